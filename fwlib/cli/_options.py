"""The commands, their options and their help."""

import argparse
from pathlib import Path
from typing import TypeAlias, get_args

from fwlib._core.forcing import Forcing
from fwlib._core.model import Regulation, Response
from fwlib._version import __version__

_Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"

WEB = "a folder of CSV or SCOR files, an .xlsx workbook, a saved model, 'example' or 'bialowieza'"
_EPILOG = """\
to try it on an invented web, and then make that your own:
  fwlib init my_web
  fwlib check my_web
  fwlib run my_web --out results

exit codes: 0 done (warnings or not), 1 a problem, 2 wrong usage, 130 interrupted"""


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fwlib",
        description="Estimate a seasonal food-web model from diets and densities, or from\n"
        "biomasses and flows, and simulate it.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"fwlib {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", required=True)
    _add_init(commands)
    _add_check(commands)
    _add_run(commands)
    _add_fetch(commands)
    return parser


def _add_init(commands: _Commands) -> None:
    init = commands.add_parser(
        "init",
        help="copy the example web, to edit",
        description="Copy a small invented web, for you to edit into your own. No file is "
        "overwritten.",
        epilog="example: fwlib init my_web",
    )
    init.add_argument(
        "path", metavar="DIR", type=Path, help="a folder for CSV files, or a name ending in .xlsx"
    )
    init.add_argument(
        "--flows", action="store_true", help="a web of biomasses and flows, not diets"
    )


def _add_check(commands: _Commands) -> None:
    check = commands.add_parser(
        "check",
        help="report every problem, and every gap that a rule will fill",
        description="Read a web and estimate its model, without running it or writing anything. "
        "Lists problems, warnings and gaps. Exits with 1 if there is a problem.",
        epilog="example: fwlib check my_web",
    )
    _add_web_arguments(check)


def _add_run(commands: _Commands) -> None:
    run = commands.add_parser(
        "run",
        help="simulate a web, and write the results and a report",
        description="Estimate a web's model and simulate it. Writes report.html, biomass.csv "
        "(weekly, in g/ha or a flow web's own unit), species_parameters.csv, link_parameters.csv, "
        "outcomes.csv and summary.json. A scenario adds comparison.csv and trajectories.csv. It "
        "replaces no file but those of an earlier run.",
        epilog="example: fwlib run bialowieza --out results --balance --remove wolf",
    )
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
    _add_questions(run)


def _add_questions(run: argparse.ArgumentParser) -> None:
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
    ask.add_argument(
        "--remove",
        metavar="NAME",
        action="append",
        default=[],
        help="take a species out; repeatable",
    )
    ask.add_argument(
        "--harvest",
        metavar="NAME=RATE",
        action="append",
        default=[],
        help="add a death rate, a year (0.2 alone takes 18%%); repeatable",
    )
    ask.add_argument(
        "--winter-days",
        metavar="N",
        type=float,
        help="let winter, or the second of two seasons, last N days; this implies step forcing",
    )
    ask.add_argument(
        "--draws",
        metavar="N",
        type=int,
        help="give intervals from N other surveys, with an assumed error of 30%% in each figure",
    )


def _add_fetch(commands: _Commands) -> None:
    commands.add_parser(
        "fetch",
        help="download the field tables",
        description="Download the published field tables into the cache, and verify their "
        "checksums. Your own web does not need them.",
    )


def _add_web_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("web", metavar="WEB", help=WEB)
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
    parser.add_argument(
        "--limit-growth",
        action="store_true",
        help="let a predator grow no faster than its litters allow, and a compartment no faster "
        "than its production; use it for any harvest",
    )
