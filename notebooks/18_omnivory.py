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
# # What if predators eat each other
#
# *Beyond the paper: it takes up §6.4.*
#
# The paper's web has two levels. Yet its predators turn up in each other's scats and pellets, and the paper (§6.4) suggests that
# such links could regulate predation more realistically, and ease the model's limitations. It leaves them out because a scat cannot
# tell a kill from a scavenged meal. So we put them back, once as kills and once as scavenging. We will find little change: at most four more species persist,
# the fit is about the same, and every cycle stays annual.
#
# ## Twenty-one links
#
# The raw diet tables have the links. We take the rows that name one of the 21 predators, and shrink that eater's other shares to make
# room. We **assume** that a trace is 0.05% of a diet, and that a diet with no winter table holds all year, as the paper does.

# %%
from dataclasses import replace

import numpy as np
import pandas as pd

import fwlib
from fwlib import plots, seasonal

paper, web = fwlib.datasets.bialowieza(), fwlib.datasets.bialowieza(intraguild=True)
names, predators = web.common_names, web.predators.index
flux = seasonal.fluxes(web).sum(axis="columns")
among = flux[flux.index.isin(predators, level="prey")]
cannibals = [names[eater] for eater, food in among.index if eater == food]
print(
    f"{len(among)} links carry {among.sum() / flux.sum():.1%} of all that is eaten."
)
print("Eaten by their own kind:", ", ".join(cannibals))

# %% [markdown]
# A species' **trophic level** is 1 more than the mean level of its food, with the prey at 1. Its **omnivory** is the variance of
# its foods' levels. In the paper's web every predator has a level of 2 and an omnivory of 0. These five move furthest:

# %%
levels = seasonal.structure(web).filter(regex="trophic|omnivory").rename(names)
levels.columns = levels.columns.str.replace("_", " ")
highest = levels.nlargest(5, "trophic level summer")
highest.map("{:.3f}".format, na_action="ignore").fillna("away")

# %% mystnb={"figure": {"caption": "The forest by trophic level, with the links between predators put back. A wider link carries more biomass. An orange arrow runs from a predator to the one that eats it, and a ring marks a cannibal."}, "image": {"alt": "The summer and winter webs, with the prey at level 1 and the predators at or just above level 2, joined by a few links of their own."}}
plots.food_web(web)

# %% [markdown]
# ## Predation or scavenging
#
# As **predation**, a link works like any other. The eater gains by eq. 3, and the victim loses that biomass in eq. 2. The discovery
# rate comes from the victim's own biomass, which we take in autumn for the summer and in spring for the winter, as §2.2 does.
# The victim's mortality and self-regulation stay as they were estimated, so this loss comes on top of them.
#
# As **scavenging**, the meal is a carcass, which the paper treats as [constant food](08_forcing.ipynb). The eater has the same diet,
# and the victim loses nothing. So scavenging is the control: it has all of the change except the deaths.


# %%
def scavenging(links):
    """The web, with the food of these links already dead."""
    dead = {(eater, food): (eater, f"dead {food}") for eater, food in links}
    diets = web.diets.set_axis(web.diets.index.map(lambda link: dead.get(link, link)))
    carcasses = sorted({food for _, food in dead.values()})
    food = pd.DataFrame({"group": "constant food", "constant": True}, carcasses)
    return replace(web, diets=diets, prey=pd.concat([web.prey, food]))


def four_runs(web):
    filled = seasonal.fill_gaps(web)
    return {
        label: fwlib.simulate(fwlib.parameterise(filled, *variant))
        for label, variant in seasonal.VARIANTS.items()
    }


webs = {"left out": paper, "scavenging": scavenging(among.index), "predation": web}
runs = pd.DataFrame({case: four_runs(each) for case, each in webs.items()}).T

# %% [markdown]
# Here is each run after a century. A biomass is matched if it is within twofold of the tables, and a lost species is a miss. The rival
# is the [forest with no predators](10_diagnostics.ipynb#against-a-forest-with-no-predators).


# %% tags=["hide-input"]
def matched(run, level):
    fit = seasonal.compare_biomass(run, observed).query("level == @level")
    return round(100 * (fit["log_ratio"].abs() < np.log10(2)).mean())


def mean_biomass(run):
    means = seasonal.seasonal_means(run).mean(axis="columns")
    return means.mask(means.index.isin(run.extinct), 0.0)


observed = seasonal.fill_gaps(paper)
rival = fwlib.simulate(seasonal.remove(runs.iloc[0, 0].model, predators))
print(f"A forest with no predators matches {matched(rival, 'prey')}% of the prey.")
measures = {
    "species alive": lambda run: len(run.persisting),
    "prey matched (%)": lambda run: matched(run, "prey"),
    "predators matched (%)": lambda run: matched(run, "predator"),
}
pd.concat({label: runs.map(measure) for label, measure in measures.items()})

# %% tags=["hide-input"]
for variant, (before, _, after) in runs.items():
    saved = names[before.extinct.difference(after.extinct)]
    lost = names[after.extinct.difference(before.extinct)]
    cycle = seasonal.annual_cycle(after.model)
    print(f"{variant}, with predation: the annual cycle is {cycle.verdict}.")
    print(
        f"  Saved: {', '.join(saved) or 'none'}. Lost: {', '.join(lost) or 'none'}."
    )

# %% [markdown]
# Scavenging saves one species in two variants. Predation saves up to four birds, and costs the badger (*Meles meles*) in one variant.
# Neither lifts the prey's fit more than a point above that of a forest with no predators, and with predation every variant still
# settles on a stable annual cycle.
#
# ## Who pays
#
# The links are a small part of the eaters' food, but the victims are rare. The first column is what is eaten of each in a year, as
# a multiple of its mean biomass in the tables. The others are its simulated biomass with predation, as a share of that with
# scavenging.

# %% tags=["hide-input"]
spring = web.predators["density_spring"] * web.predators["body_mass"]
stock = (spring + web.predators["biomass_autumn"]) / 2
toll = (among.groupby("prey").sum() / stock).nlargest(6)
left = {
    v: mean_biomass(r["predation"]) / mean_biomass(r["scavenging"])
    for v, r in runs.items()
}
shown = pd.DataFrame(left).loc[toll.index].map("{:.0%}".format)
shown.insert(0, "eaten in a year", toll.round(1))
shown.rename(names).rename_axis(None)

# %% [markdown]
# Taken as kills, the links have five species eaten more than once over in a year. Badgers breed far too slowly to bear that, so their
# link at least cannot be all predation, or else its share is too high. The sparrowhawk and the long-eared owl (*Asio otus*) lose over
# a third of their biomass in the intake-based variants. In the growth-based variants, no victim loses more than 15%.
#
# Two links stand out: goshawks (*Accipiter gentilis*) eat sparrowhawks (*Accipiter nisus*), which [kill off many
# birds](13_extinctions.ipynb#what-causes-the-losses), and raccoon dogs (*Nyctereutes procyonoides*) eat badger cubs. To test them as
# causes, we turn each into scavenging, with the other twenty left as predation.

# %% tags=["hide-input"]
spared = {
    "sparrowhawk spared": [("Accipiter_gentilis", "Accipiter_nisus")],
    "badger spared": [("Nyctereutes_procyonoides", "Meles_meles")],
}
tests = pd.DataFrame(
    {case: four_runs(scavenging(link)) for case, link in spared.items()}
).T
tests = pd.concat([runs.loc[["scavenging", "predation"]], tests])
alive = {
    "prey alive": tests.map(lambda run: len(run.persisting.difference(predators))),
    "badger alive": tests.map(
        lambda run: "yes" if "Meles_meles" in run.persisting else "no"
    ),
}
pd.concat(alive)

# %% [markdown]
# Sparing the sparrowhawk undoes the prey's gain in both intake-based variants, and sparing the badger saves it. So the one clear benefit of
# omnivory here is a cascade: goshawks thin out the sparrowhawks, and some small birds hold on. It is worth four of the 25 lost
# species in one variant, and one or none in the others. These links do not mend the model's extinctions or its fit.
#
# That answers for the links on record, with the other estimates unchanged. Predators that kill a rival and do not eat it leave no trace
# in a diet, and we leave out the few rows that name no single species, such as "weasel or stoat".

# %% [markdown]
# ## Exercise
#
# If goshawks protect small birds by eating sparrowhawks, removing the goshawk should release the sparrowhawk. Does it, in the intake-based
# type II variant? Use scavenging as the control.

# %% mystnb={"code_prompt_hide": "Hide the solution", "code_prompt_show": "Show the solution"} tags=["hide-cell"]
for case in "predation", "scavenging":
    base = runs.loc[case, "Type II, intake-based"].model
    found = seasonal.compare(seasonal.remove(base, "Accipiter_gentilis"), base)
    gain = found["ratio"]["Accipiter_nisus"]
    print(f"With {case}, the sparrowhawk's biomass is multiplied by {gain:.1f}.")
