"""The ``fwlib`` command."""

import atexit
import gc
import io
import os
import re
import shlex
import sys
from argparse import Namespace
from collections.abc import Sequence

from fwlib._io.download import fetch
from fwlib.cli._options import make_parser
from fwlib.cli._run import run_and_report
from fwlib.cli._sources import examine
from fwlib.datasets._example import copy_example
from fwlib.errors import FwlibError, InputError

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Returns 0 on success, 1 on an error and 130 on Ctrl-C; bad usage exits 2."""
    options = make_parser().parse_args(arguments)
    if arguments is None:  # The process is ours, and would spend a fifth of its time on garbage.
        gc.set_threshold(500_000)
        atexit.register(gc.freeze)
        os.environ["MPLBACKEND"] = "agg"  # No window is wanted.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Not every terminal can spell Białowieża.
    commands = {"init": _init, "check": _check, "run": run_and_report, "fetch": _fetch}
    try:
        return commands[options.command](options)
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


def _init(options: Namespace) -> int:
    paths = copy_example(options.path, options.flows)
    where = _quoted(str(options.path))
    print(f"Wrote an invented web: {', '.join(map(str, paths))}")
    print(f"Put your own numbers in it, and then:\n  fwlib check {where}")
    print(f"  fwlib run {where} --out results")
    return 0


def _quoted(path: str) -> str:
    """A path as the user's shell takes it. To cmd.exe, a single quote is part of the name."""
    if sys.platform != "win32":
        return shlex.quote(path)
    return path if re.fullmatch(r"[\w.:\\/-]+", path) else f'"{path}"'


def _check(options: Namespace) -> int:
    found = examine(options)
    print(found)
    return 1 if found.problems else 0


def _fetch(options: Namespace) -> int:
    paths = fetch()
    folders = sorted({str(path.parent) for path in paths})
    print(f"{len(paths)} field tables are verified, in {', '.join(folders)}")
    return 0
