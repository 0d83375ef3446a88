"""Running a multi-season model."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fwlib._core.arrays import Floats, output_times
from fwlib._core.checks import require
from fwlib.arctic._model import MultiSeasonModel, arrays, ceiling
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
        counts = ", ".join(f"{z}: {n}" for z, n in self.log["season"].value_counts().items())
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
    from fwlib.arctic import _kernel  # Importing Numba is slow.

    require.kind("model", model, MultiSeasonModel)
    model = replace(model)  # Check again: a table may have been edited in place.
    require.whole_number("seed", seed, least=0)
    require.between("years", years, _SAME_MOMENT)
    require.between("samples_per_year", samples_per_year, 0)
    require.from_to("shock", shock, 0, 10)
    require.between("tolerance", tolerance, 1e-14, 1e-2)
    species, names, lengths = model.growth.columns, model.lengths.index, model.lengths.tolist()
    if years * max(samples_per_year, 1 / min(lengths)) * len(species) > _MOST_VALUES:
        raise InputError(
            f"{years:g} years would give too much output. Ask for fewer, or fewer samples."
        )
    times = output_times(years, samples_per_year)
    order = names.tolist()
    rules = [
        (order.index(s.source), order.index(s.target), species.isin(s.watches), s)
        for s in model.switches
    ]
    (b, alpha), random = arrays(model), np.random.default_rng(seed)

    logs, labels = np.empty((len(times), len(species))), np.zeros(len(times), int)
    y = logs[0] = _log(np.array(model.initial_biomass, float))
    top = ceiling(b, alpha, np.exp(y))
    history, passed, season, start, row = [], [0] * len(lengths), 0, 0.0, 1
    while row < len(times):
        passed[season] += 1  # Counting seasons, unlike adding up their lengths, does not drift.
        end = min(sum(n * length for n, length in zip(passed, lengths, strict=True)), years)
        stop = int(times.searchsorted(end + _SAME_MOMENT))
        edges = np.minimum([start, *times[row:stop], end], end)
        spans = edges[1:] - edges[:-1]
        path = _kernel.integrate(
            b, alpha, y, np.full(len(spans), season), spans, tolerance, top, *_kernel.NO_DERIVATIVES
        )
        if not path[-1].max() < np.inf:
            at, culprit = np.argwhere(path == np.inf)[0]
            raise SimulationError(
                f"{species[culprit]!r} blew up, or changed too fast to follow, in {names[season]} "
                f"before year {edges[at]:.4g}. Check that it limits itself: α < 0 on the diagonal.",
                species[culprit],
                edges[at],
            )
        logs[row:stop], labels[row:stop], y = path[1:-1], season, path[-1]
        history.append((order[season], start, end))
        biomass, luck = np.exp(y), random.random(len(rules)).tolist()
        season = next(
            target
            for (source, target, watched, rule), draw in zip(rules, luck, strict=True)
            if source == season
            and draw < rule.probability
            and (not rule.watches or biomass[watched].sum() > rule.threshold)
        )
        start, row = end, stop
        if shock:
            y = y + shock * random.standard_normal(len(y))

    index = pd.Index(times, name="time")
    return SeasonRun(
        pd.DataFrame(np.exp(logs), index, species),
        pd.Series(names[labels], index, name="season"),
        pd.DataFrame(history, columns=["season", "start", "end"]),
        model,
    )


def _log(biomass: Floats) -> Floats:
    with np.errstate(divide="ignore"):  # An absent species is −∞, and stays so.
        return np.log(biomass)
