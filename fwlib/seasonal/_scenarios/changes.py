"""Scenarios: each takes a model and gives a new one, so they compose and feed `ensemble`.

Where ``species`` is asked for, give one name or several. A common name will do.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import pandas as pd

from fwlib._core.change import Change
from fwlib._core.checks import require
from fwlib._core.model import Model, started_at
from fwlib._core.rates import rate_columns
from fwlib.errors import InputError
from fwlib.seasonal._scenarios.arguments import (
    ByYear,
    Names,
    any_species,
    from_year_0,
    is_series,
    predators_among,
    prey_among,
    require_no_gap,
    series_by_year,
    with_changes,
    years_listed,
)

_ROUNDING = 1e-9  # years


def remove(model: Model, species: Names, year: float = 0, interval: float = 0) -> Model:
    """Take species out in a ``year``: all at once, or in order, ``interval`` years apart.

    A set of names goes in alphabetical order. A run lists a removed species among the extinct.

    Args:
        model: The model to change. It stays as it is.
        species: One name, or several.
        year: When the first goes, in years from the start.
        interval: The years from each removal to the next.

    Example:
        >>> from fwlib import datasets, seasonal
        >>> model = datasets.bialowieza_model()
        >>> scenario = seasonal.remove(model, ["Canis_lupus", "Lynx_lynx"], year=10, interval=5)
        >>> print(seasonal.simulate(scenario, years=20).extinction_times["Lynx_lynx"])
        15.0
    """
    require.from_to("year", year)
    require.from_to("interval", interval)
    names = any_species(model, species)
    changes = (Change(name, "removal", start=year + n * interval) for n, name in enumerate(names))
    return with_changes(model, changes)


def introduce(model: Model, species: Names, biomass: float, year: float = 0) -> Model:
    """Add a ``biomass`` of each species in a ``year``, even if it was absent, removed or extinct.

    The model must have its rates and links. For a species that is new to the place, estimate the
    model with it, and `start_from` a biomass of 0. A run's ``losses`` say who came back.

    Args:
        model: The model to change. It stays as it is.
        species: One name, or several.
        biomass: How much to add, in g/ha.
        year: When, in years from the start. It need not be whole.

    Example:
        >>> from fwlib import datasets, seasonal
        >>> model = seasonal.remove(datasets.bialowieza_model(), "wolf", year=2)
        >>> run = seasonal.simulate(seasonal.introduce(model, "wolf", 0.5, year=5), years=10)
        >>> run.losses.loc["Canis_lupus"].to_dict()
        {'lost': 2.0, 'back': 5.0}
    """
    names = any_species(model, species)
    require.between("biomass", biomass, 0)
    require.from_to("year", year)
    return with_changes(model, (Change(name, "introduction", biomass, year) for name in names))


def harvest(
    model: Model,
    species: Names,
    rate: "float | ByYear",
    year: float = 0,
    until: float | None = None,
    every: float | None = None,
) -> Model:
    """Add a death rate, in 1/y: from a ``year``, for ever or ``until`` another.

    Alone, it would take the fraction 1 − exp(−rate) of a population in a year. With ``every``, the
    same span comes again after so many years: ``year=0.5, until=0.75, every=1`` is a hunting season
    in the third quarter of each year.

    Args:
        model: The model to change. It stays as it is.
        species: One name, or several.
        rate: The added death rate, in 1/y. It may be a series by year of the run, with no gap.
            There is no harvest in the years before that series, or after it.
        year: When it begins, in years from the start.
        until: The year in which it ends. None is never.
        every: The years after which that span comes again.

    Example:
        >>> from fwlib import datasets, seasonal
        >>> model = datasets.bialowieza_model()
        >>> hunted = seasonal.harvest(model, "Cervus_elaphus", rate=0.2)
        >>> print(seasonal.compare(hunted, model)["ratio"].round(1)["Cervus_elaphus"])
        0.2
    """
    by_year: tuple[float, ...] = ()
    if is_series(rate):
        by_year = from_year_0("rate", series_by_year("rate", rate), unlisted=0)
        rate = 0
    require.from_to("rate", rate)
    require.from_to("year", year)
    if until is not None:
        require.between("until", until, year)
    duration = None if until is None else until - year
    if every is not None:
        require.between("every", every, 0)
        if duration is None or duration > every + _ROUNDING:
            raise InputError(
                f"until is {until!r}. A harvest from year {year:g} that repeats every {every:g} "
                f"needs an end for its first season, by year {year + every:g}."
            )
        duration = min(duration, every)
    names = any_species(model, species)
    when = year, duration, every
    steady = cast(float, rate)
    return with_changes(model, (Change(name, "harvest", steady, *when, by_year) for name in names))


def mast_years(
    model: Model, species: Names, every: int, boost: float, year: float = 0, keep_mean: bool = True
) -> Model:
    """Let some prey grow ``boost`` times faster in one year of ``every`` few (§6.3).

    The first such year starts at ``year``. From then on, with ``keep_mean``, growth in all years is
    scaled so that its long-term mean is unchanged; without, the lean years keep the usual rate.
    Competition stays as it is, so the carrying capacity r/β rises and falls with growth.
    """
    require.whole_number("every", every, least=2)
    require.between("boost", boost, 0)
    require.from_to("year", year)
    names = prey_among(model, species)
    changes = [Change(name, "growth", boost, year, duration=1, every=every) for name in names]
    if keep_mean:
        over_mean_boost = every / (every - 1 + boost)
        changes += [Change(name, "growth", over_mean_boost, year) for name in names]
    return with_changes(model, changes)


def yearly_growth(model: Model, factors: pd.DataFrame) -> Model:
    """Give the prey good years and bad: multiply each one's growth rate by a factor a year (§6.3).

    Competition stays as it is, so the carrying capacity r/β rises and falls with growth. For noise,
    draw the table yourself. The model keeps it, so a saved model repeats its run.

    Args:
        model: The model to change. It stays as it is.
        factors: A row for each year from 0, and a column for each prey. A year or a prey that it
            does not list has a factor of 1.

    Raises:
        InputError: for a factor that is empty or below 0, or a column that is no prey's.

    Example:
        >>> import pandas as pd
        >>> from fwlib import datasets, seasonal
        >>> model = seasonal.parameterise(datasets.example())
        >>> factors = pd.DataFrame({"field vole": [1.0, 2.0, 0.5]})
        >>> print(*seasonal.yearly_growth(model, factors).changes)
        field vole grows at 0.5 to 2 times its rate from year 0, by a series that ends with year 2
    """
    require.kind("model", model, Model)
    require.kind("factors", factors, pd.DataFrame)
    years = years_listed("factors", factors.index.tolist())
    if factors.columns.empty:
        raise InputError("factors has no columns. Give one for each prey that is to vary.")
    changes = []
    names = prey_among(model, factors.columns.tolist())
    for name, (_, column) in zip(names, factors.items(), strict=True):
        title = f"The factor of {name!r}"
        values = dict(zip(years, column.tolist(), strict=True))
        require_no_gap(title, values)
        changes.append(Change(name, "growth", 1, by_year=from_year_0(title, values, unlisted=1)))
    return with_changes(model, changes)


def scale_regulation(model: Model, factor: float, species: Names | None = None) -> Model:
    """Multiply the self-regulation g of some predators, or by default of all (§6.3)."""
    require.from_to("factor", factor)
    names = predators_among(model, species)
    predators = model.predators.copy()
    predators.loc[names, rate_columns(predators, "self_regulation", model.seasons)] *= factor
    return replace(model, predators=predators)


def start_from(model: Model, biomass: "Mapping[str, float] | pd.Series[float]") -> Model:
    """Start some species, or all, from other biomasses, in g/ha."""
    start = dict(biomass.items())
    names = any_species(model, [str(name) for name in start])
    return started_at(model, dict(zip(names, start.values(), strict=True)))
