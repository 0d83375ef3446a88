"""The species of a web, and the matching of names in its diets to them."""

import difflib
from dataclasses import dataclass, field

from fwlib._io.read.findings import Findings, quoted
from fwlib._io.read.values import name_key

_MOST_SUGGESTIONS = 50  # Each one searches every species.


@dataclass(frozen=True)
class Roster:
    """Who may stand in each role of a link. Any species may be the "prey", even a predator.

    Attributes:
        names: By role, the species by `name_key`. It lacks a role whose tables could not be read.
        labels: By role, the tables that list those species.
        common: By the key of a common name, the keys of the species that have it.
    """

    names: dict[str, dict[str, str]]
    labels: dict[str, str]
    common: dict[str, list[str]]
    # By name and role: the nearest known name, and where the unknown one was used.
    _unknown: dict[tuple[str, str], tuple[str | None, list[str]]] = field(default_factory=dict)

    def key(self, text: str) -> str:
        """The key of a name, or that of the one species whose common name it is."""
        owners = self.common.get(key := name_key(text), [])
        return owners[0] if len(owners) == 1 else key

    def has(self, text: str, role: str = "prey") -> bool:
        return self.key(text) in self.names.get(role, ())

    def only_prey(self, text: str) -> bool:
        return self.has(text) and not self.has(text, "predator")

    def match(self, text: str, role: str, place: str) -> tuple[str | None, bool]:
        """The species that a name stands for, and whether that is certain.

        A misspelt name stands for its nearest, so that one slip does not lead to more messages.
        """
        if role not in self.names:
            return self.key(text), True
        if name := self.names[role].get(self.key(text)):
            return name, True
        if (text, role) not in self._unknown:
            self._unknown[text, role] = self._nearest(text, self.names[role]), []
        nearest, places = self._unknown[text, role]
        places.append(place)
        return nearest, False

    def report(self, found: Findings) -> None:
        """Give one problem for each name that `match` did not know."""
        for (text, role), (nearest, places) in self._unknown.items():
            if not text:
                fix = f"is no name, yet there are shares for it. Name the {role}."
            elif self.has(text):
                fix = "is a prey, not a predator. Check that the two names are not swapped."
            elif self.key(text) in self.common:
                fix = "is the common name of several species. Give the name under 'species'."
            else:
                fix = f"is not in {self.labels[role]}. Add it there, or correct the name."
                fix += f" Did you mean {nearest!r}?" if nearest else ""
            first, *others = dict.fromkeys(places)
            more = f", and {len(others) - 1} more" if len(others) > 1 else ""
            also = f" It is also at {others[0]}{more}." if others else ""
            found.problems.append(f"{first}: {quoted(text)} {fix}{also}")

    def _nearest(self, text: str, names: dict[str, str]) -> str | None:
        if len(self._unknown) >= _MOST_SUGGESTIONS or self.has(text) or len(text) > 200:
            return None
        return next(map(names.get, difflib.get_close_matches(name_key(text), names, 1)), None)
