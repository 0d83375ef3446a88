"""What must hold for any web: seeded random ones, with loops, cannibals and scenarios."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from invented import random_web, shuffled

import fwlib
from fwlib import seasonal


@pytest.fixture(params=range(12))
def case(request):
    """A model, and the settings to run it with."""
    seed = request.param
    model = fwlib.parameterise(random_web(seed, omnivory=seed % 3 > 0), ["I", "II"][seed % 2])
    model = seasonal.harvest(model, model.prey.index[0], 1, 0.8, 1.1, every=1)
    model = seasonal.remove(model, model.predators.index[0], year=4)
    return model, {"forcing": ["sinusoid", "step"][seed // 2 % 2], "tolerance": 1e-9}


def in_unit(model, unit):
    """The same model, with every biomass multiplied. Body masses are left in grams."""
    prey, predators = model.prey.copy(), model.predators.copy()
    for table, crowding in (prey, "competition"), (predators, "self_regulation"):
        table["initial_biomass"] *= unit
        table[crowding] /= unit
    constant = model.links.index.isin(model.constant_food, level="prey")
    links = model.links.div(np.where(constant, 1, unit), axis="index")
    return replace(model, prey=prey, predators=predators, links=links)


def assert_alike(one, other, rtol=1e-6):
    pd.testing.assert_frame_equal(one, other, check_like=True, rtol=rtol, atol=0)


def test_the_order_of_the_species_changes_nothing(case):
    model, settings = case
    run, other = (fwlib.simulate(m, 8, **settings) for m in (model, shuffled(model, 1)))
    assert_alike(run.biomass, other.biomass)
    assert dict(run.extinction_times) == pytest.approx(dict(other.extinction_times))


@pytest.mark.slow
@pytest.mark.parametrize("unit", [1e-12, 1e-3, 1e15])
def test_the_unit_of_biomass_changes_nothing(case, unit):
    model, settings = case
    run = fwlib.simulate(model, 8, **settings)
    other = fwlib.simulate(in_unit(model, unit), 8, extinction_threshold=1e-6 * unit, **settings)
    assert_alike(run.biomass, other.biomass / unit)
    assert dict(run.extinction_times) == pytest.approx(dict(other.extinction_times))


@pytest.mark.parametrize("years", [0.5, 4, 6.25])
def test_a_run_is_the_beginning_of_any_longer_run(case, years):
    model, settings = case
    short, long = (fwlib.simulate(model, n, **settings) for n in (years, 8))
    assert_alike(short.biomass, long.biomass.loc[:years])
    so_far = long.extinction_times[long.extinction_times <= years]
    assert dict(short.extinction_times) == pytest.approx(dict(so_far))


def test_a_member_of_an_ensemble_is_its_own_run(case):
    model, settings = case
    members = [replace(model, efficiency=e) for e in (0.08, 0.1, 0.12, 0.14)]
    runs = fwlib.ensemble(members, 4, progress=False, **settings)
    run = fwlib.simulate(members[2], 4, **settings)
    assert dict(runs.final_biomass.loc[2]) == pytest.approx(dict(run.biomass.iloc[-1]), rel=1e-9)
    assert dict(runs.extinction_times.loc[2].dropna()) == pytest.approx(dict(run.extinction_times))
    assert_alike(runs.seasonal_biomass.loc[2].unstack("season"), seasonal.seasonal_means(run), 1e-9)


@pytest.mark.parametrize("unit", [1e-12, 1e15])
def test_the_unit_changes_no_annual_cycle(unit):
    model = fwlib.parameterise(random_web(1, omnivory=True))
    cycle = seasonal.annual_cycle(model)
    other = seasonal.annual_cycle(in_unit(model, unit), extinction_threshold=1e-6 * unit)
    assert_alike(cycle.biomass, other.biomass / unit)
    assert (other.verdict, other.return_time) == ("stable", pytest.approx(cycle.return_time, 1e-3))
