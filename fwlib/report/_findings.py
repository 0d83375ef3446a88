"""What a run found, in sentences, and the tables behind them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fwlib import seasonal
from fwlib._core.cautions import ignored_lengths, off_balance
from fwlib._core.checks import counted
from fwlib._core.flows import FlowWeb
from fwlib._core.web import FoodWeb
from fwlib._core.words import words_of
from fwlib.plots._names import IN_PROSE, short_names
from fwlib.report._causes import ABSENT, in_words, outcomes
from fwlib.report._fit import within_twofold
from fwlib.report._harvests import doubtful_harvests, harvest_sentences
from fwlib.report._parts import number
from fwlib.report._prose import is_or_are, listed
from fwlib.report._scenario import of_biomasses, of_catches, of_fates, what_it_did
from fwlib.seasonal import Balance, Ensemble, FilledWeb, Run
from fwlib.seasonal._analyse.trends import by_year, sliding
from fwlib.seasonal._scenarios.comparison import require_like_reference

_MOST_MEANINGS = 2  # Of a balance's changes.
_MOST_CAUSES = 3
_CENTRAL_90 = (0.05, 0.95)


class Findings(NamedTuple):
    sentences: list[str]
    outcomes: pd.DataFrame  # From `outcomes`.
    comparison: pd.DataFrame | None  # From `compare`, with the draws' intervals if there are any.
    outlook: pd.DataFrame | None
    harvests: pd.DataFrame  # From `doubtful_harvests`.
    years: dict[str, dict[str, pd.DataFrame]]  # `by_year`, of the "scenario" and of any "base".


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
    for some_draws in draws, base_draws:
        if some_draws is not None:
            require_like_reference(some_draws, run)
    names = short_names(run.model, IN_PROSE)
    ends = outcomes(run)
    years = {"scenario": by_year(run)}

    said = _of_balance(run, balance)
    said.append(_of_survivors(run))
    said += _of_returns(run, names)
    if caution := ignored_lengths(run.model, run.forcing):
        said.append(caution)
    comparison = None
    if base is not None:
        comparison = _comparison(run, base, draws, base_draws, ends)
        years["base"] = by_year(base)
        names = names.combine_first(short_names(base.model, IN_PROSE))  # It may have others.
        said.append(what_it_did(run, base, names))
        said.append(of_fates(base, comparison, names))
        said += of_biomasses(comparison, run.model, names)
    said += of_catches(run, ends["catch"], names)
    harvests = doubtful_harvests(run, web, replaceable)
    said += harvest_sentences(harvests, comparison, names)
    said += _of_losses(ends.loc[run.extinct], names)
    said += _of_sliding(ends, names)
    outlook = None
    if draws is not None:
        outlook = seasonal.outlook(draws) if len(draws.alive) else None
        said.append(_of_draws(draws, outlook, names))
    return Findings(said, ends, comparison, outlook, harvests, years)


def _comparison(
    run: Run, base: Run, draws: Ensemble | None, base_draws: Ensemble | None, ends: pd.DataFrame
) -> pd.DataFrame:
    comparison = seasonal.compare(run, base).rename_axis("species")
    if draws is not None and base_draws is not None:
        ran_both_ways = draws.alive.index.intersection(base_draws.alive.index)
        if not ran_both_ways.empty:
            paired = seasonal.compare(draws, base_draws)
            comparison = comparison.join(paired[["low", "high", "lost", "saved"]])
    return comparison.assign(
        base_yearly_fall=sliding(base),
        scenario_yearly_fall=ends["yearly_fall"],
        catch=ends["catch"],
        common_name=ends["common_name"].combine_first(base.model.species["common_name"]),
    )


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
    alive = len(run.persisting)
    return f"{alive} of {count} {noun} {is_or_are(alive)} alive at year {run.years:g}."


def _of_returns(run: Run, names: "pd.Series[str]") -> list[str]:
    """Who was lost and came back. One that starts absent was never lost."""
    returns = run.losses.dropna().query("lost > 0")
    each = [
        f"the {names[name]} (lost in year {number(lost)}, back in year {number(back)})"
        for name, lost, back in returns.itertuples()
    ]
    return [f"The run brings back {listed(each)}."] if each else []


def _of_losses(lost: pd.DataFrame, names: "pd.Series[str]") -> list[str]:
    """A sentence for each of the commonest causes."""
    explained = lost[~lost["cause"].isin(["", "removal", ABSENT])]
    causes = in_words(explained, "cause", names)
    commonest = causes.value_counts().index[:_MOST_CAUSES]
    said = []
    for cause in commonest:
        rows = explained[causes == cause]
        seasons = rows["cause_season"].value_counts().drop("", errors="ignore")
        if seasons.empty:
            when = ""
        elif seasons.iloc[0] == len(rows):
            when = f", and acts most in {seasons.index[0]}"
        else:
            by_season = listed(f"in {season} for {count}" for season, count in seasons.items())
            when = f". It acts most {by_season} of them"
        said.append(
            f"The {cause} is the main reason for the loss of the {listed(names[rows.index])}{when}."
        )
    if others := (~causes.isin(commonest)).sum():
        said[-1] += f" Other causes account for {others} more."
    return said


def _of_sliding(ends: pd.DataFrame, names: "pd.Series[str]") -> list[str]:
    falling = ends.dropna(subset="yearly_fall").sort_values("yearly_fall", ascending=False)
    if falling.empty:
        return []
    fastest = names[falling.index[0]]
    if len(falling) == 1:
        said = f"The {fastest} is still falling every year."
    else:
        said = f"Of the survivors, {len(falling)} are still falling every year."
    doomed = falling.index[falling["doomed"]]
    if not doomed.empty:
        whom = "it" if len(falling) == 1 else f"the {listed(names[doomed])}"
        said += f" More years like the last would lose {whom}."
    elif len(falling) > 1:
        said += f" The fastest is the {fastest}."
    return [said]


def _of_draws(draws: Ensemble, outlook: pd.DataFrame | None, names: "pd.Series[str]") -> str:
    count = len(draws.final_biomass)
    failed = len(draws.failures)
    left_out = f"Of the {count} draws, {failed} could not be estimated, balanced or run."
    if outlook is None:
        return f"There are no intervals. {left_out}"

    low, high = np.quantile(draws.alive, _CENTRAL_90, method="nearest")
    alive = f"{low}" if low == high else f"{low} to {high}"
    ran = counted(count - failed, "draw")
    said = [f"In 90% of {ran} of sampling error, {alive} {is_or_are(high)} alive."]
    doubtful = outlook.index[outlook["persistence"].between(*_CENTRAL_90, inclusive="neither")]
    if doubtful.empty:
        said.append("No fate is in doubt.")
    else:
        said.append(f"The fate of the {listed(names[doubtful])} is in doubt.")
    if failed:
        said.append(left_out)
    return " ".join(said)
