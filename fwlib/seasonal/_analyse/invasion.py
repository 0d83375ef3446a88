"""Why a species is absent from an annual cycle: its growth when rare, taken apart."""

import numpy as np
import pandas as pd

from fwlib._core.arrays import Floats, quadrature
from fwlib._core.checks import require
from fwlib._core.forcing import Forcing
from fwlib._core.model import Model
from fwlib._solve.network import Network, network_of, per_capita_terms
from fwlib._solve.timetable import switches
from fwlib.seasonal._analyse.annual import AnnualCycle
from fwlib.seasonal._analyse.fixed_point import NO_THRESHOLD, TOLERANCE

_NODES_A_YEAR = 400  # Of Gauss–Legendre quadrature, shared among the seasons.
_LEAST_NODES = 40  # In any one part of the year.


def growth_budget(cycle: AnnualCycle) -> pd.DataFrame:
    """Every gain and loss of every species on a cycle, per gram of itself.

    Each term of eq. 2 is integrated over each season and the year, so it is a change in log
    biomass. A species' terms sum over the year to 0 if it is present, and to its invasion growth
    rate if it is absent. Under the sinusoid, each season is half of the year.

    Rows go by ``species``, ``term`` and ``partner``. The terms are "growth" or "mortality",
    "crowding", "harvest", "migration" for the jump at a migrant's return, and, with the partner
    named, "feeding" or "predation".
    """
    require.kind("cycle", cycle, AnnualCycle)
    return first_budget(cycle.model, cycle.forcing, TOLERANCE)


def first_budget(model: Model, forcing: Forcing, tolerance: float) -> pd.DataFrame:
    """`growth_budget` for a model's first year, whether or not that repeats."""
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
    index = _term_labels(model, network.species)
    table = pd.DataFrame(totals, index, list(seasons)).assign(year=totals.sum(axis=1))

    is_own_rate = index.isin(["growth", "mortality"], level="term")  # It is listed even if 0.
    is_modelled = index.isin(network.species, level="species")  # Constant food is not.
    return table[(table.any(axis="columns") | is_own_rate) & is_modelled].sort_index()


def _jumps(network: Network, biomass: Floats) -> Floats:
    """By season and species: the change in log biomass, as a migrant returns at that season's end.

    ``biomass`` is that at any time in each season, since it is held while the migrant is away.
    """
    jumps = np.zeros(network.away.shape)
    returns = network.away & ~np.roll(network.away, -1, axis=0)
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


def _term_labels(model: Model, species: pd.Index) -> pd.MultiIndex:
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


def invasion_rates(cycle: AnnualCycle) -> pd.DataFrame:
    """How each absent species would fare if a few came back, lowest rate first.

    By species:

    - rate: its invasion growth rate, in 1/y. A small population is multiplied by exp(rate) each
      year, so it can return only if this is above 0.
    - summer, winter, or the model's own seasons if it has not two: the part that each gives.
    - growth: a prey's own growth in a year, before its losses. Empty for a predator.
    - predation: what all its predators take, as a positive number.
    - main_predator, main_share: who takes most, and what fraction of the predation that is.
    - needs: "one" if sparing it from the main predator would let it grow, "several" if it must be
      spared from more, and "" if predation is not what keeps it out. All other
      species are held on their cycle.
    - fading: whether it was still alive at the end of the settling run.
    """
    budget = growth_budget(cycle)
    absent = cycle.absent
    totals = budget.groupby("species").sum().loc[absent]
    rate = totals["year"]
    rows = budget["year"].reset_index()
    growth = rows[rows["term"] == "growth"].set_index("species")["year"]

    # Losses are negative, so the largest comes first.
    losses = rows[rows["term"] == "predation"].sort_values("year", kind="stable")
    predation = losses.groupby("species")["year"].sum().reindex(absent, fill_value=0.0).abs()
    main = losses.drop_duplicates("species").set_index("species").reindex(absent)
    main_loss = -main["year"]
    predation_is_not_why = (rate > 0) | (rate + predation <= 0)
    one_is_enough = rate + main_loss > 0
    return pd.DataFrame(
        {
            "rate": rate,
            **{season: totals[season] for season in budget.columns.drop("year")},
            "growth": growth.reindex(absent),
            "predation": predation,
            "main_predator": main["partner"].fillna(""),
            "main_share": main_loss / predation,
            "needs": np.select([predation_is_not_why, one_is_enough], ["", "one"], "several"),
            "fading": absent.isin(cycle.fading.index),
        }
    ).sort_values("rate", kind="stable")
