"""``fwlib run``: from a web to a folder of results, and what is said on the way."""

import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from fwlib._core.flows import FlowWeb
from fwlib._core.model import Model
from fwlib._core.web import FoodWeb
from fwlib._core.words import words_of
from fwlib._io.read.webs import Assumption
from fwlib._io.write.results import ANSWERS, TABLES, check_destination, write_results
from fwlib.cli._progress import shows_bars
from fwlib.cli._questions import Answer, answer
from fwlib.cli._sources import examine, is_built_in
from fwlib.datasets._bialowieza import ASSUMED as ASSUMED_OF_FOREST
from fwlib.errors import InputError

_SLOW_SECONDS = 5
_REPORT_FOLLOWS = (
    "fwlib: the tables are in {}. The report now runs the web at other self-limitations; "
    "Ctrl-C keeps the tables."
)


def run_and_report(options: Namespace) -> int:
    """Returns 1 if the results are written, but a balance was asked for and failed."""
    found = examine(options)
    remarks: list[str] = []  # These are printed with the results, and are in the report too.
    for note in found.notes:
        if isinstance(note, Assumption):
            remarks.append(note)
        else:
            print(f"fwlib: note: {note}", file=sys.stderr)
    for warning in found.warnings:
        print(f"fwlib: warning: {warning}", file=sys.stderr)
    model = found.model
    if model is None:
        raise InputError(*found.problems)

    check_destination(options.out, report=True, tables=_tables_asked(options))  # Before the wait.
    is_forest = is_built_in(options.web, "bialowieza")
    began = time.monotonic()
    result = answer(options, model, found.web, is_forest)
    was_slow = time.monotonic() - began > _SLOW_SECONDS

    others = result.others
    caveats = list(found.warnings)
    if is_forest:
        caveats.append(ASSUMED_OF_FOREST)
        if model.regulation == "data":
            remarks.append("Eq. 21 uses the predator growth rates in the authors' archive.")
    # The report of a flow web runs it several times more. The results do not wait for that.
    results_first = was_slow and isinstance(found.web, FlowWeb)
    paths = _write(result, found.web, remarks, caveats, options.out, results_first)
    print(f"Wrote {', '.join(path.name for path in paths)} to {options.out}")
    if result.failure is not None:
        raise result.failure
    if "balance" in others and others["balance"].problems:
        print("fwlib: the model is not balanced.", *others["balance"].problems, file=sys.stderr)
        return 1
    return 0


def _tables_asked(options: Namespace) -> list[str]:
    is_asked = {
        "run": True,
        "base": options.remove or options.harvest or options.winter_days is not None,
        "draws": options.draws,
        "balance": options.balance,
    }
    return [*TABLES, *(name for part, names in ANSWERS.items() if is_asked[part] for name in names)]


def _write(
    result: Answer,
    web: FoodWeb | FlowWeb | None,
    remarks: list[str],
    caveats: list[str],
    folder: Path,
    results_first: bool,
) -> list[Path]:
    """Print the findings, and write all. If a later step fails, the earlier are written anyway."""
    from fwlib.report._findings import findings  # Matplotlib is slow to import.
    from fwlib.report._page import page_of
    from fwlib.report._scenario import of_calendar
    from fwlib.report._tables import answer_tables

    run, others, failure = result
    base = others.get("base")
    balance = others.get("balance")
    calendar = [] if base is None else of_calendar(run.model, base.model)
    changes = [f"the scenario {action}" for action in calendar]
    write = partial(write_results, run, folder, more_changes=changes)
    with _or_else(write, folder):
        found = findings(run, web=web, **others)
        write = partial(write, answers=answer_tables(found, balance, others.get("draws")))
    say = partial(print, _title(run.model), *remarks, *found.sentences, sep="\n", flush=True)
    if results_first:
        write()
        say()
        print(_REPORT_FOLLOWS.format(folder), file=sys.stderr, flush=True)
    elif shows_bars():
        print("fwlib: drawing the report…", file=sys.stderr, flush=True)

    warnings = [*remarks, *caveats]
    if failure is not None:
        warnings.insert(0, f"Not all that was asked for is here. {failure}")
    progress = results_first and shows_bars()
    with _or_else(write, folder):
        page = page_of(found, run, web, warnings, base, balance, progress)
    paths = write(page)
    if not results_first:
        say()
    return paths


@contextmanager
def _or_else(write: Callable[[], object], folder: Path) -> Iterator[None]:
    """After an error, write what is finished."""
    try:
        yield
    except Exception:
        write()
        print(f"fwlib: the report failed, but the tables are in {folder}.", file=sys.stderr)
        raise


def _title(model: Model) -> str:
    if words_of(model).of_flows:
        variant = f"self-limitation {model.self_limitation:g}, biomass in {model.unit}"
    else:
        basis = "intake" if model.regulation == "model" else "growth"
        variant = f"type {model.response} response, {basis}-based self-regulation"
    if model.limit_growth:
        variant += ", limited growth"
    return f"{model.name}: {variant}"
