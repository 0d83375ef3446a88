"""Each term of eq. 2, summed over the seasons of one year."""

import numpy as np
import pandas as pd

from fwlib._core.arrays import Floats, quadrature
from fwlib._core.forcing import Forcing
from fwlib._core.model import Model
from fwlib._solve.network import Network, network_of, per_capita_terms
from fwlib._solve.timetable import ends_a_spell_away, switches
from fwlib.seasonal._analyse.fixed_point import NO_THRESHOLD

_NODES_A_YEAR = 400  # Of Gauss–Legendre quadrature, shared among the seasons.
_LEAST_NODES = 40  # In any one part of the year.


def first_budget(model: Model, forcing: Forcing, tolerance: float) -> pd.DataFrame:
    """`fwlib.seasonal.growth_budget` for a model's first year, whether or not that repeats."""
    from fwlib._solve import solver  # Importing Numba is slow, and only runs need it.

    network = network_of(model, forcing)
    times, weights = _quadrature(network)
    (year,) = solver.solve_all([network], np.append(times, 1.0), tolerance, NO_THRESHOLD)

    terms = per_capita_terms(network)
    values = [np.concatenate(terms(t, y)) for t, y in zip(times, year.biomass[:-1], strict=True)]
    seasons = network.calendar.seasons
    season_of_time = np.searchsorted(network.calendar.edges, times)
    in_season = np.arange(len(seasons))[:, None] == season_of_time
    integrals = np.where(in_season, weights, 0.0) @ values
    in_each_season = year.biomass[in_season.argmax(axis=1)]
    totals = np.hstack([integrals, _jumps(network, in_each_season)]).T
    index = term_labels(model, network.species)
    table = pd.DataFrame(totals, index, list(seasons)).assign(year=totals.sum(axis=1))

    is_own_rate = index.isin(["growth", "mortality"], level="term")  # It is listed even if 0.
    is_modelled = index.isin(network.species, level="species")  # Constant food is not.
    return table[(table.any(axis="columns") | is_own_rate) & is_modelled].sort_index()


def _jumps(network: Network, biomass: Floats) -> Floats:
    """By season and species: the change in log biomass, as a migrant returns at that season's end.

    ``biomass`` is that at any time in each season, since it is held while the migrant is away.
    """
    jumps = np.zeros(network.away.shape)
    returns = ends_a_spell_away(network)
    for change in network.changes:
        if change.away:
            k = network.species.get_loc(change.species)
            went = biomass[returns[:, k], k].clip(NO_THRESHOLD)
            factor = change.value if change.kind == "migration" else change.value / went
            jumps[returns[:, k], k] = np.log(np.maximum(factor, NO_THRESHOLD))
    return jumps


def _quadrature(network: Network) -> tuple[Floats, Floats]:
    """The times and weights with which to integrate over a year.

    The terms jump where a season, or a hunting season, begins or ends. So each part has its own.
    """
    edges = network.calendar.edges
    nodes = max(_LEAST_NODES, _NODES_A_YEAR // len(edges))
    return quadrature(np.unique([0, *edges, *switches(network, 1)]), nodes)


def term_labels(model: Model, species: pd.Index) -> pd.MultiIndex:
    """A label for each value of the `Terms`, in their order, and then of the `_jumps`."""
    predators = model.predators.index
    links = model.links.index
    labels = [(name, "mortality" if name in predators else "growth", "") for name in species]
    labels += [(name, "crowding", "") for name in species]
    labels += [(name, "harvest", "") for name in species]
    labels += [(eater, "feeding", food) for eater, food in links]
    labels += [(food, "predation", eater) for eater, food in links]
    labels += [(name, "migration", "") for name in species]
    return pd.MultiIndex.from_tuples(labels, names=["species", "term", "partner"])
