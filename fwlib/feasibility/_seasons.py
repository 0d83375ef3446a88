"""Two seasons' webs: what they share, and the paper's null models."""

import numpy as np
import pandas as pd

from fwlib._core.checks import require
from fwlib.errors import InputError
from fwlib.feasibility._domain import MOST_DELTA, checked, gain

_CELLS_AT_ONCE = 2_000_000


def permanent_links(summer: pd.DataFrame, winter: pd.DataFrame) -> pd.DataFrame:
    """The meta-network: every link, in either season, between species that are in both.

    By prey and predator, whether it is there in summer and in winter.
    """
    webs = {"summer": checked(summer, "summer"), "winter": checked(winter, "winter")}
    prey = summer.index.intersection(winter.index)
    predators = summer.columns.intersection(winter.columns)
    index = pd.MultiIndex.from_product([prey, predators], names=["prey", "predator"])
    cells = {z: web.loc[prey, predators].to_numpy(bool).ravel() for z, web in webs.items()}
    table = pd.DataFrame(cells, index)
    return table[table.any(axis="columns")].sort_index()


def unchanged(links: pd.DataFrame, source: pd.DataFrame) -> pd.DataFrame:
    """One season's web, had its permanent species kept the links that they have in ``source``."""
    links, source = checked(links, "links"), checked(source, "source")
    return source.reindex_like(links).fillna(links).astype(int)


def random_pairs(
    summer: pd.DataFrame,
    winter: pd.DataFrame,
    draws: int = 50_000,
    shared: int = 0,
    exact: bool = False,
    delta: float = 1.0,
    seed: int = 0,
    strength: float | None = None,
    efficiency: float = 0.1,
) -> pd.DataFrame:
    """ln Ω of randomised summer and winter webs.

    Each season keeps its species, the links of its seasonal species, and its number of links among
    permanent species. Which those are is drawn evenly from `permanent_links`.

    Args:
        summer, winter: The observed webs.
        draws: How many pairs.
        shared: How many links to put in both seasons. With 0, the two are drawn independently.
        exact: Whether those are the only links in common. If not, each season draws the rest by
            itself, and they may coincide.
        delta, strength, efficiency: As for `log_omega`. By default each web has its best strength.
        seed: The same seed gives the same webs at any ``delta`` and ``strength``.

    Returns:
        For each pair, ln Ω in summer and winter; the variation, their absolute difference, which
        is infinite if either web is singular; and how many links they have in common.
    """
    from fwlib.feasibility import _kernel  # Importing Numba is slow.

    require.whole_number("draws", draws)
    require.whole_number("seed", seed, least=0)
    require.whole_number("shared", shared, least=0)
    require.from_to("delta", delta, 0, MOST_DELTA)
    x, meta = gain(strength, efficiency), permanent_links(summer, winter)
    pool, (in_summer, in_winter) = len(meta), meta.sum().tolist()
    fewest, most = (in_summer + in_winter - pool if exact else 0), min(in_summer, in_winter)
    if not pool:
        raise InputError("The two webs have no link among species in both. Check their names.")
    if not fewest <= shared <= most:
        raise InputError(
            f"shared is {shared}. Webs of {in_summer} and {in_winter} links, drawn from {pool}, "
            f"can share {'exactly ' * exact}{fewest} to {most}."
        )

    random, parts = np.random.default_rng(seed), []
    webs = [
        (np.ascontiguousarray(web.to_numpy(np.uint8)), _positions(web, meta.index))
        for web in (summer, winter)
    ]
    chunk = max(1, _CELLS_AT_ONCE // pool)
    for done in range(0, draws, chunk):
        # Each link gets a rank. Those below `shared` are in both webs, and summer takes the next.
        size = min(chunk, draws - done)
        ranks = random.permuted(np.broadcast_to(np.arange(pool), (size, pool)), axis=1)
        first = ranks < in_summer
        if exact:
            second = (ranks < shared) | (ranks >= pool - (in_winter - shared))
        else:
            rest = np.broadcast_to(np.arange(shared, pool) < in_winter, (size, pool - shared))
            second = ranks < shared
            second[~second] = random.permuted(rest, axis=1).ravel()
        values = [
            _kernel.log_omegas(*web, np.ascontiguousarray(chosen), float(delta), x)
            for web, chosen in zip(webs, (first, second), strict=True)
        ]
        parts.append(np.column_stack([*values, (first & second).sum(axis=1)]))
    table = pd.DataFrame(np.concatenate(parts), columns=["summer", "winter", "shared"])
    table.insert(2, "variation", (table["summer"] - table["winter"]).abs().fillna(np.inf))
    return table.astype({"shared": int}).rename_axis("draw")


def _positions(web: pd.DataFrame, links: pd.Index) -> "np.typing.NDArray[np.intp]":
    rows = web.index.get_indexer(links.get_level_values("prey"))
    return rows * web.shape[1] + web.columns.get_indexer(links.get_level_values("predator"))
