import gc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from invented import (
    assert_same_model,
    deep_web,
    edited,
    lone_prey,
    marsh,
    random_web,
    shuffled,
    web,
)

import fwlib
from fwlib import seasonal
from fwlib.errors import InputError


def test_the_factors_have_the_stated_mean_and_error():
    crowd = pd.DataFrame({"group": "birds", "density_mean": 2.0}, [f"p{k}" for k in range(20_000)])
    large = replace(web(), prey=pd.concat([web().prey, crowd]))
    factors = seasonal.resample(large, 0, density_error=0.5).prey["density_mean"].dropna() / 2
    assert (factors.mean(), factors.std()) == pytest.approx((1, 0.5), abs=0.02)


def test_a_draw_keeps_sums_zeros_gaps_and_traits():
    old, new = web(), seasonal.resample(web(), 3)
    sums = [each.diets.groupby("predator").sum().to_numpy() for each in (old, new)]
    assert sums[1] == pytest.approx(sums[0])
    assert (new.diets == 0).equals(old.diets.sort_index() == 0)
    assert new.diets["summer"]["owl", "vole"] != 50
    assert new.prey.isna().equals(old.prey.sort_index().isna())
    changed = new.predators.columns[
        (new.predators != old.predators).any() & old.predators.notna().any()
    ]
    assert changed.tolist() == ["density_spring", "density_autumn", "biomass_autumn"]
    per_head = new.predators["biomass_autumn"] / new.predators["density_autumn"]
    assert per_head.tolist() == pytest.approx([500, 200])


def test_no_error_changes_nothing_and_row_order_does_not_matter():
    exact = seasonal.resample(web(), 1, density_error=0, diet_error=0)
    assert_same_model(fwlib.parameterise(exact), fwlib.parameterise(web()))
    one, other = (seasonal.resample(each, 5) for each in (web(), shuffled(web(), 0)))
    assert_same_model(fwlib.parameterise(one), fwlib.parameterise(other))


@pytest.mark.slow
def test_draws_depend_on_the_seed_alone():
    def draws(count, **options):
        return list(seasonal.draw_models(web(), count, "I", **options))

    few, more = draws(3), draws(5)
    for one, other in zip(few, more[:3], strict=True):
        assert_same_model(one, other)
    starts = {model.prey["initial_biomass"]["vole"] for model in [*more, *draws(2, seed=1)]}
    assert (len(starts), few[0].response) == (7, "I")


def test_workers_is_accepted_though_nothing_is_shared_out():
    assert len(list(seasonal.draw_models(web(), 2, workers=2))) == 2


def gappy_web():
    """Each rule for a prey's missing density is needed here."""
    wood = edited(deep_web(), "prey", "vole", density_mean=7.0, density_winter=np.nan)
    blank = dict.fromkeys(["density_spring", "density_summer", "density_winter"], np.nan)
    wood = edited(wood, "prey", "rat", density_mean=1.5, density_max=np.nan, **blank)
    return edited(wood, "prey", "thrush", density_max=np.nan)


@pytest.mark.slow
@pytest.mark.parametrize(("response", "regulation"), [("I", "data"), ("II", "model")])
@pytest.mark.parametrize("make", [gappy_web, fwlib.datasets.example, lambda: random_web(3, True)])
def test_a_drawn_model_is_that_of_the_resampled_web(make, response, regulation):
    source, seeds = make(), np.random.SeedSequence(4).generate_state(8, np.uint64).tolist()
    models = seasonal.draw_models(source, 8, response, regulation, seed=4, density_error=0.5)
    for number, (model, seed) in enumerate(zip(models, seeds, strict=True)):
        if number > 4:
            survey = seasonal.resample(source, seed, density_error=0.5)
            assert_same_model(model, fwlib.parameterise(survey, response, regulation))
        model.prey["growth_rate"] = 0.0  # This must reach no later draw.


@pytest.mark.parametrize("options", [{}, {"response": "I"}])
def test_a_flow_web_is_drawn_as_it_is_resampled_and_parameterised(options):
    errors = {"density_error": 0.2, "diet_error": 0.1}
    seeds = np.random.SeedSequence(4).generate_state(3, np.uint64).tolist()
    source = marsh()
    models = seasonal.draw_models(source, 3, seed=4, **errors, **options)
    source.flows.iloc[:] = 0.0  # This comes too late to reach any draw.
    for model, seed in zip(models, seeds, strict=True):
        assert_same_model(model, fwlib.parameterise(seasonal.resample(marsh(), seed, **errors)))


@pytest.mark.parametrize("options", [{"response": "II"}, {"regulation": "model"}])
def test_a_flow_web_has_no_variant_to_draw(options):
    with pytest.raises(InputError, match=r"no regulation to choose\. Leave those out\.$"):
        seasonal.draw_models(marsh(), 3, **options)


def test_draws_are_made_only_as_they_are_read():
    def held():
        return sum(type(each) is fwlib.Model for each in gc.get_objects())

    before, models = held(), seasonal.draw_models(web(), 1000)
    read = [next(models) for _ in range(3)]
    assert held() - before <= len(read) + 2


def test_the_outlook_of_members_with_known_ends():
    members = [lone_prey(growth=r, competition=0.01, amplitude=0) for r in (-1, 1, 2, 3, 4)]
    with pytest.warns(RuntimeWarning, match="1 of 6 members failed"):
        runs = fwlib.ensemble([*members, lone_prey(competition=0)], progress=False)
    expected = [5, 0.8, np.sqrt(0.8 * 0.2 / 5), 100, 200, 300]
    assert seasonal.outlook(runs, level=0.5).loc["vole"].tolist() == pytest.approx(
        expected, rel=1e-5
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draws": 0}, "draws is 0"),
        ({"workers": 0}, "workers is 0"),
        ({"density_error": -0.1}, "density_error is -0.1"),
        ({"diet_error": 30}, "diet_error is 30. Use a finite number from 0 to 10"),
        ({"response": "III"}, "response is 'III'"),
    ],
)
def test_an_impossible_setting_is_refused_at_once(options, message):
    with pytest.raises(InputError, match=message):
        seasonal.draw_models(web(), **options)
