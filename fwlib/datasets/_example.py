"""A small invented web, to try the workflow on and to start one's own from."""

from pathlib import Path
from typing import Literal, overload

from fwlib._core.flows import FlowWeb
from fwlib._core.web import FoodWeb
from fwlib._io.files import DATA, replacing_all, writing_to
from fwlib._io.read.flows import read_flows
from fwlib._io.read.webs import read_web
from fwlib._io.write.webs import require_room, write_web

FOLDER = DATA / "example"
FLOWS_FOLDER = DATA / "example_flows"


@overload
def example(flows: Literal[False] = False) -> FoodWeb: ...
@overload
def example(flows: Literal[True]) -> FlowWeb: ...
def example(flows: bool = False) -> FoodWeb | FlowWeb:
    """Four predators and their foods on a farm, or a marsh's ``flows``. All is invented.

    Args:
        flows: Whether to give the marsh, which is a `FlowWeb`.

    Example:
        >>> import fwlib
        >>> len(fwlib.datasets.example().predators)
        4
    """
    return read_flows(FLOWS_FOLDER) if flows else read_web(FOLDER)


def copy_example(path: Path, flows: bool = False) -> list[Path]:
    """Copy the example's files into a folder, or write it as a workbook. Nothing is overwritten."""
    if path.suffix.lower() == ".xlsx":
        return write_web(example(flows=True) if flows else example(), path)
    folder = FLOWS_FOLDER if flows else FOLDER
    sources = sorted(folder.iterdir())
    targets = [path / source.name for source in sources]
    require_room(targets, overwrite=False)
    with writing_to(path), replacing_all(targets) as drafts:
        for source, draft in zip(sources, drafts, strict=True):
            draft.write_bytes(source.read_bytes())
    return targets
