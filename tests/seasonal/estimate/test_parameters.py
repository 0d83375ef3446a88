import pytest
from invented import assert_same_model, edited, random_web, shuffled, web

import fwlib
from fwlib.errors import InputError


def test_a_model_starts_in_spring_and_keeps_the_settings():
    model = fwlib.parameterise(web(), "I", "data")
    assert model.species["initial_biomass"].to_dict() == {
        "owl": 2,
        "stoat": 0.4,
        "rat": 256,
        "thrush": 81,
        "vole": 80,
    }
    assert (model.response, model.regulation, model.constant_food) == ("I", "data", ("worms",))
    assert (model.name, model.summer_days, model.efficiency) == ("Invented wood", 146, 0.1)


def test_a_model_remembers_its_filled_gaps():
    model = fwlib.parameterise(edited(web(), "prey", "vole", density_winter=None))
    assert model.filled.loc[("vole", "biomass_winter")].tolist() == [
        80,
        "g/ha",
        "from the spring density",
    ]


@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_rows_and_columns_changes_nothing(seed):
    made = random_web(seed)
    assert_same_model(fwlib.parameterise(shuffled(made, seed)), fwlib.parameterise(made))


@pytest.mark.parametrize("options", [{"response": "2"}, {"response": 2}, {"regulation": "Data"}])
def test_an_unknown_variant_is_refused(options):
    with pytest.raises(InputError, match=f"{next(iter(options))} is"):
        fwlib.parameterise(web(), **options)


@pytest.mark.parametrize("thing", ["bialowieza", fwlib.parameterise(web())])
def test_only_a_web_can_be_parameterised(thing):
    with pytest.raises(InputError, match="Give a FoodWeb"):
        fwlib.parameterise(thing)
