"""Predator mortality: baseline and density-dependent (§3.5–3.6)."""

from typing import get_args

import numpy as np
import pandas as pd

from fwlib._core.checks import Problem, refuse, require
from fwlib._core.model import Regulation
from fwlib._core.web import FoodWeb
from fwlib.seasonal._estimate.gaps import FilledWeb, fill_gaps
from fwlib.seasonal._estimate.predation import handling_times

PEAK_OVER_AUTUMN = 1.5  # The paper's assumed highest biomass, as a multiple of autumn's.
FALLBACK_RULE = "eq. 22, as eq. 21 is not positive"


def baseline_mortality(web: FoodWeb | FilledWeb) -> "pd.Series[float]":
    """m of each predator, in 1/y (eq. 19)."""
    return (1 / fill_gaps(web).predators["longevity"]).rename("mortality")  # eq. 19


def breeding_growth(web: FoodWeb | FilledWeb) -> "pd.Series[float]":
    """Each predator's growth from spring to autumn biomass, in 1/y: the observed r of eq. 21."""
    web = fill_gaps(web)
    ratio = web.predators["biomass_autumn"] / web.predators["biomass_spring"]
    return (ratio.transform(np.log) / web.season_fractions["summer"]).rename("growth_rate")


def self_regulation(web: FoodWeb | FilledWeb, regulation: Regulation) -> pd.DataFrame:
    """g of each predator (self_regulation, ha/g/y), and the regulation_rule that gave it.

    "model" is eq. 22. "data" is eq. 21, with the web's ``growth_rate`` where it has one and
    `breeding_growth` elsewhere. A predator whose rate is not positive would have no ceiling, so
    it gets eq. 22 instead.

    Raises:
        InputError: if eq. 22 is needed for a predator that cannot grow on any amount of food.
    """
    require.choice("regulation", regulation, get_args(Regulation))
    web = fill_gaps(web)
    predators, mortality = web.predators, baseline_mortality(web)

    gain = web.source.efficiency / (handling_times(web) * predators["body_mass"])
    rate = (gain - mortality) / (PEAK_OVER_AUTUMN * predators["biomass_autumn"])  # eq. 22
    rule = pd.Series("eq. 22", index=predators.index)
    if regulation == "data":
        given = predators["growth_rate"]
        observed = given.fillna(breeding_growth(web)) / predators["biomass_spring"]  # eq. 21
        rate = observed.where(observed > 0, rate)
        rule[:] = np.select(
            [observed <= 0, given.notna()],
            [FALLBACK_RULE, "eq. 21, given growth rate"],
            "eq. 21, biomass ratio",
        )
    refuse(
        [
            Problem(
                "predators",
                name,
                "daily_intake",
                f"fully fed it gains {gain[name]:.3g} a year and loses {mortality[name]:.3g}, so "
                "eq. 22 is not positive. Check its daily_intake (g/day), body_mass (g) and "
                "longevity (years).",
            )
            for name in rate.index[rate <= 0]
        ]
    )
    return pd.DataFrame({"self_regulation": rate, "regulation_rule": rule})
