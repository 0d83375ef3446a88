"""The columns of a model's tables."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from fwlib._core.columns import TEXT, Column
from fwlib._core.rates import SWINGS, season_columns
from fwlib._core.seasons import SEASONS, season_keys
from fwlib.errors import InputError

_SPECIES = {
    "common_name": TEXT,
    "group": TEXT,
    "initial_biomass": Column("non-negative", "g/ha"),
}
_SWING = Column("finite", optional=True, empty=0, rare=True)
_REFERENCE = {"reference_biomass": Column("positive", optional=True, empty=1, rare=True)}
TABLES = {
    "prey": (
        ["species"],
        _SPECIES
        | {
            "growth_rate": Column("finite", "1/y"),
            "growth_amplitude": Column("fraction"),
            "competition": Column("non-negative", "ha/g/y"),
            "competition_amplitude": Column("fraction", optional=True, empty=0),
            "growth_swing": _SWING,
            "competition_swing": _SWING,
        }
        | _REFERENCE,
    ),
    "predators": (
        ["species"],
        _SPECIES
        | {
            "body_mass": Column("positive", "g"),
            "mortality": Column("non-negative", "1/y"),
            "self_regulation": Column("finite", "ha/g/y"),
            "handling_time": Column("non-negative", "y/g"),
            "regulation_rule": TEXT,
            "mortality_swing": _SWING,
            "self_regulation_swing": _SWING,
        }
        | _REFERENCE
        | {"efficiency": Column("fraction", rare=True), "efficiency_swing": _SWING},
    ),
    "links": (["predator", "prey"], {}),  # And a column for each season.
    "filled": (
        ["species", "quantity"],
        {"value": Column("finite", optional=True), "unit": TEXT, "rule": Column("text")},
    ),
}
# Where production limits growth, the loss that keeps the observed state at rest may be a gain.
_SIGNED_MORTALITY = {"mortality": Column("finite", "1/y")}
_DISCOVERY = Column("non-negative", "ha/y")
_NO_AMPLITUDE = {"growth_amplitude": Column("fraction", optional=True, empty=0)}


def model_columns(
    title: str, table: object, seasons: Sequence[str], signed_mortality: bool
) -> dict[str, Column]:
    """What one table must hold. A rate is wanted by season if the table has any such column."""
    if title == "links":
        return dict.fromkeys(season_keys(seasons), _DISCOVERY)
    _, usual = TABLES[title]
    if title == "predators" and signed_mortality:
        usual = usual | _SIGNED_MORTALITY
    given = set(table.columns.tolist()) if isinstance(table, pd.DataFrame) else set()
    columns = {}
    for name, column in usual.items():
        by_season = season_columns(name, seasons) if name in SWINGS else []
        if given.isdisjoint(by_season):
            columns[name] = column
        elif name in given:
            raise InputError(
                f"{title} gives {name} both by season and as a yearly mean. Drop the column {name}."
            )
        else:
            columns |= dict.fromkeys(by_season, replace(column, rare=False))
    if title == "prey" and ("growth_rate" not in columns or len(seasons) != len(SEASONS)):
        columns |= _NO_AMPLITUDE
    return columns
