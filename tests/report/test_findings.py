import numpy as np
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
    finch = found.lost.loc["finch"]
    assert finch["rate"] == pytest.approx(1 - kills.sum(), rel=1e-4)
    assert f"{kills.max() / kills.sum():.0%} of that in {season}" in finch["why"]
    assert found.sentences[1] == (
        f"The owl is the main reason for the loss of the finch, and acts most in {season}."
    )


@pytest.mark.slow
def test_the_forests_causes_are_those_of_the_invasion_analysis():
    model = fwlib.datasets.bialowieza_model()
    found, rates = findings(fwlib.simulate(model)), seasonal.annual_cycle(model)
    rates = seasonal.invasion_rates(rates)
    lost = rates.loc[found.lost.index]
    assert found.lost["rate"].tolist() == pytest.approx(lost["rate"].tolist(), abs=0.01)
    names = model.species["common_name"]
    assert found.lost["cause"].tolist() == names[lost["main_predator"]].tolist()
    assert set(found.sliding.query("rate < 0").index) == set(rates.query("fading").index)
    assert "roe deer" in found.sentences[-1]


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
        (lambda m: seasonal.start_from(m, {"owl": 0}), "owl", ""),
        (lambda m: seasonal.harvest(m, "vole", 50, until=1), "vole", ""),
        (lambda m: seasonal.mast_years(with_finch(300, 300), "vole", 4, 2), "finch", ""),
    ],
)
def test_other_causes_are_told_apart_and_none_is_made_up(change, name, cause):
    assert findings(fwlib.simulate(change(pair()), 30)).lost["cause"][name] == cause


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
    assert found.sliding["fall"].tolist() == pytest.approx(falls)
