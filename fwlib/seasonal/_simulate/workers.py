"""Sharing an ensemble's batches out among threads, or among the workers of a Dask cluster."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any, NamedTuple

import joblib

from fwlib._core.checks import require
from fwlib.errors import InputError
from fwlib.seasonal._simulate.batches import Batch, Job, Outcomes, run_batch

_BATCHES_PER_THREAD = 2  # One at work, and one ready for it.
_LOOK_EVERY = 0.25  # Seconds, after which a cluster's threads are counted again.


class Pool(NamedTuple):
    executor: Executor
    threads: Callable[[], int]  # A cluster may grow or shrink in mid-run.


def pool_of(workers: int | None, client: Any) -> Pool:
    """The arguments are those of `ensemble`."""
    if client is None:
        # The spare one fills the core of another that waits for Python. Joblib's count knows the
        # limits of a container.
        threads = joblib.cpu_count() + 1 if workers is None else workers
        require.whole_number("workers", threads)
        return Pool(ThreadPoolExecutor(threads), lambda: threads)
    if workers is not None or not hasattr(client, "get_executor"):
        raise InputError("Give either workers, as a number, or client, as a Dask Client.")
    return Pool(client.get_executor(pure=False), lambda: max(1, sum(client.nthreads().values())))


def share_out(pool: Pool, job: Job, waiting: Iterator[Batch], outcomes: Outcomes, bar: Any) -> None:
    """Add to the ``outcomes`` as they come, so that an interruption leaves those that have.

    Dask repeats the work of a worker that dies, but gives up on a batch that has seen several die.
    Its members get another try at the end, each alone, so only one that kills its worker is lost.
    """
    try:
        suspects = _work_through(pool, job, waiting, outcomes, bar, last_try=False)
        each_alone = ({position: member} for position, member in suspects.items())
        _work_through(pool, job, each_alone, outcomes, bar, last_try=True)
    finally:
        job.cancelled = True
        pool.executor.shutdown(wait=False)


def _work_through(
    pool: Pool, job: Job, waiting: Iterator[Batch], outcomes: Outcomes, bar: Any, *, last_try: bool
) -> Batch:
    """Run the batches, a few at a time. Give back the members that are owed another try."""
    under_way: dict[Future[Outcomes], Batch] = {}
    suspects: Batch = {}
    try:
        while True:
            at_once = 1 if last_try else _BATCHES_PER_THREAD * pool.threads()
            room = max(0, at_once - len(under_way))
            for batch in islice(waiting, room):
                under_way[pool.executor.submit(run_batch, job, batch)] = batch
            if not under_way:
                return suspects
            for future in wait(under_way, _LOOK_EVERY, FIRST_COMPLETED).done:
                error = future.exception()
                worker_died = type(error).__name__ == "KilledWorker"  # Dask may not be installed.
                if worker_died and not last_try:
                    suspects |= under_way[future]
                elif isinstance(error, Exception):
                    outcomes |= dict.fromkeys(under_way[future], error)
                else:
                    outcomes |= future.result()
                del under_way[future]
            bar.update(len(outcomes) - bar.n)
    finally:
        for future in under_way:  # Any that are left were interrupted.
            was_cancelled = future.cancel()
            if not was_cancelled and future.done() and not future.exception():
                outcomes |= future.result()
