"""A series as standard values at evenly spaced times, with NaN for each gap."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fwlib._core.arrays import Floats
from fwlib.errors import InputError

FEWEST = 10  # Values, or predictions.
CONSTANT = 1e-9  # A spread below this fraction of the values is rounding or solver error.
_SPARSEST = 100  # Steps to a row.
_SHORT = 0.1  # The quantile of the spans between rows that is taken to have no gap in it.
_ONE_STEP = (0.6, 1.4)  # A span within these multiples of that one is a single step.
_PART_OF_YEAR = 0.7  # If the dates cover less of a year, the rest of it is never sampled.
_DIGITS = 6  # Of a year, to which two dates must agree.
_REMEDY = "Give evenly spaced times in order, or an array if the rows do follow one another."


def standardised(series: ArrayLike, name: str, period: int = 1) -> Floats:
    """A series with mean 0 and standard deviation 1, and with NaN where its index skips a time."""
    rows, index = _labelled(series, name)
    return _on_grid(rows, index, name, period)


def paired(cause: ArrayLike, effect: ArrayLike, period: int = 1) -> tuple[Floats, Floats]:
    """Two series over the same times. An array takes the times of a Series beside it."""
    x, times = _labelled(cause, "cause")
    y, _ = _labelled(effect, "effect")
    if len(x) != len(y):
        raise InputError(f"cause has {len(x)} values and effect {len(y)}. Pad one with NaN.")
    if isinstance(effect, pd.Series):
        if not isinstance(cause, pd.Series):
            times = effect.index
        elif not times.equals(effect.index):
            raise InputError(
                "cause and effect have different times. Align them, with NaN for gaps."
            )
    return _on_grid(x, times, "cause", period), _on_grid(y, times, "effect", period)


def _on_grid(rows: Floats, index: pd.Index, name: str, period: int) -> Floats:
    if np.isinf(rows).any():
        raise InputError(f"{name} is infinite at position {np.isinf(rows).argmax()}. Use NaN.")
    known = rows[~np.isnan(rows)]
    if len(known) < FEWEST:
        raise InputError(f"{name} has {len(known)} values, which is too short. Give dozens.")
    size = np.abs(known).max()
    if np.ptp(known) <= CONSTANT * size:
        raise InputError(f"{name} is constant, so it can show no cause or effect.")
    places = np.append(0, _steps(index, name, period).cumsum()).astype(int)
    values = np.full(places[-1] + 1, np.nan)
    scaled = known / size  # So that no square overflows.
    values[places] = (rows / size - np.mean(scaled)) / np.std(scaled)
    return values


def _labelled(series: ArrayLike, name: str) -> tuple[Floats, pd.Index]:
    try:
        labelled = pd.Series(series)
        return np.asarray(labelled.to_numpy(float, na_value=np.nan), np.float64), labelled.index
    except (TypeError, ValueError):
        raise InputError(f"{name} is not one series of numbers. Use NaN for a gap.") from None


def _steps(index: pd.Index, name: str, period: int) -> Floats:
    """How many steps of time lie between each row and the next."""
    no_gaps = np.ones(len(index) - 1)
    times = None if isinstance(index, pd.RangeIndex) else _times(index)
    if times is None:
        return no_gaps
    if not index.is_unique:
        return _steps_of_repeated_labels(index, name)
    if times[-1] <= times[0]:  # The latest row is first.
        times = -times

    spans = np.diff(times)
    step = _usual_step(spans)
    steps = np.round(spans / step)
    out_of_order = steps.min() < 1
    if out_of_order or steps.sum() > _SPARSEST * len(steps):
        at = int(steps.argmin() if out_of_order else steps.argmax())
        raise InputError(f"{name} goes from {index[at]} to {index[at + 1]}. {_REMEDY}")

    # A part of the year that is never sampled, as in a series of summers, is no gap.
    years, within_year = np.divmod(times.round(_DIGITS), 1)
    dates, date_of_row = np.unique(within_year.round(_DIGITS), return_inverse=True)
    dates_recur = 2 * len(dates) < len(times)
    cover_part_of_year = len(dates) * step < _PART_OF_YEAR
    make_the_period = period > 1 and len(dates) == period
    if dates_recur and (cover_part_of_year or make_the_period):
        return np.asarray(np.diff(years * len(dates) + date_of_row))
    # Nor is one leap that comes at the same place in every period, whatever the unit of time.
    steps_recur = (steps[period:] == steps[:-period]).all()
    one_leap = (steps[:period] > 1).sum() == 1
    return no_gaps if steps_recur and one_leap else steps


def _steps_of_repeated_labels(index: pd.Index, name: str) -> Floats:
    """Each year labels several rows, and one that is skipped would have had as many."""
    steps = np.ones(len(index) - 1)
    year_of_row, years = index.factorize()
    if index.is_monotonic_increasing and len(years) > 1:
        years_skipped = _steps(index.unique(), name, period=1) - 1
        rows_a_year = np.bincount(year_of_row).max()
        steps[np.diff(year_of_row) > 0] += years_skipped * rows_a_year
    return steps


def _usual_step(spans: Floats) -> float:
    """The time from one row to the next, where there is no gap. Months are not all equal."""
    short = np.quantile(np.abs(spans), _SHORT, method="lower")
    if min(spans) <= 0:  # The rows are out of order, and will be refused.
        return float(short)
    low, high = _ONE_STEP
    return float(spans[(spans > low * short) & (spans < high * short)].mean())


def _times(index: pd.Index) -> Floats | None:
    """An index as numbers, in years where it tells them. None if its labels are not times."""
    if isinstance(index, pd.MultiIndex):
        return _times_of_seasons(index)
    if index.inferred_type == "string" and index.str.match(r"\d{4}-\d\d").all():
        index = pd.to_datetime(index, format="ISO8601", errors="coerce", utc=True)
    if index.inferred_type in ("period", "date", "datetime", "datetime64"):
        dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else pd.to_datetime(index)
        months = dates.year + (dates.month - 1) / 12
        uneven = (dates[1:] - dates[:-1]).nunique() > 1
        index = months if months.is_unique and uneven else dates - dates[0]
    if isinstance(index, pd.TimedeltaIndex):
        index = index.total_seconds()
    times = np.asarray(pd.to_numeric(index.to_numpy(), errors="coerce"), np.float64)
    return times if np.isfinite(times).all() else None


def _times_of_seasons(index: pd.MultiIndex) -> Floats | None:
    """By year and season. Numbered seasons go in order, and named ones as they come."""
    years = _times(index.get_level_values(0))
    if years is None:
        return None
    seasons = index.droplevel(0)
    numbered = seasons.to_frame().select_dtypes(exclude="number").empty
    season_of_row, names = seasons.factorize(sort=numbered)
    return np.asarray(years + season_of_row / len(names))
