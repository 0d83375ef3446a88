"""What the scenarios are given: some species, and perhaps a series by year."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fwlib._core.change import Change
from fwlib._core.checks import Problems, as_float, as_list, refuse, shown
from fwlib._core.model import Model, checked_model, species_names
from fwlib._core.names import species_meant
from fwlib.errors import InputError

Names = str | Iterable[str]
ByYear: TypeAlias = "pd.Series[float] | Mapping[int, float] | Sequence[float]"
_LIKE_A_DATE = range(1500, 2500)  # For the first year of a series.
_LAST_YEAR = 100_000


def any_species(model: Model, species: Names) -> list[str]:
    return _among(species, model, species_names(checked_model(model)), "modelled species")


def prey_among(model: Model, species: Names | None) -> list[str]:
    """The prey asked for. None stands for all of them."""
    known = checked_model(model).prey.index
    return known.tolist() if species is None else _among(species, model, known, "modelled prey")


def predators_among(model: Model, species: Names | None) -> list[str]:
    """The predators asked for. None stands for all of them."""
    known = checked_model(model).predators.index
    return known.tolist() if species is None else _among(species, model, known, "predator")


def _among(species: Names, model: Model, known: pd.Index, kind: str) -> list[str]:
    """The species asked for, which must be ``known``. The ``kind`` says what those are."""
    names = as_list(species) if isinstance(species, Iterable) else []
    all_text = all(isinstance(name, str) for name in names)
    meant = species_meant(names, model, known, kind) if all_text else []
    if not meant or len(set(meant)) < len(meant):
        raise InputError(f"species is {shown(species)}. Give a name, or a list of different names.")
    return meant


def with_changes(model: Model, changes: Iterable[Change]) -> Model:
    return replace(model, changes=(*model.changes, *changes))


def is_series(value: object) -> bool:
    is_vector = isinstance(value, np.ndarray) and value.ndim == 1
    return is_vector or isinstance(value, pd.Series | Mapping | list | tuple)


def years_listed(name: str, index: Iterable[Any]) -> list[int]:
    """The years that label a series or a table, in their own order."""
    labels = list(index)
    if not labels:
        raise InputError(f"{name} is empty. Give a value for at least one year.")
    for label in labels:
        if not 0 <= as_float(label) <= _LAST_YEAR or label % 1:
            raise InputError(
                f"{name} has the year {shown(label)}. Label each value with a whole number of "
                f"years since the start of the run, from 0 to {_LAST_YEAR:,}."
            )
    years = pd.Index(list(map(int, labels)))
    if years.has_duplicates:
        raise InputError(f"{name} has year {years[years.duplicated()][0]} twice. Keep one.")
    if (first := years.min()) in _LIKE_A_DATE:
        raise InputError(
            f"{name} starts in the year {first}, but a run starts in year 0. Subtract {first} from "
            f"its years. If you do mean {first} years on, give a value for year 0 too."
        )
    return years.tolist()


def require_no_gap(name: str, values: Mapping[int, Any]) -> None:
    """Refuse an empty value. It is not the same as a year that is not listed."""
    for year, value in values.items():
        if pd.isna(value) is True:
            raise InputError(f"{name} has a gap: year {year} is empty. Give it a value.")


def series_by_year(name: str, series: Any) -> dict[int, Any]:
    """The values of an unbroken run of years, in order. A list starts with year 0."""
    is_labelled = isinstance(series, pd.Series | Mapping)
    items = list(series.items() if is_labelled else enumerate(series))
    years = years_listed(name, (label for label, _ in items))
    given = {year: value for year, (_, value) in zip(years, items, strict=True)}
    values = {year: given.get(year) for year in range(min(years), max(years) + 1)}
    require_no_gap(name, values)
    return values


def from_year_0(name: str, values: Mapping[int, Any], unlisted: float) -> tuple[float, ...]:
    """A number that is 0 or more, for each year from 0 to the last that is listed."""
    problems = Problems()
    for year, value in values.items():
        problems.from_to(f"{name} in year {year}", value)
        refuse(problems)  # The first is enough, since a series may be long.
    return tuple(float(values.get(year, unlisted)) for year in range(max(values) + 1))
