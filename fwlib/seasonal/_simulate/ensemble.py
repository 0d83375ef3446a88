"""Running many models, on all cores or on a Dask cluster."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sized
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from fwlib._core.checks import counted, described, require
from fwlib._core.forcing import PHASES, USUAL, Forcing
from fwlib._core.model import Model
from fwlib.errors import InputError
from fwlib.seasonal._simulate.run import Run, checked_limits

if TYPE_CHECKING:
    from fwlib.seasonal._simulate.batches import Batch, Job, Outcomes

_LOOK_EVERY = 0.25  # Seconds, after which a cluster's threads are counted again.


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
    in its attribute ``finished``, as has any error that a generator of models raises. At a prompt
    or in a notebook, that is ``sys.last_value.finished``.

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
    import joblib  # Both are slow to import, and only runs need them.

    from fwlib._solve.solver import require_compiler
    from fwlib.seasonal._simulate.batches import Job, batches

    require_compiler()
    limits = checked_limits(years, forcing, tolerance, extinction_threshold)
    if not isinstance(models, Iterable) or isinstance(models, str):
        raise InputError(f"models is {described(models)}. Give a list of models.")
    if keep is not None and not callable(keep):
        raise InputError(f"keep is {keep!r}. Give a function of a Run, such as lambda run: run.")
    job = Job(float(years), forcing, *limits, keep)
    if isinstance(models, pd.Series):
        if not models.index.is_unique:
            raise InputError("models repeats a name in its index. Give each member its own.")
        models = models.to_dict()
    members = models.values() if isinstance(models, Mapping) else models
    if client is None:
        if workers is None:  # The spare one fills the core of another that waits for Python.
            workers = joblib.cpu_count() + 1  # It knows container limits.
        require.whole_number("workers", workers)
        executor = ThreadPoolExecutor(workers)
    elif workers is not None or not hasattr(client, "get_executor"):
        raise InputError("Give either workers, as a number, or client, as a Dask Client.")
    else:
        executor = client.get_executor(pure=False)

    def at_once() -> int:
        return 2 * (workers or max(1, sum(client.nthreads().values())))

    outcomes: Outcomes = {}
    names = list(models) if isinstance(models, Mapping) else None
    total = len(members) if isinstance(members, Sized) else None
    try:
        with tqdm(total=total, unit="run", disable=not progress) as bar:
            _share_out(executor, job, batches(job, members), at_once, outcomes, bar)
    except (KeyboardInterrupt, Exception) as stop:
        vars(stop)["finished"] = _gather(names, outcomes, keep is not None)
        if outcomes:
            stop.add_note(
                f"This exception's attribute 'finished' has {counted(len(outcomes), 'member')} "
                "of the ensemble. At a prompt, that is sys.last_value.finished."
            )
        raise

    result = _gather(names, outcomes, keep is not None)
    for label, error in islice(result.failures.items(), 1):
        warnings.warn(
            f"{len(result.failures)} of {len(outcomes)} members failed: see the ensemble's "
            f"failures. The first is {label!r}: {error}",
            RuntimeWarning,
            stacklevel=2,
        )
    return result


def _share_out(
    executor: Executor,
    job: "Job",
    waiting: Iterator["Batch"],
    at_once: Callable[[], int],
    outcomes: "Outcomes",
    bar: Any,
) -> None:
    """Add to the ``outcomes`` as they come, with a bounded number of batches under way.

    Dask repeats the work of a worker that dies, but gives up on a batch that has seen several die.
    Its members get another try at the end, each alone, so only one that kills its worker is lost.
    """
    from fwlib.seasonal._simulate.batches import run_batch

    under_way: dict[Future[Outcomes], Batch] = {}
    suspects: Batch = {}
    try:
        for last_try in False, True:
            while True:
                for batch in islice(waiting, max(0, (last_try or at_once()) - len(under_way))):
                    under_way[executor.submit(run_batch, job, batch)] = batch
                if not under_way:
                    break
                for future in wait(under_way, _LOOK_EVERY, FIRST_COMPLETED).done:
                    error = future.exception()
                    if type(error).__name__ == "KilledWorker" and not last_try:
                        suspects |= under_way[future]
                    elif isinstance(error, Exception):
                        outcomes |= dict.fromkeys(under_way[future], error)
                    else:
                        outcomes |= future.result()
                    del under_way[future]
                bar.update(len(outcomes) - bar.n)
            waiting = ({position: member} for position, member in suspects.items())
    finally:
        for future in under_way:
            if not future.cancel() and future.done() and not future.exception():
                outcomes |= future.result()
        job.cancelled = True
        executor.shutdown(wait=False)


def _gather(names: list[Any] | None, outcomes: "Outcomes", keeping: bool) -> Ensemble:
    positions = sorted(outcomes)
    labels = positions if names is None else [names[position] for position in positions]
    in_order = list(enumerate(outcomes[position] for position in positions))
    failures = {labels[row]: out for row, out in in_order if isinstance(out, Exception)}
    ran = {row: out for row, out in in_order if not isinstance(out, Exception)}
    lists = dict.fromkeys(summary.species for summary in ran.values())
    species = pd.Index(list(dict.fromkeys(chain.from_iterable(lists))), name="species")
    columns = {names: species.get_indexer(pd.Index(names)) for names in lists}
    values = np.full((len(labels), 2 + len(PHASES), len(species)), np.nan)
    for row, summary in ran.items():
        values[row][:, columns[summary.species]] = summary.rows

    index = pd.Index(labels)
    index = index.rename("member") if index.nlevels == 1 else index
    by_season = pd.MultiIndex.from_product([PHASES, species], names=["season", "species"])
    return Ensemble(
        pd.DataFrame(values[:, 0], index, species, copy=False),
        pd.DataFrame(values[:, 1], index, species, copy=False),
        pd.DataFrame(
            values[:, 2:].reshape(len(index), len(by_season)), index, by_season, copy=False
        ),
        failures,
        {labels[row]: summary.kept for row, summary in ran.items() if keeping},
    )
