"""The model's year: 365 days in two seasons, starting on the first day of summer."""

import pandas as pd

DAYS_PER_YEAR = 365
SEASONS = ("summer", "winter")


def season_days(summer_days: float) -> "pd.Series[float]":
    """The length of each season, in days."""
    return pd.Series([summer_days, DAYS_PER_YEAR - summer_days], index=SEASONS, dtype=float)
