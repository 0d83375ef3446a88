"""Who gains from a scenario, and who loses."""

from textwrap import fill

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from fwlib._core.checks import require
from fwlib._core.model import Model
from fwlib.errors import InputError
from fwlib.plots._names import short_names, shortened, width_of
from fwlib.plots._scatter import note_places
from fwlib.plots._style import BLUE, GREY, INK, VERMILION, styled
from fwlib.seasonal._scenarios.comparison import OF_A_DECLINE

_WIDTH = 5  # Inches. So narrow a figure can be read on a phone.
_ROW = 0.21  # Inches, for each line of a name.
_LETTERS = 26  # On one line of a name, which may have two.
_LEAST_DRAWN = 0.005  # A smaller change would be labelled ×1.
_MOST_APART = 12  # In each group that has words in place of bars.
_GAINS = ("saved", "decline halted", "decline slowed")
_LOSSES = ("decline hastened", "lost", "removed")
_TICKS = (1.02, 1.05, 1.1, 1.2, 1.5, 2, 3, 5, *(10.0**power for power in range(1, 20)))


@styled
def comparison(table: pd.DataFrame, model: Model, most: int = 25) -> Figure:
    """A table from `fwlib.seasonal.compare` as sorted bars of the ratio, on a log axis.

    The lost and the saved have no ratio to draw, so they are named apart. So are those that the
    base is losing, whose ratio only grows with the length of the run. If the table has ``low`` and
    ``high``, each bar has its interval.

    Args:
        table: Of two runs, two models or two ensembles.
        model: For the species' names.
        most: How many bars to draw, of the largest changes.

    Example:
        >>> from fwlib import datasets, plots, seasonal
        >>> model = seasonal.parameterise(datasets.example())
        >>> table = seasonal.compare(seasonal.remove(model, "red fox"), model)
        >>> figure = plots.comparison(table, model)
    """
    require.kind("model", model, Model)
    require.kind("table", table, pd.DataFrame)
    require.whole_number("most", most)
    if "ratio" not in table:
        raise InputError("table has no ratio. Give one from fwlib.seasonal.compare.")
    rows, left_out = _rows(table, most)
    names = short_names(model, 2 * _LETTERS - 10)
    labels = [_wrapped(names.get(name, shortened(name, _LETTERS))) for name in rows.index]
    heights = np.array([1 + 0.6 * label.count("\n") for label in labels])
    starts_a_group = rows["group"] != rows["group"].shift()
    rows["y"] = np.cumsum(heights + 0.5 * starts_a_group.to_numpy()) - heights / 2
    bottom = max([1, *rows["y"]]) + 0.9

    figure, axes = plt.subplots(figsize=(_WIDTH, 0.9 + _ROW * bottom))
    bars = rows[rows["group"] == ""]
    _draw_scale(axes, bars)
    _draw_bars(axes, bars)
    for group, y in rows.loc[rows["group"] != "", ["group", "y"]].itertuples(index=False):
        _write_beside(axes, 1, y, group, is_gain=group in _GAINS, weight="bold")
    axes.set_yticks(rows["y"], labels)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.set_ylim(bottom, 0)
    axes.set_xlabel("Scenario ÷ unchanged")
    if left_out:
        figure.supxlabel(f"Not drawn: {', '.join(left_out)}", size=8, color="#555555", wrap=True)
    note_places(axes, pd.DataFrame({"x": axes.get_xlim()[0], "y": rows["y"]}))
    return figure


def _wrapped(name: str) -> str:
    return fill(name, max(1, _LETTERS * len(name) // max(1, width_of(name))))


def _rows(table: pd.DataFrame, most: int) -> tuple[pd.DataFrame, list[str]]:
    """What is drawn, from the top down, and phrases for what is not. A bar's ``group`` is ""."""
    ratio = table["ratio"]
    no_words = pd.Series("", table.index)
    trend = table.get("trend", no_words)
    groups = {  # The first that fits is the one.
        "removed": table.get("fate", no_words) == "removed",
        "extinct in both": ratio.isna(),
        "lost": ratio == 0,
        "saved": np.isinf(ratio),
        **{name: trend == name for name in OF_A_DECLINE},
    }
    table = table.assign(group=np.select(list(groups.values()), list(groups), ""))
    by_group = {name: table[table["group"] == name] for name in ("", *groups)}
    living = by_group[""]
    size = np.log(living["ratio"]).abs()
    bars = living.loc[size[size >= _LEAST_DRAWN].nlargest(most).index]

    left_out = [
        f"{len(by_group[name]) - _MOST_APART} more {name}"
        for name in (*_GAINS, *_LOSSES)
        if len(by_group[name]) > _MOST_APART
    ]
    if len(rest := living.drop(bars.index)):
        bound = np.ceil(100 * (rest["ratio"] - 1).abs().max() + 1e-9)
        left_out.append(f"{len(rest)} changed by under {bound:,.0f}%")
    if len(by_group["extinct in both"]):
        left_out.append(f"{len(by_group['extinct in both'])} extinct in both")
    above = [by_group[name].iloc[:_MOST_APART] for name in _GAINS]
    below = [by_group[name].iloc[:_MOST_APART] for name in _LOSSES]
    return pd.concat([*above, bars.sort_values("ratio", ascending=False), *below]), left_out


def _draw_scale(axes: Axes, bars: pd.DataFrame) -> None:
    """An axis that is as long on each side of 1. An interval may run off its ends."""
    longest = max([np.log(1.05), *np.log(bars["ratio"]).abs()])
    ends = bars.filter(["low", "high"]).to_numpy().ravel()
    finite_ends = np.abs(np.log(ends[(ends > 0) & np.isfinite(ends)]))
    reach = np.exp(1.08 * min(finite_ends.max(initial=longest), 2 * longest))
    axes.set_xscale("log")
    axes.set_xlim(1 / reach, reach)
    outer = max(tick for tick in _TICKS if tick <= reach)
    lower = 1 / outer if outer >= 2 else round(1 / outer + 0.005, 2)
    axes.set_xticks([lower, 1, outer])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: _times(value, digits=2)))
    axes.axvline(1, color=GREY, linewidth=0.8)


def _draw_bars(axes: Axes, bars: pd.DataFrame) -> None:
    ratio = bars["ratio"]
    colours = np.where(ratio > 1, BLUE, VERMILION).tolist()
    axes.barh(bars["y"], ratio - 1, height=0.72, left=1, color=colours)
    other_side = pd.Series(1.0, bars.index)  # Where a label can start, clear of the interval.
    if "low" in bars:
        left, right = axes.get_xlim()
        low = bars["low"].clip(left, right)
        high = bars["high"].clip(left, right)
        axes.hlines(bars["y"], low, high, color=INK, linewidth=1)
        other_side = low.clip(upper=1).where(ratio > 1, high.clip(lower=1)).fillna(1.0)
        other_side = other_side.clip(left**0.5, right**0.5)
    for value, x, y in zip(ratio, other_side, bars["y"], strict=True):
        _write_beside(axes, x, y, _times(value), is_gain=value > 1)


def _write_beside(
    axes: Axes, x: float, y: float, text: str, is_gain: bool, weight: str = "normal"
) -> None:
    """A group's word stands on its own side of the line, and a bar's ratio on the other."""
    is_right = is_gain == (weight == "bold")
    axes.annotate(
        text,
        (x, y),
        (4 if is_right else -4, 0),
        textcoords="offset points",
        ha="left" if is_right else "right",
        va="center",
        size=8.5,
        weight=weight,
        color=BLUE if is_gain else VERMILION,
        bbox={"color": "white", "pad": 0.5},
    )


def _times(ratio: float, digits: int = 3) -> str:
    if ratio >= 100:
        return f"×{ratio:,.0f}"
    return f"×{ratio:.{3 if ratio > 1 else digits}g}"
