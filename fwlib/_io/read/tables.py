"""Stage 3: from a grid of cells to a table with known columns, in the library's units."""

import difflib
import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

import pandas as pd

from fwlib._core.checks import column_key, suggestion
from fwlib._core.columns import Column, in_range, wanted_number
from fwlib._io.read import units, values
from fwlib._io.read.cells import ALREADY_REPORTED, Sheet
from fwlib._io.read.findings import Findings, quoted, require_few
from fwlib._io.read.opening import HEADER_WITHIN
from fwlib._io.read.values import Cell, CellError, Percent, name_key, tidy
from fwlib.errors import InputError

_BRACKETS = re.compile(r"(.+?) ?(?:[(\[](.*)[)\]]|, ?(.+)|(%))")
_SHARE_UNITS = ("fraction", "proportion", "share", "0-1")
_LONGEST_HEADER = 200  # Characters.
# What stands in for a cell that is empty, and for one that is bad. The latter lets checking go on.
_EMPTY: dict[str, Any] = {"text": "", "flag": False}
_STAND_IN: dict[str, Any] = {"text": "", "flag": True}


class Schema:
    """What a table should hold.

    Args:
        key: The columns that name each row. They are text, and may not be empty.
        columns: The other columns. A number column with no unit holds shares.
        aliases: Another name that a column may go by, and that messages should use.
        rows_are: What the rows are, if there is a limit on them: "species" or "links".
        needed: Optional columns that must be there, though their cells may be empty.
        unit_fault: For a table in its own units: from a column and the unit in its header, what is
            wrong with that, if anything. Nothing is converted then.
        joiner: What stands between the parts of a row's name.
    """

    def __init__(
        self,
        key: list[str],
        columns: Mapping[str, Column],
        aliases: Mapping[str, str] | None = None,
        rows_are: str = "",
        needed: Collection[str] = (),
        unit_fault: Callable[[str, str], str] | None = None,
        joiner: str = " on ",
    ) -> None:
        self.needed, self.unit_fault, self.joiner = needed, unit_fault, joiner
        self.key, self.aliases, self.rows_are = key, aliases or {}, rows_are
        self.columns = dict.fromkeys(key, Column("text")) | dict(columns)
        self.spellings = {column_key(t): c for c in self.columns for t in (c, self.alias(c))}

    def alias(self, column: str) -> str:
        return self.aliases.get(column, column)

    def is_header(self, text: str) -> bool:
        return header_key(text) in self.spellings


@dataclass
class Table:
    """The values of a sheet, and where they came from.

    Attributes:
        headers: Each column's header as it was typed, for the columns that are present.
        rows: By row number, the value in every column, present or not. A bad cell has a stand-in.
        spoiled: The numbers of the rows that have a stand-in.
        numbers: The number of each name's row, after `drop_duplicates`.
    """

    label: str
    schema: Schema
    headers: dict[str, str]
    rows: dict[int, dict[str, Any]] = field(default_factory=dict)
    spoiled: set[int] = field(default_factory=set)
    numbers: dict[str, int] = field(default_factory=dict)

    def place(self, number: int, column: str, name: str = "") -> str:
        about = f" ({quoted(name)})" if name else ""
        header = self.headers.get(column) or self.schema.alias(column)
        return f"{self.label}, row {number}{about}, column {header}"

    def name(self, number: int) -> str:
        parts = (self.rows[number][column] for column in self.schema.key)
        return self.schema.joiner.join(filter(None, parts))

    def frame(self, dtype: type | None = None) -> pd.DataFrame:
        return pd.DataFrame([*self.rows.values()], columns=[*self.schema.columns], dtype=dtype)

    def drop_duplicates(self, found: Findings) -> None:
        """Keep one row for each name, and none that lacks one. A second row is a problem."""
        first: dict[str, int] = {}
        for number, row in self.rows.items():
            if not all(row[column] for column in self.schema.key):
                continue
            if (other := first.setdefault(name_key(name := self.name(number)), number)) != number:
                found.problems.append(
                    f"{self.place(number, self.schema.key[-1])}: {quoted(name)} is a duplicate of "
                    f"row {other}. Keep one row, or give them different names."
                )
        self.rows = {number: self.rows[number] for number in first.values()}
        self.numbers = {self.name(number): number for number in self.rows}


@dataclass(frozen=True)
class _Header:
    position: int
    text: str
    factor: Fraction | None  # None if the column cannot be used.
    percent: bool = False
    fault: str = ""


def read_table(sheet: Sheet, schema: Schema, decimal: str | None, found: Findings) -> Table:
    """Find the header and read every cell under it, with the ``decimal`` sign if one was set.

    Raises:
        InputError: if there is no header with the key in it. Other faults go to ``found``.
    """
    top, columns = _find_header(sheet, schema), schema.columns
    headers = _match_headers(sheet, top, schema, found)
    rows = sheet.rows_below(top, found)
    numeric = [h.position for name, h in headers.items() if columns[name].kind not in _EMPTY]
    if rows and _are_units([rows[0][1][at] for at in numeric]):
        example = f"{[*schema.needed][-1]} (g/m²)" if schema.needed else "body_mass (kg)"
        found.problems.append(
            f"{sheet.label}, row {rows.pop(0)[0]}: this is a row of units. Delete it, and put each "
            f"unit in its column's header, as in '{example}'."
        )
    decimal = sheet.decimal((cells[at] for _, cells in rows for at in numeric), decimal)
    require_few(sheet.label, len(rows), schema.rows_are)

    @lru_cache(maxsize=100_000, typed=True)  # Long tables repeat their names and shares.
    def read(cell: Cell, name: str) -> Any:
        return read_value(cell, columns[name], decimal, headers[name])

    table = Table(sheet.label, schema, {name: header.text for name, header in headers.items()})
    usable = sorted((header.position, name) for name, header in headers.items() if header.factor)
    absent = [name for name, column in columns.items() if column.optional and name not in headers]
    empty = {name: _EMPTY.get(columns[name].kind, math.nan) for name in absent}
    stand_ins = {name: _STAND_IN.get(column.kind, 1.0) for name, column in columns.items()}
    for number, cells in rows:
        row, faults = dict(empty), {}
        for position, name in usable:
            try:
                row[name] = read(cells[position], name)
            except CellError as error:
                if cells[position] is not ALREADY_REPORTED:
                    faults[name] = error
        table.rows[number] = stand_ins | row
        if len(row) < len(columns):
            table.spoiled.add(number)
        for name, fault in faults.items():
            found.problems.append(f"{table.place(number, name, table.name(number))}: {fault}")
    return table


def read_value(
    cell: Cell, column: Column, decimal: str | None, header: _Header | None = None
) -> Any:
    """A cell as its column's kind of value, converted from the unit in its header."""
    if column.kind == "flag":
        return values.read_flag(cell)
    if column.kind == "text":
        if not (text := values.read_text(cell)) and not column.optional:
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
        empty = ", or leave the cell empty" if column.optional else ""
        raise CellError(f"{shown} is not possible here. Give {wanted_number(column)}{empty}.")
    return value


def split_header(text: str) -> tuple[str, str]:
    """A header's name, and the unit that it has in brackets or after a comma."""
    text = tidy(text[:_LONGEST_HEADER]).lstrip("# ")
    match = _BRACKETS.fullmatch(text)
    return (match[1], (match[2] or match[3] or match[4] or "").strip()) if match else (text, "")


def header_key(cell: Cell) -> str:
    """What two spellings of a header share, whatever their units."""
    return column_key(split_header(cell)[0]) if isinstance(cell, str) else ""


def _find_header(sheet: Sheet, schema: Schema) -> int:
    """The position of the row, among the first, that names the key and the most other columns."""
    top, key = sheet.rows[:HEADER_WITHIN], schema.key
    named = [{schema.spellings.get(header_key(text)) for text in _texts(row)} for _, row in top]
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


def _match_headers(sheet: Sheet, top: int, schema: Schema, found: Findings) -> dict[str, _Header]:
    """The header of each column that is present. Those missing or left over are reported."""
    (number, cells), columns = sheet.rows[top], schema.columns
    where = f"{sheet.label}, row {number}"
    typed = {i: tidy(c) for i, c in enumerate(cells) if isinstance(c, str) and tidy(c)}
    candidates: dict[str, list[_Header]] = {}
    for reading in _unit_in_brackets, _unit_as_suffix:
        taken = set(candidates)  # body_mass_kg counts only if there is no body_mass.
        for position, text in typed.items():
            name, unit = reading(text, schema.spellings)
            if name and name not in taken:
                header = _with_unit(position, text, unit, columns[name])
                if schema.unit_fault and unit and columns[name].kind not in _EMPTY:
                    fault = schema.unit_fault(name, unit)
                    header = _Header(position, text, None if fault else Fraction(1), fault=fault)
                candidates.setdefault(name, []).append(header)

    headers = {}
    for name, options in candidates.items():
        usable = [header for header in options if header.factor] or options[:1]
        headers[name] = usable[0]
        if len(usable) > 1:
            both = " and ".join(f"{h.position + 1} ({h.text})" for h in usable)
            found.problems.append(f"{where}: columns {both} are the same. Keep one.")
            headers[name] = replace(usable[0], factor=None)
        elif usable[0].fault:
            found.problems.append(f"{where}, column {usable[0].text}: {usable[0].fault}")
        elif not usable[0].factor:
            unit = columns[name].unit or "%"
            found.problems.append(
                f"{where}, column {usable[0].text}: its unit cannot be turned into {unit}. "
                f"Put a unit of that kind in brackets, as in '{schema.alias(name)} ({unit})'."
            )

    used = {header.position for header in headers.values()}
    used |= {h.position for options in candidates.values() for h in options if h.factor}
    extra = [text for position, text in typed.items() if position not in used]
    absent = {schema.alias(name): columns[name] for name in columns if name not in headers}
    for name, column in absent.items():
        if not column.optional or name in schema.needed:
            hint, unit = suggestion(name, extra[:200]), column.unit and f", in {column.unit}"
            found.problems.append(
                f"{where}: there is no column {name!r}. Add it{unit}."
                + (hint and f" Is it {hint.removeprefix(' Did you mean ')}")
            )
    optional = {
        column_key(n): n for n, c in absent.items() if c.optional and n not in schema.needed
    }
    for text in extra[:200]:
        if near := _nearest(header_key(text), optional):
            found.warnings.append(
                f"{where}, column {text}: it is not read. Rename it if you meant {near!r}."
            )
    found.note_unread(sheet.label, extra)
    return headers


def _nearest(typed: str, names: Mapping[str, str]) -> str | None:
    """The column that a header may be a slip for: a letter or two off, or its words swapped."""
    for key, name in names.items():
        if sorted(key) == sorted(typed) or typed.startswith(key):
            return name
    return next((names[key] for key in difflib.get_close_matches(typed, names, 1, 0.7)), None)


def _unit_in_brackets(text: str, names: Mapping[str, str]) -> tuple[str | None, str]:
    if column_key(text) in names:  # A guild's own name may have brackets in it.
        return names[column_key(text)], ""
    name, unit = split_header(text)
    return names.get(column_key(name)), unit


def _unit_as_suffix(text: str, names: Mapping[str, str]) -> tuple[str | None, str]:
    text = text[:_LONGEST_HEADER]
    for gap in re.finditer(r"[ _.]+", text):
        name, unit = text[: gap.start()], text[gap.end() :].removeprefix("in ").strip(".")
        if column_key(name) in names and (units.is_unit(unit) or _is_percent(unit)):
            return names[column_key(name)], unit
    return None, ""


def _are_units(cells: list[Cell]) -> bool:
    texts = [text.strip(" ()[]") for text in _texts(cells)]
    if any(isinstance(cell, float) for cell in cells) or any(
        t[:1].isdigit() and t[:2] != "1/" for t in texts
    ):
        return False
    return any(units.is_unit(text) or units.named_in(text) or text == "%" for text in texts)


def _is_percent(unit: str) -> bool:
    return "%" in unit or column_key(unit) in ("percent", "percentage", "pct")


def _with_unit(position: int, text: str, unit: str, column: Column) -> _Header:
    if column.kind in _EMPTY or not unit:
        return _Header(position, text, Fraction(1))
    if column.unit:
        return _Header(position, text, units.conversion(unit, column.unit))
    usable = _is_percent(unit) or unit.lower() in _SHARE_UNITS
    return _Header(position, text, Fraction(1) if usable else None, _is_percent(unit))
