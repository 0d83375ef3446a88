"""Whether a cross map's skill is more than chance, or more than the seasons give."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fwlib._core.checks import (
    require_choice,
    require_count,
    require_from_to,
    require_strictly_between,
)
from fwlib.ccm._maps import defined
from fwlib.ccm._neighbours import paired, shadow
from fwlib.errors import InputError

_FEWEST_YEARS = 5
_AT_ONCE = 50  # Surrogates.


def fisher_p(rho: float, size: int) -> float:
    """The two-sided p-value of ρ against 0, by Fisher's z (the supplement's eqs. 3.1–3.2).

    It takes the ``size`` points to be independent, which those of a time series seldom are.
    """
    require_from_to("rho", rho, -1, 1)
    require_count("size", size, least=4)
    z = math.atanh(abs(rho)) if abs(rho) < 1 else math.inf  # eq. 3.1
    return float(2 * scipy.stats.norm.sf(z * math.sqrt(size - 3)))  # eq. 3.2


def critical_rho(size: int, level: float = 0.05) -> float:
    """The ρ at which `fisher_p` equals ``level``."""
    require_count("size", size, least=4)
    require_strictly_between("level", level, 0, 1)
    return math.tanh(scipy.stats.norm.isf(level / 2) / math.sqrt(size - 3))


def seasonal_p(
    cause: ArrayLike,
    effect: ArrayLike,
    period: int,
    dimension: int = 2,
    surrogates: int = 99,
    lag: int = 1,
    split: bool = False,
    seed: int = 0,
    method: str = "shuffle",
) -> float:
    """The p-value of `cross_map` against surrogates that have the cause's seasons, and no link.

    There are two kinds, by ``method``:

    - "shuffle" puts the cause's whole years in a random order. That keeps the seasons, but loses
      any likeness between years, so a slow cycle or trend in both series can still pass for a link.
    - "shift" rotates the cause by a whole number of years, and so keeps its slow cycles too. There
      is one such surrogate for each year but the first, so a p of 0.05 takes 20 years.

    ``period`` is the number of values in a year. A last, incomplete year is left out. The cause
    may have no gaps, since they would move with their years.
    """
    require_choice("method", method, ("shuffle", "shift"))
    require_count("period", period)
    require_count("surrogates", surrogates)
    require_count("seed", seed, least=0)
    x, y = paired(cause, effect)
    if np.isnan(x).any():
        raise InputError(
            f"cause has a gap at position {np.isnan(x).argmax()}. Use a stretch without gaps."
        )
    if (years := len(x) // period) < _FEWEST_YEARS:
        raise InputError(f"The series has {years} whole years. Give at least {_FEWEST_YEARS}.")
    x, y = x[: years * period], y[: years * period]
    past = shadow(y, ~np.isnan(x), dimension, lag, split)
    neighbours = past.neighbours()
    observed = defined(past.skill(x[:, None], neighbours)[0])

    random, in_order = np.random.default_rng(seed), np.arange(years)
    if method == "shuffle":
        orders = random.permuted(np.tile(in_order, (surrogates, 1)), axis=1)
    else:
        orders = (in_order + random.permutation(in_order[1:])[:surrogates, None]) % years
    as_good = 0
    for done in range(0, len(orders), _AT_ONCE):
        some = orders[done : done + _AT_ONCE]
        skills = past.skill(
            x.reshape(years, period)[some].reshape(len(some), -1).T.copy(), neighbours
        )
        as_good += int((~(skills < observed - 1e-9)).sum())
    return (1 + as_good) / (1 + len(orders))
