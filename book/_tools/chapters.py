"""The chapters: which can run here, whether each notebook matches its source, and running them.

Run this file to execute chapters and store their outputs (`make notebooks`):

    python book/_tools/chapters.py [notebooks/NN_name.py ...]
"""

import base64
import functools
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import joblib
import jupytext
import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError

import fwlib
from fwlib._io.files import replacing

NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"
COVER = NOTEBOOKS.parent / "book" / "_static" / "forest.png"
_PATIENCE = 1800  # Seconds to wait for a kernel to start, or to hand over a cell's output.
# Chapters and tests run one to a core. With a thread for every core, each would only wait.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
# With any other backend that the user may have chosen, a kernel hands over no figure.
_INLINE_FIGURES = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}


def sources() -> list[Path]:
    """The source of every chapter, even one that has only its notebook."""
    files = [*NOTEBOOKS.glob("[0-9]*.py"), *NOTEBOOKS.glob("[0-9]*.ipynb")]
    return sorted({path.with_suffix(".py") for path in files})


@functools.cache
def why_no_tables() -> str | None:
    """Why the field tables cannot be had, or None if they can. A damaged table is an error."""
    try:
        fwlib.datasets.fetch()
    except fwlib.errors.TableUnavailableError as error:
        return str(error)
    return None


def needs_tables(chapter: Path) -> bool:
    """A chapter that reads the field tables says so in its header: `fwlib: needs_tables: true`."""
    header = jupytext.read(chapter).metadata.get("fwlib", {})
    return header.get("needs_tables", False)


def can_execute(chapter: Path) -> bool:
    """Whether a chapter has all that it needs on this computer."""
    return not needs_tables(chapter) or why_no_tables() is None


def pair_problem(source: Path) -> str | None:
    """What keeps a notebook from being its source, executed from top to bottom; or None."""
    executed = source.with_suffix(".ipynb")
    if not source.exists():
        return f"{executed.name} has no source. Run `jupytext --to py:percent` on it."
    fix = "Run `make notebooks`."
    if not executed.exists():
        return f"{source.name} has no notebook. {fix}"
    stored = nbformat.read(executed, as_version=4)
    if _content(stored) != _content(jupytext.read(source)):
        return f"{executed.name} differs from {source.name}. {fix}"
    if not ran_in_order(stored):
        return f"{executed.name} was not executed from top to bottom. {fix}"
    return None


def ran_in_order(notebook: nbformat.NotebookNode) -> bool:
    """Whether each cell of code was executed once, from top to bottom."""
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    return counts == list(range(1, len(counts) + 1))


def _content(notebook: nbformat.NotebookNode) -> tuple[object, ...]:
    """All that an author writes, and nothing that executing adds."""
    cells = [
        (cell.cell_type, cell.source, cell.metadata.get("tags"), cell.metadata.get("mystnb"))
        for cell in notebook.cells
    ]
    return notebook.metadata.get("fwlib"), cells


def tidy(source: Path) -> None:
    """Put a source's cell options in the sorted order that a notebook stores them in.

    JupyterLab will not open a notebook that is newer than its source, unless the two agree to the
    letter.
    """
    stored = nbformat.reads(nbformat.writes(jupytext.read(source)), as_version=4)
    text = jupytext.writes(stored, "py:percent")
    if text != source.read_text(encoding="utf-8"):
        with replacing(source) as draft:
            draft.write_text(text, encoding="utf-8")


class ChapterError(Exception):
    """A chapter whose cell failed, printed a warning, or did not draw its figure."""


def execute(source: Path) -> nbformat.NotebookNode:
    """A source, executed, with nothing in it that varies by run."""
    notebook = jupytext.read(source)
    client = NotebookClient(
        notebook,
        record_timing=False,
        coalesce_streams=True,
        timeout=None,  # How long a cell takes depends on the computer, and on what else it does.
        startup_timeout=_PATIENCE,
        iopub_timeout=_PATIENCE,
        raise_on_iopub_timeout=True,
    )
    environment = ONE_THREAD | dict(os.environ) | _INLINE_FIGURES  # The later ones prevail.
    try:
        client.execute(cwd=source.parent, env=environment)
    except (CellExecutionError, DeadKernelError) as error:
        raise ChapterError(f"{source.name} failed. {error}") from None
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    notebook.metadata.get("jupytext", {}).pop("text_representation", None)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        _check_outputs(cell, source)
    return notebook


def _check_outputs(cell: nbformat.NotebookNode, source: Path) -> None:
    """Refuse a warning, and a caption with no figure to go under."""
    for output in cell.get("outputs", []):
        if output.get("name") == "stderr":
            raise ChapterError(f"{source.name} printed a warning:\n{output.text}")
    figure = cell.metadata.get("mystnb", {}).get("figure", {})
    if "caption" in figure and not has_image(cell):
        raise ChapterError(
            f'{source.name} gave no image for the caption "{figure["caption"]}". '
            "End that cell with its figure, or with plt.show()."
        )


def has_image(cell: nbformat.NotebookNode) -> bool:
    """Whether an executed cell shows a picture."""
    outputs = cell.get("outputs", [])
    return any("image/png" in output.get("data", {}) for output in outputs)


def refresh(source: Path) -> None:
    """Execute a source, and store it as its notebook."""
    tidy(source)
    notebook = execute(source)
    with replacing(source.with_suffix(".ipynb")) as draft:
        nbformat.write(notebook, draft)
    if picture := cover(notebook):
        COVER.write_bytes(picture)


def side_by_side(
    work: Callable[[Path], None], chosen: list[Path], say: Callable[[str], None]
) -> list[str]:
    """Do the work on each chapter, one to a core, and give the errors of those that failed."""
    # On a slow computer, the first kernel to list the fonts would print a warning about the wait.
    import matplotlib.font_manager  # noqa: F401

    # Threads are enough, since each chapter's kernel is a process of its own.
    cores = max(1, min(len(chosen), joblib.cpu_count()))
    pool = joblib.Parallel(cores, "threading", batch_size=1, return_as="generator_unordered")
    # The later chapters are the slow ones. Starting with them lets the cores finish together.
    tasks = (joblib.delayed(_attempt)(work, source) for source in sorted(chosen, reverse=True))
    errors = []
    for attempt in pool(tasks):
        outcome = "Failed" if attempt.error else "Executed"
        say(f"{outcome} {attempt.source.stem} in {attempt.seconds:.0f} s")
        if attempt.error:
            errors.append(attempt.error)
    return errors


class _Attempt(NamedTuple):
    source: Path
    seconds: float
    error: str | None


def _attempt(work: Callable[[Path], None], source: Path) -> _Attempt:
    start = time.monotonic()
    error = None
    try:
        work(source)
    except ChapterError as failure:
        error = str(failure)
    return _Attempt(source, time.monotonic() - start, error)


def cover(notebook: nbformat.NotebookNode) -> bytes | None:
    """The figure of a cell tagged "cover", which the front page and the README show."""
    for cell in notebook.cells:
        if "cover" in cell.metadata.get("tags", []):
            return base64.b64decode(cell.outputs[0]["data"]["image/png"])
    return None


def main(names: list[str]) -> str | None:
    """Refresh the chapters named, or all of them. Give what went wrong, if anything did."""
    chosen = [Path(name).with_suffix(".py").resolve() for name in names] or sources()
    able = [source for source in chosen if can_execute(source)]
    errors = side_by_side(refresh, able, functools.partial(print, flush=True))
    for source in chosen:
        if source not in able:
            errors.append(f"Could not execute {source.stem}: {why_no_tables()}")
    return "\n".join(errors) if errors else None


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
