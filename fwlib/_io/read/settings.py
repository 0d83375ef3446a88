"""Stage 3: from the entries that were typed to checked settings, for each kind of input.

A setting that is refused gets its default, so that checking can go on.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fwlib._core.checks import Problems, column_key, suggestion
from fwlib._core.names import tidy
from fwlib._core.seasons import DAYS_PER_YEAR, SEASONS
from fwlib._core.settings import season_problems
from fwlib._core.web import POOL_RULES, FoodWeb
from fwlib._core.words import OF_DIETS, OF_FLOWS, Words
from fwlib._io.read import units
from fwlib._io.read.decoding import is_encoding
from fwlib._io.read.entries import (
    COMMON_KEYS,
    DIET_KEYS,
    FLOW_KEYS,
    SPELLINGS,
    Entry,
    names_days,
    read_entries,
)
from fwlib._io.read.findings import Findings, quoted
from fwlib._io.read.opening import Folder
from fwlib._io.read.schemas import header_key, split_header
from fwlib._io.read.values import Cell, CellError, Percent, read_number, read_text

_DAYS = ("summer_days", "winter_days")
_CHOICES = {
    "flows_per": ("year", "day", "season"),
    "pair_by": ("name", "position"),
    "pool_rule": POOL_RULES,
}


@dataclass(frozen=True)
class Settings:
    """What was set, or else the default. A refused entry may leave ``days_in_doubt``."""

    name: str | None = None
    seasons: tuple[str, ...] = SEASONS
    summer_days: float = FoodWeb.summer_days
    efficiency: float = FoodWeb.efficiency
    pool_rule: str = FoodWeb.pool_rule
    encoding: str | None = None
    decimal: str | None = None
    days_in_doubt: bool = False
    flows_per: str = ""  # This and the rest are for a web of flows.
    unit: str = ""
    pair_by: str = ""
    absent_up_to: float = 0.0
    season_days: tuple[float, ...] = ()


def diet_settings(folder: Folder, found: Findings) -> Settings:
    """The settings of a web of diets, which all have defaults."""
    entries = read_entries(folder, found)
    if entries is None:
        return Settings(days_in_doubt=True)
    checker = _Checker(DIET_KEYS, OF_DIETS, found)
    for entry in sorted(entries, key=_urgency):
        checker.add(entry)
    return checker.settings()


def flow_settings(folder: Folder, found: Findings) -> Settings | None:
    """The settings of a web of flows, or None without its seasons, which name columns and files."""
    entries = read_entries(folder, found)
    if entries is None:
        return None
    checker = _Checker(FLOW_KEYS, OF_FLOWS, found)
    for entry in sorted(entries, key=_urgency):
        if names_days(entry.key) and "seasons" not in checker.values:
            checker.given.add("summer_days")  # Whose length it is cannot be told.
        else:
            checker.add(entry)
    settings = checker.settings()

    label = folder.label("web") if "web" in folder.parts or folder.workbook else "web.toml"

    def ask(what: str, example: str) -> None:
        found.problems.append(
            f"{label}: {what}. There is no default: add a line such as {example}."
        )

    if "seasons" not in checker.given:
        ask("the seasons' names are missing", 'seasons = ["wet", "dry"]')
    lacking = [
        checker.shown.get(key, "wet_days") for key in checker.days if key not in checker.given
    ]
    if len(lacking) > 1 and checker.days == _DAYS:
        ask("the season length is missing", f"{lacking[0]} = 180")
    elif len(lacking) > 1:
        what = f"{', '.join(lacking)} are missing, and only one length may be left out"
        ask(what, f"{lacking[0]} = {DAYS_PER_YEAR // len(checker.days)}")
    if "flows_per" not in checker.given:
        ask("the flows' time unit is missing", 'flows_per = "year", "day" or "season"')
    return settings if "seasons" in checker.values else None


def series_settings(folder: Folder, found: Findings) -> Settings:
    """The settings of time series. Those of a web are passed over, with a warning."""
    checker = _Checker(COMMON_KEYS, OF_DIETS, found)
    usable = []
    for entry in read_entries(folder, found) or []:
        if header_key(entry.key) in COMMON_KEYS:
            usable.append(entry)
        else:
            doubt = f"Time series take only {', '.join(COMMON_KEYS)}."
            found.unread(f"{entry.place}, {quoted(entry.key)}", doubt=doubt)
    for entry in sorted(usable, key=_urgency):
        checker.add(entry)
    return checker.settings()


def _urgency(entry: Entry) -> int:
    """The seasons' names and the decimal sign come first, since they bear on the rest."""
    return 0 if SPELLINGS.get(column_key(entry.key)) in ("seasons", "decimal") else 1


class _Checker:
    """Takes entries one by one, and keeps the values of those that are sound.

    Attributes:
        spellings: Each key that may be set, by what may be typed for it.
        shown: By key, what messages call it.
        given: The keys that have an entry, sound or not.
        values: By key, the sound ones.
        days: The key of each season's length.
    """

    def __init__(self, keys: Sequence[str], words: Words, found: Findings) -> None:
        self.spellings = {spelling: key for spelling, key in SPELLINGS.items() if key in keys}
        self.shown = {key: key for key in keys}
        self.given: set[str] = set()
        self.values: dict[str, Any] = {}
        self.days: tuple[str, ...] = _DAYS
        self._words = words
        self._found = found
        self._days_in_doubt = False
        self._place_of_days = ""  # Of the last season length.

    def add(self, entry: Entry) -> None:
        name, unit = split_header(entry.key)
        key = self.spellings.get(column_key(name))
        problems = Problems()
        if key is None:
            known = self.shown.values()
            problems.add(
                f"{quoted(entry.key)} is not a setting. Use {', '.join(known)}."
                + suggestion(name, known)
            )
            self._days_in_doubt = True  # It may be a season's length, misspelt.
        elif key in self.values:
            problems.add(f"{self.shown[key]} is set twice. Keep one.")
        else:
            self._set(key, entry, unit, problems)
        self._found.problems.extend(f"{entry.place}: {problem}" for problem in problems)

    def settings(self) -> Settings:
        """What has been set, with the length of any one season that was left out."""
        values = {key: value for key, value in self.values.items() if key not in self.days}
        lengths = {key: self.values[key] for key in self.days if key in self.values}
        left_out = [key for key in self.days if key not in lengths]
        total = sum(lengths.values())
        fault = ""
        if len(left_out) == 1:
            lengths[left_out[0]] = DAYS_PER_YEAR - total
            if total >= DAYS_PER_YEAR:
                fault = f"the seasons last {total:.10g} days, without {self.shown[left_out[0]]}"
        elif not left_out and not math.isclose(total, DAYS_PER_YEAR):
            which = "two seasons" if self.days == _DAYS else "seasons"
            fault = f"the {which} last {total:.10g} days"
        if fault:
            self._found.problems.append(
                f"{self._place_of_days}: {fault}. Make them sum to {DAYS_PER_YEAR}."
            )
        if len(lengths) == len(self.days):
            values["season_days"] = tuple(lengths[key] for key in self.days)
            values["summer_days"] = lengths[self.days[0]]
        return Settings(**values, days_in_doubt=self._days_in_doubt)

    def _set(self, key: str, entry: Entry, unit: str, problems: Problems) -> None:
        self.given.add(key)
        try:
            value = self._read(key, entry.value, unit, problems)
        except CellError as error:
            problems.add(f"{self.shown[key]}: {error}")
        if problems:
            if key in self.days:
                self._days_in_doubt = True
            return
        self.values[key] = value
        if key in self.days:
            self._place_of_days = entry.place
        elif key == "seasons":  # With a season called wet, wet_days is a key too.
            if len(value) != len(SEASONS):
                self.days = tuple(f"{own}_days" for own in value)
            for own, days in zip(value, self.days, strict=True):
                self.spellings[column_key(f"{own} days")] = days
                self.shown.setdefault(days, f"{own}_days")

    def _read(self, key: str, typed: Any, unit: str, problems: Problems) -> Any:
        if key == "seasons":
            return _read_seasons(typed, self._words, problems)
        cell = _as_cell(typed)
        decimal = self.values.get("decimal", ".")
        if key == "efficiency":
            return _read_efficiency(cell, unit, decimal, problems)
        if key in self.days:
            is_whole_year = len(self.days) == 1
            return _read_days(self.shown[key], cell, unit, decimal, is_whole_year, problems)
        if key == "absent_up_to":
            limit = read_number(cell, decimal)
            problems.from_to(key, limit)
            return limit
        return _read_words(key, cell, problems)


def _as_cell(typed: Any) -> Cell:
    """TOML has whole numbers, lists and dates, which no cell holds."""
    if isinstance(typed, Cell):
        return typed
    if isinstance(typed, int):
        return str(typed)
    raise CellError(f"{quoted(str(typed))} cannot be used. Give one number, or text in quotes.")


def _read_seasons(typed: Any, words: Words, problems: Problems) -> tuple[str, ...] | None:
    names = re.split("[,;/]", typed) if isinstance(typed, str) else typed
    if isinstance(names, list):
        names = [tidy(name) if isinstance(name, str) else name for name in names]
    problems.add(*season_problems(names, words, only_two=not words.of_flows))
    return None if problems else tuple(names)


def _read_efficiency(cell: Cell, unit: str, decimal: str, problems: Problems) -> float:
    efficiency = read_number(cell, decimal, share=True)
    if isinstance(efficiency, Percent) or unit == "%":
        efficiency /= 100
    problems.between("efficiency", efficiency, 0, 1)
    return efficiency


def _read_days(
    name: str, cell: Cell, unit: str, decimal: str, is_whole_year: bool, problems: Problems
) -> float:
    days = read_number(cell, decimal)
    if unit:
        factor = units.conversion(unit, "days")
        if factor is None:
            raise CellError(f"{quoted(unit)} is not a unit of time. Give it in days.")
        days = units.convert(days, factor)
    problems.between(name, days, 0, math.inf if is_whole_year else DAYS_PER_YEAR)
    return days


def _read_words(key: str, cell: Cell, problems: Problems) -> str:
    text = read_text(cell)
    if key in _CHOICES:
        word = column_key(text)
        choice = units.PERIODS.get(word, word)  # "yr" is "year".
        problems.choice(key, choice, _CHOICES[key])
        return choice
    if key == "encoding" and not is_encoding(text):
        problems.add(f'encoding is {quoted(text)}. Name one such as "cp1250" or "utf-8".')
    if key == "decimal" and text not in (".", ","):
        problems.add(f'decimal is {quoted(text)}. Use "." or ",".')
    return text
