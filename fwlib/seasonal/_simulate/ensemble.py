"""Running many models, on all cores or on a Dask cluster."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass, field
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from fwlib._core.calendar import PHASES
from fwlib._core.checks import counted, described
from fwlib._core.forcing import USUAL, Forcing
from fwlib._core.model import Model
from fwlib.errors import InputError
from fwlib.seasonal._simulate.run import Run, checked_limits

if TYPE_CHECKING:
    from fwlib.seasonal._simulate.batches import Job, Outcomes


class HowRun(NamedTuple):
    """What two results must share, for their biomasses to be compared."""

    years: float
    forcing: Forcing
    extinction_threshold: float


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    """The result of `ensemble`. Its tables have a row for each member, in the order given.

    A row is empty if its member failed, and a cell is empty if the member lacks that species.

    Attributes:
        final_biomass: In g/ha, by species.
        extinction_times: In years, by species. Empty for a species that persists.
        seasonal_biomass: In g/ha, by ``season`` and species, as `seasonal_means` defines it.
        failures: The error of each member that failed.
        kept: What ``keep`` returned for each member that ran.
    """

    final_biomass: pd.DataFrame
    extinction_times: pd.DataFrame
    seasonal_biomass: pd.DataFrame
    failures: dict[Hashable, Exception]
    kept: dict[Hashable, Any]
    # For each member that ran. An ensemble that was put together by hand does not know.
    _how_run: dict[Hashable, HowRun] | None = field(default=None, init=False)
    # By member and species: the mean over the last years.
    _mean_biomass: pd.DataFrame | None = field(default=None, init=False)
    # For each row: the model's own names for its seasons, or none if it failed.
    _seasons: tuple[tuple[str, ...], ...] = field(default=(), init=False)

    @property
    def alive(self) -> "pd.Series[int]":
        """How many species each member has at the end. Those that failed are left out."""
        return (self.final_biomass.dropna(how="all") > 0).sum(axis="columns").rename("alive")

    def __repr__(self) -> str:
        size = counted(len(self.final_biomass), "model")
        return f"<Ensemble of {size}, {len(self.failures)} failed>"


def ensemble(
    models: Iterable[Model] | Mapping[Any, Model],
    years: float = 100,
    *,
    forcing: Forcing = USUAL,
    tolerance: float = 1e-6,
    extinction_threshold: float = 1e-6,
    keep: Callable[[Run], Any] | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: bool = True,
) -> Ensemble:
    """`simulate` many models, and keep a summary of each.

    A member's result depends neither on the workers nor on the other members. One that fails is
    listed in ``failures``, with a warning, and the rest go on. Neighbours that have the same
    species and mostly the same links are solved side by side, which is faster.

    Ctrl-C loses only the members under way. The `KeyboardInterrupt` has the others as an `Ensemble`
    in its attribute ``finished``. So has any error that a generator of models raises, once all
    that it gave have been run. At a prompt or in a notebook, that is ``sys.last_value.finished``.

    Args:
        models: A list or a generator, whose members are numbered from 0, or a dict, whose keys
            name them. A generator is read as the work goes on, so its models are never all held.
        years, forcing, tolerance, extinction_threshold: As for `simulate`.
        keep: A function of a member's weekly `Run`, for what the summaries lack. Its results go
            in ``kept``.
        workers: How many threads to use. The default keeps every core busy.
        client: A ``dask.distributed.Client``, to run on its cluster instead. Workers may join
            it or die in mid-run.
        progress: Whether to show a progress bar, on standard error.

    Raises:
        InputError: for an impossible setting.

    Example:
        >>> import fwlib
        >>> models = {g: fwlib.datasets.bialowieza_model("II", g) for g in ("model", "data")}
        >>> fwlib.ensemble(models, years=100, progress=False).alive.to_dict()
        {'model': 117, 'data': 136}
    """
    # Numba and joblib are slow to import, and only runs need them.
    from fwlib._solve.solver import require_compiler
    from fwlib.seasonal._simulate.batches import Job, batches
    from fwlib.seasonal._simulate.workers import pool_of, share_out

    require_compiler()
    limits = checked_limits(years, forcing, tolerance, extinction_threshold)
    if not isinstance(models, Iterable) or isinstance(models, str):
        raise InputError(f"models is {described(models)}. Give a list of models.")
    if keep is not None and not callable(keep):
        raise InputError(f"keep is {keep!r}. Give a function of a Run, such as lambda run: run.")
    job = Job(float(years), forcing, *limits, keep)
    names, members = _names_and_members(models)
    pool = pool_of(workers, client)

    outcomes: Outcomes = {}
    errors: list[Exception] = []
    total = len(members) if isinstance(members, Sized) else None
    try:
        with tqdm(desc="simulating", total=total, unit="run", disable=not progress) as bar:
            share_out(pool, job, batches(job, _until_an_error(members, errors)), outcomes, bar)
        if errors:
            raise errors[0]
    except (KeyboardInterrupt, Exception) as stop:
        vars(stop)["finished"] = _gather(job, names, outcomes)
        if outcomes:
            stop.add_note(
                f"This exception's attribute 'finished' has {counted(len(outcomes), 'member')} "
                "of the ensemble. At a prompt, that is sys.last_value.finished."
            )
        raise

    result = _gather(job, names, outcomes)
    if result.failures:
        label, error = next(iter(result.failures.items()))
        warnings.warn(
            f"{len(result.failures)} of {len(outcomes)} members failed: see the ensemble's "
            f"failures. The first is {label!r}: {error}",
            RuntimeWarning,
            stacklevel=2,
        )
    ran = (outcome for outcome in outcomes.values() if not isinstance(outcome, Exception))
    if cautions := [summary.caution for summary in ran if summary.caution]:
        message = f"For {len(cautions)} of {len(outcomes)} members: {cautions[0]}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return result


def _until_an_error(models: Iterable[Model], errors: list[Exception]) -> Iterator[Model]:
    """A generator's error is put aside, so that the members that it gave are still run."""
    try:
        yield from models
    except Exception as error:
        errors.append(error)


def how_run(runs: Ensemble) -> dict[Hashable, HowRun]:
    """How each member that ran was run, as far as the ensemble knows them."""
    return {} if runs._how_run is None else runs._how_run


def _names_and_members(
    models: Iterable[Model] | Mapping[Any, Model],
) -> tuple[list[Any] | None, Iterable[Model]]:
    """There are no names if the members are only numbered."""
    if isinstance(models, pd.Series):
        if not models.index.is_unique:
            raise InputError("models repeats a name in its index. Give each member its own.")
        models = models.to_dict()
    if isinstance(models, Mapping):
        return list(models), models.values()
    return None, models


def _gather(job: "Job", names: list[Any] | None, outcomes: "Outcomes") -> Ensemble:
    """Put the outcomes in tables, in the order in which the models were given."""
    positions = sorted(outcomes)
    labels = positions if names is None else [names[position] for position in positions]
    failures = {}
    ran = {}  # By row.
    for row, position in enumerate(positions):
        outcome = outcomes[position]
        if isinstance(outcome, Exception):
            failures[labels[row]] = outcome
        else:
            ran[row] = outcome

    # Most members have the same list of species, so each list is looked up only once.
    lists = dict.fromkeys(summary.species for summary in ran.values())
    species = pd.Index(list(dict.fromkeys(chain.from_iterable(lists))), name="species")
    columns_of = {each: species.get_indexer(pd.Index(each)) for each in lists}
    calendars = dict.fromkeys(summary.calendar for summary in ran.values())
    all_phases = chain.from_iterable(calendar.phases for calendar in calendars)
    phases = pd.Index(list(dict.fromkeys(all_phases)) or PHASES)
    rows_of = {each: phases.get_indexer(pd.Index(each.phases)) for each in calendars}
    mean = np.full((len(labels), len(species)), np.nan)
    final = np.full((len(labels), len(species)), np.nan)
    extinct_at = np.full((len(labels), len(species)), np.nan)
    seasonal = np.full((len(labels), len(phases), len(species)), np.nan)
    for row, summary in ran.items():
        columns = columns_of[summary.species]
        final[row, columns] = summary.final_biomass
        extinct_at[row, columns] = summary.extinct_at
        own_phases = rows_of[summary.calendar]
        seasonal[row][own_phases[:, None], columns] = summary.seasonal_biomass
        mean[row, columns] = summary.mean_biomass

    index = pd.Index(labels)
    if index.nlevels == 1:
        index = index.rename("member")
    by_season = pd.MultiIndex.from_product([phases, species], names=["season", "species"])
    seasonal_rows = seasonal.reshape(len(index), len(by_season))
    summaries = {labels[row]: summary for row, summary in ran.items()}
    kept = {label: summary.kept for label, summary in summaries.items()}
    result = Ensemble(
        final_biomass=pd.DataFrame(final, index, species, copy=False),
        extinction_times=pd.DataFrame(extinct_at, index, species, copy=False),
        seasonal_biomass=pd.DataFrame(seasonal_rows, index, by_season, copy=False),
        failures=failures,
        kept={} if job.keep is None else kept,
    )
    settings = {
        label: HowRun(job.years, summary.forcing, job.threshold)
        for label, summary in summaries.items()
    }
    object.__setattr__(result, "_how_run", settings)
    object.__setattr__(result, "_mean_biomass", pd.DataFrame(mean, index, species, copy=False))
    seasons = tuple(ran[row].seasons if row in ran else () for row in range(len(labels)))
    object.__setattr__(result, "_seasons", seasons)
    return result
