"""The annual cycle, as a fixed point of the map from one spring to the next.

Write G(x) for each species' log growth over a year that starts from the biomasses x. On a cycle,
every species either is present with G = 0, or is absent. Newton's method solves for that. A
species' ``scale`` is a biomass that is large for it.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._solve.network import Network
from fwlib.errors import CycleError, SimulationError

TOLERANCE = 1e-10  # Of the solver, in one step.
NO_THRESHOLD = 1e-290  # g/ha. The map is smooth only if nothing is cut off as extinct.
_CLOSE_ENOUGH = 1e-8  # The largest |G| of a species that is present.
GROWING = 100 * _CLOSE_ENOUGH  # The G above which a rare species can return.
_NEAR = 0.5  # With every |G| below this, the derivatives can tell which species must go.
_LOCATED = 1e-4  # The largest relative step that Newton's method may still want to take.
_ROUNDING = 1e-13  # Of G.
_NUDGE = 1e-3  # Relative, for central differences.
_FORWARD_NUDGE = 0.1 * _NUDGE  # For one-sided ones, which are cheaper but less exact.
_FEW = 0.01  # A small biomass, as a share of the species' scale.
_VANISHING = 1e-30  # Likewise, one that is too small to affect any other species.
_LEAST_FACTOR, _MOST_FACTOR = 0.1, 10  # By which one step may multiply a biomass.
_MOST_STEPS = 60
_SHORTENINGS = 0.5 ** np.arange(8)  # The shares of a step to try.

Growth = Callable[[Floats], Floats]  # From rows of biomasses to rows of G; 0 where absent.


class FixedPoint(NamedTuple):
    biomass: Floats  # In g/ha, and 0 for a species that cannot stay.
    residual: float  # The largest |G| that is left.
    slopes: Floats  # Of G, by the log biomasses, among the species present.


def growth_over_a_year(network: Network) -> Growth:
    from fwlib._solve import solver  # Importing Numba is slow, and only runs need it.

    def growth(starts: Floats) -> Floats:
        networks = [replace(network, start=start) for start in starts]
        solutions = solver.solve_all(networks, np.array([1.0]), TOLERANCE, NO_THRESHOLD)
        ends = np.array([solution.biomass[-1] for solution in solutions]).reshape(starts.shape)
        ratios = np.divide(ends.clip(NO_THRESHOLD), starts, np.ones_like(starts), where=starts > 0)
        return np.asarray(np.log(ratios))

    return growth


def _when_rare(growth: Growth, x: Floats, absent: NDArray[np.bool_], scale: Floats) -> Floats:
    """G of each of some absent species that could grow when rare, and 0 for all others."""
    rare = _at(growth, np.where(absent, _VANISHING * scale, x))
    return np.where(absent & (rare > GROWING), rare, 0.0)


def fixed_point(growth: Growth, guess: Floats, scale: Floats, names: pd.Index) -> FixedPoint:
    """Solve G = 0 for those of the species in the ``guess`` that can stay."""
    x = guess.copy()
    for _ in range(_MOST_STEPS):
        now = _at(growth, x)
        restless = np.abs(now)
        if restless.max() > _CLOSE_ENOUGH:
            x = _newton_step(growth, x, now, scale)
            continue

        # A species that was dropped on the way comes back if it can grow when rare.
        dropped = (guess > 0) & (x == 0)
        rare = _when_rare(growth, x, dropped, scale)
        if rare.any():
            fastest = rare.argmax()
            x[fastest] = _FEW * scale[fastest]
            continue

        # A slow species has a small G wherever it is, so ask how far it still has to go.
        present = x > 0
        slopes = _slopes(growth, x)
        step = _solved(slopes, -now[present], cutoff=1e-14)
        no_step_helps = np.abs(slopes @ step + now[present]) > _ROUNDING
        restless[present] = np.abs(step) + np.where(no_step_helps, 1.0, 0.0)
        if restless.max() <= _LOCATED:
            return FixedPoint(x, float(np.abs(now).max()), slopes)
        x[present] *= np.clip(1 + step, _LEAST_FACTOR, _MOST_FACTOR)
    culprit = names[int(restless.argmax())]
    raise CycleError(
        f"No annual cycle was found: {culprit!r} still changes from year to year. The dynamics may "
        "be far from annual, which cycle_periods would show; or try a longer settle."
    )


def _newton_step(growth: Growth, x: Floats, now: Floats, scale: Floats) -> Floats:
    """Biomasses that are closer to the cycle than ``x``, at which G is ``now``."""
    present = np.flatnonzero(x)
    unit = np.maximum(x, _FEW * scale)[present]  # A nudge of a very rare species would not show.
    nudged = growth(_nudged(x, present, _FORWARD_NUDGE * unit))
    slopes = (nudged - now)[:, present].T / _FORWARD_NUDGE
    old = x[present] / unit
    near = bool(np.abs(now).max() < _NEAR)
    step, kept = _aim(slopes, now[present], old, may_drop=near)

    def is_closer(new: Floats) -> bool:
        """By G, or else by the step that is left: a slow species has a small G, however far off."""
        then = _at(growth, new)
        step_left = _solved(slopes, then[present])
        by_step = near and np.linalg.norm(step_left) < np.linalg.norm(step)
        return bool(by_step or np.linalg.norm(then) < np.linalg.norm(now))

    for share in _SHORTENINGS:
        moved = np.maximum(old + share * step, _LEAST_FACTOR * old)
        new = x.copy()
        new[present] = np.where(kept, moved, 0.0) * unit
        try:
            if not kept.all() or is_closer(new):
                return new
        except SimulationError:  # The step went too far.
            continue
    # Far from the cycle, a species in free fall can hide the way. It may come back later.
    new = x.copy()
    if now.min() < 0:
        new[now.argmin()] = 0.0
    return new


def _aim(
    slopes: Floats, now: Floats, old: Floats, may_drop: bool
) -> tuple[Floats, NDArray[np.bool_]]:
    """The step from ``old`` that would bring G to 0, and which species it keeps.

    G is nearly linear in the biomasses, so a step to below 0 marks a species that must go. They go
    one at a time, the worst first.
    """
    kept = np.ones(len(old), bool)
    while True:
        step = np.where(kept, 0.0, -old)
        wanted = -(now + slopes @ step)[kept]
        step[kept] = _solved(slopes[np.ix_(kept, kept)], wanted)
        factors = np.where(kept, (old + step) / old, 1.0)
        if not may_drop or factors.min() > 0:
            return step, kept
        kept[factors.argmin()] = False


def _slopes(growth: Growth, x: Floats) -> Floats:
    """The derivatives of G by the log biomasses of the species present, by central differences."""
    present = np.flatnonzero(x)
    up = growth(_nudged(x, present, x[present] * np.expm1(_NUDGE)))
    down = growth(_nudged(x, present, x[present] * np.expm1(-_NUDGE)))
    return (up - down)[:, present].T / (2 * _NUDGE)


def _nudged(x: Floats, positions: NDArray[np.intp], steps: Floats) -> Floats:
    """A copy of ``x`` for each position, with the step added there."""
    rows = np.tile(x, (len(positions), 1))
    rows[np.arange(len(positions)), positions] += steps
    return rows


def _at(growth: Growth, x: Floats) -> Floats:
    """G for one set of biomasses."""
    (row,) = growth(x[np.newaxis])
    return np.asarray(row)


def _solved(slopes: Floats, wanted: Floats, cutoff: float = 1e-12) -> Floats:
    """The shortest step that changes G as ``wanted``. A neutral cycle has singular slopes."""
    step, *_ = np.linalg.lstsq(slopes, wanted, rcond=cutoff)
    return np.asarray(step)
