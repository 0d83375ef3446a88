"""Which species a figure shows, and what it calls them."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

import pandas as pd

from fwlib._core.checks import as_list, is_empty, require
from fwlib._core.model import Model
from fwlib.seasonal import FilledWeb

# The most characters of a name that are given whole.
ON_AN_AXIS = 28
_IN_A_ROW = 56
IN_PROSE = 80

_Value = TypeVar("_Value")


def chosen(names: Iterable[str], known: pd.Index, kind: str = "modelled species") -> list[str]:
    """The species that a figure is asked for, which must be some of those ``known``."""
    names = as_list(names)
    require.species(names, known, kind)
    return names


def eaten_predators(web: FilledWeb | Model) -> pd.Index:
    """The predators that are also food."""
    links = web.links if isinstance(web, Model) else web.shares
    eaten = links.index[links.any(axis="columns")].unique("prey")
    return web.predators.index.intersection(eaten)


def as_dict(given: Mapping[str, _Value] | None) -> dict[str, _Value]:
    """An optional mapping as a dict. A Series will do too, though it has no truth value."""
    return {} if given is None or is_empty(given) else dict(given.items())


def joined(*parts: object, by: str) -> str:
    """A title or label from those of its parts that are not empty."""
    return by.join(str(part) for part in parts if part != "")


def shortened(label: str, most: int) -> str:
    """A label on one line, with at most so many characters."""
    label = "".join(letter if letter.isprintable() else " " for letter in label)
    return label if len(label) <= most else label[: most - 1] + "…"


def short_names(model: Model, longest: int = ON_AN_AXIS) -> "pd.Series[str]":
    """What to call each species of a model along an axis."""
    common = model.species["common_name"]
    names = common.where(common != "", common.index.astype(str).str.replace("_", " "))
    return names.map(lambda name: shortened(name, longest))


def full_names(common_names: "pd.Series[str]") -> "pd.Series[str]":
    """What to call each species where there is a row for it: by both of its names."""
    labels = {}
    for species, common in common_names.items():
        latin = str(species).replace("_", " ")
        label = latin if common in ("", latin) else f"{common} ({latin})"
        labels[species] = shortened(label, _IN_A_ROW)
    return pd.Series(labels)


def with_latin(name: object, latin: dict[str, str], between: str = " ") -> str:
    """A common name, and then its scientific name if there is one."""
    known = latin.get(str(name))
    return f"{name}{between}({known})" if known else str(name)
