"""What every stage collects as it goes, and the limits beyond which it stops."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from fwlib._core.checks import Problem, refuse
from fwlib.errors import InputError, InputWarning

MOST = {"species": 5_000, "links": 200_000}
MOST_BYTES = 50_000_000
MOST_CELLS = 7_000_000  # In one table. The largest matrix of 5,000 species has 6.25 million.


class LimitError(InputError):
    """The input is too large. Unlike other problems, this ends the reading at once."""


@dataclass(frozen=True)
class Findings:
    """Problems stop the work, warnings deserve a look, and notes say what was passed over."""

    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Record the problems that end the reading of one table, and go on to the next."""
        try:
            yield
        except LimitError:
            raise
        except InputError as error:
            self.problems.extend(error.problems)

    def note_unread(self, label: str, headers: Sequence[str]) -> None:
        if headers:
            self.notes.append(f"{label}: not read: {', '.join(map(quoted, headers[:20]))}.")

    def raise_or_warn(self) -> None:
        refuse(self.problems)
        for message in self.warnings:
            warnings.warn(message, InputWarning, stacklevel=3)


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
    return repr(value[:57] + "…" if isinstance(value, str) and len(value) > 60 else value)


def row_list(numbers: Sequence[int]) -> str:
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"
