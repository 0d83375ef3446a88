"""Diets: one row for each link, or one matrix for each season."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import pandas as pd

from fwlib._core.seasons import SEASONS
from fwlib._io.read.cells import Cell, CellError, Percent, name_key, read_text
from fwlib._io.read.findings import MOST_LINKS, Findings, LimitError, quoted
from fwlib._io.read.roster import Roster
from fwlib._io.read.sheets import HEADER_WITHIN, SLIPPED, Row, Sheet, row_list
from fwlib._io.read.tables import Table, read_share, split_header
from fwlib.errors import InputError

_TOTALS = ("total", "totals", "sum")


@dataclass(frozen=True)
class Diets:
    """The links as they are read.

    Attributes:
        shares: By predator and prey, the share in each season.
        places: By predator and season, where its shares are.
        spoiled: The predators with a share or a name that could not be read.
    """

    shares: dict[tuple[str, str], list[float]] = field(default_factory=dict)
    places: dict[tuple[str, str], str] = field(default_factory=dict)
    spoiled: set[str | None] = field(default_factory=set)

    def frame(self) -> pd.DataFrame:
        """The table for a `FoodWeb`, with each predator's shares of a season on one scale."""
        by_predator: dict[str, list[list[float]]] = {}
        for (predator, _), shares in self.shares.items():
            by_predator.setdefault(predator, []).append(shares)
        for rows in by_predator.values():
            for season in range(len(SEASONS)):
                if _are_fractions([row[season] for row in rows]):
                    for row in rows:
                        row[season] /= 100 if isinstance(row[season], Percent) else 1
        records = [(*link, *map(float, shares)) for link, shares in self.shares.items()]
        return pd.DataFrame(records, columns=["predator", "prey", *SEASONS])


def _are_fractions(shares: list[float]) -> bool:
    """Whether the shares not marked as percent are fractions: that brings the sum nearer whole."""
    marked = sum(share for share in shares if isinstance(share, Percent))
    plain = [share for share in shares if share > 0 and not isinstance(share, Percent)]
    if not marked or not plain or max(plain) > 1:
        return False
    # The two readings are equally far from 100, as ratios, when their product is 100².
    return (marked + 100 * sum(plain)) * (marked + sum(plain)) < 100**2


def add_rows(diets: Diets, table: Table, roster: Roster, found: Findings) -> None:
    """Add the links of a table with one row for each."""
    require_few_links(table.label, len(table.numbers))
    first: dict[tuple[str, str], int] = {}
    rows_of: dict[str, list[int]] = {}
    columns = (table.values[name] for name in ("predator", "prey", *SEASONS))
    for position, (eater, eaten, *shares) in enumerate(zip(*columns, strict=True)):
        (predator, sure), (prey, sure_too) = (
            roster.match(text, level, partial(table.place, position, level))
            if text
            else (None, False)
            for text, level in ((eater, "predator"), (eaten, "prey"))
        )
        if position in table.spoiled or not (sure and sure_too):
            diets.spoiled.add(predator)
        if predator is None or prey is None:
            continue
        if sure and sure_too and first.setdefault((predator, prey), position) != position:
            diets.spoiled.add(predator)
            found.problems.append(
                f"{table.place(position, 'prey')}: {quoted(eater)} on {quoted(eaten)} is in row "
                f"{table.numbers[first[predator, prey]]} too. Add the shares up in one row."
            )
        diets.shares[predator, prey] = shares
        rows_of.setdefault(predator, []).append(table.numbers[position])
    for predator, numbers in rows_of.items():
        for season, header in table.headers.items():
            where = f"{row_list(numbers)} ({quoted(predator)}), column {header}"
            diets.places[predator, season] = f"{table.label}, {where}"


def require_few_links(label: str, count: int) -> None:
    if count > MOST_LINKS:
        raise LimitError(
            f"{label} takes the web past the limit of {MOST_LINKS:,} links. "
            "Pool rare species into groups."
        )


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
    """Add one season's shares from a matrix, with predators across it or down it.

    Raises:
        InputError: if the species' names cannot be found in it.
    """
    top, side = _corner(sheet, roster)
    across = [matrix_name(cell, roster) for cell in sheet.rows[top][1]]
    rows = [row for row in sheet.below(top, found) if not _is_total(row[1][side], roster)]
    if not rows:
        raise InputError(f"{sheet.label} has a header and no rows. Fill it in.")
    down = [matrix_name(cells[side], roster) for _, cells in rows]
    columns = _share_columns(sheet, top, side, across, rows, roster, found)
    decimal = sheet.decimal((cells[at] for _, cells in rows for at in columns), decimal)

    def row_place(position: int) -> str:
        return f"{sheet.label}, row {rows[position][0]}, column {side + 1}"

    def column_place(at: int) -> str:
        return f"{sheet.label}, row {sheet.rows[top][0]}, column {at + 1}"

    _report_repeats(dict(enumerate(down)), row_place, found)
    _report_repeats({at: across[at] for at in columns}, column_place, found)
    shares = list(_nonzero(sheet.label, rows, down, across, columns, decimal, found))
    votes = sum(
        count * (roster.has(name, "predator") - roster.has(name, "prey")) * sign
        for sign, names in ((1, (across[s[1]] for s in shares)), (-1, (down[s[0]] for s in shares)))
        for name, count in Counter(names).items()
    )
    for position, at, share in shares:
        ends = [
            (across[at], partial(column_place, at)),
            (down[position], partial(row_place, position)),
        ]
        (eater, eater_place), (eaten, eaten_place) = ends if votes >= 0 else ends[::-1]
        predator, sure = roster.match(eater, "predator", eater_place)
        prey, sure_too = roster.match(eaten, "prey", eaten_place)
        if share is None or not (sure and sure_too):
            diets.spoiled.add(predator)
        if predator is not None and prey is not None:
            link = diets.shares.setdefault((predator, prey), [0.0, 0.0])
            link[SEASONS.index(season)] = share or 1.0
            if (predator, season) not in diets.places:
                diets.places[predator, season] = f"{eater_place()} ({quoted(eater)})"
    require_few_links(sheet.label, len(diets.shares))


def _corner(sheet: Sheet, roster: Roster) -> tuple[int, int]:
    """The positions of the row and of the column that hold the names."""
    named = [
        [
            at
            for at, cell in enumerate(cells)
            if cell != "" and roster.has(matrix_name(cell, roster))
        ]
        for _, cells in sheet.rows[:HEADER_WITHIN]
    ]
    # Of the header and the rows below it, only the header has names away from one column.
    for top, columns in enumerate(named):
        below = Counter(at for row in named[top + 1 :] for at in row)
        side = min(below, key=lambda at: (-below[at], at), default=0)
        if set(columns) - {side}:
            return top, side
    raise InputError(
        f"{sheet.label}: no row names the species of its columns. Put the predators across the "
        "top and the prey down the side, or the other way round, spelt as in their own tables."
    )


def _is_total(cell: Cell, roster: Roster) -> bool:
    name = matrix_name(cell, roster)
    return name_key(split_header(name)[0]) in _TOTALS and not roster.has(name)


def _share_columns(
    sheet: Sheet,
    top: int,
    side: int,
    across: list[str],
    rows: list[Row],
    roster: Roster,
    found: Findings,
) -> list[int]:
    """The columns of species, known or not. Totals, and columns of text, are passed over."""

    def has_shares(at: int) -> bool:
        for _, cells in rows:
            with suppress(CellError):
                if read_share(cells[at], ".") > 0:
                    return True
        return False

    columns = [
        at
        for at, name in enumerate(across)
        if at != side and (roster.has(name) or (not _is_total(name, roster) and has_shares(at)))
    ]
    if extra := [n for at, n in enumerate(across) if n and at != side and at not in set(columns)]:
        found.notes.append(f"{sheet.label}: not read: {', '.join(map(quoted, extra[:20]))}.")
    return columns


def _report_repeats(names: dict[int, str], place: Callable[[int], str], found: Findings) -> None:
    first: dict[str, int] = {}
    for position, name in names.items():
        if name and first.setdefault(name_key(name), position) != position:
            found.problems.append(
                f"{place(position)}: {quoted(name)} is in the matrix twice. Add its shares up."
            )


def _nonzero(
    label: str,
    rows: list[Row],
    down: list[str],
    across: list[str],
    columns: list[int],
    decimal: str | None,
    found: Findings,
) -> Iterator[tuple[int, int, float | None]]:
    """The row, column and value of each share above 0. One that cannot be read is None."""
    count = 0
    nothing: set[Cell] = {""}
    for position, (number, cells) in enumerate(rows):
        for at in columns:
            if (cell := cells[at]) in nothing:
                continue
            share: float | None = None
            try:
                share = read_share(cell, decimal)
            except CellError as error:
                if cell is not SLIPPED:
                    where = f"row {number} ({quoted(down[position])}), column {across[at]}"
                    found.problems.append(f"{label}, {where}: {error}")
            if share == 0 or (share is not None and math.isnan(share)):
                nothing.add(cell)
                continue
            require_few_links(label, count := count + 1)
            yield position, at, share
