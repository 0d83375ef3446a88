"""The search by exact gradients: Fisher scoring, with Levenberg and Marquardt's damping.

It moves the z of `Point`. SciPy's L-BFGS-B takes over ten times the steps on the lake, since the
records fix some combinations of parameters far more tightly than others.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from fwlib._core.arrays import Floats
from fwlib.atn._loss import Loss
from fwlib.atn._point import Derivatives, Point, add_to_diagonal

_LONGEST = 3.0  # The largest change of any z in one step.
# Limits on `_promise`.
_SETTLED = 1e-3  # Below it, a search that has to stop has settled.
_EXACT = 1e-6  # Below it, a search stops.

# The widths of the smoothed penalty.
_WIDE = 1.0
_LEADING_WIDTHS = (_WIDE, 0.1)
_MAIN_WIDTH = 0.01
_LAST_WIDTH = 0.001  # Too sharp to settle on, but nearer to the step.
_LIFT = 1e4  # A penalty that lifts predictions above 0, for lognormal noise.

_FIRST_DAMPING = 10.0
_LEAST_DAMPING = 1e-7
_MOST_DAMPING = 1e6  # Times the information's trace.
_FLAT = 0.01  # A damping that leaves out only the directions in which the loss is flat.

_NEAR_THE_END = 0.05  # A fall in the loss below which BFGS's update is used.
_FORGET_EVERY = 20  # Steps, after which what it has learnt is dropped.


class Outcome(NamedTuple):
    end: Point
    settled: bool


class _Stage(NamedTuple):
    loss: Loss
    width: float


class _Step(NamedTuple):
    to: Point
    promised: float  # The fall in the loss that the curvature predicts.


def descend(loss: Loss, z: Floats, steps: int, note: Callable[[Point], None]) -> Outcome:
    """Where a search from z ends, and whether it settled. ``note`` is told of each point."""

    def on_true_loss(point: Point) -> Point:
        return point if point.loss is loss and not point.width else Point(loss, point.z)

    def minimise(point: Point, most: int) -> Outcome:
        return _minimise(point, most, lambda passed: note(on_true_loss(passed)))

    few = steps // 4
    for stage in _leading_stages(loss):
        z = minimise(Point(stage.loss, z, stage.width), few).end.z
    if _needs_smoothing(loss):
        near, settled = minimise(Point(loss, z, _MAIN_WIDTH), steps)
        end = minimise(Point(loss, near.z, _LAST_WIDTH), few).end
    else:
        end, settled = minimise(Point(loss, z), steps)
    return Outcome(on_true_loss(end), settled)


def _leading_stages(loss: Loss) -> list[_Stage]:
    """Easier losses, which lead in to one that is flat or rugged far from a good fit."""
    stages = []
    if loss.data.free_running:  # One year ahead, errors cannot build up.
        year_by_year = replace(loss, data=loss.data._replace(free_running=False))
        stages.append(_Stage(year_by_year, width=0.0))
    if loss.variant.steps == 1 and loss.data.lognormal:  # It is flat below 0.
        lifted = replace(loss, variant=replace(loss.variant, penalty=_LIFT))
        stages.append(_Stage(lifted, _WIDE))
    if _needs_smoothing(loss):
        stages += [_Stage(loss, width) for width in _LEADING_WIDTHS]
    return stages


def _needs_smoothing(loss: Loss) -> bool:
    """Whether the penalty can act. More steps than one keep every prediction above 0."""
    return loss.variant.penalty > 0 and loss.variant.steps == 1


def _minimise(point: Point, steps: int, note: Callable[[Point], None]) -> Outcome:
    if not np.isfinite(point.value):
        return Outcome(point, settled=False)
    here = point.derivatives()
    curvature = here.information
    damping = _FIRST_DAMPING
    for number in range(1, steps + 1):
        while (step := _step(point, here, curvature, damping)) is None:
            damping *= 4
            if not damping < _MOST_DAMPING * (1 + np.trace(here.information)):
                return Outcome(point, _promise(here) < _SETTLED)  # No step leads down.
        note(step.to)
        there = step.to.derivatives()
        fall = point.value - step.to.value
        if fall < _SETTLED and _promise(there) < _EXACT:
            return Outcome(step.to, settled=True)
        damping = _next_damping(damping, fall / step.promised)

        # Where records and shrinkage pull apart, the information is not the loss's curvature.
        # Near the end, BFGS's update learns the difference (Fletcher and Xu's hybrid).
        move = step.to.z - point.z
        turn = there.gradient - here.gradient
        learning = point.loss.variant.shrinkage > 0 and fall < _NEAR_THE_END
        if learning and move @ turn > 0 and number % _FORGET_EVERY != 0:
            curvature = _bfgs_update(curvature, move, turn)
        else:
            curvature = there.information
        point = step.to
        here = there
    return Outcome(point, _promise(here) < _SETTLED)


def _step(point: Point, here: Derivatives, curvature: Floats, damping: float) -> _Step | None:
    """A step to a lower point, or None if there is too little damping."""
    solve = _solver(curvature, damping)
    move = -solve(here.gradient)
    if not np.abs(move).max() < _LONGEST:
        return None
    straight = point.moved(move)
    # Valleys bend. A second step takes back what the predictions did beyond their slopes.
    beyond = point.changes(straight) - here.slopes @ move
    bent = straight.moved(-solve(beyond @ here.slopes))
    lower = min(straight, bent, key=lambda each: each.value)
    promised = float(-here.gradient @ move - move @ curvature @ move / 2)
    return _Step(lower, promised) if lower.value < point.value else None


def _next_damping(damping: float, kept: float) -> float:
    """From twice as much to a fifth, as the share of its promise that a step ``kept`` rises."""
    factor = max(0.2, 1 - (2 * min(kept, 1) - 1) ** 3)
    return max(damping * factor, _LEAST_DAMPING)


def _bfgs_update(curvature: Floats, move: Floats, turn: Floats) -> Floats:
    """The curvature, corrected so that the ``move`` gives the ``turn`` that the gradient took."""
    expected = curvature @ move
    updated = curvature + np.outer(turn, turn / (move @ turn))
    updated -= np.outer(expected, expected / (move @ expected))
    return updated


def _promise(here: Derivatives) -> float:
    """Twice the fall in the loss that a full step still promises."""
    solve = _solver(here.information, _FLAT)
    return float(here.gradient @ solve(here.gradient))


def _solver(matrix: Floats, damping: float) -> Callable[[Floats], Floats]:
    """A function that divides by the damped matrix. It gives NaN unless that is positive."""
    damped = matrix.copy()
    add_to_diagonal(damped, damping)
    try:
        factor = cho_factor(damped.T, lower=True, overwrite_a=True, check_finite=False)
    except LinAlgError:
        return lambda vector: vector * np.nan
    return lambda vector: cho_solve(factor, vector, check_finite=False)
