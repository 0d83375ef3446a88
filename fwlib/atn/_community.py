"""The data that a model is fitted to: guilds, their links, and their yearly records."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fwlib._core.checks import Problem, refuse, require, suggestion
from fwlib._core.columns import Column, conform
from fwlib.errors import InputError

ROLES = ("producer", "consumer", "detritus", "constant")
GUILD_COLUMNS = {
    "role": Column("text", optional=True),
    "min_metabolism": Column("non-negative", "1/y", optional=True),
    "body_mass": Column("positive", "g", optional=True),
    "efficiency": Column("fraction", optional=True),
}
LINK_COLUMNS = {"share": Column("positive", optional=True)}
MOST_YEARS = 10_000
_FEWEST_RECORDS = 3
_EFFICIENCY = {"producer": 0.45, "detritus": 0.45, "consumer": 0.85, "constant": 0.85}
_PIKE = 28_400  # g: the heaviest of the lake's fish, whose bound is 1 a year.


def metabolic_bound(body_mass: float, at_one_kg: float | None = None) -> float:
    """The lowest metabolic rate u (1/y) of a fish, from its greatest mass (g).

    It falls with the quarter power of mass, from ``at_one_kg`` (1/y). With 2.3, the authors' body
    masses give all ten of their bounds to the last digit. The default is 0.4% higher: it is scaled
    to exactly 1 for their pike.
    """
    require.between("body_mass", body_mass, 0)
    if at_one_kg is None:
        return float((_PIKE / body_mass) ** 0.25)
    require.between("at_one_kg", at_one_kg, 0)
    return float(at_one_kg * (1000 / body_mass) ** 0.25)


@dataclass(frozen=True, eq=False, repr=False)
class Community:
    """Guilds through time. Making one checks and copies its tables, and fills in the defaults.

    Attributes:
        biomass: A row for each year and a column for each guild. An empty cell, or a year that is
            left out, is a gap.
        links: By ``consumer`` and ``resource``: [share, of the consumer's diet; only `balanced`
            uses it].
        guilds: By ``guild``, all optional. role: "producer", "consumer", "detritus", or "constant"
            for food that has no series; by default, a guild that eats is a consumer, and any other
            a producer, unless it is called detritus. min_metabolism (1/y): by default from
            body_mass (g) by `metabolic_bound`, or else 1. efficiency: the share of it that its
            consumers assimilate; by default 0.45 for producers and detritus, and else 0.85.
        catches: Like ``biomass``, for the fished guilds. A year's catch comes off before the next
            year's biomass, so the last year needs none.
        name: What to call it.
    """

    biomass: pd.DataFrame
    links: pd.DataFrame
    guilds: pd.DataFrame = field(default_factory=pd.DataFrame)
    catches: pd.DataFrame = field(default_factory=pd.DataFrame)
    name: str = "Community"

    def __post_init__(self) -> None:
        problems: list[str] = []
        links = conform(self.links, "links", ["consumer", "resource"], LINK_COLUMNS, problems)
        guilds = conform(self.guilds, "guilds", ["guild"], GUILD_COLUMNS, problems)
        biomass = _yearly(self.biomass, "biomass", problems)
        catches = _yearly(self.catches, "catches", problems)
        if biomass.empty or links.empty:
            problems.append("biomass and links must each have at least one row.")
        refuse(problems)
        years = pd.RangeIndex(biomass.index.min(), biomass.index.max() + 1, name="year")
        guilds = _with_defaults(guilds, biomass.columns, links)
        refuse(
            [*_guild_problems(guilds, biomass, links), *_catch_problems(catches, biomass, years)]
        )
        biomass = biomass.reindex(years)
        for title, table in (
            ("biomass", biomass),
            ("links", links.sort_index()),
            ("guilds", guilds),
            ("catches", catches.reindex(years).fillna(0.0)),
        ):
            object.__setattr__(self, title, table)

    def having(self, role: str) -> pd.Index:
        """The guilds of one role."""
        return self.guilds.index[self.guilds["role"] == role]

    def __repr__(self) -> str:
        years = self.biomass.index
        return (
            f"<Community {self.name!r}: {self.biomass.shape[1]} guilds, {len(self.links)} links, "
            f"{years[0]}–{years[-1]}>"
        )


def _yearly(table: pd.DataFrame, title: str, problems: list[str]) -> pd.DataFrame:
    """A table of numbers by year and guild, both in order."""
    require.kind(title, table, pd.DataFrame)
    table = table.set_index("year") if "year" in table else table
    years = pd.to_numeric(table.index.to_series(), errors="coerce").to_numpy(float)
    if len(years) and not ((years % 1 == 0).all() and np.ptp(years) < MOST_YEARS):
        raise InputError(f"{title} needs whole years, as its index or in a column called year.")
    if not all(isinstance(name, str) and name for name in table.columns):
        raise InputError(f"{title} needs a guild's name at the head of each column.")
    columns = dict.fromkeys(sorted(table.columns), Column("non-negative", optional=True))
    labels = pd.Index([f"{year:.0f}" for year in years], name="year", dtype=object)
    table = conform(table.set_axis(labels), title, ["year"], columns, problems)
    index = pd.Index(years.astype(int) if len(table) else [], name="year", dtype=int)
    return table.set_axis(index).sort_index().rename_axis(columns="guild")


def _with_defaults(guilds: pd.DataFrame, recorded: pd.Index, links: pd.DataFrame) -> pd.DataFrame:
    """A row for each guild with a series, and then for each other that is listed."""
    table = guilds.reindex([*recorded, *guilds.index.difference(recorded)])
    eats = table.index.isin(links.index.get_level_values("consumer"))
    usual = np.select(
        [eats, table.index.str.lower() == "detritus"], ["consumer", "detritus"], "producer"
    )
    role = (
        table["role"].fillna("").str.lower().replace("", None).fillna(pd.Series(usual, table.index))
    )
    from_mass = table["body_mass"].dropna().map(metabolic_bound).astype(float)
    return table.assign(
        role=role,
        min_metabolism=table["min_metabolism"].fillna(from_mass).fillna(1.0),
        efficiency=table["efficiency"].fillna(role.map(_EFFICIENCY)).astype(float),
    )


def _guild_problems(guilds: pd.DataFrame, biomass: pd.DataFrame, links: pd.DataFrame) -> list[str]:
    eaters, eaten = (set(links.index.unique(level)) for level in ("consumer", "resource"))
    problems: list[str] = [
        Problem(
            "links",
            name,
            level,
            f"{name!r} has no column in biomass. Correct the name, or give it the role 'constant' "
            f"in guilds.{suggestion(name, guilds.index)}",
        )
        for level, names in (("consumer", eaters), ("resource", eaten))
        for name in sorted(names.difference(guilds.index))
    ]
    for name, role in guilds["role"].items():
        absent = role != "constant" and name not in biomass
        faults = {
            f"its role is {role!r}. Use one of {', '.join(ROLES)}.": role not in ROLES,
            "it has no column in biomass. Add one, or give it the role 'constant'."
            + (suggestion(name, biomass.columns) if absent else ""): absent,
            "it is constant, yet has a column in biomass. Remove one or the other.": (
                role == "constant" and name in biomass
            ),
            f"it eats, so it cannot be a {role} guild. Change its role, or its links.": (
                role in ROLES and role != "consumer" and name in eaters
            ),
            "it is a consumer with no food. Give it a link.": role == "consumer"
            and name not in eaters,
            "it is a second kind of detritus. Pool them.": (
                role == "detritus" and name != guilds.index[guilds["role"] == role][0]
            ),
        }
        problems += [
            Problem("guilds", name, "role", fault) for fault, holds in faults.items() if holds
        ]
    for name, column in biomass.items():
        if name not in eaters | eaten:
            fault = f"{name!r} is in no link. Give it one, or remove its column."
            problems.append(Problem("biomass", name, str(name), fault))
        if (column > 0).sum() < _FEWEST_RECORDS:
            fault = f"{name!r} has under {_FEWEST_RECORDS} records above 0. Make it constant."
            problems.append(Problem("biomass", name, str(name), fault))
    return problems


def _catch_problems(catches: pd.DataFrame, biomass: pd.DataFrame, years: pd.Index) -> list[str]:
    problems: list[str] = []
    guilds = biomass.columns
    for name, column in catches.items():
        if name not in biomass:
            fault = (
                f"{name!r} has no column in biomass. Correct the name.{suggestion(name, guilds)}"
            )
            problems.append(Problem("catches", name, str(name), fault))
        elif len(missing := years[:-1].difference(column.dropna().index)):
            fault = (
                f"there is no catch for {', '.join(map(str, missing[:10]))}. Give one, even if 0."
            )
            problems.append(Problem("catches", name, str(name), fault))
    fault = (
        f"is outside the years of biomass, {years[0]}–{years[-1]}. Correct it, or remove its row."
    )
    outside = catches.index.difference(years)
    return problems + [Problem("catches", year, "year", f"{year} {fault}") for year in outside]
