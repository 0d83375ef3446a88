import json
import os
import subprocess
import sys
from types import SimpleNamespace

import pandas as pd
import pytest
from files import grids, put, save
from invented import lone_prey, marsh, pair

import fwlib
from fwlib import cli


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An empty working folder, and no field tables."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FWLIB_DATA", raising=False)
    monkeypatch.setenv("FWLIB_CACHE", str(tmp_path / "cache"))
    return tmp_path


def summary(folder):
    return json.loads((folder / "out" / "summary.json").read_bytes())


@pytest.mark.slow
def test_called_from_a_program_the_command_leaves_its_environment_alone(monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    before = dict(os.environ)
    assert cli.main(["run", "example", "--years", "2", "--out", "out"]) == 0
    assert dict(os.environ) == before


@pytest.mark.slow
def test_the_forest_runs_with_no_tables_in_an_ascii_terminal(folder):
    command = [sys.executable, "-m", "fwlib", "run", "bialowieza", "--out", "out"]
    done = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert "117 of 142 species are alive at year 100" in done.stdout
    assert "Extinctions" in (folder / "out" / "report.html").read_text(encoding="utf-8")

    biomass = pd.read_csv("out/biomass.csv")
    written = summary(folder)
    assert (biomass.columns[0], biomass.shape) == ("time", (5201, 143))
    counts = [written[key] for key in ("format_version", "modelled", "persisting", "extinct")]
    assert counts == [1, 142, 117, 25]
    assert set(written["extinction_times"]) == set(biomass.columns[biomass.iloc[-1] == 0])


@pytest.mark.slow
def test_every_option_reaches_the_run(folder, capsys):
    options = {"response": "I", "regulation": "data", "years": 2.5, "forcing": "step"}
    flags = [f"--{key}={value}" for key, value in options.items()]
    assert cli.main(["run", "bialowieza", "--out", "out", *flags]) == 0
    assert options.items() < summary(folder)["settings"].items()
    assert "growth rates in the authors' archive" in capsys.readouterr().out
    expected = fwlib.simulate(fwlib.datasets.bialowieza_model("I", "data"), 2.5, forcing="step")
    written = pd.read_csv("out/biomass.csv", index_col="time")
    assert written.to_numpy() == pytest.approx(expected.biomass.to_numpy())


@pytest.mark.slow
def test_a_saved_model_runs_with_its_own_response(folder):
    fwlib.save_model(pair("I"), "pair.json")
    assert cli.main(["run", "pair.json", "--out", "out"]) == 0
    assert (summary(folder)["modelled"], summary(folder)["settings"]["response"]) == (2, "I")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("bialowieża", "WEB is 'bialowieża', which does not exist. Give a folder"),
        ("bialowieza --years 0", "years is 0"),
        ("bialowieza --years nan", "years is nan"),
        ("bialowieza --years 1e9", "the limit is 2 GB"),
        ("pair.json --response II", "cannot run with --response II"),
        ("boom.json", "'vole' blew up at year"),
    ],
)
def test_an_error_is_one_message_and_no_output(arguments, message, folder, capsys):
    fwlib.save_model(pair("I"), "pair.json")
    fwlib.save_model(lone_prey(competition=0), "boom.json")
    assert cli.main(["run", *arguments.split(), "--out", "out"]) == 1
    printed = capsys.readouterr()
    assert message in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert not (folder / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("--version", 0, f"fwlib {fwlib.__version__}"),
        ("run --help", 0, "example: fwlib run bialowieza"),
        ("", 2, "required: command"),
        ("run bialowieza", 2, "required: --out"),
        ("run bialowieza --out out --response III", 2, "invalid choice"),
    ],
)
def test_help_and_wrong_usage(arguments, code, message, capsys):
    with pytest.raises(SystemExit) as caught:
        cli.main(arguments.split())
    assert caught.value.code == code
    assert message in "".join(capsys.readouterr())


def test_ctrl_c_ends_quietly(folder, monkeypatch, capsys):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(fwlib.seasonal, "simulate", interrupt)
    assert cli.main(["run", "bialowieza", "--out", "out"]) == 130
    assert capsys.readouterr().err == "fwlib: interrupted\n"
    assert not (folder / "out").exists()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
@pytest.mark.parametrize("web", ["my web", "mine.xlsx"])
def test_init_check_and_run_make_a_whole_workflow(web, folder, capsys):
    assert cli.main(["init", web]) == 0
    before = contents(folder)
    assert cli.main(["check", web]) == 0
    assert "partridge: biomass_max = 97.5 g/ha (from the largest" in capsys.readouterr().out
    assert cli.main(["init", web]) == 1
    assert contents(folder) == before

    assert cli.main(["run", web, "--out", "out", "--years", "2", "--response", "I"]) == 0
    expected = fwlib.simulate(fwlib.parameterise(fwlib.datasets.example(), "I"), 2).biomass
    written = pd.read_csv("out/biomass.csv", index_col="time")
    assert written.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-12)
    assert "<h1>Invented farmland</h1>" in (folder / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize("command", ["check web", "run web --out out"])
def test_every_problem_is_printed_and_nothing_is_written(command, folder, capsys):
    tables = grids()
    for number, row in enumerate(tables["diets"][1:]):
        row[:2] = f"eater {number}", f"food {number}"
    save(folder / "web", tables)
    assert cli.main(command.split()) == 1
    assert "".join(capsys.readouterr()).count("\n- diets.csv, row") == 40
    assert not (folder / "out").exists()


@pytest.mark.slow
def test_a_warning_reaches_the_terminal_and_the_report(folder, capsys):
    # A folder that holds a web comes before the built-in of the same name.
    save(folder / "example", put(grids(), "predators", 3, "daily_intake", "250"))
    assert cli.main(["run", "example", "--out", "out", "--years", "1"]) == 0
    assert "3.57 times the body mass" in capsys.readouterr().err
    assert "3.57 times the body mass" in (folder / "out" / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_a_run_overwrites_only_its_own_files(folder, capsys):
    web = save(folder / "web", grids())
    before = contents(web)
    command = ["run", "web", "--out", "web", "--years", "1"]
    assert [cli.main(command), cli.main(command)] == [0, 0]
    assert before.items() < contents(web).items()

    (web / "report.html").write_text("My notes", encoding="utf-8")
    before = contents(web)
    assert cli.main(command) == 1
    assert "report.html is in the way" in capsys.readouterr().err
    assert contents(web) == before


@pytest.fixture
def reported(monkeypatch):
    """The web and the remarks that each report is made from."""
    calls = []

    def undrawn(found, run, web, warnings, *_):
        calls.append((web, warnings))
        return ""

    monkeypatch.setattr("fwlib.report._page.page_of", undrawn)
    return calls


@pytest.mark.parametrize(
    ("web", "flags", "q"), [("example", [], 0.5), ("marsh.xlsx", ["--self-limitation=0.2"], 0.2)]
)
def test_a_flow_web_goes_from_init_to_results(web, flags, q, reported, folder, capsys):
    assert cli.main(["init", web, "--flows"]) == 0
    assert cli.main(["check", web, *flags]) == 0
    assert cli.main(["run", web, "--out", "out", "--years", "2", *flags]) == 0
    printed = "".join(capsys.readouterr())
    assert f"no problems (7 living compartments, 21 flows, self-limitation {q})" in printed
    assert f"self-limitation {q}, biomass in g C/m²" in printed
    assert "7 of 7 living compartments are alive at year 2" in printed
    assert printed.count("0.5 is assumed") == (0 if flags else 2)
    ((given, remarks),) = reported
    assert given.name == "Invented marsh"
    assert ["0.5 is assumed" in remark for remark in remarks] == ([] if flags else [True])

    model = fwlib.parameterise(fwlib.datasets.example(flows=True), self_limitation=q)
    written = pd.read_csv("out/biomass.csv", index_col="time")
    assert written.to_numpy() == pytest.approx(fwlib.simulate(model, 2).biomass.to_numpy())
    settings = {"wet_days": 180, "unit": "g C/m²", "self_limitation": q, "forcing": "step"}
    assert settings.items() < summary(folder)["settings"].items()
    everything = printed + b"".join(contents(folder / "out").values()).decode()
    assert [word for word in ("g/ha", "summer", "winter", "from flows") if word in everything] == []


@pytest.mark.slow
@pytest.mark.parametrize("flags", ["", "--self-limitation 0.25 --response I --forcing step"])
def test_a_saved_flow_model_runs_with_its_own_self_limitation(flags, folder, capsys):
    fwlib.save_model(fwlib.parameterise(marsh(), self_limitation=0.25), "marsh.json")
    assert cli.main(["run", "marsh.json", "--out", "out", "--years", "2", *flags.split()]) == 0
    assert "assumed" not in capsys.readouterr().out
    assert summary(folder)["settings"]["self_limitation"] == 0.25


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("marsh --response II", "--response II is not for a flow web"),
        ("marsh --regulation model", "--regulation model is not for a flow web"),
        ("marsh --forcing sinusoid", "--forcing sinusoid is not for a flow web"),
        ("marsh.json --forcing sinusoid", "--forcing sinusoid is not for a flow web"),
        (
            "marsh --self-limitation 1.5",
            "--self-limitation is 1.5. Use a finite number from 0 to 1",
        ),
        ("marsh.json --self-limitation 0", "estimated with self-limitation 0.5, so it cannot run"),
        ("farm --self-limitation 0", "--self-limitation is for a flow web"),
        ("example --self-limitation 0.5", "--self-limitation is for a flow web"),
        ("bialowieza --self-limitation 0.5", "--self-limitation is for a flow web"),
        ("pair.json --self-limitation 0.5", "--self-limitation is for a flow web"),
    ],
)
def test_an_option_for_the_other_kind_of_web_is_refused(arguments, message, folder, capsys):
    fwlib.write_web(marsh(), "marsh")
    fwlib.save_model(fwlib.parameterise(marsh()), "marsh.json")
    fwlib.save_model(pair("I"), "pair.json")
    save(folder / "farm", grids())
    assert cli.main(["run", *arguments.split(), "--out", "out"]) == 1
    assert message in capsys.readouterr().err
    assert not (folder / "out").exists()


@pytest.mark.parametrize(
    ("system", "path", "typed"),
    [
        ("win32", r"webs\żubr", r"webs\żubr"),
        ("win32", r"my webs\R&D", r'"my webs\R&D"'),
        ("linux", "my webs/mine", "'my webs/mine'"),
    ],
)
def test_init_suggests_a_command_that_the_users_shell_takes(system, path, typed, monkeypatch):
    monkeypatch.setattr(cli, "sys", SimpleNamespace(platform=system))
    assert cli._quoted(path) == typed
