"""The report's section on the run itself: how each biomass went, and how it ends."""

from typing import Any

import pandas as pd

from fwlib import plots, seasonal
from fwlib._core.words import words_of
from fwlib.errors import InputError
from fwlib.report._fit import LAST_YEARS
from fwlib.report._parts import image, table
from fwlib.seasonal import Run
from fwlib.seasonal._analyse.presence import while_here

_MOST_PANELS = 24


def dynamics_section(run: Run) -> dict[str, Any]:
    """What the template needs. The ``patterns`` are None if the run cannot show them."""
    model = run.model
    words = words_of(model)
    levels = model.species["level"][run.biomass.columns]
    start = run.biomass.iloc[0]
    last_year = while_here(run).loc[run.years - 1 :]
    ends = pd.DataFrame(
        {
            "level": levels.map(words.role),
            f"At the start ({words.unit})": start,
            f"Last year's lowest ({words.unit})": last_year.min(),
            f"Last year's highest ({words.unit})": last_year.max(),
        }
    )
    if away := {change.species: ", ".join(change.away) for change in model.changes if change.away}:
        ends["Away in"] = pd.Series(away).reindex(ends.index, fill_value="")
    patterns = _patterns(run)
    if patterns is not None:
        ends["pattern"] = patterns.reindex(ends.index, fill_value="extinct")

    shown = _largest(start, levels)
    removed = [change.species for change in model.changes if change.kind == "removal"]
    return {
        "histories": image(plots.histories(run, shown)),
        "shown": len(shown),
        "community": image(plots.dynamics({"": run}, min(LAST_YEARS, run.years))),
        "table": table(ends, model),
        "patterns": None if patterns is None else patterns.value_counts().to_dict(),
        "removed": any(name in run.extinct for name in removed),
    }


def _patterns(run: Run) -> "pd.Series[str] | None":
    try:
        return seasonal.cycle_periods(run)["pattern"]
    except InputError:  # The run is too short, or too thinly sampled, to tell.
        return None


def _largest(biomass: "pd.Series[float]", levels: "pd.Series[str]") -> list[str]:
    """Predators and prey each get half of the panels, or more if the others are too few."""
    rank = biomass.groupby(levels).rank(ascending=False, method="first")
    chosen = rank.nsmallest(_MOST_PANELS).index
    return [name for name in biomass.index if name in chosen]
