"""The annual cycle, as a fixed point of the map from one spring to the next.

Write G(x) for each species' log growth over a year that starts from the biomasses x. On a cycle,
every species either is present with G = 0, or is absent. Newton's method solves for that.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._core.checks import require_count
from fwlib._core.forcing import Forcing
from fwlib._core.model import Model
from fwlib.errors import CycleError, InputError, SimulationError
from fwlib.seasonal._scenarios.changes import start_from
from fwlib.seasonal._simulate.run import checked_model, simulate

TOLERANCE = 1e-10  # Of the solver, in one step.
NO_THRESHOLD = 1e-290  # g/ha. The map is smooth only if nothing is cut off as extinct.
_CLOSE_ENOUGH = 1e-8  # The largest |G| of a species that is present.
_NUDGE = 1e-3  # Relative, for derivatives.
_MOST_STEPS = 60
_MOST_SPECIES = 2_000  # The derivatives cost a year's run for each, and fill a square matrix.
_RESOLVED = 1e-5  # A multiplier, or its imaginary part, below this is lost in the error.

_Growth = Callable[[Floats], Floats]  # From rows of biomasses to rows of G; 0 where absent.


@dataclass(frozen=True, eq=False, repr=False)
class AnnualCycle:
    """A year that repeats itself exactly. `annual_cycle` finds it.

    Attributes:
        biomass: In g/ha, weekly from time 0 to 1. An absent species is 0.
        multipliers: One row for each species present, largest first: the Floquet ``multiplier``,
            by which a small disturbance of one pattern is multiplied each year; its ``modulus``;
            the ``period`` in years at which the disturbance swings, empty if it does not; and
            the ``species`` that takes the largest part in it.
        fading: The biomass, at the end of the settling run, of each species that was still alive
            then but is absent from the cycle.
        residual: The largest change in a log biomass over the year.
        model: The model, started on the cycle. Its lasting changes apply from time 0.
    """

    biomass: pd.DataFrame
    multipliers: pd.DataFrame
    fading: "pd.Series[float]"
    residual: float
    model: Model
    forcing: Forcing

    @property
    def present(self) -> pd.Index:
        return self.biomass.columns[self.biomass.iloc[0] > 0]

    @property
    def absent(self) -> pd.Index:
        return self.biomass.columns.drop(self.present)

    @property
    def stable(self) -> bool:
        """Whether small disturbances of the species present die away. Invaders are not counted."""
        return bool((self.multipliers["modulus"] < 1).all())

    @property
    def return_time(self) -> float:
        """Years for the slowest disturbance to shrink by a factor e; infinite if it grows."""
        largest = max(self.multipliers["modulus"], default=0.0)
        return math.inf if largest >= 1 else -1 / math.log(largest) if largest else 0.0

    @property
    def cycle_margin(self) -> float:
        """1 less the largest modulus among the disturbances that swing.

        At 1, none swings. At 0, one no longer fades, and a multi-year cycle is born.
        """
        return 1 - float(max(self.multipliers.dropna()["modulus"], default=0.0))

    def __repr__(self) -> str:
        return (
            f"<AnnualCycle of {self.model.name!r}: {len(self.present)} of {self.biomass.shape[1]} "
            f"species, {'stable' if self.stable else 'unstable'}>"
        )


def annual_cycle(model: Model, forcing: Forcing = "sinusoid", settle: int = 100) -> AnnualCycle:
    """Find the annual cycle that a model approaches, or the unstable one that it circles.

    The model is first run for ``settle`` years, counted from its last scheduled change. The
    species alive then may be on the cycle; those that cannot hold on are found, and left out. A
    model may have other cycles, with other species.

    Raises:
        InputError: if a change repeats, as mast years do, so that the years differ for ever.
        CycleError: if no cycle is found near where the run ends.
        SimulationError: if the run itself fails.
    """
    model = checked_model(model)
    require_count("settle", settle)
    if len(model.prey) + len(model.predators) > _MOST_SPECIES:
        raise InputError(f"The model has over {_MOST_SPECIES:,} species. Use simulate instead.")
    if repeating := [change for change in model.changes if change.every]:
        raise InputError(
            f"The model has a repeating change ({repeating[0]}), so its years are not all alike. "
            "Use simulate and cycle_periods instead."
        )
    calm = math.ceil(max((c.start + (c.duration or 0) for c in model.changes), default=0))
    springs = simulate(model, calm + settle, forcing=forcing, samples_per_year=1).biomass
    end = springs.iloc[-1]
    lasting = [c for c in model.changes if c.kind != "removal" and not c.duration]
    model = replace(model, changes=tuple(replace(change, start=0) for change in lasting))

    growth = _yearly_growth(model, forcing)
    late = springs.iloc[-min(settle, 20) :].to_numpy()
    guess = np.where(end > 0, late.mean(axis=0), 0.0)  # The middle of any longer cycle.
    start, residual = _fixed_point(growth, guess, springs.to_numpy().max(axis=0), end.index)

    model = start_from(model, pd.Series(start, end.index))
    year = simulate(model, 1, forcing=forcing, tolerance=TOLERANCE, extinction_threshold=1e-199)
    fading = end[(end > 0) & (start == 0)].rename("biomass")
    multipliers = _multipliers(growth, start, end.index)
    return AnnualCycle(year.biomass, multipliers, fading, residual, model, forcing)


def _yearly_growth(model: Model, forcing: Forcing) -> _Growth:
    from fwlib._solve import solver  # Importing Numba is slow, and only runs need it.

    problem = solver.prepare(model, forcing)

    def growth(starts: Floats) -> Floats:
        problems = [replace(problem, start=start) for start in starts]
        solutions = solver.solve_all(problems, np.array([1.0]), TOLERANCE, NO_THRESHOLD)
        ends = np.array([solution.biomass[-1] for solution in solutions]).reshape(starts.shape)
        ratios = np.divide(ends.clip(NO_THRESHOLD), starts, np.ones_like(starts), where=starts > 0)
        return np.asarray(np.log(ratios))

    return growth


def _fixed_point(
    growth: _Growth, x: Floats, scale: Floats, names: pd.Index
) -> tuple[Floats, float]:
    """Solve G = 0 for the species that can stay, from the guess ``x``; the others become 0."""
    candidates = x > 0
    for _ in range(_MOST_STEPS):
        now = growth(x[None])[0]
        if (residual := float(np.abs(now).max())) > _CLOSE_ENOUGH:
            x = _newton_step(growth, x, now, scale)
            continue
        # A species that was dropped on the way comes back if it can grow when rare.
        dropped = candidates & (x == 0)
        rare = growth(np.where(dropped, 1e-30 * scale, x)[None])[0] * dropped
        if rare.max() <= 100 * _CLOSE_ENOUGH:
            return x, residual
        x[rare.argmax()] = 0.01 * scale[rare.argmax()]
    raise CycleError(
        f"No annual cycle was found: {names[np.abs(now).argmax()]!r} still changes from year to "
        "year. The dynamics may be far from annual, which cycle_periods would show; or try a "
        "longer settle."
    )


def _newton_step(growth: _Growth, x: Floats, now: Floats, scale: Floats) -> Floats:
    """G is nearly linear in the biomasses, so a step to below 0 marks a species that must go."""
    present = np.flatnonzero(x)
    size = np.maximum(x, 0.01 * scale)[present]  # A nudge of a very rare species would not show.
    slopes = (growth(_nudged(x, present, 0.1 * _NUDGE * size)) - now)[:, present].T / (0.1 * _NUDGE)
    old, kept = x[present] / size, np.ones(len(present), bool)
    near = np.abs(now).max() < 0.5
    while True:
        step = np.where(kept, 0.0, -old)
        wanted = -(now[present] + slopes @ step)[kept]
        step[kept] = np.linalg.lstsq(slopes[np.ix_(kept, kept)], wanted, rcond=1e-12)[0]
        doomed = np.where(kept, (old + step) / old, 1.0)
        if not near or doomed.min() > 0:
            break
        kept[doomed.argmin()] = False

    for shrink in 0.5 ** np.arange(8):
        new = x.copy()
        new[present] = np.where(kept, np.maximum(old + shrink * step, 0.1 * old), 0.0) * size
        try:
            if not kept.all() or np.linalg.norm(growth(new[None])) < np.linalg.norm(now):
                return new
        except SimulationError:  # The step went too far.
            continue
    # Far from the cycle, a species in free fall can hide the way. It may come back later.
    new = x.copy()
    new[now.argmin()] = 0.0 if now.min() < 0 else new[now.argmin()]
    return new


def _nudged(x: Floats, positions: NDArray[np.intp], steps: Floats) -> Floats:
    """A copy of ``x`` for each position, with the step added there."""
    rows = np.tile(x, (len(positions), 1))
    rows[np.arange(len(positions)), positions] += steps
    return rows


def _multipliers(growth: _Growth, x: Floats, names: pd.Index) -> pd.DataFrame:
    """The eigenvalues of the one-year map, by central differences in the log biomasses."""
    present = np.flatnonzero(x)
    up, down = (growth(_nudged(x, present, x[present] * np.expm1(s))) for s in (_NUDGE, -_NUDGE))
    values, right = np.linalg.eig(np.eye(len(present)) + (up - down)[:, present].T / (2 * _NUDGE))
    # A species' part is how much it both drives the pattern and shows it, whatever its units.
    part: NDArray[Any] = np.abs(right * np.linalg.pinv(right).T)
    swings = (np.abs(values.imag) > _RESOLVED) | (values.real < -_RESOLVED)
    table = pd.DataFrame(
        {
            "multiplier": values.astype(complex),
            "modulus": np.abs(values),
            "period": 2 * np.pi / np.where(swings, np.abs(np.angle(values)), np.nan),
            "species": names[present[part.argmax(axis=0)]] if len(present) else names[:0],
        }
    )
    return table.sort_values("modulus", ascending=False, ignore_index=True)
