"""Four ecosystems of south Florida, in the wet and the dry season (Ulanowicz and colleagues)."""

import functools
import gc
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from fwlib._core.checks import column_key, require
from fwlib._core.flows import FlowWeb
from fwlib._io.download import table_path

_TITLES = {
    "graminoids": "Graminoids",
    "cypress": "Cypress",
    "mangroves": "Mangroves",
    "florida bay": "Florida Bay",
}
_SEASONS = ("wet", "dry")
_WET_DAYS = 183  # Assumed.
_COLUMNS = {
    "storage": "biomass",
    "input": "import",
    "export": "export",
    "respiration": "respiration",
}


def florida(name: str) -> FlowWeb:
    """The "graminoids" (sawgrass marshes), "cypress", "mangroves" or "florida bay", in g C/m².

    We assume a wet season of 183 days. The cypress swamp spells 21 compartments differently in its
    two seasons, but lists them in one order, so we pair them by position and use the dry season's
    names. The compilers' notes give mg for Florida Bay; no rate or ratio depends on that. The table
    is downloaded on first use, and takes some seconds to open.
    """
    keys = {column_key(key): key for key in _TITLES} | {"bay": "florida bay"}
    name = keys.get(column_key(name), name) if isinstance(name, str) else name
    require.choice("name", name, _TITLES)
    title, networks = _TITLES[name], _networks(table_path("florida/troModels.rda"))
    nodes = {z: _rows(networks[f"{title} ({z})"]["val"]) for z in _SEASONS}
    names = nodes["dry"]["vertex.names"].map(str)
    compartments = pd.DataFrame(
        {f"{ours}_{z}": nodes[z][theirs] for theirs, ours in _COLUMNS.items() for z in _SEASONS}
    ).assign(name=names, living=nodes["dry"]["living"])
    flows = {}
    for z in _SEASONS:
        edges = _rows(
            [edge | {"atl": edge["atl"]["flow"]} for edge in networks[f"{title} ({z})"]["mel"]]
        )
        ends = [names[edges[end] - 1] for end in ("outl", "inl")]
        flows[z] = edges["atl"].set_axis(
            pd.MultiIndex.from_arrays(ends, names=["source", "target"])
        )
    table = pd.concat(flows, axis="columns")
    return FlowWeb(compartments, table, _SEASONS, _WET_DAYS, title, "g C/m²")


def _rows(records: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame([{str(key): cell[0] for key, cell in row.items()} for row in records])


@functools.cache
def _networks(path: Path) -> dict[str, Any]:
    """The eight seasonal networks, of the 59 in the file."""
    import rdata  # Slow to import.

    with warnings.catch_warnings(), ExitStack() as afterwards:
        warnings.filterwarnings("ignore", "Missing constructor")  # A network is a list.
        if gc.isenabled():  # Searching a million new objects for garbage takes 40% of the time.
            gc.disable()
            afterwards.callback(gc.enable)
        found = rdata.read_rda(path)["troModels"]
    return {key: found[key] for key in found if key.endswith(("(wet)", "(dry)"))}
