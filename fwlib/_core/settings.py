"""The settings that webs and models have in common, and the one check of them."""

import re
from typing import Protocol

from fwlib._core.checks import Problems, column_key
from fwlib._core.seasons import DAYS_PER_YEAR, SEASONS
from fwlib._core.words import Words, words_of

_SEASON_NAME = re.compile(r"[^\W\d_]\w*([ -]\w+)*")  # Words, of which the first has a letter first.


class _HasSettings(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def summer_days(self) -> float: ...
    @property
    def seasons(self) -> tuple[str, str]: ...
    @property
    def _words(self) -> Words: ...


def setting_problems(thing: _HasSettings) -> Problems:
    """All that is wrong with the name, the unit and the calendar of a web or a model."""
    words = words_of(thing)
    problems = Problems()
    problems.text("name", thing.name)
    problems.text("unit", words.unit)
    problems.between("summer_days", thing.summer_days, 0, DAYS_PER_YEAR)
    problems += season_problems(thing.seasons, words)
    return problems


def season_problems(seasons: object, words: Words) -> list[str]:
    """What is wrong with a user's names for the first season and the second."""
    names = list(seasons) if isinstance(seasons, tuple | list) else []
    well_formed = all(isinstance(name, str) and _SEASON_NAME.fullmatch(name) for name in names)
    if len(names) != 2 or not well_formed:
        return [
            f"seasons is {seasons!r}. Give two names that start with a letter and have no "
            f'punctuation{words.season_order}: ["wet", "dry"].'
        ]
    first, second = map(column_key, names)
    if first == second or {first, second} & words.not_seasons:
        return [
            f"seasons is {seasons!r}. Give two different names, neither of them one of "
            f"{', '.join(sorted(words.not_seasons))}."
        ]
    if first == SEASONS[1] or second == SEASONS[0]:
        return [
            f"seasons is {seasons!r}, but 'summer' always means the first season"
            f"{words.in_summer}, and 'winter' the second. Swap them, or choose other names."
        ]
    return []
