"""Sharing out the food that was identified only to a group, or to a pool of species."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import pandas as pd

from fwlib._core.arrays import Floats
from fwlib._core.seasons import SEASONS
from fwlib._core.web import POOL_RULES
from fwlib.seasonal._estimate.record import Gap

_HOW = {"identified": "as its identified prey", "biomass": "by biomass", "equal": "equally"}
_WHY_NOT = {"identified": "none was identified", "biomass": "not all have a biomass"}
_MOST_NAMED = 6


def share_out(
    shares: pd.DataFrame,
    pools: Mapping[str, list[str]],
    biomass: pd.DataFrame,
    rule: str,
    gaps: list[Gap],
) -> pd.DataFrame:
    """The shares with each pooled row added to those of its species, and each use in ``gaps``.

    ``biomass`` is by species and season. It is 0 for one that is away, which then gets no part.
    Where a rule has nothing to go by, the next of `POOL_RULES` is used.
    """
    seasons = {z: _share_out_season(shares[z], pools, biomass[z], rule, gaps) for z in SEASONS}
    table = pd.DataFrame(seasons).rename_axis(shares.index.names).fillna(0.0)
    # A pool that had no share in either season stays, to be left out like any empty link.
    is_spent = shares.index.isin(list(pools), level="prey") & shares.any(axis="columns")
    return table.drop(shares.index[is_spent], errors="ignore").sort_index()


def _share_out_season(
    shares: "pd.Series[float]",
    pools: Mapping[str, list[str]],
    biomass: "pd.Series[float]",
    rule: str,
    gaps: list[Gap],
) -> dict[Hashable, float]:
    """One season's shares, by predator and prey."""
    season = shares.name
    is_pooled = shares.index.isin(list(pools), level="prey")
    identified = shares[~is_pooled].to_dict()
    stock = biomass.to_dict()
    totals = shares.groupby("predator").sum()

    result = dict(identified)
    for (predator, pool), share in zip(shares.index[is_pooled], shares[is_pooled], strict=True):
        quantity = f"{season} share of {pool}"
        present = [name for name in pools[pool] if stock[name] != 0]
        if share == 0 or not present:
            result[predator, pool] = 0.0
            if share > 0:
                all_away = f"all of its species are away in {season}"
                gaps.append(Gap(predator, quantity, 0.0, "", all_away))
            continue

        weights = {
            "identified": [identified.get((predator, name), 0.0) for name in present],
            "biomass": [stock[name] for name in present],
            "equal": [1.0] * len(present),
        }
        parts, how = _parts(weights, rule)
        for name, part in zip(present, parts.tolist(), strict=True):
            if part > 0:
                result[predator, name] = result.get((predator, name), 0.0) + share * part
        record = f"shared out {how}: {_largest(present, parts)}"
        gaps.append(Gap(predator, quantity, share / totals[predator], "of the diet", record))
    return result


def _parts(weights: Mapping[str, list[float]], asked: str) -> tuple[Floats, str]:
    """Each species' part of a pool by the first rule that can give one, and that rule in words."""
    rules = POOL_RULES[POOL_RULES.index(asked) :]
    used = next(rule for rule in rules if sum(weights[rule]) > 0)  # A missing biomass sums to NaN.
    how = _HOW[used]
    if failed := rules[: rules.index(used)]:
        how += ", since " + " and ".join(_WHY_NOT[rule] for rule in failed)
    return np.divide(weights[used], sum(weights[used])), how


def _largest(species: Sequence[str], parts: Floats) -> str:
    """The species that got the most, each with its percentage."""
    largest_first = np.argsort(-parts, kind="stable")
    receivers = [at for at in largest_first if parts[at] > 0]
    named = [f"{species[at]!r} {100 * parts[at]:.3g}%" for at in receivers[:_MOST_NAMED]]
    if len(receivers) > _MOST_NAMED:
        named.append(f"and {len(receivers) - _MOST_NAMED} more")
    return ", ".join(named)
