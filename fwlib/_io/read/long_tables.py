"""Stage 3: tables that have a row for each season or guild, where ours have a column.

A *stem* is a column of the long table that becomes several: ``density`` gives ``density_spring``,
``density_summer`` and so on.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

from fwlib._core.columns import in_range, wanted_number
from fwlib._core.names import name_key
from fwlib._io.read.findings import Findings, listed, quoted, require_few
from fwlib._io.read.records import Table, empty_value, report_repeats, stand_in
from fwlib._io.read.schemas import Schema, header_key
from fwlib._io.read.values import Cell
from fwlib.errors import InputError

# From a stem, and a label such as a season's name, the wide table's column if there is one.
ColumnOf = Callable[[str, str], str | None]


@dataclass(frozen=True)
class BySeason:
    """The layout of a table with a row for each season. ``stems`` are by the wide column."""

    wide: Schema
    long: Schema
    stems: Mapping[str, str]

    def column_of(self, stem: str, season: str) -> str | None:
        header = season if stem == _bare_stem(self.wide) else f"{stem}_{season}"
        name = self.wide.column_of(header)
        return None if name in self.wide.key else name

    def widen(self, long: Table, found: Findings) -> Table:
        table = widen(long, self.wide, set(self.stems.values()), self.column_of, found)
        for name, stem in self.stems.items():
            if stem in long.headers:
                table.headers[name] = long.headers[stem]
        return table


def by_season(header: Sequence[Cell], schema: Schema) -> BySeason | None:
    """The layout of a table with this header, if it is long."""
    all_stems = _stems(schema)
    kept_wide = {all_stems[name] for name in schema.named_in(header) if name in all_stems}
    stems = {name: stem for name, stem in all_stems.items() if stem not in kept_wide}
    if not stems or "season" not in map(header_key, header):
        return None

    long = _long_schema(schema, stems)
    has_a_stem = not long.named_in(header).isdisjoint(stems.values())
    lacks_a_stem = long.needed and not kept_wide  # Reading it as long will report which.
    return BySeason(schema, long, stems) if has_a_stem or lacks_a_stem else None


def _bare_stem(schema: Schema) -> str:
    """The stem of the columns that have only a season's name."""
    return "flow" if schema.unit_fault else "share"


def _stems(schema: Schema) -> dict[str, str]:
    """The stem of each column whose name ends in a season."""
    stems = {}
    for name in schema.others:
        for season in sorted(schema.seasons, key=len):  # Of may and late_may, the longer wins.
            if name == season or name.endswith(f"_{season}"):
                stems[name] = name.removesuffix(season).removesuffix("_") or _bare_stem(schema)
    return stems


def _long_schema(wide: Schema, stems: Mapping[str, str]) -> Schema:
    columns = {name: column for name, column in wide.others.items() if name not in stems}
    for name, stem in stems.items():
        # Seasons differ in what they allow, so the values are checked once they have a column.
        columns[stem] = replace(wide.columns[name], kind="non-negative", optional=True)
    needed = {stems.get(name, name) for name in wide.needed}
    if _bare_stem(wide) in columns:
        needed.add(_bare_stem(wide))
    return replace(wide, key=[*wide.key, "season"], others=columns, needed=needed, rows_are="")


def widen(
    long: Table, schema: Schema, stems: Collection[str], column_of: ColumnOf, found: Findings
) -> Table:
    """Turn the last column of a long table's key into columns, one set for each of the stems."""
    by = long.schema.key[-1]
    if not {by, *long.schema.needed} <= long.headers.keys():
        raise InputError  # The missing column has been reported.
    wide = Table(long.label, schema, headers={}, extra=long.extra)
    unknown = _move_values(long, wide, stems, cache(column_of), found)
    if labels := [quoted(label) for label in unknown if label]:
        ours = ", ".join(map(schema.alias, schema.seasons))
        raise InputError(
            f"{long.place(min(unknown.values()), by)}: there is no place for {listed(labels)}. "
            f"The seasons are {ours}; if yours have other names, give them in the settings."
        )
    require_few(long.label, len(wide.rows), schema.rows_are)
    _check_numbers(wide, found)
    found.notes.append(f"{long.label}: read as a long table, with a row for each {by}.")
    return wide


def _homes(long: Table, key: Sequence[str]) -> dict[int, int]:
    """For each row's number, that of the first row of the same name. A nameless one is alone."""
    first_rows: dict[tuple[str, ...], int] = {}
    homes = {}
    for number, row in long.rows.items():
        name = tuple(name_key(row[column]) for column in key)
        homes[number] = first_rows.setdefault(name, number) if all(name) else number
    return homes


def _move_values(
    long: Table, wide: Table, stems: Collection[str], column_of: ColumnOf, found: Findings
) -> dict[str, int]:
    """Fill the wide table. Returns each label that has no column, with its first row's number."""
    by = long.schema.key[-1]
    moved = [name for name in long.headers if name != by]
    empty = {name: empty_value(column) for name, column in wide.schema.columns.items()}
    unknown: dict[str, int] = {}
    repeats = []
    for number, home in _homes(long, wide.schema.key).items():
        row = long.rows[number]
        if home == number:
            wide.rows[home] = dict(empty)
        if number in long.spoiled:
            wide.spoiled.add(home)
        for name in moved:
            value = row[name]
            if value == "" or value != value:  # Only NaN differs from itself.
                continue
            target = column_of(name, row[by]) if name in stems else name
            if target is None:
                unknown.setdefault(row[by], number)
                continue
            wide.headers[target] = long.headers[name]
            origin = wide.origins.setdefault((home, target), number)
            if origin == number:
                wide.rows[home][target] = value
                continue
            # A season's value comes once. Others, such as a body mass, may be repeated unchanged.
            differs = name not in wide.schema.key and value != wide.rows[home][target]
            if (name in stems or differs) and home not in wide.spoiled:
                wide.spoiled.add(home)
                place = long.place(number, name, long.name(number))
                repeats.append(f"{place}: row {origin} gives this too. Keep one value.")
    report_repeats(repeats, len(wide.rows), found)
    return unknown


def _check_numbers(wide: Table, found: Findings) -> None:
    """Report the numbers that no row gave, or that their own column does not allow."""
    schema = wide.schema
    numeric = {name: schema.columns[name] for name in schema.others if schema.holds_numbers(name)}
    for number, row in wide.rows.items():
        for name, column in numeric.items():
            if (column.optional and math.isnan(row[name])) or in_range(row[name], column):
                continue
            found.problems.append(
                f"{wide.place(number, name)}: give {wanted_number(column)} for the "
                f"{schema.alias(name)} of {quoted(wide.name(number))}."
            )
            row[name] = stand_in(column)
            wide.spoiled.add(number)
