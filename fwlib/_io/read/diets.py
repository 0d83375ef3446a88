"""The links of a web, and reading them from a table with one row for each."""

from dataclasses import dataclass, field

import pandas as pd

from fwlib._core.seasons import SEASONS
from fwlib._io.read.cells import row_list
from fwlib._io.read.findings import MOST_LINKS, Findings, LimitError, quoted
from fwlib._io.read.roster import Roster
from fwlib._io.read.tables import Table
from fwlib._io.read.values import Percent


@dataclass(frozen=True)
class Diets:
    """The links as they are read.

    Attributes:
        shares: By predator and prey, the share in each season.
        places: By predator and season, where its shares are.
        spoiled: The predators with a share or a name that could not be read.
    """

    shares: dict[tuple[str, str], list[float]] = field(default_factory=dict)
    places: dict[tuple[str, str], str] = field(default_factory=dict)
    spoiled: set[str | None] = field(default_factory=set)

    def frame(self) -> pd.DataFrame:
        """The table for a `FoodWeb`, with each predator's shares of a season on one scale."""
        by_predator: dict[str, list[list[float]]] = {}
        for (predator, _), shares in self.shares.items():
            by_predator.setdefault(predator, []).append(shares)
        for rows in by_predator.values():
            for season in range(len(SEASONS)):
                if _are_fractions([row[season] for row in rows]):
                    for row in rows:
                        row[season] /= 100 if isinstance(row[season], Percent) else 1
        records = [(*link, *map(float, shares)) for link, shares in self.shares.items()]
        return pd.DataFrame(records, columns=["predator", "prey", *SEASONS])


def _are_fractions(shares: list[float]) -> bool:
    """Whether the shares not marked as percent are fractions: that brings the sum nearer whole."""
    marked = sum(share for share in shares if isinstance(share, Percent))
    plain = [share for share in shares if share > 0 and not isinstance(share, Percent)]
    if not marked or not plain or max(plain) > 1:
        return False
    # The two readings are equally far from 100, as ratios, when their product is 100².
    return (marked + 100 * sum(plain)) * (marked + sum(plain)) < 100**2


def add_rows(diets: Diets, table: Table, roster: Roster, found: Findings) -> None:
    """Add the links of a table with one row for each."""
    require_few_links(table.label, len(table.numbers))
    first: dict[tuple[str, str], int] = {}
    rows_of: dict[str, list[int]] = {}
    columns = (table.values[name] for name in ("predator", "prey", *SEASONS))
    for position, (eater, eaten, *shares) in enumerate(zip(*columns, strict=True)):
        (predator, sure), (prey, sure_too) = (
            roster.match(text, role, table.place(position, role)) if text else (None, False)
            for text, role in ((eater, "predator"), (eaten, "prey"))
        )
        if position in table.spoiled or not (sure and sure_too):
            diets.spoiled.add(predator)
        if predator is None or prey is None:
            continue
        if sure and sure_too and first.setdefault((predator, prey), position) != position:
            diets.spoiled.add(predator)
            found.problems.append(
                f"{table.place(position, 'prey')}: {quoted(eater)} on {quoted(eaten)} is in row "
                f"{table.numbers[first[predator, prey]]} too. Add the shares up in one row."
            )
        diets.shares[predator, prey] = shares
        rows_of.setdefault(predator, []).append(table.numbers[position])
    for predator, numbers in rows_of.items():
        for season, header in table.headers.items():
            where = f"{row_list(numbers)} ({quoted(predator)}), column {header}"
            diets.places[predator, season] = f"{table.label}, {where}"


def require_few_links(label: str, count: int) -> None:
    if count > MOST_LINKS:
        raise LimitError(
            f"{label} takes the web past the limit of {MOST_LINKS:,} links. "
            "Pool rare species into groups."
        )
