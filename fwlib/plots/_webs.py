"""Who eats whom, and how much."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.path import Path

from fwlib._core.checks import require
from fwlib._core.flows import FlowWeb
from fwlib._core.model import Model
from fwlib._core.seasons import SEASONS
from fwlib._core.web import FoodWeb
from fwlib.errors import InputError
from fwlib.plots._layout import WIDTH, new_panels, one_panel
from fwlib.plots._levels import draw_levels
from fwlib.plots._names import eaten_predators, full_names, roles, short_names, shortened
from fwlib.plots._parameters import diet_web
from fwlib.plots._style import INK, SEASON_COLOURS, by_group, group_styles, styled
from fwlib.seasonal import FilledWeb, fill_gaps, fluxes, intakes

_LABEL_HEIGHT = 0.04  # As a fraction of the larger season's whole flux.
_BOX_WIDTH = 0.03  # As a fraction of the distance from prey to predators.
# A band's outline is a cubic curve from prey to predator, and another back.
_BAND_X = np.array([0, 1, 2, 3, 3, 2, 1, 0]) / 3
_BAND_CODES = [Path.MOVETO, *[Path.CURVE4] * 3, Path.LINETO, *[Path.CURVE4] * 3]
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
    living compartment has a mark in both seasons, even if it is absent or has no feeding link.

    Args:
        web: The observations.
        by_level: If None, only a web in which a predator is eaten is drawn by level.

    Raises:
        InputError: if bands are asked for, and cannot show the web.
    """
    if isinstance(web, FlowWeb):
        if by_level or by_level is None:
            return draw_levels(web)
        raise InputError("Bands cannot show a web of flows, so leave by_level out.")
    web = fill_gaps(web)
    eaten = eaten_predators(web)
    if by_level or (by_level is None and len(eaten)):
        return draw_levels(web)
    if len(eaten):
        raise InputError(f"Bands cannot show that {eaten[0]!r} is eaten. Use by_level=True.")
    if web.prey.empty:
        raise InputError("The web has only constant food, which is not drawn. Give it a prey.")
    styles, names = group_styles(web.prey["group"]), full_names(web.source.common_names)
    colours = web.prey["group"].map(styles["colour"])
    flux = fluxes(web).drop(list(web.constant_food), level="prey")

    # Prey go by group, and each predator stands level with its food, so that few bands cross.
    year = flux.sum(axis="columns").unstack("predator", fill_value=0)
    prey = by_group(web.prey["group"], year.sum(axis="columns"))
    place = year.sum(axis="columns")[prey].cumsum()
    predators = (place @ year / year.sum()).sort_values().index

    line = _LABEL_HEIGHT * flux.sum().max()
    figure, panels = plt.subplots(2, 1)
    for axes, (season, own) in zip(panels, web.season_names.items(), strict=True):
        table = flux[season].unstack("predator", fill_value=0).loc[prey, predators]
        _draw_bands(axes, table, colours, names, line)
        total = flux[season].sum()
        axes.set_title(f"{own.capitalize()}: {total:{',.0f' if total >= 10 else '.2g'}} g/ha eaten")
    heights = [axes.get_ylim()[0] / line for axes in panels]  # In lines of text.
    panels[0].get_gridspec().set_height_ratios(heights)
    figure.set_size_inches(WIDTH, 1 + 0.155 * sum(heights))
    legend = styles.drop_duplicates("label")
    patches = [Patch(color=colour) for colour in legend["colour"]]
    figure.legend(patches, legend["label"], loc="outside lower center", ncols=4)
    return figure


def _draw_bands(
    axes: Axes, flux: pd.DataFrame, colours: "pd.Series[str]", names: "pd.Series[str]", line: float
) -> None:
    """One season's ``flux``, by prey and predator. A ``line`` of text is as high as that flux."""
    eaten, eating = (total[total > 0] for total in (flux.sum(axis="columns"), flux.sum()))
    room = (eating + line / 4).clip(lower=line)
    gap = (room.sum() - eaten.sum()) / max(len(eaten), 1)
    left = ((eaten + gap).cumsum() - eaten - gap / 2).to_dict()
    right = (room.cumsum() - (room + eating) / 2).to_dict()

    for centre, sizes, tops, colour in (
        (-_BOX_WIDTH / 2, eaten, left, colours[eaten.index].tolist()),
        (1 + _BOX_WIDTH / 2, eating, right, INK),
    ):
        x = centre + _BOX_WIDTH * np.array([-0.5, 0.5, 0.5, -0.5])
        ends = zip(tops.values(), sizes, strict=True)
        boxes = [np.column_stack([x, np.repeat([top, top + size], 2)]) for top, size in ends]
        axes.add_collection(PolyCollection(boxes, facecolors=colour, linewidths=0, snap=False))
    for name in eating.index:
        axes.text(
            1 + 1.5 * _BOX_WIDTH, right[name] + eating[name] / 2, names[name], va="center", size=8
        )
    taken: list[float] = []
    for name in eaten[eaten > line / 4].sort_values(ascending=False).index:
        middle = left[name] + eaten[name] / 2
        if all(abs(middle - other) >= line for other in taken):
            taken.append(middle)
            axes.text(-1.5 * _BOX_WIDTH, middle, names[name], ha="right", va="center", size=8)

    bands, shades, widths = [], [], flux.to_numpy()
    for row, column in np.argwhere(widths > 0):
        food, predator, width = flux.index[row], flux.columns[column], widths[row, column]
        top = np.repeat([left[food], right[predator]], 2)
        bands.append(Path(np.column_stack([_BAND_X, [*top, *top[::-1] + width]]), _BAND_CODES))
        shades.append(colours[food])
        left[food] += width
        right[predator] += width
    axes.add_collection(PathCollection(bands, facecolors=shades, alpha=0.6, linewidths=0))
    axes.set(xlim=(-_BOX_WIDTH, 1 + _BOX_WIDTH), ylim=(max(room.sum(), line), 0))
    axes.axis("off")


@styled
def link_matrix(model: Model) -> Figure:
    """A mark for each link in each season, with the best-linked species first. Any size fits."""
    require.kind("model", model, Model)
    names, eaters = short_names(model), roles(model, plural=True)["predator"]
    sides = {
        level: model.links.groupby(level).size().sort_values(ascending=False, kind="stable").index
        for level in ("prey", "predator")
    }
    counts = [len(side) for side in sides.values()]
    height = 0.16 * min(counts[1], _MOST_NAMED)
    size = np.clip(min(330 / max(counts[0], 1), 50 * height / max(counts[1], 1)), 0.7, 8)
    figure, panels = new_panels(2 + 2 * height, 2, sharex=True)
    for axes, season, own in zip(panels, SEASONS, model.seasons, strict=True):
        links = model.links.index[model.links[season] > 0]
        x, y = (side.get_indexer(links.get_level_values(level)) for level, side in sides.items())
        axes.plot(x + 1, y + 1, "s", ms=size, mew=0, color=SEASON_COLOURS[season])
        axes.set(xlim=(0.3, counts[0] + 0.7), ylim=(counts[1] + 0.7, 0.3))
        axes.set_title(f"{own.capitalize()}: {len(links):,} links")
        for axis, side in zip((axes.xaxis, axes.yaxis), sides.values(), strict=True):
            if len(side) <= _MOST_NAMED:
                labels = [names.get(name, shortened(name, 28)) for name in side]
                turn = 90 if axis is axes.xaxis else 0
                axis.set_ticks(range(1, len(side) + 1), labels, size=8, rotation=turn)
        axes.set_ylabel(eaters.capitalize())
    panels[1].set_xlabel(f"Foods, by their number of {eaters}")
    return figure


@styled
def diet(web: FoodWeb | FilledWeb, predator: str, most: int = 10) -> Figure:
    """What one predator eats in each season: its ``most`` important foods, and the rest."""
    web = diet_web(web)
    require.species([predator], web.predators.index, "predator")
    eaten = intakes(web).loc[[predator]].droplevel("predator") / 1000
    eaten = eaten.loc[eaten.sum(axis="columns").sort_values(ascending=False).index]
    shown, rest = eaten.iloc[:most], eaten.iloc[most:]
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
