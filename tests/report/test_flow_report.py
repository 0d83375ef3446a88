"""The report on a web of flows."""

import base64
import re
from dataclasses import replace
from xml.etree import ElementTree

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from invented import edited, marsh, web

import fwlib
from fwlib import seasonal
from fwlib.errors import InputError
from fwlib.report import html_report
from fwlib.report._sweep import recipe_of

pytestmark = pytest.mark.filterwarnings("error")
SWEEP = "Outcome by self-limitation"
FOREIGN = r"g/ha|summer|winter|spring|body mass|handling|regulation|predator|\b(prey|nan|inf)\b"


def page(made, model=None, years=3, base=None, **settings):
    """The page, and all of its words, with those in its figures."""
    run = fwlib.simulate(model or fwlib.parameterise(made), years, **settings)
    base_run = None if base is None else fwlib.simulate(base, years, **settings)
    soup = BeautifulSoup(html_report(run, made, base=base_run), "html.parser")
    words = soup.body.get_text().split()
    for image in soup("img"):
        svg = ElementTree.fromstring(base64.b64decode(image["src"].partition(",")[2]))
        words += [image["alt"], *(text.text or "" for text in svg.findall(".//{*}text"))]
    assert not re.search(FOREIGN, " ".join(words), re.IGNORECASE)
    assert all(soup.find(id=link["href"][1:]) for link in soup("a"))
    return soup, " ".join(words)


def rows(soup, label):
    table = soup.find(attrs={"aria-label": label})
    header, *body = ([next(c.strings, "") for c in row(["th", "td"])] for row in table("tr"))
    return pd.DataFrame(body, columns=header).set_index(header[0])


@pytest.mark.slow
def test_the_tiles_and_the_sweep_agree_with_runs_of_their_own():
    made = marsh()
    soup, text = page(made, fwlib.parameterise(made, self_limitation=0.03), 30)
    sweep = rows(soup, SWEEP)
    assert sweep.index.tolist() == ["0.02", "0.03", "0.05", "0.1", "0.2", "0.5", "1"]
    for q, row in sweep.iterrows():
        run = fwlib.simulate(fwlib.parameterise(made, self_limitation=float(q)), 30)
        near = (10 ** seasonal.compare_biomass(run, made)["log_ratio"].abs() <= 2).mean()
        note = "this run" if q == "0.03" else ""
        assert row.tolist() == [str(len(run.persisting)), f"{100 * near:.0f}", "100", note]
    assert "3 of 4 compartments alive" in text
    assert (
        f"{sweep.loc['0.03'].iloc[1]}% of mid-season biomasses within twofold, against 100%" in text
    )
    assert len(rows(soup, "Extinctions")) == 1
    for words in "cannot tell q", "by construction, so a close fit is no test", "a millionth of":
        assert words in text


@pytest.mark.slow
def test_the_tables_hold_each_seasons_rates_and_what_was_assumed():
    soup, _ = page(marsh())
    consumers = rows(soup, "Parameters of the consumers")
    assert consumers.loc["fish"].tolist() == ["8", "5", "16", "20"]
    assert consumers.loc["heron"].tolist() == ["0", "25", "0", "2,500"]
    assert rows(soup, "Parameters of the producers")["Growth, wet (1/y)"]["algae"] == "12.1"
    assert rows(soup, "Link parameters").loc["heron"].tolist() == [
        "fish",
        "0",
        "200",
        "1/y per g C/m²",
    ]
    assert "absent in wet, so it rests" in rows(soup, "What was assumed")["Rule"]["heron"]
    assert rows(soup, "Compartments by season")["Trophic level, wet"]["heron"] == "–"


def alone(**columns):
    algae = marsh().compartments.loc[["algae"]].assign(**columns)
    return replace(marsh(), compartments=algae, flows=marsh().flows.iloc[:0])


@pytest.mark.slow
def test_budgets_close_or_cannot_be_judged_in_a_web_of_one_compartment():
    assert (
        "All 2 that can be judged close." in page(alone(respiration_wet=199, respiration_dry=60))[1]
    )
    text = page(alone())[1]
    assert "Without respiration, 2 cannot be judged." in text
    assert "do not close" not in text


@pytest.mark.slow
def test_each_open_budget_says_what_the_model_did():
    made = marsh()
    compartments = made.compartments.copy()
    compartments.loc["algae", ["import_wet", "respiration_dry"]] = 20, 1
    soup, _ = page(replace(made, compartments=compartments))
    did = rows(soup, "Budgets that do not close").set_index("Season", append=True).iloc[:, -1]
    assert did.to_dict() == {
        ("algae", "wet"): "took the shortfall as an import",
        ("algae", "dry"): "took other losses as the remainder",
        ("detritus", "wet"): "nothing: it is not living",
        ("detritus", "dry"): "nothing: it is not living",
    }


@pytest.mark.slow
def test_constant_losses_and_a_scenario_carry_over_to_the_sweep(tmp_path):
    model = seasonal.remove(fwlib.parameterise(marsh(), constant_losses=True), "heron", 1)
    fwlib.save_model(model, tmp_path / "model.json")
    soup, text = page(marsh(), fwlib.load_model(tmp_path / "model.json"))
    assert "with constant losses, under the same scenario" in text
    assert "the fit is not built in" in text
    assert "no test" not in text
    assert rows(soup, SWEEP)["Alive"]["1"] == "3"


EDITS = {
    "start": lambda model: seasonal.start_from(model, {"fish": 0}),
    "regulation": lambda model: seasonal.scale_regulation(model, 2),
    "seasonality": lambda model: seasonal.scale_seasonality(model, 0.5, "step"),
    "competition": lambda model: seasonal.seasonal_competition(model, 0.5),
    "yearly growth": lambda model: seasonal.winter_length(model, 100, hold="yearly growth"),
    "by hand": lambda model: edited(model, "links", ("fish", "snail"), summer=1),
    "no link": lambda model: replace(model, links=model.links.drop(("fish", "algae"))),
    "efficiency": lambda model: replace(model, efficiency=0.9),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", EDITS)
def test_no_recipe_gives_an_edited_model(name):
    base = fwlib.parameterise(marsh())
    model = seasonal.remove(EDITS[name](base), "heron", 1)
    assert recipe_of(model, marsh(), unchanged=base) is None
    assert recipe_of(model, marsh(), unchanged=model) is None


@pytest.mark.parametrize("constant_losses", [False, True])
@pytest.mark.parametrize("days", [30.3, 100, 100.1, 219, 300.7])
def test_a_recipe_repeats_changes_and_another_winter(constant_losses, days):
    made = fwlib.datasets.example(flows=True)
    base = fwlib.parameterise(made, constant_losses=constant_losses)
    model = seasonal.winter_length(seasonal.remove(base, "bass", 1), days)
    recipe = recipe_of(model, made, unchanged=base)
    assert (recipe.constant_losses, recipe.changes) == (constant_losses, model.changes)
    assert recipe.model(made, 0.1).summer_days == pytest.approx(365 - days)


@pytest.mark.slow
def test_an_edited_model_is_not_called_an_equilibrium():
    soup, text = page(marsh(), seasonal.scale_regulation(fwlib.parameterise(marsh()), 2))
    assert "need not be its equilibria" in text
    assert "on the unchanged web" in text
    assert "this run" not in rows(soup, SWEEP)["Note"].tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "constant_losses", "losses", "fit"),
    [
        ("start", False, "each season’s own losses", "an equilibrium by construction, so"),
        ("yearly growth", True, "constant losses", "the fit is not built in"),
    ],
)
def test_an_edit_beside_its_base_is_not_called_this_run(name, constant_losses, losses, fit):
    base = fwlib.parameterise(marsh(), constant_losses=constant_losses)
    soup, text = page(marsh(), EDITS[name](base), base=base)
    assert "this run" not in rows(soup, SWEEP)["Note"].tolist()
    assert "and was edited afterwards" in text
    assert f"on the unchanged web, with {losses}: without this model’s edits" in text
    assert "under the same scenario" not in text
    assert fit in text  # The fit is the base's, which was not edited.
    assert ("Both start from the same biomasses" in text) == (name != "start")


@pytest.mark.slow
def test_a_balanced_model_beside_its_base_does_not_claim_the_bases_fit():
    made = fwlib.datasets.example(flows=True)
    base = fwlib.parameterise(made, constant_losses=True)
    soup, text = page(made, fwlib.balance(base, made).model, base=base)
    assert "this run" not in rows(soup, SWEEP)["Note"].tolist()
    assert "without this model’s balancing" in text
    assert "no test" not in text


@pytest.mark.slow
def test_a_plain_model_beside_an_edited_base_is_this_run():
    model = fwlib.parameterise(marsh())
    soup, text = page(marsh(), model, base=EDITS["regulation"](model))
    assert rows(soup, SWEEP)["Note"]["0.5"] == "this run"
    assert "edited afterwards" not in text
    assert "need not be its equilibria" in text


@pytest.mark.slow
def test_the_page_has_the_models_unit_and_says_if_the_web_has_another():
    soup, text = page(marsh(), replace(fwlib.parameterise(marsh()), unit="t"))
    headers = rows(soup, "Observed and simulated biomass").columns
    assert {"Observed (t)", "Simulated (t)"} < set(headers)
    assert "g C/m²" not in text
    assert "The model's unit, t, is not that of the web's tables." in text


@pytest.mark.slow
@pytest.mark.parametrize("failing", [[0.02], [0.02, 0.05, 0.1, 0.2, 0.5, 1]])
def test_a_member_that_blows_up_is_shown_and_not_warned_of(monkeypatch, capsys, failing):
    def unlimited(models, *arguments, **settings):
        for q in failing:
            prey = models[q].prey.assign(competition=0, competition_swing=0, growth_rate=500)
            models[q] = replace(models[q], prey=prey)
        return fwlib.ensemble(models, *arguments, **settings)

    monkeypatch.setattr(seasonal, "ensemble", unlimited)
    sweep = rows(page(alone())[0], SWEEP)
    blown = sweep.index[sweep["Note"].str.startswith("blew up or stalled: algae, in year")]
    assert list(map(float, blown)) == failing
    assert capsys.readouterr() == ("", "")


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"years": 0.1}, {"samples_per_year": 1}])
def test_a_run_too_short_or_thin_has_no_fit(settings):
    soup, text = page(marsh(), extinction_threshold=1e-3, **settings)
    assert "The fit cannot be judged" in text
    assert "0.001 times its smaller observed biomass" in text
    assert rows(soup, SWEEP).columns.tolist() == ["Alive", "Note"]


@pytest.mark.slow
def test_a_model_alone_gives_what_it_can():
    soup, text = page(None, fwlib.parameterise(marsh()))
    sections = ["web", "parameters", "gaps", "dynamics", "extinctions", "fit"]
    assert [heading["id"] for heading in soup("h2")] == sections
    assert "made from a model alone" in text


@pytest.mark.slow
def test_names_and_units_stay_text():
    odd, made = r"<b>$\x$</b>", marsh()
    tables = (table.rename(index={"fish": odd}) for table in (made.compartments, made.flows))
    soup, text = page(fwlib.FlowWeb(*tables, made.seasons, 100, "<script>", odd))
    assert len(soup("script")) == 1  # The page's own.
    assert odd in rows(soup, "Parameters of the consumers").index
    assert f"Observed ({odd})" in text
    assert f"10 {odd} a year" in text


def test_the_wrong_kind_of_web_is_refused():
    for source, other, kind in (marsh(), web(), "flows"), (web(), marsh(), "diets"):
        with pytest.raises(InputError, match=f"The run is of a web of {kind}"):
            html_report(fwlib.simulate(fwlib.parameterise(source), 1), other)
