"""Published data sets, the models estimated from them, and an invented example."""

from fwlib._io.sources import fetch
from fwlib.datasets._bialowieza import (
    Archive,
    bialowieza,
    bialowieza_archive,
    bialowieza_model,
    bialowieza_networks,
)
from fwlib.datasets._bylot import Bylot, bylot, bylot_model
from fwlib.datasets._example import example

__all__ = [
    "Archive",
    "Bylot",
    "bialowieza",
    "bialowieza_archive",
    "bialowieza_model",
    "bialowieza_networks",
    "bylot",
    "bylot_model",
    "example",
    "fetch",
]
