"""What is finished is kept, whatever fails after it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from invented import lone_prey, marsh, pair

import fwlib
from fwlib import cli, seasonal

RUN = {"biomass.csv", "species_parameters.csv", "link_parameters.csv", "summary.json"}
OF_A_SCENARIO = {"outcomes.csv", "comparison.csv", "trajectories.csv"}


def broken(*_, **__):
    raise ZeroDivisionError


def names(folder):
    return {path.name for path in folder.iterdir()}


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("count", [3, 10])
def test_every_member_that_a_generator_gave_before_its_error_is_run(count, workers):
    def members():
        yield from [pair()] * count
        raise ValueError("no more")

    with pytest.raises(ValueError, match="no more") as stop:
        fwlib.ensemble(members(), 5, workers=workers, progress=False)
    assert stop.value.finished.alive.tolist() == [2] * count


def test_what_was_kept_in_unlike_shapes_costs_only_its_own_table(tmp_path):
    def keep(run):
        return seasonal.seasonal_means(run).stack() if run.model.links.empty else run.biomass.max()

    runs = fwlib.ensemble([pair(), lone_prey()], 2, keep=keep, progress=False)
    with pytest.warns(RuntimeWarning, match="does not fit a table"):
        fwlib.write_run(runs, tmp_path)
    assert {"final_biomass.csv", "failures.csv"} <= names(tmp_path)
    assert "kept.csv" not in names(tmp_path)


@pytest.mark.parametrize("key", [np.nan, None, ("a", np.nan), Path("=1+1"), pd.NaT])
def test_any_key_can_name_a_member_and_none_becomes_a_formula(key, tmp_path):
    other = ("b", 2.0) if isinstance(key, tuple) else 2.0
    runs = fwlib.ensemble({key: pair(), other: pair()}, 2, keep=lambda run: 7, progress=False)
    for path in fwlib.write_run(runs, tmp_path)[:-1]:
        assert "\n=" not in path.read_text("utf-8")
    assert pd.read_csv(tmp_path / "kept.csv")["kept"].tolist() == [7, 7]


def test_an_ensemble_of_flows_is_written_and_read_in_its_own_seasons(tmp_path):
    runs = fwlib.ensemble([fwlib.parameterise(marsh())], 2, progress=False)
    fwlib.write_run(runs, tmp_path)
    table = pd.read_csv(tmp_path / "seasonal_biomass.csv", index_col="season")
    assert table.index.tolist() == ["start of wet", "wet", "start of dry", "dry"]
    assert seasonal.outlook(runs, season="dry")["median"]["fish"] == pytest.approx(
        table["fish"]["dry"]
    )


def test_a_report_that_fails_leaves_the_tables(tmp_path):
    with pytest.raises(ZeroDivisionError):
        fwlib.write_run(fwlib.simulate(pair(), 2), tmp_path, broken)
    assert names(tmp_path) == RUN


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "more"),
    [
        ("fwlib.report._findings.findings", set()),
        ("fwlib.report._page.page_of", {*OF_A_SCENARIO, "draws.csv", "outlook.csv"}),
        (
            "fwlib.cli._questions._ensembles",
            {*OF_A_SCENARIO, "report.html"},
        ),
    ],
)
def test_the_command_writes_all_that_came_before_a_failure(step, more, tmp_path, monkeypatch):
    monkeypatch.setattr(step, broken)
    flags = "--years=3", "--remove=rabbit", "--draws=2"
    with pytest.raises(ZeroDivisionError):
        cli.main(["run", "example", "--out", str(tmp_path), *flags])
    assert names(tmp_path) == RUN | more


@pytest.mark.slow
def test_a_scenario_is_written_though_its_base_blows_up(tmp_path, capsys):
    fwlib.save_model(lone_prey(competition=0), tmp_path / "model.json")
    words = ["run", str(tmp_path / "model.json"), "--out", str(tmp_path / "out")]
    assert cli.main([*words, "--harvest", "vole=3"]) == 1
    assert "The unchanged model cannot be run" in capsys.readouterr().err
    assert "Not all that was asked for" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_a_later_run_leaves_no_table_of_an_earlier_scenario(tmp_path):
    words = ["run", "example", "--out", str(tmp_path), "--years=2"]
    assert cli.main([*words, "--remove=rabbit"]) == 0
    assert cli.main(words) == 0
    assert names(tmp_path) == RUN | {"outcomes.csv", "report.html"}
