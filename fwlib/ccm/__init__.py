"""Convergent cross mapping, as Hutchison et al. (2020) use it.

If x drives y, the recent history of y tells what x was. A series is a list, array or pandas Series
of evenly spaced values, with NaN for a gap. Nothing is filled in: a moment is left out if its
history, or the value to be predicted, has a gap.
"""

from fwlib.ccm._maps import convergence, cross_map, cross_maps, simplex
from fwlib.ccm._significance import critical_rho, fisher_p, seasonal_p

__all__ = [
    "convergence",
    "critical_rho",
    "cross_map",
    "cross_maps",
    "fisher_p",
    "seasonal_p",
    "simplex",
]
