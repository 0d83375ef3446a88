"""Stage 3: the settings, from web.toml or from a sheet called web."""

import math
import re
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from fwlib._core.checks import Problems, column_key, suggestion
from fwlib._core.seasons import DAYS_PER_YEAR, SEASONS
from fwlib._core.settings import season_problems
from fwlib._core.web import POOL_RULES, FoodWeb
from fwlib._core.words import OF_DIETS, OF_FLOWS
from fwlib._io.read import units
from fwlib._io.read.cells import Sheet, read_cells
from fwlib._io.read.decoding import is_encoding
from fwlib._io.read.findings import Findings, listed, quoted
from fwlib._io.read.headers import header_key, split_header
from fwlib._io.read.opening import Folder, is_toml
from fwlib._io.read.values import Cell, CellError, Percent, filled, read_number, read_text, tidy
from fwlib.errors import InputError

_COMMON_KEYS = ("name", "encoding", "decimal")
_KEYS = (*_COMMON_KEYS, "seasons", "summer_days", "winter_days", "efficiency", "pool_rule")
_FLOW_KEYS = (*_COMMON_KEYS, "seasons", "flows_per", "unit", "pair_by")
_BY_KEY = {column_key(key): key for key in (*_KEYS, *_FLOW_KEYS)} | {"seasonnames": "seasons"}
_CHOICES = {
    "flows_per": ("year", "day", "season"),
    "pair_by": ("name", "position"),
    "pool_rule": POOL_RULES,
}
_LINE = re.compile(r"\s*(\w[\w ]{0,40}?) *([=:]) *(\S.*)")  # As in web.toml, but in one cell.
_MOST_ROWS = 100
_Entry = tuple[str, str, Any]  # Its place, its key as typed, and its value.


@dataclass(frozen=True)
class Settings:
    """What was set, or else the default. A refused entry may leave ``days_in_doubt``."""

    name: str = FoodWeb.name
    seasons: tuple[str, str] = SEASONS
    summer_days: float = FoodWeb.summer_days
    efficiency: float = FoodWeb.efficiency
    pool_rule: str = FoodWeb.pool_rule
    encoding: str | None = None
    decimal: str | None = None
    days_in_doubt: bool = False
    seasons_in_doubt: bool = False  # This and the rest are for a web of flows.
    flows_per: str = ""
    unit: str = ""
    pair_by: str = ""


def read_settings(
    folder: Folder, found: Findings, of_flows: bool = False, of_series: bool = False
) -> Settings:
    """A setting that is refused gets its default, so that checking can go on."""
    part = folder.parts.get("web")
    label = folder.label("web") if part or folder.workbook else "web.toml"
    with found.collecting():
        if part is None:
            entries = []
        elif isinstance(part.content, str) and (
            is_toml(label) or re.search(r"(?m)^ *\w+ *=", part.content)
        ):
            entries = _toml_entries(label, part.content)
        else:
            entries = _sheet_entries(read_cells(part, _is_key), found)
        for entry in [e for e in entries if of_series and header_key(e[1]) not in _COMMON_KEYS]:
            entries.remove(entry)
            uses = f"Time series take only {', '.join(_COMMON_KEYS)}."
            found.unread(f"{entry[0]}, {quoted(entry[1])}", doubt=uses)
        return _settings(label, entries, of_flows, found)
    return Settings(days_in_doubt=True, seasons_in_doubt=True)


def _toml_entries(label: str, text: str) -> list[_Entry]:
    text = re.sub(r"\r+\n?", "\n", text).replace("\xa0", " ")
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{label}: {error}. Put text in straight quotes, as in "
            'name = "My web", and write numbers with a decimal point.'
        ) from None
    if isinstance(document.get("web"), dict):
        document |= document.pop("web")

    def place(key: str) -> str:
        match = re.search(rf"^[ \t\"'\[]*{re.escape(key)}\b", text, re.MULTILINE)
        return f"{label}, row {text.count(chr(10), 0, match.start()) + 1}" if match else label

    return [(place(key), key, value) for key, value in list(document.items())[:_MOST_ROWS]]


def _is_key(cell: Cell) -> bool:
    return header_key(cell) in _BY_KEY


def _sheet_entries(sheet: Sheet, found: Findings) -> list[_Entry]:
    """Settings down the sheet with values to their right, or across it with values below."""
    if len(sheet.rows) > _MOST_ROWS:
        raise InputError(f"{sheet.label} has over {_MOST_ROWS} rows. Keep only the settings in it.")
    entries: list[_Entry] = []
    grid = {number: filled(cells) for number, cells in sheet.rows}
    columns = sorted({at for cells in grid.values() for at in cells})
    rows = iter([(number, cells) for number, cells in grid.items() if cells])
    for number, cells in rows:
        key, *others = cells.values()
        beside = [at for at in columns if at > min(cells)]
        value, unit = [*(cells.get(at, "") for at in beside), "", ""][:2]
        unit = unit or sheet.labels.get((number, [*beside, 0][0]), "")
        pairs: list[tuple[Cell, Any]] = []
        keys = [c for c in others if header_key(key) != "pairby" or header_key(c) != "name"]
        if _is_key(key) and any(map(_is_key, keys)):
            number, below = next(rows, (number, {}))
            pairs = [(cells[at], below.pop(at)) for at in cells if at in below]
            rest: Sequence[Cell] = [*below.values()]
        elif (line := _LINE.fullmatch(str(key))) and (line[2] == "=" or _is_key(line[1])):
            pairs, rest = [(line[1], line[3])], others
            with suppress(ValueError, RecursionError):
                pairs = [(line[1], tomllib.loads(f"value = {line[3]}")["value"])]
        elif header_key(value) == "value":  # A header.
            rest = others[1:]
        elif value == "" or str(key).startswith("#"):  # A title, or a setting left empty.
            rest = others if _is_key(key) or header_key(key).endswith("days") else [key, *others]
        elif _BY_KEY.get(column_key(str(key))) == "seasons" and "," not in str(value):
            pairs, rest = [(key, ",".join(map(str, others[:2])))], others[2:]
        elif header_key(key).endswith("days") and units.is_unit(str(unit)):
            pairs, rest = [(f"{split_header(str(key))[0]} ({unit})", value)], others[2:]
        else:
            pairs, rest = [(key, value)], others[1:]
        place = f"{sheet.label}, row {number}"
        if rest and value == "" and _is_key(key):
            doubt = f"{key} has no value beside it, and keeps its default."
            found.unread(f"{place}, {quoted(rest[0])}", doubt=doubt)
        elif rest:
            found.unread(place, listed([*map(quoted, rest)]))
        entries += [(place, str(k), value) for k, value in pairs]
    return entries


def _settings(label: str, entries: list[_Entry], of_flows: bool, found: Findings) -> Settings:
    values: dict[str, Any] = {}
    shown = {key: key for key in (_FLOW_KEYS if of_flows else _KEYS)}  # What messages call each.
    keys = {spelling: key for spelling, key in _BY_KEY.items() if key in shown}
    given = set()
    # The seasons' names and the decimal sign bear on the rest.
    for place, typed, value in sorted(
        entries, key=lambda entry: keys.get(column_key(entry[1])) not in ("seasons", "decimal")
    ):
        name, unit = split_header(typed)
        key = keys.get(column_key(name))
        problems = Problems()
        given.add(key)
        if of_flows and "seasons" not in values and column_key(name).endswith("days"):
            given.add("summer_days")  # Whose it is cannot be told.
        elif key is None:
            problems.append(
                f"{quoted(typed)} is not a setting. Use {', '.join(shown.values())}."
                + suggestion(name, shown.values())
            )
            values["days_in_doubt"] = True
        elif key in values:
            problems.append(f"{shown[key]} is set twice. Keep one.")
        else:
            try:
                value = _value(shown[key], value, unit, values.get("decimal"), of_flows, problems)
            except CellError as error:
                problems.append(f"{shown[key]}: {error}")
            if not problems:
                values[key] = value
            elif key.endswith("_days"):
                values["days_in_doubt"] = True
        if key == "seasons" and not problems:
            for own, season in zip(value, SEASONS, strict=True):
                keys[column_key(f"{own} days")] = f"{season}_days"
                shown.setdefault(f"{season}_days", f"{own}_days")
        found.problems.extend(f"{place}: {problem}" for problem in problems)

    if (winter := values.pop("winter_days", None)) is not None:
        total = values.setdefault("summer_days", DAYS_PER_YEAR - winter) + winter
        if not math.isclose(total, DAYS_PER_YEAR):
            found.problems.append(
                f"{place}: the two seasons last {total:g} days. Make them sum to {DAYS_PER_YEAR}."
            )
    if of_flows:
        days = shown.get("summer_days", "wet_days")
        for asked, what, example in (
            ({"seasons"}, "the seasons' names are missing", 'seasons = ["wet", "dry"]'),
            ({"summer_days", "winter_days"}, "the season length is missing", f"{days} = 180"),
            (
                {"flows_per"},
                "the flows' time unit is missing",
                'flows_per = "year", "day" or "season"',
            ),
        ):
            if not asked & given:
                found.problems.append(
                    f"{label}: {what}. There is no default: add a line such as {example}."
                )
        values = {"name": "", "seasons_in_doubt": "seasons" not in values} | values
    return Settings(**values)


def _value(
    key: str, value: Any, unit: str, decimal: str | None, of_flows: bool, problems: Problems
) -> Any:
    if key == "seasons":
        names = re.split("[,;/]", value) if isinstance(value, str) else value
        if isinstance(names, list):
            names = [tidy(name) if isinstance(name, str) else name for name in names]
        problems += season_problems(names, OF_FLOWS if of_flows else OF_DIETS)
        return None if problems else tuple(names)
    if isinstance(value, int) and not isinstance(value, bool):
        value = str(value)
    if not isinstance(value, Cell):
        raise CellError(f"{quoted(str(value))} cannot be used. Give one number, or text in quotes.")
    if key in _CHOICES:
        text = column_key(read_text(value))
        problems.choice(key, text := units.PERIODS.get(text, text), _CHOICES[key])
        return text
    if key in ("name", "unit", "encoding", "decimal"):
        text = read_text(value)
        if key == "encoding" and not is_encoding(text):
            problems.append(f'encoding is {quoted(text)}. Name one such as "cp1250" or "utf-8".')
        if key == "decimal" and text not in (".", ","):
            problems.append(f'decimal is {quoted(text)}. Use "." or ",".')
        return text

    number = read_number(value, decimal or ".", share=key == "efficiency")
    if key == "efficiency":
        number = number / 100 if isinstance(number, Percent) or unit == "%" else number
    elif unit:
        if (factor := units.conversion(unit, "days")) is None:
            raise CellError(f"{quoted(unit)} is not a unit of time. Give it in days.")
        number = units.convert(number, factor)
    problems.between(key, number, 0, 1 if key == "efficiency" else DAYS_PER_YEAR)
    return number
