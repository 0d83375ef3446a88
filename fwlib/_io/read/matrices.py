"""A season's diets as a matrix, with the predators across it or down it."""

from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from fwlib._core.checks import column_key
from fwlib._core.seasons import SEASONS
from fwlib._io.read.cells import HEADER_WITHIN, SLIPPED, Row, Sheet
from fwlib._io.read.diets import Diets, require_few_links
from fwlib._io.read.findings import Findings, quoted
from fwlib._io.read.roster import Roster
from fwlib._io.read.tables import read_share, split_header
from fwlib._io.read.values import Cell, CellError, name_key, read_text
from fwlib.errors import InputError

_TOTALS = ("total", "totals", "sum")
_CORNERS = {"predatorsinrows": "rows", "predatorsincolumns": "columns"}


class _Heading(NamedTuple):
    name: str
    place: str


_Shares = dict[tuple[_Heading, _Heading], float | None]  # By row and column. None is unreadable.


def matrix_name(cell: Cell, roster: Roster) -> str:
    """The name at the head of a row or column, without any unit after it."""
    try:
        text = read_text(cell)
    except CellError:
        return quoted(cell)
    bare = split_header(text)[0]
    return bare if not roster.has(text) and roster.has(bare) else text


def add_matrix(
    diets: Diets, sheet: Sheet, season: str, roster: Roster, decimal: str | None, found: Findings
) -> None:
    """Add one season's shares.

    Raises:
        InputError: if the species' names cannot be found, or nothing shows which of them eat.
    """
    top, side = _corner(sheet, roster)

    def heading(row: Row, at: int) -> _Heading:
        place = f"{sheet.label}, row {row[0]}, column {at + 1}"
        return _Heading(matrix_name(row[1][at], roster), place)

    rows = [row for row in sheet.below(top, found) if not _is_total(row[1][side], roster)]
    if not rows:
        raise InputError(f"{sheet.label} has a header and no rows. Fill it in.")
    down = {heading(row, side): row for row in rows}
    across = {heading(sheet.rows[top], at): at for at in range(len(sheet.rows[top][1]))}
    del across[corner := heading(sheet.rows[top], side)]
    columns = {h: at for h, at in across.items() if _is_species(h.name, at, rows, roster)}
    if extra := [h.name for h in across if h.name and h not in columns]:
        found.notes.append(f"{sheet.label}: not read: {', '.join(map(quoted, extra[:20]))}.")
    decimal = sheet.decimal((cells[at] for _, cells in rows for at in columns.values()), decimal)
    shares = _shares(sheet.label, down, columns, decimal, found)

    used = Counter(heading for ends in shares for heading in ends)
    axes = {"rows": {h: used[h] for h in down}, "columns": {h: used[h] for h in columns}}
    for axis in axes.values():
        _report_repeats(axis, roster, found)
    if shares and _eaters_axis(axes, corner, roster, found) == "columns":
        shares = {(column, row): share for (row, column), share in shares.items()}
    for (eater, eaten), share in shares.items():
        predator, sure = roster.match(eater.name, "predator", eater.place)
        prey, sure_too = roster.match(eaten.name, "prey", eaten.place)
        if share is None or not (sure and sure_too):
            diets.spoiled.add(predator)
        if predator is not None and prey is not None:
            link = diets.shares.setdefault((predator, prey), [0.0, 0.0])
            link[SEASONS.index(season)] = share or 1.0
            diets.places.setdefault((predator, season), f"{eater.place} ({quoted(eater.name)})")
    require_few_links(sheet.label, len(diets.shares))


def _corner(sheet: Sheet, roster: Roster) -> tuple[int, int]:
    """The positions of the row and of the column that hold the names."""
    names = [[matrix_name(c, roster) for c in cells] for _, cells in sheet.rows[:HEADER_WITHIN]]
    for common in False, True:  # Common names may be only a gloss beside the species' own.
        key = roster.key if common else name_key
        named = [{at for at, n in enumerate(r) if key(n) in roster.names["prey"]} for r in names]
        # Of the header and the rows below it, only the header has names away from one column.
        for top, columns in enumerate(named):
            below = Counter(at for row in named[top + 1 :] for at in row)
            side = min(below, key=lambda at: (-below[at], at), default=0)
            if columns - {side} and (below or common):
                return top, side
    raise InputError(
        f"{sheet.label}: no row names the species of its columns. Put the predators across the "
        "top and the prey down the side, or the other way round, spelt as in their own tables."
    )


def _is_total(cell: Cell, roster: Roster) -> bool:
    name = matrix_name(cell, roster)
    return name_key(split_header(name)[0]) in _TOTALS and not roster.has(name)


def _is_species(name: str, at: int, rows: list[Row], roster: Roster) -> bool:
    """Whether a column is that of a species, known or not, rather than of totals or of text."""
    if roster.has(name) or _is_total(name, roster):
        return roster.has(name)
    for _, cells in rows:
        with suppress(CellError):
            if read_share(cells[at], ".") > 0:
                return True
    return False


def _shares(
    label: str,
    rows: dict[_Heading, Row],
    columns: dict[_Heading, int],
    decimal: str | None,
    found: Findings,
) -> _Shares:
    """The shares that are above 0, or cannot be read."""
    shares: _Shares = {}
    nothing: set[Cell] = {""}  # Most of a matrix.
    for row, (number, cells) in rows.items():
        for column, at in columns.items():
            if (cell := cells[at]) in nothing:
                continue
            try:
                if (share := read_share(cell, decimal)) > 0:
                    shares[row, column] = share
                else:
                    nothing.add(cell)
            except CellError as error:
                shares[row, column] = None
                if cell is not SLIPPED:
                    where = f"row {number} ({quoted(row.name)}), column {column.name}"
                    found.problems.append(f"{label}, {where}: {error}")
        require_few_links(label, len(shares))
    return shares


def _report_repeats(axis: dict[_Heading, int], roster: Roster, found: Findings) -> None:
    first: dict[str, str] = {}
    for (name, place), shares in axis.items():
        # A common name with no shares may be only a subheading.
        if name and first.setdefault((roster.key if shares else name_key)(name), place) != place:
            found.problems.append(
                f"{place}: {quoted(name)} is in the matrix twice. Add its shares up."
            )


def _eaters_axis(
    axes: dict[str, dict[_Heading, int]], corner: _Heading, roster: Roster, found: Findings
) -> str:
    """Whether the predators are in the "rows" or the "columns", given each heading's share count.

    A species of the prey table never eats, so the axis on which prey have shares is the food. If
    they have none, the corner says; and if it does not, the food is the only axis that names prey.
    """
    down, across = ([n for h, n in a.items() if roster.only_prey(h.name)] for a in axes.values())
    stated = _CORNERS.get(column_key(corner.name))
    if sum(down) != sum(across):
        shown = "columns" if sum(down) > sum(across) else "rows"
        if stated not in (None, shown):
            found.warnings.append(
                f"{corner.place}: it says {quoted(corner.name)}, but the shares of the prey show "
                f"that the predators are in the {shown}, and it is read so. Correct the cell."
            )
        return shown
    if stated or bool(down) != bool(across):
        return stated or ("columns" if down else "rows")
    # An unknown name is refused whichever way the matrix runs, and is what to mend first.
    unknown = [sum(n for h, n in axis.items() if not roster.has(h.name)) for axis in axes.values()]
    if any(unknown):
        return "columns" if unknown[0] >= unknown[1] else "rows"
    raise InputError(
        f"{corner.place}: do the rows eat the columns, or the columns the rows? The names do not "
        "show it. Write 'predators in rows' in this corner cell if each row is a predator's diet, "
        "or 'predators in columns' if each column is."
    )
