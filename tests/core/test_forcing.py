import numpy as np
import pandas as pd
import plain
import pytest
from invented import lone_prey
from pytest import approx

from fwlib import seasonal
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


def test_an_unknown_forcing_is_refused():
    with pytest.raises(InputError, match="forcing is 'square'"):
        seasonal.rates_through_time(RATES, np.zeros(1), "square")
