"""A scenario beside its base."""

from typing import TypeVar

import numpy as np
import pandas as pd

from fwlib._core.checks import described, require
from fwlib._core.forcing import USUAL, Forcing
from fwlib._core.model import Model
from fwlib.errors import InputError
from fwlib.seasonal._analyse.diagnostics import seasonal_means
from fwlib.seasonal._simulate.ensemble import Ensemble
from fwlib.seasonal._simulate.run import Run, simulate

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

    - base, scenario: its biomass in g/ha, as the average of the four `seasonal_means`, or 0 if it
      ends extinct. In a run of under a year, it is the last biomass.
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
        InputError: if the two differ in kind or species, or two runs in length or forcing.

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
        changed, unchanged = (simulate(model, years, forcing=forcing) for model in (scenario, base))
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

    A biomass is the average of the four `seasonal_means`, or 0 if the species ends extinct. So the
    ratio is 0 for a species that is lost, infinite for one that is saved, and empty for one that
    is extinct in both. A row for each member, a column for each species.
    """
    require.kind("runs", runs, Ensemble)
    require.kind("reference", reference, Run)
    require.species(runs.final_biomass.columns, reference.biomass.columns, "reference species")
    after = closing_biomasses(runs)
    return after / closing_biomass(reference)[after.columns]


def closing_biomass(run: Run) -> "pd.Series[float]":
    """The average of the four `seasonal_means`, or 0 if extinct. Under a year, the last biomass."""
    last = run.biomass.iloc[-1]
    return seasonal_means(run).mean(axis=1).where(last > 0, 0.0) if run.years >= 1 else last


def closing_biomasses(runs: Ensemble) -> pd.DataFrame:
    """The `closing_biomass` of each member."""
    means = runs.seasonal_biomass.T.groupby("species", sort=False).mean().T
    last, is_short = runs.final_biomass, runs.seasonal_biomass.isna().all().any()
    return (last if is_short else means).mask(last == 0, 0.0)


def _require_same_species(scenario: pd.Index, base: pd.Index) -> None:
    require.species(scenario, base, "species of the base")
    require.species(base, scenario, "species of the scenario")


def _of_runs(scenario: Run, base: Run) -> pd.DataFrame:
    _require_same_species(scenario.biomass.columns, base.biomass.columns)
    if (scenario.years, scenario.forcing) != (base.years, base.forcing):
        raise InputError(
            f"The scenario ran for {scenario.years:g} years with the {scenario.forcing}, and the "
            f"base for {base.years:g} with the {base.forcing}. Run the two alike."
        )

    table = pd.DataFrame({"base": closing_biomass(base), "scenario": closing_biomass(scenario)})
    was, now = table["base"] > 0, table["scenario"] > 0
    removals = {c for c in scenario.model.changes if c.kind == "removal"} - {*base.model.changes}
    fates = {
        "removed": ~now & table.index.isin([c.species for c in removals if c.start <= base.years]),
        "lost": was & ~now,
        "saved": now & ~was,
        "extinct in both": ~now,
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
    _require_same_species(scenario.final_biomass.columns, base.final_biomass.columns)

    now, was = closing_biomasses(scenario).loc[pairs].align(closing_biomasses(base).loc[pairs])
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
