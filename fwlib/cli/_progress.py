"""Progress on standard error. A bar would fill a log with its every redrawing."""

import io
import sys
import time
from contextlib import AbstractContextManager, nullcontext, redirect_stderr
from typing import TextIO

_SECONDS_APART = 10


def shows_bars() -> bool:
    return sys.stderr.isatty()


class _Lines(io.StringIO):
    """Passes on a line that is being redrawn only now and then, as a line of its own."""

    def __init__(self, log: TextIO) -> None:
        super().__init__()
        self._log = log
        self._due = 0.0

    def write(self, text: str) -> int:
        if not text.startswith("\r"):
            self._log.write(text if text.strip() else "")
        elif text.strip() and time.monotonic() >= self._due:
            self._due = time.monotonic() + _SECONDS_APART
            print(f"fwlib: {text.strip()}", file=self._log, flush=True)
        return len(text)


def as_lines_in_a_log() -> AbstractContextManager[object]:
    return nullcontext() if shows_bars() else redirect_stderr(_Lines(sys.stderr))
