"""Right answers at the edges: of a season, of a run, and of what a verdict can know."""

import math
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from invented import scripted_run
from pytest import approx
from scipy.integrate import solve_ivp

import fwlib
from fwlib import seasonal
from fwlib.errors import CycleError, InputError

pytestmark = pytest.mark.filterwarnings("error")  # A sound cycle gives no warning.


def web(r=1, beta=0.01, swing=1, hare=50, lynx=0, m=1, a=0, h=0, **settings):
    """An invented lynx on a hare."""
    prey = dict(initial_biomass=hare, growth_rate=r, growth_amplitude=swing, competition=beta)
    eats = dict(initial_biomass=lynx, body_mass=1, mortality=m, self_regulation=0, handling_time=h)
    links = pd.DataFrame([dict(predator="lynx", prey="hare", summer=a, winter=a)])
    return fwlib.Model(
        pd.DataFrame(prey, ["hare"]), pd.DataFrame(eats, ["lynx"]), links, **settings
    )


def patterns(model, years, **settings):
    return seasonal.cycle_periods(fwlib.simulate(model, years, **settings))["pattern"].tolist()


@pytest.mark.parametrize("samples", [52, 53, 100.5, 365])
@pytest.mark.parametrize("days", [20, 100, 168, 300.5])
def test_the_autumn_mean_is_the_peak_of_the_logistic(days, samples):
    model, s = web(r=6, beta=0.06, summer_days=days), days / 365
    run = fwlib.simulate(model, 30, forcing="step", samples_per_year=samples)
    peak = 1 / (0.06 * (s / 6 + (1 - s) / math.expm1(6)))
    assert seasonal.seasonal_means(run).loc["hare", "autumn"] == approx(peak, rel=1e-5)
    assert np.diff(run.biomass.index[:-1]) == approx(1 / samples)
    twin = fwlib.ensemble([model], 30, forcing="step", progress=False)
    assert seasonal.relative_biomass(twin, run)["hare"][0] == approx(1, rel=1e-12)


def test_a_run_given_other_biomasses_has_their_means():
    run = fwlib.simulate(web(), 12, forcing="step")
    doubled = seasonal.seasonal_means(replace(run, biomass=2 * run.biomass))
    assert doubled.loc["hare", "spring"] == 2 * seasonal.seasonal_means(run).loc["hare", "spring"]


def test_a_collapse_is_not_a_stable_cycle():
    with pytest.warns(RuntimeWarning, match="lost 'hare', which could return"):
        cycle = seasonal.annual_cycle(web(r=2, beta=0.002, swing=0, lynx=5, a=0.5, h=0.05))
    assert not cycle.stable and cycle.return_time == math.inf
    assert "0 of 2 species, unstable. The run lost 'hare'" in repr(cycle)


@pytest.mark.parametrize("model", [web(r=-1), web(hare=0), seasonal.remove(web(), "hare", 3)])
def test_species_that_could_not_stay_or_were_never_let_leave_no_doubt(model):
    assert seasonal.annual_cycle(model).doubts == ()


@pytest.mark.parametrize("settle", [99, 100, 101])
def test_a_stable_cycle_that_the_run_does_not_reach_says_so(settle):
    model = web(r=3, beta=0.005, hare=10, lynx=0.5, m=2, a=1)
    assert seasonal.cycle_periods(fwlib.simulate(model, 300))["period"].tolist() == [3, 3]
    with pytest.warns(RuntimeWarning, match="does not reach this cycle"):
        cycle = seasonal.annual_cycle(model, settle=settle)
    assert "does not reach" in repr(cycle)
    assert seasonal.annual_cycle(cycle.model).doubts == ()  # From near by, it is reached.


@pytest.mark.parametrize("swing", [0, 0.2, 0.5])
def test_a_neutral_cycle_is_undecided(swing):
    cycle = seasonal.annual_cycle(web(r=3, beta=0, swing=swing, hare=10, lynx=3, a=1))
    assert (cycle.verdict, cycle.stable, cycle.return_time) == ("undecided", False, math.inf)
    assert "stable" not in repr(cycle)


@pytest.mark.parametrize("r", [1e-6, 1e-8, 1e-10])
@pytest.mark.parametrize("hare", [10, 300])
def test_a_very_slow_species_has_its_cycle_at_its_capacity(r, hare):
    cycle = seasonal.annual_cycle(web(r=r, beta=r / 100, hare=hare))
    assert cycle.biomass["hare"].iloc[0] == approx(100, rel=1e-3)
    assert cycle.verdict == "undecided"


@pytest.mark.parametrize("r", [1e-9, -1e-9])
def test_very_slow_growth_without_end_is_no_cycle(r):
    with pytest.raises(CycleError, match="'hare' still changes"):
        seasonal.annual_cycle(web(r=r, beta=0))


@pytest.mark.parametrize("r", [1e-2, 1e-3, 1e-5, 1e-8])
@pytest.mark.parametrize("hare", [10, 300])
@pytest.mark.parametrize("swing", [0, 1])
def test_slow_change_is_drift(r, hare, swing):
    assert patterns(web(r=r, beta=r / 100, hare=hare, swing=swing), 100) == ["drifting"]


@pytest.mark.parametrize("years", [30, 31.5, 50, 200])
def test_a_run_that_has_settled_is_annual(years):
    assert patterns(web(r=2, beta=0.05, hare=20, lynx=1, a=0.5), years) == ["annual"] * 2


@pytest.mark.parametrize("tolerance", [1e-5, 1e-6, 1e-9])
def test_the_solvers_error_is_not_drift(tolerance):
    model = web(r=2, beta=0.05, swing=0, hare=20, lynx=1, a=0.5)
    assert patterns(model, 200, tolerance=tolerance) == ["steady"] * 2


@pytest.mark.parametrize(
    "size", [lambda t: 0.01 * 0.99**t, lambda t: 2e-4 * 1.1 ** (t - 100)], ids=["fades", "grows"]
)
def test_a_swing_that_is_fading_or_growing_is_no_cycle(size):
    run = scripted_run(web(), 100, hare=lambda t: np.exp(size(t) * np.cos(np.pi * t)))
    assert seasonal.cycle_periods(run)["pattern"].tolist() == ["irregular"]


def test_a_model_with_its_own_season_lengths_keeps_its_yearly_means():
    model = web()
    model = seasonal.winter_length(
        replace(model, links=model.links.assign(summer=3, winter=1)), 292
    )
    assert seasonal.scale_seasonality(model, 0).links.to_numpy() == approx(1.4)
    assert seasonal.seasonal_growth(model).equals(seasonal.seasonal_growth(model, "step"))
    with pytest.raises(InputError, match='forcing="step"'):
        seasonal.equations(model)


@pytest.mark.parametrize(
    ("start", "length", "every"), [(0.5, 0.25, 1), (7.9, 0.3, 1), (0.1, 0.1, 0.5), (3, 1, 1)]
)
def test_a_hunting_season_has_an_annual_cycle(start, length, every):
    rate = 0.5 * every / length
    model = seasonal.harvest(web(), "hare", rate, start, start + length, every=every)

    def change(t, hare):
        hunted = rate * ((t - start) % every < length)
        return hare * (1 + np.sin(2 * np.pi * t) - 0.01 * hare - hunted)

    cycle = seasonal.annual_cycle(model)
    spring = cycle.biomass["hare"].iloc[0]
    year = solve_ivp(change, (0, 1), [spring], rtol=1e-10, atol=0, max_step=0.01)
    assert year.y[0, -1] == approx(spring, rel=1e-6)
    assert fwlib.simulate(model, 100).biomass["hare"].iloc[-1] == approx(spring, rel=1e-5)
    budget = seasonal.growth_budget(cycle)["year"]["hare"]
    assert (budget["harvest", ""], budget.sum()) == approx((-0.5, 0), abs=1e-7)


def test_the_hunting_season_by_its_figure():
    cycle = seasonal.annual_cycle(seasonal.harvest(web(), "hare", 2, 0.5, 0.75, every=1))
    assert cycle.biomass["hare"].iloc[0] == approx(39.6, abs=0.05)


@pytest.mark.parametrize("every", [0.7, 2])
def test_a_harvest_that_differs_between_years_has_none(every):
    with pytest.raises(InputError, match="not all alike"):
        seasonal.annual_cycle(seasonal.harvest(web(), "hare", 1, 0, 0.25, every=every))


@pytest.mark.parametrize("until", [None, 2])
def test_a_repeating_harvest_needs_a_season_that_fits(until):
    with pytest.raises(InputError, match=r"needs an end for its first season, by year 1\.5"):
        seasonal.harvest(web(), "hare", 1, 0.5, until, every=1)


@pytest.mark.parametrize("year", [0.1, 10])
def test_a_removal_at_the_last_time_counts(year):
    model = seasonal.remove(web(), "hare", year)
    run, runs = fwlib.simulate(model, year), fwlib.ensemble([model] * 4, year, progress=False)
    assert (run.biomass["hare"].iloc[-1], run.extinction_times["hare"]) == (0, year)
    assert run.biomass["hare"].iloc[-2] > 0
    assert (runs.final_biomass["hare"] == 0).all() and (runs.extinction_times["hare"] == year).all()


@pytest.mark.slow
def test_a_set_is_removed_in_the_same_order_in_every_process():
    code = (
        "import fwlib; model = fwlib.datasets.bialowieza_model();"
        "changes = fwlib.seasonal.remove(model, set(model.predators.index), interval=5).changes;"
        "assert [c.species for c in changes] == sorted(model.predators.index)"
    )
    subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": "3"}, check=True
    )
