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
# # The web and its intakes
#
# *Paper: §2–2.1, eq. 1, Fig. 1.*
#
# Who eats whom in the Białowieża forest, and how much? From 1985 to 1996, ecologists counted the
# animals of this old lowland forest on the border of Poland and Belarus, and worked out the
# predators' diets from pellets and scats. This chapter turns those records into grams of prey eaten
# in each season. Every predation rate in the model is estimated from those grams.

# %%
import networkx as nx
import pandas as pd

import fwlib
from fwlib import plots, seasonal

web = fwlib.datasets.bialowieza()
names = web.common_names
web

# %% [markdown]
# ## Two levels and two seasons
#
# The web has predators and their food, and nothing else. Predators do turn up in each other's scats,
# but a scat cannot tell a kill from a scavenged meal, so the paper leaves those links out.
#
# The year has a **summer** of 168 days (16 April to 30 September), when the animals breed, and a
# **winter** of 197 days. We will follow one pair through the whole book: the tawny owl
# (*Strix aluco*) and the bank vole (*Clethrionomys glareolus*). Here is their row of the diet table,
# in percent of the biomass that the owl eats.

# %%
owl, vole = "Strix_aluco", "Clethrionomys_glareolus"
web.diets.loc[[(owl, vole)]].rename(names).round(1)

# %% [markdown]
# ## Filling the gaps
#
# No field study measures everything. `fill_gaps` completes the tables by
# [a few fixed rules](../book/input.md#how-gaps-are-filled), and records every use of one.

# %%
filled = seasonal.fill_gaps(web)
filled

# %%
record = filled.filled.reset_index()
record["quantity"] = record["quantity"].str.replace(r" to .*", "", regex=True)
record.groupby(["quantity", "rule"]).size().to_frame("times used")

# %% [markdown]
# Three of the 501 diet rows are zero in both seasons. That leaves 498 links, and two birds that
# nothing eats drop out with those rows. The paper's count of 501 links includes the empty ones.
#
# Twenty-one prey, among them all the fish, have just one mean density, which has to stand for every
# season. Expect the model to know least about them. The predator with no winter diet is the badger
# (*Meles meles*), which sleeps through much of that season.
#
# Three foods have no density at all: carcasses, earthworms, and wasps and bees. They are treated as
# [constant food](07_forcing.ipynb#constant-food). The other 142 species have dynamics of their own.

# %%
levels = {"predators": filled.predators, "prey": filled.prey}
species = pd.concat(levels, names=["level"])
species.groupby(["level", "group"]).size().to_frame("species")

# %% [markdown]
# ## From shares to grams
#
# A diet gives shares, and a model needs amounts. The link between them is appetite. If predator $i$
# needs $\mathrm{DFI}_i$ grams a day, spends $n_i^S$ summer days and $n_i^W$ winter days in the
# forest, and prey $k$ makes up the fraction $\omega_{ki}$ of its diet, then in a year it eats
#
# $$
# G_{ki} \simeq \mathrm{DFI}_i \left( \omega_{ki}^S \, n_i^S + \omega_{ki}^W \, n_i^W \right) \tag{1}
# $$
#
# grams of that prey. The two terms are the seasonal **intakes** $G_{ki}^S$ and $G_{ki}^W$. For the owl
# and the vole:

# %%
appetite = filled.predators.loc[owl, "daily_intake"]
for season in ("summer", "winter"):
    share = filled.shares.loc[(owl, vole), season]
    days = filled.predators.loc[owl, f"days_{season}"]
    grams = appetite * share * days  # eq. 1
    print(f"{season}: {appetite} g/day × {share:.3f} × {days:.0f} d = {grams:,.0f} g")

# %%
intakes = seasonal.intakes(web)  # eq. 1, for every link
voles = intakes.loc[(owl, vole)] / web.prey.loc[vole, "body_mass"]
print("One owl eats {:.0f} bank voles in summer and {:.0f} in winter.".format(*voles))

# %% [markdown]
# That is a vole a day in winter, and one every other day in summer, when the owl has more choice.

# %% mystnb={"figure": {"caption": "What one tawny owl eats in each season, from eq. 1. Mice and voles carry it through winter; moles, frogs and birds count for more in summer."}, "image": {"alt": "Paired bars of summer and winter intake for the tawny owl's ten main foods. Yellow-necked mouse and bank vole lead, each with more eaten in winter."}}
plots.diet(web, owl)

# %% [markdown]
# ## The whole web
#
# One wolf eats far more than one weasel, but weasels are far more common. To compare their effects,
# multiply each intake by the number of predators on a hectare. With $C_i$ the predator's biomass and
# $M_i$ its body mass, the **flux** along a link in season $z$ is
#
# $$
# \Gamma_{ki}^z = G_{ki}^z \left( C_i / M_i \right)_z ,
# $$
#
# in g/ha. Predators were counted in autumn and in spring. Summer uses the autumn count, which
# includes the year's young, and winter the spring count.

# %% mystnb={"figure": {"caption": "**The paper's Fig. 1, recomputed.** Each band is a flux from a prey (left, coloured by group) to a predator population (right). Both seasons have the same scale. Constant food is not drawn."}, "image": {"alt": "Two flow diagrams, summer above winter, linking prey to predators. Rodents feed weasel, marten and tawny owl; frogs feed the polecat; deer feed wolf and lynx. The winter diagram is about half as thick."}} tags=["cover"]
plots.food_web(web)

# %% [markdown]
# Three channels stand out. Mice and voles feed weasels, martens and owls; frogs feed polecats; and
# deer feed wolves and lynx, almost apart from the rest. Birds are the most varied prey, but each
# species is a thin band.

# %%
fluxes = seasonal.fluxes(web).drop(list(filled.constant_food), level="prey")
by_group = fluxes.groupby("prey").sum().groupby(filled.prey["group"]).sum()
largest = by_group.nlargest(6, "summer")
largest.round().astype(int).add_suffix(" (g/ha)")

# %% [markdown]
# Summer moves more biomass than winter, though it is the shorter season, because so many more
# predators are counted after breeding. The ungulates are the exception: wolves and lynx raise few
# young, and take about as much in either season. (The paper remarks in §2.3 that winter, being longer,
# has the larger fluxes. Summed over the web, that is not what we find.)
#
# ## Each season as a graph
#
# `season_graph` returns a season as a [networkx](https://networkx.org) graph, with an arrow from each
# food to its predator, so any network measure is a line away.

# %%
summer = seasonal.season_graph(web, "summer")
winter = seasonal.season_graph(web, "winter")
for label, graph in (("Summer", summer), ("Winter", winter)):
    steps = nx.diameter(graph.to_undirected())
    print(f"{label}: {len(graph)} species, {graph.size()} links")
    print(f"  No two species are more than {steps} links apart.")

# %%
away = filled.predators.index.difference(list(winter))
print("No winter diet:", ", ".join(names[away]))
print("Most predators in summer:")
degrees = pd.Series(dict(summer.out_degree)).sort_index()
for name, degree in degrees.nlargest(3).items():
    print(f"  {names[name]}, eaten by {degree}")

# %% [markdown]
# Three raptors fly south and the badger sleeps. Many songbirds leave too, so the winter web is the
# smaller one. A few prey are on nearly every menu, which will matter for those of them that are rare,
# like the root vole (*Microtus oeconomus*).
#
# ## Check against the authors' archive
#
# The authors published their intakes, rounded to four decimals. Ours come from the field tables
# alone, and agree to that rounding.

# %%
archived = fwlib.datasets.bialowieza_archive().intakes
difference = (intakes - archived).abs().max(axis=None, skipna=False)
print(f"{len(intakes)} links; the largest difference is {difference:.5f} g")

# %% [markdown]
# ## Exercise
#
# How many red deer (*Cervus elaphus*) does one wolf (*Canis lupus*) eat in a year? Use `intakes`, and take
# every deer to be an adult.

# %% mystnb={"code_prompt_hide": "Hide the solution", "code_prompt_show": "Show the solution"} tags=["hide-cell"]
grams = intakes.loc[("Canis_lupus", "Cervus_elaphus")].sum()
deer = grams / web.prey["body_mass"]["Cervus_elaphus"]
print(f"{grams / 1000:.0f} kg, or {deer:.0f} deer.")
print("Calves weigh less, so it kills more than that.")
