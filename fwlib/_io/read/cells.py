"""Stage 2: from a file's text, or a worksheet, to a grid of cells."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, repeat
from typing import Any

from fwlib._io.read.findings import Findings, row_list
from fwlib._io.read.values import (
    HEADER_WITHIN,
    OTHER_SIGN,
    Cell,
    Part,
    Row,
    Unreadable,
    are_row_numbers,
    decimal_signs,
    filled,
    has_content,
    is_empty,
    is_number,
    numbered_rows,
)
from fwlib.errors import InputError

ALREADY_REPORTED = Unreadable("")  # A cell of a row that has slipped out of its columns.
DITTO = "〃"
_DELIMITERS = ",;\t|"
_SAMPLE_CHARACTERS = 200_000  # These two limit the search for the delimiter.
_SAMPLE_COLUMNS = 200
_END_OF_FILE = "\x1a"  # As DOS marks it.
_NAME_COLUMNS = 2  # The most that a key has.
_FOOTNOTE_WITHIN = 500  # Characters.
_FOOTNOTE = re.compile(r"[*†‡¹²³]|(notes?|sources?|units?)\b|.*(: | per |\w/\w| in k?g\b)", re.I)


@dataclass(frozen=True)
class Sheet:
    """The rows of a file or worksheet that hold anything. A worksheet has no ``delimiter``."""

    label: str
    rows: list[Row]
    delimiter: str = ""
    labels: Mapping[tuple[int, int], str] = field(default_factory=dict)

    def decimal(self, numbers: Iterable[Cell], declared: str | None, found: Findings) -> str | None:
        """The decimal sign, if it is known, in the form that `read_number` takes.

        A ``declared`` sign also shows that the other one separates thousands, unless some of the
        numbers contradict it.
        """
        shown = decimal_signs(numbers)
        if not declared:
            if shown:
                return "." if "." in shown else ","
            # Semicolons go with decimal commas, so there a point cannot be taken for granted.
            return None if self.delimiter == ";" else "."
        other = OTHER_SIGN[declared]
        if other not in shown:
            return declared + other
        found.warnings.append(
            f'{self.label}: the settings say decimal = "{declared}", but it has numbers whose '
            f'decimal sign is "{other}". Correct one of them: 1{declared}500 is read as one and '
            "a half."
        )
        return declared

    def with_row(self, position: int, cells: Sequence[Cell]) -> "Sheet":
        rows = list(self.rows)
        rows[position] = Row(rows[position].number, cells)
        return replace(self, rows=rows)

    def with_row_names(self, needs_names: Callable[[Sequence[Cell]], bool]) -> "Sheet":
        """R's write.table leaves the first column, of names or row numbers, out of the header.

        Such a header is one cell shorter than every row below it. It gets an empty first cell if
        the rows are numbered, or if ``needs_names`` says so of it.
        """
        if not self.rows or not self.delimiter:
            return self
        width = len(self.rows[-1].cells)
        top = next(at for at, row in enumerate(self.rows) if len(row.cells) >= width - 1)
        header = self.rows[top].cells
        body = self.rows[top + 1 :]
        if len(header) != width - 1 or any(len(row.cells) != width for row in body):
            return self
        if header[0] != "" and (_are_numbered(body) or needs_names(header)):
            return self.with_row(top, ["", *header])
        return self

    def rows_below(self, header: int, found: Findings) -> list[Row]:
        """The rows under the one at position ``header``, padded to its width, less any comments."""
        names = self.rows[header].cells
        width = len(names)
        rows = [row for row in self.rows[header + 1 :] if _holds_data(row.cells, names)]
        if width > _NAME_COLUMNS:  # In a narrower table, a row with one cell is nothing unusual.
            while rows and _is_footnote(rows[-1].cells):
                rows.pop()
        if self.delimiter:  # A worksheet's cells cannot leave their columns.
            rows = self._with_slips_marked(rows, width, found)
            self._doubt_short_rows(rows, names, found)
        return [row if len(row.cells) >= width else _padded(row, width, "") for row in rows]

    def _with_slips_marked(self, rows: list[Row], width: int, found: Findings) -> list[Row]:
        """A row whose cells have slipped from their columns is a problem. It keeps its name."""
        # Spare cells that are empty do no harm, unless a comma may have split a cell in only some.
        is_ragged = self.delimiter == "," and len({len(row.cells) for row in rows}) > 1
        numbers_by_count: dict[int, list[int]] = {}
        marked = []
        for row in rows:
            count = len(row.cells)
            if count > width and (is_ragged or has_content(row.cells[width:])):
                numbers_by_count.setdefault(count, []).append(row.number)
                name = Row(row.number, row.cells[: min(_NAME_COLUMNS, width)])
                marked.append(_padded(name, width, ALREADY_REPORTED))
            else:
                marked.append(row)

        culprit = "a decimal comma or a name" if self.delimiter == "," else "a name"
        for count, numbers in numbers_by_count.items():
            verb = "have" if len(numbers) > 1 else "has"
            found.problems.append(
                f"{self.label}, {row_list(numbers)} {verb} {count} cells, and the header has "
                f"{width}. Put quotes around {culprit} with {self.delimiter!r} in it, or give "
                "every column a header."
            )
        return marked

    def _doubt_short_rows(self, rows: list[Row], names: Sequence[Cell], found: Findings) -> None:
        last_named = max((at for at, name in enumerate(names) if has_content([name])), default=-1)
        if short := [row.number for row in rows if len(row.cells) <= last_named]:
            found.warnings.append(
                f"{self.label}, {row_list(short)}: there are fewer cells than in the header, and "
                "the last columns are taken as empty. Check that no value is in the wrong column."
            )


def _padded(row: Row, width: int, filler: Cell) -> Row:
    lacking = width - len(row.cells)
    return Row(row.number, [*row.cells, *repeat(filler, lacking)])


def _are_numbered(rows: Sequence[Row]) -> bool:
    """Whether the first column has row numbers, and is why these rows have a cell too many."""
    first_column = [row.cells[0] for row in rows]
    last_column = [row.cells[-1] for row in rows]
    if not are_row_numbers(first_column) or not has_content(last_column):
        return False
    # Numbers that start above 1 may be years or masses, unless they stand beside names.
    is_beside_names = not is_number(rows[-1].cells[1])
    return first_column[0] in ("0", "1") or is_beside_names


def _holds_data(cells: Sequence[Cell], header: Sequence[Cell]) -> bool:
    return cells != header and not _is_comment(cells) and not all(map(is_empty, cells))


def _is_comment(cells: Sequence[Cell]) -> bool:
    """A row that starts with "# ", or that has only a cell that starts with "#" or a code fence."""
    first = cells[0]
    return (
        isinstance(first, str)
        and first.startswith(("#", "```"))
        and (first.startswith("# ") or not has_content(cells[1:]))
    )


def _is_footnote(cells: Sequence[Cell]) -> bool:
    """A row with just one cell, which is a sentence rather than a name."""
    written = list(filled(cells).values())
    if len(written) != 1:
        return False
    text = written[0]
    if not isinstance(text, str) or " " not in text:
        return False
    if _FOOTNOTE.match(text[:_FOOTNOTE_WITHIN]):
        return True
    word_count = text.count(" ") + 1
    most_in_a_name = 4 if text.endswith(".") else 5
    return word_count > most_in_a_name


def read_cells(part: Part, is_known: Callable[[str], bool]) -> Sheet:
    """Text is split at the delimiter that lays bare the most known names in its first rows."""
    label = part.label
    if part.content is None:
        raise InputError  # Decoding has said why.
    if not isinstance(part.content, str):
        return Sheet(label, part.content, labels=part.labels)
    text = part.content
    if "\0" in text:
        raise InputError(f"{label} is not a text file. Save it from the spreadsheet as CSV.")

    delimiter = _find_delimiter(text, is_known)
    rows = _split(label, text, delimiter)
    runaway = _first_runaway(rows, delimiter) if '"' in text else None
    if runaway and delimiter != " ":
        rows = _split(label, _with_lone_quotes_as_dittos(text, delimiter), delimiter)
        runaway = _first_runaway(rows, delimiter)
    if runaway:
        raise InputError(
            f"{label}, row {runaway.number}: a quotation mark opens a cell that runs on over the "
            "next rows. Close it, or remove it."
        )
    return Sheet(label, rows, delimiter)


def _find_delimiter(text: str, is_known: Callable[[str], bool]) -> str:
    sample = text[:_SAMPLE_CHARACTERS].lstrip()

    def first_rows(delimiter: str) -> list[Sequence[str]]:
        try:
            return list(islice(filter(has_content, _reader(sample, delimiter)), HEADER_WITHIN))
        except csv.Error:
            return []

    def score(delimiter: str) -> tuple[int, int]:
        """The known names in the best row, and to break a tie, in all of them."""
        known = [sum(map(is_known, row[:_SAMPLE_COLUMNS])) for row in first_rows(delimiter)]
        return max(known, default=0), sum(known)

    best = max(_DELIMITERS, key=score)
    splits_nothing = all(len(row) == 1 for row in first_rows(best))
    if splits_nothing and score(" ") > score(best):
        return " "  # As R writes it.
    return best


def _split(label: str, text: str, delimiter: str) -> list[Row]:
    reader = _reader(text, delimiter)
    try:
        return numbered_rows(label, reader)
    except csv.Error:
        raise InputError(
            f"{label}, row {reader.line_num}: a cell goes on for pages. Look above it for a "
            "quotation mark that is not closed."
        ) from None


def _reader(text: str, delimiter: str) -> Any:
    text = re.sub(r"(?<!\r)\r+\n", "\n", text).removesuffix(_END_OF_FILE)
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _with_lone_quotes_as_dittos(text: str, delimiter: str) -> str:
    gap = re.escape(delimiter)
    return re.sub(rf'(?m)(^|{gap}) *" *(?={gap}|\r*$)', rf"\1{DITTO}", text)


def _first_runaway(rows: list[Row], delimiter: str) -> Row | None:
    """The first row in which a stray quotation mark has made one cell of several rows."""
    for row in rows:
        for text in map(str, row.cells):
            has_line_break = "\n" in text or "\r" in text
            if has_line_break and _swallows_rows(text, delimiter, len(row.cells)):
                return row
    return None


def _swallows_rows(cell: str, delimiter: str, width: int) -> bool:
    """Whether a cell of several lines, in a row of this width, holds rows and not a note."""
    first_line, *later_lines = re.split(r"\r\n?|\n", cell)
    delimiters = cell.count(delimiter)
    per_row = width - 1
    if delimiters == 0:
        return False

    # Two stray marks in one column enclose just a row's worth of delimiters for each line break.
    *middle_lines, last_line = later_lines
    breaks = 1 + sum(1 for line in middle_lines if line.strip())
    if delimiters == breaks * per_row:
        return True
    if last_line == "" and delimiters == (breaks - 1) * per_row:
        return True

    # A mark that is a whole cell, and is never closed, leaves its row with no other cell.
    first_piece, _, _ = first_line.partition(delimiter)
    if width == 1 and not first_piece.strip():
        return True

    # A mark at the end of a line is followed by at least a whole row.
    if width > 1 and not first_line.strip() and delimiters >= per_row:
        return True

    return any(_looks_like_a_row(line, delimiter, per_row) for line in later_lines)


def _looks_like_a_row(line: str, delimiter: str, per_row: int) -> bool:
    """It has enough cells, and numbers. Prose has ", 12" too, so after spaces it takes two."""
    gap = re.escape(delimiter)
    has_numbers = re.search(rf"{gap}(\d| \d[\d.]*{gap} \d)", line)
    return bool(has_numbers) and line.count(delimiter) >= per_row
