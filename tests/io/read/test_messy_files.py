"""Files as people save them must give the same model as clean ones."""

import csv
import itertools
import random

import pytest
from files import (
    TOML,
    assert_reads_as_example,
    each_cell,
    grids,
    is_number,
    matrices,
    only_problem,
    put,
    renamed,
    save,
    saved,
    workbook,
)

import fwlib
from fwlib.errors import InputWarning


def test_the_example_is_read_as_it_is_written():
    web = fwlib.datasets.example()
    assert (web.name, web.summer_days, web.efficiency) == ("Invented farmland", 168, 0.1)
    assert (len(web.predators), len(web.prey), len(web.diets), len(web.groups)) == (4, 8, 20, 4)
    assert web.prey.loc["skylark", ["body_mass", "migratory", "constant"]].tolist() == [38, 1, 0]
    assert web.prey["density_winter"].isna()["skylark"]
    assert web.predators.loc["harrier", "density_autumn"] == 0.0022
    assert web.diets.loc[("weasel", "wood mouse")].tolist() == [22, 30]


def decimal_commas(tables):
    return each_cell(tables, lambda cell: cell.replace(".", ",") if is_number(cell) else cell)


def titled(tables):
    title = [["Table 2. Species, as counted; body mass in g"], [], ["# by", "nobody"]]
    return {name: [*title, *rows] for name, rows in tables.items()}


def gappy(tables):
    result = {name: [] for name in tables}
    for name, rows in tables.items():
        for row in rows:
            indented = ["", *row]
            result[name] += [indented, [""] * len(indented), []]
    return result


def annotated(tables):
    remark = 'see "notes",\npage 2; twice'
    return {
        name: [[*header, "Remarks"], *([*row, remark] for row in rows)]
        for name, (header, *rows) in tables.items()
    }


def reordered(tables):
    result = {}
    for name, (header, *rows) in tables.items():
        random.Random(0).shuffle(rows)
        result[name] = [row[::-1] for row in [header, *rows]]
    return result


def shouted(tables):
    def shout(cell):
        return f" {cell.upper().replace(' ', '_')}\xa0"

    result = {
        name: [[cell.replace("_", " ").title() for cell in header], *rows]
        for name, (header, *rows) in tables.items()
    }
    result["diets"] = [list(map(shout, row)) for row in tables["diets"]]
    return put(result, "prey", 2, "Group", "Rodents")


def marked_empty(tables):
    marks = itertools.cycle(["NA", "-", "n/a", "NaN", "–"])
    return each_cell(tables, lambda cell: cell or next(marks))


def other_flags(tables):
    return put(renamed(tables, {"yes": "TRUE", "no": "0"}), "prey", 6, "migratory", "1")


def shares_as(change):
    def changed(tables):
        header, *rows = tables["diets"]
        rows = [[*row[:2], *map(change, row[2:])] for row in rows]
        return tables | {"diets": [header, *rows]}

    return changed


def other_units(tables):
    for title, column, header, factor in (
        ("prey", "body_mass", "Body mass (kg)", 1e-3),
        ("prey", "density_spring", "density_spring [N/km2]", 100),
        ("predators", "density_spring", "density_spring (ind./10 km²)", 1000),
        ("predators", "daily_intake", "daily_intake, kg per day", 1e-3),
        ("predators", "biomass_autumn", "biomass_autumn_kg_per_km2", 0.1),
        ("predators", "longevity", "longevity (months)", 12),
        ("diets", "summer", "summer %", 1),
    ):
        at = tables[title][0].index(column)
        for row in tables[title][1:]:
            if row[at]:
                row[at] = f"{float(row[at]) * factor:.10g}"
        tables[title][0][at] = header
    return tables


CHANGES = {
    "decimal commas": decimal_commas,
    "a title": titled,
    "empty rows and columns": gappy,
    "an extra column": annotated,
    "any order": reordered,
    "case and spaces": shouted,
    "NA": marked_empty,
    "flags": other_flags,
    "fractions": shares_as(lambda cell: str(int(cell) / 100)),
    "percent signs": shares_as(lambda cell: f"{cell} %"),
    "both": shares_as(lambda cell: f"{cell}%" if int(cell) % 2 else str(int(cell) / 100)),
    "units": other_units,
    "matrices": matrices,
    "turned matrices": lambda tables: matrices(tables, transposed=True),
    "messy matrices": lambda tables: titled(gappy(annotated(marked_empty(matrices(tables))))),
}


@pytest.mark.parametrize("form", [",", ";", "\t", "xlsx"])
@pytest.mark.parametrize("change", CHANGES)
def test_a_change_of_form_changes_nothing(change, form, tmp_path):
    tables = CHANGES[change](grids())
    if form == "xlsx":
        path = saved(workbook(tables), tmp_path)
    else:
        path = save(tmp_path, tables, delimiter=form)
    assert_reads_as_example(path, rtol=1e-14 if change in ("fractions", "both") else 0)


@pytest.mark.parametrize("seed", range(12))
def test_changes_of_form_combine(seed, tmp_path):
    rng = random.Random(seed)
    tables = grids()
    for name in [
        "flags",
        "units",
        "NA",
        "decimal commas",
        "an extra column",
        "any order",
        "a title",
    ]:
        if rng.random() < 0.6:
            tables = CHANGES[name](tables)
    save(
        tmp_path,
        tables,
        encoding=rng.choice(["utf-8", "utf-8-sig", "utf-16"]),
        delimiter=rng.choice(",;\t"),
        quoting=rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
        lineterminator=rng.choice(["\r\n", "\r\r\n"]),
    )
    assert_reads_as_example(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_unicode_needs_no_setting(encoding, tmp_path):
    save(tmp_path, renamed(grids(), {"rabbit": "żubr 野牛"}), encoding=encoding)
    found = fwlib.check_web(tmp_path)
    assert found.warnings == ()
    assert found.web.prey.loc["żubr 野牛", "body_mass"] == 1500


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1250", "żubr"),
        ("cp1252", "Mäusebussard"),
        ("cp1251", "заяц-беляк"),
        ("cp932", "ノウサギ"),
    ],
)
def test_a_code_page_is_never_misread_in_silence(encoding, name, tmp_path):
    tables = renamed(grids(), {"rabbit": name})
    found = fwlib.check_web(save(tmp_path, tables, encoding=encoding))
    (message,) = found.problems + found.warnings
    assert f'encoding = "{encoding}"' in message
    assert found.problems or name in found.web.prey.index

    toml = TOML.replace("farmland", name) + f'encoding = "{encoding}"'
    found = fwlib.check_web(save(tmp_path, tables, toml, encoding))
    assert (found.warnings, found.web.name) == ((), f"Invented {name}")
    assert name in found.web.prey.index


def test_the_only_code_page_that_spells_words_is_used_with_a_warning(tmp_path):
    save(tmp_path, renamed(grids(), {"rabbit": "żubr"}), encoding="cp1250")
    with pytest.warns(InputWarning, match="Central European code page, which gives 'żubr'"):
        assert "żubr" in fwlib.read_web(tmp_path).prey.index


def test_two_code_pages_that_spell_words_are_both_shown(tmp_path):
    save(tmp_path, renamed(grids(), {"rabbit": "lièvre"}), encoding="cp1252")
    problem = only_problem(tmp_path)
    assert """"cp1252" to read 'lièvre', or encoding = "cp1250" to read 'ličvre'""" in problem


def test_accents_match_however_they_are_composed(tmp_path):
    tables = renamed(grids(), {"rabbit": "lie\u0300vre"})
    save(tmp_path, put(tables, "prey", 5, "species", "li\u00e8vre\u200b"))
    assert ("red fox", "lièvre") in fwlib.read_web(tmp_path).diets.index


@pytest.mark.parametrize(
    ("others", "trace", "expected"),
    [(("60", "40"), "+", 0.01), (("0.6", "0.4"), "tr", 0.0001), (("60%", "0.4"), "Tr", 0.0001)],
)
def test_a_trace_is_a_hundredth_of_a_percent_on_either_scale(others, trace, expected, tmp_path):
    tables = grids()
    for row, share in zip(range(18, 22), [*others, trace, ""], strict=True):
        put(tables, "diets", row, "summer", share)
    shares = fwlib.read_web(save(tmp_path, tables)).diets["summer"]["harrier"]
    assert shares["partridge"] == pytest.approx(expected)
    assert shares["field vole"] / shares["partridge"] == pytest.approx(6000)


@pytest.mark.parametrize(
    ("commas", "delimiter", "setting", "cell", "expected"),
    [
        (False, ",", "", "1,234", None),
        (False, "\t", "", "1,234", None),
        (False, ",", "", "1.234", 1.234),
        (True, ";", "", "1,234", 1.234),
        (True, ";", "", "1.234", None),
        (False, ",", 'decimal = ","', "1,234", 1.234),
        (False, ",", "", "1,234.5", 1234.5),
        (True, ";", "", "1.234,5", 1234.5),
        (True, ";", "", "1\u202f234", 1234),
        (False, ",", "", "1,234,567", 1234567),
        (False, ",", "", "0,234", 0.234),
        (False, ",", "", "２．５", 2.5),
        (False, ",", "", "1.5E+03", 1500),
    ],
)
def test_a_number_is_read_only_if_it_has_one_meaning(
    commas, delimiter, setting, cell, expected, tmp_path
):
    tables = put(decimal_commas(grids()) if commas else grids(), "prey", 5, "body_mass", cell)
    save(tmp_path, tables, TOML + setting, delimiter=delimiter)
    if expected is None:
        start = f"prey.csv, row 5 ('rabbit'), column body_mass: '{cell}' is ambiguous. Write 1234"
        assert only_problem(tmp_path).startswith(start)
    else:
        assert fwlib.read_web(tmp_path).prey["body_mass"]["rabbit"] == expected


def test_totals_in_a_matrix_are_not_species(tmp_path):
    tables = matrices(grids())
    for season in "summer", "winter":
        header, *rows = tables[f"diets_{season}"]
        rows = [[*header, "Sum"], *([*row, "7"] for row in rows), ["Total (%)", *["100"] * 5]]
        tables[f"diets_{season}"] = rows
    assert_reads_as_example(save(tmp_path, tables))


@pytest.mark.parametrize("transposed", [False, True])
def test_a_square_matrix_of_all_species_is_read_either_way(transposed, tmp_path):
    tables = grids()
    names = [row[0] for title in ("prey", "predators") for row in tables[title][1:]]
    links = {(row[0], row[1]): row[2:] for row in tables.pop("diets")[1:]}

    def share(down, across, at):
        link = (down, across) if transposed else (across, down)
        return links[link][at] if link in links else "0"

    for at, season in enumerate(["summer", "winter"]):
        rows = [[down, *(share(down, across, at) for across in names)] for down in names]
        tables[f"diets_{season}"] = [["", *names], *rows]
    assert_reads_as_example(save(tmp_path, tables))


@pytest.mark.parametrize("as_matrices", [False, True])
def test_the_seasons_have_the_users_names_and_lengths(as_matrices, tmp_path):
    tables = each_cell(grids(), lambda c: c.replace("summer", "wet").replace("winter", "dry"))
    for row in 2, 3, 4, 5:
        put(tables, "predators", row, "days_wet", "")
        put(tables, "predators", row, "days_dry", "")
    if as_matrices:
        tables = matrices(tables, seasons=("Wet", "dry"))
    found = fwlib.check_web(save(tmp_path, tables, 'seasons = ["wet", "dry"]\ndry_days = 245'))
    assert (found.model.seasons, found.model.summer_days) == (("wet", "dry"), 120)
    assert found.web.diets["winter"]["weasel", "wood mouse"] == 30
    assert found.web.prey["density_summer"]["rabbit"] == 1.9
    assert "- weasel: days_dry = 245 days (present all season)" in str(found)
    assert "summer" not in str(found)


def test_file_names_may_have_any_case_and_a_text_suffix(tmp_path):
    save(tmp_path, grids(), delimiter="\t")
    (tmp_path / "prey.csv").rename(tmp_path / "Prey.TSV")
    (tmp_path / "web.toml").rename(tmp_path / "web.toml.txt")
    (tmp_path / "._diets.csv").write_bytes(b"\0\5\26\7")
    assert_reads_as_example(tmp_path)


@pytest.mark.parametrize(
    "rows",
    [
        [["Settings"], ["Name", "Marsh"], ["seasons", "wet", "dry"], ["wet days (weeks)", "30"]],
        [["name", "seasons", "summer_days", "efficiency"], ["Marsh", "wet, dry", "210", ""]],
    ],
)
def test_a_sheet_of_settings_may_run_down_or_across(rows, tmp_path):
    tables = grids() | {"web": rows}
    at = tables["predators"][0].index("days_winter")  # It would outlast the shorter winter.
    for row in tables["predators"]:
        del row[at]
    web = fwlib.read_web(saved(workbook(tables), tmp_path))
    assert (web.name, web.seasons, web.summer_days) == ("Marsh", ("wet", "dry"), 210)


def test_a_cell_formatted_as_percent_is_a_percent(tmp_path):
    book = workbook(grids())
    book["diets"]["C2"] = 0.45
    book["diets"]["C2"].number_format = "0%"
    book["diets"]["C3"].number_format = '0"%"'
    assert_reads_as_example(saved(book, tmp_path))
