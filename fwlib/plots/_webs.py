"""Who eats whom, and how much."""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fwlib._core.checks import require_kind, require_species
from fwlib._core.model import Model
from fwlib._core.seasons import SEASONS
from fwlib._core.web import FoodWeb
from fwlib.errors import InputError
from fwlib.plots._levels import draw_levels
from fwlib.plots._style import (
    INK,
    SEASON_COLOURS,
    WIDTH,
    full_name,
    group_styles,
    short_names,
    shortened,
    styled,
)
from fwlib.seasonal import FilledWeb, fill_gaps, intakes, season_graph

_LINE = 0.04  # The height of a label, as a fraction of the larger season's whole flux.
_BOX = 0.03  # The width of a box, as a fraction of the distance between the two levels.
_MOST_NAMED = 40  # Species along one side of a matrix.


@styled
def food_web(web: FoodWeb | FilledWeb, by_level: bool | None = None) -> Figure:
    """The fluxes Γ in each season, to one scale: as bands (the paper's Fig. 1), or by level.

    Bands run from prey to predators, and leave out constant food. By level, each species stands at
    its trophic level, and a link's width grows with the cube root of its flux. Grey lines carry
    food upwards, a link that climbs less than half a level is an arrow from food to eater, and a
    cannibal has a ring. A predator with no level (see `fwlib.seasonal.structure`) is an open
    circle at the top. Either way, the species that there is room for are named.

    Args:
        web: The observations.
        by_level: If None, only a web in which a predator is eaten is drawn by level.

    Raises:
        InputError: if bands are asked for, and cannot show the web.
    """
    web = fill_gaps(web)
    eaten = web.predators.index.intersection(web.shares.index.unique("prey"))
    if by_level or (by_level is None and len(eaten)):
        return draw_levels(web)
    if len(eaten):
        raise InputError(f"Bands cannot show that {eaten[0]!r} is eaten. Use by_level=True.")
    if web.prey.empty:
        raise InputError("The web has only constant food, which is not drawn. Give it a prey.")
    styles = group_styles(web.prey["group"])
    styles = styles.assign(rank=range(len(styles))).loc[web.prey["group"]].set_axis(web.prey.index)
    graphs = {season: season_graph(web, season) for season in SEASONS}
    for graph in graphs.values():
        graph.remove_nodes_from(web.constant_food)
        graph.remove_nodes_from(list(nx.isolates(graph)))
    year = pd.concat(nx.to_pandas_edgelist(graph) for graph in graphs.values())

    # Prey go by group, and each predator stands level with its food, so that few bands cross.
    styles["eaten"] = year.groupby("source")["flux"].sum()
    prey = styles.sort_values(["rank", "eaten"], ascending=[True, False]).index
    place = styles["eaten"][prey].cumsum()
    pull = (year["flux"] * year["source"].map(place)).groupby(year["target"]).sum()
    predators = (pull / year.groupby("target")["flux"].sum()).sort_values().index

    totals = {season: graph.size(weight="flux") for season, graph in graphs.items()}
    line = _LINE * max(totals.values())
    figure, panels = plt.subplots(2, 1)
    for axes, (season, graph) in zip(panels, graphs.items(), strict=True):
        _draw_season(axes, graph, prey, predators, styles["colour"], web.source.common_names, line)
        total = f"{totals[season]:,.0f}" if totals[season] >= 10 else f"{totals[season]:.2g}"
        axes.set_title(f"{web.season_names[season].capitalize()}: {total} g/ha eaten")
    heights = [axes.get_ylim()[0] / line for axes in panels]  # In lines of text.
    panels[0].get_gridspec().set_height_ratios(heights)
    figure.set_size_inches(WIDTH, 1 + 0.155 * sum(heights))
    legend = styles.sort_values("rank").drop_duplicates("label")
    figure.legend(
        [Patch(color=colour) for colour in legend["colour"]],
        legend["label"],
        loc="outside lower center",
        ncols=4,
    )
    return figure


def _draw_season(
    axes: Axes,
    graph: nx.DiGraph,
    prey: pd.Index,
    predators: pd.Index,
    colours: "pd.Series[str]",
    names: "pd.Series[str]",
    line: float,
) -> None:
    flux = pd.Series(dict(graph.degree(weight="flux")), dtype=float)
    eaten, eating = flux.reindex(prey).dropna(), flux.reindex(predators).dropna()
    room = (eating + line / 4).clip(lower=line)
    gap = (room.sum() - eaten.sum()) / max(len(eaten), 1)
    left = ((eaten + gap).cumsum() - eaten - gap / 2).to_dict()
    right = (room.cumsum() - (room + eating) / 2).to_dict()

    for centre, sizes, tops, colour in (
        (-_BOX / 2, eaten, left, colours[eaten.index].tolist()),
        (1 + _BOX / 2, eating, right, INK),
    ):
        axes.bar(centre, sizes, _BOX, list(tops.values()), color=colour, snap=False)
    for name in eating.index:
        label = full_name(name, names[name])
        axes.text(1 + 1.5 * _BOX, right[name] + eating[name] / 2, label, va="center", size=8)
    taken: list[float] = []
    for name in eaten[eaten > line / 4].sort_values(ascending=False).index:
        middle = left[name] + eaten[name] / 2
        if all(abs(middle - other) >= line for other in taken):
            taken.append(middle)
            label = full_name(name, names[name])
            axes.text(-1.5 * _BOX, middle, label, ha="right", va="center", size=8)

    x = np.linspace(0, 1, 40)
    ease = x * x * (3 - 2 * x)
    for food in eaten.index:
        for predator in eating.index.intersection(list(graph.successors(food))):
            width = graph[food][predator]["flux"]
            top = left[food] + (right[predator] - left[food]) * ease
            axes.fill_between(x, top, top + width, color=colours[food], alpha=0.6, linewidth=0)
            left[food] += width
            right[predator] += width
    axes.set(xlim=(-_BOX, 1 + _BOX), ylim=(max(room.sum(), line), 0))
    axes.axis("off")


@styled
def link_matrix(model: Model) -> Figure:
    """A mark for each link in each season, with the best-linked species first. Any size fits."""
    require_kind("model", model, Model)
    names = short_names(model)
    sides = {
        level: model.links.groupby(level).size().sort_values(ascending=False, kind="stable").index
        for level in ("prey", "predator")
    }
    counts = [len(side) for side in sides.values()]
    height = 0.16 * min(counts[1], _MOST_NAMED)
    size = np.clip(min(330 / max(counts[0], 1), 50 * height / max(counts[1], 1)), 0.7, 8)
    figure, panels = plt.subplots(2, 1, figsize=(WIDTH, 2 + 2 * height), sharex=True)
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
        axes.set_ylabel("Predators")
    panels[1].set_xlabel("Foods, by their number of predators")
    return figure


@styled
def diet(web: FoodWeb | FilledWeb, predator: str, most: int = 10) -> Figure:
    """What one predator eats in each season: its ``most`` important foods, and the rest."""
    web = fill_gaps(web)
    require_species([predator], web.predators.index, "predator")
    eaten = intakes(web).loc[[predator]].droplevel("predator") / 1000
    eaten = eaten.loc[eaten.sum(axis="columns").sort_values(ascending=False).index]
    shown, rest = eaten.iloc[:most], eaten.iloc[most:]
    labels = [full_name(name, web.source.common_names[name]) for name in shown.index]
    if len(rest):
        shown = pd.concat([shown, rest.sum().to_frame().T])
        labels.append(f"{len(rest)} other foods")

    figure, axes = plt.subplots(figsize=(WIDTH, 0.8 + 0.28 * len(shown)))
    rows = np.arange(len(shown))
    for offset, season in zip((-0.2, 0.2), SEASONS, strict=True):
        label = web.season_names[season]
        axes.barh(rows + offset, shown[season], 0.4, color=SEASON_COLOURS[season], label=label)
    axes.set_yticks(rows, labels)
    axes.invert_yaxis()
    axes.set_xlabel(f"Eaten by one {web.source.common_names[predator]} in the season (kg)")
    axes.legend(loc="center right")
    return figure
