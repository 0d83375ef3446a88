"""The model's year: 365 days, starting on the first day of its first season.

Inside the library, two seasons are always "summer", the breeding season, and "winter". A web may
have its own names for them, which are used wherever a person reads or writes. Any other number of
seasons goes by its own names throughout.
"""

from collections.abc import Sequence
from typing import Any

import pandas as pd

DAYS_PER_YEAR = 365
SEASONS = ("summer", "winter")
MOST_SEASONS = 52


def season_keys(seasons: Sequence[str]) -> tuple[str, ...]:
    """The library's names for a web's seasons."""
    return SEASONS if len(seasons) == len(SEASONS) else tuple(seasons)


def season_days(summer_days: float) -> "pd.Series[float]":
    """The length of each of two seasons, in days."""
    return pd.Series([summer_days, DAYS_PER_YEAR - summer_days], index=SEASONS, dtype=float)


def days_of(thing: Any) -> "pd.Series[float]":
    """The length of each season of a model or a flow web, in days, by the library's name for it."""
    if thing.season_days is None:
        return season_days(thing.summer_days)
    return pd.Series(thing.season_days, index=thing.seasons, dtype=float)


def season_table(table: pd.DataFrame, *, summer: str, winter: str) -> pd.DataFrame:
    """Two columns of a table, under the names of the seasons that they stand for."""
    return table[[summer, winter]].set_axis(SEASONS, axis="columns")


def own_names(seasons: Sequence[str], prefixes: Sequence[str] = ("",)) -> dict[str, str]:
    """From the library's name of each season, or of a column for it, to the web's own."""
    return {
        prefix + season: prefix + own
        for prefix in prefixes
        for season, own in zip(season_keys(seasons), seasons, strict=True)
    }


def any_season(seasons: Sequence[str]) -> str:
    """The words that end "it has no biomass in"."""
    return "either season" if len(seasons) == len(SEASONS) else "any season"
