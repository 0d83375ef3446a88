"""The links in the figure by trophic level: lines, arches with arrowheads, and rings."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import FancyArrowPatch

from fwlib._core.arrays import Floats
from fwlib.plots._marks import mark
from fwlib.plots._style import GREY, VERMILION

# A link's width, in points.
_THINNEST = 0.6
_THICKEST = 6
# How far a link climbs, in levels.
_CLEAR_RISE = 0.5  # One that climbs less needs an arrow to show its direction.
_SKIPS_A_LEVEL = 1.5  # One that climbs more bends, to miss the species between.

_ARCH_POINTS = 60
_PAST_THE_CREST = 36  # From this point on, even a narrow arch is straight enough for a head.
_MOST_UNFADED = 30  # Links of one colour.
_CANNIBAL = {"marker": "o", "color": VERMILION, "mfc": "none", "label": "eats its own kind"}


class _Link(NamedTuple):
    path: Floats  # Rows of x and y, from food to eater.
    width: float


def link_width(share_of_largest: "pd.Series[float]") -> "pd.Series[float]":
    """Fluxes span many powers of ten, so width follows their cube root."""
    return _THINNEST + (_THICKEST - _THINNEST) * share_of_largest ** (1 / 3)


def draw_links(
    axes: Axes,
    species: pd.DataFrame,
    widths: "pd.Series[float]",
    headroom: float,
    most_heads: int | None,
) -> None:
    """A grey line for a link that clearly climbs, a ring for a cannibal, and else an arrow."""
    place = dict(zip(species.index, species[["x", "y"]].to_numpy(), strict=True))
    lines = []
    arches = []
    for (eater, food), width in zip(widths.index, widths, strict=True):
        start, end = place[food], place[eater]
        across, rise = end - start
        if eater == food:
            mark(axes, species.loc[[eater]], _CANNIBAL | {"mew": width, "ms": 9.5 + width})
        elif rise > _SKIPS_A_LEVEL:
            lines.append(_Link(_arch(start, end, height=0.3), width))
        elif rise >= _CLEAR_RISE:
            lines.append(_Link(np.array([start, end]), width))
        else:
            height = _arch_height(across, headroom)
            if np.isnan(species["level"][food]):  # It stands at the top, so the arch hangs down.
                height = -height
            arches.append(_Link(_arch(start, end, height), width))
    _draw_paths(axes, lines, GREY, opacity=0.7)
    _draw_paths(axes, arches, VERMILION, opacity=1)

    if most_heads is not None and len(arches) > most_heads:
        arches = sorted(arches, key=lambda arch: arch.width)[-most_heads:]
    for arch in arches:
        _draw_head(axes, arch)


def _arch_height(across: float, headroom: float) -> float:
    """Long arches clear short ones, and a loop's two links differ in height."""
    by_direction = 0.9 if across < 0 else 0.62
    return float(headroom * abs(across) ** 0.35 * by_direction)


def _arch(start: Floats, end: Floats, height: float) -> Floats:
    """A path that bulges upwards by ``height``, and is steepest at its ends."""
    turn = np.linspace(0, np.pi, _ARCH_POINTS)
    along = (1 - np.cos(turn)) / 4 + turn / np.pi / 2  # Between an ellipse and a sine wave.
    straight = start + np.outer(along, end - start)
    bulge = np.outer(np.sin(turn), [0, height])
    return np.asarray(straight + bulge)


def _draw_paths(axes: Axes, links: list[_Link], colour: str, opacity: float) -> None:
    """In a crowd, the thin links fade, so that the large flows still stand out."""
    if not links:
        return
    paths = [link.path for link in links]
    widths = [link.width for link in links]
    faintest = max(0.15, min(1, _MOST_UNFADED / len(links)) ** 0.6)
    alpha = opacity * np.interp(np.square(widths), (0, _THICKEST**2), (faintest, 1))
    axes.add_collection(LineCollection(paths, linewidths=widths, color=colour, alpha=alpha))


def _draw_head(axes: Axes, arch: _Link) -> None:
    """An arrowhead part of the way along. At the ends, they would pile up on an eater of many."""
    span = np.ptp(arch.path[:, 0])
    length = 1 + int(1 / (span + 0.14))  # About that of a head, in points of the path.
    tip = _PAST_THE_CREST + 2 * length
    style = f"-|>,head_length={6 + arch.width},head_width={2.1 + 0.7 * arch.width}"
    head = FancyArrowPatch(
        arch.path[tip - length], arch.path[tip], arrowstyle=style, shrinkA=0, shrinkB=0
    )
    head.set(color=VERMILION, linewidth=0, zorder=3, in_layout=False)
    axes.add_artist(head)
