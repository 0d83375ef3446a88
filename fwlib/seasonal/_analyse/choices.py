"""From the arguments of `balance` to its two tables: the counts to fit, and what may change."""

from collections.abc import Iterable, Mapping

import pandas as pd

from fwlib._core.checks import Problems, is_empty, refuse, require
from fwlib._core.flows import FlowWeb
from fwlib._core.model import Model, real_calendar, species_names
from fwlib._core.rates import OF_PREY, SWINGS, yearly_mean
from fwlib._core.seasons import own_names
from fwlib._solve.timetable import away_by_season
from fwlib.errors import InputError
from fwlib.seasonal._analyse.adjustments import PARAMETERS
from fwlib.seasonal._analyse.counts import AFTER_BREEDING, observed_counts, require_its_seasons
from fwlib.seasonal._analyse.keys import Key, by_key
from fwlib.seasonal._estimate.gaps import FilledWeb

COUNT_ERROR = 0.25
_SPREAD_LIMITS = 1e-4, 10  # Of an error or a prior.


def chosen_counts(
    model: Model,
    web: FilledWeb | FlowWeb,
    counts: str | Iterable[Key] | None,
    error: float | Mapping[Key, float],
) -> pd.DataFrame:
    """The `observed_counts`, with a ``level``, an ``error``, and whether each is ``fitted``."""
    require_its_seasons(model, web)
    table = observed_counts(web).query("observed > 0")  # A count of none has no logarithm.
    levels = model.species["level"]
    species = table.index.get_level_values("species")
    seasons = table.index.get_level_values("season")
    require.species(species.unique(), levels.index, "modelled species")
    table.insert(0, "level", levels[species].to_numpy())

    aliases = {own: table.index[seasons == name] for name, own in own_names(model.seasons).items()}
    usual: list[Key]
    if isinstance(web, FlowWeb):
        in_web = web.compartments.index
        usual = list(model.seasons)
    else:
        in_web = web.predators.index.append(web.prey.index)
        usual = ["spring", "after breeding"]
        aliases["after breeding"] = table.index[seasons == table["level"].map(AFTER_BREEDING)]
    require.species(levels.index, in_web, "species of the web")

    keys = usual if counts is None else _keys("counts", counts)
    if not keys:
        raise InputError("counts is empty. Name a season to fit, such as 'spring'.")
    zeros = pd.Series(0.0, table.index)
    fitted = by_key("counts", dict.fromkeys(keys, 1), zeros, aliases) > 0
    fitted &= ~_while_away(model, table, fitted)
    if isinstance(error, Mapping | pd.Series):
        errors = by_key("error", _spreads("error", error), zeros + COUNT_ERROR, aliases)
    else:
        require.between("error", error, *_SPREAD_LIMITS)
        errors = zeros + error
    return table.assign(fitted=fitted, error=errors)


def _while_away(model: Model, counts: pd.DataFrame, fitted: "pd.Series[bool]") -> "pd.Series[bool]":
    """The rows for a time at which the species is away. To fit a real count there is refused."""
    calendar = real_calendar(model)
    times = calendar.phases_by_year(0, 0)[0]
    by_phase = calendar.away_at(times, away_by_season(model))
    phases = pd.Index(calendar.phases).get_indexer(counts.index.get_level_values("season"))
    species = species_names(model).get_indexer(counts.index.get_level_values("species"))
    is_away = pd.Series(by_phase[phases, species], counts.index)
    own = own_names(model.seasons)
    refuse(
        [
            f"{name!r} was counted in {own.get(season, season)}, when the model has it away. "
            "Make that count 0, or leave it out of counts."
            for name, season in counts.index[is_away & fitted & ~counts["filled"]]
        ]
    )
    return is_away


def chosen_changes(
    model: Model, priors: Mapping[Key, float] | None, fixed: str | Iterable[Key]
) -> pd.DataFrame:
    """Each parameter that a multiplier would change, with its prior: 0 if it is fixed."""
    eaten = model.links.index[model.links.any(axis="columns")].unique("prey")
    calendar = real_calendar(model)
    table = pd.DataFrame(index=species_names(model))
    for name in PARAMETERS:
        if name in SWINGS:
            own_table = model.prey if name in OF_PREY else model.predators
            table[name] = yearly_mean(own_table, name, calendar)
    table["exposure"] = table.index.isin(eaten).astype(float)
    table = table.rename_axis(columns="parameter")
    estimates = pd.Series(table.stack(future_stack=True)).dropna()

    parameters = estimates.index.get_level_values("parameter")
    prior = pd.Series([PARAMETERS[name].prior for name in parameters], estimates.index)
    if priors is not None and not is_empty(priors):
        prior = by_key("priors", _spreads("priors", priors), prior)
    prior = by_key("fixed", dict.fromkeys(_keys("fixed", fixed), 0), prior)
    return pd.DataFrame({"estimate": estimates, "prior": prior})[estimates != 0]


def _keys(name: str, keys: str | Iterable[Key]) -> list[Key]:
    if isinstance(keys, str):
        return [keys]
    if isinstance(keys, Iterable):
        listed = list(keys)
        if all(isinstance(key, str | tuple) for key in listed):
            return listed
    raise InputError(f"{name} is {keys!r}. Give a name, or a list of names and pairs of names.")


def _spreads(name: str, given: Mapping[Key, float]) -> dict[Key, float]:
    """Errors or priors by key, from a dict or a Series."""
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(f"{name} is {given!r}. Give a dict, with a number for each key.")
    problems = Problems()
    for key, value in given.items():
        problems.between(f"{name}[{key!r}]", value, *_SPREAD_LIMITS)
    refuse(problems)
    return dict(given.items())
