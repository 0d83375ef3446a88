"""Checks shared by everything that takes tables and settings.

The ``check_*`` functions and ``conform`` append to a list of problems, so that one error can
report them all. The ``require_*`` functions raise at once.
"""

import difflib
import math
import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwlib._seasons import DAYS_PER_YEAR, SEASONS
from fwlib.errors import InputError

# Kind of number: lowest, highest, and how to ask for it.
_RANGES = {
    "finite": (-sys.float_info.max, sys.float_info.max, "a finite number"),
    "positive": (sys.float_info.min, sys.float_info.max, "a number above 0"),
    "non-negative": (0.0, sys.float_info.max, "a number that is 0 or more"),
    "fraction": (0.0, 1.0, "a number from 0 to 1"),
}
# These would give a season's column the name of another column.
_NOT_SEASONS = {"spring", "autumn", "mean", "max", "predator", "prey", "amplitude", "peak"}


@dataclass(frozen=True)
class Column:
    """What a column holds: ``text``, a ``flag`` or a kind of number.

    An optional column may be absent or have empty cells, which become "", False or ``empty``.
    """

    kind: str
    unit: str = ""
    optional: bool = False
    empty: float = math.nan


class Problem(str):
    """A message that knows its table, species and column, so that a reader can name the cell."""

    table: str
    species: str
    column: str
    fault: str

    def __new__(cls, table: str, species: object, column: str, fault: str) -> Self:
        self = super().__new__(cls, f"{table}, {species!r}: {fault}")
        self.table, self.species, self.column, self.fault = table, str(species), column, fault
        return self

    def __reduce__(self) -> tuple[type[Self], tuple[str, ...]]:
        return type(self), (self.table, self.species, self.column, self.fault)


def refuse(problems: Sequence[str]) -> None:
    """Raise one error for all the problems, if there are any."""
    if problems:
        raise InputError(*problems)


def suggestion(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or nothing."""
    nearest = difflib.get_close_matches(str(name), list(known), n=1)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""


def check_choice(name: str, value: object, choices: Iterable[str], problems: list[str]) -> None:
    options = list(choices)
    if not isinstance(value, str) or value not in options:
        problems.append(f"{name} is {value!r}. Use {' or '.join(map(repr, options))}.")


def require_choice(name: str, value: object, choices: Iterable[str]) -> None:
    problems: list[str] = []
    check_choice(name, value, choices, problems)
    refuse(problems)


def check_between(name: str, value: object, low: float, high: float, problems: list[str]) -> None:
    """The value must be a number strictly between ``low`` and ``high``."""
    if not low < _as_float(value) < high:
        limit = f" and below {high:g}" if math.isfinite(high) else ""
        problems.append(f"{name} is {value!r}. Use a finite number above {low:g}{limit}.")


def require_between(name: str, value: object, low: float, high: float) -> None:
    problems: list[str] = []
    check_between(name, value, low, high, problems)
    refuse(problems)


def check_within(name: str, value: object, low: float, high: float, problems: list[str]) -> None:
    """The value must be a finite number from ``low`` to ``high``, both included."""
    if not low <= _as_float(value) <= min(high, sys.float_info.max):
        limits = f"from {low:g} to {high:g}" if math.isfinite(high) else f"that is {low:g} or more"
        problems.append(f"{name} is {value!r}. Use a finite number {limits}.")


def require_within(name: str, value: object, low: float = 0, high: float = math.inf) -> None:
    problems: list[str] = []
    check_within(name, value, low, high, problems)
    refuse(problems)


def require_count(name: str, value: object, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}. Use a whole number, {least} or more.")


def require_species(names: Iterable[str], known: pd.Index, kind: str) -> None:
    refuse([f"{n!r} is not a {kind} here.{suggestion(n, known)}" for n in names if n not in known])


def check_seasons(seasons: object, problems: list[str]) -> None:
    """The user's names for the breeding season and for the other one."""
    names = list(seasons) if isinstance(seasons, tuple | list) else []
    if len(names) != 2 or not all(
        isinstance(name, str) and re.fullmatch(r"[^\W\d_]\w*([ -]\w+)*", name) for name in names
    ):
        problems.append(
            f"seasons is {seasons!r}. Give two names that start with a letter and have no "
            'punctuation, the breeding season first: ["wet", "dry"].'
        )
        return
    first, second = map(column_key, names)
    if first == second or {first, second} & _NOT_SEASONS:
        problems.append(
            f"seasons is {seasons!r}. Give two different names, neither of them one of "
            f"{', '.join(sorted(_NOT_SEASONS))}."
        )
    elif first == SEASONS[1] or second == SEASONS[0]:
        problems.append(
            f"seasons is {seasons!r}, but 'summer' always means the first season, when the prey "
            "breed, and 'winter' the second. Swap them, or choose other names."
        )


def column_key(name: str) -> str:
    """What is left of a column's name without letter case, spaces and separators."""
    return re.sub(r"[\s_.-]+", "", unicodedata.normalize("NFKC", name)).casefold()


def in_range(value: float, column: Column) -> bool:
    low, high, _ = _RANGES[column.kind]
    return low <= value <= high


def wanted_number(column: Column) -> str:
    return _RANGES[column.kind][2]


def require_settings(
    name: object, summer_days: object, efficiency: object, seasons: object
) -> None:
    """The settings that a web and a model have in common."""
    problems = [] if isinstance(name, str) else [f"name is {name!r}. Give text."]
    check_between("summer_days", summer_days, 0, DAYS_PER_YEAR, problems)
    check_between("efficiency", efficiency, 0, 1, problems)
    check_seasons(seasons, problems)
    refuse(problems)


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
    if table is None or (isinstance(table, pd.DataFrame) and table.shape == (0, 0)):
        table = pd.DataFrame(columns=[*key, *columns])
    table = _keyed(table, title, key, columns)
    index = table.index
    repeated = index.duplicated()
    for row in index[repeated].unique() if repeated.any() else ():
        problems.append(f"{title} lists {_row_name(row)} more than once. Keep one row.")

    cells = {}
    for name, column in columns.items():
        given = table[name].to_numpy() if name in table else np.full(len(table), np.nan)
        cells[name], good, wanted = _convert(given, column)
        empty = pd.isna(given)
        if not math.isnan(column.empty):
            cells[name][empty] = column.empty
        for row in np.flatnonzero(np.where(empty, not column.optional, ~good)).tolist():
            value = "empty" if empty[row] else repr(given[row : row + 1].tolist()[0])
            problems.append(f"{title}, {_row_name(index[row])}: {name} is {value}. Give {wanted}.")
    return pd.DataFrame(cells, index=index)


def check_links(
    links: pd.DataFrame, title: str, predators: list[str], food: list[str], problems: list[str]
) -> None:
    """Every link must join a known predator to a known food, and no species may be both."""
    for name in sorted(set(predators).intersection(food)):
        problems.append(
            f"{name!r} is both a predator and a prey. The model has two levels: keep it in one."
        )
    eaters, eaten = (set(links.index.unique(level).tolist()) for level in ("predator", "prey"))
    for name in sorted(eaters.difference(predators)):
        problems.append(
            f"{title} names the predator {name!r}, which is not in predators. "
            f"Add it there or correct the name.{suggestion(name, predators)}"
        )
    for name in sorted(eaten.difference(food)):
        fix = (
            "It is a predator, and predators do not eat each other here: remove the link."
            if name in predators
            else f"Add it there or correct the name.{suggestion(name, food)}"
        )
        problems.append(f"{title} names the prey {name!r}, which is not in prey. {fix}")


def _keyed(
    table: pd.DataFrame, title: str, key: list[str], columns: Mapping[str, Column]
) -> pd.DataFrame:
    """The table indexed by its key, once its columns and row names are known to be sound."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"{title} is a {type(table).__name__}. Give a pandas DataFrame.")
    refuse(
        [
            f"{title} has the column {name!r} more than once. Keep one."
            for name, count in Counter(table.columns.tolist()).items()
            if count > 1
        ]
    )
    as_columns = all(name in table for name in key)
    if not as_columns and sorted(map(str, table.index.names)) != sorted(key):
        if len(key) > 1 or table.index.inferred_type != "string":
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
    numbers = np.array(given if given.dtype.kind in "fiu" else list(map(_as_float, given)), float)
    unit = f", in {column.unit}" if column.unit else ""
    return numbers, (low <= numbers) & (numbers <= high), wanted + unit


def _as_float(value: object) -> float:
    """The value of a number, and NaN for anything else. Text is never parsed here."""
    if type(value) is float:
        return value
    if isinstance(value, bool) or not isinstance(value, Real):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return math.inf


def _row_name(row: object) -> str:
    return " / ".join(map(repr, row)) if isinstance(row, tuple) else repr(row)
