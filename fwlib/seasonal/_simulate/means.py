"""The mean of a biomass over time: the one rule for runs and for ensembles."""

import math

import numpy as np
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._core.calendar import Calendar
from fwlib.seasonal._simulate.run import WEEKLY

LAST_YEARS = 10


def closing_years(years: float) -> int:
    """How many years at the end of a run its mean is over. Whole ones favour no season."""
    return min(LAST_YEARS, math.floor(years))


def closing_times(calendar: Calendar, years: float) -> Floats:
    """The times that the mean needs, as a weekly run has them."""
    begin = years - closing_years(years)
    weeks = np.arange(math.floor(begin * WEEKLY), math.ceil(years * WEEKLY - 1e-6)) / WEEKLY
    return np.unique([*weeks, *calendar.landmarks(math.floor(begin), years), years])


def areas(
    times: Floats, biomass: Floats, calendar: Calendar, away: NDArray[np.bool_], begin: float = 0
) -> Floats:
    """Biomass × years, by species, from each time to the next, after ``begin`` and not away."""
    heights = (biomass[1:] + biomass[:-1]) / 2
    if away.any():
        heights[calendar.away_at((times[1:] + times[:-1]) / 2, away)] = 0.0
    return np.asarray(heights * np.diff(times.clip(min=begin))[:, None])


def closing_mean(
    times: Floats, biomass: Floats, calendar: Calendar, away: NDArray[np.bool_]
) -> Floats:
    """Over the `closing_years`, or 0 if extinct. In a run of under a year, the last biomass."""
    years = closing_years(times[-1])
    if years == 0:
        return np.array(biomass[-1])
    begin = times[-1] - years
    first = max(0, times.searchsorted(begin, "right") - 1)
    total = areas(times[first:], biomass[first:], calendar, away, begin).sum(axis=0)
    return np.where(biomass[-1] > 0, total / years, 0.0)
