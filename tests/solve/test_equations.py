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
from fwlib._solve import kernel, solver
from fwlib._solve.network import network_of

compiled_change = numba.njit(kernel._change)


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
    system = solver.pack(network)

    for t in rng.uniform(0, 5, 8):
        state = start * rng.lognormal(0, 2, len(start)) * (rng.uniform(size=len(start)) > 0.1)
        y, compiled = state.to_numpy(copy=True), np.empty(len(state))
        signal = float(season_signal(t, forcing, network.summer))
        compiled_change(system, signal, y, compiled)
        expected = in_loops(t, state.to_dict())
        np.testing.assert_allclose(in_numpy(t, y), [expected[n] for n in state.index], rtol=1e-9)
        np.testing.assert_allclose(compiled, in_numpy(t, y), rtol=1e-9)
