"""Each fault gets one message, with its file, row, column and fix."""

import datetime
import random
import re
import zipfile

import pytest
from files import TOML, grids, matrices, only_problem, put, save, saved, workbook

import fwlib
from fwlib.errors import InputError, InputWarning

FAULTS = [
    ("diets", 3, "prey", "feld vole", "not in prey.csv.*Did you mean 'field vole'"),
    ("diets", 9, "predator", "wesel", "not in predators.csv.*Did you mean 'weasel'"),
    ("diets", 5, "prey", "Weasle", "not in prey.csv or predators.csv.*Did you mean 'weasel'"),
    ("diets", 6, "predator", "rabbit", "is a prey, not a predator"),
    ("diets", 4, "prey", "RABBIT", "is in row 2 too"),
    ("diets", 7, "predator", "", "the cell is empty. Give a name"),
    ("diets", 10, "summer", "-11", "-11 is not possible here. Give a number that is 0 or more"),
    ("diets", 11, "winter", "some", "'some' is not a number"),
    ("prey", 2, "body_mass", "28 g", "'28 g' is not a number.*unit in the header"),
    ("prey", 3, "body_mass", "", "body_mass is empty"),
    ("prey", 3, "density_max", "inf", "'inf' is not a number"),
    ("prey", 3, "density_max", "1e999", "1e999 is not possible"),
    ("prey", 3, "density_max", "10²", "not a number"),
    ("prey", 3, "density_max", "4_0", "not a number"),
    ("prey", 3, "density_max", "40%", "only a share can be"),
    ("prey", 4, "density_winter", "0", "eaten in winter, when its density is 0"),
    ("prey", 5, "growth_rate", "", "there is no growth rate"),
    ("prey", 6, "migratory", "maybe", "neither yes nor no"),
    ("prey", 7, "density_spring", "", "there is no spring density"),
    ("prey", 8, "density_max", "NA", "there is no maximum density"),
    ("predators", 2, "days_winter", "198", "is 198, but winter lasts 197 days"),
    ("predators", 3, "longevity", "", "the cell is empty. Give a number above 0"),
    ("predators", 3, "group", "a\x07b", "control character"),
    ("predators", 4, "birth_rate", "0", "type II can only approach its ceiling"),
    ("predators", 5, "daily_intake", "0.0001", "eq. 22 is not positive"),
    ("groups", 2, "max_juveniles", "0", "Give a number above 0"),
]


def where(title, row, column, label="{}.csv"):
    return rf"^{re.escape(label.format(title))}, row {row}( \(.*\))?, column {column}: "


@pytest.mark.parametrize(("title", "row", "column", "value", "message"), FAULTS)
def test_a_fault_is_placed_and_causes_no_others(title, row, column, value, message, tmp_path):
    tables = put(grids(), title, row, column, value)
    if column == "daily_intake":  # Its young must starve too.
        put(tables, title, row, "juvenile_intake", value)
    problems = fwlib.check_web(save(tmp_path, tables)).problems
    assert len(problems) == (2 if column == "birth_rate" else 1)  # One for each season.
    assert re.search(where(title, row, column) + f".*{message}", problems[0])


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_all_problems_come_at_once(form, tmp_path):
    chosen = [FAULTS[i] for i in (0, 2, 4, 6, 8, 15, 16, 17, 18, 20, 21, 23)]
    tables = grids()
    for title, row, column, value, _ in chosen:
        put(tables, title, row, column, value)
    path = save(tmp_path, tables) if form == "csv" else saved(workbook(tables), tmp_path)
    with pytest.raises(InputError) as caught:
        fwlib.read_web(path)
    label = "{}.csv" if form == "csv" else "web.xlsx, sheet {!r}"
    for title, row, column, *_ in chosen:
        assert any(re.match(where(title, row, column, label), p) for p in caught.value.problems)
    assert len(caught.value.problems) == len(chosen) + 1  # The birth rate fails in both seasons.


def test_a_negative_share_is_refused_though_the_column_sums_to_one(tmp_path):
    tables = grids()
    for row, share in zip(range(18, 22), ["0.7", "0.4", "-0.2", "0.1"], strict=True):
        put(tables, "diets", row, "summer", share)
    assert re.match(where("diets", 20, "summer") + "-0.2 is", only_problem(save(tmp_path, tables)))


def test_what_only_type_ii_cannot_do_is_no_problem_for_type_i(tmp_path):
    save(tmp_path, put(grids(), "predators", 4, "birth_rate", "0"))
    assert fwlib.check_web(tmp_path, response="I").problems == ()
    with pytest.raises(InputError, match="use type I"):
        fwlib.parameterise(fwlib.read_web(tmp_path))


def test_rows_are_numbered_as_a_spreadsheet_shows_them(tmp_path):
    tables = put(grids(), "prey", 3, "body_mass", "x")
    header, first, *others = tables["prey"]
    tables["prey"] = [["A title\non two lines"], [], header, first, [], *others]
    assert re.match(where("prey", 6, "body_mass"), only_problem(save(tmp_path, tables)))


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("prey.csv", "earthworms,", "Field_Vole,,9,,,,,,,1,2,3\nearthworms,", "duplicate of row 2"),
        ("prey.csv", "earthworms,", "weasel,,9,,,,,,,1,2,3\nearthworms,", "in predators.csv too"),
        (
            "prey.csv",
            "field vole",
            ",,(kg),,,N/ha,,,,,,1/y\nfield vole",
            "row 2: this is a row of units",
        ),
        ("prey.csv", "species,", "animal,", "row 1: there is no column 'species'"),
        ("prey.csv", "density_autumn", "density_max", "columns 8 .* and 11 .* are the same"),
        ("prey.csv", "0.08,", "0,08,", "row 7 has 13 cells, and the header has 12"),
        ("prey.csv", "skylark", '"skylark', "row 6: a quotation mark"),
        ("prey.csv", "body_mass", "body_mass (ha)", r"body_mass \(ha\): its unit cannot"),
        (
            "prey.csv",
            "density_max",
            "density_max (pairs/ha)",
            "its unit cannot be turned into N/ha",
        ),
        ("prey.csv", "density_max", "density_max_km2", "its unit cannot be turned into N/ha"),
        ("prey.csv", "rodents,28", "rodent,28", "no growth rate.*Did you mean 'rodents'"),
        ("predators.csv", "longevity", "longevty", "no column 'longevity'.*Is it 'longevty'"),
        ("diets.csv", "summer,winter", "wet,dry", "no column 'summer' or 'winter'.*seasons ="),
        ("web.toml", "summer_days", "sumer_days", "row 6: 'sumer_days' .* mean 'summer_days'"),
        ("web.toml", "= 168", "= 400", "row 6: summer_days is 400"),
        ("web.toml", "= 0.1", "= 0,1", "line 7.*decimal point"),
        ("web.toml", "= 0.1", "= true", "row 7: efficiency: TRUE is not a number"),
        ("web.toml", "= 0.1", "= [1]", "row 7: efficiency: .* cannot be used"),
        ("web.toml", "name =", "winter_days = 100\nname =", "the two seasons last 268 days"),
        ("web.toml", "name =", 'encoding = "klingon"\nname =', "encoding is 'klingon'"),
        ("web.toml", '"summer", "winter"', '"winter", "summer"', "Swap them"),
        ("web.toml", '"summer", "winter"', '"spring", "fall"', "two different names"),
    ],
)
def test_a_fault_in_a_files_shape_or_settings(file, old, new, message, tmp_path):
    path = save(tmp_path, grids()) / file
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    problem = only_problem(tmp_path)
    assert problem.startswith(file)
    assert re.search(message, problem)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "predators.csv is missing"),
        (b"", "predators.csv is empty"),
        (b"PK\3\4\0\0" + b"x" * 99, "predators.csv is not a text file"),
        (b"\xff\xfea\0b", "predators.csv, row 1: the text is not in the encoding utf-16"),
    ],
)
def test_an_unusable_file_does_not_hide_the_faults_of_others(content, message, tmp_path):
    path = save(tmp_path, put(grids(), "diets", 2, "summer", "-1")) / "predators.csv"
    if content is None:
        path.unlink()
    else:
        path.write_bytes(content)
    first, second = fwlib.check_web(tmp_path).problems
    assert first.startswith(message)
    assert second.startswith("diets.csv, row 2")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("nowhere", "does not exist"),
        ("prey.csv", "Give the folder that holds it"),
        ("old.xls", "Save it as .xlsx"),
        ("broken.xlsx", "cannot be read as a workbook"),
        ("empty", "has no prey.csv"),
    ],
)
def test_a_path_that_is_not_a_web(name, message, tmp_path):
    for file in "prey.csv", "old.xls", "broken.xlsx":
        (tmp_path / file).write_text("x", encoding="utf-8")
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match=message):
        fwlib.read_web(tmp_path / name)


@pytest.mark.parametrize(
    ("row", "column", "value", "message"),
    [
        (1, 2, "red fx", "row 1, column 2: 'red fx' is not in predators.csv.*mean 'red fox'"),
        (3, 1, "feld vole", "row 3, column 1: 'feld vole' is not in prey.csv"),
        (3, 1, "", "row 3, column 1: '' is no name, yet there are shares"),
        (1, 5, "rabbit", "row 1, column 5: 'rabbit' is a prey, not a predator"),
        (4, 1, "rabbit", "row 4, column 1: 'rabbit' is in the matrix twice"),
        (2, 3, "-1", r"row 2 \('rabbit'\), column weasel: -1 is not possible"),
    ],
)
def test_a_fault_in_a_matrix(row, column, value, message, tmp_path):
    tables = matrices(grids())
    tables["diets_summer"][row - 1][column - 1] = value
    assert re.match(f"diets_summer.csv, {message}", only_problem(save(tmp_path, tables)))


def test_diets_come_in_one_form_and_for_both_seasons(tmp_path):
    save(tmp_path, grids() | matrices(grids()))
    assert "both give diets" in only_problem(tmp_path)
    (tmp_path / "diets.csv").unlink()
    (tmp_path / "diets_winter.csv").unlink()
    assert "need one of each: diets_summer.csv and diets_winter.csv" in only_problem(tmp_path)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (datetime.date(2020, 5, 1), "has made this cell a date"),
        ("#DIV/0!", "holds the error #DIV/0!"),
        ("=2*20", "formula with no stored result"),
        (True, "TRUE is not a number"),
        ("merge", "merged with another"),
    ],
)
def test_a_workbook_cell_that_only_looks_like_a_number(value, message, tmp_path):
    book = workbook(grids())
    if value == "merge":
        book["prey"].merge_cells("K2:K3")
    else:
        book["prey"]["K3"] = value
    start = where("prey", 3, "density_max", "web.xlsx, sheet {!r}")
    assert re.match(f"{start}.*{message}", only_problem(saved(book, tmp_path)))


def test_a_formula_gives_its_stored_result(tmp_path):
    book = workbook(grids())
    book["prey"]["K3"] = "=2*21"
    book["prey"]["L3"] = '=""'
    with (
        zipfile.ZipFile(saved(book, tmp_path)) as old,
        zipfile.ZipFile(tmp_path / "new.xlsx", "w") as new,
    ):
        for name in old.namelist():
            text = re.sub(rb"21</f><v( ?/>|></v>)", b"21</f><v>42</v>", old.read(name))
            new.writestr(name, text.replace(b'r="L3"><f>', b'r="L3" t="str"><f>'))
    assert fwlib.read_web(tmp_path / "new.xlsx").prey["density_max"]["wood mouse"] == 42


@pytest.mark.parametrize(
    ("title", "row", "column", "value", "message"),
    [
        ("diets", 2, "summer", "0.45", r"rows 2, .* \('red fox'\), column summer: .* sum to 55.5"),
        ("predators", 3, "daily_intake", "250", "row 3 .* is 3.57 times the body mass"),
        ("predators", 2, "density_autumn", "0.9", "row 2 .* 54 g/ha, but density_autumn .* 5.4e"),
        ("predators", 2, "density_spring", "0.4", "row 2 .* 54 g/ha, but density_spring"),
        ("prey", 1, "migratory", "migratroy", "row 1, column migratroy: .* meant 'migratory'"),
    ],
)
def test_the_implausible_gets_a_warning(title, row, column, value, message, tmp_path):
    save(tmp_path, put(grids(), title, row, column, value))
    with pytest.warns(InputWarning, match=f"^{title}.csv, {message}") as caught:
        fwlib.read_web(tmp_path)
    assert len(caught) == 1


def test_a_short_row_and_a_misnamed_file_get_a_warning(tmp_path):
    tables = grids()
    tables["prey"][1].pop()
    save(tmp_path, tables, toml=None)
    (tmp_path / "settings.toml").write_text(TOML, encoding="utf-8")
    first, second = fwlib.check_web(tmp_path).warnings
    assert first.startswith("settings.toml: it is not read")
    assert second.startswith("prey.csv, row 2: there are fewer cells")


def with_species(count):
    tables = grids()
    present = len(tables["prey"][1:]) + len(tables["predators"][1:])
    _, *vole = tables["prey"][1]
    tables["prey"] += [[f"prey {k}", *vole] for k in range(count - present)]
    return tables


@pytest.mark.slow
def test_the_limit_on_species_is_exact(tmp_path):
    assert len(fwlib.read_web(save(tmp_path, with_species(5000))).prey) == 4996
    assert "limit of 5,000 species" in only_problem(save(tmp_path, with_species(5001)))


@pytest.mark.slow
@pytest.mark.parametrize("count", [200_001, 300_000])
def test_too_many_links_are_refused(count, tmp_path):
    tables = grids()
    tables["diets"][1:] = [tables["diets"][1]] * count
    assert re.match("diets.csv .* limit of 200,000", only_problem(save(tmp_path, tables)))


@pytest.mark.slow
def test_a_large_file_is_refused_unread(tmp_path):
    with (save(tmp_path, grids()) / "diets.csv").open("ab") as file:
        file.truncate(50_000_001)
    assert "diets.csv holds 50.0 MB, and the limit is 50 MB" in only_problem(tmp_path)
    path = saved(workbook(grids()), tmp_path)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 60_000_000)
    assert path.stat().st_size < 1e6
    assert "web.xlsx, unpacked, holds 60.0 MB" in only_problem(path)


@pytest.mark.parametrize("seed", range(60))
def test_any_damage_gives_a_model_or_a_problem_and_never_a_traceback(seed, tmp_path):
    rng = random.Random(seed)
    save(tmp_path, matrices(grids()) if seed % 2 else grids())
    pieces = [b"", b",", b'"', b"\n", b"-", b"0", b"e300", b"%", b"\xff", b"\0", b";", b"#", b"("]
    for path in rng.choices(sorted(tmp_path.iterdir()), k=rng.randint(1, 4)):
        data = path.read_bytes()
        at = rng.randrange(len(data))
        piece = rng.choice(pieces)
        lost = rng.choice([0, 1, 30])
        path.write_bytes(data[:at] + piece + data[at + lost :])
    found = fwlib.check_web(tmp_path)
    assert (found.model is None) == bool(found.problems)
