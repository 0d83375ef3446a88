import json
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import plain
import pytest
from bs4 import BeautifulSoup
from invented import deep_web, edited, marsh, web

import fwlib
from fwlib import cli, seasonal
from fwlib.report._findings import findings
from fwlib.seasonal._analyse import search


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A working folder with two webs in it, and no field tables."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FWLIB_DATA", raising=False)
    monkeypatch.setenv("FWLIB_CACHE", str(tmp_path / "cache"))
    named = edited(deep_web(), "predators", "owl", common_name="Tawny Owl")
    fwlib.write_web(edited(named, "prey", "rat", common_name="szczur żółty"), "wood")
    fwlib.write_web(marsh(), "marsh")
    return tmp_path


@pytest.fixture
def asked(monkeypatch):
    """What the last report was made from. It is not drawn."""
    given = {}

    def noted(run, web, **others):
        given.update(others, run=run)
        return findings(run, web=web, **others)

    monkeypatch.setattr("fwlib.report._findings.findings", noted)
    monkeypatch.setattr("fwlib.report._page.page_of", lambda *_: "")
    return given


def run(*flags, source="wood", years=3):
    return cli.main(["run", source, "--out", "out", f"--years={years}", *flags])


def written():
    summary = json.loads(Path("out/summary.json").read_text(encoding="utf-8"))
    return pd.read_csv("out/biomass.csv", index_col="time"), summary


@pytest.mark.parametrize("forcing", ["sinusoid", "step"])
def test_removal_and_harvest_agree_with_the_plain_equations(forcing, asked):
    flags = "--remove", "EAGLE", "--harvest", "tawny_owl=0.5", "--harvest=stoat=1e0"
    assert run(*flags, f"--forcing={forcing}") == 0
    model = edited(fwlib.parameterise(deep_web()), "predators", "eagle", initial_biomass=0)
    for name, rate in ("owl", 0.5), ("stoat", 1):
        model = edited(
            model, "predators", name, mortality=model.predators["mortality"][name] + rate
        )
    biomass, summary = written()
    expected = plain.final_biomass(model, 3, forcing)
    assert biomass.iloc[-1].to_dict() == pytest.approx(expected.to_dict(), rel=1e-3, abs=0)
    assert summary["extinction_times"] == {"eagle": 0}
    assert len(summary["changes"]) == 3
    assert (asked["base"].model.changes, asked["base"].forcing) == ((), forcing)


def test_a_harvest_of_prey_agrees_with_the_plain_equations(asked):
    # With no seasons in its growth, a death rate is a lower growth rate.
    model = edited(fwlib.parameterise(web()), "prey", "rat", growth_amplitude=0, growth_rate=3)
    fwlib.save_model(model, "model.json")
    assert run("--harvest", "rat=1.25", source="model.json") == 0
    expected = plain.final_biomass(edited(model, "prey", "rat", growth_rate=1.75), 3)
    assert written()[0].iloc[-1].to_dict() == pytest.approx(expected.to_dict(), rel=1e-3)


def test_a_change_in_winter_gives_the_base_the_step_too(asked):
    assert run("--winter-days=150") == 0
    settings = written()[1]["settings"]
    assert (settings["forcing"], settings["summer_days"]) == ("step", 215)
    assert (asked["base"].forcing, asked["base"].model.summer_days) == ("step", 146)


@pytest.mark.slow
@pytest.mark.parametrize(("source", "gone"), [("wood", "eagle"), ("marsh", "heron")])
def test_all_the_questions_combine(source, gone, folder, capsys):
    eaten = {"wood": "Szczur Żółty", "marsh": "snail"}[source]
    flags = "--balance", "--remove", gone, f"--harvest={eaten}=0.1", "--winter-days=180"
    assert run(*flags, "--draws=3", source=source) == 0
    out, err = capsys.readouterr()
    assert "balancing" in err
    assert "3 draws" in err
    assert "\r" not in err  # No bar is drawn into a log.
    assert written()[1]["settings"]["balanced"] is True
    soup = BeautifulSoup((folder / "out" / "report.html").read_bytes(), "html.parser")
    assert [h["id"] for h in soup("h2")][:3] == ["scenario", "draws", "balance"]
    said = [item.string for item in soup.select(".findings li")]
    assert all(sentence in out for sentence in said)
    assert said[0].startswith("Balanced to its counts")
    assert re.search(rf"removes the {gone}, harvests the {eaten.lower()} at 0.1 a year and", out)
    assert "in 90% of the draws" in out
    assert "No parameter was tuned" not in soup.get_text()
    assert not re.search(r"\b(nan|inf|None|edited)\b(?! fell| was)", soup.main.get_text(" "))


@pytest.mark.slow
def test_the_draws_are_those_of_the_library_and_each_is_run_both_ways(asked):
    assert run("--draws=4", "--remove=stoat", "--response=I") == 0
    models = list(seasonal.draw_models(deep_web(), 4, "I", workers=1))
    for key, change in ("base_draws", replace), ("draws", lambda m: seasonal.remove(m, "stoat")):
        expected = fwlib.ensemble(map(change, models), 3, progress=False).final_biomass
        pd.testing.assert_frame_equal(asked[key].final_biomass, expected, rtol=1e-6)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")  # The command says it once, in its own words.
def test_a_balance_that_fails_is_never_presented_as_balanced(monkeypatch, folder, capsys):
    monkeypatch.setattr(search, "_MOST_ROUNDS", 1)
    monkeypatch.setattr(search, "_MOST_TRIALS", 2)
    assert run("--balance", "--draws=2") == 1
    out, err = capsys.readouterr()
    assert "the model is not balanced. The search did not converge" in err
    assert "Of the 2 draws, 2 could not be estimated, balanced or run" in out
    assert written()[1]["settings"]["balanced"] is False
    soup = BeautifulSoup((folder / "out" / "report.html").read_bytes(), "html.parser")
    assert soup.select_one(".findings li").string.startswith("Balancing failed")
    assert soup.select_one("#balance").string == "Balancing failed"
    assert "Balanced to" not in soup.get_text() + out


@pytest.mark.slow
def test_the_balanced_forest_needs_no_tables(asked, capsys):
    assert run("--balance", "--remove=wolf", source="bialowieza", years=100) == 0
    assert written()[1]["extinction_times"] == {"Canis_lupus": 0}
    assert "The unchanged model keeps 142" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--remove=stoot"], "'stoot' is not a modelled species here. Did you mean 'stoat'?"),
        (["--remove=tawny"], "Did you mean 'Tawny Owl'?"),
        (["--remove="], "'' is not a modelled species"),
        (["--remove=Worms"], "It is constant food"),
        (["--harvest=rat"], "Give NAME=RATE"),
        (["--harvest==1"], "Give NAME=RATE"),
        (["--harvest=rat=-1"], "is -1.0. Use a finite number that is 0 or more"),
        (["--harvest=rat=20%"], "is '20%'"),
        (["--harvest=rat=1_0"], "is '1_0'"),
        (["--harvest=rat=nan"], "is nan"),
        (["--harvest=rat=1", "--harvest=RAT=2"], "'rat' is harvested twice"),
        (["--harvest=rat=1", "--remove=rat"], "both removed and harvested"),
        (["--winter-days=365"], "--winter-days is 365.0"),
        (["--winter-days=100", "--forcing=sinusoid"], "--winter-days needs the step"),
        (["--draws=0"], "--draws is 0"),
        (["--draws=10001"], "from 2 to 10,000"),
    ],
)
def test_a_wrong_question_is_refused_and_nothing_is_written(flags, message, folder, capsys):
    assert run(*flags) == 1
    assert message in capsys.readouterr().err
    assert not (folder / "out").exists()


def test_a_common_name_that_two_species_share_is_not_guessed(capsys):
    model = fwlib.parameterise(web())
    fwlib.save_model(replace(model, prey=model.prey.assign(common_name="mouse")), "model.json")
    assert run("--remove=mouse", source="model.json") == 1
    assert "that could be 'rat' or 'thrush' or 'vole'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("source", "flags", "message"),
    [
        ("model.json", ["--balance"], "model.json is a model alone"),
        ("model.json", ["--draws=5"], "--draws needs the observations"),
        ("bialowieza", ["--draws=5"], "Run `fwlib fetch` first"),
        ("bialowieza", ["--balance", "--winter-days=150"], "Run `fwlib fetch` first"),
    ],
)
def test_what_needs_the_observations_says_so(source, flags, message, capsys):
    fwlib.save_model(fwlib.parameterise(web()), "model.json")
    assert run(*flags, source=source) == 1
    assert message in capsys.readouterr().err


def test_only_a_table_with_accents_gets_the_mark_that_excel_needs(asked, folder):
    assert run() == 0
    marked = {p.name for p in folder.glob("out/*.csv") if p.read_bytes()[:3] == b"\xef\xbb\xbf"}
    assert marked == {"species_parameters.csv", "outcomes.csv"}
    assert pd.read_csv("out/species_parameters.csv").columns[0] == "species"
