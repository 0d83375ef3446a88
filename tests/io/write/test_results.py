import csv
import json
from dataclasses import replace

import pandas as pd
import pytest
from invented import lone_prey, pair

import fwlib
from fwlib._io.write import results
from fwlib.errors import InputError

FILES = ["biomass.csv", "species_parameters.csv", "link_parameters.csv", "summary.json"]


@pytest.fixture
def run():
    return fwlib.simulate(pair(), 2)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_the_tables_hold_the_run_to_the_last_digit(run, tmp_path):
    paths = fwlib.write_run(run, tmp_path / "new" / "folder")
    assert [path.name for path in paths] == FILES
    header, *weeks = rows(paths[0])
    assert header == ["time", "owl", "vole"]
    assert [[*map(float, week)] for week in weeks] == run.biomass.reset_index().to_numpy().tolist()
    assert pd.read_csv(paths[1], index_col="species").loc["owl", "mortality"] == 0.05
    assert rows(paths[2]) == [
        ["predator", "prey", "summer", "winter", "mean", "amplitude", "peak"],
        ["owl", "vole", "20.0", "20.0", "20.0", "0.0", "summer"],
    ]


@pytest.mark.parametrize(
    ("name", "written"),
    [
        *((name, f"'{name}") for name in ["=1+1", "+1", "-1", "@A1", "\t=1+1"]),
        *((name, name) for name in ["żubr", 'a, "b"', "a\r=1+1", "time"]),
    ],
)
def test_a_name_stays_text(name, written, tmp_path):
    model = pair()
    prey = model.prey.rename({"vole": name}).assign(common_name=name)
    model = replace(model, prey=prey, links=model.links.rename({"vole": name}))
    biomass, species, links, _ = fwlib.write_run(fwlib.simulate(model, 1), tmp_path)
    assert rows(biomass)[0] == ["time", "owl", written]
    assert rows(species)[2][:3] == [written, "prey", written]
    assert rows(links)[1][1] == written
    for path in biomass, species, links:
        assert path.read_bytes().startswith(b"\xef\xbb\xbf") != name.isascii()


def test_a_second_run_replaces_the_first_and_nothing_else(run, tmp_path):
    (tmp_path / "notes.txt").write_text("mine", encoding="utf-8")
    fwlib.write_run(run, tmp_path)
    fwlib.write_run(fwlib.simulate(pair(), 3), tmp_path)
    after = contents(tmp_path)
    assert set(after) == {*FILES, "notes.txt"}
    assert after["notes.txt"] == b"mine"
    assert json.loads(after["summary.json"])["settings"]["years"] == 3


@pytest.mark.parametrize("after_a_run", [False, True])
@pytest.mark.parametrize("name", FILES)
def test_a_file_of_the_users_is_never_overwritten(name, after_a_run, run, tmp_path):
    if after_a_run:
        fwlib.write_run(run, tmp_path)
    (tmp_path / name).write_text('{"mine": true}', encoding="utf-8")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{name} is in the way"):
        fwlib.write_run(run, tmp_path)
    assert contents(tmp_path) == before


def test_a_file_cannot_be_the_folder(run, tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match="taken is a file"):
        fwlib.write_run(run, tmp_path / "taken")
    with pytest.raises(InputError, match="cannot be written to"):
        fwlib.write_run(run, tmp_path / "taken" / "inside")


def test_a_failure_at_the_last_file_leaves_the_earlier_run_whole(run, tmp_path, monkeypatch):
    def fill_the_disk(*_):
        raise OSError(28, "No space left on device")

    fwlib.write_run(run, tmp_path)
    before = contents(tmp_path)
    monkeypatch.setattr(results, "_summarise", fill_the_disk)
    with pytest.raises(InputError, match="No space left"):
        fwlib.write_run(fwlib.simulate(pair(), 3), tmp_path)
    assert contents(tmp_path) == before


def test_a_run_with_no_report_removes_the_outdated_one(tmp_path):
    run = fwlib.simulate(pair(), 1)
    assert tmp_path / "report.html" in fwlib.write_run(run, tmp_path, report="<p>Old")
    fwlib.write_run(run, tmp_path)
    assert not (tmp_path / "report.html").exists()
    (tmp_path / "report.html").write_text("Mine", encoding="utf-8")
    fwlib.write_run(run, tmp_path)
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == "Mine"


def test_the_link_table_uses_the_webs_own_seasons(tmp_path):
    fwlib.write_run(fwlib.simulate(replace(pair(), seasons=("wet", "dry")), 1), tmp_path)
    assert (tmp_path / "link_parameters.csv").read_text(encoding="utf-8").splitlines() == [
        "predator,prey,wet,dry,mean,amplitude,peak",
        "owl,vole,20.0,20.0,20.0,0.0,wet",
    ]


def small_ensemble(keep=None, names=("a", "b", "c")):
    models = dict(zip(names, [pair(), lone_prey(competition=0), lone_prey()], strict=True))
    with pytest.warns(RuntimeWarning, match="1 of 3"):
        return fwlib.ensemble(models, 20, keep=keep, progress=False)


@pytest.mark.parametrize("names", ["abc", [("x", 1), ("x", 2), ("y", 1)]])
def test_an_ensemble_is_stored_as_plain_tables(tmp_path, names):
    runs = small_ensemble(lambda run: len(run.persisting), names)
    fwlib.write_run(runs, tmp_path)
    levels = runs.final_biomass.index.nlevels

    def read(name, more=0):
        keys = list(range(levels + more))
        return pd.read_csv(tmp_path / f"{name}.csv", index_col=keys)

    for name in "final_biomass", "extinction_times":
        pd.testing.assert_frame_equal(read(name), getattr(runs, name), check_names=False)
    winter = read("seasonal_biomass", 1).xs("winter", level="season")
    pd.testing.assert_frame_equal(winter, runs.seasonal_biomass["winter"], check_names=False)
    assert read("failures")["message"].to_dict() == {names[1]: str(runs.failures[names[1]])}
    assert read("kept")["kept"].to_dict() == runs.kept
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert (summary["members"], summary["failed"]) == (3, 1)


@pytest.mark.parametrize(
    ("keep", "columns", "rows"),
    [
        (lambda run: run.biomass.iloc[:2], ["member", "time", "owl", "vole"], 4),
        (lambda run: run.biomass.max(), ["member", "species", "kept"], 3),
        (lambda run: {"years": run.years}, ["member", "level_1", "kept"], 2),
    ],
)
def test_kept_tables_are_stacked(tmp_path, keep, columns, rows):
    fwlib.write_run(small_ensemble(keep), tmp_path)
    kept = pd.read_csv(tmp_path / "kept.csv")
    assert (list(kept), len(kept)) == (columns, rows)


@pytest.mark.parametrize("keep", [lambda run: run, lambda run: {"run": run}])
def test_what_fits_no_table_is_left_out_with_a_warning(tmp_path, keep):
    runs = small_ensemble(keep)
    with pytest.warns(RuntimeWarning, match="does not fit a table"):
        assert "kept.csv" not in [path.name for path in fwlib.write_run(runs, tmp_path)]


def test_a_run_and_an_ensemble_replace_each_other_but_no_edited_file(tmp_path):
    run = fwlib.simulate(pair(), 1)
    for result in run, small_ensemble(), run, fwlib.ensemble([], progress=False):
        assert set(fwlib.write_run(result, tmp_path)) == set(tmp_path.iterdir())
    (tmp_path / "failures.csv").write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match=r"failures\.csv is in the way"):
        fwlib.write_run(small_ensemble(), tmp_path)


def test_a_report_may_be_given_as_a_function(tmp_path):
    run = fwlib.simulate(pair(), 1)
    early = fwlib.write_run(run, tmp_path / "early", "page")
    late = fwlib.write_run(run, tmp_path / "late", lambda: "page")
    assert [path.read_bytes() for path in late] == [path.read_bytes() for path in early]
    with pytest.raises(InputError, match="is in the way"):
        fwlib.write_run(
            run, tmp_path / "late", lambda: str(late[0].write_text("mine", encoding="utf-8"))
        )
    assert late[0].read_text(encoding="utf-8") == "mine"
