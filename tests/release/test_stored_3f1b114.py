"""What 3f1b114 wrote opens whole. The files in stored-3f1b114/ are from it: never edit them.

All are invented. They hold:

- the example marsh, as tables, a workbook and SCOR files (which fwlib reads but does not write);
- its model and a scenario (version 2), and balanced models of it and of the example farm (3);
- the farm with a pool in the fox's diet, and its model;
- the results of two of those models over four years, and the folder of `an_ensemble`.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from invented import assert_same_model

import fwlib
from fwlib import cli

STORED = Path(__file__).with_name("stored-3f1b114")
VERSIONS = {"flow-model": 2, "flow-scenario": 2, "balanced": 3, "balanced-flows": 3}


def document(path):
    return json.loads(path.read_text(encoding="utf-8"))


def assert_holds(new, old):
    """All that the old JSON has, the new one has too. Only a time of extinction may be rounded."""
    if isinstance(old, dict):
        for key in old.keys() - {"fwlib_version", "format_version", "files", "extinction_times"}:
            assert_holds(new[key], old[key])
        if "extinction_times" in old:
            assert new["extinction_times"] == pytest.approx(old["extinction_times"], rel=1e-4)
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == old


def assert_same_results(new, old, tables):
    assert_holds(document(new / "summary.json"), document(old / "summary.json"))
    assert sorted(path.stem for path in old.glob("*.csv")) == sorted(tables)
    for name in tables:
        before = pd.read_csv(old / f"{name}.csv")
        after = pd.read_csv(new / f"{name}.csv").iloc[:, : before.shape[1]]
        if name == "seasonal_biomass":  # That release did not give the marsh its own seasons.
            own = {"start of wet": "spring", "wet": "summer", "start of dry": "autumn"}
            after["season"] = after["season"].replace(own | {"dry": "winter"})
        pd.testing.assert_frame_equal(after, before, rtol=1e-4, atol=0)


def an_ensemble():
    """Two members that run, one of which loses a species, and one that fails."""

    def peaks(run):
        if run.model.balanced:
            raise ValueError("an invented failure")
        return run.biomass.max()

    names = "flow-model", "flow-scenario", "balanced-flows"
    models = {name: fwlib.load_model(STORED / f"{name}.json") for name in names}
    with pytest.warns(RuntimeWarning):
        return fwlib.ensemble(models, 4, keep=peaks, progress=False)


@pytest.mark.parametrize(("name", "version"), VERSIONS.items())
def test_a_saved_model_loses_nothing(name, version, tmp_path):
    old, new = STORED / f"{name}.json", tmp_path / "model.json"
    assert document(old)["format_version"] == version
    fwlib.save_model(fwlib.load_model(old), new)
    assert_holds(document(new), document(old))


@pytest.mark.parametrize(
    ("web", "model"),
    [
        ("flows", "flow-model.json"),
        ("flows.xlsx", "flow-model.json"),
        ("scor", "flow-model.json"),
        ("pooled", "pooled-model.json"),
    ],
)
def test_a_web_gives_the_model_that_it_gave(web, model):
    found = fwlib.check_web(STORED / web)
    assert (found.problems, found.warnings) == ((), ())
    assert_same_model(found.model, fwlib.load_model(STORED / model), rtol=1e-12)


@pytest.mark.parametrize("name", ["flows.xlsx", "scor"])
def test_a_flow_web_is_the_same_in_each_form(name):
    tables, other = fwlib.read_flows(STORED / "flows"), fwlib.read_flows(STORED / name)
    assert (other.name, other.unit) == ("Invented marsh", "g C/m²")
    assert (other.seasons, other.summer_days) == (("wet", "dry"), 180)
    assert other.compartments.shape[0] == 8
    assert other.flows.shape[0] == 21
    pd.testing.assert_frame_equal(other.compartments, tables.compartments, check_like=True)
    pd.testing.assert_frame_equal(other.flows, tables.flows, check_like=True)


@pytest.mark.parametrize(
    ("model", "folder"), [("flow-scenario", "flow-results"), ("balanced", "balanced-results")]
)
def test_results_are_known_as_ours_and_come_out_the_same(model, folder, tmp_path):
    old, new = STORED / folder, tmp_path / "results"
    shutil.copytree(old, new)
    assert cli.main(["run", str(STORED / f"{model}.json"), "--years", "4", "--out", str(new)]) == 0
    assert_same_results(new, old, ["biomass", "species_parameters", "link_parameters"])
    assert (new / "report.html").exists()


def test_an_ensembles_folder_is_known_as_ours_and_comes_out_the_same(tmp_path):
    old, new = STORED / "ensemble", tmp_path / "ensemble"
    shutil.copytree(old, new)
    written = fwlib.write_run(an_ensemble(), new)
    assert {path.name for path in old.iterdir()} <= {path.name for path in written}
    tables = ["final_biomass", "extinction_times", "seasonal_biomass", "failures", "kept"]
    assert_same_results(new, old, tables)
