"""One quantity against another that it should equal."""

from collections.abc import Mapping
from itertools import cycle
from math import ceil
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fwlib.plots._layout import log_axes, new_panels, with_legend
from fwlib.plots._style import COLOURS, GREY, INK, MARKERS, styled

# The species of each point in a set, alone or with its season. The report shows these.
POINT_NAMES: WeakKeyDictionary[Line2D, pd.Index] = WeakKeyDictionary()
# Where else a figure shows a species, as tables of x and y. The report marks those too.
PLACES: WeakKeyDictionary[Axes, list[pd.DataFrame]] = WeakKeyDictionary()


def note_places(axes: Axes, places: pd.DataFrame) -> None:
    PLACES.setdefault(axes, []).append(places)


@styled
def against(
    panels: Mapping[str, Mapping[str, pd.DataFrame]], xlabel: str, ylabel: str, log: bool = True
) -> Figure:
    """Panels of named point sets, each a table of x and y, around the line of equality.

    On log axes, grey lines mark a factor of ten, and points at 0 are left out.
    """
    figure, grid = panel_grid(len(panels), xlabel, ylabel, shared=True)
    for axes, (title, sets) in zip(grid, panels.items(), strict=True):
        for (label, table), colour, marker in zip(sets.items(), cycle(COLOURS), cycle(MARKERS)):
            draw_points(axes, table, label, colour, marker, log)
        axes.set_title(title)
    for axes in grid:
        draw_equality(axes, log)
    return with_legend(figure, ncols=4)


def panel_grid(count: int, xlabel: str, ylabel: str, shared: bool) -> tuple[Figure, list[Axes]]:
    """Panels two to a row, labelled along the left and the bottom."""
    columns = min(count, 2)
    height = 0.7 + 3 * ceil(count / 2)
    figure, grid = new_panels(height, count, columns, sharex=shared, sharey=shared)
    for axes in grid[-columns:]:
        axes.set_xlabel(xlabel)
    for axes in grid[::columns]:
        axes.set_ylabel(ylabel)
    return figure, grid


def draw_points(
    axes: Axes, table: pd.DataFrame, label: str, colour: str, marker: str, log: bool = True
) -> None:
    """A table of x and y as points. On log axes, those at 0 are left out."""
    shown = table[table > 0].dropna() if log else table.dropna()
    # The fewer the points, the nearer the top, so that a small set is not buried.
    zorder = 2 + 1 / (1 + len(shown))
    style: dict[str, Any] = {"ms": 4, "alpha": 0.75, "mew": 0, "zorder": zorder}
    if marker == "^":  # A triangle looks smaller than other markers of its size.
        style |= {"ms": 5, "mew": 0.4, "mec": INK}
    (line,) = axes.plot(*shown.to_numpy().T, marker, color=colour, label=label, **style)
    POINT_NAMES[line] = shown.index


def draw_equality(axes: Axes, log: bool = True) -> None:
    """Draw y = x through the points, which must be there already."""
    if log:
        log_axes(axes)
        x = np.array([1e-30, 1e30])
        colours = {1: INK, 10: GREY, 0.1: GREY}
    else:
        x = np.array([0, 1e3])
        colours = {1: INK}
    for factor, colour in colours.items():
        line = Line2D(x, factor * x, color=colour, lw=0.7, zorder=1)
        axes.add_artist(line)  # Unlike a plotted line, this leaves the limits alone.
