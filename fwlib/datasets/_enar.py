"""The networks of the R package enaR, which lists vertices under "val" and edges under "mel"."""

import functools
import gc
import warnings
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

_COLUMNS = {
    "storage": "biomass",
    "input": "import",
    "export": "export",
    "respiration": "respiration",
}


def tables_of(networks: Mapping[str, Any], names_from: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The compartments and flows, from a network for each season. They pair by position."""
    nodes = {season: _rows(network["val"]) for season, network in networks.items()}
    names = nodes[names_from]["vertex.names"].map(str)
    columns = {
        f"{ours}_{season}": nodes[season][theirs]
        for theirs, ours in _COLUMNS.items()
        for season in networks
    }
    compartments = pd.DataFrame(columns).assign(name=names, living=nodes[names_from]["living"])
    by_season = {season: _flows(network["mel"], names) for season, network in networks.items()}
    return compartments, pd.concat(by_season, axis="columns")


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
    return pd.DataFrame([{str(key): _one(cell) for key, cell in row.items()} for row in records])


def _one(vector: Any) -> Any:
    return np.nan if vector[0] is np.ma.masked else vector[0]


@functools.cache
def networks_in(path: Path, endings: tuple[str, ...]) -> dict[str, Any]:
    """The networks whose titles have one of some ``endings``."""
    import rdata  # Slow to import.

    with warnings.catch_warnings(), ExitStack() as afterwards:
        warnings.filterwarnings("ignore", "Missing constructor")  # A network is a list.
        if gc.isenabled():  # Searching a million new objects for garbage takes 40% of the time.
            gc.disable()
            afterwards.callback(gc.enable)
        found = rdata.read_rda(path)[path.stem]
    return {key: found[key] for key in found if key.endswith(endings)}
