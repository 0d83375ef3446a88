"""An ensemble as tables, whose first columns name the member."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
from pandas.api.types import is_scalar

from fwlib._core.calendar import PHASES
from fwlib._core.seasons import SEASONS
from fwlib.seasonal import Ensemble

ENSEMBLE_TABLES = ("final_biomass", "extinction_times", "seasonal_biomass", "failures", "kept")


def ensemble_tables(runs: Ensemble) -> dict[str, pd.DataFrame]:
    """By the name of its file, each table, with a name for each level of the members' labels."""
    members = runs.final_biomass.index
    levels: list[Any] = [name or f"member_{n}" for n, name in enumerate(members.names, start=1)]

    def labelled(table: pd.DataFrame) -> pd.DataFrame:
        inner: list[Any] = table.index.names[len(levels) :]
        return table.rename_axis(index=[*levels, *inner])

    has_failed = runs.final_biomass.isna().all(axis="columns").to_numpy()
    errors = [(type(error).__name__, str(error)) for error in runs.failures.values()]
    failed = _labels(runs.failures, members, likely=members[has_failed])
    tables = {
        "final_biomass": runs.final_biomass,
        "extinction_times": runs.extinction_times,
        "seasonal_biomass": _by_season(runs),
        "failures": pd.DataFrame(errors, failed, ["error", "message"]),
    }
    if runs.kept:
        kept = _kept_table(runs.kept.values(), _labels(runs.kept, members, members[~has_failed]))
        if kept is None:
            message = "What the ensemble kept does not fit a table, so it is not written."
            warnings.warn(message, RuntimeWarning, stacklevel=4)
        else:
            tables["kept"] = kept
    return {f"{name}.csv": labelled(table) for name, table in tables.items()}


def _labels(chosen: Mapping[Any, object], members: pd.Index, likely: pd.Index) -> pd.Index:
    """The members that a dict has. A key such as NaN is not found again, so it goes by its row."""
    found = members[[member in chosen for member in members]]
    return found if len(found) == len(chosen) else likely


def _by_season(runs: Ensemble) -> pd.DataFrame:
    """A row for each season and member, under that member's own names for the seasons."""
    # An ensemble with no members has no seasons, and its final biomass is the empty table.
    phases = runs.seasonal_biomass.columns.unique("season").tolist() or PHASES
    calendars = runs._seasons or [()] * len(runs.final_biomass)
    parts = []
    for phase in phases:
        rows = runs.seasonal_biomass.get(phase, runs.final_biomass)
        names = pd.Index([_own_phase(phase, seasons) for seasons in calendars], name="season")
        parts.append(pd.DataFrame(rows).set_index(names, append=True))
    return pd.concat(parts)


def _own_phase(phase: str, seasons: tuple[str, ...]) -> str:
    if len(seasons) != len(SEASONS) or seasons == SEASONS:
        return phase
    first, second = seasons
    own = f"start of {first}", first, f"start of {second}", second
    return dict(zip(PHASES, own, strict=True)).get(phase, phase)


def _kept_table(values: Iterable[Any], members: pd.Index) -> pd.DataFrame | None:
    """What each of these members kept, in one table. None if a cell would hold several values."""
    kept = [pd.Series(each) if isinstance(each, dict) else each for each in values]
    if all(map(is_scalar, kept)):
        return pd.DataFrame({"kept": kept}, members)
    if not all(isinstance(each, pd.Series | pd.DataFrame) for each in kept):
        return None
    frames = [each.to_frame("kept") if isinstance(each, pd.Series) else each for each in kept]
    if len({frame.index.nlevels for frame in frames}) > 1:
        return None
    try:
        table = pd.concat(frames, keys=members)
    except Exception:  # pandas has many errors for tables that do not line up.
        return None
    cells = table.select_dtypes(exclude="number").to_numpy().flat
    return table if all(map(is_scalar, cells)) else None
