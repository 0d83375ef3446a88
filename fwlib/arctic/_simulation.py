"""Running a multi-season model."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwlib._core.arrays import Floats, output_times
from fwlib._core.checks import require
from fwlib.arctic._model import MultiSeasonModel, Switch, arrays, ceiling
from fwlib.errors import InputError, SimulationError

_MOST_VALUES = 1e8
_SAME_MOMENT = 1e-9  # years. A sample this near the end of a season is at its end.


@dataclass(frozen=True, eq=False, repr=False)
class SeasonRun:
    """The result of `simulate`.

    Attributes:
        biomass: A row for each ``time`` (years), and a column for each species.
        season: For each of those times, the season that led up to it.
        log: A row for each season as it came: its name, and its start and end in years.
    """

    biomass: pd.DataFrame
    season: "pd.Series[str]"
    log: pd.DataFrame
    model: MultiSeasonModel

    @property
    def shares(self) -> "pd.Series[float]":
        """The fraction of the run that each season took."""
        time = (self.log["end"] - self.log["start"]).groupby(self.log["season"]).sum()
        return time.reindex(self.model.lengths.index, fill_value=0.0).div(time.sum())

    def __repr__(self) -> str:
        seasons = self.log["season"].value_counts()
        counts = ", ".join(f"{season}: {count}" for season, count in seasons.items())
        return f"<SeasonRun of {self.biomass.index[-1]:g} years ({counts})>"


def simulate(
    model: MultiSeasonModel,
    years: float = 100,
    seed: int = 0,
    samples_per_year: float = 12,
    tolerance: float = 1e-9,
    shock: float = 0,
) -> SeasonRun:
    """Integrate each season exactly to its end, and choose the next by the model's switches.

    There is no extinction threshold: a species may become very rare, and return.

    Args:
        model: The seasons and their rules.
        years: How long to run. It is always the last time in the output.
        seed: For the switches. Each has one draw after every season, used or not, so runs with
            one seed and different thresholds have the same luck.
        samples_per_year: Rows of output a year.
        tolerance: The error allowed in one step, in any log biomass.
        shock: The standard deviation of a random jump in each log biomass, after each season. The
            paper has none.

    Raises:
        SimulationError: if a biomass blows up, or changes too fast to follow.

    Example:
        >>> from fwlib import arctic, datasets
        >>> run = arctic.simulate(datasets.bylot_model(), years=20, seed=0)
        >>> sorted(set(run.season))
        ['low summer', 'peak summer', 'winter']
    """
    require.kind("model", model, MultiSeasonModel)
    model = replace(model)  # Check again: a table may have been edited in place.
    require.whole_number("seed", seed, least=0)
    require.between("years", years, _SAME_MOMENT)
    require.between("samples_per_year", samples_per_year, 0)
    require.from_to("shock", shock, 0, 10)
    require.between("tolerance", tolerance, 1e-14, 1e-2)
    values_a_year = max(samples_per_year, 1 / min(model.lengths))
    if years * values_a_year * len(model.initial_biomass) > _MOST_VALUES:
        raise InputError(
            f"{years:g} years would give too much output. Ask for fewer, or fewer samples."
        )
    times = output_times(years, samples_per_year)
    return _run(model, years, times, tolerance, shock, np.random.default_rng(seed))


def _run(
    model: MultiSeasonModel,
    years: float,
    times: Floats,
    tolerance: float,
    shock: float,
    random: np.random.Generator,
) -> SeasonRun:
    from fwlib.arctic._kernel import NO_DERIVATIVES, integrate  # Importing Numba is slow.

    species = model.growth.columns
    names = model.lengths.index.tolist()
    lengths = model.lengths.tolist()
    rules = _rules(model)
    b, alpha = arrays(model)
    with np.errstate(divide="ignore"):  # An absent species is −∞, and stays so.
        state = np.log(np.array(model.initial_biomass, float))
    top = ceiling(b, alpha, np.exp(state))

    logs = np.empty((len(times), len(species)))
    logs[0] = state
    seasons = np.zeros(len(times), int)
    history = []
    passed = [0 for _ in lengths]  # Counting seasons, unlike adding up lengths, does not drift.
    season = 0
    start = 0.0
    row = 1  # The first that is not yet filled.
    while row < len(times):
        passed[season] += 1
        elapsed = sum(count * length for count, length in zip(passed, lengths, strict=True))
        end = min(elapsed, years)
        stop = int(times.searchsorted(end + _SAME_MOMENT))
        edges = np.minimum([start, *times[row:stop], end], end)
        spans = edges[1:] - edges[:-1]
        path = integrate(
            b, alpha, state, np.full(len(spans), season), spans, tolerance, top, *NO_DERIVATIVES
        )
        state = path[-1]
        if not state.max() < np.inf:
            raise _blow_up(path, edges, species, names[season])
        logs[row:stop] = path[1:-1]
        seasons[row:stop] = season
        history.append((names[season], start, end))

        season = _next_season(rules, season, np.exp(state), random)
        if shock:
            state = state + shock * random.standard_normal(len(state))
        start = end
        row = stop

    index = pd.Index(times, name="time")
    return SeasonRun(
        biomass=pd.DataFrame(np.exp(logs), index, species),
        season=pd.Series(model.lengths.index[seasons], index, name="season"),
        log=pd.DataFrame(history, columns=["season", "start", "end"]),
        model=model,
    )


class _Rule(NamedTuple):
    """A switch, with positions in place of its names."""

    switch: Switch
    source: int
    target: int
    watched: NDArray[np.bool_]  # By species.


def _rules(model: MultiSeasonModel) -> list[_Rule]:
    seasons = model.lengths.index.tolist()
    return [
        _Rule(
            switch,
            source=seasons.index(switch.source),
            target=seasons.index(switch.target),
            watched=model.growth.columns.isin(switch.watches),
        )
        for switch in model.switches
    ]


def _next_season(
    rules: list[_Rule], season: int, biomass: Floats, random: np.random.Generator
) -> int:
    draws = random.random(len(rules)).tolist()
    for (switch, source, target, watched), draw in zip(rules, draws, strict=True):
        if source != season or draw >= switch.probability:
            continue
        if not switch.watches or biomass[watched].sum() > switch.threshold:
            return target
    raise AssertionError("A model has a switch that is sure to be taken from each season.")


def _blow_up(path: Floats, times: Floats, species: pd.Index, season: str) -> SimulationError:
    """The error for a path on which the solver has marked a species as infinite."""
    at, culprit = np.argwhere(path == np.inf)[0]
    return SimulationError(
        f"{species[culprit]!r} blew up, or changed too fast to follow, in {season} "
        f"before year {times[at]:.4g}. Check that it limits itself: α < 0 on the diagonal.",
        species[culprit],
        times[at],
    )
