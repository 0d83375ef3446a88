from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from invented import edited, lone_prey, marsh, pair, web

import fwlib
from fwlib import seasonal
from fwlib.errors import InputError


def with_finch(growth):
    """The owl of `pair` takes finches at about 5.5 a year."""
    cells = dict(initial_biomass=50, growth_rate=growth, growth_amplitude=0, competition=0.02)
    return edited(edited(pair(), "prey", "finch", **cells), "links", ("owl", "finch"), **RATES)


RATES = {"summer": 300, "winter": 300}


def test_a_harvest_lowers_a_logistic_prey_as_on_paper():
    model = lone_prey(growth=3, competition=0.01, amplitude=0)
    row = seasonal.compare(seasonal.harvest(model, "vole", 1), model).loc["vole"]
    assert row[["base", "scenario", "ratio"]].tolist() == pytest.approx([300, 200, 2 / 3], 1e-5)


def test_each_fate_has_its_name_and_the_largest_change_is_first():
    model = with_finch(1)
    no_owl = seasonal.remove(model, "owl")
    table = seasonal.compare(no_owl, model)
    assert table["fate"].to_dict() == {"owl": "removed", "finch": "saved", "vole": ""}
    assert table["ratio"][["owl", "finch"]].tolist() == [0, np.inf]
    assert table.index[-1] == "vole"
    assert seasonal.compare(model, no_owl)["fate"]["finch"] == "lost"
    both = seasonal.compare(seasonal.harvest(model, "owl", 0.01), model).iloc[-1]
    assert (both.name, both["fate"], np.isnan(both["ratio"])) == ("finch", "extinct in both", True)


def test_the_base_of_a_change_in_winter_has_the_step_too():
    model = fwlib.parameterise(web())
    same = seasonal.winter_length(model, 365 - model.summer_days)
    assert seasonal.compare(same, model, 5)["ratio"].tolist() == pytest.approx([1] * 5, 1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("years", [0.3, 0.8, 12])
def test_ensembles_are_compared_pair_by_pair_and_a_failed_pair_is_left_out(years):
    bases = [lone_prey(growth=r, amplitude=0) for r in (2, 4, 6, 8, 10)]
    scenarios = [seasonal.harvest(model, "vole", 1) for model in bases]
    with pytest.warns(RuntimeWarning, match="1 of 6 members failed"):
        now = fwlib.ensemble([*scenarios, None], years, progress=False)
    was = fwlib.ensemble([*bases, bases[0]], years, progress=False)
    row = seasonal.compare(now, was, level=0.5).loc["vole"]
    pairs = zip(scenarios, bases, strict=True)
    ratios = sorted(seasonal.compare(*pair, years)["ratio"]["vole"] for pair in pairs)
    assert row[["low", "ratio", "high"]].tolist() == pytest.approx(ratios[1:4], 1e-6)
    assert row[["lost", "saved"]].tolist() == [0, 0]


def test_the_share_of_pairs_in_which_a_species_is_saved():
    bases = [with_finch(growth) for growth in (1, 2, 3, 12)]
    now = fwlib.ensemble([seasonal.remove(model, "owl") for model in bases], progress=False)
    table = seasonal.compare(now, fwlib.ensemble(bases, progress=False))
    assert (table["saved"]["finch"], table["lost"]["owl"]) == (0.75, 1)
    assert table["high"]["finch"] == np.inf


def test_things_that_are_not_alike_are_refused():
    model = pair()
    run = fwlib.simulate(model, 2)
    for scenario, base, message in (
        (run, model, "Give two models, two runs or two ensembles"),
        (run, fwlib.simulate(model, 3), "Run the two alike"),
        (run, fwlib.simulate(model, 2, forcing="step"), "Run the two alike"),
        (model, replace(lone_prey(), prey=lone_prey().prey.set_axis(["hare"])), "no species in"),
        (*(fwlib.ensemble([model] * n, 1, progress=False) for n in (1, 2)), "their members"),
    ):
        with pytest.raises(InputError, match=message):
            seasonal.compare(scenario, base)


def ensemble(models, years, **options):
    return fwlib.ensemble(models, years, progress=False, **options)


UNLIKE = pytest.mark.parametrize(("years", "forcing"), [(3, "sinusoid"), (2, "step")])


@UNLIKE
def test_ensembles_that_were_not_run_alike_are_refused(years, forcing):
    scenario, base = ensemble({"a": pair()}, 2), ensemble({"a": pair()}, years, forcing=forcing)
    message = f"'a' ran for 2 years with the sinusoid, and its base for {years} with the {forcing}"
    with pytest.raises(InputError, match=message):
        seasonal.compare(scenario, base)


@UNLIKE
@pytest.mark.parametrize("function", [seasonal.relative_biomass, seasonal.sensitivity])
def test_a_reference_that_was_not_run_like_the_members_is_refused(function, years, forcing):
    reference = fwlib.simulate(pair(), years, forcing=forcing)
    with pytest.raises(InputError, match=f"the reference for {years} with the {forcing}"):
        function(ensemble([pair()], 2), reference)


def test_it_is_the_forcing_that_a_member_really_had_that_counts():
    flows = fwlib.parameterise(marsh())
    by_default, asked = ensemble([flows], 2), ensemble([flows], 2, forcing="step")
    assert (seasonal.compare(by_default, asked)["ratio"] == 1).all()
    mixed = [flows, pair()]
    with pytest.raises(InputError, match="Member 1 ran for 2 years with the sinusoid"):
        seasonal.compare(ensemble(mixed, 2), ensemble(mixed, 2, forcing="step"))


@pytest.mark.slow
def test_the_members_that_finished_before_an_error_know_how_they_were_run():
    with pytest.raises(ZeroDivisionError) as caught:
        ensemble((lone_prey(growth=1 / n) for n in range(20, -1, -1)), 2, workers=1)
    with pytest.raises(InputError, match="Run the two alike"):
        seasonal.relative_biomass(caught.value.finished, fwlib.simulate(lone_prey(), 3))


def test_an_ensemble_that_was_put_together_by_hand_is_taken_on_trust():
    runs = ensemble([pair()], 2)
    tables = runs.final_biomass, runs.extinction_times, runs.seasonal_biomass
    by_hand = fwlib.Ensemble(*tables, {}, {})
    for pair_of_ensembles in (by_hand, runs), (runs, by_hand):
        assert (seasonal.compare(*pair_of_ensembles)["ratio"] == 1).all()
    assert seasonal.relative_biomass(by_hand, fwlib.simulate(pair(), 3)).shape == (1, 2)
    assert len(seasonal.sensitivity(by_hand, fwlib.simulate(pair(), 3))) == 1


@pytest.mark.parametrize("years", [0.3, 0.8, 1])
def test_a_member_is_its_own_reference_however_short_the_run(years):
    runs = ensemble([lone_prey()], years)
    ratios = seasonal.relative_biomass(runs, fwlib.simulate(lone_prey(), years))
    assert ratios["vole"][0] == pytest.approx(1)


@pytest.mark.slow
def test_a_flow_web_is_resampled_without_bias_and_keeps_its_zeros():
    draws = [seasonal.resample(marsh(), seed, 0.3, 0.1) for seed in range(60)]
    biomass = pd.concat([d.compartments.filter(like="biomass") for d in draws])
    ratios = (biomass / marsh().compartments.filter(like="biomass")).stack().dropna()
    flows = pd.concat([d.flows / marsh().flows for d in draws]).stack().dropna()
    assert (ratios.mean(), ratios.std(), flows.std()) == pytest.approx((1, 0.3, 0.1), rel=0.1)
    assert (biomass["biomass_wet"]["heron"] == 0).all()


@pytest.mark.parametrize("years", [30, 12.4, 3])
def test_a_biomass_is_the_true_mean_over_time_in_runs_and_in_ensembles(years):
    base = fwlib.parameterise(fwlib.datasets.example())
    models = seasonal.migrate(seasonal.winter_length(base, 150), "rabbit", "winter", 0.8), base
    fine = fwlib.simulate(models[0], years, forcing="step", samples_per_year=3650).biomass
    fine.loc[fine.index % 1 > 215 / 365, "rabbit"] = 0.0
    expected = pytest.approx(fine.loc[years - min(10, int(years)) :].mean().to_dict(), rel=2e-3)
    runs = [fwlib.simulate(each, years, forcing="step", samples_per_year=1) for each in models]
    ensembles = [fwlib.ensemble([each], years, forcing="step", progress=False) for each in models]
    of_runs, of_ensembles = (seasonal.compare(*two)["scenario"] for two in (runs, ensembles))
    assert of_runs.to_dict() == expected
    assert of_ensembles.to_dict() == pytest.approx(of_runs.to_dict(), rel=1e-9)


def test_runs_with_other_thresholds_are_not_alike():
    runs = (fwlib.simulate(pair(), 2, extinction_threshold=value) for value in (1e-6, 1e-3))
    with pytest.raises(InputError, match=r"threshold of 1e-06, and the base one of 0\.001"):
        seasonal.compare(*runs)


def test_a_loss_is_counted_among_the_pairs_that_have_the_species():
    bases = [pair(), lone_prey()]
    scenarios = [seasonal.remove(pair(), "owl"), lone_prey()]
    table = seasonal.compare(
        *(fwlib.ensemble(each, 2, progress=False) for each in (scenarios, bases))
    )
    assert table["lost"]["owl"] == 1
