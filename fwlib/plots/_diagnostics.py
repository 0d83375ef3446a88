"""Runs against the observations (the paper's Figs. 5–7), and against each other.

A comparison is a table from `fwlib.seasonal.compare_biomass`. For a web of flows it does not record
its unit, so give the web's ``unit``, or the axes say "own units".
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fwlib._core.seasons import SEASONS, own_names
from fwlib._core.words import words_of
from fwlib.errors import InputError
from fwlib.plots._layout import log_axes, with_legend
from fwlib.plots._names import joined
from fwlib.plots._scatter import against, draw_equality, draw_points, panel_grid
from fwlib.plots._style import (
    COLOURS,
    DASHES,
    GREY,
    INK,
    MARKERS,
    SEASON_COLOURS,
    season_colours,
    styled,
)
from fwlib.seasonal import rank_abundance
from fwlib.seasonal._analyse.counts import AFTER_BREEDING

_MOST_LOG_RATIO = 2  # In powers of ten. The inset's end bars take everything beyond.
_MOST_SEASONS_NAMED = 6  # In a legend.
_LEVEL_MARKERS = {"predator": "^", "prey": "o"}


class _Season(NamedTuple):
    """How a figure shows one of the seasons in a comparison's index."""

    label: str
    colour: Any


class _Source(NamedTuple):
    """The observations, or one simulation."""

    label: str
    colour: str
    rows: pd.DataFrame  # Of a comparison.
    column: str

    def biomass(self, level: str, season: str) -> "pd.Series[float]":
        in_season = self.rows.index.get_level_values("season") == season
        wanted = (self.rows["level"] == level) & in_season
        return self.rows[self.column][wanted].droplevel("season")


@styled
def fit(
    comparisons: Mapping[str, pd.DataFrame],
    seasons: Sequence[str] = SEASONS,
    unit: str | None = None,
) -> Figure:
    """Simulated against observed biomass of the survivors, with their ratios inset (Fig. 5).

    ``seasons`` are the web's names for summer and winter. A comparison of flows has its own, and
    takes the web's ``unit`` for the axes.
    """
    unit = _unit([comparisons], unit)
    xlabel = f"Observed ({unit})"
    ylabel = f"Simulated ({unit})"
    figure, grid = panel_grid(len(comparisons), xlabel, ylabel, shared=True)
    for axes, (title, table) in zip(grid, comparisons.items(), strict=True):
        words = words_of(table)
        looks = _season_looks(table, seasons)
        alive = table[~table["extinct"]]
        for (level, season), rows in alive.groupby(["level", "season"]):
            look = looks[str(season)]
            role = words.role(str(level), plural=True)
            label = f"{role}, {look.label}" if len(looks) <= _MOST_SEASONS_NAMED else role
            points = rows[["observed", "simulated"]]
            draw_points(axes, points, label, look.colour, _LEVEL_MARKERS[str(level)])
        axes.set_title(title)
        _inset_ratios(axes, alive["log_ratio"])
    for axes in grid:
        draw_equality(axes)
    return with_legend(figure, ncols=4)


def _inset_ratios(axes: Axes, log_ratios: "pd.Series[float]") -> None:
    low, high = -_MOST_LOG_RATIO, _MOST_LOG_RATIO
    inset = axes.inset_axes((0.68, 0.13, 0.3, 0.2))
    inset.hist(log_ratios.dropna().clip(low, high), bins=16, range=(low, high), color=GREY)
    inset.axvline(0, color=INK, linewidth=0.7)
    inset.set_xticks([low, 0, high])
    inset.set_xlabel("log₁₀ ratio", size=7, labelpad=0)
    inset.tick_params(labelsize=7, length=2, pad=1)
    inset.patch.set_visible(False)
    inset.yaxis.set_visible(False)
    inset.spines["left"].set_visible(False)


@styled
def breeding(groups: Mapping[str, Mapping[str, pd.DataFrame]]) -> Figure:
    """Biomass after breeding against spring's (Fig. 6), for groups of named comparisons."""
    if any(words_of(table).of_flows for table in _tables(groups.values())):
        raise InputError("A web of flows has no counts before and after breeding to draw.")
    unit = _unit(groups.values())
    figure, grid = panel_grid(2 * len(groups), f"Spring ({unit})", "", shared=False)
    for axes, (level, title) in zip(grid, product(AFTER_BREEDING, groups), strict=True):
        after = AFTER_BREEDING[level]
        for source in _sources(groups[title], counted_only=True):
            points = pd.DataFrame({when: source.biomass(level, when) for when in ("spring", after)})
            draw_points(axes, points, source.label, source.colour, "o")
        draw_equality(axes)
        axes.set_title(_level_title(title, groups[title], level))
        axes.set_ylabel(f"{after.title()} ({unit})")
    return with_legend(figure, ncols=4)


def deviations(groups: Mapping[str, Mapping[str, pd.DataFrame]], unit: str | None = None) -> Figure:
    """Squared deviations of the survivors under two named comparisons, by group (Fig. 7A, C).

    ``unit`` is that of a web of flows.
    """
    pairs_of_names = {tuple(pair) for pair in groups.values()}
    if len(pairs_of_names) != 1 or any(len(names) != 2 for names in pairs_of_names):
        raise InputError("Give every group the same two named comparisons.")
    x_name, y_name = pairs_of_names.pop()
    panels = {title: _squares_by_role(pair) for title, pair in groups.items()}

    unit = _unit(groups.values(), unit)
    squared = "g²/ha²" if unit == "g/ha" else f"({unit})²"

    def axis_label(name: str) -> str:
        return f"{joined('Squared deviation', name, by=', ')} ({squared})"

    return against(panels, axis_label(x_name), axis_label(y_name))


def _squares_by_role(pair: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The survivors' squared deviations, with a column for each comparison."""
    first = _first(pair)
    words = words_of(first)
    squares = pd.DataFrame(
        {name: table["squared_deviation"][~table["extinct"]] for name, table in pair.items()}
    )
    by_level = squares.groupby(first["level"])
    return {words.role(str(level), plural=True): rows for level, rows in by_level}


@styled
def abundances(groups: Mapping[str, Mapping[str, pd.DataFrame]], unit: str | None = None) -> Figure:
    """Species abundance distributions in spring and after breeding, by group (Fig. 7B, D).

    For a web of flows, they are those of each of its seasons, in its ``unit``.
    """
    ylabel = f"Biomass ({_unit(groups.values(), unit)})"
    figure, grid = panel_grid(2 * len(groups), "Species, by rank", ylabel, shared=False)
    for axes, (level, title) in zip(grid, product(AFTER_BREEDING, groups), strict=True):
        for source in _sources(groups[title], counted_only=False):
            times = _times_observed(source.rows, level)
            for (season, when), dash in zip(times.items(), cycle(DASHES)):
                ranked = rank_abundance(source.biomass(level, season))
                label = joined(source.label, when if len(times) <= len(DASHES) else "", by=", ")
                axes.plot(ranked, dash, color=source.colour, linewidth=1.2, label=label)
        log_axes(axes, "y")
        axes.locator_params("x", integer=True)
        axes.set_title(_level_title(title, groups[title], level))
    return with_legend(figure, ncols=3)


@styled
def sensitivity(
    shifts: Mapping[str, "pd.Series[float]"], shares: "pd.Series[float]", ylabel: str
) -> Figure:
    """Each member's shift against its group's share of the flux, both as percent.

    ``shifts`` has a column of `fwlib.seasonal.sensitivity` for each panel, indexed as
    `fwlib.seasonal.perturbations` names its members. The largest size has filled markers.
    """
    figure, grid = panel_grid(len(shifts), "Group's share of the flux (%)", ylabel, shared=True)
    styles = list(zip(shares.index, cycle((*COLOURS, INK)), cycle((*MARKERS, "^"))))
    for axes, (title, values) in zip(grid, shifts.items(), strict=True):
        group = values.index.get_level_values(0)
        size = values.index.get_level_values(1)
        is_largest = size == size.max()
        for name, colour, marker in styles:
            for sizes, look in (~is_largest, {"mfc": "none"}), (is_largest, {"label": name}):
                y = 100 * values[(group == name) & sizes]
                x = np.full(len(y), 100 * shares[name])
                axes.plot(x, y, marker, color=colour, ms=5, **look)
        log_axes(axes)
        axes.set_title(title)
    return with_legend(figure, ncols=4)


def _tables(groups: Iterable[Mapping[str, pd.DataFrame]]) -> list[pd.DataFrame]:
    return [table for group in groups for table in group.values()]


def _first(comparisons: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return next(iter(comparisons.values()))


def _unit(groups: Iterable[Mapping[str, pd.DataFrame]], given: str | None = None) -> str:
    """The unit that was ``given``, or else that of the models which were compared."""
    if given:
        return given
    recorded = dict.fromkeys(words_of(table).unit for table in _tables(groups))
    return " or ".join(recorded)


def _level_title(group: str, comparisons: Mapping[str, pd.DataFrame], level: str) -> str:
    return joined(group, words_of(_first(comparisons)).role(level, plural=True), by=": ")


def _flow_seasons(table: pd.DataFrame) -> list[str]:
    """The web's own seasons, in order, in a comparison of flows. Any other has none."""
    if words_of(table).of_flows and isinstance(table.index, pd.MultiIndex):
        return list(table.index.levels[1])
    return []


def _season_looks(table: pd.DataFrame, seasons: Sequence[str]) -> dict[str, _Season]:
    """The label and colour for each season that a comparison's index may have."""
    if flow_seasons := _flow_seasons(table):
        in_order = zip(flow_seasons, season_colours(flow_seasons), strict=True)
        return {own: _Season(own, colour) for own, colour in in_order}
    names = own_names(seasons)
    return {when: _Season(names.get(when, when), colour) for when, colour in SEASON_COLOURS.items()}


def _times_observed(table: pd.DataFrame, level: str) -> dict[str, str]:
    """The seasons in which a comparison has a level's biomass, and what to call each."""
    if flow_seasons := _flow_seasons(table):
        return {own: own for own in flow_seasons}
    return {"spring": "spring", AFTER_BREEDING[level]: "after breeding"}


def _sources(comparisons: Mapping[str, pd.DataFrame], counted_only: bool) -> list[_Source]:
    """The observations, and the survivors of each simulation."""
    first = _first(comparisons)
    seen = first[~first["filled"]] if counted_only else first
    sources = [_Source("observed", INK, seen, "observed")]
    for (label, table), colour in zip(comparisons.items(), cycle(COLOURS)):
        sources.append(_Source(label, colour, table[~table["extinct"]], "simulated"))
    return sources
