from math import log

import pytest
from invented import edited, web
from pytest import approx

from fwlib import seasonal
from fwlib.errors import InputError


def test_growth_falls_with_the_quarter_power_from_the_reference_species():
    rodent = log(100 / 2) * ((16 + 256) / 2) ** 0.25
    expected = {"vole": rodent / 2, "rat": rodent / 4, "thrush": 3 * 2 / 3}
    assert seasonal.growth_rates(web()).to_dict() == approx(expected)


def test_a_given_rate_overrides_the_estimate_for_that_species_only():
    rates = seasonal.growth_rates(edited(web(), "prey", "rat", growth_rate=1.25))
    assert rates.to_dict() == approx(seasonal.growth_rates(web()).to_dict() | {"rat": 1.25})


def test_prey_that_are_not_modelled_do_not_count_towards_the_reference_mass():
    made = edited(web(), "prey", "beaver", group="rodents", body_mass=20_000)
    assert seasonal.reference_species(made).loc["rodents", "body_mass"] == 136


def test_carrying_capacity_is_the_highest_biomass():
    capacity = seasonal.growth_rates(web()) / seasonal.competition_rates(web())
    assert capacity.to_dict() == approx({"vole": 320, "rat": 1024, "thrush": 243})


def test_a_prey_with_no_way_to_a_rate_is_named():
    with pytest.raises(InputError, match=r"'rat': there is no growth rate.*mean 'rodents'"):
        seasonal.growth_rates(edited(web(), "prey", "rat", group="rodent"))
