"""Stage 3: from a grid of cells to a table with known columns, in the library's units."""

import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache
from statistics import median
from typing import Any, NamedTuple

from fwlib._core.columns import Column, in_range, wanted_number
from fwlib._core.names import tidy
from fwlib._io.read import units, values
from fwlib._io.read.cells import ALREADY_REPORTED, Sheet
from fwlib._io.read.findings import Findings, listed, quoted, require_few, row_list
from fwlib._io.read.headers import Header, find_header, match_headers
from fwlib._io.read.long_tables import by_season
from fwlib._io.read.records import Table, empty_value, stand_in
from fwlib._io.read.rows import (
    filled_down,
    numeric_positions,
    refuse_second_header,
    without_row_of_units,
    without_totals,
)
from fwlib._io.read.schemas import Schema
from fwlib._io.read.unread import account
from fwlib._io.read.values import AmbiguousNumberError, Cell, CellError, Percent, Row

_ONLY_A_NAME = "the row has only a name. Fill it in, or put '# ' before it if it is a heading."


class _BadCell(NamedTuple):
    row: int
    column: str
    error: CellError


def read_table(sheet: Sheet, schema: Schema, decimal: str | None, found: Findings) -> Table:
    """Find the header and read every cell under it, with the ``decimal`` sign if one was set.

    Raises:
        InputError: if there is no header with the key in it. Other faults go to ``found``.
    """
    sheet, top = find_header(sheet, schema, found)
    layout = by_season(sheet.rows[top].cells, schema)
    if layout is None:
        return _read_rows(sheet, top, schema, decimal, found)
    row_count = len(sheet.rows) - top - 1
    require_few(sheet.label, row_count // len(schema.seasons), schema.rows_are)
    long = _read_rows(sheet, top, layout.long, decimal, found)
    return layout.widen(long, found)


def read_value(
    cell: Cell, column: Column, decimal: str | None, header: Header | None = None
) -> Any:
    """A cell as its column's kind of value, converted from the unit in its header."""
    if column.kind == "flag":
        return values.read_flag(cell)
    if column.kind == "text":
        text = values.read_text(cell)
        if not text and not column.optional:
            raise CellError("the cell is empty. Give a name in every row, or delete the row.")
        return text
    value = values.read_number(cell, decimal, share=not column.unit)
    if math.isnan(value):
        if column.optional:
            return value
        raise CellError(f"the cell is empty. Give {wanted_number(column)}.")
    if header and header.factor:
        value = Percent(value) if header.percent else units.convert(value, header.factor)
    if not in_range(value, column):
        shown = tidy(cell) if isinstance(cell, str) else quoted(cell)
        or_empty = ", or leave the cell empty" if column.optional else ""
        raise CellError(f"is not possible here. Give {wanted_number(column)}{or_empty}.", shown)
    return value


def _read_rows(
    sheet: Sheet, top: int, schema: Schema, decimal: str | None, found: Findings
) -> Table:
    """The table under the header at ``top``, with a row for each of the sheet's."""
    headers = match_headers(sheet, top, schema, found)
    rows = sheet.rows_below(top, found)
    require_few(sheet.label, len(rows), schema.rows_are)
    rows = without_totals(rows, headers, schema)
    refuse_second_header(sheet, top, rows, headers, schema)

    problems_before = len(found.problems)
    extra = account(sheet, top, rows, headers, schema, found)
    rows = without_row_of_units(sheet, top, rows, headers, schema, found)
    unit_in_doubt = len(found.problems) > problems_before  # Those two object only to units.
    rows = filled_down(sheet.label, rows, headers, schema, found)

    table = Table(sheet.label, schema, headers={}, extra=extra)
    for name, header in headers.items():
        table.headers[name] = header.text
        if header.unit and header.is_usable:
            table.units[name] = header.unit

    numeric = numeric_positions(headers, schema)
    numbers = (row.cells[at] for row in rows for at in numeric)
    bad_cells = _fill(table, rows, headers, sheet.decimal(numbers, decimal, found))
    if unit_in_doubt:
        table.spoiled.update(table.rows)
    _report_bad_cells(table, bad_cells, found)
    _doubt_sisters(table, headers, found)
    return table


def _fill(
    table: Table, rows: list[Row], headers: Mapping[str, Header], decimal: str | None
) -> list[_BadCell]:
    """Put the rows' values in the table, with a stand-in for each that cannot be had."""
    columns = table.schema.columns

    @lru_cache(maxsize=100_000, typed=True)  # Long tables repeat their names and shares.
    def read(cell: Cell, name: str) -> Any:
        return read_value(cell, columns[name], decimal, headers[name])

    usable = sorted((header.position, name) for name, header in headers.items() if header.is_usable)
    absent = [name for name, column in columns.items() if column.optional and name not in headers]
    empty = {name: empty_value(columns[name]) for name in absent}
    stand_ins = {name: stand_in(column) for name, column in columns.items()}
    bad_cells = []
    for number, cells in rows:
        good = dict(empty)
        errors = {}
        for position, name in usable:
            try:
                good[name] = read(cells[position], name)
            except CellError as error:
                if cells[position] is not ALREADY_REPORTED:
                    errors[name] = error.with_traceback(None)  # There may be very many to keep.
        table.rows[number] = stand_ins | good
        if len(good) < len(columns):
            table.spoiled.add(number)
        if errors:
            causes = _root_causes(errors, cells, headers, table.schema.key)
            bad_cells += [_BadCell(number, name, error) for name, error in causes.items()]
    return bad_cells


def _root_causes(
    errors: dict[str, CellError],
    cells: Sequence[Cell],
    headers: Mapping[str, Header],
    key: Sequence[str],
) -> dict[str, CellError]:
    """A row's errors by column. One with only a name, or with no name at all, has just one."""
    first = key[0]
    has_name = first not in errors and cells[headers[first].position] is not ALREADY_REPORTED
    if has_name and len(values.filled(cells)) == 1:
        return {first: CellError(_ONLY_A_NAME)}
    if all(name in errors and cells[headers[name].position] == "" for name in key):
        return {first: errors[first]}
    return errors


def _report_bad_cells(table: Table, bad_cells: list[_BadCell], found: Findings) -> None:
    """One problem for each bad cell, but one for the decimal sign or for most of a column."""
    counts = Counter((cell.column, cell.error.fault) for cell in bad_cells)
    half_a_column = max(2, len(table.rows) / 2)  # Two cells are never "most".

    def cause(cell: _BadCell) -> Hashable:
        if isinstance(cell.error, AmbiguousNumberError):
            return "the decimal sign"
        if counts[cell.column, cell.error.fault] > half_a_column:
            return cell.column, cell.error.fault
        return cell

    by_cause: dict[Hashable, list[_BadCell]] = {}
    for cell in bad_cells:
        by_cause.setdefault(cause(cell), []).append(cell)
    for first, *others in by_cause.values():
        place = table.place(first.row, first.column, table.name(first.row))
        other_rows = sorted({cell.row for cell in others})
        also = f" The same goes for {row_list(other_rows)}." if others else ""
        found.problems.append(f"{place}: {first.error}{also}")


def _doubt_sisters(table: Table, headers: Mapping[str, Header], found: Findings) -> None:
    """A unit on one column is not taken for its sisters. Only their sizes can bear that out."""
    if table.schema.key == ["year"]:
        return  # Time series are compared across their files instead.
    columns = table.schema.columns
    converted = {columns[name].unit: name for name in table.units if headers[name].factor != 1}
    unmarked = [name for name in headers if not headers[name].unit]
    for our_unit, name in converted.items():
        sisters = [other for other in unmarked if columns[other].unit == our_unit]
        if not any(row[sister] > 0 for row in table.rows.values() for sister in sisters):
            continue
        is_borne_out = _sizes_agree(table, name, sisters, float(headers[name].factor or 1))
        report = found.notes if is_borne_out else found.warnings
        report.append(
            f"{table.label}: {table.headers[name]} names its unit, but the columns with no unit "
            f"are taken to be in {our_unit}: {listed([table.headers[s] for s in sisters])}. Put "
            "the unit in every header that has it."
        )


def _sizes_agree(table: Table, name: str, sisters: list[str], factor: float) -> bool:
    """Whether the sisters are nearer in size to a converted column for not being converted."""
    shift = math.log10(factor)
    if abs(shift) <= 1:
        return False  # Sisters may well differ tenfold.
    ratios = [
        row[name] / row[sister]
        for row in table.rows.values()
        for sister in sisters
        if row[sister] > 0
    ]
    gaps = [math.log10(ratio) for ratio in ratios if ratio > 0]
    if not gaps:
        return False
    gap = median(gaps)
    return abs(gap) < abs(gap - shift)
