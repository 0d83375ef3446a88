"""Which species a figure shows, and what it calls them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from itertools import takewhile
from typing import TypeVar

import pandas as pd

from fwlib._core.checks import as_list, is_empty, require
from fwlib._core.model import Model, common_names, species_names
from fwlib._core.names import species_meant
from fwlib.seasonal import FilledWeb

# The most characters of a name that are given whole.
ON_AN_AXIS = 28
IN_A_ROW = 56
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


def width_of(text: str) -> int:
    """In letters, of which a Chinese or Japanese character takes two."""
    return len(text) + sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)


def shortened(label: str, most: int) -> str:
    """A label on one line, at most so many letters wide."""
    label = "".join(letter if letter.isprintable() else " " for letter in label)
    if width_of(label) <= most:
        return label
    label = label[: most - 1]
    while width_of(label) >= most:
        label = label[:-1]
    return label + "…"


def distinct(labels: "pd.Series[str]", most: int) -> "pd.Series[str]":
    """Labels `shortened`, but so that those which differed still do."""
    short = labels.map(lambda label: shortened(label, most))
    for clash in short[short.duplicated()].unique():
        alike = labels[short == clash]
        if alike.nunique() == 1:
            continue
        same_letters = takewhile(lambda each: len(set(each)) == 1, zip(*alike, strict=False))
        shared = "".join(letters[0] for letters in same_letters)
        from_the_word = shared.rfind(" ") + 1 or len(shared)
        start = shortened(shared, most // 2).removesuffix("…")
        rests = [label[from_the_word:] for label in alike]
        cut = pd.Series([shortened(f"{start}…{rest}", most) for rest in rests], alike.index)
        if cut.nunique() < alike.nunique():  # They differ in several places, so number them.
            numbers = alike.rank(method="dense").astype(int).astype(str)
            cut = shortened(clash, most - len(str(len(alike))) - 1) + " " + numbers
        short[alike.index] = cut
    return short


def short_names(model: Model, longest: int = ON_AN_AXIS) -> "pd.Series[str]":
    """What to call each species of a model along an axis. No two are called the same."""
    common = common_names(model)
    own = common.index.to_series().astype(str).str.replace("_", " ")
    names = common.where(common != "", own)
    is_shared = names.duplicated(keep=False)
    return distinct(names.mask(is_shared & (common != ""), names + " (" + own + ")"), longest)


def full_names(common: "pd.Series[str]") -> "pd.Series[str]":
    """What to call each species where there is a row for it: by both of its names."""
    labels = {}
    for species, name in common.items():
        latin = str(species).replace("_", " ")
        labels[species] = latin if name in ("", latin) else f"{name} ({latin})"
    return distinct(pd.Series(labels, dtype=str), IN_A_ROW)


def with_latin(name: object, latin: dict[str, str], between: str = " ") -> str:
    """A common name, and then its scientific name if there is one."""
    known = latin.get(str(name))
    return f"{name}{between}({known})" if known else str(name)
