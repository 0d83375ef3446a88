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
from dataclasses import replace
from itertools import permutations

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

# %% mystnb={"figure": {"caption": "Cross maps of two invented populations. Here only the true direction converges."}, "image": {"alt": "Skill against library size. The curve for x driving y rises to nearly 1. The curve for the reverse stays near 0."}}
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
# Like the supplement, we use the multi-season model sampled *monthly*, the same model with its *summers* alone,
# and the *static* model, which has no seasons. The last poses a problem. Ours
# [comes to rest](16_arctic.ipynb#three-seasons-three-sets-of-equations), and a constant series has no cross map.

# %%
model = fwlib.datasets.bylot_model()
species = model.growth.columns
brown, collared, goose, fox, owl = species
static = arctic.static(model, arctic.simulate(model, years=1000).shares)
at_rest = arctic.simulate(static, years=200).biomass.loc[100:]
try:
    ccm.cross_map(at_rest[fox], at_rest[brown])
except fwlib.errors.InputError as error:
    print(error)

# %% [markdown]
# The supplement does not say what made its static series vary. To keep ours moving we **assume** a random shock
# of 20% to each species once a year.
#
# The first half of a series is the library, and the second half is predicted. The supplement's libraries hold 600
# values, or 3,000 for the static model. That takes about 102 years of monthly values, but 610 years of summers,
# which give two values a year. To compare like with like, we cut both to each of those spans, and to 30 years,
# which is about the length of the field record. We make 20 runs and keep them all. The supplement makes 100, and
# keeps those that look stationary.


# %%
def records(model, static, seed):
    """One island's series, by years and sampling, after 50 years to settle."""
    run = arctic.simulate(model, years=660, seed=seed)
    sampled = {"monthly": run.biomass, "summers": run.biomass[run.season != "winter"]}
    tables = {
        (years, kind): table.loc[50.01 : 50.01 + years]
        for years in (30, 102, 610)
        for kind, table in sampled.items()
    }
    shaken = arctic.simulate(static, years=552, seed=seed, shock=0.2, tolerance=1e-6)
    return tables | {(502, "static"): shaken.biomass.loc[50.01:]}


islands = [records(model, static, seed) for seed in range(20)]

# %% [markdown]
# *Simplex projection* chooses each species' embedding dimension: it is the one with which the series best
# forecasts its own next value. We average that skill over five runs, at the supplement's lengths.


# %%
def best_dimension(record, name):
    skill = (
        sum(ccm.simplex(island[record][name], most=8) for island in islands[:5]) / 5
    )
    return skill.round(3).idxmax()  # Of those that do equally well, the lowest.


libraries = {(102, "monthly"): 600, (610, "summers"): 600, (502, "static"): 3000}
best = {
    record[1]: [best_dimension(record, s) for s in species] for record in libraries
}
dimensions = pd.DataFrame(best, index=species)
latin = fwlib.datasets.latin_names()
dimensions.rename(lambda name: f"{name} ({latin[name]})")

# %% mystnb={"figure": {"caption": "Cross maps of the three versions, each the mean of 20 runs: our counterpart of the supplement's Figs. 3 and 4. The summers are shown at the supplement's length, and over the same years as the monthly series."}, "image": {"alt": "A five by five grid of skill against library size. The monthly curves and both sets of summer curves rise to high values for every pair. The static curves are high only among the lemmings and the fox, and near zero for pairs with the goose or owl."}}
maps = {}
for (years, kind), full in (libraries | {(102, "summers"): 90}).items():
    sizes = [max(10, round(share * full)) for share in (0.03, 0.1, 0.25, 0.5, 1)]
    each = [
        ccm.cross_maps(
            island[years, kind], dimensions[kind], sizes, split=True, seed=i
        )
        for i, island in enumerate(islands)
    ]
    maps[f"{kind}, {years} years"] = sum(each) / len(each)
plots.cross_maps(maps)

# %% [markdown]
# In the multi-season model everything maps onto everything, whether we keep every month or only the summers. In
# the shaken static model only the lemmings and the fox do, although goose and owl are linked there too.
#
# ## Links that do not exist
#
# In this web every species affects every other, if only through a third. So a method that always says yes would
# make no mistake. To test the method we need links that are known to be absent, and we make two kinds.
#
# - **Another island.** We take the cause from one run and the effect from another. They share the time of year and
#   the length of the lemming cycle, but no history.
# - **A disconnected owl.** We set every interaction between the owl and the other species to zero, so that it can
#   affect none of them. It still lives through the same low and peak summers as they do, and its own rates differ
#   between the two.


# %%
def disconnected(model):
    effects = model.interactions.copy()
    on_owl = effects.index.get_level_values("species") == owl
    effects.loc[~on_owl, owl] = effects.loc[on_owl, species != owl] = 0.0
    return replace(model, interactions=effects)


controls = [records(disconnected(model), disconnected(static), i) for i in range(8)]

# %% mystnb={"figure": {"caption": "Does the owl drive the fox? The answer is yes for the first curve only. Each is the mean of eight runs of 102 years, sampled monthly."}, "image": {"alt": "Three curves of skill against library size, for the hunting owl, the disconnected owl and the owl of another island. All three rise and level off at a high skill, close together."}}
sources = {
    "hunting owl": zip(islands[:8], islands[:8], strict=True),
    "disconnected owl": zip(controls, controls, strict=True),
    "another island's owl": zip(islands[10:18], islands[:8], strict=True),
}
monthly, sizes = (102, "monthly"), [10, 20, 40, 80, 150, 300, 600]
E, curves = dimensions["monthly"][fox], {}
for label, runs in sources.items():
    pairs = [(a[monthly][owl], b[monthly][fox]) for a, b in runs]
    each = [ccm.convergence(*pair, E, sizes, samples=5, split=True) for pair in pairs]
    curves[label] = sum(each) / len(each)
    print(f"{label}: ρ = {curves[label].iloc[-1]:.2f} with the full library")
owls = islands[0][monthly][owl]
by_month = owls.groupby([i % 12 for i in range(len(owls))]).transform("mean")
print(f"the month alone, with no fox at all: ρ = {owls.corr(by_month):.2f}")
plots.curves(pd.DataFrame(curves), "Library size", "Cross-map skill ρ")

# %% [markdown]
# The supplement reads a skill that rises and levels off as a sign of cause. Here it rises just as well for two owls
# that have no effect on the fox. The simplest rival does better than all three: guess the owl's usual biomass for
# the month. A fox's history need only give away the time of year to map onto any owl.
#
# ## Is it significant?
#
# The supplement also tests $\rho$ against zero with Fisher's transformation, for a library of size $N$:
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
# Both false owls clear that bar with ease. So we add two stricter tests, which the supplement does not have. A
# *seasonal surrogate* is a copy of the cause that keeps its seasons, but has its years out of place. A link counts
# only if the true series beats all of 19 surrogates, which would happen by chance one time in 20. We make them by
# *shuffling* the years, or by *shifting* the whole series by some years, which keeps its multi-year cycle too.
#
# ## Scoring the links
#
# A pair is *direct* if one eats the other. The rest are *indirect*, such as the two lemmings, which share their
# predators. Here is the percentage of these true links that each test finds, over eight runs.


# %% tags=["hide-input"]
def verdicts(cause, effect, kind):
    """Whether each of the three tests finds that one series drives the other."""
    options = {"dimension": dimensions[kind][effect.name], "split": True}
    rho = ccm.cross_map(cause, effect, **options)
    options |= {"period": 2 if kind == "summers" else 12, "surrogates": 19}
    return {"Fisher": rho > ccm.critical_rho(len(cause) // 2)} | {
        method: ccm.seasonal_p(cause, effect, method=method, **options) <= 0.05
        for method in ("shuffle", "shift")
    }


def found(pairs, causes, effects, among=tuple(islands[0])):
    """The percentage of pairs found, given one list of runs for each side."""
    rows = {
        record: pd.DataFrame(
            verdicts(a[record][cause], b[record][effect], record[1])
            for a, b in zip(causes, effects, strict=True)
            for cause, effect in pairs
        ).mean()
        for record in among
    }
    return (100 * pd.DataFrame(rows).T).round().astype(int).rename_axis(["years", ""])


acts = (model.interactions != 0).groupby("species").any()
every = list(permutations(species, 2))
direct = [(cause, effect) for cause, effect in every if acts.loc[effect, cause]]
indirect = [pair for pair in every if pair not in direct]
print(
    f"Each run has {len(direct)} direct and {len(indirect)} indirect ordered pairs."
)
here = islands[:8]
true = {"direct": found(direct, here, here), "indirect": found(indirect, here, here)}
pd.concat(true, axis="columns")

# %% [markdown]
# What the shift test finds depends mostly on the span. In 102 years it finds 59% of the direct links, from monthly
# values and from summers alike. Summers do better than monthly values over 610 years, and worse over 30. No test
# finds direct links consistently more often than indirect ones, so none tells who eats whom.
#
# Next come the links that do not exist: all 20 pairs across islands, and the disconnected owl as a cause of each
# other species. A good test would find about 5% of them.

# %% tags=["hide-input"]
from_owl = [(cause, effect) for cause, effect in every if cause == owl]
false = {
    "another island": found(every, islands[10:18], here),
    "disconnected owl": found(from_owl, controls, controls),
}
pd.concat(false, axis="columns")

# %% [markdown]
# - **Fisher's test** finds over half of the links between islands in every seasonal series, and nearly always
#   finds the disconnected owl. On such series its verdict says little.
# - **Shuffling** still finds 18 to 30% of the links between seasonal islands.
# - **Shifting** tells islands apart, but the disconnected owl fools it in five of the six seasonal series. A longer
#   record makes that worse: in 610 years it finds every one of those false links.
#
# The disconnected owl shares one thing with its neighbours that another island's owl does not: the sequence of low
# and peak summers. To see whether that is what fools the shift test, we take it away, by pairing each disconnected
# owl with the other species of the next run. The hunting owl is there for comparison.

# %% tags=["hide-input"]
longer = [(years, kind) for years in (102, 610) for kind in ("monthly", "summers")]
by_owl = {
    "hunting owl": found(from_owl, here, here, longer),
    "disconnected": false["disconnected owl"].loc[longer],
    "disconnected, next run": found(
        from_owl, controls, controls[1:] + controls[:1], longer
    ),
}
print("Links from the owl that the shift test finds (%)")
pd.DataFrame({label: table["shift"] for label, table in by_owl.items()})

# %% [markdown]
# Without the shared summers, the false links fall to between 0 and 12%, of 32 in each row. With them, an owl that eats
# nothing is found at least as often as one that hunts.
#
# So in the multi-season model a significant cross map shows, at best, that two species share a history. It does not
# show that one affects the other. The indirect links are there, for we wrote them into the equations, but these tests cannot
# tell them from a shared response to the kind of summer. And our series have no error of measurement, which a
# field record would add.
#
# ## The scorecard
#
# The [rules](11_reproduces.ipynb#the-scorecard) are those for the main paper. The two checks are arithmetic on
# eqs. 3.1 and 3.2. Two percentages are for the monthly and the summer series, with the supplement's test and
# library size. That the model reveals indirect links is the claim of the paper's title; we could not read which
# links it reports.

# %% tags=["hide-input"]
card = Scorecard()
for size, printed in (600, 0.080), (3000, 0.036):
    claim = f"Smallest significant ρ, N = {size:,}"
    card.number(claim, printed, ccm.critical_rho(size), 3, kind="Checks")
as_published = [(102, "monthly"), (610, "summers")]
card.statement(
    "Indirect links have a significant cross map (share of them that do)",
    "yes",
    true["indirect"].loc[as_published, "Fisher"],
    lambda share: share > 50,
    "{}%",
    kind="Results",
)
card.statement(
    "A significant cross map means a cause (share of a disconnected owl's that pass)",
    "yes",
    false["disconnected owl"].loc[as_published, "Fisher"],
    lambda share: share <= 5,
    "{}%",
    kind="Results",
)
card.unchecked(
    "The curves of its Figs. 3 and 4",
    "figures",
    "figures unavailable",
    kind="Results",
)
display(card, metadata={"scrapbook": {"name": "card", "mime_prefix": ""}})
