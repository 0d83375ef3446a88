"""The model's year: 365 days in two seasons, starting on the first day of summer.

Inside the library the breeding season is always "summer" and the other "winter". A web may have
its own names for them, which are used wherever a person reads or writes.
"""

from collections.abc import Sequence

import pandas as pd

DAYS_PER_YEAR = 365
SEASONS = ("summer", "winter")


def season_days(summer_days: float) -> "pd.Series[float]":
    """The length of each season, in days."""
    return pd.Series([summer_days, DAYS_PER_YEAR - summer_days], index=SEASONS, dtype=float)


def season_table(table: pd.DataFrame, *, summer: str, winter: str) -> pd.DataFrame:
    """Two columns of a table, under the names of the seasons that they stand for."""
    return table[[summer, winter]].set_axis(SEASONS, axis="columns")


def own_names(seasons: Sequence[str], prefixes: Sequence[str] = ("",)) -> dict[str, str]:
    """From the library's name of each season, or of a column for it, to the web's own."""
    return {
        prefix + season: prefix + own
        for prefix in prefixes
        for season, own in zip(SEASONS, seasons, strict=True)
    }
