"""Annual cycles: their stability, and who is kept out of them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import LogLocator, NullLocator, PercentFormatter

from fwlib import seasonal
from fwlib._core.checks import require
from fwlib._core.seasons import SEASONS
from fwlib._core.words import words_of
from fwlib.errors import InputError
from fwlib.plots._layout import WIDTH, log_axes, new_panels
from fwlib.plots._names import full_names, joined, short_names
from fwlib.plots._style import BLUE, COLOURS, GREEN, GREY, INK, SEASON_COLOURS, VERMILION, styled
from fwlib.seasonal import AnnualCycle

_MOST_DECADES_WITH_THREES = 2.5  # Along an axis that has ticks at 3, 30 and 300 too.
_MOST_SEASONS_NAMED = 8


@styled
def multipliers(cycles: Mapping[str, AnnualCycle]) -> Figure:
    """The Floquet multipliers of named cycles, side by side, each with the unit circle.

    They are blue inside it and red outside. Those of an undecided cycle are black, and it says so.
    """
    require.each("cycles", cycles, AnnualCycle)
    height = 0.8 + min(3.2, (WIDTH - 0.8) / len(cycles))
    figure, grid = new_panels(height, len(cycles), len(cycles), sharey=True)
    values = [cycle.multipliers["multiplier"].to_numpy() for cycle in cycles.values()]
    reach = 1.12 * max([1, *np.abs(np.concatenate(values))])
    for axes, (title, cycle), points in zip(grid, cycles.items(), values, strict=True):
        axes.add_patch(Circle((0, 0), 1, fill=False, color=GREY))
        if cycle.verdict == "undecided":
            axes.set_title(joined(title, "(undecided)", by=" "))
            colours = [INK]
        else:
            axes.set_title(title)
            colours = np.where(np.abs(points) < 1, BLUE, VERMILION).tolist()
        axes.scatter(points.real, points.imag, 18, colours, alpha=0.7, linewidths=0, zorder=3)
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
        axes.set_xlabel("Real part")
    grid[0].set_ylabel("Imaginary part")
    return figure


@styled
def exclusion(cycle: AnnualCycle, most: int = 40) -> Figure:
    """For each absent species that is eaten: growth against predation, who takes it, and when.

    A predator's growth is what it gains by feeding, less its mortality. A growth of 0 or less is
    marked at the left edge. Of more than ``most`` species, those with the lowest invasion rates
    are shown.
    """
    rates = seasonal.invasion_rates(cycle).query("predation > 0").iloc[:most]
    if rates.empty:
        raise InputError(
            "No species that is absent from this cycle is eaten, so there is no figure."
        )
    model = cycle.model
    predation = rates["predation"]
    terms = seasonal.growth_budget(cycle)
    own_terms = terms.query("term in ('growth', 'feeding', 'mortality')")
    growth = own_terms["year"].groupby("species").sum()[rates.index]
    losses = terms.query("term == 'predation'").droplevel("term")
    by_predator = -losses["year"].unstack(fill_value=0).loc[rates.index]
    by_season = -losses.drop(columns="year").groupby("species").sum().loc[rates.index]

    rows = np.arange(len(rates))
    height = 1.7 + 0.17 * len(rates)
    figure, (how_much, by_whom, when) = new_panels(
        height, 3, 3, sharey=True, width_ratios=(3, 2.6, 1.9)
    )
    _draw_rates(how_much, growth, predation)
    decades = np.ptp(np.log10(how_much.get_xlim()))
    may_be_long = words_of(model).of_flows  # Turnover differs far more among compartments.
    if not may_be_long or decades < _MOST_DECADES_WITH_THREES:
        how_much.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    how_much.xaxis.set_minor_locator(NullLocator())
    how_much.set_yticks(rows, full_names(model.species["common_name"])[rates.index], size=7.5)
    how_much.set(title="A  How much", xlabel="Rate (1/y)", ylim=(len(rows) - 0.4, -0.6))

    predators = _draw_shares(by_whom, by_predator.div(predation, axis="index"), short_names(model))
    by_whom.set(title="B  By whom", xlabel="Share of predation")

    _as_shares(by_whom)
    _draw_when(when, by_season.div(predation, axis="index"), model.seasons)

    handles: list[Any] = [*how_much.lines, *by_whom.containers]
    labels = [str(line.get_label()) for line in how_much.lines] + predators
    figure.legend(handles, labels, loc="outside upper center", ncols=5)
    return figure


def _as_shares(axes: Axes) -> None:
    axes.set(xlim=(0, 1), xticks=[0, 0.5, 1])
    axes.xaxis.set_major_formatter(PercentFormatter(1))


def _draw_when(axes: Axes, shares: pd.DataFrame, seasons: Sequence[str]) -> None:
    """Each species' losses by season. Of two seasons, the share of the second says it all."""
    rows = np.arange(len(shares))
    axes.set_title("C  When")
    if len(seasons) == len(SEASONS):
        axes.plot(
            shares["winter"], rows, "s", color=SEASON_COLOURS["winter"], ms=3.5, clip_on=False
        )
        axes.axvline(0.5, color=GREY, linewidth=0.7)
        axes.set_xlabel(f"Share in {seasons[1]}")
        _as_shares(axes)
        return
    columns = np.arange(len(seasons))
    axes.pcolormesh(
        np.arange(len(seasons) + 1) - 0.5,
        np.arange(len(rows) + 1) - 0.5,
        shares,
        cmap="Blues",
        vmin=0,
    )
    named = columns[:: math.ceil(len(seasons) / _MOST_SEASONS_NAMED)]
    axes.set_xticks(named, [seasons[at] for at in named], rotation=90, size=7.5)
    axes.set_xlabel("Darker is more")


def _draw_rates(axes: Axes, growth: "pd.Series[float]", predation: "pd.Series[float]") -> None:
    """A row for each species, with a line from its growth to its predation."""
    rows = np.arange(len(growth))
    axes.hlines(rows, growth, predation, color=GREY, linewidth=0.8)
    axes.plot(growth.where(growth > 0), rows, "o", color=GREEN, ms=4.5, label="growth")
    axes.plot(predation, rows, "D", color=INK, ms=3.5, label="predation")
    log_axes(axes, "x")
    not_growing = rows[growth <= 0]
    if len(not_growing):
        left, right = axes.get_xlim()
        axes.set_xlim(left, right)  # Or marks at the edge would move it.
        at_edge = np.full(len(not_growing), left)
        axes.plot(at_edge, not_growing, "<", color=GREEN, ms=5, clip_on=False, label="no growth")


def _draw_shares(axes: Axes, shares: pd.DataFrame, names: "pd.Series[str]") -> list[str]:
    """Stack each species' losses by predator, and give the labels of the stack's parts."""
    largest = shares.sum().nlargest(len(COLOURS))
    main = largest.index[largest > 0]
    parts = [
        (names[predator], shares[predator], colour)
        for predator, colour in zip(main, COLOURS, strict=False)
    ]
    rest = shares.drop(columns=main).sum(axis="columns")
    if rest.any():
        parts.append(("other predators", rest, GREY))

    rows = np.arange(len(shares))
    left = np.zeros(len(shares))
    for label, share, colour in parts:
        axes.barh(rows, share, height=0.8, left=left, color=colour, label=label)
        left = left + share.to_numpy()
    return [label for label, _, _ in parts]
