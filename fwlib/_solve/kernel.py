"""The compiled solver: eq. 2 under Tsitouras's 5(4) method, with extinctions as events.

The error is controlled relative to each species' own biomass, with no absolute floor. A vole near
extinction is thus followed as closely as a herd of deer, which is what makes extinction times
reliable. Every rate of change is a multiple of the species' biomass, so zero stays exactly zero.

Begin with `advance`, at the end. `fwlib._solve.layout` describes the arrays. Throughout, ``s`` is
the `System`, ``p`` is one run's `PROGRESS`, and ``h`` is the length of the step.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np
from numba.extending import register_jitable

from fwlib._core.arrays import Floats
from fwlib._solve import lanes, layout, tsitouras
from fwlib._solve.compiling import compiled
from fwlib._solve.lanes import LANES, across, if_less, put, take, zero
from fwlib._solve.layout import (
    BLEW_UP,
    FINISHED,
    FIRST_SEASON,
    FLOOR,
    FRACTION,
    GAIN,
    HIGHEST,
    HUNTING,
    LENGTH,
    LIVING,
    LOSS,
    NEW,
    PAUSED,
    RUNNING,
    SCRATCH,
    SHORTFALL,
    SLOW,
    SQUARES,
    STALLED,
    TAKEN,
    Links,
    State,
    System,
    Y,
)
from fwlib._solve.tsitouras import CURVES, ERROR, LAST_STAGE, NODES, STAGES, WEIGHTS

Wide = Any  # A number in lanes, or an array of them.
_Function = TypeVar("_Function", bound=Callable[..., object])

FIRST_STEP = 1e-4  # years
LONGEST_STEP = 0.125  # years; short enough that no season is stepped over.
_MOST_STEPS_A_YEAR = 200_000
SLOW_STEPS = 5_000  # In a year. After so many, a run asks whether LSODA would be quicker.

# The next step's length is the last one's times a factor, which depends on two steps' errors.
# Heeding the earlier one too keeps a stiff run from overshooting again and again.
_SAFETY = 0.9
_POWER_OF_ERROR = 0.17
_POWER_OF_EARLIER_ERROR = 0.04
_LEAST_LOG_ERROR = -9.0  # An earlier error counts as no smaller.
_LEAST_FACTOR, _MOST_FACTOR = 0.2, 5.0

_SCAN_POINTS = 32  # At which a step is searched for an extinction.
_BISECTIONS = 40  # By which one is then located.
_HUGE = 1e300  # As good as infinite: sums of larger slopes could overflow.
_GRID = 2.0**23  # Adding this and taking it away rounds a number so that sums of such are exact.

# Numba knows a tuple's length when it compiles, so each of these gets machine code of its own.
_ONE_RUN = (0,)
_FOUR_RUNS = (0, 1, 2, 3)

# No fast maths but fused multiply-add: NaN and infinity must go on rejecting a step. Nothing is
# allocated, so Numba's runtime need not count references.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}


def _part(function: _Function, inline: bool = True) -> _Function:
    """Compile a part of `advance`."""
    register = register_jitable(**_OPTIONS, no_cfunc_wrapper=True, forceinline=inline)
    return cast(_Function, register(function))


@_part
def _change(s: System, runs: tuple[int, ...], signal: Wide, y: Wide, out: Wide) -> None:
    """Write eq. 2 into ``out``, for the biomasses ``y`` and a seasonal signal from −1 to 1.

    Four eaters of one run may share a food, so there each species sums its own losses. Four runs
    have too many rates to keep twice in the processor's cache, so there each eater hands them out.
    """
    per_gram = across(s.per_gram)
    handling = across(s.handling)
    space = across(s.space)
    gain, loss = space[GAIN], space[LOSS]
    hunters = space[HUNTING]
    for i in range(per_gram.size):
        alpha = _now(s.constant, i, signal) + _over_links(runs, s.foods, i, signal, y)  # eq. 8
        searching = per_gram[i] / (1 + handling[i] * alpha)  # eq. 11, per gram of eater
        put(runs, gain, s.eaters, i, _now(s.efficiency, i, signal) * alpha * searching)
        hunting = searching * take(runs, y, s.eaters, i)  # How many are not handling, per ha.
        if len(runs) == 1:
            put(runs, hunters, s.eaters, i, hunting)
        else:
            _hand_out(runs, s.foods, i, signal, hunting, loss)
    for k in range(y.size):
        if len(runs) == 1:
            eaten = _over_links(runs, s.predators, k, signal, hunters)
        else:
            eaten = loss[k]
            loss[k] = zero()  # For the next call's sums.
        own = _now(s.growth, k, signal) - _now(s.crowding, k, signal) * y[k]
        out[k] = y[k] * (own + gain[k] - eaten)


@_part
def _now(rate: Floats, row: int, signal: Wide) -> Wide:
    """A seasonal rate at this moment: its mean, plus its swing times the signal."""
    return across(rate)[0, row] + across(rate)[1, row] * signal  # eq. 23


@_part
def _over_links(runs: tuple[int, ...], links: Links, row: int, signal: Wide, values: Wide) -> Wide:
    """The sum, over a row's links, of the discovery rate times the partner's value."""
    total = zero()
    j = links.first[row]
    while j < links.first[row + 1]:  # This takes fewer instructions than a range.
        total += _now(links.rate, j, signal) * take(runs, values, links.partner, j)
        j += np.uint64(1)
    return total


@_part
def _hand_out(
    runs: tuple[int, ...], links: Links, row: int, signal: Wide, value: Wide, sums: Wide
) -> None:
    """Add the discovery rate times a ``value`` to the sum of each partner of a row."""
    j = links.first[row]
    end = links.first[row + 1]
    while j < end:
        total = take(runs, sums, links.partner, j) + _now(links.rate, j, signal) * value
        put(runs, sums, links.partner, j, total)
        j += np.uint64(1)


@_part
def _note(s: System, row: int, run: int, value: float) -> None:
    """Write a value into each of a run's lanes, in a row of ``s.step``."""
    for lane in range(LANES):
        if s.runs == 1 or lane == run:
            s.step[row * LANES + lane] = value


@_part
def _total(s: System, row: int, run: int) -> float:
    """The sum over a run's lanes, in a row of ``s.step``."""
    lane = s.step[row * LANES :]
    return float(lane[0] + lane[1] + lane[2] + lane[3] if s.runs == 1 else lane[run])


@_part
def _load(rate: Floats, season: int, run: int, runs: int) -> None:
    for cell in range(run, rate.shape[1], runs):
        rate[0, cell] = rate[FIRST_SEASON + season, cell]


@partial(_part, inline=False)
def _enter_season(s: System, run: int, season: int) -> None:
    """Copy a season's rates into a run's lanes."""
    s.season[run] = season
    _load(s.growth, season, run, s.runs)
    _load(s.crowding, season, run, s.runs)
    _load(s.efficiency, season, run, s.runs)
    _load(s.constant, season, run, s.runs)
    _load(s.predators.rate, season, run, s.runs)
    _load(s.foods.rate, season, run, s.runs)


@_part
def _plan_step(s: System, run: int, p: Any, until: float) -> None:
    """Choose where a run's next step ends, and note the seasonal signal at each stage."""
    year = np.floor(p.time)
    season = 0
    p.switch = math.inf
    if len(s.edges):
        while p.time >= year + s.edges[season] and season + 1 < len(s.edges):
            season += 1
        p.switch = year + s.edges[season]
    if len(s.growth) > FIRST_SEASON and season != s.season[run]:
        _enter_season(s, run, season)
    p.begin = p.time
    p.end = min(p.time + p.wanted, p.switch, until)
    h = p.end - p.time
    _note(s, LENGTH, run, h)
    for stage in range(STAGES):
        if len(s.edges):
            signal = 1.0 if season == 0 else -1.0
        else:
            time = p.end if NODES[stage] == 1 else p.time + NODES[stage] * h
            signal = math.sin(2 * math.pi * time)
        _note(s, stage, run, signal)


@partial(_part, inline=False)  # Apart, its loops keep their registers.
def _try_step(s: System, known: int) -> None:
    """Find the slopes, of which the first ``known`` are at hand, and the end of the step."""
    space, step = across(s.space), across(s.step)
    y, new = space[Y], space[NEW]
    h = step[LENGTH]
    for stage in range(known, STAGES):
        w = WEIGHTS[stage]
        weights = h * w[0], h * w[1], h * w[2], h * w[3], h * w[4], h * w[5]
        for k in range(y.size):
            biomass = y[k]
            for earlier in range(LAST_STAGE):  # A loop of fixed length is unrolled.
                if earlier < stage:
                    biomass += weights[earlier] * space[earlier, k]
            new[k] = biomass
        if s.runs == 1:
            _change(s, _ONE_RUN, step[stage], new, space[stage])
        else:
            _change(s, _FOUR_RUNS, step[stage], new, space[stage])


@_part
def _larger(a: Wide, b: Wide) -> Wide:
    return if_less(b, a, a, b)


@_part
def _measure_step(s: System, tolerance: float) -> None:
    """Sum the squares of the relative errors, in tolerances, and see how near the limits are.

    The true solution stays positive and finite, so one that does not has an infinite error.
    """
    space, step = across(s.space), across(s.step)
    h = step[LENGTH]
    squares = living = shortfall = highest = zero()
    for k in range(space.shape[1]):
        y, new = space[Y, k], space[NEW, k]
        first_slope, last_slope = space[0, k], space[LAST_STAGE, k]
        lower = if_less(y, new, y, new)
        last_steepness = _larger(last_slope, 0 - last_slope)

        slope_error = ERROR[0] * first_slope
        for stage in range(1, STAGES):
            slope_error += ERROR[stage] * space[stage, k]
        error = h / tolerance * slope_error / lower
        square = error * error + _GRID - _GRID
        square = if_less(square + new + last_steepness, _HUGE, square, math.inf)  # Not finite.
        square = if_less(0, new, square, math.inf)  # Not positive.
        square = if_less(0, y, square, 0)  # Extinct already.
        space[SCRATCH, k] = square
        squares += square
        alive = if_less(0, y, 1, 0)
        living += alive

        # A cubic with these slopes at its ends sags by under a third of this.
        sag = h * _larger(_larger(first_slope, 0 - first_slope), last_steepness)
        shortfall = _larger(alive * space[FLOOR, k] + sag - lower, shortfall)
        highest = _larger(new, highest)
    step[SQUARES] = squares
    step[LIVING] = living
    step[SHORTFALL] = shortfall
    step[HIGHEST] = highest


@_part
def _interpolate(space: Wide, k: int, h: Wide, x: Wide) -> Wide:
    """A biomass at the fraction ``x`` of the step. It works on plain floats too."""
    slope = 0 * x  # In lanes, if x is.
    for stage in range(STAGES):
        c = CURVES[stage]
        slope += (c[0] + x * (c[1] + x * (c[2] + x * c[3]))) * space[stage, k]
    return space[Y, k] + h * x * slope


@_part
def _crossing(space: Floats, cell: int, h: float) -> float:
    """The fraction of the step at which a species first falls below its threshold, or infinity.

    A dip that recovers within the step counts.
    """
    floor = space[FLOOR, cell]
    sag = h * max(abs(space[0, cell]), abs(space[LAST_STAGE, cell]))
    if 0 < min(space[Y, cell], space[NEW, cell]) < floor + sag:
        for point in range(_SCAN_POINTS):
            above, below = point / _SCAN_POINTS, (point + 1) / _SCAN_POINTS
            if _interpolate(space, cell, h, below) < floor:
                for _ in range(_BISECTIONS):
                    middle = (above + below) / 2
                    if _interpolate(space, cell, h, middle) < floor:
                        below = middle
                    else:
                        above = middle
                return below
    return math.inf


@_part
def _end_at_extinction(s: System, run: int, p: Any, extinct_at: Floats) -> bool:
    """Cut a run's step short at its first extinction, and say whether there was one."""
    space = s.space
    h = p.end - p.time
    earliest = math.inf  # As a fraction of the step.
    for place in range(len(s.species)):
        cell = place * s.runs + run
        space[SCRATCH, cell] = _crossing(space, cell, h)
        earliest = min(earliest, space[SCRATCH, cell])
    p.end = min(p.end, p.time + earliest * h)

    died = False
    for place in range(len(s.species)):
        cell = place * s.runs + run
        if earliest <= 1:
            is_victim = space[SCRATCH, cell] == earliest
            space[NEW, cell] = 0.0 if is_victim else _interpolate(space, cell, h, earliest)
        if space[Y, cell] > 0 and space[NEW, cell] < space[FLOOR, cell]:
            space[NEW, cell] = 0.0
            extinct_at[s.species[place]] = p.end
            died = True
    return died


@_part
def _largest(s: System, values: Floats, run: int) -> tuple[int, float]:
    """The species that has the largest value in a run, the first of any equals, and that value."""
    species = 0
    most = -1.0
    for place in range(len(s.species)):
        value = values[place * s.runs + run]
        if value > most or (value == most and s.species[place] < species):
            species = s.species[place]
            most = value
    return species, most


@_part
def _judge_step(s: System, run: int, state: State, until: float, last: float) -> bool:
    """Take or refuse a run's step, and choose the next. Say whether its slopes jump here."""
    p = state.progress[run]
    p.steps_this_year += 1
    mean_square = _total(s, SQUARES, run) / max(1.0, _total(s, LIVING, run))
    too_rough = mean_square > 1
    log_error = math.log(mean_square) / 2
    factor = _SAFETY * math.exp(_POWER_OF_EARLIER_ERROR * p.log_error - _POWER_OF_ERROR * log_error)
    better = (p.end - p.time) * min(_MOST_FACTOR, max(_LEAST_FACTOR, factor))
    lost_in_rounding = p.time + better == p.time

    jumps = False
    if (too_rough and lost_in_rounding) or p.steps_this_year > _MOST_STEPS_A_YEAR:
        p.status = STALLED
        p.culprit, _ = _largest(s, s.space[SCRATCH], run)  # It has the largest error.
    elif too_rough:
        p.wanted = better
    else:
        if p.end == p.time + p.wanted:  # A step cut short says little about the next.
            p.wanted = min(better, LONGEST_STEP)
            p.log_error = max(log_error, _LEAST_LOG_ERROR)
        if _total(s, SHORTFALL, run) > 0:
            jumps = _end_at_extinction(s, run, p, state.extinct_at[run])
        jumps |= p.end == p.switch
        if p.end == until:
            p.status = FINISHED if until == last else PAUSED
        if _total(s, HIGHEST, run) > p.ceiling:  # A sum over lanes, so look closer.
            p.culprit, highest = _largest(s, s.space[NEW], run)
            if highest > p.ceiling:
                p.status = BLEW_UP
        if np.floor(p.end) > np.floor(p.time):
            p.steps_this_year = 0
        p.time = p.end
        _note(s, TAKEN, run, 1.0)
    if p.status == RUNNING and p.steps_this_year % SLOW_STEPS == SLOW_STEPS - 1:
        p.status = SLOW
    return jumps


@_part
def _write_row(s: System, state: State, times: Floats) -> bool:
    """Write the next row of output for each run that has just passed its time, if any has."""
    due = False
    for run in range(s.runs):
        p = state.progress[run]
        due |= times[p.row] < p.time
        _note(s, FRACTION, run, (times[p.row] - p.begin) / s.step[LENGTH * LANES + run])
    if not due:
        return False

    space, step = across(s.space), across(s.step)
    h = step[LENGTH]
    x = step[FRACTION]
    for k in range(space.shape[1]):
        value = _larger(_interpolate(space, k, h, x), space[FLOOR, k])
        space[SCRATCH, k] = if_less(0, space[Y, k], value, 0)

    for run in range(s.runs):
        p = state.progress[run]
        if times[p.row] < p.time:
            row = state.biomass[run, p.row]
            values = s.space[SCRATCH]
            for place in range(len(s.species)):
                row[s.species[place]] = values[np.uint64(place * s.runs + run)]
            p.row += 1
    return True


@compiled(lanes, layout, tsitouras, **_OPTIONS)
def advance(
    s: System, state: State, times: Floats, until: float, tolerance: float, most_steps: int
) -> None:
    """Take up to ``most_steps`` steps in each run that is running.

    A run pauses at ``until``, unless that is the last of the ``times``. The biomass at that last
    time is left in ``state.y``.
    """
    for run in range(s.runs):
        for place in range(len(s.species)):
            cell = place * s.runs + run
            species = s.species[place]
            s.space[Y, cell] = state.y[run, species]
            s.space[FLOOR, cell] = state.threshold[run, species]
    space = across(s.space)
    known_slopes = int(np.int64(0))  # With a literal 0, `_try_step` would be compiled twice.

    for _ in range(most_steps):
        any_running = False
        for run in range(s.runs):
            _note(s, LENGTH, run, 0.0)
            _note(s, TAKEN, run, 0.0)
            if state.progress[run].status == RUNNING:
                any_running = True
                _plan_step(s, run, state.progress[run], until)
        if not any_running:
            break

        _try_step(s, known_slopes)
        _measure_step(s, tolerance)
        known_slopes = 1  # The last slope is the next step's first, unless something jumps.
        for run in range(s.runs):
            if state.progress[run].status == RUNNING:
                jumps = _judge_step(s, run, state, until, times[-1])
                if jumps:
                    known_slopes = 0
        while _write_row(s, state, times):
            pass

        # Each run that took its step moves to the end of it.
        taken = across(s.step)[TAKEN]
        for k in range(space.shape[1]):  # Without the 0, this compiles to slow masked writes.
            space[Y, k] = 0 + if_less(0, taken, space[NEW, k], space[Y, k])
            space[0, k] = 0 + if_less(0, taken, space[LAST_STAGE, k], space[0, k])

    for run in range(s.runs):
        for place in range(len(s.species)):
            state.y[run, s.species[place]] = s.space[Y, place * s.runs + run]
