"""What `simulate` promises of any run."""

import os
import pickle
import signal
import subprocess
import sys
import time
from math import log

import numpy as np
import pandas as pd
import pytest
from invented import edited, lone_prey, pair, random_web, shuffled, web
from pytest import approx

import fwlib
from fwlib._solve import solver
from fwlib.errors import InputError, SimulationError

FOREST = fwlib.datasets.bialowieza_model()


@pytest.mark.parametrize("forcing", ["sinusoid", "step"])
@pytest.mark.parametrize("tolerance", [0.9, 1e-4, 1e-6, 1e-11])
@pytest.mark.parametrize("seed", [0, 1, 2, "bialowieza"])
def test_nothing_is_negative_and_the_dead_stay_dead(seed, tolerance, forcing):
    model = FOREST if seed == "bialowieza" else fwlib.parameterise(random_web(seed), "I")
    absent = model.prey.index[-1]
    model = edited(model, "prey", absent, initial_biomass=0)
    run = fwlib.simulate(model, 20, forcing=forcing, tolerance=tolerance)

    ends = run.extinction_times.reindex(run.biomass.columns, fill_value=np.inf).to_numpy()
    alive = run.biomass.index.to_numpy()[:, None] < ends
    values = run.biomass.to_numpy()
    assert run.extinction_times[absent] == 0
    assert np.isfinite(values).all()
    assert (values[alive] >= 1e-6).all()
    assert (values[~alive] == 0).all()


@pytest.mark.parametrize("forcing", ["sinusoid", "step"])
@pytest.mark.parametrize("tolerance", [0.9, 0.1, 0.01])
def test_a_loose_tolerance_invents_no_extinction_or_blow_up(tolerance, forcing):
    crowded = lone_prey(start=1e6, competition=1)
    for model in (crowded, *(fwlib.parameterise(random_web(seed), "I") for seed in range(2))):
        close, loose = (
            fwlib.simulate(model, 20, forcing=forcing, tolerance=t) for t in (1e-9, tolerance)
        )
        assert set(loose.extinct) == set(close.extinct)


def test_a_long_run_is_no_stall():
    assert fwlib.simulate(lone_prey(), 30_000, samples_per_year=1).persisting.tolist() == ["vole"]


def test_a_species_that_starts_below_the_threshold_is_extinct_at_once():
    run = fwlib.simulate(lone_prey(start=1e-7), 5)
    assert run.extinction_times.to_dict() == {"vole": 0}
    assert not run.biomass.any(axis=None)
    assert run.persisting.empty


def test_a_predator_follows_its_last_prey_to_extinction():
    model = edited(pair(), "prey", "vole", growth_rate=-5)
    run = fwlib.simulate(edited(model, "predators", "owl", mortality=1), 50)
    assert run.extinct.tolist() == ["vole", "owl"]
    assert run.biomass.iloc[-1].tolist() == [0, 0]


def test_twins_go_extinct_together():
    model = lone_prey(growth=-4, competition=0, amplitude=0)
    model = edited(model, "prey", "twin", **model.prey.loc["vole"])
    assert fwlib.simulate(model, 9).extinction_times.tolist() == approx([log(1e7) / 4] * 2)


@pytest.mark.parametrize(
    ("years", "samples", "rows"),
    [
        (100, 52, 5201),
        (1.01, 52, 54),
        (0.001, 52, 2),
        (1e-12, 52, 2),
        (0.1 + 0.2, 10, 4),
        (3, 0.5, 3),
    ],
)
def test_the_output_runs_from_the_start_to_the_last_time(years, samples, rows):
    biomass = fwlib.simulate(pair(), years, samples_per_year=samples).biomass
    assert (biomass.index[0], biomass.index[-1], len(biomass)) == (0, years, rows)
    assert biomass.iloc[0].tolist() == [2, 200]
    assert (biomass > 0).all(axis=None)


@pytest.mark.parametrize("forcing", ["sinusoid", "step"])
def test_sampling_and_pausing_do_not_change_the_solution(forcing, monkeypatch):
    weekly = fwlib.simulate(FOREST, 12, forcing=forcing)
    monkeypatch.setattr(solver, "_WORK_PER_CALL", 1)
    yearly = fwlib.simulate(FOREST, 12, forcing=forcing, samples_per_year=1)
    assert len(weekly.extinct) > 5
    np.testing.assert_allclose(yearly.biomass, weekly.biomass[::52], rtol=1e-9)
    np.testing.assert_allclose(yearly.extinction_times, weekly.extinction_times, rtol=1e-9)


def test_species_are_matched_by_name():
    one, other = (fwlib.simulate(model, 5).biomass for model in (FOREST, shuffled(FOREST, 1)))
    np.testing.assert_allclose(other[one.columns], one, rtol=1e-8)


def test_a_run_and_its_model_do_not_affect_each_other():
    model = fwlib.datasets.bialowieza_model()
    run = fwlib.simulate(model, 20)
    pd.testing.assert_frame_equal(fwlib.simulate(model, 20).biomass, run.biomass, check_exact=True)
    model.prey["growth_rate"] = 0.0
    assert (run.model.prey["growth_rate"] > 0).all()


def test_unchecked_growth_is_named_with_its_time():
    with pytest.raises(SimulationError, match=r"'vole' blew up at year 8\.\d") as caught:
        fwlib.simulate(lone_prey(competition=0, amplitude=0), 100)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.species == "vole"
    assert 0 <= error.time - log(1e11) / 3 <= 0.125  # Noticed at the end of a step.


def test_a_blow_up_in_finite_time_is_named_with_its_time():
    # dC/dt = C²/4 from C = 2 reaches infinity at t = 2.
    model = edited(pair(rate=0), "predators", "owl", mortality=0, self_regulation=-0.25)
    with pytest.raises(SimulationError, match="'owl' blew up at year 2") as caught:
        fwlib.simulate(model, 100)
    assert caught.value.time == approx(2, rel=1e-5)


@pytest.mark.parametrize("power", [100, *range(290, 308, 3)])
def test_growth_near_overflow_is_an_error_and_never_an_extinction(power):
    with pytest.raises(SimulationError, match="'vole'"):
        fwlib.simulate(edited(pair(), "prey", "vole", growth_rate=10.0**power), 1)


@pytest.mark.parametrize("rate", [1e20, 1e150, 1e305])
def test_a_stall_is_named_with_its_time(rate):
    model = edited(pair(), "prey", "vole", growth_rate=rate, competition=rate / 1000)
    with pytest.raises(SimulationError, match=r"stalled at year .*: 'vole'") as caught:
        fwlib.simulate(model, 1)
    assert 0 <= caught.value.time < 0.01


@pytest.mark.parametrize(
    "setting",
    [
        {"years": 0},
        {"years": -1},
        {"years": np.inf},
        {"years": np.nan},
        {"years": "100"},
        {"years": True},
        {"forcing": "square"},
        {"samples_per_year": 0},
        {"tolerance": 0},
        {"tolerance": 1},
        {"extinction_threshold": -1},
    ],
    ids=str,
)
def test_an_impossible_setting_is_named(setting):
    with pytest.raises(InputError, match=f"^{next(iter(setting))} is"):
        fwlib.simulate(pair(), **setting)


def test_an_output_too_large_is_refused_before_the_run():
    with pytest.raises(InputError, match=r"would take 59\.5 GB"):
        fwlib.simulate(FOREST, 1e6)


def test_only_a_sound_model_runs():
    with pytest.raises(InputError, match="model is a FoodWeb"):
        fwlib.simulate(web())
    model = pair()
    model.prey.loc["vole", "competition"] = np.nan
    with pytest.raises(InputError, match="'vole': competition is empty"):
        fwlib.simulate(model)


@pytest.mark.slow
def test_a_new_process_loads_the_solver_from_the_cache():
    fwlib.simulate(pair(), 1)
    script = """
import fwlib
from fwlib._solve.kernel import advance
fwlib.simulate(fwlib.datasets.bialowieza_model("I"), 1, forcing="step")
print(advance.stats.cache_hits.total(), advance.stats.cache_misses.total())
"""
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"1", b"0"]


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_interrupts_a_run_of_hours():
    script = """
import signal, fwlib
signal.signal(signal.SIGINT, signal.default_int_handler)  # Background jobs start without it.
model = fwlib.datasets.bialowieza_model()
fwlib.simulate(model, 1)
print("ready", flush=True)
fwlib.simulate(model, 1e8, samples_per_year=1e-6)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], text=True, **pipes) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            traceback = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert "in simulate" in traceback
    assert traceback.splitlines()[-1] == "KeyboardInterrupt"
