"""Levenberg–Marquardt least squares, for residuals that cost far less than their derivatives.

SciPy's methods take new derivatives after each straight step, and so crawl along a curved valley.
Here each step is first bent back into the valley, with new residuals and the old derivatives.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import scipy

from fwlib._core.arrays import Floats
from fwlib.errors import SimulationError

_FIRST_DAMPING = 10.0
_LONGEST_STEP = 0.5  # Its root mean square, in units of the unknowns' scales.
_MOST_BENDS = 6
# A step is judged by the share that it gains of what the derivatives promised.
_POOR, _GOOD = 0.25, 0.75
_STIFFEN = 4  # The damping is multiplied by this after a poor step,
_LEAST_STIFFENED = 0.25  # and then is at least this.
_RELAX = 10  # It is divided by this after a good one.


class Descent(NamedTuple):
    step: Floats  # From the start.
    slopes: Floats  # Of the residuals, there.
    left: float  # The step that is left to the optimum, in standard errors.
    ended: bool  # False if it was broken off, or the trials ran out.


class _Local(NamedTuple):
    """What the derivatives at one point say. All but the ``slopes`` are in units of the scales."""

    slopes: Floats
    matrix: Floats  # J
    normal: Floats  # JᵀJ
    gradient: Floats  # Of half the sum of squares.
    left: float  # As in `Descent`.


class _Trial(NamedTuple):
    step: Floats
    residuals: Floats  # There. They are infinite if no step could be run.
    hoped: float  # The fall in the sum of squares that the derivatives promised.


def descend(
    residuals: Callable[[Floats], Floats],
    slopes: Callable[[Floats], Floats],
    scale: Floats,
    progress: float,
    near: float,
    most_trials: int,
    astray: Callable[[Floats], bool] = lambda _: False,
) -> Descent:
    """Lower the sum of squares, from 0, until a step gains less than the share ``progress`` of it.

    It also ends within ``near`` standard errors of the optimum. ``scale`` is a usual change of each
    unknown. A step on which a run fails is shortened. If the derivatives after a step show it to be
    ``astray``, the descent is broken off there.
    """
    x = np.zeros(len(scale))
    now = residuals(x)
    local = _local(slopes(x), scale, now)
    damping = _FIRST_DAMPING
    levelled_off = False
    for _ in range(most_trials):
        if levelled_off or local.left < near:
            break
        trial = _bent_step(residuals, x, scale, now, local, damping)
        squares = now @ now
        gain = float(squares - trial.residuals @ trial.residuals)
        sound_but_small = _POOR * trial.hoped < gain < progress * squares
        negligible = max(gain, trial.hoped) < near**2 / 10
        levelled_off = bool(sound_but_small or negligible)

        if gain > _GOOD * trial.hoped:
            damping /= _RELAX
        elif gain < _POOR * trial.hoped:
            damping = max(_STIFFEN * damping, _LEAST_STIFFENED)
        if gain > 0:
            x = x + trial.step
            now = trial.residuals
            local = _local(slopes(x), scale, now)
            if astray(local.slopes):
                return Descent(x, local.slopes, local.left, ended=False)
    return Descent(x, local.slopes, local.left, ended=levelled_off or local.left < near)


def _local(slopes: Floats, scale: Floats, now: Floats) -> _Local:
    matrix = slopes * scale
    normal = matrix.T @ matrix
    gradient = matrix.T @ now
    left = float(np.sqrt(abs(gradient @ np.linalg.solve(normal, gradient))))
    return _Local(slopes, matrix, normal, gradient, left)


def _bent_step(
    residuals: Callable[[Floats], Floats],
    x: Floats,
    scale: Floats,
    now: Floats,
    local: _Local,
    damping: float,
) -> _Trial:
    """The damped step from ``x``, aimed again from where it lands for as long as that helps."""
    factors = scipy.linalg.lu_factor(local.normal + damping * np.eye(len(x)))
    aim = -scipy.linalg.lu_solve(factors, local.gradient)
    hoped = now @ now - np.sum((now + local.matrix @ aim) ** 2)
    step = aim
    best = np.full(len(now), np.inf)
    with suppress(SimulationError):
        for _ in range(1 + _MOST_BENDS):
            if np.mean(aim**2) > _LONGEST_STEP**2:
                break
            there = residuals(x + scale * aim)
            if not there @ there < best @ best:  # NaN is no better either.
                break
            step = aim
            best = there
            aim = step - scipy.linalg.lu_solve(factors, local.matrix.T @ best + damping * step)
    return _Trial(scale * step, best, float(hoped))
