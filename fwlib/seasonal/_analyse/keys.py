"""A user's ways to pick among the rows of a table by species and one other level."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwlib._core.checks import refuse, suggestion

Key = str | tuple[str, str]
_Rows = NDArray[np.bool_]


def by_key(
    name: str,
    given: Mapping[Key, float],
    usual: "pd.Series[float]",
    aliases: Mapping[str, pd.Index] | None = None,
) -> "pd.Series[float]":
    """``usual``, by species and one other level, with the values that a user gave for some rows.

    A key is a label of the other level or an alias for some rows, a species, or a pair. The later
    of these kinds wins over the earlier.
    """
    species = usual.index.get_level_values(0)
    others = usual.index.get_level_values(1)
    labelled = {label: others == label for label in others.unique()}
    if aliases is not None:
        labelled |= {alias: usual.index.isin(rows) for alias, rows in aliases.items()}
    named = {each: species == each for each in species.unique() if each not in labelled}
    known: dict[Key, _Rows] = labelled | named

    def rows_of(key: Key) -> _Rows:
        if key in known:
            return known[key]
        if isinstance(key, tuple) and len(key) == 2 and key[1] in labelled:
            return np.asarray((species == key[0]) & labelled[key[1]])
        return np.zeros(len(usual), dtype=bool)

    def unmatched(key: Key) -> str:
        parts = key if isinstance(key, tuple) else (key,)
        unknown = [part for part in parts if part not in known]
        hint = suggestion(unknown[0], map(str, known)) if unknown else ""
        return (
            f"{name} has {key!r}, which matches nothing here. Use a species, one of "
            f"{', '.join(map(repr, labelled))}, or a (species, {others.name}) pair.{hint}"
        )

    rank = {key: position for position, key in enumerate(known)}
    pairs_last = sorted(given, key=lambda key: rank.get(key, len(rank)))
    refuse([unmatched(key) for key in pairs_last if not rows_of(key).any()])
    values = usual.to_numpy(float, copy=True)
    for key in pairs_last:
        values[rows_of(key)] = given[key]
    return pd.Series(values, usual.index)
