"""The seasonal workflow of Sauve & Barraquand (2020), one function for each step.

`parameterise` and `simulate` do it all; the other functions show the parts.
"""

from fwlib._core import model as _model
from fwlib._core.change import Change
from fwlib._core.forcing import forcing_parameters, rates_through_time, seasonal_growth
from fwlib.seasonal._analyse.annual import AnnualCycle, annual_cycle
from fwlib.seasonal._analyse.balancing import Balance, balance
from fwlib.seasonal._analyse.diagnostics import (
    breeding_increase,
    compare_biomass,
    persistence,
    rank_abundance,
    seasonal_means,
)
from fwlib.seasonal._analyse.graphs import season_graph
from fwlib.seasonal._analyse.invasion import growth_budget, invasion_rates
from fwlib.seasonal._analyse.periods import cycle_periods
from fwlib.seasonal._analyse.structure import (
    PairedTest,
    available_partners,
    paired_test,
    season_counts,
    structure,
)
from fwlib.seasonal._estimate.allometry import Allometry, fit_allometry
from fwlib.seasonal._estimate.gaps import FilledWeb, fill_gaps
from fwlib.seasonal._estimate.growth import competition_rates, growth_rates, reference_species
from fwlib.seasonal._estimate.intakes import fluxes, intakes
from fwlib.seasonal._estimate.mortality import baseline_mortality, breeding_growth, self_regulation
from fwlib.seasonal._estimate.parameters import parameterise
from fwlib.seasonal._estimate.predation import (
    accessibility,
    discovery_rates,
    handling_times,
    predicted_intakes,
)
from fwlib.seasonal._scenarios.calendars import (
    migrate,
    scale_seasonality,
    seasonal_competition,
    winter_length,
)
from fwlib.seasonal._scenarios.changes import (
    harvest,
    introduce,
    mast_years,
    remove,
    scale_regulation,
    start_from,
    yearly_growth,
)
from fwlib.seasonal._scenarios.comparison import compare, relative_biomass
from fwlib.seasonal._scenarios.robustness import (
    perturbations,
    scale_densities,
    scale_start,
    sensitivity,
)
from fwlib.seasonal._scenarios.uncertainty import draw_models, outlook, resample
from fwlib.seasonal._simulate.ensemble import Ensemble, ensemble
from fwlib.seasonal._simulate.run import Run, equations, simulate

VARIANTS: dict[str, tuple[_model.Response, _model.Regulation]] = {
    "Type I, intake-based": ("I", "model"),
    "Type I, growth-based": ("I", "data"),
    "Type II, intake-based": ("II", "model"),
    "Type II, growth-based": ("II", "data"),
}
"""The paper's four variants by name, each with its ``response`` and ``regulation``."""

__all__ = [
    "VARIANTS",
    "Allometry",
    "AnnualCycle",
    "Balance",
    "Change",
    "Ensemble",
    "FilledWeb",
    "PairedTest",
    "Run",
    "accessibility",
    "annual_cycle",
    "available_partners",
    "balance",
    "baseline_mortality",
    "breeding_growth",
    "breeding_increase",
    "compare",
    "compare_biomass",
    "competition_rates",
    "cycle_periods",
    "discovery_rates",
    "draw_models",
    "ensemble",
    "equations",
    "fill_gaps",
    "fit_allometry",
    "fluxes",
    "forcing_parameters",
    "growth_budget",
    "growth_rates",
    "handling_times",
    "harvest",
    "intakes",
    "introduce",
    "invasion_rates",
    "mast_years",
    "migrate",
    "outlook",
    "paired_test",
    "parameterise",
    "persistence",
    "perturbations",
    "predicted_intakes",
    "rank_abundance",
    "rates_through_time",
    "reference_species",
    "relative_biomass",
    "remove",
    "resample",
    "scale_densities",
    "scale_regulation",
    "scale_seasonality",
    "scale_start",
    "season_counts",
    "season_graph",
    "seasonal_competition",
    "seasonal_growth",
    "seasonal_means",
    "self_regulation",
    "sensitivity",
    "simulate",
    "start_from",
    "structure",
    "winter_length",
    "yearly_growth",
]
