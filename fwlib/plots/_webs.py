"""Who eats whom, and how much."""

import numpy as np
import pandas as pd
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from fwlib._core.checks import require
from fwlib._core.flows import FlowWeb
from fwlib._core.model import Model
from fwlib._core.seasons import own_names
from fwlib._core.web import FoodWeb
from fwlib._core.words import words_of
from fwlib.errors import InputError
from fwlib.plots._bands import draw_bands
from fwlib.plots._layout import new_panels, one_panel, seasons_drawn
from fwlib.plots._levels import draw_levels
from fwlib.plots._names import ON_AN_AXIS, eaten_predators, full_names, short_names, shortened
from fwlib.plots._nodes import nodes_of_diets, nodes_of_flows
from fwlib.plots._parameters import diet_web
from fwlib.plots._scatter import note_places
from fwlib.plots._style import SEASON_COLOURS, season_colours, styled
from fwlib.seasonal import FilledWeb, fill_gaps, intakes
from fwlib.seasonal._analyse.presence import links_in_use

_MOST_NAMED = 40  # Species along one side of a matrix.


@styled
def food_web(web: FoodWeb | FilledWeb | FlowWeb, by_level: bool | None = None) -> Figure:
    """The fluxes Γ in each season, to one scale: as bands (the paper's Fig. 1), or by level.

    Bands run from prey to predators, and leave out constant food. By level, each species stands at
    its trophic level, and a link's width grows with the cube root of its flux. Grey lines carry
    food upwards, a link that climbs less than half a level is an arrow from food to eater, and a
    cannibal has a ring. A predator with no level (see `fwlib.seasonal.structure`) is an open
    circle at the top. Either way, the species that there is room for are named.

    A `FlowWeb` is always drawn by level, with its yearly flows into living compartments. Every
    living compartment has a mark in each season, even if it is absent or has no feeding link. Of
    more than four seasons, up to four are drawn, evenly spread.

    Args:
        web: The observations.
        by_level: If None, only a web in which a predator is eaten is drawn by level.

    Raises:
        InputError: if bands are asked for, and cannot show the web.
    """
    if isinstance(web, FlowWeb):
        if by_level is None or by_level:
            return draw_levels(nodes_of_flows(web))
        raise InputError("Bands cannot show a web of flows, so leave by_level out.")
    web = fill_gaps(web)
    return _draw_diets(web, by_level, words_of(web).unit)


@styled
def food_web_in(unit: str, web: FilledWeb) -> Figure:
    """`food_web`, under the unit of a model that has another label for its biomass."""
    return _draw_diets(web, None, unit)


def _draw_diets(web: FilledWeb, by_level: bool | None, unit: str) -> Figure:
    eaten = eaten_predators(web)
    if by_level is None:
        by_level = not eaten.empty
    if by_level:
        return draw_levels(nodes_of_diets(web, unit))
    if not eaten.empty:
        raise InputError(f"Bands cannot show that {eaten[0]!r} is eaten. Use by_level=True.")
    if web.prey.empty:
        raise InputError("The web has only constant food, which is not drawn. Give it a prey.")
    return draw_bands(web, unit)


@styled
def link_matrix(model: Model) -> Figure:
    """A mark for each link in each season, with the best-linked species first. Any size fits.

    Of more than four seasons, up to four are drawn, evenly spread. A migrant has no links
    while it is away.
    """
    require.kind("model", model, Model)
    words = words_of(model)
    names = short_names(model)
    foods = _best_linked_first(model, "prey")
    eaters = _best_linked_first(model, "predator")

    panel_height = 0.16 * min(len(eaters), _MOST_NAMED)
    mark_width = 330 / max(len(foods), 1)  # In points, with a little room between neighbours.
    mark_height = 50 * panel_height / max(len(eaters), 1)
    size = np.clip(min(mark_width, mark_height), 0.7, 8)
    drawn = seasons_drawn(model.seasons)
    colours = dict(zip(own_names(model.seasons), season_colours(model.seasons), strict=True))
    height = 1.4 + len(drawn) * (0.3 + panel_height)
    figure, panels = new_panels(height, len(drawn), sharex=True)
    in_use = links_in_use(model)
    for axes, (season, own) in zip(panels, drawn.items(), strict=True):
        links = model.links.index[in_use[season]]
        x = foods.get_indexer(links.get_level_values("prey")) + 1
        y = eaters.get_indexer(links.get_level_values("predator")) + 1
        axes.plot(x, y, "s", ms=size, mew=0, color=colours[season])
        axes.set(xlim=(0.3, len(foods) + 0.7), ylim=(len(eaters) + 0.7, 0.3))
        note_places(axes, pd.DataFrame({"x": 0.3, "y": np.arange(len(eaters)) + 1}, eaters))
        along = {"x": np.arange(len(foods)) + 1, "y": len(eaters) + 0.7}
        note_places(axes, pd.DataFrame(along, foods))
        axes.set_title(f"{own.capitalize()}: {len(links):,} links")
        _name_side(axes.xaxis, foods, names, rotation=90)
        _name_side(axes.yaxis, eaters, names, rotation=0)
        axes.set_ylabel(words.predators.capitalize())
    panels[-1].set_xlabel(f"Foods, by their number of {words.predators}")
    return figure


def _best_linked_first(model: Model, level: str) -> pd.Index:
    link_counts = model.links.groupby(level).size()
    return link_counts.sort_values(ascending=False, kind="stable").index


def _name_side(axis: Axis, species: pd.Index, names: "pd.Series[str]", rotation: float) -> None:
    """Name a matrix's rows or columns, if there is room. Constant food is not among ``names``."""
    if len(species) <= _MOST_NAMED:
        labels = [names.get(name, shortened(name, ON_AN_AXIS)) for name in species]
        axis.set_ticks(range(1, len(species) + 1), labels, size=8, rotation=rotation)


@styled
def diet(web: FoodWeb | FilledWeb, predator: str, most: int = 10) -> Figure:
    """What one predator eats in each season: its ``most`` important foods, and the rest."""
    web = diet_web(web)
    require.species([predator], web.predators.index, "predator")
    eaten = intakes(web).loc[[predator]].droplevel("predator") / 1000  # In kg.
    eaten = eaten.loc[eaten.sum(axis="columns").sort_values(ascending=False).index]
    shown = eaten.iloc[:most]
    rest = eaten.iloc[most:]
    labels = full_names(web.source.common_names)[shown.index].tolist()
    if len(rest):
        shown = pd.concat([shown, rest.sum().to_frame().T])
        labels.append(f"{len(rest)} other foods")

    xlabel = f"Eaten by one {web.source.common_names[predator]} in the season (kg)"
    figure, axes = one_panel(0.8 + 0.28 * len(shown), xlabel, "")
    rows = np.arange(len(shown))
    for offset, (season, label) in zip((-0.2, 0.2), web.season_names.items(), strict=True):
        axes.barh(rows + offset, shown[season], 0.4, color=SEASON_COLOURS[season], label=label)
    axes.set_yticks(rows, labels)
    axes.invert_yaxis()
    axes.legend(loc="center right")
    return figure
