"""The report's section on the fit: the model and its simplest rivals, against the tables."""

from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from fwlib import plots, seasonal
from fwlib._core.seasons import own_names
from fwlib.errors import InputError, SimulationError
from fwlib.report._parts import image, table
from fwlib.seasonal import FilledWeb, Run
from fwlib.seasonal._analyse.counts import starting_counts
from fwlib.seasonal._analyse.diagnostics import against_counts

LAST_YEARS = 10
_FACTORS = {"Within twofold": 2, "Within tenfold": 10}
_FEWEST_SHARING = 3  # So many prey with exactly the same rise were hardly counted apart.


def fit_section(run: Run, web: FilledWeb | None) -> dict[str, Any]:
    """What the template needs for the fit, or ``why_not`` if the run cannot show one."""
    try:
        seasonal.seasonal_means(run, LAST_YEARS)
    except InputError as error:
        return {"why_not": str(error)}
    comparison = _compare(run, web)
    seen = comparison[comparison["observed"] > 0]  # There is no ratio to a count of zero.
    is_prey = seen["level"] == "prey"
    scores = {("Prey", "The model"): score(seen["log_ratio"][is_prey])}
    unhunted = _compare(_without_predators(run), web)["log_ratio"]
    scores["Prey", "No predators"] = score(unhunted[seen.index][is_prey])
    scores["Predators", "The model"] = score(seen["log_ratio"][~is_prey])

    shared = pd.Index([])
    if web is not None:
        rise = seasonal.breeding_increase(comparison).query("observed > 0")
        after = seen["log_ratio"].drop("spring", level="season", errors="ignore").droplevel(1)
        for level, of in rise.groupby("level"):
            title = f"{'Prey' if level == 'prey' else 'Predators'} after breeding"
            scores[title, "The model"] = score(after[of.index])
            scores[title, "No change from spring"] = score(of["observed"].map(np.log10))
        ratios = rise.query("level == 'prey'")["observed"].round(9)
        shared = ratios.index[ratios.map(ratios.value_counts()) >= _FEWEST_SHARING]
    scored = pd.DataFrame(scores).T.rename_axis(["biomass of", "Predicted by"])
    return {
        "why_not": None,
        "figure": image(plots.fit({"": comparison}, run.model.seasons), run.model),
        "table": table(_listing(comparison, run, web, shared), run.model),
        "scores": table(scored[scored["Compared"] > 0].reset_index("Predicted by")),
        "prey": scores["Prey", "The model"],
        "rival": scores["Prey", "No predators"],
        "filled": int(comparison["filled"].sum()),
        "shared": len(shared),
        "zeros": len(comparison) - len(seen),
    }


def score(log_ratios: "pd.Series[float]") -> dict[str, int]:
    """How many are near enough. An extinct species has no ratio, and so is a miss."""
    errors = log_ratios.abs().round(12)
    hits = {name: int((errors <= round(np.log10(f), 12)).sum()) for name, f in _FACTORS.items()}
    return {"Compared": len(errors)} | hits


def within_twofold(ratios: "pd.Series[float]") -> float:
    """The percentage of simulated ÷ observed that is near enough. A ratio of 0 is a miss."""
    return 100 * score(ratios.where(ratios > 0).transform(np.log10))["Within twofold"] / len(ratios)


def _without_predators(run: Run) -> Run:
    """The same run with its prey alone. One that then grows without limit is left out: a miss."""
    absent = dict.fromkeys(run.model.predators.index, 0.0)
    while True:
        try:
            return seasonal.simulate(
                seasonal.start_from(run.model, absent) if absent else run.model,
                run.years,
                forcing=run.forcing,
                samples_per_year=run.samples_per_year,
                tolerance=run.tolerance,
                extinction_threshold=run.extinction_threshold,
            )
        except SimulationError as error:
            if error.species in absent:
                raise
            absent[error.species] = 0.0


def _compare(run: Run, web: FilledWeb | None) -> pd.DataFrame:
    """`compare_biomass`, or with no web the same table for the starting biomasses alone."""
    if web is not None:
        return seasonal.compare_biomass(run, web, LAST_YEARS)
    return against_counts(run, starting_counts(run.model), LAST_YEARS)


def _listing(
    comparison: pd.DataFrame, run: Run, web: FilledWeb | None, shared: pd.Index
) -> pd.DataFrame:
    rows = comparison.reset_index("season")
    shown = pd.DataFrame(
        {
            "When": rows["season"].replace(own_names(run.model.seasons)),
            "Observed (g/ha)": rows["observed"],
            "Simulated (g/ha)": rows["simulated"],
            "Simulated ÷ observed": 10 ** rows["log_ratio"],
        }
    )
    if web is not None:
        mass = pd.concat([web.predators["body_mass"], web.prey["body_mass"]])
        for position, kind in enumerate(("observed", "simulated"), start=3):
            density = rows[kind].to_numpy() / mass[rows.index].to_numpy()
            shown.insert(position, f"{kind.capitalize()} (N/ha)", density)
    notes = {
        "extinct": rows["extinct"],
        "filled in": rows["filled"],
        "shared ratio": rows.index.isin(shared) & (rows["season"] != "spring"),
    }
    marks = zip(*notes.values(), strict=True)
    shown["Note"] = [", ".join(compress(notes, row)) for row in marks]
    return shown
