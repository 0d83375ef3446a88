"""The report's section on the fit: the model and its simplest rivals, against the tables."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fwlib import plots, seasonal
from fwlib._core.model import Model, started_at
from fwlib._core.seasons import own_names
from fwlib._core.words import OF_DIETS, words_of
from fwlib.errors import InputError, SimulationError
from fwlib.report._parts import image, table
from fwlib.seasonal import FilledWeb, Run
from fwlib.seasonal._analyse.counts import starting_counts
from fwlib.seasonal._analyse.diagnostics import against_counts
from fwlib.seasonal._simulate.means import LAST_YEARS
from fwlib.seasonal._simulate.run import quiet_run

_FACTORS = {"Within twofold": 2, "Within tenfold": 10}
_DECIMALS = 12  # Of a log ratio, so that a factor of exactly 2 is within twofold.
_FEWEST_SHARING = 3  # So many prey with exactly the same rise were hardly counted apart.

_Scores = dict[tuple[str, str], dict[str, int]]  # By whose biomass, and what predicts it.


def fit_section(run: Run, web: FilledWeb | None) -> dict[str, Any]:
    """What the template needs for the fit, or ``why_not`` if the run cannot show one."""
    if why_not := why_no_fit(run):
        return {"why_not": why_not}
    model = run.model
    if model.season_days is not None:
        return {"why_not": "Counts in spring and after breeding are for a model of two seasons."}
    comparison = _compare(run, web)
    seen = comparison[comparison["observed"] > 0]  # There is no ratio to a count of zero.
    is_prey = seen["level"] == "prey"
    unhunted = _compare(_without_predators(run), web).loc[seen.index]
    scores: _Scores = {
        ("Prey", "The model"): score(seen["log_ratio"][is_prey]),
        ("Prey", "No predators"): score(unhunted["log_ratio"][is_prey]),
        ("Predators", "The model"): score(seen["log_ratio"][~is_prey]),
    }
    if web is None:
        sharing = pd.Index([])
    else:
        rise = seasonal.breeding_increase(comparison).query("observed > 0")
        scores |= _scores_after_breeding(seen, rise)
        sharing = _prey_that_share_a_rise(rise)

    scored = pd.DataFrame(scores).T.rename_axis(["biomass of", "Predicted by"])
    return {
        "why_not": None,
        "figure": image(plots.fit({"": comparison}, model.seasons, model.unit), model),
        "table": table(_listing(comparison, model, web, sharing), model),
        "scores": table(scored[scored["Compared"] > 0].reset_index("Predicted by")),
        "prey": scores["Prey", "The model"],
        "rival": scores["Prey", "No predators"],
        "filled": int(comparison["filled"].sum()),
        "shared": len(sharing),
        "zeros": len(comparison) - len(seen),
    }


def why_no_fit(run: Run) -> str | None:
    """Why a run is too short, or too thinly sampled, to compare with observations."""
    try:
        seasonal.seasonal_means(run, LAST_YEARS)
    except InputError as error:
        return str(error)
    return None


def score(log_ratios: "pd.Series[float]") -> dict[str, int]:
    """How many are near enough. An extinct species has no ratio, and so is a miss."""
    errors = log_ratios.abs().round(_DECIMALS)
    counts = {"Compared": len(errors)}
    for name, factor in _FACTORS.items():
        limit = round(np.log10(factor), _DECIMALS)
        counts[name] = int((errors <= limit).sum())
    return counts


def within_twofold(ratios: "pd.Series[float]") -> float:
    """The percentage of simulated ÷ observed that is near enough. A ratio of 0 is a miss."""
    log_ratios = ratios.where(ratios > 0).transform(np.log10)
    return 100 * score(log_ratios)["Within twofold"] / len(ratios)


def _compare(run: Run, web: FilledWeb | None) -> pd.DataFrame:
    """`compare_biomass`, or with no web the same table for the starting biomasses alone."""
    if web is not None:
        return seasonal.compare_biomass(run, web, LAST_YEARS)
    return against_counts(run, starting_counts(run.model), LAST_YEARS)


def _without_predators(run: Run) -> Run:
    """The same run with its prey alone. One that then grows without limit is left out: a miss."""
    absent = run.model.predators.index.tolist()
    while True:
        changes = tuple(each for each in run.model.changes if each.species not in absent)
        try:
            return quiet_run(
                started_at(replace(run.model, changes=changes), dict.fromkeys(absent, 0.0)),
                run.years,
                forcing=run.forcing,
                samples_per_year=run.samples_per_year,
                tolerance=run.tolerance,
                extinction_threshold=run.extinction_threshold,
            )
        except SimulationError as error:
            if error.species in absent:
                raise
            absent.append(error.species)


def _scores_after_breeding(seen: pd.DataFrame, rise: pd.DataFrame) -> _Scores:
    """The model against a biomass that stays as in spring, which misses by the observed rise."""
    after = seen["log_ratio"].drop("spring", level="season", errors="ignore").droplevel("season")
    scores = {}
    for level, rows in rise.groupby("level"):
        title = f"{OF_DIETS.role(str(level), plural=True).capitalize()} after breeding"
        scores[title, "The model"] = score(after[rows.index])
        scores[title, "No change from spring"] = score(rows["observed"].map(np.log10))
    return scores


def _prey_that_share_a_rise(rise: pd.DataFrame) -> pd.Index:
    ratios = rise.query("level == 'prey'")["observed"].round(9)
    with_the_same = ratios.map(ratios.value_counts())
    return ratios.index[with_the_same >= _FEWEST_SHARING]


def _listing(
    comparison: pd.DataFrame, model: Model, web: FilledWeb | None, sharing: pd.Index
) -> pd.DataFrame:
    rows = comparison.reset_index("season")
    shown = pd.DataFrame(
        {
            "When": rows["season"].replace(own_names(model.seasons)),
            f"Observed ({model.unit})": rows["observed"],
            f"Simulated ({model.unit})": rows["simulated"],
        }
    )
    if web is not None and model.unit == words_of(web).unit:  # Only g/ha over grams gives N/ha.
        masses = pd.concat([web.predators["body_mass"], web.prey["body_mass"]])
        grams = masses[rows.index].to_numpy()
        shown["Observed (N/ha)"] = rows["observed"] / grams
        shown["Simulated (N/ha)"] = rows["simulated"] / grams
    shown["Simulated ÷ observed"] = 10 ** rows["log_ratio"]

    notes = pd.DataFrame(
        {
            "extinct": rows["extinct"],
            "filled in": rows["filled"],
            "shared ratio": rows.index.isin(sharing) & (rows["season"] != "spring"),
        }
    )
    shown["Note"] = [", ".join(notes.columns[applies]) for applies in notes.to_numpy(bool)]
    return shown
