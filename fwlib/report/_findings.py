"""What a run found, in sentences, and the tables behind them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from fwlib import seasonal
from fwlib._core.cautions import ignored_lengths, off_balance
from fwlib._core.change import Change, amount
from fwlib._core.checks import counted
from fwlib._core.flows import FlowWeb
from fwlib._core.model import Model
from fwlib._core.seasons import days_of
from fwlib._core.web import FoodWeb
from fwlib._core.words import words_of
from fwlib.plots._names import IN_PROSE, short_names
from fwlib.report._causes import causes, sliding
from fwlib.report._fit import within_twofold
from fwlib.report._harvests import doubtful_harvests, harvest_sentences
from fwlib.report._parts import number
from fwlib.seasonal import Balance, Ensemble, FilledWeb, Run

_MOVED = 1.1  # A biomass has changed if it has done so by this factor.
_MOST_NAMED = 4  # In a list. The rest are counted.
_MOST_MEANINGS = 2  # Of a balance's changes.
_MOST_MOVED = 3
_MOST_CAUSES = 3
_CENTRAL_90 = (0.05, 0.95)
_VERBS = {
    "removal": "removes",
    "introduction": "introduces",
    "harvest": "harvests",
    "growth": "changes the growth of",
    "migration": "sends away",
    "arrival": "sends away",
}


class Findings(NamedTuple):
    sentences: list[str]
    lost: pd.DataFrame  # From `causes`.
    sliding: pd.DataFrame  # The same, and the last year's ``fall``.
    comparison: pd.DataFrame | None  # From `compare`, with the draws' intervals if there are any.
    outlook: pd.DataFrame | None
    harvests: pd.DataFrame  # From `doubtful_harvests`.


def findings(
    run: Run,
    base: Run | None = None,
    balance: Balance | None = None,
    draws: Ensemble | None = None,
    base_draws: Ensemble | None = None,
    web: FoodWeb | FilledWeb | FlowWeb | None = None,
    replaceable: "pd.Series[float] | None" = None,
) -> Findings:
    """The arguments are those of `html_report`. ``replaceable`` stands in for a web's own rates."""
    names = short_names(run.model, IN_PROSE)
    if base is not None:  # It may have species that the scenario lacks.
        names = names.combine_first(short_names(base.model, IN_PROSE))
    falls = sliding(run)
    why = causes(run, run.extinct.append(falls.index))
    lost = why.loc[run.extinct]
    falling = why.loc[falls.index].assign(fall=falls)

    said = _of_balance(run, balance)
    said.append(_of_survivors(run))
    said += _of_returns(run, names)
    if caution := ignored_lengths(run.model, run.forcing):
        said.append(caution)
    comparison = None
    if base is not None:
        comparison = _comparison(run, base, draws, base_draws)
        said.append(_of_scenario(run, base, comparison, names))
        said.append(_of_biomasses(comparison, names))
    harvests = doubtful_harvests(run, web, replaceable)
    said += harvest_sentences(harvests, comparison, names)
    said += _of_losses(lost, names)
    if len(falling):
        said.append(_of_sliding(falling, names))
    outlook = None
    if draws is not None:
        outlook = seasonal.outlook(draws) if len(draws.alive) else None
        said.append(_of_draws(draws, outlook, names))
    return Findings(said, lost, falling, comparison, outlook, harvests)


def _comparison(
    run: Run, base: Run, draws: Ensemble | None, base_draws: Ensemble | None
) -> pd.DataFrame:
    comparison = seasonal.compare(run, base)
    if draws is None or base_draws is None:
        return comparison
    ran_both_ways = draws.alive.index.intersection(base_draws.alive.index)
    if ran_both_ways.empty:
        return comparison
    paired = seasonal.compare(draws, base_draws)
    return comparison.join(paired[["low", "high", "lost", "saved"]])


def _listed(things: Iterable[str]) -> str:
    """Some things as in "a, b and c", or in "a, b, c, d and 2 more"."""
    parts = list(things)
    unnamed = len(parts) - _MOST_NAMED
    if unnamed > 1:
        parts = [*parts[:_MOST_NAMED], f"{unnamed} more"]
    if len(parts) <= 1:
        return "".join(parts)
    return f"{', '.join(parts[:-1])} and {parts[-1]}"


def _of_balance(run: Run, balance: Balance | None) -> list[str]:
    if run.model.balanced is False:
        problems = () if balance is None else balance.problems
        return [" ".join(["Balancing failed, so do not rely on these results.", *problems])]
    if caution := off_balance(run.model, run.forcing):
        return [caution]
    if balance is None:
        return ["The model was balanced to its counts."] if run.model.balanced else []
    fit = balance.fit.query("fitted")
    before = within_twofold(fit["before"] / fit["observed"])
    after = within_twofold(fit["after"] / fit["observed"])
    said = (
        f"Balanced to its counts, the model keeps every species for a century, and has "
        f"{after:.0f}% of the {len(fit)} fitted biomasses within twofold, "
        f"against {before:.0f}% before. A fit is to be expected, so judge it "
        "by what had to change."
    )
    meanings = [meaning for meaning in balance.changes["meaning"] if meaning]
    words = words_of(run.model)
    soundness = f"The community comes back after any one {words.species} is cut to a tenth."
    overlap = balance.overlap.median()
    if overlap.notna().all():
        soundness += (
            f" The median {words.predator}'s diet has an overlap of {overlap['after']:.0%} with "
            f"the observed one, against {overlap['before']:.0%} before."
        )
    return [" ".join([said, *meanings[:_MOST_MEANINGS]]), soundness]


def _of_survivors(run: Run) -> str:
    words = words_of(run.model)
    count = len(run.biomass.columns)
    noun = words.modelled if count == 1 else words.many_modelled
    return f"{len(run.persisting)} of {count} {noun} are alive at year {run.years:g}."


def _of_returns(run: Run, names: "pd.Series[str]") -> list[str]:
    """Who was lost and came back. One that starts absent was never lost."""
    returns = run.losses.dropna().query("lost > 0")
    each = [
        f"the {names[name]} (lost in year {number(lost)}, back in year {number(back)})"
        for name, lost, back in returns.itertuples()
    ]
    return [f"The run brings back {_listed(each)}."] if each else []


def _of_scenario(run: Run, base: Run, comparison: pd.DataFrame, names: "pd.Series[str]") -> str:
    """What the scenario does, and whom it loses or saves."""
    said = []
    if actions := _actions(run.model, base.model, names):
        said.append(f"The scenario {_listed(actions)}.")
    said.append(f"The unchanged model keeps {len(base.persisting)} alive.")
    for fate, verb in ("lost", "loses"), ("saved", "saves"):
        species = comparison.index[comparison["fate"] == fate]
        if len(species):
            said.append(f"The scenario {verb} the {_listed(names[species])}.")
    return " ".join(said)


def _actions(model: Model, base: Model, names: "pd.Series[str]") -> list[str]:
    """The ends of the sentence "The scenario…", as far as the two models show them."""

    def target(change: Change) -> str:
        details = {
            "harvest": f" at {amount(change, 'g')} a year",
            "introduction": f" in year {change.start:g}",
        }
        away = f" in {' and '.join(change.away)}" if change.away else ""
        return f"the {names[change.species]}{details.get(change.kind, away)}"

    new = [change for change in model.changes if change not in base.changes]
    actions = []
    for verb in dict.fromkeys(_VERBS.values()):
        if targets := dict.fromkeys(target(each) for each in new if _VERBS[each.kind] == verb):
            actions.append(f"{verb} {_listed(targets)}")
    if len(model.seasons) == len(base.seasons):
        actions += _of_calendar(model, base)
    return actions


def _of_calendar(model: Model, base: Model) -> list[str]:
    """The same for the seasons' lengths. When one is changed, all the others follow."""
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


def _of_biomasses(comparison: pd.DataFrame, names: "pd.Series[str]") -> str:
    """What the scenario does to those that live with it and without it."""

    def with_ratio(name: str) -> str:
        row = comparison.loc[name].filter(["ratio", "low", "high"]).map(number)
        interval = f"; {row['low']} to {row['high']} in 90% of the draws" if "low" in row else ""
        return f"the {names[name]} (×{row['ratio']}{interval})"

    both = comparison[comparison["fate"] == ""]
    moved = both.index[~both["ratio"].between(1 / _MOVED, _MOVED)]
    start = f"Of the {len(both)} that live under both, the scenario changes the biomass of"
    if moved.empty:
        return f"{start} none by 10%."
    most = _listed(with_ratio(name) for name in moved[:_MOST_MOVED])
    return f"{start} {len(moved)} by over 10%, most of all {most}."


def _of_losses(lost: pd.DataFrame, names: "pd.Series[str]") -> list[str]:
    """A sentence for each of the commonest causes."""
    explained = lost[~lost["cause"].isin(["", "removal"])]
    said = []
    for cause in explained["cause"].value_counts().index[:_MOST_CAUSES]:
        rows = explained[explained["cause"] == cause]
        seasons = rows["season"].value_counts()
        if len(seasons) == 1:
            when = seasons.index[0]
        else:
            when = _listed(f"{season} for {count}" for season, count in seasons.items())
        said.append(
            f"The {cause} is the main reason for the loss of the {_listed(names[rows.index])}, "
            f"and acts most in {when}."
        )
    return said


def _of_sliding(falling: pd.DataFrame, names: "pd.Series[str]") -> str:
    verb = "is" if len(falling) == 1 else "are"
    start = f"Of the survivors, {len(falling)} {verb} still falling every year."
    doomed = falling.index[falling["rate"] < 0]
    if doomed.empty:
        return f"{start} The fastest is the {names[falling.index[0]]}."
    return (
        f"{start} A longer run would lose the {_listed(names[doomed])}, unless the others change."
    )


def _of_draws(draws: Ensemble, outlook: pd.DataFrame | None, names: "pd.Series[str]") -> str:
    count = len(draws.final_biomass)
    failed = len(draws.failures)
    left_out = f"Of the {count} draws, {failed} could not be estimated, balanced or run."
    if outlook is None:
        return f"There are no intervals. {left_out}"

    low, high = np.quantile(draws.alive, _CENTRAL_90, method="nearest")
    alive = f"{low}" if low == high else f"{low} to {high}"
    said = [f"In 90% of {counted(count - failed, 'draw')} of sampling error, {alive} are alive."]
    doubtful = outlook.index[outlook["persistence"].between(*_CENTRAL_90, inclusive="neither")]
    if doubtful.empty:
        said.append("No fate is in doubt.")
    else:
        said.append(f"The fate of the {_listed(names[doubtful])} is in doubt.")
    if failed:
        said.append(left_out)
    return " ".join(said)
