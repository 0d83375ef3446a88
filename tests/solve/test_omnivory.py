"""Predators that eat predators: against the plain equations, closed forms and conservation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import plain
import pytest
from invented import assert_same_model, deep_web, edited, lone_prey, table
from pytest import approx

import fwlib
from fwlib import seasonal


def chain(**cells):
    """An eagle on an owl on a vole, with no seasons and a type I response."""
    predators = table("""
        species initial_biomass body_mass mortality self_regulation handling_time
        owl     2               500       0.05      0.04            0
        eagle   1               1000      0.02      0.1             0
    """).assign(**cells)
    links = table("""
        predator prey summer winter
        owl      vole 20     20
        eagle    owl  100    100
    """)
    return fwlib.Model(lone_prey(200, 6, 0.006, 0).prey, predators, links, response="I")


@pytest.mark.slow
@pytest.mark.parametrize("forcing", ["sinusoid", "step"])
@pytest.mark.parametrize("response", ["I", "II"])
def test_three_levels_with_a_cannibal_follow_the_plain_equations(response, forcing):
    model = fwlib.parameterise(deep_web(), response)
    members = [seasonal.scale_regulation(model, factor) for factor in (1, 2, 3, 4, 5)]
    limits = {"forcing": forcing, "extinction_threshold": 1e-100}
    together = fwlib.ensemble(members, 8, progress=False, **limits).final_biomass
    for row in 0, 4:
        expected = plain.final_biomass(members[row], 8, forcing)
        alone = fwlib.simulate(members[row], 8, **limits).biomass.iloc[-1]
        assert (expected[["eagle", "owl", "vole"]] > 1e-3).all()
        assert alone.to_dict() == approx(expected.to_dict(), rel=1e-4, abs=0)
        assert together.loc[row].to_dict() == approx(expected.to_dict(), rel=1e-4, abs=0)


def test_a_food_chain_reaches_its_equilibrium():
    # Each growth rate is 0: of the vole R, the owl C and the eagle E.
    #   6 − 0.006 R − 0.04 C,  −0.05 + 0.004 R − 0.04 C − 0.1 E,  −0.02 + 0.01 C − 0.1 E
    owl = (4 - 0.05 + 0.02) / (0.04 * 0.004 / 0.006 + 0.04 + 0.01)
    expected = {"owl": owl, "eagle": 0.1 * owl - 0.2, "vole": (6 - 0.04 * owl) / 0.006}
    assert fwlib.simulate(chain(), 200).biomass.iloc[-1].to_dict() == approx(expected, rel=1e-5)
    cycle = seasonal.annual_cycle(chain())
    assert cycle.biomass.iloc[0].to_dict() == approx(expected, rel=1e-7)
    assert cycle.stable


def test_removing_the_top_predator_cascades():
    before, after = (
        seasonal.annual_cycle(model).biomass.iloc[0]
        for model in (chain(), seasonal.remove(chain(), "eagle", 20))
    )
    assert after["owl"] == approx(3.95 / (0.04 * 0.004 / 0.006 + 0.04))
    assert after["owl"] > before["owl"] and after["vole"] < before["vole"]


def test_a_cannibal_alone_loses_all_but_the_efficiency():
    # dC/dt = −(1 − e) a C² / M, so that 1/C rises by 0.9 × 50 / 500 a year.
    owl = chain(mortality=0, self_regulation=0).predators.loc[["owl"]]
    links = pd.DataFrame([dict(predator="owl", prey="owl", summer=50, winter=50)])
    run = fwlib.simulate(fwlib.Model(pd.DataFrame(), owl, links, "I"), 20)
    np.testing.assert_allclose(1 / run.biomass["owl"], 0.5 + 0.09 * run.biomass.index, rtol=1e-5)


def test_what_is_eaten_along_a_chain_is_conserved():
    model = edited(chain(mortality=0, self_regulation=0), "prey", "vole", growth_rate=0)
    model = edited(model, "prey", "vole", competition=0)
    biomass = fwlib.simulate(model, 30).biomass
    assert biomass["eagle"].iloc[-1] > 2
    np.testing.assert_allclose(biomass[["vole", "owl", "eagle"]] @ [1, 10, 100], 320, rtol=1e-6)


def test_an_eaten_predator_is_found_at_its_own_seasonal_biomass():
    rates = seasonal.discovery_rates(deep_web(), "I").loc["eagle", "owl"]
    # A share of 300 g a day for 365 days, over the owl's autumn and then its spring biomass.
    assert rates.to_dict() == approx({"summer": 0.2 * 109_500 / 4, "winter": 0.15 * 109_500 / 2})


@pytest.mark.parametrize("response", ["I", "II"])
def test_the_rates_give_back_the_intakes(response):
    web = deep_web()
    predicted = seasonal.predicted_intakes(web, seasonal.discovery_rates(web, response), response)
    pd.testing.assert_frame_equal(predicted, seasonal.intakes(web))


def test_a_predator_that_is_away_is_not_eaten():
    filled = seasonal.fill_gaps(edited(deep_web(), "predators", "stoat", days_winter=0))
    assert filled.shares.loc["eagle", "winter"].to_dict() == approx(
        {"eagle": 0, "owl": 15 / 95, "rat": 80 / 95, "stoat": 0}
    )
    assert "away in winter" in filled.filled.loc[("eagle", "winter share of stoat"), "rule"]


def test_a_predator_can_be_kept_out_by_its_own_predator():
    # The eagle lives on carrion, at (0.1 × 20,000 / 1,000 − 0.02) / 0.1 g/ha.
    model = chain()
    links = model.links.copy()
    links.loc[("eagle", "owl"), :], links.loc[("eagle", "carrion"), :] = 300, 20_000
    cycle = seasonal.annual_cycle(replace(model, links=links, constant_food=["carrion"]))
    owl = seasonal.invasion_rates(cycle).loc["owl"]
    assert owl["predation"] == approx(0.3 * 19.8)
    assert owl["rate"] == approx(4 - 0.05 - 0.3 * 19.8)
    assert (owl["main_predator"], owl["needs"]) == ("eagle", "one")


@pytest.mark.parametrize("forcing", ["sinusoid", "step"])
def test_every_budget_closes_on_the_cycle(forcing):
    cycle = seasonal.annual_cycle(fwlib.parameterise(deep_web()), forcing)
    budget = seasonal.growth_budget(cycle)["year"]
    assert budget["eagle", "feeding", "eagle"] == approx(
        -0.1 * budget["eagle", "predation", "eagle"]
    )
    assert budget.groupby("species").sum()[cycle.present].abs().max() < 1e-6


def test_such_a_model_is_saved_whole(tmp_path):
    model = seasonal.harvest(fwlib.parameterise(deep_web()), "owl", 1, 0.5, 0.75, every=1)
    fwlib.save_model(model, tmp_path / "model.json")
    assert_same_model(fwlib.load_model(tmp_path / "model.json"), model)
