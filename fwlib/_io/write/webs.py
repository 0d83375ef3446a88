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
from fwlib._core.seasons import own_names
from fwlib._core.web import SEASON_PREFIXES, TABLES, FoodWeb, pools_eaten
from fwlib._io.files import is_unfinished, replacing, replacing_all, write_csv, writing_to
from fwlib._io.read.opening import FLOW_TITLES, is_part, scor_files
from fwlib._io.read.values import CellError, as_text, name_key, read_text
from fwlib.errors import InputError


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
    if not isinstance(web, FlowWeb):
        require.kind("web", web, FoodWeb)
    web, path = replace(web), Path(path)
    _require_readable_names(web)
    settings: dict[str, Any] = {"name": web.name, "seasons": list(web.seasons)}
    days, tables = float(web.summer_days), {}
    if isinstance(web, FlowWeb):
        settings |= {f"{web.seasons[0]}_days": days, "flows_per": "year", "unit": web.unit}
        titles, names = list(FLOW_TITLES), {}
    else:
        settings |= {"summer_days": days, "efficiency": float(web.efficiency)}
        titles, names = list(TABLES), own_names(web.seasons, SEASON_PREFIXES)
        if pools_eaten(web) or web.pool_rule != FoodWeb.pool_rule:
            settings["pool_rule"] = web.pool_rule
        if web.pools.index.empty and not (path / "pools.csv").exists():  # An old one is emptied.
            titles.remove("pools")
    for title in titles:
        table = getattr(web, title)
        flags = table.select_dtypes(bool).map({True: "yes", False: "no"}.get)
        tables[title] = table.assign(**flags).rename(columns=names)
    if path.suffix.lower() == ".xlsx":
        require_room([path], overwrite)
        with writing_to(path.parent), replacing(path) as draft:
            _write_workbook(tables, settings | {"seasons": ", ".join(web.seasons)}, draft)
        return [path]

    paths = [*(path / f"{title}.csv" for title in tables), path / "web.toml"]
    require_room(paths, overwrite)
    with writing_to(path), replacing_all(paths) as (*drafts, toml):
        for table, draft in zip(tables.values(), drafts, strict=True):
            write_csv(table, draft, "utf-8-sig")  # Without the mark, Excel garbles accents.
        lines = [
            f"{key if key.isascii() and ' ' not in key else repr(key)} = "
            f"{json.dumps(as_text(value), ensure_ascii=False)}\n"
            for key, value in settings.items()
        ]
        toml.write_text("".join(lines), encoding="utf-8", newline="\n")
    return paths


def require_room(paths: list[Path], overwrite: bool) -> None:
    """Refuse to write over a file, or beside one that would be read as part of the same web."""
    folder = paths[0].parent
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder.")
    taken = [path for path in paths if path.is_symlink() or path.exists()]
    problems = [path for path in taken if path.is_dir() or not (overwrite or is_unfinished(path))]
    if len(paths) > 1 and folder.is_dir():
        others = [file for file in folder.iterdir() if is_part(file)]
        if folder / "flows.csv" in paths:
            others += [
                *scor_files(folder),
                *(f for f in folder.iterdir() if is_part(f, FLOW_TITLES)),
            ]
        problems += [file for file in dict.fromkeys(others) if file not in paths]
    refuse([f"{path} is in the way. Move it, or choose another place." for path in problems])


def _require_readable_names(web: FoodWeb | FlowWeb) -> None:
    if isinstance(web, FlowWeb):
        species = keys = list(web.compartments.index)
        groups, labels = set(), [web.unit]
    else:
        species = [*web.predators.index, *web.prey.index]
        pools = dict.fromkeys([*web.pools.index.unique("pool"), *pools_eaten(web)])
        keys = [*species, *web.groups.index, *pools]
        groups = {*web.groups.index, *web.prey["group"], *web.predators["group"]}
        labels = [*web.prey["common_name"], *web.predators["common_name"]]
        species += pools
        taken = set(map(name_key, labels))
        refuse(
            [
                f"{p!r} is a pool and a common name. Rename one."
                for p in pools
                if name_key(p) in taken
            ]
        )
    problems = []
    for text in sorted({web.name, *species, *groups, *labels}):
        try:
            same = read_text(str(as_text(text))) == text and len(text) < 32_000
        except CellError:
            same = False
        if not same or (text.startswith("#") and text in keys):
            problems.append(
                f"The name {text!r} would not be read back as it is. Rename it: it cannot have "
                "stray spaces, line breaks or a leading #, or stand for an empty cell."
            )
    for names in species, sorted(groups):
        first: dict[str, str] = {}
        problems += [
            f"{first[name_key(name)]!r} and {name!r} would be read as one name. Rename one."
            for name in names
            if first.setdefault(name_key(name), name) != name
        ]
    refuse(problems)


def _write_workbook(tables: dict[str, pd.DataFrame], settings: dict[str, Any], path: Path) -> None:
    import openpyxl  # Slow to import, and needed only here.
    from openpyxl.cell import WriteOnlyCell

    book = openpyxl.Workbook(write_only=True)
    frames = {title: table.reset_index() for title, table in tables.items()}
    frames["web"] = pd.DataFrame(settings.items(), columns=["setting", "value"])
    for title, frame in frames.items():
        page = book.create_sheet(title)
        page.freeze_panes = "B2"
        for letter in "ABCDEFGHIJKLMN":
            page.column_dimensions[letter].width = 18

        def cell(value: Any, page: Any = page) -> Any:
            if pd.isna(value) or value == "":
                return None
            # Left to itself, openpyxl makes a formula of "=x", and keeps only 16 digits.
            is_text = isinstance(value, str)
            escaped = str(as_text(value)) if is_text and value.startswith("'") else value
            made = WriteOnlyCell(page, escaped if is_text else repr(float(value)))
            made.data_type = "s" if is_text else "n"
            return made

        for row in [frame.columns.tolist(), *frame.to_numpy(object).tolist()]:
            page.append(list(map(cell, row)))
    book.save(buffer := io.BytesIO())  # On a full disk, openpyxl would leave its file open.
    path.write_bytes(buffer.getvalue())
