"""The compiled solver: eq. 2 under the Dormand–Prince 5(4) method, with extinctions as events.

The error is controlled relative to each species' own biomass, with no absolute floor. A vole near
extinction is thus followed as closely as a herd of deer, which is what makes extinction times
reliable. Every rate of change is a multiple of the species' biomass, so zero stays exactly zero.

It advances one model, or several with the same links side by side, each at its own pace. The last
axis of an array is the model, or lane. Functions that take `Wide` values work on all lanes at once.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._solve import lanes as _lanes
from fwlib._solve.compiling import compiled
from fwlib._solve.lanes import across, if_less, one_lane

Wide = Any  # A number in lanes, or an array of them.
_Function = TypeVar("_Function", bound=Callable[..., object])

# The status of a lane. One that is slow pauses, so that `fwlib._solve.stiff` can take it over.
RUNNING, FINISHED, BLEW_UP, STALLED, PAUSED, SLOW, STIFF = range(7)

MOST_STEPS_A_YEAR = 200_000
_SLOW_STEPS = 5_000  # In a year. LSODA takes about as long over a year as this many steps do.
FIRST_STEP = 1e-4  # years
LONGEST_STEP = 0.125  # years; short enough that no season is stepped over.
_SCAN_POINTS = 32
_HUGE = 1e300  # As good as infinite: sums of larger slopes could overflow.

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
_INTERPOLANT = np.array(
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
    """`Network`s, packed for speed, which a run alters. A rate is mean + swing × signal."""

    growth_mean: Floats  # By species.
    growth_swing: Floats
    crowding_mean: Floats  # By species.
    crowding_swing: Floats
    # Positions are unsigned, which spares each look-up a test for a negative index.
    eaters: NDArray[np.uint32]
    per_gram: Floats  # By eater, as are the next four.
    handling: Floats
    efficiency: Floats
    constant_mean: Floats  # Its rates on all constant food together.
    constant_swing: Floats
    first_link: NDArray[np.uint64]  # Eater i has the links from entry i up to entry i + 1.
    link_food: NDArray[np.uint32]
    link_mean: Floats
    link_swing: Floats
    step_summer: float  # Summer's fraction of the year under step forcing; 0 for the sinusoid.


class State(NamedTuple):
    """Where the solver stands, so that it can pause and go on with the same result."""

    progress: NDArray[Any]  # A `PROGRESS` for each lane.
    y: Floats  # By species.
    extinct_at: Floats  # By species.
    threshold: Floats  # By species: the biomass below which it is extinct.
    biomass: Floats  # By output time and species.
    # The rest is working space.
    new: Floats  # By species, at the end of the step.
    errors: Floats  # By species.
    above: Floats  # By species: how far it stays above its threshold.
    slopes: Floats  # By stage (7) and species.
    curves: Floats  # By coefficient (4) and species.
    step: Floats  # The seasonal signal at each of the 7 stages, and then the rows named below.


STEP_ROWS = 12
_LENGTH, _ERROR_SQUARED, _MARGIN, _HIGHEST, _TAKEN = range(7, STEP_ROWS)
PROGRESS = np.dtype(
    [(name, float) for name in ("time", "wanted", "end", "switch", "ceiling")]
    + [(name, int) for name in ("status", "culprit", "row", "steps_this_year")]
)


# No fast maths but fused multiply-add: NaN and infinity must go on rejecting a step.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}


def _part(function: _Function) -> _Function:
    """Compile a part of `advance`."""
    return cast(
        _Function, register_jitable(**_OPTIONS, no_cfunc_wrapper=True, forceinline=True)(function)
    )


@_part
def _widen(s: System, lanes: tuple[int, ...]) -> System:
    return System(
        across(s.growth_mean, lanes),
        across(s.growth_swing, lanes),
        across(s.crowding_mean, lanes),
        across(s.crowding_swing, lanes),
        s.eaters,
        across(s.per_gram, lanes),
        across(s.handling, lanes),
        across(s.efficiency, lanes),
        across(s.constant_mean, lanes),
        across(s.constant_swing, lanes),
        s.first_link,
        s.link_food,
        across(s.link_mean, lanes),
        across(s.link_swing, lanes),
        s.step_summer,
    )


@_part
def _change(s: System, signal: Wide, y: Wide, out: Wide) -> None:
    """Write eq. 2 into ``out``, for the biomasses ``y`` and a seasonal signal from −1 to 1."""
    for k in range(y.size):
        crowding = s.crowding_mean[k] + s.crowding_swing[k] * signal
        out[k] = s.growth_mean[k] + s.growth_swing[k] * signal - crowding * y[k]
    for i in range(s.per_gram.size):
        alpha = s.constant_mean[i] + s.constant_swing[i] * signal
        for j in range(s.first_link[i], s.first_link[i + 1]):
            alpha += (s.link_mean[j] + s.link_swing[j] * signal) * y[s.link_food[j]]  # eqs. 8, 23
        searching = s.per_gram[i] / (1 + s.handling[i] * alpha)  # eq. 11, per gram of eater
        out[s.eaters[i]] += s.efficiency[i] * alpha * searching
        heads = searching * y[s.eaters[i]]  # How many are not busy handling, per ha.
        for j in range(s.first_link[i], s.first_link[i + 1]):
            out[s.link_food[j]] -= (s.link_mean[j] + s.link_swing[j] * signal) * heads
    for k in range(y.size):
        out[k] *= y[k]


@_part
def _drop_dead_links(s: System, y: Floats) -> None:
    """Close up the links, leaving out those that are dead in every lane and only cost time."""
    kept = 0
    for i in range(s.per_gram.size):
        first, s.first_link[i] = s.first_link[i], kept
        for j in range(first, s.first_link[i + 1]):
            k, alive = s.link_food[j], False
            for lane in range(y.shape[1]):
                alive |= y[s.eaters[i], lane] > 0 and y[k, lane] > 0
            if alive:
                s.link_food[kept] = k
                s.link_mean[kept], s.link_swing[kept] = s.link_mean[j], s.link_swing[j]
                kept += 1
    s.first_link[-1] = kept


@_part
def _plan_step(lane: int, p: Any, step: Floats, step_summer: float, until: float) -> None:
    """Choose where a lane's next step ends, and note the seasonal signal at each stage."""
    held, p.switch = 0.0, math.inf
    if step_summer:
        year = np.floor(p.time)
        autumn = year + step_summer
        held, p.switch = (1.0, autumn) if p.time < autumn else (-1.0, year + 1)
    p.end = min(p.time + p.wanted, p.switch, until)
    h = step[_LENGTH, lane] = p.end - p.time
    for stage in range(7):
        time = p.end if _NODES[stage] == 1 else p.time + _NODES[stage] * h
        step[stage, lane] = held if held else math.sin(2 * math.pi * time)


@_part
def _try_step(system: System, step: Wide, y: Wide, slopes: Wide, new: Wide, known: int) -> None:
    """Fill ``slopes``, of which the first ``known`` are at hand, and put the end in ``new``."""
    for stage in range(known, 7):
        for k in range(y.size):
            new[k] = y[k]
        for earlier in range(stage):
            weight = step[_LENGTH] * _WEIGHTS[stage, earlier]
            for k in range(y.size):
                new[k] += weight * slopes[earlier, k]
        _change(system, step[stage], new, slopes[stage])


@_part
def _absolute(x: Wide) -> Wide:
    return if_less(x, 0, 0 - x, x)


@_part
def _step_error(h: Wide, y: Wide, new: Wide, slopes: Wide, errors: Wide) -> Wide:
    """The mean square of the living species' relative errors, which go into ``errors``.

    The true solution stays positive and finite, so one that does not has an infinite error.
    """
    for k in range(y.size):
        error = 0 * h
        for stage in range(7):
            error += _ERROR[stage] * slopes[stage, k]
        error = h * _absolute(error) / if_less(y[k], new[k], y[k], new[k])
        error = if_less(error + new[k] + _absolute(slopes[6, k]), _HUGE, error, math.inf)
        error = if_less(0, new[k], error, math.inf)
        errors[k] = if_less(0, y[k], error, 0)
    squares = living = 0 * h
    for k in range(y.size):
        squares += errors[k] * errors[k]
        living += if_less(0, y[k], 1, 0)
    return squares / if_less(0, living, living, 1)


@_part
def _fit_curves(h: Wide, y: Wide, new: Wide, slopes: Wide, curves: Wide) -> None:
    """The coefficients that `_interpolate` needs to follow each species through the step."""
    for k in range(y.size):
        quartic = 0 * h
        for stage in range(7):
            quartic += _INTERPOLANT[stage] * slopes[stage, k]
        rise = new[k] - y[k]
        curves[0, k] = rise
        curves[1, k] = h * slopes[0, k] - rise
        curves[2, k] = 2 * rise - h * (slopes[0, k] + slopes[6, k])
        curves[3, k] = h * quartic


@_part
def _lower_bound(y: Wide, new: Wide, curves: Wide, k: int) -> Wide:
    """A biomass that species ``k`` stays above all through the step; infinite if it is extinct."""
    sag = 0.25 * (_absolute(curves[1, k]) + _absolute(curves[2, k]) + _absolute(curves[3, k]))
    return if_less(0, y[k], if_less(y[k], new[k], y[k], new[k]) - sag, math.inf)


@_part
def _interpolate(y: Floats, curves: Floats, k: int, x: float) -> float:
    """The biomass of species ``k`` at the fraction ``x`` of the step."""
    bend = curves[1, k] + x * (curves[2, k] + (1 - x) * curves[3, k])
    return float(y[k] + x * (curves[0, k] + (1 - x) * bend))


@_part
def _first_extinction(
    y: Floats, new: Floats, curves: Floats, threshold: Floats
) -> tuple[float, int]:
    """The fraction of the step at which a species first falls below the threshold, and which.

    A dip that recovers within the step counts. With no extinction the species is −1.
    """
    earliest, victim = 1.0, -1
    for k in range(y.size):
        if _lower_bound(y, new, curves, k) >= threshold[k]:
            continue
        for point in range(_SCAN_POINTS):
            above, below = point / _SCAN_POINTS, (point + 1) / _SCAN_POINTS
            if _interpolate(y, curves, k, below) < threshold[k]:
                for _ in range(40):
                    middle = (above + below) / 2
                    if _interpolate(y, curves, k, middle) < threshold[k]:
                        below = middle
                    else:
                        above = middle
                if below <= earliest:
                    earliest, victim = below, k
                break
    return earliest, victim


@_part
def _largest(values: Floats, lane: int) -> int:
    """``values[:, lane].argmax()``, which would take a second longer to compile."""
    best = 0
    for k in range(len(values)):
        if values[k, lane] > values[best, lane]:
            best = k
    return best


@_part
def _record(lane: int, lanes: tuple[int, ...], state: State, times: Floats) -> bool:
    """End a lane's step at its first extinction, and write its output. Say if a species died."""
    p, h = state.progress[lane], state.step[_LENGTH, lane]
    y, new = one_lane(state.y, lane, lanes), one_lane(state.new, lane, lanes)
    curves, biomass = one_lane(state.curves, lane, lanes), one_lane(state.biomass, lane, lanes)
    threshold, victim = one_lane(state.threshold, lane, lanes), -1
    if state.step[_MARGIN, lane] < 0:
        fraction, victim = _first_extinction(y, new, curves, threshold)
        if victim >= 0:
            p.end = min(p.end, p.time + fraction * h)
            for k in range(y.size):
                new[k] = 0.0 if k == victim else _interpolate(y, curves, k, fraction)
        for k in range(y.size):
            if y[k] > 0 and new[k] < threshold[k]:
                new[k], state.extinct_at[k, lane], victim = 0.0, p.end, k
    while times[p.row] < p.end:
        row, x = biomass[p.row], (times[p.row] - p.time) / h
        for k in range(y.size):
            row[k] = max(_interpolate(y, curves, k, x), threshold[k]) if y[k] > 0 else 0.0
        p.row += 1
    if p.end == times[-1]:
        p.status = FINISHED
    if state.step[_HIGHEST, lane] > p.ceiling:
        p.culprit = _largest(state.new, lane)
        if new[p.culprit] > p.ceiling:
            p.status = BLEW_UP
    return victim >= 0


@compiled(_lanes, **_OPTIONS)
def advance(
    system: System,
    state: State,
    lanes: tuple[int, ...],
    times: Floats,
    until: float,
    tolerance: float,
    most_steps: int,
) -> None:
    """Take up to ``most_steps`` steps in each running lane. ``lanes`` numbers them from 0.

    A lane pauses at ``until``, unless that is the last of the ``times``. The biomass at that last
    time is left in ``state.y``.
    """
    wide = _widen(system, lanes)
    y, new, errors = across(state.y, lanes), across(state.new, lanes), across(state.errors, lanes)
    slopes, curves = across(state.slopes, lanes), across(state.curves, lanes)
    step, by_lane, progress = across(state.step, lanes), state.step, state.progress
    threshold, above = across(state.threshold, lanes), across(state.above, lanes)
    known = int(np.int64(0))  # A literal 0 would make Numba compile `_try_step` twice.

    for _ in range(most_steps):
        running = False
        for lane in lanes:
            by_lane[_LENGTH, lane] = by_lane[_TAKEN, lane] = 0.0
            if progress[lane].status == RUNNING:
                running = True
                _plan_step(lane, progress[lane], by_lane, system.step_summer, until)
        if not running:
            return

        _try_step(wide, step, y, slopes, new, known)
        step[_ERROR_SQUARED] = _step_error(step[_LENGTH], y, new, slopes, errors)
        _fit_curves(step[_LENGTH], y, new, slopes, curves)
        margin, highest = 0 * step[_LENGTH] + math.inf, new[0]
        for k in range(y.size):  # In a loop of its own, which the compiler can vectorise.
            above[k] = _lower_bound(y, new, curves, k) - threshold[k]
        for k in range(y.size):
            margin = if_less(above[k], margin, above[k], margin)
            highest = if_less(highest, new[k], new[k], highest)
        step[_MARGIN], step[_HIGHEST] = margin, highest

        died = False
        known = 1  # The last slope is the next step's first, unless something jumps.
        for lane in lanes:
            p, h, error = (
                progress[lane],
                by_lane[_LENGTH, lane],
                math.sqrt(by_lane[_ERROR_SQUARED, lane]),
            )
            if p.status != RUNNING:
                continue
            better = h * min(5.0, max(0.2, 0.9 * (tolerance / error) ** 0.2))
            p.steps_this_year += 1
            stuck = error > tolerance and p.time + better == p.time
            if stuck or p.steps_this_year > MOST_STEPS_A_YEAR:
                p.status, p.culprit = STALLED, _largest(state.errors, lane)
            elif error > tolerance:
                p.wanted = better
            else:
                if p.end == p.time + p.wanted:  # A step cut short says little about the next.
                    p.wanted = min(better, LONGEST_STEP)
                calm = by_lane[_MARGIN, lane] >= 0 and by_lane[_HIGHEST, lane] <= p.ceiling
                quiet = calm and p.end < times[p.row]
                if not quiet and _record(lane, lanes, state, times):
                    known, died = 0, True
                if p.end == p.switch:
                    known = 0
                if p.end == until and p.status == RUNNING:
                    p.status = PAUSED
                if np.floor(p.end) > np.floor(p.time):
                    p.steps_this_year = 0
                p.time, by_lane[_TAKEN, lane] = p.end, 1.0
            if p.status == RUNNING and p.steps_this_year % _SLOW_STEPS == _SLOW_STEPS - 1:
                p.status = SLOW

        taken = step[_TAKEN]
        for k in range(y.size):
            y[k] = if_less(0, taken, new[k], y[k])
            slopes[0, k] = if_less(0, taken, slopes[6, k], slopes[0, k])
        if died:
            _drop_dead_links(wide, state.y)
