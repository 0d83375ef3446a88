"""Migrants, introductions and series by year."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import plain
import pytest
from invented import assert_same_model, deep_web, in_months, lone_prey, pair, web
from pytest import approx

import fwlib
from fwlib import seasonal
from fwlib.errors import InputError

YEARS = 4
WOOD = seasonal.start_from(fwlib.parameterise(deep_web()), {"eagle": 0})
FACTORS = pd.DataFrame({"vole": [1.4, 0.6, 0.0], "rat": [0.5, 2.0, 1.2]}, index=[0, 1, 3])
# Each is what the library is asked, and the same for the plain equations.
EVENTS = {
    "migration": (
        lambda model: seasonal.migrate(
            seasonal.migrate(model, "thrush", away="winter", survival=0.7),
            "stoat",
            away="summer",
            arrival=1.5,
        ),
        {"migrants": {"thrush": ("winter", lambda b: 0.7 * b), "stoat": ("summer", lambda b: 1.5)}},
    ),
    "introduction": (
        lambda model: seasonal.introduce(
            seasonal.introduce(model, "eagle", 0.5, year=1.3), "thrush", 40, year=2.75
        ),
        {"added": {1.3: ("eagle", 0.5), 2.75: ("thrush", 40)}},
    ),
    "factors": (
        lambda model: seasonal.yearly_growth(model, FACTORS),
        {"factors": FACTORS.stack().to_dict()},
    ),
    "harvest": (
        lambda model: seasonal.harvest(model, "thrush", pd.Series({1: 0.8, 2: 0.3})),
        {"harvests": {(1, "thrush"): 0.8, (2, "thrush"): 0.3}},
    ),
    "winters": (
        lambda model: seasonal.winter_length(model, {1: 150, 2: 280}),
        {"winters": {1: 150, 2: 280}},
    ),
}
ALL_BUT_WINTERS = tuple(EVENTS)[:-1]
CASES = [
    *(((name,), forcing) for name in ALL_BUT_WINTERS for forcing in ("sinusoid", "step")),
    (ALL_BUT_WINTERS, "sinusoid"),
    (("winters",), "step"),
    (tuple(EVENTS), "step"),
]
every_case = pytest.mark.parametrize(("names", "forcing"), CASES)


def changed(names, model=WOOD):
    for name in names:
        model = EVENTS[name][0](model)
    return model


@cache
def expected(names, forcing):
    events = {key: value for name in names for key, value in EVENTS[name][1].items()}
    found = plain.final_biomass_with_events(WOOD, YEARS, forcing, **events)
    unchanged = plain.final_biomass_with_events(WOOD, YEARS, forcing)
    assert not np.allclose(found, unchanged, rtol=0.02)
    return approx(found.to_dict(), rel=1e-4, abs=0)


def final(model, forcing):
    run = fwlib.simulate(model, YEARS, forcing=forcing, extinction_threshold=1e-30)
    return run.biomass.iloc[-1].to_dict()


@every_case
def test_a_run_agrees_with_the_plain_equations(names, forcing):
    assert final(changed(names), forcing) == expected(names, forcing)


@every_case
def test_so_does_a_member_of_an_ensemble_whatever_its_company(names, forcing):
    others = [changed(names, seasonal.scale_regulation(WOOD, factor)) for factor in (0.5, 2, 3)]
    models = [others[0], changed(names), *others[1:]]
    runs = fwlib.ensemble(
        models, YEARS, forcing=forcing, extinction_threshold=1e-30, progress=False
    )
    assert runs.final_biomass.loc[1].to_dict() == expected(names, forcing)
    for member, model in enumerate(models):
        assert runs.final_biomass.loc[member].to_dict() == final(model, forcing)


@pytest.mark.slow
@every_case
def test_so_does_lsoda(names, forcing, only_lsoda):
    assert final(changed(names), forcing) == expected(names, forcing)


@every_case
def test_so_does_a_saved_model(names, forcing, tmp_path):
    path = tmp_path / "model.json"
    fwlib.save_model(changed(names), path)
    loaded = fwlib.load_model(path)
    assert json.loads(path.read_text("utf-8"))["format_version"] == 5
    assert_same_model(loaded, changed(names))
    assert final(loaded, forcing) == expected(names, forcing)


def test_a_model_that_needs_nothing_new_is_saved_as_before(tmp_path):
    path = tmp_path / "model.json"
    fwlib.save_model(seasonal.winter_length(seasonal.harvest(WOOD, "vole", 0.1), 100), path)
    stored = json.loads(path.read_text("utf-8"))
    assert stored["format_version"] == 1
    assert list(stored["changes"][0]) == ["species", "kind", "value", "start", "duration", "every"]
    fwlib.save_model(in_months(WOOD), path)
    assert_same_model(fwlib.load_model(path), in_months(WOOD))


@pytest.mark.parametrize("forcing", ["sinusoid", "step"])
def test_the_equations_leave_a_migrant_at_rest(forcing):
    model = changed(["migration", "harvest"])
    start = model.species["initial_biomass"]
    found = seasonal.equations(model, forcing)(1.8, start.to_numpy())
    without = plain.equations(WOOD, forcing)(1.8, {**start, "thrush": 0.0})
    assert dict(zip(start.index, found, strict=True)) == approx(without)


def test_a_migrant_is_held_while_away_and_is_not_counted_then():
    model = seasonal.migrate(lone_prey(10, 1, 0, 0, summer_days=146), "vole", "winter", 0.5)
    model = seasonal.harvest(model, "vole", 0.25)
    run = fwlib.simulate(model, 2, forcing="step")
    went = 10 * np.exp(0.75 * 0.4)
    assert run.biomass["vole"].loc[0.41:0.99].tolist() == approx([went] * 30)
    assert run.biomass["vole"].loc[1] == approx(went / 2)
    assert run.extinct.empty
    means = seasonal.seasonal_means(run, last=1).loc["vole"]
    second = went / 2 * np.exp([0.75 * 0.2, 0.75 * 0.4])
    assert means.tolist() == approx([second[1] / 2, *second, 0])
    runs = fwlib.ensemble([model], 2, forcing="step", progress=False)
    assert runs.seasonal_biomass.loc[0].tolist() == approx(seasonal.seasonal_means(run).loc["vole"])


def test_each_spell_away_costs_its_toll_and_one_may_span_the_new_year():
    model = in_months(lone_prey(16, 0, 0), [100, 100, 65, 50, 50])
    away = seasonal.migrate(model, "vole", ["m5", "m1", "m3"], survival=0.5)
    assert fwlib.simulate(away, 1).biomass["vole"].loc[[0, 0.25, 0.5, 1]].tolist() == [16, 16, 8, 4]


def test_what_arrives_cannot_die_out_unless_it_is_removed():
    model = seasonal.migrate(lone_prey(1, -100, 0, 0), "vole", "summer", arrival=1500)
    run = fwlib.simulate(model, 3)
    assert run.losses.empty
    assert run.biomass["vole"].loc[2.5] == approx(1500)
    removed = seasonal.remove(model, "vole", 1.2)
    assert fwlib.simulate(removed, 3).extinction_times.to_dict() == {"vole": 1.2}
    assert seasonal.annual_cycle(removed).present.empty
    again = fwlib.simulate(seasonal.introduce(removed, "vole", 2, year=2.1), 3)
    assert again.biomass["vole"].loc[[1.5, 2.25, 2.5]].tolist() == approx([0, 2, 1500])


def test_a_migrant_has_an_annual_cycle_and_a_budget_that_sums_to_zero():
    r, beta, survival = 2, 0.01, 0.6
    model = seasonal.migrate(lone_prey(10, r, beta, 0), "vole", "winter", survival)
    cycle = seasonal.annual_cycle(model)
    gain = np.exp(r / 2)
    assert cycle.biomass["vole"].iloc[0] == approx(r / beta * (survival * gain - 1) / (gain - 1))
    assert cycle.multipliers["modulus"].tolist() == approx([1 / (survival * gain)], rel=1e-4)
    budget = seasonal.growth_budget(cycle).loc["vole"]
    assert budget["winter"].sum() == approx(np.log(survival))
    assert budget["year"].sum() == approx(0, abs=1e-7)

    too_few = seasonal.annual_cycle(seasonal.migrate(model, "vole", "winter", 0.2))
    assert seasonal.invasion_rates(too_few)["rate"].tolist() == approx([r / 2 + np.log(0.2)])


@pytest.mark.parametrize("away", ["summer", "winter"])
def test_so_has_one_that_arrives(away):
    cycle = seasonal.annual_cycle(seasonal.migrate(pair(), "owl", away, arrival=3))
    assert cycle.stable
    assert cycle.biomass["owl"].loc[0.5 if away == "summer" else 0] == approx(3)
    assert seasonal.growth_budget(cycle)["year"].groupby("species").sum().abs().max() < 1e-6


@pytest.mark.slow
def test_a_model_with_a_migrant_is_balanced_but_not_to_a_count_while_it_is_away():
    model = fwlib.parameterise(web())
    assert fwlib.balance(seasonal.migrate(model, "thrush", "winter", 0.7), web()).balanced
    with pytest.raises(InputError, match="'thrush' was counted in summer, when the model has it"):
        fwlib.balance(seasonal.migrate(model, "thrush", "summer"), web())


def test_a_run_says_who_was_lost_and_who_came_back():
    model = seasonal.introduce(lone_prey(1, -np.log(1e3), 0, 0), "vole", 1e-3, year=2.5)
    model = seasonal.introduce(model, "vole", 7, year=4)
    run = fwlib.simulate(model, 4)
    np.testing.assert_allclose(run.losses, [[2, 2.5], [3.5, 4]], rtol=1e-5)
    assert (run.persisting.tolist(), run.biomass["vole"].iloc[-1]) == (["vole"], 7)
    longer = fwlib.simulate(model, 7)
    assert longer.losses["back"].isna().tolist() == [False, False, True]
    assert longer.extinction_times["vole"] == approx(4 + np.log(7e6) / np.log(1e3), rel=1e-5)


def test_a_removal_and_an_introduction_at_one_moment_go_in_their_order():
    still = lone_prey(5, 0, 0)
    new = seasonal.introduce(seasonal.remove(still, "vole", 1), "vole", 2, 1)
    gone = seasonal.remove(seasonal.introduce(still, "vole", 2, 1), "vole", 1)
    at_once = seasonal.introduce(still, "vole", 1e15)
    ends = [fwlib.simulate(each, 2).biomass["vole"].iloc[-1] for each in (new, gone, at_once)]
    assert ends == [2, 0, 5 + 1e15]


def test_a_late_return_can_be_judged_and_leads_to_the_usual_cycle():
    back = seasonal.introduce(seasonal.remove(pair(), "owl", 1), "owl", 0.1, year=25)
    assert seasonal.cycle_periods(fwlib.simulate(back, 30))["pattern"]["owl"] == "irregular"
    np.testing.assert_allclose(*(seasonal.annual_cycle(m).biomass for m in (back, pair())), 1e-6)


def test_compare_counts_a_species_that_one_side_lacks_as_0():
    with_owl, without = pair(), lone_prey(200, 6, 0.006, 0)
    table = seasonal.compare(with_owl, without)
    assert table.loc["owl", ["base", "ratio", "fate"]].tolist() == [0, np.inf, "saved"]
    assert seasonal.compare(without, with_owl).loc["owl", "ratio"] == 0
    paired = seasonal.compare(*(fwlib.ensemble([m], progress=False) for m in (with_owl, without)))
    assert paired.loc["owl", ["base", "ratio", "saved"]].tolist() == [0, np.inf, 1]
    assert paired["scenario"].to_dict() == approx(table["scenario"].to_dict())


@pytest.mark.parametrize("hold", ["daily growth", "yearly growth"])
def test_a_series_that_never_varies_is_the_plain_number(hold):
    model = replace(WOOD, prey=WOOD.prey.assign(growth_amplitude=0.6, competition_amplitude=0.3))

    def run(days, rate):
        hunted = seasonal.harvest(model, "rat", rate, year=0.5, until=0.75, every=1)
        return fwlib.simulate(seasonal.winter_length(hunted, days, hold), 3, forcing="step")

    series, plain_numbers = run([120] * 4, np.full(3, 0.5)), run(120, 0.5)
    np.testing.assert_allclose(series.biomass, plain_numbers.biomass, rtol=1e-4)
    np.testing.assert_allclose(*map(seasonal.seasonal_means, (series, plain_numbers)), rtol=1e-4)


@pytest.mark.parametrize("name", ["factors", "harvest", "winters"])
def test_years_that_differ_have_no_annual_cycle(name):
    with pytest.raises(InputError, match=r"by year.*no annual cycle"):
        seasonal.annual_cycle(changed([name]), "step")
    with pytest.raises(InputError, match="no annual cycle to fit"):
        fwlib.balance(changed([name]), deep_web(), forcing="step")


def test_common_names_do_wherever_a_scenario_takes_a_species():
    forest = fwlib.datasets.bialowieza_model()
    for scenario in (
        lambda wolf, deer: seasonal.remove(forest, [wolf, deer]),
        lambda wolf, deer: seasonal.harvest(forest, deer, 0.1),
        lambda wolf, deer: seasonal.introduce(forest, wolf, 1),
        lambda wolf, deer: seasonal.migrate(forest, wolf, "winter"),
        lambda wolf, deer: seasonal.mast_years(forest, deer, 3, 2),
        lambda wolf, deer: seasonal.yearly_growth(forest, pd.DataFrame({deer: [2]})),
        lambda wolf, deer: seasonal.scale_regulation(forest, 2, wolf),
        lambda wolf, deer: seasonal.seasonal_competition(forest, 0.5, deer),
        lambda wolf, deer: seasonal.start_from(forest, {wolf: 1}),
        lambda wolf, deer: seasonal.scale_start(forest, {deer: 2}),
    ):
        assert_same_model(scenario("Wolf", "red deer"), scenario("Canis_lupus", "Cervus_elaphus"))
    with pytest.raises(InputError, match="Did you mean 'wolf'"):
        seasonal.remove(forest, "wolff")
    with pytest.raises(InputError, match="different names"):
        seasonal.remove(forest, ["wolf", "Canis lupus"])


def factors(values, index=None, name="vole"):
    return seasonal.yearly_growth(WOOD, pd.DataFrame({name: values}, index))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: factors([1, -0.5]), "factor of 'vole' in year 1 is -0.5"),
        (lambda: factors([1, np.nan, 2]), "factor of 'vole' has a gap: year 1"),
        (lambda: factors([1, "high"]), "in year 1 is 'high'"),
        (lambda: factors([1], name="voel"), "'voel' is not a modelled prey.*mean 'vole'"),
        (lambda: factors([1], name="owl"), "'owl' is not a modelled prey"),
        (lambda: factors([1, 2], [1994, 1995]), "starts in the year 1994.*Subtract 1994"),
        (lambda: factors([1, 2], [0, 0.5]), "has the year 0.5"),
        (lambda: factors([1, 2], [-1, 0]), "has the year -1"),
        (lambda: factors([1, 2], [3, 3]), "year 3 twice"),
        (lambda: factors([]), "factors is empty"),
        (lambda: seasonal.harvest(WOOD, "rat", {0: 1, 1: 1, 3: 1}), "rate has a gap: year 2"),
        (lambda: seasonal.harvest(WOOD, "rat", [1, None]), "rate has a gap: year 1"),
        (lambda: seasonal.harvest(WOOD, "rat", [1, -1]), "rate in year 1 is -1"),
        (lambda: seasonal.winter_length(WOOD, pd.Series([99, np.nan])), "days has a gap: year 1"),
        (lambda: seasonal.winter_length(WOOD, [100, 365]), "days in year 1 is 365"),
        (lambda: fwlib.simulate(changed(["winters"])), 'forcing="step"'),
        (lambda: seasonal.migrate(WOOD, "owl", "wintr"), "away is 'wintr'. Use 'summer' or"),
        (lambda: seasonal.migrate(WOOD, "owl", []), r"away is \[\]"),
        (lambda: seasonal.migrate(WOOD, "owl", ["summer", "winter"]), "away in every season"),
        (lambda: seasonal.migrate(WOOD, "owl", "winter", 1.2), "survival is 1.2"),
        (lambda: seasonal.migrate(WOOD, "owl", "winter", arrival=-1), "arrival is -1"),
        (lambda: seasonal.migrate(WOOD, "owl", "winter", 0.5, 3), "Give only one"),
        (lambda: seasonal.migrate(WOOD, "worms", "winter"), "It is constant food"),
        (lambda: seasonal.introduce(WOOD, "owl", 0), "biomass is 0"),
        (lambda: seasonal.introduce(WOOD, "owl", 1, -2), "year is -2"),
        (lambda: seasonal.introduce(WOOD, "owl", pd.Series(range(9))), "^biomass is a Series of"),
        (lambda: seasonal.Change("owl", "migration", 0.5), "Give away for a migration"),
        (lambda: seasonal.Change("owl", "removal", by_year=[1]), "Only a harvest"),
    ],
)
def test_bad_input_is_refused_by_name(make, message):
    with pytest.raises(InputError, match=message):
        make()
