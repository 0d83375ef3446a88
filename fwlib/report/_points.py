"""Where each species is in a figure, so that the page can name it and mark it over the picture."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from fwlib._core.model import Model
from fwlib._core.seasons import own_names
from fwlib.plots._names import IN_PROSE, ON_AN_AXIS, joined, short_names, width_of
from fwlib.plots._scatter import PLACES, POINT_NAMES

_MOST_LABELLED = 20  # Species. With more, only the outliers' names are always in view.
_OUTLIERS = 6  # In each panel.
_MOST_NEIGHBOURS = 8  # That a spot names beside its own.
_MOST_COMPARED = 3_000  # Points in a panel. With more, a spot names only its own.
_SPOT = 0.013  # Its width, as a fraction of the figure's. So are a label's sizes.
_LETTER = 0.0066
_LINE = 0.016
_GAP = 0.006


class Spot(NamedTuple):
    left: float  # As a percentage of the figure.
    top: float
    species: str
    name: str
    others: str  # Those that it covers.
    label: str  # Always in view, on that ``side`` of the point, if there is room.
    side: str


class _Point(NamedTuple):
    axes: Axes
    x: float  # As a fraction of the figure, from the bottom left.
    y: float
    species: str
    season: str  # It may be empty.
    # In a scatter, how far it is from equality, if the axes are for that. Elsewhere, None.
    off: float | None


def spots(figure: Figure, model: Model) -> list[Spot]:
    """The figure must have been drawn, so that its layout is final."""
    names: dict[Any, str] = short_names(model, IN_PROSE).to_dict()
    labels: dict[Any, str] = short_names(model, ON_AN_AXIS).to_dict()
    seasons: dict[Any, str] = own_names(model.seasons)
    points = list(_points(figure))
    is_sparse = len({point.species for point in points}) <= _MOST_LABELLED
    room = _Room(figure, points)
    aspect = figure.get_figwidth() / figure.get_figheight()
    by_panel = defaultdict(list)
    for point in points:
        by_panel[point.axes].append(point)

    result = []
    for panel in by_panel.values():
        called = [
            joined(names.get(p.species, p.species), seasons.get(p.season, p.season), by=", ")
            for p in panel
        ]
        places = np.array([point.x + 1j * point.y / aspect for point in panel])
        apart = np.abs(places - places[:, None]) if len(panel) <= _MOST_COMPARED else None
        in_scatter = [at for at, point in enumerate(panel) if point.off is not None]
        shown = in_scatter if is_sparse else _outliers(panel, in_scatter, apart)
        sides = {}
        for at in shown:
            sides[at] = room.take_beside(
                panel[at], labels.get(panel[at].species, panel[at].species)
            )
        for at, point in enumerate(panel):
            covered = [] if apart is None else np.flatnonzero(apart[at] < _SPOT).tolist()
            side = sides.get(at, "")
            result.append(
                Spot(
                    left=100 * point.x,
                    top=100 * (1 - point.y),
                    species=point.species,
                    name=called[at],
                    others=_some([called[other] for other in covered if other != at]),
                    label=labels.get(point.species, point.species) if side else "",
                    side=side,
                )
            )
    return result


def _some(names: list[str]) -> str:
    """On a line each."""
    more = len(names) - _MOST_NEIGHBOURS
    return "\n".join(names if more <= 1 else [*names[:_MOST_NEIGHBOURS], f"and {more} more"])


def _outliers(panel: list[_Point], among: list[int], apart: Any) -> list[int]:
    """A point for each of the species furthest from equality, or else from their neighbours."""
    distance = np.array([panel[at].off for at in among])
    if not distance.any() and apart is not None:
        distance = np.sort(apart[among], axis=1)[:, :4].sum(axis=1)
    furthest: dict[str, int] = {}
    for rank in np.argsort(-distance, kind="stable"):
        furthest.setdefault(panel[among[rank]].species, among[rank])
    return list(furthest.values())[:_OUTLIERS]


def _points(figure: Figure) -> Iterator[_Point]:
    to_figure = figure.transFigure.inverted()
    for axes in figure.axes:
        is_on_logs = axes.get_xscale() == axes.get_yscale() == "log"
        sets: list[tuple[Any, Any, Any]] = [
            (table.index, table.to_numpy(float), [None] * len(table))
            for table in PLACES.get(axes, [])
        ]
        for line in axes.lines:
            if line in POINT_NAMES:
                xy = np.asarray(line.get_xydata())
                off = np.abs(np.log(xy[:, 1] / xy[:, 0])) if is_on_logs else np.zeros(len(xy))
                sets.append((POINT_NAMES[line], xy, off))
        for keys, xy, offs in sets:
            places = to_figure.transform(axes.transData.transform(xy)).tolist()
            for key, (x, y), off_by in zip(keys, places, offs, strict=True):
                species, season = key if isinstance(key, tuple) else (key, "")
                yield _Point(axes, x, y, str(species), season, off_by)


class _Room:
    """The room for labels in a figure. They keep clear of its insets, its points and each other."""

    def __init__(self, figure: Figure, points: list[_Point]) -> None:
        # A fraction of the figure's width, times this, is the same length as one of its height.
        self._aspect = figure.get_figwidth() / figure.get_figheight()
        to_figure = figure.transFigure.inverted()
        insets = [inset.get_tightbbox() for axes in figure.axes for inset in axes.child_axes]
        boxes = [inset.transformed(to_figure).extents for inset in insets if inset is not None]
        reach = np.array([-1, -self._aspect, 1, self._aspect]) * _GAP / 2
        boxes += [np.tile([point.x, point.y], 2) + reach for point in points]
        self._taken = np.reshape(boxes, (-1, 4))  # Left, bottom, right and top.

    def take_beside(self, point: _Point, label: str) -> str:
        """Take room for a label on the point's "right" or "left", and say which. "" is neither."""
        width = _LETTER * width_of(label)
        height = _LINE * self._aspect
        panel = point.axes.get_position()
        starts = {"right": point.x + _GAP, "left": point.x - _GAP - width}
        for side, start in starts.items():
            box = Bbox.from_bounds(start, point.y - height / 2, width, height)
            is_inside = panel.x0 < box.x0 and box.x1 < panel.x1
            left, bottom, right, top = self._taken.T
            overlaps = (left < box.x1) & (box.x0 < right) & (bottom < box.y1) & (box.y0 < top)
            if is_inside and not overlaps.any():
                self._taken = np.vstack([self._taken, box.extents])
                return side
        return ""
