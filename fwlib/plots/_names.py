"""Which species a figure shows, and what it calls them."""

from collections.abc import Iterable, Mapping

import pandas as pd

from fwlib._core.checks import as_list, require
from fwlib._core.model import Model
from fwlib.seasonal import FilledWeb

IN_PROSE = 80  # The longest name that a sentence gives whole.


def chosen(names: Iterable[str], known: pd.Index, kind: str = "modelled species") -> list[str]:
    """The species that a figure is asked for, which must be some of those ``known``."""
    names = as_list(names)
    require.species(names, known, kind)
    return names


def eaten_predators(web: FilledWeb | Model) -> pd.Index:
    """The predators that are also food."""
    links = web.links if isinstance(web, Model) else web.shares
    return web.predators.index.intersection(links.index[links.any(axis="columns")].unique("prey"))


def roles(of: Model | pd.DataFrame, plural: bool = False) -> dict[str, str]:
    """What to call the predators and the prey of a model, or of a comparison."""
    s = "s" * plural
    if of.regulation == "flows" if isinstance(of, Model) else "no_seasons" in of:
        return {"predator": f"consumer{s}", "prey": f"producer{s}"}
    return {"predator": f"predator{s}", "prey": "prey"}


def shortened(label: str, most: int) -> str:
    """A label on one line, with at most so many characters."""
    label = "".join(letter if letter.isprintable() else " " for letter in label)
    return label if len(label) <= most else label[: most - 1] + "…"


def short_names(model: Model, longest: int = 28) -> "pd.Series[str]":
    """What to call each species of a model along an axis."""
    common = model.species["common_name"]
    names = common.where(common != "", common.index.astype(str).str.replace("_", " "))
    return names.map(lambda name: shortened(name, longest))


def full_names(common_names: "pd.Series[str]") -> "pd.Series[str]":
    """What to call each species where there is a row for it: by both of its names."""
    labels = {}
    for species, common in common_names.items():
        latin = str(species).replace("_", " ")
        labels[species] = shortened(latin if common in ("", latin) else f"{common} ({latin})", 56)
    return pd.Series(labels)


def with_latin(name: object, latin: Mapping[str, str] | None, between: str = " ") -> str:
    """A common name, and then its scientific name if there is one."""
    known = (latin or {}).get(str(name))
    return f"{name}{between}({known})" if known else str(name)
