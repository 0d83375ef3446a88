from dataclasses import replace

import numpy as np
import pandas as pd
import plain
import pytest
from invented import assert_same_model, edited, lone_prey, pair, random_web, web
from scipy.integrate import solve_ivp

import fwlib
from fwlib import cli, seasonal
from fwlib.errors import InputError

each_forcing = pytest.mark.parametrize("forcing", ["sinusoid", "step"])


@pytest.fixture(scope="module")
def model():
    return fwlib.parameterise(web())


def end(model, years, forcing="sinusoid"):
    return fwlib.simulate(model, years, forcing=forcing, tolerance=1e-10).biomass.iloc[-1]


def test_removals_come_in_sequence_and_change_nothing_before(model):
    run = fwlib.simulate(seasonal.remove(model, ["stoat", "owl"], 2.5, 1), 6, tolerance=1e-10)
    assert run.extinction_times[["stoat", "owl"]].tolist() == [2.5, 3.5]
    assert (run.biomass["stoat"] > 0).tolist() == (run.biomass.index < 2.5).tolist()
    usual = fwlib.simulate(model, 6, tolerance=1e-10).biomass
    assert run.biomass.loc[:2.49].to_numpy() == pytest.approx(usual.loc[:2.49].to_numpy(), rel=1e-7)


@each_forcing
def test_a_scenario_equals_plain_runs_stopped_and_restarted_by_hand(model, forcing):
    base = seasonal.seasonal_competition(model, 0.6, ["vole", "rat"])
    scenario = seasonal.remove(seasonal.harvest(base, "owl", 0.7, 1, until=3), "stoat", 2)
    scenario = seasonal.mast_years(scenario, "vole", 2, 1.5, year=1, keep_mean=False)

    state, r = base.species["initial_biomass"], base.prey["growth_rate"]["vole"]
    for year in range(4):
        now = edited(base, "predators", "owl", mortality=0.05 + 0.7 * (year in (1, 2)))
        now = edited(now, "prey", "vole", growth_rate=r * (1.5 if year % 2 else 1))
        state = state.mask((state.index == "stoat") & (year == 2), 0.0)
        state = plain.final_biomass(seasonal.start_from(now, state), 1, forcing)
    assert end(scenario, 4, forcing)[state.index].tolist() == pytest.approx(
        state.tolist(), rel=1e-6
    )


def test_the_numpy_equations_follow_a_scenario_too(model):
    scenario = seasonal.mast_years(seasonal.harvest(model, "vole", 1, 0.5), "rat", 2, 3)
    scenario = seasonal.seasonal_competition(scenario, 0.4)
    start = model.species["initial_biomass"]
    solution = solve_ivp(seasonal.equations(scenario), (0, 3), start, rtol=1e-10, atol=1e-12)
    assert end(scenario, 3).tolist() == pytest.approx(solution.y[:, -1], rel=1e-5)


def test_harvests_add_up_and_lower_the_logistic_equilibrium():
    steady = lone_prey(growth=3, competition=0.01, amplitude=0)
    twice = seasonal.harvest(seasonal.harvest(steady, "vole", 1), "vole", 0.5, year=20, until=40)
    run = fwlib.simulate(twice, 60)
    assert run.biomass["vole"][[20, 40, 60]].tolist() == pytest.approx([200, 150, 200], rel=1e-5)


def test_overharvest_ends_at_the_time_on_paper():
    falling = seasonal.harvest(lone_prey(10, 0, 0), "vole", 2, year=1.234)
    expected = 1.234 + np.log(10 / 1e-6) / 2
    assert fwlib.simulate(falling, 20).extinction_times["vole"] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("keep_mean", "lean"), [(True, 4 / 6), (False, 1)])
def test_mast_years_scale_growth_year_by_year(keep_mean, lean):
    masting = seasonal.mast_years(lone_prey(1, 0.5, 0), "vole", 4, 3, 1, keep_mean)
    springs = fwlib.simulate(masting, 9, samples_per_year=1).biomass["vole"]
    expected = 0.5 * np.array([1, *[3 * lean, lean, lean, lean] * 2])
    assert np.diff(np.log(springs)) == pytest.approx(expected, abs=1e-5)


def yearly_means(model, forcing):
    """Of the links, and of each prey's growth and competition, read from the equations."""
    times = (np.arange(730) + 0.5) / 730
    links = seasonal.rates_through_time(model.links, times, forcing, model.summer_days)
    change = seasonal.equations(model, forcing)
    prey = np.r_[np.zeros(len(model.predators)), np.ones(len(model.prey))]
    rates = np.array([[*change(t, prey), *change(t, 2 * prey)] for t in times])
    return np.c_[links, rates].mean(axis=0), np.ptp(np.c_[links, rates], axis=0)


@each_forcing
@pytest.mark.parametrize("strength", [0, 0.3, 1])
def test_weaker_seasons_keep_every_yearly_mean(strength, forcing):
    model = fwlib.parameterise(random_web(2))
    competing = seasonal.seasonal_competition(model, 0.5)
    means, swings = yearly_means(seasonal.scale_seasonality(competing, strength, forcing), forcing)
    assert means == pytest.approx(yearly_means(model, forcing)[0])
    assert swings == pytest.approx(strength * yearly_means(competing, forcing)[1], abs=1e-9)


@pytest.mark.parametrize("amplitude", [0.4, 1])
def test_a_winters_length_keeps_what_it_says(amplitude, model):
    model = replace(model, prey=model.prey.assign(growth_amplitude=amplitude))
    model = seasonal.seasonal_competition(model, 0.5)
    longer, start = seasonal.winter_length(model, 300), model.species["initial_biomass"].to_numpy()
    old, new = (seasonal.equations(each, "step") for each in (model, longer))
    for day, old_day in (64, 10), (66, 200):
        assert new(day / 365, start) == pytest.approx(old(old_day / 365, start))
    same_growth = seasonal.winter_length(model, 300, hold="yearly growth")
    assert same_growth.prey["growth_rate"].equals(model.prey["growth_rate"])
    assert_same_model(seasonal.winter_length(model, 219), replace(model, step_only=True), 1e-12)
    with pytest.raises(InputError, match='forcing="step"'):
        fwlib.simulate(longer)


def test_regulation_is_scaled_for_those_named(model):
    scaled = seasonal.scale_regulation(model, 0.25, "owl").predators["self_regulation"]
    assert (scaled / model.predators["self_regulation"]).to_dict() == {"owl": 0.25, "stoat": 1}


def test_members_of_an_ensemble_match_their_single_runs_exactly(model):
    members = [seasonal.harvest(model, "vole", rate, 1.3) for rate in (0, 1, 2, 90)]
    members += [seasonal.remove(model, "owl", 1.3), seasonal.remove(model, "owl", 2), model]
    members += [seasonal.mast_years(model, "rat", 2, 2)]
    members += [seasonal.remove(model, name) for name in ("owl", "stoat", "vole")] + [model]
    runs = fwlib.ensemble(members, 5, progress=False)
    for row, member in enumerate(members):
        run = fwlib.simulate(member, 5)
        assert runs.final_biomass.loc[row].tolist() == pytest.approx(run.biomass.iloc[-1], rel=1e-9)
        assert runs.extinction_times.loc[row].count() == len(run.extinct)


def test_relative_biomass_marks_the_saved_and_the_lost():
    finch = dict(initial_biomass=50, growth_rate=1, growth_amplitude=0, competition=0.02)
    model = edited(
        edited(pair(), "prey", "finch", **finch), "links", ("owl", "finch"), summer=200, winter=200
    )
    runs = fwlib.ensemble([model, seasonal.remove(model, "owl")], progress=False)
    ratios = seasonal.relative_biomass(runs, fwlib.simulate(model))
    R, _ = np.linalg.solve([[0.006, 0.04], [0.004, -0.4]], [6, 0.05])
    expected = pd.DataFrame({"owl": [1, 0], "vole": [1, 1000 / R], "finch": [np.nan, np.inf]})
    assert ratios.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-4, nan_ok=True)


@pytest.mark.slow
def test_a_saved_scenario_comes_back_and_runs_from_the_command(model, tmp_path):
    scenario = seasonal.winter_length(seasonal.seasonal_competition(model, 0.3), 250)
    scenario = seasonal.mast_years(seasonal.remove(scenario, "owl", 1), "vole", 3, 2)
    fwlib.save_model(scenario, tmp_path / "m.json")
    assert_same_model(fwlib.load_model(tmp_path / "m.json"), scenario)
    assert cli.main(["run", str(tmp_path / "m.json"), "--out", str(tmp_path), "--years", "2"]) == 0
    for name in "report.html", "summary.json":
        assert "owl is removed from year 1" in (tmp_path / name).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("scenario", "arguments", "message"),
    [
        ("remove", ["owll"], "'owll' is not a modelled species here. Did you mean 'owl'"),
        ("remove", ["worms"], "'worms' is not a modelled species"),
        ("remove", [[]], "Give a name"),
        ("remove", [None], "Give a name"),
        ("remove", ["owl", -1], "year is -1"),
        ("remove", ["owl", np.inf], "year is inf"),
        ("harvest", [["owl", "owl"], 1], "different names"),
        ("harvest", ["owl", -0.1], "rate is -0.1"),
        ("harvest", ["owl", np.nan], "rate is nan"),
        ("harvest", ["owl", 1, 5, 5], "until is 5. Use a finite number above 5"),
        ("mast_years", ["owl", 4, 2], "not a modelled prey"),
        ("mast_years", ["vole", 1, 2], "every is 1"),
        ("mast_years", ["vole", 4, 0], "boost is 0"),
        ("seasonal_competition", [1.1], "amplitude is 1.1"),
        ("scale_regulation", [2, "vole"], "not a predator"),
        ("scale_seasonality", ["1"], "strength is '1'"),
        ("scale_seasonality", [1, "square"], "forcing is 'square'"),
        ("winter_length", [365], "days is 365"),
        ("winter_length", [100, "all"], "hold is 'all'"),
        ("start_from", [{"owl": -1}], "initial_biomass is -1"),
    ],
)
def test_an_unknown_species_or_impossible_value_is_refused(scenario, arguments, message, model):
    with pytest.raises(InputError, match=message):
        getattr(seasonal, scenario)(model, *arguments)


def test_a_change_is_checked_wherever_it_comes_from(model):
    with pytest.raises(InputError, match="'owl', which is not a modelled prey"):
        replace(model, changes=[seasonal.Change("owl", "growth", 2)])
    with pytest.raises(InputError, match=r"duration is 3\. Use one that is at most every"):
        seasonal.Change("owl", "harvest", 1, duration=3, every=2)
