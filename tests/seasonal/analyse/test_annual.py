from contextlib import nullcontext

import numpy as np
import pandas as pd
import plain
import pytest
from invented import edited, lone_prey, pair, random_web, web
from scipy.integrate import quad

import fwlib
from fwlib import seasonal
from fwlib.errors import CycleError, InputError
from fwlib.seasonal._analyse import annual

each_forcing = pytest.mark.parametrize("forcing", ["sinusoid", "step"])


def with_finch(model, summer, winter, growth=2.0, start=50.0):
    """A second prey for the owl of `pair`."""
    cells = dict(initial_biomass=start, growth_rate=growth, growth_amplitude=0, competition=0.02)
    model = edited(model, "prey", "finch", **cells)
    return edited(model, "links", ("owl", "finch"), summer=summer, winter=winter)


def equilibrium():
    """The vole and owl of `pair` under type I."""
    return np.linalg.solve([[0.006, 20 / 500], [0.1 * 20 / 500, -0.4]], [6, 0.05])


def test_forced_logistic_growth_has_a_known_cycle_and_multiplier():
    r, beta = 0.7, 0.01
    cycle = seasonal.annual_cycle(lone_prey(10, r, beta), settle=1)
    grown, _ = quad(lambda t: np.exp(r * (t + (1 - np.cos(2 * np.pi * t)) / (2 * np.pi))), 0, 1)
    assert cycle.biomass["vole"][0] == pytest.approx(np.expm1(r) / (beta * grown), rel=1e-7)
    assert cycle.multipliers["multiplier"][0] == pytest.approx(np.exp(-r), abs=1e-6)
    assert (cycle.return_time, cycle.cycle_margin) == pytest.approx((1 / r, 1), rel=1e-5)


def test_with_no_seasons_the_multipliers_are_the_exponentials_of_the_eigenvalues():
    model = edited(pair(), "predators", "owl", self_regulation=0.0005, mortality=1.0)
    R, C = np.linalg.solve([[0.006, 0.04], [0.004, -0.0005]], [6, 1])
    roots = np.linalg.eigvals([[-0.006 * R, -0.04 * R], [0.004 * C, -0.0005 * C]])
    cycle = seasonal.annual_cycle(model, settle=3)
    assert cycle.biomass.iloc[20][["vole", "owl"]].tolist() == pytest.approx([R, C], rel=1e-7)
    found = np.sort_complex(cycle.multipliers["multiplier"])
    assert found == pytest.approx(np.sort_complex(np.exp(roots)), abs=1e-5)
    assert cycle.multipliers["period"][0] == pytest.approx(2 * np.pi / abs(roots[0].imag), rel=1e-4)
    assert cycle.cycle_margin == pytest.approx(1 - np.exp(roots[0].real), abs=1e-5)


@each_forcing
def test_the_invasion_rate_and_its_split_are_those_on_paper(forcing):
    cycle = seasonal.annual_cycle(with_finch(pair(), 100, 200, growth=1.0), forcing)
    hunters = equilibrium()[1] / 500
    if forcing == "step":
        summer, winter = hunters * 100 * 168 / 365, hunters * 200 * 197 / 365
    else:
        summer, winter = hunters * (75 - 50 / np.pi), hunters * (75 + 50 / np.pi)
    losses = seasonal.growth_budget(cycle).loc[("finch", "predation", "owl")]
    assert losses.tolist() == pytest.approx([-summer, -winter, -summer - winter], rel=1e-7)
    row = seasonal.invasion_rates(cycle).loc["finch"]
    assert row["rate"] == pytest.approx(1 - summer - winter, rel=1e-7)
    assert row[["main_predator", "main_share", "needs"]].tolist() == ["owl", 1, "one"]


@pytest.mark.parametrize("margin", [-1e-4, 1e-4])
def test_a_species_on_the_edge_is_placed_on_the_right_side(margin):
    toll = 100 * equilibrium()[1] / 500
    model = with_finch(pair(), 100, 100, growth=toll + margin)
    assert "finch" in fwlib.simulate(model, 100).persisting
    with pytest.warns(RuntimeWarning, match="does not reach") if margin > 0 else nullcontext():
        cycle = seasonal.annual_cycle(model)  # The finch's return time is 10,000 years.
    assert ("finch" in cycle.present, "finch" in cycle.fading) == (margin > 0, margin < 0)
    if margin < 0:
        assert seasonal.invasion_rates(cycle)["rate"]["finch"] == pytest.approx(margin, rel=1e-3)


def test_a_removed_predator_and_a_lasting_harvest_are_in_the_budget():
    model = seasonal.harvest(seasonal.remove(pair(), "owl", 150), "vole", 1.5, year=3)
    cycle = seasonal.annual_cycle(seasonal.harvest(model, "vole", 2, until=9))
    assert cycle.biomass["vole"][0] == pytest.approx(4.5 / 0.006)
    vole = seasonal.growth_budget(cycle)["year"]["vole"].droplevel("partner")
    assert vole.to_dict() == pytest.approx({"growth": 6, "crowding": -4.5, "harvest": -1.5})
    owl = seasonal.invasion_rates(cycle).loc["owl"]
    assert (owl["rate"], owl["needs"]) == (pytest.approx(0.1 * 20 * 750 / 500 - 0.05), "")


@each_forcing
@pytest.mark.parametrize("seed", range(6))
def test_a_random_webs_cycle_repeats_balances_and_is_where_a_long_run_ends(seed, forcing):
    model = fwlib.parameterise(random_web(seed), "II" if seed % 2 else "I")
    cycle = seasonal.annual_cycle(model, forcing)
    start = cycle.biomass.iloc[0]
    again = plain.final_biomass(cycle.model, 1, forcing)[start.index]
    assert again.tolist() == pytest.approx(start.tolist(), rel=1e-6)
    totals = seasonal.growth_budget(cycle)["year"].groupby("species").sum()
    assert totals[cycle.present].abs().max() < 1e-6
    assert cycle.stable
    end = fwlib.simulate(model, 3000, forcing=forcing, samples_per_year=1).biomass.iloc[-1]
    assert end.tolist() == pytest.approx(start.tolist(), rel=1e-3)


def test_a_disturbance_fades_at_the_leading_multiplier():
    model = edited(fwlib.parameterise(web()), "prey", "rat", growth_rate=0.9)
    cycle = seasonal.annual_cycle(model)
    start = cycle.biomass.iloc[0]
    nudged = seasonal.start_from(cycle.model, 1.001 * start)
    springs = fwlib.simulate(nudged, 12, samples_per_year=1, tolerance=1e-12).biomass
    gap = (springs / start - 1).abs().max(axis="columns")
    assert gap[12] / gap[11] == pytest.approx(cycle.multipliers["modulus"][0], rel=0.01)


def test_nothing_alive_is_a_cycle_too():
    cycle = seasonal.annual_cycle(lone_prey(growth=-0.01))
    assert (len(cycle.present), cycle.stable, cycle.return_time) == (0, True, 0)
    assert seasonal.invasion_rates(cycle)["rate"]["vole"] == pytest.approx(-0.01)


def test_what_has_no_annual_cycle_is_refused(monkeypatch):
    with pytest.raises(InputError, match="repeating change"):
        seasonal.annual_cycle(seasonal.mast_years(pair(), "vole", 4, 2))
    with pytest.raises(CycleError, match="'vole' still changes"):
        seasonal.annual_cycle(lone_prey(growth=0.01, competition=0))
    with pytest.raises(InputError, match="Make one with annual_cycle"):
        seasonal.invasion_rates(pair())
    monkeypatch.setattr(annual, "_MOST_SPECIES", 1)
    with pytest.raises(InputError, match="over 1 species"):
        seasonal.annual_cycle(pair())


@pytest.fixture(scope="module")
def forest():
    return fwlib.datasets.bialowieza_model("I", "model")


@pytest.mark.slow
def test_the_great_tit_is_still_sliding_at_year_100(forest):
    cycle = seasonal.annual_cycle(forest)
    assert set(cycle.fading.index) == {"Parus_major", "Picus_viridis"}
    springs = fwlib.simulate(forest, 140, samples_per_year=1).biomass["Parus_major"]
    rate = seasonal.invasion_rates(cycle)["rate"]["Parus_major"]
    assert np.log(springs[140] / springs[130]) / 10 == pytest.approx(rate, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("response", ["I", "II"])
def test_the_sign_of_the_invasion_rate_predicts_a_reintroduction(response):
    model = fwlib.datasets.bialowieza_model(response)
    with pytest.warns(RuntimeWarning, match="lost 'Corvus_corone', .* could return"):
        cycle = seasonal.annual_cycle(seasonal.remove(model, "Accipiter_gentilis", 60))
    rates = seasonal.invasion_rates(cycle)["rate"]
    trials = {name: seasonal.start_from(cycle.model, {name: 1e-4}) for name in rates.index}
    ends = fwlib.ensemble(trials, 40, progress=False).final_biomass
    grew = pd.Series({name: ends[name][name] > 1e-4 for name in rates.index})
    assert grew.tolist() == (rates > 0).tolist()
    assert 3 < grew.sum() < len(grew) - 3


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "stable"), [(0.1, True), (0.05, False)])
def test_the_cycle_is_unstable_where_a_run_has_a_longer_period(factor, stable, forest):
    model = seasonal.scale_regulation(forest, factor)
    cycle = seasonal.annual_cycle(model)
    periods = seasonal.cycle_periods(fwlib.simulate(model, 200))["period"]
    assert (cycle.stable, cycle.cycle_margin > 0, 2 not in set(periods)) == (stable,) * 3


def test_a_lost_species_that_would_not_stay_rare_for_a_year_is_doubted_too():
    rates = {"growth_rate": [1.0, 50.0], "growth_swing": [0.0, 700.0], "growth_amplitude": 0.0}
    prey = pd.DataFrame({"initial_biomass": 1.0, "competition": 1.0, **rates}, ["reeds", "bloom"])
    model = fwlib.Model(prey, None, None, summer_days=182.5, step_only=True)
    with pytest.warns(RuntimeWarning, match="lost 'bloom', which could return"):
        cycle = seasonal.annual_cycle(model, "step")
    assert seasonal.invasion_rates(cycle)["rate"]["bloom"] == pytest.approx(50)
