"""The seasonal workflow of Sauve & Barraquand (2020), one function for each step.

`parameterise` and `simulate` do it all; the other functions show the parts.
"""

from fwlib.seasonal._allometry import Allometry, fit_allometry
from fwlib.seasonal._equations import equations
from fwlib.seasonal._estimation import parameterise
from fwlib.seasonal._forcing import forcing_parameters, rates_through_time, seasonal_growth
from fwlib.seasonal._gaps import FilledWeb, fill_gaps
from fwlib.seasonal._growth import competition_rates, growth_rates, reference_species
from fwlib.seasonal._intakes import fluxes, intakes, season_graph
from fwlib.seasonal._mortality import baseline_mortality, breeding_growth, self_regulation
from fwlib.seasonal._predation import (
    accessibility,
    discovery_rates,
    handling_times,
    predicted_intakes,
)
from fwlib.seasonal._simulation import Run, simulate

__all__ = [
    "Allometry",
    "FilledWeb",
    "Run",
    "accessibility",
    "baseline_mortality",
    "breeding_growth",
    "competition_rates",
    "discovery_rates",
    "equations",
    "fill_gaps",
    "fit_allometry",
    "fluxes",
    "forcing_parameters",
    "growth_rates",
    "handling_times",
    "intakes",
    "parameterise",
    "predicted_intakes",
    "rates_through_time",
    "reference_species",
    "season_graph",
    "seasonal_growth",
    "self_regulation",
    "simulate",
]
