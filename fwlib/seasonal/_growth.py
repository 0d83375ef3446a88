"""Prey growth and competition (§3.3–3.4)."""

import numpy as np
import pandas as pd

from fwlib._checks import refuse, suggestion
from fwlib._web import FoodWeb
from fwlib.seasonal._gaps import FilledWeb, fill_gaps

MASS_EXPONENT = -1 / 4  # eq. 17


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
    refuse(
        [
            f"prey, {name!r}: there is no growth rate. Give its growth_rate, or give its group "
            f"{group!r} max_juveniles or a growth_rate in groups."
            + suggestion(group, coefficients.index)
            for name, group in prey["group"][rates.isna()].items()
        ]
    )
    return rates


def competition_rates(web: FoodWeb | FilledWeb) -> "pd.Series[float]":
    """β of each prey, in ha/g/y, which makes its highest biomass its carrying capacity (§3.4)."""
    web = fill_gaps(web)
    return (growth_rates(web) / web.prey["biomass_max"]).rename("competition")
