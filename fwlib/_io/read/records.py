"""Stage 3: a table as it was read, in which each value can be traced to its cell."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fwlib._core.columns import Column
from fwlib._core.names import name_key
from fwlib._io.read.findings import Findings, quoted
from fwlib._io.read.schemas import Schema

_EMPTY = {"text": "", "flag": False}
_STAND_IN = {"text": "", "flag": True}
_FEWEST_SUMMARISED = 3


@dataclass
class Table:
    """The values of a sheet, and where they came from.

    Attributes:
        headers: Each column's header as it was typed, for the columns that are present.
        rows: By row number, the value in every column, present or not. A bad cell has a stand-in.
        spoiled: The numbers of the rows that have a stand-in.
        numbers: The number of each name's row, after `drop_duplicates`.
        extra: The headers of the columns that are not read.
        origins: In a table that was long, the number of the row that each cell came from.
        units: The unit in each header that has one.
    """

    label: str
    schema: Schema
    headers: dict[str, str]
    rows: dict[int, dict[str, Any]] = field(default_factory=dict)
    spoiled: set[int] = field(default_factory=set)
    numbers: dict[str, int] = field(default_factory=dict)
    extra: list[str] = field(default_factory=list)
    origins: dict[tuple[int, str], int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)

    def place(self, number: int, column: str, name: str = "") -> str:
        about = f" ({quoted(name)})" if name else ""
        header = self.headers.get(column) or self.schema.alias(column)
        origin = self.origins.get((number, column), number)
        return f"{self.label}, row {origin}{about}, column {header}"

    def name(self, number: int) -> str:
        parts = (self.rows[number][column] for column in self.schema.key)
        return self.schema.joiner.join(filter(None, parts))

    def frame(self, dtype: type | None = None) -> pd.DataFrame:
        return pd.DataFrame([*self.rows.values()], columns=[*self.schema.columns], dtype=dtype)

    def drop_duplicates(self, found: Findings) -> None:
        """Keep one row for each name, and none that lacks one. A second row is a problem."""
        first_rows: dict[str, int] = {}
        repeats = []
        for number, row in self.rows.items():
            if not all(row[column] for column in self.schema.key):
                continue
            name = self.name(number)
            first = first_rows.setdefault(name_key(name), number)
            if first != number:
                repeats.append(
                    f"{self.place(number, self.schema.key[-1])}: {quoted(name)} is a duplicate of "
                    f"row {first}. Keep one row, or give them different names."
                )
        report_repeats(repeats, len(first_rows), found)
        self.rows = {number: self.rows[number] for number in first_rows.values()}
        self.numbers = {self.name(number): number for number in self.rows}


def empty_value(column: Column) -> object:
    """What an empty cell gives."""
    return _EMPTY.get(column.kind, math.nan)


def stand_in(column: Column) -> object:
    """What takes the place of a bad cell, so that checking can go on."""
    return _STAND_IN.get(column.kind, 1.0)


def report_repeats(repeats: list[str], name_count: int, found: Findings) -> None:
    """Names that all come again, as with a row for each site, have one cause and one problem."""
    if len(repeats) >= max(_FEWEST_SUMMARISED, name_count):
        found.problems.append(f"{repeats[0]} The same goes for {len(repeats) - 1:,} more rows.")
    else:
        found.problems.extend(repeats)
