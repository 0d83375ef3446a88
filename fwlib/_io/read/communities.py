"""Stage 4: yearly biomasses, links and catches for `fwlib.atn`, with the same care as a web."""

from os import PathLike
from pathlib import Path

from fwlib._core.checks import Problem, column_key, refuse
from fwlib._core.columns import Column
from fwlib._core.web import FoodWeb
from fwlib._io.read import units
from fwlib._io.read.cells import Sheet, read_cells
from fwlib._io.read.findings import MOST, Findings, LimitError, located, quoted
from fwlib._io.read.opening import HEADER_WITHIN, open_folder
from fwlib._io.read.settings import read_settings
from fwlib._io.read.tables import Schema, Table, header_key, read_table, split_header
from fwlib._io.read.values import CellError, Percent, name_key, read_text
from fwlib.atn._community import GUILD_COLUMNS, Community
from fwlib.errors import InputError

_UNIT = "t/km2"
_YEARLY = Schema(["year"], {})  # Its other columns are the guilds that its header names.
_SCHEMAS = {
    "biomass": _YEARLY,
    "links": Schema(["consumer", "resource"], {"share": Column("non-negative", optional=True)}),
    "guilds": Schema(["guild"], GUILD_COLUMNS),
    "catches": _YEARLY,
}


def read_community(path: str | PathLike[str]) -> Community:
    """Read a `fwlib.atn.Community` from a folder of CSV files, or from an .xlsx workbook.

    The tables are biomass and links, and optionally guilds and catches. The book's page "Input
    format" describes them.

    Raises:
        InputError: with every problem, and its file, row and column.
    """
    found = Findings()
    folder = open_folder(Path(path), list(_SCHEMAS), found)
    settings = read_settings(folder, found)
    titles = [title for title in _SCHEMAS if title in ("biomass", "links", *folder.parts)]
    tables: dict[str, Table] = {}
    for title in titles:
        with found.collecting():
            sheet = read_cells(folder.part(title), (schema := _SCHEMAS[title]).is_header)
            if schema is _YEARLY:
                tables[title] = _read_yearly(sheet, settings.decimal, found)
            else:
                tables[title] = read_table(sheet, schema, settings.decimal, found)
    if len(tables) < len(titles):
        refuse(found.problems)
    name = Community.name if settings.name == FoodWeb.name else settings.name
    community = _build(tables, name, found)
    found.raise_or_warn()
    return community


def _build(tables: dict[str, Table], name: str, found: Findings) -> Community:
    """Each guild is spelt as in biomass, or else as it first comes."""
    spelling: dict[str, str] = {}
    places: dict[tuple[str, str], str] = {}  # By table, and guild or year.

    def spelt(name: str, title: str, place: str) -> str:
        name = spelling.setdefault(name_key(name), name)
        places.setdefault((title, name), place)
        return name

    def place_of(problem: Problem) -> str:
        anywhere = (place for (_, name), place in places.items() if name == problem.species)
        return places.get((problem.table, problem.species)) or next(anywhere, problem.table)

    frames = {}
    for title in [title for title in ("biomass", "guilds", "links", "catches") if title in tables]:
        table = tables[title]
        for column in table.schema.key:
            for number, row in table.rows.items():
                row[column] = spelt(row[column], title, table.place(number, column))
        table.drop_duplicates(found)
        guilds = list(table.schema.columns)[1:] if _SCHEMAS[title] is _YEARLY else []
        columns = {guild: spelt(guild, title, f"{table.label}, column {guild}") for guild in guilds}
        frames[title] = table.frame(object).rename(columns=columns)

    # With percent signs on some shares, the others are on the same scale.
    shares = frames["links"]["share"]
    in_percent = any(share > 1 and not isinstance(share, Percent) for share in shares)
    frames = {title: frame.map(_as_fraction) for title, frame in frames.items()}
    links = frames["links"].assign(share=shares / 100) if in_percent else frames["links"]
    frames["links"] = links[shares != 0]
    try:
        return Community(**frames, name=name)
    except InputError as error:
        raise InputError(*found.problems, *located(error.problems, place_of)) from None


def _as_fraction(value: object) -> object:
    return value / 100 if isinstance(value, Percent) else value


def _read_yearly(sheet: Sheet, decimal: str | None, found: Findings) -> Table:
    """A table with a column called year, and one for each guild that its header names."""
    headers = [row for _, row in sheet.rows[:HEADER_WITHIN] if "year" in map(header_key, row)]
    header = max(headers, key=lambda row: sum(cell != "" for cell in row), default=[])
    if len(header) > (most := MOST["species"]):
        raise LimitError(f"{sheet.label} passes the limit of {most:,} guilds. Pool them.")
    columns: dict[str, Column] = {}
    stated = set()
    for cell in header:
        try:
            text = "" if header_key(cell) == "year" else read_text(cell)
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
    table = read_table(sheet, Schema(["year"], columns), decimal, found)
    for number, row in table.rows.items():
        whole = (text := row["year"]).removesuffix(".0").removesuffix(",0")
        row["year"] = str(int(whole)) if whole.isdecimal() and len(whole) < 7 else ""
        if text and not row["year"]:
            found.problems.append(
                f"{table.place(number, 'year')}: {quoted(text)} is not a whole year. Give one."
            )
    return table
