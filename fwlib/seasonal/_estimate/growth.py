"""Prey growth and competition (§3.3–3.4)."""

import numpy as np
import pandas as pd

from fwlib._core.checks import Problem, refuse, suggestion
from fwlib._core.web import FoodWeb
from fwlib.seasonal._estimate.gaps import FilledWeb, fill_gaps

MASS_EXPONENT = -1 / 4  # eq. 17
_MOST_GROUPS_SEARCHED = 100  # For a misspelt group's nearest name, which is slow to find.


def reference_species(web: FoodWeb | FilledWeb) -> pd.DataFrame:
    """Each group's reference growth_rate (1/y), body_mass (g) and coefficient E of eq. 18.

    Unless the web gives them, the rate is that of a pair which becomes ``max_juveniles`` + 2
    animals in a year, and the mass is the mean over the group's modelled species.
    """
    web = fill_gaps(web)
    groups = web.source.groups
    rate = groups["growth_rate"].fillna(np.log((groups["max_juveniles"] + 2) / 2))
    mass = groups["body_mass"].fillna(web.prey.groupby("group")["body_mass"].mean())
    coefficient = rate / mass**MASS_EXPONENT  # eq. 18, solved for E
    return pd.DataFrame(
        {"growth_rate": rate, "body_mass": mass, "coefficient": coefficient}
    ).dropna()


def growth_rates(web: FoodWeb | FilledWeb) -> "pd.Series[float]":
    """r of each prey, in 1/y: the rate that the web gives for it, or else eq. 18.

    Raises:
        InputError: if a prey has neither a rate nor a group with a reference species.
    """
    web = fill_gaps(web)
    prey, coefficients = web.prey, reference_species(web)["coefficient"]
    coefficient = coefficients.reindex(prey["group"]).to_numpy()
    rates = prey["growth_rate"].fillna(coefficient * prey["body_mass"] ** MASS_EXPONENT)  # eq. 18
    rated = web.source.groups[["growth_rate", "max_juveniles"]].dropna(how="all").index
    lacking = prey["group"][prey["growth_rate"].isna() & ~prey["group"].isin(rated)]
    fixes = {
        group: f"give its group {group!r} max_juveniles or a growth_rate in groups."
        + suggestion(group, rated[:_MOST_GROUPS_SEARCHED])
        for group in lacking.unique()
    }
    fixes[""] = "put it in a group that has max_juveniles or a growth_rate."
    fault = "there is no growth rate. Give its growth_rate, or "
    refuse([Problem("prey", name, "growth_rate", fault + fixes[g]) for name, g in lacking.items()])
    return rates


def competition_rates(web: FoodWeb | FilledWeb) -> "pd.Series[float]":
    """β of each prey, in ha/g/y, which makes its highest biomass its carrying capacity (§3.4)."""
    web = fill_gaps(web)
    return (growth_rates(web) / web.prey["biomass_max"]).rename("competition")
