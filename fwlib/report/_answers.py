"""The report's sections on the user's questions: a scenario, sampling error and a balance."""

from typing import Any

import pandas as pd

from fwlib import plots
from fwlib._core.model import Model
from fwlib._core.seasons import own_names
from fwlib._core.words import words_of
from fwlib.plots._names import IN_PROSE, short_names
from fwlib.report._causes import in_words
from fwlib.report._findings import Findings
from fwlib.report._fit import within_twofold
from fwlib.report._harvests import harvest_notes
from fwlib.report._parts import Table, image, table
from fwlib.seasonal import Balance, Run

_LARGEST_SAID = 8  # Of a balance's changes.
_STAGES = ("before", "after")  # Columns of a balance's fit.
_OF_A_LOSS = {
    "level": "level",
    "lost_in_year": "Extinct at year",
    "fell_from_year": "Fell from year",
    "cause": "Main cause",
    "cause_share": "Its share (%)",
    "cause_season": "Most in",
}
_NOW = {"growth_when_rare": "Growth when rare, now (1/y)", "kept_out_by": "Held back now by"}


def answer_sections(
    run: Run, unchanged: Run, found: Findings, balance: Balance | None
) -> dict[str, Any]:
    """What the template needs. A section that was not asked for is None."""
    model = run.model
    roles = model.species["level"].map(words_of(model).role)
    names = short_names(model, IN_PROSE)
    ends = found.outcomes.assign(
        level=roles,
        cause=in_words(found.outcomes, "cause", names),
        kept_out_by=in_words(found.outcomes, "kept_out_by", names),
        cause_share=(100 * found.outcomes["cause_share"]).round(),
        yearly_fall=100 * found.outcomes["yearly_fall"],
    )
    sliding = ends.dropna(subset="yearly_fall").sort_values("yearly_fall", ascending=False)
    comparison = found.comparison
    if comparison is not None and len(found.harvests):
        notes = harvest_notes(found.harvests)
        comparison = comparison.assign(caution=notes.reindex(comparison.index, fill_value=""))
    return {
        "findings": found.sentences,
        "extinctions": _columns(ends.loc[run.extinct], model, **_OF_A_LOSS, **_NOW),
        "sliding": _columns(sliding, model, yearly_fall="Last year's fall (%)", **_NOW),
        "scenario": None if comparison is None else _scenario(comparison, model, unchanged.model),
        "outlook": None if found.outlook is None else _outlook(found.outlook, model),
        "balance": None if balance is None else _balance(balance, model),
    }


def _columns(frame: pd.DataFrame, model: Model, **headers: str) -> Table:
    """A table of those of the named columns that the frame has."""
    shown = frame.filter(list(headers)).rename(columns=headers)
    return table(shown.rename_axis("species"), model)


def _by_role(points: pd.DataFrame, model: Model) -> dict[str, pd.DataFrame]:
    words = words_of(model)
    levels = model.species["level"][points.index.get_level_values("species")].to_numpy()
    return {
        words.predators: points[levels == "predator"],
        words.many_prey: points[levels == "prey"],
    }


def _scenario(comparison: pd.DataFrame, model: Model, unchanged: Model) -> dict[str, Any]:
    base_label = f"Unchanged ({unchanged.unit})"
    scenario_label = f"Scenario ({model.unit})"
    figure = image(plots.comparison(comparison, model), model)
    for column in "catch", "trend":  # These are shown only if they say anything.
        if not comparison[column].fillna(0).astype(bool).any():
            comparison = comparison.drop(columns=column)
    percentages = 100 * comparison.filter(["lost", "saved"])  # These need draws.
    start = model.species["initial_biomass"]
    return {
        "same_start": start.eq(unchanged.species["initial_biomass"]).all(),
        "has_intervals": "low" in comparison,
        "figure": figure,
        "table": _columns(
            comparison.assign(**percentages),
            model,
            base=base_label,
            scenario=scenario_label,
            ratio="Ratio",
            caution="Caution",
            low="Low",
            high="High",
            fate="Fate",
            trend="Trend",
            catch=f"Catch ({model.unit} a year)",
            lost="Lost in draws (%)",
            saved="Saved in draws (%)",
        ),
    }


def _outlook(outlook: pd.DataFrame, model: Model) -> Table:
    rows = outlook.assign(persistence=100 * outlook["persistence"]).sort_values("persistence")
    spans = {name: f"{name.capitalize()} ({model.unit})" for name in ("low", "median", "high")}
    return _columns(rows, model, persistence="Alive in draws (%)", **spans)


def _balance(balance: Balance, model: Model) -> dict[str, Any]:
    fitted = balance.fit.query("fitted")
    panels = {stage.title(): _by_role(fitted[["observed", stage]], model) for stage in _STAGES}
    figure = plots.against(panels, f"Observed ({model.unit})", f"Simulated ({model.unit})")
    largest = balance.changes["meaning"].iloc[:_LARGEST_SAID]
    return {
        "result": balance,
        "scores": _balance_scores(balance),
        "figure": image(figure, model),
        "largest": [sentence for sentence in largest if sentence],
        "changes": _balance_changes(balance, model),
        "fit": _balance_fit(balance, model),
        "diets": _columns(100 * balance.overlap, model, before="Before (%)", after="After (%)"),
    }


def _balance_scores(balance: Balance) -> Table:
    groups = {"Fitted": balance.fit.query("fitted"), "Not fitted": balance.fit.query("not fitted")}
    scores = {}
    for title, rows in groups.items():
        if rows.empty:
            continue
        scores[title] = {"Compared": len(rows)}
        for stage in _STAGES:
            percentage = within_twofold(rows[stage] / rows["observed"])
            scores[title][f"{stage.title()} (%)"] = round(percentage)
    return table(pd.DataFrame(scores).T.rename_axis("biomasses"))


def _balance_changes(balance: Balance, model: Model) -> Table:
    changes = balance.changes.reset_index("parameter")
    changes["parameter"] = changes["parameter"].str.replace("_", " ")
    changes["determined"] = (100 * changes["determined"]).round()
    return _columns(
        changes,
        model,
        parameter="Parameter",
        estimate="Estimate",
        factor="Factor",
        low="Low",
        high="High",
        determined="Determined (%)",
    )


def _balance_fit(balance: Balance, model: Model) -> Table:
    rows = balance.fit.rename(own_names(model.seasons), level="season").reset_index("season")
    fitted = rows["fitted"].map({True: "yes", False: "no"})
    stands_in = rows["filled"].map({True: ", a mean density", False: ""})
    return _columns(
        rows.assign(fitted=fitted + stands_in.to_numpy()),
        model,
        season="When",
        fitted="Fitted",
        observed=f"Observed ({model.unit})",
        before=f"Before ({model.unit})",
        after=f"After ({model.unit})",
    )
