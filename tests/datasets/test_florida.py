"""The four Florida webs, against figures from an independent implementation under SciPy."""

import pandas as pd
import pytest
from pytest import approx

import fwlib
from fwlib import datasets, seasonal
from fwlib._core.model import started_at
from fwlib._io.download import table_path
from fwlib.datasets._enar import networks_in
from fwlib.errors import InputError

needs_tables = pytest.mark.needs_tables
SETTINGS = [(0.02, False), (0.1, False), (0.5, False), (0.1, True), (0.5, True)]
# At year 30, under each setting: compartments alive, and % of biomasses within twofold. Then that %
# for no seasons. That implementation looks for extinctions at the ends of the seasons only.
EXPECTED = {
    "graminoids": ([(47, 31), (60, 63), (63, 96), (54, 52), (63, 86)], 89),
    "cypress": ([(38, 35), (54, 51), (65, 82), (44, 33), (53, 56)], 75),
    "mangroves": ([(79, 51), (87, 73), (91, 98), (79, 61), (88, 87)], 93),
    "florida bay": ([(105, 51), (120, 76), (122, 98), (106, 46), (122, 95)], 97),
}


def judged_at_the_turns(model):
    """Year 30 of a run in which a dip within a season does no harm."""
    floor = 1e-6 * model.species["reference_biomass"]
    for _ in range(30):
        run = fwlib.simulate(model, 1, extinction_threshold=1e-199)
        phases = run._at_phases
        (turn,) = phases.index[(phases.index * 365).round(6) == 183]
        if len(low := floor.index[phases.loc[turn].between(0, floor, "neither")]):
            run = fwlib.simulate(seasonal.remove(model, low, turn), 1, extinction_threshold=1e-199)
        end = run.biomass.iloc[-1]
        model = started_at(model, end.where(end >= floor, 0))
    return run, (end >= floor).sum()


def within_twofold(fit, column):
    return round(100 * (fit[column] / fit["observed"]).between(0.5, 2).mean())


@pytest.mark.slow
@needs_tables
@pytest.mark.parametrize("name", EXPECTED)
def test_persistence_and_fit_are_the_independent_ones(name):
    web, found = datasets.florida(name), []
    for q, constant in SETTINGS:
        model = fwlib.parameterise(web, self_limitation=q, constant_losses=constant)
        run, alive = judged_at_the_turns(model)
        fit = seasonal.compare_biomass(run, web, last=1)
        found.append((alive, within_twofold(fit, "simulated")))
    assert (found, within_twofold(fit, "no_seasons")) == EXPECTED[name]


@pytest.mark.slow
@needs_tables
@pytest.mark.parametrize("name", ["Graminoids", "Cypress"])
def test_year_30_is_the_independent_one(name, reference):
    expected = pd.read_csv(reference / "florida-biomass.csv", index_col=[0, 1]).squeeze()[name]
    run = fwlib.simulate(fwlib.parameterise(datasets.florida(name), self_limitation=0.5), 30)
    assert run.biomass.iloc[-1].to_dict() == approx(expected.to_dict(), rel=1e-4, abs=0)


@needs_tables
@pytest.mark.parametrize("name", EXPECTED)
def test_the_wet_season_is_an_equilibrium_and_nothing_is_assumed(name):
    model = fwlib.parameterise(datasets.florida(name), self_limitation=0.1)
    run = fwlib.simulate(model, 0.5)
    assert (run.biomass / run.biomass.iloc[0]).to_numpy() == approx(1, rel=1e-4)
    assert model.filled.empty


@pytest.mark.slow
@needs_tables
def test_no_loss_depends_on_the_solver():
    model = fwlib.parameterise(datasets.florida("florida bay"), self_limitation=0.02)
    usual, close = (fwlib.simulate(model, 30, tolerance=t).extinction_times for t in (1e-6, 1e-10))
    assert len(usual) == 26 and usual.to_dict() == approx(close.to_dict(), abs=1e-3)


@pytest.mark.slow
@needs_tables
def test_a_cycle_is_found_though_the_trees_take_millennia_to_reach_it():
    model = fwlib.parameterise(datasets.florida("cypress"), self_limitation=0.1)
    with pytest.warns(RuntimeWarning, match="does not reach|could return"):
        cycle = seasonal.annual_cycle(model)
    later = fwlib.simulate(cycle.model, 20, tolerance=1e-9).biomass.iloc[-1]
    assert later.to_dict() == approx(cycle.biomass.iloc[0].to_dict(), rel=1e-5, abs=0)
    assert cycle.return_time > 1000


def test_an_unknown_web_is_refused_with_the_choices():
    with pytest.raises(InputError, match=r"name is 'everglades'.*'florida bay'"):
        datasets.florida("everglades")


@needs_tables
def test_the_cypress_swamps_file_has_the_flows_of_its_r_version(tmp_path):
    data = table_path("florida/Cypress_Wetland_Florida_wet_season.scor").read_bytes()
    settings = 'seasons = ["wet", "dry"]\nwet_days = 180\nflows_per = "year"\n'
    (tmp_path / "web.toml").write_text(settings, encoding="utf-8")
    for season in "wet", "dry":
        (tmp_path / f"{season}.scor").write_bytes(data)
    ours, theirs = fwlib.read_flows(tmp_path), datasets.florida("cypress")
    nodes = networks_in(table_path("florida/troModels.rda"), ("(wet)", "(dry)"))["Cypress (wet)"][
        "val"
    ]
    wet_names = [str(node["vertex.names"][0]) for node in nodes]
    names = dict(zip(wet_names, theirs.compartments.index, strict=True))
    flows = ours.flows["wet"].rename(names).sort_index()
    assert len(flows) == 545
    expected = theirs.flows["wet"][theirs.flows["wet"] > 0].sort_index()
    pd.testing.assert_series_equal(flows, expected, rtol=1e-12, atol=0)
    table = ours.compartments.rename(names).loc[theirs.compartments.index]
    columns = ["biomass_wet", "import_wet", "respiration_wet"]
    pd.testing.assert_frame_equal(table[columns], theirs.compartments[columns], rtol=1e-12, atol=0)
    differing = table.index[table["living"] != theirs.compartments["living"]]
    assert set(differing) == {names["Roots"], names["Living POC"]}
