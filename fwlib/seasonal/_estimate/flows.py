"""From biomasses and flows to a model: eq. 6 for every link, and the rest from the budgets.

In each season, a living compartment i with the observed biomass B⁰ follows

    dB/dt = B · (p − (1 − q)·L/B⁰ − q·L·B/(B⁰)² + Σ a·B of its food − Σ a·B of its eaters),

where p is its gain from imports and non-living food, and L is what flows in and is not eaten.

With limited growth, only its production P counts::

    dB/dt = B · (P/inflow · (p + Σ a·B of its food) − d − q·P·B/(B⁰)² − Σ a·B of its eaters)
    d     = ((1 − q)·P − what is eaten of it) / B⁰    1/y: it keeps B⁰ at rest, and may be below 0
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fwlib._core.checks import refuse, require
from fwlib._core.flows import FlowWeb, by_season, keyed
from fwlib._core.model import Model
from fwlib._core.rates import SWINGS
from fwlib._core.seasons import DAYS_PER_YEAR, SEASONS, any_season, days_of
from fwlib.seasonal._estimate.budgets import Budgets, closed_budgets
from fwlib.seasonal._estimate.intakes import per_link
from fwlib.seasonal._estimate.production import (
    impossible_production,
    produces_nothing,
    production,
    production_gaps,
)
from fwlib.seasonal._estimate.record import Gap, gap_table

ASSUMED_SELF_LIMITATION = 0.5
_IMPORTS = "(imports)"  # A constant food.


class _Growth(NamedTuple):
    """All that the limit changes. The tables are by compartment and season."""

    efficiency: pd.DataFrame  # The share of its inflow that it gains.
    crowded: pd.DataFrame  # The flow of which the share q depends on its density: L, or P.
    lost: pd.DataFrame  # What it gains and is not eaten.
    gaps: list[Gap]


def feeding_flows(web: FlowWeb) -> pd.DataFrame:
    """The flows into living compartments, by ``predator`` and ``prey``, in each season."""
    flows = keyed(web, web.flows).swaplevel().sort_index()
    flows = flows.rename_axis(["predator", "prey"])
    living = web.compartments.index[web.compartments["living"]]
    return flows[flows.index.isin(living, level="predator") & flows.any(axis="columns")]


def model_of_flows(web: FlowWeb, q: float, constant_losses: bool, limit_growth: bool) -> Model:
    """A compartment that feeds on no other is a prey, and every other living one a predator."""
    require.from_to("self_limitation", q, 0, 1)
    require.flag("constant_losses", constant_losses)
    budgets = closed_budgets(web)
    observed = budgets.biomass  # B⁰
    lengths = days_of(web) / DAYS_PER_YEAR
    if limit_growth:
        growth = _limited(web, budgets)
    else:
        all_of_it = pd.DataFrame(1.0, observed.index, observed.columns)
        growth = _Growth(all_of_it, budgets.losses, budgets.losses, gaps=[])

    imports = by_season(web, "import").loc[observed.index] + budgets.shortfall
    gain = imports / observed
    turnover = growth.crowded / observed
    loss = growth.lost / observed
    usual_biomass = observed
    if constant_losses:
        turnover = _mean_while_present(turnover, observed, lengths)
        loss = _mean_while_present(loss, observed, lengths)
        usual_biomass = _mean_while_present(observed, observed, lengths)
    death = (1 - q) * turnover + (loss - turnover)  # Without the limit, the last part is 0.
    crowding = q * turnover / usual_biomass

    species = pd.DataFrame(
        {
            "initial_biomass": observed.bfill(axis="columns").iloc[:, 0],  # The first that it has.
            "reference_biomass": observed.min(axis="columns"),
        }
    ).rename_axis("species")
    of_prey = {
        "growth_amplitude": 0.0,
        **_as_columns("growth_rate", growth.efficiency * gain - death, lengths),
        **_as_columns("competition", crowding, lengths),
    }
    of_predators = {
        "body_mass": 1.0,  # So a discovery rate is per unit of biomass, and not per head.
        "handling_time": 0.0,
        **_as_columns("mortality", death, lengths),
        **_as_columns("self_regulation", crowding, lengths),
    }
    if limit_growth:
        for column, values in _as_columns("efficiency", growth.efficiency, lengths).items():
            of_predators[column] = values.clip(upper=1.0)  # For rounding.
    prey = species.join(pd.DataFrame(of_prey))
    predators = species.join(pd.DataFrame(of_predators))
    eaten = feeding_flows(web)
    eats = species.index.isin(eaten.index.unique("predator"))
    links = _links(web, eaten, observed, gain[eats])
    return Model(
        prey=prey[~eats],
        predators=predators[eats],
        links=links,
        response="I",
        regulation="flows",
        constant_food=tuple(links.index.unique("prey").difference(species.index)),
        filled=gap_table(_assumptions(web, observed, budgets.shortfall) + growth.gaps),
        name=web.name,
        season_days=tuple(days_of(web)),
        efficiency=1.0,  # What is not assimilated is among the other losses.
        seasons=web.seasons,
        step_only=True,
        unit=web.unit,
        self_limitation=float(q),
        limit_growth=limit_growth,
    )


def _limited(web: FlowWeb, budgets: Budgets) -> _Growth:
    refuse(impossible_production(web))
    made = production(web, budgets)
    gaps = production_gaps(web, budgets, made)
    is_limited = ~produces_nothing(made, budgets)
    efficiency = (made / budgets.inflow).where(is_limited, 1.0, axis="index")
    # With no inflow it has no links, so that season must not sway the yearly mean.
    efficiency = efficiency.ffill(axis="columns").bfill(axis="columns").fillna(1.0)
    return _Growth(
        efficiency=efficiency,
        crowded=made.where(is_limited, budgets.losses, axis="index"),
        lost=(made - budgets.eaten).where(is_limited, budgets.losses, axis="index"),
        gaps=gaps,
    )


def _mean_while_present(
    table: pd.DataFrame, observed: pd.DataFrame, lengths: "pd.Series[float]"
) -> pd.DataFrame:
    """A compartment's mean over the time in which it is present, in each season of that time."""
    present = observed.notna()
    time_present = present.astype(float) @ lengths
    mean = table.fillna(0.0) @ lengths / time_present
    return pd.DataFrame(dict.fromkeys(lengths.index, mean)).where(present)


def _as_columns(
    rate: str, table: pd.DataFrame, lengths: "pd.Series[float]"
) -> dict[str, "pd.Series[float]"]:
    """A rate by season, as a `Model` has it: for two seasons, that is its mean and its swing."""
    table = table.fillna(0.0)  # While it is absent, nothing happens to it.
    if len(lengths) != len(SEASONS):
        return {f"{rate}_{season}": table[season] for season in lengths.index}
    return {rate: table @ lengths, SWINGS[rate]: table["summer"] - table["winter"]}


def _links(
    web: FlowWeb, eaten: pd.DataFrame, observed: pd.DataFrame, gain: pd.DataFrame
) -> pd.DataFrame:
    """The discovery rates. A consumer's ``gain`` from imports is a link to constant food."""
    stock = by_season(web, "biomass")
    food = stock.where(web.compartments["living"], 1.0, axis="index")  # §4.2: constant food is 1.
    feeding = eaten / per_link(observed, eaten, "predator") / per_link(food, eaten, "prey")  # eq. 6

    outside = _IMPORTS
    while outside in stock.index:  # A compartment has that name already.
        outside = f"({outside})"
    imported = gain[(gain > 0).any(axis="columns")].rename_axis("predator")
    imported = imported.assign(prey=outside).set_index("prey", append=True)
    return pd.concat([feeding, imported]).fillna(0.0).sort_index()


def _assumptions(web: FlowWeb, observed: pd.DataFrame, shortfall: pd.DataFrame) -> list[Gap]:
    gaps = []
    living = web.compartments.index[web.compartments["living"]]
    for name in living.difference(observed.index):
        rule = f"left out: it has no biomass in {any_season(web.seasons)}"
        gaps.append(Gap(name, "species", np.nan, "", rule))
    for season in observed.columns:
        for name in shortfall.index[shortfall[season] > 0]:
            rule = "more is eaten than flows in, so the shortfall is taken as an import"
            value = shortfall[season][name]
            gaps.append(Gap(name, f"{season} import", value, f"{web.unit} a year", rule))
        for name in observed.index[observed[season].isna()]:
            rule = f"absent in {season}, so it rests: its biomass is held, and it has no links"
            gaps.append(Gap(name, f"biomass_{season}", np.nan, "", rule))
    return gaps
