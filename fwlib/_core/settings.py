"""The settings that webs and models have in common, and the one check of them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol

import pandas as pd

from fwlib._core.checks import Problems, column_key, counted, refuse, shown
from fwlib._core.seasons import DAYS_PER_YEAR, MOST_SEASONS, SEASONS
from fwlib._core.words import OF_FLOWS, Words, words_of
from fwlib.errors import InputError

_SEASON_NAME = re.compile(r"[^\W\d_]\w*([ -]\w+)*")  # Words, of which the first has a letter first.
# Unless there are two seasons, their own names head the columns of results, beside these.
_IN_RESULTS = {"swing", "year", "rate", "growth", "predation", "needs", "fading", "both", "either"}


class _HasSettings(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def summer_days(self) -> float | None: ...
    @property
    def seasons(self) -> tuple[str, ...]: ...
    @property
    def _words(self) -> Words: ...


def setting_problems(thing: _HasSettings, only_two: bool = False) -> Problems:
    """All that is wrong with the name, the unit and the seasons of a web or a model."""
    words = words_of(thing)
    problems = Problems()
    problems.text("name", thing.name)
    problems.text("unit", words.unit)
    has_summer = isinstance(thing.seasons, tuple | list) and len(thing.seasons) == len(SEASONS)
    if only_two or (has_summer and getattr(thing, "season_days", None) is None):
        problems.between("summer_days", thing.summer_days, 0, DAYS_PER_YEAR)
    problems += season_problems(thing.seasons, words, only_two)
    return problems


def is_season_name(name: object) -> bool:
    return isinstance(name, str) and bool(_SEASON_NAME.fullmatch(name))


def season_problems(seasons: object, words: Words, only_two: bool) -> list[str]:
    """What is wrong with a user's names for the seasons."""
    names = list(seasons) if isinstance(seasons, tuple | list) else []
    is_pair = len(names) == len(SEASONS)
    if not names or not all(map(is_season_name, names)):
        how_many = "two names" if only_two else "names"
        return [
            f"seasons is {shown(seasons)}. Give {how_many} that start with a letter and have no "
            f'punctuation{words.season_order}: ["wet", "dry"].'
        ]
    if only_two and not is_pair:
        return [
            f"seasons is {seasons!r}. Give two names{words.season_order}. Estimation from diets "
            "needs a count before breeding and one after it, so only a web of flows may have "
            "another number of seasons."
        ]
    if len(names) > MOST_SEASONS:
        return [f"seasons has {len(names)} names. Give at most {MOST_SEASONS}."]

    keys = list(map(column_key, names))
    taken = words.not_seasons if is_pair else OF_FLOWS.not_seasons | _IN_RESULTS
    if len(set(keys)) < len(keys) or taken.intersection(keys):
        how = "two different names, neither" if is_pair else "different names, none"
        return [f"seasons is {seasons!r}. Give {how} of them one of {', '.join(sorted(taken))}."]
    if is_pair and (keys[0] == SEASONS[1] or keys[1] == SEASONS[0]):
        return [
            f"seasons is {seasons!r}, but of two seasons 'summer' always means the first"
            f"{words.in_summer}, and 'winter' the second. Swap them, or choose other names."
        ]
    return []


def set_calendar(thing: Any, unset: float | None) -> None:
    """Check the lengths of a new model's or flow web's seasons, and keep them in one field.

    That is ``summer_days`` for two seasons, and ``season_days`` for any other number. ``unset`` is
    the default of the first.
    """
    seasons = tuple(thing.seasons)
    object.__setattr__(thing, "seasons", seasons)
    given = thing.season_days
    is_pair = len(seasons) == len(SEASONS)
    if given is None and is_pair:
        return
    if given is None and len(seasons) == 1:
        given = (DAYS_PER_YEAR,)
    days = checked_days("season_days", given, seasons)
    if thing.summer_days not in (unset, days[0]):
        raise InputError(
            f"summer_days is {shown(thing.summer_days)}, but the seasons' lengths are in "
            "season_days. Change those, and leave summer_days out."
        )
    object.__setattr__(thing, "summer_days", days[0] if is_pair else unset)
    object.__setattr__(thing, "season_days", None if is_pair else days)


def checked_days(name: str, given: Any, seasons: Sequence[str]) -> tuple[float, ...]:
    """The length of each season, from a list in their order, or from a dict by their names."""
    days = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
    if isinstance(given, Mapping | pd.Series):
        by_name = dict(given.items())
        days = [by_name[season] for season in seasons] if set(by_name) == set(seasons) else []
    if len(days) != len(seasons):
        raise InputError(
            f"{name} is {shown(given)}. Give {counted(len(seasons), 'length')} in days, "
            f"for {', '.join(seasons)}."
        )
    problems = Problems()
    for season, length in zip(seasons, days, strict=True):
        problems.between(f"{name}: the length of {season}", length, 0)
    refuse(problems)
    if not math.isclose(sum(days), DAYS_PER_YEAR):
        raise InputError(
            f"{name}: the seasons last {sum(days):.10g} days. Make them sum to {DAYS_PER_YEAR}."
        )
    return tuple(map(float, days))
