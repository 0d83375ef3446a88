"""From the options of ``fwlib run`` to the runs that answer them."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from functools import partial, reduce
from typing import Any

import numpy as np
from tqdm import tqdm

from fwlib import datasets, seasonal
from fwlib._core.checks import Problems, refuse, require
from fwlib._core.flows import FlowWeb
from fwlib._core.forcing import Forcing
from fwlib._core.model import Model
from fwlib._core.seasons import DAYS_PER_YEAR
from fwlib._core.web import FoodWeb
from fwlib._io.read.values import name_key, tidy
from fwlib.errors import FwlibError, SimulationError
from fwlib.seasonal import Run

MOST_DRAWS = 10_000
_Scenario = Callable[[Model], Model]


def answer(
    options: Namespace, model: Model, web: FoodWeb | FlowWeb | None, is_forest: bool
) -> tuple[Run, dict[str, Any]]:
    """The run to write, and the other results that its report takes, by their arguments' names."""
    require.between("--years", options.years, 0)
    steps = _scenarios(options, model)
    needs_step = model.step_only or options.winter_days is not None
    forcing: Forcing = options.forcing or ("step" if needs_step else "sinusoid")
    is_shipped = options.balance and web is None and is_forest and forcing == "sinusoid"
    refuse(
        [
            f"{flag} needs the observations, and "
            + (
                "the forest's tables are not here. Run `fwlib fetch` first."
                if is_forest
                else f"{options.web} is a model alone. Give the web that it was estimated from."
            )
            for flag, asked in (
                ("--balance", options.balance and not is_shipped),
                ("--draws", options.draws),
            )
            if asked and web is None
        ]
    )

    def scenario(base: Model) -> Model:
        return reduce(lambda changed, step: step(changed), steps, base)

    others: dict[str, Any] = {}
    with warnings.catch_warnings():
        # The report says each of these, and the command repeats it.
        warnings.filterwarnings("ignore", r"The model is not balanced|\d+ of \d+ members failed")
        if is_shipped:
            model = datasets.bialowieza_model(**_settings(model), balanced=True)
        elif options.balance and web is not None:
            print(f"fwlib: balancing {len(model.species)} species…", file=sys.stderr, flush=True)
            others["balance"] = seasonal.balance(model, web, forcing=forcing)
            model = others["balance"].model
        run = seasonal.simulate(scenario(model), options.years, forcing=forcing)
        if steps:
            try:
                others["base"] = seasonal.simulate(model, options.years, forcing=forcing)
            except SimulationError as error:
                raise FwlibError(f"The unchanged model cannot be run. {error}") from error
        if options.draws and web is not None:
            draws = _draws(web, model, options.draws, forcing if options.balance else None)
            models = list(tqdm(draws, "fwlib: estimating", options.draws, unit="draw"))
            run_all = partial(seasonal.ensemble, years=options.years, forcing=forcing)
            # A draw with no model is a failed member, so that the report counts it.
            others["draws"] = run_all([each and scenario(each) for each in models])
            if steps:
                others["base_draws"] = run_all(models)
    return run, others


def _settings(model: Model) -> dict[str, Any]:
    """The arguments of `parameterise` that gave a model."""
    keys = ["self_limitation"] if model.regulation == "flows" else ["response", "regulation"]
    return {key: getattr(model, key) for key in keys}


def _draws(web: Any, like: Model, count: int, balanced_under: Forcing | None) -> Iterator[Any]:
    """A model of each of some other surveys, or None where it cannot be estimated or balanced."""
    for seed in np.random.SeedSequence(0).generate_state(count, np.uint64).tolist():
        model = None
        with suppress(FwlibError):
            survey = seasonal.resample(web, seed)
            drawn = seasonal.parameterise(survey, **_settings(like))
            if balanced_under:
                drawn = seasonal.balance(drawn, survey, forcing=balanced_under, seed=seed).model
            model = None if drawn.balanced is False else drawn
        yield model


def _scenarios(options: Namespace, model: Model) -> list[_Scenario]:
    """What the options ask to change. Every fault in them is reported at once."""
    problems = Problems()
    removed = [_species(f"--remove {name}", name, model, problems) for name in options.remove]
    rates: dict[str, float] = {}
    for text in options.harvest:
        name, sign, number = text.rpartition("=")
        if not sign or not name.strip():
            problems.append(f"--harvest is {text!r}. Give NAME=RATE, such as 'red deer=0.2'.")
            continue
        species, rate = _species(f"--harvest {text}", name, model, problems), number
        with suppress(ValueError):
            rate = float(number.replace("_", " "))
        problems.from_to(f"--harvest {text}: the rate, a year,", rate)
        if species and (species in rates or species in removed):
            clash = "harvested twice" if species in rates else "both removed and harvested"
            problems.append(f"--harvest {text}: {species!r} is {clash}. Name it once.")
        rates[species] = rate
    if options.winter_days is not None:
        problems.between("--winter-days", options.winter_days, 0, DAYS_PER_YEAR)
        if options.forcing == "sinusoid":
            problems.append(
                "--winter-days needs the step, since the sinusoid gives each season half of the "
                "year. Drop --forcing sinusoid."
            )
    if options.draws is not None and not 2 <= options.draws <= MOST_DRAWS:
        problems.append(f"--draws is {options.draws}. Use a whole number from 2 to {MOST_DRAWS:,}.")
    refuse(problems)

    steps: list[_Scenario] = [partial(seasonal.remove, species=s) for s in dict.fromkeys(removed)]
    steps += [partial(seasonal.harvest, species=s, rate=rate) for s, rate in rates.items()]
    if options.winter_days is not None:
        steps.append(partial(seasonal.winter_length, days=options.winter_days))
    return steps


def _species(option: str, name: str, model: Model, problems: list[str]) -> str:
    """The species that a user means, by its own name or else its common one. "" if none is."""
    common, key = model.species["common_name"], name_key(tidy(name))
    own = common.index.to_series()
    if name in own:
        return name
    for names in own, common[common != ""]:
        found = names.index[names.map(name_key) == key].tolist()
        if len(found) == 1:
            return str(found[0])
        if found:
            problems.append(f"{option}: that could be {' or '.join(map(repr, found))}. Name one.")
            return ""
    spellings = {name_key(each): each for each in (*own, *common) if each}
    # Part of a name, such as "deer", is too unlike the whole for a suggestion by spelling.
    holders = [each for known, each in spellings.items() if key and f" {key} " in f" {known} "]
    near = holders[:6] or [spellings[each] for each in get_close_matches(key, spellings, 1)]
    hint = f" Did you mean {' or '.join(map(repr, near))}?" if near else ""
    if key in map(name_key, model.constant_food):
        hint = " It is constant food, which has no population to change."
    problems.append(f"{option}: {name!r} is not a modelled species here.{hint}")
    return ""
