"""Calibrating a bioenergetic food web to yearly biomasses, after Tirronen & Kuparinen (2025).

Time is in years. Biomass and catch share one unit, such as t/km².
"""

from fwlib.atn._calibration import calibrate
from fwlib.atn._community import Community, metabolic_bound
from fwlib.atn._equations import flows, synthesise
from fwlib.atn._fit import Fit, bray_curtis, compare, evaluate
from fwlib.atn._parameters import balanced, starting_values
from fwlib.atn._variant import Variant

__all__ = [
    "Community",
    "Fit",
    "Variant",
    "balanced",
    "bray_curtis",
    "calibrate",
    "compare",
    "evaluate",
    "flows",
    "metabolic_bound",
    "starting_values",
    "synthesise",
]
