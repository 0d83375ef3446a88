"""Stage 4: which species a name in the diets stands for."""

import difflib
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from fwlib._core.names import name_key
from fwlib._io.read.findings import MOST_SUGGESTIONS, Findings, quoted
from fwlib._io.read.opening import Folder
from fwlib._io.read.records import Table
from fwlib._io.read.schemas import split_header
from fwlib._io.read.values import Cell, CellError, dotted_key, read_text

LONGEST_SLIP = 200  # Characters. Comparing a longer text with every name would take too long.
_TABLES_OF = {"predator": ("predators",), "prey": ("prey", "predators")}


class Match(NamedTuple):
    """The species or pool that a name stands for, if any, and whether that is certain."""

    name: str | None
    is_sure: bool


class Pool(NamedTuple):
    """A pool or a group, and how many species it has."""

    name: str
    size: int


class _Unknown(NamedTuple):
    """The nearest known name to an unknown one, and where the unknown one was used."""

    nearest: str | None
    places: list[str]


class Species:
    """Who may stand in each role of a link. Any species may be the "prey", even a predator.

    So may a pool, or a group of prey, unless a species goes by the same name.

    Attributes:
        names: By role, the species by `name_key`. It lacks a role whose tables could not be read.
        common: By the key of a common name, the keys of the species that have it.
        pools: By key, the pools and groups.
        dotted: By the `dotted_key` of any name, the keys of the species or pools that have it.
    """

    def __init__(self, folder: Folder, tables: Mapping[str, Table]) -> None:
        self.names = {
            role: _by_key(_rows(tables, *titles))
            for role, titles in _TABLES_OF.items()
            if all(title in tables for title in titles)
        }
        if "pools" in folder.parts and "pools" not in tables:  # Any name may be one of its pools.
            self.names.pop("prey", None)

        rows = _rows(tables, "prey", "predators")
        species = _by_key(rows)
        self.common: dict[str, list[str]] = {}
        for row in rows:
            key = name_key(row["common_name"])
            if key and key not in species:
                self.common.setdefault(key, []).append(name_key(row["species"]))

        self.pools: dict[str, Pool] = {}
        for title, column in ("pools", "pool"), ("prey", "group"):
            sizes = Counter(row[column] for row in _rows(tables, title))
            for name, size in sizes.items():
                key = name_key(name)
                if key and key not in species and key not in self.common:
                    self.pools.setdefault(key, Pool(name, size))

        self.dotted: dict[str, list[str]] = {}
        for key in *species, *self.common, *self.pools:
            owners = self.common.get(key, [key])
            self.dotted.setdefault(dotted_key(key), []).extend(owners)

        self._folder = folder
        self._unknown: dict[tuple[str, str], _Unknown] = {}  # By name and role.

    def key(self, text: str) -> str:
        """The key of a name, or that of the one species whose common name it is."""
        key = name_key(text)
        owners = self.common.get(key, [])
        if "." in key and not owners:
            owners = self.dotted.get(dotted_key(key), [])
        return owners[0] if len(owners) == 1 else key

    def has(self, text: str, role: str = "prey") -> bool:
        key = self.key(text)
        return key in self.names.get(role, ()) or (role == "prey" and key in self.pools)

    def only_prey(self, text: str) -> bool:
        return self.has(text) and not self.has(text, "predator")

    def in_cell(self, cell: Cell) -> str:
        """The name at the head of a matrix's row or column, without any unit after it."""
        try:
            text = read_text(cell)
        except CellError:
            return quoted(cell)
        bare = split_header(text).name
        return bare if not self.has(text) and self.has(bare) else text

    def is_named_in(self, cell: Cell) -> bool:
        return self.has(self.in_cell(cell))

    def match(self, text: str, role: str, place: str) -> Match:
        """A misspelt name stands for its nearest, so that one slip leads to no more messages."""
        key = self.key(text)
        if role not in self.names:
            return Match(key, True)
        if name := self.names[role].get(key):
            return Match(name, True)
        if role == "prey" and key in self.pools:
            return Match(self.pools[key].name, True)
        if (text, role) not in self._unknown:
            self._unknown[text, role] = _Unknown(self._nearest(text, role), places=[])
        unknown = self._unknown[text, role]
        unknown.places.append(place)
        return Match(unknown.nearest, False)

    def report(self, found: Findings) -> None:
        """Give one problem for each name that `match` did not know."""
        for (text, role), unknown in self._unknown.items():
            first, *others = dict.fromkeys(unknown.places)
            problem = f"{first}: {quoted(text)} {self._fault(text, role, unknown.nearest)}"
            if len(others) == 1:
                problem += f" It is also at {others[0]}."
            elif others:
                problem += f" It is also at {others[0]}, and {len(others) - 1} more."
            found.problems.append(problem)

    def _nearest(self, text: str, role: str) -> str | None:
        if len(self._unknown) >= MOST_SUGGESTIONS or self.has(text) or len(text) > LONGEST_SLIP:
            return None
        names = self.names[role]
        if role == "prey":
            names = names | {key: pool.name for key, pool in self.pools.items()}
        near = difflib.get_close_matches(name_key(text), names, n=1)
        return names[near[0]] if near else None

    def _fault(self, text: str, role: str, nearest: str | None) -> str:
        """The rest of a sentence that starts with an unknown name."""
        if not text:
            return f"is no name, yet there are shares for it. Name the {role}."
        if self.has(text):
            return "is a prey, not a predator. Check that the two names are not swapped."
        if self.key(text) in self.common:
            return "is the common name of several species. Give the name under 'species'."
        labels = " or ".join(map(self._folder.label, _TABLES_OF[role]))
        fault = f"is not in {labels}. Add it there, or correct the name."
        if nearest:
            fault += f" Did you mean {nearest!r}?"
        elif role == "prey":
            fault += (
                " If it stands for several species, list them under its name in the table pools."
            )
        return fault


def _rows(tables: Mapping[str, Table], *titles: str) -> list[dict[str, Any]]:
    """The rows of those of these tables that could be read."""
    present = [tables[title] for title in titles if title in tables]
    return [row for table in present for row in table.rows.values()]


def _by_key(rows: list[dict[str, Any]]) -> dict[str, str]:
    return {name_key(row["species"]): row["species"] for row in rows}
