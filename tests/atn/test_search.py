"""Exact gradients, the search that follows them, and what a fit says of itself."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from threadpoolctl import threadpool_info, threadpool_limits

import fwlib
from fwlib import atn
from fwlib.atn import Variant, _loss, _search
from fwlib.atn._point import Point
from fwlib.errors import InputError

LAWS = [
    *product(["absolute", "relative"], ["normal", "lognormal"]),
    ("logarithmic", "lognormal"),
]
FLIES = pd.DataFrame({"role": {"flies": "constant"}})


def ragged(years=9):
    """Invented: series with gaps, of which two start late, and a catch."""
    means = {"algae": 40, "weed": 20, "detritus": 90, "grazer": 10, "fish": 2}
    noise = np.random.default_rng(0).lognormal(0, 0.1, (years, 5))
    whole = pd.DataFrame(noise * list(means.values()), columns=list(means))
    biomass = whole.copy()
    biomass.iloc[:2, 1] = biomass.iloc[0, 4] = biomass.iloc[3:5, 3] = biomass.iloc[6] = np.nan
    links = [("grazer", food) for food in ("algae", "weed", "detritus")]
    links += [("fish", food) for food in ("grazer", "fish", "flies")]
    table = pd.DataFrame(links, columns=["consumer", "resource"])
    return atn.Community(biomass, table, FLIES, 0.1 * whole[["fish"]])


POND = ragged()


def alone(fish, catch=None):
    """On constant food, a fish's model is B' = cB − catch."""
    links = pd.DataFrame({"consumer": ["fish"], "resource": ["flies"]})
    catches = pd.DataFrame() if catch is None else pd.DataFrame({"fish": catch})
    return atn.Community(pd.DataFrame({"fish": fish}), links, FLIES, catches)


def calibrate(*arguments, **options):
    return atn.calibrate(*arguments, progress=False, **options)


def differences(function, z, step=1e-6):
    return np.array([function(z + h) - function(z - h) for h in step * np.eye(len(z))]) / (2 * step)


@pytest.mark.parametrize(
    "options",
    [{}, {"exponent": None, "steps": 3, "interference": True, "activity": 0.4, "shrinkage": 2}],
)
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("noise", ["environmental", "observation"])
def test_the_gradient_equals_finite_differences_of_the_loss_that_cma_sees(noise, law, options):
    variant = Variant(noise, *law, **options)
    loss = _loss.prepare(POND, variant, 7, atn.balanced(POND, variant))
    z = np.random.default_rng(0).normal(0, 0.03, len(loss.start))

    def value(z):
        return loss((np.log(np.expm1(np.exp(z))) - _loss.CENTRE)[None])[0]

    assert Point(loss, z).value == pytest.approx(value(z))
    assert Point(loss, z).derivatives().gradient == pytest.approx(differences(value, z), 1e-4, 1e-5)


@pytest.mark.parametrize("steps", [1, 2])
@pytest.mark.parametrize("noise", ["environmental", "observation"])
def test_the_gradient_holds_where_guilds_are_lost_and_producers_are_overcrowded(noise, steps):
    variant = Variant(noise, penalty=100, steps=steps)
    start = atn.balanced(POND, variant)
    start["K", "", ""] *= 0.1
    loss, z = _loss.prepare(POND, variant, None, start), np.zeros(len(start))
    assert steps > 1 or Point(loss, z).not_positive
    for width in 0.0, 1.0:
        expected = differences(lambda z, width=width: Point(loss, z, width).value, z)
        assert Point(loss, z, width).derivatives().gradient == pytest.approx(expected, 1e-4, 1e-3)


def test_the_authors_relative_lognormal_noise_on_paper():
    fish, variant = np.array([3.0, 0.5, 4.0, 2.0]), Variant("environmental", *LAWS[-1])
    values = atn.balanced(alone(fish), variant)  # So each prediction is last year's record.
    s = values["sigma"].iloc[0] * np.abs(np.log(fish[:-1]))
    terms = np.diff(np.log(fish)) ** 2 / (2 * s**2) + np.log(np.sqrt(2 * np.pi) * s * fish[1:])
    assert atn.evaluate(alone(fish), values, variant).log_likelihood == pytest.approx(-terms.sum())


@pytest.mark.parametrize("unit", [1e-4, 1, 1e6])
def test_the_optimum_and_its_errors_are_those_of_least_squares(unit):
    fish = unit * np.cumprod(np.random.default_rng(0).lognormal(0.02, 0.1, 30))
    before, after = fish[:-1], fish[1:]
    best = before * (before @ after) / (before @ before)
    fit = calibrate(alone(fish))
    assert fit.converged and repr(fit).endswith("The search converged.")
    assert fit.predicted["fish"].tolist() == pytest.approx(best, rel=1e-4)
    assert fit.losses.is_monotonic_decreasing
    assert fit.losses.iloc[-1] == pytest.approx(-fit.log_likelihood, abs=1e-4)
    table = fit.uncertainty.droplevel([1, 2])
    assert table["value"]["sigma"] == pytest.approx(np.std(best - after, mean=0), rel=1e-3)
    assert table["error"]["sigma"] == pytest.approx((2 * 29 + 1 / 9) ** -0.5)
    assert table.index[table["determined"]].tolist() == ["sigma"]  # Only c is fixed, of u, J, B0.


@pytest.mark.slow
def test_the_errors_equal_those_from_nudged_predictions():
    values = atn.balanced(POND)
    fit, rates = atn.evaluate(POND, values, until=7), values.index.drop("sigma")

    def scaled(logs):
        moved = values * np.exp(pd.Series(logs, rates)).reindex(values.index, fill_value=1)
        predicted = atn.evaluate(POND, moved, until=7).predicted.where(fit.observed.notna()).loc[:7]
        return np.nan_to_num(predicted / values["sigma"].to_numpy()).ravel()

    slopes = differences(scaled, np.zeros(len(rates)))
    errors = np.sqrt(np.diag(np.linalg.inv(slopes @ slopes.T + np.eye(len(rates)) / 9)))
    assert fit.uncertainty["error"][rates].tolist() == pytest.approx(errors, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "variant",
    [
        Variant(shrinkage=10),
        Variant("environmental", "relative", "lognormal", steps=4, interference=True, shrinkage=1),
        Variant("observation", steps=2, shrinkage=10),
    ],
)
def test_every_method_and_seed_finds_the_optimum_that_scipy_does_without_gradients(variant):
    loss = _loss.prepare(POND, variant, None)
    theirs = minimize(lambda x: loss(x[None])[0], np.zeros(len(loss.start)), method="L-BFGS-B")
    fits = [calibrate(POND, variant, seed=seed) for seed in range(2)]
    fits.append(calibrate(POND, variant, generations=5))
    for fit in fits:
        assert fit.converged
        assert fit.searches["loss"].tolist() == pytest.approx([theirs.fun] * 2, abs=1e-3)
    assert not fits[0].searches.equals(fits[1].searches)


def test_a_penalty_holds_a_prediction_just_above_zero_only_if_that_is_worth_it():
    fish, catch = np.array([10.0, 4, 9, 3, 8, 2, 7, 3]), np.array([0, 0, 0, 0, 0, 2.4, 0, 0])
    before, after = fish[:-1], fish[1:] + catch[:-1]

    def best_at(c):
        return -3.5 * (1 + np.log(2 * np.pi * np.mean((c * before - after) ** 2)))

    free, held = (calibrate(alone(fish, catch), Variant(penalty=p)) for p in (0.1, 100))
    assert free.scores["not positive"].iloc[0] == 1
    assert free.log_likelihood == pytest.approx(best_at(before @ after / (before @ before)), 1e-4)
    assert held.converged and held.scores["not positive"].iloc[0] == 0
    assert held.log_likelihood == pytest.approx(best_at(2.4 / 2), abs=0.005)


@pytest.mark.slow
def test_only_converged_fits_to_the_same_records_are_ranked():
    shrunk = Variant(shrinkage=10)
    good = calibrate(POND, shrunk)
    fits = {
        "cut short": calibrate(POND, shrunk, iterations=1),
        "good": good,
        "q = 1": calibrate(POND, replace(shrunk, exponent=1), restarts=0),
        "fewer years": calibrate(POND, shrunk, until=7),
        "unconfirmed": replace(good, searches=good.searches.assign(loss=[1.0, 2.0])),
        "CMA-ES alone": calibrate(POND, shrunk, method="cma", generations=3),
        "no search": atn.evaluate(POND, good.parameters, shrunk),
    }
    table = atn.compare(fits)
    assert table.index[table["converged"]].tolist() == ["good", "q = 1", "fewer years"]
    aic = table["AIC"][["good", "q = 1"]]
    assert table["ΔAIC"].dropna().equals(aic - aic.min())
    assert len(fits["CMA-ES alone"].losses) == 1 + 2 * 3
    assert repr(fits["cut short"]).endswith("did not converge.")


@pytest.mark.slow
@pytest.mark.needs_tables
def test_searches_that_settle_at_different_optima_are_followed_by_another():
    bank, random = fwlib.datasets.georges_bank(), np.random.default_rng(0)
    late = np.arange(39)[:, None] < random.integers(13, size=14)
    bank = replace(bank, biomass=bank.biomass.mask(late | (random.random((39, 14)) < 0.1)))
    fit = calibrate(bank, Variant(shrinkage=10), seed=2)
    first, second, *_, last = fit.searches["loss"]
    assert second > first + 1
    assert fit.converged and last == pytest.approx(first)


def test_a_start_that_cannot_be_scored_is_not_called_converged():
    start = atn.balanced(POND)
    start[start.index.isin(["sigma"], level="parameter")] = 0.0
    with np.errstate(all="ignore"):
        fit = calibrate(POND, start=start)
        assert not fit.converged
        assert not fit.uncertainty["determined"].any()


def test_gradients_never_see_the_held_out_years():
    later = pd.Series([1] * 6 + [9] * 3)
    other = replace(POND, biomass=POND.biomass.mul(later, axis=0))
    one, two = (calibrate(each, Variant(shrinkage=1), until=5) for each in (POND, other))
    assert one.uncertainty.equals(two.uncertainty)


def test_a_free_run_that_loses_a_guild_is_handed_to_cma(monkeypatch):
    monkeypatch.setattr("fwlib.atn._search.Search.evolve", lambda search, *_: np.ones(5))
    doomed = alone([5.0, 4, 5, 0, 0, 0], [0, 0, 1e3, 0, 0, 0])
    counts = [
        len(calibrate(doomed, Variant("observation"), method=method, iterations=4).searches)
        for method in (None, "gradient")
    ]
    assert counts == [3, 2]


def test_gradients_use_one_thread_and_leave_the_callers_setting_alone(monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    during = set()
    descend = _search.descend

    def watched(*arguments):
        during.update(threads())
        return descend(*arguments)

    monkeypatch.setattr(_search, "descend", watched)
    with threadpool_limits(2, "blas"):
        before = threads()  # Empty with Apple's linear algebra, which has no such setting.
        atn.calibrate(POND, iterations=2, progress=False)
        assert threads() == before
    assert during == ({1} if before else set())


@pytest.mark.slow
def test_the_lake_is_fitted_better_than_by_its_true_parameters():
    lake = fwlib.datasets.vortsjarv()
    truth = atn.evaluate(lake.community, lake.parameters).log_likelihood
    assert calibrate(lake.community, restarts=0, iterations=100).log_likelihood > truth + 30


@pytest.mark.parametrize("diagonal", [True, False])
def test_a_large_search_leaves_numpys_global_generator_alone(diagonal):
    guilds = [f"fish {n}" for n in range(76)]  # With 4 parameters each.
    biomass = pd.DataFrame(np.random.default_rng(0).lognormal(0, 0.1, (4, 76)), columns=guilds)
    large = atn.Community(biomass, pd.DataFrame({"consumer": guilds, "resource": "flies"}), FLIES)
    before = np.random.get_state()  # noqa: NPY002
    calibrate(large, generations=6, population=8, diagonal=diagonal, iterations=1)
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: calibrate(POND, method="bfgs"), "method is 'bfgs'"),
        (lambda: calibrate(POND, iterations=0), "iterations is 0"),
        (lambda: Variant(scale="logarithmic"), "needs the distribution 'lognormal'"),
        (lambda: atn.metabolic_bound(1, at_one_kg=0), "at_one_kg is 0"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
