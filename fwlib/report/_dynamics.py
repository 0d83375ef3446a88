"""The report's section on the run itself: how each biomass went, and how it ends."""

from typing import Any

import pandas as pd

from fwlib import seasonal
from fwlib._core.words import words_of
from fwlib.errors import InputError
from fwlib.report._findings import Findings
from fwlib.report._parts import table
from fwlib.report._trajectories import LONGEST_AS_A_LINE, panels
from fwlib.seasonal import Run
from fwlib.seasonal._analyse.presence import while_here
from fwlib.seasonal._analyse.trends import weekly


def dynamics_section(run: Run, base: Run | None, found: Findings) -> dict[str, Any]:
    """What the template needs. The ``patterns`` are None if the run cannot show them."""
    model = run.model
    words = words_of(model)
    levels = model.species["level"][run.biomass.columns]
    start = run.biomass.iloc[0]
    last_year = while_here(weekly(run)).loc[run.years - 1 :]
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

    removed = [change.species for change in model.changes if change.kind == "removal"]
    return {
        "panels": panels(run, base, found),
        "by_years": run.years > LONGEST_AS_A_LINE,
        "table": table(ends, model),
        "patterns": None if patterns is None else patterns.value_counts().to_dict(),
        "removed": any(name in run.extinct for name in removed),
    }


def _patterns(run: Run) -> "pd.Series[str] | None":
    try:
        return seasonal.cycle_periods(run)["pattern"]
    except InputError:  # The run is too short, or too thinly sampled, to tell.
        return None
