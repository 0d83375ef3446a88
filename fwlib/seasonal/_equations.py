"""The model's equations in plain NumPy: the statement that the compiled solver must match."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwlib._model import Model
from fwlib.seasonal._forcing import Forcing, mean_and_swing, season_signal, seasonal_growth

Vector = NDArray[np.float64]


def equations(model: Model, forcing: Forcing = "sinusoid") -> Callable[[float, Vector], Vector]:
    """The right-hand side of eq. 2, as `scipy.integrate.solve_ivp` takes it.

    It maps a time (years) and the biomasses (g/ha, in the order of ``model.species``) to their
    rates of change (g/ha/y). Extinction is no part of it: `fwlib.simulate` adds that.
    """
    model = replace(model)  # Check again: a table may have been edited in place.
    i, k = link_positions(model)
    M, m, g = (model.predators[c].to_numpy() for c in ("body_mass", "mortality", "self_regulation"))
    h, e = handling_in_use(model), model.efficiency
    beta = model.prey["competition"].to_numpy()
    a_mean, a_swing = mean_and_swing(model.links)
    r_mean, r_swing = mean_and_swing(seasonal_growth(model, forcing))
    n_predators, n_prey = len(model.predators), len(model.prey)
    constant_food = np.ones(len(model.constant_food))

    def change(t: float, biomass: Vector) -> Vector:
        C, R = biomass[:n_predators], biomass[n_predators:]
        signal = season_signal(t, forcing, model.summer_days)
        a = a_mean + a_swing * signal  # eq. 23, one value per link
        r = r_mean + r_swing * signal  # eq. 23, one value per prey

        # Each link joins predator i to food k. Constant food counts as R = 1.
        found = a * np.concatenate([R, constant_food])[k]  # eqs. 3a, 27a
        alpha = np.bincount(i, found, n_predators)  # eq. 8
        f = found / (1 + h * alpha)[i]  # eqs. 3b, 27b; type I has h = 0

        intake = np.bincount(i, f, n_predators)  # summed over each predator's foods
        loss = np.bincount(k, f * (C / M)[i], n_prey)[:n_prey]  # over each prey's predators
        dC = C * (-m - g * C + e * intake / M)  # eqs. 2, 26
        dR = R * (r - beta * R) - loss  # eq. 2
        return np.concatenate([dC, dR])

    return change


def link_positions(model: Model) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each link's row in the predators, and its row in the prey followed by the constant food."""
    food = model.prey.index.append(pd.Index(model.constant_food))
    return (
        model.predators.index.get_indexer(model.links.index.get_level_values("predator")),
        food.get_indexer(model.links.index.get_level_values("prey")),
    )


def handling_in_use(model: Model) -> Vector:
    """h of each predator. Type I is type II with no handling."""
    return model.predators["handling_time"].to_numpy() * (model.response == "II")
