"""The real web, against the paper, its authors' archive and an independent simulation."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from invented import assert_same_model

import fwlib
from fwlib import datasets, seasonal
from fwlib._io import download
from fwlib.datasets import _bialowieza
from fwlib.errors import InputError

needs_tables = pytest.mark.needs_tables
FIVE_DECIMALS = 0.5e-5


@pytest.fixture(scope="module")
def web():
    return datasets.bialowieza()


@pytest.fixture(scope="module")
def archive():
    return datasets.bialowieza_archive()


def assert_close(ours, theirs, rtol=0, atol=0):
    """The same species or links, none left out, and the same values."""
    assert sorted(ours.index) == sorted(theirs.index)
    np.testing.assert_allclose(ours, theirs.loc[ours.index], rtol, atol, equal_nan=False)


@needs_tables
def test_intakes_match_the_archive(web, archive):
    assert (len(web.diets), len(archive.intakes)) == (501, 498)
    assert_close(seasonal.intakes(web), archive.intakes, atol=0.5e-4 + 1e-9)


@needs_tables
@pytest.mark.parametrize(("response", "rtol"), [("I", 3e-5), ("II", 1e-7)])
def test_every_link_matches_the_archive(web, archive, response, rtol):
    archived = archive.type_i if response == "I" else archive.type_ii
    ours = seasonal.forcing_parameters(fwlib.parameterise(web, response).links)
    assert len(ours) == 498
    assert_close(ours["mean"], archived["mean"], rtol)
    assert_close(ours["amplitude"], archived["amplitude"], atol=rtol)
    assert ours["peak"].to_dict() == archived["peak"].to_dict()


@needs_tables
def test_every_prey_matches_the_archive(web, archive):
    ours, theirs = fwlib.parameterise(web).prey, archive.prey
    assert len(ours) == 121
    assert_close(ours["initial_biomass"], theirs["initial_biomass"], rtol=1e-12)
    assert_close(ours["growth_rate"], theirs["growth_rate"], atol=FIVE_DECIMALS)
    # The archive's β comes from its rounded r, and is then rounded itself.
    their_way = ours["competition"] * ours["growth_rate"].round(5) / ours["growth_rate"]
    assert_close(their_way, theirs["competition"], atol=FIVE_DECIMALS)


@needs_tables
def test_every_predator_matches_the_archive(web, archive):
    model, data = (fwlib.parameterise(web, "II", g).predators for g in ("model", "data"))
    theirs = archive.predators
    assert len(model) == 21
    assert_close(model["initial_biomass"], theirs["initial_biomass"], rtol=1e-12)
    assert_close(model["mortality"], theirs["mortality"], atol=FIVE_DECIMALS)
    assert_close(model["self_regulation"], theirs["regulation_model"], atol=0.5e-2)
    assert_close(data["self_regulation"], theirs["regulation_data"], rtol=1e-12)
    handling = archive.type_ii["handling_time"].groupby("predator").first()
    assert_close(model["handling_time"], handling, rtol=1e-12)


@needs_tables
@pytest.mark.parametrize("response", ["I", "II"])
def test_the_rates_give_back_the_observed_intakes(web, response):
    rates = fwlib.parameterise(web, response).links
    assert_close(seasonal.predicted_intakes(web, rates, response), seasonal.intakes(web), 1e-12)


@needs_tables
def test_the_counts_and_the_slope_are_the_papers(web):
    graphs = [seasonal.season_graph(web, season) for season in ("summer", "winter")]
    assert [(len(g), g.size()) for g in graphs] == [(136, 441), (101, 292)]
    assert nx.intersection(*graphs).size() == 235
    mass, group = web.predators["body_mass"], web.predators["group"]
    fit = seasonal.fit_allometry(seasonal.baseline_mortality(web), mass, group)
    assert round(fit.slope, 2) == -0.19


@needs_tables
def test_the_seasonal_structure_and_its_tests(web):
    counts = seasonal.season_counts(web)
    assert counts["both"].tolist() == [17, 75, 92, 235]  # The paper has 72 foods.
    predators, prey = (table for _, table in seasonal.structure(web).groupby("level"))

    def result(table, measure):
        test = seasonal.paired_test(table[f"{measure}_summer"], table[f"{measure}_winter"])
        return test.statistic, float(f"{test.p:.2g}")

    assert result(prey, "proportional") == (1459, 0.43)  # The paper has 1421 and 0.43.
    assert result(predators, "proportional") == (99, 0.15)
    # The paper's test. It has W = 114, which takes the weasel's tie for a difference.
    assert result(predators, "partners") == (101, 0.0012)
    winter = predators["partners_winter"].copy()
    winter["Mustela_nivalis"] -= 1e-6
    assert result(predators.assign(partners_winter=winter), "partners") == (114, 0.0011)


@needs_tables
@pytest.mark.parametrize("regulation", ["model", "data"])
@pytest.mark.parametrize("response", ["I", "II"])
def test_prey_with_only_a_mean_density_are_matched_in_grams_and_not_in_heads(
    web, response, regulation
):
    run = fwlib.simulate(datasets.bialowieza_model(response, regulation))
    spring = seasonal.compare_biomass(run, web).xs("spring", level="season").query("filled")
    assert len(spring) == 21
    ratio = spring["log_ratio"].dropna()
    assert (ratio.abs() < 1).all()
    assert ((ratio + np.log10(web.prey["body_mass"])).abs() < 1).sum() <= 1


@needs_tables
def test_the_archived_growth_rates_make_g_6_to_85_times_that_of_eq_21(web):
    printed = seasonal.breeding_growth(web).drop("Lutra_lutra")
    factors = (web.predators["growth_rate"] / printed).agg(["min", "max"])
    assert factors.round().tolist() == [6, 85]


@needs_tables
def test_the_links_between_predators_are_put_back_and_the_rest_make_room(web):
    diets = datasets.bialowieza(intraguild=True).diets
    added = diets.drop(web.diets.index)
    assert len(added) == 21 and added.index.isin(web.predators.index, level="prey").all()
    assert sum(eater == food for eater, food in added.index) == 2
    totals = [table.groupby("predator").sum() for table in (diets, web.diets)]
    pd.testing.assert_frame_equal(*totals)
    others = diets.loc[web.diets.index]
    pd.testing.assert_frame_equal(
        *(table / table.groupby("predator").transform("sum") for table in (others, web.diets))
    )
    assert added.loc["Canis_lupus", "Strix_aluco"].tolist() == [0, 0.05]  # A trace.
    assert added.loc["Accipiter_gentilis"].nunique(axis="columns").eq(1).all()  # One diet.
    assert not added.loc["Aquila_pomarina", "winter"].any()  # It migrates.


@needs_tables
def test_the_web_reads_none_of_the_authors_parameter_tables(monkeypatch):
    read = []
    monkeypatch.setattr(
        _bialowieza, "table_path", lambda n: read.append(n) or download.table_path(n)
    )
    datasets.bialowieza()
    for_the_web = set(read)
    read.clear()
    datasets.bialowieza_archive()
    assert (len(for_the_web), len(set(read))) == (6, 5)
    assert for_the_web.isdisjoint(read)
    datasets.bialowieza_networks()
    assert for_the_web.union(read) == {
        n for n in download.registry() if n.startswith("bialowieza/")
    }


@needs_tables
@pytest.mark.parametrize("regulation", ["model", "data"])
@pytest.mark.parametrize("response", ["I", "II"])
def test_the_shipped_models_are_what_the_tables_give(web, response, regulation):
    """If an estimate has changed on purpose, run `make models`."""
    shipped = datasets.bialowieza_model(response, regulation)
    assert_same_model(shipped, fwlib.parameterise(web, response, regulation), rtol=1e-12)


@pytest.mark.parametrize(
    ("response", "variant", "alive"),
    [
        ("I", "model", 117),
        ("I", "data_archived_growth", 128),
        ("II", "model", 117),
        ("II", "data_archived_growth", 136),
        pytest.param("I", "data_eq21", 105, marks=needs_tables),
        pytest.param("II", "data_eq21", 100, marks=needs_tables),
    ],
)
def test_a_century_matches_an_independent_simulation(response, variant, alive, reference):
    if variant == "data_eq21":
        web = datasets.bialowieza()
        web = replace(web, predators=web.predators.drop(columns="growth_rate"))
        model = fwlib.parameterise(web, response, "data")
        assert model.filled.xs("self_regulation", level="quantity").index == ["Lutra_lutra"]
    else:
        model = datasets.bialowieza_model(response, variant.split("_")[0])
    run = fwlib.simulate(model, years=100)
    assert run.biomass.shape == (5201, 142)
    assert len(run.persisting) == alive
    assert model.predators.index.isin(run.persisting).all()

    stored = pd.read_csv(reference / "bialowieza-biomass.csv", comment="#", index_col="species")
    for year in (1, 10, 100):
        ours, expected = run.biomass.loc[year], stored[f"type_{response}:{variant}:year_{year}"]
        assert_close(ours[ours > 0.001], expected[expected > 0.001], rtol=0.001)
        assert set(ours.index[ours == 0]) == set(expected.index[expected == 0])


def test_an_unknown_variant_is_refused():
    with pytest.raises(InputError, match="response is 'III'"):
        datasets.bialowieza_model("III")
