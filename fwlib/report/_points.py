"""Where each named point of a figure is, so that the page can lay its name over the picture."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from fwlib._core.model import Model
from fwlib._core.seasons import own_names
from fwlib.plots._names import IN_PROSE, joined, short_names
from fwlib.plots._scatter import POINT_NAMES

_MOST_NAMED = 3_000  # Spots, each of which gives its names on request.
_MOST_LABELLED = 20  # Species. With more, no name is always in view.
_SAME_PLACE = 0.008  # Points this near, as a fraction of the figure, share a spot.
# A label's sizes, as fractions of the figure's width.
_LETTER = 0.0066
_LINE = 0.016
_GAP = 0.006


class Spot(NamedTuple):
    left: float  # As a percentage of the figure.
    top: float
    names: str
    label: str  # Always in view, on that ``side`` of the point, if there is room.
    side: str


class _Point(NamedTuple):
    axes: Axes
    x: float  # As a fraction of the figure, from the bottom left.
    y: float
    species: str
    season: str  # It may be empty.


def spots(figure: Figure, model: Model) -> list[Spot]:
    """The figure must have been drawn, so that its layout is final."""
    points = list(_named_points(figure, model))
    by_place = defaultdict(list)
    for point in points:
        place = point.axes, round(point.x / _SAME_PLACE), round(point.y / _SAME_PLACE)
        by_place[place].append(point)
    clusters = list(by_place.values())
    if len(clusters) > _MOST_NAMED:
        return []

    is_labelled = len({point.species for point in points}) <= _MOST_LABELLED
    room = _Room(figure, [cluster[0] for cluster in clusters])
    result = []
    for cluster in clusters:
        first = cluster[0]
        label = ", ".join(dict.fromkeys(point.species for point in cluster))
        side = room.take_beside(first, label) if is_labelled else ""
        names = dict.fromkeys(joined(point.species, point.season, by=", ") for point in cluster)
        result.append(
            Spot(
                left=100 * first.x,
                top=100 * (1 - first.y),
                names="\n".join(names),
                label=label if side else "",
                side=side,
            )
        )
    return result


def _named_points(figure: Figure, model: Model) -> Iterator[_Point]:
    names: dict[Any, str] = short_names(model, IN_PROSE).to_dict()
    seasons: dict[Any, str] = own_names(model.seasons)
    to_figure = figure.transFigure.inverted()
    for axes in figure.axes:
        for line in axes.lines:
            if line not in POINT_NAMES:
                continue
            places = to_figure.transform(axes.transData.transform(line.get_xydata()))
            for key, (x, y) in zip(POINT_NAMES[line], places.tolist(), strict=True):
                species, season = key if isinstance(key, tuple) else (key, "")
                name = names.get(species, species)
                yield _Point(axes, x, y, str(name), str(seasons.get(season, season)))


class _Room:
    """The room for labels in a figure. They keep clear of its insets, its points and each other."""

    def __init__(self, figure: Figure, points: list[_Point]) -> None:
        # A fraction of the figure's width, times this, is the same length as one of its height.
        self._aspect = figure.get_figwidth() / figure.get_figheight()
        to_figure = figure.transFigure.inverted()
        insets = [inset.get_tightbbox() for axes in figure.axes for inset in axes.child_axes]
        self._taken = [inset.transformed(to_figure) for inset in insets if inset is not None]
        dot_height = _GAP * self._aspect
        dot = Bbox.from_bounds(-_GAP / 2, -dot_height / 2, _GAP, dot_height)
        self._taken += [dot.translated(point.x, point.y) for point in points]

    def take_beside(self, point: _Point, label: str) -> str:
        """Take room for a label on the point's "right" or "left", and say which. "" is neither."""
        width = _LETTER * len(label)
        height = _LINE * self._aspect
        panel = point.axes.get_position()
        starts = {"right": point.x + _GAP, "left": point.x - _GAP - width}
        for side, start in starts.items():
            box = Bbox.from_bounds(start, point.y - height / 2, width, height)
            is_inside = panel.x0 < box.x0 and box.x1 < panel.x1
            if is_inside and not any(box.overlaps(other) for other in self._taken):
                self._taken.append(box)
                return side
        return ""
