"""Flow webs of any number of seasons, from their files to their report."""

import json

import openpyxl
import pandas as pd
import pytest
from invented import edited, marsh, marsh_in_three, random_flows, recut
from pytest import approx

import fwlib
from fwlib import cli
from fwlib.errors import InputError

THREE = 'seasons = ["wet", "flood", "dry"]\nflows_per = "year"\n'


def same(one, other):
    assert (one.seasons, one.season_days) == (other.seasons, approx(other.season_days))
    for title in "compartments", "flows":
        mine, theirs = (getattr(web, title).sort_index().fillna(0.0) for web in (one, other))
        pd.testing.assert_frame_equal(mine, theirs, rtol=1e-12, atol=0)


def with_settings(folder, settings, web=None):
    fwlib.write_web(web or marsh_in_three(), folder)
    (folder / "web.toml").write_text(settings, "utf-8")
    return folder


def as_scor(web, season, leave_out=()):
    table = web.compartments.drop(list(leave_out)).fillna(0.0)
    numbers = {name: number for number, name in enumerate(table.index, start=1)}
    lines = [season, f"{len(table)} {table['living'].sum()}", *table.index]
    for quantity in "biomass", "import", "export", "respiration":
        values = table[f"{quantity}_{season}"]
        lines += [*(f"{numbers[name]} {value!r}" for name, value in values.items()), "-1"]
    flows = web.flows[season][web.flows[season] > 0]
    lines += [*(f"{numbers[a]} {numbers[b]} {flow!r}" for (a, b), flow in flows.items()), "-1"]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("name", ["web", "web.xlsx"])
@pytest.mark.parametrize("count", [1, 3, 12, 52])
def test_a_written_web_is_read_back(count, name, tmp_path):
    web = random_flows(count, count)
    fwlib.write_web(web, tmp_path / name)
    same(fwlib.read_flows(tmp_path / name), web)


@pytest.mark.parametrize(
    "lengths", ["wet_days = 100\nflood_days = 65", "dry_days = 200\nwet_days = 100"]
)
def test_any_one_length_may_be_left_out(lengths, tmp_path):
    assert fwlib.read_flows(with_settings(tmp_path, THREE + lengths)).season_days == (100, 65, 200)


def test_one_season_needs_no_length(tmp_path):
    web = recut(marsh(), {"annual": ("dry", 365)})
    same(
        fwlib.read_flows(with_settings(tmp_path, 'seasons=["annual"]\nflows_per="year"', web)), web
    )


def test_a_flow_per_season_is_over_that_seasons_own_length(tmp_path):
    settings = THREE.replace("year", "season") + "wet_days = 100\nflood_days = 65"
    flows = fwlib.read_flows(with_settings(tmp_path, settings)).flows.loc["algae", "snail"]
    assert flows.tolist() == approx([40 * 365 / 100, 40 * 365 / 65, 12 * 365 / 200])


@pytest.mark.parametrize(
    ("lengths", "message"),
    [
        ("wet_days=100\nflood_days=65\ndry_days=199", "row 5: the seasons last 364 days. Make"),
        ("wet_days=300\nflood_days=65", "last 365 days, without dry_days"),
        ("wet_days=100", "flood_days, dry_days are missing, and only one length may be left out"),
        ("wet_days=100\nflod_days=65", "'flod_days' is not a setting.*mean 'flood_days'"),
        ("wet_days=100\nflood_days=0", "flood_days is 0"),
        ("wet_days=100\nflood_days=65\nabsent_up_to=-1", "absent_up_to: |absent_up_to is -1"),
    ],
)
def test_lengths_that_make_no_year_are_refused(lengths, message, tmp_path):
    with pytest.raises(InputError, match=message):
        fwlib.read_flows(with_settings(tmp_path, THREE + lengths))


def test_a_sheet_may_have_a_season_in_each_cell(tmp_path):
    (path,) = fwlib.write_web(marsh_in_three(), tmp_path / "web.xlsx")
    book = openpyxl.load_workbook(path)
    book["web"].delete_rows(1, 20)
    for row in ["seasons", "wet", "flood", "dry"], ["wet_days", 100], ["flood_days", 65]:
        book["web"].append(row)
    book["web"].append(["flows_per", "year"])
    book.save(path)
    same(fwlib.read_flows(path), marsh_in_three())


@pytest.mark.filterwarnings("ignore:.*read as a long table")
def test_a_long_table_has_a_row_for_each_season(tmp_path):
    web = recut(marsh(), {"may": ("wet", 100), "late_may": ("wet", 65), "june": ("dry", 200)})
    fwlib.write_web(web, tmp_path)
    long = web.flows.rename_axis(columns="season").stack().rename("flow")
    long.to_csv(tmp_path / "flows.csv")
    same(fwlib.read_flows(tmp_path), web)


@pytest.mark.filterwarnings("ignore:.*absent in that season")
def test_each_season_has_a_scor_file_which_may_leave_out_the_absent(tmp_path):
    web = marsh_in_three()
    (tmp_path / "web.toml").write_text(THREE + "wet_days = 100\nflood_days = 65", "utf-8")
    (tmp_path / "wet.scor").write_text(as_scor(web, "wet", ["heron"]), "utf-8")
    (tmp_path / "dry.scor").write_text(as_scor(web, "dry"), "utf-8")
    with pytest.raises(InputError, match=r"flood\.scor is missing"):
        fwlib.read_flows(tmp_path)
    (tmp_path / "flood.scor").write_text(as_scor(web, "flood").replace("snail", "Snail"), "utf-8")
    same(fwlib.read_flows(tmp_path), web)
    (tmp_path / "flood.scor").write_text(as_scor(web, "flood").replace("snail", "snails"), "utf-8")
    with pytest.raises(InputError, match=r"'snails' is not in .*Did you mean 'snail'"):
        fwlib.read_flows(tmp_path)


def test_absence_written_as_a_tiny_biomass_is_noticed_and_can_be_read_as_such(tmp_path):
    token = {"biomass_wet": 1e-9, "import_wet": 1e-8, "export_wet": 1e-8}
    fwlib.write_web(edited(marsh(), "compartments", "heron", **token), tmp_path)
    (warning,) = [each for each in fwlib.check_web(tmp_path).warnings if "absent_up_to" in each]
    assert "'heron': its biomass is 1e-09 in wet" in warning
    assert "absent_up_to = 1e-09" in warning

    settings = (tmp_path / "web.toml").read_text("utf-8")
    (tmp_path / "web.toml").write_text(settings + "absent_up_to = 1e-09", "utf-8")
    found = fwlib.check_web(tmp_path)
    assert found.warnings == fwlib.check_web(marsh()).warnings
    assert "Read as absent in wet: 'heron'." in found.notes
    assert fwlib.simulate(found.model, 3).biomass.equals(
        fwlib.simulate(fwlib.parameterise(marsh()), 3).biomass
    )

    (tmp_path / "web.toml").write_text(settings + "absent_up_to = 0.3", "utf-8")
    assert "'fish': absent_up_to makes it absent in dry, but" in repr(fwlib.check_web(tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize("count", [1, 3, 52])
def test_the_command_answers_in_the_webs_own_seasons(count, tmp_path, capsys):
    web = marsh_in_three() if count == 3 else random_flows(0, count)
    fwlib.write_web(web, tmp_path / "web")
    words = ["run", str(tmp_path / "web"), "--out", str(tmp_path / "out"), "--years", "12"]
    target = web.compartments.index[1]
    assert cli.main([*words, "--limit-growth", "--harvest", f"{target}=1", "--draws", "2"]) == 0
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert all(f"Rate in {season}<" in page for season in web.seasons)
    assert "with step forcing" in page
    assert not [word for word in ("summer", "winter", "spring", "edited") if word in page]
    settings = json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))["settings"]
    assert [settings[f"{season}_days"] for season in web.seasons] == approx(web.season_days)
    links = pd.read_csv(tmp_path / "out" / "link_parameters.csv")
    assert links.columns.tolist() == ["predator", "prey", *web.seasons]
    assert cli.main([*words, "--winter-days", "100"]) == 1
    assert "is called winter" in capsys.readouterr().err
