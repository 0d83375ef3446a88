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
# # Feasibility
#
# *Paper: Saavedra et al. (2016), eqs. 1–5 and Figs. 1–4. Equation numbers here are that paper's.*
#
# So far we have estimated every rate, and watched what happens. Suppose that we knew only who eats whom.
# Could we still say whether a community is likely to persist?
# [Saavedra et al.](../book/bibliography.md) do so for this same forest. They ask for what *share* of all
# possible growth and death rates every species could coexist, and whether the predators' change of diet
# keeps that share alike in summer and winter.

# %%
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from IPython.display import display

import fwlib
from fwlib import feasibility, plots, seasonal
from fwlib.scorecard import Scorecard

summer, winter = fwlib.datasets.bialowieza_networks()
webs = {"summer": summer, "winter": winter}
model = fwlib.datasets.bialowieza_model(response="I", regulation="model")
pd.DataFrame({z: web.shape for z, web in webs.items()}, index=["prey", "predators"])

# %% [markdown]
# ## Two webs
#
# Each web is a table of 0 and 1. They come from the same fieldwork as ours, but keep prey for which
# there is no density. A species in both webs is *permanent*. Links between permanent species can still
# come and go, and those are the changes of diet that the paper is about.

# %% mystnb={"figure": {"caption": "**The whole of the two webs, of which the paper's Fig. 1 draws a sample.** Permanent species are above and left of the grey lines."}, "image": {"alt": "A matrix of 21 predators by 141 prey. Most links among permanent species are in both seasons, with orange summer-only and blue winter-only links scattered among them."}}
plots.turnover(summer, winter, fwlib.datasets.common_names().to_dict())

# %% [markdown]
# The tables have 70 links in summer only and 62 in winter only. The paper's text gives the two numbers
# the other way round.
#
# ## The model
#
# Predators $C_i$ and prey $R_k$ follow a Lotka–Volterra model, with no seasons within a web:
#
# $$
# \begin{aligned}
# \frac{dC_i}{dt} &= C_i \Big( -m_i + \epsilon \sum_k \gamma_{ki} R_k \Big) \cr
# \frac{dR_k}{dt} &= R_k \Big( \alpha_k - R_k - \sum_i \gamma_{ki} C_i \Big)
# \end{aligned} \tag{1}
# $$
#
# Here $m_i$ is a death rate, $\alpha_k$ a growth rate, and $\epsilon = 0.1$. A link's strength is
# $\gamma_{ki} = \gamma_0 / d_k^\delta$, where $d_k$ is the prey's number of predators. With $\delta = 1$
# they share it equally, and with $\delta = 0$ each takes as much as it would alone.
#
# This model goes to its equilibrium from any start. So all species persist exactly when these equations
# have a solution with every biomass positive:
#
# $$
# m = \epsilon \gamma^\top R, \qquad \alpha = R + \gamma C \tag{2}
# $$
#
# Read them backwards. Choose any positive biomasses, and they give rates that work. All such rates make
# up the *feasibility domain*
#
# $$
# D_F = \big\{ A \, (R, C) : R > 0,\ C > 0 \big\} \tag{3}
# $$
#
# Now pick rates at random, positive and with a fixed sum. The chance that they fall in the domain is
#
# $$
# \Omega = \frac{\lvert \det A \rvert}{\prod_j \sum_i A_{ij}} \tag{4}
# $$
#
# where $A$ is the matrix of eq. 2:
#
# $$
# A = \begin{bmatrix} \epsilon \gamma^\top & 0 \cr I & \gamma \end{bmatrix} \tag{5}
# $$
#
# ## A domain that you can see
#
# Take an **invented** owl that eats a vole and a mouse. It has three rates, and with their sum fixed they
# fill a triangle. Each column of $A$ is a corner of the domain.

# %%
tiny = pd.DataFrame({"owl": [1, 1]}, index=["vole", "mouse"])
matrices = {g: feasibility.community_matrix(tiny, strength=g) for g in (1, 10, 100)}
matrices[10]

# %% mystnb={"figure": {"caption": "The feasibility domain (shaded) of one owl on two prey, at three strengths of the links. Each dot is one random set of rates."}, "image": {"alt": "Three triangles, each with a shaded triangle inside that stands on its point at the middle of the base. It is thin and flat for weak links, largest in the middle panel, and tall and narrow for strong links."}}
random = np.random.default_rng(0)
rates = pd.DataFrame(random.dirichlet([1, 1, 1], 200_000), columns=matrices[1].index)
plots.domain({f"γ₀ = {g}": A for g, A in matrices.items()}, rates[:1000])

# %% [markdown]
# With weak links, the owl starves unless its death rate is tiny. With strong ones, it wipes out whichever
# prey grows more slowly. Counting the dots that fall inside checks eq. 4:

# %%
check = {
    g: {
        "eq. 4": np.exp(feasibility.log_omega(tiny, strength=g)),
        "share of 200,000 dots": feasibility.is_feasible(A, rates).mean(),
    }
    for g, A in matrices.items()
}
print(f"The best strength is {feasibility.best_strength(tiny):.0f}.")
pd.DataFrame(check).rename_axis(columns="γ₀").round(3)

# %% [markdown]
# ## The forest's two seasons
#
# Nobody has measured $\gamma_0$, so the paper gives each web the strength that is best for it. For a large
# web $\Omega$ is minute, and only comparisons mean anything, so we work with its natural logarithm.

# %%
deltas = (0, 0.5, 1)
columns = {}
for season, web in webs.items():
    columns[season, "best γ₀"] = [feasibility.best_strength(web, d) for d in deltas]
    columns[season, "ln Ω"] = [feasibility.log_omega(web, d) for d in deltas]
observed = pd.DataFrame(columns, index=deltas)
observed.rename_axis("δ").round(4)

# %% [markdown]
# Summer is the harder season, as it must fit in four more predators. Could other diets close the gap? The
# paper's null model keeps each season's species and its number of links, and draws the links among
# permanent species from the *meta-network*: the 435 that are seen in either season.

# %% mystnb={"figure": {"caption": "**The paper's Fig. 2, recomputed.** The observed ln \u03a9 of each season, among 50,000 randomised webs of each (\u03b4 = 1)."}, "image": {"alt": "Two separate histograms, summer far to the left of winter. The observed summer value lies on the right side of its histogram, and the observed winter value on the far left of its own."}}
apart = {d: feasibility.random_pairs(summer, winter, 50_000, delta=d) for d in deltas}
plots.nulls(
    {f"{z}, randomised": apart[1][z] for z in webs},
    {f"{z}, observed": observed[z, "ln Ω"][1] for z in webs},
    xlabel="ln Ω",
)

# %% [markdown]
# No diet closes the gap: the two distributions do not overlap. But each observed web leans towards the
# other. Summer's is high for a summer, and winter's very low for a winter. The first of these depends on δ:
# at 0, the observed summer is unremarkable.
#
# ## Do the changes of diet even out the year?
#
# The *variation* is the gap in $\ln\Omega$ between the seasons. Compare the observed one with that of
# 100,000 random pairs that share exactly 303 links, as the real pair does. And compare it with no change
# at all, where permanent species keep one season's links all year.


# %% mystnb={"figure": {"caption": "**The paper's Fig. 3, recomputed.** The variation between the seasons, observed and expected (\u03b4 = 1)."}, "image": {"alt": "A bell-shaped histogram centred near 15.5. The observed value, 12.7, is in its far left tail. The two values for no change of diet are near 14.5 and 14.9."}}
def variations(delta):
    pairs = {
        "observed": (summer, winter),
        "summer links all year": (summer, feasibility.unchanged(winter, summer)),
        "winter links all year": (feasibility.unchanged(summer, winter), winter),
    }
    logs = pd.DataFrame(pairs.values(), pairs).map(feasibility.log_omega, delta=delta)
    return (logs[0] - logs[1]).abs().to_dict()


draw = partial(feasibility.random_pairs, summer, winter)
paired = {d: draw(100_000, 303, exact=True, delta=d) for d in deltas}
expected = {"random pairs": paired[1]["variation"]}
plots.nulls(expected, variations(1), "Variation in ln Ω")


# %% tags=["hide-input"]
def summary(delta):
    variation = paired[delta]["variation"]
    finite, seen = variation[np.isfinite(variation)], variations(delta)
    return seen | {
        "random pairs, mean": finite.mean(),
        "random pairs, s.d.": finite.std(),
        "above the observed (%)": 100 * (finite > seen["observed"]).mean(),
        "singular pairs, left out (%)": 100 - 100 * len(finite) / len(variation),
    }


results = pd.DataFrame({d: summary(d) for d in deltas}).rename_axis(columns="δ")
results.round(2)

# %% [markdown]
# The paper's main result holds. The observed variation is lower than in over 99% of the random pairs, and
# lower than with no change of diet, at every δ. The effect is a modest one: it takes 12.7 where 15.5 is
# expected, so winter's $\Omega$ is still some 300,000 times summer's.
#
# About one pair in a thousand has a *singular* web, in which some predator has no food, or has a diet that
# is a combination of the others'. Its $\Omega$ is 0, so `log_omega` gives $-\infty$. We leave those pairs
# out; counting their infinite variation would only add to the share above the observed.
#
# ## How many links need to change?
#
# The more links two webs share, the less their variation can stray from its mean, and so the less it can
# be lowered. The paper plots the variance from 70 shared links to 365. But webs of 373 and 365 links,
# drawn from 435, must share at least 303. The appendix that would explain this was not available to us.
#
# So we draw two curves. One shares *exactly* that many links. The other is our **assumption** for the lower
# range: that many links are held in common, and each season draws its others freely, so that they may
# coincide.


# %% mystnb={"figure": {"caption": "**The paper's Fig. 4, under two readings.** The variance of the variation, from 20,000 pairs at each point (\u03b4 = 1)."}, "image": {"alt": "Two falling curves. With links held in common, the variance falls slowly from 70 links and steeply after 300. With exactly so many shared, it falls almost in a straight line from 303 to 365."}} tags=["hide-input"]
def moments(shared, exact):
    draws = draw(20_000, shared, exact)["variation"]
    return draws[np.isfinite(draws)].agg(["mean", "var", "skew"])


counts = (70, 150, 220, 270, 303, 335, 365)
held = pd.DataFrame({n: moments(n, False) for n in counts})
exact = pd.DataFrame({n: moments(n, True) for n in counts if n >= 303})
curves = {
    "held in common (assumed)": held.loc["var"],
    "shared exactly": exact.loc["var"],
}
real = {"the observed number": (303, exact[303]["var"])}
plots.curves(pd.DataFrame(curves), "Links in both seasons", "Variance", points=real)

# %% [markdown]
# The assumed curve has the shape that the paper describes: nearly flat on the left, and steep on the
# right. The paper reads the bend as a balance that the forest has struck. We would be more cautious. The
# observed 303 is the least that two such webs can share, by construction, since the meta-network is made
# of the two observed webs. It could not have been lower.
#
# ## Beside the dynamic model
#
# The two views of this forest ask different things.
#
# | | Feasibility | The dynamic model |
# |---|---|---|
# | Needs | Who eats whom | Diets, densities and life histories |
# | A season is | A web at its own equilibrium | Half a year that never reaches one |
# | Rates | All equally likely | Estimated |
# | Predators limited by | Food alone | Food and their own numbers |
# | Answers | How much room there is for all to coexist | Which species persist, and how abundant they are |
#
# Do they agree about which season is the harder? Give the type I model one season's diets all year, with the
# prey's yearly mean growth, and find who is left at equilibrium. Beside that, put the ln Ω of the same links.

# %%
still = seasonal.scale_seasonality(model, 0)
dynamic = model.links.query("prey in @model.prey.index")
views = {}
for season in webs:
    links = model.links.assign(summer=model.links[season], winter=model.links[season])
    present = seasonal.annual_cycle(replace(still, links=links)).present
    eaten = dynamic[season][dynamic[season] > 0].unstack("predator").notna()
    views[f"{season} diets"] = {
        "prey that are eaten": len(eaten),
        "of those, excluded": (~eaten.index.isin(present)).sum(),
        "ln Ω": round(feasibility.log_omega(eaten)),
    }
pd.DataFrame(views)

# %% [markdown]
# They disagree. By $\Omega$, winter leaves far more room, mainly because it has fewer predators to fit in. Yet
# with the estimated rates, winter's diets exclude twice as many prey, out of fewer. Real rates are not drawn
# evenly from all that are possible, and it is the prey, not the predators, that this model loses.
#
# So $\Omega$ compares patterns of links, and does not forecast who will persist. In both views, though, neither
# season's web is enough to judge the community by.
#
# ## The scorecard
#
# The [rules](11_reproduces.ipynb#the-scorecard) are those for the main paper. Three values in a row are
# for δ = 0, 0.5 and 1.

# %% tags=["hide-input"]
card, meta = Scorecard(), feasibility.permanent_links(summer, winter)
for claim, paper, ours in [
    ("Prey in either season", 141, len(summer.index.union(winter.index))),
    ("Permanent prey", 114, len(summer.index.intersection(winter.index))),
    ("Links among permanent species", 435, len(meta)),
    ("Of those, in both seasons", 303, meta.all(axis="columns").sum()),
    ("In summer only", 62, (~meta["winter"]).sum()),
    ("In winter only", 70, (~meta["summer"]).sum()),
]:
    card.number(claim, paper, ours)
finite = {d: apart[d].replace(-np.inf, np.nan) for d in deltas}
gaps = [finite[d]["winter"].min() - finite[d]["summer"].max() for d in deltas]
card.statement(
    "Lowest random winter less highest summer",
    "above 0",
    gaps,
    lambda x: x > 0,
    "{:.1f}",
)
below = {
    z: [(finite[d][z].dropna() < observed[z, "ln Ω"][d]).mean() for d in deltas]
    for z in webs
}
card.statement(
    "Random summers below the observed",
    "most",
    below["summer"],
    lambda x: x > 0.5,
    "{:.0%}",
)
card.statement(
    "Random winters below the observed",
    "few",
    below["winter"],
    lambda x: x < 0.5,
    "{:.0%}",
)
above = results.loc["above the observed (%)"]
card.statement(
    "Random variations above the observed", "99%", above, lambda x: x >= 99, "{:.1f}%"
)
margin = results.iloc[1:3].min() - results.loc["observed"]
card.statement(
    "No change of diet adds to the variation",
    "yes",
    margin,
    lambda x: x > 0,
    "{:+.1f}",
)
means = pd.concat([held.loc["mean"], exact.loc["mean"]])
spread = (means / means.mean() - 1).abs().max()
card.statement(
    "Mean variation moves with shared links by",
    "0.1%",
    [spread],
    lambda x: round(x, 3) <= 0.001,
    "{:.1%}",
)
skew = pd.concat([held.loc["skew"], exact.loc["skew"]]).abs().max()
card.statement(
    "Variations are Gaussian (largest skew)",
    "nearly",
    [skew],
    lambda x: x < 0.5,
    "{:.1f}",
)
fall = exact[365]["var"] / exact[303]["var"]
card.statement(
    "Variance at 365 shared links over that at 303",
    "far lower",
    [fall],
    lambda x: x < 0.5,
    "{:.2f}",
)
card.unchecked(
    "Variance from 70 to 303 shared links", "nearly flat", "scheme unknown"
)
card.unchecked(
    "Unequal sharing of prey changes nothing", "yes", "appendix unavailable"
)
display(card, metadata={"scrapbook": {"name": "card", "mime_prefix": ""}})
