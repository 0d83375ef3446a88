"""The smallest changes to a model under which the observed community is an annual cycle.

This is ours, and not the paper's. `search` has the least squares.
"""

import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from fwlib._core.arrays import Floats
from fwlib._core.change import Change
from fwlib._core.checks import Problems, refuse, require
from fwlib._core.flows import FlowWeb
from fwlib._core.forcing import USUAL, Forcing, forcing_for
from fwlib._core.model import SWINGS, Model, checked_model, species_names, started_at
from fwlib._core.seasons import own_names
from fwlib._core.web import FoodWeb
from fwlib._solve.network import Network, network_of
from fwlib.errors import InputError, SimulationError
from fwlib.seasonal._analyse import search
from fwlib.seasonal._analyse.annual import multipliers_of
from fwlib.seasonal._analyse.counts import AFTER_BREEDING, observed_counts
from fwlib.seasonal._analyse.diagnostics import seasonal_means
from fwlib.seasonal._analyse.keys import Key, by_key
from fwlib.seasonal._estimate.gaps import FilledWeb, fill_gaps
from fwlib.seasonal._simulate.run import simulate

_CROWDED = "suffer {} more from crowding", "suffer {} less from crowding"
_EASIER, _HARDER = (f"be {{}} {h} to find than its density suggests" for h in ("easier", "harder"))
# For each parameter: its kind, the assumed standard deviation of its log, and what it means for a
# species that the parameter must rise, or fall.
_PARAMETERS: dict[str, tuple[int, float, str, str]] = {
    "growth_rate": (search.OWN_RATE, 0.5, "grow {} faster", "grow {} more slowly"),
    "mortality": (search.OWN_RATE, 0.5, "die {} faster", "die {} more slowly"),
    "competition": (search.CROWDING, 0.7, *_CROWDED),
    "self_regulation": (search.CROWDING, 0.7, *_CROWDED),
    "exposure": (search.EXPOSURE, 0.7, _EASIER, _HARDER),
}
_COUNT_ERROR = 0.25
_YEARS, _STRAYED, _MISSED = 100, 1.25, 10  # The check, and the factors at which it fails.
MOST_SPECIES, MOST_LINKS = 500, 10_000
_WORTH_THREADS = 1000  # With fewer unknowns, the threads of linear algebra only slow each other.


@dataclass(frozen=True, eq=False, repr=False)
class Balance:
    """What `balance` found. Trust ``model`` only if ``balanced`` is true.

    Attributes:
        model: With the changed parameters, and started on its cycle.
        changes: By ``species`` and ``parameter``, the largest first. The ``estimate`` is multiplied
            by ``factor``, whose 95% interval is ``low`` to ``high``. ``log_error`` is the standard
            error of the factor's natural log, and ``prior`` what that was before the counts.
            ``determined`` is the share of the prior's variance that the counts removed: near 0,
            they say nothing. ``meaning`` is the change in words. Exposure, whose estimate is 1,
            multiplies every discovery rate on the species.
        fit: By ``species`` and ``season``, each biomass that was ``observed`` (g/ha), whether it
            was ``fitted``, and whether it is a mean density ``filled`` in for a count. ``before``
            and ``after`` are the two models' `seasonal_means` at the end of a century: 0 for a
            species that is lost, and empty if the run failed.
        steadied: The species that led an unstable pattern during the search. If there are any, the
            changes are somewhat larger than the counts alone would need.
        problems: Each reason why the model is not balanced.
    """

    model: Model
    changes: pd.DataFrame
    fit: pd.DataFrame
    forcing: Forcing
    steadied: tuple[str, ...]
    problems: tuple[str, ...]

    @property
    def balanced(self) -> bool:
        """Whether the search converged on a stable cycle, which a run kept for a century."""
        return not self.problems

    def __repr__(self) -> str:
        state = f"NOT balanced. {' '.join(self.problems)}" if self.problems else "balanced"
        return f"<Balance of {self.model.name!r} to {self.fit['fitted'].sum()} biomasses: {state}>"


def balance(
    model: Model,
    web: FoodWeb | FilledWeb | FlowWeb,
    *,
    forcing: Forcing = USUAL,
    counts: str | Iterable[Key] | None = None,
    error: float | Mapping[Key, float] = _COUNT_ERROR,
    priors: Mapping[Key, float] | None = None,
    fixed: str | Iterable[Key] = (),
    seed: int | None = None,
) -> Balance:
    """Change a model as little as possible, so that the web's counts are a stable annual cycle.

    Each species gets a multiplier for its growth_rate or mortality, for its competition or
    self_regulation, and for its exposure to all of its predators. The result is then run for a
    century. If it does not hold, a RuntimeWarning and the result's ``problems`` say why.

    A key below is a season or a parameter, a species, or a pair such as ("hare", "exposure").

    Args:
        model: From `parameterise`. It may have a harvest that is the same in every year.
        web: The observations.
        forcing: As in `simulate`. A balance holds under its own forcing only.
        counts: The keys of the counts to fit. By default these are "spring" and "after breeding",
            which is summer for a prey and autumn for a predator, or both seasons of a flow web. A
            mean density is one count, fitted to the average of the seasons that it stands in for.
            A species with no count to fit is held loosely near its starting biomass.
        error: The standard error of a count's natural log, for all counts or by key.
        priors: By key, the standard deviation of a multiplier's natural log. We assume 0.5 for
            growth_rate and mortality, and 0.7 for the others.
        fixed: The keys of the parameters to hold at their estimates.
        seed: For another balance that fits about as well. Each multiplier is drawn towards a random
            value from its prior, and not towards 1.

    Raises:
        InputError: for a model of over 500 species or 10,000 links, or a key that matches nothing.
        SimulationError: if the model as given cannot be run for one year.

    Example:
        >>> import fwlib
        >>> web = fwlib.datasets.example()
        >>> result = fwlib.balance(fwlib.parameterise(web), web, fixed="mortality")
        >>> result.balanced
        True
        >>> result.changes.index[0]  # What had to change most.
        ('field vole', 'competition')
    """
    model = checked_model(model)
    forcing = forcing_for(model, forcing)
    network = _network_to_balance(model, forcing)
    fit = _chosen_counts(model, web if isinstance(web, FlowWeb) else fill_gaps(web), counts, error)
    changes = _chosen_changes(model, priors or {}, fixed)
    free = changes[changes["prior"] > 0].sort_index()
    free = free.assign(kind=np.array([_PARAMETERS[name][0] for _, name in free.index]), centre=0.0)
    if seed is not None:
        require.whole_number("seed", seed, least=0)
        free["centre"] = np.random.default_rng(seed).normal(0, free["prior"])
    network = replace(network, start=_first_guess(model, fit))
    import_module("scipy.linalg")  # The limit reaches only libraries that are loaded already.
    with threadpool_limits(1 if len(free) + len(network.start) < _WORTH_THREADS else None, "blas"):
        found = search.search(network, fit[fit["fitted"]], free)

    problems = _doubts(found, network.species)
    logs, errors = (pd.Series(each, free.index) for each in (found.logs, found.errors))
    changes = _described(changes, logs, errors, model)
    start = pd.Series(found.start, network.species)
    changed = _applied(started_at(model, start), changes["factor"])
    fit = fit.drop(columns="error").assign(before=np.nan, after=np.nan)
    with suppress(SimulationError):
        fit["before"] = _century(model, forcing, fit.index)[0]
    try:
        fit["after"], faults = _century(changed, forcing, fit.index)
        ratios = (fit["after"] / fit["observed"])[fit["fitted"] & (fit["after"] > 0)]
        missed = ratios.index[(ratios > _MISSED) | (ratios < 1 / _MISSED)].unique("species")
        problems += faults or _naming("A count is still missed more than tenfold for", missed)
    except SimulationError as failure:
        problems.append(f"The century's run failed. {failure}")
    if problems:
        warnings.warn(f"The model is not balanced. {' '.join(problems)}", RuntimeWarning, 2)
    if isinstance(web, FlowWeb):
        fit = fit.rename(own_names(web.seasons), level="season")
    changed = replace(changed, step_only=forcing == "step", balanced=not problems)
    return Balance(changed, changes, fit, forcing, found.steadied, tuple(problems))


def _network_to_balance(model: Model, forcing: Forcing) -> Network:
    species, links = len(species_names(model)), len(model.links)
    if species > MOST_SPECIES or links > MOST_LINKS:
        raise InputError(
            f"The model has {species:,} species and {links:,} links, and balancing stops at "
            f"{MOST_SPECIES:,} species or {MOST_LINKS:,} links. Pool similar species."
        )
    refuse(
        [
            f"The model has a change that is not the same in every year ({change}), so it has no "
            "annual cycle to fit. Balance it first, and then add the scenario."
            for change in model.changes
            if not _is_yearly(change)
        ]
    )
    return network_of(model, forcing)


def _is_yearly(change: Change) -> bool:
    if change.every:
        return change.every == 1 and change.start + (change.duration or 0) <= 1
    return change.kind != "removal" and not change.start and not change.duration


def _keys(name: str, keys: str | Iterable[Key]) -> list[Key]:
    listed = [keys] if isinstance(keys, str) else list(keys) if isinstance(keys, Iterable) else [0]
    if not all(isinstance(key, str | tuple) for key in listed):
        raise InputError(f"{name} is {keys!r}. Give a name, or a list of names and pairs of names.")
    return listed  # type: ignore[return-value]


def _spreads(name: str, given: Mapping[Key, float]) -> Mapping[Key, float]:
    problems = Problems()
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(f"{name} is {given!r}. Give a dict, with a number for each key.")
    for key, value in given.items():
        problems.between(f"{name}[{key!r}]", value, 1e-4, 10)
    refuse(problems)
    return dict(given.items())


def _chosen_counts(
    model: Model,
    web: FilledWeb | FlowWeb,
    counts: str | Iterable[Key] | None,
    error: float | Mapping[Key, float],
) -> pd.DataFrame:
    table = observed_counts(web).query("observed > 0")  # A count of none has no logarithm.
    levels = model.species["level"]
    species, seasons = (table.index.get_level_values(level) for level in (0, 1))
    require.species(species.unique(), levels.index, "modelled species")
    tables = [web.compartments] if isinstance(web, FlowWeb) else [web.predators, web.prey]
    require.species(levels.index, pd.concat(tables).index, "species of the web")
    table.insert(0, "level", levels[species].to_numpy())
    aliases = {own: table.index[seasons == name] for name, own in own_names(model.seasons).items()}
    usual: list[Key] = list(model.seasons)
    if isinstance(web, FilledWeb):
        aliases["after breeding"] = table.index[seasons == table["level"].map(AFTER_BREEDING)]
        usual = ["spring", "after breeding"]
    if not (keys := usual if counts is None else _keys("counts", counts)):
        raise InputError("counts is empty. Name a season to fit, such as 'spring'.")
    none = pd.Series(0.0, table.index)
    fitted = by_key("counts", dict.fromkeys(keys, 1), none, aliases) > 0
    if isinstance(error, Mapping | pd.Series):
        errors = by_key("error", _spreads("error", error), none + _COUNT_ERROR, aliases)
    else:
        require.between("error", error, 1e-4, 10)
        errors = none + error
    return table.assign(fitted=fitted, error=errors)


def _chosen_changes(
    model: Model, priors: Mapping[Key, float], fixed: str | Iterable[Key]
) -> pd.DataFrame:
    """Each parameter that a multiplier would change, with its prior: 0 if it is fixed."""
    table = model.species
    eaten = model.links.index[model.links.any(axis="columns")].unique("prey")
    table = table.assign(exposure=table.index.isin(eaten) * 1.0)[list(_PARAMETERS)]
    estimates = pd.Series(table.rename_axis(columns="parameter").stack(future_stack=True)).dropna()
    usual = estimates.index.get_level_values("parameter").map(lambda name: _PARAMETERS[name][1])
    prior = by_key("priors", _spreads("priors", priors), pd.Series(usual, estimates.index))
    prior = by_key("fixed", dict.fromkeys(_keys("fixed", fixed), 0), prior)
    return pd.DataFrame({"estimate": estimates, "prior": prior})[estimates != 0]


def _first_guess(model: Model, counts: pd.DataFrame) -> Floats:
    """Each species' spring count, or its starting biomass, or its smallest count."""
    observed, start = counts["observed"], model.species["initial_biomass"]
    springs = observed[counts["fitted"] & counts.index.isin(["spring"], level="season")]
    guess = springs.droplevel("season").reindex(start.index).fillna(start.where(start > 0))
    guess = guess.fillna(observed.groupby("species").min())
    refuse(
        [
            f"{name!r} has no biomass above 0 to balance it to. Give it a density, or leave it out."
            for name in guess.index[guess.isna()]
        ]
    )
    return guess.to_numpy()


def _doubts(found: search.Found, species: pd.Index) -> list[str]:
    """What the search itself can tell against its result."""
    problems = []
    if not found.left < search.CONVERGED:
        problems.append(
            f"The search did not converge: it stopped {found.left:.2g} standard errors short of "
            "the best balance. Check the largest changes for a mistake in the tables."
        )
    if len(restless := species[np.abs(found.change) > search.RESTLESS]):
        fault = "No change within the priors stops the yearly rise or fall of"
        return problems + _naming(fault, restless, "Widen the priors, or hold less fixed.")
    who, largest = multipliers_of(found.slopes, species)[["species", "modulus"]].iloc[0]
    if largest > search.STABLE:
        problems.append(
            f"The cycle is {'unstable' if largest > 1 / search.STABLE else 'neutral'}: a small "
            f"disturbance, mostly of {who!r}, is multiplied by {largest:.3g} each year. Stronger "
            "self-limitation may steady it."
        )
    return problems


def _described(
    changes: pd.DataFrame, logs: "pd.Series[float]", errors: "pd.Series[float]", model: Model
) -> pd.DataFrame:
    logs, errors = (each.reindex(changes.index, fill_value=0.0) for each in (logs, errors))
    names = model.species["common_name"]

    def meaning(species: str, parameter: str, log: float) -> str:
        if (times := f"{np.exp(abs(log)):.1f}") == "1.0":
            return ""
        _, _, rise, fall = _PARAMETERS[parameter]
        what = (rise if log > 0 else fall).format(f"{times} times")
        return f"The {names[species] or species.replace('_', ' ')} must {what}."

    table = changes[["estimate"]].assign(
        factor=np.exp(logs),
        low=np.exp(logs - 1.96 * errors),
        high=np.exp(logs + 1.96 * errors),
        log_error=errors,
        prior=changes["prior"],
        determined=1 - (errors / changes["prior"]) ** 2,
        meaning=[meaning(who, what, logs[who, what]) for who, what in logs.index],
    )
    return table.loc[logs.abs().sort_values(ascending=False, kind="stable").index]


def _applied(model: Model, factors: "pd.Series[float]") -> Model:
    by_species = factors.unstack().reindex(species_names(model), columns=list(_PARAMETERS))
    by_species = by_species.fillna(1.0)
    prey, predators = model.prey.copy(), model.predators.copy()
    for table in prey, predators:
        for rate, swing in SWINGS.items():
            for column in table.columns.intersection([rate, swing]):
                table[column] *= by_species[rate]
    eaten = model.links.index.get_level_values("prey")
    exposure = by_species["exposure"].reindex(eaten, fill_value=1.0).to_numpy()
    return replace(model, prey=prey, predators=predators, links=model.links.mul(exposure, axis=0))


def _century(model: Model, forcing: Forcing, rows: pd.Index) -> tuple[Floats, list[str]]:
    """The biomasses at the end of a century, and how the run failed to keep to its first year."""
    run = simulate(model, _YEARS, forcing=forcing)
    means = seasonal_means(run)
    means.loc[run.extinct] = 0.0
    springs = run.biomass.iloc[:: round(run.samples_per_year)][run.persisting]
    strayed = springs.columns[springs.max() > _STRAYED * springs.min()]
    faults = _naming(f"Within {_YEARS} years the run loses", run.extinct)
    faults += _naming("The run leaves the cycle, by over 25% in spring, for", strayed)
    return pd.Series(means.stack(future_stack=True))[rows].to_numpy(), faults


def _naming(fault: str, species: pd.Index, advice: str = "") -> list[str]:
    """A sentence that ends in some species, or none if there are none."""
    others = f" and {len(species) - 8} more" * (len(species) > 8)
    names = ", ".join(map(repr, species[:8]))
    return [f"{fault} {names}{others}. {advice}".strip()] if len(species) else []
