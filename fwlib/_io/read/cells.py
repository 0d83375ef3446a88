"""A grid of cells, and how to get one from delimited text."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from fwlib._io.read.findings import MOST_CELLS, MOST_LINKS, Findings, LimitError
from fwlib._io.read.values import Cell, Unreadable, decimal_sign
from fwlib.errors import InputError

Row = tuple[int, Sequence[Cell]]  # Its number, as a spreadsheet shows it, and its cells.
HEADER_WITHIN = 50  # Rows that are not empty.
_DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class Sheet:
    """The rows of a file or worksheet that hold anything. A worksheet has no ``delimiter``."""

    label: str
    rows: list[Row]
    delimiter: str = ""

    def decimal(self, numbers: Iterable[Cell], declared: str | None) -> str | None:
        """The decimal sign. Semicolons go with decimal commas, so there a point proves nothing."""
        return declared or decimal_sign(numbers, None if self.delimiter == ";" else ".")

    def below(self, header: int, found: Findings) -> list[Row]:
        """The rows under the one at position ``header``, each padded or cut to its width.

        A row whose cells have slipped out of their columns is a problem, and its cells after the
        first two are not read.
        """
        names, rows = self.rows[header][1], self.rows[header + 1 :]
        width = len(names)
        ragged = self.delimiter == "," and len({len(cells) for _, cells in rows}) > 1
        kept: list[Row] = []
        short, skipped = [], []
        for number, cells in rows:
            if cells == names or _is_comment(cells):
                skipped.append(number)
                continue
            if self.delimiter and len(cells) > width and (ragged or _has_content(cells[width:])):
                sign = "a decimal comma or a name" if self.delimiter == "," else "a name"
                found.problems.append(
                    f"{self.label}, row {number} has {len(cells)} cells, and the header has "
                    f"{width}. Put quotes around {sign} with {self.delimiter!r} in it, or give "
                    "every column a header."
                )
                cells = [*cells[:2], *[SLIPPED] * width]
            elif self.delimiter and len(cells) < width and _has_content(names[len(cells) :]):
                short.append(number)
            kept.append((number, [*cells[:width], *[""] * (width - len(cells))]))
        if short:
            found.warnings.append(
                f"{self.label}, {row_list(short)}: there are fewer cells than in the header, and "
                "the last columns are taken as empty. Check that no value is in the wrong column."
            )
        if skipped:
            found.notes.append(f"{self.label}, {row_list(skipped)}: a comment or header, not read.")
        return kept


SLIPPED = Unreadable("")  # Its row has been reported already.


def row_list(numbers: Sequence[int]) -> str:
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"


def collect(label: str, rows: Iterable[Sequence[Cell]]) -> list[Row]:
    """Number the rows and keep those that hold anything, stopping at once if there are too many."""
    kept, cells = [], 0
    for number, row in enumerate(rows, start=1):
        cells += len(row) or 1
        if _has_content(row):
            kept.append((number, row))
        if len(kept) > MOST_LINKS + HEADER_WITHIN or cells > MOST_CELLS:
            limit = f"{MOST_CELLS:,} cells" if cells > MOST_CELLS else f"{MOST_LINKS:,} rows"
            raise LimitError(
                f"{label} passes the limit of {limit}. Pool rare species into groups, and delete "
                "the rows and columns that are not needed."
            )
    return kept


def parse_csv(label: str, text: str, is_known: Callable[[str], bool]) -> Sheet:
    """Split text at the delimiter that lays bare the most known names in its first rows."""
    if "\0" in text:
        raise InputError(f"{label} is not a text file. Save it from the spreadsheet as CSV.")
    start = text[:200_000].lstrip()

    def score(delimiter: str) -> tuple[int, int]:
        try:
            rows = islice(filter(_has_content, _reader(start, delimiter)), HEADER_WITHIN)
            known = [sum(map(is_known, row[:200])) for row in rows]
        except csv.Error:
            known = []
        return max(known, default=0), sum(known)

    delimiter = max(_DELIMITERS, key=score)
    reader = _reader(text, delimiter)
    try:
        rows = collect(label, reader)
    except csv.Error:
        raise InputError(
            f"{label}, row {reader.line_num}: a cell goes on for pages. Look above it for a "
            "quotation mark that is not closed."
        ) from None
    if '"' in text:
        for number, cells in rows:
            if any(_swallows_rows(str(cell), delimiter, len(cells)) for cell in cells):
                raise InputError(
                    f"{label}, row {number}: a quotation mark opens a cell that runs on over the "
                    "next rows. Close it, or remove it."
                )
    return Sheet(label, rows, delimiter)


def _reader(text: str, delimiter: str) -> Any:
    text = re.sub(r"\r+\n", "\n", text).removesuffix("\x1a")
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _swallows_rows(cell: str, delimiter: str, width: int) -> bool:
    """A note may have line breaks in it, but not lines that look like rows of numbers."""
    lines = cell.splitlines()[1:]
    numbers = re.compile(rf"{re.escape(delimiter)}\d")
    return any(
        line.count(delimiter) >= max(width - 1, 1) and numbers.search(line) for line in lines
    )


def _has_content(cells: Sequence[Cell]) -> bool:
    return any(not isinstance(cell, str) or cell.strip() for cell in cells)


def _is_comment(cells: Sequence[Cell]) -> bool:
    """A row that starts with "# ", or with "#" and has nothing in its other cells."""
    first = cells[0]
    return (
        isinstance(first, str)
        and first.startswith("#")
        and (first.startswith("# ") or not _has_content(cells[1:]))
    )
