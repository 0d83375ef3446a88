"""Stage 3: the columns that a table should have, and the names that they go by."""

import difflib
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from fwlib._core.checks import column_key
from fwlib._core.columns import Column
from fwlib._core.names import tidy
from fwlib._io.read.values import Cell

LONGEST_HEADER = 200  # Characters.
MOST_HEADERS_COMPARED = 200
_LEAST_LIKENESS = 0.7  # As difflib measures it.
_NAME_AND_UNIT = re.compile(r"(.+?) ?(?:[(\[](.*)[)\]]|, ?(.+)|(%))")
_SYNONYMS = {
    "species": "taxon name species_name scientific_name latin_name prey predator",
    "common_name": "english_name vernacular_name",
    "group": "guild prey_group functional_group",
    "guild": "group species taxon name",
    "body_mass": "mass weight body_weight adult_mass adult_weight",
    "migratory": "migrant",
    "daily_intake": "intake daily_food_intake",
    "longevity": "lifespan max_age maximum_age",
    "predator": "consumer predator_species",
    "prey": "resource food prey_species prey_item food_item",
    "consumer": "predator",
    "resource": "prey food",
    "year": "yr years",
    "name": "compartment",
    "living": "alive",
    "source": "from donor prey resource",
    "target": "to recipient predator consumer",
    "share": "proportion fraction percent percentage % diet_share value",
    "flow": "flux value",
    "biomass": "value",
    "catch": "catches landings biomass value",
}
_OTHER_WORDS = {"autumn": "fall", "max": "maximum", "mean": "average"}


@dataclass(frozen=True)
class Schema:
    """What a table should hold.

    Attributes:
        key: The columns that name each row. They are text, and may not be empty.
        others: The other columns. A number column with no unit holds shares.
        aliases: Another name that a column may go by, and that messages should use.
        rows_are: What the rows are, if there is a limit on them: "species" or "links".
        needed: Optional columns that must be there, though their cells may be empty.
        unit_fault: For a table in its own units: from a column and the unit in its header, what is
            wrong with that, if anything. Nothing is converted then.
        joiner: What stands between the parts of a row's name.
        seasons: The endings of the columns that a long table gives as rows instead.
        known: The `name_key` of each name that other tables have. None of them is a total.
    """

    key: list[str]
    others: Mapping[str, Column]
    aliases: Mapping[str, str] = field(default_factory=dict)
    rows_are: str = ""
    needed: Collection[str] = ()
    unit_fault: Callable[[str, str], str] | None = None
    joiner: str = " on "
    seasons: Sequence[str] = ()
    known: Collection[str] = ()

    @cached_property
    def columns(self) -> dict[str, Column]:
        return dict.fromkeys(self.key, Column("text")) | dict(self.others)

    @cached_property
    def spellings(self) -> dict[str, str]:
        """The columns by the `column_key` of their own names and aliases."""
        found = {}
        for column in self.columns:
            found[column_key(column)] = column
            found[column_key(self.alias(column))] = column
        return found

    @cached_property
    def synonyms(self) -> dict[str, str]:
        """The same for other usual names, and for our own with their words swapped or changed."""
        found: dict[str, str] = {}
        for column in self.columns:
            names = _rewordings(self.alias(column)) + _SYNONYMS.get(column, "").split()
            found |= {column_key(name): column for name in names}
        return {key: column for key, column in found.items() if key not in self.spellings}

    def alias(self, column: str) -> str:
        return self.aliases.get(column, column)

    def requires(self, column: str) -> bool:
        """Whether the table must have a header for this column."""
        return not self.columns[column].optional or column in self.needed

    def holds_numbers(self, column: str) -> bool:
        return self.columns[column].kind not in ("text", "flag")

    def column_of(self, cell: Cell) -> str | None:
        key = header_key(cell)
        return self.spellings.get(key) or self.synonyms.get(key)

    def named_in(self, cells: Iterable[Cell]) -> set[str]:
        return set(filter(None, map(self.column_of, cells)))

    def is_header(self, text: str) -> bool:
        return self.column_of(text) is not None


class NameAndUnit(NamedTuple):
    name: str
    unit: str


@lru_cache(maxsize=1_000)  # The search for a header goes over the first rows several times.
def split_header(text: str) -> NameAndUnit:
    """A header's name, and the unit that it has in brackets or after a comma."""
    text = tidy(text[:LONGEST_HEADER]).lstrip("# ")
    match = _NAME_AND_UNIT.fullmatch(text)
    if not match:
        return NameAndUnit(text, "")
    name, in_brackets, after_comma, percent_sign = match.groups("")
    unit = in_brackets or after_comma or percent_sign
    return NameAndUnit(name, unit.strip())


def header_key(cell: Cell) -> str:
    """What two spellings of a header share, whatever their units."""
    return column_key(split_header(cell).name) if isinstance(cell, str) else ""


def likely(name: str, headers: Iterable[str]) -> str:
    """A sentence that offers one of the headers for an absent column, or nothing."""
    compared = list(headers)[:MOST_HEADERS_COMPARED]
    by_name = {split_header(text).name: text for text in compared}
    near = resembling(name, by_name)
    return "" if near is None else f" Is it {by_name[near]!r}?"


def resembling(typed: str, names: Collection[str]) -> str | None:
    """The name that is a letter or two off, or else the one that shares the most words."""
    key = column_key(typed)
    if not key:
        return None
    by_key = {column_key(name): name for name in names}
    for other, name in by_key.items():
        has_same_letters = sorted(other) == sorted(key)
        if has_same_letters or key.startswith(other):
            return name
    if close := difflib.get_close_matches(key, by_key, n=1, cutoff=_LEAST_LIKENESS):
        return by_key[close[0]]

    words = set(re.findall(r"[^\W_]{3,}", typed.casefold()))

    def words_shared(name: str) -> int:
        return len(words.intersection(re.split(r"[\W_]", name.casefold())))

    return max(filter(words_shared, names), key=words_shared, default=None)


def _rewordings(name: str) -> list[str]:
    """For density_autumn: "density autumn", "autumn density", "density fall" and "fall density"."""
    ours = name.split("_")
    others = [_OTHER_WORDS.get(word, word) for word in ours]
    return [" ".join(words) for words in (ours, ours[::-1], others, others[::-1])]
