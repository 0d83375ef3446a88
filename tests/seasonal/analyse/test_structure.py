from dataclasses import replace
from itertools import product
from math import exp, log

import numpy as np
import pandas as pd
import pytest
from invented import deep_web, edited, random_web, shuffled, table, web
from pytest import approx
from scipy.spatial import distance

from fwlib import seasonal
from fwlib.errors import InputError


def effective(*amounts):
    return exp(-sum(x / sum(amounts) * log(x / sum(amounts)) for x in amounts))


def test_counts_by_hand():
    assert seasonal.season_counts(web()).T.to_dict("list") == {
        "predators": [2, 2, 2, 2],
        "foods": [4, 2, 2, 4],  # The rat is in both seasons, though by different links.
        "species": [6, 4, 4, 6],
        "links": [5, 3, 2, 6],
    }


def test_a_predator_by_hand():
    # Owls take 58.4 g/ha of vole, 35.04 of thrush and 23.36 of worms in summer, and 65.7 of vole
    # and 21.9 of rat in winter.
    assert seasonal.structure(web()).loc["owl"].drop("level").to_dict() == approx(
        {
            "flux_summer": 116.8,
            "flux_winter": 87.6,
            "seasonality": 1 + 4 / 7 * log(4 / 7) + 3 / 7 * log(3 / 7),
            "jaccard": 1 / 4,
            "bray_curtis": 2 * 58.4 / (116.8 + 87.6),
            "partners_summer": effective(5, 3, 2),
            "partners_winter": effective(3, 1),
            "proportional_summer": effective(5, 3, 2) / effective(160, 512, 162),
            "proportional_winter": effective(3, 1) / effective(64, 128),
            "trophic_level_summer": 2,
            "trophic_level_winter": 2,
            "omnivory_summer": 0,
            "omnivory_winter": 0,
        }
    )


def test_a_prey_by_hand():
    # Stoats take 21.9 g/ha of vole in summer and 10 in winter.
    vole = seasonal.structure(web()).loc["vole"]
    assert vole[["jaccard", "bray_curtis"]].tolist() == approx([1, 2 * (58.4 + 10) / 156])
    assert vole["proportional_summer"] == approx(effective(58.4, 21.9) / effective(4, 1))
    assert vole["proportional_winter"] == approx(effective(65.7, 10) / effective(2, 0.4))


def test_a_species_of_one_season_is_wholly_seasonal_and_not_on_offer_in_the_other():
    made = edited(web(), "predators", "stoat", days_winter=0)
    table = seasonal.structure(made).loc[["stoat", "thrush", "worms"]]
    assert table[["seasonality", "jaccard", "bray_curtis"]].to_numpy().tolist() == [[1, 0, 0]] * 3
    assert table[["partners_winter", "proportional_winter"]].isna().all(axis=None)
    assert seasonal.available_partners(made).loc["prey", "winter"] == 1


def test_a_web_with_no_winter_has_a_structure():
    table = seasonal.structure(replace(web(), diets=web().diets.assign(winter=0)))
    assert (table["seasonality"] == 1).all()
    assert table["proportional_summer"].notna().all()


@pytest.mark.parametrize("seed", range(8))
def test_bounds_and_scipys_distances(seed):
    made = random_web(seed)
    table, flux = seasonal.structure(made), seasonal.fluxes(made)
    assert table["seasonality"].between(1 - log(2) - 1e-12, 1).all()
    for name, row in table.iterrows():
        summer, winter = flux.xs(name, level=row["level"]).to_numpy().T
        assert row["jaccard"] == approx(1 - distance.jaccard(summer > 0, winter > 0))
        assert row["bray_curtis"] == approx(1 - distance.braycurtis(summer, winter), abs=1e-12)
        if summer.any():
            assert 1 <= row["partners_summer"] <= (summer > 0).sum()
    by_level = table.groupby("level")[["flux_summer", "flux_winter"]].sum()
    assert np.allclose(by_level.loc["predator"], by_level.loc["prey"])


@pytest.mark.parametrize("seed", range(4))
def test_swapping_the_seasons_only_swaps_the_columns(seed):
    made = random_web(seed)
    p = made.predators
    swapped = replace(
        shuffled(made, seed),
        summer_days=365 - made.summer_days,
        diets=made.diets.rename(columns={"summer": "winter", "winter": "summer"}),
        prey=made.prey.rename(
            columns={"density_summer": "density_winter", "density_winter": "density_summer"}
        ),
        predators=p.assign(
            density_spring=p["biomass_autumn"] / p["body_mass"],
            biomass_autumn=p["density_spring"] * p["body_mass"],
        ),
    )
    one, other = seasonal.structure(made), seasonal.structure(swapped)
    other.columns = [
        c.replace("summer", "?").replace("winter", "summer").replace("?", "winter") for c in other
    ]
    pd.testing.assert_frame_equal(other[one.columns], one)


def test_the_paired_test_by_counting_every_arrangement_of_signs():
    summer = pd.Series({"a": 5, "b": 1, "c": 9, "d": 7, "tied": 0.1 + 0.2, "summer only": 4})
    winter = pd.Series({"d": 3, "c": 6, "b": 3, "a": 4, "tied": 0.3, "winter only": 2})
    sums = [sum(np.multiply(signs, [1, 2, 3, 4])) for signs in product([0, 1], repeat=4)]
    result = seasonal.paired_test(summer, winter)
    assert (result.pairs, result.statistic) == (5, 1 + 3 + 4)
    assert result.p == approx(np.mean(np.array(sums) >= 8))
    assert seasonal.paired_test(winter, summer).statistic == 2


@pytest.mark.parametrize("unit", [1e-20, 1e20])
def test_the_paired_test_does_not_depend_on_the_unit(unit):
    summer, winter = pd.Series([5, 1, 9, 0.1 + 0.2]), pd.Series([4, 3, 6, 0.3])
    assert seasonal.paired_test(summer * unit, winter * unit) == seasonal.paired_test(
        summer, winter
    )


def test_no_difference_is_nothing_to_test():
    with pytest.raises(InputError, match="None of the 2 species"):
        seasonal.paired_test(pd.Series([1.0, 2]), pd.Series([1.0, 2]))


def with_diets(text):
    return seasonal.structure(
        replace(deep_web(), diets=table(f"predator prey summer winter{text}"))
    )


def test_levels_and_omnivory_by_hand():
    found = with_diets("""
        stoat vole  1   1
        owl   vole  0.5 1
        owl   stoat 0.5 0
        eagle owl   0.8 1
        eagle eagle 0.2 0
    """)
    # In summer the eagle's level L solves L = 1 + 0.8 × 2.5 + 0.2 L.
    assert found["trophic_level_summer"].to_dict() == approx(
        {"vole": 1, "stoat": 2, "owl": 2.5, "eagle": 3.75}
    )
    assert found["omnivory_summer"].to_dict() == approx(
        {"vole": 0, "stoat": 0, "owl": 0.25, "eagle": 0.8 * 0.25**2 + 0.2 * 1**2}
    )
    assert found.loc["eagle", ["trophic_level_winter", "omnivory_winter"]].tolist() == [3, 0]


def test_a_predator_that_fasts_has_no_level_but_is_food_of_its_usual_one():
    found = with_diets("""
        stoat vole  1 1
        owl   stoat 1 0
        eagle owl   1 1
    """)["trophic_level_winter"]
    assert np.isnan(found["owl"]) and found["eagle"] == 4


def test_predators_that_eat_only_each_other_have_no_level():
    found = with_diets("""
        stoat owl   1 0
        stoat vole  0 1
        owl   stoat 1 1
        eagle owl   1 1
        eagle vole  1 1
    """)
    assert found["trophic_level_summer"].dropna().to_dict() == {"vole": 1}
    assert found["trophic_level_winter"]["eagle"] == 3


@pytest.mark.parametrize("seed", range(8))
def test_each_level_is_one_above_that_of_its_food(seed):
    web = random_web(seed, omnivory=True)
    level, shares = seasonal.structure(web)["trophic_level_summer"], seasonal.fill_gaps(web).shares
    of_food = shares["summer"].mul(level, level="prey").groupby("predator").sum()
    assert level[of_food.index].to_numpy() == approx(1 + of_food.to_numpy())


def test_an_eaten_predator_is_a_food_too_but_one_species():
    counts = seasonal.season_counts(deep_web())["summer"]
    assert counts.to_dict() == {"predators": 3, "foods": 7, "species": 7, "links": 10}
    on_offer = seasonal.available_partners(deep_web()).loc["predator", "summer"]
    assert on_offer == approx(effective(160, 512, 162, 4, 1, 0.8))
