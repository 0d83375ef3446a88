"""From the options of ``fwlib run`` to the runs that answer them."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypedDict

import numpy as np
import pandas as pd
from tqdm import tqdm

from fwlib import seasonal
from fwlib._core.checks import Problems, as_float, refuse, require
from fwlib._core.flows import FlowWeb
from fwlib._core.forcing import Forcing
from fwlib._core.model import Model, species_names
from fwlib._core.names import one_meant
from fwlib._core.seasons import DAYS_PER_YEAR
from fwlib._core.web import FoodWeb
from fwlib._core.words import words_of
from fwlib.cli._progress import as_lines_in_a_log, shows_bars
from fwlib.datasets import bialowieza_model
from fwlib.errors import FwlibError, SimulationError
from fwlib.seasonal import Balance, Ensemble, Run
from fwlib.seasonal._estimate.replacement import fully_fed_growth
from fwlib.seasonal._scenarios.calendars import winter_of
from fwlib.seasonal._scenarios.uncertainty import to_draw_from

_MOST_DRAWS = 10_000
_Web = FoodWeb | FlowWeb
_Step = Callable[[Model], Model]


class Others(TypedDict, total=False):
    """The results that a report takes beside its run, by the names of its arguments."""

    base: Run
    balance: Balance
    draws: Ensemble
    base_draws: Ensemble
    replaceable: "pd.Series[float]"


class Answer(NamedTuple):
    run: Run
    others: Others
    failure: Exception | None  # Of work that came after the run, which is still to be written.


def answer(options: Namespace, model: Model, web: _Web | None, is_forest: bool) -> Answer:
    """The run to write, and the other results that the options ask for."""
    require.between("--years", options.years, 0)
    steps = _scenario(options, model)
    needs_step = model.step_only or options.winter_days is not None
    forcing: Forcing = options.forcing or ("step" if needs_step else "sinusoid")
    if web is None:
        _require_model_enough(options, forcing, is_forest)

    others: Others = {}
    if options.harvest and is_forest and web is None:  # Its birth rates are in the limited model.
        others["replaceable"] = fully_fed_growth(bialowieza_model(limit_growth=True))
    with warnings.catch_warnings():
        # The functions called here warn their caller of a failure, or of a balance that does not
        # hold. The report says each of those, and the command repeats it.
        warnings.filterwarnings("ignore", category=RuntimeWarning, module=__name__)
        if options.balance and web is None:
            model = bialowieza_model(**_variant(model), balanced=True)
        elif options.balance and web is not None:
            print(f"fwlib: balancing {len(model.species)} species…", file=sys.stderr, flush=True)
            with as_lines_in_a_log():
                others["balance"] = seasonal.balance(model, web, forcing=forcing)
            model = others["balance"].model

        run = seasonal.simulate(_changed(model, steps), options.years, forcing=forcing)
        try:
            if steps:
                others["base"] = _unchanged_run(model, run)
            if options.draws and web is not None:
                others.update(_ensembles(options, web, model, steps, forcing))
        except Exception as error:
            return Answer(run, others, error)
    return Answer(run, others, None)


def _unchanged_run(model: Model, like: Run) -> Run:
    try:
        return seasonal.simulate(model, like.years, forcing=like.forcing)
    except SimulationError as error:
        raise FwlibError(f"The unchanged model cannot be run. {error}") from error


def _ensembles(
    options: Namespace, web: _Web, model: Model, steps: list[_Step], forcing: Forcing
) -> Others:
    print(f"fwlib: estimating and running {options.draws} draws…", file=sys.stderr, flush=True)
    # A draw with no model is a failed member, so that the report counts it.
    draws: list[Any] = _draws(options, web, model, forcing)
    changed: list[Any] = [None if each is None else _changed(each, steps) for each in draws]
    run_all = partial(seasonal.ensemble, forcing=forcing, progress=shows_bars())
    found: Others = {"draws": run_all(changed, options.years)}
    if steps:
        found["base_draws"] = run_all(draws, options.years)
    return found


def _require_model_enough(options: Namespace, forcing: Forcing, is_forest: bool) -> None:
    """Refuse what needs the observations. Under the sinusoid, the forest comes ready balanced."""
    flags = []
    if options.balance and not (is_forest and forcing == "sinusoid"):
        flags.append("--balance")
    if options.draws:
        flags.append("--draws")
    if is_forest:
        lack = "the forest's tables are not here. Run `fwlib fetch` first."
    else:
        lack = f"{options.web} is a model alone. Give the web that it was estimated from."
    refuse([f"{flag} needs the observations, and {lack}" for flag in flags])


def _changed(model: Model, steps: list[_Step]) -> Model:
    for step in steps:
        model = step(model)
    return model


def _variant(model: Model) -> dict[str, Any]:
    """The arguments of `parameterise` that gave a model."""
    limit = {"limit_growth": model.limit_growth}
    if words_of(model).of_flows:
        return {"self_limitation": model.self_limitation, **limit}
    return {"response": model.response, "regulation": model.regulation, **limit}


def _draws(options: Namespace, web: Any, like: Model, forcing: Forcing) -> list[Model | None]:
    """A model of each of some other surveys, or None where it cannot be estimated or balanced."""
    source = to_draw_from(web, like.limit_growth)

    def draw(seed: int) -> Model | None:
        try:
            survey = seasonal.resample(source, seed)
            model = seasonal.parameterise(survey, **_variant(like))
            if options.balance:
                result = seasonal.balance(model, survey, forcing=forcing, seed=seed, progress=False)
                model = result.model
        except FwlibError:
            return None
        return None if model.balanced is False else model

    seeds = np.random.SeedSequence(0).generate_state(options.draws, np.uint64).tolist()
    waiting = tqdm(seeds, "estimating", unit="draw", disable=not shows_bars())
    return [draw(seed) for seed in waiting]


def _scenario(options: Namespace, model: Model) -> list[_Step]:
    """What the options ask to change. Every fault in them is reported at once."""
    problems = Problems()
    removed = [_species(f"--remove {name}", name, model, problems) for name in options.remove]
    rates = _harvests(options.harvest, removed, model, problems)
    if options.winter_days is not None:
        problems.between("--winter-days", options.winter_days, 0, DAYS_PER_YEAR)
        if winter_of(model) is None:
            problems.add(
                f"--winter-days: none of the seasons ({', '.join(model.seasons)}) is called "
                "winter. Change their lengths in the settings instead."
            )
        if options.forcing == "sinusoid":
            problems.add(
                "--winter-days needs the step, since the sinusoid gives each season half of the "
                "year. Drop --forcing sinusoid."
            )
    if options.draws is not None and not 2 <= options.draws <= _MOST_DRAWS:
        problems.add(f"--draws is {options.draws}. Use a whole number from 2 to {_MOST_DRAWS:,}.")
    refuse(problems)

    steps: list[_Step] = [partial(seasonal.remove, species=name) for name in dict.fromkeys(removed)]
    steps += [partial(seasonal.harvest, species=name, rate=rate) for name, rate in rates.items()]
    if options.winter_days is not None:
        steps.append(partial(seasonal.winter_length, days=options.winter_days))
    return steps


def _harvests(
    texts: list[str], removed: list[str], model: Model, problems: Problems
) -> dict[str, float]:
    """By species, the rate (1/y) in each NAME=RATE."""
    rates: dict[str, float] = {}
    for text in texts:
        option = f"--harvest {text}"
        name, _, typed_rate = text.rpartition("=")
        if not name.strip():
            problems.add(f"--harvest is {text!r}. Give NAME=RATE, such as 'red deer=0.2'.")
            continue
        species = _species(option, name, model, problems)
        rate = _number_or_text(typed_rate)
        problems.from_to(f"{option}: the rate, a year,", rate)
        if not species:
            continue
        if species in rates:
            problems.add(f"{option}: {species!r} is harvested twice. Name it once.")
        elif species in removed:
            problems.add(f"{option}: {species!r} is both removed and harvested. Name it once.")
        rates[species] = as_float(rate)
    return rates


def _number_or_text(text: str) -> float | str:
    """What is no number stays as it was typed, for a message to show."""
    try:
        return float(text.replace("_", " "))  # Python would read 1_0 as ten.
    except ValueError:
        return text


def _species(option: str, name: str, model: Model, problems: Problems) -> str:
    """The species that a user means, by its own name or else its common one. "" if none is."""
    own = Problems()
    species = one_meant(name, model, species_names(model), "modelled species", own)
    problems.add(*(f"{option}: {problem}" for problem in own))
    return species
