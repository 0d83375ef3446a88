from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from invented import edited, lone_prey, pair, scripted_run

import fwlib
from fwlib import seasonal
from fwlib.report._findings import findings


def with_finch(summer, winter, growth=1):
    cells = dict(initial_biomass=50, growth_rate=growth, growth_amplitude=0, competition=0.02)
    model = edited(pair(), "prey", "finch", **cells)
    return edited(model, "links", ("owl", "finch"), summer=summer, winter=winter)


@pytest.mark.parametrize(("rates", "season"), [((50, 300), "winter"), ((300, 50), "summer")])
def test_a_lost_prey_gets_its_predator_and_the_season_of_most_kills(rates, season):
    found = findings(fwlib.simulate(with_finch(*rates), 40, forcing="step"))
    owls = np.linalg.solve([[0.006, 20 / 500], [0.1 * 20 / 500, -0.4]], [6, 0.05])[1] / 500
    kills = owls * np.multiply(rates, [168 / 365, 197 / 365])
    finch = found.outcomes.loc["finch"]
    assert finch["growth_when_rare"] == pytest.approx(1 - kills.sum(), rel=1e-4)
    assert (finch["cause_share"], finch["cause_season"]) == (1, season)
    assert found.sentences[1] == (
        f"The owl is the main reason for the loss of the finch, and acts most in {season}."
    )


@pytest.mark.slow
def test_what_keeps_the_forests_lost_out_is_what_the_invasion_analysis_finds():
    model = fwlib.datasets.bialowieza_model()
    found = findings(fwlib.simulate(model))
    rates = seasonal.invasion_rates(seasonal.annual_cycle(model))
    lost = found.outcomes.query("not alive")
    expected = rates.loc[lost.index]
    assert lost["growth_when_rare"].tolist() == pytest.approx(expected["rate"].tolist(), abs=0.01)
    assert lost["kept_out_by_predator"].tolist() == expected["main_predator"].tolist()
    assert set(found.outcomes.query("doomed").index) == set(rates.query("fading").index)
    assert "roe deer" in found.sentences[-1]


@pytest.mark.slow
def test_the_common_vole_was_lost_to_the_marten_though_the_buzzard_keeps_it_out():
    run = fwlib.simulate(fwlib.datasets.bialowieza_model("I", "model"))
    vole = findings(run).outcomes.loc["Microtus_arvalis"]
    assert (vole["cause_predator"], vole["kept_out_by_predator"]) == (
        "Martes_martes",
        "Buteo_buteo",
    )


@pytest.mark.parametrize(
    ("change", "name", "cause"),
    [
        (lambda m: seasonal.remove(m, "vole"), "vole", "removal"),
        (
            lambda m: seasonal.remove(edited(m, "predators", "owl", mortality=1), "vole"),
            "owl",
            "lack of food",
        ),
        (lambda m: seasonal.harvest(m, "vole", 8), "vole", "harvest"),
        (lambda m: seasonal.start_from(m, {"owl": 0}), "owl", "absent at the start"),
        (lambda m: seasonal.harvest(m, "vole", 50, until=1), "vole", "harvest"),
        (lambda m: seasonal.mast_years(with_finch(300, 300), "vole", 4, 2), "finch", "predation"),
    ],
)
def test_other_causes_are_told_apart_and_none_is_made_up(change, name, cause):
    assert findings(fwlib.simulate(change(pair()), 30)).outcomes["cause"][name] == cause


@pytest.mark.parametrize(
    ("curve", "years", "falls"),
    [
        (lambda t: 400 * 0.98**t, 20, [0.02]),
        (lambda t: 400 * 0.9999**t, 20, []),
        (lambda t: 400 * 0.98**t * (2 + np.cos(np.pi * t)), 21, []),
        (lambda t: 400 * 0.5**t, 2, []),
    ],
)
def test_a_survivor_slides_only_if_it_falls_every_year(curve, years, falls):
    found = findings(scripted_run(lone_prey(), years, vole=curve))
    assert found.outcomes["yearly_fall"].dropna().tolist() == pytest.approx(falls)


def by_hand(prey, predators, links, response="I"):
    def table(rows, columns):
        return pd.DataFrame(rows, columns=columns.split())

    return fwlib.Model(
        table(prey, "species initial_biomass growth_rate growth_amplitude competition"),
        table(
            predators, "species initial_biomass body_mass mortality self_regulation handling_time"
        ),
        table(links, "predator prey summer winter"),
        response,
        constant_food=("carrion",),
    )


FARM = fwlib.parameterise(fwlib.datasets.example())


def said(scenario, base=FARM, years=50, **settings):
    runs = (fwlib.simulate(model, years, **settings) for model in (scenario, base))
    return " ".join(findings(*runs).sentences)


def test_a_predator_that_is_gone_is_still_blamed_for_what_it_ate():
    model = by_hand(
        [("vole", 100, 1, 0, 0.01)],
        [("fox", 10, 1, 0.1, 0.1, 0), ("owl", 0.001, 1, 0.1, 0.02, 0)],
        [
            *[("fox", "vole", 0.5, 0.5), ("fox", "carrion", 30, 30)],
            *[("owl", "vole", 0.05, 0.05), ("owl", "carrion", 7, 7)],
        ],
    )
    vole = findings(fwlib.simulate(seasonal.remove(model, "fox", year=5))).outcomes.loc["vole"]
    assert (vole["cause_predator"], vole["kept_out_by_predator"]) == ("fox", "owl")
    assert vole["cause_share"] > 0.999


@pytest.mark.parametrize("year", [1, 80])
def test_a_cull_is_the_cause_however_long_its_victim_was_eaten_before(year):
    run = fwlib.simulate(seasonal.harvest(FARM, "partridge", 30, year, until=year + 1))
    partridge = findings(run).outcomes.loc["partridge"]
    assert partridge["cause"] == "harvest"
    assert year - 1 <= partridge["fell_from_year"] <= year


def test_a_steady_harvest_is_given_no_season():
    run = fwlib.simulate(seasonal.harvest(lone_prey(growth=1), "vole", 2), 30)
    assert "The harvest is the main reason for the loss of the vole." in findings(run).sentences


def test_a_crash_between_two_samples_has_its_cause_and_its_season():
    model = seasonal.harvest(pair(), "vole", 9000, year=3.7, until=3.71)
    vole = findings(fwlib.simulate(model, 5, samples_per_year=1)).outcomes.loc["vole"]
    assert (vole["cause"], vole["cause_season"]) == ("harvest", "winter")
    assert vole["growth_when_rare"] > 0


def test_growth_when_rare_has_no_cannibalism_so_the_pike_is_not_doomed():
    links = [("pike", "carrion", 1.1, 1.1), ("pike", "pike", 0.002, 0.002)]
    found = findings(fwlib.simulate(by_hand([], [("pike", 50, 1, 0.1, 0, 0)], links)))
    assert found.outcomes["growth_when_rare"]["pike"] == pytest.approx(0.01)
    assert found.sentences[-1] == "The pike is still falling every year."


def test_nor_is_a_prey_that_keeps_its_predators_full():
    """It could not grow when rare, but it is settling from above to where it is safe."""
    links = [("owl", "vole", 1, 1), ("owl", "carrion", 0.1, 0.1)]
    model = by_hand([("vole", 900, 0.05, 0, 1e-4)], [("owl", 1, 1, 0, 0, 1)], links, "II")
    model = replace(model, predators=model.predators.assign(efficiency=0.0))
    vole = findings(fwlib.simulate(model, 20)).outcomes.loc["vole"]
    assert vole["growth_when_rare"] == pytest.approx(0.05 - 1 / 1.1)
    assert vole["yearly_fall"] > 0
    assert not vole["doomed"]
    assert fwlib.simulate(model, 2000).extinct.empty


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (
            seasonal.remove(FARM, "rabbit", year=80),
            "The run ends at year 50, before the scenario removes the rabbit in year 80.",
        ),
        (
            seasonal.harvest(FARM, "rabbit", 3, year=0.5, until=0.52, every=1),
            "harvests the rabbit at 3 a year (from year 0.5 to 0.52, and again every year)",
        ),
        (seasonal.harvest(FARM, "rabbit", 1, 5, 9), "at 1 a year from year 5 to 9."),
        (seasonal.harvest(FARM, "rabbit", 1, 5, 99), "at 1 a year from year 5."),
        (seasonal.harvest(FARM, "rabbit", {3: 1, 4: 2}), "at 1 to 2 a year in years 3 to 4."),
        (seasonal.harvest(FARM, "rabbit", {60: 1}), "before the scenario harvests the rabbit"),
        (seasonal.start_from(FARM, {"rabbit": 1}), "gives the rabbit another starting biomass"),
        (seasonal.scale_regulation(FARM, 2), "The scenario changes some of the rates."),
        (FARM, "no different from the unchanged model"),
        (FARM, "No species that lives under both gains or loses over 10% of its biomass."),
    ],
)
def test_a_scenario_is_described_as_it_ran(scenario, words):
    assert words in said(scenario)


def test_a_harvest_that_is_added_to_the_same_one_is_described():
    hunted = seasonal.harvest(FARM, "rabbit", 0.3)
    assert "harvests the rabbit at 0.3" in said(seasonal.harvest(hunted, "rabbit", 0.3), hunted)
    assert "undoes a change" in said(FARM, hunted)


def test_the_catch_of_a_week_long_season_is_its_closed_form():
    model = seasonal.harvest(lone_prey(100, 0, 0), "vole", 3, year=0.5, until=0.52, every=1)
    found = findings(fwlib.simulate(model, 12))
    caught = 100 * (np.exp(-0.06 * 2) - np.exp(-0.06 * 12))
    assert found.outcomes["catch"]["vole"] == pytest.approx(caught / 10, rel=1e-5)
    assert (
        f"Over the last 10 years, the yearly catch is {caught / 10:.3g} g/ha of vole."
        in found.sentences
    )


@pytest.mark.parametrize(("left", "is_counted"), [(0.905, False), (0.895, True), (1.095, False)])
def test_over_a_tenth_means_just_that(left, is_counted):
    words = said(lone_prey(100 * left, 0, 0), lone_prey(100, 0, 0))
    assert ("gains or loses over 10%: the vole" in words) == is_counted
    assert "1 of 1 species is alive" in words


@pytest.mark.parametrize("years", [100, 200])
@pytest.mark.parametrize(("growth", "verb"), [(0.0, "halts"), (-0.01, "slows"), (-0.06, "hastens")])
def test_a_decline_is_not_taken_for_a_gain(years, growth, verb):
    words = said(lone_prey(100, growth, 0), lone_prey(100, -0.05, 0), years)
    assert f"It {verb} the decline of the vole." in words
    assert "×" not in words
