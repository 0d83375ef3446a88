"""The species of a web, and the matching of names in its diets to them."""

import difflib
from collections.abc import Callable
from dataclasses import dataclass, field

from fwlib._io.read.cells import name_key
from fwlib._io.read.findings import Findings, quoted

_MOST_SUGGESTIONS = 50  # Each one searches every species.
_OTHER = {"predator": "prey", "prey": "predator"}


@dataclass(frozen=True)
class Roster:
    """The names at each level by `name_key`, or None if that table could not be read."""

    names: dict[str, dict[str, str] | None]
    labels: dict[str, str]
    _matches: dict[tuple[str, str], tuple[str | None, bool]] = field(default_factory=dict)
    _unknown: dict[tuple[str, str], list[Callable[[], str]]] = field(default_factory=dict)

    def has(self, text: str, level: str | None = None) -> bool:
        key = name_key(text)
        return any(key in (self.names[each] or ()) for each in ([level] if level else _OTHER))

    def match(self, text: str, level: str, place: Callable[[], str]) -> tuple[str | None, bool]:
        """The species that a name stands for, and whether that is certain.

        A misspelt name stands for its nearest, so that one slip does not lead to more messages.
        """
        names = self.names[level]
        if names is None:
            return name_key(text), True
        if (text, level) not in self._matches:
            name = names.get(name_key(text))
            self._matches[text, level] = name or self._nearest(text, level, names), bool(name)
        name, certain = self._matches[text, level]
        if not certain:
            self._unknown.setdefault((text, level), []).append(place)
        return name, certain

    def report(self, found: Findings) -> None:
        """Give one problem for each name that `match` did not know."""
        for (text, level), places in self._unknown.items():
            if not text:
                fix = f"is no name, yet there are shares for it. Name the {level}."
            elif not self.has(text, _OTHER[level]):
                nearest = self._matches[text, level][0]
                fix = f"is not in {self.labels[level]}. Add it there, or correct the name."
                fix += f" Did you mean {nearest!r}?" if nearest else ""
            elif level == "prey":
                fix = (
                    "is a predator, and in this model predators do not eat each other. Remove the "
                    "link, or give its share to a constant food."
                )
            else:
                fix = "is a prey, not a predator. Check that the two names are not swapped."
            others = list(dict.fromkeys(place() for place in places[:1000]))
            more = f" It is also at {others[1]}" if len(others) > 1 else ""
            more += f", and {len(others) - 2} more" if len(others) > 2 else ""
            found.problems.append(f"{others[0]}: {quoted(text)} {fix}{more and more + '.'}")

    def _nearest(self, text: str, level: str, names: dict[str, str]) -> str | None:
        if len(self._unknown) >= _MOST_SUGGESTIONS or self.has(text) or len(text) > 200:
            return None
        return next(map(names.get, difflib.get_close_matches(name_key(text), names, 1)), None)
