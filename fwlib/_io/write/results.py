"""A run or an ensemble as a folder of files that a spreadsheet can open."""

import json
import warnings
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from pandas.api.types import is_scalar

from fwlib._core.aside import aside
from fwlib._core.calendar import PHASES
from fwlib._core.checks import refuse, require
from fwlib._core.model import Model
from fwlib._core.seasons import SEASONS, own_names
from fwlib._core.words import words_of
from fwlib._io import files
from fwlib._io.write.tables import write_csv
from fwlib._io.write.webs import length_settings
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
    tables = _ensemble_tables(run) if isinstance(run, Ensemble) else _run_tables(run)
    folder = Path(folder)
    names = list(tables)
    if report is not None:
        names.append(_REPORT)
    check_destination(folder, report is not None, tables)
    # The summary is last, so that the old one describes the old files until all are replaced.
    paths = [folder / name for name in (*names, _SUMMARY)]
    others = [folder / name for name in _FILES if name not in names]
    with files.writing_to(folder):
        outdated = [path for path in others if _is_ours(path)]
        with files.replacing_all(paths, outdated) as (*contents, summary):
            drafts = dict(zip(names, contents, strict=True))
            _write_contents(tables, report, drafts)
            if callable(report):  # A file may have been edited while the page was made.
                check_destination(folder, report=True, tables=tables)
            checksums = {name: files.checksum(draft) for name, draft in drafts.items()}
            text = json.dumps(_summarise(run) | {"files": checksums}, indent=2, ensure_ascii=False)
            summary.write_text(text + "\n", encoding="utf-8", newline="\n")
    for path in others:  # A killed run may have had one, though this has none.
        files.clear_drafts(path)
    return paths


def _write_contents(
    tables: Mapping[str, pd.DataFrame],
    report: str | Callable[[], str] | None,
    drafts: Mapping[str, Path],
) -> None:
    def write_tables() -> None:
        for name, table in tables.items():
            write_csv(table, drafts[name])

    page: str | None
    if callable(report):
        with aside(write_tables) as finish:
            page = report()
            finish()
    else:
        page = report
        write_tables()
    if page is not None:
        drafts[_REPORT].write_text(page, encoding="utf-8", newline="\n")


def _run_tables(run: Run) -> dict[str, pd.DataFrame]:
    """By the name of its file, each table."""
    require.kind("run", run, Run)
    tables = run.biomass, run.model.species, link_table(run.model)
    return dict(zip(_TABLES, tables, strict=True))


def _ensemble_tables(runs: Ensemble) -> dict[str, pd.DataFrame]:
    """By the name of its file, each table, with a name for each level of the members' labels."""
    members = runs.final_biomass.index
    levels: list[Any] = [name or f"member_{n}" for n, name in enumerate(members.names, start=1)]

    def labelled(table: pd.DataFrame) -> pd.DataFrame:
        inner: list[Any] = table.index.names[len(levels) :]
        return table.rename_axis(index=[*levels, *inner])

    # An ensemble with no members has no seasons, and its final biomass is the empty table.
    phases = runs.seasonal_biomass.columns.unique("season").tolist() or PHASES
    seasons = {season: runs.seasonal_biomass.get(season, runs.final_biomass) for season in phases}
    season_last = [*range(1, len(levels) + 1), 0]
    errors = [(type(error).__name__, str(error)) for error in runs.failures.values()]
    tables = {
        "final_biomass": runs.final_biomass,
        "extinction_times": runs.extinction_times,
        "seasonal_biomass": pd.concat(seasons, names=["season"]).reorder_levels(season_last),
        "failures": pd.DataFrame(errors, _among(members, runs.failures), ["error", "message"]),
    }
    if runs.kept:
        kept = _kept_table(runs.kept.values(), _among(members, runs.kept))
        if kept is None:
            message = "What the ensemble kept does not fit a table, so it is not written."
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        else:
            tables["kept"] = kept
    return {f"{name}.csv": labelled(table) for name, table in tables.items()}


def _among(members: pd.Index, chosen: Mapping[Any, object]) -> pd.Index:
    return members[[member in chosen for member in members]]


def _kept_table(values: Iterable[Any], members: pd.Index) -> pd.DataFrame | None:
    """What each of these members kept, in one table. None if a cell would hold several values."""
    kept = [pd.Series(each) if isinstance(each, dict) else each for each in values]
    if all(map(is_scalar, kept)):
        return pd.DataFrame({"kept": kept}, members)
    if not all(isinstance(each, pd.Series | pd.DataFrame) for each in kept):
        return None
    frames = [each.to_frame("kept") if isinstance(each, pd.Series) else each for each in kept]
    table = pd.concat(frames, keys=members)
    cells = table.select_dtypes(exclude="number").to_numpy().flat
    return table if all(map(is_scalar, cells)) else None


def link_table(model: Model) -> pd.DataFrame:
    """Each link's discovery rates under the web's own seasons, and eqs. 24–25 if there are two."""
    if len(model.seasons) != len(SEASONS):
        return model.links
    names = own_names(model.seasons)
    table = model.links.join(forcing_parameters(model.links))
    return table.assign(peak=table["peak"].map(names)).rename(columns=names)


def check_destination(folder: Path, report: bool, tables: Iterable[str] = _TABLES) -> None:
    """Refuse a folder in which `write_run` would overwrite something that it did not write."""
    paths = [folder / name for name in (*tables, _SUMMARY)]
    if report:
        paths.append(folder / _REPORT)
    with files.explaining(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file. Name a folder for the results.")
        taken = [path for path in paths if path.is_symlink() or path.exists()]
        refuse(
            [
                f"{path} is in the way: fwlib did not write it, or it has been edited since. "
                "Move it, or choose another folder."
                for path in taken
                if not _is_ours(path)
            ]
        )


def _is_ours(path: Path) -> bool:
    """Whether an earlier run wrote this file, and nobody has edited it."""
    if path.is_symlink() or not path.is_file():
        return False
    if files.is_unfinished(path):
        return True
    try:
        summary = json.loads(path.with_name(_SUMMARY).read_bytes())
        checksums = dict(summary["files"])
        if summary["format"] != _FORMAT:
            return False
        return path.name == _SUMMARY or checksums[path.name] == files.checksum(path)
    except (FileNotFoundError, IsADirectoryError, ValueError, KeyError, TypeError):
        return False


def _summarise(run: Run | Ensemble) -> dict[str, object]:
    header = {"format": _FORMAT, "format_version": _VERSION, "fwlib_version": __version__}
    if isinstance(run, Ensemble):
        return header | {"members": len(run.final_biomass), "failed": len(run.failures)}
    model = run.model
    of_flows = words_of(model).of_flows
    # These are as in the web's own settings.
    lengths = length_settings(model) if of_flows or model.season_days else {}
    came_back = run.losses.dropna().reset_index().to_dict("records")
    summary: dict[str, object] = header | {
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
            **(lengths or {"summer_days": float(model.summer_days)}),
            "efficiency": float(model.efficiency),
            "unit": model.unit,
            "self_limitation": model.self_limitation,
            "balanced": model.balanced,
            "balanced_under": model.balanced_under,
            "limit_growth": model.limit_growth,
        },
        "changes": list(map(str, model.changes)),
        "extinction_times": run.extinction_times.to_dict(),
    }
    if came_back:
        summary["came_back"] = came_back
    if model.days_by_year:
        summary["days_by_year"] = model.days_by_year
    return summary
