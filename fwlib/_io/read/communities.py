"""Reading yearly biomasses, links and catches for `fwlib.atn`, with the same care as a web."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from fwlib._core.checks import Problem, column_key, refuse
from fwlib._core.columns import Column
from fwlib._core.web import FoodWeb
from fwlib._io.read import units
from fwlib._io.read.cells import HEADER_WITHIN
from fwlib._io.read.findings import MOST_SPECIES, Findings, LimitError, collecting, quoted
from fwlib._io.read.opening import Folder, open_web
from fwlib._io.read.tables import Table, read_table, rows_by_name, split_header
from fwlib._io.read.values import CellError, Percent, name_key, read_text
from fwlib.atn._community import GUILD_COLUMNS, Community
from fwlib.errors import InputError, InputWarning

_PARTS = ("biomass", "links", "guilds", "catches")
_UNIT = "t/km2"
_YEAR = "year"
_COLUMNS = {
    "links": (["consumer", "resource"], {"share": Column("non-negative", optional=True)}),
    "guilds": (["guild"], GUILD_COLUMNS),
}


def read_community(path: str | PathLike[str]) -> Community:
    """Read a `fwlib.atn.Community` from a folder of CSV files, or from an .xlsx workbook.

    The tables are biomass and links, and optionally guilds and catches. The book's page "Input
    format" describes them.

    Raises:
        InputError: with every problem, and its file, row and column.
    """
    found = Findings()
    folder = open_web(Path(path), found, _PARTS)
    tables: dict[str, Table] = {}
    for title in _PARTS:
        with collecting(found):
            if title in folder.parts:
                tables[title] = (_listed if title in _COLUMNS else _yearly)(folder, title, found)
            elif title in _PARTS[:2]:
                raise InputError(f"{folder.label(title)} is missing. Add it.")
    if not tables.keys() >= {*_PARTS[:2], *folder.parts.keys() & set(_PARTS)}:
        refuse(found.problems)

    # Each guild is spelt as in biomass, or else as it first comes.
    spelling: dict[str, str] = {}
    places: dict[tuple[str, str], str] = {}

    def spelt(name: str, title: str, place: str) -> str:
        name = spelling.setdefault(name_key(name), name)
        places.setdefault((title, name), place)
        return name

    frames = {}
    for title in [title for title in ("biomass", "guilds", "links", "catches") if title in tables]:
        table = tables[title]
        frame = pd.DataFrame(table.values, dtype=object)
        if title in _COLUMNS:
            key = _COLUMNS[title][0]
            for column in key:
                names = enumerate(frame[column])
                frame[column] = [n and spelt(n, title, table.place(at, column)) for at, n in names]
        else:
            key = [_YEAR]
            frame.columns = pd.Index(
                [
                    c if c == _YEAR else spelt(c, title, f"{table.label}, column {c}")
                    for c in table.values
                ]
            )
            for at, year in enumerate(frame[_YEAR]):
                places[title, year] = table.place(at, _YEAR)
        labels = [" on ".join(row) if all(row) else "" for row in frame[key].to_numpy().tolist()]
        rows = rows_by_name(replace(table, values={key[-1]: labels}), key[-1], found)
        frames[title] = frame.iloc[list(rows.values())].map(_plain)
    frames["links"] = frames["links"][frames["links"]["share"] != 0]

    def located(problems: Iterable[str]) -> Iterable[str]:
        for problem in problems:
            if isinstance(problem, Problem):
                anywhere = (at for (_, name), at in places.items() if name == problem.species)
                place = places.get((problem.table, problem.species)) or next(
                    anywhere, problem.table
                )
                yield f"{place}: {problem.fault}"
            else:
                yield problem

    name = Community.name if folder.settings.name == FoodWeb.name else folder.settings.name
    try:
        community = Community(**frames, name=name)
    except InputError as error:
        raise InputError(*found.problems, *located(error.problems)) from None
    refuse(found.problems)
    for message in found.warnings:
        warnings.warn(message, InputWarning, stacklevel=2)
    return community


def _plain(cell: object) -> object:
    return cell / 100 if isinstance(cell, Percent) else cell


def _listed(folder: Folder, title: str, found: Findings) -> Table:
    key, columns = _COLUMNS[title]
    known = set(map(column_key, [*key, *columns]))
    sheet = folder.sheet(title, lambda text: column_key(split_header(text)[0]) in known)
    table = read_table(sheet, key, columns, {}, folder.settings.decimal, found)
    if title == "links":  # With percent signs on some shares, the others are on the same scale.
        shares = table.values["share"]
        in_percent = any(share > 1 and not isinstance(share, Percent) for share in shares)
        table.values["share"] = list(map(Percent, shares)) if in_percent else shares
    return table


def _yearly(folder: Folder, title: str, found: Findings) -> Table:
    """A table with a column called year, and one for each guild that its header names."""

    def is_year(cell: object) -> bool:
        return isinstance(cell, str) and column_key(split_header(cell)[0]) == _YEAR

    sheet = folder.sheet(title, is_year)
    headers = [row for _, row in sheet.rows[:HEADER_WITHIN] if any(map(is_year, row))]
    header = max(headers, key=lambda row: sum(cell != "" for cell in row), default=[])
    if len(header) > MOST_SPECIES:
        raise LimitError(f"{sheet.label} passes the limit of {MOST_SPECIES:,} guilds. Pool them.")
    columns: dict[str, Column] = {}
    stated = set()
    for cell in header:
        try:
            text = "" if is_year(cell) else read_text(cell)
        except CellError as error:
            raise InputError(f"{sheet.label}, header: {error}") from None
        name, unit = split_header(text)
        if text and column_key(text) not in ("notes", "remarks", "comments", "source"):
            stated.add(has_unit := units.is_unit(unit))
            columns[name if has_unit else text] = Column("non-negative", _UNIT, optional=True)
    if len(stated) > 1:
        found.warnings.append(
            f"{sheet.label}: the columns with no unit are taken to be in {_UNIT}."
        )
    table = read_table(sheet, [_YEAR], columns, {}, folder.settings.decimal, found)
    for position, text in enumerate(years := table.values[_YEAR]):
        whole = text.removesuffix(".0").removesuffix(",0")
        years[position] = str(int(whole)) if whole.isdecimal() and len(whole) < 7 else ""
        if text and not years[position]:
            found.problems.append(
                f"{table.place(position, _YEAR)}: {quoted(text)} is not a whole year. Give one."
            )
    return table
