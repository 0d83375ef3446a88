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


class Descent(NamedTuple):
    step: Floats  # From the start.
    slopes: Floats  # Of the residuals, there.
    left: float  # The step that is left to the optimum, in standard errors.
    ended: bool  # False if it was broken off, or the trials ran out.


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
    x, damping, moved, ended = np.zeros(len(scale)), _FIRST_DAMPING, True, False
    now = residuals(x)
    for trial in range(most_trials + 1):
        if moved:
            found = slopes(x)
            matrix = found * scale
            normal, gradient = matrix.T @ matrix, matrix.T @ now
            left = float(np.sqrt(abs(gradient @ np.linalg.solve(normal, gradient))))
            if trial and astray(found):
                return Descent(x, found, left, ended=False)
        if (ended := ended or left < near) or trial == most_trials:
            break
        factors = scipy.linalg.lu_factor(normal + damping * np.eye(len(x)))
        aim = -scipy.linalg.lu_solve(factors, gradient)
        hoped = now @ now - np.sum((now + matrix @ aim) ** 2)
        step, new = aim, np.full(len(now), np.inf)
        with suppress(SimulationError):
            for _ in range(1 + _MOST_BENDS):
                if np.mean(aim**2) > _LONGEST_STEP**2:
                    break
                if not (there := residuals(x + scale * aim)) @ there < new @ new:
                    break
                step, new = aim, there
                aim = step - scipy.linalg.lu_solve(factors, matrix.T @ new + damping * step)
        gain = now @ now - new @ new
        ended = bool(hoped / 4 < gain < progress * (now @ now) or max(gain, hoped) < near**2 / 10)
        if moved := bool(gain > 0):
            x, now = x + scale * step, new
        if gain > 0.75 * hoped:
            damping /= 10
        elif gain < hoped / 4:
            damping = max(4 * damping, 0.25)
    return Descent(x, found, left, ended)
