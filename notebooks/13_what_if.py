# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: fwlib,-jupytext.text_representation
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # What if
#
# *Beyond the paper: it takes up §6.2, §6.3 and §6.5.*
#
# What if the wolves were shot, or the winters shortened? What would it take to give the voles their
# multi-year cycles? Each question here is a *scenario*: a small function that takes a model and gives a
# new one. Scenarios can be chained, and a dict of them goes straight into `fwlib.ensemble`.
#
# These are experiments on a model, not forecasts. Its predators never switch to other prey, and nothing
# arrives from outside. We use type II with `model` regulation unless we say otherwise.

# %%
from functools import partial

import numpy as np
import pandas as pd

import fwlib
from fwlib import plots, seasonal

model = fwlib.datasets.bialowieza_model(response="II", regulation="model")
linear = fwlib.datasets.bialowieza_model(response="I", regulation="model")
names = model.species["common_name"]
wolf, lynx = "Canis_lupus", "Lynx_lynx"
red_deer, roe_deer = "Cervus_elaphus", "Capreolus_capreolus"

run_all = partial(fwlib.ensemble, years=100, progress=False)
usual = fwlib.simulate(model, years=100)

# %% [markdown]
# ## Without wolf and lynx
#
# Remove the wolf (*Canis lupus*) in year 30, and the lynx (*Lynx lynx*) 30 years later.

# %% mystnb={"figure": {"caption": "The wolf is removed in year 30, and the lynx in year 60. The roe deer's decline turns round at the first removal."}, "image": {"alt": "Biomass on a log scale over a century. Roe deer fall steadily until year 30, then recover in two steps. Red deer rise a little at each step, and lynx rise once the wolf has gone."}}
scenario = seasonal.remove(model, [wolf, lynx], year=30, interval=30)
plots.biomass(fwlib.simulate(scenario, years=100), [red_deer, roe_deer, wolf, lynx])

# %%
gone = {"no wolf": wolf, "no lynx": lynx, "neither": [wolf, lynx]}
scenarios = {key: seasonal.remove(model, who, year=30) for key, who in gone.items()}
ratios = seasonal.relative_biomass(run_all(scenarios), usual)
shown = [red_deer, roe_deer, "Sus_scrofa", "Bison_bonasus", wolf, lynx]
ratios[shown].rename(columns=names).rename_axis(None).T.map("{:.3g}".format)

# %% [markdown]
# These are biomasses at the end, as multiples of those in the undisturbed forest. Red deer gain nearly a
# half when both hunters go, while boar and bison barely notice. Each hunter gains from the other's
# absence. The roe deer's factor is huge because it [is otherwise dying out](12_extinctions.ipynb#alive-at-year-100-and-doomed):
# it can bear either predator, but not both.
#
# ## Every predator in turn
#
# Now remove each of the 21 predators from the start, and look at every prey.

# %%
runs = run_all({name: seasonal.remove(model, name) for name in model.predators.index})
ratios = seasonal.relative_biomass(runs, usual)[model.prey.index]
moved = (ratios > 1.1) | (ratios < 1 / 1.1)
saved = np.isinf(ratios).sum(axis="columns").rename(names)
print(f"Prey that no removal moves by 10%: {(~moved.any()).sum()}")
print(f"Prey that some removal harms by 10%: {(ratios < 1 / 1.1).any().sum()}")
print(f"Predators whose removal moves no prey by 10%: {(~moved.any(axis=1)).sum()}")
for name, count in saved.nlargest(3).items():
    print(f"Prey saved by removing the {name}: {count}")

# %% mystnb={"figure": {"caption": "The effect of removing each predator (columns) on each of the 121 prey (rows, by group), after a century."}, "image": {"alt": "A tall grid that is nearly all white. The blue cells, where a prey gains, are mostly birds under the sparrowhawk and goshawk. No cell is clearly red."}} tags=["hide-input"]
order = model.prey.sort_values(["group", "common_name"]).index
plots.effects(ratios[order], model)

# %% [markdown]
# The grid is mostly blank. For 74 of the 121 prey, no single predator matters by as much as 10%. The effects that
# there are belong largely to the two hawks: without the sparrowhawk (*Accipiter nisus*), ten prey are saved.
#
# Nor are there cascades. Removing a predator could harm a prey, by leaving more food for a rival
# predator, but that never reaches 10%. Self-regulation keeps the rivals from multiplying.
#
# ## Harvest
#
# `harvest` adds a death rate. One of 0.2 a year would, alone, take 18% of a population. Apply it from
# year 30, first to the lynx and then to the red deer.

# %%
trials = [(lynx, rate) for rate in (0, 0.2, 1)]
trials += [(red_deer, rate) for rate in (0.1, 0.2, 0.5)]
runs = run_all({key: seasonal.harvest(model, *key, year=30) for key in trials})
ends = runs.final_biomass[[lynx, wolf, red_deer, roe_deer]].round(1)
budget = seasonal.growth_budget(seasonal.annual_cycle(model))
feeding = budget["year"][lynx, "feeding"]
print(f"What the lynx eats is worth a growth rate of {feeding.sum():.1f} a year.")
ends.rename(names).rename(columns=names).rename_axis(["harvested", "rate (1/y)"])

# %% [markdown]
# These are spring biomasses in year 100, in g/ha. The lynx loses under a fifth to a harvest of 1 a year,
# which no real lynx population could bear. Eq. 2 turns a tenth of all food into new lynx, far more than
# their litters allow, and only self-regulation takes it away again. Do not use this model to set quotas
# for predators.
#
# The red deer is another matter, since it grows at only 0.43 a year. A harvest of 0.2 takes three
# quarters of the herd, and 0.5 ends it. The lynx then falls to under a quarter.
#
# ## Longer and shorter winters
#
# Winter lasts 197 days. `winter_length` changes that, for runs with
# [step forcing](07_forcing.ipynb#a-step-instead-of-a-wave). A day of each season keeps its diets, and
# predators keep their mortality. For the prey there are two choices of what to hold constant: their
# growth on a summer's day, or their growth over the year.

# %% mystnb={"figure": {"caption": "Species alive at year 100, against the length of winter."}, "image": {"alt": "With daily growth held, survivors fall from 132 to about 111 as winter lengthens. With yearly growth held, they stay near 119."}}
winters = {
    (f"{hold} held", days): seasonal.winter_length(model, days, hold)
    for hold in ("daily growth", "yearly growth")
    for days in (105, 135, 165, 197, 230, 260, 290)
}
alive = run_all(winters, forcing="step").alive.unstack(0)
plots.curves(alive, "Length of winter (days)", "Species alive, of 142")

# %%
alive.T.rename_axis(columns="winter (days)")

# %% [markdown]
# A winter two months shorter keeps nine more species, and one two months longer loses eight. But that
# comes from the time to breed. Give the prey the same yearly growth, and the length of winter makes no
# steady difference.
#
# ## Weaker seasons, or none
#
# `scale_seasonality` shrinks every seasonal swing, and holds the yearly mean of each rate constant. At a
# strength of 0 the model has no seasons at all.

# %%
both = {"Type I": linear, "Type II": model}
weaker = {
    (label, strength): seasonal.scale_seasonality(m, strength)
    for label, m in both.items()
    for strength in (1, 0.75, 0.5, 0.25, 0)
}
run_all(weaker).alive.unstack().rename_axis(columns="strength")

# %% [markdown]
# Very little happens: the number of survivors moves by three at most, and in opposite directions for
# the two responses. The seasons shape the year, but who persists is settled mostly by the yearly means.
#
# ## Seasonal competition
#
# Most prey [rise too little over the summer](09_diagnostics.ipynb), and the paper (§6.2) proposes that they
# compete less then, when there is more for them to eat. With an amplitude $\epsilon_\beta$, and the yearly mean
# held constant:
#
# $$
# \beta_k(t) = \bar\beta_k \left( 1 - \epsilon_\beta \sin 2\pi t \right)
# $$

# %%
amplitudes = (0, 0.25, 0.5, 0.75, 0.9)
runs = run_all({a: seasonal.seasonal_competition(model, a) for a in amplitudes})
prey = model.prey.index[(runs.final_biomass[model.prey.index] > 0).all()]
spring, summer = (runs.seasonal_biomass[z][prey] for z in ("spring", "summer"))
start = model.prey["initial_biomass"][prey]
summary = {
    "species alive": runs.alive,
    "summer over spring": (summer / spring).median(axis="columns"),
    "spring over observed": (spring / start).median(axis="columns"),
}
pd.DataFrame(summary).rename_axis("amplitude").round(2)

# %% [markdown]
# The last two columns are for the median prey. The proposal does what was hoped: the summer rise grows
# from about twofold to nearly fourfold. It also mends the spring biomass, from 59% too high to 13%, and
# costs no species.
#
# ## What would it take to get multi-year cycles?
#
# Real voles and shrews cycle over three to five years, and the model's do not. The paper (§6.3) blames
# strong predator self-regulation. So weaken it, down to a thousandth, with and without seasons and
# seasonal competition. We count a species as cycling if it survives 300 years, has no annual pattern, and
# changes by more than 10% from one year to the next.


# %%
def cycling(run):
    found = seasonal.cycle_periods(run)
    unsettled = found["pattern"].isin(["multi-year", "irregular"])
    return found["period"][unsettled & (found["yearly_change"] > np.log(1.1))]


# %%
factors = [1, 0.5, 0.3, 0.2, 0.1, 0.05, 0.03, 0.02, 0.01, 0.005, 0.002, 0.001]
settings = {
    "no seasons": partial(seasonal.scale_seasonality, strength=0),
    "the paper's seasons": lambda m: m,
    "with competition 0.5": partial(seasonal.seasonal_competition, amplitude=0.5),
    "with competition 0.9": partial(seasonal.seasonal_competition, amplitude=0.9),
}
grid = {
    (label, setting, factor): seasonal.scale_regulation(change(m), factor)
    for label, m in both.items()
    for setting, change in settings.items()
    for factor in factors
}
runs = run_all(grid, years=300, keep=cycling)


# %% mystnb={"figure": {"caption": "Where multi-year cycles appear. A cell gives the commonest period in years, or ~ for swings with no whole period up to ten years. Blank cells have none."}, "image": {"alt": "Two grids, for types I and II, of seasonal setting against self-regulation. Most cells are blank. A few, at a tenth of the estimated self-regulation or less, show two-year cycles."}} tags=["hide-input"]
def period(periods):
    if periods.empty:
        return ""
    return "~" if periods.isna().all() else f"{periods.mode()[0]:g}"


def as_grids(describe):
    cells = pd.Series({key: describe(kept) for key, kept in runs.kept.items()})
    return {key: cells[key].unstack().loc[list(settings), factors] for key in both}


plots.grid_map(
    as_grids(len),
    "Self-regulation, as a multiple of the estimate",
    "",
    "Species that cycle",
    notes=as_grids(period),
)

# %% tags=["hide-input"]
onset = {}
for label in both:
    keys = [(label, "the paper's seasons", factor) for factor in factors]
    first = next(key for key in keys if len(runs.kept[key]))
    leading = seasonal.annual_cycle(grid[first]).multipliers.iloc[0]
    onset[label] = {
        "cycles first appear at": f"{first[2]} × the estimate",
        "species left": runs.alive[first],
        "period (years)": period(runs.kept[first]),
        "leading multiplier": f"{leading['multiplier'].real:.1f}",
        "its main species": names[leading["species"]],
    }
pd.DataFrame(onset)

# %% [markdown]
# The paper's suspicion holds. Cycles do appear, but only when self-regulation is a tenth of the estimate
# or less, and by then some 40% of the species are gone. They fill a narrow window, and vanish again when
# self-regulation is weaker still. The map is coarse, so it may miss other narrow windows.
#
# The annual cycle's [multipliers](12_extinctions.ipynb#how-fast-does-the-community-return) show how they
# begin. One has passed −1, so a good year is followed by a worse one, and the bank vole takes the largest
# part in that pattern. It is the right animal, but mostly the wrong period: two years, and four only in
# a corner of type I.
#
# With no seasons there are no cycles anywhere on the map, so they need the yearly push. Seasonal
# competition brings none of its own.
#
# ## Mast years
#
# The paper's other idea is a push from outside. Every few years the oaks and hornbeams seed heavily, and
# rodents boom. Let all rodents but the beaver grow twice as fast in one year of four, with their
# long-term mean held constant. The sizes are our own assumption.

# %% mystnb={"figure": {"caption": "A mast year every fourth year, from year 0."}, "image": {"alt": "Twelve years of biomass on a log scale. Yellow-necked mouse and bank vole peak about twice as high every fourth year. The weasel's winter low is higher in those years, and the tawny owl changes little."}}
rodents = model.prey.query("group == 'rodents'").index.drop("Castor_fiber")
masting = fwlib.simulate(seasonal.mast_years(model, rodents, every=4, boost=2))
followed = ["Apodemus_flavicollis", "Clethrionomys_glareolus", "Strix_aluco"]
plots.biomass(masting, [*followed, "Mustela_nivalis"], start=87, end=99)

# %% tags=["hide-input"]
masts = {
    (every, boost): seasonal.mast_years(model, rodents, every, boost)
    for every in (3, 4, 6)
    for boost in (1.5, 4)
}
runs = run_all(masts, keep=cycling)
kind = model.species["level"].mask(names.index.isin(rodents), "rodent")
table = {
    key: {
        "rodents that cycle": (kind[periods.index] == "rodent").sum(),
        "predators": (kind[periods.index] == "predator").sum(),
        "other prey": (kind[periods.index] == "prey").sum(),
        "their periods": ", ".join(f"{p:g}" for p in periods.unique()),
        "species alive": runs.alive[key],
    }
    for key, periods in runs.kept.items()
}
pd.DataFrame(table).T.rename_axis(["every", "boost"])

# %% [markdown]
# Masting gives cycles at the estimated self-regulation, and loses no species. It reaches 10 to 15 of the
# 21 predators, and through them a few other prey. But the web adds no rhythm of its own: every period is
# exactly that of the trees. In this model, voles cycle over four years if their food does.
