"""Stage 3: all that a sheet holds beside the cells that are used.

`account` works by subtraction, so a reader cannot pass over a row or a column in silence.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from fwlib._core.checks import column_key
from fwlib._io.read.cells import ALREADY_REPORTED, Sheet
from fwlib._io.read.findings import MOST_UNREAD_NAMES, Findings, listed, quoted, row_list
from fwlib._io.read.headers import Header
from fwlib._io.read.remarks import Remark, heed
from fwlib._io.read.schemas import MOST_HEADERS_COMPARED, Schema, resembling, split_header
from fwlib._io.read.values import (
    Cell,
    Row,
    are_row_numbers,
    filled,
    is_filled,
    is_number,
    is_total,
)

_CODES = [999, 9999, 99999, 999999, -9, -99, -999, -9999, -99999]  # Often used for "missing".
MISSING_CODES = {form for c in _CODES for form in (float(c), f"{c}", f"{c}.0", f"{c},0")}
_MOST_ROWS_QUOTED = 20
_LABEL_WITHIN = 3  # A row of totals says so in one of its first cells.
_OF_UNITS = re.compile(r"(?<![a-z])units?(?: of)?(?![a-z])", re.IGNORECASE)

_UnreadRows = dict[int, dict[int, Cell]]  # By row number and position, the cells that are filled.


class _UnreadColumn(NamedTuple):
    position: int
    header: Cell  # It may be "".
    cells: dict[int, Cell]  # By row number, those that are filled.

    @property
    def title(self) -> str:
        """What a message calls it: its header, or else its number."""
        return str(self.header) or str(self.position + 1)

    @property
    def name(self) -> str:
        return split_header(str(self.header)).name

    @property
    def holds_units(self) -> bool:
        return bool(_OF_UNITS.search(self.name))


def account(
    sheet: Sheet,
    top: int,
    rows: Sequence[Row],
    headers: Mapping[str, Header],
    schema: Schema,
    found: Findings,
) -> list[str]:
    """Report everything but the header at ``top`` and the cells of these rows and columns.

    Returns the headers of the columns that are not read.
    """
    unread_rows = _unread_rows(sheet, top, rows)
    unread_columns = _unread_columns(sheet, top, rows, headers)
    _report_rows(sheet, top, unread_rows, found)
    _report_labels(sheet, found)
    _report_columns(sheet, top, unread_columns, headers, schema, found)

    numeric = {name: header for name, header in headers.items() if schema.holds_numbers(name)}
    name_at = {header.position: name for name, header in numeric.items()}
    remarks = [
        *_remarks_in_rows(sheet, unread_rows, name_at),
        *_remarks_in_labels(sheet, name_at),
        *_remarks_in_columns(sheet, unread_columns, schema),
    ]
    heed(remarks, numeric, schema, found)
    _doubt_codes(sheet, rows, numeric, schema, found)
    return [str(column.header) for column in unread_columns if column.header != ""]


def code_doubt(cell: Cell) -> str:
    return f"{quoted(cell)} is read as a number. If it is a code for a missing value, delete it."


def _unread_rows(sheet: Sheet, top: int, rows: Sequence[Row]) -> _UnreadRows:
    used = {row.number for row in rows}
    used.add(sheet.rows[top].number)
    return {row.number: filled(row.cells) for row in sheet.rows if row.number not in used}


def _unread_columns(
    sheet: Sheet, top: int, rows: Sequence[Row], headers: Mapping[str, Header]
) -> list[_UnreadColumn]:
    """The other columns that have a header, or anything in these rows."""
    used = {header.position for header in headers.values()}
    width = max(len(row.cells) for row in sheet.rows)
    spare: dict[int, dict[int, Cell]] = {at: {} for at in range(width) if at not in used}
    if not spare:
        return []
    for number, cells in rows:
        for at, column in spare.items():
            if at >= len(cells):
                break
            if is_filled(cells[at]) and cells[at] is not ALREADY_REPORTED:
                column[number] = cells[at]
    typed = filled(sheet.rows[top].cells)
    return [
        _UnreadColumn(at, typed.get(at, ""), column)
        for at, column in spare.items()
        if column or at in typed
    ]


def _report_rows(sheet: Sheet, top: int, rows: _UnreadRows, found: Findings) -> None:
    """Rows that hold the same thing share a note."""
    numbers_of: dict[str, list[int]] = {}
    for number, cells in rows.items():
        texts = [str(cell) for cell in cells.values()]
        is_above = number < sheet.rows[top].number
        if is_above and sum(map(is_number, cells.values())) > 1:
            place = f"{sheet.label}, row {number}"
            found.unread(place, doubt="It has numbers, yet is above the header.")
        elif any(is_total(text, partial=True) for text in texts[:_LABEL_WITHIN]):
            numbers_of.setdefault("totals", []).append(number)
        elif texts:
            what = quoted(", ".join(texts)) if len(numbers_of) < _MOST_ROWS_QUOTED else "comments"
            numbers_of.setdefault(what, []).append(number)
    for what, numbers in numbers_of.items():
        found.unread(f"{sheet.label}, {row_list(numbers)}", what)


def _report_labels(sheet: Sheet, found: Findings) -> None:
    if distinct := list(dict.fromkeys(map(quoted, sheet.labels.values()))):
        found.unread(sheet.label, f"the words of cell formats and comments ({listed(distinct)})")


def _report_columns(
    sheet: Sheet,
    top: int,
    columns: Sequence[_UnreadColumn],
    headers: Mapping[str, Header],
    schema: Schema,
    found: Findings,
) -> None:
    """A column that looks like data gets a warning. Most of the others share one note."""
    leftmost = min(header.position for header in headers.values())
    meant = _likely_meanings(columns, headers, schema)
    plain = []
    for column in columns:
        cells = list(column.cells.values())
        place = f"{sheet.label}, column {column.title}"
        if column.position in meant:
            where = f"row {sheet.rows[top].number}, column {column.title}"
            found.near_miss(sheet.label, where, meant[column.position])
        elif column.header != "":
            plain.append(quoted(column.header))
        elif column.position < leftmost and are_row_numbers(cells):
            found.unread(place, "row numbers")
        elif any(map(is_number, cells)):
            found.unread(
                f"{place}, {row_list(list(column.cells))}",
                doubt="It has numbers under no header. Give it one.",
            )
        else:
            plain.append(f"column {column.title}")
    if plain:
        found.notes.append(f"{sheet.label}: not read: {listed(plain, MOST_UNREAD_NAMES)}.")


def _likely_meanings(
    columns: Sequence[_UnreadColumn], present: Collection[str], schema: Schema
) -> dict[int, str]:
    """By position, the absent column that a header resembles.

    Only optional columns are offered: the problem about a required one makes its own offer.
    """
    absent = [name for name in schema.columns if name not in present]
    offers = [schema.alias(name) for name in absent if not schema.requires(name)]
    headed = [column for column in columns if column.header != ""]
    meant = {}
    for column in headed[:MOST_HEADERS_COMPARED]:
        if column.holds_units:
            continue
        near = resembling(column.name, offers)
        if near == "common_name" and not column_key(column.name).startswith("com"):
            continue  # Any header with the word "name" in it resembles that one.
        if near:
            meant[column.position] = near
    return meant


def _remarks_in_rows(
    sheet: Sheet, rows: _UnreadRows, name_at: Mapping[int, str]
) -> Iterator[Remark]:
    for number, cells in rows.items():
        is_title = cells.keys() == {0}  # It belongs to no one column.
        for at, cell in cells.items():
            column = None if is_title else name_at.get(at)
            yield Remark(f"{sheet.label}, row {number}", str(cell), column)


def _remarks_in_labels(sheet: Sheet, name_at: Mapping[int, str]) -> Iterator[Remark]:
    for (number, at), text in sheet.labels.items():
        yield Remark(f"{sheet.label}, row {number}", text, name_at.get(at))


def _remarks_in_columns(
    sheet: Sheet, columns: Sequence[_UnreadColumn], schema: Schema
) -> Iterator[Remark]:
    for column in columns:
        title = column.title
        holds_units = column.holds_units
        # The cells of "mass units" belong to the column "mass".
        owner = schema.column_of(_OF_UNITS.sub("", column.name)) if holds_units else None
        for number, cell in column.cells.items():
            if isinstance(cell, str):
                place = f"{sheet.label}, row {number}, column {title}"
                yield Remark(place, cell, owner, holds_units)


def _doubt_codes(
    sheet: Sheet,
    rows: Sequence[Row],
    numeric: Mapping[str, Header],
    schema: Schema,
    found: Findings,
) -> None:
    """Warn of numbers such as 9999. A negative one that its column refuses needs no warning."""
    suspects = [row for row in rows if not MISSING_CODES.isdisjoint(row.cells)]
    numbers_of: dict[tuple[str, Cell], list[int]] = {}
    for number, cells in suspects:
        for name, header in numeric.items():
            cell = cells[header.position]
            is_refused = str(cell).startswith("-") and schema.columns[name].kind != "finite"
            if cell in MISSING_CODES and not is_refused:
                numbers_of.setdefault((header.text, cell), []).append(number)
    for (title, code), numbers in numbers_of.items():
        place = f"{sheet.label}, {row_list(numbers)}, column {title}"
        found.warnings.append(f"{place}: {code_doubt(code)}")
