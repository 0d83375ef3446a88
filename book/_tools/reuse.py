"""Executed chapters, kept between builds for as long as all that they depend on is unchanged.

Jupyter Book's own cache looks at a chapter's code alone, so it would miss an edit to fwlib.
"""

import hashlib
import re
import sys
from collections.abc import Callable
from functools import partial
from importlib import metadata
from pathlib import Path

import chapters

import fwlib
from fwlib._io.files import DATA, replacing

_ROOT = chapters.NOTEBOOKS.parent
_PINS = _ROOT / "requirements.txt"


def key(source: Path) -> str:
    """A checksum of a chapter's source, fwlib, the data, the pins and the code that executes it.

    The field tables are covered by their registry in data/, since each is checked against it.
    """
    digest = hashlib.sha256(f"{sys.version} {_off_their_pins()}".encode())
    for top in source, Path(fwlib.__file__).parent, DATA, _PINS, Path(chapters.__file__):
        for path in sorted([top, *top.rglob("*")]):
            name = path.relative_to(top.parent)
            if path.is_file() and not any(p.startswith((".", "__pycache__")) for p in name.parts):
                digest.update(name.as_posix().encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:24]


def _off_their_pins() -> list[str]:
    """The packages that are installed in another version than the one pinned."""
    found = []
    for name, pin in re.findall(r"^([\w.-]+)==(\S+)", _PINS.read_text("utf-8"), re.MULTILINE):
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
    if errors := chapters.side_by_side(partial(_make, makers, kept), stale, say):
        raise chapters.ChapterError("\n".join(errors))
    return kept


def _make(makers: dict[Path, Callable[[], str]], kept: dict[Path, Path], source: Path) -> None:
    text, target = makers[source](), kept[source]
    if key(source) not in target.name:
        raise chapters.ChapterError(
            f"{source.name}, or something that it depends on, changed while it ran. Build again."
        )
    for old in target.parent.glob(f"{source.stem}.*.json"):
        old.unlink()
    with replacing(target) as draft:
        draft.write_text(text, encoding="utf-8")
