"""How much of itself a population can really replace in a year, to hold a harvest against."""

import pandas as pd

from fwlib._core.flows import FlowWeb
from fwlib._core.model import Model
from fwlib._core.seasons import DAYS_PER_YEAR, days_of
from fwlib._core.web import FoodWeb
from fwlib.seasonal._estimate.budgets import closed_budgets
from fwlib.seasonal._estimate.gaps import FilledWeb, fill_gaps
from fwlib.seasonal._estimate.litters import gain_from_litters
from fwlib.seasonal._estimate.mortality import baseline_mortality
from fwlib.seasonal._estimate.production import produces_nothing, production


def replacement_rates(web: FoodWeb | FilledWeb | FlowWeb) -> "pd.Series[float]":
    """The most that can be replaced, in 1/y: a predator's ln(1 + b) − m, or a compartment's P/B.

    A prey of a web of diets has none, since it grows at its real rate in any model.
    """
    if not isinstance(web, FlowWeb):
        filled = fill_gaps(web)
        return (gain_from_litters(filled) - baseline_mortality(filled)).clip(lower=0.0)
    budgets = closed_budgets(web)
    made = production(web, budgets)
    lengths = days_of(web) / DAYS_PER_YEAR
    yearly = (made / budgets.biomass).fillna(0.0) @ lengths
    return yearly[~produces_nothing(made, budgets)]


def fully_fed_growth(limited: Model) -> "pd.Series[float]":
    """`replacement_rates` without the web, from its limited model: e′/(h·M) − m."""
    predators = limited.predators
    gain = predators["efficiency"] / (predators["handling_time"] * predators["body_mass"])
    return gain - predators["mortality"]
