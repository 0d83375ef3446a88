"""Biomasses and rates through time."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fwlib._core.checks import as_list, require_each, require_kind, require_species
from fwlib.errors import InputError
from fwlib.plots._style import (
    BLUE,
    COLOURS,
    DASHES,
    GREY,
    INK,
    LEVEL_COLOURS,
    VERMILION,
    WIDTH,
    add_legend,
    full_name,
    log_axes,
    short_names,
    shortened,
    styled,
)
from fwlib.seasonal import Run


@styled
def curves(
    table: pd.DataFrame,
    xlabel: str,
    ylabel: str,
    points: Mapping[str, tuple[float, float]] | None = None,
) -> Figure:
    """Each column of a table as a line against the index, and any named (x, y) ``points``."""
    figure, axes = plt.subplots(figsize=(WIDTH, 3.2))
    _draw_lines(axes, table)
    for (label, (x, y)), marker in zip((points or {}).items(), cycle("o^s")):
        axes.plot(x, y, marker, color=INK, label=label)
    axes.set(xlabel=xlabel, ylabel=ylabel)
    add_legend(figure, loc="outside upper center", ncols=4)
    return figure


@styled
def biomass(run: Run, species: Sequence[str], start: float = 0, end: float | None = None) -> Figure:
    """Some species' biomass between two years, on a log scale. A line stops at extinction."""
    require_kind("run", run, Run)
    species = as_list(species)
    require_species(species, run.biomass.columns, "modelled species")
    table = run.biomass.loc[start:end, species]
    names = run.model.species["common_name"]
    figure, axes = plt.subplots(figsize=(WIDTH, 3.6))
    _draw_lines(axes, table[table > 0].rename(columns=lambda name: full_name(name, names[name])))
    axes.set(xlabel="Time (years)", ylabel="Biomass (g/ha)")
    log_axes(axes, "y")
    add_legend(figure, loc="outside upper center", ncols=2)
    return figure


@styled
def histories(run: Run, species: Sequence[str]) -> Figure:
    """A small panel for each species over the whole run, with its starting biomass dotted.

    In a run of more than 20 years, a band from each year's lowest to its highest replaces the line.
    """
    require_kind("run", run, Run)
    species = as_list(species)
    require_species(species, run.biomass.columns, "modelled species")
    if not species:
        raise InputError("species is empty. Name at least one.")
    about, columns = run.model.species, min(len(species), 4)
    labels = short_names(run.model)
    rows = -(-len(species) // columns)
    figure = plt.figure(figsize=(WIDTH, 0.6 + 1.35 * rows))
    # Each band spans whole years, and a very long run gets no more than 500 of them.
    span = np.ceil(run.years / 500)
    for position, name in enumerate(species, start=1):
        axes, values = figure.add_subplot(rows, columns, position), run.biomass[name]
        colour = LEVEL_COLOURS[about["level"][name]]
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
        axes.set(xlim=(0, run.years), ylim=(0, None))
        axes.tick_params(labelsize=7.5)
        axes.set_title(shortened(labels[name], 88 // columns), size=8.5, weight="normal")
    figure.supxlabel("Time (years)", size=9)
    figure.supylabel("Biomass (g/ha)", size=9)
    return figure


@styled
def dynamics(runs: Mapping[str, Run], last: float = 10) -> Figure:
    """A row for each named run: its phase portrait, and its ``last`` years (the paper's Fig. 4)."""
    require_each("runs", runs, Run)
    figure, rows = plt.subplots(
        len(runs),
        2,
        figsize=(WIDTH, 0.7 + 2.4 * len(runs)),
        width_ratios=(2, 3),
        sharex="col",
        squeeze=False,
    )
    for (phase, series), (title, run) in zip(rows, runs.items(), strict=True):
        late = run.biomass.loc[run.years - last :]
        totals = pd.DataFrame(
            {
                "prey": run.biomass[run.model.prey.index].sum(axis="columns") / 1000,
                "predators": run.biomass[run.model.predators.index].sum(axis="columns"),
            }
        )
        phase.plot(*totals.to_numpy().T, color=GREY, linewidth=0.6, label="transient")
        phase.plot(*totals.loc[late.index].to_numpy().T, color=INK, label=f"last {last:g} years")
        lost = [np.interp(run.extinction_times, totals.index, totals[level]) for level in totals]
        phase.plot(*lost, "x", color=VERMILION, markersize=5, label="an extinction")
        phase.set(title=title, ylabel="All predators (g/ha)")

        for table, colour, label in (
            (run.model.prey, GREY, "a prey"),
            (run.model.predators, BLUE, "a predator"),
        ):
            lines = series.plot(late[late > 0][table.index], color=colour, linewidth=0.5)
            for line in lines[:1]:
                line.set_label(label)
        log_axes(series, "y")
        series.margins(x=0)
        series.set_ylabel("Biomass (g/ha)")
        alive = f"{len(run.persisting)} of {run.biomass.shape[1]} alive"
        series.set_title(alive, loc="right", fontweight="normal")
    for series in rows[1:, 1]:
        series.sharey(rows[0, 1])
    rows[0, 1].autoscale(axis="y")
    rows[-1, 0].set_xlabel("All prey (kg/ha)")
    rows[-1, 1].set_xlabel("Time (years)")
    add_legend(figure, loc="outside lower center", ncols=5)
    return figure


def _draw_lines(axes: Axes, table: pd.DataFrame) -> None:
    for (label, values), colour, dash in zip(table.items(), cycle(COLOURS), cycle(DASHES)):
        axes.plot(table.index, values, dash, color=colour, label=str(label))
    axes.margins(x=0)
