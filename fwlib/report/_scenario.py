"""A scenario in sentences: what it did and when, and who gains and loses by it."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fwlib._core.change import ONCE, Change, amount
from fwlib._core.model import Model
from fwlib._core.seasons import days_of
from fwlib._core.words import words_of
from fwlib.report._parts import number
from fwlib.report._prose import listed
from fwlib.seasonal import Run
from fwlib.seasonal._scenarios.comparison import OF_A_DECLINE, has_moved
from fwlib.seasonal._simulate.means import closing_years

_MOST_MOVED = 3
_MOST_ACTIONS = 8
_VERBS = {
    "removal": "removes",
    "introduction": "introduces",
    "harvest": "harvests",
    "growth": "changes the growth of",
    "migration": "sends away",
    "arrival": "sends away",
}
_ON_A_DECLINE = dict(zip(OF_A_DECLINE, ("halts", "slows", "hastens"), strict=True))


def what_it_did(run: Run, base: Run, names: "pd.Series[str]") -> str:
    """As it ran. A change that both have is no part of it, though one that is given twice is."""
    added = list((Counter(run.model.changes) - Counter(base.model.changes)).elements())
    dropped = Counter(base.model.changes) - Counter(run.model.changes)
    too_late = [change for change in added if _is_too_late(change, run.years)]
    actions = _actions([each for each in added if each not in too_late], run.years, names)
    actions += of_calendar(run.model, base.model)
    actions += _of_edits(run.model, base.model, names)
    if dropped:
        undone = listed(dict.fromkeys(names[change.species] for change in dropped))
        actions.append(f"undoes a change that the unchanged model makes to the {undone}")

    said = [f"The scenario {listed(actions, _MOST_ACTIONS)}."] if actions else []
    if too_late:
        planned = listed(_actions(too_late, np.inf, names), _MOST_ACTIONS)
        said.append(
            f"The run ends at year {run.years:g}, before the scenario {planned}. "
            "So these results say nothing of that."
        )
    if not said:
        said.append("The scenario is no different from the unchanged model.")
    if run.forcing == "step" and not base.model.step_only:
        said.append("Both were run under the step.")
    return " ".join(said)


def _is_too_late(change: Change, years: float) -> bool:
    if change.kind in ONCE:
        return change.start > years
    return max(change.start, _first_year(change)) >= years


def _first_year(change: Change) -> int:
    """The first in which a series does anything."""
    return next((year for year, value in enumerate(change.by_year) if value != change.value), 0)


def _actions(changes: list[Change], years: float, names: "pd.Series[str]") -> list[str]:
    """The ends of the sentence "The scenario…". Species that meet the same are named together."""
    targets = defaultdict(list)
    for change in changes:
        targets[_VERBS[change.kind], _details(change, years)].append(names[change.species])
    return [f"{verb} the {listed(some)}{details}" for (verb, details), some in targets.items()]


def _details(change: Change, years: float) -> str:
    """How much, and when, unless that is throughout the run."""
    if change.away:
        return f" in {' and '.join(change.away)}"
    if change.kind in ONCE:
        return f" in year {change.start:g}" if change.start else ""
    if change.by_year:
        first = _first_year(change)
        change = replace(change, by_year=change.by_year[first : math.ceil(min(years, 1e9))])
        last = first + len(change.by_year) - 1
        series = f" in year {first}" if first == last else f" in years {first} to {last}"
    else:
        series = ""
    if change.kind == "harvest":
        text = f" at {amount(change, 'g')} a year{series}"
    else:
        text = series or f" by a factor of {amount(change, '.3g')}"
    end = change.start + (change.duration or np.inf)
    if change.every is not None and change.every != change.duration:
        again = "every year" if change.every == 1 else f"every {change.every:g} years"
        return f"{text} (from year {change.start:g} to {end:g}, and again {again})"
    if change.every is None and end < years:
        return f"{text} from year {change.start:g} to {end:g}"
    return f"{text} from year {change.start:g}" if change.start else text


def of_calendar(model: Model, base: Model) -> list[str]:
    """The same for the seasons' lengths. When one is changed, all the others follow."""
    if len(model.seasons) != len(base.seasons):
        return ["has other seasons"]
    if model.days_by_year != base.days_by_year:
        return ["changes the lengths of the seasons from year to year"]
    days = days_of(model).to_numpy()
    usual = days_of(base).to_numpy()
    if np.array_equal(days, usual):
        return []
    ratios = days / usual
    odd_one = 1 if len(days) == 2 else int(np.abs(ratios - np.median(ratios)).argmax())
    season = model.seasons[odd_one]
    return [f"makes {season} last {days[odd_one]:g} days in place of {usual[odd_one]:g}"]


def _of_edits(model: Model, base: Model, names: "pd.Series[str]") -> list[str]:
    """The same for what was changed in the tables."""
    mine, theirs = (each.species.select_dtypes("number").fillna(0.0) for each in (model, base))
    shared = mine.index.intersection(theirs.index)
    starts_elsewhere = mine["initial_biomass"][shared] != theirs["initial_biomass"][shared]
    whom = {
        "adds the {}": mine.index.difference(shared),
        "leaves out the {}": theirs.index.difference(shared),
        "gives the {} another starting biomass": shared[starts_elsewhere],
    }
    actions = [text.format(listed(names[some])) for text, some in whom.items() if len(some)]
    rates = [table.loc[shared].drop(columns="initial_biomass") for table in (mine, theirs)]
    # Another length of winter moves the yearly means with it.
    has_same_rates = rates[0].equals(rates[1]) or bool(of_calendar(model, base))
    has_same_links = model.links.equals(base.links) or len(shared) < max(len(mine), len(theirs))
    has_same_rules = (model.response, model.efficiency) == (base.response, base.efficiency)
    if not (has_same_rates and has_same_links and has_same_rules):
        actions.append("changes some of the rates")
    return actions


def of_fates(base: Run, comparison: pd.DataFrame, names: "pd.Series[str]") -> str:
    said = [f"The unchanged model keeps {len(base.persisting)} alive."]
    for fate, verb in ("lost", "loses"), ("saved", "saves"):
        species = comparison.index[comparison["fate"] == fate]
        if len(species):
            said.append(f"The scenario {verb} the {listed(names[species])}.")
    for trend, verb in _ON_A_DECLINE.items():
        species = comparison.index[comparison["trend"] == trend]
        if len(species):
            said.append(f"It {verb} the decline of the {listed(names[species])}.")
    return " ".join(said)


def of_biomasses(comparison: pd.DataFrame, model: Model, names: "pd.Series[str]") -> list[str]:
    """What the scenario does to those that live with it and without it."""
    both = comparison[comparison["fate"] == ""]
    if both.empty:
        return []
    moved = both[has_moved(both["ratio"])]
    words = words_of(model)
    if moved.empty:
        return [f"No {words.species} that lives under both gains or loses over 10% of its biomass."]
    if len(both) == 1:
        count = f"The one {words.species} that lives under both gains or loses over 10%"
    else:
        verbs = "gains or loses" if len(moved) == 1 else "gain or lose"
        count = f"Of the {len(both)} that live under both, {len(moved)} {verbs} over 10%"
    # The ratio of one that the base is losing says only how long the run was.
    largest = moved[~moved["trend"].isin(OF_A_DECLINE)].iloc[:_MOST_MOVED]
    if largest.empty:
        return [f"{count}."]
    named = listed(f"the {names[name]} ({_ratio(largest.loc[name])})" for name in largest.index)
    if len(largest) == len(moved):
        return [f"{count}: {named}."]
    apart = "Declines apart, the" if moved["trend"].isin(OF_A_DECLINE).any() else "The"
    largest_are = "change is that" if len(largest) == 1 else "changes are those"
    return [f"{count}. {apart} largest {largest_are} of {named}."]


def _ratio(row: "pd.Series[Any]") -> str:
    text = f"×{number(row['ratio'])}"
    if row["trend"]:
        text += f", and {row['trend']}"
    low, high = row.get("low", np.nan), row.get("high", np.nan)
    if np.isnan(low):
        return text
    if low > 0 and high < np.inf:
        return f"{text}; {number(low)} to {number(high)} in 90% of the draws"
    if 0 < low < np.inf:
        return f"{text}; at least {number(low)} in 95% of the draws"
    if 0 < high < np.inf:
        return f"{text}; at most {number(high)} in 95% of the draws"
    return f"{text}; in the draws, one of the two runs often loses it"


def of_catches(run: Run, catches: "pd.Series[float]", names: "pd.Series[str]") -> list[str]:
    """For each species that the run harvests, whether or not a scenario added that."""
    hunts = [each for each in run.model.changes if each.kind == "harvest"]
    hunted = dict.fromkeys(each.species for each in hunts if not _is_too_late(each, run.years))
    if not hunted:
        return []
    unit = run.model.unit
    amounts = [f"{number(catches[name])} {unit} of {names[name]}" for name in hunted]
    years = closing_years(run.years)
    when = {0: "the run", 1: "the last year"}.get(years, f"the last {years} years")
    return [f"Over {when}, the yearly catch is {listed(amounts)}."]
