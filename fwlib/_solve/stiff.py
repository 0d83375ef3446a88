"""SciPy's LSODA, on log biomass, for a run whose fastest rates hold the compiled solver back."""

import math
import threading
import warnings
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import BDF, LSODA
from scipy.optimize import brentq

from fwlib._core.arrays import Floats
from fwlib._solve.kernel import FIRST_STEP, LONGEST_STEP
from fwlib._solve.layout import BLEW_UP, RUNNING, STALLED, STIFF, State
from fwlib._solve.network import Network, per_capita_rates
from fwlib._solve.slopes import per_capita_slopes

_MOST_SPECIES = 2_000  # Its steps solve a dense matrix.
_FASTEST = 1e15  # 1/y. Any faster rate is a mistake, and is lost in rounding.
_MOST_STEPS = 50_000  # In one season.
_MOST_EXPLICIT_STEPS = 1_000  # In a row.
_TIGHTER = 0.1  # With this share of the tolerance, it is about as exact as the compiled solver.
_FIRST_CHANGE = 0.01  # The first step is this fraction of the fastest time scale.
_MOMENT = 1e-9  # years
_STABLE_STEP = 3.3  # The compiled solver's longest stable step, in fastest time scales.
_ONE_AT_A_TIME = threading.Lock()  # LSODA keeps its state in global variables.

_Field = Callable[[float, Floats], Floats]  # Of the time and the log biomasses.
_Curve = Any  # SciPy's interpolant of one step: from a time to the log biomasses.


def suits(network: Network, time: float, biomass: Floats, step: float, stalled: bool) -> bool:
    """Whether LSODA can help: a run has stalled, or stability alone keeps its ``step`` so short."""
    if len(biomass) > _MOST_SPECIES:
        return False
    slopes = _slopes_of_the_living(network, time, biomass)
    return slopes is not None and (stalled or bool(_fastest_decay(slopes) * step > 1))


def _slopes_of_the_living(network: Network, time: float, biomass: Floats) -> Floats | None:
    """The Jacobian among the species that are alive. None if any rate is impossibly fast."""
    alive = biomass > 0
    with np.errstate(all="ignore"):
        slopes = per_capita_slopes(network)(time, biomass)[np.ix_(alive, alive)]
        rates = per_capita_rates(network)(time, biomass)[alive]
    if not np.abs([rates, *slopes]).max(initial=0) < _FASTEST:  # NaN fails this too.
        return None
    return slopes


def _fastest_decay(slopes: Floats) -> float:
    """The largest eigenvalue in size, in 1/y."""
    return float(np.abs(np.linalg.eigvals(slopes)).max(initial=0))


def advance(
    network: Network,
    state: State,
    run: int,
    times: Floats,
    until: float,
    tolerance: float,
    check: Callable[[], None],
    affordable: float,
) -> None:
    """As `kernel.advance`, for one run and for a network with no changes before ``until``.

    After each season or extinction, it hands the run back if the compiled solver could go on with
    well under the ``affordable`` number of steps a year.
    """
    progress = state.progress[run]
    while progress["status"] == STIFF and progress["time"] < until:
        ends = network.calendar.ends_around(progress["time"])
        end = min(t for t in (*ends, until) if t > progress["time"])
        with _ONE_AT_A_TIME, np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "lsoda: ")  # `_steps` deals with its failures.
            _through_a_season(network, state, run, times, end, tolerance, check)
        if progress["status"] == STIFF and progress["time"] < until:
            _hand_back_if_calm(network, state, run, affordable)


def _hand_back_if_calm(network: Network, state: State, run: int, affordable: float) -> None:
    progress = state.progress[run]
    just_after = progress["time"] + _MOMENT  # At its very turn, the season is a matter of rounding.
    slopes = _slopes_of_the_living(network, just_after, state.y[run])
    if slopes is None:
        return
    steps_a_year = _fastest_decay(slopes) / _STABLE_STEP
    if steps_a_year < affordable / 2:  # The margin keeps it from being passed to and fro.
        progress["status"] = RUNNING
        progress["wanted"] = FIRST_STEP
        progress["steps_this_year"] = 0


def _through_a_season(
    network: Network,
    state: State,
    run: int,
    times: Floats,
    end: float,
    tolerance: float,
    check: Callable[[], None],
) -> None:
    """Go on to ``end``, or to the first extinction or failure before it."""
    progress = state.progress[run]
    y = state.y[run]
    alive = np.flatnonzero(y)
    if not len(alive):
        progress["row"] = times.searchsorted(end)
        progress["time"] = end
        return
    begin = float(progress["time"])
    threshold = state.threshold[run, alive]
    floor = np.log(threshold)
    ceiling = math.log(progress["ceiling"])
    rates, slopes = _on_log_biomass(network, alive, begin, end, ceiling)

    steps = _steps(rates, slopes, np.log(y[alive]), end - begin, tolerance)
    for solver in islice(steps, _MOST_STEPS):
        check()
        elapsed, logs, victim = _up_to_extinction(solver, floor)
        finished = victim is None and solver.status == "finished"
        progress["time"] = end if finished else min(end, begin + elapsed)
        y[alive] = np.exp(logs)

        rows = slice(progress["row"], times.searchsorted(progress["time"]))
        if rows.stop > rows.start:
            curve = solver.dense_output()
            state.biomass[run][rows, alive] = np.exp(curve(times[rows] - begin)).T.clip(threshold)
            progress["row"] = rows.stop

        if logs.max() > ceiling:
            progress["status"] = BLEW_UP
            progress["culprit"] = y.argmax()
            return
        if victim is not None:
            y[alive[victim]] = 0.0
            state.extinct_at[run, alive[victim]] = progress["time"]
            return
        if finished:
            return
    speeds = np.abs(rates(progress["time"] - begin, np.log(y[alive])))
    progress["status"] = STALLED
    progress["culprit"] = alive[speeds.argmax()]


def _on_log_biomass(
    network: Network, alive: NDArray[np.intp], begin: float, end: float, ceiling: float
) -> tuple[_Field, _Field]:
    """The rates of the species ``alive``, and their Jacobian, within one season.

    Their clock starts from 0 at ``begin``, so that a step can be far shorter than the rounding of
    the year.
    """
    all_rates, all_slopes = per_capita_rates(network), per_capita_slopes(network)

    def time_and_biomass(elapsed: float, logs: Floats) -> tuple[float, Floats]:
        # Under step forcing, either end of the season might count as the other season.
        time = (begin + end) / 2 if network.forcing == "step" else begin + elapsed
        biomass = np.zeros(len(network.start))
        biomass[alive] = np.exp(logs.clip(max=ceiling + 1))  # A wild trial must not overflow.
        return time, biomass

    def rates(elapsed: float, logs: Floats) -> Floats:
        return all_rates(*time_and_biomass(elapsed, logs))[alive]

    def slopes(elapsed: float, logs: Floats) -> Floats:
        return all_slopes(*time_and_biomass(elapsed, logs))[np.ix_(alive, alive)]

    return rates, slopes


def _steps(
    rates: _Field, slopes: _Field, logs: Floats, end: float, tolerance: float
) -> Iterator[Any]:
    """SciPy's solver after each of its steps from time 0, until the ``end`` or a failure.

    LSODA starts with explicit steps. If the fast species are at rest then, it may never notice that
    the run is stiff. So where it fails or crawls, SciPy's slower BDF finishes the season.
    """
    now = 0.0
    # An absolute error in a log biomass is a relative one in the biomass.
    options = {"rtol": 1e-13, "atol": _TIGHTER * tolerance, "max_step": LONGEST_STEP}
    for method in LSODA, BDF:
        fastest = max(np.abs(slopes(now, logs)).max(), np.abs(rates(now, logs)).max(), 1.0)
        if not fastest < math.inf:
            return
        first_step = min(_FIRST_CHANGE / fastest, end - now)
        solver = method(rates, now, logs, end, jac=slopes, first_step=first_step, **options)
        explicit_steps = 0  # In a row. Only an implicit step asks for a Jacobian.
        jacobians = 0
        while solver.status == "running":
            if method is LSODA and explicit_steps >= _MOST_EXPLICIT_STEPS:
                break
            solver.step()
            if solver.status == "failed" or not np.isfinite(solver.y).all():
                break
            now = solver.t
            logs = solver.y.copy()
            explicit_steps = explicit_steps + 1 if solver.njev == jacobians else 0
            jacobians = solver.njev
            yield solver


def _up_to_extinction(solver: Any, floor: Floats) -> tuple[float, Floats, int | None]:
    """The time and log biomasses at the step's first extinction, and its victim.

    If there is none, they are those at the end of the step.
    """
    fallen = np.flatnonzero(solver.y < floor).tolist()
    if not fallen:
        return solver.t, solver.y, None
    curve = solver.dense_output()
    time, victim = min((_crossing(curve, k, floor[k]), k) for k in fallen)
    return time, curve(time), victim


def _crossing(curve: _Curve, k: int, floor: float) -> float:
    """When in a step the log biomass of species ``k`` fell to its floor."""
    first, last = curve.t_min, curve.t_max
    if not curve(first)[k] > floor > curve(last)[k]:
        return float(first if curve(first)[k] <= floor else last)
    return float(brentq(lambda t: curve(t)[k] - floor, first, last, xtol=1e-12 * (last - first)))
