"""Running many models, on all cores or on a Dask cluster."""

import warnings
from collections.abc import Callable, Generator, Hashable, Iterable, Mapping, Sized
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from fwlib._core.checks import counted, described, require_count
from fwlib._core.forcing import PHASES, USUAL, Forcing
from fwlib._core.model import Model
from fwlib.errors import InputError
from fwlib.seasonal._simulate.run import Run, checked_limits

if TYPE_CHECKING:
    from fwlib.seasonal._simulate.batches import Job, Outcomes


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
    listed in ``failures``, with a warning, and the rest go on. Neighbours that have the same links
    are solved side by side, which is over twice as fast.

    Args:
        models: A list or a generator, whose members are numbered from 0, or a dict, whose keys
            name them. A generator is read as the work goes on, so its models are never all held.
        years, forcing, tolerance, extinction_threshold: As for `simulate`.
        keep: A function of a member's weekly `Run`, for what the summaries lack. Its results go
            in ``kept``.
        workers: How many threads to use. The default is one for each core.
        client: A ``dask.distributed.Client``, to run on its cluster instead.
        progress: Whether to show a progress bar, on standard error.

    Raises:
        InputError: for an impossible setting.
    """
    import joblib  # Both are slow to import, and only runs need them.

    from fwlib._solve.solver import require_compiler
    from fwlib.seasonal._simulate.batches import Job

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
        workers = joblib.cpu_count() if workers is None else workers  # It knows container limits.
        require_count("workers", workers)
        executor = ThreadPoolExecutor(workers)
    elif workers is not None or not hasattr(client, "get_executor"):
        raise InputError("Give either workers, as a number, or client, as a Dask Client.")
    else:
        workers = max(1, sum(client.nthreads().values()))
        executor = client.get_executor(pure=False)

    outcomes: Outcomes = {}
    total = len(members) if isinstance(members, Sized) else None
    with (
        tqdm(total=total, unit="run", disable=not progress) as bar,
        closing(_share_out(executor, job, members, 2 * workers)) as results,
    ):
        for finished in results:
            outcomes |= finished
            bar.update(len(finished))

    labels = list(models) if isinstance(models, Mapping) else list(range(len(outcomes)))
    result = _gather(labels, outcomes, keep is not None)
    for label, error in islice(result.failures.items(), 1):
        warnings.warn(
            f"{len(result.failures)} of {len(labels)} members failed: see the ensemble's "
            f"failures. The first is {label!r}: {error}",
            RuntimeWarning,
            stacklevel=2,
        )
    return result


def _share_out(
    executor: Executor, job: "Job", models: Iterable[Model], at_once: int
) -> Generator["Outcomes", None, None]:
    """Yield outcomes as they come, with a bounded number of batches under way."""
    from fwlib.seasonal._simulate.batches import batches, run_batch

    waiting = batches(job, models)
    under_way: dict[Future[Outcomes], list[int]] = {}
    try:
        while True:
            for batch in islice(waiting, at_once - len(under_way)):
                under_way[executor.submit(run_batch, job, batch)] = list(batch)
            if not under_way:
                return
            for future in wait(under_way, return_when=FIRST_COMPLETED).done:
                positions, error = under_way.pop(future), future.exception()
                if isinstance(error, Exception):  # The batch killed its Dask workers, say.
                    yield dict.fromkeys(positions, error)
                else:
                    yield future.result()
    finally:
        job.cancelled = True
        for future in under_way:
            future.cancel()
        executor.shutdown(wait=False)


def _gather(labels: list[Any], outcomes: "Outcomes", keeping: bool) -> Ensemble:
    in_order = sorted(outcomes.items())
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
