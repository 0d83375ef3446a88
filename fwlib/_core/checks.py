"""Checks of arguments, and the wording that their messages share.

Each check is written once, and used in either of two ways::

    require.between("years", years, 0)  # Raises at once.

    problems = Problems()  # Collects, so that one error reports them all.
    problems.between("years", years, 0)
    problems.choice("forcing", forcing, ["sinusoid", "step"])
    refuse(problems)
"""

import difflib
import math
import re
import sys
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence, Sized
from numbers import Integral, Real
from typing import Self

import pandas as pd

from fwlib.errors import InputError

_LONGEST_SHOWN = 200  # Characters of a list.
# How to ask for each kind of object.
_WANTED = {
    "AnnualCycle": "an AnnualCycle. Make one with annual_cycle",
    "Balance": "a Balance. Make one with fwlib.balance",
    "Community": "an atn.Community",
    "DataFrame": "a pandas DataFrame",
    "Ensemble": "an Ensemble. Make one with fwlib.ensemble",
    "Fit": "a Fit. Make one with atn.calibrate",
    "FlowWeb": "a FlowWeb. Read one with fwlib.read_flows",
    "FoodWeb": "a FoodWeb. Read one with fwlib.read_web",
    "Mapping": "a dict, with a title for each",
    "Model": "a Model. Make one with fwlib.parameterise",
    "MultiSeasonModel": "an arctic.MultiSeasonModel",
    "Refinement": "a Refinement. Make one with arctic.refine",
    "Run": "a Run. Make one with fwlib.simulate",
    "Variant": "an atn.Variant",
}


class Problem(str):
    """A message that knows its table, species and column, so that a reader can name the cell."""

    table: str
    species: str
    column: str
    fault: str

    def __new__(cls, table: str, species: object, column: str, fault: str) -> Self:
        self = super().__new__(cls, f"{table}, {species!r}: {fault}")
        self.table = table
        self.species = str(species)
        self.column = column
        self.fault = fault
        return self

    def __reduce__(self) -> tuple[type[Self], tuple[str, ...]]:
        return type(self), (self.table, self.species, self.column, self.fault)


class Default(str):
    """An argument's default, which can be told from the same word given on purpose."""


class _Checks(ABC):
    """The checks themselves. A subclass says what becomes of a problem."""

    @abstractmethod
    def add(self, *problems: str) -> None: ...

    def choice(self, name: str, value: object, choices: Iterable[str]) -> None:
        """The value must be one of the ``choices``."""
        options = list(choices)
        if not isinstance(value, str) or value not in options:
            self.add(f"{name} is {shown(value)}. Use {' or '.join(map(repr, options))}.")

    def between(self, name: str, value: object, low: float, high: float = math.inf) -> None:
        """The value must be a number strictly between ``low`` and ``high``."""
        if not low < as_float(value) < high:
            limit = f" and below {high:g}" if math.isfinite(high) else ""
            self.add(f"{name} is {shown(value)}. Use a finite number above {low:g}{limit}.")

    def from_to(self, name: str, value: object, low: float = 0, high: float = math.inf) -> None:
        """The value must be a finite number from ``low`` to ``high``, both included."""
        if low <= as_float(value) <= min(high, sys.float_info.max):
            return
        limits = f"from {low:g} to {high:g}" if math.isfinite(high) else f"that is {low:g} or more"
        self.add(f"{name} is {shown(value)}. Use a finite number {limits}.")

    def whole_number(self, name: str, value: object, least: int = 1) -> None:
        if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
            self.add(f"{name} is {shown(value)}. Use a whole number, {least} or more.")

    def text(self, name: str, value: object) -> None:
        if not isinstance(value, str):
            self.add(f"{name} is {shown(value)}. Give text.")

    def flag(self, name: str, value: object) -> None:
        if not isinstance(value, bool):
            self.add(f"{name} is {shown(value)}. Use True or False.")

    def species(self, names: Iterable[str], known: pd.Index, kind: str) -> None:
        """Each name must be ``known``. The ``kind`` says what those are, such as "predator"."""
        unknown = [name for name in names if name not in known]
        self.add(*(f"{name!r} is not a {kind} here.{suggestion(name, known)}" for name in unknown))


class Problems(_Checks, list[str]):
    """A list of what the checks have found, for `refuse`."""

    def add(self, *problems: str) -> None:
        self.extend(problems)


class _Require(_Checks):
    """Checks that raise at once. Nothing can go on with the wrong kind of object."""

    def add(self, *problems: str) -> None:
        refuse(problems)

    def kind(self, name: str, value: object, kind: type) -> None:
        if not isinstance(value, kind):
            self.add(f"{name} is {described(value)}. Give {_WANTED[kind.__name__]}.")

    def each(self, name: str, values: Mapping[str, object], kind: type) -> None:
        """The values must be a mapping from titles to objects of one kind."""
        self.kind(name, values, Mapping)
        if not values:
            self.add(f"{name} is empty. Give at least one.")
        for title, value in values.items():
            self.kind(f"{name}[{title!r}]", value, kind)


require = _Require()


def refuse(problems: Sequence[str]) -> None:
    """Raise one error for all the problems, if there are any."""
    if problems:
        raise InputError(*problems)


def suggestion(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or nothing."""
    nearest = difflib.get_close_matches(str(name), list(known), n=1)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""


def described(value: object) -> str:
    """What kind of thing a value is, as in "an int"."""
    if value is None:
        return "None"
    kind = type(value).__name__
    article = "an" if kind[0] in "AEIOaeio" else "a"
    return f"{article} {kind}"


def shown(value: object) -> str:
    """A value as a message quotes it. A table, or anything else that is long, is only described."""
    text = repr(value)
    is_long = "\n" in text or (len(text) > _LONGEST_SHOWN and not isinstance(value, str))
    if isinstance(value, Sized) and is_long:
        return f"{described(value)} of length {len(value)}"
    return text


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 link" or "2 links"."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def as_list(names: str | Iterable[str]) -> list[str]:
    """One name is a list of one, and not of its letters. A set, having no order, is sorted."""
    if isinstance(names, set | frozenset):
        return sorted(names, key=str)
    return [names] if isinstance(names, str) else list(names)


def is_empty(value: object) -> bool:
    """Whether a collection has nothing in it. A Series or an array has no truth value to ask."""
    return isinstance(value, Sized) and len(value) == 0


def column_key(name: str) -> str:
    """What is left of a column's name without letter case, spaces and separators."""
    return re.sub(r"[\s_.-]+", "", unicodedata.normalize("NFKC", name)).casefold()


def as_float(value: object) -> float:
    """The value of a number, and NaN for anything else. Text is never parsed here."""
    if type(value) is float:
        return value
    if isinstance(value, bool) or not isinstance(value, Real):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return math.inf
