from dataclasses import replace

import numpy as np
import plain
import pytest
from invented import edited, lone_prey, pair, scripted_run

import fwlib
from fwlib import seasonal
from fwlib.errors import InputError


def wave(t, years):
    return np.sin(2 * np.pi * t / years)


@pytest.mark.parametrize("unit", [1e-4, 1e6])
@pytest.mark.parametrize(
    ("log_biomass", "pattern", "period"),
    [
        (lambda t: 0 * t, "steady", None),
        (lambda t: wave(t, 1), "annual", 1),
        (lambda t: wave(t, 1) + np.exp(-t), "annual", 1),
        (lambda t: wave(t, 1) + 0.002 * wave(t, 2), "multi-year", 2),  # Equal every spring.
        (lambda t: wave(t, 2) + wave(t, 3), "multi-year", 6),
        (lambda t: wave(t, 10), "multi-year", 10),
        (lambda t: wave(t, 11), "irregular", None),
        (lambda t: wave(t, 1) + wave(t, np.pi), "irregular", None),
        (lambda t: wave(t, 1) + wave(t, 2) * np.exp(-t / 50), "irregular", None),
        (lambda t: wave(t, 1) - 0.01 * t, "drifting", None),
        (lambda t: wave(t, 1) + 0.01 * t, "drifting", None),
    ],
)
def test_a_known_pattern_is_named(log_biomass, pattern, period, unit):
    run = scripted_run(lone_prey(), 60, vole=lambda t: unit * np.exp(log_biomass(t)))
    found = seasonal.cycle_periods(run).replace({np.nan: None}).loc["vole"]
    assert (found["pattern"], found["period"]) == (pattern, period)


def test_a_real_four_year_cycle_is_found():
    model = edited(pair("II", rate=100), "prey", "vole", growth_amplitude=1)
    model = edited(model, "predators", "owl", mortality=1, self_regulation=0.01, handling_time=5e-5)
    run = fwlib.simulate(model, 300.3)
    assert seasonal.cycle_periods(run)["period"].tolist() == [4, 4]

    # The plain implementation, started on the cycle, comes back after four years and no sooner.
    start = run.biomass.loc[300]
    model = replace(
        model,
        prey=model.prey.assign(initial_biomass=start),
        predators=model.predators.assign(initial_biomass=start),
    )
    back = [np.allclose(plain.final_biomass(model, n) / start, 1, 1e-3) for n in (1, 2, 3, 4)]
    assert back == [False, False, False, True]


def test_the_extinct_are_left_out():
    assert seasonal.cycle_periods(fwlib.simulate(lone_prey(growth=-5), 30)).empty


@pytest.mark.parametrize(
    ("years", "samples", "message"),
    [(29, 52, "need 30"), (30, 1, "4 or more"), (30, 52.5, "whole")],
)
def test_a_run_that_cannot_show_a_period_is_refused(years, samples, message):
    with pytest.raises(InputError, match=message):
        seasonal.cycle_periods(fwlib.simulate(lone_prey(), years, samples_per_year=samples))


@pytest.mark.slow
@pytest.mark.parametrize("regulation", ["model", "data"])
@pytest.mark.parametrize("response", ["I", "II"])
def test_the_forest_ends_on_an_annual_cycle(response, regulation):
    model = fwlib.datasets.bialowieza_model(response, regulation)
    found = seasonal.cycle_periods(fwlib.simulate(model, 3000, samples_per_year=4))
    assert len(found) >= 115
    assert set(found["pattern"]) == {"annual"}
