"""The model's equations in plain NumPy: the statement that the compiled solver must match."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._core.change import Change
from fwlib._core.checks import require_kind
from fwlib._core.forcing import (
    Forcing,
    competition_by_season,
    mean_and_swing,
    season_signal,
    seasonal_growth,
)
from fwlib._core.model import Model, species_names


class Terms(NamedTuple):
    """The parts of eq. 2 at one moment, each per gram of the species that it acts on, in 1/y."""

    own: Floats  # By species: r of a prey, −m of a predator.
    crowding: Floats  # By species: −βR or −gC.
    harvest: Floats  # By species.
    feeding: Floats  # By link, for its predator.
    predation: Floats  # By link, for its prey.


def equations(model: Model, forcing: Forcing = "sinusoid") -> Callable[[float, Floats], Floats]:
    """The right-hand side of eq. 2, as `scipy.integrate.solve_ivp` takes it.

    It maps a time (years) and the biomasses (g/ha, in the order of ``model.species``) to their
    rates of change (g/ha/y). Extinction and removal are no part of it: `simulate` adds them.
    """
    require_kind("model", model, Model)
    model = replace(model)  # Check again: a table may have been edited in place.
    terms, (i, k) = per_capita_terms(model, forcing), link_positions(model)
    n_predators, n_prey = len(model.predators), len(model.prey)

    def change(t: float, biomass: Floats) -> Floats:
        own, crowding, harvest, feeding, predation = terms(t, biomass)
        rate = own + crowding + harvest
        rate[:n_predators] += np.bincount(i, feeding, n_predators)  # all foods
        rate[n_predators:] += np.bincount(k, predation, n_prey)[:n_prey]  # all hunters
        return biomass * rate  # eqs. 2, 26

    return change


def per_capita_terms(model: Model, forcing: Forcing) -> Callable[[float, Floats], Terms]:
    i, k = link_positions(model)
    M, m, g = (model.predators[c].to_numpy() for c in ("body_mass", "mortality", "self_regulation"))
    h, e = handling_in_use(model), model.efficiency
    a_mean, a_swing = mean_and_swing(model.links)
    r_mean, r_swing = mean_and_swing(seasonal_growth(model, forcing))
    b_mean, b_swing = mean_and_swing(competition_by_season(model, forcing))
    constant_food = np.ones(len(model.constant_food))
    scenario = timetable(species_names(model), model.changes)

    def terms(t: float, biomass: Floats) -> Terms:
        C, R = biomass[: len(M)], biomass[len(M) :]
        signal = season_signal(t, forcing, model.summer_days)
        a = a_mean + a_swing * signal  # eq. 23, one value per link
        r = r_mean + r_swing * signal  # eq. 23, one value per prey
        beta = b_mean + b_swing * signal  # constant in the paper
        factor, harvest, _ = scenario(t)  # 1 and 0 in the paper

        # Each link joins predator i to food k. Constant food counts as R = 1.
        found = a * np.concatenate([R, constant_food])[k]  # eqs. 3a, 27a
        alpha = np.bincount(i, found, len(M))  # eq. 8
        searching = 1 / (1 + h * alpha)  # eqs. 3b, 27b; type I has h = 0
        return Terms(
            own=np.concatenate([-m, r]) * factor,
            crowding=-np.concatenate([g * C, beta * R]),
            harvest=-harvest,
            feeding=found * (e * searching / M)[i],
            predation=-a * (searching * C / M)[i],
        )

    return terms


def timetable(
    species: pd.Index, changes: Sequence[Change]
) -> Callable[[float], tuple[Floats, Floats, Floats]]:
    """From a time to each species' growth factor, harvest rate, and whether it is removed."""
    positions = [species.get_loc(change.species) for change in changes]
    unchanged = np.ones(len(species)), np.zeros(len(species)), np.zeros(len(species))

    def at(time: float) -> tuple[Floats, Floats, Floats]:
        if not changes:
            return unchanged
        factor, harvest, removed = map(np.copy, unchanged)
        for position, change in zip(positions, changes, strict=True):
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


def link_positions(model: Model) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each link's row in the predators, and its row in the prey followed by the constant food."""
    food = model.prey.index.append(pd.Index(model.constant_food))
    return (
        model.predators.index.get_indexer(model.links.index.get_level_values("predator")),
        food.get_indexer(model.links.index.get_level_values("prey")),
    )


def handling_in_use(model: Model) -> Floats:
    """h of each predator. Type I is type II with no handling."""
    return model.predators["handling_time"].to_numpy() * (model.response == "II")
