"""What the predators eat (§2.1–2.2)."""

import pandas as pd

from fwlib._core.seasons import SEASONS
from fwlib._core.web import FoodWeb
from fwlib.seasonal._estimate.gaps import FilledWeb, fill_gaps


def intakes(web: FoodWeb | FilledWeb) -> pd.DataFrame:
    """G, the grams of each prey that one predator eats in each season (eq. 1).

    One row per link, with columns summer and winter. Their sum is the yearly intake.
    """
    web = fill_gaps(web)
    days = web.predators[["days_summer", "days_winter"]].set_axis(SEASONS, axis="columns")
    eaten = days.mul(web.predators["daily_intake"], axis="index")
    return web.shares * per_link(eaten, web.shares, "predator")  # eq. 1


def fluxes(web: FoodWeb | FilledWeb) -> pd.DataFrame:
    """Γ, the g/ha of each prey that a whole predator population eats in each season (§2.2).

    Summer uses the predators' autumn density, and winter their spring density: the count at the
    end of each season. Those are the yearly peak and low, so this convention favours summer.
    """
    web = fill_gaps(web)
    density = web.predators[["density_autumn", "density_spring"]].set_axis(SEASONS, axis="columns")
    return intakes(web) * per_link(density, web.shares, "predator")


def per_link(table: pd.DataFrame, links: pd.DataFrame, level: str) -> pd.DataFrame:
    """Repeat each species' row for every link that has it as its ``level``."""
    return table.reindex(links.index.get_level_values(level)).set_axis(links.index)
