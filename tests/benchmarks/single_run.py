"""How much faster `fwlib.simulate` is than NumPy under `solve_ivp`, and what compiling costs.

Run it with `make bench`. Both sides integrate the type II Białowieża model for 100 years with
weekly output, by the same Dormand–Prince method at a tolerance of 1e-6.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

import fwlib
from fwlib._core.forcing import mean_and_swing

ROUNDS = 9
FIRST_CALL = """
import time, fwlib
model = fwlib.datasets.bialowieza_model()
start = time.perf_counter()
fwlib.simulate(model, years=1)
print(time.perf_counter() - start)
"""


def baseline(model, times):
    """Eq. 2 in vectorised NumPy: leaner than `seasonal.equations`, which has scenarios too."""
    i = model.predators.index.get_indexer(model.links.index.get_level_values("predator"))
    food = model.prey.index.append(pd.Index(model.constant_food))
    k = food.get_indexer(model.links.index.get_level_values("prey"))
    columns = ["body_mass", "mortality", "self_regulation", "handling_time"]
    M, m, g, h = model.predators[columns].to_numpy().T.copy()
    r, beta = model.prey[["growth_rate", "competition"]].to_numpy().T.copy()
    mean, swing = mean_and_swing(model.links)
    n, constant_food = len(M), np.ones(len(model.constant_food))

    def change(t, biomass):
        C, R, signal = biomass[:n], biomass[n:], np.sin(2 * np.pi * t)
        found = (mean + swing * signal) * np.concatenate([R, constant_food])[k]
        f = found / (1 + h * np.bincount(i, found, n))[i]
        dC = C * (-m - g * C + model.efficiency * np.bincount(i, f, n) / M)
        dR = R * (r * (1 + signal) - beta * R) - np.bincount(k, f * (C / M)[i])[: len(R)]
        return np.concatenate([dC, dR])

    start = model.species["initial_biomass"].to_numpy()
    return solve_ivp(change, (0, times[-1]), start, t_eval=times, rtol=1e-6, atol=1e-6).y.T


def seconds(function, *arguments):
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def first_call(cache):
    """Seconds for the first simulation of a new process, given a folder for Numba's cache."""
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    return float(subprocess.check_output([sys.executable, "-c", FIRST_CALL], env=environment))


def main():
    model = fwlib.datasets.bialowieza_model("II", "model")
    close = fwlib.simulate(model, tolerance=1e-11).biomass
    times, exact = close.index.to_numpy(), close.to_numpy()
    common = exact > 1e-3
    results = baseline(model, times), fwlib.simulate(model).biomass.to_numpy()
    errors = [np.abs(result[common] / exact[common] - 1).max() for result in results]

    # The two take turns, so that a busy moment slows both.
    slow, fast = [], []
    for _ in range(ROUNDS):
        slow.append(seconds(baseline, model, times))
        fast.append(statistics.median(seconds(fwlib.simulate, model) for _ in range(5)))
    ratios = np.divide(slow, fast)

    print(f"{'':24}{'seconds':>9}{'worst relative error':>23}")
    names = "NumPy under solve_ivp", "fwlib.simulate"
    for name, taken, error in zip(names, (slow, fast), errors, strict=True):
        print(f"{name:24}{np.median(taken):9.3f}{error:23.0e}")
    print(
        f"Speed-up: {np.median(ratios):.0f} times, from {ratios.min():.0f} to {ratios.max():.0f} "
        f"over {ROUNDS} rounds (target: 25)"
    )
    with tempfile.TemporaryDirectory() as cache:
        print(f"First call, compiling: {first_call(cache):.1f} s (target: under 15)")
        print(f"First call, from the cache: {first_call(cache):.1f} s")


if __name__ == "__main__":
    main()
