"""Whatever a file holds is used or reported, and what it says about the numbers is heeded."""

import re
import zipfile
from itertools import zip_longest

import pytest
from files import (
    TOML,
    assert_reads_as_example,
    grids,
    matrices,
    only_problem,
    put,
    renamed,
    save,
    saved,
    workbook,
)
from openpyxl.cell.rich_text import CellRichText, InlineFont, TextBlock
from openpyxl.comments import Comment
from openpyxl.styles import Font

import fwlib
from fwlib.cli import main
from fwlib.datasets._example import FLOWS_FOLDER
from fwlib.errors import InputError, InputWarning

FLOW_TOML = (FLOWS_FOLDER / "web.toml").read_text(encoding="utf-8")


def lake():
    years = [["1998", "30", "4"], ["1999", "33", "5"], ["2000", "28", "6"], ["2001", "31", "4"]]
    links = [["consumer", "resource"], ["roach", "algae"]]
    return {"biomass": [["year", "algae", "roach"], *years], "links": links}


KINDS = {
    "web": (grids, "prey", TOML, fwlib.read_web),
    "matrix": (lambda: matrices(grids()), "diets_summer", TOML, fwlib.read_web),
    "flows": (lambda: grids(FLOWS_FOLDER), "flows", FLOW_TOML, fwlib.read_flows),
    "series": (lake, "links", None, fwlib.read_community),
}


def with_column(rows, header, *cells):
    return [[*row, cell] for row, cell in zip_longest(rows, [header, *cells], fillvalue="")]


def only_doubt(path):
    """The one problem or warning."""
    found = fwlib.check_web(path)
    (message,) = found.problems + found.warnings
    return message


def rewritten(path, change):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(path.with_stem("new"), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return path.with_stem("new")


@pytest.mark.parametrize("kind", KINDS)
def test_every_reader_names_all_that_it_does_not_read(kind, tmp_path):
    make, title, toml, read = KINDS[kind]
    tables = make() | {"rainfall": [["wet"]]}
    header, *rows = with_column(with_column(tables[title], "observer", "Ann"), "", "stray")
    tables[title] = [["Survey B"], header, ["# recount"], *rows, ["Source: our own traps"]]
    (save(tmp_path, tables, toml) / "map.png").write_bytes(b"\x89PNG")
    with pytest.warns(InputWarning) as caught:
        read(tmp_path)
    (warning,) = caught
    assert warning.filename == __file__
    pieces = "rainfall.csv", "map.png", "Survey B", "recount", "own traps", "observer"
    assert [p for p in (*pieces, f"column {len(header)}") if p not in str(warning.message)] == []


@pytest.mark.slow
def test_check_and_run_say_it_too_and_so_does_an_error(tmp_path, capsys):
    tables = grids()
    tables["prey"] = with_column(tables["prey"], "observer", "Ann")
    web = str(save(tmp_path / "web", tables))
    for command in ["check", web], ["run", web, "--years", "1", "--out", str(tmp_path / "out")]:
        assert main(command) == 0
        assert "prey.csv: not read: 'observer'." in "".join(capsys.readouterr())
    with pytest.raises(InputError) as caught:
        fwlib.read_web(save(tmp_path / "web", put(tables, "prey", 2, "body_mass", "x")))
    assert caught.value.__notes__ == ["prey.csv: not read: 'observer'."]


@pytest.mark.parametrize(
    ("row", "at", "unit"),
    [
        (["", "", "", "", "", "Density (ind./km²)"], 0, "ind./km²"),
        (["", "", "kg"], 0, "kg"),
        (["# units", "", "kg"], 1, "kg"),
        (["", "", "", "", "", "pairs/ha"], 0, "pairs/ha"),
        (["", "", "", "", "", "kg/ha"], 0, "kg/ha"),
        (["Table 1. Prey; densities per 10 km2"], 0, "per 10 km2"),
        (["# masses in kg, densities in N/ha"], 3, "kg"),
        (["All masses are in kilograms."], 9, "kilograms"),
    ],
)
def test_a_unit_outside_the_header_is_named(row, at, unit, tmp_path):
    tables = grids()
    tables["prey"].insert(at, row)
    message = only_doubt(save(tmp_path, tables))
    assert message.startswith(f"prey.csv, row {at + 1}: it names the unit {unit!r}, but ")
    assert "in its header" in message


@pytest.mark.parametrize(
    "title",
    [
        "Masses in g, densities in N/ha, intakes in g/day and longevity in years",
        "Animals over 2 kg, counted in 3 years on 10 ha plots of 100 x 100 m by day and/or night",
    ],
)
def test_a_title_that_agrees_is_only_noted(title, tmp_path):
    assert_reads_as_example(save(tmp_path, {t: [[title], *r] for t, r in grids().items()}))


@pytest.mark.parametrize("header", ["unit", "body_mass_unit", "Unit_Body_mass", "mass units"])
def test_a_column_of_units_must_agree(header, tmp_path):
    tables = grids()
    tables["prey"] = with_column(tables["prey"], header, "g", "g", "grams", "g")
    assert_reads_as_example(save(tmp_path, tables))
    problem = only_problem(save(tmp_path, put(tables, "prey", 5, header, "kg")))
    assert problem.startswith(f"prey.csv, row 5, column {header}: it names the unit 'kg', but body")


def test_units_beside_the_numbers_of_flows_and_of_time_series(tmp_path):
    tables = grids(FLOWS_FOLDER)
    tables["flows"].insert(1, ["# units", "", "mg C/m²/d"])
    assert "row 2: 'mg C/m²/d' is per day" in only_doubt(save(tmp_path / "f", tables, FLOW_TOML))
    tables["flows"][1] = ["# Annual flows, in g C m-2 yr-1"]
    assert fwlib.check_web(save(tmp_path / "f", tables, FLOW_TOML)).warnings == ()
    for title, fault in ("Daily flows", "is per day"), ("Flows (kcal/m2/yr)", "unit is 'kcal"):
        tables["flows"][1] = [f"# {title}"]
        assert fault in only_doubt(save(tmp_path / "f", tables, FLOW_TOML))
    tables = lake()
    tables["biomass"].insert(0, ["", "kg/ha", "kg/ha"])
    with pytest.raises(InputError, match=r"^biomass.csv, row 1: it names the unit 'kg/ha'"):
        fwlib.read_community(save(tmp_path / "lake", tables, None))
    tables["biomass"][0] = ["Biomass (kg/ha)"]
    with pytest.warns(InputWarning) as caught:
        fwlib.read_community(save(tmp_path / "lake", tables, None))
    assert "row 1: it names the unit 'kg/ha', but algae is read in t/km2" in str(caught[0].message)


def test_a_unit_on_one_column_is_doubted_for_its_sisters(tmp_path):
    tables = renamed(grids(), {"density_mean": "density_mean (N/km2)"})
    assert "taken to be in N/ha: density_spring," in only_doubt(save(tmp_path / "web", tables))
    tables = renamed(lake(), {"year": "Year"})
    tables["catches"] = [[row[0], row[2]] for row in tables["biomass"]]
    tables["biomass"][0] = ["year", "algae (kg/ha)", "roach (kg/ha)"]
    with pytest.warns(InputWarning, match="catches.csv: the columns with no unit .* in t/km2"):
        fwlib.read_community(save(tmp_path / "lake", tables, None))
    tables["catches"][0][1] = "roach (kg/ha/yr)"
    assert fwlib.read_community(save(tmp_path / "lake", tables, None)).catches["roach"][1999] == 0.5


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("density_winter", "", "column 9, rows 2, 3, 4, 5, 7: .* numbers under no header"),
        ("density_winter", "winter", "column winter: it is not read.* meant 'density_winter'"),
        ("juvenile_intake", "intake_young", "meant 'juvenile_intake'"),
        ("days_summer", "present_summer", "meant 'days_summer'"),
        ("body_mass,mig", "size,mig", "no column 'body_mass', which .* Not read: 'size'"),
        ("species,group,body_mass,mig", "species,kind,body_mass,mig", "no column 'group'"),
        ("density_spring,density_summer", "spring,summer", "no column 'density_spr.* Is it 'spr"),
        ("25,,120", "25,,12", "density_max is 12 N/ha, but density_autumn is 60"),
        ("vole,rodents,28", "vole,rodents,9999", "row 2, column body_mass: '9999' .* missing"),
        ("max_juveniles", "max_juveniles (per capita)", "twice those per head"),
        ("max_juveniles", "max_juveniles (young/adult/y)", "twice those per head"),
        ("birth_rate", "birth_rate (young/pair)", "half those of a pair"),
        ("density_max", "density_max (pairs/km2)", "only you know how many do not breed"),
        ("prey,summer", "prey,summer (% occurrence)", "occurrences and numbers of prey are not"),
        ("prey,summer", "prey,summer %N", "occurrences and numbers of prey are not"),
        ("predator,prey", "Frequency of occurrence\npredator,prey", "row 1: it says 'Freq"),
        ("weasel,mammals", "Mustelids" + "," * 11 + "\nweasel,mammals", "row has only a name"),
        ("28,36\nred fox,wood mouse,4", '"tr,tr\nred fox,wood mouse,tr"', "row 3: a quotation"),
        ("max_juveniles", "litter", "groups.csv: there is no column 'max_juveniles'"),
        ("2.5,25", "2.5,0.025", "row 5 .* 1e.03 times away from any of its prey's"),
        ("field vole,rodents", ",,(SI)" + "," * 9 + "\nfield vole,rodents", "a row of units"),
        ("predator,prey", "prey,predator", "column predator: all of its names are prey"),
        ("frog,8,0", "frog,8,0\n,,400,300", "row 22, column predator: the cell is empty"),
        ("earthworms,inv", "Total prey,all,2011" + "," * 9 + "\nearthworms,inv", "holds totals"),
        ("species,group,body_mass,mig", "In thousands\nspecies,group,body_mass,mig", "as they sta"),
        ("1500,no,no,0.8", '"1,500",no,no,"1,800"', "'1,500' is ambiguous"),
        ("weasel,field", "predator,prey,winter,summer\nweasel,field", "row 8: this is a second he"),
        ("25,,120", "25,,x", "column density_max: 'x' is not a number"),
        ("red fox,mammals,6000", "# units,,kg\nred fox,mammals,6", "names the unit 'kg'"),
    ],
)
def test_one_message_names_the_cause(old, new, message, tmp_path):
    for path in save(tmp_path, grids()).glob("*.csv"):
        if path.stem != "predators" or not old.startswith("density"):
            path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    assert re.search(message, only_doubt(tmp_path))


def test_a_fault_that_fills_a_column_is_one_problem(tmp_path):
    tables = grids()
    at = tables["predators"][0].index("body_mass")
    for row in tables["predators"][1:]:
        row[at] += " g"
    assert only_problem(save(tmp_path, tables)).endswith("The same goes for rows 3, 4, 5.")
    tables = grids()
    for row in 2, 3, 4, 5:
        put(tables, "prey", row, "density_max", "1")
    assert only_doubt(save(tmp_path, tables)).endswith("'wood mouse', 'common shrew', 'rabbit'.")
    tables = grids()
    tables["prey"] += tables["prey"][1:]
    assert only_problem(save(tmp_path, tables)).endswith("The same goes for 7 more rows.")
    tables = grids(FLOWS_FOLDER)
    put(tables, "compartments", 2, "name", "alga")
    problem = only_problem(save(tmp_path / "f", tables, FLOW_TOML))
    assert "Did you mean 'alga'? It is also at" in problem


def test_what_a_bad_cell_says_does_not_make_it_another_fault(tmp_path):
    tables = grids()
    for row, text in enumerate(["heavy", "light", "it is not known", "it is neither"], start=2):
        put(tables, "predators", row, "body_mass", text)
    assert only_problem(save(tmp_path, tables)).endswith("The same goes for rows 3, 4, 5.")


def test_sisters_too_far_apart_to_have_a_ratio_are_doubted(tmp_path):
    tables = put(grids(), "prey", 2, "density_max", "1e300")
    put(tables, "prey", 2, "density_mean", "1e-300")
    tables = renamed(tables, {"density_mean": "density_mean (N/km2)"})
    found = fwlib.check_web(save(tmp_path, tables))
    assert "taken to be in N/ha: density_spring," in " ".join(found.warnings)


def test_a_code_for_missing_is_doubted_even_where_it_is_possible(tmp_path):
    tables = grids()
    tables["predators"] = with_column(tables["predators"], "growth_rate", "-999")
    assert "row 2, column growth_rate: '-999' is read as" in only_doubt(save(tmp_path, tables))


def test_shares_of_biomass_are_preferred(tmp_path):
    header, *rows = grids()["diets"]
    rows = [[*header[:2], "summer (%FO)", "summer (biomass)", "winter (% by mass)"]] + [
        [*row[:2], "50", *row[2:]] for row in rows
    ]
    assert_reads_as_example(save(tmp_path, grids() | {"diets": rows}))
    assert fwlib.check_web(tmp_path).notes == ("diets.csv: not read: 'summer (%FO)'.",)


def test_a_declared_decimal_sign_settles_thousands_unless_it_is_contradicted(tmp_path):
    tables = put(grids(), "prey", 5, "body_mass", "1,500")
    assert 'put decimal = "." to read 1500' in only_problem(save(tmp_path, tables))
    assert_reads_as_example(save(tmp_path, tables, TOML + 'decimal = "."'))
    warnings = fwlib.check_web(save(tmp_path, tables, TOML + 'decimal = ","')).warnings
    assert warnings[0].startswith('prey.csv: the settings say decimal = ",", but it has numbers')


@pytest.mark.parametrize("name", ["web", "web.toml.rtf", "config.toml", "prey (2).csv", "prey.ods"])
def test_a_file_that_may_be_meant_for_the_web_gets_a_warning(name, tmp_path):
    (save(tmp_path, grids(), None) / name).write_text("efficiency = 0.3", encoding="utf-8")
    assert only_doubt(tmp_path).startswith(f"{name}: it is not read.")


def test_a_file_that_is_not_read_cannot_stop_the_work(tmp_path):
    (save(tmp_path, grids()) / "diets_sources.txt").write_bytes("Gęsi, 2019".encode("cp1250"))
    found = fwlib.check_web(tmp_path)
    assert (found.problems, len(found.warnings)) == ((), 1)


def test_a_table_in_another_format_is_called_that(tmp_path):
    saved(workbook(grids()), save(tmp_path, grids())).replace(tmp_path / "prey.csv")
    assert "prey.csv is not a text file, but a workbook" in only_problem(tmp_path)
    (tmp_path / "prey.csv").rename(tmp_path / "prey.xls")
    assert "Save prey.xls as CSV" in only_problem(tmp_path)
    (save(tmp_path, grids()) / "groups.csv").rename(tmp_path / "groups.ods")
    assert re.match("groups.csv is missing.* Save groups.ods as CSV", only_problem(tmp_path))


def test_settings_are_read_however_they_are_pasted(tmp_path):
    lines = ["efficiency = 0.3  # Assumed.", 'seasons = ["summer", "winter"]']
    folder = save(tmp_path / "web", grids(), None)
    (folder / "web.txt").write_text("\n".join(lines), encoding="utf-8")
    assert fwlib.read_web(tmp_path / "web").efficiency == 0.3
    book = workbook(grids() | {"web": [[line] for line in lines]})
    assert fwlib.read_web(saved(book, tmp_path)).efficiency == 0.3

    rows = [["setting", "value", "last year's"], ["efficiency", "", "0.25"]]
    found = fwlib.check_web(saved(workbook(grids() | {"web": rows}), tmp_path))
    assert found.web.efficiency == 0.1
    assert "row 2, 0.25: it is not read" in found.warnings[0]
    with pytest.warns(InputWarning, match="row 1, 'efficiency': it is not read"):
        fwlib.read_community(save(tmp_path / "lake", lake(), lines[0]))


@pytest.mark.parametrize(
    ("attribute", "value", "message"),
    [
        ("number_format", '0.0" kg"', "row 2: it names the unit 'kg', but body_mass"),
        ("number_format", r"0\ \k\g", "row 2: it names the unit 'kg', but body_mass"),
        ("comment", Comment("Weighed in kg", "Ann"), "row 2: it names the unit 'kg'"),
        ("font", Font(strike=True), "row 2: it is struck through"),
        (
            "value",
            CellRichText("28", TextBlock(InlineFont(vertAlign="superscript"), "1")),
            "column body_mass: '28¹' is not a number",
        ),
        (
            "value",
            CellRichText(TextBlock(InlineFont(strike=True), "30"), "28"),
            "column body_mass: .* is not a number",
        ),
    ],
)
def test_a_cell_is_read_as_a_person_sees_it(attribute, value, message, tmp_path):
    book = workbook(grids())
    setattr(book["prey"]["C2"], attribute, value)
    assert re.search(message, only_doubt(saved(book, tmp_path)))


def test_what_is_hidden_or_beyond_the_header_gets_a_warning(tmp_path):
    book = workbook(grids())
    book["diets"].row_dimensions[5].hidden = True
    book["prey"].column_dimensions["H"].hidden = True
    book["groups"].sheet_state = "hidden"
    book["predators"]["P3"] = 7
    warnings = fwlib.check_web(saved(book, tmp_path)).warnings
    places = [warning.partition(": ")[0] for warning in warnings]
    assert [place.removeprefix("web.xlsx, sheet ") for place in places] == [
        "'diets', row 5",
        "'groups'",
        "'prey', column 8",
        "'predators', column 16, row 3",
    ]


def test_a_stored_zero_is_no_result_if_the_workbook_was_never_calculated(tmp_path):
    def with_stored_zero(xml):
        return re.sub(rb"</f><v ?/?>(</v>)?", b"</f><v>0</v>", xml)

    book = workbook(grids())
    book["diets"]["D6"] = "=1-1"
    path = rewritten(saved(book, tmp_path), with_stored_zero)
    assert "row 6 ('red fox on common frog'), column winter: the cell is a f" in only_problem(path)
    path = path.replace(tmp_path / "web.xlsx")
    assert_reads_as_example(rewritten(path, lambda xml: xml.replace(b'fullCalcOnLoad="1"', b"")))


@pytest.mark.slow
def test_strict_xml_and_empty_formatted_cells_are_no_obstacle(tmp_path):
    book = workbook(grids())
    for row in range(1, 500):
        book["prey"].cell(row, 16384).number_format = "0.0"  # The last column that there is.
    usual = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    path = rewritten(saved(book, tmp_path), lambda x: re.sub(usual, rb"purl.oclc.org/ooxml/\1/", x))
    assert_reads_as_example(path)
    assert fwlib.check_web(path).notes == ()
