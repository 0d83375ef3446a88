"""The compiled solver: Dormand–Prince 5(4) on log biomasses, which keeps them positive."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import RK45

from fwlib._core.arrays import Floats
from fwlib._solve.compiling import compiled

_WEIGHTS, _ERROR = np.vstack([np.pad(RK45.A, ((0, 0), (0, 1))), RK45.B]), RK45.E
_MOST_STEPS = 20_000  # In one interval.
NO_DERIVATIVES = np.empty((0, 0, 0), np.intp), np.empty((0, 0, 0))


@compiled(error_model="numpy")
def _carry(
    old: Floats, h: float, b: Floats, alpha: Floats, columns: NDArray[np.intp], biomass: Floats
) -> Floats:
    """The derivatives after a step, from those before it and the biomasses at its stages."""
    n, width = old.shape
    new, slopes = np.empty((n, width)), np.zeros((6, n, width))
    for stage in range(7):
        for i in range(n):
            for k in range(width):
                new[i, k] = old[i, k]
            for earlier in range(stage):
                weight = h * _WEIGHTS[stage, earlier]
                for k in range(width):
                    new[i, k] += weight * slopes[earlier, i, k]
        for i in range(n if stage < 6 else 0):  # The last stage is the step's end.
            for j in range(n + 1):
                term = alpha[i, j] * biomass[stage, j] if j < n else b[i]
                if j < n and term:
                    for k in range(width):
                        slopes[stage, i, k] += term * new[j, k]
                if columns[i, j] >= 0:
                    slopes[stage, i, columns[i, j]] += term
    return new


@compiled(error_model="numpy")
def integrate(
    b: Floats,
    alpha: Floats,
    start: Floats,
    seasons: NDArray[np.intp],
    lengths: Floats,
    tolerance: float,
    ceiling: float,
    columns: NDArray[np.intp],
    derivatives: Floats,
) -> Floats:
    """The log biomasses at the start and after each interval, which has one season and a length.

    No step crosses the end of an interval. From a blow-up or a stall onwards, the result is NaN,
    but for infinity at the species that caused it. A log biomass above ``ceiling`` is a blow-up.

    The last two arguments may be `NO_DERIVATIVES`. If not, the result's ``derivatives`` by some
    unknowns are filled in, from those at the start. By season and species, ``columns`` says which
    unknown is the log of each α, and last of b, or has −1.
    """
    n = len(start)
    out = np.full((len(lengths) + 1, n), np.nan)
    for i in range(n):  # Assigning a whole row would double the time to compile.
        out[0, i] = start[i]
    y, new, biomass, slopes = start.copy(), np.empty(n), np.empty((7, n)), np.empty((7, n))
    wanted, carried = 1e-3, derivatives[0] if len(derivatives) else biomass
    for interval in range(len(lengths)):
        q, left, known, steps = seasons[interval], lengths[interval], 0, 0
        while left > 0:
            h = min(wanted, left)
            for stage in range(known, 7):
                for i in range(n):
                    rise = 0.0
                    for earlier in range(stage):
                        rise += _WEIGHTS[stage, earlier] * slopes[earlier, i]
                    new[i] = y[i] + h * rise
                    biomass[stage, i] = math.exp(new[i])
                for i in range(n):
                    rate = b[q, i]
                    for j in range(n):
                        rate += alpha[q, i, j] * biomass[stage, j]  # eqs. 1.1–1.3
                    slopes[stage, i] = rate
            known, worst, culprit = 1, 0.0, 0
            for i in range(n):
                error = 0.0
                for stage in range(7):
                    error += _ERROR[stage] * slopes[stage, i]
                error = abs(h * error) if math.isfinite(error) else math.inf
                if len(derivatives):
                    # At an equilibrium any step has no error, but a long one spoils these.
                    pace = 0.0
                    for j in range(n):
                        pace += abs(h * alpha[q, i, j] * biomass[0, j])
                    error = max(error, tolerance * (pace / 2) ** 5)
                if error > worst:
                    worst, culprit = error, i
            if worst > tolerance or h == wanted:  # A step cut short says little about the next.
                wanted = h * min(5.0, max(0.2, 0.9 * (tolerance / worst) ** 0.2))
            if worst <= tolerance:
                left -= h
                if len(derivatives):
                    carried = _carry(carried, h, b[q], alpha[q], columns[q], biomass)
                for i in range(n):
                    y[i], slopes[0, i], biomass[0, i] = new[i], slopes[6, i], biomass[6, i]
                    if y[i] > ceiling:
                        culprit, steps = i, _MOST_STEPS
            steps += 1
            if steps > _MOST_STEPS:
                out[interval + 1, culprit] = math.inf
                return out
        for i in range(n):
            out[interval + 1, i] = y[i]
            for k in range(derivatives.shape[2]):
                derivatives[interval + 1, i, k] = carried[i, k]
    return out
