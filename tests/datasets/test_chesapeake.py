import pytest
from pytest import approx

import fwlib
from fwlib import datasets, seasonal

pytestmark = [pytest.mark.needs_tables, pytest.mark.slow]


def test_the_bay_is_as_its_source_has_it():
    web = datasets.chesapeake()
    table = web.compartments
    assert (web.seasons, web.season_days) == (
        ("spring", "summer", "fall", "winter"),
        (92, 92, 91, 90),
    )
    assert (len(table), table["living"].sum()) == (36, 33)
    assert (web.flows > 0).sum().tolist() == [136, 150, 135, 109]
    assert (table.filter(like="biomass") == 0).sum().tolist() == [3, 0, 0, 8]
    tiny = [each for each in fwlib.check_web(web).warnings if "absent_up_to = 1e-06" in each]
    assert [each.split(":")[0] for each in tiny] == ["'seanettles'", "'fish larvae'", "'shad'"]


@pytest.mark.parametrize(("limit", "within_twofold"), [(False, 82), (True, 81)])
def test_year_30_agrees_with_an_independent_implementation(limit, within_twofold):
    web = datasets.chesapeake()
    run = fwlib.simulate(fwlib.parameterise(web, limit_growth=limit), 30)
    fit = seasonal.compare_biomass(run, web)
    assert (len(run.persisting), len(fit)) == (33, 121)
    assert fit.index.unique("season").tolist()[:4] == list(web.seasons)
    assert round(100 * (10 ** fit["log_ratio"].abs() <= 2).mean()) == within_twofold
    phytoplankton = run.biomass["phytoplankton"].iloc[-1]
    assert phytoplankton == approx(64.645664 if limit else 64.628014, rel=1e-4)
