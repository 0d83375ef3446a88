"""What the figure by trophic level needs of a web, be it one of diets or of flows."""

from typing import NamedTuple

import pandas as pd

from fwlib._core.flows import FlowWeb, by_season
from fwlib._core.seasons import SEASONS
from fwlib.seasonal import FilledWeb, fluxes, structure
from fwlib.seasonal._estimate.flows import feeding_flows


class Nodes(NamedTuple):
    """The tables have a column for summer and one for winter."""

    flux: pd.DataFrame
    levels: pd.DataFrame
    group: "pd.Series[str]"  # Of each living thing that eats no other.
    constant: list[str]
    names: "pd.Series[str]"
    seasons: tuple[str, str]
    unit: str
    present: pd.DataFrame | None = None  # Of the living compartments, in a web of flows.


def nodes_of(web: FilledWeb | FlowWeb) -> Nodes:
    if not isinstance(web, FlowWeb):
        levels = structure(web).filter(like="trophic_level").set_axis(SEASONS, axis="columns")
        foods, source = (web.prey["group"], list(web.constant_food)), web.source
        return Nodes(fluxes(web), levels, *foods, source.common_names, source.seasons, "g/ha eaten")
    flux, names = feeding_flows(web), web.compartments.index
    present = by_season(web, "biomass")[web.compartments["living"]] > 0
    levels = pd.DataFrame(1.0, names, list(SEASONS))
    if len(flux):
        found = structure(web)[[f"trophic_level_{own}" for own in web.seasons]]
        levels.loc[found.index] = found.to_numpy()
    group = pd.Series("producer", present.index.difference(flux.index.unique("predator")))
    dead = flux.index.unique("prey").difference(present.index).tolist()
    unit = f"{web.unit} a year"
    return Nodes(flux, levels, group, dead, names.to_series(), web.seasons, unit, present)
