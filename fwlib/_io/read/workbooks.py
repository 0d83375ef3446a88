"""Stage 1: a workbook's sheets as a person sees them, which is more than their stored values."""

import html
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import repeat
from pathlib import Path
from typing import Any, NamedTuple

from fwlib._io.read.findings import Findings, listed, require_size, row_list
from fwlib._io.read.values import (
    MERGED,
    MERGED_DOWN,
    Cell,
    Part,
    Percent,
    Row,
    Unreadable,
    numbered_rows,
)
from fwlib.errors import InputError

_STRICT = re.compile(rb"purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_EMPTY_CELL = re.compile(rb'<c r="[^<>]*(?:/>|></c>)')
# A run of text with a style of its own: the tags that set the style, and then the text.
_RUN = re.compile(rb"(<(?:\w+:)?rPr>(?:(?!<(?:\w+:)?rPr>).)*?<(?:\w+:)?t\b[^<>]*>)([^<]*)", re.S)
_UNSHIFTED = "0123456789-−"
_SHIFTED = {b'"superscript"': "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻", b'"subscript"': "₀₁₂₃₄₅₆₇₈₉₋₋"}
_STRIKE = re.compile(rb'strike(?: val="(?:1|true)")? ?/>')
_STRIKE_OUT = "\u0336"  # It combines with the letter before it.
_MERGE_TAG = re.compile(rb"<(?:\w+:)?mergeCell [^>]*?ref=\"([A-Z]+\d+:[A-Z]+\d+)\"")
_FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[ >/]")
_VALUE_TAG = re.compile(rb"<(?:\w+:)?(?:v|is|f)[ >]")
_HIDDEN_TAG = re.compile(rb'<(?:\w+:)?(?:row|col) [^<>]*\b(?:hidden="[1t]|(?:ht|width)="0")[^<>]*')
_COMMENT_TAG = re.compile(r'<comment [^<>]*?ref="([A-Z]+\d+)"[^<>]*>(.*?)(?=<comment |$)', re.S)
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="[1t]')
# In a number format: text in quotes, an escaped character, or a currency.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)')
_IN_THOUSANDS = re.compile(r"[0#],(?![0#])")
_LETTER = re.compile(r"[^\W\d]")
_DATE = Unreadable(
    "the spreadsheet has made this cell a date or time. Format it as a number, and type it again."
)
_NO_RESULT = Unreadable(
    "the cell is a formula with no stored result. Open the workbook in a spreadsheet program, "
    "recalculate and save it, or type the value."
)


@dataclass(frozen=True)
class Workbook:
    """An open workbook.

    Reading row by row, openpyxl gives either the ``values`` or the ``formulas``, so it is loaded
    twice. It does not give what is merged, hidden or in a comment. That is found in the XML of the
    archive's ``members``.
    """

    file_name: str
    values: Any
    formulas: Any
    members: Mapping[str, bytes]

    @property
    def names(self) -> list[str]:
        return [page.title for page in self.values.worksheets]

    def is_blank(self, name: str) -> bool:
        return not _VALUE_TAG.search(self._xml(name))

    def read(self, name: str, found: Findings) -> Part:
        label = f"{self.file_name}, sheet {name!r}"
        page = self.values[name]
        xml = self._xml(name)
        reader = _CellReader(
            is_calculated=not _TO_BE_CALCULATED.search(self.members.get("xl/workbook.xml", b"")),
            labels=_comments(page._worksheet_path, self.members),
        )
        if _FORMULA_TAG.search(xml):
            pairs = zip(_lines(page), _lines(self.formulas[name]), strict=True)
            lines = (list(map(reader.result, cells, formulas)) for cells, formulas in pairs)
        else:
            lines = (list(map(reader.value, cells)) for cells in _lines(page))
        rows = numbered_rows(label, lines)
        _mark_merged(dict(rows), _MERGE_TAG.findall(xml))

        def doubt(place: str, how: str) -> None:
            found.warnings.append(
                f"{place}: it is {how}, yet is read like the rest. Delete what should not count."
            )

        if rows and page.sheet_state != "visible":
            doubt(label, "hidden")
        hidden_rows, hidden_columns = _hidden(xml, rows)
        if hidden_rows:
            doubt(f"{label}, {row_list(hidden_rows)}", "hidden")
        if hidden_columns:
            doubt(f"{label}, column {listed(hidden_columns)}", "hidden")
        if reader.struck_rows:
            doubt(f"{label}, {row_list(sorted(reader.struck_rows))}", "struck through")
        return Part(label, rows, reader.labels)

    def _xml(self, name: str) -> bytes:
        return self.members[self.values[name]._worksheet_path]


@contextmanager
def open_workbook(path: Path) -> Iterator[Workbook]:
    """Whatever goes wrong while it is open, other than in its content, is put down to damage."""
    import openpyxl  # Slow to import, and needed only here.

    try:
        members = _plain_members(path)
        file = _zipped(members)
        with (
            warnings.catch_warnings(action="ignore"),  # About extensions, which do not matter.
            closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as values,
            closing(openpyxl.load_workbook(file, read_only=True)) as formulas,
        ):
            yield Workbook(path.name, values, formulas, members)
    except (InputError, PermissionError):
        raise
    except Exception as error:  # A damaged archive fails in many ways.
        raise InputError(
            f"{path} cannot be read as a workbook ({type(error).__name__}). Save it again as "
            ".xlsx, with no password."
        ) from error


def _plain_members(path: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        require_size(f"{path.name}, unpacked,", unpacked)
        return {name: _plain(archive.read(name)) for name in archive.namelist()}


def _zipped(members: Mapping[str, bytes]) -> io.BytesIO:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file


def _plain(xml: bytes) -> bytes:
    """Ordinary XML for Strict, with no empty cells, and with raised or struck text kept so."""
    xml = _STRICT.sub(rb"schemas.openxmlformats.org/\1/2006/", xml)
    xml = _EMPTY_CELL.sub(b"", xml)
    if b"vertAlign" in xml or b"strike" in xml:
        xml = _RUN.sub(_as_seen, xml)
    return xml


def _as_seen(run: re.Match[bytes]) -> bytes:
    """Put a run's style into its characters, since openpyxl would read 28¹ as 281."""
    tags, content = run.groups()
    text = html.unescape(content.decode())
    for style, shifted in _SHIFTED.items():
        if style in tags:
            text = text.translate(str.maketrans(_UNSHIFTED, shifted))
    if _STRIKE.search(tags):
        text = "".join(letter + _STRIKE_OUT for letter in text)
    return tags + html.escape(text).encode()


def _lines(page: Any) -> Any:
    page.reset_dimensions()  # Some programs record the wrong size.
    return page.iter_rows()


class _Style(NamedTuple):
    is_percent: bool  # It shows 0.12 as 12%.
    words: str  # It shows these beside a number.
    is_struck: bool


@dataclass
class _CellReader:
    """Turns one sheet's cells into ours, and gathers what their styles add to them."""

    is_calculated: bool
    labels: dict[tuple[int, int], str]
    struck_rows: set[int] = field(default_factory=set)
    styles: dict[int, _Style] = field(default_factory=dict)

    def result(self, cell: Any, formula: Any) -> Cell:
        """The value of a cell that may hold a formula."""
        if formula.data_type == "f":
            is_lacking = cell.value is None and cell.data_type != "str"
            # A program that does not calculate stores 0 for each formula.
            is_placeholder = cell.value == 0 and not self.is_calculated
            if is_lacking or is_placeholder:
                return _NO_RESULT
        return self.value(cell)

    def value(self, cell: Any) -> Cell:
        if cell.value is None:
            return ""
        if cell._style_id not in self.styles:
            self.styles[cell._style_id] = _style(cell)
        style = self.styles[cell._style_id]
        if style.words and cell.data_type == "n":
            self.labels[cell.row, cell.column - 1] = style.words
        if style.is_struck:
            self.struck_rows.add(cell.row)
        return _value(cell, style.is_percent)


def _style(cell: Any) -> _Style:
    form, _, _ = cell.number_format.partition(";")  # The first part is for positive numbers.
    codes = _LITERAL.sub("", form)
    words = "".join("".join(groups) for groups in _LITERAL.findall(form)).strip()
    is_scaled = _IN_THOUSANDS.search(codes)  # It shows 1500 g as 1.5 kg, and rightly.
    if is_scaled or not _LETTER.search(words):
        words = ""
    return _Style("%" in codes, words, is_struck=bool(cell.font and cell.font.strike))


def _value(cell: Any, is_percent: bool) -> Cell:
    value = cell.value
    if cell.data_type == "e" and value != "#N/A":
        return Unreadable(f"the cell holds the error {value}. Mend its formula, or empty it.")
    if isinstance(value, str | bool):
        return value
    if not isinstance(value, int | float):
        return _DATE
    return Percent(Decimal(repr(value)) * 100) if is_percent else float(value)


def _comments(sheet_path: str, members: Mapping[str, bytes]) -> dict[tuple[int, int], str]:
    """The text of each of a sheet's comments, by row number and position."""
    from openpyxl.utils import coordinate_to_tuple

    folder, _, file = sheet_path.rpartition("/")
    links = members.get(f"{folder}/_rels/{file}.rels", b"").decode()
    names = re.findall(r'Target="(?:\.\.|/xl)(/comments[^"]*)', links)
    xml = "".join(members.get(f"xl{name}", b"").decode() for name in names)
    comments = {}
    for coordinate, content in _COMMENT_TAG.findall(xml):
        row, column = coordinate_to_tuple(coordinate)
        comments[row, column - 1] = html.unescape(re.sub("<[^<>]*>", "", content))
    return comments


def _hidden(xml: bytes, rows: list[Row]) -> tuple[list[int], list[int]]:
    """The numbers of the hidden rows and of the hidden columns, among those that are in use."""
    tags = b" ".join(_HIDDEN_TAG.findall(xml))
    row_numbers = map(int, re.findall(rb' r="(\d+)', tags))
    column_numbers = map(int, re.findall(rb' min="(\d+)', tags))
    in_use = {row.number for row in rows}
    width = max((len(row.cells) for row in rows), default=0)
    return (
        [number for number in row_numbers if number in in_use],
        [number for number in column_numbers if number <= width],
    )


def _mark_merged(rows: dict[int, Any], ranges: list[bytes]) -> None:
    """A merged range stores its value once. Its other cells must not pass for empty ones."""
    from openpyxl.utils import range_boundaries

    last_row = max(rows, default=0)
    width = max(map(len, rows.values()), default=0)
    for text in ranges:
        left, top, right, bottom = (side or 1 for side in range_boundaries(text.decode()))
        start = left - 1  # A spreadsheet counts its columns from 1.
        stop = min(right, width)
        top_cells = rows.get(top, [])
        if start >= len(top_cells) or top_cells[start] == "":
            continue
        for number in range(top, min(bottom, last_row) + 1):
            if number not in rows:
                continue
            cells = rows[number]
            cells.extend(repeat("", stop - len(cells)))
            if number != top:
                cells[start] = MERGED_DOWN
            for position in range(start + 1, stop):
                cells[position] = MERGED
