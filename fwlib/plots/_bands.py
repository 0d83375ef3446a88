"""A web of two levels, drawn as bands from prey on the left to predators on the right.

Across a panel, x runs from 0 to 1. Down it, y is in units of flux.
"""

from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.path import Path

from fwlib.plots._layout import WIDTH
from fwlib.plots._names import full_names
from fwlib.plots._scatter import note_places
from fwlib.plots._style import INK, by_group, group_styles
from fwlib.seasonal import FilledWeb, fluxes

_LABEL_HEIGHT = 0.04  # As a fraction of the larger season's whole flux.
_ALL_NAMED = 15  # So few prey each have room for a name.
_BOX_WIDTH = 0.03  # As a fraction of the distance from prey to predators.
_LABEL_GAP = 1.5 * _BOX_WIDTH
# A band's outline is a cubic curve from prey to predator, and another back.
_BAND_X = np.array([0, 1, 2, 3, 3, 2, 1, 0]) / 3
_CURVE = [Path.CURVE4, Path.CURVE4, Path.CURVE4]
_BAND_CODES = [Path.MOVETO, *_CURVE, Path.LINETO, *_CURVE]


class _Boxes(NamedTuple):
    """The species down one side of a panel."""

    top: "pd.Series[float]"
    height: "pd.Series[float]"

    @property
    def middle(self) -> "pd.Series[float]":
        return self.top + self.height / 2


def draw_bands(web: FilledWeb, unit: str) -> Figure:
    """A panel for each season, both to one scale."""
    styles = group_styles(web.prey["group"])
    colours = web.prey["group"].map(styles["colour"])
    names = full_names(web.source.common_names)
    flux = fluxes(web).drop(list(web.constant_food), level="prey")
    prey, predators = _order(flux, web.prey["group"])

    line = _LABEL_HEIGHT * flux.sum().max()  # The flux that is as high as a line of text.
    figure, panels = plt.subplots(2, 1)
    heights = []  # In lines of text.
    for axes, (season, own) in zip(panels, web.season_names.items(), strict=True):
        table = flux[season].unstack("predator", fill_value=0).loc[prey, predators]
        _draw_season(axes, table, colours, names, line)
        total = flux[season].sum()
        amount = f"{total:,.0f}" if total >= 10 else f"{total:.2g}"
        axes.set_title(f"{own.capitalize()}: {amount} {unit} eaten")
        bottom, _ = axes.get_ylim()
        heights.append(bottom / line)
    panels[0].get_gridspec().set_height_ratios(heights)
    figure.set_size_inches(WIDTH, 1 + 0.155 * sum(heights))

    legend = styles.drop_duplicates("label")
    patches = [Patch(color=colour) for colour in legend["colour"]]
    figure.legend(patches, legend["label"], loc="outside lower center", ncols=4)
    return figure


def _order(flux: pd.DataFrame, groups: "pd.Series[str]") -> tuple[pd.Index, pd.Index]:
    """Prey go by group, and each predator stands level with its food, so that few bands cross."""
    yearly = flux.sum(axis="columns").unstack("predator", fill_value=0)
    eaten = yearly.sum(axis="columns")
    prey = by_group(groups, eaten)
    place = eaten[prey].cumsum()
    mean_place_of_food = place @ yearly / yearly.sum()
    return prey, mean_place_of_food.sort_values().index


def _draw_season(
    axes: Axes, flux: pd.DataFrame, colours: "pd.Series[str]", names: "pd.Series[str]", line: float
) -> None:
    """One season's ``flux``, by prey and predator."""
    eaten = flux.sum(axis="columns").loc[lambda total: total > 0]
    eating = flux.sum(axis="index").loc[lambda total: total > 0]
    # Each predator has room for its name, and the prey are spread over the same height.
    room = (eating + line / 4).clip(lower=line)
    prey_room = (eaten + line / 4).clip(lower=line) if len(eaten) <= _ALL_NAMED else eaten
    height = max(room.sum(), prey_room.sum(), line)
    room += (height - room.sum()) / max(len(room), 1)
    prey_room = prey_room + (height - prey_room.sum()) / max(len(eaten), 1)
    prey = _Boxes(top=prey_room.cumsum() - (prey_room + eaten) / 2, height=eaten)
    predators = _Boxes(top=room.cumsum() - (room + eating) / 2, height=eating)

    _draw_boxes(axes, prey, -_BOX_WIDTH / 2, colours[eaten.index].tolist())
    _draw_boxes(axes, predators, 1 + _BOX_WIDTH / 2, INK)
    for name, y in zip(eating.index, predators.middle, strict=True):
        axes.text(1 + _LABEL_GAP, y, names[name], va="center", size=8)
    for name, y in _prey_to_name(prey, line).items():
        axes.text(-_LABEL_GAP, y, names[name], ha="right", va="center", size=8)
    for boxes, x in (prey, -_BOX_WIDTH / 2), (predators, 1 + _BOX_WIDTH / 2):
        note_places(axes, pd.DataFrame({"x": x, "y": boxes.middle}))
    _join_boxes(axes, flux, prey, predators, colours)
    axes.set(xlim=(-_BOX_WIDTH, 1 + _BOX_WIDTH), ylim=(height, 0))
    axes.axis("off")


def _draw_boxes(axes: Axes, boxes: _Boxes, centre: float, colours: str | list[str]) -> None:
    x = centre + _BOX_WIDTH * np.array([-0.5, 0.5, 0.5, -0.5])
    outlines = [
        np.column_stack([x, [top, top, bottom, bottom]])
        for top, bottom in zip(boxes.top, boxes.top + boxes.height, strict=True)
    ]
    axes.add_collection(PolyCollection(outlines, facecolors=colours, linewidths=0, snap=False))


def _prey_to_name(prey: _Boxes, line: float) -> dict[str, float]:
    """Where the names go. From the most eaten down, each prey is named if there is still room."""
    middle = prey.middle
    if len(middle) <= _ALL_NAMED:
        return {str(name): y for name, y in middle.items()}
    places: dict[str, float] = {}
    for name in prey.height[prey.height > line / 4].sort_values(ascending=False).index:
        if all(abs(middle[name] - taken) >= line for taken in places.values()):
            places[name] = middle[name]
    return places


def _join_boxes(
    axes: Axes, flux: pd.DataFrame, prey: _Boxes, predators: _Boxes, colours: "pd.Series[str]"
) -> None:
    """A band for each link. Each starts and ends just below the last one at the same box."""
    free_left = prey.top.to_dict()
    free_right = predators.top.to_dict()
    widths = flux.to_numpy()
    bands = []
    shades = []
    for row, column in np.argwhere(widths > 0):
        food = flux.index[row]
        predator = flux.columns[column]
        width = widths[row, column]
        upper_edge = np.repeat([free_left[food], free_right[predator]], 2)
        lower_edge = upper_edge[::-1] + width
        bands.append(Path(np.column_stack([_BAND_X, [*upper_edge, *lower_edge]]), _BAND_CODES))
        shades.append(colours[food])
        free_left[food] += width
        free_right[predator] += width
    axes.add_collection(PathCollection(bands, facecolors=shades, alpha=0.6, linewidths=0))
