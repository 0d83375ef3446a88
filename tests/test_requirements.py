"""The pins suit each Python and platform that the project promises."""

import runpy
import tomllib
from collections import Counter
from importlib import metadata
from pathlib import Path

import install
import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
LINES = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
PINS = [Requirement(line.partition("#")[0]) for line in LINES if "==" in line]
PROMISED = [
    (system, machine, f"3.{minor}")
    for system, machine, newest in [
        ("linux", "x86_64", 15),
        ("win32", "AMD64", 15),
        ("darwin", "arm64", 15),
        ("darwin", "x86_64", 13),
    ]
    for minor in range(11, newest + 1)
]


def applying(requirements, system, machine, python):
    place = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    return [each for each in requirements if not each.marker or each.marker.evaluate(place)]


@pytest.mark.parametrize("place", PROMISED, ids="-".join)
def test_each_dependency_has_one_pin_within_its_bounds(place):
    pins = applying(PINS, *place)
    assert set(Counter(pin.name for pin in pins).values()) == {1}
    versions = {pin.name.lower(): next(iter(pin.specifier)).version for pin in pins}
    for needed in applying(map(Requirement, PROJECT["dependencies"]), *place):
        assert versions[needed.name] in needed.specifier


def test_every_pin_accepts_the_oldest_python():
    (oldest,) = SpecifierSet(PROJECT["requires-python"])
    needs = {
        found.name: SpecifierSet(found.metadata.get("Requires-Python", ""))
        for pin in applying(PINS, "linux", "x86_64", oldest.version)
        for found in metadata.distributions(name=pin.name)
        if found.version in pin.specifier
    }
    assert needs, "No pinned package is installed. Run: pip install -r requirements.txt"
    assert {name: need for name, need in needs.items() if oldest.version not in need} == {}


@pytest.mark.parametrize(
    ("system", "minor", "works"),
    [("linux", 10, False), ("linux", 15, True), ("linux", 16, False), ("darwin", 14, False)],
)
def test_make_refuses_a_python_that_has_no_pins(system, minor, works, monkeypatch):
    code = compile((ROOT / "book/_tools/python_version.py").read_text("utf-8"), "check", "exec")
    with monkeypatch.context() as patch:
        patch.setattr("sys.platform", system)
        patch.setattr("sys.version_info", (3, minor, 0))
        patch.setattr("platform.machine", lambda: "x86_64")
        try:
            exec(code, {})
            said = ""
        except SystemExit as refusal:
            said = str(refusal)
    assert said.startswith("The book needs Python 3.11 to") != works


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "failing", "tried", "works"),
    [
        ("", "", ["pip uv", "uv numpy"], True),
        ("global.extra-index-url='file:///more'", "", ["pip uv", "uv numpy"], True),
        ("global.index-url='file:///mirror'", "", ["pip numpy"], True),
        (":env:.no-index='1'", "", ["pip numpy"], True),
        ("", "pip uv", ["pip uv", "pip numpy"], True),
        ("", "uv numpy", ["pip uv", "uv numpy", "pip numpy"], True),
        ("", "uv numpy, pip numpy", ["pip uv", "uv numpy", "pip numpy"], False),
    ],
)
def test_pip_installs_where_it_has_a_mirror_or_uv_fails(
    settings, failing, tried, works, monkeypatch
):
    def succeeds(tool, *arguments):
        calls.append(f"{tool} {Requirement(arguments[-1]).name}")
        return calls[-1] not in failing

    calls = []
    monkeypatch.setattr(install, "succeeds", succeeds)
    monkeypatch.setattr("subprocess.check_output", lambda _: settings.encode())
    assert (install.install(["numpy"]), calls) == (works, tried)


def test_every_dependency_has_a_lowest_version_to_test(capsys):
    runpy.run_path(ROOT / "tests/lowest.py")
    lowest = {Requirement(line).name for line in capsys.readouterr().out.split()}
    assert lowest >= {Requirement(each).name for each in PROJECT["dependencies"]}
