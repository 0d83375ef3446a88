"""Stage 3: which row of a sheet is the header, and which of our columns each header stands for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from fractions import Fraction

from fwlib._core.checks import column_key
from fwlib._core.names import tidy
from fwlib._io.read import units
from fwlib._io.read.cells import Sheet
from fwlib._io.read.findings import Findings, quoted
from fwlib._io.read.schemas import (
    LONGEST_HEADER,
    NameAndUnit,
    Schema,
    likely,
    split_header,
)
from fwlib._io.read.values import HEADER_WITHIN, Cell, are_row_numbers, filled
from fwlib.errors import InputError

NOT_BIOMASS = (
    "Shares are of the biomass eaten, which occurrences and numbers of prey are not. If these are "
    "counts, multiply each by its prey's mass."
)
_OF_BIOMASS = re.compile(r"\b(?:(?:bio)?mass|weight|wt|[bmw])\b")
_OF_SHARES = re.compile(r"%|\b(?:per ?cent(?:age)?|pct|fraction|proportion|share|0-1)\b")
_FILLERS = re.compile(r"\b(?:of|by|in|the|total|diet|food|prey|wet|fresh|eaten|consumed)\b|\W")
_MOST_CELLS_QUOTED = 6
_NO_MATCH = NameAndUnit("", "")


class Basis(IntEnum):
    """What a header says that its shares are of. Of two headers, the greater is preferred."""

    OTHER = -1
    UNSAID = 0
    BIOMASS = 1


@dataclass(frozen=True)
class Header:
    """A column's header, and how the numbers under it are to be read.

    Attributes:
        factor: What turns its ``unit`` into ours. None if the column cannot be used.
        percent: Whether its shares are marked as percent.
        fault: What is wrong with its unit, if anything.
    """

    position: int
    text: str
    unit: str
    factor: Fraction | None
    percent: bool = False
    fault: str = ""
    basis: Basis = Basis.UNSAID

    @property
    def is_usable(self) -> bool:
        return self.factor is not None


def find_header(sheet: Sheet, schema: Schema, found: Findings) -> tuple[Sheet, int]:
    """The position of the row, among the first, that names the key and the most other columns.

    The sheet comes back with that row made whole, if it took two rows or left out the key.
    """
    if not sheet.rows:
        raise InputError(f"{sheet.label} is empty. Give it a header and rows, or remove it.")
    key = set(schema.key)

    def lacks_its_one_key(cells: Sequence[Cell]) -> bool:
        return len(key) == 1 and not key <= schema.named_in(cells)

    sheet = sheet.with_row_names(lacks_its_one_key)
    first_rows = sheet.rows[:HEADER_WITHIN]
    named = [schema.named_in(row.cells) for row in first_rows]
    top = max(range(len(named)), key=lambda at: (named[at] >= key, len(named[at])))

    named_down = schema.named_in(row.cells[0] for row in first_rows)
    if len(named_down) > len(named[top]) + 1:
        raise InputError(
            f"{sheet.label}: its headers run down the first column. Turn the table round, so that "
            "they are across the top."
        )
    sheet, top = _with_two_rows_joined(sheet, top, schema, found)
    return _with_key_named(sheet, top, schema, found), top


def _with_two_rows_joined(
    sheet: Sheet, top: int, schema: Schema, found: Findings
) -> tuple[Sheet, int]:
    """Join the header to the row above it, or else below it, if it then names more columns."""
    named_alone = schema.named_in(sheet.rows[top].cells)
    for upper, lower in (top - 1, top), (top, top + 1):
        if upper < 0 or lower >= len(sheet.rows):
            continue
        above = sheet.rows[upper]
        below = sheet.rows[lower]
        left_over, joined = _joined(above.cells, below.cells, schema)
        if schema.named_in(joined) > named_alone:
            place = f"{sheet.label}, rows {above.number}, {below.number}"
            found.notes.append(f"{place}: read as one header.")
            return sheet.with_row(upper, left_over).with_row(lower, joined), lower
    return sheet, top


def _joined(
    upper: Sequence[Cell], lower: Sequence[Cell], schema: Schema
) -> tuple[list[Cell], list[Cell]]:
    """What is left of a row of banners, and the header that it makes with the row below it.

    A banner, such as "density" over "spring" and "summer", reaches as far as the next one.
    """
    banners = filled(upper)
    headers = filled(lower)
    left_over = list(upper)
    joined: list[Cell] = []
    banner_at = 0
    for at in range(max(len(upper), len(lower))):
        if at in banners:
            banner_at = at
        both = _under_banner(banners.get(banner_at, ""), headers.get(at, ""))
        if both and schema.is_header(both):
            left_over[banner_at] = ""
            joined.append(both)
        elif at in banners and at not in headers:
            left_over[at] = ""
            joined.append(banners[at])
        else:
            joined.append(headers.get(at, ""))
    return left_over, joined


def _under_banner(banner: Cell, header: Cell) -> str:
    """As "density spring (N/ha)" for "spring" under "density (N/ha)". It needs both."""
    above = split_header(str(banner))
    below = split_header(str(header))
    if not above.name or not below.name:
        return ""
    name = f"{above.name} {below.name}"
    unit = below.unit or above.unit
    return f"{name} ({unit})" if unit else name


def _with_key_named(sheet: Sheet, top: int, schema: Schema, found: Findings) -> Sheet:
    """The header must name the key, unless that is a first column of names under an empty cell."""
    number, cells = sheet.rows[top]
    named = schema.named_in(cells)
    missing = [name for name in schema.key if name not in named]
    if not missing:
        return sheet

    if len(schema.key) == 1 and cells[0] == "":
        key = schema.key[0]
        column = [row.cells[0] for row in sheet.rows[top + 1 :]]
        is_mostly_filled = len(filled(column)) > len(column) / 2
        if is_mostly_filled and (key == "year" or not are_row_numbers(column)):
            found.notes.append(f"{sheet.label}: the first column is read as {key}.")
            return sheet.with_row(top, [key, *cells[1:]])

    seen = [quoted(cell) for cell in filled(cells).values()]
    fix = "Rename the column that has the names."
    if len(missing) > 1:
        fix += " If this is a matrix, give each link a row instead."
    raise InputError(
        f"{sheet.label}, row {number}: there is no column {' or '.join(map(repr, missing))}, "
        f"and this looks most like the header: {', '.join(seen[:_MOST_CELLS_QUOTED])}. {fix}"
    )


def match_headers(sheet: Sheet, top: int, schema: Schema, found: Findings) -> dict[str, Header]:
    """The header of each column that is present. Those that are missing are reported."""
    number, cells = sheet.rows[top]
    where = f"{sheet.label}, row {number}"
    candidates, unmatched = _candidates(cells, schema)
    headers = {
        name: _choose(name, options, where, schema, found) for name, options in candidates.items()
    }
    for name, column in schema.columns.items():
        if schema.requires(name) and name not in headers:
            alias = schema.alias(name)
            fix = f"Add it, in {column.unit}." if column.unit else "Add it."
            offer = likely(alias, unmatched)
            found.problems.append(f"{where}: there is no column {alias!r}. {fix}{offer}")
    return headers


def _candidates(cells: Sequence[Cell], schema: Schema) -> tuple[dict[str, list[Header]], list[str]]:
    """By column, the headers that may stand for it; and the headers that stand for none.

    The plainer ways to name a column are tried first. So body_mass_kg counts only if there is no
    body_mass, and mass only if there is neither.
    """
    texts = {at: tidy(cell) for at, cell in enumerate(cells) if isinstance(cell, str)}
    unmatched = {at: text for at, text in texts.items() if text}
    candidates: dict[str, list[Header]] = {}
    settled: set[str] = set()
    for names in schema.spellings, schema.synonyms:
        for reading in _unit_in_brackets, unit_as_suffix:
            for position, text in list(unmatched.items()):
                name, unit = reading(text, names)
                if name and name not in settled:
                    header = _with_unit(position, text, unit, name, schema)
                    candidates.setdefault(name, []).append(header)
                    del unmatched[position]
            # Shares that are not of biomass will do only if nothing better turns up.
            settled = {name for name in candidates if _best_basis(candidates[name]) > Basis.OTHER}
    return candidates, list(unmatched.values())


def _best_basis(headers: Sequence[Header]) -> Basis:
    return max(header.basis for header in headers)


def _choose(
    name: str, options: list[Header], where: str, schema: Schema, found: Findings
) -> Header:
    """The best of a column's headers, with any fault of it reported. A tie is a fault."""
    usable = [header for header in options if header.is_usable]
    contenders = usable or options[:1]
    basis = _best_basis(contenders)
    best = [header for header in contenders if header.basis is basis]
    chosen = best[0]
    alias = schema.alias(name)
    place = f"{where}, column {chosen.text}"

    if len(best) > 1:
        tied = " and ".join(f"{header.position + 1} ({header.text})" for header in best)
        fault = f"{where}: columns {tied} are the same. Keep one, as {alias!r}."
        if name in schema.key:
            raise InputError(fault)
        found.problems.append(fault)
        chosen = replace(chosen, factor=None)
    elif chosen.fault:
        found.problems.append(f"{place}: {chosen.fault}")
    elif chosen.basis is Basis.OTHER:
        found.warnings.append(f"{place}: {quoted(chosen.unit)} is read as shares. {NOT_BIOMASS}")

    our_names = column_key(name), column_key(alias)
    if not column_key(chosen.text).startswith(our_names):
        found.notes.append(f"{place}: read as {alias}.")
    return chosen


def _unit_in_brackets(text: str, names: Mapping[str, str]) -> NameAndUnit:
    """Which of the names a header like ``mass (kg)`` gives, if any. They are by `column_key`."""
    if column_key(text) in names:  # A guild's own name may have brackets in it.
        return NameAndUnit(names[column_key(text)], "")
    name, unit = split_header(text)
    return NameAndUnit(names.get(column_key(name), ""), unit)


def unit_as_suffix(text: str, names: Mapping[str, str]) -> NameAndUnit:
    """Which of the names a header like ``mass_kg`` gives, if any. They are by `column_key`."""
    text = text[:LONGEST_HEADER]
    for gap in re.finditer(r"[ _.]+", text):
        key = column_key(text[: gap.start()])
        if key not in names:
            continue
        unit = text[gap.end() :].removeprefix("in ").strip(".")
        if units.is_unit(unit) or _is_percent(unit) or unit.lower() == "biomass":
            return NameAndUnit(names[key], unit)
    return _NO_MATCH


def _is_percent(unit: str) -> bool:
    return bool(re.search("%|per ?cent|pct", unit, re.IGNORECASE))


def _with_unit(position: int, text: str, unit: str, name: str, schema: Schema) -> Header:
    """The header of the column ``name``, with what its unit means for the numbers."""
    if not unit or not schema.holds_numbers(name):
        return Header(position, text, unit="", factor=Fraction(1))
    header = Header(position, text, unit, factor=Fraction(1))
    if schema.unit_fault:
        fault = schema.unit_fault(name, unit)
        return replace(header, factor=None, fault=fault) if fault else header

    if wanted := schema.columns[name].unit:
        header = replace(header, factor=units.conversion(unit, wanted))
        reason = units.why_not(unit, wanted)
    else:
        wanted = "%"
        header = _of_shares(header, name)
        reason = f" {NOT_BIOMASS}"
    if header.is_usable:
        return header
    fault = (
        f"its unit cannot be turned into {wanted}.{reason} Put a unit of that kind in brackets, "
        f"as in '{schema.alias(name)} ({wanted})'."
    )
    return replace(header, fault=fault)


def _of_shares(header: Header, name: str) -> Header:
    """The unit of a share must say that it is one, as "%" does, or that it is of biomass."""
    words = header.unit.lower().replace("_", " ")
    other_words = _OF_SHARES.sub(" ", words)
    other_words = _OF_BIOMASS.sub("", other_words)
    other_words = _FILLERS.sub("", other_words)
    if other_words and name != "efficiency":  # That one is no share of a diet.
        basis = Basis.OTHER
    elif _OF_BIOMASS.search(words):
        basis = Basis.BIOMASS
    else:
        basis = Basis.UNSAID
    is_share = basis is Basis.BIOMASS or _OF_SHARES.search(words)
    factor = Fraction(1) if is_share else None
    return replace(header, factor=factor, percent=_is_percent(header.unit), basis=basis)
