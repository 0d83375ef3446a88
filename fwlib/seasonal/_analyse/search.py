"""The least squares behind `balance`.

The unknowns are the logs of some multipliers, and then of each species' start. The sum of squares
has three parts, each in units of its own error: the multipliers, the misfit of the counts, and each
species' change over one year. So one evaluation runs the solver for one year.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fwlib._core.arrays import Floats
from fwlib._core.forcing import PHASES, times_of_year
from fwlib._solve.network import Network
from fwlib.seasonal._analyse.annual import NO_THRESHOLD, multipliers_of
from fwlib.seasonal._analyse.descent import Descent, descend

OWN_RATE, CROWDING, EXPOSURE, _START = range(4)  # What an unknown multiplies.
STABLE = 0.999  # A cycle's multipliers must be below this, which is beyond their error.
CONVERGED = 0.3  # The length of the step that is left, in standard errors.
RESTLESS = 0.02  # A change in log biomass over the year that is too large for a cycle.
_STEADIED = 0.95  # What a multiplier that is too large is brought down to.
_MOST_GROWTH = 1.2  # In one round, of a multiplier above 1.
_UNCOUNTED_ERROR = 1.0  # Of the log start of a species that has no count to fit.
_LIMIT_ERROR = 0.02  # Of the log of a multiplier that is being brought down.
_MOST_ROUNDS, _MOST_TRIALS, _MOST_MODES = 12, 40, 3  # The last two are for one round.


class _Stage(NamedTuple):
    closure: float  # The error allowed in a year's change, as a share of the smallest other error.
    progress: float  # A step that lowers the sum of squares by a smaller share ends the round.
    near: float  # So does coming within this many standard errors of the optimum.
    tolerance: float  # Of the solver, for derivatives.
    nudge: float  # Their step.


# The search would crawl along a narrow valley, so it starts in a wide one. The last stage is needed
# only if the second stops short.
_STAGES = (
    _Stage(0.4, 5e-2, 0.1, 1e-5, 1e-6),
    _Stage(0.04, 3e-4, 0.01, 1e-5, 1e-6),
    _Stage(0.04, 1e-6, 0.1, 1e-7, 1e-5),
)

_Residuals = Callable[[Floats, float], Floats]


class Found(NamedTuple):
    logs: Floats  # Of the multipliers.
    errors: Floats  # Their standard errors.
    start: Floats  # By species, in g/ha.
    change: Floats  # Of each log biomass, over the year.
    slopes: Floats  # Of those changes, by each log start.
    left: float  # The step to the optimum, in standard errors.
    steadied: tuple[str, ...]  # The main species of each unstable pattern that was met.


def search(
    network: Network, counts: pd.DataFrame, unknowns: pd.DataFrame, steady: bool = True
) -> Found:
    """Fit the ``counts`` (observed, filled, error) with the ``unknowns`` (kind, centre, prior).

    A round that ends on an unstable cycle adds limits, which keep the later rounds away from it.
    If no cycle meets the limits, the search is made again without them.
    """
    n, free = len(network.species), len(unknowns)
    residuals = _residuals(network, counts, unknowns)
    logs, limits = np.zeros(free + n), np.zeros((0, free + n + 1))
    steadied: list[str] = []
    smallest = min(0.25, counts["error"].min(), *unknowns["prior"])
    scale = np.append(unknowns["prior"], np.full(n, 0.5))
    stage, slopes = _STAGES[0], _slopes(residuals, logs, _STAGES[0])
    for _ in range(_MOST_ROUNDS):
        weights = np.append(np.ones(len(slopes) - n), np.full(n, 1 / (smallest * stage.closure)))
        found = _descend(residuals, logs, slopes, weights, limits, scale, stage, n * steady)
        logs, weighted = logs + found.step, found.slopes[len(limits) :]
        slopes, left = weighted / weights[:, None], found.left
        change = residuals(logs[None], 1e-8)[0, -n:]
        if steadied and stage != _STAGES[0] and found.ended and abs(change).max() > RESTLESS:
            break
        new = _stability_limits(residuals, logs, slopes[-n:], stage) if steady else limits
        if len(new):
            steadied.append(multipliers_of(slopes[-n:, -n:], network.species)["species"][0])
        elif stage != _STAGES[0] and (left < CONVERGED or (stage == _STAGES[2] and found.ended)):
            break
        if stage == _STAGES[0] or (found.ended and not len(new)):
            stage = _STAGES[_STAGES.index(stage) + 1]
        limits = np.vstack([limits, new])
    if steadied and abs(change).max() > RESTLESS:
        return search(network, counts, unknowns, steady=False)
    return Found(
        logs=logs[:free],
        errors=np.sqrt(np.diag(np.linalg.inv(weighted.T @ weighted)))[:free],
        start=network.start * np.exp(logs[free:]),
        change=change,
        slopes=slopes[-n:, -n:],
        left=left,
        steadied=tuple(dict.fromkeys(steadied)),
    )


def _descend(
    residuals: _Residuals,
    logs: Floats,
    first_slopes: Floats,
    weights: Floats,
    limits: Floats,
    scale: Floats,
    stage: _Stage,
    watched: int,
) -> Descent:
    """The step from ``logs``. The limits' residuals come first.

    It stops early if the cycle of the ``watched`` species, which are all or none, grows unstable.
    A limit is a plane, and one that is drawn far from the edge of stability leads nowhere.
    """

    def excess(step: Floats) -> Floats:
        return np.asarray(limits @ np.append(logs + step, 1) / _LIMIT_ERROR)

    def values(step: Floats) -> Floats:
        found = weights * residuals((logs + step)[None], stage.tolerance / 100)[0]
        return np.append(excess(step).clip(0), found)

    def slopes(step: Floats) -> Floats:
        known = not step.any() and stage != _STAGES[2]
        found = first_slopes if known else _slopes(residuals, logs + step, stage)
        binding = limits[:, :-1] * (excess(step) > 0)[:, None] / _LIMIT_ERROR
        return np.vstack([binding, weights[:, None] * found])

    def largest_multiplier(slopes: Floats) -> float:
        return float(abs(np.linalg.eigvals(np.eye(watched) + slopes[-watched:, -watched:])).max())

    worst = watched and _MOST_GROWTH * max(1, largest_multiplier(first_slopes))

    def astray(weighted: Floats) -> bool:
        return bool(watched) and largest_multiplier(weighted / weights[-1]) > worst

    return descend(values, slopes, scale, stage.progress, stage.near, _MOST_TRIALS, astray)


def _slopes(residuals: _Residuals, logs: Floats, stage: _Stage) -> Floats:
    rows = residuals(logs + stage.nudge * np.eye(len(logs) + 1, len(logs), -1), stage.tolerance)
    return np.asarray((rows[1:] - rows[0]).T / stage.nudge)


def _stability_limits(
    residuals: _Residuals, logs: Floats, by_logs: Floats, stage: _Stage
) -> Floats:
    """A row for each Floquet multiplier that is too large: its excess, as a plane in the unknowns.

    The slopes of the year's changes are taken again a little way along the multiplier's pattern.
    """
    n = len(by_logs)
    values, right = np.linalg.eig(np.eye(n) + by_logs[:, -n:])
    left, limits = np.linalg.pinv(right), []
    unstable = [k for k in np.argsort(-abs(values)) if abs(values[k]) > STABLE]
    for k in [k for k in unstable if values[k].imag >= 0][:_MOST_MODES]:
        step, gradient = 0.02 / abs(right[:, k]).max(), 0j * logs
        for unit, part in (1, right[:, k].real), (1j, right[:, k].imag):
            if part.any():
                moved = logs + np.append(0 * logs[:-n], step * part)
                difference = _slopes(residuals, moved, stage)[-n:] - by_logs
                gradient += unit * left[k] @ difference / step
        slope = (gradient / values[k]).real
        limits.append(np.append(slope, np.log(abs(values[k]) / _STEADIED) - slope @ logs))
    return np.reshape(limits, (-1, len(logs) + 1))


def _residuals(network: Network, counts: pd.DataFrame, unknowns: pd.DataFrame) -> _Residuals:
    """From rows of unknowns, and a tolerance, to rows of residuals. The year's changes are last."""
    from fwlib._solve import solver  # Importing Numba is slow, and only runs need it.

    species, n, free = network.species, len(network.species), len(unknowns)
    owners = species.get_indexer(unknowns.index.get_level_values("species"))
    slots = np.append(unknowns["kind"].to_numpy(int) * n + owners, _START * n + np.arange(n))
    centres, priors = unknowns[["centre", "prior"]].to_numpy(float).T
    times = np.append(times_of_year(network.summer), 1)
    who = species.get_indexer(counts.index.get_level_values("species"))
    when = pd.Index(PHASES).get_indexer(counts.index.get_level_values("season"))
    # The rows that one mean density fills are averaged into one residual.
    source = np.where(counts["filled"], -1 - who, np.arange(len(who)))
    weights = source[:, None] == np.unique(source)
    weights = weights / weights.sum(axis=0) / counts[["error"]].to_numpy()
    observed, uncounted = np.log(counts["observed"].to_numpy()), np.setdiff1d(range(n), who)

    def changed(factors: Floats) -> Network:
        return replace(
            network,
            growth=network.growth * factors[OWN_RATE],
            crowding=network.crowding * factors[CROWDING],
            discovery=network.discovery * np.append(factors[EXPOSURE], 1)[network.link_food],
            start=network.start * factors[_START],
        )

    def residuals(rows: Floats, tolerance: float) -> Floats:
        factors = np.ones((len(rows), 4 * n))
        factors[:, slots] = np.exp(rows)
        networks = list(map(changed, factors.reshape(-1, 4, n)))
        solved = solver.solve_all(networks, times, tolerance, NO_THRESHOLD)
        year = np.log(np.array([each.biomass for each in solved]).clip(NO_THRESHOLD))
        return np.hstack(
            [
                (rows[:, :free] - centres) / priors,
                rows[:, free + uncounted] / _UNCOUNTED_ERROR,
                (year[:, when, who] - observed) @ weights,
                year[:, -1] - year[:, 0],
            ]
        )

    return residuals
