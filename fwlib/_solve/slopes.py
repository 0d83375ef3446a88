"""The derivatives of eq. 2, which a solver of stiff equations needs."""

from collections.abc import Callable

import numpy as np

from fwlib._core.arrays import Floats
from fwlib._solve.network import Network
from fwlib._solve.timetable import rates_in_force


def per_capita_slopes(network: Network) -> Callable[[float, Floats], Floats]:
    """The Jacobian of `per_capita_rates`: a row for each rate, a column for each log biomass."""
    eaters = network.eaters
    n_species = len(network.species)
    rates_at = rates_in_force(network)

    def slopes(t: float, biomass: Floats) -> Floats:
        now = rates_at(t)
        # By eater and food. All constant food is in one more column, the last.
        discovery = np.zeros((len(eaters), n_species + 1))
        np.add.at(discovery, (network.link_eater, network.link_food), now.discovery)
        alpha = discovery @ np.append(biomass, 1)  # eq. 8
        free = 1 / (1 + network.handling * alpha)  # The share of its time that is not handling.
        searching = network.per_gram * free
        a = discovery[:, :-1]

        result = np.diag(-now.crowding)
        # An eater gains from more food, and a food loses to more eaters.
        result[eaters] += (now.efficiency * searching * free)[:, None] * a
        result[:, eaters] -= a.T * searching
        # An eater that is busy with one food takes less of each.
        result += a.T * (network.handling * searching * free * biomass[eaters]) @ a
        return np.asarray(result * biomass)

    return slopes
