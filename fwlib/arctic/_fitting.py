"""One bounded least-squares fit of a multi-season model to some years of counts."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib.arctic._model import balance, ceiling

_TOLERANCE = 1e-7  # Of the solver.
_NUDGE = 1e-6  # For the derivatives that need no run.
_FAILED = 10.0  # The log error of a count that a run did not reach.
_EQUILIBRIUM_WEIGHT = 1.0
_EQUILIBRIUM_MARGIN = 0.1  # The cost starts below this fraction of a species' floor.
_ANCHOR = 0.03  # The cost of moving every parameter by a factor of e.
_NO_EQUILIBRIUM = -1.0  # In floors: what the equilibrium of a singular α counts as.
_MOST_EVALUATIONS = 60


class Minimum(NamedTuple):
    cost: float
    point: Floats


@dataclass(frozen=True, eq=False)
class Space:
    """The parameters that may move, each as the log of its ratio to the first guess.

    So none changes its sign, and one that is 0 stays 0. A point has the free b, and then the α.
    """

    b: Floats
    alpha: Floats
    free_b: NDArray[np.bool_]
    free_alpha: NDArray[np.bool_]
    reach: float  # The bound on each.

    @cached_property
    def size(self) -> int:
        return int(self.free_b.sum() + self.free_alpha.sum())

    @cached_property
    def columns(self) -> NDArray[np.intp]:
        """By season and species, where in a point each α is, and last b. −1 if it is not free."""
        n_b = self.free_b.sum()
        of_b = np.full(self.b.shape, -1)
        of_b[self.free_b] = np.arange(n_b)
        of_alpha = np.full(self.alpha.shape, -1)
        of_alpha[self.free_alpha] = np.arange(n_b, self.size)
        return np.concatenate([of_alpha, of_b[..., None]], axis=-1)

    def coefficients(self, points: Floats) -> tuple[Floats, Floats]:
        """b and α for each row of ``points``. Further columns are ignored."""
        factors = np.exp(points[:, : self.size])
        n_b = self.free_b.sum()
        b = np.repeat(self.b[None], len(points), axis=0)
        b[:, self.free_b] *= factors[:, :n_b]
        alpha = np.repeat(self.alpha[None], len(points), axis=0)
        alpha[:, self.free_alpha] *= factors[:, n_b:]
        return b, alpha

    def coefficients_at(self, point: Floats) -> tuple[Floats, Floats]:
        """b and α for one point."""
        b, alpha = self.coefficients(point[None])
        return b[0], alpha[0]


@dataclass(frozen=True, eq=False)
class Window:
    """Some years of counts. A point is the parameters, and then the first year's log biomasses.

    Those are in units of ``floor``, so that the search is the same in any unit of biomass.
    """

    space: Space
    observed: Floats  # By year and species.
    weights: Floats  # By species.
    floor: Floats  # By species: added before taking logs, so that a count may be 0.
    seasons: NDArray[np.intp]  # Each season from the first count to the last.
    lengths: Floats
    counts: NDArray[np.intp]  # How many of those have passed at each count.

    def predict(self, point: Floats, derivatives: Floats | None = None) -> Floats:
        """Biomass by year and species; NaN from where the run fails. See `integrate`."""
        from fwlib.arctic._kernel import NO_DERIVATIVES, integrate  # Importing Numba is slow.

        b, alpha = self.space.coefficients_at(point)
        start = point[self.space.size :] + np.log(self.floor)
        top = ceiling(self.space.b, self.space.alpha, self.floor)
        extra = NO_DERIVATIVES if derivatives is None else (self.space.columns, derivatives)
        logs = integrate(b, alpha, start, self.seasons, self.lengths, _TOLERANCE, top, *extra)
        at_counts = logs[self.counts]
        return np.exp(np.where(np.isfinite(at_counts), at_counts, np.nan))

    @cached_property
    def _seen(self) -> NDArray[np.bool_]:
        """By year and species: whether there is a count."""
        return ~np.isnan(self.observed)

    @cached_property
    def _root_weights(self) -> Floats:
        """Of each count that there is. Their squares sum to 1."""
        weights = np.broadcast_to(self.weights, self.observed.shape)[self._seen]
        return np.asarray(np.sqrt(weights / weights.sum()))

    def errors(self, point: Floats) -> Floats:
        """Weighted log errors, whose squares sum to their weighted mean square."""
        ratios = (self.predict(point) + self.floor) / (self.observed + self.floor)
        logs = np.log(ratios)[self._seen]
        return np.asarray(np.where(np.isnan(logs), _FAILED, logs) * self._root_weights)

    def error_slopes(self, point: Floats) -> Floats:
        """The derivatives of the `errors`, which one run carries along."""
        n = len(self.floor)
        of_logs = np.zeros((len(self.seasons) + 1, n, len(point)))
        of_logs[0, :, -n:] = np.eye(n)  # The first log biomasses are the end of the point.
        biomass = self.predict(point, of_logs)
        # δ ln(B + floor) = B / (B + floor) × δ ln B
        slopes = (biomass / (biomass + self.floor))[..., None] * of_logs[self.counts]
        reached = np.where(np.isfinite(slopes), slopes, 0)
        return np.asarray(reached[self._seen] * self._root_weights[:, None])

    def shortfalls(self, points: Floats) -> Floats:
        """How far each season's equilibrium is from safely positive."""
        b, alpha = self.space.coefficients(points)
        in_floors = np.nan_to_num(balance(b, alpha) / self.floor, nan=_NO_EQUILIBRIUM)
        short = (_EQUILIBRIUM_MARGIN - in_floors).clip(0)
        return np.asarray(np.arcsinh(short).reshape(len(points), -1))

    def fit(self, guess: Floats, anchor: Floats, bounds: tuple[Floats, Floats]) -> Minimum:
        """The local minimum that a guess leads to.

        A few years hold fewer counts than there are parameters. A slight pull towards the
        ``anchor`` settles those that the counts leave open.
        """
        size = self.space.size

        def costs(points: Floats) -> Floats:
            pull = (points[:, :size] - anchor) * np.sqrt(_ANCHOR / size)
            return np.hstack([_EQUILIBRIUM_WEIGHT * self.shortfalls(points), pull])

        def residuals(point: Floats) -> Floats:
            return np.append(self.errors(point), costs(point[None]))

        def slopes(point: Floats) -> Floats:
            nudged = point + _NUDGE * np.eye(len(point))
            rows = costs(np.vstack([point, nudged]))
            cost_slopes = (rows[1:] - rows[0]).T / _NUDGE
            return np.vstack([self.error_slopes(point), cost_slopes])

        result = scipy.optimize.least_squares(
            residuals, guess.clip(*bounds), slopes, bounds, ftol=1e-4, max_nfev=_MOST_EVALUATIONS
        )
        return Minimum(2 * result.cost, result.x)  # SciPy's cost is half the sum of squares.
