"""Stage 4: a user's web, and everything that is wrong with it at once."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fwlib._core.checks import Default, Problem, counted, described
from fwlib._core.flows import OFF, FlowWeb
from fwlib._core.model import Model, Regulation, Response, require_variant
from fwlib._core.seasons import SEASONS, own_names
from fwlib._core.web import SEASON_PREFIXES, TABLES, FoodWeb, overstays
from fwlib._io.read.cells import read_cells
from fwlib._io.read.diets import Diets, find_matrices, read_diets, titles_of_matrices
from fwlib._io.read.findings import Findings, listed, located, quoted, require_few
from fwlib._io.read.flows import find_flows
from fwlib._io.read.headers import Schema, likely
from fwlib._io.read.opening import WEB_TITLES, Folder, kinds_at, open_folder
from fwlib._io.read.settings import Settings, read_settings
from fwlib._io.read.tables import Table, read_table
from fwlib._io.read.values import is_total, name_key
from fwlib.errors import InputError
from fwlib.seasonal._estimate.flows import ASSUMED_SELF_LIMITATION
from fwlib.seasonal._estimate.parameters import INTAKE_BASED, TYPE_II, parameterise
from fwlib.seasonal._estimate.record import in_own_seasons
from fwlib.seasonal._estimate.review import doubts, obstacles

ASSUMED = (
    f"A self-limitation of {ASSUMED_SELF_LIMITATION:g} is assumed. The data cannot tell its value, "
    "so try others."
)
_SPECIES_TABLES = ("prey", "predators")
_ROWS_ARE = {
    "prey": "species",
    "predators": "species",
    "groups": "groups",
    "pools": "links",
    "diets": "links",
}


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """What `check_web` found. Printing it gives what ``fwlib check`` prints.

    Attributes:
        problems: What must be mended before the web can be used.
        warnings: What can be used, but is hard to believe or had to be guessed.
        notes: What was not read, how other layouts and headers were understood, and what is
            assumed of a flow web.
        web: The web, if every cell could be read.
        model: Its model, if there are no problems. The gaps that rules fill are in its ``filled``.
    """

    problems: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    web: FoodWeb | FlowWeb | None
    model: Model | None

    def __repr__(self) -> str:
        gaps = []
        if self.model is not None:
            for row in in_own_seasons(self.model.filled, self.model.seasons).to_dict("records"):
                value = f" = {row['value']:.4g} {row['unit']}" if pd.notna(row["value"]) else ""
                gaps.append(f"{row['species']}: {row['quantity']}{value.rstrip()} ({row['rule']})")
        lines = []
        for title, items in (
            ("Notes", self.notes),
            ("Gaps that a rule fills", gaps),
            ("Warnings", self.warnings),
            ("Problems", self.problems),
        ):
            lines += [f"{title} ({len(items)}):", *(f"- {i}" for i in items), ""] if items else []
        if (model := self.model) is None:
            return "\n".join([*lines, "The web cannot be used until the problems are mended."])
        size = f"{len(model.species)} species, {counted(len(model.links), 'link')}"
        if model.regulation == "flows":
            size = counted(len(model.species), "living compartment")
            size += (
                f", {counted(len(self.web.flows), 'flow')}" if isinstance(self.web, FlowWeb) else ""
            )
            size += f", self-limitation {model.self_limitation:g}"
        return "\n".join([*lines, f"{model.name}: no problems ({size})."])


def read_web(path: str | PathLike[str]) -> FoodWeb:
    """Read a web from a folder of CSV files, or from an .xlsx workbook.

    The book's page "Input format" has the tables, and the ways of writing them that are accepted.
    Each doubt gives an `InputWarning`, and one more lists all that was not read.

    Args:
        path: The folder or workbook.

    Raises:
        InputError: with every problem, each with its file, row, column and fix. One that stops
            only some variants of the model is left to `parameterise`, unless there are others.

    Example:
        >>> import fwlib
        >>> _ = fwlib.write_web(fwlib.datasets.example(), "farm.xlsx")
        >>> web = fwlib.read_web("farm.xlsx")
        >>> print(web.prey["body_mass"]["rabbit"])  # In g.
        1500.0
    """
    if kinds_at(Path(path)) == ["flows"]:
        raise InputError(f"{path} holds a web of flows, not diets. Read it with fwlib.read_flows.")
    with (found := Findings()).telling():
        web, of_variant = _read(Path(path), "II", "model", found)
        if found.problems or web is None:
            raise InputError(*found.problems, *of_variant)
    return web


def check_web(
    source: FoodWeb | FlowWeb | str | PathLike[str],
    response: Response = TYPE_II,
    regulation: Regulation = INTAKE_BASED,
    *,
    self_limitation: float | None = None,
) -> Check:
    """Find every problem and doubt in a web, or in its files, and estimate it if there is none.

    Unlike `read_web` and `parameterise`, this returns what it finds instead of raising it. A flow
    web is known by its files.

    Args:
        source: A folder or workbook, or a web.
        response, regulation, self_limitation: As in `parameterise`.

    Example:
        >>> import fwlib
        >>> found = fwlib.check_web(fwlib.datasets.example())
        >>> found.problems, len(found.model.links)
        ((), 20)
    """
    if not isinstance(source, FoodWeb | FlowWeb | str | PathLike):
        raise InputError(
            f"source is {described(source)}. Give a FoodWeb, a FlowWeb or the path of one."
        )
    require_variant(response, regulation)
    variant: dict[str, Any] = {"response": response, "regulation": regulation}
    variant = {key: value for key, value in variant.items() if not isinstance(value, Default)}
    found, model, of_variant = Findings(), None, list[str]()
    web: FoodWeb | FlowWeb | None = None
    try:
        if isinstance(source, FlowWeb):
            web = replace(source)
        elif isinstance(source, FoodWeb):
            general, of_variant = obstacles(web := replace(source), response, regulation)
            found.problems.extend(general)
            found.warnings.extend(doubts(web))
        else:
            kinds = kinds_at(Path(source))
            if kinds[1:]:
                found.warnings.append(
                    f"{source} has files of both diets and flows, and only the {kinds[0]} are "
                    "read. Keep each web in a place of its own."
                )
            if kinds[:1] == ["flows"]:
                web = find_flows(Path(source), found)
            else:
                web, of_variant = _read(Path(source), response, regulation, found)
        if isinstance(web, FlowWeb):
            found.warnings.extend(_open_budgets(web))
            found.notes.extend([ASSUMED] if self_limitation is None else [])
        found.problems.extend(of_variant)
        if web is not None and not found.problems:
            with np.errstate(all="ignore"):  # An overflow is refused by the model, by name.
                model = parameterise(web, **variant, self_limitation=self_limitation)
    except InputError as error:
        found.problems.extend(error.problems)
    problems, doubtful = tuple(map(str, found.problems)), tuple(map(str, found.warnings))
    return Check(problems, doubtful, tuple(found.notes), web, model)


def _open_budgets(web: FlowWeb) -> list[str]:
    budgets = web.budgets.reset_index()
    living = budgets["name"].map(web.compartments["living"])
    return [
        f"{row['name']!r}: its {row['season']} budget is off by {abs(row['imbalance']):.1%}, with "
        f"{row['inflow']:.4g} in and {row['outflow']:.4g} out ({web.unit} a year). Check for a "
        "missing flow."
        for row in budgets[living & (budgets["imbalance"].abs() > OFF)].to_dict("records")
    ]


def _read(
    path: Path, response: Response, regulation: Regulation, found: Findings
) -> tuple[FoodWeb | None, list[str]]:
    """The web if all its cells are sound, and the problems that only this variant has."""

    def titles(folder: Folder) -> list[str]:
        return [*TABLES, *titles_of_matrices(read_settings(folder, Findings()).seasons)]

    folder = open_folder(path, WEB_TITLES, found, titles)  # 1. Open.
    settings = read_settings(folder, found)
    matrices = find_matrices(folder, settings.seasons, found)
    needed = {t: t in folder.parts for t in ("groups", "pools")} | {"diets": matrices is None}
    tables: dict[str, Table] = {}
    for title in [title for title in _ROWS_ARE if needed.get(title, True)]:
        with found.collecting():
            schema = _schema(title, settings, tables)
            part = folder.part(title, "Add it; `fwlib init` shows how.")
            sheet = read_cells(part, schema.is_header)  # 2. Cells.
            table = read_table(sheet, schema, settings.decimal, found)  # 3. Typed tables.
            _add_table(tables, title, table, found)
    _respell(tables, "group", "groups")
    _respell(tables, "pool", "pools")
    diets = read_diets(folder, tables, matrices, settings.decimal, found)  # 4. Checked web.
    if diets is None or not tables.keys() >= {*_SPECIES_TABLES, *({"pools"} & folder.parts.keys())}:
        return None, []

    eaten = {food for _, food in diets.shares}
    found.warnings.extend(
        f"{tables['prey'].place(number, 'species')}: {quoted(name)} is read as a prey. Delete the "
        "row if it holds totals."
        for name, number in tables["prey"].numbers.items()
        if is_total(name, partial=True) and name not in eaten
    )
    # Bad cells have stand-ins. The web is built all the same, to find what else is wrong.
    unsure_groups = needed["groups"] and ("groups" not in tables or bool(tables["groups"].spoiled))
    place_of = partial(_place, tables, diets, unsure_groups)
    web, overstaying = _build(tables, diets, settings)
    found.problems.extend(located(overstaying, place_of))
    sound = not found.problems
    with np.errstate(all="ignore"):
        general, of_variant = obstacles(web, response, regulation)
        general = [p for p in general if not isinstance(p, Problem) or place_of(p)]
        found.problems.extend(located(_by_cause(general, tables, folder, found), place_of))
        found.warnings.extend(located(doubts(web), place_of))
    return web if sound else None, list(located(of_variant, place_of))


def _schema(title: str, settings: Settings, tables: Mapping[str, Table]) -> Schema:
    key, columns = TABLES[title]
    if title == "prey":  # A prey with its own growth rate needs no group.
        columns = columns | {"group": replace(columns["group"], optional=True)}
    rows = (row for table in tables.values() for row in table.rows.values())
    names = {row.get(c, "") for row in rows for c in ("species", "common_name", "group", "pool")}
    return Schema(
        key,
        columns,
        own_names(settings.seasons, SEASON_PREFIXES),
        _ROWS_ARE[title],
        seasons=(*SEASONS, *(("spring", "autumn") if title in _SPECIES_TABLES else ())),
        known={*map(name_key, names)},
    )


def _by_cause(
    problems: list[str], tables: Mapping[str, Table], folder: Folder, found: Findings
) -> list[str]:
    """Where several prey lack something because a column or a table is absent, say that once."""
    prey, causes = tables["prey"], dict[tuple[str, str], dict[Problem, str]]()
    for problem in [p for p in problems if isinstance(p, Problem) and p.table == "prey"]:
        title, column = "prey", problem.column
        if column == "growth_rate":
            title, column = (
                ("groups", "max_juveniles") if "group" in prey.headers else (title, "group")
            )
        if title not in tables or column not in tables[title].headers:
            causes.setdefault((title, column.partition("_")[0]), {})[problem] = column
    summaries, summarised = [], set[str]()
    for (title, stem), group in causes.items():
        if len(names := [*dict.fromkeys(quoted(p.species) for p in group)]) < 2:
            continue
        label, needs = folder.label(title), f"which {listed(names, 2)} need"
        columns = [prey.schema.alias(column) for column in dict.fromkeys(group.values())]
        fix = f" For {names[0]}, {next(iter(group)).fault}"
        if title not in tables:
            fix = f" Save {other} as CSV." if (other := folder.foreign.get(title)) else fix
            summaries.append(f"{label} is missing, {needs}.{fix}")
        else:
            if extra := tables[title].extra:
                fix = f"{likely(columns[0], extra)} Not read: {listed([*map(quoted, extra)], 20)}."
            absent = " or ".join(map(repr, columns))
            summaries.append(f"{label}: there is no column {absent}, {needs}. Add it.{fix}")
        summarised.update(group)
        said = f"if you meant '{stem}"  # Those warnings are this problem's.
        found.warnings[:] = [w for w in found.warnings if not (w.startswith(label) and said in w)]
    return [*summaries, *(problem for problem in problems if problem not in summarised)]


def _add_table(tables: dict[str, Table], title: str, table: Table, found: Findings) -> None:
    """Keep the table, with each species or group listed once, and in one table only."""
    if not table.rows and title not in ("groups", "pools"):
        raise InputError(f"{table.label} has a header and no rows. Fill it in.")
    tables[title] = table
    if title != "diets":
        table.drop_duplicates(found)
    if title == "predators" and (prey := tables.get("prey")):
        largest = max(prey, table, key=lambda each: len(each.rows))
        require_few(largest.label, len(prey.rows) + len(table.rows), "species")
        predators = set(map(name_key, table.numbers))
        for name, number in prey.numbers.items():
            if name_key(name) in predators:
                del prey.rows[number]
                found.problems.append(
                    f"{prey.place(number, 'species')}: {quoted(name)} is in {table.label} too. "
                    "Keep it in predators only: a predator can be eaten too."
                )


def _build(
    tables: Mapping[str, Table], diets: Diets, settings: Settings
) -> tuple[FoodWeb, list[Problem]]:
    """The web, and the problems of days present that had to be left out of it."""
    groups = tables["groups"].frame() if "groups" in tables else pd.DataFrame()
    prey, predators = (tables[title].frame() for title in _SPECIES_TABLES)
    predators = predators.set_index("species")
    problems = overstays(predators, settings.summer_days, settings.seasons)
    for problem in problems:
        predators.loc[problem.species, problem.column] = np.nan
    web = FoodWeb(
        prey,
        predators,
        diets.frame(),
        groups,
        settings.name or FoodWeb.name,
        settings.summer_days,
        settings.efficiency,
        settings.seasons,
        pd.DataFrame(sorted(diets.pools), columns=TABLES["pools"][0]),
        settings.pool_rule,
    )
    return web, [] if settings.days_in_doubt else problems


def _respell(tables: Mapping[str, Table], column: str, title: str) -> None:
    """Give each group or pool one spelling: that of its own table, or else the commonest."""
    rows = [row for table in tables.values() for row in table.rows.values() if column in row]
    counts = Counter(row[column] for row in rows)
    own = [row[column] for row in tables[title].rows.values()] if title in tables else []
    spelling = {name_key(n): n for n in [*sorted(counts, key=lambda n: (counts[n], n)), *own[::-1]]}
    for row in rows:
        row[column] = spelling[name_key(row[column])]


def _place(
    tables: Mapping[str, Table], diets: Diets, unsure_groups: bool, problem: Problem
) -> str | None:
    """Where a problem is in the files, or None if it may be only the effect of a stand-in."""
    name, column = problem.species, problem.column
    if problem.table == "diets":
        return None if name in diets.spoiled else diets.places.get((name, column))
    table = tables[problem.table]
    number = table.numbers[name]
    if column == "species":  # It eats nothing.
        follows = name in diets.spoiled or None in diets.spoiled or number in table.spoiled
    elif problem.table == "prey":
        follows = (
            unsure_groups
            if column == "growth_rate"
            else column == "density_max" and number in table.spoiled
        )
    else:
        follows = number in table.spoiled and not column.startswith("days")
    return None if follows else table.place(number, column, name)
