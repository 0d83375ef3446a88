"""Stage 3: the settings as they were typed, in web.toml or in a sheet called web."""

import math
import re
import tomllib
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile
from typing import Any, NamedTuple

from fwlib._core.checks import column_key
from fwlib._core.seasons import DAYS_PER_YEAR, SEASONS
from fwlib._core.settings import is_season_name
from fwlib._io.read import units
from fwlib._io.read.cells import Sheet, read_cells
from fwlib._io.read.findings import Findings, listed, quoted
from fwlib._io.read.opening import Folder, is_toml
from fwlib._io.read.schemas import header_key, split_header
from fwlib._io.read.values import Cell, filled
from fwlib.errors import InputError

COMMON_KEYS = ("name", "encoding", "decimal")
DIET_KEYS = (*COMMON_KEYS, "seasons", "summer_days", "winter_days", "efficiency", "pool_rule")
FLOW_KEYS = (*COMMON_KEYS, "seasons", "flows_per", "unit", "pair_by", "absent_up_to")
# Each key, by the `column_key` of what may be typed for it.
SPELLINGS = {column_key(key): key for key in (*DIET_KEYS, *FLOW_KEYS)} | {"seasonnames": "seasons"}

_ASSIGNMENT = re.compile(r"^ *\w+ *=", re.MULTILINE)
_LINE = re.compile(r"\s*(?P<key>\w[\w ]{0,40}?) *(?P<sign>[=:]) *(?P<value>\S.*)")
_MOST_ROWS = 100


class Entry(NamedTuple):
    """One setting, not yet checked. Its key may have a unit in brackets."""

    place: str
    key: str
    value: Any


def read_entries(folder: Folder, found: Findings) -> list[Entry] | None:
    """The entries in their order, or None if the file or sheet cannot be read at all."""
    part = folder.parts.get("web")
    if part is None:
        return []
    text = part.content
    with found.collecting():
        if isinstance(text, str) and (is_toml(part.label) or _ASSIGNMENT.search(text)):
            return _from_toml(part.label, text)
        return _from_sheet(read_cells(part, _is_key), found)
    return None


def names_days(key: Cell) -> bool:
    """Whether a key may be a season's length. Under the web's own seasons, it can be any word."""
    return header_key(key).endswith("days")


def _is_key(cell: Cell) -> bool:
    return header_key(cell) in SPELLINGS


def _from_toml(label: str, text: str) -> list[Entry]:
    text = re.sub(r"\r+\n?", "\n", text).replace("\N{NO-BREAK SPACE}", " ")
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{label}: {error}. Put text in straight quotes, as in "
            'name = "My web", and write numbers with a decimal point.'
        ) from None
    if isinstance(document.get("web"), dict):  # They stand under the heading [web].
        document |= document.pop("web")

    def place(key: str) -> str:
        match = re.search(rf"^[ \t\"'\[]*{re.escape(key)}\b", text, re.MULTILINE)
        if not match:
            return label
        number = text.count("\n", 0, match.start()) + 1
        return f"{label}, row {number}"

    return [Entry(place(key), key, value) for key, value in islice(document.items(), _MOST_ROWS)]


class _Row(NamedTuple):
    """A row of a sheet, with its parts named as they mostly are: a key, a value and a unit.

    Attributes:
        cells: By position, those that hold something.
        key: The first of those.
        others: The rest of them.
        value: The cell in the next column that the sheet uses. It may be empty.
        unit: The cell after that, or else the words that a worksheet shows with the value.
    """

    number: int
    cells: dict[int, Cell]
    key: Cell
    others: list[Cell]
    value: Cell
    unit: Cell


class _Reading(NamedTuple):
    """What a layout makes of the row with this number: keys with their values, and spare cells."""

    number: int
    pairs: Sequence[tuple[Cell, Any]]
    unused: Sequence[Cell]


def _from_sheet(sheet: Sheet, found: Findings) -> list[Entry]:
    """Settings down the sheet with values to their right, or across it with values below."""
    if len(sheet.rows) > _MOST_ROWS:
        raise InputError(f"{sheet.label} has over {_MOST_ROWS} rows. Keep only the settings in it.")
    entries = []
    lengths = [row.value for row in _rows(sheet) if names_days(row.key)]
    rows = _rows(sheet)
    for row in rows:
        if _has_keys_across(row):
            reading = _keys_over_values(row, below=next(rows, None))
        else:
            reading = (
                _line_in_one_cell(row)
                or _header(row)
                or _title_or_bare_key(row)
                or _season_in_each_cell(row, lengths)
                or _days_with_unit(row)
                or _key_and_value(row)
            )
        place = f"{sheet.label}, row {reading.number}"
        entries += [Entry(place, str(key), value) for key, value in reading.pairs]
        if reading.unused and row.value == "" and _is_key(row.key):
            doubt = f"{row.key} has no value beside it, and keeps its default."
            found.unread(f"{place}, {quoted(reading.unused[0])}", doubt=doubt)
        elif reading.unused:
            found.unread(place, listed([quoted(cell) for cell in reading.unused]))
    return entries


def _rows(sheet: Sheet) -> Iterator[_Row]:
    grid = {number: filled(cells) for number, cells in sheet.rows}
    columns = sorted({at for cells in grid.values() for at in cells})
    for number, cells in grid.items():
        if not cells:
            continue
        key, *others = cells.values()
        beside = [at for at in columns if at > min(cells)]
        value = cells.get(beside[0], "") if beside else ""
        unit = cells.get(beside[1], "") if len(beside) > 1 else ""
        if beside and not unit:
            unit = sheet.labels.get((number, beside[0]), "")
        yield _Row(number, cells, key, others, value, unit)


def _has_keys_across(row: _Row) -> bool:
    others = row.others
    if header_key(row.key) == "pairby":  # Beside this key, "name" is a value.
        others = [cell for cell in others if header_key(cell) != "name"]
    return _is_key(row.key) and any(map(_is_key, others))


def _keys_over_values(keys: _Row, below: _Row | None) -> _Reading:
    """``name | efficiency``, with ``My web | 0.1`` under it."""
    if below is None:
        return _Reading(keys.number, pairs=[], unused=[])
    pairs = [(key, below.cells[at]) for at, key in keys.cells.items() if at in below.cells]
    unused = [cell for at, cell in below.cells.items() if at not in keys.cells]
    return _Reading(below.number, pairs, unused)


def _line_in_one_cell(row: _Row) -> _Reading | None:
    """``efficiency = 0.1`` as in web.toml, or ``efficiency: 0.1``."""
    line = _LINE.fullmatch(str(row.key))
    if not line:
        return None
    if line["sign"] == ":" and not _is_key(line["key"]):  # A title may have a colon too.
        return None
    try:
        value = tomllib.loads(f"value = {line['value']}")["value"]
    except (ValueError, RecursionError):
        value = line["value"]  # Text without its quotes.
    return _Reading(row.number, [(line["key"], value)], unused=row.others)


def _header(row: _Row) -> _Reading | None:
    """``setting | value``."""
    if header_key(row.value) != "value":
        return None
    return _Reading(row.number, pairs=[], unused=row.others[1:])


def _title_or_bare_key(row: _Row) -> _Reading | None:
    """A title, a comment, or a setting that was left empty."""
    if row.value != "" and not str(row.key).startswith("#"):
        return None
    is_setting = _is_key(row.key) or names_days(row.key)
    return _Reading(
        row.number, pairs=[], unused=row.others if is_setting else [row.key, *row.others]
    )


def _season_in_each_cell(row: _Row, lengths: list[Cell]) -> _Reading | None:
    """``seasons | wet | dry``, in a sheet that gives these ``lengths`` of seasons."""
    if SPELLINGS.get(column_key(str(row.key))) != "seasons" or "," in str(row.value):
        return None
    further = list(takewhile(lambda cell: is_season_name(str(cell).strip()), row.others[2:]))
    if len(further) == 1 and _are_of_two_seasons(lengths):  # That cell is a remark.
        further = []
    names = [*row.others[:2], *further]
    spare = row.others[len(names) :]
    return _Reading(row.number, [(row.key, ",".join(map(str, names)))], unused=spare)


def _are_of_two_seasons(lengths: list[Cell]) -> bool:
    """Three seasons would need two lengths that leave some of the year over, or a third."""
    if len(lengths) != len(SEASONS):
        return len(lengths) < len(SEASONS)
    try:
        return math.isclose(sum(float(str(days)) for days in lengths), DAYS_PER_YEAR)
    except ValueError:
        return False


def _days_with_unit(row: _Row) -> _Reading | None:
    """``summer_days | 24 | weeks``."""
    if not (names_days(row.key) and units.is_unit(str(row.unit))):
        return None
    name = split_header(str(row.key)).name
    return _Reading(row.number, [(f"{name} ({row.unit})", row.value)], unused=row.others[2:])


def _key_and_value(row: _Row) -> _Reading:
    """``efficiency | 0.1``."""
    return _Reading(row.number, [(row.key, row.value)], unused=row.others[1:])
