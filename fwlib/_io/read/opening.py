"""Finding a web's tables and settings, in a folder or in a workbook."""

import difflib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from fwlib._core.checks import column_key
from fwlib._core.web import TABLES
from fwlib._io.read import settings
from fwlib._io.read.cells import Sheet, parse_csv
from fwlib._io.read.decoding import decode
from fwlib._io.read.findings import Findings, LimitError, require_size
from fwlib._io.read.settings import Settings
from fwlib._io.read.workbook import WORKBOOKS, read_workbook
from fwlib.errors import InputError

_TEXT = (".csv", ".tsv", ".txt")
_TOML = "web.toml"
_WEB = tuple(TABLES)


@dataclass(frozen=True)
class Folder:
    """A web's parts, by `part_name`. Each is a worksheet, or the label and text of a file."""

    parts: Mapping[str, Sheet | tuple[str, str | None]]
    settings: Settings
    workbook: str = ""

    def sheet(self, part: str, is_known: Callable[[str], bool]) -> Sheet:
        """The part's cells. ``is_known`` spots the names that show a file's delimiter."""
        return _as_sheet(self.parts[part], is_known)

    def label(self, part: str) -> str:
        """What a part is called, or would be if it were there."""
        if part in self.parts:
            return given.label if isinstance(given := self.parts[part], Sheet) else given[0]
        return f"{self.workbook}, sheet {part!r}" if self.workbook else f"{part}.csv"


def part_name(name: str) -> str:
    """The same for ``Diets wet.CSV`` as for the sheet ``diets_wet``."""
    return column_key(re.sub(r"(\.(csv|tsv|txt|toml))+$", "", name.strip(), flags=re.IGNORECASE))


def holds_web(path: Path, parts: Sequence[str] = _WEB) -> bool:
    return path.is_dir() and any(
        is_part(f, parts) and part_name(f.name) in parts for f in path.iterdir()
    )


def open_web(path: Path, found: Findings, parts: Sequence[str] = _WEB) -> Folder:
    """Read the files or sheets that are among a web's ``parts``, and its settings.

    Raises:
        InputError: if there is no web at the path, or it is too large.
    """
    try:
        if path.is_dir():
            return _open_folder(path, found, parts)
        if path.is_file() and path.suffix.lower() in WORKBOOKS:
            return _open_workbook(path, found, parts)
    except OSError as error:
        raise InputError(
            f"{error.filename or path} cannot be read: {error.strerror}. Close it in other "
            "programs, and check its permissions."
        ) from error
    if not path.exists():
        raise InputError(f"{path} does not exist. Give a web's folder, or its .xlsx workbook.")
    fix = "Give the folder that holds it" if path.suffix.lower() in (*_TEXT, ".toml") else None
    raise InputError(f"{path} is not a folder or a workbook. {fix or 'Save it as .xlsx'}.")


def is_part(file: Path, parts: Sequence[str] = _WEB) -> bool:
    """Whether a file in a web's folder is read as part of the web."""
    return (
        file.suffix.lower() in (*_TEXT, ".toml")
        and _names_part(file.name, parts)
        and not file.is_dir()
    )


def _names_part(name: str, parts: Sequence[str]) -> bool:
    is_matrix = "diets" in parts and part_name(name).startswith("diets")
    return is_matrix or part_name(name) in (*parts, "web")


def _open_folder(path: Path, found: Findings, wanted: Sequence[str]) -> Folder:
    files = sorted(f for f in path.iterdir() if not f.name.startswith((".", "~$")))
    if not holds_web(path, wanted):
        books = [file for file in files if file.suffix.lower() in WORKBOOKS]
        fix = f"Give {books[0]} itself" if books else "See the book's page 'Input format'"
        raise InputError(f"{path} has no {wanted[0]}.csv or {wanted[1]}.csv. {fix}.")
    chosen = [file for file in files if is_part(file, wanted)]
    tables = [file for file in files if file.suffix.lower() in (*_TEXT, *WORKBOOKS, ".toml")]
    _pass_over([file.name for file in tables if file not in chosen], "", wanted, found)
    _refuse_twins([file.name for file in chosen], "")
    for file in chosen:
        if not file.is_file():
            raise InputError(f"{file} is a broken link, or not a file. Replace it.")
        require_size(file.name, file.stat().st_size)
    contents = {file.name: file.read_bytes() for file in chosen}

    toml = next((name for name in contents if name.lower().startswith(_TOML)), "")
    decoded = decode(contents, settings.declared_encoding(contents.get(toml, b"")), found)
    parts = {part_name(name): (name, decoded.get(name)) for name in contents}
    return Folder(parts, _settings(parts, bool(toml), found))


def _open_workbook(path: Path, found: Findings, wanted: Sequence[str]) -> Folder:
    sheets = read_workbook(path, lambda name: _names_part(name, wanted))
    where = f"{path.name}, sheet "
    _pass_over([name for name, sheet in sheets.items() if sheet is None], where, wanted, found)
    _refuse_twins([name for name, sheet in sheets.items() if sheet], where)
    parts = {part_name(name): sheet for name, sheet in sheets.items() if sheet}
    return Folder(parts, _settings(parts, False, found), path.name)


def _settings(
    parts: Mapping[str, Sheet | tuple[str, str | None]], toml: bool, found: Findings
) -> Settings:
    if (part := parts.get("web")) is None:
        return Settings()
    try:
        if toml and not isinstance(part, Sheet) and part[1] is not None:
            entries = settings.toml_entries(part[0], part[1])
        else:
            entries = settings.sheet_entries(_as_sheet(part, settings.is_key))
    except LimitError:
        raise
    except InputError as error:
        found.problems.extend(error.problems)
        return settings.UNKNOWN
    return settings.read_settings(entries, found)


def _as_sheet(part: Sheet | tuple[str, str | None], is_known: Callable[[str], bool]) -> Sheet:
    if isinstance(part, Sheet):
        return part
    label, text = part
    if text is None:
        raise InputError  # Decoding has said why.
    return parse_csv(label, text, is_known)


def _pass_over(names: list[str], where: str, parts: Sequence[str], found: Findings) -> None:
    for name in names[:100]:
        if near := difflib.get_close_matches(part_name(name), [*parts, "web", "settings"], 1, 0.8):
            meant = near[0].replace("settings", "web")
            found.warnings.append(
                f"{where}{name}: it is not read. Rename it to {meant!r} if that is what it holds."
            )
        else:
            found.notes.append(f"{where}{name}: not read.")


def _refuse_twins(names: list[str], where: str) -> None:
    first: dict[str, str] = {}
    for name in names:
        if (other := first.setdefault(part_name(name), name)) != name:
            raise InputError(f"{where}{other} and {name} hold the same table. Keep one.")
