"""Biomasses and rates through time."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from math import ceil

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fwlib._core.checks import require
from fwlib.errors import InputError
from fwlib.plots._layout import WIDTH, log_axes, new_panels, one_panel, with_legend
from fwlib.plots._names import chosen, full_names, roles, short_names, shortened
from fwlib.plots._style import COLOURS, DASHES, GREY, INK, LEVEL_COLOURS, VERMILION, styled
from fwlib.seasonal import Run


@styled
def curves(
    table: pd.DataFrame,
    xlabel: str,
    ylabel: str,
    points: Mapping[str, tuple[float, float]] | None = None,
) -> Figure:
    """Each column of a table as a line against the index, and any named (x, y) ``points``."""
    figure, axes = one_panel(3.2, xlabel, ylabel)
    _draw_lines(axes, table)
    for (label, (x, y)), marker in zip((points or {}).items(), cycle("o^s")):
        axes.plot(x, y, marker, color=INK, label=label)
    return with_legend(figure, ncols=4)


@styled
def biomass(run: Run, species: Sequence[str], start: float = 0, end: float | None = None) -> Figure:
    """Some species' biomass between two years, on a log scale. A line stops at extinction."""
    require.kind("run", run, Run)
    table = run.biomass.loc[start:end, chosen(species, run.biomass.columns)]
    names = full_names(run.model.species["common_name"])
    figure, axes = one_panel(3.6, "Time (years)", f"Biomass ({run.model.unit})", log="y")
    _draw_lines(axes, table[table > 0].rename(columns=names.to_dict()))
    return with_legend(figure, ncols=2)


@styled
def histories(run: Run, species: Sequence[str]) -> Figure:
    """A small panel for each species over the whole run, with its starting biomass dotted.

    In a run of more than 20 years, a band from each year's lowest to its highest replaces the line.
    """
    require.kind("run", run, Run)
    species = chosen(species, run.biomass.columns)
    labels, columns = short_names(run.model), min(len(species), 4)
    height = 0.6 + 1.35 * ceil(len(species) / 4)
    figure, grid = new_panels(height, len(species), columns, layout="none")
    # Measuring so many panels is slow, so the margins are fixed: in inches, for seven digits.
    margins = 0.8 / WIDTH, 0.5 / height, 1 - 0.3 / WIDTH, 1 - 0.3 / height
    figure.subplots_adjust(*margins, wspace=0.55 / ((WIDTH - 0.55) / columns - 0.55), hspace=0.55)
    # Each band spans whole years, and a very long run gets no more than 500 of them.
    span = np.ceil(run.years / 500)
    levels = run.model.species["level"]
    for axes, name in zip(grid, species, strict=True):
        values, colour = run.biomass[name], LEVEL_COLOURS[levels[name]]
        if run.years > 20:
            early = values.iloc[:-1]
            band = early.groupby(early.index.to_numpy() // span * span).agg(["min", "max"])
            band.loc[run.years] = band.iloc[-1]
            low, high = band["min"], band["max"]
            axes.fill_between(band.index, low, high, step="post", color=colour, alpha=0.6)
        else:
            axes.plot(values, color=colour, linewidth=1)
        axes.axhline(values.iloc[0], color=INK, linestyle=":", linewidth=0.8)
        if name in run.extinct:
            axes.plot(run.extinction_times[name], 0, "x", color=VERMILION, clip_on=False, zorder=3)
        # A slow compartment hardly moves, and would be lost along the top edge.
        top = 1.08 * values.max() if run.model.regulation == "flows" else 0
        axes.set(xlim=(0, run.years), ylim=(0, top or None))
        axes.tick_params(labelsize=7.5)
        axes.set_title(shortened(labels[name], 88 // columns), size=8.5, weight="normal")
        for axis in axes.xaxis, axes.yaxis:  # Or each drawing looks for a place for no label.
            axis.set_label_coords(0.5, 0.5)
    figure.supxlabel("Time (years)", y=0.05 / height)
    figure.supylabel(f"Biomass ({run.model.unit})", x=0.05 / WIDTH)
    return figure


@styled
def dynamics(runs: Mapping[str, Run], last: float = 10) -> Figure:
    """A row for each named run: its phase portrait, and its ``last`` years (the paper's Fig. 4)."""
    require.each("runs", runs, Run)
    if len({(run.model.unit, run.model.regulation == "flows") for run in runs.values()}) > 1:
        raise InputError(
            "These runs differ in their units or kind of web, so draw each on its own."
        )
    height = 0.7 + 2.4 * len(runs)
    figure, grid = new_panels(height, 2 * len(runs), 2, width_ratios=(2, 3), sharex="col")
    for phase, series, (title, run) in zip(grid[::2], grid[1::2], runs.items(), strict=True):
        late = run.biomass.loc[run.years - last :]
        levels = {"prey": run.model.prey.index, "predator": run.model.predators.index}
        totals = pd.DataFrame({level: run.biomass[of].sum(axis=1) for level, of in levels.items()})
        unit, one, many = run.model.unit, roles(run.model), roles(run.model, plural=True)
        in_kg = unit == "g/ha" and run.model.regulation != "flows"
        totals["prey"] /= 1000 if in_kg else 1
        phase.plot(*totals.to_numpy().T, color=GREY, linewidth=0.6, label="transient")
        phase.plot(*totals.loc[late.index].to_numpy().T, color=INK, label=f"last {last:g} years")
        lost = [np.interp(run.extinction_times, totals.index, totals[level]) for level in totals]
        phase.plot(*lost, "x", color=VERMILION, markersize=5, label="an extinction")
        phase.set(title=title, ylabel=f"All {many['predator']} ({unit})")
        grid[-2].set_xlabel(f"All {many['prey']} ({'kg/ha' if in_kg else unit})")

        for level, names in levels.items():
            colour, label = LEVEL_COLOURS[level], f"a {one[level]}"
            plt.setp(series.plot(late[late > 0][names], color=colour, lw=0.5), label=label)
        log_axes(series, "y")
        series.margins(x=0)
        series.set_ylabel(f"Biomass ({run.model.unit})")
        alive = f"{len(run.persisting)} of {run.biomass.shape[1]} alive"
        series.set_title(alive, loc="right", fontweight="normal")
    for series in grid[3::2]:
        series.sharey(grid[1])
    grid[1].autoscale(axis="y")
    grid[-1].set_xlabel("Time (years)")
    return with_legend(figure, ncols=5, place="lower center")


def _draw_lines(axes: Axes, table: pd.DataFrame) -> None:
    for (label, values), colour, dash in zip(table.items(), cycle(COLOURS), cycle(DASHES)):
        axes.plot(table.index, values, dash, color=colour, label=str(label))
    axes.margins(x=0)
