"""`simulate` against answers that are known without it."""

from dataclasses import replace
from math import cos, exp, log, pi

import numpy as np
import plain
import pytest
from invented import edited, lone_prey, pair, random_web, shuffled
from pytest import approx
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import fwlib


def forced_logistic(t, start=10, r=3, beta=0.01):
    """1/R obeys a linear equation, so R = R₀ F(t) / (1 + β R₀ ∫F), where F = exp ∫r."""

    def factor(s):
        return exp(r * (s + (1 - cos(2 * pi * s)) / (2 * pi)))

    return start * factor(t) / (1 + beta * start * quad(factor, 0, t, epsrel=1e-13, limit=200)[0])


@pytest.mark.parametrize("tolerance", [1e-4, 1e-6, 1e-8, 1e-10])
def test_forced_logistic_growth_and_an_error_that_follows_the_tolerance(tolerance):
    voles = fwlib.simulate(lone_prey(), 4, tolerance=tolerance).biomass["vole"]
    exact = np.array([*map(forced_logistic, voles.index)])
    errors = np.abs(voles / exact - 1)
    assert errors.median() < 2 * tolerance
    # Between steps the method's interpolant can be tens of times worse, in SciPy's hands too.
    change = fwlib.seasonal.equations(lone_prey())
    scipys = solve_ivp(change, (0, 4), [10], t_eval=voles.index, rtol=tolerance, atol=0).y[0]
    assert errors.max() < 2 * np.abs(scipys / exact - 1).max() < 100 * tolerance


def test_logistic_growth_under_the_step():
    """Summer is logistic at the rate r/η, and winter is competition alone."""
    r, beta, eta = 3 / 0.2, 0.01, 0.2
    run = fwlib.simulate(lone_prey(summer_days=73), 3, forcing="step", samples_per_year=10)
    expected = [10]
    for tenth in range(30):
        last = expected[-1]
        if tenth % 10 < 10 * eta:
            expected.append(r / (beta + (r / last - beta) * exp(-r / 10)))
        else:
            expected.append(last / (1 + beta * last / 10))
    np.testing.assert_allclose(run.biomass["vole"], expected, rtol=1e-5)


def test_a_summer_of_one_day_is_not_stepped_over():
    model = lone_prey(growth=1, competition=0, summer_days=1)
    run = fwlib.simulate(model, 5, forcing="step", tolerance=1e-8)
    assert run.biomass["vole"].iloc[-1] == approx(10 * exp(5), rel=1e-6)


@pytest.mark.parametrize("forcing", ["sinusoid", "step"])
@pytest.mark.parametrize(("response", "h"), [("I", 0), ("II", 2e-5)])
def test_an_unforced_pair_settles_on_its_equilibrium(response, h, forcing):
    def owls(voles):  # Where the owls' growth is zero.
        return (0.1 * 20 * voles / (1 + h * 20 * voles) / 500 - 0.05) / 0.4

    voles = brentq(lambda v: 6 - 0.006 * v - 20 / (1 + h * 20 * v) * owls(v) / 500, 1, 1000)
    end = fwlib.simulate(pair(response), 30, forcing=forcing, tolerance=1e-9).biomass.iloc[-1]
    assert end.to_dict() == approx({"owl": owls(voles), "vole": voles}, rel=1e-8)


def test_constant_food_alone_holds_a_predator_at_its_equilibrium():
    model = pair("II")
    links = model.links.rename(index={"vole": "worms"}) * 0 + 50_000  # Half of it is eaten.
    model = replace(model, prey=None, links=links, constant_food=("worms",))
    end = fwlib.simulate(model, 10, tolerance=1e-9).biomass.iloc[-1]
    assert end.to_dict() == approx({"owl": (0.1 * 25_000 / 500 - 0.05) / 0.4}, rel=1e-8)


def test_lotka_volterra_cycles_keep_their_invariant():
    model = edited(pair(), "predators", "owl", self_regulation=0, mortality=1, initial_biomass=100)
    model = edited(model, "prey", "vole", competition=0)
    owls, voles = fwlib.simulate(model, 50, tolerance=1e-10).biomass.to_numpy().T
    invariant = 0.004 * voles - np.log(voles) + 0.04 * owls - 6 * np.log(owls)
    assert voles.max() > 2 * voles.min()
    assert np.ptp(invariant) < 1e-7


@pytest.mark.parametrize("response", ["I", "II"])
@pytest.mark.parametrize("seed", range(3))
def test_feeding_alone_conserves_biomass(seed, response):
    model = fwlib.parameterise(random_web(seed), response)
    model = replace(
        model,
        prey=model.prey.assign(growth_rate=0, competition=0),
        predators=model.predators.assign(mortality=0, self_regulation=0),
        links=model.links.drop(list(model.constant_food), level="prey"),
    )
    biomass = fwlib.simulate(model, 1, extinction_threshold=1e-12).biomass
    prey, predators = (biomass[t.index].sum(axis="columns") for t in (model.prey, model.predators))
    assert predators.iloc[-1] > 1.5 * predators.iloc[0]
    np.testing.assert_allclose(prey + predators / 0.1, prey[0] + predators[0] / 0.1, rtol=1e-12)


@pytest.mark.parametrize("threshold", [1e-6, 1e-2, 1e-30])
def test_exponential_decline_gives_the_extinction_time(threshold):
    model = lone_prey(growth=-4, competition=0, amplitude=0)
    run = fwlib.simulate(model, 30, extinction_threshold=threshold)
    time, voles = run.extinction_times["vole"], run.biomass["vole"]
    assert time == approx(log(10 / threshold) / 4, rel=1e-6)
    assert ((voles > 0) == (voles.index < time)).all()


@pytest.mark.parametrize(("margin", "lost"), [(1.00001, True), (0.99999, False)])
def test_a_dip_below_the_threshold_between_samples_counts(margin, lost):
    lowest = min(map(forced_logistic, np.linspace(0.8, 1.1, 600), [250] * 600))
    run = fwlib.simulate(
        lone_prey(start=250), 1.5, samples_per_year=1, extinction_threshold=lowest * margin
    )
    assert len(run.extinct) == lost


@pytest.mark.parametrize("forcing", ["sinusoid", "step"])
@pytest.mark.parametrize(("seed", "response"), [(0, "I"), (1, "II"), (2, "I"), (3, "II")])
def test_a_random_web_matches_the_plain_implementation(seed, response, forcing):
    model = shuffled(fwlib.parameterise(random_web(seed), response), seed)
    run = fwlib.simulate(model, 2, forcing=forcing, tolerance=1e-9, extinction_threshold=1e-100)
    expected = plain.final_biomass(model, 2, forcing)
    np.testing.assert_allclose(run.biomass.iloc[-1][expected.index], expected, 1e-6, atol=1e-20)
