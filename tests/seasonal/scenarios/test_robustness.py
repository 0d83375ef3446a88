from dataclasses import replace

import numpy as np
import pytest
from invented import assert_same_model, edited, lone_prey, pair, random_web, web
from pytest import approx

import fwlib
from fwlib import seasonal
from fwlib.errors import InputError

GROUPS = {"few": ["a", "b"], "many": [f"species {k}" for k in range(400)]}


def test_the_design_has_every_cell_and_fair_independent_signs():
    design = seasonal.perturbations(GROUPS)
    assert list(design) == [(g, s, r) for g in GROUPS for s in (0.1, 0.5) for r in (1, 2, 3)]
    for (group, size, _), factors in design.items():
        assert sorted(factors.index) == sorted(GROUPS[group])
        assert np.allclose((factors - 1).abs(), size)
    signs = np.sign([f - 1 for (group, *_), f in design.items() if group == "many"])
    assert abs(signs.mean()) < 0.1
    assert np.abs(np.corrcoef(signs) - np.eye(6)).max() < 0.25


def test_the_design_depends_on_the_seed_and_not_on_the_order_of_species():
    def draw(groups, seed):
        return seasonal.perturbations(groups, seed=seed)["many", 0.5, 3].to_dict()

    backwards = {group: names[::-1] for group, names in GROUPS.items()}
    assert draw(GROUPS, 1) == draw(backwards, 1) != draw(GROUPS, 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sizes": [50]}, "A size is 50"),
        ({"replicates": 0}, "replicates is 0"),
        ({"seed": None}, "seed is None"),
        ({"groups": {"none": []}}, "The group 'none'"),
        ({"groups": {"voles": "vole"}}, "Give a list of species"),
    ],
)
def test_an_impossible_design_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        seasonal.perturbations(**{"groups": GROUPS} | options)


def test_scaling_the_start_changes_nothing_else():
    model = fwlib.parameterise(web())
    expected = edited(model, "prey", "vole", initial_biomass=40)
    expected = edited(expected, "predators", "owl", initial_biomass=3)
    assert_same_model(seasonal.scale_start(model, {"vole": 0.5, "owl": 1.5}), expected)


@pytest.mark.parametrize("response", ["I", "II"])
@pytest.mark.parametrize("seed", range(3))
def test_scaling_a_density_divides_its_discovery_rates_and_changes_nothing_else(seed, response):
    filled = seasonal.fill_gaps(random_web(seed))
    altered = fwlib.parameterise(seasonal.scale_densities(filled, {"prey 1": 1.5}), response)
    model = fwlib.parameterise(filled, response)
    divisor = np.where(model.links.index.isin(["prey 1"], level="prey"), 1.5, 1)
    assert_same_model(altered, replace(model, links=model.links.div(divisor, axis=0)), rtol=1e-12)


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ({"voles": 2}, "'voles' is not a modelled prey.*mean 'vole'"),
        ({"worms": 2}, "'worms' is not a modelled prey"),
        ({"vole": 0}, "The factor of 'vole' is 0"),
        ({"vole": np.nan}, "The factor of 'vole' is nan"),
    ],
)
def test_an_impossible_factor_is_refused(factors, message):
    with pytest.raises(InputError, match=message):
        seasonal.scale_densities(web(), factors)


def test_sensitivity_by_hand():
    # With no predators and no seasons, voles settle at r/β = 300 g/ha.
    model = lone_prey(amplitude=0)
    model = edited(
        model, "prey", "rat", **model.prey.loc["vole"].to_dict() | {"initial_biomass": 0}
    )
    members = {
        "same": model,
        "more voles": edited(model, "prey", "vole", growth_rate=5),
        "swapped": replace(model, prey=model.prey.assign(initial_biomass=[0, 10])),
    }
    table = seasonal.sensitivity(
        fwlib.ensemble(members, 30, progress=False), fwlib.simulate(model, 30)
    )
    assert table[["lost", "saved"]].to_numpy().tolist() == [[0, 0], [0, 0], [1, 1]]
    assert table["prey_shift"].tolist() == approx([0, (200 / 400 + 0) / 2, 2], abs=1e-5)


def test_a_shift_is_the_same_in_either_direction():
    models = [fwlib.parameterise(web(), response) for response in ("I", "II")]
    there, back = (
        seasonal.sensitivity(fwlib.ensemble([a], 20, progress=False), fwlib.simulate(b, 20)).loc[0]
        for a, b in (models, models[::-1])
    )
    assert 0 < there["predator_shift"] < 2
    assert there.tolist() == approx(
        back[["saved", "lost", "predator_shift", "prey_shift"]].tolist()
    )


def test_a_reference_of_other_species_is_refused():
    with pytest.raises(InputError, match="differ in species"):
        seasonal.sensitivity(
            fwlib.ensemble([pair()], 2, progress=False), fwlib.simulate(lone_prey(), 2)
        )
