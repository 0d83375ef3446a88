import base64
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from invented import deep_web, edited, lone_prey, random_web, scripted_run, web

import fwlib
from fwlib import seasonal
from fwlib.report import html_report

SECTIONS = ["web", "structure", "parameters", "gaps", "dynamics", "extinctions", "fit"]


def page(source, years=3, **options):
    is_web = isinstance(source, fwlib.FoodWeb)
    run = fwlib.simulate(fwlib.parameterise(source) if is_web else source, years)
    soup = BeautifulSoup(html_report(run, source if is_web else None, **options), "html.parser")
    assert [heading["id"] for heading in soup("h2")] == SECTIONS
    assert not re.search(r"\b(nan|inf|None)\b", soup.main.get_text(" "))
    return soup, run


def rows(soup, label):
    table = soup.find(attrs={"aria-label": label})
    header, *body = ([next(c.strings, "") for c in row(["th", "td"])] for row in table("tr"))
    return pd.DataFrame(body, columns=header).set_index(header[0])


def figure_texts(soup):
    """The text in each figure, which must be well-formed SVG."""
    for image in soup("img"):
        svg = ElementTree.fromstring(base64.b64decode(image["src"].partition(",")[2]))
        yield [text.text for text in svg.findall(".//{*}text")]


@pytest.mark.slow
def test_the_tables_hold_the_models_numbers_and_the_page_loads_nothing():
    soup, run = page(
        edited(web(), "prey", "thrush", growth_rate=1e-3, density_spring=1e-7), years=60
    )
    assert rows(soup, "Species and links by season").loc["Links"].tolist() == ["5", "3", "2", "6"]
    assert rows(soup, "Predator parameters")["Mortality m (1/y)"]["owl"] == "0.05"
    assert rows(soup, "Prey parameters")["Starting biomass (g/ha)"]["rat"] == "256"
    links = rows(soup, "Link parameters").set_index("Food", append=True)
    assert links["Unit of the rates"]["owl", "worms"] == "g/y per head"
    assert rows(soup, "Extinctions")["Extinct at year"].to_dict() == {
        "thrush": f"{run.extinction_times['thrush']:.3g}"
    }
    vole = rows(soup, "Observed and simulated biomass").loc["vole"].set_index("When")
    assert vole["Observed (N/ha)"].to_dict() == {"spring": "5", "summer": "10"}
    spring = run.biomass["vole"].loc[[51, 52, 53, 54, 55, 56, 57, 58, 59, 60]].mean()
    assert vole["Simulated (g/ha)"]["spring"] == f"{spring:.3g}"

    addresses = [tag.get("src") or tag["href"] for tag in soup.select("[src], [href]")]
    assert all(address.startswith(("data:", "#")) for address in addresses)
    assert [script.attrs for script in soup("script")] == [{}]
    assert len(soup("img", alt=True)) == 3


def scores(soup):
    table = rows(soup, "The model and its rivals").set_index("Predicted by", append=True)
    return table.astype(int).T.to_dict("list")


@pytest.mark.slow
def test_the_fit_stands_beside_its_rivals_and_an_extinct_species_is_a_miss():
    # The owl finds the thrush, which breeds too slowly to bear it, and which is safe without owls.
    source = edited(web(), "prey", "thrush", growth_rate=0.01)
    source = edited(source, "predators", "owl", density_spring=0.4, biomass_autumn=400)
    soup, run = page(source, years=60)
    assert "thrush" in run.extinct
    fit = seasonal.compare_biomass(run, source).query("level == 'prey'")
    near = int((fit["simulated"] / fit["observed"]).between(0.1, 10).sum())
    found = scores(soup)
    assert found["Prey", "The model"][::2] == [6, near]
    assert near <= 4
    assert found["Prey", "No predators"][::2] == [6, 6]
    # Each prey doubles in the tables, the owl too, and the stoat rises 2.5-fold.
    assert found["Prey after breeding", "No change from spring"] == [3, 3, 3]
    assert found["Predators after breeding", "No change from spring"] == [2, 1, 2]
    tile = soup.select(".tiles p")[-1]
    assert (tile.b.string, tile.strong.string) == (f"{near} of 6", "6")
    notes = rows(soup, "Observed and simulated biomass")["Note"]
    assert notes["thrush"].tolist() == ["extinct", "extinct, shared ratio"]


@pytest.mark.slow
def test_a_ratio_that_few_prey_share_is_not_called_assumed():
    soup, _ = page(edited(web(), "prey", "rat", density_summer=2.1))
    assert "shared ratio" not in soup.get_text()


@pytest.mark.slow
def test_a_prey_that_only_predators_hold_in_check_is_the_rivals_only_miss():
    model = edited(fwlib.parameterise(web(), "I"), "prey", "vole", competition=0.0)
    assert scores(page(model, years=40)[0])["Prey", "No predators"][::2] == [3, 2]


@pytest.mark.slow
@pytest.mark.needs_tables
def test_the_forest_is_matched_better_without_its_predators():
    found = scores(page(fwlib.datasets.bialowieza(), years=100)[0])
    assert found["Prey", "The model"] == [242, 98, 184]  # 40% and 76%, as in the book.
    assert found["Prey", "No predators"] == [242, 117, 230]  # 48% and 95%.


@pytest.mark.slow
def test_every_gap_is_listed_and_the_seasons_have_their_own_names():
    soup, run = page(replace(random_web(1), seasons=("wet", "dry")))
    gaps = rows(soup, "Gaps and the rules that filled them")
    assert len(gaps) == len(run.model.filled) > 20
    assert "days_dry" in set(gaps["Quantity"])
    texts = [soup.get_text(), *(" ".join(figure) for figure in figure_texts(soup))]
    assert not re.search("summer|winter", " ".join(texts), re.IGNORECASE)


@pytest.mark.slow
@pytest.mark.parametrize("make", [web, deep_web])
def test_names_stay_text(make):
    names = {"owl": "<script>alert(1)</script>", "vole": r"$\frac{a$ & {{ 7*7 }}", "rat": "鼠\x07"}
    source = make()
    tables = {t: getattr(source, t).rename(index=names) for t in ("prey", "predators", "diets")}
    soup, _ = page(replace(source, name="</title><b>", **tables), warnings=["<img src=x>"])
    assert ["alert" in script.string for script in soup("script")] == [False]
    assert soup.h1.string == "</title><b>"
    assert soup.select_one(".warnings li").string == "<img src=x>"
    assert names["vole"] in rows(soup, "Prey parameters").index
    assert {names["owl"], names["vole"]} <= set(next(figure_texts(soup)))


@pytest.mark.slow
def test_a_model_alone_is_compared_with_its_start():
    soup, _ = page(fwlib.datasets.bialowieza_model(), years=1)
    assert "made from a model alone" in soup.get_text()
    counts = rows(soup, "Species and links by season").loc["Links"]
    assert counts.tolist() == ["441", "292", "235", "498"]  # As in §2.3 of the paper.
    assert set(rows(soup, "Observed and simulated biomass")["When"]) == {"spring"}


def one_season():
    return replace(web(), diets=web().diets.assign(winter=0.0))


def only_constant_food():
    return replace(web(), prey=web().prey.assign(constant=True))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "years", "expected"),
    [
        (web, 0.1, "The fit cannot be judged"),
        (one_season, 2, "no diet recorded"),
        (only_constant_food, 2, "Constant food (rat, thrush, vole, worms)"),
        (lone_prey, 1, "No gap was filled"),
        (lambda: lone_prey(start=0), 40, "1 species fell below"),
    ],
)
def test_an_odd_web_or_run_still_gets_a_page(make, years, expected):
    assert expected in page(make(), years)[0].get_text()


LEVELS = "Trophic level and omnivory of the predators"


def words(run, source=None):
    soup = BeautifulSoup(html_report(run, source), "html.parser")
    return soup, " ".join(soup.main.get_text().split())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("response", "forcing", "source"),
    [("I", "step", deep_web()), ("II", "sinusoid", deep_web()), ("II", "step", None)],
)
def test_a_deep_web_lists_each_species_and_link_once(response, forcing, source):
    model = seasonal.remove(fwlib.parameterise(deep_web(), response), "eagle", 1)
    soup, text = words(fwlib.simulate(model, 3, forcing=forcing), source)
    structure = rows(soup, "Structure metrics by species")
    assert list(structure.index) == ["eagle", "owl", "stoat", "rat", "thrush", "vole", "worms"]
    assert structure["Role"].tolist() == 3 * ["predator"] + 4 * ["prey"]
    assert structure["Jaccard"][:3].tolist() == ["0.75", "0.4", "0.333"]
    assert rows(soup, "Species and links by season")["In either"].tolist() == ["3", "7", "12"]
    assert len(rows(soup, "Link parameters")) == 12
    assert "counts among the foods too. This web has 3." in text
    assert "counting those that the scenario removes" in text
    assert ("Trophic level" in next(figure_texts(soup))) == (source is not None)
    assert "prey (left)" not in text


def texts_in_hectares(soup):
    """The headers, cells, sentences and figures' texts that name the hectare."""
    in_figures = [text for figure in figure_texts(soup) for text in figure if text]
    return {text for text in [*soup.body.strings, *in_figures] if re.search(r"\bha\b", text)}


@pytest.mark.slow
def test_a_model_in_another_unit_is_never_said_to_be_in_hectares():
    model = replace(fwlib.parameterise(web()), unit="kg/km2")
    soup, text = words(fwlib.simulate(seasonal.remove(model, "rat", 1), 3))
    assert texts_in_hectares(soup) == set()
    assert "fell below 1e-6 kg/km2" in text
    assert "the area that one predator clears" not in text
    assert "Competition β (1/y per kg/km2)" in rows(soup, "Prey parameters")
    units = set(rows(soup, "Link parameters")["Unit of the rates"])
    assert units == {"g/y per head", "g/y per head per kg/km2"}


@pytest.mark.slow
def test_a_page_has_one_unit_even_with_the_web_and_a_balance():
    made = fwlib.datasets.example()
    balance = fwlib.balance(replace(fwlib.parameterise(made), unit="kg/km2"), made)
    report = html_report(fwlib.simulate(balance.model, 3), made, balance=balance)
    soup = BeautifulSoup(report, "html.parser")
    assert texts_in_hectares(soup) == set()
    assert {"Observed (kg/km2)", "Flux, summer (kg/km2)"} < set(soup.body.strings)
    assert "kg/km2" in set(rows(soup, "Gaps and the rules that filled them")["Unit"])
    assert "none was converted" in soup.get_text()


@pytest.mark.slow
def test_a_scenario_that_starts_elsewhere_or_is_tuned_says_so_only_of_itself():
    base = fwlib.parameterise(web())
    model = replace(seasonal.start_from(base, {"vole": 1}), balanced=True)
    text = html_report(fwlib.simulate(model, 2), base=fwlib.simulate(base, 2))
    assert "The two start from different biomasses," in text
    assert "No parameter was tuned" in text  # The fit is the base's.
    assert "The model was tuned to these" not in text


@pytest.mark.slow
def test_levels_have_a_table_only_where_a_predator_is_eaten():
    soup, _ = page(deep_web())
    assert rows(soup, LEVELS)["Trophic level, summer"].to_dict() == {
        "eagle": "2.31",
        "owl": "2.02",
        "stoat": "2",
    }
    assert rows(soup, LEVELS)["Omnivory, summer"]["stoat"] == "0"
    assert rows(soup, "Structure metrics by species").shape[1] == 10
    assert not re.search("trophic|omnivory|itself eaten", page(web())[0].get_text(), re.IGNORECASE)


@pytest.mark.slow
def test_a_predator_that_is_eaten_and_eats_nothing_is_still_a_predator():
    model = fwlib.parameterise(deep_web())
    soup, _ = page(replace(model, links=model.links.drop("stoat", level="predator")))
    stoat = rows(soup, "Structure metrics by species").loc["stoat"]
    assert stoat.tolist() == ["predator", "0", "0", "–"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        (lambda t: 100 - t, "are: 1 drifting. A drifting species rises every year, or falls"),
        (lambda t: 2 + np.sin(t * t), "are: 1 irregular. An irregular species does not repeat"),
    ],
)
def test_a_run_that_has_not_settled_says_so(curve, expected):
    assert expected in words(scripted_run(lone_prey(), 30, vole=curve))[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("years", "samples", "why"), [(29, 52, "short"), (30, 1, "thinly or unevenly sampled")]
)
def test_a_run_that_cannot_be_judged_gets_no_pattern(years, samples, why):
    soup, text = words(fwlib.simulate(lone_prey(), years, samples_per_year=samples))
    assert f"The run is too {why} to judge whether it has settled." in text
    assert "Pattern" not in rows(soup, "Biomass at the start and in the last year")
