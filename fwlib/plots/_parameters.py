"""Estimated parameters against body mass (the paper's Fig. 3) and against abundance."""

from collections.abc import Mapping
from itertools import cycle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fwlib import seasonal
from fwlib._core.model import Response
from fwlib._core.web import FoodWeb
from fwlib.errors import InputError
from fwlib.plots._style import (
    COLOURS,
    INK,
    MARKERS,
    WIDTH,
    add_legend,
    group_styles,
    log_axes,
    styled,
)
from fwlib.seasonal import FilledWeb, fill_gaps, fit_allometry
from fwlib.seasonal._estimate.growth import MASS_EXPONENT


@styled
def prey_growth(web: FoodWeb | FilledWeb) -> Figure:
    """Prey growth rates against body mass, with each group's line of eq. 18 (Fig. 3A)."""
    web = fill_gaps(web)
    mass, group = web.prey["body_mass"], web.prey["group"]
    figure, axes = _log_figure("Body mass (g)", "Growth rate r (1/y)")
    styles = _scatter_by_group(axes, mass, seasonal.growth_rates(web), group)
    references = seasonal.reference_species(web)
    references = references[references.index.isin(group)]
    for name in references.index:
        span = mass[group == name].agg(["min", "max"]).to_numpy()
        line = references["coefficient"][name] * span**MASS_EXPONENT
        axes.plot(span, line, "--", color=styles["colour"][name], linewidth=1)
    points = references["body_mass"], references["growth_rate"]
    axes.plot(*points, "^", color=INK, markersize=7, label="reference species")
    add_legend(figure, loc="outside right upper")
    return figure


@styled
def competition(web: FoodWeb | FilledWeb) -> Figure:
    """Prey competition rates against body mass, with a regression and its 95% band (Fig. 3C)."""
    web = fill_gaps(web)
    mass, rates = web.prey["body_mass"], seasonal.competition_rates(web)
    figure, axes = _log_figure("Body mass (g)", "Competition β (ha/g/y)")
    _scatter_by_group(axes, mass, rates, web.prey["group"])
    _draw_fits(axes, rates, mass, {"all": INK})
    add_legend(figure, loc="outside right upper")
    return figure


@styled
def mortality(web: FoodWeb | FilledWeb) -> Figure:
    """Predators' baseline mortality against body mass, with the lines of eq. 20 (Fig. 3D)."""
    web = fill_gaps(web)
    mass, group = web.predators["body_mass"], web.predators["group"]
    rates = seasonal.baseline_mortality(web)
    figure, axes = _log_figure("Body mass (g)", "Baseline mortality m (1/y)")
    styles = _scatter_by_group(axes, mass, rates, group)
    _draw_fits(axes, rates, mass, dict(styles["colour"]), group)
    add_legend(figure, loc="outside right upper")
    return figure


@styled
def self_regulation(
    web: FoodWeb | FilledWeb, estimates: Mapping[str, "pd.Series[float]"]
) -> Figure:
    """Named estimates of g against body mass, each with a regression and 95% band (Fig. 3E)."""
    mass = fill_gaps(web).predators["body_mass"]
    figure, axes = _log_figure("Body mass (g)", "Self-regulation g (ha/g/y)")
    for (label, rates), colour, marker in zip(estimates.items(), cycle(COLOURS), cycle(MARKERS)):
        axes.plot(mass[rates.index], rates, marker, color=colour, markersize=5, label=label)
        _draw_fits(axes, rates, mass[rates.index], {"all": colour})
    add_legend(figure, loc="outside upper center", ncols=3)
    return figure


@styled
def discovery(web: FoodWeb | FilledWeb, response: Response) -> Figure:
    """Each link's summer discovery rate against its prey's summer biomass."""
    web = fill_gaps(web)
    rates = seasonal.discovery_rates(web, response)["summer"].droplevel("predator")
    rates = rates[(rates > 0) & rates.index.isin(web.prey.index)]
    figure, axes = _log_figure(
        "Summer biomass of the prey (g/ha)", "Discovery rate (ha/y per head)"
    )
    _scatter_by_group(axes, web.prey["biomass_summer"], rates, web.prey["group"], size=3)
    add_legend(figure, loc="outside right upper")
    return figure


def _log_figure(xlabel: str, ylabel: str) -> tuple[Figure, Axes]:
    figure, axes = plt.subplots(figsize=(WIDTH, 3.8))
    axes.set(xlabel=xlabel, ylabel=ylabel)
    log_axes(axes)
    return figure, axes


def _scatter_by_group(
    axes: Axes, x: "pd.Series[float]", y: "pd.Series[float]", group: "pd.Series[str]", size: int = 5
) -> pd.DataFrame:
    """Plot each ``y`` at the ``x`` of its species, and return the groups' styles."""
    styles = group_styles(group)
    labels = group.map(styles["label"])
    for label, colour, marker in styles.drop_duplicates("label").itertuples(index=False):
        values = y[y.index.isin(labels.index[labels == label])]
        axes.plot(x[values.index], values, marker, color=colour, ms=size, alpha=0.85, label=label)
    return styles


def _draw_fits(
    axes: Axes,
    rates: "pd.Series[float]",
    mass: "pd.Series[float]",
    colours: Mapping[str, str],
    group: "pd.Series[str] | None" = None,
) -> None:
    """Draw each group's regression and band, unless the species cannot show a slope."""
    try:
        fit = fit_allometry(rates, mass, group)
    except InputError:
        return
    for name, colour in colours.items():
        span = mass if group is None else mass[group == name]
        line = fit.line(np.geomspace(span.min(), span.max()), name)
        axes.plot(line.index, line["rate"], color=colour, linewidth=1)
        axes.fill_between(line.index, line["low"], line["high"], color=colour, alpha=0.13, lw=0)
