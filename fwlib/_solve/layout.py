"""The arrays that the compiled solver works on, and what each of their rows holds.

A number in lanes holds four species of one run, or one species of four runs, each at its own pace.
Either way the species at a ``place`` has the cell ``place * runs + run`` of an array, and meets the
same arithmetic in the same order. So a run does not depend on its company.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._solve.tsitouras import STAGES

Places = NDArray[np.uint32]  # Unsigned, which spares each look-up a test for a negative index.


class Links(NamedTuple):
    """The links as seen from one end. Row i has those from ``first[i]`` up to ``first[i + 1]``."""

    first: NDArray[np.uint64]
    partner: Places  # The species at the other end.
    rate: Floats  # Seasonal.


class System(NamedTuple):
    """`Network`s, as `fwlib._solve.packing` lays them out.

    A seasonal rate is its first row, plus its second times the seasonal signal. For two seasons,
    those are the mean and the swing. Otherwise there is no swing, and from `FIRST_SEASON` on each
    season has a row, which is copied into the first as that season begins.
    """

    runs: int  # 1 or `LANES`.
    species: Places  # At each place, its position in the `Network`.
    growth: Floats  # Seasonal, by species.
    crowding: Floats  # Seasonal, by species.
    predators: Links  # By species, for one run only.
    eaters: Places  # By eater, as are the next five.
    per_gram: Floats
    handling: Floats
    efficiency: Floats  # Seasonal.
    constant: Floats  # Seasonal: its rates on all constant food together.
    foods: Links
    edges: Floats  # Where each season ends, as a fraction of the year. The sinusoid has none.
    season: NDArray[np.int64]  # By run: the season that its rates were last set for, or `STALE`.
    space: Floats  # To work in, by cell.
    step: Floats  # To work in, by lane.


SWING = 1
FIRST_SEASON = 2
STALE = -1

# `System.space` has a row for the slope at each stage, and then these.
Y = STAGES  # The biomass as the step begins.
NEW = STAGES + 1  # The biomass at the latest stage, and so at last as the step ends.
FLOOR = STAGES + 2  # The extinction threshold.
GAIN = STAGES + 3  # From eating, per gram.
LOSS = STAGES + 4  # From being eaten, per gram. Only four runs use it.
HUNTING = STAGES + 5  # How many are not handling food, per ha. Only one run uses it.
SCRATCH = STAGES + 6  # In turn: squared errors, fractions of the step at extinction, and output.
SPACE_ROWS = STAGES + 7

# `System.step` has a row for the seasonal signal at each stage, and then these.
LENGTH = STAGES  # Of the step, in years.
SQUARES = STAGES + 1  # The sum of the squared errors.
LIVING = STAGES + 2  # How many species that sum is over.
SHORTFALL = STAGES + 3  # Above 0 if any species may have dipped below its threshold.
HIGHEST = STAGES + 4  # The largest biomass as the step ends.
TAKEN = STAGES + 5  # 1 if the step was taken, and otherwise 0.
FRACTION = STAGES + 6  # How far through the step the next output time is.
STEP_ROWS = STAGES + 7


class State(NamedTuple):
    """Where each run stands, so that it can pause and go on with the same result."""

    progress: NDArray[Any]  # A `PROGRESS` for each run.
    y: Floats  # By run and species, as are the next two.
    extinct_at: Floats
    threshold: Floats  # The biomass below which it is extinct.
    biomass: Floats  # By run, output time and species. It starts as 0.


PROGRESS = np.dtype(
    [
        ("time", float),  # In years, as are the next four.
        ("wanted", float),  # The length of the next step, unless something cuts it short.
        ("begin", float),  # Of the latest step.
        ("end", float),
        ("switch", float),  # When step forcing next changes season.
        ("ceiling", float),  # The biomass above which a species has blown up.
        ("log_error", float),  # Of the last full step, in tolerances.
        ("status", int),
        ("culprit", int),  # The species that blew up or stalled.
        ("row", int),  # The next to write in `State.biomass`.
        ("steps_this_year", int),
    ]
)

# The status of a run.
RUNNING = 0
FINISHED = 1
BLEW_UP = 2
STALLED = 3
PAUSED = 4  # For a change of scenario.
SLOW = 5  # It waits to see whether `fwlib._solve.stiff` would be quicker.
STIFF = 6  # That has taken it over.
