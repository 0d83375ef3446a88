"""A run or an ensemble as a folder of files that a spreadsheet can open."""

import json
import warnings
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from fwlib._core.aside import aside
from fwlib._core.checks import refuse, require
from fwlib._core.forcing import PHASES
from fwlib._core.model import Model
from fwlib._core.seasons import own_names
from fwlib._io import files
from fwlib._version import __version__
from fwlib.errors import InputError
from fwlib.seasonal import Ensemble, Run, forcing_parameters

_FORMAT = "fwlib run"
_VERSION = 1
_SUMMARY = "summary.json"
_REPORT = "report.html"
_TABLES = ("biomass.csv", "species_parameters.csv", "link_parameters.csv")
_ENSEMBLE_TABLES = ("final_biomass", "extinction_times", "seasonal_biomass", "failures", "kept")
_FILES = (*_TABLES, *(f"{name}.csv" for name in _ENSEMBLE_TABLES), _REPORT)


def write_run(
    run: Run | Ensemble, folder: str | PathLike[str], report: str | Callable[[], str] | None = None
) -> list[Path]:
    """Write biomass.csv, the two parameter tables and summary.json, and return their paths.

    An `Ensemble` gives final_biomass.csv, extinction_times.csv, seasonal_biomass.csv, failures.csv
    and summary.json. What it ``kept`` goes in kept.csv if that is numbers, text, dicts of those,
    series or tables. Anything else is left out, with a warning.

    Args:
        run: From `simulate` or `ensemble`.
        folder: It is made if need be. An earlier run's files are replaced, unless they were
            edited; no other file is touched. If the write fails, the folder is left as it was.
        report: A page from `fwlib.report.html_report`, to write as report.html. It may be a
            function that makes one, which is then called while the tables are written.

    Raises:
        InputError: if a file is in the way or locked, or the folder cannot be written to.

    Example:
        >>> import fwlib
        >>> run = fwlib.simulate(fwlib.datasets.bialowieza_model(), years=1)
        >>> [path.name for path in fwlib.write_run(run, "results")]
        ['biomass.csv', 'species_parameters.csv', 'link_parameters.csv', 'summary.json']
    """
    if isinstance(run, Ensemble):
        contents = {f"{name}.csv": table for name, table in _ensemble_tables(run).items()}
    else:
        require.kind("run", run, Run)
        tables = run.biomass, run.model.species, link_table(run.model)
        contents = dict(zip(_TABLES, tables, strict=True))
    folder = Path(folder)
    check_destination(folder, report is not None, list(contents))
    names = [*contents, *[_REPORT] * (report is not None)]
    # The summary is last, so that the old one describes the old files until all are replaced.
    paths = [folder / name for name in (*names, _SUMMARY)]
    with files.writing_to(folder):
        others = [folder / name for name in _FILES if name not in names]
        outdated = list(filter(_is_ours, others))
        with files.replacing_all(paths, outdated) as (*drafts, summary):

            def write_tables() -> None:
                for table, draft in zip(contents.values(), drafts, strict=False):
                    files.write_csv(table, draft)

            with (aside if callable(report) else nullcontext)(write_tables) as finish:
                page = report() if callable(report) else report
                finish()
            if callable(report):  # A file may have been edited in the meantime.
                check_destination(folder, True, list(contents))
            if page is not None:
                drafts[-1].write_text(page, encoding="utf-8", newline="\n")
            checksums = dict(zip(names, map(files.checksum, drafts), strict=True))
            text = json.dumps(_summarise(run) | {"files": checksums}, indent=2, ensure_ascii=False)
            summary.write_text(text + "\n", encoding="utf-8", newline="\n")
    for path in others:  # A killed run may have had one, though this has none.
        files.clear_drafts(path)
    return paths


def _ensemble_tables(runs: Ensemble) -> dict[str, pd.DataFrame]:
    members = runs.final_biomass.index
    names: list[Any] = [name or f"member_{n}" for n, name in enumerate(members.names, start=1)]

    def labelled(table: pd.DataFrame) -> pd.DataFrame:
        inner: list[Any] = table.index.names[len(names) :]
        return table.rename_axis(index=[*names, *inner])

    def rows_of(chosen: dict[Any, Any]) -> pd.Index:
        return members[[member in chosen for member in members]]

    errors = [(type(error).__name__, str(error)) for error in runs.failures.values()]
    seasons = {season: runs.seasonal_biomass.get(season, runs.final_biomass) for season in PHASES}
    by_season = pd.concat(seasons, names=["season"])
    tables = {
        "final_biomass": runs.final_biomass,
        "extinction_times": runs.extinction_times,
        "seasonal_biomass": by_season.reorder_levels([*range(1, len(names) + 1), 0]),
        "failures": pd.DataFrame(errors, rows_of(runs.failures), ["error", "message"]),
    }
    kept = [pd.Series(each) if isinstance(each, dict) else each for each in runs.kept.values()]
    if kept and all(map(pd.api.types.is_scalar, kept)):
        tables["kept"] = pd.DataFrame({"kept": kept}, rows_of(runs.kept))
    elif kept and all(isinstance(each, pd.Series | pd.DataFrame) for each in kept):
        frames = [each.to_frame("kept") if each.ndim == 1 else each for each in kept]
        tables["kept"] = pd.concat(frames, keys=rows_of(runs.kept))
    cells = tables.get("kept", pd.DataFrame()).select_dtypes(exclude="number").to_numpy().flat
    if kept and not ("kept" in tables and all(map(pd.api.types.is_scalar, cells))):
        tables.pop("kept", None)
        message = "What the ensemble kept does not fit a table, so it is not written."
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    return {name: labelled(table) for name, table in tables.items()}


def link_table(model: Model) -> pd.DataFrame:
    """Each link's discovery rates and forcing, under the web's own names for the seasons."""
    names = own_names(model.seasons)
    table = model.links.join(forcing_parameters(model.links))
    return table.assign(peak=table["peak"].map(names)).rename(columns=names)


def check_destination(folder: Path, report: bool, tables: Sequence[str] = _TABLES) -> None:
    """Refuse a folder in which `write_run` would overwrite something that it did not write."""
    with files.explaining(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file. Name a folder for the results.")
        refuse(
            [
                f"{path} is in the way: fwlib did not write it, or it has been edited since. "
                "Move it, or choose another folder."
                for path in (folder / name for name in (*tables, _SUMMARY, *[_REPORT] * report))
                if (path.is_symlink() or path.exists()) and not _is_ours(path)
            ]
        )


def _is_ours(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    if files.is_unfinished(path):
        return True
    try:
        summary = json.loads(path.with_name(_SUMMARY).read_bytes())
        written = dict(summary["files"])
        return summary["format"] == _FORMAT and (
            path.name == _SUMMARY or written[path.name] == files.checksum(path)
        )
    except (FileNotFoundError, IsADirectoryError, ValueError, KeyError, TypeError):
        return False


def _summarise(run: Run | Ensemble) -> dict[str, object]:
    header = {"format": _FORMAT, "format_version": _VERSION, "fwlib_version": __version__}
    if isinstance(run, Ensemble):
        return header | {"members": len(run.final_biomass), "failed": len(run.failures)}
    model, of_flows = run.model, run.model.regulation == "flows"
    return header | {
        "name": model.name,
        "modelled": run.biomass.shape[1],
        "persisting": len(run.persisting),
        "extinct": len(run.extinct),
        "settings": {
            "response": model.response,
            "regulation": None if of_flows else model.regulation,
            "years": run.years,
            "forcing": run.forcing,
            "samples_per_year": run.samples_per_year,
            "tolerance": run.tolerance,
            "extinction_threshold": run.extinction_threshold,
            "seasons": list(model.seasons),
            f"{model.seasons[0] if of_flows else 'summer'}_days": float(model.summer_days),
            "efficiency": float(model.efficiency),
            "unit": model.unit,
            "self_limitation": model.self_limitation,
            "balanced": model.balanced,
        },
        "changes": list(map(str, model.changes)),
        "extinction_times": run.extinction_times.to_dict(),
    }
