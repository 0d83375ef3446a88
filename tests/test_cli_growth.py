"""What the command says of limited growth, of harvests that no animal bears, and of balances."""

import json
from pathlib import Path

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from invented import web, wholly_eaten

import fwlib
from fwlib import cli, seasonal
from fwlib.cli import _run
from fwlib.report import _sweep
from fwlib.report._findings import findings

MARSH = fwlib.datasets.example(flows=True)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A working folder with three webs in it, and no field tables."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FWLIB_DATA", raising=False)
    monkeypatch.setenv("FWLIB_CACHE", str(tmp_path / "cache"))
    for name, each in ("wood", web()), ("marsh", MARSH), ("eaten", wholly_eaten()):
        fwlib.write_web(each, name)


def run(source, *flags):
    return cli.main(["run", source, "--out", "out", "--years=12", *flags])


def page():
    return BeautifulSoup(Path("out/report.html").read_text(encoding="utf-8"), "html.parser")


def settings():
    return json.loads(Path("out/summary.json").read_bytes())["settings"]


def cautions(model, source):
    said = findings(fwlib.simulate(model, 4), web=source).sentences
    return " ".join(each for each in said if "--limit-growth" in each)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "harvest", "species", "most"),
    [
        ("wood", "owl=2", "owl", "1.05"),  # ln 3 − 1/20
        ("marsh", "bass=3", "bass", "2.19"),  # P/B is 2.13 for 180 days, and 2.24 for 185.
        ("bialowieza", "wolf=0.3", "Canis_lupus", "0.134"),
    ],
)
def test_a_harvest_beyond_replacement_is_flagged_beside_its_number(
    source, harvest, species, most, capsys
):
    assert run(source, "--harvest", harvest) == 0
    (line,) = (each for each in capsys.readouterr().out.splitlines() if "--limit-growth" in each)
    assert f"more than the {most} that it could really replace" in line
    assert line in page().find(class_="findings").text
    table = page().find(attrs={"aria-label": "The scenario and the unchanged model"})
    (row,) = (each for each in table("tr") if "--limit-growth" in each.text)
    name, _, _, ratio, caution, *_ = (cell.text for cell in row(["th", "td"]))
    assert name.startswith(species)
    assert f"(×{ratio})" in line
    assert most in caution

    assert run(source, "--harvest", harvest, "--limit-growth") == 0
    printed = capsys.readouterr().out
    assert "limited growth" in printed.splitlines()[0]
    assert "--limit-growth" not in printed + page().text
    assert settings()["limit_growth"] is True


@pytest.mark.parametrize(
    ("harvests", "is_flagged"),
    [
        ([("owl", 1)], False),
        ([("owl", 0.6), ("owl", 0.6)], True),
        ([("owl", 4, 0.5, 0.75, 1)], False),  # A quarter of each year.
        ([("owl", 5, 0.5, 0.75, 1)], True),
        ([("owl", 2, 1, 2)], True),  # For one year only.
        ([("owl", 2, 50)], False),  # After the run.
        ([("vole", 50)], False),  # A prey grows at its real rate.
    ],
)
def test_it_is_a_years_whole_harvest_that_counts(harvests, is_flagged):
    model = fwlib.parameterise(web())
    for harvest in harvests:
        model = seasonal.harvest(model, *harvest)
    assert bool(cautions(model, web())) == is_flagged


def test_a_model_alone_says_that_it_cannot_tell():
    model = seasonal.harvest(fwlib.parameterise(web()), "owl", 2)
    assert "what it can replace is not known here" in cautions(model, None)


@pytest.mark.slow
@pytest.mark.parametrize(("source", "tables"), [("wood", web()), ("marsh", MARSH)])
def test_the_limit_reaches_the_balance_the_draws_and_the_sweep(source, tables, capsys):
    assert run(source, "--limit-growth", "--balance", "--draws=2") == 0
    assert "comes back after any one" in capsys.readouterr().out
    assert page().find(attrs={"aria-label": "Overlap with the observed diets"})
    written = pd.read_csv("out/species_parameters.csv", index_col="species")["efficiency"].dropna()
    model = fwlib.parameterise(tables, limit_growth=True)
    assert written.to_dict() == pytest.approx(model.predators["efficiency"].to_dict())
    if source == "marsh":
        assert _sweep.recipe_of(model, tables, model).model(tables, 0.1).limit_growth


def test_a_saved_model_keeps_its_limit_and_cannot_gain_one(capsys):
    fwlib.save_model(fwlib.parameterise(web()), "usual.json")
    assert run("usual.json", "--limit-growth") == 1
    assert "was estimated without a limit on growth" in capsys.readouterr().err
    fwlib.save_model(fwlib.parameterise(web(), "I", limit_growth=True), "limited.json")
    assert cli.main(["check", "limited.json"]) == 0
    assert "Under type I no predator is ever full" in capsys.readouterr().out


def test_check_lists_each_estimate_of_production_in_the_webs_own_seasons(capsys):
    assert cli.main(["check", "marsh", "--limit-growth"]) == 0
    assert "- snails: wet P/B = 6 1/y (" in capsys.readouterr().out


@pytest.mark.slow
def test_the_remedy_for_a_compartment_that_nothing_limits_works(capsys):
    assert run("eaten", "--remove=snails", "--self-limitation=1") == 1
    assert capsys.readouterr().err.count("--limit-growth") == 2  # The warning, and the error.
    assert run("eaten", "--remove=snails", "--self-limitation=1", "--limit-growth") == 0


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_a_balanced_model_under_the_other_forcing_is_not_called_balanced(capsys):
    fwlib.save_model(fwlib.balance(fwlib.parameterise(web()), web()).model, "balanced.json")
    for flag in "--forcing=step", "--winter-days=150":
        assert run("balanced.json", flag) == 0
        for said in capsys.readouterr().out, page().text:
            assert "balanced under the sinusoid, and runs here under the step" in said
            assert "was balanced to its counts" not in said
        assert (settings()["forcing"], settings()["balanced_under"]) == ("step", "sinusoid")


@pytest.mark.slow
def test_the_results_of_a_slow_flow_web_do_not_wait_for_its_report(capsys, monkeypatch):
    assert run("marsh") == 0
    usual = capsys.readouterr().out
    monkeypatch.setattr(_run, "_SLOW_SECONDS", 0)
    monkeypatch.setattr(_run, "shows_bars", lambda: True)
    assert run("marsh") == 0
    printed = capsys.readouterr()
    assert printed.out == usual
    assert "6/6" in printed.err  # The repeated runs' progress.

    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(_sweep, "_run_alike", interrupted)
    assert run("marsh", "--self-limitation=0.3") == 130
    assert "compartments are alive" in capsys.readouterr().out
    assert settings()["self_limitation"] == 0.3
    assert not Path("out/report.html").exists()  # It was of the earlier run.


@pytest.mark.slow
def test_a_long_balance_gives_a_log_plain_lines(capsys, monkeypatch):
    monkeypatch.setattr("fwlib.seasonal._analyse.balancing._QUIET_SECONDS", 0)
    assert run("marsh", "--balance") == 0
    log = capsys.readouterr().err
    assert "fwlib: balancing: 0 years simulated" in log
    assert "\r" not in log
