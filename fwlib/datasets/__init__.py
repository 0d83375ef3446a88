"""Published data sets, the models estimated from them, and an invented example."""

from fwlib._io.download import fetch
from fwlib.datasets._bering_sea import bering_sea_rpath
from fwlib.datasets._bialowieza import (
    Archive,
    bialowieza,
    bialowieza_archive,
    bialowieza_model,
    bialowieza_networks,
)
from fwlib.datasets._bylot import Bylot, bylot, bylot_model
from fwlib.datasets._chesapeake import chesapeake
from fwlib.datasets._example import example
from fwlib.datasets._florida import florida
from fwlib.datasets._georges_bank import georges_bank
from fwlib.datasets._names import common_names, latin_names
from fwlib.datasets._vortsjarv import SyntheticLake, vortsjarv

__all__ = [
    "Archive",
    "Bylot",
    "SyntheticLake",
    "bering_sea_rpath",
    "bialowieza",
    "bialowieza_archive",
    "bialowieza_model",
    "bialowieza_networks",
    "bylot",
    "bylot_model",
    "chesapeake",
    "common_names",
    "example",
    "fetch",
    "florida",
    "georges_bank",
    "latin_names",
    "vortsjarv",
]
