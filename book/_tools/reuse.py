"""Executed chapters, kept between builds for as long as all that they depend on is unchanged.

Jupyter Book's own cache looks at a chapter's code alone, so it would miss an edit to fwlib.
"""

import hashlib
import re
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib import metadata
from pathlib import Path

import chapters

import fwlib
from fwlib._io.files import DATA, replacing

_ROOT = chapters.NOTEBOOKS.parent
_PINS = _ROOT / "requirements.txt"
_PIN = re.compile(r"^([\w.-]+)==(\S+)", re.MULTILINE)  # A package's name, and its version.
_KEY_LENGTH = 24  # Hexadecimal digits, few enough for a file's name.


def key(source: Path) -> str:
    """A checksum of a chapter's source, fwlib, the data, the pins and the code that executes it.

    The field tables are covered by their registry in data/, since each is checked against it.
    """
    digest = hashlib.sha256(f"{sys.version} {_off_their_pins()}".encode())
    library = Path(fwlib.__file__).parent
    executor = Path(chapters.__file__)
    for top in source, library, DATA, _PINS, executor:
        for name, path in _files(top):
            digest.update(name.encode())
            digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:_KEY_LENGTH]


def _files(top: Path) -> Iterator[tuple[str, Path]]:
    """A file, or all those in a folder, but for hidden files and caches.

    Each comes with a name that is the same wherever the project is.
    """
    for path in sorted([top, *top.rglob("*")]):
        name = path.relative_to(top.parent)
        ignored = any(part.startswith((".", "__pycache__")) for part in name.parts)
        if path.is_file() and not ignored:
            yield name.as_posix(), path


def _off_their_pins() -> list[str]:
    """The packages that are installed in another version than the one pinned."""
    found = []
    for name, pin in _PIN.findall(_PINS.read_text(encoding="utf-8")):
        versions = {package.version for package in metadata.distributions(name=name)}
        found += [f"{name} {version}" for version in sorted(versions - {pin})]
    return found


def results(
    makers: dict[Path, Callable[[], str]], folder: Path, say: Callable[[str], None]
) -> dict[Path, Path]:
    """A file with the text that each source's maker gives. Only those out of date are made again.

    Raises:
        ChapterError: with every failure. Whatever did run is kept for the next build.
    """
    folder.mkdir(parents=True, exist_ok=True)
    kept = {source: folder / f"{source.stem}.{key(source)}.json" for source in makers}
    stale = [source for source in makers if not kept[source].exists()]
    if reused := [source.stem for source in makers if source not in stale]:
        say(f"Reused, as nothing that they depend on has changed: {', '.join(reused)}")
    errors = chapters.side_by_side(partial(_make, makers, kept), stale, say)
    if errors:
        raise chapters.ChapterError("\n".join(errors))
    return kept


def _make(makers: dict[Path, Callable[[], str]], kept: dict[Path, Path], source: Path) -> None:
    """Make one source's text, and keep it in place of any from an earlier build."""
    make_text = makers[source]
    text = make_text()
    target = kept[source]
    if key(source) not in target.name:
        raise chapters.ChapterError(
            f"{source.name}, or something that it depends on, changed while it ran. Build again."
        )
    for old in target.parent.glob(f"{source.stem}.*.json"):
        old.unlink()
    with replacing(target) as draft:
        draft.write_text(text, encoding="utf-8")
