from dataclasses import replace

import numpy as np
import pandas as pd
import plain
import pytest
from invented import lone_prey, marsh
from pytest import approx

import fwlib
from fwlib import seasonal
from fwlib._core.forcing import season_rates
from fwlib._core.rates import SWINGS
from fwlib.errors import InputError

RATES = pd.DataFrame({"summer": [3.0, 2, 0, 5, 0], "winter": [1.0, 8, 4, 5, 0]})


def test_mean_amplitude_and_peak_by_hand():
    parameters = seasonal.forcing_parameters(RATES)
    assert parameters["mean"].tolist() == [2, 5, 2, 5, 0]
    assert parameters["amplitude"].tolist() == [0.5, 0.6, 1, 0, 0]
    assert parameters["peak"][:3].tolist() == ["summer", "winter", "winter"]


def test_the_sinusoid_is_eq_23_as_printed():
    times = np.linspace(0, 2, 41)
    expected = [[plain.forced(*rates, t) for rates in RATES.to_numpy()] for t in times]
    assert np.allclose(seasonal.rates_through_time(RATES, times), expected, atol=1e-14)


def test_the_step_holds_each_rate_for_its_own_days():
    noons = (np.arange(2 * 365) + 0.5) / 365
    rates = seasonal.rates_through_time(RATES, noons, "step", summer_days=100)
    assert rates[0].tolist() == ([3] * 100 + [1] * 265) * 2


@pytest.mark.parametrize("forcing", ["sinusoid", "step"])
@pytest.mark.parametrize("amplitude", [0, 0.3, 1])
def test_forcing_keeps_the_yearly_mean_of_growth(forcing, amplitude):
    growth = seasonal.seasonal_growth(lone_prey(growth=3, amplitude=amplitude), forcing)
    daily = seasonal.rates_through_time(growth, (np.arange(365) + 0.5) / 365, forcing)
    assert daily["vole"].mean() == approx(3)
    assert growth.loc["vole", "winter"] == approx(3 * (1 - amplitude))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rate", SWINGS)
def test_a_swing_and_an_amplitude_add_up_and_keep_the_yearly_mean(rate, seed):
    rng = np.random.default_rng(seed)
    growth, competition = rng.uniform(0, 0.05, 2)
    model = fwlib.parameterise(marsh(summer_days=rng.uniform(100, 265)), limit_growth=True)
    prey = model.prey.assign(growth_amplitude=growth, competition_amplitude=competition)
    model = replace(model, prey=prey)
    summer = model.summer_days / 365
    rates = season_rates(model, rate, "step")
    mean, swing = model.species.loc[rates.index, [rate, SWINGS[rate]]].to_numpy().T
    per_mean = {"growth_rate": growth / summer, "competition": -competition / (1 - summer)}
    assert (rates @ [summer, 1 - summer]).tolist() == approx(mean)
    assert (rates @ [1, -1]).tolist() == approx(swing + mean * per_mean.get(rate, 0))


def test_an_unknown_forcing_is_refused():
    with pytest.raises(InputError, match="forcing is 'square'"):
        seasonal.rates_through_time(RATES, np.zeros(1), "square")
