"""How the web's structure changes between the seasons (§2.2–2.3)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from fwlib._core.seasons import SEASONS
from fwlib._core.web import FoodWeb
from fwlib.errors import InputError
from fwlib.seasonal._estimate.gaps import FilledWeb, fill_gaps
from fwlib.seasonal._estimate.intakes import fluxes

_LEVELS = {"predator": "prey", "prey": "predator"}  # Each level, and that of its partners.
_TIE_DECIMALS = 12  # Of the largest value. Differences that agree this far are equal.


@dataclass(frozen=True)
class PairedTest:
    """Wilcoxon's signed-rank test that summer values exceed winter's.

    Attributes:
        pairs: The species that have both values.
        statistic: W, the sum of the ranks of the differences that favour summer.
        p: The one-sided p-value.
    """

    pairs: int
    statistic: float
    p: float


def season_counts(web: FoodWeb | FilledWeb) -> pd.DataFrame:
    """The predators, foods, species and links of each season, of both, and of either."""
    present = fluxes(web) > 0
    present = present.assign(both=present.all(axis="columns"), either=present.any(axis="columns"))
    counts = {}
    for level, row in (("predator", "predators"), ("prey", "foods")):
        found = present.groupby(level).any()
        counts[row] = found.assign(both=found["summer"] & found["winter"]).sum()
    counts["species"] = counts["predators"] + counts["foods"]
    return pd.DataFrame(counts | {"links": present.sum()}).T


def structure(web: FoodWeb | FilledWeb) -> pd.DataFrame:
    """The metrics of §2.2, from the fluxes Γ. Constant food counts as a prey here.

    There is a row for each species, with these columns:

    - level: "predator" or "prey".
    - flux_summer, flux_winter: what it eats, or what is eaten of it, in g/ha.
    - seasonality: PS, from 1 − ln 2 for equal fluxes to 1 for a single season.
    - jaccard, bray_curtis: how alike its two seasons are, by partners and by flux; from 0 to 1.
    - partners_summer, partners_winter: exp(H), its effective number of prey or predators.
    - proportional_summer, proportional_winter: that number over `available_partners`. This is a
      predator's generality and a prey's vulnerability, and it can exceed 1.

    A species with links in one season only has similarities of 0, and empty cells for the other
    season's partners.
    """
    web = fill_gaps(web)
    flux, available = fluxes(web), available_partners(web)
    shared = (flux > 0).all(axis="columns").astype(float)  # Every link exists in some season.
    tables = {}
    for level in _LEVELS:
        total = flux.groupby(level).sum()
        overlap = flux.min(axis="columns").groupby(level).sum()
        partners = flux.groupby(level).agg(_effective_number)
        indices = {
            "seasonality": 1 - np.log(total.apply(_effective_number, axis="columns")),
            "jaccard": shared.groupby(level).mean(),
            "bray_curtis": 2 * overlap / total.sum(axis="columns"),
        }
        parts = total.add_prefix("flux_"), pd.DataFrame(indices), partners.add_prefix("partners_")
        proportional = (partners / available.loc[level]).add_prefix("proportional_")
        tables[level] = pd.concat([*parts, proportional], axis="columns")
    return pd.concat(tables, names=["level", "species"]).reset_index("level")


def available_partners(web: FoodWeb | FilledWeb) -> pd.DataFrame:
    """exp(H_max): the effective number of prey for a predator, and of predators for a prey.

    It weighs by biomass the species that have a link in that season. Predators have their autumn
    biomass in summer and their spring biomass in winter. Constant food has none, and is left out.
    """
    web = fill_gaps(web)
    present = fluxes(web) > 0
    biomass = {
        "prey": web.prey[["biomass_summer", "biomass_winter"]],
        "predator": web.predators[["biomass_autumn", "biomass_spring"]],
    }
    rows = {}
    for level, partner in _LEVELS.items():
        table = biomass[partner].set_axis(SEASONS, axis="columns")
        linked = present.groupby(partner).any().loc[table.index]
        rows[level] = {z: _effective_number(table[z][linked[z]]) for z in SEASONS}
    return pd.DataFrame(rows).T.rename_axis("level")


def paired_test(summer: "pd.Series[float]", winter: "pd.Series[float]") -> PairedTest:
    """Test whether a metric is higher in summer, among the species that have both values (§2.3).

    Species with no difference are dropped from the ranks. The p-value is exact for up to 50 pairs
    with no ties, and otherwise is SciPy's approximation.

    Raises:
        InputError: if no species differs between the seasons.
    """
    scale = pd.concat([summer, winter]).abs().max() or 1.0
    difference = ((summer - winter).dropna() / scale).round(_TIE_DECIMALS)
    if not difference.any():
        raise InputError(
            f"None of the {len(difference)} species with both values differs between the seasons, "
            "so there is nothing to test."
        )
    result = scipy.stats.wilcoxon(difference, alternative="greater")
    return PairedTest(len(difference), float(result.statistic), float(result.pvalue))


def _effective_number(amounts: "pd.Series[float]") -> float:
    """exp of the Shannon entropy: how many equal parts would be as even. NaN for nothing."""
    values = amounts.to_numpy()
    return (
        float(np.exp(scipy.special.entr(values / values.sum()).sum())) if values.any() else np.nan
    )
