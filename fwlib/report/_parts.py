"""Figures, tables and numbers in the form that the report's template takes."""

import base64
import io
import math
import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import matplotlib
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text

from fwlib._core.forcing import season_rates
from fwlib._core.model import Model, common_names
from fwlib._core.words import words_of
from fwlib.plots._names import shortened
from fwlib.report._points import Spot, spots

MOST_LINKS_LISTED = 2_000
_MOST_VECTOR_POINTS = 5_000  # In one panel. More are drawn as pixels, to keep the page small.
_LONGEST_LABEL = 72  # Of a line. Species' names are shorter already.
_ROUNDING = 1e-12  # As a fraction of a rate in its highest season.
_SVG_SETTINGS: dict[Any, Any] = {
    "svg.fonttype": "none",  # Text stays text.
    "svg.hashsalt": "fwlib",  # The same figure gives the same bytes.
    "agg.path.chunksize": 10_000,
    "text.hinting": "no_hinting",  # Text is then measured as a browser will set it.
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
# What Matplotlib says of letters that its own font lacks, and of a log axis with nothing on it.
_HARMLESS = "Glyph|Matplotlib currently does not support|Data has no"


class Row(NamedTuple):
    name: str
    common_name: str
    cells: list[str]
    food: str = ""  # In a table of links. It is the first of the cells too.
    common_food: str = ""


@dataclass(frozen=True)
class Table:
    """Text to lay out. The first header is that of the rows' names, and the rest of their cells."""

    headers: list[str]
    numeric: list[bool]
    rows: list[Row]
    is_of_species: bool


@dataclass(frozen=True)
class Image:
    address: str
    spots: list[Spot]
    inches: float  # Its width.


def number(value: float) -> str:
    """Three significant digits, or all of a whole number that is not too long."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞"
    if 999.5 <= abs(value) < 1e7:
        return f"{value:,.0f}"
    return f"{value:.3g}".replace("e-0", "e-").replace("e+0", "e+")


def table(frame: pd.DataFrame, model: Model | None = None) -> Table:
    """A table whose index gives the row names. With a model, species get their common names."""
    common = {} if model is None else common_names(model).to_dict()
    numeric = [pd.api.types.is_numeric_dtype(dtype) for dtype in frame.dtypes]
    first_header = next(iter(frame.columns), "")
    is_of_links = str(first_header).lower() == "food"
    rows = []
    for name, *values in frame.itertuples(name=None):
        cells = [
            number(value) if is_number else value
            for value, is_number in zip(values, numeric, strict=True)
        ]
        food = cells[0] if is_of_links else ""
        rows.append(Row(name, common.get(name, ""), cells, food, common.get(food, "")))
    first = str(frame.index.name or "")
    if first == "species" and model is not None:
        first = words_of(model).species
    headers = [first, *frame.rename(columns={"level": "role"}).columns]
    headers = [header[:1].upper() + header[1:] for header in headers]
    return Table(headers, numeric, rows, model is not None)


def rate_by_season(model: Model, rate: str, title: str, unit: str) -> pd.DataFrame:
    """One rate of the species that have it, under a header for each season."""
    rates = season_rates(model, rate, "step")
    # Beside a swing, a rate of 0 comes back as a rounding error.
    largest = rates.abs().max(axis="columns")
    is_zero = rates.abs().lt(_ROUNDING * largest, axis="index")
    headers = [f"{title}, {own} ({unit})" for own in model.seasons]
    return rates.mask(is_zero, 0).set_axis(headers, axis="columns")


def _texts(artist: Artist) -> list[Text]:
    """Every text but the ticks' labels, which are slow to make, and are written anew when drawn."""
    if isinstance(artist, Text):
        return [artist]
    parts = [artist.label] if isinstance(artist, Axis) else artist.get_children()
    return [text for part in parts for text in _texts(part)]


def image(figure: Figure, model: Model | None = None) -> Image:
    """A figure as a data address. Its text stays text, so the browser's fonts spell any script.

    With a model, each place that shows a species gets its name.
    """
    for text in _texts(figure):
        lines = text.get_text().split("\n")
        text.set_text("\n".join(shortened(line, _LONGEST_LABEL) for line in lines))
    for axes in figure.axes:
        if _count_points(axes) > _MOST_VECTOR_POINTS:
            for artist in (*axes.lines, *axes.collections):
                artist.set_rasterized(True)
    buffer = io.BytesIO()
    with matplotlib.rc_context(_SVG_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _HARMLESS)
        if layout := figure.get_layout_engine():  # Left to `savefig`, this draws the figure twice.
            layout.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(buffer, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
        named = [] if model is None else spots(figure, model)
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return Image(f"data:image/svg+xml;base64,{encoded}", named, figure.get_figwidth())


def _count_points(axes: Axes) -> int:
    paths = [line.get_path() for line in axes.lines]
    for collection in axes.collections:
        paths += collection.get_paths()
    return sum(len(path) for path in paths)
