"""Imports run one way, and computation neither reads files nor draws."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import fwlib

PACKAGE = Path(fwlib.__file__).parent
# A part may import from itself, and from the layers before its own.
LAYERS = [
    {"errors", "_version"},
    {"_core"},
    {"_solve", "scorecard"},
    {"seasonal", "feasibility", "arctic", "ccm", "atn"},
    {"_io"},
    {"datasets", "plots"},
    {"report"},
    {"cli"},
    {"__init__", "__main__"},
]
RANK = {part: rank for rank, layer in enumerate(LAYERS) for part in layer}


def imported(paths):
    names = set()
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                names |= {prefix + alias.name for alias in node.names}
    return names


@pytest.mark.parametrize("part", sorted(RANK))
def test_a_part_imports_only_from_below(part):
    names = imported([*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")])
    ours = {name.split(".")[1] for name in names if name.startswith("fwlib.")} - {part}
    assert [other for other in ours if RANK[other] >= RANK[part]] == []
    if RANK[part] <= RANK["seasonal"]:
        assert not {name.split(".")[0] for name in names} & {"matplotlib", "pooch", "openpyxl"}


def test_every_part_has_a_layer():
    assert {path.stem for path in PACKAGE.iterdir()} - {"__pycache__", "py"} == set(RANK)


def test_the_seasonal_workflow_runs_one_way():
    stages = ["_estimate", "_simulate", "_analyse", "_scenarios"]
    for rank, stage in enumerate(stages):
        text = "".join(p.read_text("utf-8") for p in PACKAGE.glob(f"seasonal/{stage}/*.py"))
        assert text
        assert [later for later in stages[rank + 1 :] if f"seasonal.{later}" in text] == []


def test_reading_runs_one_way_from_files_to_tables_to_webs():
    imports = {path.stem: imported([path]) for path in PACKAGE.glob("_io/read/*.py")}
    uses = {
        module: {name.split(".")[3] for name in names if name.startswith("fwlib._io.read.")}
        for module, names in imports.items()
    }
    web_classes = {"FoodWeb", "FlowWeb", "Community"}
    builders = set()  # The modules that know of a kind of web, themselves or through another.
    for module in TopologicalSorter(uses).static_order():  # A cycle raises an error.
        own = {name.rpartition(".")[2] for name in imports[module]}
        if own & web_classes or uses[module] & builders:
            builders.add(module)
    assert builders >= {"webs", "flows", "communities"}
    assert not builders & {"opening", "cells", "tables"}
