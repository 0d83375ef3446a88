"""Where the project's own data lives, and writing that never leaves half a file."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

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
