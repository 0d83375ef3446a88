"""A run or an ensemble as a folder of files that a spreadsheet can open."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from os import PathLike
from pathlib import Path

import pandas as pd

from fwlib._core.checks import refuse, require
from fwlib._core.model import Model
from fwlib._core.seasons import SEASONS, own_names
from fwlib._core.words import words_of
from fwlib._io import files
from fwlib._io.write.ensembles import ENSEMBLE_TABLES, ensemble_tables
from fwlib._io.write.tables import write_csv
from fwlib._io.write.webs import length_settings
from fwlib._version import __version__
from fwlib.errors import InputError
from fwlib.seasonal import Ensemble, Run, forcing_parameters

_FORMAT = "fwlib run"
_VERSION = 1
_SUMMARY = "summary.json"
_REPORT = "report.html"
TABLES = ("biomass.csv", "species_parameters.csv", "link_parameters.csv")
# What the command adds: always, and for each of its questions.
ANSWERS = {
    "run": ("outcomes.csv",),
    "base": ("comparison.csv", "trajectories.csv"),
    "draws": ("draws.csv", "outlook.csv"),
    "balance": ("balance_changes.csv", "balance_fit.csv", "balance_diets.csv"),
}
_FILES = (*TABLES, *chain(*ANSWERS.values()), *(f"{name}.csv" for name in ENSEMBLE_TABLES), _REPORT)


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
            function that makes one. If that fails, the tables are written all the same.

    Raises:
        InputError: if a file is in the way or locked, or the folder cannot be written to.

    Example:
        >>> import fwlib
        >>> run = fwlib.simulate(fwlib.datasets.bialowieza_model(), years=1)
        >>> [path.name for path in fwlib.write_run(run, "results")]
        ['biomass.csv', 'species_parameters.csv', 'link_parameters.csv', 'summary.json']
    """
    try:
        page = report() if callable(report) else report
    except Exception as error:
        write_results(run, Path(folder))
        error.add_note(f"The report could not be made. The tables are in {folder}.")
        raise
    return write_results(run, Path(folder), page)


def write_results(
    run: Run | Ensemble,
    folder: Path,
    page: str | None = None,
    answers: Mapping[str, pd.DataFrame] | None = None,
    more_changes: Sequence[str] = (),
) -> list[Path]:
    """`write_run`, with some of the `ANSWERS` too, and the changes that only a base can show."""
    tables = ensemble_tables(run) if isinstance(run, Ensemble) else _run_tables(run)
    tables |= answers or {}
    names = list(tables) if page is None else [*tables, _REPORT]
    check_destination(folder, page is not None, tables)
    # The summary is last, so that the old one describes the old files until all are replaced.
    paths = [folder / name for name in (*names, _SUMMARY)]
    others = [folder / name for name in _FILES if name not in names]
    with files.writing_to(folder):
        outdated = [path for path in others if _is_ours(path)]
        with files.replacing_all(paths, outdated) as (*contents, summary):
            drafts = dict(zip(names, contents, strict=True))
            for name, table in tables.items():
                write_csv(table, drafts[name])
            if page is not None:
                drafts[_REPORT].write_text(page, encoding="utf-8", newline="\n")
            checksums = {name: files.checksum(draft) for name, draft in drafts.items()}
            described = _summarise(run, more_changes) | {"files": checksums}
            text = json.dumps(described, indent=2, ensure_ascii=False)
            summary.write_text(text + "\n", encoding="utf-8", newline="\n")
    for path in others:  # A killed run may have had one, though this has none.
        files.clear_drafts(path)
    return paths


def _run_tables(run: Run) -> dict[str, pd.DataFrame]:
    """By the name of its file, each table."""
    require.kind("run", run, Run)
    tables = run.biomass, run.model.species, link_table(run.model)
    return dict(zip(TABLES, tables, strict=True))


def link_table(model: Model) -> pd.DataFrame:
    """Each link's discovery rates under the web's own seasons, and eqs. 24–25 if there are two."""
    if len(model.seasons) != len(SEASONS):
        return model.links
    names = own_names(model.seasons)
    table = model.links.join(forcing_parameters(model.links))
    return table.assign(peak=table["peak"].map(names)).rename(columns=names)


def check_destination(folder: Path, report: bool, tables: Iterable[str] = TABLES) -> None:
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


def _summarise(run: Run | Ensemble, more_changes: Sequence[str]) -> dict[str, object]:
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
        "changes": [*map(str, model.changes), *more_changes],
        "extinction_times": run.extinction_times.to_dict(),
    }
    if came_back:
        summary["came_back"] = came_back
    if model.days_by_year:
        summary["days_by_year"] = model.days_by_year
    return summary
