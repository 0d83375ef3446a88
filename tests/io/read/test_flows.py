"""Flow webs as tables."""

from dataclasses import replace

import pytest
from files import (
    assert_same_flows,
    each_cell,
    grids,
    is_number,
    only_problem,
    put,
    renamed,
    save,
    saved,
    workbook,
)
from invented import assert_same_model, marsh

import fwlib
from fwlib.datasets._example import FLOWS_FOLDER, FOLDER
from fwlib.errors import InputError, InputWarning

TOML = (FLOWS_FOLDER / "web.toml").read_text(encoding="utf-8")
BARE = 'seasons = ["wet", "dry"]\n'
EXAMPLE = fwlib.datasets.example(flows=True)


@pytest.fixture
def tables():
    return grids(FLOWS_FOLDER)


def test_the_example_has_its_files_values_and_closed_budgets():
    assert (EXAMPLE.name, EXAMPLE.unit, EXAMPLE.summer_days) == ("Invented marsh", "g C/m²", 180)
    assert EXAMPLE.flows.loc["algae", "minnows"].tolist() == [3, 0.5]
    assert EXAMPLE.compartments.loc["storks"].tolist()[:3] == [True, 0, 0.002]
    found = fwlib.check_web(FLOWS_FOLDER, self_limitation=0.2)
    assert (found.problems, found.warnings, found.notes) == ((), (), ())
    assert_same_model(found.model, fwlib.parameterise(EXAMPLE, self_limitation=0.2))
    assert "storks: biomass_wet (absent in wet, so it rests" in repr(found)


def test_tables_are_read_as_people_save_them(tables, tmp_path):
    put(tables, "compartments", 8, "biomass_wet", "")
    put(tables, "flows", 14, "wet", "-")
    tables["flows"] = [[row[0].upper(), f" {row[1]} ", *row[2:]] for row in tables["flows"]]
    tables = renamed(tables, {"biomass_wet": "Biomass Wet (gC m-2)", "dry": "Dry [g C/m2/yr]"})
    tables = each_cell(tables, lambda cell: cell.replace(".", ",") if is_number(cell) else cell)
    save(tmp_path, tables, TOML, "utf-16", delimiter=";")
    assert_same_flows(fwlib.read_flows(tmp_path), EXAMPLE)


def test_a_workbook_may_give_a_unit_beside_the_season_length(tables, tmp_path):
    tables["web"] = [["seasons", "wet", "dry"], ["dry_days", "20", "weeks"], ["flows per", "Year"]]
    web = fwlib.read_flows(saved(workbook(tables), tmp_path))
    assert_same_flows(web, replace(EXAMPLE, summer_days=225, name="Flow web", unit="own units"))


@pytest.mark.parametrize(
    ("settings", "wet", "dry"),
    [
        ('wet_days = 73\nflows_per = "day"', 365, 365),
        ('wet_days = 73\nflows_per = "season"', 5, 1.25),
        ('dry_days = 292\nflows_per = "season"', 5, 1.25),
        ('wet_days = 73\ndry_days = 292\nflows_per = "year"', 1, 1),
    ],
)
def test_flows_become_yearly_and_biomass_stays(settings, wet, dry, tables, tmp_path):
    web = fwlib.read_flows(save(tmp_path, tables, BARE + settings))
    assert web.summer_days == 73
    assert web.flows.loc["algae", "snails"].tolist() == [40 * wet, 12 * dry]
    detritus = [2000, 2000, 0, 0, 100 * wet, 20 * dry, 543 * wet, 317.1 * dry]
    assert web.compartments.loc["detritus"].tolist()[1:] == detritus
    assert web.compartments.loc["algae", "import_dry"] == 260 * dry


@pytest.mark.parametrize(
    ("toml", "messages"),
    [
        (None, ["web.toml: the seasons' names are", "season length is", "time unit is missing"]),
        (BARE, ["such as wet_days = 180", "such as flows_per ="]),
        ('wet_days = 9\nflows_per = "day"', ["the seasons' names are missing"]),
        (BARE + 'wet_days = 400\nflows_per = "month"', ["row 2: wet_days is 400", "is 'month'"]),
        (TOML + "dry_days = 180", ["the two seasons last 360 days"]),
        (BARE + 'wet_days = 9\ndry_days = 9\nflows_per = "day"', ["row 3: the two seasons last"]),
        (TOML.replace("wet_days", "summer_days"), ["Did you mean 'wet_days'", "length is missing"]),
        (TOML + "efficiency = 0.1", ["row 7: 'efficiency' is not a setting"]),
        (TOML + 'pair_by = "name"', ["pair_by is for SCOR files"]),
    ],
)
def test_settings_have_no_defaults_and_must_agree(toml, messages, tables, tmp_path):
    problems = fwlib.check_web(save(tmp_path, tables, toml)).problems
    for problem, message in zip(problems, messages, strict=True):
        assert message in problem


@pytest.mark.parametrize(
    ("column", "header", "message"),
    [
        ("wet", "wet (g C/m²/day)", 'is per day, but flows_per is "year"'),
        ("wet", "wet_per_day", 'is per day, but flows_per is "year"'),
        ("wet", "wet (per month)", "is per month"),
        ("dry", "dry (mg C m-2 y-1)", "but the web's unit is 'g C/m²'"),
        ("dry", "dry (%)", "the unit is '%'"),
        ("import_wet", "import_wet [g N/m²]", "but the web's unit is"),
        ("biomass_dry", "biomass_dry, kg/ha", "but the web's unit is"),
        ("biomass_dry", "biomass_dry (g C/m²/yr)", "is not a unit of biomass"),
    ],
)
def test_a_header_in_another_unit_is_refused(column, header, message, tables, tmp_path):
    problem = only_problem(save(tmp_path, renamed(tables, {column: header}), TOML))
    assert f"row 1, column {header}: " in problem
    assert message in problem


def test_the_unit_may_come_from_a_header(tables, tmp_path):
    toml = BARE + 'wet_days = 180\nflows_per = "day"'
    tables = renamed(tables, {"biomass_wet": "biomass_wet (kJ/m²)", "dry": "dry (kJ/m2/d)"})
    assert fwlib.read_flows(save(tmp_path, tables, toml)).unit == "kJ/m²"
    tables = renamed(tables, {"biomass_dry": "biomass_dry (J/m²)"})
    assert "unit is 'kJ/m²'" in only_problem(save(tmp_path, tables, toml))


def test_a_unit_in_a_cell_or_a_title_is_not_passed_over(tables, tmp_path):
    for row in tables["flows"]:
        row.append("Flow units" if row[0] == "source" else "g C/m²/y")
    assert_same_flows(fwlib.read_flows(save(tmp_path, tables, TOML)), EXAMPLE)
    put(tables, "flows", 4, "Flow units", "mg C/m²/y")
    put(tables, "flows", 5, "wet", "5 kg")
    put(tables, "flows", 6, "wet", "5%")
    tables["compartments"].insert(0, ["Table 2. Fluxes per day"])
    found = fwlib.check_web(save(tmp_path, tables, TOML))
    assert sorted(problem[:16] for problem in found.problems) == [
        f"flows.csv, row {row}" for row in (4, 5, 6)
    ]
    assert found.warnings[0].startswith("compartments.csv, row 1: 'per day' is per day, but")


def test_every_problem_comes_at_once_with_its_place(tables, tmp_path):
    put(tables, "flows", 2, "dry", "-12")
    put(tables, "flows", 3, "target", "Shrimps")
    put(tables, "flows", 14, "wet", "0.1")
    tables["flows"].append(["Algae", "minnows", "1", "1"])
    tables["compartments"].append(["BASS", *tables["compartments"][6][1:]])
    with pytest.raises(InputError) as caught:
        fwlib.read_flows(save(tmp_path, tables, BARE + "wet_days = 180"))
    expected = [
        ("web.toml", "time unit is missing"),
        ("flows.csv, row 2 ('algae to snails'), column dry", "-12 is not possible"),
        ("compartments.csv, row 10, column name", "'BASS' is a duplicate of row 7"),
        ("flows.csv, row 3, column target", "Did you mean 'shrimp'?"),
        ("flows.csv, row 23", "duplicate of row 4"),
        ("compartments.csv, row 8 ('storks'), column biomass_wet", "is at flows.csv, row 14."),
    ]
    for problem, (place, fault) in zip(caught.value.problems, expected, strict=True):
        assert problem.startswith(f"{place}: ")
        assert fault in problem


@pytest.mark.parametrize("column", ["dry", "biomass_wet", "living"])
def test_a_missing_column_is_not_taken_for_zeros(column, tables, tmp_path):
    problem = only_problem(save(tmp_path, renamed(tables, {column: "x"}), TOML))
    assert f"row 1: there is no column '{column}'. Add it" in problem


def test_a_totals_row_and_a_code_fence_are_not_compartments(tables, tmp_path):
    tables["compartments"].append(["Total", "", *["9.5"] * 8])
    tables["flows"] = [["```csv"], *tables["flows"], ["```"]]
    found = fwlib.check_web(save(tmp_path, tables, TOML))
    assert_same_flows(found.web, EXAMPLE)
    assert found.notes[0] == "compartments.csv, row 10: totals, not read."


def test_a_row_of_units_is_known_for_one(tables, tmp_path):
    tables["flows"].insert(1, ["", "", "g C/m²/d", "g C/m²/d"])
    assert "row 2: this is a row of units" in only_problem(save(tmp_path, tables, TOML))


def test_stray_files_are_named(tables, tmp_path):
    save(tmp_path, tables | {"flows (2)": tables["flows"], "imports": []}, TOML)
    (tmp_path / "old.scor").touch()
    with pytest.warns(InputWarning) as caught:
        fwlib.read_flows(tmp_path)
    names = [str(warning.message).partition(": it is not read")[0] for warning in caught]
    assert names == ["flows (2).csv", "imports.csv", "old.scor"]
    (tmp_path / "WET.dat").touch()
    assert "both tables and SCOR files: compartments.csv, flows.csv, WET" in only_problem(tmp_path)


def test_each_reader_points_to_the_other(tmp_path):
    for path in FLOWS_FOLDER, *fwlib.write_web(EXAMPLE, tmp_path / "flows.xlsx"):
        with pytest.raises(InputError, match=r"Read it with fwlib\.read_flows"):
            fwlib.read_web(path)
    for path in FOLDER, *fwlib.write_web(fwlib.datasets.example(), tmp_path / "diets.xlsx"):
        with pytest.raises(InputError, match=r"Read it with fwlib\.read_web"):
            fwlib.read_flows(path)


def test_a_folder_with_both_kinds_is_checked_as_diets_with_a_warning(tables, tmp_path):
    found = fwlib.check_web(save(tmp_path, grids() | tables))
    assert isinstance(found.web, fwlib.FoodWeb)
    assert "only the diets are read" in found.warnings[0]


def test_only_living_budgets_off_by_over_five_percent_are_warned_of(tables, tmp_path):
    put(tables, "compartments", 2, "respiration_wet", "240")
    put(tables, "compartments", 3, "respiration_wet", "460")
    put(tables, "compartments", 9, "respiration_dry", "1")
    (warning,) = fwlib.check_web(save(tmp_path, tables, TOML)).warnings
    assert warning.startswith("'algae': its wet budget is off by 10.0%, with 600 in and 540 out")


def test_check_web_takes_only_the_arguments_of_the_webs_kind():
    found = fwlib.check_web(marsh(), "I")
    assert found.model.self_limitation == 0.5
    assert "0.5 is assumed" in found.notes[0]
    assert "its response is type I" in only_problem(marsh(), response="II")
    assert "no regulation to choose" in only_problem(FLOWS_FOLDER, regulation="model")
    assert "self_limitation is 2" in only_problem(marsh(), self_limitation=2)
    assert "for a web of flows" in only_problem(FOLDER, self_limitation=0.5)
