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
# # What if the counts are off
#
# [Robustness](10_robustness.ipynb) moved one group's densities at a time. But every density and every
# diet share is a sample, and all of them are off at once. Which of the model's verdicts would survive
# another survey? This part of [What if](13_what_if.ipynb) estimates the model again, so it needs the field
# tables.

# %%
import pandas as pd
from IPython.display import display

import fwlib
from fwlib import plots, seasonal

web = fwlib.datasets.bialowieza()
model = fwlib.parameterise(web, response="II", regulation="model")
names = model.species["common_name"]
owl, vole = "Strix_aluco", "Clethrionomys_glareolus"

# %% [markdown]
# ## Another survey
#
# The tables give no standard errors, so we **assume** one: a coefficient of variation of 30% on every
# density and every diet share. `resample` multiplies each by its own lognormal factor, with a mean of 1,
# and rescales each diet to its former sum. Body masses, intakes and life histories stay as they are.
# Here is what that does to the bank vole (*Clethrionomys glareolus*) and the tawny owl (*Strix aluco*).

# %%
surveys = {"observed": web}
surveys |= {f"draw {seed}": seasonal.resample(web, seed) for seed in (1, 2, 3)}
numbers = {
    label: {
        "bank voles in summer (N/ha)": survey.prey["density_summer"][vole],
        "their share of the owl's diet (%)": survey.diets["summer"][owl, vole],
    }
    for label, survey in surveys.items()
}
pd.DataFrame(numbers).round(1)

# %% [markdown]
# ## A thousand surveys
#
# For each of 1,000 draws we fill the gaps, estimate every parameter and simulate a century. That takes
# about a minute on two cores.

# %%
draws = seasonal.draw_models(web, 1000, density_error=0.3, diet_error=0.3, seed=0)
runs = fwlib.ensemble(draws, years=100, progress=False)
low, median, high = runs.alive.quantile([0.05, 0.5, 0.95])
print(runs)
print(f"Species alive: {median:.0f}, and in 90% of draws {low:.0f} to {high:.0f}")

# %% [markdown]
# `outlook` gives each species' chance of persisting, and the interval that holds its spring biomass in
# 90% of the draws. Set those chances against the verdict of the single run on the observed tables.

# %%
outlook = seasonal.outlook(runs, level=0.9, season="spring")
chance = outlook["persistence"]
labels = ["up to 5%", "between", "over 95%"]
bands = pd.cut(chance, [-1, 0.05, 0.95, 1], labels=labels)
lost = chance.index.isin(fwlib.simulate(model, years=100).extinct)
verdict = pd.Series(lost, chance.index).map({True: "lost", False: "alive"})
pd.crosstab(verdict.rename("single run"), bands.rename("chance of persisting"))

# %% [markdown]
# For most species the verdict is firm: 108 almost always persist, and 13 are almost always lost. Errors
# of this size do not explain those 13, so their cause is a larger bias, or something that the model lacks.
# For the other 21, a single run says too much.

# %% mystnb={"figure": {"caption": "The prey whose fate is in doubt, and the predators (blue). Bars hold 90% of the draws; one that reaches the left edge goes on to extinction or near it."}, "image": {"alt": "A row for each species, with its chance of persisting and an interval of spring biomass. The doubtful prey have intervals that run off the left edge. All predators persist, with short intervals."}}
doubtful = chance[bands == "between"].sort_values().index
predators = outlook.loc[model.predators.index, "median"].sort_values().index
plots.intervals(outlook.loc[[*doubtful, *predators]], model)

# %%
safe = outlook[outlook["low"] > 0]
start = model.species["initial_biomass"][safe.index]
inside = start.between(safe["low"], safe["high"])
print(f"Lowest chance of a predator: {chance[model.predators.index].min():.0%}")
print(f"Largest standard error of a chance: {outlook['standard_error'].max():.1%}")
print(f"Typical interval, high over low: {(safe['high'] / safe['low']).median():.1f}")
print(f"Observed spring biomass in the interval: {inside.sum()} of {len(safe)}")

# %% [markdown]
# No predator is lost in any draw. A typical interval spans a factor of 2.7, yet it holds the observed
# spring biomass for only 61 of the 108 safe species, where we would hope for nine in ten. So sampling error
# is not the main reason that the model misses the counts.
#
# The intervals are only as good as the assumed 30%, and they take the errors to be independent. A method
# that undercounts all birds alike is another matter.

# %% mystnb={"code_prompt_hide": "Hide the table", "code_prompt_show": "Show every species"} tags=["hide-cell"]
whole = outlook[["persistence", "low", "median", "high"]].rename(names).sort_index()
whole.columns = ["chance", "low (g/ha)", "median (g/ha)", "high (g/ha)"]
with pd.option_context("display.max_rows", None):
    display(whole.round(2))
