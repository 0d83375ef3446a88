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
from fwlib._core.change import Change
from fwlib._core.columns import level_of
from fwlib._core.forcing import (
    Forcing,
    forcing_for,
    mean_and_swing,
    season_rates,
    season_signal,
    summer_fraction,
)
from fwlib._core.model import Model, species_names
from fwlib.errors import InputError

CONSTANT = -1  # In place of a food's position: it has no dynamics, and counts as a biomass of 1.


@dataclass(frozen=True, eq=False)
class Network:
    """A seasonal rate has two rows, its mean and its swing: see `fwlib._core.forcing`."""

    species: pd.Index
    start: Floats  # By species, in g/ha.
    reference: Floats  # By species: what the extinction threshold is a multiple of.
    growth: Floats  # Seasonal, by species: r, or −m, in 1/y.
    crowding: Floats  # Seasonal, by species: β, or g, in ha/g/y.
    eaters: NDArray[np.intp]  # The positions of the species that may eat.
    per_gram: Floats  # By eater: 1/M.
    handling: Floats  # By eater: h, in y/g. Type I is type II with no handling.
    efficiency: Floats  # By eater: e.
    link_eater: NDArray[np.intp]  # By link: a position among the eaters.
    link_food: NDArray[np.intp]  # By link: a position among the species, or `CONSTANT`.
    discovery: Floats  # Seasonal, by link: γ or a, in ha/y.
    forcing: Forcing
    summer: float  # Summer's fraction of the simulated year.
    changes: tuple[Change, ...]
    unit: str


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
    summer = summer_fraction(forcing, model.summer_days)
    if model.step_only and forcing != "step":
        raise InputError(
            "This model depends on the length of the seasons, and the sinusoid gives each of them "
            'half of the year. Run it with forcing="step".'
        )
    species, predators = species_names(model), model.predators
    positions = {name: position for position, name in enumerate(species.tolist())}
    none = np.zeros(len(predators))

    def by_season(of_predators: pd.DataFrame, of_prey: pd.DataFrame) -> Floats:
        return np.hstack([mean_and_swing(of_predators), mean_and_swing(of_prey)])

    def by_species(column: str) -> Floats:
        tables = predators, model.prey
        return np.concatenate([t[column] if column in t else np.ones(len(t)) for t in tables])

    def by_link(level: str) -> NDArray[np.intp]:
        names, codes = level_of(model.links, level)
        return np.array([positions.get(name, CONSTANT) for name in names], np.intp).take(codes)

    m = season_rates(model, "mortality", forcing)
    g = season_rates(model, "self_regulation", forcing)
    r = season_rates(model, "growth_rate", forcing)
    beta = season_rates(model, "competition", forcing)
    return Network(
        species=species,
        start=by_species("initial_biomass"),
        reference=by_species("reference_biomass"),
        growth=by_season(-m, r),
        crowding=by_season(g, beta),
        eaters=np.arange(len(predators)),
        per_gram=1 / predators["body_mass"].to_numpy(),
        handling=predators["handling_time"].to_numpy() * (model.response == "II"),
        efficiency=none + model.efficiency,
        link_eater=by_link("predator"),
        link_food=by_link("prey"),
        discovery=mean_and_swing(model.links),
        forcing=forcing,
        summer=summer,
        changes=model.changes,
        unit=model.unit,
    )


def seasonal_weights(network: Network, t: float) -> Floats:
    """What to multiply a rate's mean and swing by at time t, to get its value then (eq. 23)."""
    return np.array([1, season_signal(t, network.forcing, network.summer)])


def per_capita_terms(network: Network) -> Callable[[float, Floats], Terms]:
    """From a time, in years, and the biomasses to the terms of eq. 2."""
    i, scenario = network.link_eater, timetable(network)

    def terms(t: float, biomass: Floats) -> Terms:
        now = np.array([1, season_signal(t, network.forcing, network.summer)])
        a = now @ network.discovery  # eq. 23
        factor, harvest, _ = scenario(t)  # 1 and 0 in the paper
        found = a * np.append(biomass, 1)[network.link_food]  # eqs. 3a, 27a
        alpha = np.bincount(i, found, len(network.eaters))  # eq. 8
        searching = network.per_gram / (1 + network.handling * alpha)  # eqs. 3b, 27b, per gram
        return Terms(
            growth=now @ network.growth * factor,
            crowding=-(now @ network.crowding) * biomass,
            harvest=-harvest,
            feeding=found * (network.efficiency * searching)[i],
            predation=-a * (searching * biomass[network.eaters])[i],
        )

    return terms


def per_capita_rates(network: Network) -> Callable[[float, Floats], Floats]:
    """Eqs. 2 and 26, over the biomass: each species' terms, summed."""
    terms, n = per_capita_terms(network), len(network.species)
    eater, eaten = network.eaters[network.link_eater], network.link_food != CONSTANT
    food = network.link_food[eaten]

    def rates(t: float, biomass: Floats) -> Floats:
        growth, crowding, harvest, feeding, predation = terms(t, biomass)
        gains, losses = np.bincount(eater, feeding, n), np.bincount(food, predation[eaten], n)
        return growth + crowding + harvest + gains + losses

    return rates


def timetable(network: Network) -> Callable[[float], tuple[Floats, Floats, Floats]]:
    """From a time to each species' growth factor, harvest rate, and whether it is removed."""
    n = len(network.species)
    positions = [network.species.get_loc(change.species) for change in network.changes]

    def at(time: float) -> tuple[Floats, Floats, Floats]:
        factor, harvest, removed = np.ones(n), np.zeros(n), np.zeros(n)
        for position, change in zip(positions, network.changes, strict=True):
            if not change.applies(time):
                continue
            if change.kind == "growth":
                factor[position] *= change.value
            elif change.kind == "harvest":
                harvest[position] += change.value
            else:
                removed[position] = 1
        return factor, harvest, removed

    return at
