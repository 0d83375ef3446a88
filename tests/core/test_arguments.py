"""The commonest slip is the wrong object: a web for a model, or a model for a run."""

import inspect
import types
from collections.abc import Mapping
from typing import get_args, get_origin

import invented
import pandas as pd
import pytest

import fwlib
from fwlib import arctic, atn, ccm, datasets, feasibility, plots, report, seasonal
from fwlib.errors import InputError

FUNCTIONS = {
    function
    for module in (fwlib, seasonal, feasibility, arctic, ccm, atn, plots, report)
    for name in module.__all__
    if inspect.isfunction(function := getattr(module, name))
}


def kind_of(annotation):
    """The fwlib class that an argument must be, if any."""
    options = get_args(annotation) if isinstance(annotation, types.UnionType) else [annotation]
    first = options[0]
    return first if isinstance(first, type) and first.__module__.startswith("fwlib") else None


def held_in(annotation):
    """The fwlib class that each value of a mapping must be, if any."""
    return kind_of(get_args(annotation)[1]) if get_origin(annotation) is Mapping else None


def parameters(function):
    return inspect.signature(function).parameters


CASES = {
    f"{function.__module__}.{function.__name__}-{name}": (function, name)
    for function in FUNCTIONS
    for name, parameter in parameters(function).items()
    if kind_of(parameter.annotation) or held_in(parameter.annotation)
}


def other(parameter):
    """A value that is good enough for the checks that come before that of the kind."""
    return {"response": "I", "regulation": "model", "every": 2, "biomass": {}}.get(
        parameter.name, 1
    )


@pytest.fixture(scope="module")
def right():
    """An object of each kind."""
    web, lake = invented.web(), datasets.vortsjarv()
    model = fwlib.parameterise(web)
    objects = [
        web,
        model,
        fwlib.simulate(model, 2),
        fwlib.ensemble([model], 2),
        datasets.bylot_model(),
        lake.community,
    ]
    return {type(thing): thing for thing in objects}


@pytest.mark.parametrize("case", sorted(CASES))
def test_the_wrong_kind_of_object_is_refused_by_name(case, right, tmp_path):
    function, name = CASES[case]
    arguments = {
        p.name: right.get(
            kind_of(p.annotation), tmp_path if "Path" in str(p.annotation) else other(p)
        )
        for p in parameters(function).values()
        if p.default is p.empty
    }
    wrong, held = pd.DataFrame(), held_in(parameters(function)[name].annotation)
    arguments[name] = {"first": wrong} if held else wrong
    with pytest.raises(InputError, match=rf"^{name}(\['first'\])? is a DataFrame\. Give "):
        function(**arguments)
    assert not any(tmp_path.iterdir())
