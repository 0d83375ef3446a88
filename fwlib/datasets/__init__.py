"""Published data sets, and the models estimated from them."""

from fwlib._io.sources import fetch
from fwlib.datasets._bialowieza import Archive, bialowieza, bialowieza_archive, bialowieza_model

__all__ = ["Archive", "bialowieza", "bialowieza_archive", "bialowieza_model", "fetch"]
