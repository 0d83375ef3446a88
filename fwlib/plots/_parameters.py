"""Estimated parameters against body mass (the paper's Fig. 3) and against abundance."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fwlib import seasonal
from fwlib._core.flows import FlowWeb
from fwlib._core.model import Response
from fwlib._core.web import FoodWeb
from fwlib.errors import InputError
from fwlib.plots._layout import one_panel, with_legend
from fwlib.plots._style import COLOURS, INK, MARKERS, group_styles, styled
from fwlib.seasonal import FilledWeb, fill_gaps, fit_allometry
from fwlib.seasonal._estimate.gaps import biomass_by_season
from fwlib.seasonal._estimate.growth import MASS_EXPONENT

_HEIGHT = 3.8  # inches
_X_LABELS = {"body_mass": "Body mass (g)", "biomass_summer": "Summer biomass of the prey (g/ha)"}


@styled
def prey_growth(web: FoodWeb | FilledWeb) -> Figure:
    """Prey growth rates against body mass, with each group's line of eq. 18 (Fig. 3A)."""
    web = diet_web(web)
    mass = web.prey["body_mass"]
    group = web.prey["group"]
    figure, axes = _scatter(seasonal.growth_rates(web), web.prey, "Growth rate r (1/y)")
    colours = group_styles(group)["colour"]
    references = seasonal.reference_species(web)
    references = references[references.index.isin(group)]
    for name in references.index:
        span = mass[group == name].agg(["min", "max"]).to_numpy()
        line = references["coefficient"][name] * span**MASS_EXPONENT
        axes.plot(span, line, "--", color=colours[name], linewidth=1)
    points = references["body_mass"], references["growth_rate"]
    axes.plot(*points, "^", color=INK, markersize=7, label="reference species")
    return with_legend(figure, ncols=1, place="right upper")


@styled
def competition(web: FoodWeb | FilledWeb) -> Figure:
    """Prey competition rates against body mass, with a regression and its 95% band (Fig. 3C)."""
    web = diet_web(web)
    rates = seasonal.competition_rates(web)
    figure, axes = _scatter(rates, web.prey, "Competition β (ha/g/y)")
    _draw_fits(axes, rates, web.prey["body_mass"], {"all": INK})
    return with_legend(figure, ncols=1, place="right upper")


@styled
def mortality(web: FoodWeb | FilledWeb) -> Figure:
    """Predators' baseline mortality against body mass, with the lines of eq. 20 (Fig. 3D)."""
    web = diet_web(web)
    rates = seasonal.baseline_mortality(web)
    figure, axes = _scatter(rates, web.predators, "Baseline mortality m (1/y)")
    group = web.predators["group"]
    colours = group_styles(group)["colour"]
    _draw_fits(axes, rates, web.predators["body_mass"], dict(colours), group)
    return with_legend(figure, ncols=1, place="right upper")


@styled
def self_regulation(
    web: FoodWeb | FilledWeb, estimates: Mapping[str, "pd.Series[float]"]
) -> Figure:
    """Named estimates of g against body mass, each with a regression and 95% band (Fig. 3E)."""
    mass = diet_web(web).predators["body_mass"]
    figure, axes = one_panel(_HEIGHT, _X_LABELS["body_mass"], "Self-regulation g (ha/g/y)", "xy")
    for (label, rates), colour, marker in zip(estimates.items(), cycle(COLOURS), cycle(MARKERS)):
        axes.plot(mass[rates.index], rates, marker, color=colour, markersize=5, label=label)
        _draw_fits(axes, rates, mass[rates.index], {"all": colour})
    return with_legend(figure, ncols=3)


@styled
def discovery(web: FoodWeb | FilledWeb, response: Response) -> Figure:
    """Each link's summer discovery rate against its prey's summer biomass.

    A predator that is eaten stands at its autumn biomass, from which its summer rates come.
    """
    web = diet_web(web)
    rates = seasonal.discovery_rates(web, response)["summer"].droplevel("predator")
    rates = rates[rates > 0]
    ylabel = "Discovery rate (ha/y per head)"
    figure, axes = _scatter(rates, web.prey, ylabel, x="biomass_summer", size=3)
    on_predators = rates[rates.index.isin(web.predators.index)]
    if len(on_predators):
        biomass = biomass_by_season(web)["summer"][on_predators.index]
        axes.plot(biomass, on_predators, "^", color=INK, ms=4, label="predators as prey")
    return with_legend(figure, ncols=1, place="right upper")


def diet_web(web: FoodWeb | FilledWeb) -> FilledWeb:
    """The web with its gaps filled, for a figure that cannot apply to flows."""
    if isinstance(web, FlowWeb):
        raise InputError("This figure needs body masses and diets, which a web of flows lacks.")
    return fill_gaps(web)


def _scatter(
    y: "pd.Series[float]", species: pd.DataFrame, ylabel: str, x: str = "body_mass", size: int = 5
) -> tuple[Figure, Axes]:
    """Plot each ``y`` against the column ``x`` of its species, in the style of its group."""
    figure, axes = one_panel(_HEIGHT, _X_LABELS[x], ylabel, log="xy")
    styles = group_styles(species["group"])
    labels = species["group"].map(styles["label"])
    for label, colour, marker in styles.drop_duplicates("label").itertuples(index=False):
        members = labels.index[labels == label]
        values = y[y.index.isin(members)]
        points = species[x][values.index], values
        axes.plot(*points, marker, color=colour, ms=size, alpha=0.85, label=label)
    return figure, axes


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
