"""Feeding through a year, for many runs at once: what `balance` needs for diets and recovery."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fwlib._core.arrays import Floats, quadrature
from fwlib._solve.network import Network
from fwlib._solve.timetable import rates_in_force

_NODES = 4  # Of Gauss–Legendre quadrature, in each season.


class Meal(NamedTuple):
    """One moment of the year. Each array has a row for each run."""

    weight: float  # The share of the year that the moment stands for.
    crowding: Floats  # By species. All runs share it, so it has no rows.
    biomass: Floats  # By species.
    discovery: Floats  # By link: γ or a.
    found: Floats  # By link: a·R.
    alpha: Floats  # By link: all that its eater finds.


def meal_times(network: Network) -> tuple[Floats, Floats]:
    """The times of year at which feeding is sampled, and the weight of each."""
    return quadrature(np.array([0, *network.calendar.edges]), _NODES)


def meals(network: Network, biomass: Floats, exposure: Floats) -> Iterator[Meal]:
    """From the ``biomass`` by run, each of the `meal_times`, and species.

    ``exposure``, by run and species, multiplies every discovery rate on that species.
    """
    rates_at = rates_in_force(network)
    constant_food = np.ones((len(biomass), 1))
    link_exposure = np.hstack([exposure, constant_food])[:, network.link_food]
    for moment, (time, weight) in enumerate(zip(*meal_times(network), strict=True)):
        now = rates_at(time)
        a = link_exposure * now.discovery  # eq. 23
        food = np.hstack([biomass[:, moment], constant_food])[:, network.link_food]
        found = a * food  # eq. 3a
        alpha = summed(found, network.link_eater, len(network.eaters))  # eq. 8
        yield Meal(weight, now.crowding, biomass[:, moment], a, found, alpha[:, network.link_eater])


def summed(values: Floats, owner: NDArray[np.intp], owners: int) -> Floats:
    """From values by run and link, and the ``owner`` of each link, to sums by run and owner."""
    from scipy.sparse import csr_array  # Slow to import.

    links = np.arange(len(owner))
    membership = csr_array((np.ones(len(links)), (links, owner)), (len(links), owners))
    return np.asarray(values @ membership)
