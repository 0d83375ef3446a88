from dataclasses import replace

import pytest
from invented import NAN, edited, web

from fwlib.errors import InputError
from fwlib.seasonal import fill_gaps, intakes

NO_SEASONS = dict.fromkeys(["density_spring", "density_summer", "density_winter"], NAN)


def record(filled):
    return {key: (row["value"], row["rule"]) for key, row in filled.filled.iterrows()}


def test_a_complete_web_has_no_gaps():
    filled = fill_gaps(web())
    assert filled.filled.empty
    assert filled.constant_food == ("worms",)
    assert filled.prey.loc["vole"].filter(like="biomass").tolist() == [80, 160, 64, 320]
    assert fill_gaps(filled) is filled


@pytest.mark.parametrize(
    ("cells", "quantity", "density", "rule"),
    [
        ({"density_spring": NAN, "density_mean": 7}, "spring", 7, "from the mean density"),
        ({"density_summer": NAN, "density_mean": 7}, "summer", 7, "from the mean density"),
        ({"density_winter": NAN, "density_mean": 7}, "winter", 5, "from the spring density"),
        ({"density_max": NAN}, "max", 10, "from the largest seasonal density"),
        (
            {"density_max": NAN, "density_autumn": 12},
            "max",
            12,
            "from the largest seasonal density",
        ),
    ],
)
def test_each_density_rule_is_used_and_recorded(cells, quantity, density, rule):
    filled = fill_gaps(edited(web(), "prey", "vole", **cells))
    assert filled.prey.loc["vole", f"biomass_{quantity}"] == density * 16
    assert record(filled) == {("vole", f"biomass_{quantity}"): (density * 16, rule)}


def test_a_lone_mean_stands_for_every_season_and_scales_to_a_maximum():
    made = edited(web(), "prey", "vole", density_mean=7, density_max=NAN, **NO_SEASONS)
    made = edited(made, "prey", "rat", density_mean=1)  # Its maximum is 4 times its mean,
    made = edited(made, "prey", "thrush", density_mean=1.5)  # and this one's 2 times.
    assert record(fill_gaps(made)) == {
        ("vole", "biomass_spring"): (112, "from the mean density"),
        ("vole", "biomass_summer"): (112, "from the mean density"),
        ("vole", "biomass_winter"): (112, "from the mean density"),
        ("vole", "biomass_max"): (336, "from the mean density times 3.00"),
    }


def test_a_density_of_zero_is_not_a_gap():
    filled = fill_gaps(edited(web(), "prey", "thrush", density_spring=0, density_mean=2))
    assert filled.prey.loc["thrush", ["biomass_spring", "biomass_winter"]].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("juvenile_intake", 50),
        ("days_summer", 146),
        ("days_winter", 219),
        ("density_autumn", 0.005),
    ],
)
def test_each_predator_rule_is_used_and_recorded(column, value):
    filled = fill_gaps(edited(web(), "predators", "stoat", **{column: NAN}))
    assert filled.predators.loc["stoat", column] == value
    assert filled.filled["value"].to_dict() == {("stoat", column): value}


def test_migrants_leave_the_winter_diet_before_it_is_rescaled():
    filled = fill_gaps(edited(web(), "diets", ("owl", "thrush"), winter=100))
    winter = filled.shares.loc["owl", "winter"].to_dict()
    assert winter == {"rat": 0.25, "thrush": 0, "vole": 0.75, "worms": 0}
    assert record(filled) == {
        ("owl", "winter share of thrush"): (0, "migratory prey are away in winter")
    }


def test_fractions_and_percent_give_the_same_shares():
    as_fractions = fill_gaps(replace(web(), diets=web().diets / 100))
    assert as_fractions.shares.to_numpy() == pytest.approx(fill_gaps(web()).shares.to_numpy())
    assert as_fractions.filled.empty


def test_shares_that_fall_short_are_rescaled_and_recorded():
    filled = fill_gaps(edited(web(), "diets", ("stoat", "rat"), summer=20))
    assert filled.shares.loc["stoat", "summer"].to_dict() == {"rat": 0.25, "vole": 0.75}
    assert record(filled) == {("stoat", "summer diet"): (1, "shares rescaled to sum to 1")}


@pytest.mark.parametrize(
    ("title", "row", "cells", "rule"),
    [
        ("diets", ("stoat", "vole"), {"winter": NAN}, "no diet recorded, so no intake"),
        ("predators", "stoat", {"days_winter": 0}, "no days present, so no intake"),
    ],
)
def test_a_season_without_diet_or_days_has_no_intake(title, row, cells, rule):
    filled = fill_gaps(edited(web(), title, row, **cells))
    assert intakes(filled).loc["stoat"].sum().tolist() == [50 * 146, 0]
    assert record(filled) == {("stoat", "winter diet"): (0, rule)}


def test_an_empty_link_takes_its_prey_with_it():
    filled = fill_gaps(edited(web(), "diets", ("owl", "thrush"), summer=0))
    assert filled.prey.index.tolist() == ["rat", "vole"]
    assert len(filled.shares) == 5
    assert {("owl", "link to thrush"), ("thrush", "species")} < set(record(filled))


@pytest.mark.parametrize(
    ("title", "row", "cells", "message"),
    [
        ("prey", "vole", {"body_mass": NAN}, "'vole': body_mass is empty"),
        ("prey", "vole", {"density_summer": NAN}, "'vole': there is no summer density"),
        ("prey", "vole", {"density_spring": NAN}, "'vole': there is no spring density"),
        ("prey", "vole", {"density_winter": 0}, "'vole': it is eaten in winter, when its density"),
        (
            "prey",
            "vole",
            NO_SEASONS | {"density_mean": 7, "density_max": NAN},
            "'vole': there is no maximum density",
        ),
        ("predators", "stoat", {"days_summer": 0, "days_winter": 0}, "'stoat' eats nothing"),
    ],
)
def test_a_gap_that_no_rule_fills_is_named(title, row, cells, message):
    with pytest.raises(InputError, match=message):
        fill_gaps(edited(web(), title, row, **cells))
