"""The book's figures, for any web.

Each function returns a Matplotlib figure. End a notebook cell with it, or call its ``savefig``.
"""

from fwlib.plots._dynamics import biomass, curves, dynamics
from fwlib.plots._parameters import competition, discovery, mortality, prey_growth, self_regulation
from fwlib.plots._webs import diet, food_web

__all__ = [
    "biomass",
    "competition",
    "curves",
    "diet",
    "discovery",
    "dynamics",
    "food_web",
    "mortality",
    "prey_growth",
    "self_regulation",
]
