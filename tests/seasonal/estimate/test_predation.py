from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from invented import edited, random_web, web
from pytest import approx

import fwlib
from fwlib import seasonal
from fwlib.errors import InputError


def test_handling_time_feeds_an_adult_and_its_young():
    assert (1 / seasonal.handling_times(web())).to_dict() == approx({"owl": 73e3, "stoat": 73e3})


def test_type_i_rates_by_hand():
    rates = seasonal.discovery_rates(web(), "I").loc["owl"]
    assert rates.loc["vole"].tolist() == approx([7300 / 0.4 / 160, 16425 / 0.6 / 64])
    assert rates.loc["worms"].tolist() == approx([7300, 0])  # A fifth of 36.5 kg a year.
    assert rates.loc["thrush", "winter"] == 0  # No intake from no thrushes: not 0/0.


def test_type_ii_rates_by_hand():
    # The owl eats half of its ceiling, so it has to find food at twice the rate that it eats.
    assert seasonal.accessibility(web()).loc["owl"].tolist() == approx([73e3, 73e3])
    rates = seasonal.discovery_rates(web(), "II").loc["owl"]
    assert rates.loc["vole"].tolist() == approx([0.5 * 73e3 / 160, 0.75 * 73e3 / 64])
    assert rates.loc["worms"].tolist() == approx([0.2 * 73e3, 0])


@pytest.mark.parametrize("response", ["I", "II"])
@pytest.mark.parametrize("seed", range(10))
def test_rates_give_back_the_intakes(seed, response):
    made = seasonal.fill_gaps(random_web(seed))
    recovered = seasonal.predicted_intakes(made, seasonal.discovery_rates(made, response), response)
    assert np.allclose(recovered, seasonal.intakes(made), rtol=1e-12, atol=0)


@pytest.mark.parametrize("response", ["I", "II"])
@pytest.mark.parametrize("seed", range(5))
def test_the_dynamic_model_eats_the_intakes_at_the_observed_biomasses(seed, response):
    """The same check through eq. 2, which knows nothing of how the rates were estimated."""
    made = seasonal.fill_gaps(random_web(seed))
    model = fwlib.parameterise(made, response)
    model = replace(model, prey=model.prey.assign(growth_rate=0, competition=0))
    change = seasonal.equations(model, "step")
    for season, time in (("summer", 0.1), ("winter", 0.9)):
        one_of_each = pd.concat([made.predators["body_mass"], made.prey[f"biomass_{season}"]])
        loss = -pd.Series(change(time, one_of_each.to_numpy()), index=one_of_each.index)
        eaten = seasonal.intakes(made)[season].groupby("prey").sum()[made.prey.index]
        assert np.allclose(loss[eaten.index] * made.season_fractions[season], eaten, rtol=1e-12)


@pytest.mark.parametrize("appetite", [100, 0.1, 77.7, 1234.56])
def test_a_predator_at_its_ceiling_is_named(appetite):
    childless = edited(web(), "predators", "owl", birth_rate=0, daily_intake=appetite)
    with pytest.raises(InputError, match=r"'owl': it eats .* in summer.*eq\. 15"):
        seasonal.discovery_rates(childless, "II")
    assert np.isfinite(seasonal.discovery_rates(childless, "I")).all(axis=None)
