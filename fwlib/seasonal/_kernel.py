"""The compiled solver: eq. 2 under the Dormand–Prince 5(4) method, with extinctions as events.

Numba's cache notices edits to this file only, so everything that it compiles lives here.

The error is controlled relative to each species' own biomass, with no absolute floor. A vole near
extinction is thus followed as closely as a herd of deer, which is what makes extinction times
reliable. Every rate of change is a multiple of the species' biomass, so zero stays exactly zero.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_Function = TypeVar("_Function", bound=Callable[..., object])

# What `advance` reports.
PAUSED, FINISHED, BLEW_UP, STALLED = range(4)

CEILING = 1e12  # g/ha: a hundred tonnes on each square metre.
MOST_STEPS_A_YEAR = 200_000
FIRST_STEP = 1e-4  # years
_LONGEST_STEP = 0.125  # years; short enough that no season is stepped over.
_SCAN_POINTS = 32

# Dormand & Prince (1980), with the fourth-order interpolant of Shampine (1986).
_NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
_BULGE = np.array(
    [
        -12715105075 / 11282082432,
        0,
        87487479700 / 32700410799,
        -10690763975 / 1880347072,
        701980252875 / 199316789632,
        -1453857185 / 822651844,
        69997945 / 29380423,
    ]
)


class System(NamedTuple):
    """A model as arrays, which a run alters. Predators come first; links go by predator."""

    own_mean: Floats  # By species: r of a prey, −m of a predator.
    own_swing: Floats
    crowding: Floats  # By species: β or g.
    per_gram: Floats  # By predator: 1/M.
    handling: Floats
    constant_mean: Floats  # By predator: its rates on all constant food together.
    constant_swing: Floats
    # Positions are unsigned, which spares each look-up a test for a negative index.
    first_link: NDArray[np.uint64]  # Predator i has the links from entry i up to entry i + 1.
    link_prey: NDArray[np.uint32]
    link_mean: Floats
    link_swing: Floats
    efficiency: float
    step_summer: float  # Summer's fraction of the year under step forcing; 0 for the sinusoid.
    link_rate: Floats  # Working space, by link.
    searchers: Floats  # Working space, by predator.


class Progress(NamedTuple):
    """Where the solver stands, so that it can pause and go on with the same result."""

    time: float
    step: float
    next_row: int
    steps_this_year: int


def _compiled(function: _Function) -> _Function:
    # No fast maths but fused multiply-add: NaN and infinity must go on rejecting a step.
    options = {"cache": True, "nogil": True, "error_model": "numpy"}
    return cast(_Function, numba.njit(**options, fastmath={"contract"})(function))


@_compiled
def _change(s: System, signal: float, y: Floats, out: Floats) -> None:
    """Write eq. 2 into ``out``, for the biomasses ``y`` and a seasonal signal from −1 to 1."""
    for j in range(s.first_link[-1]):
        s.link_rate[j] = s.link_mean[j] + s.link_swing[j] * signal  # eq. 23
    for k in range(y.size):
        out[k] = s.own_mean[k] + s.own_swing[k] * signal - s.crowding[k] * y[k]
    for i in range(s.per_gram.size):
        # Eq. 8, as two sums that take turns, so that no addition waits for the one before.
        one, other = s.constant_mean[i] + s.constant_swing[i] * signal, 0.0
        for j in range(s.first_link[i], s.first_link[i + 1]):
            one, other = other + s.link_rate[j] * y[s.link_prey[j]], one
        alpha = one + other
        searching = s.per_gram[i] / (1 + s.handling[i] * alpha)  # eq. 11, per gram of predator
        out[i] += s.efficiency * alpha * searching
        s.searchers[i] = searching * y[i]
    for i in range(s.per_gram.size):
        searchers = s.searchers[i]
        for j in range(s.first_link[i], s.first_link[i + 1]):
            out[s.link_prey[j]] -= s.link_rate[j] * searchers
    for k in range(y.size):
        out[k] *= y[k]


@_compiled
def _drop_dead_links(s: System, y: Floats) -> None:
    """Close up the links, leaving out those of extinct species, which only cost time."""
    kept = 0
    for i in range(s.per_gram.size):
        first, s.first_link[i] = s.first_link[i], kept
        for j in range(first, s.first_link[i + 1]):
            if y[i] > 0 and y[s.link_prey[j]] > 0:
                s.link_prey[kept] = s.link_prey[j]
                s.link_mean[kept], s.link_swing[kept] = s.link_mean[j], s.link_swing[j]
                kept += 1
    s.first_link[-1] = kept


@_compiled
def _season(system: System, t: float) -> tuple[float, float]:
    """The step signal just after ``t``, and when it next switches; 0 and never for a sinusoid."""
    if system.step_summer == 0:
        return 0.0, math.inf
    year = np.floor(t)
    autumn = year + system.step_summer
    return (1.0, autumn) if t < autumn else (-1.0, year + 1)


@_compiled
def _try_step(
    system: System,
    held: float,
    t: float,
    h: float,
    y: Floats,
    slopes: Floats,
    new: Floats,
    known: int,
) -> None:
    """Fill ``slopes``, of which the first ``known`` are at hand, and put the end in ``new``."""
    for stage in range(known, 7):
        for k in range(y.size):
            new[k] = y[k]
        for earlier in range(stage):
            weight = h * _WEIGHTS[stage, earlier]
            for k in range(y.size):
                new[k] += weight * slopes[earlier, k]
        signal = held if held else math.sin(2 * math.pi * (t + _NODES[stage] * h))
        _change(system, signal, new, slopes[stage])


@_compiled
def _step_error(h: float, y: Floats, new: Floats, slopes: Floats, errors: Floats) -> float:
    """The root mean square of the living species' relative errors, which go into ``errors``.

    The true solution stays positive and finite, so one that does not has an infinite error.
    """
    for k in range(y.size):
        error = 0.0
        for stage in range(7):
            error += _ERROR[stage] * slopes[stage, k]
        error = h * abs(error) / min(y[k], new[k])
        sound = (new[k] > 0) & (new[k] < math.inf) & (error < math.inf)
        errors[k] = 0.0 if y[k] == 0 else error if sound else math.inf
    squares, living = 0.0, 0
    for k in range(y.size):
        squares += errors[k] * errors[k]
        living += y[k] > 0
    return math.sqrt(squares / max(living, 1))


@_compiled
def _fit_curves(h: float, y: Floats, new: Floats, slopes: Floats, curves: Floats) -> None:
    """The coefficients that `_along` needs to follow each species through the step."""
    for k in range(y.size):
        bulge = 0.0
        for stage in range(7):
            bulge += _BULGE[stage] * slopes[stage, k]
        rise = new[k] - y[k]
        curves[0, k] = rise
        curves[1, k] = h * slopes[0, k] - rise
        curves[2, k] = 2 * rise - h * (slopes[0, k] + slopes[6, k])
        curves[3, k] = h * bulge


@_compiled
def _along(y: Floats, curves: Floats, k: int, x: float) -> float:
    """The biomass of species ``k`` at the fraction ``x`` of the step."""
    bend = curves[1, k] + x * (curves[2, k] + (1 - x) * curves[3, k])
    return float(y[k] + x * (curves[0, k] + (1 - x) * bend))


@_compiled
def _first_extinction(
    y: Floats, new: Floats, curves: Floats, threshold: float
) -> tuple[float, int]:
    """The fraction of the step at which a species first falls below the threshold, and which.

    A dip that recovers within the step counts. With no extinction the species is −1.
    """
    earliest, victim = 1.0, -1
    for k in range(y.size):
        sag = (abs(curves[1, k]) + abs(curves[2, k]) + abs(curves[3, k])) / 4
        if y[k] == 0 or min(y[k], new[k]) - sag >= threshold:
            continue
        for point in range(_SCAN_POINTS):
            above, below = point / _SCAN_POINTS, (point + 1) / _SCAN_POINTS
            if _along(y, curves, k, below) < threshold:
                for _ in range(40):
                    middle = (above + below) / 2
                    if _along(y, curves, k, middle) < threshold:
                        below = middle
                    else:
                        above = middle
                if below <= earliest:
                    earliest, victim = below, k
                break
    return earliest, victim


@_compiled
def advance(
    system: System,
    progress: Progress,
    y: Floats,
    extinct_at: Floats,
    times: Floats,
    biomass: Floats,
    tolerance: float,
    threshold: float,
    most_steps: int,
) -> tuple[int, int, tuple[float, float, int, int]]:
    """Take up to ``most_steps`` steps, updating ``y``, ``extinct_at`` and rows of ``biomass``.

    Returns the status, the species to blame for a failure, and the fields of the new `Progress`.
    """
    t, wanted, row, steps_this_year = progress
    n = y.size
    slopes, curves = np.empty((7, n)), np.empty((4, n))
    new, errors = np.empty(n), np.empty(n)
    known = int(np.int64(0))  # A literal 0 would make Numba compile `_try_step` twice.

    for _ in range(most_steps):
        held, switch = _season(system, t)
        end = min(t + wanted, switch, times[-1])
        h = end - t
        _try_step(system, held, t, h, y, slopes, new, known)
        error = _step_error(h, y, new, slopes, errors)
        factor = min(5.0, max(0.2, 0.9 * (tolerance / error) ** 0.2))
        steps_this_year += 1
        if steps_this_year > MOST_STEPS_A_YEAR or (error > tolerance and t + h * factor == t):
            return STALLED, int(errors.argmax()), (t, wanted, row, steps_this_year)
        if error > tolerance:
            wanted, known = h * factor, 1
            continue
        if end == t + wanted:  # A step cut short by a boundary says little about the next.
            wanted = min(h * factor, _LONGEST_STEP)

        _fit_curves(h, y, new, slopes, curves)
        fraction, victim = _first_extinction(y, new, curves, threshold)
        if victim >= 0:
            end = min(end, t + fraction * h)
            for k in range(n):
                new[k] = _along(y, curves, k, fraction)
            new[victim] = 0.0
        while row < times.size and times[row] < end:
            x = (times[row] - t) / h
            for k in range(n):
                biomass[row, k] = max(_along(y, curves, k, x), threshold) if y[k] > 0 else 0.0
            row += 1

        known = 0 if end == switch else 1  # The last slope is the next step's first.
        for k in range(n):
            if y[k] > 0 and new[k] < threshold:
                new[k], extinct_at[k], known = 0.0, end, 0
            y[k], slopes[0, k] = new[k], slopes[6, k]
            if y[k] > CEILING:
                return BLEW_UP, k, (end, wanted, row, steps_this_year)
        if victim >= 0:
            _drop_dead_links(system, y)
        if np.floor(end) > np.floor(t):
            steps_this_year = 0
        t = end
        if t == times[-1]:
            for k in range(n):
                biomass[-1, k] = y[k]
            return FINISHED, 0, (t, wanted, row, steps_this_year)
    return PAUSED, 0, (t, wanted, row, steps_this_year)
