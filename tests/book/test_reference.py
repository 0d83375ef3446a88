"""The API pages hold every public name once, and the examples in its docstrings run."""

import doctest
import importlib
import inspect
import pkgutil
import re

import pytest
import reference

MODULES = [
    "seasonal",
    "datasets",
    "feasibility",
    "arctic",
    "ccm",
    "atn",
    "plots",
    "report",
    "scorecard",
    "errors",
]
LISTED = [
    name for page in sorted(reference.PAGES.glob("*.md")) for name in reference.names_in(page)
]
STARTS = (
    "read_web read_flows check_web parameterise balance simulate ensemble save_model write_run "
    "datasets.example datasets.bialowieza_model seasonal.compare seasonal.remove seasonal.harvest "
    "seasonal.winter_length seasonal.annual_cycle feasibility.log_omega arctic.simulate "
    "ccm.cross_map atn.calibrate"
)


def test_every_public_name_is_on_one_page():
    listed = [id(pkgutil.resolve_name(name)) for name in LISTED]
    counts = {}
    for module in map(importlib.import_module, ["fwlib", *(f"fwlib.{each}" for each in MODULES)]):
        for name in getattr(module, "__all__", None) or dir(module):
            found = getattr(module, name)
            is_ours = getattr(found, "__module__", "fwlib").startswith("fwlib")
            if name[0] != "_" and is_ours and not inspect.ismodule(found):
                counts[f"{module.__name__}.{name}"] = listed.count(id(found))
    assert [name for name, count in counts.items() if count != 1] == []


@pytest.mark.parametrize("name", STARTS.split())
def test_a_function_that_users_start_from_explains_its_arguments_and_has_an_example(name):
    function = pkgutil.resolve_name(f"fwlib.{name}")
    text = inspect.getdoc(function)
    explained = re.findall(r"\w+", " ".join(re.findall(r"^    ([\w, ]+):", text, re.MULTILINE)))
    assert [each for each in inspect.signature(function).parameters if each not in explained] == []
    assert ">>>" in text


@pytest.mark.parametrize(
    "name", [each for each in ["fwlib", *LISTED] if ">>>" in pkgutil.resolve_name(each).__doc__]
)
def test_the_example_in_a_docstring_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(pkgutil.resolve_name(name))
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, None)
    assert doctest.DocTestRunner().run(example).failed == 0
