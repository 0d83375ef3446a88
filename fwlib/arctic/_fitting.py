"""One bounded least-squares fit of a multi-season model to some years of counts."""

from dataclasses import dataclass
from functools import cached_property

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
_MOST_EVALUATIONS = 60


@dataclass(frozen=True, eq=False)
class Space:
    """The parameters that may move, each as the log of its ratio to the first guess.

    So none changes its sign, and one that is 0 stays 0.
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
        found, split = np.full((*self.b.shape, self.b.shape[1] + 1), -1), self.free_b.sum()
        found[..., -1][self.free_b] = np.arange(split)
        found[..., :-1][self.free_alpha] = np.arange(split, self.size)
        return found

    def coefficients(self, points: Floats) -> tuple[Floats, Floats]:
        """b and α for each row of ``points``. Further columns are ignored."""
        b, alpha = (np.repeat(each[None], len(points), axis=0) for each in (self.b, self.alpha))
        factors, split = np.exp(points[:, : self.size]), self.free_b.sum()
        b[:, self.free_b] *= factors[:, :split]
        alpha[:, self.free_alpha] *= factors[:, split:]
        return b, alpha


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

        (b,), (alpha,) = self.space.coefficients(point[None])
        start = point[self.space.size :] + np.log(self.floor)
        top = ceiling(self.space.b, self.space.alpha, self.floor)
        extra = NO_DERIVATIVES if derivatives is None else (self.space.columns, derivatives)
        logs = integrate(b, alpha, start, self.seasons, self.lengths, _TOLERANCE, top, *extra)
        return np.exp(np.where(np.isfinite(logs), logs, np.nan)[self.counts])

    @cached_property
    def _seen(self) -> tuple[NDArray[np.bool_], Floats]:
        """Where there is a count, and the weight of each."""
        seen = ~np.isnan(self.observed)
        weights = np.broadcast_to(self.weights, seen.shape)[seen]
        return seen, np.sqrt(weights / weights.sum())

    def errors(self, point: Floats) -> Floats:
        """Weighted log errors, whose squares sum to their weighted mean square."""
        seen, weights = self._seen
        logs = np.log((self.predict(point) + self.floor) / (self.observed + self.floor))[seen]
        return np.asarray(np.where(np.isnan(logs), _FAILED, logs) * weights)

    def error_slopes(self, point: Floats) -> Floats:
        """The derivatives of the `errors`, which one run carries along."""
        (seen, weights), n = self._seen, len(self.floor)
        by_season = np.zeros((len(self.seasons) + 1, n, len(point)))
        by_season[0, :, -n:] = np.eye(n)
        biomass = self.predict(point, by_season)
        slopes = (biomass / (biomass + self.floor))[..., None] * by_season[self.counts]
        return np.asarray(np.where(np.isfinite(slopes), slopes, 0)[seen] * weights[:, None])

    def shortfalls(self, points: Floats) -> Floats:
        """How far each season's equilibrium is from safely positive."""
        relative = balance(*self.space.coefficients(points)) / self.floor
        short = np.arcsinh((_EQUILIBRIUM_MARGIN - np.nan_to_num(relative, nan=-1.0)).clip(0))
        return np.asarray(short.reshape(len(points), -1))

    def fit(
        self, guess: Floats, anchor: Floats, bounds: tuple[Floats, Floats]
    ) -> tuple[float, Floats]:
        """The cost and the point of the local minimum that a guess leads to.

        A few years hold fewer counts than there are parameters. A slight pull towards the
        ``anchor`` settles those that the counts leave open.
        """
        size = self.space.size

        def costs(points: Floats) -> Floats:
            pull = (points[:, :size] - anchor) * np.sqrt(_ANCHOR / size)
            return np.hstack([_EQUILIBRIUM_WEIGHT * self.shortfalls(points), pull])

        def slopes(point: Floats) -> Floats:
            rows = costs(np.vstack([point, point + _NUDGE * np.eye(len(point))]))
            return np.vstack([self.error_slopes(point), (rows[1:] - rows[0]).T / _NUDGE])

        result = scipy.optimize.least_squares(
            lambda point: np.append(self.errors(point), costs(point[None])),
            guess.clip(*bounds),
            slopes,
            bounds,
            ftol=1e-4,
            max_nfev=_MOST_EVALUATIONS,
        )
        return 2 * result.cost, result.x
