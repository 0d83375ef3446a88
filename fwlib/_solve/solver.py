"""Between networks and the compiled kernel: arrays in, biomasses or errors out."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._solve import kernel
from fwlib._solve.events import Events, Return, has_events
from fwlib._solve.lanes import LANES
from fwlib._solve.layout import (
    BLEW_UP,
    FINISHED,
    PAUSED,
    PROGRESS,
    RUNNING,
    SLOW,
    STALLED,
    STIFF,
    State,
)
from fwlib._solve.network import Network
from fwlib._solve.packing import pack, set_growth
from fwlib._solve.timetable import (
    InForce,
    has_journeys,
    rates_in_force,
    switches,
    timetable,
    timing,
)
from fwlib.errors import FwlibError, SimulationError

_WORTH_PACKING = 0.96  # Once only this share of the species is left, they are laid out again.
# Under step forcing, the errors of a slow species add up more from year to year.
_TIGHTER_UNDER_STEP = 0.2
# Steps times (links + species) between returns to Python, which is where Ctrl-C is noticed.
_WORK_PER_CALL = 2_000_000
# LSODA takes about as long over a year as this many steps times (links + species + overhead).
_WORK_OF_LSODA = 6_000_000
_OVERHEAD = 30
# A biomass has blown up at this many times the largest start, so that the test holds in any unit.
# Even from a small start, that is 10¹² g/ha: a hundred tonnes on each square metre.
_CEILING_FACTOR = 1e8
_USUAL_STARTS = 1e4, 1e40  # A start outside this range counts as the nearer end of it.
_ROUNDING = 1e-9  # Of a rate that swings to 0, as a share of its largest.
_THROUGHOUT = (0, None, None, 0)  # The `timing` of a change that never switches on or off.


class Solution(NamedTuple):
    """Biomass by time and species, and each species' extinction time (NaN if it lives)."""

    biomass: Floats
    extinct_at: Floats
    returns: tuple[Return, ...] = ()


def require_compiler() -> None:
    if numba.config.DISABLE_JIT:
        raise FwlibError("The solver needs Numba's compiler. Unset NUMBA_DISABLE_JIT.")


def shape_of(network: Network) -> Hashable:
    """What networks must share to be solved side by side. A link that one lacks has a rate of 0."""
    timings = frozenset(map(timing, network.changes)) - {_THROUGHOUT}
    times = network.forcing, network.calendar, timings, has_journeys(network).tobytes()
    return len(network.start), network.eaters.tobytes(), times


def solve(
    networks: Sequence[Network],
    times: Floats,
    tolerance: float,
    threshold: float,
    wanted: Callable[[], bool] = lambda: True,
) -> list[Solution | SimulationError]:
    """Integrate up to `LANES` networks of one shape, for as long as the answer is ``wanted``."""
    require_compiler()

    def check() -> None:
        if not wanted():
            raise KeyboardInterrupt

    in_lanes = _one_or_four(networks)
    calendar = networks[0].calendar
    state = _first_state(in_lanes, len(networks), len(times), threshold)
    status = state.progress["status"]
    changing = [run for run, each in enumerate(networks) if each.changes or calendar.first_years]
    timetables = {run: timetable(networks[run]) for run in changing}
    events = {
        run: Events(networks[run], state, run) for run in changing if has_events(networks[run])
    }
    in_force: dict[int, InForce] = {}  # In the current span, for each of the changing runs.
    system = pack(in_lanes, _alive(state, events))
    allowed = tolerance * (_TIGHTER_UNDER_STEP if networks[0].forcing == "step" else 1.0)
    steps_per_call = _steps_per_call(networks[0])

    def as_now(run: int) -> Network:
        return _changed(networks[run], in_force[run]) if run in in_force else networks[run]

    def set_rates(time: float) -> None:
        if calendar.first_years:
            system.edges[:] = calendar.edges_in(math.floor(time))
        for run, now in in_force.items():
            set_growth(system, run, now)

    def advance_the_stiff(until: float) -> None:
        """Each goes on to ``until``, or is handed back and is running again."""
        for run, current in enumerate(status.tolist()):
            if current == STIFF and state.progress["time"][run] < until:
                from fwlib._solve import stiff  # SciPy's integrators are slow to import.

                affordable = _affordable_steps(networks[run])
                stiff.advance(as_now(run), state, run, times, until, tolerance, check, affordable)

    for begin, until in _spans(networks[0], float(times[-1])):
        sound = []  # The events of the runs that have not failed.
        for run, current in enumerate(status.tolist()):
            if current == PAUSED:
                status[run] = RUNNING
            if run in events and current not in (BLEW_UP, STALLED):
                sound.append(events[run])
        revivals = [each.happen(begin) for each in sound]
        if any(revivals):
            system = pack(in_lanes, _alive(state, events))
        for run in changing:
            in_force[run] = timetables[run]((begin + until) / 2)
        set_rates(begin)

        advance_the_stiff(until)
        while RUNNING in status.tolist():
            check()
            alive = _alive(state, events)
            if np.count_nonzero(alive) < _WORTH_PACKING * len(system.species):
                system = pack(in_lanes, alive)
                set_rates(begin)
            before = status.tolist()
            kernel.advance(system, state, times, until, allowed, next(steps_per_call))
            for run, after in enumerate(status.tolist()):
                if after != before[run] and after in (SLOW, STALLED):
                    _hand_over_or_go_on(as_now(run), state, run)
            advance_the_stiff(until)
        for each in sound:
            each.write_the_resting(times, begin, until)

    return [_outcome(network, state, run, events.get(run)) for run, network in enumerate(networks)]


def solve_all(
    networks: Sequence[Network], times: Floats, tolerance: float, threshold: float
) -> list[Solution]:
    """Integrate any number of networks of one shape, and raise the first failure."""
    solutions = []
    for first in range(0, len(networks), LANES):
        for outcome in solve(networks[first : first + LANES], times, tolerance, threshold):
            if isinstance(outcome, SimulationError):
                raise outcome
            solutions.append(outcome)
    return solutions


def _one_or_four(networks: Sequence[Network]) -> list[Network]:
    """The kernel takes one run or `LANES`, so the first network stands in for any that lack."""
    lacking = 0 if len(networks) == 1 else LANES - len(networks)
    return [*networks, *(networks[0] for _ in range(lacking))]


def _first_state(networks: Sequence[Network], real: int, rows: int, threshold: float) -> State:
    """The runs at time 0. Those after the ``real`` ones are stand-ins, with nothing to do."""
    floors = threshold * np.array([each.reference for each in networks])
    y = np.array([each.start for each in networks], float)
    y[y < floors] = 0.0
    progress = np.zeros(len(networks), PROGRESS)
    progress["wanted"] = kernel.FIRST_STEP
    largest = np.maximum(y.max(axis=1), [_most_added(each) for each in networks])
    progress["ceiling"] = _CEILING_FACTOR * largest.clip(*_USUAL_STARTS)
    progress["status"][real:] = FINISHED
    y[real:] = 0.0
    extinct_at = np.where(y == 0, 0.0, np.nan)
    return State(progress, y, extinct_at, floors, biomass=np.zeros((real, rows, y.shape[1])))


def _most_added(network: Network) -> float:
    """The largest biomass that comes from outside."""
    added = [each.value for each in network.changes if each.kind in ("introduction", "arrival")]
    return max(added, default=0.0)


def _alive(state: State, events: dict[int, Events]) -> NDArray[np.bool_]:
    """Whether each species lives in any of the runs, here or away."""
    held = [each.held for each in events.values()]
    biomass = state.y[0]
    for more in *state.y[1:], *held:
        biomass = biomass + more
    return np.asarray(biomass > 0)


def _steps_per_call(network: Network) -> Iterator[int]:
    """The first calls are short, since most extinctions come early and make packing worth while."""
    most = max(1, _WORK_PER_CALL // (len(network.link_food) + len(network.start)))
    steps = max(1, most // 8)
    while True:
        yield steps
        steps = min(2 * steps, most)


def _spans(network: Network, end: float) -> Iterator[tuple[float, float]]:
    """The stretches of time within which no change begins or ends.

    The last has no length, and is for an event at the very end.
    """
    return pairwise([*sorted({0.0, *switches(network, end), end}), end])


def _changed(network: Network, in_force: InForce) -> Network:
    """The network with the changes of one span built into its growth rates."""
    return replace(
        network,
        growth=in_force.growth * in_force.factor - in_force.harvest,
        growth_by_year=network.growth_by_year[:0],
        away=np.zeros_like(network.away),  # Those that are away have a biomass of 0.
        changes=(),
    )


def _affordable_steps(network: Network) -> float:
    """The steps a year that cost as much as LSODA. Its cost is Python's, so it hardly varies."""
    size = len(network.link_food) + len(network.start) + _OVERHEAD
    return max(kernel.SLOW_STEPS, _WORK_OF_LSODA / size)


def _hand_over_or_go_on(network: Network, state: State, run: int) -> None:
    """Decide what becomes of a run that is slow or has stalled."""
    progress = state.progress[run]
    stalled = progress["status"] == STALLED
    if not stalled and progress["wanted"] * _affordable_steps(network) > 1:
        progress["status"] = RUNNING
        return
    from fwlib._solve import stiff  # SciPy's integrators are slow to import.

    if stiff.suits(network, progress["time"], state.y[run], progress["wanted"], stalled):
        progress["status"] = STIFF
    elif not stalled:
        progress["status"] = RUNNING


def _remedy(network: Network, culprit: int, time: float) -> str:
    """What would keep a species from blowing up."""
    crowding = rates_in_force(network)(time).crowding
    is_uncrowded = crowding <= _ROUNDING * abs(network.crowding).max(axis=0)
    if is_uncrowded[culprit] and not is_uncrowded.all():
        return (
            "Nothing limits it, since its competition or self_regulation is 0. In a web of flows, "
            "that is because all that flows into it is eaten, so it has no other losses for the "
            "self-limitation to act on. Use --limit-growth (limit_growth=True), which makes its "
            "crowding a share of its production."
        )
    return (
        "Check that its competition or self_regulation is above 0. For a web of flows, raise the "
        "self-limitation."
    )


def _outcome(
    network: Network, state: State, run: int, events: Events | None
) -> Solution | SimulationError:
    progress = state.progress[run]
    if progress["status"] in (FINISHED, STIFF):
        biomass = state.biomass[run]
        biomass[-1] = state.y[run] if events is None else state.y[run] + events.held
        returns = () if events is None else tuple(events.returns)
        return Solution(biomass, state.extinct_at[run], returns)
    culprit = int(progress["culprit"])
    name = network.species[culprit]
    time = float(progress["time"])
    if progress["status"] == BLEW_UP:
        message = (
            f"{name!r} blew up at year {time:.4g}: its biomass passed {progress['ceiling']:.3g} "
            f"{network.unit}. {_remedy(network, culprit, time)}"
        )
    else:
        message = (
            f"The solver stalled at year {time:.4g}: {name!r}, at {state.y[run, culprit]:.3g} "
            f"{network.unit}, changes too fast to follow. Check the size and units of its rates "
            "and links."
        )
    return SimulationError(message, name, time)
