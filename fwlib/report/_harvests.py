"""Harvests that a model bears, and that no real population could."""

import math
from itertools import pairwise

import numpy as np
import pandas as pd

from fwlib._core.change import has_harvest
from fwlib._core.flows import FlowWeb
from fwlib._core.web import FoodWeb
from fwlib._core.words import words_of
from fwlib._solve.network import network_of
from fwlib._solve.timetable import switches, timetable
from fwlib.report._parts import number
from fwlib.seasonal import FilledWeb, Run
from fwlib.seasonal._estimate.replacement import replacement_rates

_OPTION = "--limit-growth (limit_growth=True in Python)"
_MOST_SAID = 4  # Species. The scenario's table marks them all.


def doubtful_harvests(
    run: Run, web: FoodWeb | FilledWeb | FlowWeb | None, replaceable: "pd.Series[float] | None"
) -> pd.DataFrame:
    """By species: a yearly ``harvest`` above what is ``replaceable``, or where that is unknown.

    The rates that are given serve only if there is no ``web`` to work them out from.
    """
    model = run.model
    if model.limit_growth or not has_harvest(model.changes):
        return pd.DataFrame(columns=["harvest", "replaceable"], dtype=float)
    if web is not None:
        replaceable = replacement_rates(web)
    may_outgrow = model.species.index if words_of(model).of_flows else model.predators.index
    table = pd.DataFrame({"harvest": _heaviest_year(run)[may_outgrow]})
    table["replaceable"] = np.nan if replaceable is None else replaceable
    return table[(table["harvest"] > 0) & ~(table["harvest"] <= table["replaceable"])]


def _heaviest_year(run: Run) -> "pd.Series[float]":
    """Each species' harvest rate, averaged over the year in which it is highest."""
    network = network_of(run.model, run.forcing)
    in_force = timetable(network)
    years = math.ceil(run.years)
    totals = np.zeros((years, len(network.species)))
    for begin, end in pairwise(sorted({*range(years + 1), *switches(network, years)})):
        if begin < run.years:
            totals[math.floor(begin)] += (end - begin) * in_force((begin + end) / 2).harvest
    return pd.Series(totals.max(axis=0), network.species)


def harvest_notes(doubtful: pd.DataFrame) -> "pd.Series[str]":
    """What to put beside each such species' result in a table."""
    notes = [
        f"Its harvest may be more than it can replace. Use {_OPTION}."
        if np.isnan(most)
        else f"Its harvest is more than the {number(most)} a year it can replace. Use {_OPTION}."
        for most in doubtful["replaceable"]
    ]
    return pd.Series(notes, doubtful.index, dtype=str)


def harvest_sentences(
    doubtful: pd.DataFrame, comparison: pd.DataFrame | None, names: "pd.Series[str]"
) -> list[str]:
    """The same for the findings, with the number that is in doubt."""
    if doubtful.empty:
        return []
    said = []
    for name in doubtful.index[:_MOST_SAID]:
        harvest, most = doubtful.loc[name]
        ratio = np.nan if comparison is None else comparison["ratio"][name]
        result = f"the {names[name]}" + ("" if np.isnan(ratio) else f" (×{number(ratio)})")
        if np.isnan(most):
            said.append(
                f"Take care with the result for {result}: what it can replace is not known here, "
                f"and may be less than its harvest of {number(harvest)} a year."
            )
        else:
            said.append(
                f"Do not trust the result for {result}: its harvest of {number(harvest)} a year is "
                f"more than the {number(most)} that it could really replace."
            )
    if len(doubtful) > _MOST_SAID:
        said.append(f"The same goes for {len(doubtful) - _MOST_SAID} more.")
    said.append(f"This model does not limit growth. Estimate it with {_OPTION}.")
    return [" ".join(said)]
