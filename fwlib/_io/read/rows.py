"""Stage 3: the rows under a header that are not what they seem, or that lean on the row above."""

from collections.abc import Collection, Mapping, Sequence
from functools import cache
from itertools import pairwise

from fwlib._core.names import name_key
from fwlib._io.read import units
from fwlib._io.read.cells import DITTO, Sheet
from fwlib._io.read.findings import Findings, row_list
from fwlib._io.read.headers import Header
from fwlib._io.read.schemas import Schema
from fwlib._io.read.values import (
    MERGED_DOWN,
    Cell,
    Row,
    filled,
    is_empty,
    is_number,
    is_total,
)
from fwlib.errors import InputError

_DITTOS = {DITTO, '"', "“", "”", "„", "″", "''", "ditto", "Ditto", "do.", "idem"}
_AROUND_A_UNIT = " ()[]"
_FEWEST_HEADERS = 3  # A row that names this many of our columns is a header.


def without_totals(rows: list[Row], headers: Mapping[str, Header], schema: Schema) -> list[Row]:
    """A row of sums is called so, and has no other words than the names that it belongs to."""
    key = [headers[name].position for name in schema.key if name in headers and name != "season"]
    texts = [header.position for name, header in headers.items() if not schema.holds_numbers(name)]

    @cache
    def says_total(cell: Cell) -> bool:
        is_called_so = is_total(cell, partial=len(key) > 1)
        return is_called_so and name_key(str(cell)) not in schema.known

    def holds_totals(cells: Sequence[Cell]) -> bool:
        saying = [at for at in key if says_total(cells[at])]
        if not saying:
            return False
        if saying != [key[0]] or schema.key[0] == "year":
            return True  # As in "red fox, Total". And no year is called Total.
        # A species may be, and it shows itself by other words, such as its group.
        others = filled([cells[at] for at in texts if at not in saying])
        return all(map(is_number, others.values()))

    return [row for row in rows if not holds_totals(row.cells)]


def refuse_second_header(
    sheet: Sheet, top: int, rows: list[Row], headers: Mapping[str, Header], schema: Schema
) -> None:
    """An exact copy of the header has been passed over. Any other starts a different table."""
    at = _key_positions(headers, schema)[0]
    key_header = sheet.rows[top].cells[at]
    for row in rows:
        if row.cells[at] == key_header and len(schema.named_in(row.cells)) >= _FEWEST_HEADERS:
            raise InputError(
                f"{sheet.label}, row {row.number}: this is a second header, unlike the first. Put "
                "the columns below it in the first one's order and units, and delete it."
            )


def without_row_of_units(
    sheet: Sheet,
    top: int,
    rows: list[Row],
    headers: Mapping[str, Header],
    schema: Schema,
    found: Findings,
) -> list[Row]:
    """Units in the first row under the header are a problem, since they are never applied."""
    if not rows:
        return rows
    number, cells = rows[0]
    numeric = numeric_positions(headers, schema)
    names = [cells[at] for at in _key_positions(headers, schema)]
    if not _are_units([cells[at] for at in numeric], has_name=bool(filled(names))):
        return rows
    first = min(at for at in filled(cells) if at in numeric)
    unit = str(cells[first]).strip(_AROUND_A_UNIT)
    found.problems.append(
        f"{sheet.label}, row {number}: this is a row of units. Delete it, and put each unit in "
        f"its column's header, as in '{sheet.rows[top].cells[first]} ({unit})'."
    )
    return rows[1:]


def _are_units(cells: list[Cell], has_name: bool) -> bool:
    """Whether a row has units where its numbers should be. With no name, any words are units."""
    written = [cell for cell in cells if isinstance(cell, str) and not is_empty(cell)]
    texts = [text.strip(_AROUND_A_UNIT) for text in written]
    has_number = any(isinstance(cell, float) for cell in cells)
    if not texts or has_number or any(map(units.starts_with_number, texts)):
        return False
    if not has_name:
        return True
    return any(units.mentions(text) or units.named_in(text) or text == "%" for text in texts)


def filled_down(
    label: str, rows: list[Row], headers: Mapping[str, Header], schema: Schema, found: Findings
) -> list[Row]:
    """Repeat the name above a ditto mark, a merged cell, or a gap under a name written once.

    An *outer* column is any of the key but the rightmost, as the predator is in a table of diets.
    Only its names may be written once. If a row holds nothing but a name that is copied down, it
    is a heading for the rows below, and is dropped.
    """
    outer = sorted(_key_positions(headers, schema))[:-1]
    rows = list(rows)
    headings = set()
    for name, header in headers.items():
        if schema.columns[name].kind != "text":
            continue
        at = header.position
        marks = _ditto_marks([row.cells[at] for row in rows], is_outer=at in outer)
        if not marks:
            continue
        copied = []
        for index in range(1, len(rows)):
            above, row = rows[index - 1], rows[index]
            if row.cells[at] in marks and above.cells[at] not in marks:
                if outer and filled(above.cells).keys() == {at}:
                    headings.add(above.number)
                rows[index] = row.with_cell(at, above.cells[at])
                copied.append(row.number)
        if copied:
            place = f"{label}, {row_list(copied)}, column {header.text}"
            found.notes.append(f"{place}: read as the same as the cell above.")
    return [row for row in rows if row.number not in headings]


def _ditto_marks(column: list[Cell], is_outer: bool) -> Collection[Cell]:
    """Those of a column's cells that mean "the same as above"."""
    marks: set[Cell] = {MERGED_DOWN, *_DITTOS}
    if is_outer and _is_written_once(column):
        marks.add("")
    return marks.intersection(column)


def _is_written_once(column: list[Cell]) -> bool:
    """Whether a column's gaps are on purpose, and are not names that were forgotten."""
    if any(above == below and above != "" for above, below in pairwise(column)):
        return False
    written = [cell for cell in column if cell != ""]
    all_differ = len(set(written)) == len(written)
    return all_differ or len(written) <= len(column) / 2


def numeric_positions(headers: Mapping[str, Header], schema: Schema) -> list[int]:
    return [header.position for name, header in headers.items() if schema.holds_numbers(name)]


def _key_positions(headers: Mapping[str, Header], schema: Schema) -> list[int]:
    return [header.position for name, header in headers.items() if name in schema.key]
