"""Scoring a run and balancing a model go by one table of observed biomasses."""

import numpy as np
import pytest
from invented import edited, marsh
from pytest import approx

import fwlib
from fwlib import seasonal
from fwlib.seasonal._analyse.counts import observed_counts

VOLE = "field vole"


@pytest.fixture(scope="module")
def farm():
    seasons = dict(density_spring=20, density_summer=60, density_autumn=50, density_winter=25)
    web = edited(fwlib.datasets.example(), "prey", VOLE, body_mass=30, **seasons)
    unknown = dict.fromkeys(seasons, np.nan)
    return edited(web, "prey", "rabbit", body_mass=1000, density_mean=2, **unknown)


def test_a_count_is_its_density_times_its_mass_and_a_mean_stands_in_for_two(farm):
    counts = observed_counts(seasonal.fill_gaps(farm))
    vole, rabbit = counts.loc[VOLE], counts.loc["rabbit"]
    assert vole["observed"].to_dict() == dict(spring=600, summer=1800, autumn=1500, winter=750)
    assert not vole["filled"].any()
    assert rabbit["observed"].to_dict() == dict(spring=2000, summer=2000)
    assert rabbit["filled"].all()


def test_a_balance_fits_the_densities_that_were_scaled(farm):
    scaled = seasonal.scale_densities(farm, {VOLE: 1.5, "rabbit": 2})
    model = fwlib.parameterise(scaled)
    fitted = fwlib.balance(model, scaled).fit["observed"]
    assert fitted[VOLE].to_dict() == dict(spring=600, summer=2700, autumn=1500, winter=1125)
    assert fitted["rabbit"].to_dict() == dict(spring=2000, summer=4000)
    scored = seasonal.compare_biomass(fwlib.simulate(model, 1), scaled)["observed"]
    assert fitted[scored.index].tolist() == approx(scored.tolist())


def test_a_count_of_none_is_scored_but_an_absent_compartment_is_not(farm):
    unseen = edited(farm, "prey", VOLE, density_spring=0)
    assert observed_counts(seasonal.fill_gaps(unseen)).loc[(VOLE, "spring"), "observed"] == 0
    assert observed_counts(marsh()).loc["heron", "observed"].to_dict() == {"winter": 0.01}
