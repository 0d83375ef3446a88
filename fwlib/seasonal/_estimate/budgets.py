"""The budgets of a flow web's living compartments, closed so that each season is at rest."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fwlib._core.flows import FlowWeb, by_season, keyed, overeaten

ROUNDING = 1e-9  # A smaller share of the inflow is nothing.


class Budgets(NamedTuple):
    """Each table is by modelled compartment and season. The flows are in the web's unit a year."""

    biomass: pd.DataFrame  # B⁰. Absent is empty.
    inflow: pd.DataFrame  # With the shortfall.
    shortfall: pd.DataFrame  # The further import that it needs, if more is eaten than flows in.
    eaten: pd.DataFrame
    losses: pd.DataFrame  # L: what flows in and is not eaten.


def closed_budgets(web: FlowWeb) -> Budgets:
    stock = by_season(web, "biomass").sort_index()
    is_modelled = web.compartments["living"][stock.index] & stock.any(axis="columns")
    biomass = stock[is_modelled].replace(0.0, np.nan)
    budgets = web.budgets
    # A negative remainder is no loss. There we trust what goes out, and not what comes in.
    shortfall = (budgets["outflow"] - budgets["inflow"]).where(overeaten(budgets), 0.0)
    inflow = budgets["inflow"] + shortfall
    losses = (inflow - budgets["eaten"]).clip(lower=0.0)

    def as_table(rows: "pd.Series[float]") -> pd.DataFrame:
        return keyed(web, rows.unstack().loc[biomass.index, list(web.seasons)])

    return Budgets(biomass, *map(as_table, (inflow, shortfall, budgets["eaten"], losses)))
