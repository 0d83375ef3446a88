"""The ways in which a model's table may spell a rate that differs between the seasons.

It has either a column for each season, or the yearly mean. With two seasons, an amplitude or a
swing may then say how far each is from that mean.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fwlib._core.arrays import Floats
from fwlib._core.calendar import Calendar
from fwlib._core.seasons import SEASONS, season_keys

# Each rate, and the column that says by how much it differs between two seasons.
SWINGS = {
    "growth_rate": "growth_swing",
    "competition": "competition_swing",
    "mortality": "mortality_swing",
    "self_regulation": "self_regulation_swing",
    "efficiency": "efficiency_swing",
}
AMPLITUDES = {"growth_rate": "growth_amplitude", "competition": "competition_amplitude"}
OF_PREY = ("growth_rate", "competition")


def season_columns(rate: str, seasons: Sequence[str]) -> list[str]:
    """The columns of a rate that is spelt by season, such as growth_rate_march."""
    return [f"{rate}_{season}" for season in season_keys(seasons)]


def is_by_season(table: pd.DataFrame, rate: str, seasons: Sequence[str]) -> bool:
    return f"{rate}_{season_keys(seasons)[0]}" in table


def rate_columns(table: pd.DataFrame, rate: str, seasons: Sequence[str]) -> list[str]:
    """The columns to multiply, to multiply a rate in every season. A table may lack the rate."""
    return [name for name in (rate, SWINGS[rate], *season_columns(rate, seasons)) if name in table]


def seasonal_values(table: pd.DataFrame, rate: str, calendar: Calendar) -> Floats:
    """A rate at the height of each season: a row for each season, and a column for each species.

    Neither a swing nor an amplitude changes the yearly mean.

    - A swing is the rate in summer less that in winter.
    - An amplitude is the fraction of the mean by which the rate falls in its low season: winter for
      growth, and summer for competition. The other season makes up for it.
    """
    if is_by_season(table, rate, calendar.seasons):
        return table[season_columns(rate, calendar.seasons)].to_numpy(copy=True).T
    mean = table[rate].to_numpy()
    if calendar.seasons != SEASONS:
        return np.tile(mean, (len(calendar.seasons), 1))
    summer = calendar.edges[0]
    winter = 1 - summer
    swing = table[SWINGS[rate]].to_numpy() if SWINGS[rate] in table else 0.0
    in_summer = mean + swing * winter
    in_winter = mean - swing * summer
    if rate == "growth_rate":
        fall = mean * table["growth_amplitude"].to_numpy()
        in_winter -= fall
        in_summer += fall * winter / summer
    elif rate == "competition":
        fall = mean * table["competition_amplitude"].to_numpy()
        in_summer -= fall
        in_winter += fall * summer / winter
    return np.array([in_summer, in_winter])


def yearly_mean(table: pd.DataFrame, rate: str, calendar: Calendar) -> "pd.Series[float]":
    if rate in table:
        return table[rate]
    return pd.Series(calendar.shares @ seasonal_values(table, rate, calendar), table.index)


def growth_with_its_mean(prey: pd.DataFrame, old: Calendar, new: Calendar) -> Floats:
    """The prey's growth by season under a ``new`` calendar, with the yearly mean held."""
    values = seasonal_values(prey, "growth_rate", new)
    if is_by_season(prey, "growth_rate", new.seasons):  # As with a swing, the differences stay.
        values += (old.shares - new.shares) @ values
    return values


def spelling_problems(
    table: pd.DataFrame, title: str, calendar: Calendar, signed: Sequence[str]
) -> list[str]:
    """What is wrong with a table's amplitudes and swings. The ``signed`` rates may be below 0."""
    problems = []
    for rate, swing in SWINGS.items():
        is_spelt_out = is_by_season(table, rate, calendar.seasons)
        if not is_spelt_out and calendar.seasons == SEASONS:
            if swing in table and rate not in signed:
                problems += _below_zero(table, rate, calendar)
            continue
        for column in table.columns.intersection([swing, AMPLITUDES.get(rate, swing)]):
            if column != swing and not table[column].any():
                continue
            if is_spelt_out:
                problems.append(f"{title} gives {rate} by season, and has a {column}. Keep one.")
            else:
                example = season_columns(rate, calendar.seasons)[0]
                problems.append(
                    f"{title} has a {column}, which is for two seasons. Drop it, and give {rate} "
                    f"a column for each season, such as {example}."
                )
    return problems


def _below_zero(table: pd.DataFrame, rate: str, calendar: Calendar) -> list[str]:
    """The species whose rate swings below 0 in one season, by more than a rounding error."""
    swing = table[SWINGS[rate]].to_numpy()
    lowest = seasonal_values(table, rate, calendar).min(axis=0)
    below = (swing != 0) & (lowest < -1e-9 * abs(swing))
    problems = []
    for row in np.flatnonzero(below).tolist():
        fix = f"Change {SWINGS[rate]} along with it."
        if rate == "competition" and table["competition_amplitude"].iloc[row] > 0:
            fix = "Its competition_amplitude adds to its competition_swing: keep only one of them."
        problems.append(f"{table.index[row]!r} has a {rate} below 0 in one season. {fix}")
    return problems
