"""What makes a biomass jump: removals, introductions, and migrants that leave and return.

While a migrant is away, its biomass is held here and the solver sees 0. So it neither grows, eats
nor is eaten, in any solver.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from fwlib._core.arrays import Floats
from fwlib._core.change import OF_RATES, ONCE, Change
from fwlib._solve.layout import State
from fwlib._solve.network import Network

# Of a species that arrives from outside every year, and so cannot die out here.
_NO_THRESHOLD = 1e-290


class Return(NamedTuple):
    """A species that was lost and came back, with the time of each in years."""

    position: int
    lost: float
    back: float


def has_events(network: Network) -> bool:
    return any(change.kind not in OF_RATES for change in network.changes)


class Events:
    """One run's events. They change its part of the ``state``."""

    def __init__(self, network: Network, state: State, run: int) -> None:
        n_species = len(network.species)
        self.held = np.zeros(n_species)  # The biomass that is away.
        self.returns: list[Return] = []
        self._network = network
        self._has_migrants = bool(network.away.any())
        self._y = state.y[run]
        self._extinct_at = state.extinct_at[run]
        self._threshold = state.threshold[run]
        self._output = state.biomass[run]
        self._is_away = np.zeros(n_species, bool)
        self._is_removed = np.zeros(n_species, bool)
        # At its return, a migrant's biomass becomes keep × biomass + add.
        self._keep = np.zeros(n_species)
        self._add = np.zeros(n_species)
        self._due: dict[float, list[Change]] = defaultdict(list)
        for change in network.changes:
            if change.kind in ONCE:
                self._due[change.start].append(change)
            elif change.kind == "migration":
                self._keep[network.species.get_loc(change.species)] = change.value
            elif change.kind == "arrival":
                self._add[network.species.get_loc(change.species)] = change.value
        self._threshold[self._add > 0] = _NO_THRESHOLD

    def happen(self, time: float) -> bool:
        """Do all that is due, and say whether that brought a species to life."""
        due = self._due.pop(time, [])
        if not due and not self._has_migrants:
            return False
        network = self._network
        before = self._y + self.held
        is_away = network.away[network.calendar.season_at(time)]
        returning = self._keep * before + self._add * ~self._is_removed
        after = np.where(self._is_away & ~is_away, returning, before)
        for change in due:
            position = network.species.get_loc(change.species)
            is_removal = change.kind == "removal"
            after[position] = 0.0 if is_removal else after[position] + change.value
            self._is_removed[position] = is_removal
        after[(after != before) & (after < self._threshold)] = 0.0

        self._is_away = is_away
        self._y[:] = np.where(is_away, 0.0, after)
        self.held = np.where(is_away, after, 0.0)
        self._extinct_at[(before > 0) & (after == 0)] = time
        revived = np.flatnonzero((before == 0) & (after > 0)).tolist()
        for position in revived:
            if time > 0:
                self.returns.append(Return(position, float(self._extinct_at[position]), time))
            self._extinct_at[position] = np.nan
        return bool(revived)

    def write_the_resting(self, times: Floats, begin: float, until: float) -> None:
        """Put the held biomass in the rows of output of a span that has been solved."""
        if self._has_migrants:
            self._output[times.searchsorted(begin) : times.searchsorted(until)] += self.held
