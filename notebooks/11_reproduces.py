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
# # What reproduces
#
# *Paper: every quantitative claim.*
#
# Built again from its field tables and printed equations, does the paper come out the same? Mostly, yes.
# The parameters match the archive, the community persists, its cycles are annual, and its biomasses are
# of the right size. A few results do not, and nearly all of those trace to four places where the authors'
# archived code departs from their text.
#
# We can say so only because they published their code and every table. Few models of this size can be
# checked at all, and slips like these are the common lot of research code, no doubt including ours.

# %% tags=["hide-input"]
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats
from scipy.integrate import solve_ivp

import fwlib
from fwlib import plots, seasonal
from fwlib.scorecard import Scorecard

field = fwlib.datasets.bialowieza()
web = seasonal.fill_gaps(field)
responses, regulations = ("I", "II"), ("model", "data")
runs = {
    (f, g): fwlib.simulate(fwlib.parameterise(web, f, g))
    for f in responses
    for g in regulations
}
fits = {variant: seasonal.compare_biomass(run, web) for variant, run in runs.items()}
metrics = seasonal.structure(web)
predators, prey = (metrics[metrics["level"] == x] for x in ("predator", "prey"))

# %% [markdown]
# ## The scorecard
#
# Our values and the verdicts are computed whenever this page is executed, by two rules.
#
# | Verdict | For a number | For a statement |
# |---|---|---|
# | reproduced | equal, as the paper rounds it | true in every case |
# | close | within 5% | true in at least half of the cases |
# | differs | otherwise | otherwise |
#
# Where the paper uses words, the measure and its threshold are our own reading of them. Four values in a row are the
# variants, in the order type I `model`, type I `data`, type II `model`, type II `data`. Two are type I and
# type II, unless the claim says otherwise. `data` uses the
# [archived growth rates](06_mortality.ipynb#which-growth-rates-does-data-use), as the paper did. A claim
# that one of the [four departures](#four-departures) touches has its number.

# %% tags=["hide-input"]
card = Scorecard()
number, statement, show = card.number, card.statement, card.since


def most(claim, shares):
    statement(claim, "most", shares, lambda share: share > 0.5, "{:.0%}")


# %% [markdown]
# ### The web and its structure (§2)

# %% tags=["hide-input"]
first, counts = len(card.rows), seasonal.season_counts(web)
groups = pd.concat([web.predators["group"], web.prey["group"]])
others = {"birds": 77, "fish": 14, "amphibians": 6, "reptiles": 3, "crayfish": 1}
taxa = [*((groups == name).sum() for name in others), (~groups.isin(others)).sum()]
number("Species modelled", 142, len(groups))
statement(
    "Birds, fish, amphibians, reptiles, crayfish, mammals",
    "77, 14, 6, 3, 1, 41",
    list(zip(taxa, [*others.values(), 41], strict=True)),
    lambda pair: pair[0] == pair[1],
    "{0[0]}",
)
for claim, paper, row, column in [
    ("Predators", 21, "predators", "either"),
    ("Foods", 124, "foods", "either"),
    ("Links (three of the paper's are empty)", 501, "links", "either"),
    ("Species in summer", 136, "species", "summer"),
    ("Links in summer", 441, "links", "summer"),
    ("Species in winter", 101, "species", "winter"),
    ("Links in winter", 292, "links", "winter"),
    ("Predators in both seasons", 17, "predators", "both"),
    ("Foods in both seasons", 72, "foods", "both"),
    ("Links in both seasons", 235, "links", "both"),
]:
    number(claim, paper, counts.loc[row, column])

between = predators.index[predators["seasonality"].between(0.5, 0.99)]
statement(
    "Predators between all-year and seasonal (PS 0.5 to 0.99)",
    "long-eared owl, raccoon dog",
    [", ".join(field.common_names[between])],
    lambda found: found == "long-eared owl, raccoon dog",
)
even = (metrics["seasonality"] < 1 - np.log(2) + 0.005).mean()
statement(
    "Species with equal fluxes (PS within 0.005 of its least)",
    "few",
    [even],
    lambda x: x < 0.25,
    "{:.0%}",
)
ratio = predators["flux_winter"].sum() / predators["flux_summer"].sum()
statement(
    "Winter's flux over summer's", "above 1", [ratio], lambda x: x > 1, "{:.2f}"
)
number(
    "Share of foods with the same predators all year",
    0.2,
    (prey["jaccard"] == 1).mean(),
    1,
)
gap = (predators["bray_curtis"] - predators["jaccard"]).mean()
statement(
    "Predators' mean Bray–Curtis less their mean Jaccard",
    "below 0",
    [gap],
    lambda x: x < 0,
    "{:.2f}",
)
vulnerability, generality = (
    seasonal.paired_test(t["proportional_summer"], t["proportional_winter"])
    for t in (prey, predators)
)
number("Prey vulnerability, summer against winter: W", 1421, vulnerability.statistic)
number("Prey vulnerability: p", 0.43, vulnerability.p, 2)
number("Predator generality: W (departure 3)", 114, generality.statistic)
statement(
    "Predator generality: p (departure 3)",
    "below 0.01",
    [generality.p],
    lambda p: p < 0.01,
    "{:.2f}",
)
show(first)

# %% [markdown]
# Winter's flux is the one difference here that no departure explains. The paper mentions it in passing,
# and our Fig. 1 has [the totals](01_web.ipynb#the-whole-web).
#
# ### The parameters (§3–4)

# %% tags=["hide-input"]
first, archive = len(card.rows), fwlib.datasets.bialowieza_archive()
one, two = runs["I", "model"].model, runs["II", "model"].model
for model, archived in ((one, archive.type_i), (two, archive.type_ii)):
    error = (model.links.mean(axis="columns") / archived["mean"] - 1).abs()
    number(
        f"Type {model.response} rates within 0.01% of the archive",
        498,
        (error < 1e-4).sum(),
    )
error = (one.prey["growth_rate"] - archive.prey["growth_rate"]).abs()
number(
    "Prey growth rates equal to the archive's, to 5 decimals",
    121,
    (error <= 5e-6).sum(),
)
number("Summer's fraction of the year", 0.46, web.season_fractions["summer"], 2)
columns = (
    one.predators["mortality"],
    one.predators["body_mass"],
    one.predators["group"],
)
number(
    "Slope of mortality on body mass (eq. 20)",
    -0.19,
    seasonal.fit_allometry(*columns).slope,
    2,
)
most(
    "Links whose rate is higher under type II",
    [(two.links.sum(axis=1) > one.links.sum(axis=1)).mean()],
)

as_printed = replace(field, predators=field.predators.drop(columns="growth_rate"))
printed = {
    f: fwlib.simulate(fwlib.parameterise(as_printed, f, "data")) for f in responses
}
for claim, run in (
    ("Predators whose g is higher under data", runs["I", "data"]),
    ("The same, with eq. 21 as printed (departure 2)", printed["I"]),
):
    g = run.model.predators["self_regulation"]
    most(claim, [(g > one.predators["self_regulation"]).mean()])
show(first)

# %% [markdown]
# ### The dynamics (§5, §6.3)

# %% tags=["hide-input"]
first = len(card.rows)
alive = {variant: len(run.persisting) for variant, run in runs.items()}
percent = [100 * n / len(groups) for n in alive.values()]
statement(
    "Species that persist (abstract)",
    "over 80%",
    percent,
    lambda x: x > 80,
    "{:.0f}%",
)
number("Lowest persistence, in % (departure 1)", 78, min(percent))
hunters = [web.predators.index.isin(run.persisting).sum() for run in runs.values()]
statement("Predators that persist", "21", hunters, lambda n: n == 21)
gains = [alive[f, "data"] - alive[f, "model"] for f in responses]
statement(
    "Species gained by data over model", "above 0", gains, lambda n: n > 0, "{:+}"
)
gains = [len(printed[f].persisting) - alive[f, "model"] for f in responses]
statement(
    "The same, with eq. 21 as printed (departure 2)",
    "above 0",
    gains,
    lambda n: n > 0,
    "{:+}",
)
gains = [alive["II", g] - alive["I", g] for g in regulations]
statement(
    "Species gained by type II, under model and data (departure 1)",
    "below 0",
    gains,
    lambda n: n < 0,
    "{:+}",
)
most(
    "Extinctions in the first ten years",
    [(run.extinction_times < 10).mean() for run in runs.values()],
)

totals = {
    v: run.biomass.T.groupby(run.model.species["level"]).sum().T
    for v, run in runs.items()
}
settled = [(t.loc[5] / t.loc[100] - 1).abs().max() for t in totals.values()]
statement(
    "Both levels' totals settle: year 5 within 5% of year 100",
    "a few years",
    settled,
    lambda x: x < 0.05,
    "{:.0%}",
)
ages = [fwlib.simulate(run.model, 3000, samples_per_year=4) for run in runs.values()]
annual = [(seasonal.cycle_periods(run)["pattern"] == "annual").mean() for run in ages]
statement(
    "Survivors on an annual cycle, at year 3000",
    "all",
    annual,
    lambda x: x == 1,
    "{:.0%}",
)
late = {v: t.loc[90:, "predator"] for v, t in totals.items()}
for claim, measure in (
    ("biomass", np.mean),
    ("relative swing", lambda x: np.ptp(x) / x.mean()),
):
    ratios = [measure(late["II", g]) / measure(late["I", g]) for g in regulations]
    statement(
        f"Predators' {claim}, type II over I, under model and data",
        "below 1",
        ratios,
        lambda x: x < 1,
        "{:.1f}",
    )
show(first)

# %% [markdown]
# ### The fit to the observations (§5, §6.1–6.2)

# %% tags=["hide-input"]
first = len(card.rows)
errors = [
    fit.assign(error=fit["log_ratio"].abs()).dropna(subset="error")
    for fit in fits.values()
]
most(
    "Survivors' counts matched within a factor of ten",
    [(t["error"] < 1).mean() for t in errors],
)
most(
    "Misses that are of species with only a mean density (departure 4)",
    [t["filled"][t["error"] > 1].mean() for t in errors],
)
most(
    "Misses that are of biomasses below 10 g/ha",
    [(t["observed"][t["error"] > 1] < 10).mean() for t in errors],
)
spring = [
    t["error"].groupby(t.index.isin(["spring"], level="season")).median()
    for t in errors
]
statement(
    "Typical error after breeding, over spring's",
    "above 1",
    [10 ** (e[False] - e[True]) for e in spring],
    lambda x: x > 1,
    "{:.1f}",
)

rises = [seasonal.breeding_increase(fit).dropna() for fit in fits.values()]
most(
    "Species that grow over the breeding season",
    [(t["simulated"] > 1).mean() for t in rises],
)
by_level = {x: [t[t["level"] == x] for t in rises] for x in ("prey", "predator")}
for level, name in (("prey", "Prey"), ("predator", "Predators")):
    most(
        f"{name} whose rise is too small",
        [(t["simulated"] < t["observed"]).mean() for t in by_level[level]],
    )
statement(
    "Prey that rise more than tenfold",
    "some",
    [(t["simulated"] > 10).sum() for t in by_level["prey"]],
    lambda n: n > 0,
)
statement(
    "Predators that fall over summer (1 to 5)",
    "a handful",
    [(t["simulated"] < 1).sum() for t in by_level["predator"]],
    lambda n: 1 <= n <= 5,
)


def squares(*variants):
    """Each variant's squared deviations, for the species alive in all of them."""
    kept = [fits[v]["squared_deviation"][~fits[v]["extinct"]] for v in variants]
    return pd.concat(kept, axis="columns", join="inner").to_numpy().T


by_g = [squares((f, "model"), (f, "data")) for f in responses]
most("Counts that data fits worse than model", [(d > m).mean() for m, d in by_g])
rho = [stats.spearmanr(m * d, np.abs(np.log(d / m))).statistic for m, d in by_g]
statement(
    "The two differ most where deviations are small: rank correlation",
    "below 0",
    rho,
    lambda x: x < 0,
    "{:.1f}",
)
by_f = [squares(("I", g), ("II", g)) for g in regulations]
most(
    "Counts that type II fits no better, under model and data",
    [(b >= a).mean() for a, b in by_f],
)
distances = [
    max(
        stats.ks_2samp(t["observed"], t["simulated"][~t["extinct"]]).statistic
        for _, t in fit.groupby(["level", "season"])
    )
    for fit in fits.values()
]
statement(
    "Abundance distributions: largest Kolmogorov–Smirnov distance below 0.25",
    "very similar",
    distances,
    lambda x: x < 0.25,
    "{:.2f}",
)
show(first)

# %% [markdown]
# ### Robustness (§5, §6.1)
#
# These are the 384 runs of the [last chapter](10_robustness.ipynb), made again.

# %% tags=["hide-input"]
first, sets = len(card.rows), {}
for trio in (["fish", "reptiles", "amphibians"], ["birds", "rodents", "ungulates"]):
    for kinds in [*([kind] for kind in trio), trio]:
        members = groups.index[groups.isin(kinds)]
        sets[", ".join(kinds)] = members.intersection(web.prey.index)
design = seasonal.perturbations(sets, seed=0)

D, E, annual = {}, {}, []
for variant, run in runs.items():
    moved = {key: seasonal.scale_start(run.model, f) for key, f in design.items()}
    D[variant] = seasonal.sensitivity(fwlib.ensemble(moved, progress=False), run)
    altered = {
        key: fwlib.parameterise(seasonal.scale_densities(web, f), *variant)
        for key, f in design.items()
    }
    members = fwlib.ensemble(altered, keep=seasonal.cycle_periods, progress=False)
    E[variant] = seasonal.sensitivity(members, run)
    patterns = [table["pattern"] for table in members.kept.values()]
    longer = [each.isin(["multi-year", "irregular"]).any() for each in patterns]
    annual.append(1 - np.mean(longer))

fates = [(t["lost"] + t["saved"]).max() for t in D.values()]
statement(
    "Other starting biomasses: most species to change fate",
    "none",
    fates,
    lambda n: n == 0,
)
net = [(t["saved"] - t["lost"]).abs().mean() / len(groups) for t in E.values()]
statement(
    "Other densities: mean change in persistence, below 2 points",
    "virtually none",
    [100 * x for x in net],
    lambda x: x < 2,
    "{:.1f}",
)
statement(
    "Other densities: runs with no longer cycle",
    "all",
    annual,
    lambda x: x == 1,
    "{:.0%}",
)
levels = ["predator_shift", "prey_shift"]
shift = {v: t[levels].mean(axis=1).groupby(level=0).mean() for v, t in E.items()}
ratios = [
    s["birds, rodents, ungulates"] / s["fish, reptiles, amphibians"]
    for s in shift.values()
]
statement(
    "Shift from birds, rodents and ungulates, over the other three",
    "above 1",
    ratios,
    lambda x: x > 1,
    "{:.0f}",
)
yearly = prey["flux_summer"] + prey["flux_winter"]
eaten = pd.Series({k: yearly[n].sum() for k, n in sets.items() if "," not in k})
rho = [s.corr(eaten, "spearman") for s in shift.values()]
statement(
    "Rank correlation of a group's shift with its flux",
    "above 0",
    rho,
    lambda x: x > 0,
    "{:.1f}",
)
ratios = [shift["II", g].mean() / shift["I", g].mean() for g in regulations]
statement(
    "Shift under type II over type I, under model and data",
    "below 1",
    ratios,
    lambda x: x < 1,
    "{:.1f}",
)
show(first)

# %% tags=["hide-input"]
explained = sum(row[-1] == "differs" and "departure" in row[0] for row in card.rows)
print(card.tally())
print(f"{explained} of those that differ are down to a departure.")

# %% [markdown]
# ## Four departures
#
# `fwlib` follows the printed equations. Here each departure is computed both ways.
#
# ### 1. Type II prey loss
#
# In [eq. 2](03_model.ipynb#two-equations) a prey loses exactly what its predators eat. In the archived type II
# code (`SeasonLV_TypeII.m`), an inner loop reuses the index of the link. The predators still gain by eq. 3b,
# but prey $k$ loses
#
# $$
# \frac{a_{kl} R_k}{1 + h_l R_k \sum_j a_{kj}} \; \sum_i \frac{C_i}{M_i} ,
# $$
#
# where $i$ and $j$ run over its predators, and $l$ is the last of them in the alphabet. So every predator of
# the bank vole hunts it like the red fox (*Vulpes vulpes*). The folded cells have that model in NumPy. It is
# for this comparison only, and `fwlib` has no such option.


# %% tags=["hide-input", "archived-loss"]
def with_archived_loss(model):
    """The right-hand side of eq. 2, with the prey's loss as in the archive."""
    as_printed, n = seasonal.equations(model), len(model.predators)
    grid = {"index": model.prey.index, "columns": model.predators.index.sort_values()}
    summer, winter = (
        model.links[z].unstack("predator").reindex(**grid).to_numpy()
        for z in model.links
    )
    eats = ~np.isnan(summer)  # By prey and predator.
    mean, swing = np.nan_to_num([summer + winter, summer - winter]) / 2
    last = np.array([np.flatnonzero(row)[-1] for row in eats])
    M, h = model.predators[["body_mass", "handling_time"]].to_numpy().T
    r, beta = model.prey[["growth_rate", "competition"]].to_numpy().T

    def change(t, biomass):
        C, R, signal = biomass[:n], biomass[n:], np.sin(2 * np.pi * t)
        a = mean + swing * signal
        each = a[np.arange(len(R)), last] * R / (1 + h[last] * R * a.sum(axis=1))
        dR = R * (r * (1 + signal) - beta * R) - each * (eats @ (C / M))
        return np.concatenate([as_printed(t, biomass)[:n], dR])

    return change


# %% tags=["hide-input", "archived-loss"]
def run_with_archived_loss(run):
    """Repeat a run under SciPy, stopping at each extinction to zero that species."""
    change, times = with_archived_loss(run.model), run.biomass.index.to_numpy()
    t, y, rows, lost = 0.0, run.biomass.iloc[0].to_numpy(copy=True), [], {}

    def extinction(t, biomass):
        return biomass[y > 0].min() - run.extinction_threshold

    extinction.terminal = True
    while len(rows) < len(times):
        options = {"t_eval": times[len(rows) :], "rtol": 1e-7, "atol": 1e-13}
        part = solve_ivp(change, (t, run.years), y, events=extinction, **options)
        if not part.success:
            raise RuntimeError(part.message)
        rows.extend(np.transpose(part.y))
        if part.status == 1:
            t, y = part.t_events[0][0], part.y_events[0][0]
            k = np.where(y > 0, y, np.inf).argmin()
            y[k], lost[run.biomass.columns[k]] = 0, t
    biomass = pd.DataFrame(rows, run.biomass.index, run.biomass.columns)
    return replace(
        run, biomass=biomass, extinction_times=pd.Series(lost, dtype=float)
    )


# %%
by_g = {
    "model": (runs["I", "model"], runs["II", "model"]),
    "data, archived rates": (runs["I", "data"], runs["II", "data"]),
    "data, eq. 21 as printed": (printed["I"], printed["II"]),
}
columns = ["type I", "type II, eq. 3b", "type II, archived loss"]
nine = {g: [one, two, run_with_archived_loss(two)] for g, (one, two) in by_g.items()}
nine = pd.DataFrame(nine, index=columns).T.rename_axis("alive at year 100")
nine.map(lambda run: len(run.persisting))

# %% mystnb={"figure": {"caption": "Persistence under `model` regulation. Type II falls below type I only with the archived prey loss."}, "image": {"alt": "Three falling step curves. Type I and type II with eq. 3b end together at 82 percent; type II with the archived loss ends at 77."}}
curves = {
    label: 100 * seasonal.persistence(run) for label, run in nine.loc["model"].items()
}
plots.curves(pd.DataFrame(curves), "Time (years)", "Species alive (%)")

# %% [markdown]
# **What it changes.** The paper is surprised that type II loses more species than type I, and §6.1 looks for
# an ecological reason. None is needed: the last column shows the loss, and with eq. 3b it is gone from both
# of the paper's variants. The 109 survivors are 77%, near the paper's lowest figure of 78%; we have not
# found where the last species or two go. The headline, that some four fifths persist, is stronger with
# eq. 3b.
#
# ### 2. The growth rates of eq. 21
#
# Eq. 21 takes a predator's growth rate from its autumn and spring biomass. The archived script
# (`PredBirthRates.R`) divides autumn *biomass* by spring *density*, and lists the results in another order of
# species, [as we saw](06_mortality.ipynb#which-growth-rates-does-data-use). The table above has the effect
# on persistence. Here is the effect on the predators themselves.

# %% mystnb={"figure": {"caption": "The predators' simulated against observed biomass, in spring and autumn, under the two versions of `data`. Grey lines mark a factor of ten."}, "image": {"alt": "Two log-log scatters, for type I and type II. With the archived rates most predators lie below the diagonal; with eq. 21 as printed they lie above it."}}
panels = {}
for f in responses:
    both = {"archived rates": runs[f, "data"], "eq. 21 as printed": printed[f]}
    for label, run in both.items():
        fit = seasonal.compare_biomass(run, web).query("level == 'predator'")
        panels.setdefault(f"Type {f}", {})[label] = fit[["observed", "simulated"]]
plots.against(panels, "Observed (g/ha)", "Simulated (g/ha)")

# %%
ratio = pd.DataFrame(panels).map(lambda t: (t["simulated"] / t["observed"]).median())
ratio.round(1).rename_axis("simulated / observed, median")

# %% [markdown]
# **What it changes.** The archived rates make self-regulation too strong, and predators too scarce. As
# printed, eq. 21 makes it too weak, probably because the growth seen in the field is already net of crowding.
# Predators become too common, and eat more prey to extinction. The paper's trade-off, that `data` keeps more species
# and fits them worse, belongs to the archived rates. As printed, `data` keeps fewer species and misses the
# predators by as much in the other direction. Eq. 22 [comes closer](09_diagnostics.ipynb#observed-against-simulated)
# than either.
#
# ### 3. Winter generality
#
# [Proportional generality](02_structure.ipynb#how-varied-is-a-diet) divides a predator's effective number of
# prey by what is on offer in that season. The archived script (`FWMetrics.R`) uses the summer prey biomass
# for both seasons.

# %% mystnb={"figure": {"caption": "The proportional generality of the 17 predators that hunt all year. A point below the line is more specialised in winter."}, "image": {"alt": "Two scatters of winter against summer generality. As printed, points lie on both sides of the diagonal; with the summer offer, nearly all lie on or below it."}}
offer = seasonal.available_partners(web).loc["predator"]
effective = predators[["partners_summer", "partners_winter"]].dropna()
ways = {
    "As printed": effective / offer.to_numpy(),
    "Summer's offer for both": effective / offer["summer"],
}
panels = {label: {"a predator": table} for label, table in ways.items()}
plots.against(panels, "Generality in summer", "Generality in winter", log=False)

# %%
for label, table in ways.items():
    test = seasonal.paired_test(table["partners_summer"], table["partners_winter"])
    print(f"{label}: W = {test.statistic:.0f}, p = {test.p:.3f}")

# %% [markdown]
# The summer offer gives the paper's $p$, but not yet its $W$ of 114. Three predators have the same diet in
# both seasons, and the test drops such ties. The two diets of the weasel (*Mustela nivalis*) differ in the
# table by a rounding error, though. Counted as a difference, that gives 114.

# %%
gap = (effective["partners_summer"] - effective["partners_winter"]).round(12)
print("Ties:", ", ".join(field.common_names[gap.index[gap == 0]]))
diet = field.diets.loc["Mustela_nivalis"]
slip = (diet["summer"] - diet["winter"]).abs().max()
print(f"The weasel's shares differ by {slip:.0e} of a percent at most.")

gap["Mustela_nivalis"] = slip
nudged = stats.wilcoxon(gap, alternative="greater")
print(f"Weasel's tie broken: W = {nudged.statistic:.0f}, p = {nudged.pvalue:.3f}")

# %% [markdown]
# **What it changes.** With one denominator for both seasons, the test is of the raw number of prey. So it
# stands that predators eat fewer kinds of prey in winter. There is no clear evidence that they narrow their
# diet more than the forest narrows its offer.
#
# ### 4. The exceptions in Fig. 5
#
# Twenty-one prey have only a mean density. For these, the archived script (`SimuVSObsSeasonDens.R`) sets
# the simulated g/ha against the observed animals per hectare, without multiplying by body mass.

# %% mystnb={"figure": {"caption": "The prey that have only a mean density, in spring, wherever they survive. Grey lines mark a factor of ten."}, "image": {"alt": "Two log-log scatters. Against g/ha, all points lie near the diagonal; against animals per hectare, nearly all lie more than tenfold above it."}}
panels = {"Observed in g/ha": {}, "Observed in animals per ha": {}}
for (f, g), fit in fits.items():
    rows = fit.query("filled and not extinct").xs("spring", level="season")
    grams = rows[["observed", "simulated"]]
    heads = grams.assign(observed=grams["observed"] / web.prey["body_mass"])
    for panel, table in zip(panels.values(), (grams, heads), strict=True):
        panel[f"Type {f}, {g}"] = table
plots.against(panels, "Observed", "Simulated (g/ha)")


# %%
def within_tenfold(table):
    near = (table["simulated"] / table["observed"]).between(0.1, 10)
    return f"{near.sum()} of {len(near)}"


pd.DataFrame(panels).map(within_tenfold).rename_axis("within a factor of ten")

# %% [markdown]
# **What it changes.** The paper names these species as the ones that the model fails to match, and blames
# the lack of data. In like units every survivor among them is matched, so the model does better than its
# authors thought. It is an easy test, though: the same mean density set these species' carrying capacity.
#
# ## What to take from the paper
#
# Its method stands, and so does its main result: a large seasonal web, estimated from field tables with no
# tuning, holds together at about the observed biomasses. Use eq. 3b for gain and loss alike, and prefer
# eq. 22 for self-regulation. Those are the defaults of `fwlib`.
#
# ## The companion papers
#
# Their claims are scored by the same rules, each in its own chapter, and gathered here.
#
# ### Saavedra et al. (2016)
#
# From [Feasibility](15_feasibility.ipynb).
#
# ```{glue:any} card
# :doc: 15_feasibility.ipynb
# ```
#
# ### Hutchison et al. (2020)
#
# From [Arctic seasons](16_arctic.ipynb) and [Cross mapping](17_cross_mapping.ipynb).
#
# ```{glue:any} card
# :doc: 16_arctic.ipynb
# ```
#
# ```{glue:any} card
# :doc: 17_cross_mapping.ipynb
# ```
#
# ### Tirronen & Kuparinen (2025)
#
# From [Calibrating a bioenergetic web](18_bioenergetic.ipynb).
#
# ```{glue:any} card
# :doc: 18_bioenergetic.ipynb
# ```

# %% [markdown]
# ## Exercise
#
# The abstract says that over 80% of species persist. Score that claim for the four variants under step
# forcing, which the paper did not try.

# %% mystnb={"code_prompt_hide": "Hide the solution", "code_prompt_show": "Show the solution"} tags=["hide-cell"]
stepped = [fwlib.simulate(run.model, forcing="step") for run in runs.values()]
shares = [len(run.persisting) / run.biomass.shape[1] for run in stepped]
mine, claim = Scorecard(), "Species that persist"
mine.statement(claim, "over 80%", shares, lambda x: x > 0.8, "{:.0%}")
mine
