"""One run, and the whole command, beside NumPy under `solve_ivp` and, if it is installed, heyoka.

Run it with `make bench`. Each integrates the type II Białowieża model for 100 years with weekly
output. Solvers are timed on the processor, and the command by the clock.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

import numpy as np
import pandas as pd
import peer
from scipy.integrate import solve_ivp

import fwlib
from fwlib._core.forcing import mean_and_swing

ROUNDS = 5
WEEKS = np.arange(5201) / 52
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
    mean, swing = mean_and_swing(model.links.to_numpy().T)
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


def busy_seconds(function, *arguments):
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def error_of(found, exact):
    """The worst relative error, among biomasses above 0.001 g/ha."""
    found, exact = np.asarray(found), np.asarray(exact)
    return np.abs(found[exact > 1e-3] / exact[exact > 1e-3] - 1).max()


def spread(ratios, digits=0):
    low, middle, high = (f"{x:.{digits}f}" for x in np.quantile(ratios, [0, 0.5, 1]))
    return f"{middle} ({low} to {high})"


def command():
    with tempfile.TemporaryDirectory() as folder:
        words = [sys.executable, "-m", "fwlib", "run", "bialowieza", "--out", folder]
        subprocess.run(words, check=True, stdout=subprocess.DEVNULL)


def first_call(cache):
    """Seconds for the first simulation of a new process, given a folder for Numba's cache."""
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    return float(subprocess.check_output([sys.executable, "-c", FIRST_CALL], env=environment))


def main():
    model = fwlib.datasets.bialowieza_model("II", "model")
    exact = fwlib.simulate(model, tolerance=1e-11).biomass
    solvers = {
        "NumPy under solve_ivp": lambda: baseline(model, WEEKS),
        "fwlib.simulate": lambda: fwlib.simulate(model).biomass,
    }
    if peer.NAME:
        start = time.perf_counter()
        solvers[peer.NAME] = peer.one_run(model, WEEKS)
        print(f"{peer.NAME} took {time.perf_counter() - start:.0f} s to compile this model.")
    errors = [error_of(solve(), exact) for solve in solvers.values()]

    # They take turns, so that a busy moment slows all of them.
    (slow, *fast), rounds, commands = solvers.values(), [], []
    for _ in range(ROUNDS):
        quick = [statistics.median(busy_seconds(solve) for _ in range(5)) for solve in fast]
        rounds.append([busy_seconds(slow), *quick])
        commands.append(seconds(command))
    taken = np.transpose(rounds)

    print(f"{'One run':24}{'seconds':>9}{'error':>8}  times faster (target: 50)")
    for name, own, error in zip(solvers, taken, errors, strict=True):
        print(f"{name:24}{np.median(own):9.3f}{error:8.0e}  {spread(taken[0] / own)}")
    print(
        f"fwlib run bialowieza: {np.median(commands):.1f} s, or "
        f"{spread(commands / taken[0], 1)} baseline runs (target: 2)"
    )
    with tempfile.TemporaryDirectory() as cache:
        print(f"First call, compiling: {first_call(cache):.1f} s (target: under 15)")
        print(f"First call, from the cache: {first_call(cache):.1f} s")


if __name__ == "__main__":
    main()
