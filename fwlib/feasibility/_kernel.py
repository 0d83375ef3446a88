"""Eq. 4, compiled, and reduced to one small matrix and one scalar root.

Write γ = γ₀w. With C predators, |det A| = (εγ₀²)^C det(wᵀw). A predator's column of A sums to γ₀
times its column of w, and prey k's to 1 + εγ₀c_k, where c_k is its row's sum in w. So with x = εγ₀,

    ln Ω = C ln x + ln det(wᵀw) − Σ_i ln Σ_k w_ki − Σ_k ln(1 + x c_k).
"""

import math
from typing import Any

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._solve.compiling import compiled

_MOST_GROWTH = 1e4  # Of the Cholesky factor's inverse. Beyond it, rounding could hide a 0.
_PRIME = 2**31 - 1
_MOST_NEWTON_STEPS = 200
_NEWTON_TOLERANCE = 1e-12  # For each predator.

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_part = register_jitable(**_OPTIONS)


@compiled(**_OPTIONS)
def log_omega(links: NDArray[Any], delta: float, x: float) -> tuple[float, float]:
    """ln Ω and x. An ``x`` of NaN asks for the best one. A cell that is not 0 or 1 gives NaNs."""
    n = links.shape[1]
    # Prey that have as many predators, d, share their w and their c. So these three go by d.
    weights = np.maximum(np.arange(n + 1.0), 1) ** -delta
    c = np.arange(n + 1.0) * weights
    prey_with = np.zeros(n + 1)

    gram = np.zeros((n, n))  # The lower half of wᵀw.
    sums = np.zeros(n)  # Σ_k w_ki
    eaters = np.empty(n + 1, np.uint32)  # Its first d are the predators of one prey.
    for k in range(len(links)):
        d = 0
        valid = True
        for i in range(n):  # With no branch, which the processor would often mispredict.
            eaters[d] = i
            d += links[k, i] == 1
            valid &= (links[k, i] == 1) | (links[k, i] == 0)
        if not valid:
            return math.nan, math.nan
        prey_with[d] += 1
        for a in range(d):
            sums[eaters[a]] += weights[d]
            for b in range(a + 1):
                gram[eaters[a], eaters[b]] += weights[d] ** 2

    total = _quick_log_det(gram)
    if math.isnan(total):
        total = _careful_log_det(links, weights)
    if total == -math.inf:
        return total, x
    for i in range(n):
        total -= math.log(sums[i])

    if math.isnan(x):
        n_eaten = len(links) - prey_with[0]
        if n_eaten == n:  # With as many prey as predators, Ω rises for ever, to a limit.
            return total - (prey_with[1:] * np.log(c[1:])).sum(), math.inf
        x = _best_x(prey_with, c)
    if x == 0:
        return -math.inf, x
    for d in range(1, n + 1):
        if prey_with[d]:
            total -= prey_with[d] * math.log1p(x * c[d])
    return total + n * math.log(x), x


@compiled(**_OPTIONS)
def log_omegas(
    fixed: NDArray[np.uint8],
    cells: NDArray[np.intp],
    chosen: NDArray[np.bool_],
    delta: float,
    x: float,
) -> Floats:
    """`log_omega` of a web for each row of ``chosen``, which sets its flat ``cells``."""
    links = fixed.copy()
    flat = links.reshape(-1)
    values = np.empty(len(chosen))
    for draw in range(len(chosen)):
        for position in range(len(cells)):
            flat[cells[position]] = chosen[draw, position]
        values[draw], _ = log_omega(links, delta, x)
    return values


@_part
def _quick_log_det(gram: Floats) -> float:
    """ln det(wᵀw) by Cholesky's method, in place. It is NaN if rounding could have spoilt it."""
    total = 0.0
    growth = np.empty(len(gram))  # By row: a bound on how far it magnifies an error.
    for i in range(len(gram)):
        if gram[i, i] == 0:  # A predator with no prey.
            return -math.inf
        bound = math.sqrt(gram[i, i])
        for j in range(i + 1):
            rest = gram[i, j]
            for m in range(j):
                rest -= gram[i, m] * gram[j, m]
            if j < i:
                gram[i, j] = rest / gram[j, j]
                bound += abs(gram[i, j]) * growth[j]
            else:
                gram[i, i] = math.sqrt(max(rest, 0.0))
        growth[i] = bound / gram[i, i]
        if not growth[i] < _MOST_GROWTH:
            return math.nan
        total += 2 * math.log(gram[i, i])
    return total


@_part
def _careful_log_det(links: NDArray[Any], weights: Floats) -> float:
    """ln det(wᵀw) by Givens rotations, strongest links first, for a web that may be singular.

    The same elimination in whole numbers, modulo a prime, tells a true 0 from a rounding error.
    """
    n = links.shape[1]
    degrees = links.sum(axis=1)
    # Each prey's row is folded into a triangle: in floats, and again in whole numbers.
    row, factor = np.empty(n), np.zeros((n, n))
    whole, echelon = np.empty(n, np.int64), np.zeros((n, n), np.int64)
    for d in range(1, n + 1):
        for k in range(len(links)):
            if degrees[k] != d:
                continue
            for i in range(n):
                row[i] = weights[d] * links[k, i]
                whole[i] = links[k, i]
            for i in range(n):
                pivot = echelon[i, i]
                lead = whole[i]
                if pivot == 0 and lead == 0:  # Whatever the floats have here is rounding.
                    continue
                size = math.hypot(factor[i, i], row[i])
                cos, sin = factor[i, i] / size, row[i] / size
                for j in range(i, n):
                    old = factor[i, j]
                    factor[i, j] = cos * old + sin * row[j]
                    row[j] = cos * row[j] - sin * old
                    if pivot == 0:  # The row fills an empty place, and is used up.
                        echelon[i, j] = whole[j]
                        whole[j] = 0
                    else:
                        whole[j] = (pivot * whole[j] - lead * echelon[i, j]) % _PRIME

    total = 0.0
    for i in range(n):
        if echelon[i, i] == 0:
            return -math.inf
        total += 2 * math.log(factor[i, i])
    return total


@_part
def _best_x(prey_with: Floats, c: Floats) -> float:
    """The x at which Σ xc / (1 + xc) = C. That sum is concave, so Newton climbs to it from 0."""
    n = len(c) - 1
    x = 0.0
    for _ in range(_MOST_NEWTON_STEPS):
        shortfall = float(n)
        slope = 0.0
        for d in range(1, n + 1):
            term = prey_with[d] * c[d] / (1 + x * c[d])
            shortfall -= x * term
            slope += term / (1 + x * c[d])
        x += shortfall / slope
        if shortfall < _NEWTON_TOLERANCE * n:
            break
    return x
