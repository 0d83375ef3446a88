"""Figures of a web of flows: its own unit and seasons, and every living compartment."""

import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from invented import marsh, random_flows, web
from matplotlib.collections import LineCollection
from matplotlib.colors import same_color
from matplotlib.text import Text

import fwlib
from fwlib import plots, seasonal
from fwlib.errors import InputError
from fwlib.plots._style import BLUE, ORANGE

pytestmark = pytest.mark.filterwarnings("error")
UNIT = r"$\nope$ C"


def texts(figure):
    figure.savefig(io.BytesIO(), format="png", dpi=40)
    return {text.get_text() for text in figure.findobj(Text)}


def marks(axes):
    """The kind of mark and the level of each named compartment."""
    names = {
        (x, side.xaxis.get_ticks_position() == "bottom"): label.get_text()
        for side in axes.child_axes
        for x, label in zip(side.get_xticks(), side.get_xticklabels(), strict=True)
    }
    return {
        names[x, y == 1]: (line.get_label(), round(y, 2))
        for line in axes.lines
        for x, y in line.get_xydata()
        if line.get_label() != "eats its own kind"
    }


@pytest.mark.slow
def test_each_compartment_has_its_kind_and_level_in_each_season():
    made = marsh()
    moss = made.compartments.loc[["algae"]].rename({"algae": "moss"})
    figure = plots.food_web(replace(made, compartments=pd.concat([made.compartments, moss])))
    wet, dry = map(marks, figure.axes)
    assert wet == {
        "algae": ("producer", 1),
        "moss": ("living, with no feeding link", 1),
        "detritus": ("non-living food", 1),
        "snail": ("consumer", 2),
        "fish": ("consumer", 2.79),
        "heron": ("absent in this season", 4.08),
    }
    assert dry == wet | {"fish": ("consumer", 3.08), "heron": ("consumer", 4.08)}
    assert {"Wet", "Dry", "10 g C/m² a year"} < texts(figure)


@pytest.mark.parametrize("seed", range(3))
def test_every_flow_into_a_living_compartment_is_drawn(seed):
    made = random_flows(seed)
    for axes in plots.food_web(made).axes:
        links = axes.findobj(lambda artist: isinstance(artist, LineCollection) and artist.zorder)
        rings = [line for line in axes.lines if line.get_label() == "eats its own kind"]
        assert sum(len(each.get_segments()) for each in links) + len(rings) == len(made.flows)


def test_a_web_with_no_links_shows_its_compartments():
    made = replace(marsh(), flows=marsh().flows.iloc[:0])
    assert set(marks(plots.food_web(made).axes[0])) == {"algae", "snail", "fish", "heron"}


@pytest.mark.slow
def test_a_crowd_is_named_once_and_says_how_many_are_named():
    names = [f"compartment {k}" for k in range(100)]
    compartments = pd.DataFrame({"living": True, "biomass_a": 1, "biomass_b": 2}, names)
    pairs = [(names[k // 4], names[k]) for k in range(1, 100)]
    flows = pd.DataFrame(pairs, columns=["source", "target"]).assign(a=1, b=2)
    figure = plots.food_web(fwlib.FlowWeb(compartments, flows, ("a", "b"), 100))
    assert "51 of 100 named" in texts(figure)
    assert [len(side.get_xticks()) for axes in figure.axes for side in axes.child_axes] == [50, 1]
    assert figure.get_figheight() < 10.5


@pytest.fixture(scope="module")
def made():
    return marsh(unit=UNIT)


@pytest.fixture(scope="module")
def run(made):
    return fwlib.simulate(fwlib.parameterise(made), 3)


@pytest.mark.slow
def test_figures_speak_of_the_webs_own_unit_and_seasons(made, run):
    table, model = seasonal.compare_biomass(run, made), run.model
    runs = fwlib.ensemble([model], 3, progress=False)
    hardy = fwlib.parameterise(made, self_limitation=1)
    cycle = seasonal.annual_cycle(seasonal.remove(hardy, "algae"), settle=5)
    biomass = f"Biomass ({UNIT})"
    expected = [
        (plots.biomass(run, ["fish"]), biomass),
        (plots.histories(run, ["fish"]), biomass),
        (plots.dynamics({"": run}), f"All producers ({UNIT})"),
        (plots.intervals(seasonal.outlook(runs), model), biomass),
        (plots.effects(seasonal.relative_biomass(runs, run), model), "heron"),
        (plots.link_matrix(model), "Dry: 5 links"),
        (plots.exclusion(cycle), "Share in dry"),
        (plots.multipliers({"": cycle}), "Real part"),
        (plots.structure(made), "Proportional, in wet"),
        (plots.fit({"": table}), "Observed (own units)"),
        (plots.fit({"": table}, unit=UNIT), f"Observed ({UNIT})"),
        (plots.abundances({"": {"run": table}}, UNIT), "run, dry"),
        (plots.deviations({"": {"a": table, "b": table}}, "t"), "Squared deviation, a ((t)²)"),
    ]
    for figure, label in expected:
        found = texts(figure)
        assert label in found
        assert not re.search("g/ha|ha²|summer|winter|spring", " ".join(found), re.IGNORECASE)


def test_the_producers_total_is_not_rescaled(run):
    (path,) = (
        plots.dynamics({"": run}).axes[0].findobj(lambda artist: artist.get_label() == "transient")
    )
    assert path.get_xdata() == pytest.approx(run.biomass["algae"].to_numpy())


def test_the_fit_colours_seasons_by_their_order_whatever_they_are_called():
    made, names = marsh(), {"wet": "thaw", "dry": "frost"}
    tables = (
        table.rename(columns=lambda column: re.sub("wet|dry", lambda z: names[z[0]], column))
        for table in (made.compartments, made.flows)
    )
    made = fwlib.FlowWeb(*tables, ("thaw", "frost"), 146)
    table = seasonal.compare_biomass(fwlib.simulate(fwlib.parameterise(made), 2), made)
    lines = {line.get_label(): line for line in plots.fit({"": table}, made.seasons).axes[0].lines}
    for label, observed, colour in ("thaw", 10, ORANGE), ("frost", 4, BLUE):
        assert lines[f"producers, {label}"].get_xdata().tolist() == [observed]
        assert same_color(lines[f"producers, {label}"].get_color(), colour)


def test_tiny_biomasses_have_ticks_that_can_be_read(run):
    figure = plots.biomass(replace(run, biomass=run.biomass * 1e-13), ["algae"])
    assert {"10⁻¹²", "5×10⁻¹³"} < texts(figure)
    (line,) = figure.axes[0].lines
    assert np.isfinite(line.get_ydata()).all()


def test_a_figure_that_cannot_apply_says_why(made, run):
    with pytest.raises(InputError, match="no counts before and after breeding"):
        plots.breeding({"": {"": seasonal.compare_biomass(run, made)}})
    with pytest.raises(InputError, match="Bands cannot show a web of flows"):
        plots.food_web(made, by_level=False)
    with pytest.raises(InputError, match="differ in their units"):
        plots.dynamics({"a": run, "b": fwlib.simulate(fwlib.parameterise(web()), 1)})
    for draw in plots.prey_growth, plots.mortality, lambda of: plots.diet(of, "fish"):
        with pytest.raises(InputError, match="which a web of flows lacks"):
            draw(made)
