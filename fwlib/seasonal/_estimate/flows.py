"""From biomasses and flows to a model: eq. 6 for every link, and the rest from the budgets.

In each season, a living compartment i with the observed biomass B⁰ follows

    dB/dt = B · (p − (1 − q)·L/B⁰ − q·L·B/(B⁰)² + Σ a·B of its food − Σ a·B of its eaters),

where p is its gain from imports and non-living food, and L is what flows in and is not eaten.
"""

import numpy as np
import pandas as pd

from fwlib._core.checks import refuse, require
from fwlib._core.flows import FlowWeb, by_season, overeaten
from fwlib._core.model import Model
from fwlib._core.seasons import DAYS_PER_YEAR, SEASONS, season_days
from fwlib.seasonal._estimate.intakes import per_link
from fwlib.seasonal._estimate.record import Gap, gap_table

ASSUMED_SELF_LIMITATION = 0.5
_IMPORTS = "(imports)"  # A constant food.


def feeding_flows(web: FlowWeb) -> pd.DataFrame:
    """The flows into living compartments, by ``predator`` and ``prey``, in summer and winter."""
    flows = web.flows.set_axis(SEASONS, axis="columns").swaplevel().sort_index()
    flows = flows.rename_axis(["predator", "prey"])
    living = web.compartments.index[web.compartments["living"]]
    return flows[flows.index.isin(living, level="predator") & flows.any(axis="columns")]


def model_of_flows(web: FlowWeb, q: float, constant_losses: bool) -> Model:
    """A compartment that feeds on no other is a prey, and every other living one a predator."""
    require.from_to("self_limitation", q, 0, 1)
    if not isinstance(constant_losses, bool):
        refuse([f"constant_losses is {constant_losses!r}. Use True or False."])
    stock, living = by_season(web, "biomass").sort_index(), web.compartments["living"]
    observed = stock[living & stock.any(axis="columns")].replace(0.0, np.nan)  # Absent is empty.
    eaten, weights = feeding_flows(web), season_days(web.summer_days) / DAYS_PER_YEAR
    imports, losses, gaps = _close_budgets(web, observed)

    turnover, usual = losses / observed, observed
    if constant_losses:  # The means over the seasons in which it is present.
        present = observed.notna()
        ones = present.astype(float)
        turnover, usual = (
            ones.mul(table.fillna(0.0) @ weights / (ones @ weights), axis=0).where(present)
            for table in (turnover, usual)
        )
    death, crowding = (1 - q) * turnover, q * turnover / usual
    gain = imports / observed

    def rate(column: str, table: pd.DataFrame) -> dict[str, "pd.Series[float]"]:
        table = table.fillna(0.0)  # While it is absent, nothing happens to it.
        swing = table["summer"] - table["winter"]
        return {column: table @ weights, f"{column.removesuffix('_rate')}_swing": swing}

    species = pd.DataFrame(
        {
            "initial_biomass": observed["summer"].fillna(observed["winter"]),
            "reference_biomass": observed.min(axis="columns"),
        }
    ).rename_axis("species")
    eats = species.index.isin(eaten.index.unique("predator"))
    prey = species.assign(
        growth_amplitude=0.0, **rate("growth_rate", gain - death), **rate("competition", crowding)
    )
    predators = species.assign(
        body_mass=1.0,  # So a discovery rate is per unit of biomass, and not per head.
        handling_time=0.0,
        **rate("mortality", death),
        **rate("self_regulation", crowding),
    )

    outside = _IMPORTS
    while outside in stock.index:
        outside = f"({outside})"
    food = stock.where(living, 1.0, axis=0)  # §4.2: constant food counts as a biomass of 1.
    links = eaten / per_link(observed, eaten, "predator") / per_link(food, eaten, "prey")  # eq. 6
    imported = gain[eats & (gain > 0).any(axis="columns")].rename_axis("predator")
    imported = imported.assign(prey=outside).set_index("prey", append=True)
    links = pd.concat([links, imported]).fillna(0.0).sort_index()
    return Model(
        prey=prey[~eats],
        predators=predators[eats],
        links=links,
        response="I",
        regulation="flows",
        constant_food=tuple(links.index.unique("prey").difference(species.index)),
        filled=gap_table(gaps),
        name=web.name,
        summer_days=web.summer_days,
        efficiency=1.0,  # What is not assimilated is among the other losses.
        seasons=web.seasons,
        step_only=True,
        unit=web.unit,
        self_limitation=float(q),
    )


def _close_budgets(
    web: FlowWeb, observed: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, list[Gap]]:
    """The imports and other losses L that balance each compartment, and what had to be assumed."""
    budgets = web.budgets
    # A negative remainder is no loss. There we trust what goes out, and not what comes in.
    shortfall = (budgets["outflow"] - budgets["inflow"]).where(overeaten(budgets), 0.0)
    remainder = (budgets["inflow"] + shortfall - budgets["eaten"]).clip(lower=0.0)
    missing, losses = (
        part.unstack().loc[observed.index, list(web.seasons)].set_axis(SEASONS, axis=1)
        for part in (shortfall, remainder)
    )

    living = web.compartments.index[web.compartments["living"]]
    gaps: list[Gap] = [
        (name, "species", np.nan, "", "left out: it has no biomass in either season")
        for name in living.difference(observed.index)
    ]
    for z in SEASONS:
        rule = "more is eaten than flows in, so the shortfall is taken as an import"
        gaps += [
            (str(name), f"{z} import", value, f"{web.unit} a year", rule)
            for name, value in missing[z][missing[z] > 0].items()
        ]
        rule = f"absent in {z}, so it rests: its biomass is held, and it has no links"
        gaps += [(n, f"biomass_{z}", np.nan, "", rule) for n in observed.index[observed[z].isna()]]
    return by_season(web, "import").loc[observed.index] + missing, losses, gaps
