"""Fits of the bioenergetic model (after Tirronen & Kuparinen 2025, Figs. 1–2)."""

from collections.abc import Mapping, Sequence
from math import ceil

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fwlib._core.checks import require
from fwlib.atn import Fit
from fwlib.plots._layout import new_panels, with_legend
from fwlib.plots._names import ON_AN_AXIS, as_dict, chosen, shortened, with_latin
from fwlib.plots._style import BLUE, GREY, INK, VERMILION, styled

_PANELS_ACROSS = 3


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
    known = fit.observed.columns
    names = chosen(known if guilds is None else guilds, known, "guild")
    latin = as_dict(latin)
    row_height = 1.55 if latin else 1.4
    height = 0.8 + row_height * ceil(len(names) / _PANELS_ACROSS)
    figure, grid = new_panels(height, len(names), min(_PANELS_ACROSS, len(names)))
    for axes, name in zip(grid, names, strict=True):
        _draw_guild(axes, fit, name)
        title = with_latin(shortened(name, ON_AN_AXIS), latin, between="\n")
        axes.set_title(title, size=8, weight="normal")
    grid[-1].plot([], [], "s", color=BLUE, alpha=0.18, ms=8, label="90% interval")
    if fit.until < fit.observed.index[-1]:
        grid[-1].plot([], [], "s", color=GREY, alpha=0.3, ms=8, label="held out")
    figure.supxlabel("Year")
    figure.supylabel(f"Biomass ({unit})")
    return with_legend(figure, ncols=5)


def _draw_guild(axes: Axes, fit: Fit, name: str) -> None:
    years = fit.observed.index
    predicted = fit.predicted[name]
    axes.plot(predicted, color=BLUE, linewidth=1.1, label="predicted")
    axes.plot(fit.observed[name], "o", color=INK, ms=2.2, label="recorded")
    not_positive = predicted[predicted <= 0]
    if len(not_positive):
        axes.plot(not_positive, "x", color=VERMILION, ms=4.5, label="not positive")
    axes.axhline(0, color=GREY, linewidth=0.6)
    # The limits are fixed first, so that a wide interval does not flatten the rest.
    axes.set(ylim=axes.get_ylim(), xlim=(years[0] - 0.5, years[-1] + 0.5))
    axes.fill_between(years, fit.low[name], fit.high[name], color=BLUE, alpha=0.18, lw=0)
    axes.axvspan(fit.until + 0.5, years[-1] + 0.5, color=GREY, alpha=0.2, lw=0, zorder=0)
    axes.tick_params(labelsize=7.5)
    axes.locator_params("x", integer=True, nbins=4, steps=[1, 2, 5, 10])
