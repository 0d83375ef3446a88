"""A scenario beside its base."""

import warnings
from typing import TypeVar

import numpy as np
import pandas as pd

from fwlib._core.cautions import caution_for
from fwlib._core.checks import described, require
from fwlib._core.forcing import USUAL, Forcing, calendar_of
from fwlib._core.model import Model
from fwlib.errors import InputError
from fwlib.seasonal._analyse.diagnostics import seasonal_means
from fwlib.seasonal._simulate.ensemble import Ensemble, HowRun, how_run
from fwlib.seasonal._simulate.run import Run, quiet_run

_Either = TypeVar("_Either", Model, Run, Ensemble)


def compare(
    scenario: _Either,
    base: _Either,
    years: float = 100,
    *,
    forcing: Forcing = USUAL,
    level: float = 0.9,
) -> pd.DataFrame:
    """How each species ends under a scenario and without it, the most changed first.

    Give two models, which are run for ``years``, and both with the step if either needs it. Or give
    two runs. Or give two ensembles whose members are pairs, such as draws with and without the
    scenario: a pair in which either member failed is left out. By species:

    - base, scenario: its biomass in g/ha, as the average of its `seasonal_means`. Without two
      seasons, those are weighted by their lengths. It is 0 if the species ends extinct, or if that
      side lacks it. In a run of under a year, it is the last biomass.
    - ratio: the second over the first. It is empty for a species that is extinct in both.
    - fate: "removed", "lost" or "saved" by the scenario, "extinct in both", or "".

    For ensembles, the first three are medians over the pairs, and in place of the fate there are:

    - low, high: the interval that holds the ratio in the central ``level`` of the pairs.
    - lost, saved: the fractions of the pairs in which the scenario does that to it.

    Args:
        scenario: A model, a run or an ensemble.
        base: The same kind of thing, without the scenario.
        years: How long to run two models.
        forcing: As in `simulate`, for two models.
        level: The share of two ensembles' pairs that the interval holds.

    Raises:
        InputError: if the two differ in kind, share no species, or were run for different lengths
            or under different forcings.

    Example:
        >>> from fwlib import datasets, seasonal
        >>> model = datasets.bialowieza_model()
        >>> table = seasonal.compare(seasonal.remove(model, "Accipiter_nisus"), model)
        >>> table["fate"]["Parus_major"]  # The great tit, without the sparrowhawk.
        'saved'
    """
    require.from_to("level", level, 0, 1)
    if isinstance(scenario, Model) and isinstance(base, Model):
        if forcing is USUAL and (scenario.step_only or base.step_only):
            forcing = "step"
        changed = quiet_run(scenario, years, forcing)
        unchanged = quiet_run(base, years, forcing)
        caution = caution_for(base, forcing) or caution_for(scenario, forcing)
        if caution:
            warnings.warn(caution, RuntimeWarning, stacklevel=2)
        return compare(changed, unchanged)
    if isinstance(scenario, Run) and isinstance(base, Run):
        table = _of_runs(scenario, base)
    elif isinstance(scenario, Ensemble) and isinstance(base, Ensemble):
        table = _of_ensembles(scenario, base, level)
    else:
        raise InputError(
            f"scenario is {described(scenario)} and base is {described(base)}. Give two models, "
            "two runs or two ensembles."
        )
    with np.errstate(divide="ignore"):
        size = np.abs(np.log(table["ratio"].to_numpy()))
    return table.iloc[np.argsort(-size, kind="stable")]


def relative_biomass(runs: Ensemble, reference: Run) -> pd.DataFrame:
    """Each member's biomass over that of a reference run of the same length and forcing.

    A biomass is the average of the `seasonal_means`, as in `compare`, or 0 if the species ends
    extinct. So the ratio is 0 for a species that is lost, infinite for one that is saved, and empty
    for one that is extinct in both. A row for each member, a column for each species.

    Raises:
        InputError: if a member and the reference differ in length or forcing.
    """
    require.kind("runs", runs, Ensemble)
    require.kind("reference", reference, Run)
    require.species(runs.final_biomass.columns, reference.biomass.columns, "reference species")
    require_like_reference(runs, reference)
    after = closing_biomasses(runs)
    return after / closing_biomass(reference)[after.columns]


def closing_biomass(run: Run) -> "pd.Series[float]":
    """The average of the `seasonal_means`, or 0 if extinct. Under a year, the last biomass."""
    last = run.biomass.iloc[-1]
    if run.years < 1:
        return last
    weights = calendar_of(run.model, run.forcing).phase_weights
    return (seasonal_means(run) * weights).sum(axis="columns").where(last > 0, 0.0)


def closing_biomasses(runs: Ensemble) -> pd.DataFrame:
    """The `closing_biomass` of each member."""
    last = runs.final_biomass
    if _is_under_a_year(runs):
        return last.copy()
    biomass = runs.seasonal_biomass
    if runs._weights is None:  # It was put together by hand.
        means = biomass.T.groupby("species", sort=False).mean().T
    else:
        weights = runs._weights[biomass.columns.get_level_values("season")].to_numpy()
        means = (biomass * weights).T.groupby("species", sort=False).sum(min_count=1).T
    return means.mask(last == 0, 0.0)


def require_like_reference(runs: Ensemble, reference: Run) -> None:
    for member, how in how_run(runs).items():
        _require_alike(f"Member {member!r}", how, "the reference", _how(reference))


def _is_under_a_year(runs: Ensemble) -> bool:
    if known := how_run(runs):
        return any(how.years < 1 for how in known.values())
    # An ensemble that does not know its length may show it by lacking a season.
    return bool(runs.seasonal_biomass.isna().all().any())


def _how(run: Run) -> HowRun:
    return HowRun(run.years, run.forcing)


def _require_alike(one_name: str, one: HowRun, other_name: str, other: HowRun) -> None:
    if one != other:
        raise InputError(
            f"{one_name} ran for {one.years:g} years with the {one.forcing}, and {other_name} for "
            f"{other.years:g} with the {other.forcing}. Run the two alike."
        )


def _require_shared_species(scenario: pd.Index, base: pd.Index) -> None:
    if scenario.intersection(base).empty:
        raise InputError("The scenario and the base have no species in common. Give one web's.")


def _of_runs(scenario: Run, base: Run) -> pd.DataFrame:
    _require_shared_species(scenario.biomass.columns, base.biomass.columns)
    _require_alike("The scenario", _how(scenario), "the base", _how(base))

    table = pd.DataFrame({"base": closing_biomass(base), "scenario": closing_biomass(scenario)})
    table = table.fillna(0.0)  # For a species that one side lacks.
    was_alive = table["base"] > 0
    is_alive = table["scenario"] > 0
    added = set(scenario.model.changes) - set(base.model.changes)
    removed = [c.species for c in added if c.kind == "removal" and c.start <= base.years]
    fates = {  # The first that fits is the one.
        "removed": ~is_alive & table.index.isin(removed),
        "lost": was_alive & ~is_alive,
        "saved": is_alive & ~was_alive,
        "extinct in both": ~is_alive,
    }
    return table.assign(
        ratio=table["scenario"] / table["base"],
        fate=np.select(list(fates.values()), list(fates), ""),
    )


def _of_ensembles(scenario: Ensemble, base: Ensemble, level: float) -> pd.DataFrame:
    if not scenario.final_biomass.index.equals(base.final_biomass.index):
        raise InputError("The ensembles differ in their members. Give one of each for every pair.")
    pairs = scenario.alive.index.intersection(base.alive.index)
    if pairs.empty:
        raise InputError("No pair of members ran. See the ensembles' failures.")
    _require_shared_species(scenario.final_biomass.columns, base.final_biomass.columns)
    bases = how_run(base)
    for member, how in how_run(scenario).items():
        if member in bases:
            _require_alike(f"Member {member!r}", how, "its base", bases[member])

    now, was = closing_biomasses(scenario).loc[pairs].align(closing_biomasses(base).loc[pairs])
    in_either = now.notna() | was.notna()
    now = now.fillna(0.0).where(in_either)
    was = was.fillna(0.0).where(in_either)
    shares = {"ratio": 0.5, "low": (1 - level) / 2, "high": (1 + level) / 2}
    # A ratio may be infinite, so there is no interpolating between two of them.
    ratios = (now / was).quantile(list(shares.values()), interpolation="nearest")
    return pd.DataFrame(
        {
            "base": was.median(),
            "scenario": now.median(),
            **{name: ratios.iloc[row] for row, name in enumerate(shares)},
            "lost": ((was > 0) & (now == 0)).mean(),
            "saved": ((was == 0) & (now > 0)).mean(),
        }
    )
