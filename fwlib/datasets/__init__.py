"""Published data sets, the models estimated from them, and an invented example."""

from fwlib._io.sources import fetch
from fwlib.datasets._bialowieza import Archive, bialowieza, bialowieza_archive, bialowieza_model
from fwlib.datasets._example import example

__all__ = ["Archive", "bialowieza", "bialowieza_archive", "bialowieza_model", "example", "fetch"]
