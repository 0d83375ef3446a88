"""Histories of a series, and prediction from the nearest of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._core.checks import require
from fwlib.ccm._series import CONSTANT, FEWEST
from fwlib.errors import InputError

Moments = NDArray[np.intp]
Predictor = Callable[[Floats], Floats]  # From values by moment, to their estimates by target.

_MOST_ON_ONE_CORE = 2_000  # Predictions. For fewer, starting threads costs more than it saves.
_NEAREST = 1e-6  # In standard deviations. A smaller distance counts as this one.
_TIED = 1e-9  # In standard deviations. Distances that differ by less are equal.


@dataclass(frozen=True, eq=False)
class Shadow:
    """A series' histories: those that form the library, and those to predict from.

    No moment is predicted from itself, or from one within ``exclusion`` steps of it.
    """

    histories: Floats
    library: Moments
    targets: Moments
    exclusion: int

    @property
    def smallest(self) -> int:
        """The size of a library that is sure to leave each target enough neighbours."""
        return int(self.histories.shape[1] + 2 + 2 * self.exclusion)

    def neighbours(self, library: Moments | None = None) -> Predictor:
        """The weighted mean over each target's dimension + 1 nearest moments in a library."""
        library = self.library if library is None else library
        distances, found = self._nearest(library, self.smallest + 1)
        moments = library[found]
        free = np.abs(moments - self.targets[:, None]) > self.exclusion
        # Sorted, so that the first neighbour to be left out follows the last to be used.
        first = np.argsort(~free, axis=1, kind="stable")[:, : self.histories.shape[1] + 2]
        first += np.arange(0, free.size, free.shape[1])[:, None]
        distances, moments = distances.take(first), moments.take(first[:, :-1])
        if (np.abs(distances[:, -1] - distances[:, -2]) <= _TIED).any():
            return self._sharing_ties(library)
        weights = np.exp(-distances[:, :-1] / np.maximum(distances[:, :1], _NEAREST))
        weights /= weights.sum(axis=1, keepdims=True)
        return lambda values: np.einsum("tn,tnc->tc", weights, values[moments])

    def _sharing_ties(self, library: Moments) -> Predictor:
        """The same, where moments that tie for the last places share those places equally.

        Counts repeat a few histories many times, so equal histories are taken as one group.
        """
        n, count = len(self.histories), self.histories.shape[1] + 1
        rounded = (self.histories[library] / _TIED).round()
        _, examples, groups = np.unique(rounded, True, True, axis=0)
        keys = np.sort(groups.ravel() * n + library)  # By group, and then by time.
        now, radius = self.targets[:, None], self.exclusion
        window = np.maximum(now - radius, 0), np.minimum(now + radius + 1, n)
        wanted = 2 * self.smallest
        while True:
            distances, found = self._nearest(library[examples], wanted)
            # In `keys`, a group's usable moments run from edge 0 to 1, and from 2 to 3.
            edges = [keys.searchsorted(found * n + edge) for edge in (0, *window, n)]
            members = edges[1] - edges[0] + edges[3] - edges[2]
            nearest, last = (
                np.take_along_axis(distances, (members.cumsum(1) >= k).argmax(1)[:, None], 1)
                for k in (1, count)
            )
            inside, tied = distances < last - _TIED, np.abs(distances - last) <= _TIED
            if wanted >= len(examples) or not tied[:, -1].any():
                break
            wanted *= 2
        taken, sharing = ((members * each).sum(axis=1, keepdims=True) for each in (inside, tied))
        weights = np.exp(-np.maximum(distances, nearest) / np.maximum(nearest, _NEAREST))
        weights *= (inside + tied * (count - taken) / sharing) * (members > 0)
        weights /= (weights * members).sum(axis=1, keepdims=True)
        used = np.nonzero(weights)
        cells: Any = np.tile(used[0], 4), np.concatenate([edge[used] for edge in edges])
        signed = np.outer([-1, 1, -1, 1], weights[used]).ravel()
        sums = scipy.sparse.csr_array((signed, cells), (len(now), len(keys) + 1))[:, 1:]
        return lambda values: sums @ values[keys % n].cumsum(axis=0)

    def _nearest(self, library: Moments, count: int) -> tuple[Floats, Moments]:
        workers = -1 if len(self.targets) > _MOST_ON_ONE_CORE else 1
        tree = scipy.spatial.cKDTree(self.histories[library], balanced_tree=False)
        ranks = range(1, min(count, len(library)) + 1)
        distances, found = tree.query(self.histories[self.targets], ranks, workers=workers)
        return distances, found

    def skill(self, values: Floats, predict: Predictor) -> Floats:
        """ρ between each column of ``values`` and its prediction; NaN if either does not vary."""
        a, b = (each - each.mean(axis=0) for each in (predict(values), values[self.targets]))
        spread_a, spread_b = (np.sqrt((each**2).mean(axis=0)) for each in (a, b))
        varies = np.minimum(spread_a, spread_b) > CONSTANT
        rho = (a * b).mean(axis=0) / np.where(varies, spread_a * spread_b, np.nan)
        return np.asarray(rho.clip(-1, 1))


def shadow(
    series: Floats, known: NDArray[np.bool_], dimension: int, lag: int, split: bool, exclusion: int
) -> Shadow:
    """The histories of a series, at the moments that have a whole one and are ``known``."""
    require.whole_number("dimension", dimension)
    require.whole_number("lag", lag)
    require.whole_number("exclusion", exclusion, least=0)
    n, needed = len(series), max(dimension + 2 + 2 * exclusion, FEWEST)
    histories = np.full((n, min(dimension, n)), np.nan)
    for column, back in enumerate(range(0, min(dimension * lag, n), lag)):
        histories[back:, column] = series[: n - back]
    usable = np.flatnonzero(known & ~np.isnan(histories).any(axis=1))
    library, targets = (
        (usable[usable < n // 2], usable[usable >= n // 2]) if split else [usable] * 2
    )
    if (have := min(len(library), len(targets))) < needed:
        raise InputError(
            f"The series is too short or has too many gaps: {have} moments"
            f"{' in one half' * split} have a whole history of dimension {dimension}, and {needed} "
            "are needed. A time with no row is a gap. Give more values, or a lower dimension, lag "
            "or exclusion."
        )
    return Shadow(histories, library, targets, exclusion)
