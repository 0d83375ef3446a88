"""Stage 4: from the tables of a web of diets to a `FoodWeb`, with each problem in its place."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from fwlib._core.checks import Problem
from fwlib._core.model import Regulation, Response
from fwlib._core.names import name_key
from fwlib._core.seasons import SEASONS, own_names
from fwlib._core.web import SEASON_PREFIXES, TABLES, FoodWeb, overstays
from fwlib._io.read.cells import read_cells
from fwlib._io.read.diets import Diets, find_matrices, read_diets, titles_of_matrices
from fwlib._io.read.findings import Findings, listed, located, quoted, require_few
from fwlib._io.read.opening import WEB_TITLES, Folder, open_folder
from fwlib._io.read.records import Table
from fwlib._io.read.schemas import Schema, likely
from fwlib._io.read.settings import Settings, diet_settings
from fwlib._io.read.tables import read_table
from fwlib._io.read.values import is_total
from fwlib.errors import InputError
from fwlib.seasonal._estimate.review import doubts, obstacles

_SPECIES_TABLES = ("prey", "predators")
_OPTIONAL_TABLES = ("groups", "pools")
_NAME_COLUMNS = ("species", "common_name", "group", "pool")
_ROWS_ARE = {
    "prey": "species",
    "predators": "species",
    "groups": "groups",
    "pools": "links",
    "diets": "links",
}


def find_web(
    path: Path, response: Response, regulation: Regulation, limit_growth: bool, found: Findings
) -> tuple[FoodWeb | None, list[str]]:
    """The web if all its cells are sound, and the problems that only this variant has."""
    folder = open_folder(path, WEB_TITLES, found, _titles_needed)
    settings = diet_settings(folder, found)
    matrices = find_matrices(folder, settings.seasons, found)
    titles = [*_SPECIES_TABLES, *(title for title in _OPTIONAL_TABLES if title in folder.parts)]
    if matrices is None:
        titles.append("diets")
    tables = _read_tables(folder, titles, settings, found)
    diets = read_diets(folder, tables, matrices, settings.decimal, found)
    lost = set(titles) - set(tables)
    if diets is None or lost - {"groups"}:  # Only the growth rates depend on the groups.
        return None, []
    _doubt_totals(tables["prey"], diets, found)

    # Bad cells have stand-ins. The web is built all the same, to find what else is wrong.
    unsure_groups = "groups" in lost or ("groups" in tables and bool(tables["groups"].spoiled))
    places = _Places(tables, diets, unsure_groups)
    web, overstaying = _build(tables, diets, settings)
    found.problems.extend(located(overstaying, places.of))
    is_sound = not found.problems
    with np.errstate(all="ignore"):
        general, of_variant = obstacles(web, response, regulation, limit_growth)
        certain = [each for each in general if not isinstance(each, Problem) or places.of(each)]
        found.problems.extend(located(_by_cause(certain, tables, folder, found), places.of))
        found.warnings.extend(located(doubts(web), places.of))
    return web if is_sound else None, list(located(of_variant, places.of))


def _titles_needed(folder: Folder) -> list[str]:
    """The matrices are named after the seasons, so the settings are read ahead, in silence."""
    seasons = diet_settings(folder, Findings()).seasons
    return [*TABLES, *titles_of_matrices(seasons)]


def _read_tables(
    folder: Folder, titles: list[str], settings: Settings, found: Findings
) -> dict[str, Table]:
    """Those that can be read. Each species or group is listed once, and in one table only."""
    tables: dict[str, Table] = {}
    for title in titles:
        with found.collecting():
            schema = _schema(title, settings, tables)
            part = folder.part(title, "Add it; `fwlib init` shows how.")
            sheet = read_cells(part, schema.is_header)
            table = read_table(sheet, schema, settings.decimal, found)
            if not table.rows and title not in _OPTIONAL_TABLES:
                raise InputError(f"{table.label} has a header and no rows. Fill it in.")
            tables[title] = table
            if title != "diets":  # Its names have yet to be matched.
                table.drop_duplicates(found)
            if title == "predators" and "prey" in tables:
                _keep_apart(tables["prey"], table, found)
    _respell(tables, "group", "groups")
    _respell(tables, "pool", "pools")
    return tables


def _schema(title: str, settings: Settings, tables: Mapping[str, Table]) -> Schema:
    key, columns = TABLES[title]
    if title == "prey":  # A prey with its own growth rate needs no group.
        columns = columns | {"group": replace(columns["group"], optional=True)}
    rows = (row for table in tables.values() for row in table.rows.values())
    names = {row.get(column, "") for row in rows for column in _NAME_COLUMNS}
    return Schema(
        key,
        columns,
        aliases=own_names(settings.seasons, SEASON_PREFIXES),
        rows_are=_ROWS_ARE[title],
        seasons=(*SEASONS, "spring", "autumn") if title in _SPECIES_TABLES else SEASONS,
        known={name_key(name) for name in names},
    )


def _keep_apart(prey: Table, predators: Table, found: Findings) -> None:
    """Refuse too many species in the two together, and drop from the prey any that is in both."""
    larger = max(prey, predators, key=lambda table: len(table.rows))
    require_few(larger.label, len(prey.rows) + len(predators.rows), "species")
    taken = {name_key(name) for name in predators.numbers}
    for name, number in prey.numbers.items():
        if name_key(name) in taken:
            del prey.rows[number]
            found.problems.append(
                f"{prey.place(number, 'species')}: {quoted(name)} is in {predators.label} too. "
                "Keep it in predators only: a predator can be eaten too."
            )


def _respell(tables: Mapping[str, Table], column: str, title: str) -> None:
    """Give each group or pool one spelling: that of its own table, or else the commonest."""
    rows = [row for table in tables.values() for row in table.rows.values() if column in row]
    counts = Counter(row[column] for row in rows)
    commonest = sorted(counts, key=lambda name: (counts[name], name), reverse=True)
    own = [row[column] for row in tables[title].rows.values()] if title in tables else []
    spelling: dict[str, str] = {}
    for name in *own, *commonest:
        spelling.setdefault(name_key(name), name)
    for row in rows:
        row[column] = spelling[name_key(row[column])]


def _doubt_totals(prey: Table, diets: Diets, found: Findings) -> None:
    eaten = diets.foods()
    for name, number in prey.numbers.items():
        if is_total(name, partial=True) and name not in eaten:
            found.warnings.append(
                f"{prey.place(number, 'species')}: {quoted(name)} is read as a prey. Delete the "
                "row if it holds totals."
            )


def _build(
    tables: Mapping[str, Table], diets: Diets, settings: Settings
) -> tuple[FoodWeb, list[Problem]]:
    """The web, and the problems of days present that had to be left out of it."""
    predators = tables["predators"].frame().set_index("species")
    problems = overstays(predators, settings.summer_days, settings.seasons)
    for problem in problems:
        predators.loc[problem.species, problem.column] = np.nan
    web = FoodWeb(
        prey=tables["prey"].frame(),
        predators=predators,
        diets=diets.frame(),
        groups=tables["groups"].frame() if "groups" in tables else pd.DataFrame(),
        name=settings.name or FoodWeb.name,
        summer_days=settings.summer_days,
        efficiency=settings.efficiency,
        seasons=(settings.seasons[0], settings.seasons[1]),
        pools=pd.DataFrame(sorted(diets.pools), columns=["pool", "species"]),
        pool_rule=settings.pool_rule,
    )
    return web, [] if settings.days_in_doubt else problems


@dataclass(frozen=True)
class _Places:
    """Where the problems of a web that was read are in its files."""

    tables: Mapping[str, Table]
    diets: Diets
    unsure_groups: bool

    def of(self, problem: Problem) -> str | None:
        """The place, or None if the problem may be only the effect of a stand-in."""
        name = problem.species
        if problem.table == "diets":
            if name in self.diets.spoiled:
                return None
            return self.diets.places.get((name, problem.column))
        table = self.tables[problem.table]
        number = table.numbers[name]
        if self._may_follow(problem, row_is_spoiled=number in table.spoiled):
            return None
        return table.place(number, problem.column, name)

    def _may_follow(self, problem: Problem, row_is_spoiled: bool) -> bool:
        """Whether a row's problem may follow from a cell that could not be read."""
        if problem.column == "species":  # It eats nothing.
            spoiled = self.diets.spoiled
            return row_is_spoiled or problem.species in spoiled or None in spoiled
        if problem.table != "prey":
            return row_is_spoiled and not problem.column.startswith("days")
        if problem.column == "growth_rate":
            return self.unsure_groups
        return row_is_spoiled and problem.column == "density_max"


def _by_cause(
    problems: list[str], tables: Mapping[str, Table], folder: Folder, found: Findings
) -> list[str]:
    """Where several prey lack something because a column or a table is absent, say that once."""
    # By table and by the first word of a column: the problems, and the column that each needs.
    causes: dict[tuple[str, str], dict[Problem, str]] = {}
    for problem in problems:
        if isinstance(problem, Problem) and problem.table == "prey":
            title, column = _cure(problem, tables["prey"])
            if title not in tables or column not in tables[title].headers:
                stem = column.partition("_")[0]
                causes.setdefault((title, stem), {})[problem] = column

    summaries = []
    summarised: set[str] = set()
    for (title, stem), needs in causes.items():
        if len({quoted(problem.species) for problem in needs}) > 1:
            summaries.append(_summary(title, needs, tables, folder))
            summarised.update(needs)
            _drop_near_misses(folder.label(title), stem, found)
    return [*summaries, *(problem for problem in problems if problem not in summarised)]


def _cure(problem: Problem, prey: Table) -> tuple[str, str]:
    """The table and the column that would give a prey what it lacks."""
    if problem.column != "growth_rate":
        return "prey", problem.column
    if "group" in prey.headers:
        return "groups", "max_juveniles"
    return "prey", "group"


def _summary(
    title: str, needs: Mapping[Problem, str], tables: Mapping[str, Table], folder: Folder
) -> str:
    """One problem for an absent table or column, given the column that each problem needs."""
    label = folder.label(title)
    names = list(dict.fromkeys(quoted(problem.species) for problem in needs))
    which = f"which {listed(names, most=2)} need"
    first = next(iter(needs))
    fix = f" For {names[0]}, {first.fault}"
    if title not in tables:
        if title in folder.foreign:
            fix = f" Save {folder.foreign[title]} as CSV."
        return f"{label} is missing, {which}.{fix}"

    columns = [tables["prey"].schema.alias(column) for column in dict.fromkeys(needs.values())]
    if extra := tables[title].extra:
        unread = listed([quoted(header) for header in extra], most=20)
        fix = f"{likely(columns[0], extra)} Not read: {unread}."
    absent = " or ".join(map(repr, columns))
    return f"{label}: there is no column {absent}, {which}. Add it.{fix}"


def _drop_near_misses(label: str, stem: str, found: Findings) -> None:
    """Take back the warnings about the headers that a summary offers for its absent columns."""
    covered = {
        miss.warning
        for miss in found.near_misses
        if miss.label == label and miss.meant.startswith(stem)
    }
    found.warnings[:] = [warning for warning in found.warnings if warning not in covered]
