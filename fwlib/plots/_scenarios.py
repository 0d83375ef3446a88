"""The outcomes of many scenarios at once."""

from collections.abc import Mapping
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from fwlib._core.checks import require
from fwlib._core.model import Model
from fwlib._core.words import words_of
from fwlib.plots._layout import log_axes, new_panels, one_panel, with_legend
from fwlib.plots._names import as_dict, full_names, short_names
from fwlib.plots._style import BLUE, GREY, INK, LEVEL_COLOURS, VERMILION, styled

_DIVERGING = LinearSegmentedColormap.from_list("change", [VERMILION, "white", BLUE])
_SEQUENTIAL = LinearSegmentedColormap.from_list("amount", ["#f4f4f4", BLUE])
_MOST_DOUBLINGS = 2  # Larger changes get the colour of this one.
_EXTINCT = "#e4e4e4"
_MOST_ROWS_NAMED_ONCE = 40  # A taller table names its columns above it too.
_DARK = 0.65  # Of the largest amount. A cell with more has its text in white.
_LETTERS_ACROSS = 70  # About so many fit across a grid.


@styled
def effects(ratios: pd.DataFrame, model: Model) -> Figure:
    """A table from `fwlib.seasonal.relative_biomass`: members across, and species down.

    A member named after a species gets its common name. Saved and lost species are marked.
    """
    require.kind("model", model, Model)
    names = short_names(model)
    require.species(ratios.columns, names.index, "modelled species")
    values = ratios.to_numpy().T
    figure, axes = one_panel(2.2 + 0.125 * len(values), "", "")
    doublings = np.log2(values.clip(2.0**-_MOST_DOUBLINGS, 2.0**_MOST_DOUBLINGS))
    colours = _DIVERGING.with_extremes(bad=_EXTINCT)
    image = axes.imshow(
        doublings, colours, aspect="auto", vmin=-_MOST_DOUBLINGS, vmax=_MOST_DOUBLINGS
    )
    for where, marker, label in (np.isinf(values), "+", "saved"), (values == 0, "x", "lost"):
        rows, columns = np.nonzero(where)
        axes.plot(columns, rows, marker, color=INK, ms=4.5, label=label)
    axes.plot([], [], "s", color=_EXTINCT, ms=8, label="extinct either way")
    species = full_names(model.species["common_name"])[ratios.columns]
    axes.set_yticks(range(len(species)), species, size=7.5)
    members = [names.to_dict().get(member, str(member)) for member in ratios.index]
    axes.set_xticks(range(len(members)), members, size=7.5, rotation=90)
    axes.tick_params(length=0, labeltop=len(values) > _MOST_ROWS_NAMED_ONCE)
    axes.spines[:].set_visible(False)
    bar = figure.colorbar(image, shrink=min(1, 25 / len(values)), aspect=14, extend="both")
    bar.set_ticks(range(-2, 3), labels=["¼", "½", "1", "2", "4"])
    bar.set_label("Biomass, relative to the reference")
    return with_legend(figure, ncols=3)


@styled
def grid_map(
    panels: Mapping[str, pd.DataFrame],
    xlabel: str,
    ylabel: str,
    label: str,
    notes: Mapping[str, pd.DataFrame] | None = None,
) -> Figure:
    """Named tables of amounts from 0 up, as shaded grids, one above the other.

    Each cell shows its amount, or the text that ``notes`` has for it.
    """
    notes = as_dict(notes)
    rows = sum(map(len, panels.values()))
    figure, grid = new_panels(0.5 + 0.55 * len(panels) + 0.33 * rows, len(panels))
    top = max(float(table.max().max()) for table in panels.values()) or 1
    for axes, (title, table) in zip(grid, panels.items(), strict=True):
        values = table.to_numpy(float)
        image = axes.imshow(values, _SEQUENTIAL, aspect="auto", vmin=0, vmax=top)
        texts = notes[title].reindex_like(table) if notes else table.map("{:.3g}".format)
        for (row, column), text in np.ndenumerate(texts.to_numpy()):
            colour = "white" if values[row, column] > _DARK * top else INK
            axes.text(column, row, str(text), ha="center", va="center", size=8, color=colour)
        _name_cells(axes, table)
        axes.set_title(title)
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
    grid[-1].set_xlabel(xlabel)
    figure.supylabel(ylabel)
    figure.colorbar(image, ax=grid, label=label, aspect=25)
    return figure


def _name_cells(axes: Axes, table: pd.DataFrame) -> None:
    def text(name: object) -> str:
        return f"{name:g}" if isinstance(name, float) else str(name)

    letters = max(_LETTERS_ACROSS // len(table.columns), 8)
    across = [fill(text(name), letters) for name in table.columns]
    down = [text(name) for name in table.index]
    axes.set_xticks(range(len(across)), across)
    axes.set_yticks(range(len(down)), down)


@styled
def intervals(outlook: pd.DataFrame, model: Model) -> Figure:
    """Rows of `fwlib.seasonal.outlook`, in their order, with the model's starting biomasses."""
    require.kind("model", model, Model)
    words = words_of(model)
    species = model.species
    names = full_names(species["common_name"])
    require.species(outlook.index, names.index, "modelled species")
    rows = np.arange(len(outlook))
    start = species["initial_biomass"][outlook.index]
    colours = species["level"][outlook.index].map(LEVEL_COLOURS).tolist()
    height = 1.1 + 0.15 * len(rows)
    figure, (chance, biomass) = new_panels(height, 2, 2, sharey=True, width_ratios=(1, 2))
    chance.barh(rows, outlook["persistence"], 0.7, color=colours)
    chance.set_yticks(rows, names[outlook.index], size=7.5)
    chance.set(xlim=(0, 1), ylim=(len(rows) - 0.4, -0.6), xlabel="Chance of persisting")
    chance.xaxis.set_major_formatter(PercentFormatter(1))

    # A log axis has no 0, so it ends a little below the lowest mark that is worth showing.
    shown = pd.concat([start, outlook["median"], outlook["high"]])
    floor = max(shown[shown > 0].min(), start[start > 0].min() / 100) / 3
    low = outlook["low"].clip(lower=floor)
    high = outlook["high"].clip(lower=floor)
    biomass.hlines(rows, low, high, color=colours, linewidth=2.5, alpha=0.6)
    biomass.plot([], [], color=GREY, linewidth=2.5, alpha=0.6, label="interval")
    median = outlook["median"].where(outlook["median"] > floor)
    biomass.plot(median, rows, "o", color=INK, ms=3, label="median")
    biomass.plot(start, rows, "|", color=VERMILION, ms=7, mew=1.5, label=words.start)
    log_axes(biomass, "x")
    biomass.set(xlim=(floor, None), xlabel=f"Biomass ({words.unit})")
    return with_legend(figure, ncols=3)
