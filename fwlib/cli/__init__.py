"""The ``fwlib`` command."""

import argparse
import atexit
import gc
import io
import os
import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args

from fwlib import datasets
from fwlib._core.checks import refuse, require
from fwlib._core.forcing import Forcing
from fwlib._core.model import Regulation, Response
from fwlib._io.download import is_local
from fwlib._io.models import load_model
from fwlib._io.read.opening import WORKBOOKS, kinds_at
from fwlib._io.read.webs import Assumption, Check, check_web
from fwlib._io.write.results import check_destination, write_run
from fwlib._version import __version__
from fwlib.cli._questions import answer
from fwlib.datasets import _bialowieza, _example
from fwlib.errors import FwlibError, InputError

__all__ = ["main"]

_WEB = "a folder of CSV or SCOR files, an .xlsx workbook, a saved model, 'example' or 'bialowieza'"
_EPILOG = """\
to try it on an invented web, and then make that your own:
  fwlib init my_web
  fwlib check my_web
  fwlib run my_web --out results

exit codes: 0 done (warnings or not), 1 a problem, 2 wrong usage, 130 interrupted"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Returns 0 on success, 1 on an error and 130 on Ctrl-C; bad usage exits 2."""
    options = _parser().parse_args(arguments)
    if arguments is None:  # The process is ours, and would spend a fifth of its time on garbage.
        gc.set_threshold(500_000)
        atexit.register(gc.freeze)
        os.environ["MPLBACKEND"] = "agg"  # No window is wanted.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Not every terminal can spell Białowieża.
    try:
        return int(options.action(options) or 0)
    except BrokenPipeError:  # As after `| head`. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (FwlibError, OSError) as error:
        if isinstance(error, InputError) and len(error.problems) > 1:
            count = f"fwlib: {len(error.problems)} problems:"
            print(count, *error.problems, sep="\n- ", file=sys.stderr)
        else:
            print(f"fwlib: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print("fwlib: out of memory. Ask for fewer years, or use a smaller web.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("fwlib: interrupted", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fwlib",
        description="Estimate a seasonal food-web model from diets and densities, or from\n"
        "biomasses and flows, and simulate it.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"fwlib {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", required=True)

    init = commands.add_parser(
        "init",
        help="copy the example web, to edit",
        description="Copy a small invented web, for you to edit into your own. No file is "
        "overwritten.",
        epilog="example: fwlib init my_web",
    )
    init.set_defaults(action=_init)
    init.add_argument(
        "path", metavar="DIR", type=Path, help="a folder for CSV files, or a name ending in .xlsx"
    )
    init.add_argument(
        "--flows", action="store_true", help="a web of biomasses and flows, not diets"
    )

    check = commands.add_parser(
        "check",
        help="report every problem, and every gap that a rule will fill",
        description="Read a web and estimate its model, without running it or writing anything. "
        "Lists problems, warnings and gaps. Exits with 1 if there is a problem.",
        epilog="example: fwlib check my_web",
    )
    check.set_defaults(action=_check)
    _add_web_arguments(check)

    run = commands.add_parser(
        "run",
        help="simulate a web, and write the results and a report",
        description="Estimate a web's model and simulate it. Writes report.html, biomass.csv "
        "(weekly, in g/ha or a flow web's own unit), species_parameters.csv, link_parameters.csv "
        "and summary.json. It replaces no file but those of an earlier run.",
        epilog="example: fwlib run bialowieza --out results --balance --remove wolf",
    )
    run.set_defaults(action=_run)
    run.add_argument(
        "--out", metavar="DIR", type=Path, required=True, help="folder for the results"
    )
    _add_web_arguments(run)
    run.add_argument(
        "--years", metavar="N", type=float, default=100, help="length of the run (default: 100)"
    )
    run.add_argument(
        "--forcing",
        choices=get_args(Forcing),
        help="how the seasons turn: as a wave (sinusoid, the default), or at once and with their "
        "real lengths (step, which a flow web always has)",
    )
    ask = run.add_argument_group(
        "questions",
        "These combine. A scenario starts at time 0, and the report sets it beside the unchanged "
        "model. A NAME is a species' own, or its common name.",
    )
    ask.add_argument(
        "--balance",
        action="store_true",
        help="first change the estimates as little as possible, so that the counts are an annual "
        "cycle",
    )
    repeated: dict[str, Any] = {"action": "append", "default": []}
    ask.add_argument("--remove", metavar="NAME", help="take a species out; repeatable", **repeated)
    ask.add_argument(
        "--harvest",
        metavar="NAME=RATE",
        help="add a death rate, a year (0.2 alone takes 18%%); repeatable",
        **repeated,
    )
    ask.add_argument(
        "--winter-days",
        metavar="N",
        type=float,
        help="let winter, or the second season, last N days; this implies step forcing",
    )
    ask.add_argument(
        "--draws",
        metavar="N",
        type=int,
        help="give intervals from N other surveys, with an assumed error of 30%% in each figure",
    )

    fetch = commands.add_parser(
        "fetch",
        help="download the field tables",
        description="Download the published field tables into the cache, and verify their "
        "checksums. Your own web does not need them.",
    )
    fetch.set_defaults(action=_fetch)
    return parser


def _add_web_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("web", metavar="WEB", help=_WEB)
    parser.add_argument(
        "--response",
        choices=get_args(Response),
        help="functional response: linear (I) or saturating (II, the default)",
    )
    parser.add_argument(
        "--regulation",
        choices=get_args(Regulation),
        help="predator self-regulation: from maximum intake (model, the default) or from growth "
        "rates (data)",
    )
    parser.add_argument(
        "--self-limitation",
        metavar="Q",
        type=float,
        help="for a flow web, in place of those two: the share of each compartment's other losses "
        "that depends on its density, from 0 to 1 (assumed: 0.5)",
    )


def _quoted(path: str) -> str:
    """A path as the user's shell takes it. To cmd.exe, a single quote is part of the name."""
    if sys.platform != "win32":
        return shlex.quote(path)
    return path if re.fullmatch(r"[\w.:\\/-]+", path) else f'"{path}"'


def _init(options: argparse.Namespace) -> None:
    paths = _example.copy_example(options.path, options.flows)
    where = _quoted(str(options.path))
    print(f"Wrote an invented web: {', '.join(map(str, paths))}")
    print(f"Put your own numbers in it, and then:\n  fwlib check {where}")
    print(f"  fwlib run {where} --out results")


def _check(options: argparse.Namespace) -> int:
    found = _examine(options)
    print(found)
    return 1 if found.problems else 0


def _run(options: argparse.Namespace) -> int:
    found = _examine(options)
    for note in [note for note in found.notes if not isinstance(note, Assumption)]:
        print(f"fwlib: note: {note}", file=sys.stderr)
    for warning in found.warnings:
        print(f"fwlib: warning: {warning}", file=sys.stderr)
    if (model := found.model) is None:
        raise InputError(*found.problems)
    check_destination(options.out, report=True)  # Before the wait, not after it.
    is_forest = _is_built_in(options.web, "bialowieza")
    run, others = answer(options, model, found.web, is_forest)

    remarks, caveats = [], list(found.warnings)
    if is_forest:
        caveats.append(_bialowieza.ASSUMED)
        if model.regulation == "data":
            remarks.append("Eq. 21 uses the predator growth rates in the authors' archive.")
    basis = "intake" if model.regulation == "model" else "growth"
    title = f"{model.name}: type {model.response} response, {basis}-based self-regulation"
    if model.regulation == "flows":
        title = f"{model.name}: self-limitation {model.self_limitation:g}, biomass in {model.unit}"
        remarks = [note for note in found.notes if isinstance(note, Assumption)]
    if sys.stderr.isatty():
        print("fwlib: drawing the report…", file=sys.stderr, flush=True)

    def report() -> str:
        from fwlib.report._page import page_and_findings  # Matplotlib is slow to import.

        page, sentences = page_and_findings(run, found.web, [*remarks, *caveats], **others)
        remarks.extend(sentences)
        return page

    paths = write_run(run, options.out, report)
    print(title, *remarks, sep="\n")
    print(f"Wrote {', '.join(path.name for path in paths)} to {options.out}")
    if "balance" in others and (problems := others["balance"].problems):
        print("fwlib: the model is not balanced.", *problems, file=sys.stderr)
        return 1
    return 0


def _is_built_in(web: str, name: str) -> bool:
    """A folder of the same name comes first, if it holds a web."""
    return web == name and not kinds_at(Path(web))


def _examine(options: argparse.Namespace) -> Check:
    asked: dict[str, Any] = {
        key: value for key in ("response", "regulation") if (value := getattr(options, key))
    }
    path = Path(options.web)
    if any(_is_built_in(options.web, name) for name in ("example", "bialowieza")):
        _require_fitting_options(options, of_flows=False)
    if _is_built_in(options.web, "example"):
        return check_web(_example.FOLDER, **asked)
    if _is_built_in(options.web, "bialowieza"):
        web = datasets.bialowieza() if is_local("bialowieza/") else None  # Never a download.
        return Check((), (), (), web, datasets.bialowieza_model(**asked))
    if not options.web or not path.exists():
        raise InputError(f"WEB is {options.web!r}, which does not exist. Give {_WEB}.")
    if not _looks_like_json(path):
        if kinds := kinds_at(path):
            _require_fitting_options(options, kinds[0] == "flows")
        return check_web(path, **asked, self_limitation=options.self_limitation)
    model = load_model(path)
    _require_fitting_options(options, model.regulation == "flows")
    for key in "response", "regulation", "self_limitation":
        if (value := getattr(options, key)) not in (None, own := getattr(model, key)):
            flag = key.replace("_", "-")
            raise InputError(
                f"{options.web} was estimated with {flag} {own}, so it cannot run "
                f"with --{flag} {value}. Drop the option, or estimate the model again."
            )
    return Check((), (), (), None, model)


def _require_fitting_options(options: argparse.Namespace, of_flows: bool) -> None:
    """Refuse the options that are for the other kind of web."""
    if options.self_limitation is not None:
        if not of_flows:
            raise InputError(
                f"--self-limitation is for a flow web, and {options.web} is built on diets. "
                "Drop the option; --regulation is its counterpart."
            )
        require.from_to("--self-limitation", options.self_limitation, 0, 1)
    refuse(
        [
            f"--{key} {value} is not for a flow web such as {options.web}: {why}. Drop the option."
            for key, allowed, why in (
                ("response", "I", "flows give no handling times, so feeding is linear"),
                ("regulation", None, "--self-limitation takes its place"),
                ("forcing", "step", "its seasons switch at once, with their real lengths"),
            )
            if of_flows and (value := getattr(options, key, None)) not in (None, allowed)
        ]
    )


def _looks_like_json(path: Path) -> bool:
    if not path.is_file() or path.suffix.lower() in WORKBOOKS:
        return False
    with path.open("rb") as file:
        start = file.read(200).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return path.suffix.lower() == ".json" or start.startswith(b"{")


def _fetch(options: argparse.Namespace) -> None:
    paths = datasets.fetch()
    folders = sorted({str(path.parent) for path in paths})
    print(f"{len(paths)} field tables are verified, in {', '.join(folders)}")
