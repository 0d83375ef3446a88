"""Biomasses and rates through time."""

from collections.abc import Mapping, Sequence
from itertools import cycle, product
from math import ceil
from typing import cast

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fwlib._core.checks import require
from fwlib._core.words import OF_DIETS, words_of
from fwlib.errors import InputError
from fwlib.plots._layout import WIDTH, log_axes, new_panels, one_panel, with_legend
from fwlib.plots._names import (
    ON_AN_AXIS,
    as_dict,
    chosen_of,
    full_names,
    in_italics,
    short_names,
)
from fwlib.plots._style import COLOURS, DASHES, GREY, INK, LEVEL_COLOURS, VERMILION, styled
from fwlib.seasonal import Run
from fwlib.seasonal._analyse.presence import while_here

_HISTORIES_ACROSS = 4
_LETTERS_ACROSS = 88  # Of the titles in one row of histories.
_LONGEST_AS_A_LINE = 20  # Years. A longer history is a band.
_MOST_BAND_STEPS = 500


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
    for (label, (x, y)), marker in zip(as_dict(points).items(), cycle("o^s")):
        axes.plot(x, y, marker, color=INK, label=label)
    return with_legend(figure, ncols=4)


@styled
def biomass(
    run: Run,
    species: Sequence[str],
    start: float = 0,
    end: float | None = None,
    *,
    yearly: bool = False,
    relative: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """Some species' biomass between two years, on a log scale.

    A line stops at extinction, and breaks while a migrant is away.

    Args:
        run: From `fwlib.simulate`.
        species: By their own names or their common ones.
        start, end: In years. The default is the whole run.
        yearly: Whether to draw the mean of each whole year, in which time away counts as 0.
        relative: Whether to divide each line by the first value that it shows.
        ax: Axes of your own to draw on, with a legend. Their figure is returned.
    """
    require.kind("run", run, Run)
    require.flag("yearly", yearly)
    require.flag("relative", relative)
    shown = chosen_of(run.model, species)
    table = while_here(run)[shown]
    ylabel = f"Biomass ({run.model.unit})"
    if yearly:
        table = _yearly_means(table)
        ylabel = f"Yearly mean biomass ({run.model.unit})"
    table = table.loc[start:end].where(lambda values: values > 0)
    if relative and len(table):
        table = table / table.bfill().iloc[0]
        ylabel = f"{'Yearly mean' if yearly else 'Biomass'}, relative to its first"

    axes = new_panels(3.6, 1)[1][0] if ax is None else ax
    axes.set(xlabel="Time (years)", ylabel=ylabel)
    log_axes(axes, "y")
    labels = full_names(run.model.species["common_name"])[shown].tolist()
    # A dash breaks up on an annual cycle, so dashes come only when the colours run out.
    looks = cycle(product(DASHES, COLOURS))
    lines = []
    for (_, values), label, (dash, colour) in zip(table.items(), labels, looks, strict=False):
        lines += axes.plot(values, dash, color=colour, linewidth=1.2, label=label)
    axes.margins(x=0)

    figure = cast(Figure, axes.get_figure(root=True))
    if ax is None:
        legend = figure.legend(lines, labels, loc="outside upper center", ncols=2)
    else:
        legend = axes.legend(lines, labels)
    for text, label, name in zip(legend.get_texts(), labels, shown, strict=True):
        if marked_up := in_italics(label, name):
            text.set(text=marked_up, parse_math=True)
    return figure


def _yearly_means(table: pd.DataFrame) -> pd.DataFrame:
    """The mean of each whole year's samples, at the middle of that year."""
    times = table.index.to_numpy()
    in_whole_years = times < np.floor(times[-1])
    if not in_whole_years.any():
        raise InputError("The run is shorter than a year, so it has no yearly means.")
    middles = np.floor(times[in_whole_years]) + 0.5
    return pd.DataFrame(table[in_whole_years]).fillna(0.0).groupby(middles).mean()


@styled
def histories(run: Run, species: Sequence[str]) -> Figure:
    """A small panel for each species over the whole run, with its starting biomass dotted.

    In a run of more than 20 years, a band from each year's lowest to its highest replaces the line.
    Neither counts a migrant while it is away.
    """
    require.kind("run", run, Run)
    species = chosen_of(run.model, species)
    here = while_here(run)
    levels = run.model.species["level"]
    # A slow compartment hardly moves, and would be lost along the top edge.
    needs_headroom = words_of(run.model).of_flows

    columns = min(len(species), _HISTORIES_ACROSS)
    labels = short_names(run.model, min(ON_AN_AXIS, _LETTERS_ACROSS // max(columns, 1)))
    height = 0.6 + 1.35 * ceil(len(species) / _HISTORIES_ACROSS)
    figure, grid = new_panels(height, len(species), columns, layout="none")
    _fix_margins(figure, height, columns)
    for axes, name in zip(grid, species, strict=True):
        _draw_history(axes, run, here[name], LEVEL_COLOURS[levels[name]])
        highest = here[name].max()
        top = 1.08 * highest if needs_headroom and highest > 0 else None
        axes.set(xlim=(0, run.years), ylim=(0, top))
        axes.tick_params(labelsize=7.5)
        axes.set_title(labels[name], size=8.5, weight="normal")
        for axis in axes.xaxis, axes.yaxis:  # Or each drawing looks for a place for no label.
            axis.set_label_coords(0.5, 0.5)
    figure.supxlabel("Time (years)", y=0.05 / height)
    figure.supylabel(f"Biomass ({run.model.unit})", x=0.05 / WIDTH)
    return figure


def _fix_margins(figure: Figure, height: float, columns: int) -> None:
    """Measuring many panels is slow, so leave fixed margins, in inches, that hold seven digits."""
    gap = 0.55
    panel_width = (WIDTH - gap) / columns - gap
    figure.subplots_adjust(
        left=0.8 / WIDTH,
        bottom=0.5 / height,
        right=1 - 0.3 / WIDTH,
        top=1 - 0.3 / height,
        wspace=gap / panel_width,
        hspace=0.55,  # Of a panel's height.
    )


def _draw_history(axes: Axes, run: Run, values: "pd.Series[float]", colour: str) -> None:
    name = str(values.name)
    if run.years > _LONGEST_AS_A_LINE:
        band = _yearly_range(values, run.years)
        axes.fill_between(
            band.index, band["min"], band["max"], step="post", color=colour, alpha=0.6
        )
    else:
        axes.plot(values, color=colour, linewidth=1)
    axes.axhline(run.biomass[name].iloc[0], color=INK, linestyle=":", linewidth=0.8)
    if name in run.extinct:
        axes.plot(run.extinction_times[name], 0, "x", color=VERMILION, clip_on=False, zorder=3)


def _yearly_range(values: "pd.Series[float]", years: float) -> pd.DataFrame:
    """The ``min`` and ``max`` in each year, or in a very long run in each span of whole years."""
    span = np.ceil(years / _MOST_BAND_STEPS)
    before_end = values.iloc[:-1]  # The last moment would begin a span of its own.
    span_start = before_end.index.to_numpy() // span * span
    band = before_end.groupby(span_start).agg(["min", "max"])
    band.loc[years] = band.iloc[-1]  # The last step reaches the end of the run.
    return band


@styled
def dynamics(runs: Mapping[str, Run], last: float = 10) -> Figure:
    """A row for each named run: its phase portrait, and its ``last`` years (the paper's Fig. 4)."""
    require.each("runs", runs, Run)
    if len({words_of(run.model) for run in runs.values()}) > 1:
        raise InputError(
            "These runs differ in their units or kind of web, so draw each on its own."
        )
    height = 0.7 + 2.4 * len(runs)
    figure, grid = new_panels(height, 2 * len(runs), 2, width_ratios=(2, 3), sharex="col")
    portraits = grid[0::2]
    endings = grid[1::2]
    for portrait, ending, (title, run) in zip(portraits, endings, runs.items(), strict=True):
        _draw_portrait(portrait, run, last)
        portrait.set_title(title)
        _draw_ending(ending, run, last)
    for portrait in portraits[:-1]:
        portrait.set_xlabel("")
    for ending in endings[1:]:
        ending.sharey(endings[0])
    endings[0].autoscale(axis="y")
    endings[-1].set_xlabel("Time (years)")
    return with_legend(figure, ncols=5, place="lower center")


def _by_level(run: Run) -> dict[str, pd.Index]:
    return {"prey": run.model.prey.index, "predator": run.model.predators.index}


def _draw_portrait(axes: Axes, run: Run, last: float) -> None:
    """The biomass of all predators against that of all prey."""
    words = words_of(run.model)
    here = while_here(run)
    totals = pd.DataFrame(
        {level: here[names].sum(axis="columns") for level, names in _by_level(run).items()}
    )
    prey_unit = words.unit
    if words == OF_DIETS:  # In g/ha, the prey's total would have too many digits.
        totals["prey"] /= 1000
        prey_unit = "kg/ha"
    late = totals.loc[run.years - last :]
    at_extinctions = [
        np.interp(run.extinction_times, totals.index, totals[level]) for level in totals
    ]
    axes.plot(*totals.to_numpy().T, color=GREY, linewidth=0.6, label="transient")
    axes.plot(*late.to_numpy().T, color=INK, label=f"last {last:g} years")
    axes.plot(*at_extinctions, "x", color=VERMILION, markersize=5, label="an extinction")
    axes.set_xlabel(f"All {words.many_prey} ({prey_unit})")
    axes.set_ylabel(f"All {words.predators} ({words.unit})")


def _draw_ending(axes: Axes, run: Run, last: float) -> None:
    """Every species in the ``last`` years."""
    words = words_of(run.model)
    late = while_here(run).loc[run.years - last :]
    living = late[late > 0]
    for level, names in _by_level(run).items():
        lines = axes.plot(living[names], color=LEVEL_COLOURS[level], lw=0.5)
        plt.setp(lines, label=f"a {words.role(level)}")
    log_axes(axes, "y")
    axes.margins(x=0)
    axes.set_ylabel(f"Biomass ({words.unit})")
    alive = f"{len(run.persisting)} of {len(run.biomass.columns)} alive"
    axes.set_title(alive, loc="right", fontweight="normal")


def _draw_lines(axes: Axes, table: pd.DataFrame) -> None:
    for (label, values), colour, dash in zip(table.items(), cycle(COLOURS), cycle(DASHES)):
        axes.plot(table.index, values, dash, color=colour, label=str(label))
    axes.margins(x=0)
