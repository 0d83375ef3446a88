from dataclasses import replace

import pandas as pd
import pytest
from invented import edited, pair

import fwlib
from fwlib.errors import InputError


@pytest.mark.parametrize(
    ("title", "row", "cells", "message"),
    [
        ("prey", "vole", {"initial_biomass": -1}, "'vole': initial_biomass is -1.*in g/ha"),
        ("prey", "vole", {"growth_amplitude": 1.5}, "growth_amplitude is 1.5.*from 0 to 1"),
        ("prey", "vole", {"growth_rate": None}, "growth_rate is empty"),
        ("predators", "owl", {"body_mass": 0}, "'owl': body_mass is 0"),
        ("links", ("owl", "vole"), {"winter": -1}, "'owl' / 'vole': winter is -1"),
        ("links", ("owl", "worms"), {"summer": 1, "winter": 1}, "'worms', which is not in prey"),
    ],
)
def test_a_bad_cell_is_named(title, row, cells, message):
    with pytest.raises(InputError, match=message):
        edited(pair(), title, row, **cells)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"response": "III"}, "response is 'III'. Use 'I' or 'II'"),
        ({"regulation": None}, "regulation is None"),
        ({"constant_food": "worms"}, "Give a list of names"),
        ({"constant_food": ["vole"]}, "'vole' is both a prey and constant food"),
        ({"constant_food": ["owl"]}, "'owl' is both a predator and a prey"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        replace(pair(), **settings)


def test_a_model_needs_a_species():
    with pytest.raises(InputError, match="no species"):
        fwlib.Model(pd.DataFrame(), pd.DataFrame(), pd.DataFrame())


def test_species_lists_predators_first():
    species = pair().species
    assert species["level"].to_dict() == {"owl": "predator", "vole": "prey"}
    assert species["initial_biomass"].tolist() == [2, 200]
