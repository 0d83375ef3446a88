"""How likely a two-level web is to persist, after Saavedra et al. (2016).

A web here is a table of 0 and 1, with a row for each prey and a column for each predator.
Equation numbers are that paper's.
"""

from fwlib.feasibility._domain import (
    best_strength,
    community_matrix,
    interaction_strengths,
    is_feasible,
    log_omega,
)
from fwlib.feasibility._seasons import permanent_links, random_pairs, unchanged

__all__ = [
    "best_strength",
    "community_matrix",
    "interaction_strengths",
    "is_feasible",
    "log_omega",
    "permanent_links",
    "random_pairs",
    "unchanged",
]
