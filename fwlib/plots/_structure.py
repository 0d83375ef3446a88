"""The web's structure in each season (the paper's Fig. 2)."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fwlib import seasonal
from fwlib._core.flows import FlowWeb
from fwlib._core.web import FoodWeb
from fwlib._core.words import words_of
from fwlib.plots._layout import WIDTH, with_legend
from fwlib.plots._scatter import POINT_NAMES, draw_equality, draw_points
from fwlib.plots._style import GREY, INK, LEVEL_COLOURS, styled
from fwlib.seasonal import FilledWeb

_EVEN = 1 - np.log(2)  # The seasonality of a species with the same flux in both seasons.


def structure(web: FoodWeb | FilledWeb | FlowWeb) -> Figure:
    """Each species' seasonality, similarity between seasons, and proportional generality."""
    return draw_structure(seasonal.structure(web), web)


@styled
def draw_structure(table: pd.DataFrame, web: FoodWeb | FilledWeb | FlowWeb) -> Figure:
    """The same, from a web's table of metrics that is at hand."""
    figure, panels = plt.subplot_mosaic("AC;BC", figsize=(WIDTH, 4.8), width_ratios=(1.1, 1))

    seasonality = panels["A"]
    _draw_ranked(seasonality, table, "seasonality")
    seasonality.axhline(_EVEN, color=GREY, linewidth=0.7, linestyle=":", zorder=1)
    seasonality.text(1, _EVEN + 0.02, "the same flux in both seasons", size=8)
    seasonality.set(title="A  Predation seasonality", ylabel="PS")

    similarity = panels["B"]
    _draw_ranked(similarity, table, "bray_curtis")
    _draw_ranked(similarity, table, "jaccard", filled=False)
    similarity.set(
        title="B  Similarity of the seasons", xlabel="Species, by rank", ylabel="Similarity"
    )
    key = "○ Jaccard\n● Bray–Curtis"
    similarity.text(1, 1, key, transform=similarity.transAxes, ha="right", va="top", size=8)

    generality = panels["C"]
    words = words_of(web)
    _draw_generality(generality, table, {"predator": words.predator, "prey": words.food})
    summer, winter = web.source.seasons if isinstance(web, FilledWeb) else web.seasons
    generality.set(
        title="C  Generality and vulnerability",
        xlabel=f"Proportional, in {summer}",
        ylabel=f"Proportional, in {winter}",
    )
    return with_legend(figure, ncols=3)


def _draw_ranked(axes: Axes, table: pd.DataFrame, metric: str, filled: bool = True) -> None:
    """One metric of every species, from the largest down."""
    ranked = table.sort_values(metric, ascending=False, kind="stable")
    ranked = ranked.assign(rank=np.arange(len(ranked)) + 1)
    for level in "prey", "predator":  # The predators are fewer, so they go on top.
        points = ranked.loc[ranked["level"] == level, ["rank", metric]].dropna()
        colour = LEVEL_COLOURS[level]
        face = colour if filled else "none"
        (line,) = axes.plot(*points.to_numpy().T, "o", ms=3.5, mew=0.6, color=colour, mfc=face)
        POINT_NAMES[line] = points.index
    axes.locator_params("x", integer=True)


def _draw_generality(axes: Axes, table: pd.DataFrame, labels: dict[str, str]) -> None:
    """Each species in winter against summer, and the mean of each level that has a label."""
    pairs = table.filter(regex="^proportional_").dropna()
    levels = table["level"][pairs.index]
    for level, label in labels.items():
        draw_points(axes, pairs[levels == level], label, LEVEL_COLOURS[level], "o", log=False)
    for level in labels:
        mean = pairs[levels == level].mean()
        axes.plot(*mean, "+", color=INK, markersize=11, label="mean of each")
    draw_equality(axes, log=False)
    top = 1.05 * max([1, *pairs.to_numpy().flat])
    axes.set(xlim=(0, top), ylim=(0, top), aspect="equal")
