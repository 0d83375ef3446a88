"""The sum of squares that `balance` minimises. One evaluation runs the solver for one year.

Each part is in units of its own error. Three are always there: the multipliers, the misfit of the
counts, and each species' change over the year. Two more mend a balance that is not sound: the
misfit of the diets, and how far each species falls short of growing when it is scarce.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._solve.network import Network
from fwlib.seasonal._analyse.diets import Diets, simulated_shares
from fwlib.seasonal._analyse.fixed_point import NO_THRESHOLD
from fwlib.seasonal._analyse.meals import meal_times
from fwlib.seasonal._analyse.recovery import Tick, growth_when_scarce

_KINDS = 4
OWN_RATE, CROWDING, EXPOSURE, _START = range(_KINDS)  # What an unknown multiplies.
_UNCOUNTED_ERROR = 1.0  # Of the log start of a species that has no count to fit.
_MOST_OF_OWN_RATE = 0.25  # A slow species need grow no faster than this share of its r or m.
_GROWTH_ERROR = 0.2  # As a share of the growth that is asked for.
_RUNS_A_TICK = 16

Residuals = Callable[[Floats, float], Floats]


class Repair(NamedTuple):
    """How firmly a search holds to the diets, to recovery and to the cycle."""

    diet_error: float  # Of the square root of a share.
    least_growth: float  # Of a species at a tenth of its biomass, in 1/y.
    drift: float  # The error allowed in a year's change, as a share of the usual one.
    together: frozenset[str] = frozenset()  # The species that were seen to fall together.


class Aims(NamedTuple):
    """What a search fits."""

    counts: pd.DataFrame  # By species and season: observed, filled and error.
    diets: Diets
    repair: Repair | None = None  # Without one, only the counts are fitted.


def residuals_of(network: Network, aims: Aims, unknowns: pd.DataFrame, tick: Tick) -> Residuals:
    """From rows of unknowns, and a tolerance, to rows of residuals. The year's changes are last."""
    from fwlib._solve import solver  # Importing Numba is slow, and only runs need it.

    species = network.species
    counts = aims.counts
    n = len(species)
    free = len(unknowns)
    # The kind of thing that each unknown multiplies, and whose it is.
    kinds = np.append(unknowns["kind"].to_numpy(int), np.full(n, _START))
    owners = np.append(species.get_indexer(unknowns.index.get_level_values("species")), range(n))
    centres, priors = unknowns[["centre", "prior"]].to_numpy(float).T

    phases = network.calendar.phases_by_year(0, 0)[0]
    meals = np.empty(0) if aims.repair is None else meal_times(network)[0]
    times = np.unique([0, *phases, *meals, 1])
    who = species.get_indexer(counts.index.get_level_values("species"))
    phase = pd.Index(network.calendar.phases).get_indexer(counts.index.get_level_values("season"))
    when = times.searchsorted(phases[phase])
    observed = np.log(counts["observed"].to_numpy())
    weights = _count_weights(counts, who)
    uncounted = np.setdiff1d(range(n), who)

    def changed(factors: Floats) -> Network:
        exposure = np.append(factors[EXPOSURE], 1)  # The last is for constant food.
        return replace(
            network,
            growth=network.growth * factors[OWN_RATE],
            crowding=network.crowding * factors[CROWDING],
            discovery=network.discovery * exposure[network.link_food],
            start=network.start * factors[_START],
        )

    def residuals(rows: Floats, tolerance: float) -> Floats:
        factors = np.ones((len(rows), _KINDS, n))
        factors[:, kinds, owners] = np.exp(rows)
        networks = [changed(each) for each in factors]
        solved = []
        for first in range(0, len(networks), _RUNS_A_TICK):
            some = networks[first : first + _RUNS_A_TICK]
            solved += solver.solve_all(some, times, tolerance, NO_THRESHOLD)
            tick(len(some))
        biomass = np.array([each.biomass for each in solved])  # By row, time and species.
        year = np.log(biomass.clip(NO_THRESHOLD))

        of_multipliers = (rows[:, :free] - centres) / priors
        of_uncounted = rows[:, free + uncounted] / _UNCOUNTED_ERROR
        of_counts = (year[:, when, who] - observed) @ weights
        parts = [of_multipliers, of_uncounted, of_counts]
        if aims.repair is not None:
            at_meals = biomass[:, times.searchsorted(meals)]
            parts += _of_repair(network, aims.diets, aims.repair, at_meals, factors)
        changes = year[:, -1] - year[:, 0]
        return np.hstack([*parts, changes])

    return residuals


def _of_repair(
    network: Network, diets: Diets, repair: Repair, biomass: Floats, factors: Floats
) -> list[Floats]:
    """The residuals of each link's share of a diet, and of each species' growth when scarce."""
    exposure = factors[:, EXPOSURE]
    shares = simulated_shares(network, diets, biomass, exposure)
    # The square root of a share has the same sampling error, whatever the share is.
    of_diets = (np.sqrt(shares) - np.sqrt(diets.shares)) / repair.diet_error

    growth = growth_when_scarce(network, biomass, exposure, factors[:, CROWDING], repair.together)
    wanted = np.minimum(repair.least_growth, _MOST_OF_OWN_RATE * abs(network.growth.mean(axis=0)))
    shortfall = (wanted - growth).clip(0)
    error = _GROWTH_ERROR * wanted
    return [of_diets, np.divide(shortfall, error, np.zeros_like(shortfall), where=error > 0)]


def _count_weights(counts: pd.DataFrame, who: NDArray[np.intp]) -> Floats:
    """From the misfit of each row of the ``counts`` to the residuals, in units of their errors.

    A real count has its own residual. The rows that one mean density fills are averaged into one.
    """
    own_number = np.arange(len(counts))
    species_number = -1 - who  # Negative, so that it is no row's own number.
    source = np.where(counts["filled"], species_number, own_number)
    belongs = source[:, None] == np.unique(source)
    return np.asarray(belongs / belongs.sum(axis=0) / counts[["error"]].to_numpy())
