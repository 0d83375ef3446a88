"""Where the project's own data lives, and writing that never leaves half a file."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd

from fwlib._io.read.cells import as_text
from fwlib.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries data/ inside the package; in a clone it stands beside it.
DATA = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent / "data"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft to write to, which becomes ``path`` only if the block ends without an error."""
    path = Path(os.path.realpath(path))  # Write through a link, not over it.
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Make a folder if need be. If the block fails, remove it again and say why."""
    made: list[Path] = []
    try:
        made = [path for path in (folder, *folder.parents) if not path.exists()]
        folder.mkdir(parents=True, exist_ok=True)
        yield
        made = []
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written to: {error.strerror}. Choose another folder."
        ) from error
    finally:
        for path in made:
            with suppress(OSError):
                path.rmdir()


def write_csv(table: pd.DataFrame, path: Path, encoding: str = "utf-8") -> None:
    """Write a table and its index so that a spreadsheet runs none of its text as a formula."""
    table = table.reset_index(allow_duplicates=True)
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_float_dtype(dtype):
            table.isetitem(position, table.iloc[:, position].map(as_text).to_numpy())
    table.rename(columns=as_text).to_csv(
        path, index=False, encoding=encoding, lineterminator="\r\n"
    )
