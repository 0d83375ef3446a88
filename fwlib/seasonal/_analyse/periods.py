"""Whether the dynamics repeat, and after how many years (§5, §6.3)."""

import numpy as np
import pandas as pd

from fwlib._core.checks import check_strictly_between, refuse, require_count, require_kind
from fwlib.seasonal._simulate.run import Run


def cycle_periods(run: Run, longest: int = 10, tolerance: float = 1e-3) -> pd.DataFrame:
    """The period of each surviving species, judged from the last 3 × ``longest`` years.

    A species has a period of p years if, at every sample, its log biomass is within ``tolerance``
    of what it was p years before. The smallest such p counts. By species:

    - pattern: "steady" (no change even within the year), "annual", "multi-year", "drifting" (up or
      down every year, so not yet on its attractor), or "irregular" (none of these: chaos, a cycle
      that is not a whole number of years up to ``longest``, or swings that are still fading).
    - period: in years. Empty unless the pattern is annual or multi-year.
    - yearly_change: the largest difference in log biomass between one year and the next.

    Raises:
        InputError: if the run is too short, or its samples do not fall alike in every year.
    """
    require_kind("run", run, Run)
    require_count("longest", longest)
    problems: list[str] = []
    check_strictly_between("tolerance", tolerance, 0, np.inf, problems)
    year = int(run.samples_per_year)
    if run.years < 3 * longest:
        problems.append(
            f"The run has {run.years:g} years, and periods up to {longest} need {3 * longest}. "
            "Simulate for longer, or lower longest."
        )
    if year != run.samples_per_year or year < 4:
        problems.append(
            f"The run has {run.samples_per_year:g} samples a year. Use a whole number, 4 or more."
        )
    refuse(problems)

    # The last row is left out, since it is off the grid if the run's length is not whole.
    logs = np.log(run.biomass[run.persisting].to_numpy()[-3 * longest * year - 1 : -1])
    lags = range(year, longest * year + 1, year)
    mismatch = np.array([np.abs(logs[lag:] - logs[:-lag]).max(axis=0) for lag in lags])
    repeats = mismatch <= tolerance
    changes = np.diff(logs[::year], axis=0)
    patterns = {
        "steady": np.ptp(logs, axis=0) <= tolerance,
        "annual": repeats[0],
        "multi-year": repeats.any(axis=0),
        "drifting": (changes > 0).all(axis=0) | (changes < 0).all(axis=0),
    }
    periodic = repeats.any(axis=0) & ~patterns["steady"]
    return pd.DataFrame(
        {
            "pattern": np.select(list(patterns.values()), list(patterns), "irregular"),
            "period": np.where(periodic, repeats.argmax(axis=0) + 1, np.nan),
            "yearly_change": mismatch[0],
        },
        index=run.persisting,
    )
