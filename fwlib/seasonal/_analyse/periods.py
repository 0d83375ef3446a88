"""Whether the dynamics repeat, and after how many years (§5, §6.3)."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._core.checks import Problems, refuse, require
from fwlib.seasonal._simulate.run import Run

_NOISE = 30  # The error of a run, as a multiple of the tolerance of one step.


def cycle_periods(run: Run, longest: int = 10, tolerance: float = 1e-3) -> pd.DataFrame:
    """The period of each surviving species, judged from the end of the run.

    A species has a period of p years if, at every sample, its log biomass is within ``tolerance``
    of what it was p years before, and it is not on its way to somewhere further off than that. The
    smallest such p counts. The years judged are the last third of the run, but at least 3 × p and
    at most 3 × ``longest``. By species:

    - pattern: "steady" (no change even within the year), "annual", "multi-year", "drifting" (up or
      down every year, however slowly, so not yet on its attractor), or "irregular" (none of these:
      chaos, a cycle that is not a whole number of years up to ``longest``, or swings that are still
      fading or growing).
    - period: in years. Empty unless the pattern is annual or multi-year.
    - yearly_change: the largest difference in log biomass between one year and the next.

    Raises:
        InputError: if the run is too short, or its samples do not fall alike in every year.
    """
    require.kind("run", run, Run)
    require.whole_number("longest", longest)
    problems = Problems()
    problems.between("tolerance", tolerance, 0)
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
    logs = logs.reshape(3 * longest, year, len(run.persisting))  # By year, sample and species.
    judged = int(np.clip(run.years // 3, 3, 3 * longest))
    # The solver's error is no larger than this, nor than the species' own movement in a year.
    noise = np.minimum(_NOISE * run.tolerance, np.ptp(logs[-1], axis=0))
    repeats = np.array(
        [_repeats(logs[-max(judged, 3 * p) :], p, tolerance, noise) for p in range(1, longest + 1)]
    )
    logs = logs[-judged:]
    changes = np.diff(logs, axis=0)
    patterns = {
        "steady": repeats[0] & (np.ptp(logs, axis=(0, 1)) <= tolerance),
        "annual": repeats[0],
        "multi-year": repeats.any(axis=0),
        "drifting": _one_way(changes[:, 0]),
    }
    periodic = repeats.any(axis=0) & ~patterns["steady"]
    return pd.DataFrame(
        {
            "pattern": np.select(list(patterns.values()), list(patterns), "irregular"),
            "period": np.where(periodic, repeats.argmax(axis=0) + 1, np.nan),
            "yearly_change": np.abs(changes).max(axis=(0, 1)),
        },
        index=run.persisting,
    )


def _repeats(logs: Floats, period: int, tolerance: float, noise: Floats) -> NDArray[np.bool_]:
    """Whether each species comes back after so many years, and is not leaving that cycle."""
    mismatch = np.abs(logs[period:] - logs[:-period]).max(axis=1)
    growing = (np.diff(mismatch, axis=0) > 0).all(axis=0) & (np.ptp(mismatch, axis=0) > noise)
    # Steps that all go one way are taken as a geometric series, to see how far it leads.
    steps = np.diff(logs[(len(logs) - 1) % period :: period, 0], axis=0)
    so_far, first, last = np.abs([steps.sum(axis=0), steps[0], steps[-1]])
    with np.errstate(all="ignore"):
        ratio = (last / first) ** (1 / (len(steps) - 1))
        to_come = np.where(ratio < 1, last * ratio / (1 - ratio), np.inf)
    leaving = _one_way(steps) & (so_far > noise) & (so_far + to_come > tolerance / min(period, 2))
    return np.asarray((mismatch <= tolerance).all(axis=0) & ~growing & ~leaving)


def _one_way(steps: Floats) -> NDArray[np.bool_]:
    return np.asarray((steps > 0).all(axis=0) | (steps < 0).all(axis=0))
