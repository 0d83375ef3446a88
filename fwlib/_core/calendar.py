"""When each season of a run begins and ends, and when its biomasses are read."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._core.seasons import DAYS_PER_YEAR, SEASONS

# The paper's four times of year: the start and the middle of summer, and then of winter.
PHASES = ("spring", "summer", "autumn", "winter")

Edges = tuple[float, ...]  # Where each season ends, as a fraction of the year. The last is 1.


def edges_of(days: Sequence[float]) -> Edges:
    """From the length of each season."""
    return *(so_far / DAYS_PER_YEAR for so_far in accumulate(days[:-1])), 1.0


@dataclass(frozen=True)
class Calendar:
    """The seasons of a simulated year. A moment at which they turn belongs to the later one."""

    seasons: tuple[str, ...]  # The library's names for them.
    edges: Edges
    first_years: tuple[Edges, ...] = ()  # Years from 0 that each have edges of their own.

    @property
    def shares(self) -> Floats:
        """Each season's fraction of a usual year."""
        return np.diff(self.edges, prepend=0.0)

    def edges_in(self, year: int) -> Edges:
        return self.first_years[year] if 0 <= year < len(self.first_years) else self.edges

    def ends_around(self, time: float) -> list[float]:
        """When each season ends, in the year that holds a time. All are in years."""
        year = math.floor(time)
        return [year + edge for edge in self.edges_in(year)]

    def season_at(self, time: float) -> int:
        """The number of the season, from 0."""
        return bisect_right(self.ends_around(time), time)

    def turns(self, years: float) -> Floats:
        """When each season begins: a row for each year from 0 until past ``years``."""
        new_years, starts, _ = self._table(0, years)
        return new_years + starts

    def away_at(self, times: Floats, away: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """From who is away by season and species, to who is by time and species.

        A migrant is here both at the moment of its return and at that of its leaving.
        """
        turns = self.turns(times.max(initial=0)).ravel()
        later = (turns.searchsorted(times, "right") - 1) % len(self.seasons)
        earlier = (turns.searchsorted(times, "left") - 1) % len(self.seasons)
        return np.asarray(away[later] & away[earlier])

    @property
    def phases(self) -> tuple[str, ...]:
        """The times of year at which biomasses are read: `PHASES`, or each season's middle."""
        return PHASES if self.seasons == SEASONS else self.seasons

    def phases_by_year(self, first: int, last: float) -> Floats:
        """When each of the `phases` comes: a row for each year from ``first`` to past ``last``."""
        new_years, starts, ends = self._table(first, last)
        middles = (starts + ends) / 2
        if self.seasons == SEASONS:
            in_turn: Floats = np.stack([starts, middles], axis=-1).reshape(-1, len(PHASES))
            return new_years + in_turn
        return new_years + middles

    def phase_times(self, years: float, last: float = 10) -> dict[str, Floats]:
        """When each of the `phases` comes round in the ``last`` years of a run."""
        since = years - last
        by_year = self.phases_by_year(max(0, math.floor(since)), years)
        return {
            phase: times[(since < times) & (times <= years)]
            for phase, times in zip(self.phases, by_year.T, strict=True)
        }

    def landmarks(self, first: int, years: float) -> Floats:
        """Every phase and every turn of the seasons, from the year ``first`` to a run's end."""
        new_years, starts, _ = self._table(first, years)
        times = np.union1d(self.phases_by_year(first, years), new_years + starts)
        return np.asarray(times[times <= years])

    def _table(self, first: int, last: float) -> tuple[Floats, Floats, Floats]:
        """A column of years, and by year and season the fractions at which it starts and ends."""
        new_years = np.arange(first, last + 1.0)[:, None]
        ends = np.tile(self.edges, (len(new_years), 1))
        if own := self.first_years[first : first + len(ends)]:
            ends[: len(own)] = own
        starts = np.zeros_like(ends)
        starts[:, 1:] = ends[:, :-1]
        return new_years, starts, ends
