"""Whether a community comes back to its cycle after any one species is cut to a tenth.

A stable cycle forgives only small disturbances. A prey may live on it just as long as it keeps its
predators full, and then a bad year, or a light harvest, is its end.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fwlib._core.arrays import Floats
from fwlib._solve.network import CONSTANT, Network
from fwlib.seasonal._analyse.meals import meals, summed

_CUT = 0.1
_BACK = 0.05  # The community is back when no biomass differs more from that of an uncut run.
_FALLEN = 0.5  # Of the biomass in an uncut run.
_CENTURY = 100
_CHECKED_AT = (2, 4, 8, 16, 32, 64, _CENTURY, 250, 500, 1000, 2000)  # Years. Most are back early.
MOST_YEARS = _CHECKED_AT[-1]
_AT_REST = 1e-3  # A run whose biomasses change less between two checks has another cycle.
_TOLERANCE = 1e-5
_THRESHOLD = 1e-6  # Of extinction, as in `simulate`.

Tick = Callable[[float], object]  # It is told of so many more years that have been simulated.


class Recovery(NamedTuple):
    traps: pd.Index  # The species after whose cut the community does not come back.
    lost: pd.Index  # Those that die out after some cut.
    fallen: pd.Index  # Those that fall far after some cut, the lost among them.
    lag: float  # The largest factor by which a biomass is still off, a century after a cut.


def recovery(network: Network, tick: Tick) -> Recovery:
    """Cut each species in turn, at the start. The network's years must all be alike."""
    n = len(network.species)
    uncut = network.start
    cuts = uncut * np.where(np.eye(n), _CUT, 1.0)  # A row for each run.
    pending = np.arange(n)
    has_returned = np.zeros(n, bool)
    is_lost = np.zeros(n, bool)
    has_fallen = np.zeros(n, bool)
    lag = 1.0
    for begin, end in zip((0, *_CHECKED_AT), _CHECKED_AT, strict=False):
        ends = _after(network, np.vstack([uncut, cuts]), end - begin, tick)
        uncut = ends[0]
        later = ends[1:]
        is_whole = (later > 0).all(axis=1)  # A run that failed is not.
        is_back = is_whole & np.isclose(later, uncut, rtol=_BACK, atol=0).all(axis=1)
        is_at_rest = np.isclose(later, cuts, rtol=_AT_REST, atol=0).all(axis=1)
        has_returned[pending[is_back]] = True
        is_lost |= (later == 0).any(axis=0)
        is_stuck = ~is_back & (~is_whole | is_at_rest | (end >= _CENTURY))
        has_fallen |= (later[is_stuck] < _FALLEN * uncut).any(axis=0)
        if end == _CENTURY and is_whole.any() and (uncut > 0).all():
            lag = float(np.exp(np.abs(np.log(later[is_whole] / uncut)).max()))

        goes_on = is_whole & ~is_back & ~is_at_rest
        if not goes_on.any() or not (uncut > 0).all():
            break
        pending = pending[goes_on]
        cuts = later[goes_on]
    species = network.species
    return Recovery(species[~has_returned], species[is_lost], species[has_fallen], lag)


def _after(network: Network, starts: Floats, years: float, tick: Tick) -> Floats:
    """The biomasses that each row of ``starts`` leads to. They are NaN if its run fails."""
    from fwlib._solve import solver  # Importing Numba is slow, and only runs need it.
    from fwlib._solve.lanes import LANES

    ends = np.full(starts.shape, np.nan)
    for first in range(0, len(starts), LANES):
        networks = [replace(network, start=start) for start in starts[first : first + LANES]]
        outcomes = solver.solve(networks, np.array([float(years)]), _TOLERANCE, _THRESHOLD)
        for row, outcome in enumerate(outcomes, start=first):
            if isinstance(outcome, solver.Solution):
                ends[row] = outcome.biomass[-1]
        tick(years * len(networks))
    return ends


def growth_when_scarce(
    network: Network, biomass: Floats, exposure: Floats, crowding: Floats, together: frozenset[str]
) -> Floats:
    """By run and species: how fast it would grow at a tenth, in 1/y, if all others kept the cycle.

    On the cycle it does not grow at all. At a tenth it is less crowded, but its predators spend
    less time handling it, and so more in searching for it. ``crowding`` multiplies each species'
    own, and the arguments before it are as in `meals`. The species that fall ``together`` are all
    taken to be scarce at once, which leaves their predators hungrier still.
    """
    n = len(network.species)
    eater = network.link_eater
    h = network.handling[eater]
    depletes = network.link_food != CONSTANT
    is_together = np.append(network.species.isin(together), False)[network.link_food]  # By link.
    relief = np.zeros((len(biomass), n))
    more_eaten = np.zeros((len(biomass), len(eater)))  # By link, per gram of its food.
    for meal in meals(network, biomass, exposure):
        own_crowding = crowding * meal.crowding
        relief += meal.weight * own_crowding * (1 - _CUT) * meal.biomass
        heads = (network.per_gram * meal.biomass[:, network.eaters])[:, eater]
        searching = 1 / (1 + h * meal.alpha)  # eq. 11
        of_them_all = summed(meal.found * is_together, eater, len(network.eaters))[:, eater]
        missing = (1 - _CUT) * np.where(is_together, of_them_all, meal.found)
        when_scarce = 1 / (1 + h * (meal.alpha - missing))
        more_eaten += meal.weight * meal.discovery * heads * (when_scarce - searching)
    return relief - summed(more_eaten[:, depletes], network.link_food[depletes], n)
