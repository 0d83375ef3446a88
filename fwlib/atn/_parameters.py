"""Which parameters a variant has, and where their search starts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from fwlib._core.checks import refuse, require
from fwlib.atn._community import Community
from fwlib.atn._equations import ingestion, of
from fwlib.atn._variant import Variant, or_default
from fwlib.errors import InputError

_ABOVE_BOUND = 0.2  # How far above its bound a balanced metabolic rate is, as a fraction.
_MOST_ROUNDS = 30


def starting_values(
    community: Community, variant: Variant | None = None, until: int | None = None
) -> "pd.Series[float]":
    """Every parameter to be estimated, at the paper's starting value, from the years ``until`` one.

    The Series goes by ``parameter``, ``guild`` and ``resource``, with "" for none.

    - r (1/y) of each producer, and their shared carrying capacity K: 1, and their highest biomass.
    - u (1/y), a consumer's metabolic rate: its lower bound plus 1.
    - J (1/y) and B0, a link's greatest ingestion rate and half-saturation: 1, and the mean biomass.
    - q, a link's exponent, if estimated: 0.3.
    - d (per unit of biomass), a consumer's interference, if any: 1 over its mean biomass.
    - sigma, a guild's noise: the standard deviation of its records, over their mean if relative.
    - initial, a guild's first biomass, under observation noise: its first record.
    """
    variant, records = or_default(variant), fitted_years(community, until)
    producers, consumers = community.having("producer"), community.having("consumer")
    mean, links = mean_biomass(community, until), community.links.index
    spread = records.std().fillna(0).clip(lower=0.01 * mean[records.columns])
    values: dict[str, Any] = {
        "r": pd.Series(1.0, producers),
        "K": pd.Series(records[producers].fillna(mean).sum(axis=1).max(), [""][: len(producers)]),
        "u": community.guilds["min_metabolism"][consumers] + 1,
        "J": pd.Series(1.0, links),
        "B0": mean[links.get_level_values("resource")].set_axis(links),
        "q": pd.Series(0.3, links) if variant.exponent is None else None,
        "d": 1 / mean[consumers] if variant.interference else None,
        "sigma": spread / (mean[records.columns] if variant.scale != "absolute" else 1),
        "initial": records[records > 0].bfill().iloc[0] if variant.noise == "observation" else None,
    }
    return _stacked({name: each for name, each in values.items() if each is not None})


def balanced(
    community: Community,
    variant: Variant | None = None,
    until: int | None = None,
    half_saturation: "pd.Series[float] | None" = None,
) -> "pd.Series[float]":
    """Parameters under which every guild is steady at its mean biomass and mean catch.

    Metabolic rates are 20% above their bounds, and K is twice the producers' biomass. Each consumer
    then eats what it needs, in the proportions of the links' ``share`` or else of its foods'
    biomasses, and the producers grow to match. The share of detritus is adjusted to its supply, if
    it can be. ``half_saturation`` gives B0 by link, in place of the foods' mean biomasses.
    """
    require.kind("community", community, Community)
    variant, links = or_default(variant), community.links.index
    values, mean = starting_values(community, variant, until), mean_biomass(community, until)
    kind = values.index.get_level_values("parameter")
    producers, consumers = community.having("producer"), community.having("consumer")
    bounds = community.guilds["min_metabolism"][consumers]
    values[kind == "u"] = (bounds + _ABOVE_BOUND * bounds.where(bounds > 0, 1.0)).to_numpy()
    values[kind == "K"] = 2 * mean[producers].sum()
    if half_saturation is not None:
        values[kind == "B0"] = half_saturation[links].to_numpy()
    years = fitted_years(community, until).index[:-1]
    catch = community.catches.loc[years].mean().reindex(mean.index, fill_value=0.0)
    eater, food = (links.get_level_values(level) for level in ("consumer", "resource"))
    at_unit_rate = ingestion(community, values, mean, variant)
    given = community.links["share"].notna().groupby("consumer").transform("all")
    liking = community.links["share"].where(given, mean[food].to_numpy())
    on_detritus = food.isin(community.having("detritus"))
    kept = variant.activity * community.guilds["efficiency"][food].to_numpy()
    refuse(
        [
            f"{name!r} keeps nothing of what it eats, so it cannot be balanced. "
            "Give one of its foods an efficiency and a share above 0."
            for name, total in (kept * liking).groupby("consumer").sum().items()
            if total == 0
        ]
    )

    own = (of(values, "u") * mean[consumers] + catch[consumers]).to_numpy()
    i, k = consumers.get_indexer(eater), consumers.get_indexer(food)
    j, efficiency = mean.index.get_indexer(food), kept / variant.activity
    grown, caught = mean.index.get_indexer(producers), catch[producers].to_numpy()

    def settle(log_detritus: float) -> float:
        """Balance all but detritus, with its share multiplied so, and give its rate of change."""
        diet = liking.to_numpy() * np.where(on_detritus, np.exp(log_detritus), 1.0)
        per_need, need = diet / np.bincount(i, kept * diet)[i], own
        for _ in range(_MOST_ROUNDS):
            taken = np.bincount(k[k >= 0], (per_need * need[i])[k >= 0], len(own))
            # The cap holds guilds that eat each other more than they can.
            need = np.minimum(own + taken, 100 * own)
        eaten = per_need * need[i]
        growth = (caught + np.bincount(j, eaten, len(mean))[grown]) / (1 - variant.exudation)
        values[kind == "J"] = eaten / at_unit_rate.to_numpy()
        values[kind == "r"] = 2 * growth / mean.to_numpy()[grown]  # eq. 1, with G = 1/2
        left = np.where(on_detritus, -1.0, 1 - efficiency) @ eaten
        return float(variant.exudation * growth.sum() + left)  # eq. 3

    if on_detritus.any() and settle(-10) * settle(10) < 0:
        settle(scipy.optimize.brentq(settle, -10, 10, xtol=1e-9))
    else:
        settle(0)
    return values


def fitted_years(community: Community, until: int | None) -> pd.DataFrame:
    """The records that a fit may see."""
    require.kind("community", community, Community)
    years = community.biomass.index
    if until is not None and (isinstance(until, bool) or until not in years[2:]):
        raise InputError(f"until is {until!r}. Use a year from {years[2]} to {years[-1]}.")
    records = community.biomass.loc[:until]
    if len(unseen := records.columns[~(records.iloc[1:] > 0).any()]):
        raise InputError(f"{unseen[0]!r} has no record to fit up to {until}. Use a later until.")
    return records


def mean_biomass(community: Community, until: int | None) -> "pd.Series[float]":
    """Of every guild, with 1 for constant food."""
    return fitted_years(community, until).mean().reindex(community.guilds.index, fill_value=1.0)


def _stacked(values: Mapping[str, "pd.Series[float]"]) -> "pd.Series[float]":
    cells = {
        (name, *(key if isinstance(key, tuple) else (key, ""))): value
        for name, series in values.items()
        for key, value in series.items()
    }
    return (
        pd.Series(cells, dtype=float).rename_axis(["parameter", "guild", "resource"]).sort_index()
    )
