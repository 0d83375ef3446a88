import numpy as np
import pytest
from invented import random_web, web
from pytest import approx

from fwlib import seasonal
from fwlib.errors import InputError


def test_intake_is_appetite_times_share_times_days():
    intakes = seasonal.intakes(web())
    assert intakes.loc[("owl", "vole")].tolist() == approx([7300, 16425])
    assert intakes.loc[("stoat", "vole")].tolist() == approx([4380, 5000])


def test_flux_counts_predators_in_autumn_for_summer_and_in_spring_for_winter():
    assert seasonal.fluxes(web()).loc[("owl", "vole")].tolist() == approx([58.4, 65.7])


@pytest.mark.parametrize("seed", range(10))
def test_intakes_add_up_to_the_appetite(seed):
    made = random_web(seed)
    eaten = seasonal.intakes(made)["summer"].groupby("predator").sum()
    assert np.allclose(eaten, made.predators["daily_intake"] * made.summer_days, rtol=1e-12)


def test_a_graph_holds_only_its_own_season():
    summer, winter = (seasonal.season_graph(web(), season) for season in ("summer", "winter"))
    assert set(winter.edges) == {("vole", "owl"), ("rat", "owl"), ("vole", "stoat")}
    assert set(summer) - set(winter) == {"thrush", "worms"}
    assert winter["vole"]["owl"] == approx({"intake": 16425, "flux": 65.7})
    levels = [summer.nodes[name]["level"] for name in ("owl", "vole", "worms")]
    assert levels == ["predator", "prey", "constant"]


def test_an_unknown_season_is_refused():
    with pytest.raises(InputError, match="season is 'spring'"):
        seasonal.season_graph(web(), "spring")
