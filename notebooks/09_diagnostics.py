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
# # Diagnostics
#
# *Paper: §5, Figs. 5–7.*
#
# The simulated community persists. But does it look like Białowieża? This chapter sets the last ten years
# of each run beside the field counts, and then asks whether the dynamics really repeat every year.
#
# As [before](08_simulations.ipynb#four-variants), `model` is eq. 22, and `data` is eq. 21 with the
# [archived growth rates](06_mortality.ipynb#which-growth-rates-does-data-use).

# %%
from dataclasses import replace

import numpy as np
import pandas as pd

import fwlib
from fwlib import plots, seasonal

web = seasonal.fill_gaps(fwlib.datasets.bialowieza())
names = web.source.common_names
runs = {
    f"Type {response}, {g}": fwlib.simulate(fwlib.parameterise(web, response, g))
    for response in ("I", "II")
    for g in ("model", "data")
}

# %% [markdown]
# ## Observed against simulated
#
# Most species were counted in spring, and again after breeding: prey in summer and predators in autumn.
# (For 21 prey a mean density stands in for both counts.)
# In the model those are the times 0, 0.25 and 0.5 of each year, which we average over the last ten years.
# The error is measured as a ratio, so that a wren counts as much as a bison.

# %%
fits = {label: seasonal.compare_biomass(run, web) for label, run in runs.items()}
two = fits["Type II, model"].loc[["Strix_aluco", "Clethrionomys_glareolus"]]
two = two[["observed", "simulated"]].rename(index=names, level="species")
two.add_suffix(" (g/ha)").assign(ratio=two["simulated"] / two["observed"]).round(1)

# %% [markdown]
# The tawny owl (*Strix aluco*) is within about a factor of two. The bank vole (*Clethrionomys glareolus*) is
# not so close: the model has twelve times too many in summer. Its carrying capacity comes from the highest density on record, so in the model every
# year is a peak year.

# %% mystnb={"figure": {"caption": "**The paper's Fig. 5, recomputed.** Each surviving species has two points. The black line is a perfect match, and the grey lines a factor of ten. Insets count the ratios of simulated to observed biomass; their end bars include everything beyond."}, "image": {"alt": "Four log-log scatters of simulated against observed biomass. Nearly all points lie between the factor-of-ten lines. Under data regulation the predators lie below the diagonal."}}
plots.fit(fits)


# %% tags=["hide-input"]
def score(fit):
    ratio = fit["log_ratio"].dropna()
    predator = fit["level"] == "predator"
    spring = ratio.index.get_level_values("season") == "spring"
    factors = {
        "median ratio, predators": ratio[predator].median(),
        "median ratio, prey": ratio[~predator].median(),
        "typical error in spring": ratio[spring].abs().median(),
        "typical error after breeding": ratio[~spring].abs().median(),
    }
    return {
        "within a factor of 10": f"{(ratio.abs() < 1).mean():.0%}",
        "within a factor of 2": f"{(ratio.abs() < np.log10(2)).mean():.0%}",
    } | {label: f"× {10**value:.1f}" for label, value in factors.items()}


pd.DataFrame({label: score(fit) for label, fit in fits.items()})

# %% [markdown]
# Over nine in ten of the survivors' counts are matched within a factor of ten, and about half within a
# factor of two, with nothing fitted. That is less of a feat than it sounds, since the same counts went
# into the carrying capacities and the discovery rates. It shows that the model is consistent with its
# inputs, and not that it can predict new ones.
#
# Which survivors does it miss by more than tenfold?

# %%
missed = pd.concat(fits, names=["variant"]).query("abs(log_ratio) > 1")
times = missed.reset_index().groupby("species")["variant"].nunique()
print(f"Missed in some variant: {len(times)} species")
print("Missed in all four:", ", ".join(names[times.index[times == 4]]))
print(f"Misses that rest on a filled-in density: {missed['filled'].sum()}")

# %% [markdown]
# The paper names other exceptions: the fish, reptiles, hare and squirrel, for which only a mean density is
# known. Here not one of those that survive is missed. In the paper's figure their simulated g/ha stand
# against observed animals per hectare; see [What reproduces](11_reproduces.ipynb#4-the-exceptions-in-fig-5).
#
# ## Growth over the breeding season
#
# A model can have the right average and the wrong rhythm. Does each population swell over the summer as
# much as it does in the forest?

# %% mystnb={"figure": {"caption": "**The paper's Fig. 6, recomputed.** A point above the black line grows over the breeding season, and one above the upper grey line grows more than tenfold. Prey with only a mean density have no observed point."}, "image": {"alt": "Four log-log scatters of biomass after breeding against spring biomass. Observed and simulated points lie just above the diagonal. Type I predators lie higher than observed, and type II predators lower."}}
pairs = {
    kind: {g: fits[f"{kind}, {g}"] for g in ("model", "data")}
    for kind in ("Type I", "Type II")
}
plots.breeding(pairs)


# %% tags=["hide-input"]
def growth(fit):
    rows = {}
    for level, rise in seasonal.breeding_increase(fit).dropna().groupby("level"):
        seen, run = rise["observed"], rise["simulated"]
        rows[level, "median rise, observed"] = f"× {seen.median():.1f}"
        rows[level, "median rise, simulated"] = f"× {run.median():.1f}"
        rows[level, "rise too small"] = f"{(run < seen).sum()} of {len(rise)}"
        rows[level, "fall"] = (run < 1).sum()
        rows[level, "rise over tenfold"] = (run > 10).sum()
    return rows


pd.DataFrame({label: growth(fit) for label, fit in fits.items()})

# %% [markdown]
# Most prey rise too little, and a few far too much, as the paper says. For predators it depends on the
# response. Under type II most rise too little. Under type I nothing caps their summer feast, and most
# rise too much. In every variant one to three predators shrink over the summer.
#
# ## Which variant fits best?
#
# The paper compares variants by each count's squared deviation, $(\text{simulated} - \text{observed})^2$.

# %% mystnb={"figure": {"caption": "**The paper's Fig. 7A and C, recomputed**, for the species that survive under both estimates of self-regulation. Above the black line, `data` fits worse than `model`."}, "image": {"alt": "Two log-log scatters of squared deviation under data against model regulation. Large deviations hug the diagonal; small ones, mostly predators, scatter above it."}}
plots.deviations(pairs)


# %% tags=["hide-input"]
def worse(new, old):
    """How many counts the new variant misses by more, among species alive in both."""
    alive = ~(fits[new]["extinct"] | fits[old]["extinct"])
    further = fits[new]["squared_deviation"] > fits[old]["squared_deviation"]
    by_level = further[alive].groupby(fits[new]["level"])
    return by_level.apply(lambda counts: f"{counts.sum()} of {len(counts)}")


changes = {
    "data is worse than model, type I": ("Type I, data", "Type I, model"),
    "data is worse than model, type II": ("Type II, data", "Type II, model"),
    "type II is worse than I, model": ("Type II, model", "Type I, model"),
    "type II is worse than I, data": ("Type II, data", "Type I, data"),
}
pd.DataFrame({label: worse(*pair) for label, pair in changes.items()}).T

# %% [markdown]
# `data` keeps more species alive, and fits them worse: its typical predator is half as common as the
# real one, or less. That is the paper's trade-off between persistence and accuracy, and it
# [comes from the archived growth rates](11_reproduces.ipynb#2-the-growth-rates-of-eq-21). Type II fits most
# predators better than type I does, and most prey worse. The largest deviations lie on the diagonal, so
# the estimate of self-regulation is not their cause.
#
# ## Common and rare species
#
# Forget the names, and rank the species by biomass. This **species abundance distribution** shows whether
# the model has the right mix of common and rare.

# %% mystnb={"figure": {"caption": "**The paper's Fig. 7B and D, recomputed.** The simulated prey curves end early, because of the extinctions."}, "image": {"alt": "Four rank-abundance plots on a log scale. Simulated curves run close to the observed ones; under data regulation the predators' curves lie lower, and simulated prey curves drop away at the rare end."}}
plots.abundances(pairs)

# %% [markdown]
# The shapes agree over several orders of magnitude. The model departs at the rare end of the prey, where it
# has lost species, or is still losing them.
#
# ## When are species lost?

# %% mystnb={"figure": {"caption": "Persistence: the share of the 142 species that is alive."}, "image": {"alt": "Four falling step curves. Three drop steeply in the first ten years and then level off; type II with data declines slowly to 96 percent."}}
alive = {label: 100 * seasonal.persistence(run) for label, run in runs.items()}
plots.curves(pd.DataFrame(alive), "Time (years)", "Species alive (%)")

# %%
times = pd.DataFrame({label: run.extinction_times for label, run in runs.items()})
summary = times.agg(["min", "median", "max"]).round(1)
summary.set_axis(["first loss (year)", "median loss", "last loss"])

# %% [markdown]
# In three variants half of the losses are over within four years. The exception is the variant that loses
# fewest, where the doomed species fade slowly.
#
# ## Is every cycle annual?
#
# Real voles boom every few years, and forced predator–prey models often do the same. The paper finds only
# annual cycles. To test that, `cycle_periods` looks for the smallest number of years after which a species'
# biomass repeats, to within 0.1%, all through the last thirty years.
#
# First it must prove that it can find a longer cycle. Here is an **invented** owl, short-lived and barely
# territorial, that eats nothing but voles.

# %%
vole = dict(initial_biomass=200, growth_rate=6, growth_amplitude=1, competition=0.006)
owl = dict(initial_biomass=2, body_mass=500, mortality=1, self_regulation=0.01)
toy = fwlib.Model(
    prey=pd.DataFrame(vole, index=["vole"]),
    predators=pd.DataFrame(owl, index=["owl"]).assign(handling_time=5e-5),
    links=pd.DataFrame([dict(predator="owl", prey="vole", summer=100, winter=100)]),
)
cycling = fwlib.simulate(toy, years=300)
seasonal.cycle_periods(cycling)[["pattern", "period"]]

# %% mystnb={"figure": {"caption": "An invented pair with a four-year cycle, under the same yearly forcing as the forest."}, "image": {"alt": "Vole and owl biomass on a log scale over twelve years. The voles crash once every four years, just as the owls peak."}}
plots.biomass(cycling, ["vole", "owl"], start=288)

# %% [markdown]
# It finds the four years. Give that owl stronger self-regulation and the long cycle goes, which is the
# paper's explanation (§6.3) for why the forest has none.

# %%
tame = replace(toy, predators=toy.predators.assign(self_regulation=0.05))
seasonal.cycle_periods(fwlib.simulate(tame, years=300))[["pattern", "period"]]

# %% [markdown]
# Now the forest, at year 100 and after thirty times as long.

# %% tags=["hide-input"]
patterns = {}
for label, run in runs.items():
    long = fwlib.simulate(run.model, years=3000, samples_per_year=4)
    for result in (run, long):
        found = seasonal.cycle_periods(result)["pattern"]
        patterns[label, f"year {result.years:.0f}"] = found.value_counts()
    for species, year in long.extinction_times[lambda t: t > 100].round(-1).items():
        print(f"{label}: the {names[species]} is lost around year {year:.0f}")
kinds = ["annual", "drifting", "multi-year", "irregular"]
pd.DataFrame(patterns).reindex(kinds).fillna(0).astype(int).T

# %% [markdown]
# The claim holds: in the end every survivor has a one-year cycle. But a century does not quite get there.
# In each variant one or two species are still drifting at year 100, and most of those are on their way out.
# Persistence at year 100 is slightly more than the model can keep.

# %% [markdown]
# ## Exercise
#
# Under type II with `model`, which predator's spring biomass is most overestimated, and which most
# underestimated?

# %% mystnb={"code_prompt_hide": "Hide the solution", "code_prompt_show": "Show the solution"} tags=["hide-cell"]
spring = fits["Type II, model"].xs("spring", level="season")
factor = 10 ** spring["log_ratio"][spring["level"] == "predator"].rename(names)
print(f"Too common: {factor.idxmax()}, at {factor.max():.1f} times the count")
print(f"Too rare: {factor.idxmin()}, at {factor.min():.1f} times the count")
