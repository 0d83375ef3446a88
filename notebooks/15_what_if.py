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
# *Beyond the paper: it takes up §6.2 to §6.5.*
#
# What if the wolves were shot, or the winters shortened? What would it take to give the voles their
# multi-year cycles? Each question here is a *scenario*: a small function that takes a model and gives a
# new one. Scenarios can be chained, and a dict of them goes straight into `fwlib.ensemble`.
#
# We will find that most prey hardly notice the loss of any one predator, and that taking the seasons away changes few fates. Multi-year cycles
# appear only if we impose mast years, or cut the predators' self-regulation at least tenfold.
#
# These are experiments on a model, not forecasts. Its predators never switch to other prey, and nothing
# arrives from outside. Its [diets have drifted](10_diagnostics.ipynb#do-the-predators-still-eat-what-they-were-seen-to-eat)
# from the observed ones, and it is losing prey even when left alone: [the last chapter](14_balancing.ipynb#which-answers-survive)
# shows which answers that affects. We ask each question of all four variants, and draw the intake-based type II one.

# %%
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import fwlib
from fwlib import plots, seasonal

models = {
    label: fwlib.datasets.bialowieza_model(*variant)
    for label, variant in seasonal.VARIANTS.items()
}
model = models["Type II, intake-based"]
names = model.species["common_name"]
wolf, lynx = "Canis_lupus", "Lynx_lynx"
red_deer, roe_deer = "Cervus_elaphus", "Capreolus_capreolus"
vole = "Clethrionomys_glareolus"

run_all = partial(fwlib.ensemble, years=100, progress=False)
usual = {label: fwlib.simulate(m, years=100) for label, m in models.items()}

# %% [markdown]
# ## Without wolf and lynx
#
# Remove the wolf (*Canis lupus*) in year 30, and the lynx (*Lynx lynx*) 30 years later.

# %% mystnb={"figure": {"caption": "The wolf is removed in year 30, and the lynx in year 60, in the intake-based type II variant. The roe deer's decline turns round at the first removal."}, "image": {"alt": "Biomass on a log scale over a century. Roe deer fall steadily until year 30, then recover in two steps. Red deer rise a little at each step, and lynx rise once the wolf has gone."}}
scenario = seasonal.remove(model, [wolf, lynx], year=30, interval=30)
plots.biomass(fwlib.simulate(scenario, years=100), [red_deer, roe_deer, wolf, lynx])

# %%
gone = {"no wolf": wolf, "no lynx": lynx, "neither": [wolf, lynx]}
ratios = {}
for label, m in models.items():
    runs = run_all({key: seasonal.remove(m, who, 30) for key, who in gone.items()})
    ratios[label] = seasonal.relative_biomass(runs, usual[label]).stack()
shown = [("neither", k) for k in (red_deer, roe_deer, "Sus_scrofa", "Bison_bonasus")]
shown += [("no wolf", lynx), ("no lynx", wolf)]
pd.DataFrame(ratios).loc[shown].rename(names).map("{:.3g}".format).rename_axis(
    [None] * 2
)

# %% [markdown]
# These are biomasses at the end, as multiples of those in the undisturbed forest. When both hunters go, red deer gain
# 6 to 45%, roe deer gain more, and boar and bison barely notice. Each hunter gains from the other's absence, though
# hardly at all in the growth-based type II variant. The roe deer's one huge factor is in the variant where it
# [is otherwise dying out](13_extinctions.ipynb#alive-at-year-100-and-doomed).
#
# ## Every predator in turn
#
# Now remove each of the 21 predators from the start, and look at every prey.


# %%
def removals(m):
    runs = run_all({name: seasonal.remove(m, name) for name in m.predators.index})
    return seasonal.relative_biomass(runs, fwlib.simulate(m))[m.prey.index]


def effects(ratios):
    harmed, helped = ratios < 1 / 1.1, ratios > 1.1
    saved = np.isinf(ratios).sum(axis="columns")
    return {
        "prey that no removal moves by 10%": (~(harmed | helped).any()).sum(),
        "prey that some removal harms by 10%": harmed.any().sum(),
        "prey that some removal wipes out": (ratios == 0).any().sum(),
        "most prey saved by one removal": saved.max(),
        "prey saved without the sparrowhawk": saved["Accipiter_nisus"],
    }


ratios = {label: removals(m) for label, m in models.items()}
pd.DataFrame({label: effects(table) for label, table in ratios.items()})

# %% mystnb={"figure": {"caption": "The effect of removing each predator (columns) on each of the 121 prey (rows, by group), after a century, in the intake-based type II variant."}, "image": {"alt": "A tall grid that is nearly all white. The blue cells, where a prey gains, are mostly birds under the sparrowhawk and goshawk. No cell is clearly red."}} tags=["hide-input"]
order = model.prey.sort_values(["group", "common_name"]).index
plots.effects(ratios["Type II, intake-based"][order], model)

# %% [markdown]
# For 53 to 88 of the 121 prey, no single predator matters by as much as 10%. In every variant the removal that saves
# most prey is that of the sparrowhawk (*Accipiter nisus*).
#
# Removing a predator can also harm a prey, by leaving more food for a rival predator. That depends on the response. Under
# type I it harms 17 prey, and wipes out a few. Under type II, where a rival is already nearly full, it harms none.
#
# ## Harvest
#
# `harvest` adds a death rate. One of 0.2 a year would, alone, take 18% of a population. Apply it from
# year 30, first to the lynx and then to the red deer.

# %%
trials = [(lynx, 0.2), (lynx, 1), (red_deer, 0.2), (red_deer, 0.5)]
left = {}
for label, m in models.items():
    runs = run_all({key: seasonal.harvest(m, *key, year=30) for key in trials})
    ends = runs.final_biomass / usual[label].biomass.loc[100]
    left[label] = {(names[k], rate): ends[k][k, rate] for k, rate in trials}
budget = seasonal.growth_budget(seasonal.annual_cycle(model))
feeding = budget["year"][lynx, "feeding"].sum()
print(f"In intake-based type II, the lynx's food makes it grow {feeding:.1f} a year.")
pd.DataFrame(left).rename_axis(["harvested", "rate (1/y)"]).map("{:.0%}".format)

# %% [markdown]
# These are the harvested species' spring biomasses in year 100, as a share of those with no harvest. The lynx loses a
# quarter at most to a harvest of 1 a year, which no real lynx population could bear. Eq. 2 turns a tenth of all food into
# new lynx, far more than their litters allow, and only self-regulation takes it away again.
#
# The red deer is another matter, since it grows at only 0.43 a year. A harvest of 0.2 takes half to three
# quarters of the herd, and 0.5 all but ends it.
#
# ### No faster than it can breed
#
# Why can the lynx bear so much, and how do we stop it? A fully fed predator gains $e/(hM)$ a year by eq. 2. But if each adult has $b$ young a year, the population can at best be multiplied by
# $1 + b$, which is a rate of $\ln(1 + b)$. With `limit_growth=True`, each predator gets its own efficiency, just low enough to make the two agree:
#
# $$
# e' = \min\bigl(e,\ \ln(1 + b)\,h\,M\bigr).
# $$
#
# Its self-regulation falls in step with its growth, so that a fully fed population still levels off at the same biomass. The limit is ours, and not
# the paper's. Here is the wolf, under harvests from the lightest to one that would take a third of the pack each year.

# %% mystnb={"figure": {"caption": "Wolves left after a century of harvest, in the intake-based type II variant. The paper's wolves hardly notice it. Limited wolves die out once the harvest passes what their litters can replace."}, "image": {"alt": "Two curves against the harvest rate. One stays above 90% up to a rate of 0.4. The other falls steeply, and reaches zero near 0.13."}}
limited = fwlib.datasets.bialowieza_model(limit_growth=True)


def wolves_left(m):
    rates = np.linspace(0, 0.4, 21)
    runs = run_all({rate: seasonal.harvest(m, wolf, rate) for rate in rates})
    return 100 * seasonal.relative_biomass(runs, fwlib.simulate(m))[wolf]


wolves = {"as in the paper": wolves_left(model), "limited": wolves_left(limited)}
plots.curves(pd.DataFrame(wolves), "Harvest (1/y)", "Wolves left (%)")


# %% tags=["hide-input"]
def price_of_the_limit(m):
    run = fwlib.simulate(m)
    means = seasonal.seasonal_means(run).loc[m.predators.index]
    rise = means["autumn"] / means["spring"]
    hunted = seasonal.compare(seasonal.harvest(m, wolf, 0.3), m)
    return {
        "wolves left under a harvest of 0.3": f"{hunted['ratio'][wolf]:.0%}",
        "species alive, with no harvest": len(run.persisting),
        "median predator, autumn over spring": f"{rise.median():.2f}",
    }


own = limited.predators.loc[wolf]
gain = own["efficiency"] / (own["handling_time"] * own["body_mass"])
loss = own["mortality"]
print(f"A wolf has {np.expm1(gain):.1f} young a year.")
print(f"So the pack gains at most {gain:.2f} a year, and it loses {loss:.2f}.")
pd.DataFrame(
    {
        (label, limit): price_of_the_limit(
            fwlib.datasets.bialowieza_model(*variant, limit_growth=limit == "limited")
        )
        for label, variant in seasonal.VARIANTS.items()
        for limit in ("as in the paper", "limited")
    }
).T

# %% [markdown]
# **Once wolves can breed no faster than their litters allow, a harvest of 0.3 a year ends them.** That holds in every variant, and the limit hardly changes how
# many species persist. So use it for any question about a harvest or a recovery.
#
# It has a price. Births are spread over the whole year, so the predators lose the rise from spring to autumn that the counts show. Under type I no predator is ever full, so
# one with plenty of food can still outgrow its litters. And the answer is only as good as the tabled birth rate, which for the wolf is 0.2 young a head each year:
# a pack that breeds faster would bear more.
#
# ## Longer and shorter winters
#
# Winter lasts 197 days. `winter_length` changes that, for runs with
# [step forcing](08_forcing.ipynb#a-step-instead-of-a-wave). A day of each season keeps its diets, and
# predators keep their mortality. For the prey there are two choices of what to hold constant: their
# growth on a summer's day, or their growth over the year.

# %% mystnb={"figure": {"caption": "Species alive at year 100 against the length of winter, with daily growth held."}, "image": {"alt": "Four curves. Three fall as winter lengthens, most steeply under type II. The intake-based type I variant stays near 118."}}
winters = {
    (f"{hold} held", label, days): seasonal.winter_length(m, days, hold)
    for hold in ("daily growth", "yearly growth")
    for label, m in models.items()
    for days in (105, 135, 165, 197, 230, 260, 290)
}
alive = run_all(winters, forcing="step").alive.unstack()
alive = alive.reindex(list(models), level=1)
daily = alive.loc["daily growth held"].T
plots.curves(daily, "Length of winter (days)", "Species alive, of 142")

# %%
alive.rename_axis(columns="winter (days)")

# %% [markdown]
# Shorter winters keep more species in three variants, and make no difference in the intake-based type I variant. With daily
# growth held, a winter two months shorter gains up to nine species, and one two months longer loses up to ten.
# Is that because a longer summer gives more time to breed? Holding yearly growth constant takes that advantage away. The trend then
# vanishes in the intake-based type II variant, but half or more of it remains in the growth-based variants.
#
# ## Weaker seasons, or none
#
# `scale_seasonality` shrinks every seasonal swing, and holds the yearly mean of each rate constant. At a
# strength of 0 the model has no seasons at all.

# %%
weaker = {
    (label, strength): seasonal.scale_seasonality(m, strength)
    for label, m in models.items()
    for strength in (1, 0.75, 0.5, 0.25, 0)
}
runs = run_all(weaker)
living = runs.final_biomass > 0
changed = (living.xs(0, level=1) != living.xs(1, level=1)).sum(axis="columns")
table = runs.alive.unstack().add_prefix("alive at ")
table.assign(**{"fates changed at 0": changed})

# %% [markdown]
# Very little happens: with no seasons at all, four species at most change their fate. The seasons shape the year, but
# who persists is settled mostly by the yearly means.
#
# ## What would it take to get multi-year cycles?
#
# Real voles and shrews cycle over three to five years, and the model's do not. The paper (§6.3) blames
# strong predator self-regulation. So weaken it, down to a thousandth. We try that with no seasons, with the paper's seasons, and with prey that also
# [compete less in summer](17_competition.ipynb). We count a species as cycling if it survives 300 years, has no annual pattern, and
# changes by more than 10% from one year to the next.


# %%
def cycles(m):
    """The species alive after 300 years, and the period of each one that cycles."""
    run = fwlib.simulate(m, years=300, samples_per_year=4)
    found = seasonal.cycle_periods(run)
    unsettled = found["pattern"].isin(["multi-year", "irregular"])
    large = found["yearly_change"] > np.log(1.1)
    return len(found), found["period"][unsettled & large]


# %%
factors = [1, 0.3, 0.2, 0.1, 0.05, 0.03, 0.02, 0.015, 0.01, 0.005, 0.002, 0.001]
settings = {
    "no seasons": partial(seasonal.scale_seasonality, strength=0),
    "the paper's seasons": lambda m: m,
    "with competition 0.9": partial(seasonal.seasonal_competition, amplitude=0.9),
}
grid = {
    (label, setting, factor): cycles(seasonal.scale_regulation(change(m), factor))
    for label, m in models.items()
    for setting, change in settings.items()
    for factor in factors
}


# %% mystnb={"figure": {"caption": "Where multi-year cycles appear. A cell gives the commonest period in years, or ~ for swings with no whole period up to ten years. Blank cells have none."}, "image": {"alt": "Four grids, one for each variant, of seasonal setting against self-regulation. Most cells are blank. A few, at a tenth of the estimated self-regulation or less, show two-year cycles."}} tags=["hide-input"]
def period(periods):
    if periods.empty:
        return ""
    return "~" if periods.isna().all() else f"{periods.mode()[0]:g}"


def as_grids(describe):
    cells = pd.Series({key: describe(found) for key, (_, found) in grid.items()})
    return {key: cells[key].unstack().loc[list(settings), factors] for key in models}


plots.grid_map(
    as_grids(len),
    "Self-regulation, as a multiple of the estimate",
    "",
    "Species that cycle",
    notes=as_grids(period),
)


# %% tags=["hide-input"]
def first_cycles(label):
    """The strongest self-regulation on the grid under which some species cycles."""
    for factor in factors:
        alive, periods = grid[label, "the paper's seasons", factor]
        if len(periods):
            weak = seasonal.scale_regulation(models[label], factor)
            leading = seasonal.annual_cycle(weak).multipliers.iloc[0]
            return {
                "cycles first at": factor,
                "period (years)": period(periods),
                "species left": alive,
                "leading multiplier": f"{leading['multiplier'].real:.1f}",
                "its main species": names[leading["species"]],
            }
    raise ValueError(f"{label} has no cycle on the grid.")


onset = pd.DataFrame({label: first_cycles(label) for label in models})
cycling = pd.Series({key: len(periods) > 0 for key, (_, periods) in grid.items()})
for setting, cells in cycling.groupby(level=1, sort=False):
    print(f"{setting.capitalize()}: cycles in {cells.sum()} of {len(cells)} cells")
onset

# %% [markdown]
# Weaker self-regulation does bring cycles, as the paper suspects, but it takes a cut of 10- to 70-fold, and by then some 40% of
# the species are gone. The cycles fill a narrow window, and vanish again when self-regulation is weaker still. The map is coarse,
# so it may miss other windows. With no seasons there are no cycles anywhere on the map. So these are not the cycles of the
# [paradox of enrichment](04_model.ipynb#the-paradox-of-enrichment), but a resonance with the yearly push ([Rinaldi et al. 1993](../book/bibliography.md)).
#
# The annual cycle's [multipliers](13_extinctions.ipynb#how-fast-does-the-community-return) show how the cycles begin. A multiplier
# below −1 means that a disturbance comes back a year later reversed and larger, so good and bad years alternate. In every
# variant it is the bank vole (*Clethrionomys glareolus*) that alternates most. That is the right animal, but at two years, the wrong period.
#
# Nor must the whole forest be weakened. Here only the pine marten (*Martes martes*) has its self-regulation cut.

# %% tags=["hide-input"]
marten = {}
for label, m in models.items():
    for factor in (0.05, 0.02, 0.01):
        alive, periods = cycles(seasonal.scale_regulation(m, factor, "Martes_martes"))
        found = (
            f"{period(periods)} years, {alive} alive" if len(periods) else "no cycle"
        )
        marten[factor, label] = found
pd.Series(marten).unstack(sort=False).rename_axis("marten's self-regulation")

# %% [markdown]
# That gives cycles in three variants, one of them of four years, and keeps 112 species or more. So cycles need not cost 40% of
# the species. We picked the marten because it gives cycles, so this shows only that one predator can be enough.
#
# ## Mast years
#
# The paper's other idea is a push from outside. Every few years the oaks and hornbeams seed heavily, and
# rodents boom. Let all rodents but the beaver grow twice as fast in one year of four, with their
# long-term mean held constant. The sizes are our own assumption.

# %% mystnb={"figure": {"caption": "A mast year every fourth year, from year 0, in the intake-based type II variant."}, "image": {"alt": "Twelve years of biomass on a log scale. Yellow-necked mouse and bank vole peak about twice as high every fourth year. The weasel's winter low is higher in those years, and the tawny owl changes little."}}
rodents = model.prey.query("group == 'rodents'").index.drop("Castor_fiber")
masting = fwlib.simulate(seasonal.mast_years(model, rodents, every=4, boost=2))
followed = ["Apodemus_flavicollis", vole, "Strix_aluco"]
plots.biomass(masting, [*followed, "Mustela_nivalis"], start=87, end=99)

# %% tags=["hide-input"]
kind = model.species["level"].mask(names.index.isin(rodents), "rodent")
masts = {}
for label, m in models.items():
    for every, boost in (3, 1.5), (4, 2), (6, 4):
        alive, periods = cycles(seasonal.mast_years(m, rodents, every, boost))
        in_step = kind[periods.index[periods == every]]
        masts[label, every, boost] = {
            "rodents in step": (in_step == "rodent").sum(),
            "predators": (in_step == "predator").sum(),
            "other prey": (in_step == "prey").sum(),
            "another period": (periods.dropna() != every).sum(),
            "change in survivors": alive - grid[label, "the paper's seasons", 1][0],
        }
masts = pd.DataFrame(masts).T.rename_axis([None, "every", "boost"])
masts

# %% [markdown]
# The table counts the species that cycle in step with the trees. Masting works in every variant at the estimated self-regulation, and
# costs one species at most. But it is a cycle that we imposed, and no species settles on any other period. In this model, voles
# cycle over four years if their food does.

# %% tags=["hide-input", "headline"]
unchanged = sum(len(grid[k, "the paper's seasons", 1][1]) > 0 for k in models)
pushed = (masts["rodents in step"] > 0).groupby(level=0).all().sum()
first = 100 * onset.loc["cycles first at"]
print(
    f"As estimated, {unchanged} of the {len(models)} variants have multi-year "
    f"cycles. They appeared in {pushed} when we imposed mast years, and in "
    f"{len(first)} when we cut the predators' self-regulation to between "
    f"{min(first):g}% and {max(first):g}% of its estimate."
)

# %% [markdown]
# ## Exercise
#
# Does the forest have a [paradox of enrichment](04_model.ipynb#the-paradox-of-enrichment)? Raise every prey's carrying capacity tenfold, and then a
# hundredfold, in each variant. How many species are left, and how many of them cycle?


# %% mystnb={"code_prompt_hide": "Hide the solution", "code_prompt_show": "Show the solution"} tags=["hide-cell"]
def enriched(m, times):
    prey = m.prey.assign(competition=m.prey["competition"] / times)
    alive, periods = cycles(replace(m, prey=prey))
    return f"{alive} alive, {len(periods)} cycling"


print("None cycles. Under type I the predators multiply, and more prey are lost.")
print("Under type II they are full and held back by crowding, so the prey escape.")
pd.DataFrame(
    {f"× {n}": {k: enriched(m, n) for k, m in models.items()} for n in (1, 10, 100)}
)
