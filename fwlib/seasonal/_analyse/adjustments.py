"""The parameters that `balance` may multiply, and what becomes of the multipliers that it finds."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fwlib._core.model import Model, species_names
from fwlib._core.rates import SWINGS, rate_columns
from fwlib.seasonal._analyse.residuals import CROWDING, EXPOSURE, OWN_RATE

_Z_95 = 1.96  # Standard errors on each side, for a 95% interval.


class Parameter(NamedTuple):
    kind: int  # What it is to the search.
    prior: float  # The assumed standard deviation of its log.
    rise: str  # What a species must do, if the parameter must rise.
    fall: str


_CROWDING = Parameter(CROWDING, 0.7, "suffer {} more from crowding", "suffer {} less from crowding")
PARAMETERS = {
    "growth_rate": Parameter(OWN_RATE, 0.5, "grow {} faster", "grow {} more slowly"),
    "mortality": Parameter(OWN_RATE, 0.5, "die {} faster", "die {} more slowly"),
    "competition": _CROWDING,
    "self_regulation": _CROWDING,
    "exposure": Parameter(
        EXPOSURE,
        0.7,
        "be {} easier to find than its density suggests",
        "be {} harder to find than its density suggests",
    ),
}


def described(
    changes: pd.DataFrame, logs: "pd.Series[float]", errors: "pd.Series[float]", model: Model
) -> pd.DataFrame:
    """`Balance.changes`, from the logs of the free multipliers and their standard errors."""
    logs = logs.reindex(changes.index, fill_value=0.0)
    errors = errors.reindex(changes.index, fill_value=0.0)
    common_names = model.species["common_name"]

    def meaning(species: str, parameter: str) -> str:
        log = logs[species, parameter]
        times = f"{np.exp(abs(log)):.1f}"
        if times == "1.0":
            return ""
        rises = log * changes["estimate"][species, parameter] > 0  # A rate may be below 0.
        phrase = PARAMETERS[parameter].rise if rises else PARAMETERS[parameter].fall
        name = common_names[species] or species.replace("_", " ")
        return f"The {name} must {phrase.format(f'{times} times')}."

    table = changes[["estimate"]].assign(
        factor=np.exp(logs),
        low=np.exp(logs - _Z_95 * errors),
        high=np.exp(logs + _Z_95 * errors),
        log_error=errors,
        prior=changes["prior"],
        determined=1 - (errors / changes["prior"]) ** 2,
        meaning=[meaning(species, parameter) for species, parameter in changes.index],
    )
    largest_first = logs.abs().sort_values(ascending=False, kind="stable").index
    return table.loc[largest_first]


def applied(model: Model, factors: "pd.Series[float]") -> Model:
    """The model with each parameter multiplied by its factor, by species and parameter."""
    by_species = factors.unstack().reindex(species_names(model), columns=list(PARAMETERS))
    by_species = by_species.fillna(1.0)
    prey, predators = model.prey.copy(), model.predators.copy()
    for table in prey, predators:
        for rate in SWINGS.keys() & PARAMETERS.keys():
            for column in rate_columns(table, rate, model.seasons):
                table[column] *= by_species[rate]
    eaten = model.links.index.get_level_values("prey")
    exposure = by_species["exposure"].reindex(eaten, fill_value=1.0).to_numpy()
    return replace(model, prey=prey, predators=predators, links=model.links.mul(exposure, axis=0))
