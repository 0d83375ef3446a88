"""Any number of seasons: against closed forms, the plain equations, and the same year cut anew."""

from dataclasses import replace

import numpy as np
import pandas as pd
import plain
import pytest
from invented import in_months, lone_prey, marsh, marsh_in_three, random_flows, recut, web
from pytest import approx

import fwlib
from fwlib import seasonal
from fwlib.errors import InputError


def calendar(flow_web):
    """As `recut` takes it."""
    return {z: (z, 365 * share) for z, share in plain.shares_of_the_year(flow_web).items()}


def in_quarters(**columns):
    prey = pd.DataFrame({"initial_biomass": 10.0, "competition": 0.0, **columns}, ["vole"])
    days = {"a": 65, "b": 100, "c": 150, "d": 50}
    return fwlib.Model(prey, None, None, seasons=tuple(days), season_days=days)


QUARTERS = in_quarters(growth_rate_a=2.0, growth_rate_b=-1.0, growth_rate_c=0.5, growth_rate_d=0.0)


def test_growth_alone_is_the_sum_of_each_seasons_rate_times_its_length():
    run = fwlib.simulate(QUARTERS, 3)
    yearly = (2 * 65 - 100 + 0.5 * 150) / 365
    assert run.forcing == "step"
    assert run.biomass["vole"].iloc[-1] == approx(10 * np.exp(3 * yearly), rel=1e-6)
    so_far = np.array([65, 130 - 50, 30 + 37.5, 105]) / 365  # At the middle of each.
    means = seasonal.seasonal_means(run, last=1).loc["vole"]
    assert means.index.tolist() == ["a", "b", "c", "d"]
    assert means.tolist() == approx(10 * np.exp(2 * yearly + so_far), rel=1e-6)


@pytest.mark.parametrize("limit", [False, True])
@pytest.mark.parametrize(("seed", "count"), [(0, 1), (1, 3), (2, 4), (3, 12), (4, 52)])
def test_a_flow_web_follows_the_plain_equation(seed, count, limit):
    flows = random_flows(seed, count)
    run = fwlib.simulate(fwlib.parameterise(flows, limit_growth=limit), 2)
    by_hand = plain.final_biomass_of_limited_flows if limit else plain.final_biomass_of_flows
    assert run.biomass.iloc[-1].to_dict() == approx(by_hand(flows, 0.5, 2), rel=1e-4, abs=0)


def test_constant_losses_are_the_mean_over_all_seasons_present():
    flows = marsh_in_three()
    run = fwlib.simulate(fwlib.parameterise(flows, constant_losses=True), 3)
    expected = plain.final_biomass_of_flows(flows, 0.5, 3, constant_losses=True)
    assert run.biomass.iloc[-1].to_dict() == approx(expected, rel=1e-4)


@pytest.mark.parametrize("limit", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_cutting_a_season_into_two_like_halves_changes_nothing(seed, limit):
    flows = random_flows(seed, 1 + seed % 4)
    cut = flows.seasons[seed % len(flows.seasons)]
    halves = {}
    for season, (_, days) in calendar(flows).items():
        parts = [f"{season} early", f"{season} late"] if season == cut else [season]
        halves |= dict.fromkeys(parts, (season, days / len(parts)))
    whole, halved = (
        fwlib.simulate(fwlib.parameterise(each, limit_growth=limit), 5, tolerance=1e-9).biomass
        for each in (flows, recut(flows, halves))
    )
    np.testing.assert_allclose(halved, whole, rtol=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_starting_the_calendar_elsewhere_keeps_the_annual_cycle(seed):
    flows = random_flows(seed, 3 + seed % 3)
    seasons = list(calendar(flows).items())
    first = 1 + seed % 2
    turned = recut(flows, dict(seasons[first:] + seasons[:first]))
    one, other = (seasonal.annual_cycle(fwlib.parameterise(each)) for each in (flows, turned))
    means, turned_means = (
        seasonal.seasonal_means(fwlib.simulate(cycle.model, 1, tolerance=1e-9))
        for cycle in (one, other)
    )
    np.testing.assert_allclose(turned_means[means.columns], means, rtol=1e-5)
    largest = [cycle.multipliers["modulus"].iloc[0] for cycle in (one, other)]
    assert largest[0] == approx(largest[1], abs=1e-4)


@pytest.mark.parametrize("limit", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_one_season_is_at_rest(seed, limit):
    flows = random_flows(seed, 1)
    run = fwlib.simulate(fwlib.parameterise(flows, limit_growth=limit), 30, tolerance=1e-8)
    observed = flows.compartments["biomass_s1"][run.biomass.columns]
    np.testing.assert_allclose(run.biomass / observed, 1, rtol=1e-6)
    assert set(seasonal.cycle_periods(run)["pattern"]) == {"steady"}


def test_fifty_two_weeks_come_close_to_the_sinusoid():
    model = fwlib.parameterise(web())
    smooth = fwlib.simulate(model, 5).biomass.iloc[-1]
    errors = [
        (fwlib.simulate(in_months(model, [365 / n] * n), 5).biomass.iloc[-1] / smooth - 1)
        .abs()
        .max()
        for n in (13, 52)
    ]
    assert errors[1] < 0.01
    assert errors[0] / errors[1] == approx(16, rel=0.25)  # The midpoint rule is of second order.


@pytest.mark.slow
def test_lsoda_takes_each_season_too(only_lsoda):
    flows = marsh_in_three()
    found = fwlib.simulate(fwlib.parameterise(flows), 3).biomass.iloc[-1]
    assert found.to_dict() == approx(plain.final_biomass_of_flows(flows, 0.5, 3), rel=1e-4)


def test_members_of_an_ensemble_have_their_own_calendars_and_their_own_digits():
    three = marsh_in_three()
    models = [fwlib.parameterise(three, self_limitation=q) for q in (0.1, 0.3, 0.5, 0.9)]
    models += [fwlib.parameterise(marsh()), fwlib.parameterise(random_flows(0, 12))]
    runs = fwlib.ensemble(models, 12, progress=False)
    for member, model in enumerate(models):
        run = fwlib.simulate(model, 12)
        assert runs.final_biomass.loc[member].dropna().to_dict() == run.biomass.iloc[-1].to_dict()
        means = runs.seasonal_biomass.loc[member].dropna().to_dict()
        assert means == approx(seasonal.seasonal_means(run).unstack().to_dict())


def test_an_outlook_is_of_the_first_season_by_default():
    model = fwlib.parameterise(marsh_in_three())
    means = seasonal.seasonal_means(fwlib.simulate(model, 12))
    outlook = seasonal.outlook(fwlib.ensemble([model], 12, progress=False))
    assert outlook["median"].to_dict() == approx(means["wet"].to_dict())


def test_the_invasion_rate_has_a_part_for_each_season():
    falling = in_quarters(growth_rate_a=2, growth_rate_b=-3, growth_rate_c=0.5, growth_rate_d=0)
    rates = seasonal.invasion_rates(seasonal.annual_cycle(falling)).loc["vole"]
    assert rates[["a", "b", "c", "d"]].tolist() == approx(np.array([130, -300, 75, 0]) / 365)
    assert rates["rate"] == approx(-95 / 365)


@pytest.mark.slow
def test_a_web_of_three_seasons_is_balanced_to_each_of_them():
    flows = marsh_in_three()
    model = fwlib.parameterise(flows, constant_losses=True)
    result = fwlib.balance(model, flows, error={"flood": 0.05})
    assert result.balanced
    assert set(result.fit.index.unique("season")) == {"wet", "flood", "dry"}
    misses = np.log(result.fit[["before", "after"]].div(result.fit["observed"], axis=0)).abs()
    in_the_flood = misses.xs("flood", level="season").sum()  # Those counts were the most exact.
    assert in_the_flood["after"] < in_the_flood["before"] / 4
    factor = result.changes.loc[("algae", "growth_rate"), "factor"]
    before, after = (seasonal.seasonal_growth(each) for each in (model, result.model))
    assert after.loc["algae"].tolist() == approx((factor * before.loc["algae"]).tolist())
    with pytest.raises(InputError, match="seasons are wet, flood, dry, and the web's are wet, dry"):
        fwlib.balance(model, marsh())


@pytest.mark.slow
@pytest.mark.parametrize("count", [1, 3, 5])
def test_a_balance_of_any_calendar_starts_on_its_cycle(count):
    flows = random_flows(1, count)
    result = fwlib.balance(fwlib.parameterise(flows), flows, repair=False)
    year = fwlib.simulate(result.model, 1).biomass
    np.testing.assert_allclose(year.iloc[-1], year.iloc[0], rtol=0.01)


def test_draws_vary_every_season():
    flows = marsh_in_three()
    draw = next(seasonal.draw_models(flows, 1, limit_growth=True))
    model = fwlib.parameterise(flows, limit_growth=True)
    assert draw.season_days == (100, 65, 200)
    assert (draw.links.loc["snail"] != model.links.loc["snail"]).all(axis=None)


@pytest.mark.parametrize(
    "scenario",
    [
        lambda model: seasonal.scale_regulation(model, 0.5),
        lambda model: seasonal.scale_seasonality(model, 0.3),
        lambda model: seasonal.harvest(model, "snail", 2, 0.2, 0.7, every=1),
        lambda model: seasonal.mast_years(model, "algae", 2, 3),
        lambda model: seasonal.remove(model, "fish", 1.3),
        lambda model: seasonal.migrate(model, "fish", "dry", survival=0.5),
        lambda model: seasonal.winter_length(model, 120, season="dry"),
        lambda model: seasonal.winter_length(model, 120, "yearly growth", season="dry"),
        lambda model: seasonal.winter_length(model, [120, 250], "yearly growth", season="dry"),
    ],
)
def test_a_scenario_does_to_three_seasons_what_it_does_to_the_same_year_in_two(scenario):
    three = recut(marsh(), {"rise": ("wet", 46), "wet": ("wet", 100), "dry": ("dry", 219)})
    two, cut = (
        fwlib.simulate(scenario(fwlib.parameterise(each, limit_growth=True)), 4, tolerance=1e-9)
        for each in (marsh(), three)
    )
    np.testing.assert_allclose(cut.biomass, two.biomass, rtol=1e-6)


def test_seasonal_competition_keeps_the_mean_of_any_calendar():
    model = in_quarters(growth_rate=1.0, competition=0.2)
    prey = seasonal.seasonal_competition(model, 0.5, season="b").prey
    rates = prey.filter(regex="competition_.$").loc["vole"]
    assert rates["competition_b"] == approx(0.1)
    assert rates @ [65, 100, 150, 50] / 365 == approx(0.2)


def test_two_seasons_may_be_spelt_by_season_too():
    model = lone_prey(growth=3, amplitude=0.5)
    spelt = model.prey.drop(columns=["growth_rate", "growth_amplitude"])
    spelt = replace(model, prey=spelt.assign(growth_rate_summer=4.5, growth_rate_winter=1.5))
    assert fwlib.simulate(spelt, 3).biomass.equals(fwlib.simulate(model, 3).biomass)
    both = replace(model, season_days=(100, 265), summer_days=100)
    assert (both.summer_days, both.season_days) == (100, None)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: replace(QUARTERS, season_days=(90, 90, 90, 90)), "last 360 days.*sum to 365"),
        (lambda: replace(QUARTERS, season_days=(100, 265)), "Give 4 lengths in days, for a, b"),
        (lambda: replace(QUARTERS, season_days=None), "season_days is None"),
        (lambda: replace(QUARTERS, season_days=(365, 0, 0, 0)), "the length of b is 0"),
        (lambda: replace(QUARTERS, summer_days=100), "summer_days is 100.*leave summer_days out"),
        (lambda: replace(QUARTERS, seasons=("a", "b", "B", "d")), "different names"),
        (lambda: replace(QUARTERS, seasons=("a", "b", "year", "d")), "none of them one of.*year"),
        (lambda: random_flows(0, 53), "53 names. Give at most 52"),
        (lambda: in_quarters(growth_rate_a=1, growth_rate_b=1), "no column 'growth_rate_c'"),
        (lambda: in_quarters(growth_rate=1, growth_rate_a=1), "both by season and as a yearly"),
        (lambda: in_quarters(growth_rate=1, growth_amplitude=1), "for two seasons.*growth_rate_a"),
        (lambda: replace(QUARTERS, prey=QUARTERS.prey.assign(growth_swing=1)), "Keep one"),
        (lambda: replace(web(), seasons=("a", "b", "c")), "only a web of flows may have"),
        (lambda: fwlib.simulate(QUARTERS, forcing="sinusoid"), "between two seasons.*has 4"),
        (lambda: seasonal.forcing_parameters(QUARTERS.links), "for two seasons"),
        (lambda: seasonal.structure(marsh_in_three()), "compare two seasons, and this web has 3"),
        (lambda: seasonal.season_counts(marsh_in_three()), "compare two seasons"),
        (lambda: seasonal.winter_length(QUARTERS, 100), "season is 'winter'. Use 'a' or 'b'"),
        (lambda: seasonal.winter_length(fwlib.parameterise(random_flows(0, 1)), 9), "one season"),
    ],
)
def test_a_calendar_that_cannot_be_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_the_sinusoid_says_so_when_it_ignores_very_unequal_seasons(recwarn):
    arctic = lone_prey(summer_days=92)
    fwlib.simulate(arctic, 1, forcing="sinusoid")
    fwlib.simulate(arctic, 1, forcing="step")
    fwlib.simulate(lone_prey(summer_days=168), 1)
    assert not recwarn
    for run in fwlib.simulate, lambda model: fwlib.ensemble([model], progress=False):
        with pytest.warns(RuntimeWarning, match="ignores the seasons' lengths.*not its 92 days"):
            run(arctic)
