"""Time series, refinements and cross maps (after Hutchison et al. 2020)."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fwlib._core.checks import require
from fwlib.arctic import Refinement
from fwlib.plots._layout import log_axes, new_panels, with_legend
from fwlib.plots._names import as_dict, chosen, with_latin
from fwlib.plots._style import COLOURS, DASHES, GREY, INK, MARKERS, styled

_MOST_MARKED = 70  # Values in a series. A longer one is only a line.


@styled
def series(
    panels: Mapping[str, pd.DataFrame],
    xlabel: str,
    ylabel: str,
    log: bool = False,
    latin: Mapping[str, str] | None = None,
) -> Figure:
    """Named tables, one above the other on one scale, with a line for each column.

    ``latin`` gives scientific names, to show beside those of the columns.
    """
    latin = as_dict(latin)
    figure, grid = new_panels(0.8 + 1.6 * len(panels), len(panels), sharey=True)
    columns = dict.fromkeys(name for table in panels.values() for name in table)
    colours = dict(zip(columns, cycle(COLOURS)))
    markers = dict(zip(columns, cycle(MARKERS)))
    for axes, (title, table) in zip(grid, panels.items(), strict=True):
        for name, values in table.items():
            marker = markers[name] if len(table) <= _MOST_MARKED else ""
            shown = values.where(values > 0) if log else values
            label = with_latin(name, latin)
            axes.plot(shown, color=colours[name], marker=marker, ms=3, linewidth=1, label=label)
        axes.set_title(title)
        axes.margins(x=0.01)
        if log:
            log_axes(axes, "y")
    grid[-1].set_xlabel(xlabel)
    figure.supylabel(ylabel)
    return with_legend(figure, ncols=2 if latin else 5)


@styled
def segments(
    refinement: Refinement,
    species: Sequence[str],
    ylabel: str = "Biomass",
    latin: Mapping[str, str] | None = None,
) -> Figure:
    """Some species' counts, and each segment's fit to them. One that was not accepted is dotted.

    ``latin`` gives scientific names, to show beside the model's.
    """
    require.kind("refinement", refinement, Refinement)
    species = chosen(species, refinement.observed.columns)
    latin = as_dict(latin)
    figure, grid = new_panels(0.8 + 1.4 * len(species), len(species), sharex=True)
    for axes, name in zip(grid, species, strict=True):
        for segment, colour in zip(refinement.segments, cycle(COLOURS)):
            axes.plot(segment.fitted[name], ".-" if segment.accepted else ".:", color=colour, ms=4)
            if segment is not refinement.segments[0]:
                axes.axvline(segment.fitted.index[0] - 0.5, color=GREY, linewidth=0.7)
        axes.plot(refinement.observed[name], "o", color=INK, mfc="none", ms=4.5, label="counted")
        axes.set_title(with_latin(name, latin))
        _, top = axes.get_ylim()
        axes.set_ylim(bottom=-0.05 * top)
        axes.locator_params("x", integer=True)
    grid[0].plot([], [], ".-", color=COLOURS[0], label="fitted, with a colour for each segment")
    grid[-1].set_xlabel("Year")
    figure.supylabel(ylabel)
    return with_legend(figure, ncols=2)


@styled
def cross_maps(maps: Mapping[str, pd.DataFrame]) -> Figure:
    """Named tables from `fwlib.ccm.cross_maps`, with a panel for each cause and effect.

    Libraries are shown as a share of each table's largest, so that tables can be compared.
    """
    first = next(iter(maps.values()))
    names = first.index.unique("effect")
    figure, grid = new_panels(6.3, len(names) ** 2, len(names), sharex=True, sharey=True)
    for axes, (row, column) in zip(grid, np.ndindex(len(names), len(names)), strict=True):
        cause = names[column]
        effect = names[row]
        for (label, table), colour, dash in zip(maps.items(), cycle(COLOURS), cycle(DASHES)):
            if (cause, effect) in table.index:
                libraries = table.columns.to_numpy(float)
                skill = table.loc[(cause, effect), :]
                axes.plot(
                    libraries / max(libraries), skill, dash, color=colour, lw=1.3, label=label
                )
        axes.set(xlim=(0, 1.03), ylim=(-0.15, 1.08), yticks=[0, 0.5, 1])
        axes.set_xticks([0, 0.5, 1], ["0", "½", "1"])
        axes.set_facecolor("#f0f0f0" if row == column else "none")
        if row == 0:
            axes.set_title(f"Cause:\n{cause}", loc="center", size=8.5)
        if column == 0:
            axes.set_ylabel(f"Effect:\n{fill(str(effect), 12)}", weight="bold", size=8.5)
    figure.supxlabel("Library, as a share of the full one")
    figure.supylabel("Cross-map skill ρ")
    return with_legend(figure, ncols=3)
