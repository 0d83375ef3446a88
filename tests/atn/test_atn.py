from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.spatial import distance

import fwlib
from fwlib import atn
from fwlib.atn import Variant, _loss
from fwlib.errors import InputError

NOISES = list(
    product(["environmental", "observation"], ["absolute", "relative"], ["normal", "lognormal"])
)


def pond(years=8):
    """Invented: two algae, detritus, a grazer, and a cannibal fish that also takes flies."""
    means = {"algae": 40, "weed": 20, "detritus": 90, "grazer": 10, "fish": 1}
    noise = np.random.default_rng(0).lognormal(0, 0.1, (years, 5))
    biomass = pd.DataFrame(noise * list(means.values()), range(2001, 2001 + years), list(means))
    links = [("grazer", food) for food in ("algae", "weed", "detritus")]
    links += [("fish", food) for food in ("grazer", "fish", "flies")]
    return atn.Community(
        biomass,
        pd.DataFrame(links, columns=["consumer", "resource"]),
        pd.DataFrame({"role": {"flies": "constant"}}),
        0.1 * biomass[["fish"]],
    )


def jittered(community, variant, seed=0):
    values = atn.balanced(community, variant)
    return values * np.random.default_rng(seed).lognormal(0, 0.03, len(values))


def test_the_flows_of_a_chain_on_paper():
    biomass = pd.DataFrame({"algae": 8.0, "grazer": 2.0, "detritus": 1.0}, [1, 2, 3])
    links = pd.DataFrame({"consumer": "grazer", "resource": ["algae", "detritus"]})
    community = atn.Community(biomass, links)
    variant = Variant(exponent=1, activity=0.5, interference=True)
    values = atn.starting_values(community, variant)
    for name, value in dict(r=3, K=16, u=1.5, J=4, B0=4, d=0.46875).items():
        values.loc[[name]] = value
    table = atn.flows(community, values, biomass.iloc[0], variant)
    # F has the denominator 1 + 15/16 + 65/16.
    on_algae = 2 * 4 * 4 / 6
    on_detritus = 2 * 4 / 16 / 6
    assert table.loc["algae"].tolist() == pytest.approx([0.8 * 12, 0, 0, -on_algae, 0])
    assert table.loc["grazer"].tolist() == pytest.approx(
        [0, 0.225 * (on_algae + on_detritus), -3, 0, 0]
    )
    assert table.loc["detritus"].tolist() == pytest.approx(
        [0, 0, 0, -on_detritus, 2.4 + 0.55 * on_algae]
    )


@pytest.mark.parametrize("seed", range(4))
def test_mass_enters_by_production_and_leaves_only_by_respiration_and_detritus_eaten(seed):
    lake, variant = fwlib.datasets.vortsjarv(), Variant(activity=0.4)
    random = np.random.default_rng(seed)
    values = lake.parameters * random.lognormal(0, 1, 180)
    biomass = lake.community.biomass.iloc[0] * random.lognormal(0, 1, 15)
    table = atn.flows(lake.community, values, biomass, variant)
    gross = table["production"].sum() / 0.8
    respired = table["assimilated"].sum() * 0.6 / 0.4 - table["maintenance"].sum()
    undigested_detritus = -0.55 * table["eaten"]["detritus"]
    assert table.sum().sum() == pytest.approx(gross - respired - undigested_detritus)


@pytest.mark.parametrize(
    "options", [{}, {"exponent": None}, {"interference": True, "activity": 0.4}]
)
@pytest.mark.parametrize(("noise", "scale", "distribution"), NOISES)
def test_predictions_and_likelihoods_equal_the_flows_and_scipy(noise, scale, distribution, options):
    community, variant = pond(4), Variant(noise, scale, distribution, **options)
    community = replace(community, biomass=community.biomass.mask(np.eye(4, 5, 1, bool)))
    values, records = jittered(community, variant), community.biomass
    free = noise == "observation"
    if free:  # The first year is predicted too.
        state = values["initial"].droplevel(1)
        rows, befores = [state], [state]
    else:
        state = records.iloc[0].fillna(records.mean())
        rows, befores = [], []
    for year in records.index[:-1]:
        step = state + atn.flows(community, values, state, variant).sum(axis=1)
        befores.append(state)
        rows.append(step.sub(community.catches.loc[year], fill_value=0))
        state = rows[-1] if free else records.loc[year + 1].fillna(rows[-1])
    mean = np.array(rows)
    sigma = values["sigma"].to_numpy()
    if distribution == "normal":
        size = mean if free else np.array(befores)
        law = stats.norm(mean, sigma * size if scale == "relative" else sigma)
    else:
        s = sigma if scale == "relative" else np.sqrt(np.log(1 + (sigma / mean) ** 2))
        law = stats.lognorm(s, scale=mean)

    fit = atn.evaluate(community, values.iloc[::-1], variant)
    assert fit.predicted.to_numpy() == pytest.approx(mean)
    assert fit.log_likelihood == pytest.approx(np.nansum(law.logpdf(fit.observed)))
    assert np.array([fit.low, fit.high]) == pytest.approx(np.array([law.ppf(0.05), law.ppf(0.95)]))
    assert fit.aic == pytest.approx(2 * len(values) - 2 * fit.log_likelihood)


@pytest.mark.parametrize(
    "variant",
    [
        Variant(penalty=100),
        Variant("observation", exponent=None, penalty=7),
        Variant(steps=3, shrinkage=2),
    ],
)
def test_a_population_is_scored_as_its_members_are_one_by_one(variant):
    loss = _loss.prepare(pond(), variant, 2006)
    points = np.random.default_rng(0).normal(size=(300, len(loss.start)))
    together = loss(points)
    for row in 0, 5, 299:
        values = pd.Series(loss.values(points[[row]])[:, 0], loss.start.index)
        fit = atn.evaluate(pond(), values, variant, 2006)
        rates = pd.Series(points[row], values.index).drop("sigma", level=0)
        extra = (
            variant.penalty * fit.scores["not positive"]["fitted"]
            + variant.shrinkage / 2 * rates @ rates
        )
        assert together[row] == pytest.approx(extra - fit.log_likelihood)
    assert loss.values(0 * points[:1])[:, 0] == pytest.approx(loss.start.to_numpy())
    assert (loss.values(-99 + points)[loss.parts["u"]] >= 1).all()


def test_a_guild_that_is_lost_stays_lost_and_smaller_steps_lose_none():
    community = pond()
    community = replace(community, catches=community.catches.mul([0, 50, *[0] * 6], axis=0))
    values = atn.balanced(pond(), Variant("observation"))
    fish = atn.evaluate(community, values, Variant("observation")).predicted["fish"]
    assert np.sign(fish).tolist() == [1, 1, -1, 0, 0, 0, 0, 0]
    wild = values * np.random.default_rng(0).lognormal(0, 2, len(values))
    assert (atn.evaluate(community, wild, Variant("observation", steps=2)).predicted > 0).all(
        axis=None
    )


@pytest.mark.slow
def test_small_steps_approach_the_differential_equations():
    community, variant = pond(3), Variant(steps=4000, interference=True)
    values, start = jittered(community, variant), community.biomass.iloc[0]

    def change(_, y):
        table = atn.flows(community, values, pd.Series(y, start.index), variant)
        return table.sum(axis=1).sub(community.catches.iloc[0], fill_value=0)

    exact = solve_ivp(change, (0, 1), start, rtol=1e-7).y[:, -1]
    predicted = atn.evaluate(community, values, variant).predicted.iloc[0]
    assert predicted.tolist() == pytest.approx(exact, rel=2e-4)
    assert (predicted / start - 1).abs().max() > 0.02


def test_balanced_values_hold_every_guild_steady_on_its_recorded_diet():
    community, variant = pond(), Variant(interference=True, activity=0.7)
    shares = pd.Series([0.1, 0.3, 0.6, *[np.nan] * 3], community.links.index)
    community = replace(community, links=shares.to_frame("share"))
    table = atn.flows(
        community, atn.balanced(community, variant), community.biomass.mean(), variant
    )
    catch = community.catches["fish"].iloc[:-1].mean()
    assert table.sum(axis=1).tolist() == pytest.approx([0, 0, catch, 0, 0], abs=1e-6)
    assert table["eaten"]["grazer"] / table["eaten"]["fish"] == pytest.approx(6)


@pytest.mark.parametrize(
    ("links", "counts"), [(72, [174, 246, 189, 261]), (75, [180, 255, 195, 270])]
)
def test_the_lakes_parameter_counts(links, counts):
    lake = fwlib.datasets.vortsjarv(links).community
    variants = [
        Variant(n, exponent=q) for n in ("environmental", "observation") for q in (0.3, None)
    ]
    assert (len(lake.links), lake.biomass.shape) == (links, (18, 15))
    assert [len(atn.starting_values(lake, variant)) for variant in variants] == counts


@pytest.mark.slow
def test_the_true_parameters_of_synthetic_records_cover_nine_in_ten():
    lakes = [fwlib.datasets.vortsjarv(years=9, seed=seed) for seed in range(6)]
    coverage = [atn.evaluate(k.community, k.parameters).scores["coverage"]["fitted"] for k in lakes]
    assert np.mean(coverage) == pytest.approx(0.9, abs=0.035)


def test_the_metabolic_bound_follows_the_quarter_power():
    community = replace(
        pond(), guilds=pond().guilds.assign(min_metabolism=np.nan, body_mass=28_400 / 81)
    )
    assert community.guilds["min_metabolism"]["fish"] == pytest.approx(3)


def test_the_authors_body_masses_give_the_papers_bounds():
    fish = fwlib.datasets.vortsjarv().community.guilds.dropna(subset="body_mass")
    bounds = [round(atn.metabolic_bound(mass, at_one_kg=2.3), 2) for mass in fish["body_mass"]]
    assert (len(fish), bounds) == (10, fish["min_metabolism"].tolist())


@pytest.mark.parametrize(
    ("observed", "predicted", "similarity"),
    [
        ([1, 1], [1, -2], 2 / 3),
        ([1, 1], [1, -4], 2 / 3),
        ([1, 1], [-1, -np.inf], 0),
        ([1, 1], [np.inf, np.inf], 0),
        ([1e308, 1e308], [1e308, 0], 2 / 3),
        ([0, 0], [0, -1], 1),
        ([1, np.nan], [3, -9], 1 / 2),
        ([np.nan], [1], np.nan),
        ([1, 1], [1, np.nan], np.nan),
    ],
)
def test_the_similarity_counts_what_is_negative_as_nothing(observed, predicted, similarity):
    tables = pd.DataFrame(observed), pd.DataFrame(predicted)
    assert atn.bray_curtis(*tables) == pytest.approx(similarity, nan_ok=True)


def test_the_similarity_is_scipys_and_a_bad_fit_stays_from_0_to_1():
    o, p = np.random.default_rng(0).lognormal(size=(2, 20))
    ours = atn.bray_curtis(pd.DataFrame(o), pd.DataFrame(p))
    assert ours == pytest.approx(1 - distance.braycurtis(o, p))
    fit = atn.evaluate(pond(), atn.starting_values(pond()))
    assert fit.scores["not positive"].iloc[0] > 0
    assert fit.guild_scores["model"].between(0, 1).all()


def test_scores_and_baselines_on_paper():
    biomass = pd.DataFrame({"fish": [2, 4, 0, 6, np.nan, 8]}, range(1, 7))
    links = pd.DataFrame({"consumer": ["fish"], "resource": ["flies"]})
    community = atn.Community(biomass, links, pond().guilds.loc[["flies"]])
    fit = atn.evaluate(community, atn.starting_values(community), until=4)
    assert fit.baselines["last year"]["fish"].tolist() == [2, 4, 0, 6, 6]
    assert fit.scores["last year"].tolist() == pytest.approx([1 - 12 / 16, 1 - 2 / 14])
    assert fit.scores["mean"].tolist() == pytest.approx([1 - 7 / 19, 1 - 5 / 11])
    assert fit.guild_scores.droplevel("guild").equals(fit.scores)
    assert np.isfinite(fit.log_likelihood)
    assert atn.compare({"a": fit})["held out"]["a"] == fit.scores["model"]["held out"]


@pytest.mark.slow
def test_the_search_finds_a_likelihood_that_is_known_in_closed_form():
    """On constant food a fish's model is B' = cB, whose best c and σ are those of least squares."""
    fish = np.cumprod(np.random.default_rng(0).lognormal(0.02, 0.1, 30))
    links = pd.DataFrame({"consumer": ["fish"], "resource": ["flies"]})
    community = atn.Community(pd.DataFrame({"fish": fish}), links, pond().guilds.loc[["flies"]])
    before, after = fish[:-1], fish[1:]
    best = before * (before @ after) / (before @ before)
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    for diagonal in True, False:
        fit = atn.calibrate(
            community, generations=200, population=20, diagonal=diagonal, progress=False
        )
        assert fit.predicted["fish"].tolist() == pytest.approx(best, rel=1e-4)
        assert fit.parameters["sigma"].iloc[0] == pytest.approx(
            np.sqrt(np.mean((best - after) ** 2)), rel=1e-3
        )
        assert fit.losses.is_monotonic_decreasing
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002


def test_a_fit_is_seeded_and_never_sees_the_held_out_years(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def fitted(community, seed):
        variant = Variant(steps=2, interference=True, shrinkage=1)
        return atn.calibrate(
            community, variant, until=2005, seed=seed, generations=15, population=10
        )

    later = pd.Series([1, 1, 1, 1, 1, 9, 9, 9], pond().biomass.index)
    other = replace(
        pond(), biomass=pond().biomass.mul(later, axis=0), catches=pond().catches.mul(later, axis=0)
    )
    one = fitted(pond(), 0).parameters
    assert one.equals(fitted(other, 0).parameters)
    assert not one.equals(fitted(pond(), 1).parameters)
    assert "30/30" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: replace(c, biomass=c.biomass.rename(columns={"weed": "weeds"})), "mean 'weeds'"),
        (lambda c: replace(c, biomass=-c.biomass), "'2001': algae is -"),
        (lambda c: replace(c, biomass=c.biomass.set_axis([1] * 8)), "'1' more than once"),
        (lambda c: replace(c, biomass=c.biomass.set_axis(list("abcdefgh"))), "whole years"),
        (lambda c: replace(c, catches=c.catches.rename(columns={"fish": "fsh"})), "mean 'fish'"),
        (lambda c: replace(c, catches=c.catches.drop(2003)), "no catch for 2003"),
        (lambda c: replace(c, catches=c.catches.shift(1).rename({2001: 1999})), "1999 is outside"),
        (lambda c: replace(c, guilds=c.guilds.replace("consumer", "producer")), "it eats, so"),
        (lambda c: atn.calibrate(c, until=2020), "Use a year from 2003 to 2008"),
        (lambda c: atn.calibrate(c.biomass), "Give an atn.Community"),
        (lambda c: atn.evaluate(c, atn.starting_values(c), Variant(exponent=None)), "do not suit"),
        (lambda c: atn.balanced(replace(c, guilds=c.guilds.assign(efficiency=0))), "keeps nothing"),
        (lambda c: Variant(noise="process"), "noise is 'process'"),
        (lambda c: Variant(steps=0), "steps is 0"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call(pond())


@pytest.mark.slow
@pytest.mark.needs_tables
def test_georges_bank_gives_the_baselines_of_an_independent_reading():
    bank = fwlib.datasets.georges_bank()
    whole, split = (atn.evaluate(bank, atn.starting_values(bank), until=y) for y in (None, 2010))
    assert bank.biomass.shape == (39, 14)
    assert whole.scores.loc["fitted", ["last year", "mean"]].round(2).tolist() == [0.68, 0.72]
    assert split.scores.loc["held out", ["last year", "mean"]].round(2).tolist() == [0.65, 0.65]
