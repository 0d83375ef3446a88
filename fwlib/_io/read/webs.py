"""Reading a user's web, and saying everything that is wrong with it at once."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from fwlib._core.checks import Problem, column_key, counted, described
from fwlib._core.model import Model, Regulation, Response, require_variant
from fwlib._core.seasons import SEASONS, own_names
from fwlib._core.web import SEASON_PREFIXES, TABLES, FoodWeb, overstays
from fwlib._io.read.diets import Diets, add_rows
from fwlib._io.read.findings import MOST_SPECIES, Findings, LimitError, collecting, quoted
from fwlib._io.read.matrices import add_matrix, matrix_name
from fwlib._io.read.opening import Folder, open_web, part_name
from fwlib._io.read.roster import Roster
from fwlib._io.read.tables import Table, read_table, rows_by_name, split_header
from fwlib._io.read.values import name_key
from fwlib.errors import InputError, InputWarning
from fwlib.seasonal import parameterise
from fwlib.seasonal._estimate.gaps import in_own_seasons
from fwlib.seasonal._estimate.review import doubts, obstacles

_LEVELS = {"predator": "predators", "prey": "prey"}


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """What `check_web` found. Printing it gives what ``fwlib check`` prints.

    Attributes:
        problems: What must be mended before the web can be used.
        warnings: What can be used, but is hard to believe or had to be guessed.
        notes: The files, sheets and columns that were not read.
        web: The web, if every cell could be read.
        model: Its model, if there are no problems. The gaps that rules fill are in its ``filled``.
    """

    problems: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    web: FoodWeb | None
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
        return "\n".join([*lines, f"{model.name}: no problems ({size})."])


def read_web(path: str | PathLike[str]) -> FoodWeb:
    """Read a web from a folder of CSV files, or from an .xlsx workbook.

    The book's page "Input format" has the tables, and the ways of writing them that are accepted.
    Implausible values give an `InputWarning` each.

    Raises:
        InputError: with every problem, each with its file, row, column and fix. One that stops
            only some variants of the model is left to `parameterise`, unless there are others.
    """
    found = Findings()
    web, particular = _read(Path(path), "II", "model", found)
    if found.problems or web is None:
        raise InputError(*found.problems, *particular)
    for message in found.warnings:
        warnings.warn(message, InputWarning, stacklevel=2)
    return web


def check_web(
    source: FoodWeb | str | PathLike[str],
    response: Response = "II",
    regulation: Regulation = "model",
) -> Check:
    """Find every problem and doubt in a web, or in its files, and estimate it if there is none.

    Unlike `read_web` and `parameterise`, this returns what it finds instead of raising it.
    """
    if not isinstance(source, FoodWeb | str | PathLike):
        raise InputError(f"source is {described(source)}. Give a FoodWeb, or the path of one.")
    require_variant(response, regulation)
    found, web, model = Findings(), None, None
    try:
        if isinstance(source, FoodWeb):
            general, particular = obstacles(web := replace(source), response, regulation)
            found.problems.extend(general)
            found.warnings.extend(doubts(web))
        else:
            web, particular = _read(Path(source), response, regulation, found)
        found.problems.extend(particular)
        if web is not None and not found.problems:
            with np.errstate(all="ignore"):  # An overflow is refused by the model, by name.
                model = parameterise(web, response, regulation)
    except InputError as error:
        found.problems.extend(error.problems)
    problems, doubtful = tuple(map(str, found.problems)), tuple(map(str, found.warnings))
    return Check(problems, doubtful, tuple(found.notes), web, model)


def _read(
    path: Path, response: Response, regulation: Regulation, found: Findings
) -> tuple[FoodWeb | None, list[str]]:
    """The web if all its cells are sound, and the problems that only this variant has."""
    folder = open_web(path, found)
    settings = folder.settings
    tables, rows = _species_tables(folder, found)
    roster = _roster(folder, tables, rows, found)
    diets = _diets(folder, roster, found)
    if diets is None or not rows.keys() >= {"prey", "predators"}:
        return None, []

    # Bad cells have stand-ins. The web is built all the same, to find what else is wrong.
    frames = {
        title: pd.DataFrame(tables[title].values).iloc[list(r.values())]
        for title, r in rows.items()
    }
    _respell_groups(frames)
    spoiled = {n for t, r in rows.items() for n, at in r.items() if at in tables[t].spoiled}
    unsure_groups = "groups" in folder.parts and (
        "groups" not in tables or tables["groups"].spoiled
    )

    def located(problems: Iterable[str]) -> Iterator[str]:
        for problem in problems:
            if not isinstance(problem, Problem):
                yield problem
            elif problem.table == "diets":
                if problem.species not in diets.spoiled:
                    yield f"{diets.places[problem.species, problem.column]}: {problem.fault}"
            elif not _follows_from(problem, spoiled, diets.spoiled, bool(unsure_groups)):
                position = rows[problem.table][problem.species]
                place = tables[problem.table].place(position, problem.column, problem.species)
                yield f"{place}: {problem.fault}"

    predators = frames["predators"].set_index("species")
    for problem in overstays(predators, settings.summer_days, settings.seasons):
        predators.loc[problem.species, problem.column] = np.nan
        if "summer_days" not in settings.doubtful:
            found.problems.extend(located([problem]))
    web = FoodWeb(
        frames["prey"],
        predators,
        diets.frame(),
        frames.get("groups", pd.DataFrame()),
        settings.name or FoodWeb.name,
        settings.summer_days,
        settings.efficiency,
        settings.seasons,
    )
    sound = not found.problems
    with np.errstate(all="ignore"):
        general, particular = obstacles(web, response, regulation)
        found.problems.extend(located(general))
        found.warnings.extend(located(doubts(web)))
    return web if sound else None, list(located(particular))


def _species_tables(
    folder: Folder, found: Findings
) -> tuple[dict[str, Table], dict[str, dict[str, int]]]:
    """Those of the prey, predators and groups that can be read, and each name's row in them."""
    tables, rows = {}, {}
    for title in "prey", "predators", "groups":
        if title != "groups" or title in folder.parts:
            with collecting(found):
                tables[title] = _table(folder, title, found)
                _require_few_species(tables)
                rows[title] = rows_by_name(tables[title], TABLES[title][0][0], found)
    return tables, rows


def _roster(
    folder: Folder, tables: dict[str, Table], rows: dict[str, dict[str, int]], found: Findings
) -> Roster:
    """The names that diets may use. A species in both tables is taken out of the prey."""
    predators, label = _keys(rows.get("predators", ())), folder.label("predators")
    for name in [name for name in rows.get("prey", ()) if name_key(name) in predators]:
        found.problems.append(
            f"{tables['prey'].place(rows['prey'].pop(name), 'species')}: {quoted(name)} is in "
            f"{label} too. Keep it in predators only: a predator can be eaten too."
        )
    names = {"predator": predators} if "predators" in rows else {}
    species = _keys(rows.get("prey", ())) | predators
    if names and "prey" in rows:
        names["prey"] = species
    common: dict[str, list[str]] = {}
    for title in rows.keys() - {"groups"}:
        for name, at in rows[title].items():
            if (key := name_key(tables[title].values["common_name"][at])) and key not in species:
                common.setdefault(key, []).append(name_key(name))
    return Roster(names, {"predator": label, "prey": f"{folder.label('prey')} or {label}"}, common)


def _follows_from(
    problem: Problem, spoiled: set[str], spoiled_diets: set[str | None], unsure_groups: bool
) -> bool:
    """Whether a problem may be no more than the effect of a stand-in."""
    if problem.column == "species":  # It eats nothing.
        return problem.species in spoiled_diets or None in spoiled_diets
    if problem.table == "prey":
        return problem.column == "growth_rate" and unsure_groups
    return problem.species in spoiled and not problem.column.startswith("days")


def _table(folder: Folder, title: str, found: Findings) -> Table:
    if title not in folder.parts:
        raise InputError(f"{folder.label(title)} is missing. Add it; `fwlib init` shows how.")
    key, columns = TABLES[title]
    if title == "prey":  # A prey with its own growth rate needs no group.
        columns = columns | {"group": replace(columns["group"], optional=True)}
    aliases = own_names(folder.settings.seasons, SEASON_PREFIXES)
    known = set(map(column_key, [*key, *columns, *aliases.values()]))
    sheet = folder.sheet(title, lambda text: column_key(split_header(text)[0]) in known)
    if title in _LEVELS.values() and len(sheet.rows) > 2 * MOST_SPECIES:
        raise _too_many_species(sheet.label)
    table = read_table(sheet, key, columns, aliases, folder.settings.decimal, found)
    if not table.numbers and title != "groups":
        raise InputError(f"{table.label} has a header and no rows. Fill it in.")
    if title == "diets" and (missing := [aliases[z] for z in SEASONS if z not in table.headers]):
        raise InputError(
            f"{table.label}, header: there is no column {' or '.join(map(repr, missing))}. Give "
            "each season's shares a column, even if it is empty. If your seasons have other "
            'names, give them in the settings: seasons = ["wet", "dry"].'
        )
    return table


def _require_few_species(tables: Mapping[str, Table]) -> None:
    counted = [tables[title] for title in _LEVELS.values() if title in tables]
    if sum(len(table.numbers) for table in counted) > MOST_SPECIES:
        raise _too_many_species(max(counted, key=lambda table: len(table.numbers)).label)


def _too_many_species(label: str) -> LimitError:
    return LimitError(
        f"{label} takes the web past the limit of {MOST_SPECIES:,} species. "
        "Pool rare species into groups."
    )


def _keys(names: Iterable[str]) -> dict[str, str]:
    return {name_key(name): name for name in names}


def _respell_groups(frames: dict[str, pd.DataFrame]) -> None:
    """Give each group one spelling: that of the groups table, or else the commonest."""
    listed = _keys(frames["groups"]["group"]) if "groups" in frames else {}
    for title in _LEVELS.values():
        counts = Counter(frames[title]["group"])
        spelling = _keys(sorted(counts, key=lambda name: (counts[name], name))) | listed
        groups = [spelling[name_key(name)] for name in frames[title]["group"]]
        frames[title] = frames[title].assign(group=groups)


def _diets(folder: Folder, roster: Roster, found: Findings) -> Diets | None:
    """The links, or None if some of them could not be read at all."""
    names = own_names(folder.settings.seasons)
    given = [part for part in folder.parts if part.startswith("diets")]
    matrices = {
        part: season
        for season, own in names.items()
        for part in given
        if part in (part_name(f"diets_{own}"), part_name(f"diets_{season}"))
    }
    found.warnings.extend(
        f"{folder.label(part)}: it is not read, as its name does not end in one of the seasons, "
        f"{' or '.join(names.values())}."
        for part in given
        if part != "diets" and part not in matrices
    )
    diets, complete = Diets(), 0
    if "diets" in given and matrices:
        both = f"{folder.label('diets')} and {folder.label(next(iter(matrices)))}"
        found.problems.append(f"{both} both give diets. Keep the table, or the matrices.")
    elif "diets" in given or not given:
        with collecting(found):
            add_rows(diets, _table(folder, "diets", found), roster, found)
            complete = len(SEASONS)
    elif sorted(matrices.values()) != list(SEASONS):
        wanted = " and ".join(folder.label(f"diets_{own}") for own in names.values())
        found.problems.append(
            f"Diet matrices need one of each: {wanted}. If your seasons have other names, give "
            'them in the settings: seasons = ["wet", "dry"].'
        )
    elif "prey" in roster.names:
        for part, season in matrices.items():
            with collecting(found):
                sheet = folder.sheet(part, lambda text: roster.has(matrix_name(text, roster)))
                add_matrix(diets, sheet, season, roster, folder.settings.decimal, found)
                complete += 1
    roster.report(found)
    return diets if complete == len(SEASONS) else None
