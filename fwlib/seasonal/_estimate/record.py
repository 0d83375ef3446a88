"""The record of each gap that a rule filled, which a model keeps as its table ``filled``."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from fwlib._core.seasons import own_names

# A quantity or a rule may go on to name a prey, such as the winter wren, which must stay as it is.
# So a quantity's season is at its start, and all that a rule quotes is matched whole and kept.
_SEASON_IN_QUANTITY = re.compile(r"(^|(?<=^days_)|(?<=^biomass_))(summer|winter)")
_SEASON_IN_RULE = re.compile("summer|winter|: ['\"].*")


class Gap(NamedTuple):
    """One use of a rule."""

    species: str
    quantity: str
    value: float
    unit: str
    rule: str


def gap_table(gaps: Iterable[Gap]) -> pd.DataFrame:
    """By species and quantity: the value, unit and rule."""
    table = pd.DataFrame(gaps, columns=list(Gap._fields))
    return table.set_index(["species", "quantity"]).sort_index()


def gaps_in(filled: pd.DataFrame) -> list[Gap]:
    """The rows of a `gap_table`."""
    return [Gap(*row) for row in filled.reset_index().itertuples(index=False, name=None)]


def in_own_seasons(filled: pd.DataFrame, seasons: Sequence[str]) -> pd.DataFrame:
    """A `gap_table` as flat columns, with a web's own names for summer and winter."""
    names = own_names(seasons)

    def renamed(match: re.Match[str]) -> str:
        return names.get(match[0], match[0])

    table = filled.reset_index()
    return table.assign(
        quantity=[_SEASON_IN_QUANTITY.sub(renamed, text) for text in table["quantity"]],
        rule=[_SEASON_IN_RULE.sub(renamed, text) for text in table["rule"]],
    )
