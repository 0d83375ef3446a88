"""Writing a web in the form that `read_web` or `read_flows` reads."""

import io
import json
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from fwlib._core.checks import refuse, require
from fwlib._core.flows import FlowWeb
from fwlib._core.model import Model
from fwlib._core.names import name_key
from fwlib._core.seasons import days_of, own_names
from fwlib._core.web import SEASON_PREFIXES, TABLES, FoodWeb, pools_eaten
from fwlib._io.files import is_unfinished, replacing, replacing_all, writing_to
from fwlib._io.read.opening import FLOW_TITLES, is_part, scor_files
from fwlib._io.read.values import CellError, as_text, read_text
from fwlib._io.write.tables import write_csv
from fwlib.errors import InputError

_LONGEST_CELL = 32_000  # Characters. A spreadsheet holds few more.
_Tables = dict[str, pd.DataFrame]  # By title.
_Settings = dict[str, Any]


def write_web(
    web: FoodWeb | FlowWeb, path: str | PathLike[str], overwrite: bool = False
) -> list[Path]:
    """Write a web as a folder of CSV files, or as a workbook if the path ends in .xlsx.

    `read_web`, or `read_flows`, gives back every digit. Values are in the default units, and flows
    per year. Returns the paths written. If the write fails, every file is left as it was.

    Raises:
        InputError: if a file is in the way and ``overwrite`` is not set, if a file cannot be
            written, or if a name would not be read back as it is.
    """
    path = Path(path)
    if isinstance(web, FlowWeb):
        tables, settings = _parts_of_flows(replace(web))  # The copy checks the tables again.
    else:
        require.kind("web", web, FoodWeb)
        tables, settings = _parts_of_diets(replace(web), path)

    if path.suffix.lower() == ".xlsx":
        require_room([path], overwrite)
        with writing_to(path.parent), replacing(path) as draft:
            _write_workbook(tables, settings, draft)
        return [path]

    paths = [*(path / f"{title}.csv" for title in tables), path / "web.toml"]
    require_room(paths, overwrite)
    with writing_to(path), replacing_all(paths) as (*drafts, toml):
        for table, draft in zip(tables.values(), drafts, strict=True):
            write_csv(table, draft, "utf-8-sig")  # Without the mark, Excel garbles accents.
        lines = [_toml_line(key, value) for key, value in settings.items()]
        toml.write_text("".join(lines), encoding="utf-8", newline="\n")
    return paths


def require_room(paths: list[Path], overwrite: bool) -> None:
    """Refuse to write over a file, or beside one that would be read as part of the same web."""
    folder = paths[0].parent
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder.")

    def may_replace(path: Path) -> bool:
        return not path.is_dir() and (overwrite or is_unfinished(path))

    taken = [path for path in paths if path.is_symlink() or path.exists()]
    in_the_way = [path for path in taken if not may_replace(path)]
    is_workbook = len(paths) == 1
    if not is_workbook and folder.is_dir():
        parts = [file for file in folder.iterdir() if is_part(file)]
        if folder / "flows.csv" in paths:
            parts += scor_files(folder)
            parts += [file for file in folder.iterdir() if is_part(file, FLOW_TITLES)]
        in_the_way += [file for file in dict.fromkeys(parts) if file not in paths]
    refuse([f"{path} is in the way. Move it, or choose another place." for path in in_the_way])


def _parts_of_flows(web: FlowWeb) -> tuple[_Tables, _Settings]:
    names = list(web.compartments.index)
    refuse([*_misread([web.name, web.unit, *names], row_names=names), *_confused(names)])
    tables = {title: _with_words_for_flags(getattr(web, title)) for title in FLOW_TITLES}
    settings = {
        "name": web.name,
        "seasons": list(web.seasons),
        **length_settings(web),
        "flows_per": "year",
        "unit": web.unit,
    }
    return tables, settings


def length_settings(thing: FlowWeb | Model) -> dict[str, float]:
    """Each season's NAME_days. Of two seasons, the first is enough."""
    lengths = list(zip(thing.seasons, days_of(thing).tolist(), strict=True))
    listed = lengths[:1] if thing.season_days is None else lengths
    return {f"{season}_days": days for season, days in listed}


def _parts_of_diets(web: FoodWeb, path: Path) -> tuple[_Tables, _Settings]:
    _require_readable_names(web)
    own = own_names(web.seasons, SEASON_PREFIXES)
    tables = {
        title: _with_words_for_flags(getattr(web, title)).rename(columns=own) for title in TABLES
    }
    if web.pools.index.empty and not (path / "pools.csv").exists():  # An old one is emptied.
        del tables["pools"]
    settings = {
        "name": web.name,
        "seasons": list(web.seasons),
        "summer_days": float(web.summer_days),
        "efficiency": float(web.efficiency),
    }
    if pools_eaten(web) or web.pool_rule != FoodWeb.pool_rule:
        settings["pool_rule"] = web.pool_rule
    return tables, settings


def _with_words_for_flags(table: pd.DataFrame) -> pd.DataFrame:
    words = table.select_dtypes(bool).map({True: "yes", False: "no"}.get)
    return table.assign(**words)


def _require_readable_names(web: FoodWeb) -> None:
    species = [*web.predators.index, *web.prey.index]
    pools = list(dict.fromkeys([*web.pools.index.unique("pool"), *pools_eaten(web)]))
    groups = sorted({*web.groups.index, *web.prey["group"], *web.predators["group"]})
    common_names = [*web.prey["common_name"], *web.predators["common_name"]]

    taken = {name_key(name) for name in common_names}
    clashes = [pool for pool in pools if name_key(pool) in taken]
    refuse([f"{pool!r} is a pool and a common name. Rename one." for pool in clashes])

    texts = [web.name, *species, *pools, *groups, *common_names]
    problems = _misread(texts, row_names=[*species, *web.groups.index, *pools])
    refuse([*problems, *_confused([*species, *pools]), *_confused(groups)])


def _misread(texts: list[str], row_names: list[str]) -> list[str]:
    """A problem for each text that a cell would change, or that would make its row a comment."""
    return [
        f"The name {text!r} would not be read back as it is. Rename it: it cannot have "
        "stray spaces, line breaks or a leading #, or stand for an empty cell."
        for text in sorted(set(texts))
        if not _survives(text) or (text.startswith("#") and text in row_names)
    ]


def _survives(text: str) -> bool:
    try:
        return read_text(str(as_text(text))) == text and len(text) < _LONGEST_CELL
    except CellError:
        return False


def _confused(names: list[str]) -> list[str]:
    """A problem for each name that differs from an earlier one only in its spelling."""
    problems = []
    by_key: dict[str, str] = {}
    for name in names:
        first = by_key.setdefault(name_key(name), name)
        if first != name:
            problems.append(f"{first!r} and {name!r} would be read as one name. Rename one.")
    return problems


def _toml_line(key: str, value: object) -> str:
    is_bare = key.isascii() and " " not in key
    written = json.dumps(as_text(value), ensure_ascii=False)  # For these values, JSON is TOML.
    return f"{key if is_bare else repr(key)} = {written}\n"


def _write_workbook(tables: _Tables, settings: _Settings, path: Path) -> None:
    import openpyxl  # Slow to import, and needed only here.
    from openpyxl.cell import WriteOnlyCell

    def cell(page: Any, value: Any) -> Any:
        """Left to itself, openpyxl makes a formula of "=x", and keeps only 16 digits."""
        if pd.isna(value) or value == "":
            return None
        if isinstance(value, str):
            # The reader would take a leading apostrophe for that of `as_text`.
            made = WriteOnlyCell(page, str(as_text(value)) if value.startswith("'") else value)
            made.data_type = "s"
        else:
            made = WriteOnlyCell(page, repr(float(value)))
            made.data_type = "n"
        return made

    frames = {title: table.reset_index() for title, table in tables.items()}
    in_cells = settings | {"seasons": ", ".join(settings["seasons"])}
    frames["web"] = pd.DataFrame(in_cells.items(), columns=["setting", "value"])
    book = openpyxl.Workbook(write_only=True)
    for title, frame in frames.items():
        page = book.create_sheet(title)
        page.freeze_panes = "B2"
        for letter in "ABCDEFGHIJKLMN":
            page.column_dimensions[letter].width = 18
        for row in [frame.columns.tolist(), *frame.to_numpy(object).tolist()]:
            page.append([cell(page, value) for value in row])
    buffer = io.BytesIO()  # On a full disk, openpyxl would leave its file open.
    book.save(buffer)
    path.write_bytes(buffer.getvalue())
