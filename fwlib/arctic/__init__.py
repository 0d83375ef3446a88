"""Lotka–Volterra webs that switch between seasons, after Hutchison et al. (2020).

Equation numbers are those of that paper's supplement. `fwlib.datasets.bylot_model` is its model.
"""

from fwlib.arctic._model import MultiSeasonModel, Switch, equilibria, static
from fwlib.arctic._refinement import Refinement, Segment, refine
from fwlib.arctic._simulation import SeasonRun, simulate

__all__ = [
    "MultiSeasonModel",
    "Refinement",
    "SeasonRun",
    "Segment",
    "Switch",
    "equilibria",
    "refine",
    "simulate",
    "static",
]
