"""What each kind of web calls things.

A web is built on diets or on flows. Both become the same kind of `Model`, and past that point they
differ mostly in their words and units. Ask `words_of` for those, and do not test the kind.
"""

from dataclasses import dataclass, replace
from typing import Protocol

import pandas as pd


@dataclass(frozen=True)
class Words:
    """The vocabulary of one web, model or comparison."""

    built_on: str  # "diets" or "flows", as in "a web of flows".
    species: str
    many_species: str
    modelled: str  # A species that has dynamics,
    many_modelled: str  # and more than one.
    predator: str
    predators: str
    prey: str
    many_prey: str
    food: str  # Whatever is eaten and eats nothing, living or not.
    unit: str  # Of biomass.
    start: str  # When the initial biomass was observed.
    season_order: str  # These two end sentences about the names of the seasons.
    in_summer: str
    not_seasons: frozenset[str]  # These would give a season's column another column's name.

    @property
    def of_flows(self) -> bool:
        """For the few places in which the two kinds do different things."""
        return self.built_on == "flows"

    def role(self, level: str, plural: bool = False) -> str:
        """What to call a species whose level is "predator" or "prey"."""
        if level == "predator":
            return self.predators if plural else self.predator
        return self.many_prey if plural else self.prey


SIMULATED_UNIT = "simulated_unit"  # The key in a comparison's `attrs` for the unit of its model.

_NEVER_SEASONS = frozenset({"mean", "predator", "prey", "amplitude", "peak"})

OF_DIETS = Words(
    built_on="diets",
    species="species",
    many_species="species",
    modelled="species",
    many_modelled="species",
    predator="predator",
    predators="predators",
    prey="prey",
    many_prey="prey",
    food="prey",
    unit="g/ha",
    start="spring, in the tables",
    season_order=", the breeding season first",
    in_summer=", when the prey breed",
    not_seasons=_NEVER_SEASONS | {"spring", "autumn", "max"},
)
OF_FLOWS = Words(
    built_on="flows",
    species="compartment",
    many_species="compartments",
    modelled="living compartment",
    many_modelled="living compartments",
    predator="consumer",
    predators="consumers",
    prey="producer",
    many_prey="producers",
    food="food",
    unit="own units",
    start="at the start",
    season_order="",
    in_summer="",
    not_seasons=_NEVER_SEASONS | {"source", "target"},
)


class _HasWords(Protocol):
    @property
    def _words(self) -> Words: ...


def words_of(thing: _HasWords | pd.DataFrame) -> Words:
    """The words of a web, a model, or a table from `compare_biomass`.

    A table's unit is that of its model. One of flows has none but "own units".
    """
    if not isinstance(thing, pd.DataFrame):
        return thing._words
    if "no_seasons" in thing:
        return OF_FLOWS
    return replace(OF_DIETS, unit=thing.attrs.get(SIMULATED_UNIT, OF_DIETS.unit))
