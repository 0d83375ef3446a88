"""Working on a second core, where the process can safely be forked."""

import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar, cast

_Result = TypeVar("_Result")


def _has_a_core_to_fork_to() -> bool:
    """A copy would hold the locks of other threads, and not the threads that release them."""
    return threading.active_count() == 1 and len(os.sched_getaffinity(0)) > 1


@contextmanager
def aside(work: Callable[[], _Result]) -> Iterator[Callable[[], _Result]]:
    """Start some work in a copy of this process, and give a function that waits for its result.

    If there can be no copy, or it fails, that function does the work itself.
    """
    if sys.platform != "linux" or not _has_a_core_to_fork_to():
        yield work
        return
    source, sink = os.pipe()
    child = None
    with suppress(OSError), warnings.catch_warnings():
        # Python also counts the idle threads of numerical libraries, which allow for a fork.
        warnings.simplefilter("ignore", DeprecationWarning)
        child = os.fork()
    if child == 0:  # This is the copy, which must never return to the caller.
        try:
            os.close(source)
            with os.fdopen(sink, "wb") as out:
                pickle.dump(work(), out)
        finally:
            os._exit(0)
    os.close(sink)

    def result() -> _Result:
        with suppress(EOFError, pickle.UnpicklingError):
            return cast(_Result, pickle.load(pipe))
        return work()

    try:
        with os.fdopen(source, "rb") as pipe:
            yield result
    finally:
        if child:
            with suppress(OSError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
