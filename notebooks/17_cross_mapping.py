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
# # Cross mapping
#
# *Paper: the supplement of Hutchison et al. (2020), §3. Equation numbers here are the supplement's.*
#
# Given only the time series of a web, can we tell who affects whom? *Convergent cross mapping* claims to,
# and Hutchison et al. use it on their [Arctic model](16_arctic.ipynb) to reveal indirect links. A model is
# a good place to try the method, because we know the answer.

# %%
import pandas as pd
from IPython.display import display

import fwlib
from fwlib import arctic, ccm, plots
from fwlib.scorecard import Scorecard

# %% [markdown]
# ## The idea
#
# If $x$ drives $y$, then $x$ leaves its mark on $y$, and the recent history of $y$ tells what $x$ was.
# Note the direction: the *effect* is used to estimate the *cause*.
#
# 1. Describe each moment by the last $E$ values of $y$. That number is the *embedding dimension*.
# 2. In a *library* of other moments, find the $E + 1$ whose histories are most alike.
# 3. Estimate $x$ as their weighted mean, and correlate the estimates with the truth. That is the skill $\rho$.
#
# A larger library has closer matches. So for a true cause, $\rho$ rises with the library and levels off.
# Try it on two **invented** chaotic populations, in which $x$ affects $y$ but not the reverse.

# %% mystnb={"figure": {"caption": "Cross maps of two coupled logistic maps. Only the true direction converges."}, "image": {"alt": "Skill against library size. The curve for x driving y rises to nearly 1. The curve for the reverse stays near 0."}}
x, y = [0.4], [0.2]
for _ in range(999):
    y.append(y[-1] * (3.5 - 3.5 * y[-1] - 0.1 * x[-1]))
    x.append(x[-1] * (3.8 - 3.8 * x[-1]))

skills = {
    "does x drive y?": ccm.convergence(x, y),
    "does y drive x?": ccm.convergence(y, x),
}
print(f"x → y: {ccm.cross_map(cause=x, effect=y, dimension=2):.2f}")
print(f"y → x: {ccm.cross_map(cause=y, effect=x, dimension=2):.2f}")
plots.curves(pd.DataFrame(skills), "Library size", "Cross-map skill ρ")

# %% [markdown]
# ## Three versions of Bylot Island
#
# As in the supplement, we sample monthly, make 100 runs of each version, and predict the second half of each
# series from the first. The libraries have its sizes: 600 months of the multi-season model, 600 summer months,
# and 3,000 months of the static model.
#
# The static model poses a problem. It [comes to rest](16_arctic.ipynb#three-seasons-three-sets-of-equations),
# and a constant series has no cross map.

# %%
model = fwlib.datasets.bylot_model()
static = arctic.static(model, arctic.simulate(model, years=1000).shares)
at_rest = arctic.simulate(static, years=200).biomass.loc[100:]
try:
    ccm.cross_map(at_rest["Arctic fox"], at_rest["brown lemming"])
except fwlib.errors.InputError as error:
    print(error)

# %% [markdown]
# The authors' static model must have kept moving, in a way that the supplement does not tell. To keep ours
# moving we **assume** a random shock of 20% to each species once a year.

# %%
runs = {"multi-season": [], "summers only": [], "static": []}
for seed in range(100):
    run = arctic.simulate(model, years=660, seed=seed)
    settled = run.biomass.index > 50
    runs["multi-season"].append(run.biomass[settled].iloc[:1224])
    runs["summers only"].append(run.biomass[settled & (run.season != "winter")])
    shaken = arctic.simulate(static, years=552, seed=seed, shock=0.2, tolerance=1e-6)
    runs["static"].append(shaken.biomass.loc[50.01:])
libraries = {"multi-season": 600, "summers only": 600, "static": 3000}

# %% [markdown]
# *Simplex projection* chooses each species' embedding dimension: it is the one with which the series best
# forecasts its own next value. We average that skill over five runs.


# %%
def best_dimension(tables, species):
    skill = sum(ccm.simplex(table[species], most=8) for table in tables[:5]) / 5
    return skill.round(3).idxmax()  # Of those that do equally well, the lowest.


species = model.growth.columns
best = {kind: [best_dimension(runs[kind], s) for s in species] for kind in runs}
dimensions = pd.DataFrame(best, index=species)
latin = fwlib.datasets.latin_names()
dimensions.rename(lambda name: f"{name} ({latin[name]})")

# %% mystnb={"figure": {"caption": "Cross maps of the three versions, each the mean of 100 runs: our counterpart of the supplement's Figs. 3 and 4."}, "image": {"alt": "A five by five grid of skill against library size. The multi-season and summers-only curves rise to high values for nearly every pair. The static curves are much lower, and near zero for most pairs with the goose or owl."}}
maps = {}
for kind, tables in runs.items():
    sizes = [round(share * libraries[kind]) for share in (0.03, 0.1, 0.25, 0.5, 1)]
    each = [
        ccm.cross_maps(table, dimensions[kind], sizes, split=True, seed=seed)
        for seed, table in enumerate(tables)
    ]
    maps[kind] = sum(each) / len(each)
plots.cross_maps(maps)

# %% [markdown]
# In the multi-season model nearly everything maps onto everything, and keeping only the summers does not spoil
# that. In the static model only the lemmings and the fox do. Goose and owl hardly register, although they are
# linked there too: what makes them visible is the switch between kinds of summer.
#
# ## Is it significant?
#
# The supplement tests $\rho$ against zero with Fisher's transformation, for a library of size $N$:
#
# $$
# z = \tfrac12 \ln \frac{1 + \rho}{1 - \rho} \tag{3.1}
# $$
#
# $$
# Z^* = z \sqrt{N - 3} \tag{3.2}
# $$
#
# A link counts if $Z^* > 1.96$.

# %%
for size in (600, 3000):
    print(f"N = {size}: ρ must exceed {ccm.critical_rho(size):.3f}")

# %% [markdown]
# That bar is low, and for seasonal series it is the wrong one. Any species' history gives away the time of
# year, and the time of year tells a good deal about any other species. To see this, take the owls of one
# run and the geese of *another*. They are on separate islands, and cannot affect each other.

# %%
here, elsewhere = runs["multi-season"][:2]
pair = elsewhere["snowy owl"], here["snow goose"]
E = dimensions["multi-season"]["snow goose"]
rho = ccm.cross_map(*pair, dimension=E, split=True)
print(f"ρ = {rho:.2f}; Fisher's p below 0.001? {ccm.fisher_p(rho, 600) < 0.001}")
p = ccm.seasonal_p(*pair, period=12, dimension=E, split=True, method="shift")
print(f"Against seasonal surrogates, p below 0.05? {p < 0.05}")

# %% [markdown]
# So we add a test that the supplement does not have. A *seasonal surrogate* is a copy of the cause that keeps its
# seasons, but has lost any real link. A link counts only if the true series beats 95% of its surrogates. We
# make them in two ways: by *shuffling* the years, or by *shifting* the whole series by some years, which keeps
# its multi-year cycle too.
#
# ## Scoring the links
#
# Of the 20 ordered pairs, 12 are *direct*: one eats the other. The other 8 are *indirect*, such as the two
# lemmings, which share their predators. To these we add pairs that are *unlinked*, being from different
# runs. Here is the percentage of each kind that each test finds, over eight runs.

# %% tags=["hide-input"]
acts = (model.interactions != 0).groupby("species").any()
periods = {"multi-season": 12, "summers only": 2, "static": 12}
methods, verdicts = ("shuffle", "shift"), []
for kind, tables in runs.items():
    for seed in range(8):
        for cause, effect in maps[kind].index:
            link = "direct" if acts.loc[effect, cause] else "indirect"
            for truth, source in (link, seed), ("unlinked", seed + 10):
                pair = tables[source][cause], tables[seed][effect]
                options = {"dimension": dimensions[kind][effect], "split": True}
                rho = ccm.cross_map(*pair, **options)
                fisher = rho > ccm.critical_rho(libraries[kind])
                options |= {"period": periods[kind], "surrogates": 19}
                p = [ccm.seasonal_p(*pair, method=m, **options) for m in methods]
                verdicts.append((kind, truth, fisher, *(each <= 0.05 for each in p)))
tests = ["Fisher's z", "shuffled years", "shifted years"]
found = pd.DataFrame(verdicts, columns=["version", "link", *tests])
found = 100 * found.groupby(["version", "link"]).mean().loc[list(runs)]
found.round().astype(int)

# %% [markdown]
# A good test would find 5% of the unlinked pairs at most.
#
# - **Fisher's z finds about 70% of them** in the two seasonal versions. On series like these, its verdict says
#   little.
# - **Shuffling is not enough**, because two islands also share a three-year cycle, which shuffling destroys.
# - **Shifting keeps false links under 5%.** The price is that it misses two in five of the direct links in the
#   monthly series, where the seasons drown them. With summers only, it misses none.
#
# So the paper's finding survives the stricter test: the multi-season model does show its indirect links. But
# no test tells them from the direct ones, which are found no more often. A cross map shows that influence
# flows from one species to another, and not who eats whom. Remember too that these series are centuries long,
# with no error of measurement.
#
# ## The scorecard
#
# The [rules](11_reproduces.ipynb#the-scorecard) are those for the main paper.

# %% tags=["hide-input"]
card = Scorecard()
card.number("Smallest significant ρ, N = 600", 0.080, ccm.critical_rho(600), 3)
card.number("Smallest significant ρ, N = 3,000", 0.036, ccm.critical_rho(3000), 3)
indirect = found.loc["multi-season", "indirect"]
claim = "The multi-season model shows indirect links (by each of our three tests)"
card.statement(claim, "yes", indirect, lambda share: share > 50, "{:.0f}%")
card.unchecked("The curves of its Figs. 3 and 4", "figures", "figures unavailable")
display(card, metadata={"scrapbook": {"name": "card", "mime_prefix": ""}})
