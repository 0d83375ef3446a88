# ---
# jupyter:
#   fwlib:
#     needs_tables: true
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: fwlib,-jupytext.text_representation
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Calibrating a bioenergetic web
#
# *Paper: Tirronen & Kuparinen (2025). Equation numbers here are that paper's.*
#
# The Białowieża model was never fitted to its outcome. The opposite course is to take yearly biomasses, and
# search for the parameters that predict them best. Tirronen & Kuparinen did so for Lake Võrtsjärv in Estonia,
# and report a similarity of 77–81% between model and data. How good is that, and what do the fitted parameters
# mean?
#
# **The lake's time series are not public, so we cannot check those figures.** We try the method on synthetic
# series, where we know the truth, and then on a real survey of Georges Bank.

# %%
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from IPython.display import display

import fwlib
from fwlib import atn, plots
from fwlib.scorecard import Scorecard

search = partial(atn.calibrate, population=100, progress=False)
lake, latin = fwlib.datasets.vortsjarv(links=75), fwlib.datasets.latin_names()
lake.community

# %% [markdown]
# Every fit here is a **short search**, of seconds. For the paper's, which takes hours, use
# `atn.calibrate(..., generations=3000, restarts=1000, population=200, diagonal=False)`. A short search ends
# somewhere else on each computer, so the tables of fits will differ a little when you run them. The conclusions that we draw are
# checked by the cells that print True or False.
#
# ## The model
#
# Producers grow, consumers eat and respire, and waste becomes detritus, which is eaten in turn:
#
# $$
# \frac{dB_i}{dt} = r_i (1 - s) G B_i - \sum_k B_k J_{ki} F_{ki} \tag{1}
# $$
#
# $$
# \frac{dB_i}{dt} = -u_i B_i + u_a B_i \sum_j e_j J_{ij} F_{ij} - \sum_k B_k J_{ki} F_{ki} - C_i \tag{2}
# $$
#
# $$
# \frac{dB_d}{dt} = \sum_i r_i s G B_i + \sum_i \sum_{j \ne d} (1 - e_j) B_i J_{ij} F_{ij} - \sum_k B_k J_{kd} F_{kd} \tag{3}
# $$
#
# Producers share a carrying capacity, and a consumer's appetite saturates:
#
# $$
# G = 1 - \sum_{\text{producers}} B_i / K \tag{4}
# $$
#
# $$
# F_{ij} = \frac{(B_j / B_{0,ij})^{1+q}}{1 + \sum_k (B_k / B_{0,ik})^{1+q}} \tag{5}
# $$
#
# | Symbol | Meaning | Value |
# |---|---|---|
# | $r$, $K$ | producer growth (1/y) and carrying capacity | estimated |
# | $u$ | metabolic rate (1/y) | estimated, above a bound set by body mass |
# | $J$, $B_0$ | a link's greatest ingestion (1/y) and half-saturation | estimated |
# | $q$ | shape of the response | 0.3, or estimated for each link |
# | $e$ | share assimilated | 0.45 of plants and detritus, else 0.85 |
# | $s$ | share of production exuded | 0.2 |
# | $u_a$ | share left after activity | 1, or an assumed 0.4 with activity respiration |
# | $C$ | catch | recorded |
#
# The paper takes one Euler step a year, and adds noise of size $\sigma$ in one of two ways. With
# *environmental* noise the records are exact, and each year is predicted from the one before. With
# *observation* noise the model runs freely, and the records scatter around it. The fit maximises the
# likelihood, by an evolutionary search called CMA-ES.
#
# ## What can 18 years tell?
#
# The web is the lake's, with 15 guilds and 75 links. The series are **synthetic**: we drew them from the model
# itself, with invented parameters and only 2% of noise. That is as easy as the task can be. We even help the
# search, by starting it from values that hold each guild steady, as the true ones do.

# %% tags=["nbval-ignore-output"]
start = atn.balanced(lake.community)
fit = search(lake.community, start=start, generations=3000, restarts=0)
truth = atn.evaluate(lake.community, lake.parameters)
print(f"{len(fit.parameters)} parameters for {fit.observed.size} records")
ours, rival = fit.scores.loc["fitted", ["model", "last year"]]
print(f"Similarity: {ours:.0%} (repeating last year's record: {rival:.0%})")
print(f"Log-likelihood: {fit.log_likelihood:.0f} (truth: {truth.log_likelihood:.0f})")

# %% mystnb={"figure": {"caption": "Six guilds of the synthetic lake, and their fit."}, "image": {"alt": "Six small panels over 18 years. In each, the predicted line follows the recorded points closely."}}
six = ["phytoplankton", "metazooplankton", "benthos", "roach", "perch", "pike"]
plots.calibration(fit, six, latin=latin)

# %% [markdown]
# The fit looks excellent. Now set its parameters against the true ones.

# %% mystnb={"figure": {"caption": "Estimated against true parameters of the synthetic lake. Grey lines mark a factor of ten. Estimates below 0.0001 are drawn at that value."}, "image": {"alt": "Four scatter plots on log axes. Noise and metabolic rates lie near the line of equality. Ingestion rates and half-saturations are scattered over many powers of ten."}} tags=["hide-input"]
pairs = pd.DataFrame({"true": lake.parameters, "found": fit.parameters.clip(1e-4)})
titles = {
    "sigma": "Noise σ",
    "u": "Metabolism u",
    "J": "Ingestion J",
    "B0": "Half-saturation B₀",
}
panels = {title: {"": pairs.loc[name]} for name, title in titles.items()}
plots.against(panels, "True", "Estimated")

# %% [markdown]
# The size of the noise is found. The links are not: many are off by a factor of ten or more. Is that the fault
# of our short search, which has not quite reached the likelihood of the truth? We can tell without any search.
# Nudge each true parameter, and see how far the predictions move, in units of the noise. That gives the
# *Fisher information*, and from it the smallest error that any fit could hope for.

# %%
sigma = lake.parameters["sigma"].droplevel("resource")
rates = lake.parameters.drop("sigma", level="parameter").index


def sensitivity(key):
    nudged = lake.parameters.copy()
    nudged[key] *= 1 + 1e-6
    moved = atn.evaluate(lake.community, nudged).predicted - truth.predicted
    return (moved / sigma).to_numpy().ravel() / 1e-6


slopes = np.array([sensitivity(key) for key in rates])
information = slopes @ slopes.T

# %%
vague = np.eye(len(rates)) / 3**2  # So that a standard error of 3 means "unknown".
errors = pd.Series(np.sqrt(np.diag(np.linalg.inv(information + vague))), rates)
enough = np.log(2) / 2  # Two standard errors are then a factor of 2.
known = (np.linalg.eigvalsh(information) > enough**-2).sum()
print(f"Combinations known to a factor of 2: about {round(known, -1)}")
(errors < enough).groupby("parameter").agg(parameters="size", known="sum").T

# %% [markdown]
# The records fix some 50 combinations of the 165 rates. But of the rates themselves, even a perfect search would
# pin down only the producer's $r$ and $K$. Not one ingestion rate, half-saturation
# or metabolic rate can be known to a factor of two. The records show each guild's *net* change, and eating more
# cannot be told from respiring less. Our metabolic rates look right only because their bounds hold them.
#
# So a good fit does not make the parameters measurements. Notice, too, that simply repeating last year's record
# scores as well as the model does.
#
# ## Georges Bank
#
# This fishing ground off New England has been surveyed by trawl every year. We take its 14 largest groups with
# complete records for 1981–2019, their diets and their landings. Their other food has no series, and is held
# constant. We fit up to 2010, and hold out the last nine years.
#
# The paper's score is the *Bray–Curtis similarity* of records $o$ and predictions $p$, pooled over all guilds
# and years: $1 - \sum \lvert o - p \rvert / \sum (o + p)$. Beside it we put two baselines that know no ecology:
# last year's record, and the guild's mean.
#
# The first table is our counterpart of the paper's Table 1. It has the number of parameters k, the AIC (99,999
# for a search that failed), the predictions that are not positive, and then, in percent, the records inside their
# 90% interval and the similarity in fitted and held-out years.

# %%
bank = fwlib.datasets.georges_bank()
variants = {
    "absolute normal": atn.Variant(),
    "… with a penalty": atn.Variant(penalty=100),
    "… q estimated": atn.Variant(exponent=None),
    "… q = 1": atn.Variant(exponent=1),
    "… activity respiration": atn.Variant(activity=0.4),
    "relative normal": atn.Variant(scale="relative"),
    "absolute lognormal": atn.Variant(distribution="lognormal"),
    "relative lognormal": atn.Variant(scale="relative", distribution="lognormal"),
    "observation, absolute": atn.Variant("observation", penalty=100),
    "observation, relative": atn.Variant("observation", "relative", penalty=100),
}
quick = partial(search, generations=600, restarts=0)
fits = {name: quick(bank, variant, until=2010) for name, variant in variants.items()}


# %% tags=["hide-input", "nbval-ignore-output"]
def percent(scores):
    shares = scores.columns.difference(["parameters", "AIC", "not positive"])
    return scores.assign(**100 * scores[shares]).round().astype(int)


table = atn.compare(fits).clip(upper=99_999)
shown = percent(table).drop(columns=["last year", "mean"])
shown.rename(columns={"parameters": "k", "similarity": "fitted"})

# %%
paper = fits["absolute normal"]
print("The baselines (%), and whether the paper's model beats both by 3 points:")
rivals = percent(paper.scores)[["last year", "mean"]]
rivals.assign(beaten=100 * paper.scores["model"] > rivals.max(axis="columns") + 3)

# %% [markdown]
# The fits show the paper's own troubles.
#
# - **Some predictions are negative.** One step a year lets a catch or a predator take more than there is. The
#   penalty, of 100 for each, removes them only by spoiling the fit.
# - **Running freely, guilds are lost** and never return.
# - **The variants trade places** from one measure to the next, so no single one should be believed.
#
# And the baselines show what the paper could not. Its model reaches about 70% here, which sounds like the lake's 77%. But
# the guild's mean scores 75%, and on held-out years the model is no better than either baseline. A similarity
# in the seventies says little by itself.

# %% mystnb={"figure": {"caption": "The paper's model on Georges Bank, for the six largest guilds."}, "image": {"alt": "Six panels of records and predictions from 1982 to 2019. The predictions echo the records a year late, the intervals reach below zero, and several herring predictions are negative."}}
largest = bank.biomass.mean().nlargest(6).index
plots.calibration(paper, largest, latin=latin)

# %% [markdown]
# ## Can we do better?
#
# Three changes go beyond the paper.
#
# - **Smaller steps** (`steps=4`), taken so that losses can never exceed the biomass. Every prediction is then
#   positive.
# - **Interference** adds $d_i B_i$ to the denominator of eq. 5. In the paper's model a consumer has no brake but
#   its food, so nothing pulls it back after a freak survey.
# - **Shrinkage** pulls the parameters towards values that keep every guild steady at its mean, with the diets
#   that are on record.
#
# That leaves the noise and the strength of shrinkage to choose. To be fair to the test, we choose with the years
# up to 2010 alone: fit to 2001, and score on 2002–10.

# %% tags=["nbval-ignore-output"]
improved = partial(atn.Variant, "environmental", steps=4, interference=True)
candidates = {
    (distribution, shrinkage): improved(scale, distribution, shrinkage=shrinkage)
    for scale, distribution in [("absolute", "normal"), ("relative", "lognormal")]
    for shrinkage in (1, 10, 100)
}
biomass, catches = bank.biomass.loc[:2010], bank.catches.loc[:2010]
early = replace(bank, biomass=biomass, catches=catches)
trial = partial(quick, early, until=2001, generations=300)
trials = {key: trial(variant) for key, variant in candidates.items()}
trial_scores = atn.compare(trials)[["similarity", "held out", "last year", "mean"]]
choice = trial_scores["held out"].idxmax()
print("Chosen: {} noise, and a shrinkage of {}".format(*choice))
percent(trial_scores).rename_axis(["noise", "shrinkage"])

# %% [markdown]
# Now fit the chosen variant to 2010, and look at 2011–19, once.

# %% tags=["nbval-ignore-output"]
best = quick(bank, candidates[choice], until=2010)
percent(best.scores)

# %%
later = best.scores.loc["held out"]
print("Every prediction is positive:", (best.predicted > 0).all(axis=None))
print("It beats both baselines:", later["model"] > later[["last year", "mean"]].max())

# %% mystnb={"figure": {"caption": "The chosen variant on Georges Bank, for all 14 guilds."}, "image": {"alt": "Fourteen panels of records and predictions. The predictions are smoother than the records, and stay positive."}}
by_size = bank.biomass.mean().sort_values(ascending=False).index
plots.calibration(best, by_size, latin=latin)

# %% tags=["nbval-ignore-output"]
guilds = best.guild_scores.loc["held out", ["model", "last year", "mean", "coverage"]]
wins = guilds["model"] > guilds[["last year", "mean"]].max(axis="columns")
print(f"On held-out years it beats both baselines for {wins.sum()} of 14 guilds.")
percent(guilds)

# %% [markdown]
# It works, modestly. On years that it never saw, the model beats both baselines by about three points, and no
# prediction is negative. But nine years are few. Guild by guild, it beats the better baseline for only a
# minority, and on the earlier years it did not beat the mean. Its merit is to be seldom far behind whichever
# baseline is right: it behaves like a compromise between last year and the mean. That is no evidence that its
# feeding links are right.
#
# ## Your own series
#
# Put your biomasses, links and catches in a folder or a workbook, as
# [Input format](../book/input.md#time-series-for-calibration) describes. Then:
#
# ```python
# community = fwlib.read_community("my_lake")
# fit = atn.calibrate(community, until=2015)  # Later years are held out.
# print(fit.scores, fit.guild_scores)
# ```
#
# ## The scorecard
#
# The [rules](11_reproduces.ipynb#the-scorecard) are those for the main paper. Its counts for 75 links are three
# above those for 72, but each link brings two or three parameters, so that seems to be a slip.

# %% tags=["hide-input"]
card = Scorecard()
counted = {
    "environmental noise": (atn.Variant(), 174, 177),
    "environmental noise, q estimated": (atn.Variant(exponent=None), 246, 249),
    "observation noise": (atn.Variant("observation"), 189, 192),
    "observation noise, q estimated": (
        atn.Variant("observation", exponent=None),
        261,
        264,
    ),
}
for column, links in enumerate((72, 75), start=1):
    community = fwlib.datasets.vortsjarv(links).community
    for label, row in counted.items():
        ours = len(atn.starting_values(community, row[0]))
        card.number(f"Parameters with {links} links, {label}", row[column], ours)
for claim, value in {
    "Similarity, environmental noise": "77%",
    "Similarity, observation noise": "81%",
    "Coverage of the 90% intervals": "92%",
    "Predictions that are not positive, with the penalty": "2",
    "Absolute noise fits better than relative": "yes",
    "The best exponent q": "0.3",
    "Activity respiration fits worse": "yes",
    "Metabolic rates settle near their bounds": "nearly all",
}.items():
    card.unchecked(claim, value, "series not public")
display(card, metadata={"scrapbook": {"name": "card", "mime_prefix": ""}})
