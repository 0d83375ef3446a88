"""From a name as a user writes it, to the species that is meant."""

import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

import pandas as pd

from fwlib._core.checks import Problems, refuse
from fwlib._core.model import Model

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_MOST_NAMES_OFFERED = 6


def tidy(text: str) -> str:
    """Text without stray spaces and invisible characters, and with its accents composed."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def name_key(name: str) -> str:
    """What two spellings of one name share: no letter case, and spaces for underscores."""
    name = unicodedata.normalize("NFKC", name).replace("_", " ").replace("’", "'")
    return " ".join(name.casefold().split())


def species_meant(names: Iterable[str], model: Model, known: pd.Index, kind: str) -> list[str]:
    """Each name's species, which must be ``known``. The ``kind`` says what those are."""
    problems = Problems()
    found = [one_meant(name, model, known, kind, problems) for name in names]
    refuse(problems)
    return found


def one_meant(name: object, model: Model, known: pd.Index, kind: str, problems: Problems) -> str:
    """The species that has this name, or else this common name. "" if there is not just one."""
    if isinstance(name, str) and name in known:
        return name
    key = name_key(tidy(str(name)))
    common_names = {**model.predators["common_name"], **model.prey["common_name"]}
    by_own = [species for species in known if name_key(species) == key]
    by_common = [species for species in known if key and name_key(common_names[species]) == key]
    matches = by_own or by_common
    if len(matches) == 1:
        return str(matches[0])
    if matches:
        problems.add(f"{name!r}: that could be {' or '.join(map(repr, matches))}. Name one.")
        return ""
    if key in map(name_key, model.constant_food):
        hint = " It is constant food, which has no population to change."
    else:
        hint = _nearest(key, [*known, *(common_names[species] for species in known)])
    problems.add(f"{name!r} is not a {kind} here.{hint}")
    return ""


def _nearest(key: str, names: list[str]) -> str:
    """A sentence on what a name that is no species' may have meant, or nothing."""
    spellings = {name_key(name): name for name in names if name}
    # Part of a name, such as "deer", is too unlike the whole for a suggestion by spelling.
    holders = [known for known in spellings if key and f" {key} " in f" {known} "]
    near = holders[:_MOST_NAMES_OFFERED] or get_close_matches(key, spellings, n=1)
    offered = [repr(spellings[known]) for known in near]
    return f" Did you mean {' or '.join(offered)}?" if offered else ""
