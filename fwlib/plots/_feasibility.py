"""Feasibility across seasons (the figures of Saavedra et al. 2016)."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from fwlib import feasibility
from fwlib._core.arrays import Floats
from fwlib.errors import InputError
from fwlib.plots._layout import new_panels, one_panel, with_legend
from fwlib.plots._names import full_names
from fwlib.plots._style import BLUE, DASHES, GREY, INK, ORANGE, SEASON_COLOURS, styled

_TRIANGLE = np.array([[0.5, np.sqrt(3) / 2], [0, 0], [1, 0]])


@styled
def turnover(
    summer: pd.DataFrame, winter: pd.DataFrame, names: Mapping[str, str] | None = None
) -> Figure:
    """Two seasons' webs in one matrix, with the permanent species first (the paper's Fig. 1).

    ``names`` gives the predators' common names.
    """
    meta = feasibility.permanent_links(summer, winter)
    year = summer.add(winter, fill_value=0).fillna(0) > 0
    sides = []
    for linked, ours, theirs in zip((year, year.T), summer.axes, winter.axes, strict=True):
        degree = linked.sum(axis="columns").sort_values(ascending=False, kind="stable")
        permanent = degree.index.isin(ours.intersection(theirs))
        sides.append((degree.index[permanent].append(degree.index[~permanent]), permanent.sum()))
    (prey, n_prey), (predators, n_predators) = sides
    links = year.stack().index[year.to_numpy().ravel()]
    kinds = {
        "both seasons": (meta.index[meta.all(axis="columns")], INK),
        "summer only": (meta.index[~meta["winter"]], ORANGE),
        "winter only": (meta.index[~meta["summer"]], BLUE),
        "with a seasonal species": (links[~links.isin(meta.index)], GREY),
    }
    xlabel = "Prey: permanent, then seasonal, each by number of predators"
    figure, axes = one_panel(1 + 0.15 * min(len(predators), 50), xlabel, "")
    for label, (index, colour) in kinds.items():
        x, y = (
            s.get_indexer(index.get_level_values(i)) + 1 for i, s in enumerate((prey, predators))
        )
        axes.plot(x, y, "|", color=colour, ms=7, mew=2, label=f"{label} ({len(index)})")
    axes.axvline(n_prey + 0.5, color=GREY, linewidth=0.7)
    axes.axhline(n_predators + 0.5, color=GREY, linewidth=0.7)
    labels = full_names(pd.Series(names, dtype=object).reindex(predators, fill_value=""))
    axes.set_yticks(range(1, len(predators) + 1), labels, size=7.5)
    axes.set(xlim=(0, len(prey) + 1), ylim=(len(predators) + 0.7, 0.3))
    return with_legend(figure, ncols=4, columnspacing=1)


@styled
def domain(matrices: Mapping[str, pd.DataFrame], rates: pd.DataFrame) -> Figure:
    """The feasibility domains of named webs of three species, in the triangle of all rates.

    Each is a `fwlib.feasibility.community_matrix`. Rows of ``rates`` are drawn as points.
    """
    if any(matrix.shape != (3, 3) for matrix in matrices.values()):
        raise InputError("A domain can be drawn only for a web of three species.")
    figure, grid = new_panels(2.7, len(matrices), len(matrices))
    for axes, (title, matrix) in zip(grid, matrices.items(), strict=True):
        axes.fill(*_TRIANGLE.T, fill=False, edgecolor=INK, linewidth=0.8)
        axes.fill(*_in_triangle(matrix.T).T, color=BLUE, alpha=0.25, lw=0)
        points = _in_triangle(rates[matrix.index])
        inside = feasibility.is_feasible(matrix, rates).to_numpy()
        for where, colour, label in (inside, BLUE, "all coexist"), (~inside, GREY, "some do not"):
            axes.plot(*points[where].T, ".", color=colour, ms=2.5, mew=0, label=label)
        sides = "center", "left", "right"
        for name, (x, y), side in zip(matrix.index, _TRIANGLE, sides, strict=True):
            symbol = "m" if y else "α"
            axes.text(x, y + (0.03 if y else -0.09), f"{symbol}, {name}", ha=side, size=8)
        axes.set(aspect="equal", ylim=(-0.1, 0.98))
        axes.set_title(title, loc="center")
        axes.axis("off")
    return with_legend(figure, ncols=2, place="lower center", markerscale=4)


def _in_triangle(rows: pd.DataFrame) -> Floats:
    return np.asarray(rows.div(rows.sum(axis="columns"), axis="index").to_numpy() @ _TRIANGLE)


@styled
def nulls(
    draws: Mapping[str, ArrayLike], marks: Mapping[str, float], xlabel: str, ylabel: str = "Draws"
) -> Figure:
    """Histograms of named sets of draws, without their infinite values, and named vertical lines.

    A name that starts with a season, such as "summer", gets that season's colour.
    """
    figure, axes = one_panel(3, xlabel, ylabel)
    finite = {label: np.asarray(v)[np.isfinite(v)] for label, v in draws.items()}
    bins = np.histogram_bin_edges(np.concatenate(list(finite.values())), 80 * len(draws))
    for label, values in finite.items():
        colour = SEASON_COLOURS.get(label.split()[0].strip(","), GREY)
        axes.hist(values, bins.tolist(), histtype="stepfilled", color=colour, alpha=0.45)
        axes.plot([], [], "s", color=colour, alpha=0.45, ms=8, label=label)
    for (label, value), dash in zip(marks.items(), cycle(DASHES)):
        colour = SEASON_COLOURS.get(label.split()[0].strip(","), INK)
        axes.axvline(value, color=colour, linestyle=dash, label=label)
    return with_legend(figure, ncols=4)
