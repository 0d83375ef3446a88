"""From a grid of cells to a table with known columns, in the library's units."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from fwlib._core.checks import column_key, suggestion
from fwlib._core.columns import Column, in_range, wanted_number
from fwlib._io.read import units
from fwlib._io.read.cells import HEADER_WITHIN, SLIPPED, Sheet
from fwlib._io.read.findings import Findings, quoted
from fwlib._io.read.values import (
    Cell,
    CellError,
    Percent,
    name_key,
    read_flag,
    read_number,
    read_text,
    tidy,
)
from fwlib.errors import InputError

_BRACKETS = re.compile(r"(.+?) ?(?:[(\[](.*)[)\]]|, ?(.+)|(%))")
_SHARE_UNITS = ("fraction", "proportion", "share", "0-1")
_LONGEST_HEADER = 200  # Characters.
# What stands in for a cell that is empty, and for one that is bad. The latter lets checking go on.
_EMPTY: dict[str, Any] = {"text": "", "flag": False}
_STAND_IN: dict[str, Any] = {"text": "", "flag": True}


@dataclass(frozen=True)
class Table:
    """The values of a sheet by column, and where they came from.

    Attributes:
        label: The file or sheet.
        numbers: Each row's number there.
        headers: Each column's header as it was typed, for the columns that are present.
        aliases: What to call a column that is absent, if not by its own name.
        values: Every column, present or not. A bad cell has a stand-in.
        spoiled: The positions of the rows that have a stand-in.
    """

    label: str
    numbers: list[int]
    headers: dict[str, str]
    aliases: Mapping[str, str]
    values: dict[str, list[Any]] = field(default_factory=dict)
    spoiled: set[int] = field(default_factory=set)

    def place(self, position: int, column: str, name: str = "") -> str:
        about = f" ({quoted(name)})" if name else ""
        header = self.headers.get(column) or self.aliases.get(column, column)
        return f"{self.label}, row {self.numbers[position]}{about}, column {header}"


@dataclass(frozen=True)
class _Header:
    position: int
    text: str
    factor: Fraction | None  # None if the column cannot be used.
    percent: bool = False


def split_header(text: str) -> tuple[str, str]:
    """A header's name, and the unit that it has in brackets or after a comma."""
    text = tidy(text[:_LONGEST_HEADER]).lstrip("# ")
    match = _BRACKETS.fullmatch(text)
    return (match[1], (match[2] or match[3] or match[4] or "").strip()) if match else (text, "")


def read_table(
    sheet: Sheet,
    key: Sequence[str],
    columns: Mapping[str, Column],
    aliases: Mapping[str, str],
    decimal: str | None,
    found: Findings,
) -> Table:
    """Find the header, and read every cell under it. Faults in cells go to ``found``.

    Args:
        sheet: The grid.
        key: The columns that name each row. They are text, and may not be empty.
        columns: The other columns. A number column with no unit holds shares.
        aliases: Another name that a column may go by, and that messages should use.
        decimal: The decimal sign, if the user has named it.
        found: Where problems, warnings and notes go.

    Raises:
        InputError: if there is no header with the key in it.
    """
    columns = dict.fromkeys(key, Column("text")) | dict(columns)
    names = {column_key(text): name for name in columns for text in (name, aliases.get(name, name))}
    top = _find_header(sheet, key, names)
    headers = _match_headers(sheet, top, columns, names, aliases, found)
    rows = sheet.below(top, found)
    numeric = [h.position for name, h in headers.items() if columns[name].kind not in _EMPTY]
    if rows and _is_units([rows[0][1][at] for at in numeric]):
        found.problems.append(
            f"{sheet.label}, row {rows.pop(0)[0]}: this is a row of units. Delete it, and put each "
            "unit in its column's header, as in 'body_mass (kg)'."
        )
    decimal = sheet.decimal((cells[at] for _, cells in rows for at in numeric), decimal)

    typed = {name: header.text for name, header in headers.items()}
    table = Table(sheet.label, [number for number, _ in rows], typed, aliases)
    faults = []
    for name, column in columns.items():
        header, stand_in = headers.get(name), _STAND_IN.get(column.kind, 1.0)
        if header is None and column.optional:
            table.values[name] = [_EMPTY.get(column.kind, math.nan)] * len(rows)
            continue
        values = table.values[name] = [stand_in] * len(rows)
        if header is None or header.factor is None:
            table.spoiled.update(range(len(rows)))
            continue
        known: dict[str, Any] = {}  # Long tables repeat their names and shares.
        for position, (_, cells) in enumerate(rows):
            cell = cells[header.position]
            try:
                if not isinstance(cell, str):
                    values[position] = _read_cell(cell, column, header, decimal)
                elif cell in known:
                    values[position] = known[cell]
                else:
                    values[position] = known[cell] = _read_cell(cell, column, header, decimal)
            except CellError as error:
                table.spoiled.add(position)
                if cell is not SLIPPED:
                    faults.append((position, header.position, name, str(error)))
    for position, _, name, fault in sorted(faults):
        about = " on ".join(filter(None, (table.values[k][position] for k in key)))
        found.problems.append(f"{table.place(position, name, about)}: {fault}")
    return table


def rows_by_name(table: Table, column: str, found: Findings) -> dict[str, int]:
    """The position of each name's row. A second row with the same name is a problem."""
    first: dict[str, int] = {}
    for position, name in enumerate(table.values[column]):
        if name and (other := first.setdefault(name_key(name), position)) != position:
            found.problems.append(
                f"{table.place(position, column)}: {quoted(name)} is a duplicate of row "
                f"{table.numbers[other]}. Keep one row, or give them different names."
            )
    return {table.values[column][position]: position for position in first.values()}


def read_share(cell: Cell, decimal: str | None) -> float:
    """A diet share: NaN if empty, and a `Percent` if it is marked as one."""
    share: float = _read_cell(cell, Column("non-negative", optional=True), None, decimal)
    return share


def _read_cell(cell: Cell, column: Column, header: _Header | None, decimal: str | None) -> Any:
    if column.kind == "flag":
        return read_flag(cell)
    if column.kind == "text":
        if not (text := read_text(cell)) and not column.optional:
            raise CellError("the cell is empty. Give a name in every row, or delete the row.")
        return text
    value = read_number(cell, decimal, share=not column.unit)
    if math.isnan(value):
        if column.optional:
            return value
        raise CellError(f"the cell is empty. Give {wanted_number(column)}.")
    if header and header.factor:
        value = Percent(value) if header.percent else units.convert(value, header.factor)
    if not in_range(value, column):
        shown = tidy(cell) if isinstance(cell, str) else quoted(cell)
        empty = ", or leave the cell empty" if column.optional else ""
        raise CellError(f"{shown} is not possible here. Give {wanted_number(column)}{empty}.")
    return value


def _find_header(sheet: Sheet, key: Sequence[str], names: Mapping[str, str]) -> int:
    """The position of the row, among the first, that names the key and the most other columns."""
    top = sheet.rows[:HEADER_WITHIN]
    named = [{names.get(column_key(split_header(t)[0])) for t in _texts(row)} for _, row in top]
    if not named:
        raise InputError(f"{sheet.label} is empty. Give it a header and rows, or remove it.")
    best = max(range(len(top)), key=lambda i: (named[i] >= set(key), len(named[i] - {None})))
    number, cells = top[best]
    if missing := [name for name in key if name not in named[best]]:
        seen = ", ".join(map(quoted, _texts(cells)[:6]))
        raise InputError(
            f"{sheet.label}, row {number}: there is no column {' or '.join(map(repr, missing))}, "
            f"and this looks most like the header: {seen}. Rename the column that has the names."
        )
    return best


def _texts(cells: Iterable[Cell]) -> list[str]:
    return [cell for cell in cells if isinstance(cell, str) and cell.strip()]


def _match_headers(
    sheet: Sheet,
    top: int,
    columns: Mapping[str, Column],
    names: Mapping[str, str],
    aliases: Mapping[str, str],
    found: Findings,
) -> dict[str, _Header]:
    number, cells = sheet.rows[top]
    where = f"{sheet.label}, row {number}"
    typed = {i: tidy(c) for i, c in enumerate(cells) if isinstance(c, str) and tidy(c)}
    candidates: dict[str, list[_Header]] = {}
    for reading in _bracketed, _suffixed:  # body_mass_kg counts only if there is no body_mass.
        taken = set(candidates)
        for position, text in typed.items():
            name, unit = reading(text, names)
            if name and name not in taken:
                header = _with_unit(position, text, unit, columns[name])
                candidates.setdefault(name, []).append(header)

    headers = {}
    for name, options in candidates.items():
        usable = [header for header in options if header.factor] or options[:1]
        headers[name] = usable[0]
        if len(usable) > 1:
            both = " and ".join(f"{h.position + 1} ({h.text})" for h in usable)
            found.problems.append(f"{where}: columns {both} are the same. Keep one.")
            headers[name] = replace(usable[0], factor=None)
        elif not usable[0].factor:
            unit = columns[name].unit or "%"
            found.problems.append(
                f"{where}, column {usable[0].text}: its unit cannot be turned into {unit}. "
                f"Put a unit of that kind in brackets, as in '{aliases.get(name, name)} ({unit})'."
            )

    used = {header.position for header in headers.values()}
    used |= {h.position for options in candidates.values() for h in options if h.factor}
    extra = [text for position, text in typed.items() if position not in used]
    absent = {aliases.get(name, name): columns[name] for name in columns if name not in headers}
    for name, column in absent.items():
        if not column.optional:
            hint = suggestion(name, extra[:200])
            found.problems.append(
                f"{where}: there is no column {name!r}. Add it, in {column.unit}."
                + (hint and f" Is it {hint.removeprefix(' Did you mean ')}")
            )
    optional = {column_key(name): name for name, column in absent.items() if column.optional}
    for text in extra[:200]:
        if near := _nearest(column_key(split_header(text)[0]), optional):
            found.warnings.append(
                f"{where}, column {text}: it is not read. Rename it if you meant {near!r}."
            )
    if extra:
        found.notes.append(f"{sheet.label}: not read: {', '.join(map(quoted, extra[:20]))}.")
    return headers


def _nearest(typed: str, names: Mapping[str, str]) -> str | None:
    """The column that a header may be a slip for: a letter or two off, or its words swapped."""
    for key, name in names.items():
        if sorted(key) == sorted(typed) or typed.startswith(key):
            return name
    return next((names[key] for key in difflib.get_close_matches(typed, names, 1, 0.7)), None)


def _bracketed(text: str, names: Mapping[str, str]) -> tuple[str | None, str]:
    if column_key(text) in names:  # A guild's own name may have brackets in it.
        return names[column_key(text)], ""
    name, unit = split_header(text)
    return names.get(column_key(name)), unit


def _suffixed(text: str, names: Mapping[str, str]) -> tuple[str | None, str]:
    text = text[:_LONGEST_HEADER]
    for gap in re.finditer(r"[ _.]+", text):
        name, unit = text[: gap.start()], text[gap.end() :].removeprefix("in ").strip(".")
        if column_key(name) in names and (units.is_unit(unit) or _is_percent(unit)):
            return names[column_key(name)], unit
    return None, ""


def _is_units(cells: list[Cell]) -> bool:
    texts = [text.strip(" ()[]") for text in _texts(cells)]
    if any(isinstance(cell, float) for cell in cells) or any(
        t[:1].isdigit() and t[:2] != "1/" for t in texts
    ):
        return False
    return any(units.is_unit(text) or text == "%" for text in texts)


def _is_percent(unit: str) -> bool:
    return "%" in unit or column_key(unit) in ("percent", "percentage", "pct")


def _with_unit(position: int, text: str, unit: str, column: Column) -> _Header:
    if column.kind in _EMPTY or not unit:
        return _Header(position, text, Fraction(1))
    if column.unit:
        return _Header(position, text, units.conversion(unit, column.unit))
    usable = _is_percent(unit) or unit.lower() in _SHARE_UNITS
    return _Header(position, text, Fraction(1) if usable else None, _is_percent(unit))
