"""Floquet multipliers: what a year does to a small disturbance of an annual cycle.

Each function takes the ``slopes`` of the species' log growth over a year, by their log biomasses.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwlib._core.arrays import Floats

RESOLVED = 1e-5  # The error of a multiplier.


def one_year_map(slopes: Floats) -> Floats:
    """From a disturbance to what it is a year later. The multipliers are its eigenvalues."""
    return np.eye(len(slopes)) + slopes


def largest_modulus(slopes: Floats) -> float:
    """The first modulus of `multipliers_of`, without the cost of finding the patterns."""
    return float(np.abs(np.linalg.eigvals(one_year_map(slopes))).max())


def multipliers_of(slopes: Floats, names: pd.Index) -> pd.DataFrame:
    """The table that `AnnualCycle.multipliers` describes."""
    values, patterns = np.linalg.eig(one_year_map(slopes))
    # A species' part is how much it both drives the pattern and shows it, whatever its units.
    part: NDArray[Any] = np.abs(patterns * np.linalg.pinv(patterns).T)
    swings = (np.abs(values.imag) > RESOLVED) | (values.real < -RESOLVED)
    table = pd.DataFrame(
        {
            "multiplier": values.astype(complex),
            "modulus": np.abs(values),
            "period": 2 * np.pi / np.where(swings, np.abs(np.angle(values)), np.nan),
            "species": names[part.argmax(axis=0)] if len(names) else names,
        }
    )
    return table.sort_values("modulus", ascending=False, ignore_index=True)
