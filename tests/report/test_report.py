import base64
import re
from dataclasses import replace
from xml.etree import ElementTree

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from invented import edited, lone_prey, random_web, web

import fwlib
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
    assert not soup("script")
    assert len(soup("img", alt=True)) == 5


def scores(soup):
    table = rows(soup, "The model and its rivals").set_index("Predicted by", append=True)
    return table.astype(int).T.to_dict("list")


def test_the_fit_stands_beside_its_rivals_and_an_extinct_species_is_a_miss():
    # The owl finds the thrush, which breeds too slowly to bear it, and which is safe without owls.
    source = edited(web(), "prey", "thrush", growth_rate=0.01)
    source = edited(source, "predators", "owl", density_spring=0.4, biomass_autumn=400)
    soup, run = page(source, years=60)
    assert "thrush" in run.extinct
    fit = fwlib.seasonal.compare_biomass(run, source).query("level == 'prey'")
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


def test_a_ratio_that_few_prey_share_is_not_called_assumed():
    soup, _ = page(edited(web(), "prey", "rat", density_summer=2.1))
    assert "shared ratio" not in soup.get_text()


def test_a_prey_that_only_predators_hold_in_check_is_the_rivals_only_miss():
    model = edited(fwlib.parameterise(web(), "I"), "prey", "vole", competition=0.0)
    assert scores(page(model, years=40)[0])["Prey", "No predators"][::2] == [3, 2]


@pytest.mark.needs_tables
def test_the_forest_is_matched_better_without_its_predators():
    found = scores(page(fwlib.datasets.bialowieza(), years=100)[0])
    assert found["Prey", "The model"] == [242, 98, 184]  # 40% and 76%, as in the book.
    assert found["Prey", "No predators"] == [242, 117, 230]  # 48% and 95%.


def test_every_gap_is_listed_and_the_seasons_have_their_own_names():
    soup, run = page(replace(random_web(1), seasons=("wet", "dry")))
    gaps = rows(soup, "Gaps and the rules that filled them")
    assert len(gaps) == len(run.model.filled) > 20
    assert "days_dry" in set(gaps["Quantity"])
    texts = [soup.get_text(), *(" ".join(figure) for figure in figure_texts(soup))]
    assert not re.search("summer|winter", " ".join(texts), re.IGNORECASE)


def test_names_stay_text():
    names = {"owl": "<script>alert(1)</script>", "vole": r"$\frac{a$ & {{ 7*7 }}", "rat": "鼠\x07"}
    source = web()
    tables = {t: getattr(source, t).rename(index=names) for t in ("prey", "predators", "diets")}
    soup, _ = page(replace(source, name="</title><b>", **tables), warnings=["<img src=x>"])
    assert not soup("script")
    assert soup.h1.string == "</title><b>"
    assert soup.select_one(".warnings li").string == "<img src=x>"
    assert names["vole"] in rows(soup, "Prey parameters").index
    assert {names["owl"], names["vole"]} <= set(next(figure_texts(soup)))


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
