"""Why a run lost each species that it lost, and what holds back those that are rare or falling.

These are two questions. The *cause* of a loss is whatever took the most of a species, per gram of
it, in the time in which it fell. What *keeps it out* is read from the run's last year.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fwlib._core.arrays import Floats
from fwlib._core.change import has_harvest
from fwlib.errors import SimulationError
from fwlib.report._accounts import Accounts, accounts
from fwlib.seasonal import Run
from fwlib.seasonal._analyse.trends import closing_biomass, sliding

# A fall starts when a species was last within so much of its highest in so many years before.
NEAR_ITS_HIGH = 0.1
YEARS_BEFORE = 5
ABSENT = "absent at the start"
_STANDS_OUT = 1.25  # A season is named if it has so many times the loss of any other.
_TAKERS = ("predation", "harvest", "migration")
_OWN_GROWTH = ("growth", "mortality", "feeding")


class _Main(NamedTuple):
    """The largest of a species' losses."""

    kind: str = ""  # One of `_TAKERS`, "lack of food", "lack of growth" or "crowding".
    predator: str = ""
    share: float = np.nan  # Of all of them.
    season: str = ""  # In which it takes most, if one stands out.


def outcomes(run: Run) -> pd.DataFrame:
    """How each species ends, and why. The manual describes the columns, under outcomes.csv."""
    species = run.biomass.columns
    lost_at = run.extinction_times
    removed = [
        change.species
        for change in run.model.changes
        if change.kind == "removal" and change.start == lost_at.get(change.species)
    ]
    fell = lost_at[lost_at > 0].drop(removed, errors="ignore")
    starts = [_start_of_fall(run.biomass[str(name)], end) for name, end in fell.items()]
    falls = pd.DataFrame({"start": starts, "end": fell}, fell.index, dtype=float)
    last_fall = sliding(run)

    plain_causes = dict.fromkeys(lost_at.index[lost_at == 0], ABSENT)
    plain_causes |= dict.fromkeys(removed, "removal")
    table = pd.DataFrame(
        {
            "common_name": run.model.species["common_name"],
            "alive": ~species.isin(run.extinct),
            "mean_biomass": closing_biomass(run),
            "catch": 0.0,
            "lost_in_year": lost_at,
            "fell_from_year": falls["start"],
            "cause": [plain_causes.get(name, "") for name in species],
            "cause_predator": "",
            "cause_share": np.nan,
            "cause_season": "",
            "yearly_fall": last_fall,
            "growth_when_rare": np.nan,
            "kept_out_by": "",
            "kept_out_by_predator": "",
            "doomed": False,
        },
        species,
    )
    if lost_at.empty and last_fall.empty and not has_harvest(run.model.changes):
        return table
    try:
        found = accounts(run, falls)
    except SimulationError:  # Only a run that was edited by hand cannot be solved again.
        return table
    table["catch"] = found.catch
    table.update(_explained(found, run, fell.index, lost_at.index.append(last_fall.index)))
    # A prey that keeps its predators full may be unable to grow when rare, and yet be safe.
    cannot_settle = (table["growth_when_rare"] < 0) & (found.unchecked[species] < 0)
    return table.assign(doomed=table["yearly_fall"].notna() & cannot_settle)


def _start_of_fall(biomass: "pd.Series[float]", end: float) -> float:
    before = biomass[biomass.index < end]
    times = before.index.to_numpy()
    rows = max(1, int(times.searchsorted(YEARS_BEFORE)))
    is_high = (before > 0) & (before >= (1 - NEAR_ITS_HIGH) * before.rolling(rows, 1).max())
    return float(times[is_high][-1] if is_high.any() else times[-1])


def _explained(found: Accounts, run: Run, fallen: pd.Index, scarce: pd.Index) -> pd.DataFrame:
    """The columns that come from the accounts, for those that fell and those lost or sliding."""
    kinds = found.terms["term"].to_numpy()
    partners = found.terms["partner"].to_numpy()
    columns_of = found.terms.groupby("species").indices
    rows = {}
    for name in scarce:
        own = columns_of[name]
        terms = list(zip(kinds[own], partners[own], strict=True))
        rate = found.rare[:, own].sum()
        row: dict[str, object] = {"growth_when_rare": rate}
        if rate < 0:
            main = _main_loss(found.rare[:, own], terms, run.model.seasons)
            row |= {"kept_out_by": main.kind, "kept_out_by_predator": main.predator}
        if name in fallen:
            main = _main_loss(found.falling[:, own], terms, run.model.seasons)
            row |= {"cause": main.kind, "cause_predator": main.predator}
            row |= {"cause_share": main.share, "cause_season": main.season}
        rows[name] = row
    return pd.DataFrame.from_dict(rows, "index")


def _main_loss(sums: Floats, terms: list[tuple[str, str]], seasons: tuple[str, ...]) -> _Main:
    """From one species' ``sums``, by season and by term, each of which has a kind and a partner.

    Its own births and deaths are one loss, if they come to one. Crowding counts only if nothing
    else does, since it eases as a species falls.
    """
    kinds = np.array([kind for kind, _ in terms])
    losses = {term: -sums[:, at] for at, term in enumerate(terms) if term[0] in _TAKERS}
    shortage = "lack of food" if "mortality" in kinds else "lack of growth"
    losses[shortage, ""] = -sums[:, np.isin(kinds, _OWN_GROWTH)].sum(axis=1)
    if not any(by_season.sum() > 0 for by_season in losses.values()):
        losses["crowding", ""] = -sums[:, kinds == "crowding"].sum(axis=1)
    totals = {term: by_season.sum() for term, by_season in losses.items() if by_season.sum() > 0}
    if not totals:
        return _Main()
    main = max(totals, key=totals.__getitem__)
    ranked = np.sort(losses[main])
    stands_out = len(ranked) > 1 and ranked[-1] > _STANDS_OUT * ranked[-2]
    season = seasons[losses[main].argmax()] if stands_out else ""
    return _Main(*main, totals[main] / sum(totals.values()), season)


def in_words(table: pd.DataFrame, column: str, names: "pd.Series[str]") -> "pd.Series[str]":
    """A "cause" or a "kept_out_by", with the predator's name in place of predation."""
    predators = table[f"{column}_predator"].map(names)
    return table[column].mask(table[column] == "predation", predators)
