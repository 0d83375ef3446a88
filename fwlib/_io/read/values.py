"""What people type in a cell: names, numbers, yes and no, and nothing."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from fwlib._io.read.findings import quoted


class Percent(float):
    """A number that was marked as percent: 12 for ``12%``."""


@dataclass(frozen=True)
class Unreadable:
    """A workbook cell with neither text nor a number in it, and what to say about that."""

    fault: str


class CellError(ValueError):
    """The message gives the value and the fix. The caller adds the place."""


Cell = str | float | bool | Unreadable
Row = tuple[int, Sequence[Cell]]  # Its number, as a spreadsheet shows it, and its cells.

TOTALS = ("total", "totals", "sum")  # What a row or column of sums is called.
_TRACE = Percent(0.01)
_TRACES = {"+", "tr", "tr.", "trace"}
_MISSING = {"", "-", "--", "–", "—", "−", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null"}
_FLAGS = dict.fromkeys(("yes", "y", "true", "t", "x", "1", "1.0", "1,0"), True)
_FLAGS |= dict.fromkeys(("no", "n", "false", "f", "0", "0.0", "0,0"), False)
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
# Full-width digits and signs, and the typeset minus, as their plain forms.
_PLAIN_FORMS = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {ord("−"): ord("-")}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"'*\s*[=+\-@]")

_COMMON = re.compile(r"\d{1,30}(\.(\d\d?|\d{4,30}))?|0\.\d{3}", re.ASCII)
_UNGROUPED = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,4})?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?", re.A)
_LONGEST_NUMBER = 100  # Characters.


def tidy(text: str) -> str:
    """Text without stray spaces and invisible characters, and with its accents composed."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def name_key(name: str) -> str:
    """What two spellings of one name share: no letter case, and spaces for underscores."""
    name = unicodedata.normalize("NFKC", name).replace("_", " ").replace("’", "'")
    return " ".join(name.casefold().split())


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and tidy(cell).lower() in _MISSING


def has_content(cells: Sequence[Cell]) -> bool:
    return any(not isinstance(cell, str) or cell.strip() for cell in cells)


def as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + cell if isinstance(cell, str) and _FORMULA.match(cell) else cell


def read_text(cell: Cell) -> str:
    """The text of a cell, without the apostrophe of `as_text`. An empty one gives ""."""
    if isinstance(cell, Unreadable):
        raise CellError(cell.fault)
    if not isinstance(cell, str):
        return quoted(cell)
    text = tidy(cell)
    if _CONTROL.search(text):
        raise CellError(f"{quoted(text)} has a control character in it. Type it again.")
    if text.lower() in _MISSING:
        return ""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def read_flag(cell: Cell) -> bool:
    text = read_text(cell).lower() or "no"
    if text not in _FLAGS:
        raise CellError(f"{quoted(cell)} is neither yes nor no. Use yes, no, TRUE, FALSE, 1 or 0.")
    return _FLAGS[text]


def read_number(cell: Cell, decimal: str | None, share: bool = False) -> float:
    """The number in a cell, or NaN for an empty one. A ``share`` may be a `Percent`.

    ``decimal`` is the sign that the file uses, if known. Only a number like 1,234 needs it.
    """
    if isinstance(cell, Unreadable):
        raise CellError(cell.fault)
    if isinstance(cell, bool):
        raise CellError(f"{str(cell).upper()} is not a number. Give one, or leave the cell empty.")
    value = cell if isinstance(cell, float) else _parse_number(cell, decimal, share)
    if isinstance(value, Percent) and not share:
        raise CellError(f"{value:g}% is a percentage, which only a share can be. Give a number.")
    return value


def decimal_sign(cells: Iterable[Cell], usual: str | None) -> str | None:
    """The decimal sign that a file's clear numbers show. If they show none, the ``usual`` one."""
    seen = set()
    for cell in set(cells):
        text = _digits(cell) if isinstance(cell, str) else ""
        if len(text) > _LONGEST_NUMBER or _AMBIGUOUS.fullmatch(text):
            continue
        if _UNGROUPED.fullmatch(text):
            seen |= set(text) & set(".,")
        elif match := _GROUPED.fullmatch(text):
            seen |= set(match[3] or {",": ".", ".": ","}.get(match[2], ""))
        if "." in seen:
            return "."
    return "," if seen else usual


def _digits(text: str) -> str:
    return tidy(text).translate(_PLAIN_FORMS).removeprefix("'").removesuffix("%").rstrip()


def _parse_number(cell: str, decimal: str | None, share: bool) -> float:
    if _COMMON.fullmatch(cell):  # Most cells, and they have only one meaning.
        return float(cell)
    text = tidy(cell).translate(_PLAIN_FORMS).lower()
    if text in _MISSING:
        return float("nan")
    if share and text.removeprefix("'") in _TRACES:
        return _TRACE
    digits = _digits(text) if len(text) <= _LONGEST_NUMBER else ""
    if (match := _AMBIGUOUS.fullmatch(digits)) and match[1] != decimal:
        whole, sign = digits.replace(match[1], ""), decimal or "."
        small = f"{Decimal(whole) / 1000:.4f}".replace(".", sign)
        raise CellError(
            f"{quoted(cell)} is ambiguous. Write {whole} if {match[1]!r} separates thousands, and "
            f'{small} if it is the decimal sign; or put decimal = "{match[1]}" in the settings.'
        )
    if _UNGROUPED.fullmatch(digits):
        value = float(digits.replace(",", "."))
    elif match := _GROUPED.fullmatch(digits):
        value = float(f"{match[1].replace(match[2], '')}.{match[4] or 0}")
    else:
        other = "or tr for a trace" if share else "with any unit in the header"
        raise CellError(f"{quoted(cell)} is not a number. Give one number, {other}.")
    return Percent(value) if text.endswith("%") else value
