"""The trials that a model must pass before `balance` calls it balanced."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fwlib._core.arrays import Floats
from fwlib._core.forcing import Forcing
from fwlib._core.model import Model
from fwlib._solve.network import network_of
from fwlib.errors import SimulationError
from fwlib.seasonal._analyse import search
from fwlib.seasonal._analyse.diagnostics import seasonal_means
from fwlib.seasonal._analyse.diets import Diets, overlaps
from fwlib.seasonal._analyse.multipliers import multipliers_of
from fwlib.seasonal._analyse.recovery import MOST_YEARS, Recovery, Tick, recovery
from fwlib.seasonal._simulate.run import Run, quiet_run

YEARS = 100  # For which a balance is run.
_STRAYED = 1.25  # The check fails if a species' spring biomass varies by this factor,
_MISSED = 10  # or if a count is missed by this one.
# A fall in the diets' median overlap is worth a repair from the first of these, and is a problem
# from the second. No survey of diets could tell a fall of under one point.
_LEAST_FALL = 0.002
MOST_FALL = 0.01
_MOST_NAMED = 8  # Species, in one sentence.


class Century(NamedTuple):
    """How a model ends. If its run failed, only the ``failure`` is known."""

    run: Run | None
    biomass: Floats | float  # For each row of the counts.
    overlap: "pd.Series[float]"  # By predator.
    failure: str = ""


class Verdict(NamedTuple):
    after: Century
    problems: list[str]
    has_doubts: bool  # About the search, or the stability of its cycle.
    diet_fall: float = 0.0  # Of the median overlap. It is NaN if either is unknown.
    is_slow: bool = False  # A century after some cut, the community is still well off its cycle.
    fallen: frozenset[str] = frozenset()  # As in `Recovery`.

    @property
    def rank(self) -> tuple[int, bool, bool]:
        """The lower the better, and all 0 if nothing is left to repair."""
        return len(self.problems), self.is_slow, self.diet_fall > _LEAST_FALL


def century(model: Model, forcing: Forcing, counts: pd.DataFrame, diets: Diets) -> Century:
    try:
        run = quiet_run(model, YEARS, forcing)
        last = run.biomass.iloc[-1].to_numpy()
        overlap = overlaps(replace(network_of(model, forcing), start=last), diets)
    except SimulationError as failure:
        return Century(None, np.nan, pd.Series(dtype=float), str(failure))
    return Century(run, _at_the_end(run, counts.index), overlap)


def judge(
    found: search.Found, counts: pd.DataFrame, before: Century, after: Century, tick: Tick
) -> Verdict:
    """Of what a search ``found``, from the centuries of the model as given and as changed."""
    problems = _doubts(found)
    has_doubts = bool(problems)
    if after.run is None:
        problems.append(f"The century's run failed. {after.failure}")
        return Verdict(after, problems, has_doubts)
    problems += _faults(after.run, counts.assign(after=after.biomass))

    is_slow = False
    fallen: frozenset[str] = frozenset()
    if not problems:  # Otherwise there is no cycle to come back to.
        cuts = recovery(network_of(after.run.model, after.run.forcing), tick)
        problems += _traps(cuts)
        is_slow = cuts.lag > _STRAYED
        fallen = frozenset(cuts.fallen)
    was = before.overlap.median()
    now = after.overlap.median()
    if was - now > MOST_FALL:
        problems.append(
            f"The diets are matched worse than by the estimates: their median overlap falls from "
            f"{was:.1%} to {now:.1%}. Check that the counts and diets agree, or hold less fixed."
        )
    return Verdict(after, problems, has_doubts, float(was - now), is_slow, fallen)


def _traps(cuts: Recovery) -> list[str]:
    if cuts.traps.empty:
        return []
    if cuts.lost.empty:
        outcome = f"It is still elsewhere after up to {MOST_YEARS:,} years."
    else:
        outcome = f"It soon loses {_listed(cuts.lost)}."
    return [
        f"The community does not come back after a cut to a tenth of {_listed(cuts.traps)}. "
        f"{outcome} Widen the priors, or hold less fixed."
    ]


def _doubts(found: search.Found) -> list[str]:
    """What the search itself can tell against its result."""
    species = found.species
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
        verdict = "neutral"
        change = f"neither grows nor fades by {1 - search.STABLE:.1%} a year"
        if largest["modulus"] > 1 / search.STABLE:
            verdict = "unstable"
            change = f"grows by {largest['modulus'] - 1:.1%} a year"
        problems.append(
            f"The cycle is {verdict}: a small disturbance, mostly of {largest['species']!r}, "
            f"{change}. Stronger self-limitation may steady it."
        )
    return problems


def _at_the_end(run: Run, rows: pd.Index) -> Floats:
    """The `seasonal_means` for some rows of species and season, and 0 for the extinct."""
    means = seasonal_means(run)
    means.loc[run.extinct] = 0.0
    return pd.Series(means.stack(future_stack=True))[rows].to_numpy()


def _faults(run: Run, fit: pd.DataFrame) -> list[str]:
    """How the run failed to keep to its first year, or if it did keep to it, to the counts."""
    faults = []
    if not run.extinct.empty:
        faults.append(f"Within {YEARS} years the run loses {_listed(run.extinct)}.")
    springs = run.biomass.iloc[:: round(run.samples_per_year)][run.persisting]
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
