"""A pytest plugin for the tests and the notebooks: no downloads, honest skips, and --quick."""

import gc
import os
from pathlib import Path

import chapters
import pytest

import fwlib

QUICK_SEEDS = 3


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail whatever would be skipped")
    parser.addoption("--quick", action="store_true", help="leave out what is slow, and most seeds")


def pytest_configure(config):
    os.environ["FWLIB_OFFLINE"] = "1"  # The notebooks' kernels inherit it.
    os.environ.update(chapters.ONE_THREAD | dict(os.environ))
    os.environ.pop("MPLBACKEND", None)  # A kernel shows figures only if it may choose its own.
    gc.set_threshold(100_000)  # Figures and tables make objects by the million.
    config.addinivalue_line("markers", "needs_tables: reads the third-party field tables")
    config.addinivalue_line("markers", "slow: takes about a second or more; not for --quick")


def _is_slow(item):
    seed = item.callspec.params.get("seed") if hasattr(item, "callspec") else None
    if isinstance(seed, int) and seed >= QUICK_SEEDS:
        return True
    return item.path.suffix == ".ipynb" or item.get_closest_marker("slow") is not None


def _is_left_out(item, config):
    # A cell tagged nbval-skip is slow, and has no output to compare. `make book` executes it.
    if getattr(item, "options", {}).get("skip"):
        return True
    return config.getoption("--quick") and _is_slow(item)


def pytest_collection_modifyitems(config, items):
    config.hook.pytest_deselected(items=[item for item in items if _is_left_out(item, config)])
    items[:] = [item for item in items if not _is_left_out(item, config)]
    # It is slow, and would be the last, with the other core idle.
    items.sort(key=lambda item: item.path.name != "test_wheel.py")
    try:
        reason = chapters.why_no_tables()
    except fwlib.errors.DamagedTableError as error:
        raise pytest.UsageError(str(error)) from None
    if reason is None:
        return
    notebooks = {item.path for item in items if item.path.suffix == ".ipynb"}
    stored_only = set(filter(chapters.needs_tables, notebooks))
    for item in items:
        if item.path in stored_only or item.get_closest_marker("needs_tables"):
            item.add_marker(pytest.mark.skip(f"{item.path.name} needs the field tables: {reason}"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _judge((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _judge((yield), collector.config)


def _judge(report, config):
    if report.skipped and config.getoption("--no-skips"):
        reason = report.longrepr[2] if isinstance(report.longrepr, tuple) else report.longrepr
        report.outcome, report.longrepr = "failed", f"--no-skips forbids this. {reason}"
    return report


@pytest.fixture(scope="session")
def reference():
    """The folder of stored results that the tests compare against."""
    return Path(__file__).with_name("reference")


@pytest.fixture
def only_lsoda(monkeypatch):
    """Every run is stiff from its start, and is never handed back."""
    from fwlib._solve import solver  # Importing Numba is slow.

    first_state = solver._first_state

    def stiff_from_the_start(*arguments):
        state = first_state(*arguments)
        state.progress["status"] = solver.STIFF
        return state

    monkeypatch.setattr(solver, "_first_state", stiff_from_the_start)
    monkeypatch.setattr(solver, "_affordable_steps", lambda network: 0)
    monkeypatch.setattr(solver.kernel, "advance", None)  # So it cannot have helped.
