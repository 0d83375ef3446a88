"""Any model as plain arrays, and eq. 2 on them in NumPy: what the compiled solver must match.

There are no levels here. Every species has a rate of its own and a self-limitation, and any species
may eat any other, or itself.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._core.calendar import Calendar
from fwlib._core.cautions import require_suitable
from fwlib._core.change import Change
from fwlib._core.columns import level_of
from fwlib._core.forcing import Forcing, calendar_of, forcing_for
from fwlib._core.model import Model, species_names
from fwlib._core.rates import OF_PREY, rate_columns, seasonal_values
from fwlib._solve.timetable import away_by_season, growth_by_year, rates_in_force

CONSTANT = -1  # In place of a food's position: it has no dynamics, and counts as a biomass of 1.


@dataclass(frozen=True, eq=False)
class Network:
    """A seasonal rate has a row for each season. All else is a change at a known time."""

    species: pd.Index
    start: Floats  # By species, in g/ha.
    reference: Floats  # By species: what the extinction threshold is a multiple of.
    growth: Floats  # Seasonal, by species: r, or −m, in 1/y.
    crowding: Floats  # Seasonal, by species: β, or g, in ha/g/y.
    eaters: NDArray[np.intp]  # The positions of the species that may eat.
    per_gram: Floats  # By eater: 1/M.
    handling: Floats  # By eater: h, in y/g. Type I is type II with no handling.
    efficiency: Floats  # Seasonal, by eater: e.
    link_eater: NDArray[np.intp]  # By link: a position among the eaters.
    link_food: NDArray[np.intp]  # By link: a position among the species, or `CONSTANT`.
    discovery: Floats  # Seasonal, by link: γ or a, in ha/y.
    forcing: Forcing
    calendar: Calendar
    growth_by_year: Floats  # What stands in for ``growth`` in each of the first years, if any.
    away: NDArray[np.bool_]  # By season and species.
    changes: tuple[Change, ...]
    unit: str  # Of biomass.


class Terms(NamedTuple):
    """The parts of eq. 2 at one moment, each per gram of the species that it acts on, in 1/y."""

    growth: Floats  # By species.
    crowding: Floats  # By species.
    harvest: Floats  # By species.
    feeding: Floats  # By link, for its eater.
    predation: Floats  # By link, for its food.


def network_of(model: Model, forcing: Forcing) -> Network:
    """The one place where prey and predators become species."""
    forcing = forcing_for(model, forcing)
    calendar = calendar_of(model, forcing)
    require_suitable(model, forcing)
    predators = model.predators
    species = species_names(model)
    positions = {name: position for position, name in enumerate(species.tolist())}

    def rate(name: str) -> Floats:
        return seasonal_values(model.prey if name in OF_PREY else predators, name, calendar)

    def by_species(column: str) -> Floats:
        """A column of the predators and then of the prey, with 1 where a table lacks it."""
        tables = predators, model.prey
        return np.concatenate([t[column] if column in t else np.ones(len(t)) for t in tables])

    def by_link(level: str) -> NDArray[np.intp]:
        names, codes = level_of(model.links, level)
        return np.array([positions.get(name, CONSTANT) for name in names], np.intp).take(codes)

    handling = predators["handling_time"].to_numpy()
    efficiency = np.full((len(calendar.seasons), len(predators)), float(model.efficiency))
    if rate_columns(predators, "efficiency", model.seasons):
        efficiency = rate("efficiency")
    growth = np.hstack([-rate("mortality"), rate("growth_rate")])
    return Network(
        species=species,
        start=by_species("initial_biomass"),
        reference=by_species("reference_biomass"),
        growth=growth,
        crowding=np.hstack([rate("self_regulation"), rate("competition")]),
        eaters=np.arange(len(predators)),
        per_gram=1 / predators["body_mass"].to_numpy(),
        handling=handling.copy() if model.response == "II" else np.zeros(len(predators)),
        efficiency=efficiency,
        link_eater=by_link("predator"),
        link_food=by_link("prey"),
        discovery=model.links.to_numpy().T.copy(),
        forcing=forcing,
        calendar=calendar,
        growth_by_year=growth_by_year(model, calendar, growth),
        away=away_by_season(model),
        changes=model.changes,
        unit=model.unit,
    )


def per_capita_terms(network: Network) -> Callable[[float, Floats], Terms]:
    """From a time, in years, and the biomasses, in g/ha, to the terms of eq. 2.

    ::

        dB/dt = B · (growth + crowding + harvest + Σ feeding + Σ predation)    g/ha/y

    See :doc:`/notebooks/04_model`.
    """
    eater = network.link_eater
    rates_at = rates_in_force(network)

    def terms(t: float, biomass: Floats) -> Terms:
        now = rates_at(t)  # eq. 23
        a = now.discovery
        food = np.append(biomass, 1)[network.link_food]  # 1 for constant food
        found = a * food  # eqs. 3a, 27a
        alpha = np.bincount(eater, found, minlength=len(network.eaters))  # eq. 8
        searching = network.per_gram / (1 + network.handling * alpha)  # eqs. 3b, 27b
        searchers = searching * biomass[network.eaters]  # N/ha
        return Terms(
            growth=now.growth,
            crowding=-now.crowding * biomass,
            harvest=-now.harvest,
            feeding=found * (now.efficiency * searching)[eater],
            predation=-a * searchers[eater],
        )

    return terms


def per_capita_rates(network: Network) -> Callable[[float, Floats], Floats]:
    """Eqs. 2 and 26 over the biomass, in 1/y: each species' terms, summed."""
    terms_at = per_capita_terms(network)
    n_species = len(network.species)
    eater = network.eaters[network.link_eater]
    depletes = network.link_food != CONSTANT
    food = network.link_food[depletes]

    def rates(t: float, biomass: Floats) -> Floats:
        terms = terms_at(t, biomass)
        gains = np.bincount(eater, terms.feeding, minlength=n_species)
        losses = np.bincount(food, terms.predation[depletes], minlength=n_species)
        return terms.growth + terms.crowding + terms.harvest + gains + losses

    return rates
