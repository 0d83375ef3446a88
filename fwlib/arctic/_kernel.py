"""The compiled solver: Dormand–Prince 5(4) on log biomasses, which keeps them positive.

Loops are written out, since Numba takes twice as long to compile assignments of whole rows.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray
from scipy.integrate import RK45

from fwlib._core.arrays import Floats
from fwlib._solve.compiling import compiled

NO_DERIVATIVES = np.empty((0, 0, 0), np.intp), np.empty((0, 0, 0))

_STAGES = 7
_END = _STAGES - 1  # The last stage is the step's end, and so the first stage of the next.
_WEIGHTS = np.vstack([np.pad(RK45.A, ((0, 0), (0, 1))), RK45.B])  # By stage, of earlier slopes.
_ERROR = RK45.E  # By stage.

_FIRST_STEP = 1e-3  # years
_SAFETY = 0.9  # The next step is this much of the longest that the error allows,
_LEAST_FACTOR, _MOST_FACTOR = 0.2, 5.0  # and within these multiples of the last.
_MOST_PACE = 2  # With derivatives: the most that a step times Σ |α B| may be.
_MOST_STEPS = 20_000  # In one interval.

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
# The parts allocate nothing. Without reference counts, passing an array is free.
_part = register_jitable(**_OPTIONS, _nrt=False)


class _Stages(NamedTuple):
    """One step's work."""

    biomass: Floats  # By stage and species.
    slopes: Floats  # Of the log biomass, by stage and species.
    logs: Floats  # By species, at the latest stage.


@compiled(**_OPTIONS)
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
    carrying = len(derivatives) > 0
    carried = derivatives[0] if carrying else np.empty((0, 0))
    stages = _Stages(np.empty((_STAGES, n)), np.empty((_STAGES, n)), np.empty(n))
    logs = start.copy()
    out = np.full((len(lengths) + 1, n), np.nan)
    for i in range(n):
        out[0, i] = start[i]

    wanted = _FIRST_STEP
    for interval in range(len(lengths)):
        season = seasons[interval]
        left = lengths[interval]
        steps = 0
        while left > 0:
            h = min(wanted, left)
            first_stage = 0 if steps == 0 else 1  # The step before has left stage 0 ready.
            _try_step(b[season], alpha[season], logs, h, first_stage, stages)
            error, culprit = _worst_error(alpha[season], h, stages, tolerance, carrying)
            if error > tolerance or h == wanted:  # A step cut short says little about the next.
                factor = _SAFETY * (tolerance / error) ** 0.2  # The error goes as h⁵.
                wanted = h * min(_MOST_FACTOR, max(_LEAST_FACTOR, factor))

            blown_up = False
            if error <= tolerance:
                left -= h
                if carrying:
                    carried = _carry(
                        carried, h, b[season], alpha[season], columns[season], stages.biomass
                    )
                for i in range(n):
                    logs[i] = stages.logs[i]
                    stages.slopes[0, i] = stages.slopes[_END, i]
                    stages.biomass[0, i] = stages.biomass[_END, i]
                    if logs[i] > ceiling:
                        blown_up = True
                        culprit = i
            steps += 1
            if blown_up or steps > _MOST_STEPS:
                out[interval + 1, culprit] = math.inf
                return out

        for i in range(n):
            out[interval + 1, i] = logs[i]
            for k in range(derivatives.shape[2]):
                derivatives[interval + 1, i, k] = carried[i, k]
    return out


@_part
def _try_step(
    b: Floats, alpha: Floats, logs: Floats, h: float, first_stage: int, stages: _Stages
) -> None:
    """Fill in the stages of a step of h years from ``logs``."""
    n = len(logs)
    for stage in range(first_stage, _STAGES):
        for i in range(n):
            rise = 0.0
            for earlier in range(stage):
                rise += _WEIGHTS[stage, earlier] * stages.slopes[earlier, i]
            stages.logs[i] = logs[i] + h * rise
            stages.biomass[stage, i] = math.exp(stages.logs[i])
        for i in range(n):
            rate = b[i]
            for j in range(n):
                rate += alpha[i, j] * stages.biomass[stage, j]  # eqs. 1.1–1.3
            stages.slopes[stage, i] = rate


@_part
def _worst_error(
    alpha: Floats, h: float, stages: _Stages, tolerance: float, carrying: bool
) -> tuple[float, int]:
    """A step's largest error in a log biomass, and the species that has it."""
    n = len(alpha)
    worst = 0.0
    culprit = 0
    for i in range(n):
        slope_error = 0.0
        for stage in range(_STAGES):
            slope_error += _ERROR[stage] * stages.slopes[stage, i]
        error = abs(h * slope_error) if math.isfinite(slope_error) else math.inf
        if carrying:
            # At an equilibrium any step has no error, but a long one spoils the derivatives.
            pace = 0.0
            for j in range(n):
                pace += abs(h * alpha[i, j] * stages.biomass[0, j])
            error = max(error, tolerance * (pace / _MOST_PACE) ** 5)
        if error > worst:
            worst = error
            culprit = i
    return worst, culprit


@register_jitable(**_OPTIONS)
def _carry(
    old: Floats, h: float, b: Floats, alpha: Floats, columns: NDArray[np.intp], biomass: Floats
) -> Floats:
    """The derivatives after a step, from those before it and the biomasses at its stages.

    Species i has the slope b_i + Σ α_ij B_j, and that changes by
    b_i δ ln b_i + Σ α_ij B_j (δ ln B_j + δ ln α_ij). The same stages integrate it.
    """
    n, unknowns = old.shape
    new = np.empty((n, unknowns))
    slopes = np.zeros((_END, n, unknowns))
    for stage in range(_STAGES):
        for i in range(n):
            for k in range(unknowns):
                new[i, k] = old[i, k]
            for earlier in range(stage):
                weight = h * _WEIGHTS[stage, earlier]
                for k in range(unknowns):
                    new[i, k] += weight * slopes[earlier, i, k]
        if stage == _END:
            break
        for i in range(n):
            for j in range(n):
                term = alpha[i, j] * biomass[stage, j]
                if term != 0:
                    for k in range(unknowns):
                        slopes[stage, i, k] += term * new[j, k]
                if columns[i, j] >= 0:
                    slopes[stage, i, columns[i, j]] += term
            if columns[i, n] >= 0:
                slopes[stage, i, columns[i, n]] += b[i]
    return new
