"""Why a run lost each species that it lost, and which survivors are still falling."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fwlib._core.model import started_at
from fwlib._core.seasons import own_names
from fwlib.errors import FwlibError
from fwlib.plots._names import IN_PROSE, short_names
from fwlib.report._parts import number
from fwlib.seasonal import Run
from fwlib.seasonal._analyse.invasion import first_budget
from fwlib.seasonal._analyse.yearly import settled

# A survivor slides if it fell in each of so many last years, and by such a fraction in all.
FALLING_YEARS = 10
LEAST_FALL = 0.01
FEWEST_YEARS = 3  # A shorter run cannot tell.


class _Cause(NamedTuple):
    """A row of `causes`."""

    cause: str = ""
    season: str = ""
    rate: float = np.nan
    why: str = "The cause cannot be told from this run."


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


def causes(run: Run, species: pd.Index) -> pd.DataFrame:
    """By species: its main ``cause`` of loss, the ``season`` of most of that, and ``why`` in words.

    ``rate`` is its growth when rare, in 1/y. All come from the terms of eq. 2 in one more year from
    the run's last spring, with each species' own crowding left out.
    """
    model = run.model
    lost_at = run.extinction_times
    rows = dict.fromkeys(species, _Cause())
    budget = _last_budget(run) if len(species) else None
    if budget is not None:
        names = short_names(model, IN_PROSE)
        for name, terms in budget.groupby("species"):
            if name in rows:
                rows[name] = _cause(terms.droplevel("species"), names, own_names(model.seasons))
    for name in lost_at.index[lost_at == 0].intersection(species):
        rows[name] = _Cause(why="It starts below the threshold.")
    for change in model.changes:
        if change.kind == "removal" and change.start == lost_at.get(change.species):
            rows[change.species] = _Cause("removal", why="The scenario removes it.")
    table = pd.DataFrame.from_dict(rows, "index", columns=list(_Cause._fields))
    return table.loc[species].rename_axis("species").astype({"rate": float})


def _last_budget(run: Run) -> pd.DataFrame | None:
    """None if the run has no last year that would repeat, as with mast years."""
    end = int(run.years)
    changes = run.model.changes
    still_to_come = any(change.start + (change.duration or 0) > end for change in changes)
    if still_to_come or end not in run.biomass.index:
        return None
    try:
        last = started_at(settled(run.model), run.biomass.loc[end].to_dict())
        budget = first_budget(last, run.forcing, run.tolerance)
    except FwlibError:
        return None
    return budget.drop("crowding", level="term", errors="ignore")


def _cause(terms: pd.DataFrame, names: "pd.Series[str]", seasons: dict[str, str]) -> _Cause:
    """From one species' budget, by term and partner."""
    rate = terms["year"].sum()
    if rate > 0:
        return _Cause(rate=rate, why="It would grow again if it were rare now.")

    kinds = terms.index.get_level_values("term")
    is_killing = kinds.isin(["predation", "harvest", "migration"])
    kills = -terms[is_killing].sort_values("year")  # The largest first.
    all_killed = kills["year"].sum()
    if rate + all_killed <= 0:
        worst = str(terms.loc[~is_killing, list(seasons)].sum().idxmin())
        cause = "lack of food" if "mortality" in kinds else "lack of growth"
        return _Cause(cause, seasons[worst], rate, f"It would fall even if spared, from a {cause}.")

    kind, partner = kills.index[0]
    main = kills.iloc[0]
    cause = names[partner] if kind == "predation" else kind
    worst = str(main[list(seasons)].idxmax())
    if_spared = rate + main["year"]
    outcome = "grow" if if_spared > 0 else "still fall"
    why = (
        f"The {cause} takes {main['year'] / all_killed:.0%} of what is killed, "
        f"{main[worst] / main['year']:.0%} of that in {seasons[worst]}. "
        f"It would {outcome} if spared that, at {number(if_spared)} a year."
    )
    return _Cause(cause, seasons[worst], rate, why)
