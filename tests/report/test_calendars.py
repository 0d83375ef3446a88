"""Migrants, returns and calendars, as figures and the report show them."""

import html
import json
import re
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from invented import in_months, lone_prey, marsh_in_three, pair, web
from pytest import approx

import fwlib
from fwlib import plots, seasonal
from fwlib.report import html_report

WOOD = fwlib.parameterise(web())
LEAVING = seasonal.migrate(WOOD, ["thrush", "stoat"], "winter", 0.9)


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def test_no_figure_draws_a_migrant_while_it_is_away():
    run = fwlib.simulate(LEAVING, 3, forcing="step")
    times = run.biomass.index.to_numpy()
    is_away = times % 1 > 0.4
    for figure in plots.biomass(run, ["thrush"]), plots.histories(run, ["thrush"]):
        assert (np.isnan(figure.axes[0].lines[0].get_ydata()) == is_away).all()
    portrait, ending = plots.dynamics({"": run}).axes
    assert sum(np.isnan(line.get_ydata()[is_away]).all() for line in ending.lines) == 2
    owls = run.biomass["owl"][is_away]
    assert portrait.lines[0].get_ydata()[is_away].tolist() == owls.tolist()
    assert plots.link_matrix(LEAVING).axes[1].get_title("left") == "Winter: 2 links"


def test_biomass_draws_yearly_means_relative_to_the_first_on_ones_own_axes():
    run = fwlib.simulate(lone_prey(growth=0.5, competition=0, amplitude=0), 4.5)
    figure, (left, right) = plt.subplots(1, 2)
    assert plots.biomass(run, "vole", start=1, yearly=True, relative=True, ax=right) is figure
    assert not left.lines
    times, values = right.lines[0].get_data()
    assert list(times) == [1.5, 2.5, 3.5]
    assert values == approx(np.exp([0, 0.5, 1]), rel=1e-5)
    plt.close(figure)


def test_biomass_takes_common_names_and_has_solid_lines_and_latin_in_italics():
    run = fwlib.simulate(fwlib.datasets.bialowieza_model(), 1)
    figure = plots.biomass(run, ["wolf", "red deer", "lynx"])
    assert {line.get_linestyle() for line in figure.axes[0].lines} == {"-"}
    first = figure.legends[0].get_texts()[0]
    assert (first.get_text(), first.get_parse_math()) == (r"wolf ($\mathit{Canis\ lupus}$)", True)
    figure.canvas.draw()


@pytest.mark.slow
def test_the_figures_and_the_report_are_there_after_a_plain_import():
    program = "import fwlib; fwlib.plots.biomass; fwlib.report.html_report; fwlib.scorecard"
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.slow
def test_the_figures_of_a_web_have_its_own_seasons():
    flows = marsh_in_three()
    model = fwlib.parameterise(flows)
    titles = [axes.get_title("left") for axes in plots.food_web(flows).axes]
    assert titles == ["Wet", "Flood", "Dry"]
    rows = seasonal.compare_biomass(fwlib.simulate(model, 12), flows)
    assert rows.loc["algae"].index.tolist() == ["wet", "flood", "dry"]
    for figure in plots.fit({"": rows}), plots.abundances({"": {"run": rows}}):
        assert any("flood" in text.get_text() for text in figure.legends[0].get_texts())
    starved = seasonal.remove(in_months(WOOD, [100, 65, 200]), "rat")
    *_, when = plots.exclusion(seasonal.annual_cycle(starved)).axes
    assert [label.get_text() for label in when.get_xticklabels()] == ["m1", "m2", "m3"]


@pytest.mark.slow
def test_the_report_tells_each_kind_of_event(tmp_path):
    model = seasonal.introduce(seasonal.remove(LEAVING, "owl", 2), "owl", 1, year=5)
    model = seasonal.yearly_growth(model, pd.DataFrame({"vole": [2, 0.5]}))
    model = seasonal.winter_length(seasonal.harvest(model, "rat", [0.1, 0.3]), [200, 180])
    run, base = (fwlib.simulate(each, 12, forcing="step") for each in (model, WOOD))
    said = text_of(html_report(run, web(), base=base))
    for sentence in (
        "with step forcing",
        "brings back the owl (lost in year 2, back in year 5)",
        "introduces the owl in year 5",
        "harvests the rat at 0.1 to 0.3 a year",
        "thrush is away in winter, and 90% of it returns",
        "Those lengths change from year to year",
        "Away in",
    ):
        assert sentence in said
    fwlib.write_run(run, tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert summary["came_back"] == [{"species": "owl", "lost": 2, "back": 5}]


@pytest.mark.slow
def test_the_report_blames_the_journey_and_says_what_the_sinusoid_ignores():
    model = seasonal.migrate(lone_prey(growth=1, summer_days=92), "vole", "winter", 0.1)
    said = text_of(html_report(fwlib.simulate(model, 20, forcing="sinusoid")))
    assert "The migration is the main reason for the loss of the vole" in said
    assert "gives summer half of the year, and not its 92 days" in said


@pytest.mark.slow
def test_the_report_takes_a_model_by_hand_in_months_and_a_base_with_other_species():
    said = text_of(html_report(fwlib.simulate(in_months(WOOD), 12)))
    assert "The year has 12 seasons: m1 (30.4 days)" in said
    assert "Growth rate r, m12 (1/y)" in said
    assert not re.search("summer|winter", said)
    page = html_report(fwlib.simulate(lone_prey(), 12), base=fwlib.simulate(pair(), 12))
    assert "The scenario loses the owl." in text_of(page)
