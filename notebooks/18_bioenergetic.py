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
# **We could not obtain the lake's time series, so we cannot check those figures.** We try the method on synthetic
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
# Every fit here is a **short search**, of seconds, which may stop well before the best fit. The paper restarts
# its search a thousand times or more, as in
# `atn.calibrate(..., generations=3000, restarts=1000, population=200, diagonal=False)`. A short search ends
# somewhere else on each computer, so the tables of fits will differ when you run them. The conclusions that we
# draw are checked by the cells that print True or False.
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
# | $u$ | metabolic rate (1/y) | estimated, above a bound: from body mass for the lake's fish, else an assumed 1 |
# | $J$, $B_0$ | a link's greatest ingestion (1/y) and half-saturation | estimated |
# | $q$ | shape of the response | 0.3, or estimated for each link |
# | $e$ | share assimilated | 0.45 of plants and detritus, else 0.85 |
# | $s$ | share of production exuded | 0.2 |
# | $u_a$ | share left after activity | 1, or an assumed 0.4 with activity respiration |
# | $C$ | catch | recorded |
#
# The paper takes one Euler step a year, and adds noise of size $\sigma$ in one of two ways. With
# *environmental* noise the records are exact, and each year is predicted from the one before. With
# *observation* noise the model runs freely, and the records scatter around it. The noise may be *absolute*, of
# one size for each guild, or *relative* to its biomass, and either normal or lognormal. The fit maximises the
# likelihood, by an evolutionary search called CMA-ES.
#
# ## What can 18 years tell?
#
# The web is the lake's, with 15 guilds and 75 links. The series are **synthetic**: we drew them from the model
# itself, with invented parameters, and with yearly noise of 2% of each guild's steady biomass. The lake starts at
# rest, so that only the noise sets it moving. We help the search, by starting it from values that hold each
# guild steady, as the true ones do.

# %% tags=["nbval-ignore-output"]
start = atn.balanced(lake.community)
fit = search(lake.community, start=start, generations=3000, restarts=0)
truth = atn.evaluate(lake.community, lake.parameters)
print(f"{len(fit.parameters)} parameters for {fit.observed.size} records")
ours, rival = fit.scores.loc["fitted", ["model", "last year"]]
print(f"Similarity: {ours:.0%} (repeating last year's record: {rival:.0%})")
print(f"Log-likelihood: {fit.log_likelihood:.0f} (truth: {truth.log_likelihood:.0f})")

# %% mystnb={"figure": {"caption": "Six guilds of the synthetic lake. Each year is predicted from the record of the year before."}, "image": {"alt": "Six small panels over 18 years. In each, the predicted line follows the recorded points closely."}}
six = ["phytoplankton", "metazooplankton", "benthos", "roach", "perch", "pike"]
plots.calibration(fit, six, latin=latin)

# %% [markdown]
# The fit looks excellent, but simply repeating last year's record scores as well. Now set the fitted parameters
# against the true ones.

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

# %% tags=["hide-input"]
tenfold = np.log10(pairs["found"] / pairs["true"]).abs() > 1
of_links = tenfold[["J", "B0"]].mean()
print(
    "Last year's record scores within a point of the fit:", abs(ours - rival) < 0.01
)
print("Over a tenth of the links' parameters are off tenfold:", of_links > 0.1)
print(
    "The search began at the true u:", np.allclose(start["u"], lake.parameters["u"])
)

# %% [markdown]
# Many of the links' parameters are off by a factor of ten or more. The metabolic rates look better, but the search
# began at their true values, and their lower bounds lie just beneath. Is the fault in our short search, or in the
# records? We can tell without any search. Nudge each true parameter, and see how far the predictions move, in units
# of the noise. That gives the *Fisher information*, and from it an estimate of the smallest error that a fit could
# hope for. We call a parameter *known* if two standard errors come to less than a factor of two.
#
# A lake at rest may hide what a disturbed one would show. So as a control we start the same lake with each guild
# about 30% off its steady biomass. We draw three **synthetic** series of each kind, and the first is the one above.


# %%
def records(disturbance, seed):
    factors = np.random.default_rng([1, seed]).lognormal(0, disturbance, 15)
    moved = replace(lake.community, biomass=lake.community.biomass * factors)
    return atn.synthesise(moved, lake.parameters, seed=seed).biomass


starts = {"at rest": 0, "disturbed": 0.3}
series = pd.concat(
    {(name, n): records(starts[name], n) for name in starts for n in range(3)},
    names=["start", "seed", "year"],
)

# %% tags=["hide-input"]
# Each year is predicted from the one before, so the series can be run end to end.
catches = pd.concat([lake.community.catches] * 6, ignore_index=True)
joined = replace(
    lake.community, biomass=series.reset_index(drop=True), catches=catches
)
unmoved = atn.evaluate(joined, lake.parameters).predicted
sigma = lake.parameters["sigma"].droplevel("resource")
rates = lake.parameters.drop("sigma", level="parameter").index


def sensitivity(key):
    nudged = lake.parameters.copy()
    nudged[key] *= 1 + 1e-6
    moved = (atn.evaluate(joined, nudged).predicted - unmoved) / sigma / 1e-6
    # A record of 0 does not show how far below 0 the prediction fell.
    moved = moved.set_axis(series.index[1:]).where(series.iloc[1:] > 0, 0.0)
    return moved.drop(1, level="year").stack()


def known(slopes):
    vague = np.eye(len(rates)) / 3**2  # A standard error of 3 means "unknown".
    information = slopes.T.to_numpy() @ slopes.to_numpy() + vague
    errors = pd.Series(np.sqrt(np.diag(np.linalg.inv(information))), rates)
    return (2 * errors < np.log(2)).groupby("parameter").sum()


slopes = pd.concat([sensitivity(key) for key in rates], axis="columns")
counts = slopes.groupby(["start", "seed"]).apply(known)[["r", "K", "u", "J", "B0"]]
totals = rates.get_level_values("parameter").value_counts()
zeros = (series == 0).sum(axis="columns").groupby(["start", "seed"]).sum()
print("Known, out of", ", ".join(f"{totals[name]} {name}" for name in counts))
counts.assign(**{"records of 0": zeros}).rename_axis(columns=None)

# %% [markdown]
# In the series that we fitted, and in the other two that start at rest, even a perfect search would pin down only
# the producer's $r$ and $K$. Not one metabolic rate, ingestion rate or half-saturation is known. The disturbed lake
# tells more: 2 to 5 of the 13 metabolic rates, and 3 to 11 of the 75 ingestion rates. But it swings so hard that
# 19 to 40 of its records fall to 0, and most rates stay unknown even then.
#
# So a good fit does not make the parameters measurements. How many of them a series can fix depends on what
# happened during it.
#
# ## Georges Bank
#
# This fishing ground off New England has been surveyed by trawl every year. We take its 14 largest groups with
# complete records for 1981–2019, their diets and their landings. Their other food has no series, and is held
# constant, which is an assumption. We fit the years up to 2010, and predict each of the last nine from the year
# before it.
#
# The paper's score is the *Bray–Curtis similarity* of records $o$ and predictions $p$, pooled over all guilds
# and years: $1 - \sum \lvert o - p \rvert / \sum (o + p)$. Beside it we put two baselines that know no ecology:
# last year's record, and the guild's mean.
#
# The first table is our counterpart of the paper's Table 1. Its first three rows are one model, the paper's
# choice of absolute normal noise, searched with three random seeds. Each later row changes that model. The paper's
# *penalty* adds 100 to the loss for each prediction that is not positive. We search with it twice: from the usual
# starting values, and from the fit in the first row.

# %%
bank = fwlib.datasets.georges_bank()
quick = partial(search, generations=600, restarts=0, until=2010)
seeds = {f"the paper's model, seed {n}": quick(bank, seed=n) for n in range(3)}
paper, penalty = seeds["the paper's model, seed 0"], atn.Variant(penalty=100)
variants = {
    "q = 1": atn.Variant(exponent=1),
    "activity respiration": atn.Variant(activity=0.4),
    "relative noise": atn.Variant(scale="relative"),
    "lognormal noise": atn.Variant(distribution="lognormal"),
    "observation noise, penalty": atn.Variant("observation", penalty=100),
    "penalty, from the start": penalty,
}
fits = seeds | {name: quick(bank, variant) for name, variant in variants.items()}
fits["penalty, from the first fit"] = quick(bank, penalty, start=paper.parameters)

# %% [markdown]
# The columns give the AIC, the number of predictions that are not positive, and the percentage of records inside
# their 90% interval, all for the fitted years. The last two are the similarity in percent. The baselines follow.


# %% tags=["hide-input", "nbval-ignore-output"]
def percent(scores):
    shares = scores.columns.difference(["AIC", "not positive"])
    return scores.assign(**100 * scores[shares]).round().astype(int)


table = atn.compare(fits).drop(columns=["parameters", "last year", "mean"])
percent(table).rename(columns={"similarity": "fitted", "held out": "2011–19"})

# %% tags=["hide-input"]
same, (cold, warm) = table.loc[list(seeds)], table.iloc[-2:].to_dict("records")
first = same.iloc[0]
for claim, holds in {
    "The seeds' AICs span more than 2": np.ptp(same["AIC"]) > 2,
    "Every seed has predictions that are not positive": same["not positive"].min()
    > 0,
    "Every seed is within 2 points of 70%": (same["similarity"] - 0.7).abs().max()
    < 0.02,
    "From the start, the penalty costs over 5 points": (
        first["similarity"] - cold["similarity"] > 0.05
    ),
    "From the first fit, it costs under 2 points": (
        first["similarity"] - warm["similarity"] < 0.02
    ),
    "… and removes most predictions that are not positive": (
        warm["not positive"] < first["not positive"] / 2
    ),
}.items():
    print(f"{claim}: {holds}")
percent(paper.scores[["last year", "mean"]]).set_axis(["fitted", "2011–19"]).T

# %% [markdown]
# - **The table cannot rank the variants.** A gap of 2 in AIC is commonly taken to favour one model, and a change
#   of seed alone makes a wider one. These searches have not converged, so a poor row may be a poor search.
# - **The penalty shows how much the search matters.** From the usual starting values it seems to spoil the fit.
#   From the unpenalised fit it removes most of the negative predictions, and keeps the similarity.
# - **Without the penalty, some predictions are negative,** as in the paper. One step a year lets a guild lose more
#   than it has.
#
# Our fits of the paper's model reach a similarity of about 70%, not far from the lake's 77%. But last year's record
# also scores 70% in those years, and the guild's mean 75%. The paper gives no such baseline, and without one a
# similarity in the seventies says little.

# %% mystnb={"figure": {"caption": "One short search with the paper's model on Georges Bank, for the six largest guilds. The grey years were not fitted."}, "image": {"alt": "Six panels of records and predictions from 1982 to 2019. The predictions echo the records a year late, the intervals reach below zero, and several herring predictions are negative."}}
largest = bank.biomass.mean().nlargest(6).index
plots.calibration(paper, largest, latin=latin)

# %% [markdown]
# ## Can we do better?
#
# Three changes go beyond the paper.
#
# - **Smaller steps** (`steps=4`), taken so that losses can never exceed the biomass. Every prediction is then
#   positive.
# - **Interference** adds $d_i B_i$ to the denominator of eq. 5, so that a consumer feeds more slowly when it is
#   abundant.
# - **Shrinkage** pulls the parameters towards values that keep every guild steady at its mean, with the diets
#   that are on record.
#
# That leaves the noise and the strength of shrinkage to choose. We fit six candidates up to 2001, and take the one
# with the highest similarity in 2002–10.

# %% tags=["nbval-ignore-output"]
improved = partial(atn.Variant, "environmental", steps=4, interference=True)
candidates = {
    (distribution, shrinkage): improved(scale, distribution, shrinkage=shrinkage)
    for scale, distribution in [("absolute", "normal"), ("relative", "lognormal")]
    for shrinkage in (1, 10, 100)
}
biomass, catches = bank.biomass.loc[:2010], bank.catches.loc[:2010]
early = replace(bank, biomass=biomass, catches=catches)
shrunk = partial(quick, generations=300)
trials = {key: shrunk(early, each, until=2001) for key, each in candidates.items()}
trial_scores = atn.compare(trials)[["held out", "last year", "mean"]]
choice = trial_scores["held out"].idxmax()
shown = percent(trial_scores).rename(columns={"held out": "web"})
shown.rename_axis(["noise", "shrinkage"])

# %% [markdown]
# Now fit the chosen variant up to 2010. To see what the feeding links add, fit it again **without links**: each
# guild keeps its catch and its interference, but eats only constant food, and is eaten by none.

# %%
print("Chosen: {} noise, and a shrinkage of {}".format(*choice))
lead = trial_scores["held out"] - trial_scores["mean"]
print("Some candidate beats the guild's mean in 2002–10:", lead.max() > 0)
best = shrunk(bank, candidates[choice])
print("Every prediction is positive:", (best.predicted > 0).all(axis=None))
apart = pd.DataFrame({"consumer": bank.biomass.columns, "resource": "other food"})
unlinked = shrunk(replace(bank, links=apart), candidates[choice])

# %% mystnb={"figure": {"caption": "The chosen variant on Georges Bank, for all 14 guilds. The grey years were not fitted."}, "image": {"alt": "Fourteen panels of records and predictions. The predictions follow the records a year late, with smaller swings, and stay positive."}}
by_size = bank.biomass.mean().sort_values(ascending=False).index
plots.calibration(best, by_size, latin=latin)

# %% [markdown]
# ## Does the web predict better than its rivals?
#
# We score it on 2011–19. Those are years that were not fitted, but they are no blind test, since we had seen the
# paper's model scored on them before we changed it. The rivals are the model without links, the two baselines, and
# the plain average of the two baselines.
#
# The largest guilds rule the similarity, so we also give the *log error*, the root mean square of $\ln(p/o)$, which
# weighs all guilds alike. Beside each score is the web's lead over that rival, positive where the web is better.
# It is a 95% interval, from drawing nine of the nine years again and again, with replacement.

# %% tags=["hide-input", "nbval-ignore-output"]
later = best.observed.loc[2011:]
forecasts = {"calibrated web": best.predicted, "without links": unlinked.predicted}
forecasts |= best.baselines | {"average of the two": sum(best.baselines.values()) / 2}


def scores(years, guilds=later.columns):
    """The similarity and log error of each forecast, for each row of years."""
    o, columns = later[guilds].to_numpy()[years], {}
    for name, forecast in forecasts.items():
        p = forecast.loc[later.index, guilds].to_numpy()[years]
        miss = np.abs(o - p).sum(axis=(1, 2)) / (o + p).sum(axis=(1, 2))
        columns["similarity", name] = 100 * (1 - miss)
        columns["log error", name] = np.sqrt((np.log(p / o) ** 2).mean(axis=(1, 2)))
    return pd.DataFrame(columns)


every_year = [np.arange(len(later))]
whole = scores(every_year).iloc[0]
drawn = scores(
    np.random.default_rng(0).integers(len(later), size=(10_000, len(later)))
)
intervals, columns = {}, {}
for measure, sign, digits in [("similarity", 1, 1), ("log error", -1, 2)]:
    others = drawn[measure].drop(columns="calibrated web")
    leads = sign * others.rsub(drawn[measure, "calibrated web"], axis="index")
    intervals[measure] = leads.quantile([0.025, 0.975])
    columns[measure, "score"] = whole[measure].round(digits)
    columns[measure, "web's lead"] = intervals[measure].apply(
        lambda ends, n=digits: " to ".join(f"{end:+.{n}f}" for end in ends)
    )
pd.DataFrame(columns, list(forecasts)).fillna("")

# %% tags=["hide-input"]
for name in ("calibrated web", "average of the two"):
    similarity, error = whole.xs(name, level=1)
    print(f"The {name}: similarity {similarity:.0f}%, log error {error:.1f}")
ends = pd.concat(intervals, axis="columns").drop(columns="without links", level=1)
print("Every interval against a baseline or their average spans 0:", end=" ")
print((ends.prod() < 0).all())
ahead = intervals["similarity"]["without links"].min() > 0
print(
    "In similarity, the interval against the model without links is above 0:", ahead
)
others = later.columns.drop("Atlantic herring")
rest = scores(every_year, others).loc[0, "similarity"]
gap = abs(rest["calibrated web"] - rest["without links"])
print("Leaving herring out of the score, the two are within half a point:", gap < 0.5)

# %% [markdown]
# **The calibrated web shows no skill.** Its similarity of 68% is above that of either baseline, but nine years
# cannot tell such a lead from chance. The plain average of the baselines, which needs no search, scores 69% and has
# the smaller log error. Nor did any candidate beat the guild's mean in 2002–10.
#
# The web is a little ahead of the model without links, but its lead in similarity comes from the herring alone. So these
# records give little evidence that the feeding links help, and none that the web forecasts better than simple
# arithmetic does.
#
# ## Your own series
#
# Put your biomasses, links and catches in a folder or a workbook, as
# [Input format](../book/input.md#time-series-for-calibration) describes. Then:
#
# ```python
# community = fwlib.read_community("my_lake")
# fit = atn.calibrate(community, until=2015)  # Later years are not fitted.
# print(fit.scores, fit.guild_scores)
# ```
#
# ## The scorecard
#
# The [rules](11_reproduces.ipynb#the-scorecard) are those for the main paper. Without the lake's series, we can
# only count the parameters. The paper has 174 for the web of 72 links, and 177 for the web of 75. But each link has
# its own $J$ and $B_0$, so three more links add six parameters, or nine if $q$ is estimated too. We take the paper's
# counts for 75 links to be a slip.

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
        claim = f"Parameters with {links} links, {label}"
        card.number(claim, row[column], ours, kind="Checks")
for claim, value in {
    "Similarity, environmental noise": "77%",
    "Similarity, observation noise": "81%",
    "Coverage of the 90% intervals": "92%",
    "Predictions that are not positive, with the penalty": "2",
    "Absolute noise fits better than relative": "yes",
    "The best exponent q": "0.3",
    "Activity respiration fits worse": "yes",
    "Metabolic rates settle near their bounds": "nearly all",
    "Ingestion rates above the allometric ones": "52–61%",
    "Half-saturations above the recorded biomasses": "53–65%",
    "The fitted noise is well below the records' spread": "no",
}.items():
    card.unchecked(claim, value, "series unavailable", kind="Results")
display(card, metadata={"scrapbook": {"name": "card", "mime_prefix": ""}})
