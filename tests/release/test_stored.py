"""What a release wrote opens whole. The files in stored/ are from commit d8d77d0: never edit them.

They hold the invented example web: as tables and as a workbook, its model, a scenario with every
kind of change, and the results of that scenario over four years.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from invented import assert_same_model

import fwlib
from fwlib import cli

STORED = Path(__file__).with_name("stored")


def document(path):
    return json.loads(path.read_text(encoding="utf-8"))


def assert_holds(new, old):
    """All that the old JSON has, the new one has too."""
    if isinstance(old, dict):
        for key in old.keys() - {"fwlib_version", "format_version", "files"}:
            assert_holds(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == old


@pytest.mark.parametrize("name", ["model.json", "scenario.json"])
def test_a_saved_model_loses_nothing(name, tmp_path):
    fwlib.save_model(fwlib.load_model(STORED / name), tmp_path / name)
    assert_holds(document(tmp_path / name), document(STORED / name))


@pytest.mark.parametrize("name", ["web", "web.xlsx"])
def test_a_web_gives_the_model_that_it_gave(name):
    found = fwlib.check_web(STORED / name)
    assert (found.problems, found.warnings) == ((), ())
    assert_same_model(found.model, fwlib.load_model(STORED / "model.json"), rtol=1e-12)


def test_results_are_known_as_ours_and_come_out_the_same(tmp_path):
    old, new = STORED / "results", tmp_path / "results"
    shutil.copytree(old, new)
    assert cli.main(["run", str(STORED / "scenario.json"), "--years", "4", "--out", str(new)]) == 0
    assert_holds(document(new / "summary.json"), document(old / "summary.json"))
    tables = sorted(old.glob("*.csv"))
    assert len(tables) == 3
    for path in tables:
        before, after = pd.read_csv(path), pd.read_csv(new / path.name)
        pd.testing.assert_frame_equal(after.iloc[:, : before.shape[1]], before, rtol=1e-4, atol=0)
    assert (new / "report.html").exists()
