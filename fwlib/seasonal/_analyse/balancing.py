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
from fwlib._core.checks import refuse, require
from fwlib._core.flows import FlowWeb
from fwlib._core.forcing import USUAL, Forcing, forcing_for
from fwlib._core.model import Model, checked_model, species_names, started_at
from fwlib._core.seasons import own_names
from fwlib._core.web import FoodWeb
from fwlib._solve.network import Network, network_of
from fwlib.errors import InputError, SimulationError
from fwlib.seasonal._analyse import search
from fwlib.seasonal._analyse.adjustments import PARAMETERS, applied, described
from fwlib.seasonal._analyse.choices import COUNT_ERROR, chosen_changes, chosen_counts
from fwlib.seasonal._analyse.diagnostics import seasonal_means
from fwlib.seasonal._analyse.keys import Key
from fwlib.seasonal._analyse.multipliers import multipliers_of
from fwlib.seasonal._analyse.yearly import is_yearly_from_the_start, runs_over, settled
from fwlib.seasonal._estimate.gaps import FilledWeb, fill_gaps
from fwlib.seasonal._simulate.run import Run, simulate

MOST_SPECIES = 500
MOST_LINKS = 10_000
_WORTH_THREADS = 1000  # With fewer unknowns, the threads of linear algebra only slow each other.
_YEARS = 100  # For which a balance is checked.
_STRAYED = 1.25  # The check fails if a species' spring biomass varies by this factor,
_MISSED = 10  # or if a count is missed by this one.
_MOST_NAMED = 8  # Species, in one sentence.


@dataclass(frozen=True, eq=False, repr=False)
class Balance:
    """What `balance` found. Trust ``model`` only if ``balanced`` is true.

    Attributes:
        model: With the changed parameters, and started on its cycle. A harvest's season that runs
            on into the next year is split in two, so that the first year has the whole of it.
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
    error: float | Mapping[Key, float] = COUNT_ERROR,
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
    _require_small_and_yearly(model)
    # The search runs only the first year, so that must be like all the others.
    yearly = settled(model) if any(map(runs_over, model.changes)) else model
    network = network_of(yearly, forcing)
    fit = chosen_counts(model, web if isinstance(web, FlowWeb) else fill_gaps(web), counts, error)
    parameters = chosen_changes(model, priors, fixed)
    unknowns = _unknowns(parameters, seed)
    found = _search(replace(network, start=_first_guess(model, fit)), fit, unknowns)

    logs = pd.Series(found.logs, unknowns.index)
    errors = pd.Series(found.errors, unknowns.index)
    changes = described(parameters, logs, errors, model)
    on_cycle = started_at(yearly, pd.Series(found.start, network.species))
    changed = applied(on_cycle, changes["factor"])

    problems = _doubts(found, network.species)
    fit = fit.drop(columns="error").assign(before=np.nan, after=np.nan)
    with suppress(SimulationError):
        fit["before"] = _at_the_end(simulate(model, _YEARS, forcing=forcing), fit.index)
    try:
        century = simulate(changed, _YEARS, forcing=forcing)
    except SimulationError as failure:
        problems.append(f"The century's run failed. {failure}")
    else:
        fit["after"] = _at_the_end(century, fit.index)
        problems += _faults(century, fit)
    if problems:
        message = f"The model is not balanced. {' '.join(problems)}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)

    if isinstance(web, FlowWeb):
        fit = fit.rename(own_names(web.seasons), level="season")
    changed = replace(changed, step_only=forcing == "step", balanced=not problems)
    return Balance(changed, changes, fit, forcing, found.steadied, tuple(problems))


def _require_small_and_yearly(model: Model) -> None:
    species = len(species_names(model))
    links = len(model.links)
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
            if not is_yearly_from_the_start(change)
        ]
    )


def _unknowns(parameters: pd.DataFrame, seed: int | None) -> pd.DataFrame:
    """The parameters that are not fixed, with the ``centre`` that each one's log is drawn to."""
    free = parameters[parameters["prior"] > 0].sort_index()
    kinds = np.array([PARAMETERS[name].kind for _, name in free.index])
    if seed is None:
        return free.assign(kind=kinds, centre=0.0)
    require.whole_number("seed", seed, least=0)
    return free.assign(kind=kinds, centre=np.random.default_rng(seed).normal(0, free["prior"]))


def _first_guess(model: Model, counts: pd.DataFrame) -> Floats:
    """Each species' spring count, or its starting biomass, or its smallest count."""
    observed = counts["observed"]
    start = model.species["initial_biomass"]
    springs = observed[counts["fitted"] & counts.index.isin(["spring"], level="season")]
    guess = springs.droplevel("season").reindex(start.index)
    guess = guess.fillna(start.where(start > 0))
    guess = guess.fillna(observed.groupby("species").min())
    refuse(
        [
            f"{name!r} has no biomass above 0 to balance it to. Give it a density, or leave it out."
            for name in guess.index[guess.isna()]
        ]
    )
    return guess.to_numpy()


def _search(network: Network, counts: pd.DataFrame, unknowns: pd.DataFrame) -> search.Found:
    is_small = len(unknowns) + len(network.start) < _WORTH_THREADS
    import_module("scipy.linalg")  # The limit reaches only libraries that are loaded already.
    with threadpool_limits(1 if is_small else None, "blas"):
        return search.search(network, counts[counts["fitted"]], unknowns)


def _doubts(found: search.Found, species: pd.Index) -> list[str]:
    """What the search itself can tell against its result."""
    problems = []
    if not found.left < search.CONVERGED:  # NaN has not converged either.
        problems.append(
            f"The search did not converge: it stopped {found.left:.2g} standard errors short of "
            "the best balance. Check the largest changes for a mistake in the tables."
        )
    restless = species[np.abs(found.change) > search.RESTLESS]
    if not restless.empty:
        problems.append(
            f"No change within the priors stops the yearly rise or fall of {_listed(restless)}. "
            "Widen the priors, or hold less fixed."
        )
        return problems  # There is no cycle to be stable.
    largest = multipliers_of(found.slopes, species).iloc[0]
    if largest["modulus"] > search.STABLE:
        verdict = "unstable" if largest["modulus"] > 1 / search.STABLE else "neutral"
        problems.append(
            f"The cycle is {verdict}: a small disturbance, mostly of {largest['species']!r}, is "
            f"multiplied by {largest['modulus']:.3g} each year. Stronger self-limitation may "
            "steady it."
        )
    return problems


def _at_the_end(run: Run, rows: pd.Index) -> Floats:
    """The `seasonal_means` for some rows of species and season, and 0 for the extinct."""
    means = seasonal_means(run)
    means.loc[run.extinct] = 0.0
    return pd.Series(means.stack(future_stack=True))[rows].to_numpy()


def _faults(century: Run, fit: pd.DataFrame) -> list[str]:
    """How the run failed to keep to its first year, or if it did keep to it, to the counts."""
    faults = []
    if not century.extinct.empty:
        faults.append(f"Within {_YEARS} years the run loses {_listed(century.extinct)}.")
    springs = century.biomass.iloc[:: round(century.samples_per_year)][century.persisting]
    strayed = springs.columns[springs.max() > _STRAYED * springs.min()]
    if not strayed.empty:
        faults.append(f"The run leaves the cycle, by over 25% in spring, for {_listed(strayed)}.")
    if faults:
        return faults

    ratios = (fit["after"] / fit["observed"])[fit["fitted"] & (fit["after"] > 0)]
    missed = ratios.index[(ratios > _MISSED) | (ratios < 1 / _MISSED)].unique("species")
    if missed.empty:
        return []
    return [f"A count is still missed more than tenfold for {_listed(missed)}."]


def _listed(species: pd.Index) -> str:
    names = ", ".join(map(repr, species[:_MOST_NAMED]))
    if len(species) > _MOST_NAMED:
        return f"{names} and {len(species) - _MOST_NAMED} more"
    return names
