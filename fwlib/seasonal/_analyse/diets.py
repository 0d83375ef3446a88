"""What each predator eats in a model's year, beside what it was seen to eat.

Two diets are compared by their shares of the year's food::

    overlap = Σ min(simulated share, observed share)    from 0 to 1, over one predator's foods
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._core.flows import FlowWeb, by_season
from fwlib._core.model import Model
from fwlib._core.seasons import days_of
from fwlib._solve.network import Network
from fwlib.seasonal._analyse.fixed_point import NO_THRESHOLD
from fwlib.seasonal._analyse.meals import meal_times, meals, summed
from fwlib.seasonal._estimate.flows import feeding_flows
from fwlib.seasonal._estimate.gaps import FilledWeb
from fwlib.seasonal._estimate.intakes import intakes, per_link

_TOLERANCE = 1e-6


class Diets(NamedTuple):
    """The observed diets, on the links of a `Network`."""

    is_food: NDArray[np.bool_]  # By link: whether it is part of a diet. An import is not.
    shares: Floats  # By link: of its eater's food in a year.


def observed_diets(model: Model, web: FilledWeb | FlowWeb) -> Diets:
    links = model.links.index
    if isinstance(web, FlowWeb):
        flows = feeding_flows(web)
        per_gram = flows / per_link(by_season(web, "biomass"), flows, "predator")
        eaten = per_gram.fillna(0.0) @ days_of(web)
        is_food = links.isin(web.compartments.index, level="prey")
    else:
        eaten = intakes(web).sum(axis="columns")
        is_food = np.ones(len(links), bool)
    shares = eaten / eaten.groupby("predator").transform("sum")
    return Diets(is_food, shares.reindex(links).fillna(0.0).to_numpy())


def simulated_shares(network: Network, diets: Diets, biomass: Floats, exposure: Floats) -> Floats:
    """By run and link: the share of its eater's food in a year. The last two are as in `meals`."""
    eater = network.link_eater
    eaten = np.zeros((len(biomass), len(eater)))
    for meal in meals(network, biomass, exposure):
        eaten += meal.weight * meal.found / (1 + network.handling[eater] * meal.alpha)  # eq. 3b
    eaten *= diets.is_food
    total = summed(eaten, eater, len(network.eaters))[:, eater]
    return np.asarray(np.divide(eaten, total, np.zeros_like(eaten), where=total > 0))


def overlaps(network: Network, diets: Diets) -> "pd.Series[float]":
    """For each eater that has an observed diet: the overlap in the network's first year."""
    from fwlib._solve import solver  # Importing Numba is slow, and only runs need it.

    times, _ = meal_times(network)
    (year,) = solver.solve_all([network], times, _TOLERANCE, NO_THRESHOLD)
    as_it_is = np.ones((1, len(network.species)))
    (shares,) = simulated_shares(network, diets, year.biomass[np.newaxis], as_it_is)
    eaters = len(network.eaters)
    common = np.bincount(network.link_eater, np.minimum(shares, diets.shares), eaters)
    was_seen = np.bincount(network.link_eater, diets.shares, eaters) > 0
    return pd.Series(common, network.species[network.eaters], dtype=float)[was_seen]
