"""Histories of a series, and prediction from the nearest of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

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


class _Groups(NamedTuple):
    """By target and rank: the nearest groups of equal histories, in a library sorted by group.

    The exclusion radius cuts each group in two. The usable moments run from ``start`` up to
    ``cut_start``, and from ``cut_stop`` up to ``stop``.
    """

    distances: Floats
    start: Moments
    cut_start: Moments
    cut_stop: Moments
    stop: Moments

    @property
    def members(self) -> Moments:
        """How many moments are usable."""
        return self.cut_start - self.start + self.stop - self.cut_stop

    def distance_of(self, place: int) -> Floats:
        """By target, in one column: how far its neighbour in that place is, counting from 1."""
        rank = (self.members.cumsum(axis=1) >= place).argmax(axis=1)
        return np.take_along_axis(self.distances, rank[:, None], axis=1)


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
    def places(self) -> int:
        """How many neighbours make a prediction: the dimension + 1."""
        return int(self.histories.shape[1] + 1)

    @property
    def smallest(self) -> int:
        """The size of a library that is sure to leave each target enough neighbours."""
        excluded = 1 + 2 * self.exclusion
        return int(self.places + excluded)

    def neighbours(self, library: Moments | None = None) -> Predictor:
        """The weighted mean over each target's nearest moments in a library."""
        if library is None:
            library = self.library
        all_distances, found = self._nearest(library, self.smallest + 1)
        all_moments = library[found]
        excluded = np.abs(all_moments - self.targets[:, None]) <= self.exclusion

        # Take the nearest that are usable, and a runner-up to show whether the last place is tied.
        ranks = np.argsort(excluded, axis=1, kind="stable")[:, : self.places + 1]
        row_starts = np.arange(0, excluded.size, excluded.shape[1])
        cells = ranks + row_starts[:, None]  # Flat positions are quicker to take.
        distances = all_distances.take(cells)
        last, runner_up = distances[:, -2], distances[:, -1]
        if (np.abs(runner_up - last) <= _TIED).any():
            return self._sharing_ties(library)

        moments = all_moments.take(cells[:, :-1])
        nearest = np.maximum(distances[:, :1], _NEAREST)
        weights = np.exp(-distances[:, :-1] / nearest)
        weights /= weights.sum(axis=1, keepdims=True)
        return lambda values: np.einsum("tn,tnc->tc", weights, values[moments])

    def _sharing_ties(self, library: Moments) -> Predictor:
        """The same, where moments that tie for the last places share those places equally.

        Counts repeat a few histories many times, so equal histories are taken as one group.
        """
        n = len(self.histories)
        rounded = (self.histories[library] / _TIED).round()
        _, firsts, group = np.unique(rounded, return_index=True, return_inverse=True, axis=0)
        examples = library[firsts]
        keys = np.sort(group.ravel() * n + library)  # By group, and then by time.

        wanted = 2 * self.smallest
        while True:  # Look further, until every tie for the last place is in sight.
            groups = self._nearest_groups(examples, keys, wanted)
            last = groups.distance_of(self.places)
            tied = np.abs(groups.distances - last) <= _TIED
            if wanted >= len(examples) or not tied[:, -1].any():
                break
            wanted *= 2

        # A moment that is nearer than the last has a whole place. Those that tie share the rest.
        members = groups.members
        nearer = groups.distances < last - _TIED
        places_left = self.places - (members * nearer).sum(axis=1, keepdims=True)
        n_tied = (members * tied).sum(axis=1, keepdims=True)
        share = nearer + tied * places_left / n_tied

        nearest = groups.distance_of(1)  # Any group that is nearer still is wholly excluded.
        weights = np.exp(-np.maximum(groups.distances, nearest) / np.maximum(nearest, _NEAREST))
        weights *= np.where(members > 0, share, 0.0)
        weights /= (weights * members).sum(axis=1, keepdims=True)
        return _weighted_sum(groups, weights, in_order=keys % n)

    def _nearest_groups(self, examples: Moments, keys: Moments, count: int) -> _Groups:
        """``examples`` has a moment of each group. A key is group × length of series + moment."""
        n = len(self.histories)
        distances, found = self._nearest(examples, count)
        now = self.targets[:, None]
        first_key = found * n
        return _Groups(
            distances,
            start=keys.searchsorted(first_key),
            cut_start=keys.searchsorted(first_key + np.maximum(now - self.exclusion, 0)),
            cut_stop=keys.searchsorted(first_key + np.minimum(now + self.exclusion + 1, n)),
            stop=keys.searchsorted(first_key + n),
        )

    def _nearest(self, library: Moments, count: int) -> tuple[Floats, Moments]:
        """By target and rank: the nearest histories' distances, and positions in the library."""
        workers = -1 if len(self.targets) > _MOST_ON_ONE_CORE else 1
        tree = scipy.spatial.cKDTree(self.histories[library], balanced_tree=False)
        ranks = range(1, min(count, len(library)) + 1)
        distances, found = tree.query(self.histories[self.targets], ranks, workers=workers)
        return distances, found

    def skill(self, values: Floats, predict: Predictor) -> Floats:
        """ρ between each column of ``values`` and its prediction; NaN if either does not vary."""
        predicted = _centred(predict(values))
        actual = _centred(values[self.targets])
        predicted_spread = np.sqrt((predicted**2).mean(axis=0))
        actual_spread = np.sqrt((actual**2).mean(axis=0))
        varies = np.minimum(predicted_spread, actual_spread) > CONSTANT
        covariance = (predicted * actual).mean(axis=0)
        rho = covariance / np.where(varies, predicted_spread * actual_spread, np.nan)
        return np.asarray(rho.clip(-1, 1))


def _centred(columns: Floats) -> Floats:
    return np.asarray(columns - columns.mean(axis=0))


def _weighted_sum(groups: _Groups, weights: Floats, in_order: Moments) -> Predictor:
    """Sum the groups' usable values, as differences of running totals of the sorted library."""
    used = np.nonzero(weights)
    targets, _ = used
    edges = [groups.start, groups.cut_start, groups.cut_stop, groups.stop]
    signs = [-1, 1, -1, 1]
    cells: Any = np.tile(targets, len(edges)), np.concatenate([edge[used] for edge in edges])
    signed_weights = np.outer(signs, weights[used]).ravel()
    by_edge = scipy.sparse.csr_array((signed_weights, cells), (len(weights), len(in_order) + 1))
    by_total = by_edge[:, 1:]  # The total before the first moment is 0.
    return lambda values: by_total @ values[in_order].cumsum(axis=0)


def shadow(
    series: Floats, known: NDArray[np.bool_], dimension: int, lag: int, split: bool, exclusion: int
) -> Shadow:
    """The histories of a series, at the moments that have a whole one and are ``known``."""
    require.whole_number("dimension", dimension)
    require.whole_number("lag", lag)
    require.whole_number("exclusion", exclusion, least=0)
    n = len(series)
    histories = np.full((n, min(dimension, n)), np.nan)
    for column, back in enumerate(range(0, min(dimension * lag, n), lag)):
        histories[back:, column] = series[: n - back]
    usable = np.flatnonzero(known & ~np.isnan(histories).any(axis=1))
    if split:
        library, targets = usable[usable < n // 2], usable[usable >= n // 2]
    else:
        library = targets = usable

    have = min(len(library), len(targets))
    needed = max(dimension + 2 + 2 * exclusion, FEWEST)  # See `Shadow.smallest`.
    if have < needed:
        where = " in one half" if split else ""
        raise InputError(
            f"The series is too short or has too many gaps: {have} moments{where} have a whole "
            f"history of dimension {dimension}, and {needed} are needed. A time with no row is a "
            "gap. Give more values, or a lower dimension, lag or exclusion."
        )
    return Shadow(histories, library, targets, exclusion)
