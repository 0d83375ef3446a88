"""Other layouts and headers than ours are read, or else named in one problem."""

import csv
import re
from itertools import pairwise

import pytest
from files import (
    assert_reads_as_example,
    assert_same_flows,
    grids,
    matrices,
    only_problem,
    put,
    renamed,
    save,
    saved,
    workbook,
)
from invented import assert_same_model

import fwlib
from fwlib.datasets._example import FLOWS_FOLDER
from fwlib.errors import InputError, InputWarning

FLOW_TOML = (FLOWS_FOLDER / "web.toml").read_text(encoding="utf-8")
SERIES = "year,algae,red roach|1998,30,4|1999,33,5|2000,28,6|2001,31,4"


def long(rows, kept, label, *stems):
    """Keep the first columns, and give the rest rows. They come in one block for each stem."""
    header, *body = rows
    block = (len(header) - kept) // len(stems)
    result = [[*header[:kept], label, *stems]]
    for row in body:
        for at in range(kept, kept + block):
            season = header[at].split("_")[-1]
            result.append([*row[:kept], season, *row[at::block]])
    return result


def written_once(rows, mark=""):
    result = [rows[0]]
    for above, row in pairwise(rows):
        result.append([mark, *row[1:]] if row[0] == above[0] else row)
    return result


def numbered(rows, corner):
    header, *body = rows
    return [[*corner, *header], *([str(n), *row] for n, row in enumerate(body, 1))]


def as_r_writes(tables, change):
    return {
        title: change([[cell.replace(" ", ".") for cell in header], *body])
        for title, (header, *body) in tables.items()
    }


def without_first_header(rows):
    header, *body = rows
    return [header[1:], *body]


def changed(title, change):
    return lambda tables: tables | {title: change(tables[title])}


def under_a_banner(rows):
    header, *body = rows
    upper = ["" if name.startswith("density_") else name for name in header]
    upper[header.index("density_spring")] = "Density (N/ha)"
    lower = [name.removeprefix("density_") if "density" in name else "" for name in header]
    return [upper, lower, *body]


def long_densities(rows):
    densities_last = [[growth_rate, *others] for *others, growth_rate in rows]
    return long(densities_last, 6, "season", "density")


def with_totals(tables):
    tables["diets"][7:7] = [["red fox", "Total", "100", "100"], ["red fox Total", "", "100", "100"]]
    tables["diets"].append(["Grand Total", "", "400", "300"])
    tables["prey"].append(["Total", "", "2011", *[""] * 9])
    tables["groups"].append(["Mean", "45", "", ""])
    return tables


def as_ecopath_shows(tables):
    for title in "diets_summer", "diets_winter":
        sums = [["Sum", *"1111"], ["(1 - Sum)", *"0000"]]
        tables[title] = numbered([*tables[title], *sums], [""])
    return tables


SYNONYMS = {"species": "Taxon", "body_mass": "Weight (g)", "density_autumn": "density_fall"}
SYNONYMS |= {"density_spring": "Spring density", "predator": "consumer", "longevity": "lifespan"}
LAYOUTS = {
    "long": (changed("diets", lambda r: long(r, 2, "Season", "proportion")), "a long table"),
    "long densities": (changed("prey", long_densities), "a long table"),
    "written once": (changed("diets", written_once), "the same as the cell above"),
    "dittos": (changed("diets", lambda rows: written_once(rows, "”")), "same as the cell above"),
    "long and written once": (
        changed("diets", lambda rows: written_once(long(rows, 2, "season", "share"))),
        "a long table",
    ),
    "synonyms": (lambda tables: renamed(tables, SYNONYMS), "density_fall: read as density_autumn"),
    "two header rows": (changed("prey", under_a_banner), "rows 1, 2: read as one header"),
    "totals": (with_totals, "rows 8, 9, 24: totals, not read"),
    "Ecopath": (lambda tables: as_ecopath_shows(matrices(tables)), "column 1: row numbers"),
    "write.csv": (lambda t: as_r_writes(t, lambda r: numbered(r, [""])), "column 1: row numbers"),
    "write.csv with names": (
        changed("prey", lambda rows: [["", *rows[0][1:]], *rows[1:]]),
        "the first column is read as species",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_is_read_with_a_note(layout, form, tmp_path):
    change, note = LAYOUTS[layout]
    tables = change(grids())
    path = save(tmp_path, tables) if form == "csv" else saved(workbook(tables), tmp_path)
    assert_reads_as_example(path)
    assert note in " ".join(fwlib.check_web(path).notes)


@pytest.mark.parametrize("delimiter", [" ", "\t"])
@pytest.mark.parametrize("row_names", [False, True])
def test_write_table_leaves_the_first_header_out(row_names, delimiter, tmp_path):
    if row_names:
        tables = as_r_writes(matrices(grids()), without_first_header)
    else:
        tables = as_r_writes(grids(), lambda rows: numbered(rows, []))
    assert_reads_as_example(save(tmp_path, tables, delimiter=delimiter, quoting=csv.QUOTE_ALL))


@pytest.mark.parametrize("gap", [",", ", "])
def test_a_bare_ditto_mark_swallows_no_row(gap, tmp_path):
    rows = put(put(grids(), "diets", 5, "summer", "tr"), "diets", 5, "winter", "tr")["diets"]
    notes = ["source", "scats", "scats", '"', '"', *["scats"] * 16]
    text = "\n".join(gap.join([*row, note]) for row, note in zip(rows, notes, strict=True))
    (save(tmp_path, grids()) / "diets.csv").write_text(text, encoding="utf-8")
    assert fwlib.check_web(tmp_path).web.diets["summer"]["red fox", "partridge"] == 0.01


def test_a_name_merged_down_its_rows_is_theirs(tmp_path):
    book = workbook(grids())
    book["diets"].merge_cells("A2:A7")
    book["prey"].merge_cells("B2:B3")
    assert_reads_as_example(saved(book, tmp_path))


@pytest.mark.parametrize(
    ("row", "column", "value", "message"),
    [
        (5, "share", "-1", r"row 5 \('red fox on field vole.*column share: -1 is not possible"),
        (5, "season", "wet", "row 5, column season: there is no place for 'wet'"),
        (5, "season", "Summer", "row 5 .* row 4 gives this too"),
        (1, "share", "occurrence", "there is no column 'share'"),
    ],
)
def test_a_fault_in_a_long_table_is_at_its_own_row(row, column, value, message, tmp_path):
    tables = changed("diets", lambda rows: long(rows, 2, "season", "share"))(grids())
    put(tables, "diets", row, column, value)
    assert re.search(message, only_problem(save(tmp_path, tables)))


def test_a_long_table_must_have_the_seasons_that_are_required(tmp_path):
    header, *rows = grids()["predators"]
    kept = [*header[:7], "biomass_autumn"]
    table = [[*kept, "season", "days", "density"]]
    for row in rows:
        cells = dict(zip(header, row, strict=True))
        own = [cells[name] for name in kept]
        table += [
            [*own, "summer", cells["days_summer"], ""],
            [*own, "winter", cells["days_winter"], ""],
            [*own, "spring", "", cells["density_spring"]],
            [*own, "fall", "", cells["density_autumn"]],
        ]
    assert_reads_as_example(save(tmp_path, grids() | {"predators": table}))
    del table[3]  # The first spring.
    problem = only_problem(save(tmp_path, grids() | {"predators": table}))
    assert problem.startswith("predators.csv, row 2, column density: give a number above 0")
    assert "spring" in problem


def test_layouts_that_are_not_read_are_named(tmp_path):
    rows = long(grids()["diets"], 2, "season", "share")
    two_sites = save(tmp_path / "sites", grids() | {"diets": rows + rows[1:]})
    assert "row 2 gives this too. Keep one value. The same goes" in only_problem(two_sites)
    turned = changed("predators", lambda rows: list(zip(*rows, strict=True)))(grids())
    assert "headers run down the first column" in only_problem(save(tmp_path / "a", turned))
    tables = matrices(grids())
    tables["diets_summer"][0] = ["Prey \\ predator", "9", "10", "11", "12"]
    tables["diets_summer"] = numbered(tables["diets_summer"], [""])
    assert "row 1: the columns are numbers" in only_problem(save(tmp_path / "b", tables))


def test_a_species_may_be_called_total(tmp_path):
    found = fwlib.check_web(save(tmp_path, renamed(grids(), {"rabbit": "Total", "frogs": "Sum"})))
    assert (found.notes, found.web.diets["winter"]["red fox", "Total"]) == ((), 52)


def test_flow_webs_have_the_same_layouts(tmp_path):
    tables = renamed(grids(FLOWS_FOLDER), {"source": "From", "target": "To"})
    tables["flows"] = numbered(long(tables["flows"], 2, "season", "flow (g C/m2/y)"), [])
    stems = "biomass", "import", "export", "respiration"
    tables["compartments"] = long(tables["compartments"], 2, "season", *stems)
    found = fwlib.check_web(save(tmp_path, tables, FLOW_TOML))
    assert (found.problems, found.warnings) == ((), ())
    assert_same_flows(found.web, fwlib.datasets.example(flows=True))


def lake(folder, biomass=SERIES, change=lambda rows: rows):
    texts = {"biomass": biomass, "links": "consumer,resource|red roach,algae"}
    tables = {title: [row.split(",") for row in text.split("|")] for title, text in texts.items()}
    return fwlib.read_community(save(folder, changed("biomass", change)(tables), None))


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: long(rows, 1, "guild", "biomass"),
        lambda rows: written_once(long(rows, 1, "species", "biomass (g/m2)")),
        lambda rows: [["algae", "red.roach"], *rows[1:]],
        lambda rows: numbered(rows, []),
        lambda rows: [["Yr", "algae_g_per_m2", "red roach"], ["", "-", "-"], *rows[1:]],
        lambda rows: [[*rows[0], "Total"], *([*r, "35"] for r in rows[1:]), ["Mean", *"123"]],
    ],
)
def test_time_series_have_them_too(change, tmp_path):
    with pytest.warns(InputWarning) as caught:
        community = lake(tmp_path / "other", change=change)
    assert len(caught) == 1
    assert_same_model(community, lake(tmp_path / "clean"))


@pytest.mark.parametrize(
    ("old", "new", "kind", "message"),
    [
        ("1999", "2099", InputWarning, "row 3, column year: the years jump from 1998 to 2099"),
        ("1999", "1990", InputWarning, "row 3, column year: the years jump from 1998 to 1990"),
        (r"\|\d\d", "|", InputWarning, "row 4, column year: the years jump from 99 to 0"),
        ("1999", "19999", InputError, "^biomass.csv, row 3, column year: the years jump"),
        ("algae", "algae (mg/l)", InputError, r"^biomass.*\(mg/l\): its unit cannot be turned"),
        (".+", "guild,1998,1999,2000|algae,1,2,3", InputError, "years run across the top"),
    ],
)
def test_a_doubt_about_a_time_series(old, new, kind, message, tmp_path):
    expect = pytest.warns if kind is InputWarning else pytest.raises
    with expect(kind, match=message):
        lake(tmp_path, re.sub(old, new, SERIES))
