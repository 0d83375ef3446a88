"""Which species a figure shows, and what it calls them."""

import re
from collections.abc import Iterable, Mapping
from typing import TypeVar

import pandas as pd

from fwlib._core.checks import as_list, is_empty, require
from fwlib._core.model import Model, species_names
from fwlib._core.names import species_meant
from fwlib.seasonal import FilledWeb

# The most characters of a name that are given whole.
ON_AN_AXIS = 28
_IN_A_ROW = 56
IN_PROSE = 80

_BINOMIAL = re.compile("[A-Z][a-z]+( [a-z]+){1,2}")
_Value = TypeVar("_Value")


def chosen(names: Iterable[str], known: pd.Index, kind: str = "modelled species") -> list[str]:
    """The species that a figure is asked for, which must be some of those ``known``."""
    names = as_list(names)
    require.species(names, known, kind)
    return names


def chosen_of(model: Model, names: Iterable[str]) -> list[str]:
    """The same for a model's species, which may go by their common names."""
    return species_meant(as_list(names), model, species_names(model), "modelled species")


def in_italics(label: str, species: str) -> str | None:
    """A label from `full_names` as Matplotlib's mathtext, if it has a Latin binomial."""
    latin = species.replace("_", " ")
    is_marked = "_" in species or label != latin  # Or "Blue crab" would pass for Latin.
    before, found, after = label.rpartition(latin)
    if not (found and is_marked and _BINOMIAL.fullmatch(latin)) or {"$", "\\"} & set(label):
        return None
    spaced = latin.replace(" ", r"\ ")
    return rf"{before}$\mathit{{{spaced}}}${after}"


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
