"""Seasonal food-web models, after Sauve & Barraquand (2020).

>>> import fwlib
>>> model = fwlib.datasets.bialowieza_model(response="II", regulation="model")
>>> fwlib.simulate(model, years=100)
<Run of 'Białowieża forest': 117 of 142 species alive at year 100>

The public names are those listed here and in the `__all__` of each public module. Modules that
start with an underscore are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from fwlib import errors, seasonal
from fwlib._core.flows import FlowWeb
from fwlib._core.model import Model
from fwlib._core.web import FoodWeb
from fwlib._version import __version__
from fwlib.seasonal import Ensemble, Run, balance, ensemble, parameterise, simulate

# The paper's model needs none of these, so each is loaded when it is first asked for.
_LAZY_MODULES = ("arctic", "atn", "ccm", "datasets", "feasibility", "plots", "report", "scorecard")
_LAZY_NAMES = {
    "Check": "fwlib._io.read.webs",
    "check_web": "fwlib._io.read.webs",
    "load_model": "fwlib._io.models",
    "read_community": "fwlib._io.read.communities",
    "read_flows": "fwlib._io.read.flows",
    "read_web": "fwlib._io.read.webs",
    "save_model": "fwlib._io.models",
    "write_run": "fwlib._io.write.results",
    "write_web": "fwlib._io.write.webs",
}

if TYPE_CHECKING:
    from fwlib import arctic, atn, ccm, datasets, feasibility, plots, report, scorecard
    from fwlib._io.models import load_model, save_model
    from fwlib._io.read.communities import read_community
    from fwlib._io.read.flows import read_flows
    from fwlib._io.read.webs import Check, check_web, read_web
    from fwlib._io.write.results import write_run
    from fwlib._io.write.webs import write_web
else:  # Hidden from type checkers, which would take it to allow any name.

    def __getattr__(name: str) -> object:
        if name in _LAZY_MODULES:
            return import_module(f"fwlib.{name}")
        if name in _LAZY_NAMES:
            return getattr(import_module(_LAZY_NAMES[name]), name)
        raise AttributeError(f"module 'fwlib' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "Check",
    "Ensemble",
    "FlowWeb",
    "FoodWeb",
    "Model",
    "Run",
    "__version__",
    "arctic",
    "atn",
    "balance",
    "ccm",
    "check_web",
    "datasets",
    "ensemble",
    "errors",
    "feasibility",
    "load_model",
    "parameterise",
    "plots",
    "read_community",
    "read_flows",
    "read_web",
    "report",
    "save_model",
    "scorecard",
    "seasonal",
    "simulate",
    "write_run",
    "write_web",
]
