"""The look that every figure shares."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import hsv_to_rgb
from matplotlib.figure import Figure

from fwlib._core.seasons import season_keys

# Okabe and Ito's palette, which people with any common colour blindness can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
VERMILION = "#D55E00"
COLOURS = (BLUE, ORANGE, GREEN, "#CC79A7", "#56B4E9", VERMILION, "#D4C61F")
MARKERS = ("o", "s", "D", "v", "P", "X", "h")
DASHES = ("-", "--", "-.", ":")
INK = "#222222"
GREY = "#999999"
SEASON_COLOURS = {"spring": GREEN, "summer": ORANGE, "autumn": VERMILION, "winter": BLUE}
LEVEL_COLOURS = {"predator": BLUE, "prey": GREY}

_SETTINGS: dict[Any, Any] = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "figure.constrained_layout.use": True,
    "figure.dpi": 150,
    "figure.labelsize": 9,
    "font.size": 9,
    "legend.frameon": False,
    "text.parse_math": False,  # A name is text, dollar signs and all.
}
_Arguments = ParamSpec("_Arguments")


def styled(draw: Callable[_Arguments, Figure]) -> Callable[_Arguments, Figure]:
    """Draw in the shared style, and release the figure so that a notebook shows it just once.

    A figure that fails half drawn is released too.
    """

    @functools.wraps(draw)
    def wrapper(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Figure:
        already_open = set(plt.get_fignums())
        try:
            with plt.rc_context(_SETTINGS):
                return draw(*args, **kwargs)
        finally:
            for number in set(plt.get_fignums()) - already_open:
                plt.close(number)

    return wrapper


def season_colours(seasons: Sequence[str]) -> list[Any]:
    """A colour for each season, in order. Many seasons go round a wheel of colours."""
    keys = ["autumn" if key == "fall" else key for key in season_keys(seasons)]
    if len(set(keys)) == len(keys) and SEASON_COLOURS.keys() >= set(keys):
        return [SEASON_COLOURS[key] for key in keys]
    if len(keys) <= len(COLOURS):
        return list(COLOURS[: len(keys)])
    return [hsv_to_rgb((at / len(keys), 0.8, 0.75)) for at in range(len(keys))]


def group_styles(groups: "pd.Series[str]") -> pd.DataFrame:
    """The legend label, colour and marker of each group. Beyond the largest few, it is "other"."""
    sizes = groups.value_counts().sort_index()
    if len(sizes) > len(COLOURS):
        sizes = sizes.sort_values(ascending=False, kind="stable")
    styles = []
    for rank, name in enumerate(sizes.index):
        if rank < len(COLOURS):
            styles.append((name or "no group", COLOURS[rank], MARKERS[rank]))
        else:
            styles.append(("other", GREY, "*"))
    return pd.DataFrame(styles, index=sizes.index, columns=["label", "colour", "marker"])


def by_group(groups: "pd.Series[str]", flux: "pd.Series[float]") -> pd.Index:
    """The species in the order of their groups' styles, and within a group the most eaten first."""
    group_rank = group_styles(groups).index.get_indexer(pd.Index(groups))
    order = np.lexsort((-flux[groups.index], group_rank))  # The last key comes first.
    return groups.index[order]
