"""Eq. 2 in heyoka, the fastest general solver that we have tried. It is no dependency of ours.

It works on log biomass, looks for no extinctions, and is timed without compiling the model.
"""

import copy
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np

from fwlib._core.forcing import mean_and_swing
from fwlib._solve.network import network_of

try:
    import heyoka
except ImportError:
    heyoka = None

NAME = heyoka and f"heyoka {heyoka.__version__}"
TOLERANCE = 2e-7  # This gives order 9.
LANES = 8


def equations(network, discovery):
    """The links' mean and swing in ``discovery`` are numbers, or parameters to be given later."""
    logs = heyoka.make_vars(*(f"x{k}" for k in range(len(network.start))))
    biomass, signal = [heyoka.exp(x) for x in logs], heyoka.sin(2 * np.pi * heyoka.time)

    def over(links, partners):
        """With the signal outside the sum, a link needs no product of two Taylor series."""
        mean, swing = (
            heyoka.sum([rate[j] * each for j, each in zip(links, partners, strict=True)])
            for rate in discovery
        )
        return mean + signal * swing

    def now(rate, k):
        mean, swing = mean_and_swing(rate[:, k])
        return mean + swing * signal

    slopes = [now(network.growth, k) - now(network.crowding, k) * y for k, y in enumerate(biomass)]
    food, heads = [*biomass, heyoka.expression(1.0)], []  # Constant food is the last.
    for i, k in enumerate(network.eaters):
        links = np.flatnonzero(network.link_eater == i)
        alpha = over(links, [food[prey] for prey in network.link_food[links]])
        searching = network.per_gram[i] / (1.0 + network.handling[i] * alpha)
        slopes[k] += network.efficiency[0, i] * alpha * searching
        heads.append(searching * biomass[k])
    for k in range(len(logs)):
        links = np.flatnonzero(network.link_food == k)
        slopes[k] -= over(links, [heads[i] for i in network.link_eater[links]])
    return list(zip(logs, slopes, strict=True))


def one_run(model, times):
    """A function that gives the model's biomasses at these times."""
    network = network_of(model, "sinusoid")
    start = np.log(network.start)
    discovery = mean_and_swing(network.discovery)
    solver = heyoka.taylor_adaptive(equations(network, discovery), start, tol=TOLERANCE)

    def solve():
        solver.time, solver.state[:] = 0.0, start
        return np.exp(solver.propagate_grid(times)[-1])

    return solve


def many_runs(models, years, unrolled):
    """A function that gives the final biomasses of the first models. Only their links differ."""
    networks = [network_of(model, "sinusoid") for model in models]
    rates = np.transpose([mean_and_swing(network.discovery).ravel() for network in networks])
    parameters = np.reshape([heyoka.par[j] for j in range(len(rates))], (2, -1))
    start = np.log(networks[0].start)[:, None].repeat(LANES, axis=1)
    first = heyoka.taylor_adaptive_batch(
        equations(networks[0], parameters), start, tol=TOLERANCE, compact_mode=not unrolled
    )
    solvers = [copy.deepcopy(first) for _ in range(joblib.cpu_count())]

    def batch(member):
        solver = solvers.pop()
        solver.set_time(0.0)
        solver.state[:], solver.pars[:] = start, rates[:, member : member + LANES]
        solver.propagate_until(float(years))
        final = np.exp(solver.state.T)
        solvers.append(solver)
        return final

    def solve(count):
        with ThreadPoolExecutor(len(solvers)) as pool:
            return np.vstack(list(pool.map(batch, range(0, count, LANES))))

    return solve
