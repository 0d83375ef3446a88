from math import log

import pytest
from invented import edited, web
from pytest import approx

import fwlib
from fwlib import seasonal
from fwlib.errors import InputError

OWL_EQ_22 = (0.1 * 73_000 / 500 - 0.05) / (1.5 * 4)


def owl(made, regulation):
    return seasonal.self_regulation(made, regulation).loc["owl"].tolist()


def test_mortality_is_the_inverse_of_longevity():
    assert seasonal.baseline_mortality(web()).to_dict() == {"owl": 0.05, "stoat": 0.1}


def test_eq_22_by_hand():
    assert owl(web(), "model") == [approx(OWL_EQ_22), "eq. 22"]


def test_eq_22_holds_a_fully_fed_predator_at_one_and_a_half_times_its_autumn_biomass():
    glut = edited(fwlib.parameterise(web()), "links", ("owl", "worms"), summer=1e15, winter=1e15)
    assert fwlib.simulate(glut, 5).biomass["owl"].iloc[-1] == approx(1.5 * 4, rel=1e-5)


def test_eq_21_by_hand():
    # Owls double from 2 g/ha in 0.4 of a year.
    assert owl(web(), "data") == [approx(log(2) / 0.4 / 2), "eq. 21, biomass ratio"]


def test_a_given_growth_rate_replaces_the_ratio_in_eq_21_only():
    made = edited(web(), "predators", "owl", growth_rate=11)
    assert owl(made, "data") == [5.5, "eq. 21, given growth rate"]
    assert owl(made, "model") == owl(web(), "model")


@pytest.mark.parametrize("rate", [0, -0.5])
def test_eq_22_stands_in_where_eq_21_is_not_positive_and_is_recorded(rate):
    model = fwlib.parameterise(edited(web(), "predators", "owl", growth_rate=rate), "II", "data")
    assert model.predators.loc["owl", "self_regulation"] == approx(OWL_EQ_22)
    assert model.filled["rule"].to_dict() == {
        ("owl", "self_regulation"): "eq. 22, as eq. 21 is not positive"
    }


def test_a_predator_that_cannot_grow_is_named():
    with pytest.raises(InputError, match=r"'owl': fully fed it gains 0\.0146 a year"):
        seasonal.self_regulation(edited(web(), "predators", "owl", body_mass=500_000), "model")
