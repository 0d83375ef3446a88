"""A program written against a release keeps working: its names, arguments, flags and columns.

Each file of `RELEASES` is what `interface()` gave on that commit. Never edit one: a new release
adds a file of its own.
"""

import contextlib
import dataclasses
import functools
import importlib
import inspect
import io
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fwlib
from fwlib import arctic, atn, ccm, cli, feasibility, seasonal

RELEASES = {"d8d77d0": "interface.json", "3f1b114": "interface-3f1b114.json"}
MODULES = [
    "arctic",
    "atn",
    "ccm",
    "cli",
    "datasets",
    "errors",
    "feasibility",
    "plots",
    "report",
    "scorecard",
    "seasonal",
]
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def arguments(function):
    """Each argument as "name kind default"."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # A module, a constant, or an error with Python's own.
        return []
    return [
        f"{p.name} {p.kind.name} {'' if p.default is p.empty else repr(p.default)}" for p in found
    ]


def signatures():
    found = {}
    for module in map(importlib.import_module, ["fwlib", *(f"fwlib.{name}" for name in MODULES)]):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = arguments(thing)
            if not inspect.isclass(thing):
                continue
            found |= {f"{path} is {base.__name__}": [] for base in thing.__mro__[1:-1]}
            for member in {*vars(thing), *getattr(thing, "__dataclass_fields__", ())}:
                if not member.startswith("_"):
                    value = getattr(thing, member, None)
                    found[f"{path}.{member}"] = arguments(value) if callable(value) else []
    return dict(sorted(found.items()))


def flags():
    """What each command's usage line offers, with the choices of each flag."""
    found = {}
    for command in "", "init", "check", "run", "fetch":
        with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
            cli.main([*command.split(), "--help"])
        usage = " ".join(text.getvalue().split("\n\n")[0].split())
        words = re.findall(r"--[\w-]+", usage)
        for flag, choices in re.findall(r"(--[\w-]+ )?\{(.*?)\}", usage):
            words += [flag + choice for choice in choices.split(",")]
        found[f"fwlib {command}".strip()] = words
    return found


def results():
    web = fwlib.datasets.example()
    model = fwlib.parameterise(web)
    run, runs = fwlib.simulate(model, 30), fwlib.ensemble([model], 30, progress=False)
    cycle, comparison = seasonal.annual_cycle(model), seasonal.compare_biomass(run, web)
    of_a_web = [
        "accessibility",
        "available_partners",
        "baseline_mortality",
        "breeding_growth",
        "fill_gaps",
        "competition_rates",
        "fluxes",
        "growth_rates",
        "handling_times",
        "intakes",
        "reference_species",
        "season_counts",
        "structure",
    ]
    of_a_run = ["cycle_periods", "persistence", "seasonal_means"]
    island, lake = fwlib.datasets.bylot_model(), fwlib.datasets.vortsjarv()
    fit = atn.evaluate(lake.community, lake.parameters)
    links = pd.DataFrame({"owl": [1, 1, 0], "fox": [0, 1, 1]}, ["vole", "mouse", "hare"])
    return {
        "web": web,
        "model": model,
        "run": run,
        "ensemble": runs,
        "annual_cycle": cycle,
        "compare_biomass": comparison,
        **{name: getattr(seasonal, name)(web) for name in of_a_web},
        **{name: getattr(seasonal, name)(run) for name in of_a_run},
        "model.species": model.species,
        "breeding_increase": seasonal.breeding_increase(comparison),
        "discovery_rates": seasonal.discovery_rates(web, "II"),
        "forcing_parameters": seasonal.forcing_parameters(model.links),
        "growth_budget": seasonal.growth_budget(cycle),
        "invasion_rates": seasonal.invasion_rates(cycle),
        "outlook": seasonal.outlook(runs),
        "predicted_intakes": seasonal.predicted_intakes(web, model.links, "II"),
        "rank_abundance": seasonal.rank_abundance(run.biomass.iloc[-1]),
        "relative_biomass": seasonal.relative_biomass(runs, run),
        "seasonal_growth": seasonal.seasonal_growth(model),
        "self_regulation": seasonal.self_regulation(web, "model"),
        "sensitivity": seasonal.sensitivity(runs, run),
        "arctic.simulate": arctic.simulate(island, 2),
        "arctic.equilibria": arctic.equilibria(island),
        "atn.evaluate": fit,
        "atn.compare": atn.compare({"truth": fit}),
        "feasibility.permanent_links": feasibility.permanent_links(links, links),
        "feasibility.random_pairs": feasibility.random_pairs(links, links, 2),
    }


def results_of_questions():
    """Balancing, scenarios and draws, on a web of diets."""
    web = fwlib.datasets.example()
    model = fwlib.parameterise(web)
    hunted = seasonal.harvest(model, "barn owl", 0.1)
    draws = list(seasonal.draw_models(web, 2))
    base = fwlib.ensemble(draws, 2, progress=False)
    hunted_draws = [seasonal.harvest(draw, "barn owl", 0.1) for draw in draws]
    scenario = fwlib.ensemble(hunted_draws, 2, progress=False)
    allometry = seasonal.fit_allometry(model.prey["growth_rate"], web.prey["body_mass"])
    return {
        "balance": fwlib.balance(model, web),
        "compare models": seasonal.compare(hunted, model, 2),
        "compare ensembles": seasonal.compare(scenario, base),
        "ensemble.alive": base.alive,
        "fit_allometry": allometry,
        "fit_allometry.line": allometry.line([10, 100]),
    }


def results_of_flows():
    web = fwlib.datasets.example(flows=True)
    model = fwlib.parameterise(web)
    run, cycle = fwlib.simulate(model, 2), seasonal.annual_cycle(model)
    return {
        "flow web": web,
        "flow web.budgets": web.budgets,
        "flow model": model,
        "flow run": run,
        "flow annual_cycle": cycle,
        "flow balance": fwlib.balance(model, web),
        "flow compare_biomass": seasonal.compare_biomass(run, web),
        "flow growth_budget": seasonal.growth_budget(cycle),
        "flow season_counts": seasonal.season_counts(web),
        "flow seasonal_means": seasonal.seasonal_means(run),
        "flow structure": seasonal.structure(web),
    }


def results_of_companions():
    lake = fwlib.datasets.vortsjarv()
    fit = atn.calibrate(lake.community, start=lake.parameters, restarts=0, progress=False)
    series = pd.DataFrame(np.random.default_rng(0).random((60, 2)), columns=["vole", "owl"])
    return {
        "atn.calibrate": fit,
        "atn.calibrate.uncertainty": fit.uncertainty,
        "atn.calibrate.scores": fit.scores,
        "atn.calibrate.guild_scores": fit.guild_scores,
        "ccm.simplex": ccm.simplex(series["vole"], 2),
        "ccm.convergence": ccm.convergence(series["vole"], series["owl"], 2, [10, 20], samples=2),
        "ccm.cross_maps": ccm.cross_maps(series, 2, [10, 20], samples=2),
    }


@functools.cache
def columns():
    """The names of each result table's index, and then its columns."""
    tables = {}
    every = results() | results_of_questions() | results_of_flows() | results_of_companions()
    for name, result in every.items():
        parts = vars(result) if dataclasses.is_dataclass(result) else {"": result}
        tables |= {f"{name} {k}".strip(): part for k, part in parts.items() if k[:1] != "_"}
    return {
        name: [f"by {list(table.index.names)}", *map(str, pd.DataFrame(table).columns)]
        for name, table in tables.items()
        if isinstance(table, pd.DataFrame | pd.Series)
    }


def interface():
    return {"signatures": signatures(), "flags": flags(), "columns": columns()}


def accepts_every_old_call(old, new):
    # An argument that had to be given may have gained a default.
    required = [each for each in old if each.endswith(" ")]
    new = [next((bare for bare in required if each.startswith(bare)), each) for each in new]
    by_position = [each for each in old if each.split()[1] in BY_POSITION]
    added = [each.split(" ", 2) for each in new if each not in old]
    optional = all(default or kind.startswith("VAR_") for _, kind, default in added)
    return new[: len(by_position)] == by_position and set(old) <= set(new) and optional


@pytest.fixture(scope="module", params=RELEASES)
def released(request):
    path = Path(__file__).with_name(RELEASES[request.param])
    return json.loads(path.read_text(encoding="utf-8"))


def test_every_name_is_there_and_takes_its_old_arguments(released):
    now = signatures()
    assert [name for name in released["signatures"] if name not in now] == []
    broken = {
        name: now[name]
        for name, old in released["signatures"].items()
        if not accepts_every_old_call(old, now[name])
    }
    assert broken == {}


@pytest.mark.parametrize(
    ("function", "accepted"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4: 0, True),
        (lambda b, a=1, *, d=3: 0, False),
        (lambda a, b=2, *, d=3: 0, False),
        (lambda a, c=2, b=1, *, d=3: 0, False),
        (lambda a, b=1, *, d=3, e: 0, False),
        (lambda a, b=1: 0, False),
    ],
)
def test_a_change_of_signature_is_judged_rightly(function, accepted):
    old = arguments(lambda a, b=1, *, d=3: 0)
    assert accepts_every_old_call(old, arguments(function)) == accepted


def test_every_flag_and_choice_is_there(released):
    now = flags()
    for command, old in released["flags"].items():
        assert set(old) <= set(now[command]), command


def test_every_table_starts_with_its_old_columns(released):
    now = columns()
    for name, old in released["columns"].items():
        assert now[name][: len(old)] == old, name
