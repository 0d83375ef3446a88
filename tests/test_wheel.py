"""The built wheel, installed away from the clone beside its declared dependencies alone."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from email import message_from_bytes
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]
RUN_THE_FOREST = """
import fwlib
fwlib.write_run(fwlib.simulate(fwlib.datasets.bialowieza_model(), years=100), "bialowieza")
"""


def needed(requirements, found):
    """The installed distributions that some requirements pull in, without any extras."""
    for requirement in map(Requirement, requirements or ()):
        name = canonicalize_name(requirement.name)
        if name not in found and (
            not requirement.marker or requirement.marker.evaluate({"extra": ""})
        ):
            found[name] = metadata.distribution(name)
            needed(found[name].requires, found)
    return found


def borrow(source, target):
    try:
        target.symlink_to(source, source.is_dir())
    except OSError:  # On Windows, a link takes a privilege.
        (shutil.copytree if source.is_dir() else shutil.copy)(source, target)


def declared_dependencies(wheel):
    with zipfile.ZipFile(wheel) as archive:
        (record,) = [name for name in archive.namelist() if name.endswith("/METADATA")]
        requirements = message_from_bytes(archive.read(record)).get_all("Requires-Dist")
    return needed(requirements, {})


def make_environment(folder, distributions):
    """Returns its scripts and its packages. Those are linked, so that no index is needed."""
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": folder, "platbase": folder})
    site = Path(paths["purelib"])
    for distribution in distributions:
        for top in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            if not (site / top).exists():
                borrow(Path(distribution.locate_file(top)), site / top)
    return paths["scripts"], site


@pytest.mark.slow
def test_the_wheel_runs_offline_without_the_books_tools(tmp_path):
    def call(*command, cwd=tmp_path):
        keep = {k: v for k, v in os.environ.items() if not k.startswith(("FWLIB", "PYTHON"))}
        env = keep | {"PYTHONUTF8": "1"}
        env |= {"FWLIB_OFFLINE": "1", "FWLIB_CACHE": str(tmp_path / "cache")}
        done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    call(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    dependencies = declared_dependencies(wheel)
    assert not {"jupyter-book", "sphinx", "ipython", "nbval", "pytest"} & set(dependencies)

    scripts, site = make_environment(tmp_path / "env", dependencies.values())
    python = shutil.which("python", path=scripts)
    call(sys.executable, "-m", "pip", "--python", python, "install", "--no-index", wheel)
    assert call(python, "-c", "import fwlib; print(fwlib.__file__)").startswith(str(site))

    fwlib = shutil.which("fwlib", path=scripts)
    call(fwlib, "init", "mine.xlsx")
    assert "no problems" in call(fwlib, "check", "mine.xlsx")
    call(fwlib, "init", "marsh", "--flows")
    assert "no problems (7 living compartments" in call(fwlib, "check", "marsh")

    # One report from each template. The forest's would be a second of diets, and the slowest.
    call(fwlib, "run", "example", "--out", "example")
    assert "Extinctions" in (tmp_path / "example" / "report.html").read_text(encoding="utf-8")
    assert "7 of 7 living compartments" in call(fwlib, "run", "marsh", "--out", "flows")
    assert "Invented marsh" in (tmp_path / "flows" / "report.html").read_text(encoding="utf-8")
    call(python, "-c", RUN_THE_FOREST)
    for web, counts in ("example", (11, 11)), ("bialowieza", (142, 117)):
        summary = json.loads((tmp_path / web / "summary.json").read_bytes())
        assert (summary["modelled"], summary["persisting"]) == counts
