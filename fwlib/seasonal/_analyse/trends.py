"""A run year by year: its means over time, and which survivors are still falling."""

import math

import numpy as np
import pandas as pd

from fwlib._core.forcing import calendar_of
from fwlib._core.model import species_names
from fwlib._solve.timetable import away_by_season
from fwlib.seasonal._analyse.presence import while_here
from fwlib.seasonal._simulate.means import LAST_YEARS, areas, closing_mean
from fwlib.seasonal._simulate.run import WEEKLY, Run, quiet_run

# A survivor slides if it fell in each of so many last years, and by such a fraction in all.
FALLING_YEARS = 10
LEAST_FALL = 0.01
FEWEST_YEARS = 3  # A shorter run cannot tell.


def weekly(run: Run) -> Run:
    """The run with weekly samples, so that every mean rests on the same times as an ensemble's."""
    if run.samples_per_year == WEEKLY:
        return run
    limits = run.tolerance, run.extinction_threshold
    return quiet_run(run.model, run.years, run.forcing, WEEKLY, *limits)


def _all_rows(run: Run, since: float = 0) -> pd.DataFrame:
    """All that a weekly run was solved for, which includes the turns of the seasons."""
    run = weekly(run)
    parts = [table.loc[since:] for table in (run.biomass, run._at_phases) if table is not None]
    rows = pd.concat(parts).sort_index(kind="stable")
    return rows.loc[~rows.index.duplicated(), species_names(run.model)]


def closing_biomass(run: Run) -> "pd.Series[float]":
    """The mean over the last ten years, or 0 if extinct. Under a year, it is the last biomass."""
    rows = _all_rows(run, since=run.years - LAST_YEARS - 1)
    calendar = calendar_of(run.model, run.forcing)
    away = away_by_season(run.model)
    return pd.Series(
        closing_mean(rows.index.to_numpy(), rows.to_numpy(), calendar, away), rows.columns
    )


def by_year(run: Run) -> dict[str, pd.DataFrame]:
    """The "lowest", "mean" and "highest" biomass in each year from 0. The last may be a part.

    Time away counts as 0 in the mean, and not at all in the other two.
    """
    rows = _all_rows(run)
    times = rows.index.to_numpy()
    years = pd.RangeIndex(math.ceil(run.years), name="year")
    firsts = times.searchsorted(years)
    calendar = calendar_of(run.model, run.forcing)
    pieces = areas(times, rows.to_numpy(), calendar, away_by_season(run.model))
    lengths = np.minimum(1, run.years - years.to_numpy())
    here = while_here(run, rows).to_numpy()
    tables = {
        "lowest": np.fmin.reduceat(here, firsts),
        "mean": np.add.reduceat(pieces, firsts) / lengths[:, None],
        "highest": np.fmax.reduceat(here, firsts),
    }
    return {name: pd.DataFrame(values, years, rows.columns) for name, values in tables.items()}


def sliding(run: Run) -> "pd.Series[float]":
    """The fraction that each sliding survivor lost in the last whole year, largest first."""
    end = int(run.years)
    if end < FEWEST_YEARS:
        return pd.Series(dtype=float)
    years = np.arange(max(0, end - FALLING_YEARS), end + 1.0)
    springs = run.biomass.reindex(years, method="nearest", tolerance=1e-9)[run.persisting]
    falls = -springs.pct_change(fill_method=None).iloc[1:]
    fell_each_year = (falls > 0).all()
    fell_far = springs.iloc[-1] < (1 - LEAST_FALL) * springs.iloc[0]
    last_fall = pd.Series(falls.iloc[-1])
    return last_fall[fell_each_year & fell_far].sort_values(ascending=False)
