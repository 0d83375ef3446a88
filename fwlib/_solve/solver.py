"""Between models and the compiled kernel: arrays in, biomasses or errors out."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from fwlib._core.arrays import Floats
from fwlib._core.change import Change
from fwlib._core.forcing import Forcing, competition_by_season, mean_and_swing, seasonal_growth
from fwlib._core.model import Model, species_names
from fwlib._core.seasons import DAYS_PER_YEAR
from fwlib._solve import kernel
from fwlib.errors import InputError, SimulationError
from fwlib.seasonal._simulate.equations import handling_in_use, link_positions, timetable

LANES = 8  # Models advanced side by side. Eight floats fill the widest vector registers.
# Steps times (links + species) between returns to Python, which is where Ctrl-C is noticed.
_WORK_PER_CALL = 2_000_000


@dataclass(frozen=True, eq=False)
class Problem:
    """One model, ready for the kernel."""

    species: pd.Index
    start: Floats
    system: kernel.System
    changes: tuple[Change, ...]

    @property
    def shape(self) -> Hashable:
        """What problems must share to be solved side by side."""
        s = self.system
        moments = frozenset((c.start, c.duration, c.every) for c in self.changes) - {
            (0, None, None)
        }
        links = s.first_link.tobytes(), s.link_prey.tobytes()
        return len(self.start), links, s.efficiency, s.step_summer, moments


@dataclass(frozen=True, eq=False)
class Solution:
    """Biomass by time and species, and each species' extinction time (NaN if it lives)."""

    biomass: Floats
    extinct_at: Floats


def prepare(model: Model, forcing: Forcing) -> Problem:
    if model.step_only and forcing != "step":
        raise InputError(
            "This model changes the length of the seasons, and the sinusoid gives each of them "
            'half of the year. Run it with forcing="step".'
        )
    predators, n = model.predators, len(model.predators)
    eater, eaten = link_positions(model)
    mean, swing = mean_and_swing(model.links)
    growth_mean, growth_swing = mean_and_swing(seasonal_growth(model, forcing))
    beta_mean, beta_swing = mean_and_swing(competition_by_season(model, forcing))
    constant = eaten >= len(model.prey)
    order = np.lexsort((eaten, eater))
    order = order[~constant[order]]
    system = kernel.System(
        own_mean=np.concatenate([-predators["mortality"], growth_mean]),
        own_swing=np.concatenate([np.zeros(n), growth_swing]),
        crowding=np.concatenate([predators["self_regulation"], beta_mean]),
        crowding_swing=np.concatenate([np.zeros(n), beta_swing]),
        per_gram=1 / predators["body_mass"].to_numpy(),
        handling=handling_in_use(model),
        constant_mean=np.bincount(eater[constant], mean[constant], n).astype(float),
        constant_swing=np.bincount(eater[constant], swing[constant], n).astype(float),
        first_link=np.searchsorted(eater[order], np.arange(n + 1)).astype(np.uint64),
        link_prey=(n + eaten[order]).astype(np.uint32),
        link_mean=mean[order],
        link_swing=swing[order],
        efficiency=float(model.efficiency),
        step_summer=model.summer_days / DAYS_PER_YEAR if forcing == "step" else 0.0,
        searchers=np.empty(n),
    )
    start = np.concatenate([predators["initial_biomass"], model.prey["initial_biomass"]])
    return Problem(species_names(model), start, system, model.changes)


def solve(
    problems: Sequence[Problem],
    times: Floats,
    tolerance: float,
    threshold: float,
    wanted: Callable[[], bool] = lambda: True,
) -> list[Solution | SimulationError]:
    """Integrate up to `LANES` problems of one shape, for as long as the answer is ``wanted``."""
    width = 1 if len(problems) == 1 else LANES
    padded = [*problems, *[problems[0]] * (width - len(problems))]
    system = kernel.System(*map(_side_by_side, zip(*(p.system for p in padded), strict=True)))
    y = _side_by_side([np.where(p.start < threshold, 0.0, p.start) for p in padded])
    n = len(y)
    progress = np.zeros(width, kernel.PROGRESS)
    progress["wanted"] = kernel.FIRST_STEP
    progress["status"][len(problems) :] = kernel.FINISHED
    shapes = (len(times), n), (n,), (n,), (7, n), (4, n), (kernel.STEP_ROWS,)
    space = (_aligned(*shape, width) for shape in shapes)
    state = kernel.State(progress, y, np.where(y == 0, 0.0, np.nan), *space)

    steps = max(1, _WORK_PER_CALL // (len(system.link_prey) + n))
    lanes, end = tuple(range(width)), float(times[-1])
    scenarios = [timetable(problem.species, problem.changes) for problem in problems]
    moments = {(c.start, c.duration, c.every): c for c in problems[0].changes}
    switches = {time for change in moments.values() for time in change.switches(end)}
    for begin, until in pairwise(sorted({0.0, *switches, end})):  # No change falls within a step.
        progress["status"][progress["status"] == kernel.PAUSED] = kernel.RUNNING
        for lane, (problem, scenario) in enumerate(zip(problems, scenarios, strict=True)):
            factor, harvest, removed = scenario((begin + until) / 2)
            system.own_mean[:, lane] = problem.system.own_mean * factor - harvest
            system.own_swing[:, lane] = problem.system.own_swing * factor
            gone = (removed > 0) & (y[:, lane] > 0)
            y[gone, lane], state.extinct_at[gone, lane] = 0.0, begin
        while (progress["status"] == kernel.RUNNING).any():
            if not wanted():
                raise KeyboardInterrupt
            kernel.advance(system, state, lanes, times, until, tolerance, threshold, steps)
    return [_outcome(problem, state, lane) for lane, problem in enumerate(problems)]


def solve_all(
    problems: Sequence[Problem], times: Floats, tolerance: float, threshold: float
) -> list[Solution]:
    """Integrate any number of problems of one shape, and raise the first failure."""
    solutions = []
    for first in range(0, len(problems), LANES):
        for outcome in solve(problems[first : first + LANES], times, tolerance, threshold):
            if isinstance(outcome, SimulationError):
                raise outcome
            solutions.append(outcome)
    return solutions


def _outcome(problem: Problem, state: kernel.State, lane: int) -> Solution | SimulationError:
    status, culprit, time = state.progress[["status", "culprit", "time"]][lane].item()
    if status == kernel.FINISHED:
        return Solution(state.biomass[..., lane], state.extinct_at[:, lane])
    name = problem.species[culprit]
    message = (
        f"{name!r} blew up at year {time:.4g}: its biomass passed {kernel.CEILING:g} g/ha. "
        "Check that its competition or self_regulation is above 0."
        if status == kernel.BLEW_UP
        else f"The solver stalled at year {time:.4g}: {name!r}, at {state.y[culprit, lane]:.3g} "
        "g/ha, changes too fast to follow. Check the size and units of its rates and links."
    )
    return SimulationError(message, name, time)


def _side_by_side(values: Sequence[Any]) -> Any:
    """Stack arrays of floats along a last axis. Anything else is the same in every lane."""
    first = values[0]
    if not isinstance(first, np.ndarray):
        return first
    if first.dtype.kind != "f":
        return first.copy()
    return np.stack(values, axis=-1, out=_aligned(len(first), len(values)))


def _aligned(*shape: int) -> Floats:
    """An empty array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    spare = np.empty(size + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][:size].reshape(shape)
