"""What every stage collects as it goes, and the limits beyond which it stops."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from fwlib._core.checks import Problem, refuse
from fwlib.errors import InputError, InputWarning

MOST = {"species": 5_000, "links": 200_000}
MOST_SUGGESTIONS = 50  # For misspelt names. Each one searches every species.
MOST_UNREAD_NAMES = 100  # Of files or columns, in one note.
MOST_BYTES = 50_000_000
MOST_CELLS = 7_000_000  # In one table. The largest matrix of 5,000 species has 6.25 million.
_LONGEST_QUOTE = 60  # Characters.
_START_QUOTED = 57  # Of a text that is longer.


class LimitError(InputError):
    """The input is too large. Unlike other problems, this ends the reading at once."""


class NearMiss(NamedTuple):
    """The warning about a header that is not read, in the table with this label."""

    label: str
    meant: str
    warning: str


@dataclass(frozen=True)
class Findings:
    """Problems stop the work, warnings deserve a look, and notes say what was passed over.

    A note also says how a layout or a header other than our own was understood.
    """

    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    near_misses: list[NearMiss] = field(default_factory=list)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Record the problems that end the reading of one table, and go on to the next."""
        try:
            yield
        except LimitError:
            raise
        except InputError as error:
            self.problems.extend(error.problems)

    def unread(self, place: str, what: str = "", doubt: str = "") -> None:
        """Record something that is passed over: as a warning, if there is a ``doubt`` about it."""
        if doubt:
            self.warnings.append(f"{place}: it is not read. {doubt}")
        elif what:
            self.notes.append(f"{place}: {what}, not read.")
        else:
            self.notes.append(f"{place}: not read.")

    def near_miss(self, label: str, where: str, meant: str) -> None:
        """Warn of a header that resembles an absent column's. A later problem may say it better."""
        self.unread(f"{label}, {where}", doubt=f"Rename it if you meant {meant!r}.")
        self.near_misses.append(NearMiss(label, meant, self.warnings[-1]))

    @contextmanager
    def telling(self) -> Iterator[None]:
        """Tell the caller of a reading function all that was found. The notes are one warning."""
        try:
            yield
            refuse(self.problems)
        except InputError as error:
            for message in *self.warnings, *self.notes:
                error.add_note(message)
            raise
        messages = list(self.warnings)
        if self.notes:
            messages.append("\n".join(self.notes))
        for message in messages:
            # The levels are this method, contextlib, the reading function and its caller.
            warnings.warn(message, InputWarning, stacklevel=4)


def located(messages: Iterable[str], place_of: Callable[[Problem], str | None]) -> Iterator[str]:
    """The messages, with each `Problem` at its place in the files. One with none is dropped."""
    for message in messages:
        if not isinstance(message, Problem):
            yield message
        elif place := place_of(message):
            yield f"{place}: {message.fault}"


def require_few(label: str, count: int, what: str) -> None:
    if what in MOST and count > MOST[what]:
        raise LimitError(
            f"{label} takes the web past the limit of {MOST[what]:,} {what}. "
            "Pool rare species into groups."
        )


def require_size(label: str, size: int) -> None:
    if size > MOST_BYTES:
        raise LimitError(
            f"{label} holds {size / 1e6:,.1f} MB, and the limit is {MOST_BYTES / 1e6:g} MB. "
            "Remove the rows, columns or sheets that the web does not need."
        )


def quoted(value: object) -> str:
    """A cell as a message shows it: in quotes if it is text, and cut short if it is long."""
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, str) and len(value) > _LONGEST_QUOTE:
        return repr(value[:_START_QUOTED] + "…")
    return repr(value)


def listed(items: Sequence[object], most: int = 5) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def row_list(numbers: Sequence[int]) -> str:
    noun = "rows" if len(numbers) > 1 else "row"
    return f"{noun} {listed(numbers)}"
