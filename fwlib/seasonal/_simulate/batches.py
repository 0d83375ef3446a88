"""An ensemble's unit of work: a few models, solved side by side where their links allow."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._core.calendar import Calendar
from fwlib._core.cautions import caution_for
from fwlib._core.forcing import Forcing
from fwlib._core.model import Model, checked_model
from fwlib._solve.lanes import LANES
from fwlib._solve.network import Network, network_of
from fwlib._solve.packing import shared_links
from fwlib._solve.solver import Solution, shape_of, solve
from fwlib.errors import InputError
from fwlib.seasonal._simulate.means import closing_mean, closing_times
from fwlib.seasonal._simulate.run import WEEKLY, Run, Schedule, as_run, schedule_of

_MOST_SHARED_LINKS = 1.3  # Times a member's own. Past that, they are quicker one at a time.
_MOST_KEPT_SIDE_BY_SIDE = 2e6  # Weekly values of a member. So a batch holds at most 64 MB.


@dataclass
class Job:
    """The settings of an ensemble. Threads share it, and so they see a cancellation."""

    years: float
    forcing: Forcing
    tolerance: float
    threshold: float
    keep: Callable[[Run], Any] | None
    cancelled: bool = False


class _ForKeep(NamedTuple):
    """What it takes to make a member's whole `Run`."""

    model: Model
    schedule: Schedule


@dataclass(frozen=True, eq=False)
class Member:
    network: Network
    for_keep: _ForKeep | None  # Only if it is needed, since a model is slow to send to a cluster.
    caution: str  # From `caution_for`.
    seasons: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Summary:
    """What an ensemble holds on to, of a member that ran."""

    species: tuple[str, ...]
    forcing: Forcing  # As it was run: the default depends on the model.
    calendar: Calendar
    seasons: tuple[str, ...]  # The model's own names for them.
    final_biomass: Floats  # By species.
    mean_biomass: Floats  # By species, as `closing_mean` gives it.
    extinct_at: Floats  # By species.
    seasonal_biomass: Floats  # By phase and species.
    kept: Any
    caution: str


# Both go by position in the ensemble.
Batch = dict[int, Member | Exception]
Outcomes = dict[int, Summary | Exception]


def batches(job: Job, models: Iterable[Model]) -> Iterator[Batch]:
    """Copy each model as it is handed over, since a generator may edit one again and again."""
    numbered = enumerate(models)
    while batch := {position: _member(job, model) for position, model in islice(numbered, LANES)}:
        yield batch


def run_batch(job: Job, batch: Batch) -> Outcomes:
    outcomes: Outcomes = {}
    alike: dict[Hashable, dict[int, Member]] = defaultdict(dict)
    for position, member in batch.items():
        if isinstance(member, Exception):
            outcomes[position] = member
        else:
            alike[shape_of(member.network)][position] = member
    for group in alike.values():
        if _side_by_side(job, [member.network for member in group.values()]):
            outcomes |= _run_together(job, group)
        else:
            for position, member in group.items():
                outcomes |= _run_together(job, {position: member})
    return outcomes


def _member(job: Job, model: Model) -> Member | Exception:
    try:
        model = checked_model(model)
        network = network_of(model, job.forcing)
        for_keep = None if job.keep is None else _ForKeep(model, schedule_of(network, job.years))
        return Member(network, for_keep, caution_for(model, job.forcing), model.seasons)
    except InputError as error:
        return error.with_traceback(None)


def _side_by_side(job: Job, networks: list[Network]) -> bool:
    """Whether to solve some networks of one shape together."""
    if len(networks) < LANES:
        return False
    weekly_values = job.years * WEEKLY * len(networks[0].species)
    if job.keep is not None and weekly_values > _MOST_KEPT_SIDE_BY_SIDE:
        return False
    own_links = fmean(len(each.link_food) for each in networks)
    return len(shared_links(networks).eater) <= _MOST_SHARED_LINKS * own_links + 1


def _run_together(job: Job, members: dict[int, Member]) -> Outcomes:
    first = next(iter(members.values()))  # They all have the same seasons.
    phases = first.network.calendar.phase_times(job.years).values()
    if first.for_keep is None:
        times = closing_times(first.network.calendar, job.years)
        times = np.unique(np.concatenate([*phases, times]))
    else:
        times = first.for_keep.schedule.times
    phase_rows = [times.searchsorted(phase) for phase in phases]

    networks = [member.network for member in members.values()]
    results = solve(networks, times, job.tolerance, job.threshold, lambda: not job.cancelled)
    outcomes: Outcomes = {}
    for (position, member), result in zip(members.items(), results, strict=True):
        if isinstance(result, Solution):
            outcomes[position] = _summarise(job, member, result, times, phase_rows)
        else:
            outcomes[position] = result
    return outcomes


def _summarise(
    job: Job, member: Member, solution: Solution, times: Floats, phase_rows: list[NDArray[np.intp]]
) -> Summary | Exception:
    # These are copies, so that the weekly values can be freed, and `keep` cannot edit them.
    final = solution.biomass[-1].copy()
    extinct_at = solution.extinct_at.copy()
    network = member.network
    mean = closing_mean(times, solution.biomass, network.calendar, network.away)
    here = solution.biomass
    if network.away.any():
        here = np.where(network.calendar.away_at(times, network.away), 0.0, here)
    means = np.full((len(phase_rows), len(final)), np.nan)
    for phase, rows in enumerate(phase_rows):
        if len(rows):  # A run of less than a year misses some phases.
            means[phase] = here[rows].mean(axis=0)

    kept = None
    if job.keep is not None and member.for_keep is not None and not job.cancelled:
        model, schedule = member.for_keep
        run = as_run(solution, model, network, schedule, job.tolerance, job.threshold)
        try:
            kept = job.keep(run)
        except Exception as error:  # The function is the user's, and may raise anything.
            return error.with_traceback(None)  # A traceback would hold on to the whole run.
    return Summary(
        species=tuple(network.species.tolist()),
        forcing=network.forcing,
        calendar=network.calendar,
        seasons=member.seasons,
        final_biomass=final,
        mean_biomass=mean,
        extinct_at=extinct_at,
        seasonal_biomass=means,
        kept=kept,
        caution=member.caution,
    )
