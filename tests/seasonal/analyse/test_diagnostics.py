from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from invented import edited, lone_prey, random_web, scripted_run, shuffled, web
from pytest import approx

import fwlib
from fwlib import seasonal
from fwlib.errors import InputError


def wood_run():
    """Owls as observed in spring, voles ten times too many, and rats lost in year 15."""
    return scripted_run(
        fwlib.parameterise(web()),
        20,
        owl=lambda t: 2 + 12 * (t % 1),
        stoat=lambda t: 0.04 + 0 * t,
        vole=lambda t: 800 + 800 * np.sin(np.pi * (t % 1) * 2) ** 2,
        thrush=lambda t: 81 + 0 * t,
        rat=lambda t: np.where(t < 15, 256.0, 0),
    )


def test_seasonal_means_average_the_last_ten_years():
    means = seasonal.seasonal_means(scripted_run(lone_prey(), 20, vole=lambda t: 1 + t))
    assert means.loc["vole"].to_dict() == approx(
        {"spring": 16.5, "summer": 15.75, "autumn": 16, "winter": 16.25}
    )


def test_under_the_step_the_seasons_have_their_real_dates():
    run = scripted_run(lone_prey(summer_days=73), 3, vole=lambda t: 1 + t)
    means = seasonal.seasonal_means(replace(run, forcing="step"), last=1)
    assert means.loc["vole"].tolist() == approx([4, 3.1, 3.2, 3.6])


def test_quarterly_samples_do_and_yearly_ones_do_not():
    weekly, quarterly, yearly = (
        fwlib.simulate(lone_prey(), 12, samples_per_year=n) for n in (52, 4, 1)
    )
    pd.testing.assert_frame_equal(
        seasonal.seasonal_means(quarterly), seasonal.seasonal_means(weekly)
    )
    with pytest.raises(InputError, match="no sample in summer"):
        seasonal.seasonal_means(yearly)
    with pytest.raises(InputError, match="no autumn"):
        seasonal.seasonal_means(fwlib.simulate(lone_prey(), 0.3))


def test_a_comparison_by_hand():
    table = seasonal.compare_biomass(wood_run(), web())
    numbers = table[["observed", "simulated", "log_ratio", "squared_deviation"]]
    assert numbers.loc[("owl", "spring")].tolist() == approx([2, 2, 0, 0])
    assert numbers.loc[("owl", "autumn")].tolist() == approx([4, 8, np.log10(2), 16])
    assert numbers.loc[("stoat", "spring")].tolist() == approx([0.4, 0.04, -1, 0.36**2])
    assert numbers.loc[("vole", "summer")].tolist() == approx([160, 1600, 1, 1440**2])
    assert len(table) == 10
    assert not table["filled"].any()


def test_a_species_lost_within_the_last_years_counts_as_absent():
    rat = seasonal.compare_biomass(wood_run(), web()).loc["rat"]
    assert rat["extinct"].all()
    assert rat["log_ratio"].isna().all()
    assert rat["squared_deviation"].tolist() == [256**2, 512**2]


def test_breeding_increase_by_hand_leaves_out_what_is_not_known():
    made = edited(web(), "prey", "thrush", density_summer=None, density_mean=2)
    made = edited(made, "prey", "rat", density_spring=0)
    rise = seasonal.breeding_increase(seasonal.compare_biomass(wood_run(), made))
    assert rise.index.tolist() == ["owl", "rat", "stoat", "thrush", "vole"]
    assert rise["observed"].tolist() == approx([2, np.nan, 2.5, np.nan, 2], nan_ok=True)
    assert rise["simulated"].tolist() == approx([4, np.nan, 1, 1, 2], nan_ok=True)


@pytest.mark.parametrize("seed", range(3))
def test_a_comparison_matches_species_by_name(seed):
    made = random_web(seed)
    model = fwlib.parameterise(made)
    one = seasonal.compare_biomass(fwlib.simulate(model, 12), made)
    other = seasonal.compare_biomass(fwlib.simulate(shuffled(model, 1), 12), shuffled(made, 2))
    pd.testing.assert_frame_equal(one, other)


def test_a_run_of_another_web_is_refused():
    with pytest.raises(InputError, match="'owl' is not a simulated species"):
        seasonal.compare_biomass(fwlib.simulate(lone_prey(), 12), web())


def test_rank_abundance_leaves_out_the_extinct():
    ranked = seasonal.rank_abundance(pd.Series({"a": 2.0, "b": 0, "c": 9, "d": 2}))
    assert ranked.to_dict() == {1: 9, 2: 2, 3: 2}


def test_persistence_steps_down_at_each_extinction():
    assert seasonal.persistence(wood_run()).loc[[0, 14, 15, 20]].tolist() == [1, 1, 0.8, 0.8]
    run = fwlib.simulate(fwlib.datasets.bialowieza_model(), 30)
    alive = seasonal.persistence(run)
    lost = np.searchsorted(run.extinction_times, alive.index, side="right")
    assert np.allclose(alive, 1 - lost / 142)
