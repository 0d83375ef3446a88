"""Histories of a series, and prediction from the nearest of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike, NDArray

from fwlib._core.arrays import Floats
from fwlib._core.checks import require_count
from fwlib.errors import InputError

Moments = NDArray[np.intp]

_FEWEST_PREDICTIONS = 10
_MOST_ON_ONE_CORE = 2_000  # Predictions. For fewer, starting threads costs more than it saves.
_CONSTANT = 1e-9  # A spread below this fraction of the values is rounding or solver error.
_NEAREST = 1e-6  # In standard deviations. A smaller distance counts as this one.


def standardised(series: ArrayLike, name: str) -> Floats:
    """A series with mean 0 and standard deviation 1."""
    try:
        values = pd.Series(series).to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{name} is not one series of numbers. Use NaN for a gap.") from None
    if np.isinf(values).any():
        raise InputError(f"{name} is infinite at position {np.isinf(values).argmax()}. Use NaN.")
    known = values[~np.isnan(values)]
    if len(known) < _FEWEST_PREDICTIONS:
        raise InputError(f"{name} has {len(known)} values, which is too short. Give dozens.")
    size = np.abs(known).max()
    if np.ptp(known) <= _CONSTANT * size:
        raise InputError(f"{name} is constant, so it can show no cause or effect.")
    return np.asarray((values / size - np.mean(known / size)) / np.std(known / size))


def paired(cause: ArrayLike, effect: ArrayLike) -> tuple[Floats, Floats]:
    x, y = standardised(cause, "cause"), standardised(effect, "effect")
    if len(x) != len(y):
        raise InputError(f"cause has {len(x)} values and effect {len(y)}. Pad one with NaN.")
    labelled = isinstance(cause, pd.Series) and isinstance(effect, pd.Series)
    if labelled and not cause.index.equals(effect.index):  # type: ignore[union-attr]
        raise InputError("cause and effect have different times. Align them, with NaN for gaps.")
    return x, y


@dataclass(frozen=True, eq=False)
class Shadow:
    """A series' histories: those that form the library, and those to predict from.

    Without a split these are the same, and each moment is left out of its own prediction.
    """

    histories: Floats
    library: Moments
    targets: Moments

    def neighbours(self, library: Moments | None = None) -> tuple[Moments, Floats]:
        """For each target, its dimension + 1 nearest moments in a library, and their weights."""
        library = self.library if library is None else library
        count = self.histories.shape[1] + 1
        workers = -1 if len(self.targets) > _MOST_ON_ONE_CORE else 1
        tree = scipy.spatial.cKDTree(self.histories[library], balanced_tree=False)
        distances, found = tree.query(self.histories[self.targets], count + 1, workers=workers)
        moments = library[found]
        spare = moments == self.targets[:, None]  # Itself if it is there, or else the farthest.
        spare[:, -1] |= ~spare.any(axis=1)
        moments, distances = (array[~spare].reshape(-1, count) for array in (moments, distances))
        weights = np.exp(-distances / np.maximum(distances[:, :1], _NEAREST))
        return moments, weights / weights.sum(axis=1, keepdims=True)

    def skill(self, values: Floats, neighbours: tuple[Moments, Floats]) -> Floats:
        """ρ between each column of ``values`` and its prediction; NaN if either does not vary."""
        moments, weights = neighbours
        predicted = np.einsum("tn,tnc->tc", weights, values[moments])
        a, b = (each - each.mean(axis=0) for each in (predicted, values[self.targets]))
        spread_a, spread_b = (np.sqrt((each**2).mean(axis=0)) for each in (a, b))
        varies = np.minimum(spread_a, spread_b) > _CONSTANT
        rho = (a * b).mean(axis=0) / np.where(varies, spread_a * spread_b, np.nan)
        return np.asarray(rho.clip(-1, 1))


def shadow(
    series: Floats, known: NDArray[np.bool_], dimension: int, lag: int, split: bool
) -> Shadow:
    """The histories of a series, at the moments that have a whole one and are ``known``."""
    require_count("dimension", dimension)
    require_count("lag", lag)
    n, needed = len(series), max(dimension + 2, _FEWEST_PREDICTIONS)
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
            "are needed. Give more values, or a lower dimension or lag."
        )
    return Shadow(histories, library, targets)
