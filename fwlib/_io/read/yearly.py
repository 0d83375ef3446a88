"""Stage 4: a table of yearly biomasses or catches, with a column or a row for each guild."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from fwlib._core.checks import column_key
from fwlib._core.columns import Column
from fwlib._core.names import name_key
from fwlib._io.read import units
from fwlib._io.read.cells import Sheet
from fwlib._io.read.findings import MOST, Findings, LimitError, quoted
from fwlib._io.read.headers import find_header, unit_as_suffix
from fwlib._io.read.long_tables import widen
from fwlib._io.read.records import Table
from fwlib._io.read.schemas import Schema, split_header
from fwlib._io.read.tables import read_table
from fwlib._io.read.values import (
    HEADER_WITHIN,
    Cell,
    CellError,
    filled,
    is_total,
    read_text,
)
from fwlib.atn._community import MOST_YEARS
from fwlib.errors import InputError

YEARLY = Schema(["year"], {})  # Its other columns are the guilds that its header names.
# By title, what the values are called in a long table, and their unit.
RECORDS = {"biomass": ("biomass", units.BIOMASS), "catches": ("catch", units.CATCH)}
_NOT_GUILDS = ("note", "notes", "remarks", "comment", "comments", "source", "unit", "units")
_LONGEST_GAP = 10  # Years. The limit is our own choice.
_LIKELY_YEARS = range(1801, 2200)
_MOST_DIGITS = 6


def read_yearly(
    sheet: Sheet, title: str, known: Collection[str], decimal: str | None, found: Findings
) -> Table:
    """A table with a row for each year. The guilds of other tables are ``known`` by their keys."""
    record, unit = RECORDS[title]
    column = Column("non-negative", unit, optional=True)
    long = Schema(["year", "guild"], {record: column}, needed=[record], known=known)
    top = [cells for _, cells in sheet.rows[:HEADER_WITHIN]]
    is_long = any(long.named_in(cells) >= {"year", "guild"} for cells in top)
    if is_long:
        table = _widened(read_table(sheet, long, decimal, found), record, found)
    elif _has_years_across(top):
        raise InputError(f"{sheet.label}: its years run across the top. Give each year a row.")
    else:
        table = _read_wide(sheet, column, known, decimal, found)

    years = _read_years(table, found)
    if is_long:  # Its rows may be in the order of the guilds.
        years.sort()
    _doubt_years(table, years, found)
    return table


def _widened(long: Table, record: str, found: Findings) -> Table:
    """From a row for each year and guild, to a column for each guild as it is first spelt."""
    spelling = {name_key(row["guild"]): row["guild"] for row in reversed(long.rows.values())}
    _require_few_guilds(long.label, len(spelling))
    guilds = [name for name in spelling.values() if name]
    schema = Schema(["year"], dict.fromkeys(guilds, long.schema.others[record]))

    def column_of(_: str, guild: str) -> str | None:
        return spelling[name_key(guild)] or None

    table = widen(long, schema, [record], column_of, found)
    if long.units:
        table.units = dict.fromkeys(guilds, long.units[record])
    return table


def _has_years_across(top: list[Sequence[Cell]]) -> bool:
    """Whether the first row has several years in it, and the first column has none."""
    if not top:
        return False
    across = [cell for cell in top[0] if _year(cell) in _LIKELY_YEARS]
    return len(across) > 2 and all(_year(cells[0]) is None for cells in top)


def _read_wide(
    sheet: Sheet, column: Column, known: Collection[str], decimal: str | None, found: Findings
) -> Table:
    """A table in which each guild that the header names has such a column."""
    headers = [cells for _, cells in sheet.rows[:HEADER_WITHIN] if YEARLY.named_in(cells)]
    if headers:
        header = max(headers, key=lambda cells: len(filled(cells)))
    else:  # The years may be under an empty cell, which this fills in.
        sheet, at = find_header(sheet, YEARLY, found)
        header = sheet.rows[at].cells
    _require_few_guilds(sheet.label, len(header))
    guilds = dict.fromkeys(_guilds(sheet.label, header, known), column)
    return read_table(sheet, Schema(["year"], guilds), decimal, found)


def _require_few_guilds(label: str, count: int) -> None:
    most = MOST["species"]
    if count > most:
        raise LimitError(f"{label} passes the limit of {most:,} guilds. Pool them.")


def _guilds(label: str, header: Sequence[Cell], known: Collection[str]) -> list[str]:
    """The guilds that a header names."""
    spellings = {column_key(name): name for name in known}
    guilds = []
    for cell in filled(header).values():
        if YEARLY.column_of(cell):
            continue
        try:
            text = read_text(cell)
        except CellError as error:
            raise InputError(f"{label}, header: {error}") from None
        guild = _guild_in(text, known, spellings)
        if guild is not None:
            guilds.append(guild)
    return guilds


def _guild_in(text: str, known: Collection[str], spellings: Mapping[str, str]) -> str | None:
    """One column's header without its unit, or None if it is that of totals or of notes."""
    if name_key(text) in known:  # What it has in brackets is then part of the name.
        return text
    name, unit = split_header(text)
    if not unit:
        suffix = unit_as_suffix(text, spellings).unit
        if suffix:  # As in "pike_kg/ha" or "pike in kg/ha".
            before, _, _ = text.rpartition(suffix)
            return before.removesuffix(" in ").rstrip(" _.")
    if name_key(name) in known:
        return name
    if is_total(name, partial=True) or column_key(name) in _NOT_GUILDS:
        return None
    return name if units.mentions(unit) else text


def _year(cell: Cell) -> int | None:
    whole = str(cell).strip().removesuffix(".0").removesuffix(",0")
    return int(whole) if whole.isdecimal() and len(whole) <= _MOST_DIGITS else None


class _Dated(NamedTuple):
    year: int
    row: int


def _read_years(table: Table, found: Findings) -> list[_Dated]:
    """The years that can be read. The table gets their plain digits, and nothing for the rest."""
    years = []
    for number, row in table.rows.items():
        year = _year(row["year"])
        if year is not None:
            years.append(_Dated(year, number))
        elif row["year"]:
            found.problems.append(
                f"{table.place(number, 'year')}: {quoted(row['year'])} is not a whole year. "
                "Give one."
            )
        row["year"] = "" if year is None else str(year)
    return years


class _Step(NamedTuple):
    """From one row's year to the next row's."""

    start: int
    years: int
    row: int


def _doubt_years(table: Table, years: list[_Dated], found: Findings) -> None:
    """Name the first row at which the years turn back or leap."""
    steps = [
        _Step(before.year, after.year - before.year, after.row)
        for before, after in pairwise(years)
        if after.year != before.year
    ]
    rising = [step for step in steps if step.years > 0]
    mostly_rising = 2 * len(rising) >= len(steps)

    def is_odd(step: _Step) -> bool:
        turns_back = step.years < 0 if mostly_rising else step.years > 0
        return turns_back or abs(step.years) > _LONGEST_GAP

    odd = [step for step in steps if is_odd(step)]
    if not odd:
        return
    vast = [step for step in odd if abs(step.years) > MOST_YEARS / 2]  # As from 99 to 2000.
    step = vast[0] if vast else odd[0]
    message = (
        f"{table.place(step.row, 'year')}: the years jump from {step.start} to "
        f"{step.start + step.years}. Check both, and write them in full."
    )
    if max(years).year - min(years).year >= MOST_YEARS:
        raise InputError(message)
    found.warnings.append(f"{message} They are put in order, and missing years are gaps.")
