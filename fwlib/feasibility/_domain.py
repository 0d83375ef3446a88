"""The feasibility domain of one web (eqs. 1–5).

In eq. 1, predator i grows at −m_i + ε Σ_k γ_ki R_k, and prey k at α_k − R_k − Σ_i γ_ki C_i.
"""

import math

import numpy as np
import pandas as pd

from fwlib._core.checks import refuse, require
from fwlib.errors import InputError

MOST_DELTA = 4  # Beyond it, a weak link is lost in rounding beside a strong one.
_MOST_CELLS_NAMED = 1000


def log_omega(
    links: pd.DataFrame, delta: float = 1.0, strength: float | None = None, efficiency: float = 0.1
) -> float:
    """ln Ω (eq. 4): the log of the share of growth and death rates that let all species coexist.

    It is −∞ for a singular web, in which some predator's diet is a combination of the others'.

    Args:
        links: 0 or 1, with a row for each prey and a column for each predator.
        delta: δ, from 0 to 4. A prey with d predators has links of strength γ₀ / d^δ.
        strength: γ₀. By default, the one that makes Ω greatest.
        efficiency: ε. It has no effect on the greatest Ω.

    Example:
        >>> import pandas as pd
        >>> from fwlib import feasibility
        >>> same_diet = pd.DataFrame({"owl": [1, 1], "fox": [1, 1]}, ["vole", "mouse"])
        >>> print(feasibility.log_omega(same_diet))  # No rates let both predators stay.
        -inf
    """
    value, _ = _evaluate(links, delta, gain(strength, efficiency))
    return value


def gain(strength: float | None, efficiency: float) -> float:
    """εγ₀, through which alone the two affect Ω. NaN asks for the best."""
    require.between("efficiency", efficiency, 0)
    if strength is None:
        return math.nan
    require.from_to("strength", strength)
    return float(efficiency * strength)


def best_strength(links: pd.DataFrame, delta: float = 1.0, efficiency: float = 0.1) -> float:
    """The γ₀ that makes Ω greatest. It is infinite if there are as many prey as predators.

    Raises:
        InputError: if the web is singular, since Ω is then 0 at any strength.
    """
    value, x = _evaluate(links, delta, gain(None, efficiency))
    if value == -math.inf:
        raise InputError(
            "The web is singular, so no strength is best. Look for predators with the same diet "
            "or none, or for more predators than prey."
        )
    return x / efficiency


def interaction_strengths(links: pd.DataFrame, strength: float, delta: float = 1.0) -> pd.DataFrame:
    """γ of eq. 1, by prey and predator: γ₀ / d^δ for each link of a prey with d predators."""
    require.from_to("strength", strength)
    require.from_to("delta", delta, 0, MOST_DELTA)
    links = checked(links, "links")
    d = links.sum(axis="columns").clip(lower=1)
    return links.mul(strength / d**delta, axis="index")


def community_matrix(
    links: pd.DataFrame, strength: float, delta: float = 1.0, efficiency: float = 0.1
) -> pd.DataFrame:
    """A of eq. 5, which turns equilibrium biomasses into the rates that give them (eq. 2).

    Its rows are each predator's m and then each prey's α. Its columns are the prey's biomasses and
    then the predators'. The columns span the feasibility domain (eq. 3).
    """
    require.between("efficiency", efficiency, 0)
    gamma = interaction_strengths(links, strength, delta).to_numpy()
    prey, predators = links.index, links.columns
    predator_rows = [efficiency * gamma.T, np.zeros((len(predators), len(predators)))]
    prey_rows = [np.eye(len(prey)), gamma]
    A = np.block([predator_rows, prey_rows])  # eq. 5
    return pd.DataFrame(A, index=predators.append(prey), columns=prey.append(predators))


def is_feasible(matrix: pd.DataFrame, rates: pd.DataFrame) -> "pd.Series[bool]":
    """Whether every species has a positive equilibrium (eq. 2), for each row of ``rates``.

    ``matrix`` is from `community_matrix`. ``rates`` has a column of m or α for each species.
    """
    if not matrix.index.is_unique or set(rates.columns) != set(matrix.index):
        raise InputError("rates must have one column for each species of the matrix, by name.")
    if np.linalg.matrix_rank(matrix) < len(matrix):
        return pd.Series(False, rates.index, name="feasible")
    biomass = np.linalg.solve(matrix, rates[matrix.index].to_numpy(float).T)  # eq. 2
    return pd.Series((biomass > 0).all(axis=0), rates.index, name="feasible")


def checked(links: pd.DataFrame, title: str) -> pd.DataFrame:
    """A web as whole numbers, or an error that names each cell that is not 0 or 1."""
    _require_table(links, title)
    bad = np.argwhere(~links.isin([0, 1]).to_numpy())
    refuse(
        [
            f"{title}, row {links.index[k]!r}, column {links.columns[i]!r} is {links.iat[k, i]!s}. "
            "Give 1 for a link and 0 for none, with the prey's names as the index."
            for k, i in bad[:_MOST_CELLS_NAMED]
        ]
    )
    return links.astype(int)


def _require_table(links: pd.DataFrame, title: str) -> None:
    if not isinstance(links, pd.DataFrame) or 0 in links.shape:
        raise InputError(f"{title} must be a DataFrame with prey as rows and predators as columns.")
    for names in links.index, links.columns:
        if not names.is_unique:
            raise InputError(f"{title} has {names[names.duplicated()][0]!r} twice. Keep one.")
    predators = set(np.asarray(links.columns).tolist())  # Far quicker than to iterate an Index.
    shared = predators.intersection(np.asarray(links.index).tolist())
    # Rows and columns that are only numbered have no names to share.
    if both := [name for name in shared if isinstance(name, str)]:
        raise InputError(
            f"{title} has {min(both)!r} as both prey and predator, but eq. 1 has only two levels. "
            "Drop its row or its column."
        )


def _evaluate(links: pd.DataFrame, delta: float, x: float) -> tuple[float, float]:
    """ln Ω and x, at the `gain` x or at the best."""
    from fwlib.feasibility import _kernel  # Importing Numba is slow.

    require.from_to("delta", delta, 0, MOST_DELTA)
    _require_table(links, "links")
    cells = links.to_numpy()
    if cells.dtype.kind not in "biuf":  # Neither numbers nor truth values.
        cells = checked(links, "links").to_numpy()
    value, x = _kernel.log_omega(np.ascontiguousarray(cells, float), float(delta), float(x))
    if math.isnan(value):  # The kernel checks far faster, but cannot name the cell.
        checked(links, "links")
    return value, x
