"""The sheets of an .xlsx workbook, as grids of cells."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing
from decimal import Decimal
from pathlib import Path
from typing import Any

from fwlib._io.read.cells import Sheet, collect
from fwlib._io.read.findings import require_size
from fwlib._io.read.values import Cell, Percent, Unreadable
from fwlib.errors import InputError

WORKBOOKS = (".xlsx", ".xlsm")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell [^>]*?ref=\"([A-Z]+\d+:[A-Z]+\d+)\"")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_DATE = (
    "the spreadsheet has made this cell a date or time. Format it as a number, and type it again."
)
_NO_RESULT = Unreadable(
    "the cell is a formula with no stored result. Open and save the workbook in a spreadsheet "
    "program, or type the value."
)
_SHARED = Unreadable("the cell is merged with another. Unmerge them, and fill in each one.")


def read_workbook(path: Path, wanted: Callable[[str], bool]) -> dict[str, Sheet | None]:
    """Every worksheet by name. Those that are not ``wanted`` are not read, and are None."""
    import openpyxl  # Slow to import, and needed only here.

    require_size(path.name, path.stat().st_size)
    try:
        with zipfile.ZipFile(path) as archive, warnings.catch_warnings(), path.open("rb") as file:
            require_size(f"{path.name}, unpacked,", sum(m.file_size for m in archive.infolist()))
            warnings.simplefilter("ignore")  # About styles and extensions, which do not matter.
            with (
                closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as values,
                closing(openpyxl.load_workbook(file, read_only=True)) as formulas,
            ):
                return {
                    page.title: _sheet(path.name, page, formulas[page.title], archive)
                    if wanted(page.title)
                    else None
                    for page in values.worksheets
                }
    except (InputError, PermissionError):
        raise
    except Exception as error:  # A damaged archive fails in many ways.
        raise InputError(
            f"{path} cannot be read as a workbook ({type(error).__name__}). Save it again as "
            ".xlsx, with no password."
        ) from error


def _sheet(book: str, values: Any, formulas: Any, archive: zipfile.ZipFile) -> Sheet:
    label = f"{book}, sheet {values.title!r}"
    # Reading row by row, openpyxl shows neither merged cells nor whether there are any formulas.
    source = archive.read(values._worksheet_path)
    rows = collect(label, _rows(values, formulas if _FORMULA.search(source) else None))
    _mark_merged(dict(rows), _MERGED.findall(source))
    return Sheet(label, rows)


def _rows(values: Any, formulas: Any) -> Iterator[list[Cell]]:
    values.reset_dimensions()  # Some programs record the wrong size.
    if formulas is None:
        yield from (list(map(_cell, row)) for row in values.iter_rows())
        return
    formulas.reset_dimensions()
    for row, typed in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        yield [
            _NO_RESULT
            if source.data_type == "f" and cell.value is None and cell.data_type != "str"
            else _cell(cell)
            for cell, source in zip(row, typed, strict=True)
        ]


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e" and value != "#N/A":
        return Unreadable(f"the cell holds the error {value}. Mend its formula, or empty it.")
    if isinstance(value, str | bool):
        return value
    if not isinstance(value, int | float):
        return Unreadable(_DATE)
    # A percent format shows 0.12 as 12%. A sign in quotes, or escaped, is only a label.
    if "%" in (style := cell.number_format) and "%" in re.sub(r'"[^"]*"|\\.', "", style):
        return Percent(Decimal(repr(value)) * 100)
    return float(value)


def _mark_merged(rows: dict[int, Any], ranges: list[bytes]) -> None:
    """A merged range stores its value once. Its other cells must not pass for empty ones."""
    from openpyxl.utils import range_boundaries

    last = max(rows, default=0)
    width = max(map(len, rows.values()), default=0)
    for text in ranges:
        left, top, right, bottom = (side or 1 for side in range_boundaries(text.decode()))
        if rows.get(top, [])[left - 1 : left] in ([], [""]):
            continue
        for number in filter(rows.__contains__, range(top, min(bottom, last) + 1)):
            cells = rows[number]
            cells += [""] * (min(right, width) - len(cells))
            for position in range(left - 1 + (number == top), min(right, width)):
                cells[position] = _SHARED
