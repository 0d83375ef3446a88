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
# # Arctic seasons
#
# *Paper: the supplement of Hutchison et al. (2020), §1–2. Equation numbers here are the supplement's.*
#
# On Bylot Island, in the Canadian Arctic, the seasons change who is there at all. Arctic foxes
# (*Vulpes lagopus*) stay through the winter, with brown and collared lemmings (*Lemmus trimucronatus* and
# *Dicrostonyx groenlandicus*). Snow geese (*Anser caerulescens*) come every summer. Snowy owls
# (*Bubo scandiacus*) come only when lemmings are plentiful. So the kind of summer depends on the state of the web, and no sine wave can describe that.
#
# We had the paper's supplement, but not its main text or code. The supplement gives the equations and
# parameters. It leaves out several things that a simulation needs, and we mark each as **assumed**.

# %%
from dataclasses import replace

import numpy as np
import pandas as pd
from IPython.display import display

import fwlib
from fwlib import arctic, plots
from fwlib.scorecard import Scorecard

model = fwlib.datasets.bylot_model(threshold=5, probability=0.8, summer_months=2)
field, latin = fwlib.datasets.bylot(), fwlib.datasets.latin_names()
brown, collared, goose, fox, owl = model.growth.columns
model

# %% [markdown]
# ## Three seasons, three sets of equations
#
# In each season $q$, the biomass $B_i$ of each species follows
#
# $$
# \frac{dB_i}{dt} = B_i \Big( b_i^{(q)} + \sum_j \alpha_{ij}^{(q)} B_j \Big) \tag{1.1–1.3}
# $$
#
# The growth rate $b_i$ is negative for a predator that needs prey. The effect $\alpha_{ij}$ of $j$ on $i$
# is positive if $i$ eats $j$, and negative if it is eaten, or if $j$ is itself. A migrant that is away has
# only its own two terms, and grows logistically somewhere else. Here is the winter:

# %%
winter = model.interactions.loc["winter"].rename_axis(None)
winter.assign(b=model.growth.loc["winter"])

# %% [markdown]
# We read the printed numbers as signed, and mend two misprints: `9.9698.2.1270` is two numbers, and the
# goose's $b_3 B_2$ is $b_3 B_3$. The authors required each season to have a positive equilibrium, which
# gives a check on that reading.

# %%
arctic.equilibria(model).round(3)

# %% [markdown]
# All are positive. What joins the seasons is **assumed**:
#
# | | Our assumption | Why |
# |---|---|---|
# | Time | In years, with a summer of two months | The supplement samples two months of summer |
# | Peak summer | If lemmings end the winter above 5, then with a chance of 0.8 | It says only that owls come at random |
# | A switch | Leaves every biomass as it is | Migrants have equations all year |
# | Biomass | In kg/km² of dry mass, at 30% of fresh mass | It gives no unit; this one suits the lemmings |
#
# `simulate` integrates to the exact end of each season, and then tries the model's switches in order.

# %% mystnb={"figure": {"caption": "Twelve years of the multi-season model, and of its two counterparts."}, "image": {"alt": "Three panels on a log scale. In the first, lemmings and fox swing over three or more orders of magnitude about every three years. The second joins the summers alone into a jagged version of this. In the third, all five species are flat."}}
run = arctic.simulate(model, years=300, seed=0)
summers = run.biomass[run.season != "winter"]
steady = arctic.simulate(arctic.static(model, run.shares), years=300)
views = {
    "Multi-season": run.biomass,
    "Summers only": summers,
    "Static": steady.biomass,
}
shown = {title: table.loc[100:112] for title, table in views.items()}
print(run)
plots.series(shown, "Time (years)", "Biomass (kg/km²)", log=True, latin=latin)

# %% [markdown]
# Lemmings build up under the snow for two or three winters. Foxes then boom, and the lemmings crash.
#
# *Summers only* is what a field crew would see: the same run with its winters cut out. It misses the foxes'
# boom, which falls in winter. The *static* model has no seasons: we **assume** that each coefficient is its
# mean over time. It settles at once, so the cycle needs the seasons.
#
# ## Beside the field counts
#
# Lemmings have been trapped on Bylot each summer since the early 1990s. These are public counts, and not
# the very series that the authors fitted.

# %% mystnb={"figure": {"caption": "Summer lemming biomass in the field, and in 29 years of the model. The model is not fitted to these years, so compare the rhythm and not the dates."}, "image": {"alt": "Two panels of yearly values. In both, brown lemmings peak every three or four years and fall to nearly nothing between. Collared lemmings are scarce in the field, and often as common as brown ones in the model."}}
counts = 0.3 * field.biomass
yearly = arctic.simulate(model, years=300, samples_per_year=1).biomass.loc[100:]
both = {"Counted on Bylot": counts, "Simulated": yearly.iloc[: len(counts)]}
lemmings = {title: table[[brown, collared]] for title, table in both.items()}
plots.series(lemmings, "Year", "Biomass (kg/km²)", latin=latin)


# %%
def rhythm(series):
    """The mean years between peaks, which are highs above the series' mean."""
    above = (series > series.shift(1)) & (series > series.shift(-1))
    return np.diff(series.index[above & (series > series.mean())]).mean()


trapped = field.lemmings[brown, "wet"]
print(f"Years between peaks, trapped in wet habitat: {rhythm(trapped):.1f}")
print(f"Years between peaks, simulated: {rhythm(yearly[brown]):.1f}")

# %% [markdown]
# The model has the boom and bust, at about the right height and a slightly faster pace. Its collared lemmings
# are too common, and it has nothing like the outbreak of 2021.
#
# ## How much rests on our assumptions?
#
# Change each in turn, and take the means of five runs of 200 years, after a century to settle.


# %% tags=["hide-input"]
def outcome(seed, **assumed):
    trial = arctic.simulate(fwlib.datasets.bylot_model(**assumed), 300, seed, 1)
    series = trial.biomass[brown].loc[101:]
    return {
        "peak summers (%)": 100 * (trial.season.loc[101:] == "peak summer").mean(),
        "years between peaks": rhythm(series),
        "highest brown lemming": series.max(),
    }


trials = {"threshold": (0, 2, 5, 10), "probability": (0.2, 0.5, 1)}
trials["summer_months"] = (1, 1.5, 3, 4)
table = {
    (name, value): pd.DataFrame(outcome(s, **{name: value}) for s in range(5)).mean()
    for name, values in trials.items()
    for value in values
}
table = pd.DataFrame(table).T.rename_axis(["assumption", "value"])
table.round({"peak summers (%)": -1}).round(1).convert_dtypes()

# %% [markdown]
# The rule for peak summers hardly matters to the lemmings. With a threshold of 10 no owl ever comes, and with 0
# they come in most years, yet the peaks stay three years apart. So the cycle belongs to the lemmings and the
# fox. The length of summer does matter: at one month, the peaks come every other year and are under half as
# high.
#
# ## Refining the parameters
#
# In a model that cycles, a small error in a rate grows into a wrong phase, so fitting a long series at once
# gets stuck. The supplement's algorithm creeps up on it:
#
# 1. **Initialise** a cloud of guesses around the best one so far.
# 2. **Iterate** from each, to minimise weighted squared errors within bounds, with a cost for any season that
#    has no positive equilibrium. Brown lemmings weigh most, and foxes least.
# 3. **Decide.** Reject the fit if its error is too large or its parameters are not converging, or if its
#    dynamics are poor.
# 4. **Refine.** If it is accepted, add three years.
# 5. **Restart.** If not, close the segment, and begin a new one on the later years.
#
# The weights, bounds and thresholds are **assumed**: see `help(arctic.refine)`. We refine the growth rates,
# the self-limitation and the winter links, which makes 34 parameters.
#
# ### A test with a known answer
#
# Here are 24 **synthetic** years with 10% noise. After year 12, the brown lemming's winter growth drops by
# 40%. The first guess has every growth rate wrong by some 20%.


# %% tags=["hide-input"]
def synthetic(drop):
    later = model.growth.copy()
    later.loc["winter", brown] *= 1 - drop
    state, runs = yearly.iloc[0], []
    for seed, growth in enumerate([model.growth, later]):
        regime = replace(model, growth=growth, initial_biomass=state)
        runs.append(arctic.simulate(regime, 12, seed, samples_per_year=1))
        state = runs[-1].biomass.iloc[-1]
    truth = pd.concat(r.biomass.iloc[1:] for r in runs).set_axis(range(1, 25))
    kinds = pd.concat(r.season.iloc[1:] for r in runs).set_axis(truth.index)
    noise = np.random.default_rng(0).lognormal(0, 0.1, truth.shape)
    return truth * noise, {year: ["winter", kind] for year, kind in kinds.items()}


# %%
weights = {brown: 4, fox: 0.25}
wrong = np.random.default_rng(1).lognormal(0, 0.2, model.growth.shape)
guess = replace(model, growth=model.growth * wrong)
changed, unchanged = (
    arctic.refine(guess, *synthetic(drop), weights, most_error=0.12, cloud=4)
    for drop in (0.4, 0)
)
print(f"With the change: {changed}\nWithout it: {unchanged}")
for segment, factor in zip(changed.segments, (1, 0.6), strict=True):
    found, usual = (m.growth.loc["winter", brown] for m in (segment.model, model))
    print(f"Winter growth: found {found:.1f}, true {factor * usual:.1f}")

# %% mystnb={"figure": {"caption": "The refinement of a synthetic series whose regime changes after year 12."}, "image": {"alt": "Counts and fits for two lemmings over 24 years, with one break between years 12 and 13. The fits pass through the counts on both sides."}}
plots.segments(changed, [brown, collared], "Biomass (kg/km²)", latin)

# %% [markdown]
# It finds the change at the right year and of the right size, and none where there is none. That took a
# limit on the error just above the noise. With a looser one, 34 parameters can absorb the first years of a new
# regime, and the break comes late.
#
# ### The real series
#
# A year is a peak summer if owls bred. Where owls were not counted, we go by the lemmings. In other years
# the owls are elsewhere, so their zero says nothing about their biomass, and we leave it out. So we do with
# every other gap: no geese before 1999, and nothing at all in 2020.

# %% tags=["nbval-ignore-output"]
many = counts[[brown, collared]].sum(axis="columns") > 5
peak = (counts[owl] > 0) | (counts[owl].isna() & many)
kinds = peak.map({True: "peak summer", False: "low summer"})
calendar = {year: ["winter", kind] for year, kind in kinds.items()}
seen = counts.assign(**{owl: counts[owl].where(counts[owl] > 0)})

real = arctic.refine(model, seen, calendar, weights, most_error=0.5, cloud=4)
print(real)
steps = real.history.set_index(["first", "last"]).rename_axis(["from", "to"])
steps.rename(columns={"distance": "parameters moved"}).round(2)

# %% [markdown]
# Each row is one fit. A rejected one ends its segment, and the next starts after the last accepted year.

# %% mystnb={"figure": {"caption": "The refinement of the public Bylot series: our counterpart of the supplement's Fig. 2."}, "image": {"alt": "Counts and fits for two lemmings and the goose from 1995 to 2023, cut into one long segment and several short ones."}}
plots.segments(real, [brown, collared, goose], "Biomass (kg/km²)", latin)

# %% [markdown]
# The segments depend on how strict the decision is. And the supplement can be read as rejecting a fit only
# when its dynamics are poor *as well*.

# %% tags=["nbval-ignore-output"]
rules = {"Stricter": {"most_error": 0.35}, "Other reading": {"reject_on": "both"}}
for label, rule in rules.items():
    parts = arctic.refine(model, seen, calendar, weights, cloud=2, **rule).segments
    worst = max(part.error for part in parts)
    print(f"{label}: segments {len(parts)}, largest error {worst:.2f}")

# %% [markdown]
# The supplement finds three segments, the first being 1993–2002. We find a long first segment too, and then
# several short ones. But a stricter limit cuts the series into threes, and the other reading leaves it whole.
# A segment of three years has fewer counts than parameters, so it says very little.
#
# So we would not read these breaks as changes of regime. They mark where a cycle with no noise in it loses step
# with real lemmings. They can also shift from one computer to another, since the fits have many local minima.
#
# ## The scorecard
#
# The [rules](11_reproduces.ipynb#the-scorecard) are those for the main paper.

# %% tags=["hide-input"]
card = Scorecard()
positive = (arctic.equilibria(model) > 0).sum(axis="columns")
card.statement(
    "Species with a positive equilibrium, by season",
    "all 5",
    positive,
    lambda n: n == 5,
)
years = rhythm(yearly[brown])
card.statement(
    "Years between brown lemming peaks",
    "several",
    [years],
    lambda y: y >= 2,
    "{:.0f}",
)
pieces = "more" if len(real.segments) > 3 else str(len(real.segments))
card.statement(
    "Segments (our series is not the paper's)", "3", [pieces], lambda n: n == "3"
)
card.unchecked(
    "The first segment, and its parameters", "1993–2002", "fitted series unavailable"
)
display(card, metadata={"scrapbook": {"name": "card", "mime_prefix": ""}})

# %% [markdown]
# `arctic.MultiSeasonModel` takes any species, seasons and switches, so you can build a web of your own.
