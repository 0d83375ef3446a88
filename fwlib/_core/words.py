"""What each kind of web calls things.

A web is built on diets or on flows. Both become the same kind of `Model`, and past that point they
differ mostly in their words and units. Ask `words_of` for those, and do not test the kind.
"""

from dataclasses import dataclass
from typing import Protocol

import pandas as pd


@dataclass(frozen=True)
class Words:
    """The vocabulary of one web, model or comparison."""

    built_on: str  # "diets" or "flows", as in "a web of flows".
    species: str
    predator: str
    predators: str
    prey: str
    many_prey: str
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


_NEVER_SEASONS = frozenset({"mean", "predator", "prey", "amplitude", "peak"})

OF_DIETS = Words(
    built_on="diets",
    species="species",
    predator="predator",
    predators="predators",
    prey="prey",
    many_prey="prey",
    unit="g/ha",
    start="spring, in the tables",
    season_order=", the breeding season first",
    in_summer=", when the prey breed",
    not_seasons=_NEVER_SEASONS | {"spring", "autumn", "max"},
)
OF_FLOWS = Words(
    built_on="flows",
    species="compartment",
    predator="consumer",
    predators="consumers",
    prey="producer",
    many_prey="producers",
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
    """The words of a web, a model, or a table from `compare_biomass`, which has no unit."""
    if isinstance(thing, pd.DataFrame):
        return OF_FLOWS if "no_seasons" in thing else OF_DIETS
    return thing._words
