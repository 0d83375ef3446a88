"""A web drawn by trophic level, in which predators may eat predators.

Each species has a column of its own, the same in every season, with its name at the end of it. So
names stay apart however close the levels are. Across a panel, x runs from 0 to 1.
"""

import math
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fwlib.plots._layout import WIDTH, new_panels, plain_number, seasons_drawn, with_legend
from fwlib.plots._links import draw_links, link_width
from fwlib.plots._names import ON_AN_AXIS, distinct
from fwlib.plots._nodes import MOST_SLANTED, Nodes
from fwlib.plots._scatter import note_places
from fwlib.plots._style import GREY, VERMILION, by_group

# Counts of the predators, or of the foods, across a panel.
_MOST_SIDE_BY_SIDE = 6  # Beyond this, one season is drawn above the other.
_MOST_UPRIGHT = 68  # Beyond this, they are a crowd, and only some are named.

# The angles of names, in degrees.
_FLAT = 0
_SLANTED = 50
_UPRIGHT = 90

_LETTER = 0.075  # A generous width for a letter of a name, in inches.
_MARGIN = 0.9  # Beside the panels, and below them, in inches.

_Side = Literal["top", "bottom"]  # Predators are named at the top, and foods at the bottom.


class _Layout(NamedTuple):
    across: int  # Panels side by side.
    height: float  # In inches.
    angles: dict[_Side, int]  # Of the names, for each side that has any.
    names_once: bool  # Only above the first panel, and below the last.


def draw_levels(nodes: Nodes) -> Figure:
    """A panel for each season, with the same axes and the same scale of widths."""
    species = _columns(nodes)
    highest = max(2, nodes.levels.fillna(1).to_numpy().max())
    headroom = max(0.9, 0.15 * highest)  # In levels, for the arches.
    top = highest + headroom
    largest = nodes.flux.to_numpy().max(initial=0)
    smallest = nodes.flux[nodes.flux > 0].min().min()

    drawn = seasons_drawn(nodes.seasons)
    layout = _layout(species, top, len(drawn), nodes.crowd.names_once)
    figure, panels = new_panels(layout.height, len(drawn), layout.across)
    outer = {"top": panels[0], "bottom": panels[-1]}
    for axes, (season, own) in zip(panels, drawn.items(), strict=True):
        flux = nodes.flux[season].loc[lambda flux: flux > 0]
        shown = nodes.mark(axes, _in_season(species, nodes.levels[season], flux, top), season)
        note_places(axes, shown[["x", "y"]])
        draw_links(axes, shown, link_width(flux / largest), headroom, nodes.crowd.most_heads)

        named = _named_by_side(shown)
        for side, rows in named.items():
            if axes is outer[side] or not layout.names_once:
                _write_names(axes, rows, side, layout.angles[side])
        if "top" in named:
            has_room = shown["is_predator"].sum() <= MOST_SLANTED
            _lead_to_names(axes, named["top"], top, with_levels=has_room)
        axes.set_title(own.capitalize())
        _draw_scale(axes, highest, top)

    if nodes.crowd.says_how_many and not species["named"].all():
        count = f"{species['named'].sum()} of {len(species)} named"
        panels[0].set_title(count, loc="right", weight="normal", size=8)
    _add_key(figure, smallest, largest, nodes.unit)
    return figure


def _columns(nodes: Nodes) -> pd.DataFrame:
    """By species: its ``x``, whether it is ``named``, ``is_predator``, ``group`` and ``label``."""
    flux = nodes.flux.sum(axis="columns")
    eaten = flux.groupby("prey").sum().reindex(nodes.levels.index, fill_value=0.0)
    eats = flux.groupby("predator").sum()
    tier = nodes.levels.mean(axis="columns")[eats.index].round()

    food_order = [*by_group(nodes.group, eaten), *nodes.constant]
    foods = _spread(eaten[food_order], nodes.crowd.most_named)
    predator_order = _above_their_food(flux, tier, foods["x"])
    importance = eats
    if nodes.crowd.names_every_level:
        importance = eats.groupby(tier, dropna=False).rank(pct=True)
    predators = _spread(importance[predator_order], nodes.crowd.most_named)

    species = pd.concat([predators, foods])
    return species.assign(
        is_predator=species.index.isin(predator_order),
        group=nodes.group,
        label=distinct(nodes.names, ON_AN_AXIS),
    )


def _above_their_food(
    flux: "pd.Series[float]", tier: "pd.Series[float]", food_x: "pd.Series[float]"
) -> pd.Index:
    """The predators from left to right.

    From the lowest up, each tier spreads across the panel in the order of the mean x of its food.
    """
    eats = flux.groupby("predator").sum()
    x = food_x
    for _, members in eats.groupby(tier, dropna=False):
        # A food that has no place yet counts as being in the middle.
        x_of_food = x.reindex(flux.index.get_level_values("prey"), fill_value=0.5).to_numpy()
        mean_x = (flux * x_of_food).groupby("predator").sum() / eats
        rank = mean_x[members.index].rank(method="first")
        x = pd.concat([x, (rank - 0.5) / len(members)])
    return x.drop(food_x.index).sort_values(kind="stable").index


def _spread(importance: "pd.Series[float]", most_of_a_crowd: int) -> pd.DataFrame:
    """Places across the panel. The species that go unnamed share a quarter of it at most."""
    most = _MOST_UPRIGHT if len(importance) <= _MOST_UPRIGHT else most_of_a_crowd
    named = importance.rank(ascending=False, method="first") <= most
    room_if_unnamed = 0.3 * most / max((~named).sum(), 1)
    room = pd.Series(np.where(named, 1.0, room_if_unnamed), importance.index)
    middle = room.cumsum() - room / 2
    return pd.DataFrame({"x": middle / room.sum(), "named": named})


def _in_season(
    species: pd.DataFrame, level: "pd.Series[float]", flux: "pd.Series[float]", top: float
) -> pd.DataFrame:
    """The table of `_columns`, with each species' ``level``, ``y``, and whether it is ``eaten``."""
    eaten = species.index.isin(flux.index.unique("prey"))
    return species.assign(level=level, y=level.fillna(top), eaten=eaten)


def _named_by_side(species: pd.DataFrame) -> dict[_Side, pd.DataFrame]:
    named = species[species["named"]]
    sides: dict[_Side, pd.DataFrame] = {
        "bottom": named[~named["is_predator"]],
        "top": named[named["is_predator"]],
    }
    return {side: rows for side, rows in sides.items() if len(rows)}


def _layout(species: pd.DataFrame, top: float, panels: int, may_name_once: bool) -> _Layout:
    fuller_side = species["is_predator"].value_counts().max()
    across = 2 if fuller_side <= _MOST_SIDE_BY_SIDE and panels > 1 else 1
    named = _named_by_side(species)
    angles = {side: _name_angle(rows, (WIDTH - _MARGIN) / across) for side, rows in named.items()}
    any_upright = _UPRIGHT in angles.values()
    if any_upright:  # Slanted names would overhang, and take width from the upright.
        angles = {side: _FLAT if angle == _FLAT else _UPRIGHT for side, angle in angles.items()}

    letters_high = sum(
        rows["label"].str.len().max() * np.sin(np.radians(angles[side]))
        for side, rows in named.items()
    )
    names_height = 0.8 * _LETTER * letters_high
    levels_height = min(1.3 * (top - 1), 3.4)
    panels_down = math.ceil(panels / across)
    height = _MARGIN + panels_down * (0.8 + names_height + levels_height)
    names_once = may_name_once and any_upright
    if names_once:
        height = min(height, 3 + 2.2 * panels + names_height)
    return _Layout(across, height, angles, names_once)


def _name_angle(named: pd.DataFrame, inches: float) -> int:
    """Names lie flat if they fit side by side, and otherwise slant or stand upright."""
    mirrored_first = -named["x"].iloc[0]  # So the first name clears the left edge too.
    closest = np.diff([mirrored_first, *named["x"]]).min()
    widest = _LETTER * (named["label"].str.len().max() + 1)
    if widest <= closest * inches:
        return _FLAT
    return _SLANTED if len(named) <= MOST_SLANTED else _UPRIGHT


def _write_names(axes: Axes, named: pd.DataFrame, side: _Side, angle: int) -> None:
    above = side == "top"
    text: dict[str, Any] = {"size": 7 if angle == _UPRIGHT else 8, "rotation": angle}
    if angle != _FLAT:
        text |= {"rotation_mode": "anchor", "va": "center", "ha": "left" if above else "right"}
    edge = axes.secondary_xaxis(side)
    edge.set_xticks(named["x"], named["label"], **text)
    edge.tick_params(length=0, pad=8 if above else 5)
    edge.spines[:].set_visible(False)


def _lead_to_names(axes: Axes, predators: pd.DataFrame, top: float, with_levels: bool) -> None:
    """A dotted line from each predator up to its name, where its level may be written too."""
    axes.vlines(predators["x"], predators["y"], top, color=GREY, lw=0.6, linestyle=":", zorder=0)
    if with_levels:
        box = {"color": "white", "pad": 1}
        for x, level in predators[["x", "level"]].dropna().to_numpy():
            axes.text(x, top, f"{level:.2f}", size=6.5, ha="center", va="center", bbox=box)


def _draw_scale(axes: Axes, highest: float, top: float) -> None:
    """The axis of levels, which stops short of the room for the arches."""
    round_levels = MaxNLocator(6, steps=[1, 5]).tick_values(1, highest)
    ticks = [level for level in round_levels if 1 <= level <= highest]
    axes.set(xlim=(0, 1), ylim=(1 - 0.02 * top, top), xticks=[])
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_ylabel("Trophic level", y=(highest - 1) / (top - 1) / 2)
    axes.spines["left"].set_bounds(1, highest)
    axes.spines["bottom"].set_visible(False)


def _add_key(figure: Figure, smallest: float, largest: float, unit: str) -> None:
    """What the marks mean, and the widths of up to four round fluxes."""
    last = figure.axes[-1]
    has_arrowheads = any(axes.patches for axes in figure.axes)
    if has_arrowheads:
        last.plot([], [], "->", color=VERMILION, label="from food to eater")
    if largest > 0:
        powers = 10.0 ** (np.floor(np.log10(largest)) - pd.Series(range(4)))
        for flux, width in zip(powers, link_width(powers / largest), strict=True):
            if flux > smallest / 10:
                label = f"{plain_number(flux)} {unit}"
                last.plot([], [], color=GREY, linewidth=width, solid_capstyle="butt", label=label)
    with_legend(figure, ncols=4, place="lower center", fontsize=8, columnspacing=1.2)
