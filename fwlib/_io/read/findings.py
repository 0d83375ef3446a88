"""What a reader collects as it goes, and the limits beyond which it stops."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from fwlib.errors import InputError

MOST_SPECIES = 5_000
MOST_LINKS = 200_000
MOST_BYTES = 50_000_000
MOST_CELLS = 7_000_000  # In one table. The largest matrix of 5,000 species has 6.25 million.


@dataclass(frozen=True)
class Findings:
    """Problems stop the work, warnings deserve a look, and notes say what was passed over."""

    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class LimitError(InputError):
    """The input is too large. Unlike other problems, this ends the reading at once."""


@contextmanager
def collecting(found: Findings) -> Iterator[None]:
    """Record the problems that end the reading of one table, and go on to the next."""
    try:
        yield
    except LimitError:
        raise
    except InputError as error:
        found.problems.extend(error.problems)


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
