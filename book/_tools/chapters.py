"""The chapters: which of them can run here, and whether each notebook matches its source.

Run this file to execute chapters and store their outputs (`make notebooks`):

    python book/_tools/chapters.py [notebooks/NN_name.py ...]
"""

import base64
import functools
import sys
from pathlib import Path

import jupytext
import nbformat
from nbclient import NotebookClient

import fwlib
from fwlib._io.files import replacing

NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"
COVER = NOTEBOOKS.parent / "book" / "_static" / "forest.png"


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
    return jupytext.read(chapter).metadata.get("fwlib", {}).get("needs_tables", False)


def can_execute(chapter: Path) -> bool:
    return not (needs_tables(chapter) and why_no_tables())


def pair_problem(source: Path) -> str | None:
    """What keeps a notebook from being its source, executed from top to bottom; or None."""
    executed = source.with_suffix(".ipynb")
    if not source.exists():
        return f"{executed.name} has no source. Run `jupytext --to py:percent` on it."
    fix = "Run `make notebooks`."
    if not executed.exists():
        return f"{source.name} has no notebook. {fix}"
    wanted, stored = jupytext.read(source), nbformat.read(executed, as_version=4)
    if _content(wanted) != _content(stored):
        return f"{executed.name} differs from {source.name}. {fix}"
    counts = [cell.execution_count for cell in stored.cells if cell.cell_type == "code"]
    if counts != list(range(1, len(counts) + 1)):
        return f"{executed.name} was not executed from top to bottom. {fix}"
    return None


def _content(notebook: nbformat.NotebookNode) -> tuple[object, ...]:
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


def refresh(source: Path) -> None:
    """Execute a source and store it as its notebook, with nothing in it that varies by run."""
    tidy(source)
    notebook = jupytext.read(source)
    NotebookClient(notebook, record_timing=False, coalesce_streams=True).execute(cwd=source.parent)
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    notebook.metadata.jupytext.pop("text_representation", None)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
    nbformat.write(notebook, source.with_suffix(".ipynb"))
    if picture := cover(notebook):
        COVER.write_bytes(picture)


def cover(notebook: nbformat.NotebookNode) -> bytes | None:
    """The figure of a cell tagged "cover", which the front page and the README show."""
    for cell in notebook.cells:
        if "cover" in cell.metadata.get("tags", []):
            return base64.b64decode(cell.outputs[0]["data"]["image/png"])
    return None


def main(names: list[str]) -> int:
    left = 0
    for source in [Path(name).with_suffix(".py") for name in names] or sources():
        if can_execute(source):
            refresh(source)
            print(f"Executed {source.stem}")
        else:
            left += 1
            print(f"Could not execute {source.stem}: {why_no_tables()}")
    return 1 if left else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
