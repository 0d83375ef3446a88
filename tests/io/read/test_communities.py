import re

import pytest
from files import each_cell, is_number, put, save, saved, workbook
from invented import assert_same_model

import fwlib
from fwlib.errors import InputError


def tables():
    text = {
        "biomass": "year,algae,płoć (young),pike|"
        "2001,40,2.5,0.5|2002,35,,0.25|2004,50,0,1|2005,45,3,2|2006,1,1,1",
        "links": "consumer,resource,share|płoć (young),algae,1|"
        "pike,płoć (young),0.75|pike,frogs,0.25",
        "guilds": "guild,role,body_mass|frogs,constant,|pike,,28400",
        "catches": "year,pike|2001,0.5|2002,0|2003,0|2004,0|2005,0",
    }
    return {title: [row.split(",") for row in rows.split("|")] for title, rows in text.items()}


def test_the_tables_are_read_with_their_gaps(tmp_path):
    community = fwlib.read_community(save(tmp_path, tables(), 'name = "Pond"'))
    assert repr(community) == "<Community 'Pond': 3 guilds, 3 links, 2001–2006>"
    assert community.biomass["płoć (young)"].fillna(-1).tolist() == [2.5, -1, -1, 0, 3, 1]
    assert community.guilds["role"].tolist() == ["producer", "consumer", "consumer", "constant"]
    assert community.catches["pike"][2001] == 0.5
    assert community.links["share"]["pike", "frogs"] == 0.25


def test_a_community_may_have_the_name_that_a_web_has_by_default(tmp_path):
    assert fwlib.read_community(save(tmp_path, tables(), 'name = "Food web"')).name == "Food web"


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_messy_tables_give_the_same_community(form, tmp_path):
    messy = put(put(tables(), "links", 3, "resource", " PŁOĆ_(young)"), "links", 4, "share", "25%")
    put(put(messy, "biomass", 3, "płoć (young)", "NA"), "guilds", 2, "role", "Constant")
    messy["catches"] = [["Year", "Pike (kg/ha)"], ["2001", "5"], *messy["catches"][2:]]
    messy["biomass"] = [
        ["Survey, by year"],
        [],
        *([*row[::-1], "notes"] for row in messy["biomass"]),
    ]
    if form == "csv":
        messy = each_cell(messy, lambda c: c.replace(".", ",") if is_number(c) else c)
        path = save(tmp_path / "messy", messy, None, "utf-16", delimiter=";")
    else:
        path = saved(workbook(messy | {"web": []}), tmp_path)
    clean = fwlib.read_community(save(tmp_path / "clean", tables(), None))
    with pytest.warns(fwlib.errors.InputWarning, match="with no unit|not read: 'notes'"):
        assert_same_model(fwlib.read_community(path), clean)


def test_years_under_no_header_are_noted_once(tmp_path):
    with pytest.warns(fwlib.errors.InputWarning) as caught:
        fwlib.read_community(save(tmp_path, put(tables(), "catches", 1, "year", ""), None))
    notes = [str(warning.message) for warning in caught]
    assert notes == ["catches.csv: the first column is read as year."]


def test_every_mismatch_is_placed_and_all_come_at_once(tmp_path):
    spoiled = put(put(tables(), "links", 4, "resource", "frgs"), "biomass", 2, "algae", "-4")
    put(put(spoiled, "catches", 6, "year", "2015"), "guilds", 3, "role", "fish")
    spoiled["biomass"] += [["2005", "1", "1", "1"], ["2007/08", "1", "1", "1"]]
    spoiled["catches"] = [
        [*row, "0" if at else "perch"] for at, row in enumerate(spoiled["catches"])
    ]
    with pytest.raises(InputError) as caught:
        fwlib.read_community(save(tmp_path, spoiled, None))
    expected = [
        r"biomass.csv, row 2 \('2001'\), column algae: -4 is not possible",
        "biomass.csv, row 8, column year: '2007/08' is not a whole year",
        "biomass.csv, row 7, column year: '2005' is a duplicate of row 5",
        "links.csv, row 4, column resource: 'frgs' has no column in biomass.*mean 'frogs'",
        "guilds.csv, row 3, column guild: its role is 'fish'",
        "catches.csv, column perch: 'perch' has no column in biomass",
        "catches.csv, column pike: there is no catch for 2005",
        "catches.csv, row 6, column year: 2015 is outside the years of biomass, 2001–2006",
    ]
    for problem, pattern in zip(caught.value.problems, expected, strict=True):
        assert re.match(pattern, problem)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.pop("links"), "links.csv is missing"),
        (lambda t: put(t, "biomass", 1, "year", "date"), "no column 'year'"),
        (lambda t: put(t, "biomass", 1, "algae", "Pike"), "are the same"),
        (lambda t: put(t, "biomass", 1, "algae", "algae (N/ha)"), "cannot be turned into t/km2"),
        (lambda t: put(t, "biomass", 2, "algae", "1,234"), "is ambiguous"),
        (lambda t: t["links"].append(t["links"][1]), "duplicate of row 2"),
    ],
)
def test_a_faulty_table_is_refused(change, message, tmp_path):
    spoiled = tables()
    change(spoiled)
    with pytest.raises(InputError, match=message):
        fwlib.read_community(save(tmp_path, spoiled, None))
