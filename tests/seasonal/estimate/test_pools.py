from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from files import TOML, grids, matrices, only_problem, put, renamed, save
from invented import assert_same_model

import fwlib
from fwlib import seasonal
from fwlib.errors import InputError

RULE = 'pool_rule = "equal"'
EXAMPLE = fwlib.datasets.example()
POOLS = [["pool", "species"], *(["small game", name] for name in ("Rabbit", "skylark", "harrier"))]


def fox_eating(rows, rule="identified", pools=POOLS):
    """The example, with these rows as the fox's diet."""
    index = pd.MultiIndex.from_product([["red fox"], rows], names=["predator", "prey"])
    fox = pd.DataFrame([*rows.values()], index, ["summer", "winter"])
    listed = pd.DataFrame([[cell.lower() for cell in row] for row in pools[1:]], columns=pools[0])
    diets = pd.concat([fox, EXAMPLE.diets.drop("red fox", level="predator")])
    return replace(EXAMPLE, diets=diets, pools=listed, pool_rule=rule)


def fox(web):
    filled = seasonal.fill_gaps(web)
    return filled.shares.loc["red fox"], filled.filled.loc["red fox"]


@pytest.mark.parametrize(
    ("rule", "summer", "winter"),
    [
        ("identified", 0.3 + 0.6 * 3 / 4, 0.5),
        ("biomass", 0.3 + 0.6 * 1260 / (1260 + 308), 0.5 * 700 / (700 + 242)),
        ("equal", 0.3 + 0.3, 0.25),
    ],
)
def test_each_rule_by_hand(rule, summer, winter):
    """Voles and mice have 1,260 and 308 g/ha in summer, and 700 and 242 in winter."""
    rows = {"field vole": (30, 50), "wood mouse": (10, 0), "rodents": (60, 50)}
    shares, gaps = fox(fox_eating(rows, rule))
    winter += 0.5
    assert shares.loc["field vole"].tolist() == pytest.approx([summer, winter])
    assert shares.loc["wood mouse"].tolist() == pytest.approx([1 - summer, 1 - winter])
    assert gaps["value"].to_dict() == {
        "summer share of rodents": 0.6,
        "winter share of rodents": 0.5,
    }


def test_a_rule_with_nothing_to_go_by_gives_way_and_says_so():
    pools = [POOLS[0], ["scraps", "earthworms"], ["scraps", "common frog"]]
    shares, gaps = fox(fox_eating({"rodents": (50, 100), "scraps": (50, 0)}, pools=pools))
    assert shares["summer"][["earthworms", "field vole"]].tolist() == pytest.approx(
        [0.25, 0.5 * 1260 / 1568]
    )
    assert gaps["rule"]["summer share of rodents"] == (
        "shared out by biomass, since none was identified: 'field vole' 80.4%, 'wood mouse' 19.6%"
    )
    assert "equally, since none was identified and not" in gaps["rule"]["summer share of scraps"]


def test_species_that_are_away_get_no_part():
    shares, _ = fox(fox_eating({"small game": (90, 90), "field vole": (10, 10)}, "equal"))
    assert shares.loc[["rabbit", "skylark", "harrier"]].to_numpy().ravel() == pytest.approx(
        [0.3, 0.9, 0.3, 0, 0.3, 0]
    )
    web = fox_eating({"small game": (90, 90), "field vole": (10, 10)}, pools=POOLS[:1] + POOLS[2:])
    shares, gaps = fox(web)
    assert shares["winter"]["field vole"] == 1
    assert gaps["rule"]["winter share of small game"] == "all of its species are away in winter"


@pytest.mark.parametrize("form", [lambda tables: tables, matrices])
def test_files_may_name_a_pool_or_a_group(form, tmp_path):
    tables = put(put(grids(), "diets", 2, "prey", "Small_game"), "diets", 4, "prey", "RODENTS")
    found = fwlib.check_web(save(tmp_path, form(tables) | {"pools": POOLS}, TOML + RULE))
    assert (found.problems, found.warnings, found.notes) == ((), (), ())
    assert seasonal.fill_gaps(found.web).shares["summer"]["red fox", "wood mouse"] == 0.02
    assert "red fox: summer share of small game = 0.45 of the diet (shared out eq" in str(found)


@pytest.mark.parametrize(
    ("names", "toml", "message"),
    [
        ({"Rabbit": "rabit"}, "", "pools.csv, row 2, column species: 'rabit' is not in"),
        ({"Rabbit": "rodents"}, "", "pools.csv, row 2, column species: 'rodents' is no one"),
        ({"small game": "Weasel"}, "", "pools.csv, row 2, column pool: 'Weasel' is a species too"),
        ({}, 'pool_rule = "even"', "web.toml, row 8: pool_rule is 'even'. Use 'identified' or"),
    ],
)
def test_a_fault_in_the_pools(names, toml, message, tmp_path):
    tables = grids() | renamed({"pools": POOLS}, names)
    assert only_problem(save(tmp_path, tables, TOML + toml)).startswith(message)


def test_a_pool_that_no_diet_names_is_noted(tmp_path):
    found = fwlib.check_web(save(tmp_path, grids() | {"pools": POOLS}))
    assert found.notes == ("pools.csv: no diet names 'small game'.",)


def test_a_web_made_in_python_is_checked_too():
    with pytest.raises(InputError, match=r"pools names 'rabit'.*mean 'rabbit'"):
        fox_eating({"rabbit": (1, 1)}, pools=[POOLS[0], ["game", "rabit"]])
    with pytest.raises(InputError, match="pool_rule is 'even'"):
        replace(EXAMPLE, pool_rule="even")


def test_a_subtotal_is_not_counted_twice_in_silence():
    rows = {"rodents": (4, 6), "field vole": (3, 4), "wood mouse": (1, 2), "rabbit": (96, 94)}
    (warning,) = fwlib.check_web(fox_eating(rows)).warnings
    assert "'rodents' are the sum of its species' own" in warning
    assert fwlib.check_web(fox_eating(rows | {"rabbit": (92, 88)})).warnings == ()


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_pools_survive_writing_and_resampling(name, tmp_path):
    web = fox_eating({"small game": (60, 60), "rodents": (40, 40)}, "biomass")
    fwlib.write_web(web, tmp_path / name)
    again = fwlib.read_web(tmp_path / name)
    assert again.diets.equals(web.diets)
    assert (again.pool_rule, set(again.pools.index)) == ("biomass", set(web.pools.index))
    assert_same_model(*(fwlib.parameterise(seasonal.resample(w, 1)) for w in (web, again)))
    assert again.to_networkx().nodes["rodents"]["species"] == "field vole, wood mouse"
    fwlib.write_web(EXAMPLE, tmp_path / name, overwrite=True)
    assert fwlib.read_web(tmp_path / name).pools.index.empty


def test_own_seasons_leave_the_names_in_a_rule_alone(tmp_path):
    tables = renamed(put(grids(), "diets", 5, "prey", "birds"), {"partridge": "winter wren"})
    text = str(fwlib.check_web(save(tmp_path, tables, 'seasons = ["wet", "dry"]')))
    assert "dry share of birds = 0.03 of the diet" in text
    assert "'winter wren' 100%" in text


def test_groups_cannot_take_a_web_past_the_limit_on_links(tmp_path):
    tables = grids()
    tables["prey"] += [[f"vole {k}", *tables["prey"][1][1:]] for k in range(1000)]
    tables["predators"] += [[f"fox {k}", *tables["predators"][1][1:]] for k in range(200)]
    tables["diets"] += [[f"fox {k}", "rodents", "1", "1"] for k in range(200)]
    assert "limit of 200,000 links" in only_problem(save(tmp_path, tables))


@pytest.mark.needs_tables
def test_equal_parts_of_the_lynxs_deer_give_the_archived_diet():
    pooled, archived = fwlib.datasets.bialowieza(pooled=True), fwlib.datasets.bialowieza()
    equal = seasonal.fill_gaps(replace(pooled, pool_rule="equal")).shares
    pd.testing.assert_frame_equal(equal, seasonal.fill_gaps(archived).shares, rtol=1e-12)
    assert seasonal.fill_gaps(pooled).shares["summer"]["Lynx_lynx", "Cervus_elaphus"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["identified", "biomass", "equal"])
def test_each_drawn_model_shares_the_pools_out_anew(rule):
    web = fox_eating({"field vole": (30, 50), "wood mouse": (10, 0), "rodents": (60, 50)}, rule)
    seeds = np.random.SeedSequence(0).generate_state(4, np.uint64).tolist()
    for model, seed in zip(seasonal.draw_models(web, 4), seeds, strict=True):
        assert_same_model(model, fwlib.parameterise(seasonal.resample(web, seed)))
