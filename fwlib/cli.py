"""The ``fwlib`` command."""

import argparse
import io
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

from fwlib import datasets
from fwlib._io.models import load_model
from fwlib._io.results import check_destination, write_run
from fwlib._model import Model, Regulation, Response
from fwlib._version import __version__
from fwlib.errors import FwlibError, InputError
from fwlib.seasonal import simulate
from fwlib.seasonal._forcing import Forcing

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Returns 0 on success, 1 on an error and 130 on Ctrl-C; bad usage exits 2."""
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Not every terminal can spell Białowieża.
    try:
        options.action(options)
    except (FwlibError, OSError) as error:
        print(f"fwlib: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("fwlib: interrupted", file=sys.stderr)
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="fwlib", description="Simulate seasonal food webs.")
    parser.add_argument("--version", action="version", version=f"fwlib {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", required=True)

    run = commands.add_parser(
        "run",
        help="simulate a web and write the results",
        description="Simulate a web. Writes biomass.csv (weekly, g/ha), species_parameters.csv, "
        "link_parameters.csv and summary.json.",
        epilog="example: fwlib run bialowieza --out results",
    )
    run.set_defaults(action=_run)
    run.add_argument("web", metavar="WEB", help="'bialowieza', or the file of a saved model")
    run.add_argument(
        "--out", metavar="DIR", type=Path, required=True, help="folder for the results"
    )
    run.add_argument(
        "--response",
        choices=get_args(Response),
        help="functional response: linear (I) or saturating (II, the default)",
    )
    run.add_argument(
        "--regulation",
        choices=get_args(Regulation),
        help="predator self-regulation: from maximum intake (model, the default) or from growth "
        "rates (data)",
    )
    run.add_argument("--years", metavar="N", type=float, default=100, help="default: 100")
    run.add_argument(
        "--forcing",
        choices=get_args(Forcing),
        default="sinusoid",
        help="shape of the seasons (default: sinusoid)",
    )

    fetch = commands.add_parser(
        "fetch",
        help="download the field tables",
        description="Download the field tables into the cache, and verify their checksums.",
    )
    fetch.set_defaults(action=_fetch)
    return parser


def _run(options: argparse.Namespace) -> None:
    model = _chosen_model(options)
    check_destination(options.out)  # Before the wait, not after it.
    run = simulate(model, options.years, forcing=options.forcing)
    paths = write_run(run, options.out)
    print(f"{model.name}: type {model.response} response, regulation from {model.regulation}")
    if options.web == "bialowieza" and model.regulation == "data":
        print("Eq. 21 uses the predator growth rates in the authors' archive.")
    print(
        f"{len(run.persisting)} of {run.biomass.shape[1]} species are alive at year {run.years:g}."
    )
    print(f"Wrote {', '.join(path.name for path in paths)} to {options.out}")


def _chosen_model(options: argparse.Namespace) -> Model:
    asked = {key: value for key in ("response", "regulation") if (value := getattr(options, key))}
    if options.web == "bialowieza":
        return datasets.bialowieza_model(**asked)
    if not Path(options.web).is_file():
        raise InputError(
            f"WEB is {options.web!r}. Give 'bialowieza', or the file of a saved model."
        )
    model = load_model(options.web)
    for key, value in asked.items():
        if value != getattr(model, key):
            raise InputError(
                f"{options.web} was estimated with {key} {getattr(model, key)}, so it cannot run "
                f"with --{key} {value}. Drop the option, or estimate the model again."
            )
    return model


def _fetch(options: argparse.Namespace) -> None:
    paths = datasets.fetch()
    folders = sorted({str(path.parent) for path in paths})
    print(f"{len(paths)} field tables are verified, in {', '.join(folders)}")
