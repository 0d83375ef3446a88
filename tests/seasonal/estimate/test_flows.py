"""A model of flows, against hand arithmetic and against its equation written out in plain loops."""

from dataclasses import replace

import numpy as np
import pandas as pd
import plain
import pytest
from invented import assert_same_model, edited, marsh, random_flows, shuffled, web
from pytest import approx

import fwlib
from fwlib import seasonal
from fwlib._core.forcing import season_rates
from fwlib.errors import InputError

WET = 146 / 365


def one_season_twice(flows, season):
    def repeated(table):
        own = table.filter(regex=f"{season}$")
        return table.assign(
            **{c.removesuffix(season) + z: own[c] for c in own for z in flows.seasons}
        )

    return replace(flows, compartments=repeated(flows.compartments), flows=repeated(flows.flows))


def in_season(model, name, rate, share):
    row = model.species.loc[name]
    return row[rate] + share * row[f"{rate.removesuffix('_rate')}_swing"]


def test_the_rates_are_those_worked_by_hand():
    model = fwlib.parameterise(marsh(), self_limitation=0.25)
    assert model.prey.index.tolist() == ["algae"]
    assert model.constant_food == ("(imports)", "detritus")
    assert model.links.loc["snail", "algae"].tolist() == [40 / (10 * 2), 12 / (4 * 1)]
    assert model.links.loc["fish", "fish"].tolist() == [0.5 / 0.5**2, 0.25 / 0.25**2]
    assert model.links.loc["snail", "detritus"].tolist() == [10 / 2, 8 / 1]
    assert model.links.loc["fish", "(imports)"].tolist() == [1 / 0.5, 0]
    # In the wet, snails take in 50 and 5 are eaten. In the dry, 12 of the algae's 60 are.
    assert in_season(model, "snail", "mortality", 1 - WET) == approx(0.75 * 45 / 2)
    assert in_season(model, "snail", "self_regulation", 1 - WET) == approx(0.25 * 45 / 2**2)
    assert seasonal.seasonal_growth(model).loc["algae", "winter"] == approx((60 - 0.75 * 48) / 4)
    assert in_season(model, "algae", "competition", -WET) == approx(0.25 * 48 / 4**2)
    assert "from flows, self-limitation 0.25" in repr(model)
    assert fwlib.parameterise(marsh()).self_limitation == 0.5


@pytest.mark.parametrize("constant_losses", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_a_run_follows_the_plain_equation(seed, constant_losses):
    flows, q = marsh() if seed == 0 else random_flows(seed), [0.5, 0.3, 1][seed % 3]
    model = fwlib.parameterise(flows, self_limitation=q, constant_losses=constant_losses)
    ours = fwlib.simulate(model, 3, extinction_threshold=1e-150).biomass.iloc[-1]
    expected = plain.final_biomass_of_flows(flows, q, 3, constant_losses)
    assert ours.to_dict() == approx(expected, rel=1e-3, abs=0)


@pytest.mark.parametrize("q", [0, 0.1, 1])
@pytest.mark.parametrize("seed", range(6))
def test_with_one_season_repeated_the_observed_biomasses_are_an_equilibrium(seed, q):
    flows = one_season_twice(marsh() if seed == 0 else random_flows(seed), "dry")
    model = fwlib.parameterise(flows, self_limitation=q)
    start = model.species["initial_biomass"]
    assert start.to_dict() == flows.compartments.query("living")["biomass_dry"].to_dict()
    for time in 0.1, 0.9:
        assert abs(seasonal.equations(model)(time, start.to_numpy()) / start).max() < 1e-10
    assert (fwlib.simulate(model, 10).biomass / start).to_numpy() == approx(1, rel=1e-5)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("seed", range(4))
def test_the_unit_and_the_order_change_nothing_even_for_an_extinction(seed, unit):
    flows = random_flows(seed)
    amounts = flows.compartments.drop(columns="living") * unit
    other = replace(
        flows, compartments=flows.compartments.assign(**amounts), flows=flows.flows * unit
    )
    one, two = (
        fwlib.simulate(seasonal.harvest(fwlib.parameterise(each), "box 1", 400), 5)
        for each in (flows, shuffled(other, seed))
    )
    pd.testing.assert_frame_equal(one.biomass * unit, two.biomass, rtol=1e-4, atol=0)
    pd.testing.assert_series_equal(one.extinction_times, two.extinction_times, rtol=1e-4)
    assert "box 1" in one.extinct


def test_a_compartment_is_extinct_at_a_millionth_of_its_smaller_biomass():
    model = seasonal.harvest(fwlib.parameterise(marsh()), "heron", 100)
    # It rests through the wet, at its dry biomass, so only the harvest acts on it.
    assert fwlib.simulate(model, 1).extinction_times["heron"] == approx(np.log(1e6) / 100, rel=1e-5)
    assert model.species["reference_biomass"][["algae", "heron"]].tolist() == [4, 0.01]


def test_an_absent_compartment_rests_and_is_not_scored():
    flows = marsh()
    run = fwlib.simulate(fwlib.parameterise(flows), 12)
    heron = run.biomass["heron"]
    assert heron.loc[11:11.39].to_numpy() == approx(heron.loc[11.0], rel=1e-12)
    assert heron.loc[11.5] != approx(heron.loc[11.0], rel=0.01)
    assert "rests" in run.model.filled.loc[("heron", "biomass_summer"), "rule"]
    fit = seasonal.compare_biomass(run, flows, last=1)
    assert fit.loc["heron"].index.tolist() == ["dry"]
    assert fit.loc["algae", "no_seasons"].tolist() == approx([40**0.5] * 2)
    middle = fwlib.simulate(run.model, 11 + WET / 2).biomass["algae"].iloc[-1]
    assert fit.loc[("algae", "wet"), ["observed", "simulated"]].tolist() == approx(
        [10, middle], 1e-4
    )
    never = edited(flows, "compartments", "ghost", living=True, biomass_wet=0, biomass_dry=0)
    assert "left out" in fwlib.parameterise(never).filled.loc[("ghost", "species"), "rule"]


def test_a_compartment_that_is_eaten_beyond_its_inflow_gets_an_import():
    flows = edited(marsh(), "compartments", "algae", import_dry=5)
    model = fwlib.parameterise(one_season_twice(flows, "dry"))
    assert model.filled.loc[("algae", "winter import"), "value"] == 12 + 30 - 5
    run = fwlib.simulate(model, 5)
    assert (run.biomass / run.biomass.iloc[0]).to_numpy() == approx(1, rel=1e-5)


def test_a_budget_is_judged_only_where_it_can_be():
    budgets = edited(marsh(), "compartments", "snail", respiration_wet=35).budgets
    assert budgets.loc["snail", "wet"].tolist() == approx([50, 5, 40, 0.2])
    assert np.isnan(budgets.loc[("snail", "dry"), "imbalance"])
    assert budgets.loc["detritus", "dry"].tolist() == approx([30, 8, 8, 22 / 30])


def test_trophic_levels_count_non_living_food_as_level_1():
    table = seasonal.structure(marsh())
    assert table["trophic_level_wet"][["algae", "detritus", "snail"]].tolist() == [1, 1, 2]
    # Level = 1 + (2 × 1 + 5 × 2 + 0.5 × level) / 7.5.
    assert table["trophic_level_wet"]["fish"] == approx(19.5 / 7)
    assert np.isnan(table["trophic_level_wet"]["heron"])
    assert seasonal.season_counts(marsh()).loc["links"].tolist() == [5, 5, 4, 6]


def test_it_has_the_step_without_being_told_and_refuses_the_sinusoid():
    model = fwlib.parameterise(marsh())
    run, runs = fwlib.simulate(model, 40), fwlib.ensemble([model] * 4, 40, progress=False)
    cycle = seasonal.annual_cycle(model)
    assert (run.forcing, cycle.forcing, cycle.verdict) == ("step", "step", "stable")
    for biomass in runs.final_biomass.loc[3], cycle.biomass.iloc[0]:
        assert biomass.to_dict() == approx(run.biomass.iloc[-1].to_dict(), rel=1e-4)
    with pytest.raises(InputError, match='forcing="step"'):
        fwlib.simulate(model, forcing="sinusoid")


def test_an_invasion_rate_predicts_a_release():
    model = seasonal.remove(fwlib.parameterise(marsh()), "heron")
    cycle = seasonal.annual_cycle(model)
    released = seasonal.start_from(cycle.model, {"heron": 1e-40})
    heron = fwlib.simulate(released, 1, extinction_threshold=1e-100).biomass["heron"]
    rate = seasonal.invasion_rates(cycle).loc["heron"]
    assert rate["rate"] == approx(np.log(heron.iloc[-1] / 1e-40), rel=1e-4)
    assert rate["summer"] == approx(0, abs=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_scenarios_act_on_each_season(seed):
    flows = random_flows(seed)
    model = fwlib.parameterise(flows)
    start = model.species["initial_biomass"].to_numpy()

    def rates(model, time):
        return seasonal.equations(model)(time, start) / start

    wet, dry, share = rates(model, 0.01), rates(model, 0.99), flows.summer_days / 365
    near = {"rel": 1e-9, "abs": 1e-9}
    longer, still = seasonal.winter_length(model, 300), seasonal.scale_seasonality(model, 0)
    assert (rates(longer, 0.17), rates(longer, 0.18)) == (approx(wet, **near), approx(dry, **near))
    for time in 0.01, 0.99:
        assert rates(still, time) == approx(share * wet + (1 - share) * dry, **near)
    held = seasonal.winter_length(model, 300, "yearly growth").prey["growth_rate"]
    assert held.equals(model.prey["growth_rate"])
    weak = seasonal.scale_regulation(model, 0).predators
    assert not weak.filter(like="self_regulation").any(axis=None)
    even = seasonal.seasonal_competition(model, 0).prey
    assert not even["competition_swing"].any() and even["competition"].all()


def test_a_mean_cannot_be_lowered_below_its_swing():
    model = fwlib.parameterise(marsh())
    with pytest.raises(InputError, match=r"'algae' has a competition below 0.*competition_swing"):
        edited(model, "prey", "algae", competition=0.01)
    with pytest.raises(InputError, match="step_only"):
        replace(model, step_only=False)


def test_an_amplitude_and_a_swing_cannot_take_competition_below_zero_between_them():
    model = fwlib.parameterise(fwlib.datasets.example(flows=True))
    mean, swing = model.prey.loc["algae", ["competition", "competition_swing"]]
    in_summer = mean + swing * (1 - model.summer_days / 365)
    assert 0 < in_summer < mean
    emptied = edited(model, "prey", "algae", competition_amplitude=in_summer / mean)
    assert season_rates(emptied, "competition", "step").loc["algae", "summer"] == approx(0)
    with pytest.raises(InputError, match=r"'algae' has a competition below 0.*_amplitude"):
        edited(model, "prey", "algae", competition_amplitude=1.01 * in_summer / mean)


def test_it_is_saved_whole_and_other_models_keep_their_version(tmp_path):
    path = tmp_path / "model.json"
    for source, version in (marsh(), 2), (web(), 1):
        model = fwlib.parameterise(source)
        fwlib.save_model(model, path)
        assert f'"format_version": {version}' in path.read_text(encoding="utf-8")
        assert_same_model(fwlib.load_model(path), model)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (marsh, {"self_limitation": 1.5}, "self_limitation is 1.5"),
        (marsh, {"self_limitation": "0.5"}, "self_limitation is '0.5'"),
        (marsh, {"constant_losses": "no"}, "constant_losses is 'no'"),
        (marsh, {"response": "II"}, "type I"),
        (marsh, {"regulation": "model"}, "no regulation"),
        (web, {"self_limitation": 0.5}, "for a web of flows"),
    ],
)
def test_an_option_that_does_not_apply_is_refused(source, options, message):
    with pytest.raises(InputError, match=message):
        fwlib.parameterise(source(), **options)


def test_every_fault_of_a_flow_web_is_named_at_once():
    flows = marsh()
    table = flows.flows.copy()
    table.loc[("algae", "snail"), "wet"] = -1
    table.loc[("fish", "heron"), "wet"] = 1
    table.loc[("snale", "fish"), :] = 1
    with pytest.raises(InputError) as caught:
        replace(flows, flows=table)
    negative, unknown, absent = caught.value.problems
    assert "'algae' / 'snail': wet is -1" in negative
    assert "'snale'" in unknown and "Did you mean 'snail'" in unknown
    assert "'heron'" in absent and "biomass_wet is 0" in absent
