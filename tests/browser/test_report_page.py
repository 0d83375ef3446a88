"""The report of `fwlib run` in Chromium, opened from its file. This needs no built book."""

import base64
import re
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect

import fwlib
from fwlib import cli

MARKUP = "<img src onerror=alert()>&lt;"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The example web with every question asked, and with markup for one common name."""
    folder, web = tmp_path_factory.mktemp("report"), fwlib.datasets.example()
    prey = web.prey.copy()
    prey.loc["rabbit", "common_name"] = MARKUP
    fwlib.write_web(replace(web, prey=prey), folder / "web")
    questions = ["--balance", "--remove", "red fox", "--harvest", "rabbit=0.3", "--draws", "3"]
    assert cli.main(["run", str(folder / "web"), "--out", str(folder / "out"), *questions]) == 0
    return folder / "out" / "report.html"


@contextmanager
def opened(browser, report, **settings):
    """A tab that fails its test on any error, dialogue or request beyond the file itself."""
    page, faults = browser.new_page(**settings), []
    page.on("request", lambda r: r.url.startswith(("data:", report.as_uri())) or faults.append(r))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.goto(report.as_uri())
    yield page
    page.close()
    assert faults == []


def cells(table, column):
    return table.locator(f"tbody tr:visible > :nth-child({column})").all_inner_texts()


@pytest.mark.parametrize("scripts", [True, False])
def test_the_findings_lead_and_a_point_gives_its_name_as_text(browser, report, scripts):
    with opened(browser, report, java_script_enabled=scripts) as page:
        findings = page.locator(".findings")
        expect(findings).to_contain_text(f"removes the red fox and harvests the {MARKUP}")
        expect(findings).to_be_in_viewport()
        assert page.locator("img:not(figure img)").count() == 0
        scenario = page.get_by_role("region", name="The scenario and the unchanged model")
        assert len(cells(scenario, 1)) == 11
        assert (page.locator("th button").count() > 0) == scripts

        spot = page.locator("#scenario ~ figure").first.locator(".spot[data-species=rabbit]")
        expect(spot.locator("b")).to_be_hidden()
        spot.hover()
        expect(spot.locator("b")).to_be_visible()
        expect(spot.locator("b")).to_have_text(MARKUP)
        page.mouse.move(0, 0)
        expect(spot.locator("b")).to_be_hidden()
        spot.focus()
        expect(spot.locator("b")).to_be_visible()


def test_a_table_sorts_by_value_with_empty_cells_last(browser, report):
    with opened(browser, report) as page:
        table = page.get_by_role("region", name="Biomasses before and after balancing")
        rows = set(table.locator("tbody tr").all_inner_texts())
        for descending in False, True:
            table.get_by_role("button", name="Observed").click()
            values = [float(text.replace(",", "")) for text in cells(table, 4)]
            assert values == sorted(values, reverse=descending) != sorted(values, key=str)
            assert set(table.locator("tbody tr").all_inner_texts()) == rows

        table = page.get_by_role("region", name="Structure metrics by species")
        empty = next(column for column in range(2, 12) if "–" in cells(table, column))
        for _ in range(2):
            table.get_by_role("button").nth(empty - 1).press("Enter")
            blanks = [text == "–" for text in cells(table, empty)]
            assert blanks == sorted(blanks)


def test_a_filter_keeps_the_rows_that_hold_every_word(browser, report):
    with opened(browser, report) as page:
        table = page.get_by_role("region", name="Changes made by balancing")
        box, count = page.get_by_label("Filter: Changes made by balancing"), len(cells(table, 1))
        box.fill("VOLE exposure")
        assert cells(table, 1) == ["field vole"]
        expect(page.get_by_text(f"1 of {count} rows")).to_be_visible()
        box.fill("<img")
        assert [MARKUP in text for text in cells(table, 1)] == [True] * 3
        box.fill("")
        assert len(cells(table, 1)) == count


def test_on_a_phone_the_page_fits_and_a_tap_names_a_point(browser, report):
    phone = {"viewport": {"width": 375, "height": 800}, "has_touch": True, "color_scheme": "dark"}
    with opened(browser, report, **phone) as page:
        spot = page.locator("#scenario ~ figure").first.locator(".spot[data-species=rabbit]")
        spot.tap()
        expect(spot.locator("b")).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 375


PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True}
A4 = {"viewport": {"width": 718, "height": 1000}}  # Less a margin of 1 cm on each side.
NORTHERN = "Microtus agrestis agrestis, northern meadow population"
SOUTHERN = NORTHERN.replace("northern", "southern")
JAPANESE = "ニホンノウサギ（東北地方の落葉広葉樹林にすむ個体群のすべて）"


def written(folder, *words):
    assert cli.main(["run", *words, "--out", str(folder / "out")]) == 0
    return folder / "out" / "report.html"


@pytest.fixture(scope="module")
def forest(tmp_path_factory):
    flags = "--remove=wolf", "--remove=lynx", "--harvest=red deer=0.1"
    return written(tmp_path_factory.mktemp("forest"), "bialowieza", *flags)


@pytest.fixture(scope="module")
def long_names(tmp_path_factory):
    folder, web = tmp_path_factory.mktemp("names"), fwlib.datasets.example()
    names = {"field vole": NORTHERN, "wood mouse": SOUTHERN, "rabbit": JAPANESE}
    tables = {title: getattr(web, title).rename(index=names) for title in ("prey", "diets")}
    tables["prey"]["common_name"] = ""
    fwlib.write_web(replace(web, **tables), folder / "web")
    return written(folder, str(folder / "web"), "--remove=red fox", "--remove=barn owl")


def svg_of(figure):
    return base64.b64decode(figure.locator("img").get_attribute("src").partition(",")[2]).decode()


def words_in(figure):
    return re.findall(r">([^<>]+)</text>", svg_of(figure))


def figure_under(page, heading):
    return page.locator(f"#{heading} ~ figure").first


@pytest.mark.parametrize("scripts", [True, False])
def test_every_species_has_a_trajectory_beside_the_unchanged_one(browser, forest, scripts):
    with opened(browser, forest, java_script_enabled=scripts) as page:
        assert page.locator(".panel:has(.line):has(.base)").count() == 142
        for name, note in ("brown hare", "saved"), ("jay", "lost in"), ("wolf", "removed at"):
            panel = page.locator(f".panel[data-common='{name}']")
            expect(panel).to_be_visible()
            expect(panel).to_contain_text(note)
        assert "e-18" not in page.locator(".panels").inner_text()
        expect(page.locator(".chooser")).to_be_visible(visible=scripts)


@pytest.mark.needs_tables
@pytest.mark.parametrize("typed", ["Goshawk", "accipiter gentilis"])
def test_choosing_a_species_marks_it_in_every_figure_and_table(browser, forest, typed):
    with opened(browser, forest) as page:
        page.get_by_label("Find a species").fill(typed)
        for figure in page.locator("figure").all():
            assert figure.locator(".spot.chosen").count() > 0
        tables = page.locator("table:has(th:text('Accipiter_gentilis'))").all()
        assert len(tables) >= 6
        assert all(table.locator("tr.chosen").count() for table in tables)
        chosen = page.locator(".chosen").evaluate_all("all => all.map(e => e.dataset.species)")
        assert set(chosen) == {"Accipiter_gentilis"}
        page.get_by_role("link", name="See its trajectory").click()
        expect(page.locator(".panel.chosen")).to_be_in_viewport()

        page.locator(".panel[data-common='bank vole']").click()
        assert page.get_by_role("region", name="Link parameters").locator(".chosen").count() == 20
        page.get_by_label("Find a species").fill("gosh")
        assert page.locator(".chosen").count() == 0


@pytest.mark.needs_tables
def test_a_covered_mark_is_named_too_and_outliers_are_labelled_in_print(browser, forest):
    with opened(browser, forest) as page:
        fit = figure_under(page, "fit")
        for spot in fit.locator(".spot[data-species=Accipiter_gentilis]").all():
            spot.hover(force=True)
            expect(fit.locator(".spot:hover b")).to_contain_text("goshawk")
        page.emulate_media(media="print")
        assert fit.locator(".spot i:visible").count() >= 3


def test_the_scenario_opens_with_named_bars_and_a_decline_is_no_gain(browser, forest):
    with opened(browser, forest) as page:
        words = words_in(page.locator("#scenario + .shows + figure"))
        ratios = pd.read_csv(forest.with_name("comparison.csv"), index_col=0)["ratio"]
        assert {f"×{ratios['Cervus_elaphus']:.3g}", "saved", "removed", "decline halted"} < set(
            words
        )
        order = [words.index(name) for name in ("brown hare", "red deer", "wild boar", "wolf")]
        assert order == sorted(order)
        expect(page.locator(".findings")).to_contain_text("It halts the decline of the roe deer.")
        expect(page.locator(".findings")).not_to_contain_text("roe deer (×")


@pytest.mark.needs_tables
def test_each_section_says_what_it_shows(browser, forest):
    with opened(browser, forest) as page:
        assert page.locator("h2 + .shows").count() == page.locator("h2").count()
        expected = {"web": "the data", "extinctions": "the scenario", "fit": "the unchanged model"}
        for heading, what in expected.items():
            expect(page.locator(f"#{heading} + .shows")).to_contain_text(f"shows {what}")


def test_another_winter_has_true_means_and_the_data_keep_their_own_seasons(browser, tmp_path):
    report = written(tmp_path, "example", "--winter-days=150")
    step = written(tmp_path / "step", "example", "--forcing=step")
    now, was = (pd.read_csv(each.with_name("biomass.csv"), index_col=0) for each in (report, step))
    expected = now.loc[90:].mean() / was.loc[90:].mean()
    assert "winter last 150 days" in report.with_name("summary.json").read_text("utf-8")
    with opened(browser, report) as page:
        table = page.get_by_role("region", name="The scenario and the unchanged model")
        names = table.locator("tbody tr").evaluate_all("all => all.map(e => e.dataset.species)")
        assert list(map(float, cells(table, 4))) == pytest.approx(
            expected[names].tolist(), rel=0.01
        )
        expect(page.locator(".findings")).to_contain_text("Both were run under the step.")
        expect(page.locator("#web ~ p").nth(1)).to_contain_text("winter lasts 197")
        assert any("skylark" in text for text in words_in(figure_under(page, "web")))


@pytest.mark.slow
@pytest.mark.needs_tables
def test_the_count_of_large_changes_follows_its_stated_rule(browser, tmp_path):
    marsh = fwlib.datasets.florida("graminoids")
    model = fwlib.parameterise(marsh)
    fwlib.save_model(model, tmp_path / "marsh.json")
    flags = "--remove=Apple snail", "--remove=Crayfish"
    report = written(tmp_path, str(tmp_path / "marsh.json"), *flags)
    table = pd.read_csv(report.with_name("comparison.csv"))
    ratios = table["ratio"][table["fate"].isna()]
    with opened(browser, report) as page:
        count = (~ratios.between(0.9, 1.1)).sum()
        expect(page.locator(".findings")).to_contain_text(f"{count} gain or lose over 10%")


def test_long_names_stay_distinct_and_inside_their_figures(browser, long_names):
    with opened(browser, long_names) as page:
        titles = page.locator(".panel b").all_inner_texts()
        assert {NORTHERN, SOUTHERN, JAPANESE} < set(titles)
        for heading in "scenario", "web":
            words = " ".join(words_in(figure_under(page, heading)))
            assert all(part in words for part in ("northern", "southern", JAPANESE[:6]))
        drawings = [svg_of(figure) for figure in page.locator("figure").all()]
    canvas = browser.new_page(viewport={"width": 1200, "height": 1200})
    for drawing in drawings:
        canvas.set_content(drawing[drawing.index("<svg") :])
        overhangs = canvas.evaluate(
            """() => {
              const box = document.querySelector("svg").getBoundingClientRect();
              return [...document.querySelectorAll("text")].filter((text) => {
                const own = text.getBoundingClientRect();
                return own.left < box.left - 2 || own.right > box.right + 2;
              }).map((text) => text.textContent);
            }"""
        )
        assert overhangs == []
    canvas.close()


def test_on_a_phone_names_wrap_and_stay_while_a_table_is_swiped(browser, long_names):
    with opened(browser, long_names, **PHONE) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        table = page.get_by_role("region", name="Structure metrics by species")
        name = table.get_by_role("rowheader", name=NORTHERN)
        before = name.bounding_box()
        assert before["x"] + before["width"] < 390 / 2
        assert table.evaluate("box => { box.scrollLeft = 300; return box.scrollLeft; }") == 300
        assert name.bounding_box()["x"] == pytest.approx(before["x"], abs=1)


def test_on_paper_every_row_and_column_is_there_under_a_header_that_repeats(browser, long_names):
    with opened(browser, long_names, **A4) as page:
        table = page.get_by_role("region", name="Link parameters")
        count = len(cells(table, 1))
        page.get_by_label("Filter: Link parameters").fill("northern")
        assert len(cells(table, 1)) < count
        page.emulate_media(media="print")
        assert len(cells(table, 1)) == count
        assert page.evaluate("document.documentElement.scrollWidth") <= 718
        # A browser repeats a header only if it cannot be broken, and holds no control.
        style = "(element, name) => getComputedStyle(element)[name]"
        assert table.locator("thead").evaluate(style, "breakInside") == "avoid"
        assert table.locator("thead button").first.evaluate(style, "display") == "contents"


def test_the_links_are_filtered_by_a_foods_common_name(browser, forest):
    with opened(browser, forest) as page:
        page.get_by_label("Filter: Link parameters").fill("bank vole")
        expect(page.get_by_text("20 of 498 rows")).to_be_visible()
