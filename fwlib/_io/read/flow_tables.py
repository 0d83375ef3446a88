"""Stage 4: a web of flows from its two tables, compartments and flows."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from fwlib._core.flows import flow_tables
from fwlib._core.names import name_key
from fwlib._io.read.cells import Sheet, read_cells
from fwlib._io.read.findings import MOST_SUGGESTIONS, Findings, listed, quoted
from fwlib._io.read.flow_draft import Draft, offer_nearest, unit_fault
from fwlib._io.read.headers import find_header
from fwlib._io.read.opening import Folder
from fwlib._io.read.records import Table
from fwlib._io.read.schemas import Schema, header_key, split_header
from fwlib._io.read.scor import EXCHANGES
from fwlib._io.read.tables import read_table
from fwlib._io.read.values import by_dotted_key, dotted_key


def add_tables(draft: Draft, folder: Folder, found: Findings) -> None:
    """Fill the draft from whichever of the two can be read."""
    if draft.settings.pair_by:
        found.problems.append(f"{folder.label('web')}: pair_by is for SCOR files. Remove it.")
    compartments = flows = None
    names = []
    with found.collecting():
        compartments = _read("compartments", folder, draft, [], found)
        names = [row["name"] for row in compartments.rows.values()]
    with found.collecting():
        flows = _read("flows", folder, draft, names, found)
    if compartments is not None:
        _add_compartments(draft, compartments, found)
    if flows is not None:
        _add_flows(draft, flows, folder, found)


def _read(title: str, folder: Folder, draft: Draft, names: Iterable[str], found: Findings) -> Table:
    schema = _schema(title, draft, names)
    part = folder.part(title, "Add it; `fwlib init --flows` shows how.")
    sheet = read_cells(part, schema.is_header)
    if title == "compartments" and not draft.settings.unit:
        draft.settings = replace(draft.settings, unit=_unit_of_biomass(sheet, schema))
    return read_table(sheet, schema, draft.settings.decimal, found)


def _schema(title: str, draft: Draft, names: Iterable[str]) -> Schema:
    """Any number may be left empty, and every unit that is named is held against the settings."""
    seasons = draft.settings.seasons
    key, columns = flow_tables(seasons)[title]
    numbers = {
        name: replace(column, unit="your own unit", optional=True)
        for name, column in columns.items()
        if name != "living"
    }

    def fault(column: str, written: str) -> str:
        return unit_fault(written, draft.settings, is_flow=not column.startswith("biomass"))

    return Schema(
        key,
        columns | numbers,
        rows_are="links" if title == "flows" else "species",
        needed=[name for name, column in columns.items() if name in seasons or not column.optional],
        unit_fault=fault,
        joiner=" to ",
        seasons=seasons,
        known={name_key(name) for name in names},
    )


def _unit_of_biomass(sheet: Sheet, schema: Schema) -> str:
    """The first unit in the header of a biomass, if there is one. A percentage is no unit."""
    whole, top = find_header(sheet, schema, Findings())
    for cell in whole.rows[top].cells:
        unit = split_header(str(cell)).unit
        if unit and "biomass" in header_key(cell):
            return "" if unit == "%" else unit
    return ""


def _add_compartments(draft: Draft, table: Table, found: Findings) -> None:
    table.drop_duplicates(found)
    if not table.rows:
        found.problems.append(f"{table.label} has a header and no rows. Fill it in.")
    for name, number in table.numbers.items():
        row = table.rows[number]
        for season in draft.settings.seasons:
            if number in table.spoiled:  # A stand-in must not pass for a flow.
                row |= {f"{exchange}_{season}": 0.0 for exchange in EXCHANGES}
            # An empty cell means absent. A missing column does not, and has been reported.
            column = f"biomass_{season}"
            if column in table.headers and not row[column] > 0:
                row[column] = 0.0
            draft.places[name, column] = table.place(number, column, name)
            made = f"production_{season}"
            if made in table.headers:
                draft.places[name, made] = table.place(number, made, name)
        draft.compartments[name] = row


def _add_flows(draft: Draft, table: Table, folder: Folder, found: Findings) -> None:
    known = {name_key(name): name for name in draft.compartments}
    dotted = by_dotted_key(known)

    def key_of(name: str) -> str:
        key = name_key(name)
        if "." in key and key not in known:
            return dotted.get(dotted_key(key), key)
        return key

    unknown: dict[str, list[str]] = {}  # The places of each such name.
    first_rows: dict[tuple[str, ...], int] = {}
    repeats = []
    for number, row in table.rows.items():
        place = f"{table.label}, row {number}"
        keys = key_of(row["source"]), key_of(row["target"])
        for end, key in zip(table.schema.key, keys, strict=True):
            if known and row[end] and key not in known:
                unknown.setdefault(row[end], []).append(table.place(number, end))
        if all(keys) and first_rows.setdefault(keys, number) != number:
            repeats.append(
                f"{place}: the flow {quoted(table.name(number))} is a duplicate of row "
                f"{first_rows[keys]}. Keep one row, with their sum if both are meant."
            )
        elif number not in table.spoiled:
            ends = tuple(known.get(key, key) for key in keys)
            for season in draft.settings.seasons:
                draft.add_flow(ends, season, row[season], place)
    _report_unknown(unknown, known, folder.label("compartments"), found)
    found.problems.extend(repeats)


def _report_unknown(
    unknown: Mapping[str, list[str]], known: Mapping[str, str], label: str, found: Findings
) -> None:
    for count, (name, places) in enumerate(unknown.items()):
        first, *others = places
        problem = f"{first}: {quoted(name)} is not in {label}. Add it there, or correct the name."
        if count < MOST_SUGGESTIONS:
            problem += offer_nearest(name, known)
        if others:
            problem += f" It is also at {listed(others, most=1)}."
        found.problems.append(problem)
