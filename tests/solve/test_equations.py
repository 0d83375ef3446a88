"""Three statements of eq. 2 must agree: the NumPy one, the compiled one and a plain one."""

from dataclasses import replace

import numba
import numpy as np
import plain
import pytest
from invented import random_web, shuffled

import fwlib
from fwlib import seasonal
from fwlib._core.forcing import season_signal
from fwlib._solve import kernel
from fwlib._solve.lanes import across, zero
from fwlib._solve.network import network_of
from fwlib._solve.packing import pack


@numba.njit
def in_cells(system, runs, signal, y, out):
    kernel._change(system, runs, zero() + signal, across(y), across(out))


def compiled_change(network, runs, signal, y):
    system = pack([network] * runs, y > 0)
    cells, out = np.zeros((2, system.space.shape[1]))
    cells[: runs * len(system.species)] = y[system.species].repeat(runs)
    in_cells(system, tuple(range(runs)), signal, cells, out)
    change = np.zeros(len(y))
    change[system.species] = out[runs - 1 :: runs][: len(system.species)]
    return change


@pytest.mark.slow
@pytest.mark.parametrize("forcing", ["sinusoid", "step"])
@pytest.mark.parametrize("response", ["I", "II"])
@pytest.mark.parametrize("seed", [*range(6), "bialowieza"])
def test_the_three_statements_agree(seed, response, forcing):
    rng = np.random.default_rng(0)
    if seed == "bialowieza":
        model = fwlib.datasets.bialowieza_model(response)
    else:
        model = shuffled(fwlib.parameterise(random_web(seed, omnivory=seed > 1), response), seed)
    amplitude = rng.uniform(size=len(model.prey))
    model = replace(model, prey=model.prey.assign(growth_amplitude=amplitude))
    start = model.species["initial_biomass"]
    in_numpy, in_loops = seasonal.equations(model, forcing), plain.equations(model, forcing)
    network = network_of(model, forcing)

    for t in rng.uniform(0, 5, 8):
        state = start * rng.lognormal(0, 2, len(start)) * (rng.uniform(size=len(start)) > 0.1)
        y = state.to_numpy(copy=True)
        signal = float(season_signal(t, forcing, network.calendar.edges[0]))
        compiled, side_by_side = (compiled_change(network, runs, signal, y) for runs in (1, 4))
        expected = in_loops(t, state.to_dict())
        np.testing.assert_allclose(in_numpy(t, y), [expected[n] for n in state.index], rtol=1e-9)
        np.testing.assert_allclose(compiled, in_numpy(t, y), rtol=1e-9)
        np.testing.assert_array_equal(side_by_side, compiled)
