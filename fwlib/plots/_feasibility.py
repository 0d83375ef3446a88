"""Feasibility across seasons (the figures of Saavedra et al. 2016)."""

from collections.abc import Mapping
from itertools import cycle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from fwlib import feasibility
from fwlib.errors import InputError
from fwlib.plots._style import (
    BLUE,
    DASHES,
    GREY,
    INK,
    ORANGE,
    SEASON_COLOURS,
    WIDTH,
    add_legend,
    full_name,
    shortened,
    styled,
)

_CORNERS = np.array([[0.5, np.sqrt(3) / 2], [0, 0], [1, 0]])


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
    for axis, ours, theirs in (1, summer.index, winter.index), (0, summer.columns, winter.columns):
        degree = year.sum(axis="columns" if axis else "index").sort_values(
            ascending=False, kind="stable"
        )
        permanent = degree.index.isin(ours.intersection(theirs))
        sides.append((degree.index[permanent].append(degree.index[~permanent]), permanent.sum()))
    (prey, n_prey), (predators, n_predators) = sides
    links = pd.MultiIndex.from_arrays(
        [side[at] for side, at in zip(year.axes, np.nonzero(year.to_numpy()), strict=True)]
    )
    kinds = {
        "both seasons": (meta.index[meta.all(axis="columns")], INK),
        "summer only": (meta.index[~meta["winter"]], ORANGE),
        "winter only": (meta.index[~meta["summer"]], BLUE),
        "with a seasonal species": (links[~links.isin(meta.index)], GREY),
    }
    figure, axes = plt.subplots(figsize=(WIDTH, 1 + 0.15 * min(len(predators), 50)))
    for label, (index, colour) in kinds.items():
        x, y = (
            s.get_indexer(index.get_level_values(i)) + 1 for i, s in enumerate((prey, predators))
        )
        axes.plot(x, y, "|", color=colour, ms=7, mew=2, label=f"{label} ({len(index)})")
    axes.axvline(n_prey + 0.5, color=GREY, linewidth=0.7)
    axes.axhline(n_predators + 0.5, color=GREY, linewidth=0.7)
    common = {} if names is None else dict(names)
    labels = [shortened(full_name(str(n), common.get(n, "")), 56) for n in predators]
    axes.set_yticks(range(1, len(predators) + 1), labels, size=7.5)
    axes.set(xlim=(0, len(prey) + 1), ylim=(len(predators) + 0.7, 0.3))
    axes.set_xlabel("Prey: permanent, then seasonal, each by number of predators")
    add_legend(figure, loc="outside upper center", ncols=4, columnspacing=1)
    return figure


@styled
def domain(matrices: Mapping[str, pd.DataFrame], rates: pd.DataFrame) -> Figure:
    """The feasibility domains of named webs of three species, in the triangle of all rates.

    Each is a `fwlib.feasibility.community_matrix`. Rows of ``rates`` are drawn as points.
    """
    if any(matrix.shape != (3, 3) for matrix in matrices.values()):
        raise InputError("A domain can be drawn only for a web of three species.")
    figure, grid = plt.subplots(1, len(matrices), figsize=(WIDTH, 2.7), squeeze=False)
    for axes, (title, matrix) in zip(grid[0], matrices.items(), strict=True):
        axes.fill(*_CORNERS.T, fill=False, edgecolor=INK, linewidth=0.8)
        axes.fill(
            *((matrix / matrix.sum()).to_numpy().T @ _CORNERS).T, color=BLUE, alpha=0.25, lw=0
        )
        points = (
            rates[matrix.index].div(rates.sum(axis="columns"), axis="index").to_numpy() @ _CORNERS
        )
        inside = feasibility.is_feasible(matrix, rates).to_numpy()
        for where, colour, label in (inside, BLUE, "all coexist"), (~inside, GREY, "some do not"):
            axes.plot(*points[where].T, ".", color=colour, ms=2.5, mew=0, label=label)
        for name, (x, y), side in zip(
            matrix.index, _CORNERS, ("center", "left", "right"), strict=True
        ):
            symbol = "m" if y else "α"
            axes.text(x, y + (0.03 if y else -0.09), f"{symbol}, {name}", ha=side, size=8)
        axes.set(aspect="equal", ylim=(-0.1, 0.98))
        axes.set_title(title, loc="center")
        axes.axis("off")
    add_legend(figure, loc="outside lower center", ncols=2, markerscale=4)
    return figure


@styled
def nulls(
    draws: Mapping[str, ArrayLike], marks: Mapping[str, float], xlabel: str, ylabel: str = "Draws"
) -> Figure:
    """Histograms of named sets of draws, without their infinite values, and named vertical lines.

    A name that starts with a season, such as "summer", gets that season's colour.
    """
    figure, axes = plt.subplots(figsize=(WIDTH, 3))
    finite = {label: np.asarray(v)[np.isfinite(v)] for label, v in draws.items()}
    bins = np.histogram_bin_edges(np.concatenate(list(finite.values())), 80 * len(draws))
    for label, values in finite.items():
        colour = SEASON_COLOURS.get(label.split()[0].strip(","), GREY)
        axes.hist(values, bins.tolist(), histtype="stepfilled", color=colour, alpha=0.45)
        axes.plot([], [], "s", color=colour, alpha=0.45, ms=8, label=label)
    for (label, value), dash in zip(marks.items(), cycle(DASHES)):
        colour = SEASON_COLOURS.get(label.split()[0].strip(","), INK)
        axes.axvline(value, color=colour, linestyle=dash, label=label)
    axes.set(xlabel=xlabel, ylabel=ylabel)
    add_legend(figure, loc="outside upper center", ncols=4)
    return figure
