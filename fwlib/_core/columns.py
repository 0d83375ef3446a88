"""What the columns of a table may hold, and checking a table against that."""

import math
import sys
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import repeat
from numbers import Real
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwlib._core.checks import as_float, refuse, require, suggestion
from fwlib.errors import InputError

# Kind of number: lowest, highest, and how to ask for it.
_RANGES = {
    "finite": (-sys.float_info.max, sys.float_info.max, "a finite number"),
    "positive": (sys.float_info.min, sys.float_info.max, "a number above 0"),
    "non-negative": (0.0, sys.float_info.max, "a number that is 0 or more"),
    "fraction": (0.0, 1.0, "a number from 0 to 1"),
}
_TYPES = {"text": pd.Series([""]).dtype, "flag": np.dtype(bool), "finite": np.dtype(float)}


@dataclass(frozen=True)
class Column:
    """What a column holds: ``text``, a ``flag`` or a kind of number.

    An optional column may be absent or have empty cells, which become "", False or ``empty``.
    One that is ``rare`` is left out of a table that does not have it.
    """

    kind: str
    unit: str = ""
    optional: bool = False
    empty: float = math.nan
    rare: bool = False


TEXT = Column("text", optional=True)


def in_range(value: float, column: Column) -> bool:
    low, high, _ = _RANGES[column.kind]
    return low <= value <= high


def wanted_number(column: Column) -> str:
    return _RANGES[column.kind][2]


def conform(
    table: pd.DataFrame | None,
    title: str,
    key: list[str],
    columns: Mapping[str, Column],
    problems: list[str],
) -> pd.DataFrame:
    """Copy a table, indexed by ``key``, with exactly ``columns`` and each of its proper type.

    The key may come as columns or as the index. A fault in the table's shape raises at once,
    since its cells cannot then be read.
    """
    if type(table) is pd.DataFrame and _conforms(table, key, columns):
        return table.copy()
    if table is None or (isinstance(table, pd.DataFrame) and table.shape == (0, 0)):
        table = pd.DataFrame(columns=[*key, *(n for n, c in columns.items() if not c.rare)])
    table = _keyed(table, title, key, columns)
    index = table.index
    repeated = index.duplicated()
    for row in index[repeated].unique() if repeated.any() else ():
        problems.append(f"{title} lists {_row_name(row)} more than once. Keep one row.")

    cells = {}
    for name, column in columns.items():
        if column.rare and name not in table:
            continue
        given = table[name].to_numpy() if name in table else np.full(len(table), np.nan)
        cells[name], good, wanted = _convert(given, column)
        empty = pd.isna(given)
        if not math.isnan(column.empty):
            cells[name][empty] = column.empty
        for row in np.flatnonzero(np.where(empty, not column.optional, ~good)).tolist():
            value = "empty" if empty[row] else repr(given[row : row + 1].tolist()[0])
            problems.append(f"{title}, {_row_name(index[row])}: {name} is {value}. Give {wanted}.")
    return pd.DataFrame(cells, index=index)


def _conforms(table: pd.DataFrame, key: list[str], columns: Mapping[str, Column]) -> bool:
    """A quick test of a table that needs no change, as every model's do before each run."""
    index, names = table.index, table.columns.tolist()
    wanted = {name: each for name, each in columns.items() if not each.rare or name in names}
    types = [_TYPES.get(column.kind, _TYPES["finite"]) for column in wanted.values()]
    if names != list(wanted) or index.names != key or table.dtypes.tolist() != types:
        return False
    if table.attrs or table.columns.name or not index.is_unique:
        return False
    levels = [index]
    if isinstance(index, pd.MultiIndex):
        levels = list(index.levels)
        if any((codes < 0).any() for codes in index.codes):  # A name is missing.
            return False
    if not all(isinstance(n, str) and n.strip() for level in levels for n in level.tolist()):
        return False
    for cells, column in zip(table.to_numpy().T, wanted.values(), strict=True):
        if column.kind == "text" and set(map(type, cells)) - {str}:
            return False
        if column.kind in _RANGES:
            numbers, (low, high, _) = cells.astype(float), _RANGES[column.kind]
            good = (low <= numbers) & (numbers <= high)
            if not (good | np.isnan(numbers) & column.optional & math.isnan(column.empty)).all():
                return False
    return True


def check_links(
    links: pd.DataFrame, title: str, predators: list[str], food: list[str], problems: list[str]
) -> None:
    """Every link must join a known predator to a known food, which may be a predator too."""
    for name in sorted(set(predators).intersection(food)):
        problems.append(
            f"{name!r} is both a predator and a prey. List it once: a predator can be eaten too."
        )
    for level, table, known in (
        ("predator", "predators", predators),
        ("prey", "prey or predators", [*food, *predators]),
    ):
        names, codes = level_of(links, level)
        problems += [
            f"{title} names the {level} {name!r}, which is not in {table}. "
            f"Add it there or correct the name.{suggestion(name, known)}"
            for name in sorted(set(names[np.unique(codes)].tolist()).difference(known))
        ]


def level_of(links: pd.DataFrame, level: str) -> tuple[NDArray[Any], NDArray[Any]]:
    """The names that one level of an index may use, and each row's position among them."""
    index = cast(pd.MultiIndex, links.index)
    number = index.names.index(level)
    return np.asarray(index.levels[number]), index.codes[number]


def _keyed(
    table: pd.DataFrame, title: str, key: list[str], columns: Mapping[str, Column]
) -> pd.DataFrame:
    """The table indexed by its key, once its columns and row names are known to be sound."""
    require.kind(title, table, pd.DataFrame)
    refuse(
        [
            f"{title} has the column {name!r} more than once. Keep one."
            for name, count in Counter(table.columns.tolist()).items()
            if count > 1
        ]
    )
    as_columns = all(name in table for name in key)
    if not as_columns and sorted(map(str, table.index.names)) != sorted(key):
        if len(key) > 1 or table.index.inferred_type not in ("string", "empty"):
            wanted = " and ".join(map(repr, key))
            raise InputError(f"{title} needs {wanted}, as columns or as index.")
        table = table.rename_axis(key[0])
    names = table.__getitem__ if as_columns else table.index.get_level_values

    problems = [
        f"{title} has the unknown column {name!r}. Rename or drop it.{suggestion(name, columns)}"
        for name in table.columns
        if name not in columns and not (as_columns and name in key)
    ]
    problems += [
        f"{title} has no column {name!r}. Add it."
        for name, column in columns.items()
        if not column.optional and name not in table
    ]
    problems += [
        f"{title}, row {row}: {level} is {name!r}. Give a name, as text."
        for level in key
        for row, name in enumerate(names(level).tolist(), start=1)
        if not isinstance(name, str) or not name.strip()
    ]
    refuse(problems)
    if as_columns:
        return table.set_index(key)
    return table if table.index.names == key else table.reorder_levels(key)


def _convert(given: NDArray[Any], column: Column) -> tuple[NDArray[Any], NDArray[np.bool_], str]:
    """The cells in the column's type, which of them are valid, and what a valid one is."""
    if column.kind == "text":
        good = np.fromiter(map(isinstance, given, repeat(str)), bool, len(given))
        return np.where(good, given.astype(object), ""), good, "text"
    if column.kind == "flag":
        good = np.array([isinstance(c, Real | np.bool_) and c in (0, 1) for c in given], dtype=bool)
        return np.where(good, given, False).astype(bool), good, "True or False"
    low, high, wanted = _RANGES[column.kind]
    numbers = np.array(given if given.dtype.kind in "fiu" else list(map(as_float, given)), float)
    unit = f", in {column.unit}" if column.unit else ""
    return numbers, (low <= numbers) & (numbers <= high), wanted + unit


def _row_name(row: object) -> str:
    return " / ".join(map(repr, row)) if isinstance(row, tuple) else repr(row)
