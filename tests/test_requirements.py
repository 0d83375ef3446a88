"""The pinned packages install on the oldest Python that the project promises."""

import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).resolve().parents[1]


def test_every_pin_accepts_the_oldest_python():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (oldest,) = SpecifierSet(project["requires-python"])
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    pins = [Requirement(line.partition("#")[0]) for line in lines if "==" in line]
    needs = {
        found.name: SpecifierSet(found.metadata.get("Requires-Python", ""))
        for pin in pins
        for found in metadata.distributions(name=pin.name)
        if found.version in pin.specifier
    }
    assert needs, "No pinned package is installed. Run: pip install -r requirements.txt"
    assert {name: need for name, need in needs.items() if oldest.version not in need} == {}
