"""Why a run lost each species that it lost, and which survivors are still falling."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fwlib._core.model import started_at
from fwlib._core.seasons import SEASONS, own_names
from fwlib.errors import FwlibError
from fwlib.plots._names import IN_PROSE, short_names
from fwlib.report._parts import number
from fwlib.seasonal import Run
from fwlib.seasonal._analyse.invasion import first_budget
from fwlib.seasonal._analyse.yearly import in_the_end

FALLING_YEARS, LEAST_FALL = 10, 0.01  # A survivor slides if it fell each year, and so far in all.
_FEWEST_YEARS = 3


def sliding(run: Run) -> "pd.Series[float]":
    """The fraction that each sliding survivor lost in the last whole year, largest first."""
    end = int(run.years)
    years = np.arange(max(0, end - FALLING_YEARS), end + 1.0)
    springs = run.biomass.reindex(years, method="nearest", tolerance=1e-9)[run.persisting]
    falls = -springs.pct_change(fill_method=None).iloc[1:]
    slides = (falls > 0).all() & (springs.iloc[-1] < (1 - LEAST_FALL) * springs.iloc[0])
    if end < _FEWEST_YEARS:
        return pd.Series(dtype=float)
    return pd.Series(falls.iloc[-1][slides]).sort_values(ascending=False)


def causes(run: Run, species: pd.Index) -> pd.DataFrame:
    """By species: its main ``cause`` of loss, the ``season`` of most of that, and ``why`` in words.

    ``rate`` is its growth when rare, in 1/y. All come from the terms of eq. 2 in one more year from
    the run's last spring, with each species' own crowding left out.
    """
    model, names = run.model, short_names(run.model, IN_PROSE)
    rows = {name: ("", "", np.nan, "The cause cannot be told from this run.") for name in species}
    budget = _last_budget(run) if len(species) else None
    for name, terms in budget.groupby("species") if budget is not None else ():
        if name in rows:
            rows[name] = _cause(terms.droplevel("species"), names, own_names(model.seasons))
    for name in run.extinction_times.index[run.extinction_times == 0].intersection(species):
        rows[name] = "", "", np.nan, "It starts below the threshold."
    for change in model.changes:
        if change.kind == "removal" and change.start == run.extinction_times.get(change.species):
            rows[change.species] = "removal", "", np.nan, "The scenario removes it."
    table = pd.DataFrame.from_dict(rows, "index", columns=["cause", "season", "rate", "why"])
    return table.loc[species].rename_axis("species").astype({"rate": float})


def _last_budget(run: Run) -> pd.DataFrame | None:
    """None if the run has no last year that would repeat, as with mast years."""
    end, changes = int(run.years), run.model.changes
    if end not in run.biomass.index or any(c.start + (c.duration or 0) > end for c in changes):
        return None
    try:
        lasting = tuple(change for each in changes for change in in_the_end(each))
        last = started_at(replace(run.model, changes=lasting), run.biomass.loc[end].to_dict())
        budget = first_budget(last, run.forcing, run.tolerance)
    except FwlibError:
        return None
    return budget.drop("crowding", level="term", errors="ignore")


def _cause(
    terms: pd.DataFrame, names: "pd.Series[str]", seasons: dict[str, str]
) -> tuple[str, str, float, str]:
    kinds, rate = terms.index.get_level_values("term"), terms["year"].sum()
    if rate > 0:
        return "", "", rate, "It would grow again if it were rare now."
    taken = -terms[kinds.isin(["predation", "harvest"])].sort_values("year")
    if rate + taken["year"].sum() <= 0:
        season = seasons[str(terms.drop(taken.index)[list(SEASONS)].sum().idxmin())]
        cause = "lack of food" if "mortality" in kinds else "lack of growth"
        return cause, season, rate, f"It would fall even if spared, from a {cause}."
    (kind, partner), main = taken.index[0], taken.iloc[0]
    cause = names[partner] if kind == "predation" else "harvest"
    season = str(main[list(SEASONS)].idxmax())
    why = (
        f"The {cause} takes {main['year'] / taken['year'].sum():.0%} of what is killed, "
        f"{main[season] / main['year']:.0%} of that in {seasons[season]}. "
        f"It would {'grow' if rate + main['year'] > 0 else 'still fall'} if spared that, "
        f"at {number(rate + main['year'])} a year."
    )
    return cause, seasons[season], rate, why
