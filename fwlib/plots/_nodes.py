"""What the figure by trophic level needs of a web, and all that differs between the two kinds."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from fwlib._core.flows import FlowWeb, by_season
from fwlib._core.seasons import SEASONS, season_keys
from fwlib.plots._marks import mark_compartments, mark_species
from fwlib.seasonal import FilledWeb, fluxes, structure
from fwlib.seasonal._analyse.structure import trophic_levels
from fwlib.seasonal._estimate.flows import feeding_flows

MOST_SLANTED = 26  # Names across a panel. More stand upright.


class Crowd(NamedTuple):
    """What gives way when there is no room for everything."""

    most_named: int  # Of the predators, and of the foods. Those with most flux are chosen.
    names_every_level: bool  # Whether a predator's flux counts only against others of its level.
    names_once: bool  # Whether upright names stand only above the first panel and below the last.
    says_how_many: bool  # Whether the figure says how many are named.
    most_heads: int | None  # Arrowheads, which go to the widest arches. None is no limit.


_CROWD_OF_SPECIES = Crowd(
    most_named=MOST_SLANTED,
    names_every_level=False,
    names_once=False,
    says_how_many=False,
    most_heads=None,
)
_CROWD_OF_COMPARTMENTS = Crowd(
    most_named=50, names_every_level=True, names_once=True, says_how_many=True, most_heads=25
)


class Nodes(NamedTuple):
    """The tables have a column for each season."""

    flux: pd.DataFrame
    levels: pd.DataFrame
    group: "pd.Series[str]"  # Of each living thing that eats no other.
    constant: list[str]
    names: "pd.Series[str]"
    seasons: tuple[str, ...]
    unit: str  # Of the flux.
    crowd: Crowd
    mark: Callable[[Axes, pd.DataFrame, str], pd.DataFrame]  # One of the functions of `_marks`.


def nodes_of_diets(web: FilledWeb, unit: str) -> Nodes:
    return Nodes(
        flux=fluxes(web),
        levels=structure(web).filter(like="trophic_level").set_axis(SEASONS, axis="columns"),
        group=web.prey["group"],
        constant=list(web.constant_food),
        names=web.source.common_names,
        seasons=web.source.seasons,
        unit=f"{unit} eaten",
        crowd=_CROWD_OF_SPECIES,
        mark=partial(mark_species, groups=web.prey["group"]),
    )


def nodes_of_flows(web: FlowWeb) -> Nodes:
    flux = feeding_flows(web)
    levels = compartment_levels(web)
    present = by_season(web, "biomass")[web.compartments["living"]] > 0
    living = present.index
    return Nodes(
        flux=flux,
        levels=levels,
        group=pd.Series("producer", living.difference(flux.index.unique("predator"))),
        constant=flux.index.unique("prey").difference(living).tolist(),
        names=web.compartments.index.to_series(),
        seasons=web.seasons,
        unit=f"{web.unit} a year",
        crowd=_CROWD_OF_COMPARTMENTS,
        mark=partial(mark_compartments, present=present, usual_level=levels.mean(axis="columns")),
    )


def compartment_levels(web: FlowWeb) -> pd.DataFrame:
    """Every compartment's trophic level in each season. With no feeding link, it is 1."""
    levels = pd.DataFrame(1.0, web.compartments.index, list(season_keys(web.seasons)))
    if len(feeding_flows(web)):
        linked = trophic_levels(web)
        levels.loc[linked.index] = linked.to_numpy()
    return levels
