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
    if isinstance(name, str):
        spellings = {column_key(key): key for key in _TITLES} | {"bay": "florida bay"}
        name = spellings.get(column_key(name), name)
    require.choice("name", name, _TITLES)
    title = _TITLES[name]
    in_file = _networks(table_path("florida/troModels.rda"))
    networks = {season: in_file[f"{title} ({season})"] for season in _SEASONS}

    # A network of R lists its vertices under "val", and its edges under "mel".
    nodes = {season: _rows(network["val"]) for season, network in networks.items()}
    names = nodes["dry"]["vertex.names"].map(str)
    columns = {
        f"{ours}_{season}": nodes[season][theirs]
        for theirs, ours in _COLUMNS.items()
        for season in _SEASONS
    }
    compartments = pd.DataFrame(columns).assign(name=names, living=nodes["dry"]["living"])
    by_season = {season: _flows(network["mel"], names) for season, network in networks.items()}
    flows = pd.concat(by_season, axis="columns")
    return FlowWeb(compartments, flows, _SEASONS, _WET_DAYS, title, "g C/m²")


def _flows(edges: list[dict[str, Any]], names: "pd.Series[str]") -> "pd.Series[float]":
    """One season's flows, by source and target."""
    table = _rows(
        [{"from": edge["outl"], "to": edge["inl"], "flow": edge["atl"]["flow"]} for edge in edges]
    )
    sources, targets = names[table["from"] - 1], names[table["to"] - 1]  # R counts from 1.
    links = pd.MultiIndex.from_arrays([sources, targets], names=["source", "target"])
    return table["flow"].set_axis(links)


def _rows(records: list[dict[str, Any]]) -> pd.DataFrame:
    """A table of R's records, in which each cell is a vector of one."""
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
