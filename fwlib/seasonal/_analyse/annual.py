"""The annual cycle, as a fixed point of the map from one spring to the next.

Write G(x) for each species' log growth over a year that starts from the biomasses x. On a cycle,
every species either is present with G = 0, or is absent. Newton's method solves for that.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._core.change import Change
from fwlib._core.checks import require
from fwlib._core.forcing import USUAL, Forcing, forcing_for
from fwlib._core.model import Model, checked_model, started_at
from fwlib._solve.network import Network, network_of
from fwlib.errors import CycleError, InputError, SimulationError
from fwlib.seasonal._simulate.run import Run, simulate

TOLERANCE = 1e-10  # Of the solver, in one step.
NO_THRESHOLD = 1e-290  # g/ha. The map is smooth only if nothing is cut off as extinct.
_CLOSE_ENOUGH = 1e-8  # The largest |G| of a species that is present.
_LOCATED = 1e-4  # The largest relative step that Newton's method may still want to take.
_NUDGE = 1e-3  # Relative, for derivatives.
_MOST_STEPS = 60
_MOST_SPECIES = 2_000  # The derivatives cost a year's run for each, and fill a square matrix.
_RESOLVED = 1e-5  # The error of a multiplier.
_REACHED = 0.01  # How near a run must come to the cycle, in log biomass.
_MOST_CENTURIES = 20  # For which a run is followed, to see whether it does.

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
        model: The model, started on the cycle. Its lasting and yearly changes apply from time 0.
        doubts: Why this cycle may not be what the model does: its run does not reach it, or lost
            species on the way that could return. Unless its multipliers already deny that it is
            stable, each was also a warning.
    """

    biomass: pd.DataFrame
    multipliers: pd.DataFrame
    fading: "pd.Series[float]"
    residual: float
    model: Model
    forcing: Forcing
    doubts: tuple[str, ...] = ()

    @property
    def present(self) -> pd.Index:
        return self.biomass.columns[self.biomass.iloc[0] > 0]

    @property
    def absent(self) -> pd.Index:
        return self.biomass.columns.drop(self.present)

    @property
    def verdict(self) -> str:
        """Whether the largest multiplier makes the cycle "stable" or "unstable".

        It is "undecided" if that is within its error of 1, as on a neutral cycle. Invaders are not
        counted, unless no species is present.
        """
        excess = max(self.multipliers["modulus"], default=2 if self.doubts else 0) - 1
        return "undecided" if abs(excess) <= _RESOLVED else "stable" if excess < 0 else "unstable"

    @property
    def stable(self) -> bool:
        """Whether small disturbances of the species present are known to die away."""
        return self.verdict == "stable"

    @property
    def return_time(self) -> float:
        """Years for the slowest disturbance to shrink by a factor e; infinite unless `stable`."""
        largest = max(self.multipliers["modulus"], default=0.0)
        return math.inf if not self.stable else -1 / math.log(largest) if largest else 0.0

    @property
    def cycle_margin(self) -> float:
        """1 less the largest modulus among the disturbances that swing.

        At 1, none swings. At 0, one no longer fades, and a multi-year cycle is born.
        """
        return 1 - float(max(self.multipliers.dropna()["modulus"], default=0.0))

    def __repr__(self) -> str:
        return (
            f"<AnnualCycle of {self.model.name!r}: {len(self.present)} of {self.biomass.shape[1]} "
            f"species, {'. '.join([self.verdict, *self.doubts])}>"
        )


def annual_cycle(
    model: Model,
    forcing: Forcing = USUAL,
    settle: int = 100,
    *,
    extinction_threshold: float = 1e-6,
) -> AnnualCycle:
    """Find the annual cycle that a model approaches, or the unstable one that it circles.

    The model is first run for ``settle`` years, counted from its last scheduled change, with the
    ``extinction_threshold`` of `simulate`. The species alive then may be on the cycle; those that
    cannot hold on are found, and left out. A model may have other cycles, with other species.

    If the cycle is stable, the run is followed until it comes within 1% of it, for up to 2,000
    years. A RuntimeWarning says if it does not, or if it lost species that could return.

    Args:
        model: Any model whose years are all alike in the end.
        forcing: As in `simulate`.
        settle: The years to run before the search.
        extinction_threshold: For that run, in g/ha.

    Raises:
        InputError: if a change does not repeat alike in every year, as with mast years.
        CycleError: if no cycle is found near where the run ends.
        SimulationError: if the run itself fails.

    Example:
        >>> from fwlib import datasets, seasonal
        >>> cycle = seasonal.annual_cycle(seasonal.parameterise(datasets.example()))
        >>> cycle.verdict, len(cycle.present)
        ('stable', 11)
    """
    model = checked_model(model)
    forcing = forcing_for(model, forcing)
    require.whole_number("settle", settle)
    if len(model.prey) + len(model.predators) > _MOST_SPECIES:
        raise InputError(f"The model has over {_MOST_SPECIES:,} species. Use simulate instead.")
    settled = replace(model, changes=tuple(c for each in model.changes for c in in_the_end(each)))

    def follow(model: Model, years: int) -> Run:
        limit = extinction_threshold
        return simulate(
            model, years, forcing=forcing, samples_per_year=1, extinction_threshold=limit
        )

    calm = math.ceil(max((c.start + (c.duration or 0) for c in model.changes), default=0))
    run = follow(model, calm + settle)
    springs, end = run.biomass.to_numpy(), run.biomass.iloc[-1]
    growth, scale = _yearly_growth(network_of(settled, forcing)), springs.max(axis=0)
    middle = springs[-min(settle, 20) :].mean(axis=0)  # Of any longer cycle.
    x, residual, slopes = _fixed_point(growth, np.where(end > 0, middle, 0.0), scale, end.index)

    doubts = []
    removed = [change.species for change in model.changes if change.kind == "removal"]
    lost = (end == 0) & (scale > 0) & ~end.index.isin(removed)
    if len(back := end.index[_when_rare(growth, x, lost.to_numpy(), scale) > 0]):
        doubts.append(f"The run lost {', '.join(map(repr, back))}, which could return when rare")
    settled = started_at(settled, pd.Series(x, end.index))
    year = simulate(settled, 1, forcing=forcing, tolerance=TOLERANCE, extinction_threshold=1e-199)
    fading = end[(end > 0) & (x == 0)].rename("biomass")
    multipliers = multipliers_of(slopes, end.index[x > 0])
    cycle = AnnualCycle(year.biomass, multipliers, fading, residual, settled, forcing)

    def is_near(run: Run) -> bool:  # For some years on end, since a longer cycle may pass by.
        return np.allclose(run.biomass.to_numpy()[-5:, x > 0], x[x > 0], _REACHED, 0)

    for centuries in range(_MOST_CENTURIES + 1) if cycle.stable else ():
        if is_near(run):
            break
        if centuries == _MOST_CENTURIES:
            years = calm + settle + 100 * centuries
            doubts.append(f"The run does not reach this cycle in {years:,} years")
        else:
            run = follow(started_at(settled, run.biomass.iloc[-1]), 100)
    for doubt in doubts if cycle.stable else ():
        warnings.warn(f"{doubt}. See simulate and cycle_periods.", RuntimeWarning, stacklevel=2)
    return replace(cycle, doubts=tuple(doubts))


def in_the_end(change: Change) -> list[Change]:
    """What is left of a change in the long run, as changes that apply from the first year."""
    if not change.every or change.duration == change.every:
        lasts = change.kind != "removal" and (change.every or not change.duration)
        return [replace(change, start=0, duration=None, every=None)] if lasts else []
    if abs(math.remainder(1, change.every)) > 1e-9:
        raise InputError(
            f"The model has a repeating change ({change}), so its years are not all alike. "
            "Use simulate and cycle_periods instead."
        )
    start, length = change.start % change.every, change.duration or 0
    overhang = start + length - change.every  # A season may run on into the next year.
    if overhang < 1e-12:
        return [replace(change, start=start)]
    spans = (0, overhang), (start, change.every - start)
    return [replace(change, start=begin, duration=duration) for begin, duration in spans]


def _yearly_growth(network: Network) -> _Growth:
    from fwlib._solve import solver  # Importing Numba is slow, and only runs need it.

    def growth(starts: Floats) -> Floats:
        networks = [replace(network, start=start) for start in starts]
        solutions = solver.solve_all(networks, np.array([1.0]), TOLERANCE, NO_THRESHOLD)
        ends = np.array([solution.biomass[-1] for solution in solutions]).reshape(starts.shape)
        ratios = np.divide(ends.clip(NO_THRESHOLD), starts, np.ones_like(starts), where=starts > 0)
        return np.asarray(np.log(ratios))

    return growth


def _when_rare(growth: _Growth, x: Floats, absent: NDArray[np.bool_], scale: Floats) -> Floats:
    """G of each of some absent species that could grow when rare, and 0 for all others."""
    rare = growth(np.where(absent, 1e-30 * scale, x)[None])[0]
    return np.where(absent & (rare > 100 * _CLOSE_ENOUGH), rare, 0.0)


def _fixed_point(
    growth: _Growth, x: Floats, scale: Floats, names: pd.Index
) -> tuple[Floats, float, Floats]:
    """Solve G = 0 for the species that can stay, from the guess ``x``; the others become 0.

    Also gives the largest G that is left, and the `_slopes` there.
    """
    candidates = x > 0
    for _ in range(_MOST_STEPS):
        now = growth(x[None])[0]
        restless = np.abs(now)
        if restless.max() > _CLOSE_ENOUGH:
            x = _newton_step(growth, x, now, scale)
            continue
        # A species that was dropped on the way comes back if it can grow when rare.
        if (rare := _when_rare(growth, x, candidates & (x == 0), scale)).any():
            x[rare.argmax()] = 0.01 * scale[rare.argmax()]
            continue
        # A slow species has a small G wherever it is, so ask how far it still has to go.
        present, slopes = x > 0, _slopes(growth, x)
        step = np.linalg.lstsq(slopes, -now[present], rcond=1e-14)[0]
        unexplained = np.abs(slopes @ step + now[present]) > 1e-13
        restless[present] = np.abs(step) + unexplained
        if restless.max() <= _LOCATED:
            return x, float(np.abs(now).max()), slopes
        x[present] *= np.clip(1 + step, 0.1, 10)
    raise CycleError(
        f"No annual cycle was found: {names[restless.argmax()]!r} still changes from year to "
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

    def is_closer(new: Floats) -> bool:
        """By G, or else by the step that is left: a slow species has a small G, however far off."""
        left = growth(new[None])[0]
        ahead = np.linalg.lstsq(slopes, left[present], rcond=1e-12)[0]
        by_step = near and np.linalg.norm(ahead) < np.linalg.norm(step)
        return bool(by_step or np.linalg.norm(left) < np.linalg.norm(now))

    for shrink in 0.5 ** np.arange(8):
        new = x.copy()
        new[present] = np.where(kept, np.maximum(old + shrink * step, 0.1 * old), 0.0) * size
        try:
            if not kept.all() or is_closer(new):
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


def _slopes(growth: _Growth, x: Floats) -> Floats:
    """The derivatives of G by the log biomasses of the species present, by central differences."""
    present = np.flatnonzero(x)
    up, down = (growth(_nudged(x, present, x[present] * np.expm1(s))) for s in (_NUDGE, -_NUDGE))
    return (up - down)[:, present].T / (2 * _NUDGE)


def multipliers_of(slopes: Floats, names: pd.Index) -> pd.DataFrame:
    """The eigenvalues of the one-year map."""
    values, right = np.linalg.eig(np.eye(len(names)) + slopes)
    # A species' part is how much it both drives the pattern and shows it, whatever its units.
    part: NDArray[Any] = np.abs(right * np.linalg.pinv(right).T)
    swings = (np.abs(values.imag) > _RESOLVED) | (values.real < -_RESOLVED)
    table = pd.DataFrame(
        {
            "multiplier": values.astype(complex),
            "modulus": np.abs(values),
            "period": 2 * np.pi / np.where(swings, np.abs(np.angle(values)), np.nan),
            "species": names[part.argmax(axis=0)] if len(names) else names,
        }
    )
    return table.sort_values("modulus", ascending=False, ignore_index=True)
