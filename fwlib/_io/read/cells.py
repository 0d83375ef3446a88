"""Stage 2: from a file's text, or a worksheet, to a grid of cells."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from fwlib._io.read.findings import Findings, row_list
from fwlib._io.read.opening import HEADER_WITHIN, Part, numbered_rows
from fwlib._io.read.values import Cell, Row, Unreadable, decimal_sign, has_content
from fwlib.errors import InputError

ALREADY_REPORTED = Unreadable("")  # A cell of a row that has slipped out of its columns.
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

    def rows_below(self, header: int, found: Findings) -> list[Row]:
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
            if self.delimiter and len(cells) > width and (ragged or has_content(cells[width:])):
                sign = "a decimal comma or a name" if self.delimiter == "," else "a name"
                found.problems.append(
                    f"{self.label}, row {number} has {len(cells)} cells, and the header has "
                    f"{width}. Put quotes around {sign} with {self.delimiter!r} in it, or give "
                    "every column a header."
                )
                cells = [*cells[:2], *[ALREADY_REPORTED] * width]
            elif self.delimiter and len(cells) < width and has_content(names[len(cells) :]):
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


def read_cells(part: Part, is_known: Callable[[str], bool]) -> Sheet:
    """Text is split at the delimiter that lays bare the most known names in its first rows."""
    label, text = part.label, part.content
    if text is None:
        raise InputError  # Decoding has said why.
    if not isinstance(text, str):
        return Sheet(label, text)
    if "\0" in text:
        raise InputError(f"{label} is not a text file. Save it from the spreadsheet as CSV.")
    start = text[:200_000].lstrip()

    def score(delimiter: str) -> tuple[int, int]:
        try:
            rows = islice(filter(has_content, _reader(start, delimiter)), HEADER_WITHIN)
            known = [sum(map(is_known, row[:200])) for row in rows]
        except csv.Error:
            known = []
        return max(known, default=0), sum(known)

    delimiter = max(_DELIMITERS, key=score)
    reader = _reader(text, delimiter)
    try:
        rows = numbered_rows(label, reader)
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
    text = re.sub(r"(?<!\r)\r+\n", "\n", text).removesuffix("\x1a")
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _swallows_rows(cell: str, delimiter: str, width: int) -> bool:
    """A note may have line breaks in it, but not lines that look like rows of numbers."""
    lines = cell.splitlines()[1:]
    numbers = re.compile(rf"{re.escape(delimiter)}\d")
    return any(
        line.count(delimiter) >= max(width - 1, 1) and numbers.search(line) for line in lines
    )


def _is_comment(cells: Sequence[Cell]) -> bool:
    """A row that starts with "# ", or that has only a cell that starts with "#" or a code fence."""
    first = cells[0]
    return (
        isinstance(first, str)
        and first.startswith(("#", "```"))
        and (first.startswith("# ") or not has_content(cells[1:]))
    )
