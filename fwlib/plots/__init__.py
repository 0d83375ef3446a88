"""The book's figures, for any web.

Each function returns a Matplotlib figure. End a notebook cell with it, or call its ``savefig``.
"""

from fwlib.plots._annual import exclusion, multipliers
from fwlib.plots._arctic import cross_maps, segments, series
from fwlib.plots._bioenergetic import calibration
from fwlib.plots._comparison import comparison
from fwlib.plots._diagnostics import abundances, breeding, deviations, fit, sensitivity
from fwlib.plots._dynamics import biomass, curves, dynamics, histories
from fwlib.plots._feasibility import domain, nulls, turnover
from fwlib.plots._parameters import competition, discovery, mortality, prey_growth, self_regulation
from fwlib.plots._scatter import against
from fwlib.plots._scenarios import effects, grid_map, intervals
from fwlib.plots._structure import structure
from fwlib.plots._webs import diet, food_web, link_matrix

__all__ = [
    "abundances",
    "against",
    "biomass",
    "breeding",
    "calibration",
    "comparison",
    "competition",
    "cross_maps",
    "curves",
    "deviations",
    "diet",
    "discovery",
    "domain",
    "dynamics",
    "effects",
    "exclusion",
    "fit",
    "food_web",
    "grid_map",
    "histories",
    "intervals",
    "link_matrix",
    "mortality",
    "multipliers",
    "nulls",
    "prey_growth",
    "segments",
    "self_regulation",
    "sensitivity",
    "series",
    "structure",
    "turnover",
]
