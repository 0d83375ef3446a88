import pickle
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pandas as pd
import pytest
from invented import assert_same_model, edited, web

import fwlib
from fwlib.errors import InputError


@pytest.mark.parametrize(
    ("title", "row", "cells", "message"),
    [
        ("prey", "vole", {"body_mass": -3}, "prey, 'vole': body_mass is -3. Give a number above 0"),
        ("prey", "vole", {"body_mass": 0}, "body_mass is 0"),
        ("prey", "vole", {"body_mass": "16"}, "body_mass is '16'"),
        ("prey", "vole", {"body_mass": True}, "body_mass is True"),
        ("prey", "rat", {"density_max": np.inf}, "'rat': density_max is inf"),
        ("prey", "rat", {"migratory": "no"}, "migratory is 'no'. Give True or False"),
        ("prey", "rat", {"migratory": 2}, "migratory is 2"),
        ("prey", "rat", {"group": 7}, "group is 7. Give text"),
        ("predators", "owl", {"longevity": np.nan}, "'owl': longevity is empty"),
        ("predators", "owl", {"days_summer": 150}, "days_summer is 150, but summer lasts 146"),
        ("diets", ("owl", "rat"), {"summer": -5}, "diets, 'owl' / 'rat': summer is -5"),
        ("diets", ("owl", "voles"), {"summer": 5}, "'voles', which is not in prey.*mean 'vole'"),
        ("diets", ("owls", "rat"), {"summer": 5}, "'owls', which is not in predators.*mean 'owl'"),
        ("diets", ("owl", "stout"), {"summer": 5}, "not in prey or predators.*mean 'stoat'"),
        ("prey", "owl", {"group": "birds"}, "'owl' is both a predator and a prey"),
        ("prey", "vole", {"bodymass": 3}, "unknown column 'bodymass'.*mean 'body_mass'"),
        ("prey", " ", {"group": "birds"}, "prey, row 5: species is ' '"),
    ],
)
def test_a_bad_cell_is_named(title, row, cells, message):
    with pytest.raises(InputError, match=message):
        edited(web(), title, row, **cells)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda w: {"prey": pd.concat([w.prey, w.prey[:1]])}, "lists 'vole' more than once"),
        (lambda w: {"diets": pd.concat([w.diets, w.diets[:1]])}, "'owl' / 'vole' more than once"),
        (lambda w: {"prey": w.prey[["group", "group"]]}, "column 'group' more than once"),
        (lambda w: {"predators": w.predators.drop(columns="longevity")}, "no column 'longevity'"),
        (lambda w: {"prey": w.prey.reset_index(drop=True)}, "prey needs 'species'"),
        (lambda w: {"prey": w.prey.to_dict()}, "prey is a dict"),
        (lambda w: {"summer_days": 365}, "summer_days is 365"),
        (lambda w: {"efficiency": 10}, "efficiency is 10"),
    ],
)
def test_a_bad_table_or_setting_is_named(change, message):
    with pytest.raises(InputError, match=message):
        replace(web(), **change(web()))


def test_every_problem_is_reported_at_once():
    good = web()
    with pytest.raises(InputError) as caught:
        replace(good, prey=good.prey.assign(body_mass=-1), diets=good.diets.assign(winter=-1))
    assert len(caught.value.problems) == 4 + 6
    assert str(caught.value).startswith("10 problems:\n- prey, 'vole'")
    assert pickle.loads(pickle.dumps(caught.value)).problems == caught.value.problems


def test_a_long_list_of_problems_is_cut_short():
    assert str(InputError(*"x" * 100)).endswith("- x\n- and 70 more")


def test_the_key_may_be_columns_or_an_index_in_any_order():
    good = web()
    for diets in (good.diets.reset_index(), good.diets.swaplevel()):
        pd.testing.assert_frame_equal(replace(good, diets=diets).diets, good.diets)


def test_a_web_keeps_its_own_copy_of_each_table():
    prey = web().prey
    made = replace(web(), prey=prey)
    prey.loc["vole", "body_mass"] = 1
    assert made.prey.loc["vole", "body_mass"] == 16
    with pytest.raises(FrozenInstanceError):
        made.prey = prey


def test_an_edit_in_place_is_checked_before_it_is_used():
    made = web()
    made.prey.loc["vole", "body_mass"] = -1
    with pytest.raises(InputError, match="body_mass is -1"):
        fwlib.parameterise(made)


def test_common_names_fall_back_on_the_species():
    made = edited(web(), "predators", "owl", common_name="tawny owl")
    made = edited(made, "prey", "Sorex_araneus", group="shrews")
    names = made.common_names
    assert names[["owl", "Sorex_araneus"]].tolist() == ["tawny owl", "Sorex araneus"]


def test_tables_may_come_with_the_webs_own_season_names():
    original = web()
    tables = {
        title: getattr(original, title).rename(
            columns=lambda name: name.replace("summer", "wet").replace("winter", "dry")
        )
        for title in ("prey", "predators", "diets")
    }
    named = replace(original, **tables, seasons=["wet", "dry"])
    assert_same_model(named, replace(original, seasons=("wet", "dry")))
    assert fwlib.seasonal.season_graph(named, "dry").size() == 3
    with pytest.raises(InputError, match="days_dry is 219, but dry lasts 165 days"):
        replace(named, summer_days=200)


def test_the_graph_has_every_species_and_diet_row():
    graph = web().to_networkx()
    assert (len(graph), graph.size(), graph.name) == (6, 6, "Invented wood")
    assert graph["vole"]["owl"] == {"summer": 50, "winter": 75}
    levels = [graph.nodes[name]["level"] for name in ("owl", "vole", "worms")]
    assert levels == ["predator", "prey", "constant"]
    assert graph.nodes["rat"]["body_mass"] == 256
    assert "body_mass" not in graph.nodes["worms"]


def test_a_web_made_from_tables_gets_the_same_checks_as_files():
    doubtful = edited(web(), "predators", "owl", birth_rate=0, daily_intake=2000)
    found = fwlib.check_web(edited(doubtful, "prey", "rat", density_spring=None))
    assert [problem.split(":")[0] for problem in found.problems] == [
        "prey, 'rat'",
        *["predators, 'owl'"] * 2,
    ]
    assert found.warnings == (
        "predators, 'owl': daily_intake is 4 times the body mass. Check the units of both.",
    )
