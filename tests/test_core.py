"""The paper's model stays small, explains itself, and runs without the tools around it."""

import ast
import importlib
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import fwlib
from fwlib import seasonal

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "book" / "core.md").read_text(encoding="utf-8")
FILES = re.findall(r"^\d+\. \{source\}`(.*?)`", PAGE, re.MULTILINE)
MODULES = ["fwlib." + name.removesuffix(".py").replace("/", ".") for name in FILES]
FUNCTIONS = [
    name
    for name in seasonal.__all__
    if inspect.isfunction(function := getattr(seasonal, name)) and function.__module__ in MODULES
]
TOOLS = ["report", "cli", "plots", "arctic", "atn", "ccm", "feasibility", "datasets", "_io"]
WORKFLOW = """
import sys

import pandas as pd

import fwlib
from fwlib import seasonal

vole = dict(group="rodents", body_mass=25, density_mean=20, density_max=100, growth_rate=3)
owl = dict(body_mass=500, daily_intake=60, birth_rate=1, longevity=10)
counts = dict(density_spring=0.004, biomass_autumn=4)
web = fwlib.FoodWeb(
    prey=pd.DataFrame([vole], ["vole"]),
    predators=pd.DataFrame([owl | counts], ["owl"]),
    diets=pd.DataFrame([dict(predator="owl", prey="vole", summer=1, winter=1)]),
)
run = fwlib.simulate(fwlib.parameterise(web), years=30)
comparison = seasonal.compare_biomass(run, web)
assert len(seasonal.breeding_increase(comparison)) == len(seasonal.cycle_periods(run)) == 2
print(*sys.modules)
"""


def lines_of_code(path):
    """The lines that are neither blank, a comment nor part of a docstring."""
    text = path.read_text(encoding="utf-8")
    lines = dict(enumerate(text.splitlines(), start=1))
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            for number in range(node.lineno, node.end_lineno + 1):
                del lines[number]
    return [line for line in lines.values() if line.strip() and not line.lstrip().startswith("#")]


@pytest.mark.slow
def test_estimating_simulating_and_diagnosing_load_none_of_the_tools():
    printed = subprocess.check_output([sys.executable, "-c", WORKFLOW], encoding="utf-8")
    loaded = set(printed.split())
    assert set(MODULES) <= loaded
    assert {f"fwlib.{tool}" for tool in TOOLS} & loaded == set()
    assert {"matplotlib", "jinja2", "networkx", "openpyxl", "requests", "cma"} & loaded == set()


@pytest.mark.slow
def test_each_tool_is_there_when_it_is_asked_for():
    program = "import fwlib; fwlib.datasets.example; fwlib.atn.Fit; from fwlib import *; read_web"
    subprocess.run([sys.executable, "-c", program], check=True)
    assert all(importlib.util.find_spec(f"fwlib.{tool}") for tool in TOOLS)
    assert set(fwlib.__all__) <= set(dir(fwlib))
    with pytest.raises(AttributeError, match="read_webs"):
        _ = fwlib.read_webs


def test_the_core_is_the_size_that_its_page_says():
    """If this fails, move out what is not the paper's. Never pack lines."""
    budget = int(re.search(r"under ([\d,]+) lines of code", PAGE)[1].replace(",", ""))
    assert len(FILES) == 11
    assert sum(len(lines_of_code(ROOT / "fwlib" / name)) for name in FILES) < budget


def test_every_step_of_the_paper_is_in_the_core():
    steps = {"intakes", "discovery_rates", "growth_rates", "self_regulation", "parameterise"}
    steps |= {"rates_through_time", "equations", "simulate", "compare_biomass", "cycle_periods"}
    assert steps <= set(FUNCTIONS)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_of_the_core_shows_its_equation_with_units_and_links_to_its_chapter(name):
    text = inspect.getdoc(getattr(seasonal, name))
    equation = re.search(r"::\n\n((?:    .*\n|\n)+)", text)
    assert equation
    assert re.search(r"g/ha|1/y|y/g|ha/y|g/y|per head|unit|from 0 to 1", equation[1])
    chapters = re.findall(r":doc:`/(notebooks/\w+)`", text)
    assert chapters
    assert all((ROOT / f"{chapter}.ipynb").exists() for chapter in chapters)
