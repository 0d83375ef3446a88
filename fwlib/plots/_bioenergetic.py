"""Fits of the bioenergetic model (after Tirronen & Kuparinen 2025, Figs. 1–2)."""

from collections.abc import Mapping, Sequence
from math import ceil

from matplotlib.figure import Figure

from fwlib._core.checks import require
from fwlib.atn import Fit
from fwlib.plots._layout import new_panels, with_legend
from fwlib.plots._names import chosen, shortened, with_latin
from fwlib.plots._style import BLUE, GREY, INK, VERMILION, styled


@styled
def calibration(
    fit: Fit,
    guilds: Sequence[str] | None = None,
    unit: str = "t/km²",
    latin: Mapping[str, str] | None = None,
) -> Figure:
    """Records, predictions and 90% intervals of some guilds, or of all.

    ``latin`` gives scientific names, to show under those of the guilds.
    """
    require.kind("fit", fit, Fit)
    years, known = fit.observed.index, fit.observed.columns
    names = chosen(known if guilds is None else guilds, known, "guild")
    height = 0.8 + (1.55 if latin else 1.4) * ceil(len(names) / 3)
    figure, grid = new_panels(height, len(names), min(3, len(names)))
    for axes, name in zip(grid, names, strict=True):
        predicted = fit.predicted[name]
        axes.plot(predicted, color=BLUE, linewidth=1.1, label="predicted")
        axes.plot(fit.observed[name], "o", color=INK, ms=2.2, label="recorded")
        if len(lost := predicted[predicted <= 0]):
            axes.plot(lost, "x", color=VERMILION, ms=4.5, label="not positive")
        axes.axhline(0, color=GREY, linewidth=0.6)
        axes.set(ylim=axes.get_ylim(), xlim=(years[0] - 0.5, years[-1] + 0.5))  # Not by the band.
        axes.fill_between(years, fit.low[name], fit.high[name], color=BLUE, alpha=0.18, lw=0)
        axes.axvspan(fit.until + 0.5, years[-1] + 0.5, color=GREY, alpha=0.2, lw=0, zorder=0)
        axes.set_title(with_latin(shortened(name, 28), latin, "\n"), size=8, weight="normal")
        axes.tick_params(labelsize=7.5)
        axes.locator_params("x", integer=True, nbins=4, steps=[1, 2, 5, 10])
    axes.plot([], [], "s", color=BLUE, alpha=0.18, ms=8, label="90% interval")
    if fit.until < years[-1]:
        axes.plot([], [], "s", color=GREY, alpha=0.3, ms=8, label="held out")
    figure.supxlabel("Year")
    figure.supylabel(f"Biomass ({unit})")
    return with_legend(figure, ncols=5)
