"""The production P of each compartment, which limits its growth. This is ours, and not the paper's.

Where a web does not give it::

    P = inflow − respiration − U    the web's unit a year, and at least what others eat of it
    U = a fifth of its food         unassimilated, and at most its flow to non-living compartments
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from fwlib._core.checks import Problem
from fwlib._core.flows import OFF, FlowWeb, by_season, keyed
from fwlib._core.seasons import any_season, own_names
from fwlib.seasonal._estimate.budgets import ROUNDING, Budgets, closed_budgets
from fwlib.seasonal._estimate.record import Gap

UNASSIMILATED = 0.2  # Assumed, as in Ecopath.


def given_production(web: FlowWeb) -> pd.DataFrame:
    """By compartment and season. It is empty where the web does not give it."""
    columns = [f"production_{season}" for season in web.seasons]
    return keyed(web, web.compartments.reindex(columns=columns))


def production(web: FlowWeb, budgets: Budgets) -> pd.DataFrame:
    """P, by modelled compartment and season. It is never above the inflow."""
    names = budgets.inflow.index
    flows = keyed(web, web.flows)
    non_living = web.compartments.index[~web.compartments["living"]]
    to_non_living = flows[flows.index.isin(non_living, level="target")]
    food = flows.groupby("target").sum().reindex(names, fill_value=0.0)
    waste = to_non_living.groupby("source").sum().reindex(names, fill_value=0.0)

    unassimilated = (UNASSIMILATED * food).clip(upper=waste)
    left = budgets.inflow - by_season(web, "respiration").loc[names] - unassimilated
    left = left.where(left > ROUNDING * budgets.inflow, 0.0)
    estimate = left.clip(lower=budgets.eaten)
    return given_production(web).loc[names].fillna(estimate).clip(upper=budgets.inflow)


def produces_nothing(made: pd.DataFrame, budgets: Budgets) -> "pd.Series[bool]":
    """Who takes something in and has no production all year. A limit of 0 would freeze those."""
    return ~made.any(axis="columns") & budgets.inflow.any(axis="columns")


def impossible_production(web: FlowWeb) -> list[Problem]:
    """Nothing makes more than it takes in, beyond the rounding of a published table."""
    given = given_production(web)[web.compartments["living"]]
    if given.isna().all(axis=None):
        return []
    inflow = closed_budgets(web).inflow.reindex(given.index, fill_value=0.0)
    problems = []
    for season, own in own_names(web.seasons).items():
        for name in given.index[given[season] > (1 + OFF) * inflow[season]]:
            fault = (
                f"production_{own} is {given[season][name]:.4g}, but only "
                f"{inflow[season][name]:.4g} flows in ({web.unit} a year). Give production as a "
                "flow, and not as P/B, or add the missing food or import."
            )
            problems.append(Problem("compartments", name, f"production_{own}", fault))
    return problems


def production_gaps(web: FlowWeb, budgets: Budgets, made: pd.DataFrame) -> list[Gap]:
    """Each P/B that is not the web's own, so that a user can correct it."""
    given = given_production(web).loc[made.index]
    is_unlimited = produces_nothing(made, budgets)
    rules = np.select(
        [given > (1 + ROUNDING) * made, given.notna(), made > budgets.eaten],
        [
            "its production is a little above its inflow, so it is cut to that",
            "",
            "what flows in, less respiration and unassimilated food",
        ],
        "what others eat of it, since no more is left",
    )
    per_biomass = (made / budgets.biomass).to_numpy()
    gaps = []
    for row, name in enumerate(made.index):
        if is_unlimited[name]:
            rule = f"not limited: it has no production in {any_season(web.seasons)}"
            gaps.append(Gap(name, "growth", np.nan, "", rule))
            continue
        for season, value, rule in zip(made.columns, per_biomass[row], rules[row], strict=True):
            if rule and not np.isnan(value):
                gaps.append(Gap(name, f"{season} P/B", value, "1/y", str(rule)))
    return gaps


def with_production(web: FlowWeb, made: pd.DataFrame | None = None) -> FlowWeb:
    """The web with this production in its table, or by default with every estimate written in."""
    if made is None:
        made = production(web, closed_budgets(web))
    columns = {f"production_{own}": made[z] for z, own in own_names(web.seasons).items()}
    return replace(web, compartments=web.compartments.assign(**columns))
