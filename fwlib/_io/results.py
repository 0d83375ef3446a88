"""A run as a folder of files that a spreadsheet can open."""

import hashlib
import json
from contextlib import ExitStack
from os import PathLike
from pathlib import Path

import pandas as pd

from fwlib._checks import refuse
from fwlib._io.files import replacing
from fwlib._version import __version__
from fwlib.errors import InputError
from fwlib.seasonal import Run, forcing_parameters

_FORMAT = "fwlib run"
_VERSION = 1
_SUMMARY = "summary.json"
_TABLES = ("biomass.csv", "species_parameters.csv", "link_parameters.csv")


def write_run(run: Run, folder: str | PathLike[str]) -> list[Path]:
    """Write biomass.csv, the two parameter tables and summary.json, and return their paths.

    The folder is made if need be. An earlier run's files are replaced, unless they were edited;
    no other file is touched.

    Raises:
        InputError: if a file is in the way, or the folder cannot be written to.
    """
    folder = Path(folder)
    check_destination(folder)
    model = run.model
    tables = run.biomass, model.species, model.links.join(forcing_parameters(model.links))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:  # No file is replaced until all of them are complete.
            summary = stack.enter_context(replacing(folder / _SUMMARY))
            checksums = {}
            for name, table in zip(_TABLES, tables, strict=True):
                draft = stack.enter_context(replacing(folder / name))
                _write_csv(table, draft)
                checksums[name] = _checksum(draft)
            text = json.dumps(_summarise(run) | {"files": checksums}, indent=2, ensure_ascii=False)
            summary.write_text(text + "\n", encoding="utf-8", newline="\n")
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written to: {error.strerror}. Choose another folder."
        ) from error
    return [folder / name for name in (*_TABLES, _SUMMARY)]


def check_destination(folder: Path) -> None:
    """Refuse a folder in which `write_run` would overwrite something that it did not write."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the results.")
    written = _recorded_checksums(folder / _SUMMARY)

    def is_ours(path: Path) -> bool:
        if written is None or not path.is_file():
            return False
        return path.name == _SUMMARY or written.get(path.name) == _checksum(path)

    refuse(
        [
            f"{path} is in the way: fwlib did not write it, or it has been edited since. "
            "Move it, or choose another folder."
            for path in (folder / name for name in (*_TABLES, _SUMMARY))
            if path.is_symlink() or (path.exists() and not is_ours(path))
        ]
    )


def _recorded_checksums(summary: Path) -> dict[str, str] | None:
    try:
        document = json.loads(summary.read_bytes())
        return dict(document["files"]) if document["format"] == _FORMAT else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _summarise(run: Run) -> dict[str, object]:
    model = run.model
    return {
        "format": _FORMAT,
        "format_version": _VERSION,
        "fwlib_version": __version__,
        "name": model.name,
        "modelled": run.biomass.shape[1],
        "persisting": len(run.persisting),
        "extinct": len(run.extinct),
        "settings": {
            "response": model.response,
            "regulation": model.regulation,
            "years": run.years,
            "forcing": run.forcing,
            "samples_per_year": run.samples_per_year,
            "tolerance": run.tolerance,
            "extinction_threshold": run.extinction_threshold,
            "summer_days": float(model.summer_days),
            "efficiency": float(model.efficiency),
        },
        "extinction_times": run.extinction_times.to_dict(),
    }


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    table = table.reset_index(allow_duplicates=True)
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_float_dtype(dtype):
            table.isetitem(position, table.iloc[:, position].map(_as_text).to_numpy())
    table.rename(columns=_as_text).to_csv(
        path, index=False, encoding="utf-8", lineterminator="\r\n"
    )


def _as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + cell
    return cell
