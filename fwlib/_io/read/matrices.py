"""Stage 4: one season's diets as a matrix, with the predators along either side."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from fwlib._core.checks import column_key
from fwlib._core.columns import Column
from fwlib._core.names import name_key
from fwlib._io.read.cells import ALREADY_REPORTED, Sheet
from fwlib._io.read.findings import Findings, quoted, require_few
from fwlib._io.read.headers import Header
from fwlib._io.read.remarks import count_doubt
from fwlib._io.read.schemas import Schema
from fwlib._io.read.species import Species
from fwlib._io.read.tables import read_value
from fwlib._io.read.unread import account
from fwlib._io.read.values import (
    HEADER_WITHIN,
    Cell,
    CellError,
    Row,
    are_row_numbers,
    is_total,
)
from fwlib.errors import InputError

_Axis = Literal["rows", "columns"]
_SHARE = Column("non-negative", optional=True)
_CORNERS: dict[str, _Axis] = {"predatorsinrows": "rows", "predatorsincolumns": "columns"}
_NUMBERED = re.compile(r"[XV]?\d+")  # R calls a column with no name X1 or V1.


class Heading(NamedTuple):
    """The name at the head of a row or a column."""

    name: str
    place: str


Shares = dict[tuple[Heading, Heading], float | None]  # None if the cell cannot be read.


@dataclass(frozen=True)
class _Matrix:
    """Where things are in a sheet.

    Attributes:
        top: The position of the row that names the columns.
        side: The position of the column that names the rows.
        corner: The cell in both of those.
        rows: Those that are not totals.
        columns: The position of each one that holds a species' shares.
    """

    sheet: Sheet
    top: int
    side: int
    corner: Heading
    rows: dict[Heading, Row]
    columns: dict[Heading, int]


def read_matrix(sheet: Sheet, species: Species, decimal: str | None, found: Findings) -> Shares:
    """By eater and food, the shares that are above 0 or cannot be read.

    Raises:
        InputError: if the species' names cannot be found, or nothing shows which of them eat.
    """
    matrix = _lay_out(sheet, species, found)
    shares = _read_shares(matrix, decimal, found)
    _report_unread(matrix, shares, species, found)

    counts = Counter(heading for ends, share in shares.items() if share for heading in ends)
    _report_repeats(matrix.rows, counts, species, found)
    _report_repeats(matrix.columns, counts, species, found)
    if not shares:
        return shares

    eaters = _eaters_axis(matrix, counts, species, found)
    if eaters == "rows":
        return shares
    if eaters == "columns":
        return {(column, row): share for (row, column), share in shares.items()}
    if None in shares.values():
        raise InputError  # Those cells have been reported. Once mended, they may show it.
    raise InputError(
        f"{matrix.corner.place}: do the rows eat the columns, or the columns the rows? The names "
        "do not show it. Write 'predators in rows' in this corner cell if each row is a "
        "predator's diet, or 'predators in columns' if each column is."
    )


def _lay_out(sheet: Sheet, species: Species, found: Findings) -> _Matrix:
    sheet = sheet.with_row_names(lambda header: species.is_named_in(header[0]))
    top, side = _find_corner(sheet, species)

    def heading(row: Row, at: int) -> Heading:
        place = f"{sheet.label}, row {row.number}, column {at + 1}"
        return Heading(species.in_cell(row.cells[at]), place)

    below = {heading(row, side): row for row in sheet.rows_below(top, found)}
    rows = {each: row for each, row in below.items() if not _is_total(each.name, species)}
    if not rows:
        raise InputError(f"{sheet.label} has a header and no rows. Fill it in.")

    def holds_shares(name: str, at: int) -> bool:
        """Whether a column is a species', known or not, and not sums, text or row numbers."""
        if species.has(name):
            return True
        if _is_total(name, species):
            return False
        column = [cells[at] for _, cells in rows.values()]
        if at < side and are_row_numbers(column):
            return False
        return any(map(_is_share, column))

    header = sheet.rows[top]
    across = {heading(header, at): at for at in range(len(header.cells))}
    corner = heading(header, side)
    del across[corner]
    columns = {each: at for each, at in across.items() if holds_shares(each.name, at)}
    return _Matrix(sheet, top, side, corner, rows, columns)


def _is_total(name: str, species: Species) -> bool:
    return is_total(name, partial=True) and not species.has(name)


def _is_share(cell: Cell) -> bool:
    with suppress(CellError):
        return bool(read_value(cell, _SHARE, ".") > 0)
    return False


def _find_corner(sheet: Sheet, species: Species) -> tuple[int, int]:
    """The positions of the row and of the column that hold the names."""
    grid = [[species.in_cell(cell) for cell in cells] for _, cells in sheet.rows[:HEADER_WITHIN]]

    def positions(is_known: Callable[[str], bool]) -> list[set[int]]:
        return [{at for at, name in enumerate(row) if is_known(name)} for row in grid]

    # Common names and groups may be only a gloss beside the species, so own names come first.
    own = positions(lambda name: name_key(name) in species.names["prey"])
    if corner := _corner_among(own):
        return corner
    known = positions(species.has)
    if corner := _corner_among(known):
        return corner

    first = next((top for top, columns in enumerate(known) if columns), 0)
    is_alone = not any(known[first + 1 :])
    if known and is_alone and known[first] - {0}:  # A header over names that are all unknown.
        return first, 0
    if first > 0 and any(_NUMBERED.fullmatch(name) for name in grid[first - 1][1:]):
        number = sheet.rows[first - 1].number
        raise InputError(
            f"{sheet.label}, row {number}: the columns are numbers, where names are needed. "
            "Put each species' name in place of its number."
        )
    raise InputError(
        f"{sheet.label}: no row names the species of its columns. Put the predators across the "
        "top and the prey down the side, or the other way round, spelt as in their own tables."
    )


def _corner_among(named: list[set[int]]) -> tuple[int, int] | None:
    """The corner, given where each row has a known name.

    Of the header and the rows below it, only the header has names away from one column.
    """
    for top, columns in enumerate(named):
        below = Counter(at for row in named[top + 1 :] for at in row)
        if not below:
            break
        side = max(sorted(below), key=below.__getitem__)  # The leftmost of those with most names.
        if columns - {side}:
            return top, side
    return None


def _read_shares(matrix: _Matrix, declared: str | None, found: Findings) -> Shares:
    """By row and column, the shares that are above 0 or cannot be read."""
    label = matrix.sheet.label
    numbers = (cells[at] for _, cells in matrix.rows.values() for at in matrix.columns.values())
    decimal = matrix.sheet.decimal(numbers, declared, found)
    shares: Shares = {}
    nothing: set[Cell] = {""}  # The ways of writing no share, which fill most of a matrix.
    for row, (number, cells) in matrix.rows.items():
        for column, at in matrix.columns.items():
            cell = cells[at]
            if cell in nothing:
                continue
            try:
                share = read_value(cell, _SHARE, decimal)
            except CellError as error:
                shares[row, column] = None
                if cell is not ALREADY_REPORTED:
                    where = f"row {number} ({quoted(row.name)}), column {column.name}"
                    found.problems.append(f"{label}, {where}: {error}")
                continue
            if share > 0:
                shares[row, column] = share
            else:
                nothing.add(cell)
        require_few(label, len(shares), "links")
    return shares


def _report_unread(matrix: _Matrix, shares: Shares, species: Species, found: Findings) -> None:
    """Account for the rest of the sheet, as for a table whose key is the corner."""
    sheet = matrix.sheet
    # Names may come twice, so each column goes by its place.
    schema = Schema([matrix.corner.place], {column.place: _SHARE for column in matrix.columns})
    positions = matrix.columns | {matrix.corner: matrix.side}
    headers = {each.place: Header(at, each.name, "", Fraction(1)) for each, at in positions.items()}
    with_shares = {row for row, _ in shares}
    read = [
        row for each, row in matrix.rows.items() if each in with_shares or species.has(each.name)
    ]
    account(sheet, matrix.top, read, headers, schema, found)

    number, cells = sheet.rows[matrix.top]
    for cell in cells:
        if doubt := count_doubt(str(cell)):
            found.warnings.append(f"{sheet.label}, row {number}: {doubt}")
            break


def _report_repeats(
    axis: Iterable[Heading], counts: Counter[Heading], species: Species, found: Findings
) -> None:
    first: dict[str, Heading] = {}
    for heading in axis:
        if not heading.name:
            continue
        # A common name with no shares may be only a subheading.
        key = species.key(heading.name) if counts[heading] else name_key(heading.name)
        if first.setdefault(key, heading) != heading:
            found.problems.append(
                f"{heading.place}: {quoted(heading.name)} is in the matrix twice. "
                "Add its shares up."
            )


def _eaters_axis(
    matrix: _Matrix, counts: Counter[Heading], species: Species, found: Findings
) -> _Axis | None:
    """Which axis has the predators, given how many shares each heading has. None if nothing tells.

    A species of the prey table never eats, so the axis on which prey have shares is the food. If
    they have none, the corner says; and if it does not, the food is the only axis that names prey.
    """
    corner = matrix.corner
    stated = _CORNERS.get(column_key(corner.name))
    prey_down = [counts[row] for row in matrix.rows if species.only_prey(row.name)]
    prey_across = [counts[column] for column in matrix.columns if species.only_prey(column.name)]
    if sum(prey_down) != sum(prey_across):
        shown: _Axis = "columns" if sum(prey_down) > sum(prey_across) else "rows"
        if stated not in (None, shown):
            found.warnings.append(
                f"{corner.place}: it says {quoted(corner.name)}, but the shares of the prey show "
                f"that the predators are in the {shown}, and it is read so. Correct the cell."
            )
        return shown
    if stated:
        return stated
    if prey_down and not prey_across:
        return "columns"
    if prey_across and not prey_down:
        return "rows"

    # An unknown name is refused whichever way the matrix runs, and is what to mend first.
    unknown_down = sum(counts[row] for row in matrix.rows if not species.has(row.name))
    unknown_across = sum(counts[each] for each in matrix.columns if not species.has(each.name))
    if unknown_down or unknown_across:
        return "columns" if unknown_down >= unknown_across else "rows"
    return None
