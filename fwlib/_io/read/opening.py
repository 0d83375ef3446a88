"""Stage 1: from a path to the parts that it holds, which are text files or worksheets."""

import difflib
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from decimal import Decimal
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from fwlib._core.checks import column_key
from fwlib._core.web import TABLES
from fwlib._io.read.decoding import declared_encoding, decode
from fwlib._io.read.findings import MOST, MOST_CELLS, Findings, LimitError, require_size
from fwlib._io.read.values import Cell, Percent, Row, Unreadable, has_content
from fwlib.errors import InputError

WEB_TITLES = (*TABLES, "diets*")
FLOW_TITLES = ("compartments", "flows")
WORKBOOKS = (".xlsx", ".xlsm")
HEADER_WITHIN = 50  # Rows that are not empty.
_TEXT_FILES = (".csv", ".tsv", ".txt", ".toml")
_SCOR_FILES = (".scor", ".dat")
_PIECES_OF_FLOWS = ("compartment", "flow", "import", "export", "respiration")
_SHEET_TAG = re.compile(r"<(?:\w+:)?sheet [^<>]*?name=\"([^\"]*)")
_MERGE_TAG = re.compile(rb"<(?:\w+:)?mergeCell [^>]*?ref=\"([A-Z]+\d+:[A-Z]+\d+)\"")
_FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[ >/]")
_DATE = (
    "the spreadsheet has made this cell a date or time. Format it as a number, and type it again."
)
_NO_RESULT = Unreadable(
    "the cell is a formula with no stored result. Open and save the workbook in a spreadsheet "
    "program, or type the value."
)
_MERGED = Unreadable("the cell is merged with another. Unmerge them, and fill in each one.")


@dataclass(frozen=True)
class Part:
    """A file's text or a worksheet's rows. A file that could not be decoded has None."""

    label: str
    content: str | list[Row] | None


@dataclass(frozen=True)
class Folder:
    """The parts of a folder or of a ``workbook``, by `part_name`. The settings are "web"."""

    parts: Mapping[str, Part]
    workbook: str = ""

    def part(self, title: str, fix: str = "Add it.") -> Part:
        if title not in self.parts:
            raise InputError(f"{self.label(title)} is missing. {fix}")
        return self.parts[title]

    def label(self, title: str) -> str:
        """What a part is called, or would be if it were there."""
        if title in self.parts:
            return self.parts[title].label
        return f"{self.workbook}, sheet {title!r}" if self.workbook else f"{title}.csv"


def open_folder(path: Path, titles: Sequence[str], found: Findings) -> Folder:
    """Load the settings, and the files or sheets with these titles, in which * is any ending.

    Raises:
        InputError: if there is no web at the path, or it is too large.
    """
    with _reading(path):
        if path.is_dir():
            return _open_directory(path, titles, found)
        if path.is_file() and path.suffix.lower() in WORKBOOKS:
            return _open_workbook(path, titles, found)
    if not path.exists():
        raise InputError(f"{path} does not exist. Give a web's folder, or its .xlsx workbook.")
    is_text = path.suffix.lower() in (*_TEXT_FILES, *_SCOR_FILES)
    fix = "Give the folder that holds it" if is_text else None
    raise InputError(f"{path} is not a folder or a workbook. {fix or 'Save it as .xlsx'}.")


def kinds_at(path: Path) -> list[str]:
    """Whether a folder or a workbook has the files of "diets" or of "flows", the fuller first."""
    names, scor = set(), []
    with suppress(Exception):  # What cannot be opened is refused by `open_folder`.
        if path.is_dir():
            names = {part_name(f.name) for f in path.iterdir() if f.suffix.lower() in _TEXT_FILES}
            scor = scor_files(path)
        elif path.is_file():
            with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as file:
                names = set(map(part_name, _SHEET_TAG.findall(file.read(10**6).decode())))
    diets = len(names & set(TABLES))
    scor = [file for file in scor if not diets or file.suffix.lower() == ".scor"]
    counts = {"diets": diets, "flows": min(2, len(names & set(FLOW_TITLES)) + len(scor))}
    return sorted(filter(counts.get, counts), key=lambda kind: -counts[kind])


def scor_files(path: Path) -> list[Path]:
    files = _visible(path) if path.is_dir() else []
    return [file for file in files if file.suffix.lower() in _SCOR_FILES]


def _visible(folder: Path) -> list[Path]:
    return sorted(file for file in folder.iterdir() if not file.name.startswith((".", "~$")))


def part_name(name: str) -> str:
    """The same for ``Diets wet.CSV`` as for the sheet ``diets_wet``."""
    return column_key(re.sub(r"(\.(csv|tsv|txt|toml))+$", "", name.strip(), flags=re.IGNORECASE))


def is_toml(name: str) -> bool:
    return name.lower().startswith("web.toml")


def holds_web(path: Path, titles: Sequence[str] = WEB_TITLES) -> bool:
    return path.is_dir() and any(
        is_part(file, titles) and part_name(file.name) in titles for file in path.iterdir()
    )


def is_part(file: Path, titles: Sequence[str] = WEB_TITLES) -> bool:
    """Whether `open_folder` would load this file."""
    return (
        file.suffix.lower() in _TEXT_FILES and _is_wanted(file.name, titles) and not file.is_dir()
    )


def _is_wanted(name: str, titles: Sequence[str]) -> bool:
    return any(fnmatchcase(part_name(name), title) for title in (*titles, "web"))


def numbered_rows(label: str, rows: Iterable[Sequence[Cell]]) -> list[Row]:
    """Number the rows and keep those that hold anything, stopping at once if there are too many."""
    kept, cells, most_rows = [], 0, MOST["links"]
    for number, row in enumerate(rows, start=1):
        cells += len(row) or 1
        if has_content(row):
            kept.append((number, row))
        if len(kept) > most_rows + HEADER_WITHIN or cells > MOST_CELLS:
            limit = f"{MOST_CELLS:,} cells" if cells > MOST_CELLS else f"{most_rows:,} rows"
            raise LimitError(
                f"{label} passes the limit of {limit}. Pool rare species into groups, and delete "
                "the rows and columns that are not needed."
            )
    return kept


def _open_directory(path: Path, titles: Sequence[str], found: Findings) -> Folder:
    files, of_flows = _visible(path), titles == FLOW_TITLES
    if not holds_web(path, titles) and not (of_flows and scor_files(path)):
        books = [file for file in files if file.suffix.lower() in WORKBOOKS]
        page = "Flow webs" if of_flows else "Input format"
        fix = f"Give {books[0]} itself" if books else f"See the book's page {page!r}"
        raise InputError(f"{path} has no {titles[0]}.csv or {titles[1]}.csv. {fix}.")
    chosen = [file for file in files if is_part(file, titles)]
    tables = [file.name for file in files if file.suffix.lower() in (*_TEXT_FILES, *WORKBOOKS)]
    _check_names(tables, [file.name for file in chosen], titles, "", found)
    return Folder({part_name(name): part for name, part in load_parts(chosen, None, found).items()})


def load_parts(files: Sequence[Path], encoding: str | None, found: Findings) -> dict[str, Part]:
    """Text files by their names. A web.toml among them may name the ``encoding``."""
    contents = {}
    for file in files:
        if not file.is_file():
            raise InputError(f"{file} is a broken link, or not a file. Replace it.")
        require_size(file.name, file.stat().st_size)
        with _reading(file):
            contents[file.name] = file.read_bytes()
    toml = next((data for name, data in contents.items() if is_toml(name)), b"")
    texts = decode(contents, encoding or declared_encoding(toml), found)
    return {name: Part(name, texts.get(name)) for name in contents}


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename or path} cannot be read: {error.strerror}. Close it in other "
            "programs, and check its permissions."
        ) from error


def _check_names(
    names: list[str], chosen: list[str], titles: Sequence[str], where: str, found: Findings
) -> None:
    """Report the files or sheets that are not chosen, and refuse two that hold the same table."""
    for name in [name for name in names if name not in chosen][:100]:
        if near := difflib.get_close_matches(part_name(name), [*titles, "web", "settings"], 1, 0.8):
            meant = near[0].replace("settings", "web")
            found.warnings.append(
                f"{where}{name}: it is not read. Rename it to {meant!r} if that is what it holds."
            )
        elif titles == FLOW_TITLES and any(piece in part_name(name) for piece in _PIECES_OF_FLOWS):
            found.warnings.append(f"{where}{name}: it is not read. Remove it, or merge it in.")
        else:
            found.notes.append(f"{where}{name}: not read.")
    first: dict[str, str] = {}
    for name in chosen:
        if (other := first.setdefault(part_name(name), name)) != name:
            raise InputError(f"{where}{other} and {name} hold the same table. Keep one.")


def _open_workbook(path: Path, titles: Sequence[str], found: Findings) -> Folder:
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
                names = [page.title for page in values.worksheets]
                chosen = [name for name in names if _is_wanted(name, titles)]
                parts = [_worksheet(path.name, values[n], formulas[n], archive) for n in chosen]
    except (InputError, PermissionError):
        raise
    except Exception as error:  # A damaged archive fails in many ways.
        raise InputError(
            f"{path} cannot be read as a workbook ({type(error).__name__}). Save it again as "
            ".xlsx, with no password."
        ) from error
    _check_names(names, chosen, titles, f"{path.name}, sheet ", found)
    return Folder(dict(zip(map(part_name, chosen), parts, strict=True)), path.name)


def _worksheet(book: str, values: Any, formulas: Any, archive: zipfile.ZipFile) -> Part:
    label = f"{book}, sheet {values.title!r}"
    # Reading row by row, openpyxl shows neither merged cells nor whether there are any formulas.
    source = archive.read(values._worksheet_path)
    rows = numbered_rows(label, _rows(values, formulas if _FORMULA_TAG.search(source) else None))
    _mark_merged(dict(rows), _MERGE_TAG.findall(source))
    return Part(label, rows)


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
                cells[position] = _MERGED
