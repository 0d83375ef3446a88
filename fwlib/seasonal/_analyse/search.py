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
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._core.forcing import PHASES, times_of_year
from fwlib._solve.network import Network
from fwlib.seasonal._analyse.descent import Descent, descend
from fwlib.seasonal._analyse.fixed_point import NO_THRESHOLD
from fwlib.seasonal._analyse.multipliers import largest_modulus, multipliers_of, one_year_map

_KINDS = 4
OWN_RATE, CROWDING, EXPOSURE, _START = range(_KINDS)  # What an unknown multiplies.
STABLE = 0.999  # A cycle's multipliers must be below this, which is beyond their error.
CONVERGED = 0.3  # The length of the step that is left, in standard errors.
RESTLESS = 0.02  # A change in log biomass over the year that is too large for a cycle.
_STEADIED = 0.95  # What a multiplier that is too large is brought down to.
_MOST_GROWTH = 1.2  # In one round, of a multiplier above 1.
_UNCOUNTED_ERROR = 1.0  # Of the log start of a species that has no count to fit.
_LIMIT_ERROR = 0.02  # Of the log of a multiplier that is being brought down.
_USUAL_ERROR = 0.25  # The year's changes are held tighter than this, however loose all else is.
_START_SCALE = 0.5  # A usual change of a log start.
_ALONG_PATTERN = 0.02  # The largest change of a log start, to see how a multiplier responds.
_CHANGE_TOLERANCE = 1e-8  # Of the solver, for the year's changes at the end of a round.
_MOST_ROUNDS = 12
_MOST_TRIALS = 40  # Of a step, in one round.
_MOST_NEW_LIMITS = 3  # After one round.


class _Stage(NamedTuple):
    closure: float  # The error allowed in a year's change, as a share of the smallest other error.
    progress: float  # A step that lowers the sum of squares by a smaller share ends the round.
    near: float  # So does coming within this many standard errors of the optimum.
    tolerance: float  # Of the solver, for derivatives.
    nudge: float  # Their step.


# The search would crawl along a narrow valley, so it starts in a wide one. The last stage is needed
# only if the second stops short.
_WIDE = _Stage(closure=0.4, progress=5e-2, near=0.1, tolerance=1e-5, nudge=1e-6)
_NARROW = _Stage(closure=0.04, progress=3e-4, near=0.01, tolerance=1e-5, nudge=1e-6)
_FINE = _Stage(closure=0.04, progress=1e-6, near=0.1, tolerance=1e-7, nudge=1e-5)

_Residuals = Callable[[Floats, float], Floats]


class _Problem(NamedTuple):
    """What stays the same through a search."""

    residuals: _Residuals
    n: int  # How many species. Their starts end the unknowns, and their changes end the residuals.
    scale: Floats  # A usual change of each unknown.
    smallest_error: float
    steady: bool  # Whether to keep away from unstable cycles.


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
    n = len(network.species)
    free = len(unknowns)
    problem = _Problem(
        residuals=_residuals(network, counts, unknowns),
        n=n,
        scale=np.append(unknowns["prior"], np.full(n, _START_SCALE)),
        smallest_error=min(_USUAL_ERROR, counts["error"].min(), *unknowns["prior"]),
        steady=steady,
    )
    stage = _WIDE
    logs = np.zeros(free + n)
    slopes = _slopes(problem, logs, stage)
    limits = np.zeros((0, len(logs) + 1))
    steadied: list[str] = []

    for _ in range(_MOST_ROUNDS):
        weights = np.ones(len(slopes))
        weights[-n:] = 1 / (problem.smallest_error * stage.closure)
        descent = _descend(problem, stage, logs, slopes, weights, limits)
        logs = logs + descent.step
        weighted_slopes = descent.slopes[len(limits) :]
        slopes = weighted_slopes / weights[:, None]
        cycle_slopes = slopes[-n:, -n:]
        change = _at(problem, logs, _CHANGE_TOLERANCE)[-n:]

        limits_unmet = len(limits) > 0 and abs(change).max() > RESTLESS
        if limits_unmet and descent.ended:
            break
        new_limits = _stability_limits(problem, stage, logs, slopes[-n:]) if steady else []
        if new_limits:
            limits = np.vstack([limits, *new_limits])
            steadied.append(multipliers_of(cycle_slopes, network.species)["species"].iloc[0])
        following = _next_stage(stage, descent, has_new_limits=bool(new_limits))
        if following is None:
            break
        stage = following

    if len(limits) > 0 and abs(change).max() > RESTLESS:
        return search(network, counts, unknowns, steady=False)
    covariance = np.linalg.inv(weighted_slopes.T @ weighted_slopes)
    return Found(
        logs=logs[:free],
        errors=np.sqrt(np.diag(covariance))[:free],
        start=network.start * np.exp(logs[free:]),
        change=change,
        slopes=cycle_slopes,
        left=descent.left,
        steadied=tuple(dict.fromkeys(steadied)),
    )


def _next_stage(stage: _Stage, descent: Descent, has_new_limits: bool) -> _Stage | None:
    """The stage of the round after this one, or None if the search is over."""
    if stage is _WIDE:  # It has one round only.
        return _NARROW
    if has_new_limits:
        return stage
    if descent.left < CONVERGED:
        return None
    if not descent.ended:  # It was broken off, and can go on.
        return stage
    return _FINE if stage is _NARROW else None


def _descend(
    problem: _Problem,
    stage: _Stage,
    logs: Floats,
    first_slopes: Floats,
    weights: Floats,
    limits: Floats,
) -> Descent:
    """One round: the step from ``logs``. The limits' residuals come first.

    A search for a steady cycle stops early if the cycle grows unstable. A limit is a plane, and one
    that is drawn far from the edge of stability leads nowhere.
    """

    def excess(step: Floats) -> Floats:
        return np.asarray(limits @ np.append(logs + step, 1) / _LIMIT_ERROR)

    def values(step: Floats) -> Floats:
        found = weights * _at(problem, logs + step, stage.tolerance / 100)
        return np.append(excess(step).clip(0), found)

    def slopes(step: Floats) -> Floats:
        at_hand = not step.any() and stage is not _FINE  # That stage needs more exact ones.
        found = first_slopes if at_hand else _slopes(problem, logs + step, stage)
        is_exceeded = excess(step) > 0
        of_limits = limits[:, :-1] * is_exceeded[:, None] / _LIMIT_ERROR
        return np.vstack([of_limits, weights[:, None] * found])

    arguments = values, slopes, problem.scale, stage.progress, stage.near, _MOST_TRIALS
    if not problem.steady:
        return descend(*arguments)

    n = problem.n
    most_allowed = _MOST_GROWTH * max(1, largest_modulus(first_slopes[-n:, -n:]))

    def astray(weighted_slopes: Floats) -> bool:
        cycle_slopes = weighted_slopes[-n:, -n:] / weights[-1]  # The changes share one weight.
        return largest_modulus(cycle_slopes) > most_allowed

    return descend(*arguments, astray)


def _at(problem: _Problem, logs: Floats, tolerance: float) -> Floats:
    """The residuals for one set of unknowns."""
    (row,) = problem.residuals(logs[np.newaxis], tolerance)
    return np.asarray(row)


def _slopes(problem: _Problem, logs: Floats, stage: _Stage) -> Floats:
    """The derivatives of the residuals: a row for each, and a column for each unknown."""
    nudges = stage.nudge * np.eye(len(logs) + 1, len(logs), k=-1)  # The first row has none.
    rows = problem.residuals(logs + nudges, stage.tolerance)
    return np.asarray((rows[1:] - rows[0]).T / stage.nudge)


def _stability_limits(
    problem: _Problem, stage: _Stage, logs: Floats, change_slopes: Floats
) -> list[Floats]:
    """For each Floquet multiplier that is too large, its excess as a plane in the unknowns.

    A plane is its slope by each unknown, and then its constant. To find it, the slopes of the
    year's changes are taken again a little way along the multiplier's pattern.
    """
    n = problem.n
    values, right = np.linalg.eig(one_year_map(change_slopes[:, -n:]))
    left = np.linalg.pinv(right)
    largest_first = np.argsort(-abs(values))
    # Of two conjugates, one will do.
    unstable = [k for k in largest_first if abs(values[k]) > STABLE and values[k].imag >= 0]

    limits = []
    for k in unstable[:_MOST_NEW_LIMITS]:
        pattern = right[:, k]
        distance = _ALONG_PATTERN / abs(pattern).max()
        gradient = np.zeros(len(logs), complex)  # Of the multiplier.
        for unit, part in (1, pattern.real), (1j, pattern.imag):
            if part.any():
                moved = logs.copy()
                moved[-n:] += distance * part
                difference = _slopes(problem, moved, stage)[-n:] - change_slopes
                gradient += unit * left[k] @ difference / distance
        slope = (gradient / values[k]).real  # Of the log of its modulus.
        excess = np.log(abs(values[k]) / _STEADIED)
        limits.append(np.append(slope, excess - slope @ logs))
    return limits


def _residuals(network: Network, counts: pd.DataFrame, unknowns: pd.DataFrame) -> _Residuals:
    """From rows of unknowns, and a tolerance, to rows of residuals. The year's changes are last."""
    from fwlib._solve import solver  # Importing Numba is slow, and only runs need it.

    species = network.species
    n = len(species)
    free = len(unknowns)
    # The kind of thing that each unknown multiplies, and whose it is.
    kinds = np.append(unknowns["kind"].to_numpy(int), np.full(n, _START))
    owners = np.append(species.get_indexer(unknowns.index.get_level_values("species")), range(n))
    centres, priors = unknowns[["centre", "prior"]].to_numpy(float).T

    times = np.append(times_of_year(network.summer), 1)
    who = species.get_indexer(counts.index.get_level_values("species"))
    when = pd.Index(PHASES).get_indexer(counts.index.get_level_values("season"))
    observed = np.log(counts["observed"].to_numpy())
    weights = _count_weights(counts, who)
    uncounted = np.setdiff1d(range(n), who)

    def changed(factors: Floats) -> Network:
        exposure = np.append(factors[EXPOSURE], 1)  # The last is for constant food.
        return replace(
            network,
            growth=network.growth * factors[OWN_RATE],
            crowding=network.crowding * factors[CROWDING],
            discovery=network.discovery * exposure[network.link_food],
            start=network.start * factors[_START],
        )

    def residuals(rows: Floats, tolerance: float) -> Floats:
        factors = np.ones((len(rows), _KINDS, n))
        factors[:, kinds, owners] = np.exp(rows)
        networks = [changed(each) for each in factors]
        solved = solver.solve_all(networks, times, tolerance, NO_THRESHOLD)
        biomass = np.array([each.biomass for each in solved])  # By row, time and species.
        year = np.log(biomass.clip(NO_THRESHOLD))

        of_multipliers = (rows[:, :free] - centres) / priors
        of_uncounted = rows[:, free + uncounted] / _UNCOUNTED_ERROR
        of_counts = (year[:, when, who] - observed) @ weights
        changes = year[:, -1] - year[:, 0]
        return np.hstack([of_multipliers, of_uncounted, of_counts, changes])

    return residuals


def _count_weights(counts: pd.DataFrame, who: NDArray[np.intp]) -> Floats:
    """From the misfit of each row of the ``counts`` to the residuals, in units of their errors.

    A real count has its own residual. The rows that one mean density fills are averaged into one.
    """
    own_number = np.arange(len(counts))
    species_number = -1 - who  # Negative, so that it is no row's own number.
    source = np.where(counts["filled"], species_number, own_number)
    belongs = source[:, None] == np.unique(source)
    return np.asarray(belongs / belongs.sum(axis=0) / counts[["error"]].to_numpy())
