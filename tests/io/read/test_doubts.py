"""Flow webs and catches that can be read, but would be taken for what they are not."""

import pandas as pd
import pytest

import fwlib
from fwlib import atn
from fwlib._io.read import findings
from fwlib.errors import InputWarning

SETTINGS = 'seasons = ["wet", "dry"]\nwet_days = 180\nflows_per = "year"\nunit = "g C/m²"\n'
PLANTS = "algae,yes,10,10,200,200\nsnails,yes,2,2,,\n"


@pytest.fixture
def check(tmp_path):
    def checked(**files):
        (tmp_path / "web.toml").write_text(SETTINGS, "utf-8")
        for name, text in files.items():
            (tmp_path / name.replace("_", ".")).write_text(text, "utf-8")
        return fwlib.check_web(tmp_path)

    return checked


def tables(compartments, flows):
    return {
        "compartments_csv": "name,living,biomass_wet,biomass_dry,import_wet,import_dry\n"
        + compartments,
        "flows_csv": "source,target,wet,dry\n" + flows,
    }


def scor(title="Pond", counts="2 2", value="10"):
    blocks = f"1 {value}\n2 2\n-1\n1 200\n-1\n-1\n1 160\n2 40\n-1\n1 2 40\n-1\n"
    return f"{title}\n{counts}\nalgae\nsnails\n{blocks}"


@pytest.mark.parametrize("source", ["Input", "Sun"])
def test_the_boundary_as_a_compartment_is_named(check, source):
    living = "algae,yes,10,10,,\nsnails,yes,2,2,,\n"
    flows = f"{source},algae,200,200\nalgae,snails,40,40\nsnails,Respiration,30,30\n"
    said = check(**tables(f"{living}{source},no,0,0,,\nRespiration,no,0,0,,\n", flows)).warnings
    assert [each.split(":")[0] for each in said] == [repr(source), "'Respiration'"]
    assert "move its flows to the import columns" in said[0]


def test_detritus_with_no_biomass_is_not(check):
    found = check(**tables(PLANTS + "mud,no,0,0,,\n", "algae,snails,40,40\nmud,snails,1,1\n"))
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("more", "flows", "words"),
    [
        ("", "algae,algae,2,0\n", "The flow 'algae' to 'algae' is its only food in wet,"),
        ("herons,yes,1,1,,\n", "", "'herons': it has a biomass but no flow at all in wet and dry"),
        ("herons,yes,1,1,,\n", "snails,herons,1,0\n", "no flow at all in dry,"),
    ],
)
def test_a_compartment_with_no_real_food_is_named(check, more, flows, words):
    (warning,) = check(**tables(PLANTS + more, "algae,snails,40,40\n" + flows)).warnings
    assert words in warning


def test_a_producer_that_feeds_a_little_gets_a_note(check):
    found = check(
        **tables(PLANTS + "coral,yes,50,50,99,99\n", "algae,snails,40,40\nsnails,coral,0,1\n")
    )
    assert any("Imports are most of what enters 'coral'" in note for note in found.notes)


@pytest.mark.parametrize(
    ("title", "words"),
    [
        ("POND; MGC/M2/YR", "the unit is"),
        ("POND, MG C M-2 YR-1", "the unit is"),
        ("POND; GN/M2/YR", "the unit is"),
        ("Pond, gC/m2/h", "is per hour"),
        ("Pond, g C m-2 hr-1", "is per hour"),
        ("POND; GC/M2/WK", "is per week"),
        ("Hourly flows", "is per hour"),
        ("Pond, all values x1000", "seems to scale the values"),
    ],
)
def test_a_title_that_names_another_unit_gets_a_warning(check, title, words):
    (warning,) = check(wet_scor=scor(title), dry_scor=scor("POND; GC/M2/YR")).warnings
    assert warning.startswith("wet.scor, row 1")
    assert words in warning


def test_so_does_one_above_a_table(check):
    files = tables(PLANTS, "algae,snails,40,40\n")
    files["flows_csv"] = "Flows in g C/m2/h\n" + files["flows_csv"]
    assert any("per hour" in warning for warning in check(**files).warnings)


@pytest.mark.parametrize(
    "value",
    ["1.5 E−03", "1.5 E -03", "1.5 - 03", "10.0 (x1000)", "10.0 thousand", "1.5 × 10⁻³", "2.0 k"],
)
def test_a_scale_that_stands_apart_from_its_value_is_refused(check, value):
    (problem,) = check(wet_scor=scor(value=value), dry_scor=scor()).problems
    assert "wet.scor, row 5" in problem
    assert "can be read two ways" in problem


@pytest.mark.parametrize("value", ["10.0 # 2 samples", "10.0 estimated", "10.0 (Diaz 1998)"])
def test_a_plain_comment_is_not(check, value):
    found = check(wet_scor=scor(value=value), dry_scor=scor())
    assert (found.problems, found.warnings) == ((), ())


@pytest.mark.parametrize("counts", [" 2 2.", "2. 2."])
def test_the_counts_may_end_in_a_point(check, counts):
    assert len(check(wet_scor=scor(counts=counts), dry_scor=scor()).model.species) == 2


def test_scor_files_called_txt_are_named(check):
    (problem,) = check(wet_txt=scor(), dry_txt=scor()).problems
    assert "rename dry.txt to dry.scor, wet.txt to wet.scor" in problem


@pytest.mark.parametrize(("limit", "most"), [("links", 1), ("species", 2)])
def test_the_limits_hold_for_the_seasons_together(check, limit, most, monkeypatch):
    monkeypatch.setitem(findings.MOST, limit, most)
    assert check(wet_scor=scor(), dry_scor=scor()).problems == ()
    others = scor().replace("snails", "worms")
    (problem,) = check(dry_scor=others, web_toml=SETTINGS + 'pair_by = "name"').problems
    assert f"past the limit of {most} {limit}" in problem


@pytest.mark.slow
def test_a_catch_far_above_its_stock_is_doubted_and_its_fit_says_so(tmp_path):
    years = pd.Index(range(2001, 2009), name="year")
    bream = [3.1, 2.8, 3.4, 3.0, 2.6, 3.3, 3.5, 2.9]
    biomass = pd.DataFrame({"algae": [30, 34, 27, 31, 36, 29, 26, 33], "bream": bream}, years)
    links = pd.DataFrame({"consumer": ["bream"], "resource": ["algae"]})
    catches = pd.DataFrame({"bream": 400.0}, years)
    biomass.to_csv(tmp_path / "biomass.csv")
    links.to_csv(tmp_path / "links.csv", index=False)
    catches.to_csv(tmp_path / "catches.csv")
    with pytest.warns(InputWarning, match="catch of 'bream' is about 131 times its biomass"):
        lake = fwlib.read_community(tmp_path)
    with pytest.warns(InputWarning, match="same units"):
        fit = atn.calibrate(lake, progress=False)
    assert "Predictions that are not above 0: 7." in repr(fit)
