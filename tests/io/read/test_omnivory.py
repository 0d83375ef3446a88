"""Predators as food, in every form that diets come in."""

import random
import re

import pandas as pd
import pytest
from files import grids, matrices, only_problem, put, renamed, save, saved, workbook
from invented import assert_same_model, deep_web, random_web

import fwlib
from fwlib.cli import main

AMONG_PREDATORS = {("red fox", "weasel"): 3, ("weasel", "barn owl"): 1, ("weasel", "weasel"): 2}
PREDATORS = ["red fox", "weasel", "barn owl", "harrier"]


def omnivorous():
    tables = grids()
    tables["diets"] += [[*link, str(share), "1"] for link, share in AMONG_PREDATORS.items()]
    return tables


def stored(tables, form, folder):
    return save(folder, tables) if form == "csv" else saved(workbook(tables), folder)


def matrix(shares, eaters, foods, transposed, corner=""):
    """A grid with the eaters across the top, or down the side if it is transposed."""
    rows = [[corner, *eaters]]
    rows += [[food, *(repr(shares.get((eater, food), 0)) for eater in eaters)] for food in foods]
    return list(map(list, zip(*rows, strict=True))) if transposed else rows


def links(web):
    """The shares above 0, by predator, prey and season."""
    return {key: share for key, share in web.diets.stack().items() if share > 0}


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("layout", ["rows", "matrices", "turned matrices"])
@pytest.mark.parametrize("common", [[], ["weasel"], [*PREDATORS, "rabbit"], "all"])
def test_a_predator_may_be_food(form, layout, common, tmp_path):
    tables = omnivorous()
    expected = {
        (row[0], row[1], season): float(share)
        for row in tables["diets"][1:]
        for season, share in zip(["summer", "winter"], row[2:], strict=True)
        if float(share)
    }
    names = {}
    for title in "prey", "predators":
        header, *rows = tables[title]
        for row in rows:
            species = row[0]
            if common == "all" or species in common:
                names[species] = f"Our {species[::-1]}"
            row.append(names.get(species, ""))
        header.append("common_name")
    tables["diets"] = renamed(tables, names)["diets"]
    if layout != "rows":
        tables = matrices(tables, transposed=layout == "turned matrices")
    found = fwlib.check_web(stored(tables, form, tmp_path))
    assert (found.problems, found.warnings) == ((), ())
    assert links(found.web) == expected
    assert set(AMONG_PREDATORS) <= set(found.model.links.index)


def test_the_command_checks_such_a_web(tmp_path, capsys):
    assert main(["check", str(save(tmp_path, omnivorous()))]) == 0
    assert "no problems (11 species, 23 links)" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["web", "web.xlsx"])
def test_a_deep_web_is_read_back_as_it_was_written(name, tmp_path):
    fwlib.write_web(deep_web(), tmp_path / name)
    assert_same_model(fwlib.read_web(tmp_path / name), deep_web())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_a_random_web_is_the_same_in_every_layout(seed, tmp_path):
    web = random_web(seed, omnivory=True)
    rng = random.Random(seed)
    fwlib.write_web(web, tmp_path)
    assert_same_model(fwlib.check_web(tmp_path).web, web)
    (tmp_path / "diets.csv").unlink()
    species = [*web.prey.index, *web.predators.index]
    for eaters in list(web.predators.index), species:
        tables = {
            f"diets_{season}": matrix(
                web.diets[season].to_dict(),
                rng.sample(eaters, len(eaters)),
                rng.sample(species, len(species)),
                transposed=rng.random() < 0.5,
            )
            for season in web.seasons
        }
        assert links(fwlib.check_web(save(tmp_path, tables, toml=None)).web) == links(web)


def with_winter(eaters, foods, transposed, corner=""):
    """The example, but in winter the only links are those among predators."""
    winter = matrix(dict.fromkeys(AMONG_PREDATORS, 50), eaters, foods, transposed, corner)
    return matrices(grids()) | {"diets_winter": winter}


def winter_links(found):
    return {key[:2] for key in links(found.web) if key[2] == "winter"}


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("names", [PREDATORS, [*PREDATORS, "rabbit", "field vole"]])
def test_a_matrix_that_could_run_either_way_gets_one_question(names, transposed, form, tmp_path):
    for corner in "", "predator", "prey \\ predator":
        problem = only_problem(
            stored(with_winter(names, names, transposed, corner), form, tmp_path)
        )
        assert re.search(r"diets_winter.*, row 1, column 1: do the rows eat the columns", problem)
    in_rows, in_columns = re.findall("'(predators in .*?)'", problem)
    answer = in_rows if transposed else in_columns
    tables = with_winter(names, names, transposed, answer.title())
    assert winter_links(fwlib.check_web(stored(tables, form, tmp_path))) == set(AMONG_PREDATORS)


@pytest.mark.parametrize("transposed", [False, True])
def test_a_prey_on_one_side_shows_the_food_even_with_no_shares(transposed, tmp_path):
    tables = with_winter(PREDATORS, [*PREDATORS, "rabbit"], transposed)
    assert winter_links(fwlib.check_web(save(tmp_path, tables))) == set(AMONG_PREDATORS)


@pytest.mark.parametrize("transposed", [False, True])
def test_the_corner_counts_for_more_than_a_prey_with_no_shares(transposed, tmp_path):
    corner = "predators in rows" if transposed else "predators in columns"
    tables = with_winter([*PREDATORS, "rabbit"], PREDATORS, transposed, corner)
    assert winter_links(fwlib.check_web(save(tmp_path, tables))) == set(AMONG_PREDATORS)


def test_a_matrix_with_no_shares_needs_no_answer(tmp_path):
    tables = matrices(grids()) | {"diets_winter": matrix({}, PREDATORS, PREDATORS, False)}
    assert winter_links(fwlib.check_web(save(tmp_path, tables))) == set()


def test_the_shares_of_prey_overrule_the_corner_with_a_warning(tmp_path):
    tables = matrices(omnivorous())
    expected = fwlib.read_web(save(tmp_path, tables)).diets
    tables["diets_summer"][0][0] = "predators in rows"
    found = fwlib.check_web(save(tmp_path, tables))
    (warning,) = found.warnings
    assert re.match("diets_summer.csv, row 1, column 1: .* predators are in the columns", warning)
    pd.testing.assert_frame_equal(found.web.diets, expected)


@pytest.mark.parametrize("transposed", [False, True])
def test_a_prey_with_a_diet_in_a_square_matrix_is_refused(transposed, tmp_path):
    names = [*PREDATORS, "rabbit", "earthworms"]
    shares = {("red fox", "rabbit"): 100, ("rabbit", "earthworms"): 100}
    tables = matrices(grids()) | {"diets_winter": matrix(shares, names, names, transposed)}
    assert "'rabbit' is a prey, not a predator" in only_problem(save(tmp_path, tables))


@pytest.mark.parametrize("transposed", [False, True])
def test_a_slipped_row_does_not_turn_a_square_matrix(transposed, tmp_path):
    names = [*PREDATORS, "rabbit", "earthworms", "field vole"]
    winter = matrix({("red fox", "rabbit"): 100}, names, names, transposed)
    winter[1].append("5")
    problem = only_problem(save(tmp_path, matrices(grids()) | {"diets_winter": winter}))
    assert problem.startswith("diets_winter.csv, row 2 has 9 cells, and the header has 8")


def test_swapped_columns_are_not_taken_for_omnivory(tmp_path):
    tables = omnivorous()
    tables["diets"][0][:2] = "prey", "predator"
    problems = fwlib.check_web(save(tmp_path, tables)).problems
    assert problems[0].startswith("diets.csv, row 2, column predator: 'rabbit' is a prey, not a")
    assert all("not swapped" in problem for problem in problems)


def test_a_species_in_both_tables_is_to_be_kept_among_the_predators(tmp_path):
    tables = omnivorous()
    tables["prey"].append(["Weasel", *tables["prey"][1][1:]])
    assert only_problem(save(tmp_path, tables)) == (
        "prey.csv, row 10, column species: 'Weasel' is in predators.csv too. "
        "Keep it in predators only: a predator can be eaten too."
    )


def test_a_predator_that_is_away_is_not_eaten(tmp_path):
    tables = grids()
    tables["diets"].append(["red fox", "harrier", "1", "1"])
    found = fwlib.check_web(save(tmp_path, tables))
    assert "red fox: winter share of harrier = 0 (the eaten predator is away" in str(found)
    assert found.model.links["winter"]["red fox", "harrier"] == 0


def with_common_names(tables, names):
    header, *rows = tables["prey"]
    rows = [[*row, names.get(row[0], "")] for row in rows]
    return tables | {"prey": [[*header, "common_name"], *rows]}


def test_a_common_name_must_belong_to_one_species(tmp_path):
    tables = with_common_names(grids(), {"field vole": "mouse", "wood mouse": "mouse"})
    problem = only_problem(save(tmp_path, put(tables, "diets", 4, "prey", "Mouse")))
    assert problem.startswith("diets.csv, row 4, column prey: 'Mouse' is the common name of sev")


def test_a_common_name_yields_to_a_species_of_that_name(tmp_path):
    web = fwlib.read_web(save(tmp_path, with_common_names(grids(), {"skylark": "rabbit"})))
    assert links(web) == links(fwlib.datasets.example())


def test_a_common_name_in_a_matrix_may_be_a_subheading_but_not_a_second_row(tmp_path):
    tables = with_common_names(matrices(grids()), {"rabbit": "coney"})
    tables["diets_summer"].insert(1, ["coney", "", "", "", ""])
    assert links(fwlib.read_web(save(tmp_path, tables))) == links(fwlib.datasets.example())
    tables["diets_summer"][1][1] = "1"
    assert "'rabbit' is in the matrix twice" in only_problem(save(tmp_path, tables))
