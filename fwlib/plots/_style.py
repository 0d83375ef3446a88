"""The look that every figure shares."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from fwlib._core.model import Model

# Okabe and Ito's palette, which people with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
COLOURS = (BLUE, ORANGE, GREEN, "#CC79A7", "#56B4E9", VERMILION, "#D4C61F")
MARKERS = ("o", "s", "D", "v", "P", "X", "h")
DASHES = ("-", "--", "-.", ":")
INK, GREY = "#222222", "#999999"
SEASON_COLOURS = {"spring": GREEN, "summer": ORANGE, "autumn": VERMILION, "winter": BLUE}
LEVEL_COLOURS = {"predator": BLUE, "prey": GREY}
WIDTH = 7.5  # inches

_SETTINGS: dict[Any, Any] = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "figure.constrained_layout.use": True,
    "figure.dpi": 150,
    "font.size": 9,
    "legend.frameon": False,
    "text.parse_math": False,  # A name is text, dollar signs and all.
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_Arguments = ParamSpec("_Arguments")


def styled(draw: Callable[_Arguments, Figure]) -> Callable[_Arguments, Figure]:
    """Draw in the shared style, and release the figure so that a notebook shows it just once."""

    @functools.wraps(draw)
    def wrapper(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Figure:
        with plt.rc_context(_SETTINGS):
            figure = draw(*args, **kwargs)
        plt.close(figure)
        return figure

    return wrapper


def add_legend(figure: Figure, **options: Any) -> None:
    """Name the labelled lines. Left to itself, Matplotlib drops names with a leading underscore."""
    lines = {
        label: line
        for axes in figure.axes
        for line in axes.lines
        if (label := str(line.get_label())) and not label.startswith("_child")
    }
    figure.legend(lines.values(), lines, **options)


def log_axes(axes: Axes, which: str = "xy") -> None:
    """Make axes logarithmic, with ticks that read 0.01, 1 and 100."""
    for name in which:
        axes.set(**{f"{name}scale": "log"})
        axis = axes.xaxis if name == "x" else axes.yaxis
        axis.set_major_formatter(FuncFormatter(functools.partial(_major_label, axis)))
        axis.set_minor_formatter(FuncFormatter(functools.partial(_minor_label, axis)))


def _major_label(axis: Axis, value: float, _: int) -> str:
    """On a very long axis, write powers of ten, since the zeros would collide."""
    low, high = sorted(axis.get_view_interval())
    if high < 1e12 * low:
        return plain_number(value)
    return "10" + str(round(math.log10(value))).translate(_SUPERSCRIPTS)


def _minor_label(axis: Axis, value: float, _: int) -> str:
    """On a short axis, label the ticks between the powers of ten too."""
    low, high = sorted(axis.get_view_interval())
    digits = "23456789" if high < 4 * low else "235" if high < 30 * low else ""
    return plain_number(value) if f"{value:e}"[0] in digits else ""


def plain_number(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.12f}".rstrip("0").rstrip(".")


def group_styles(groups: "pd.Series[str]") -> pd.DataFrame:
    """The legend label, colour and marker of each group. Beyond the largest few, it is "other"."""
    sizes = groups.value_counts().sort_index()
    if len(sizes) > len(COLOURS):
        sizes = sizes.sort_values(ascending=False, kind="stable")
    styles = [
        (name or "no group", COLOURS[rank], MARKERS[rank])
        if rank < len(COLOURS)
        else ("other", GREY, "*")
        for rank, name in enumerate(sizes.index)
    ]
    return pd.DataFrame(styles, index=sizes.index, columns=["label", "colour", "marker"])


def by_group(groups: "pd.Series[str]", flux: "pd.Series[float]") -> pd.Index:
    """The species in the order of their groups' styles, and within a group the most eaten first."""
    rank = group_styles(groups).index.get_indexer(pd.Index(groups))
    return groups.index[np.lexsort((-flux[groups.index], rank))]


def shortened(label: str, most: int) -> str:
    """A label on one line, with at most so many characters."""
    label = "".join(letter if letter.isprintable() else " " for letter in label)
    return label if len(label) <= most else label[: most - 1] + "…"


def short_names(model: Model) -> "pd.Series[str]":
    """What to call each species of a model along an axis."""
    names = model.species["common_name"]
    labels = [
        shortened(common or str(name).replace("_", " "), 28) for name, common in names.items()
    ]
    return pd.Series(labels, names.index)


def full_names(model: Model) -> "pd.Series[str]":
    """What to call each species of a model where there is a row for it."""
    names = model.species["common_name"]
    labels = [shortened(full_name(str(name), common), 56) for name, common in names.items()]
    return pd.Series(labels, names.index)


def with_latin(name: object, latin: Mapping[str, str] | None, between: str = " ") -> str:
    """A common name, and then its scientific name if there is one."""
    known = (latin or {}).get(str(name))
    return f"{name}{between}({known})" if known else str(name)


def full_name(species: str, common_name: str) -> str:
    latin = species.replace("_", " ")
    return f"{common_name} ({latin})" if common_name not in ("", latin) else latin
