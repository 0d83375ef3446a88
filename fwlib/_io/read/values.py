"""What people type in a cell: names, numbers, yes and no, and nothing."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from fwlib._core.names import name_key, tidy
from fwlib._io.read.findings import MOST, MOST_CELLS, LimitError, quoted


class Percent(float):
    """A number that was marked as percent: 12 for ``12%``."""


@dataclass(frozen=True)
class Unreadable:
    """A workbook cell with neither text nor a number in it, and what to say about that."""

    fault: str


class CellError(ValueError):
    """The message gives the value and the fix. The caller adds the place.

    A value that is given apart, as ``shown``, starts the message. Cells with different values can
    then be seen to have the same ``fault``.
    """

    def __init__(self, fault: str, shown: str = "") -> None:
        super().__init__(f"{shown} {fault}" if shown else fault)
        self.fault = fault


class AmbiguousNumberError(CellError):
    """A number such as 1,234, in a file whose decimal sign is not known."""


Cell = str | float | bool | Unreadable


class Row(NamedTuple):
    number: int  # As a spreadsheet shows it.
    cells: Sequence[Cell]

    def with_cell(self, position: int, cell: Cell) -> "Row":
        cells = list(self.cells)
        cells[position] = cell
        return Row(self.number, cells)


@dataclass(frozen=True)
class Part:
    """A file's text or a worksheet's rows. A file that is not read has None.

    A worksheet's ``labels`` are the words that it shows with a cell, in a number format or a
    comment, by row number and position.
    """

    label: str
    content: str | list[Row] | None
    labels: Mapping[tuple[int, int], str] = field(default_factory=dict)


HEADER_WITHIN = 50  # Rows that are not empty.
MERGED = Unreadable("the cell is merged with another. Unmerge them, and fill in each one.")
MERGED_DOWN = Unreadable("the cell is merged with another above. Unmerge them, and fill in each.")
OTHER_SIGN = {".": ",", ",": "."}
_TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|sums?)|mean|average|1 ?[-–−] ?sum")
_PARTIAL_TOTAL = re.compile(r"^total | total$")
_AROUND_A_TOTAL = re.compile(r"(?<=\w) ?[(\[].*|[():%]")  # As in "Total (g)" and "(1 - Sum)".
_LONGEST_TOTAL = 200  # Characters.
_TRACE = Percent(0.01)
_TRACES = {"+", "tr", "tr.", "trace"}
_MISSING = {"", "-", "--", "–", "—", "−", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null"}
_FLAGS = dict.fromkeys(("yes", "y", "true", "t", "x", "1", "1.0", "1,0"), True)
_FLAGS |= dict.fromkeys(("no", "n", "false", "f", "0", "0.0", "0,0"), False)
# Full-width digits and signs, and the typeset minus, as their plain forms.
_FULL_WIDTH = ord("０") - ord("0")
_PLAIN_FORMS = {code + _FULL_WIDTH: code for code in range(ord("!"), ord("~") + 1)}
_PLAIN_FORMS[ord("−")] = ord("-")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"'*\s*[=+\-@]")

# As 12, 1.25 and 0.125, which have one meaning in any file. 1.250 has two.
_COMMON = re.compile(r"\d{1,30}(\.(\d\d?|\d{4,30}))?|0\.\d{3}", re.ASCII)
_UNGROUPED = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,4})?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}(?P<sign>[.,])\d{3}", re.ASCII)
_GROUPED = re.compile(  # As 1,234,567.8 and 1 234,5.
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<separator>[., '’])\d{3}(?:(?P=separator)\d{3})*)"
    r"(?:(?!(?P=separator))(?P<decimal>[.,])(?P<fraction>\d+))?",
    re.ASCII,
)
_LONGEST_NUMBER = 100  # Characters.


def dotted_key(name: str) -> str:
    """What a name shares with the form that R gives it in a header, as in ``red.fox``."""
    return " ".join(re.findall(r"\w+", name_key(name)))


def by_dotted_key(names: Collection[str]) -> dict[str, str]:
    """The names that can be told apart in that form."""
    counts = Counter(dotted_key(name) for name in names)
    return {dotted_key(name): name for name in names if counts[dotted_key(name)] == 1}


@lru_cache(maxsize=10_000)
def is_total(cell: Cell, partial: bool = False) -> bool:
    """Whether it is what a row or column of sums is called; if ``partial``, as "Total fish" is."""
    words = name_key(_AROUND_A_TOTAL.sub("", str(cell)[:_LONGEST_TOTAL]))
    if _TOTAL.fullmatch(words):
        return True
    return partial and bool(_PARTIAL_TOTAL.search(words))


def are_row_numbers(cells: Sequence[Cell]) -> bool:
    """Whether a column has only whole numbers, each once. Rows of totals may have none."""
    texts = [quoted(c) if isinstance(c, float) else str(c).strip() for c in cells if c != ""]
    all_differ = len(set(texts)) == len(texts)
    is_mostly_filled = len(texts) > len(cells) / 2
    return all_differ and is_mostly_filled and all(map(str.isdecimal, texts))


def is_number(cell: Cell) -> bool:
    if isinstance(cell, float):
        return True
    digits = _digits(str(cell)[:_LONGEST_NUMBER])
    return bool(_UNGROUPED.fullmatch(digits))


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and tidy(cell).lower() in _MISSING


def has_content(cells: Sequence[Cell]) -> bool:
    """Whether there is anything but spaces in the cells, if only a mark such as NA."""
    for cell in cells:  # noqa: SIM110  It runs on every row, and any() takes twice as long.
        if not isinstance(cell, str) or cell.strip():
            return True
    return False


def is_filled(cell: Cell) -> bool:
    """Whether a cell holds something of its own."""
    if isinstance(cell, Unreadable):
        return cell not in (MERGED, MERGED_DOWN)
    return not is_empty(cell)


def filled(cells: Sequence[Cell]) -> dict[int, Cell]:
    """By position, the cells that hold something of their own."""
    return {at: cell for at, cell in enumerate(cells) if is_filled(cell)}


def numbered_rows(label: str, rows: Iterable[Sequence[Cell]]) -> list[Row]:
    """Number the rows and keep those that hold anything, stopping at once if there are too many."""
    most_rows = MOST["links"]
    kept = []
    cell_count = 0
    for number, cells in enumerate(rows, start=1):
        cell_count += len(cells) or 1  # Empty rows must reach the limit too.
        if has_content(cells):
            kept.append(Row(number, cells))
        if cell_count > MOST_CELLS:
            raise _over_limit(label, f"{MOST_CELLS:,} cells")
        if len(kept) > most_rows + HEADER_WITHIN:
            raise _over_limit(label, f"{most_rows:,} rows")
    return kept


def _over_limit(label: str, limit: str) -> LimitError:
    return LimitError(
        f"{label} passes the limit of {limit}. Pool rare species into groups, and delete the rows "
        "and columns that are not needed."
    )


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
        raise CellError("is neither yes nor no. Use yes, no, TRUE, FALSE, 1 or 0.", quoted(cell))
    return _FLAGS[text]


def read_number(cell: Cell, decimal: str | None, share: bool = False) -> float:
    """The number in a cell, or NaN for an empty one. A ``share`` may be a `Percent`.

    ``decimal`` is the sign that the file uses, if known. Only a number like 1,234 needs it. If
    the other sign is known to separate thousands, it follows, as in ".,".
    """
    if isinstance(cell, Unreadable):
        raise CellError(cell.fault)
    if isinstance(cell, bool):
        raise CellError("is not a number. Give one, or leave the cell empty.", str(cell).upper())
    value = cell if isinstance(cell, float) else _parse_number(cell, decimal, share)
    if isinstance(value, Percent) and not share:
        raise CellError(f"{value:g}% is a percentage, which only a share can be. Give a number.")
    return value


def decimal_signs(cells: Iterable[Cell]) -> set[str]:
    """The decimal signs that a file's clear numbers show."""
    seen: set[str] = set()
    for cell in set(cells):
        text = _digits(cell) if isinstance(cell, str) else ""
        if not text or len(text) > _LONGEST_NUMBER or _AMBIGUOUS.fullmatch(text):
            continue
        if _UNGROUPED.fullmatch(text):
            seen |= set(text) & set(".,")
        elif grouped := _GROUPED.fullmatch(text):
            if grouped["decimal"]:
                seen.add(grouped["decimal"])
            elif grouped["separator"] in OTHER_SIGN:
                seen.add(OTHER_SIGN[grouped["separator"]])
    return seen


def _digits(text: str) -> str:
    """A number in plain characters, without a spreadsheet's apostrophe or a percent sign."""
    plain = tidy(text).translate(_PLAIN_FORMS)
    return plain.removeprefix("'").removesuffix("%").rstrip()


def _parse_number(cell: str, decimal: str | None, share: bool) -> float:
    if _COMMON.fullmatch(cell):  # Most cells.
        return float(cell)
    text = tidy(cell).translate(_PLAIN_FORMS).lower()
    if text in _MISSING:
        return float("nan")
    if share and text.removeprefix("'") in _TRACES:
        return _TRACE
    digits = _digits(text) if len(text) <= _LONGEST_NUMBER else ""
    if ambiguous := _AMBIGUOUS.fullmatch(digits):
        value = _settle(cell, digits, ambiguous["sign"], decimal or "")
    elif _UNGROUPED.fullmatch(digits):
        value = float(digits.replace(",", "."))
    elif grouped := _GROUPED.fullmatch(digits):
        whole = grouped["whole"].replace(grouped["separator"], "")
        value = float(f"{whole}.{grouped['fraction'] or 0}")
    else:
        hint = "or tr for a trace" if share else "with any unit in the header"
        raise CellError(f"is not a number. Give one number, {hint}.", quoted(cell))
    return Percent(value) if text.endswith("%") else value


def _settle(cell: str, digits: str, sign: str, known_signs: str) -> float:
    """The value of a number like 1,234, if the file is known to use its ``sign`` in one way."""
    decimal, separator = known_signs[:1], known_signs[1:]
    if sign == decimal:
        return float(digits.replace(sign, "."))
    large = digits.replace(sign, "")
    if sign == separator:
        return float(large)
    # With a fourth decimal, it is not ambiguous itself.
    small = f"{Decimal(large) / 1000:.4f}".replace(".", decimal or ".")
    raise AmbiguousNumberError(
        f"{quoted(cell)} is ambiguous. Write {large} if {sign!r} separates thousands, and {small} "
        f'if it is the decimal sign; or, in the settings, put decimal = "{OTHER_SIGN[sign]}" to '
        f'read {large}, or decimal = "{sign}" to read {small}.'
    )
