"""A cache only saves time: without a sound one, a function is compiled and goes on."""

import importlib
import os
import pkgutil
import subprocess
import sys

import pytest
from numba.extending import is_jitted

import fwlib
from fwlib._solve import compiling, kernel

PROGRAM = """
import helper
from fwlib._solve.compiling import compiled

@compiled(helper)
def answer(x):
    return helper.FACTOR * x

print(answer(21), "cached" if answer.stats.cache_hits else "compiled")
"""


def python(folder, *arguments, **variables):
    unset = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    environment |= {"PYTHONDONTWRITEBYTECODE": "1", "HOME": str(folder / "home"), **variables}
    environment["PYTHONIOENCODING"] = "utf-8"
    command = [sys.executable, *arguments]
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    return (done.stdout + done.stderr).strip()


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM, encoding="utf-8")
    (tmp_path / "helper.py").write_text("FACTOR = 2", encoding="utf-8")
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_made_again(folder, pattern):
    assert python(folder, "program.py") == "42 compiled"
    (path,) = folder.rglob(pattern)
    path.write_bytes(path.read_bytes()[:100])
    assert python(folder, "program.py") == "42 compiled"
    assert python(folder, "program.py") == "42 cached"


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_is_done_without(folder):
    python(folder, "program.py")
    (index,) = folder.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert python(folder, "program.py") == "42 compiled"


@pytest.mark.slow
def test_no_folder_for_a_cache_is_needed(folder):
    for name in "__pycache__", "home":
        (folder / name).touch()
    assert python(folder, "program.py") == "42 compiled"


@pytest.mark.slow
def test_an_edit_to_another_file_is_noticed(folder):
    python(folder, "program.py")
    (folder / "helper.py").write_text("FACTOR = 3", encoding="utf-8")
    assert python(folder, "program.py") == "63 compiled"


def test_every_compiled_function_has_the_forgiving_cache_and_releases_the_gil():
    names = [module.name for module in pkgutil.walk_packages(fwlib.__path__, "fwlib.")]
    modules = [importlib.import_module(name) for name in names if name != "fwlib.__main__"]
    functions = {thing for module in modules for thing in vars(module).values() if is_jitted(thing)}
    assert kernel.advance in functions
    for function in functions:
        assert isinstance(function._cache, compiling._Cache), function
        assert function.targetoptions["nogil"], function


@pytest.mark.slow
@pytest.mark.parametrize("call", ["fwlib.simulate(model)", "fwlib.ensemble([model])"])
def test_without_the_compiler_a_run_is_refused(folder, call):
    code = f"import fwlib; model = fwlib.datasets.bialowieza_model(); {call}"
    last = python(folder, "-c", code, NUMBA_DISABLE_JIT="1").splitlines()[-1]
    assert last.endswith("FwlibError: The solver needs Numba's compiler. Unset NUMBA_DISABLE_JIT.")


@pytest.mark.slow
def test_without_the_compiler_the_companions_give_the_same(folder):
    code = """if True:
        import fwlib, pandas as pd
        from fwlib import arctic, atn, feasibility
        lake, links = fwlib.datasets.vortsjarv(), pd.DataFrame({"a": [1, 1, 0], "b": [0, 1, 1]})
        links.index = ["vole", "mouse", "hare"]
        print(arctic.simulate(fwlib.datasets.bylot_model(), 1).biomass.iloc[-1].round(4).tolist())
        print(round(atn.evaluate(lake.community, lake.parameters).log_likelihood, 4))
        print(feasibility.random_pairs(links, links, 2).round(4).to_dict(), "done")
    """
    plain = python(folder, "-c", code, NUMBA_DISABLE_JIT="1")
    assert plain.endswith("done") and plain == python(folder, "-c", code)
