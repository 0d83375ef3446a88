"""Stage 1: from a path to the parts that it holds, which are text files or worksheets."""

import difflib
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

from fwlib._core.checks import column_key
from fwlib._core.web import TABLES
from fwlib._io.read.decoding import declared_encoding, decode
from fwlib._io.read.findings import MOST_UNREAD_NAMES, Findings, listed, require_size
from fwlib._io.read.values import Part
from fwlib._io.read.workbooks import open_workbook
from fwlib.errors import InputError

WEB_TITLES = (*TABLES, "diets*")
FLOW_TITLES = ("compartments", "flows")
WORKBOOKS = (".xlsx", ".xlsm")
_TEXT_FILES = (".csv", ".tsv", ".txt", ".toml")
_SCOR_FILES = (".scor", ".dat")
_PIECES_OF_FLOWS = ("compartment", "flow", "import", "export", "respiration")
_HIDDEN_FILES = (".", "~$", "Thumbs.db", "desktop.ini")  # How their names start.
_LEAST_LIKENESS = 0.8  # Of a name to a title, as difflib measures it.
_SHEET_LIST_BYTES = 1_000_000
_SHEET_TAG = re.compile(r"<(?:\w+:)?sheet [^<>]*?name=\"([^\"]*)")


@dataclass(frozen=True)
class Folder:
    """The parts of a folder or of a ``workbook``, by `part_name`. The settings are "web".

    ``foreign`` has the names of the files in formats that are not read.
    """

    parts: Mapping[str, Part]
    workbook: str = ""
    foreign: Mapping[str, str] = field(default_factory=dict)

    def part(self, title: str, fix: str = "Add it.") -> Part:
        if title not in self.parts:
            if other := self.foreign.get(title):
                fix = f"Save {other} as CSV: in a folder, only text files are read."
            raise InputError(f"{self.label(title)} is missing. {fix}")
        return self.parts[title]

    def label(self, title: str) -> str:
        """What a part is called, or would be if it were there."""
        if title in self.parts:
            return self.parts[title].label
        return f"{self.workbook}, sheet {title!r}" if self.workbook else f"{title}.csv"


Narrow = Callable[[Folder], Sequence[str]] | None


def open_folder(
    path: Path, titles: Sequence[str], found: Findings, narrow: Narrow = None
) -> Folder:
    """Load the settings, and the files or sheets with these titles, in which * is any ending.

    From a folder with just the settings, ``narrow`` gives the titles that are really needed.

    Raises:
        InputError: if there is no web at the path, or it is too large.
    """
    with _reading(path):
        if path.is_dir():
            return _open_directory(path, titles, narrow, found)
        if path.is_file() and path.suffix.lower() in WORKBOOKS:
            return _open_workbook(path, titles, narrow, found)
    if not path.exists():
        raise InputError(f"{path} does not exist. Give a web's folder, or its .xlsx workbook.")
    is_text = path.suffix.lower() in (*_TEXT_FILES, *_SCOR_FILES)
    fix = "Give the folder that holds it" if is_text else "Save it as .xlsx"
    raise InputError(f"{path} is not a folder or a workbook. {fix}.")


def kinds_at(path: Path) -> list[str]:
    """Whether a folder or a workbook has the files of "diets" or of "flows", the fuller first."""
    try:
        names = _part_names(path)
        scor = scor_files(path)
    except Exception:  # What cannot be opened is refused by `open_folder`.
        return []
    of_diets = len(names.intersection(TABLES))
    if of_diets:  # Beside those, a .dat file could be anything.
        scor = [file for file in scor if file.suffix.lower() == ".scor"]
    of_flows = len(names.intersection(FLOW_TITLES)) + len(scor)
    counts = {"diets": of_diets, "flows": min(of_flows, 2)}  # Two files make a whole flow web.
    present = [kind for kind, count in counts.items() if count]
    return sorted(present, key=lambda kind: -counts[kind])


def _part_names(path: Path) -> set[str]:
    """The `part_name` of each text file or sheet, found without loading any."""
    if path.is_dir():
        return {part_name(file.name) for file in path.iterdir() if _is_text_file(file)}
    if not path.is_file():
        return set()
    with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as file:
        xml = file.read(_SHEET_LIST_BYTES).decode()
    return {part_name(name) for name in _SHEET_TAG.findall(xml)}


def scor_files(path: Path) -> list[Path]:
    files = _visible(path) if path.is_dir() else []
    return [file for file in files if file.suffix.lower() in _SCOR_FILES]


def _visible(folder: Path) -> list[Path]:
    return sorted(file for file in folder.iterdir() if not file.name.startswith(_HIDDEN_FILES))


def _is_text_file(file: Path) -> bool:
    return file.suffix.lower() in _TEXT_FILES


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
    return _is_text_file(file) and _is_wanted(file.name, titles) and not file.is_dir()


def _is_wanted(name: str, titles: Sequence[str]) -> bool:
    return any(fnmatchcase(part_name(name), title) for title in (*titles, "web"))


def _is_settings(name: str) -> bool:
    return part_name(name) == "web"


def _open_directory(path: Path, titles: Sequence[str], narrow: Narrow, found: Findings) -> Folder:
    files = [file for file in _visible(path) if not file.is_dir()]
    scor = scor_files(path) if titles == FLOW_TITLES else []  # `flows` accounts for these.
    foreign = {part_name(file.stem): file.name for file in files if not _is_text_file(file)}
    has_foreign_table = any(title in foreign for title in titles)
    if not (holds_web(path, titles) or scor or has_foreign_table):
        books = [file for file in files if file.suffix.lower() in WORKBOOKS]
        page = "Flow webs" if titles == FLOW_TITLES else "Input format"
        fix = f"Give {books[0]} itself" if books else f"See the book's page {page!r}"
        if texts := [file for file in files if file.suffix.lower() == ".txt"]:
            renamed = listed([f"{file.name} to {file.stem}.scor" for file in texts])
            fix += f". If these are SCOR files, rename {renamed}"
        raise InputError(f"{path} has no {titles[0]}.csv or {titles[1]}.csv. {fix}.")

    wanted = titles
    if narrow:
        settings = [file for file in files if _is_text_file(file) and _is_settings(file.name)]
        # Their faults are reported when they are loaded again, below.
        wanted = narrow(Folder(_load_by_title(settings, Findings())))
    chosen = [file for file in files if is_part(file, wanted)]
    others = [file.name for file in files if file not in chosen and file not in scor]
    parts = _account_for(others, titles, found)
    _refuse_twins([file.name for file in chosen])
    parts |= _load_by_title(chosen, found)
    return Folder(parts, foreign=foreign)


def _open_workbook(path: Path, titles: Sequence[str], narrow: Narrow, found: Findings) -> Folder:
    require_size(path.name, path.stat().st_size)
    with open_workbook(path) as book:

        def read_by_title(names: Sequence[str], found: Findings) -> dict[str, Part]:
            return {part_name(name): book.read(name, found) for name in names}

        wanted = titles
        if narrow:
            settings = [name for name in book.names if _is_settings(name)]
            # Their faults are reported when they are read again, below.
            wanted = narrow(Folder(read_by_title(settings, Findings()), path.name))
        chosen = [name for name in book.names if _is_wanted(name, wanted)]
        others = [name for name in book.names if name not in chosen and not book.is_blank(name)]
        parts = _account_for(others, titles, found, workbook=path.name)
        _refuse_twins(chosen, workbook=path.name)
        parts |= read_by_title(chosen, found)
    return Folder(parts, path.name)


def _load_by_title(files: Sequence[Path], found: Findings) -> dict[str, Part]:
    parts = load_parts(files, encoding=None, found=found)
    return {part_name(name): part for name, part in parts.items()}


def load_parts(files: Sequence[Path], encoding: str | None, found: Findings) -> dict[str, Part]:
    """Text files by their names. A web.toml among them may name the ``encoding``."""
    contents = {}
    for file in files:
        if not file.is_file():
            raise InputError(f"{file} is a broken link, or not a file. Replace it.")
        require_size(file.name, file.stat().st_size)
        with _reading(file):
            contents[file.name] = file.read_bytes()
    toml = next((data for name, data in contents.items() if _is_settings(name)), b"")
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


def _account_for(
    names: list[str], titles: Sequence[str], found: Findings, workbook: str = ""
) -> dict[str, Part]:
    """Report the files, or the sheets of a ``workbook``, that are not chosen.

    Those that have only the wrong ending to a title with * come back instead, with no content.
    """
    where = _sheet_prefix(workbook)
    near_misses = {}
    plain = []
    for name in names:
        is_readable = bool(workbook) or _is_text_file(Path(name))
        if is_readable and _is_wanted(name, titles) and part_name(name) not in near_misses:
            label = f"{where}{name!r}" if workbook else name
            near_misses[part_name(name)] = Part(label, content=None)
        elif doubt := _doubt_about(name, titles, is_readable, is_sheet=bool(workbook)):
            found.unread(where + name, doubt=doubt)
        else:
            plain.append(name)
    if plain:
        found.unread(where + listed(plain, MOST_UNREAD_NAMES))
    return near_misses


def _doubt_about(name: str, titles: Sequence[str], is_readable: bool, is_sheet: bool) -> str:
    """What to do with a file or sheet, if its name suggests that it was meant to be read."""
    without_suffixes, _, _ = name.partition(".")
    stem = part_name(name if is_sheet else without_suffixes)
    whole_titles = [title for title in titles if "*" not in title]
    meant = _title_like(stem, whole_titles)
    if not meant and Path(name).suffix == ".toml":
        meant = "web"
    if meant:
        fix = f"Rename it to {meant!r}" if is_readable else f"Save it as {_file_name(meant)}"
        return f"{fix} if that is what it holds."
    pieces = _PIECES_OF_FLOWS if titles == FLOW_TITLES else whole_titles
    if is_readable and any(piece in stem for piece in pieces):
        return "Rename it, merge it in or remove it."
    return ""


def _title_like(stem: str, titles: Sequence[str]) -> str | None:
    known = [*titles, "web", "settings"]
    close = difflib.get_close_matches(stem, known, n=1, cutoff=_LEAST_LIKENESS)
    if not close:
        return None
    return "web" if close[0] == "settings" else close[0]


def _file_name(title: str) -> str:
    return "plain text, called web.toml," if title == "web" else f"{title}.csv"


def _refuse_twins(names: list[str], workbook: str = "") -> None:
    first_names: dict[str, str] = {}
    for name in names:
        first = first_names.setdefault(part_name(name), name)
        if first != name:
            where = _sheet_prefix(workbook)
            raise InputError(f"{where}{first} and {name} hold the same table. Keep one.")


def _sheet_prefix(workbook: str) -> str:
    """What a message puts before a sheet's name. A file's name has nothing before it."""
    return f"{workbook}, sheet " if workbook else ""
