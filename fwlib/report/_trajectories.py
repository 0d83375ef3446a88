"""Each species' small picture: the whole run, and its last year. They are plain SVG paths."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from fwlib._core.arrays import Floats
from fwlib.report._findings import Findings
from fwlib.report._parts import number
from fwlib.seasonal import Run
from fwlib.seasonal._analyse.presence import while_here
from fwlib.seasonal._analyse.trends import weekly

# In the units of a picture, which is 400 wide.
_HEIGHT = 100
_WHOLE_RUN = 0, 290
_LAST_YEAR = 310, 400
LONGEST_AS_A_LINE = 6  # Years. A longer run is drawn by its years' means and ranges.
_MOST_POINTS = 150  # In one path.


class Panel(NamedTuple):
    species: str
    common_name: str
    top: str  # The biomass at the top of the picture, whose bottom is 0.
    note: str
    band: str  # This and the next two are paths.
    line: str
    base: str


class _Curves(NamedTuple):
    """Of one run. Each table is by place across the picture, and by species."""

    line: pd.DataFrame  # It has a row with nothing in it, between the whole run and its last year.
    band: pd.DataFrame  # Its outline.


def panels(run: Run, base: Run | None, found: Findings) -> list[Panel]:
    """For every species. Under a scenario, the most changed come first."""
    own = _curves(run, found.years["scenario"])
    other = None if base is None else _curves(base, found.years["base"])
    listing = found.outcomes if found.comparison is None else found.comparison
    species = listing.index
    tables = [own.band, own.line, own.line.iloc[:0] if other is None else other.line]
    values = [table.reindex(columns=species).to_numpy(float) for table in tables]
    tops = np.fmax.reduce(np.vstack([*values, np.zeros(len(species))]))
    paths = [
        _paths(table.index.to_numpy(), y, tops) for table, y in zip(tables, values, strict=True)
    ]
    notes = _notes(found).reindex(species, fill_value="not in the scenario")
    return [
        Panel(name, common, number(top) if top else "", note, f"{band}Z" if band else "", *lines)
        for name, common, top, note, band, *lines in zip(
            species, listing["common_name"], tops, notes, *paths, strict=True
        )
    ]


def _curves(run: Run, years: dict[str, pd.DataFrame]) -> _Curves:
    here = while_here(weekly(run))
    if run.years <= LONGEST_AS_A_LINE:
        whole = _thinned(here)
        band = whole.iloc[:0]
    else:
        span = math.ceil(len(years["mean"]) / _MOST_POINTS)
        spans = years["mean"].index.to_numpy() // span
        middles = np.minimum((np.unique(spans) + 0.5) * span, run.years)
        whole = years["mean"].groupby(spans).mean().set_axis(middles)
        lowest = years["lowest"].groupby(spans).min().set_axis(middles)
        highest = years["highest"].groupby(spans).max().set_axis(middles)
        band = pd.concat([highest, lowest.iloc[::-1]])
    since = max(0, run.years - 1)
    last = _across(_thinned(here.loc[since:]), since, run.years, _LAST_YEAR)
    gap = pd.DataFrame(np.nan, [_LAST_YEAR[0]], whole.columns)
    line = pd.concat([_across(whole, 0, run.years, _WHOLE_RUN), gap, last])
    return _Curves(line, _across(band, 0, run.years, _WHOLE_RUN))


def _thinned(table: pd.DataFrame) -> pd.DataFrame:
    return table.iloc[:: math.ceil(len(table) / _MOST_POINTS)]


def _across(table: pd.DataFrame, start: float, end: float, room: tuple[int, int]) -> pd.DataFrame:
    return table.set_axis(np.interp(table.index.to_numpy(float), (start, end), room))


def _paths(x: Floats, values: Floats, tops: Floats) -> list[str]:
    """A path for each column of the values, which breaks where one is empty."""
    y = _HEIGHT * (1 - values / np.where(tops > 0, tops, np.nan))
    is_drawn = ~np.isnan(y)
    starts = is_drawn.copy()
    starts[1:] &= ~is_drawn[:-1]
    across = [f"{place:.0f} " for place in x]
    heights = np.nan_to_num(y).round().astype(int)
    paths = []
    for rows, begins, ups in zip(is_drawn.T, starts.T.tolist(), heights.T.tolist(), strict=True):
        points = np.flatnonzero(rows).tolist()
        paths.append("".join(f"{'M' if begins[at] else ' '}{across[at]}{ups[at]}" for at in points))
    return paths


def _notes(found: Findings) -> "pd.Series[str]":
    """A few words on how each species ends."""
    ends = found.outcomes
    notes = pd.Series("", ends.index)
    notes[ends["yearly_fall"].notna()] = "still falling"
    if found.comparison is not None:
        table = found.comparison.loc[ends.index]
        ratios = "×" + table["ratio"].map(number)
        notes = ratios.mask(table["trend"] != "", table["trend"])
        notes = notes.mask(table["trend"] == "still falling", ratios + ", still falling")
        notes = notes.mask(table["fate"] == "saved", "saved")
    for name, year in ends["lost_in_year"].dropna().items():
        is_removed = ends["cause"][str(name)] == "removal"
        if year == 0:
            notes[str(name)] = "removed at the start" if is_removed else "absent throughout"
        else:
            notes[str(name)] = f"{'removed' if is_removed else 'lost'} in year {number(year)}"
    return notes
