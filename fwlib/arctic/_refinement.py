"""The supplement's refinement algorithm (§2): fit a few years, add more, and restart on failure."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fwlib._core.arrays import Floats
from fwlib._core.checks import Problems, as_list, refuse, require
from fwlib.arctic._fitting import Space, Window
from fwlib.arctic._model import MultiSeasonModel, arrays, equilibria
from fwlib.errors import InputError

# The supplement gives no numbers for these. They are ours.
_SPREAD = 0.3  # Of the cloud of guesses, in logs.
_FLOOR = 0.1  # Of a species' mean count.
_SMALL_MOVE = 0.25  # A root mean square change of the log parameters that never counts as drifting.
_LEAST_VARIATION = 1.2  # Highest over lowest, of the fitted series that has the most weight.


@dataclass(frozen=True, eq=False)
class Segment:
    """Years that one set of parameters describes.

    Attributes:
        model: With those parameters, and with the biomasses of the first year's count.
        fitted: Its biomass at each count, by year and species.
        error: The weighted root mean square of its log errors.
        accepted: False if even its first years could not be fitted well.
    """

    model: MultiSeasonModel
    fitted: pd.DataFrame
    error: float
    accepted: bool


@dataclass(frozen=True, eq=False, repr=False)
class Refinement:
    """The result of `refine`.

    Attributes:
        segments: In order of time.
        history: A row for each fit: its first and last year, its error, the distance that the
            parameters moved, and the verdict, which is "accepted" or the grounds for rejection.
    """

    segments: tuple[Segment, ...]
    history: pd.DataFrame
    observed: pd.DataFrame

    def __repr__(self) -> str:
        spans = (f"{s.fitted.index[0]}–{s.fitted.index[-1]}" for s in self.segments)
        return f"<Refinement: {', '.join(spans)}>"


def refine(
    model: MultiSeasonModel,
    observed: pd.DataFrame,
    calendar: Mapping[int, Sequence[str]],
    weights: Mapping[str, float] | None = None,
    *,
    most_error: float = 0.5,
    step: int = 3,
    cloud: int = 6,
    reach: float = 10,
    free_links: Sequence[str] | None = None,
    reject_on: str = "either",
    seed: int = 0,
) -> Refinement:
    """Fit a model to yearly counts, in as many segments as it needs.

    1. Initialise: scatter a cloud of guesses about the best one so far.
    2. Iterate: from each, minimise the weighted squared log errors, plus a cost for any season
       without a positive equilibrium, within bounds. Keep the best.
    3. Decide: reject it if (a) its error is too large, or the parameters moved further than in the
       step before; or if (b) its dynamics are poor, being flat or without positive equilibria.
    4. Refine: if it is accepted, add ``step`` more years, and go back to 1.
    5. Restart: if not, end the segment at the last accepted fit, and start anew on the later years.

    Args:
        model: The first guess. Its growth rates and self-limitation are refined.
        observed: Biomass by year and species. An empty cell, or a missing year, is left out.
        calendar: For each year but the first, the seasons from the count before up to its own.
        weights: By species; 1 if not given. The heaviest is the one that must not be flat.
        most_error: The largest error to accept: 0.5 is a typical miss by a factor of 1.65. A tenth
            of a species' mean is added to its counts and fits, so that 0 has a logarithm.
        step: Years to add at a time.
        cloud: How many guesses, of which the first is the best so far.
        reach: The factor by which a parameter may differ from the first guess.
        free_links: The seasons whose other interactions are refined too; by default, the first.
        reject_on: "either" of (a) and (b), or "both", which is the supplement's own rule.
        seed: For the clouds.
    """
    import joblib  # Slow to import.

    require.kind("model", model, MultiSeasonModel)
    model = replace(model)
    for name, value, least in ("step", step, 2), ("cloud", cloud, 1), ("seed", seed, 0):
        require.whole_number(name, value, least)
    problems = Problems()
    problems.between("most_error", most_error, 0)
    problems.between("reach", reach, 1)
    problems.choice("reject_on", reject_on, ("either", "both"))
    refuse(problems)
    observed, weight = _checked_counts(observed, weights or {}, model)
    years = observed.index
    seasons = _checked_calendar(calendar, years[1:], model)
    space = _space(model, free_links, reach)
    usual = observed.mean().replace(0.0, np.nan).fillna(model.initial_biomass).to_numpy()
    usual = np.where(usual, usual, usual.max() or 1)
    counted = np.flatnonzero(observed.notna().any(axis="columns"))
    random, history = np.random.default_rng(seed), []

    def window(first: int, stop: int) -> Window:
        order = np.array([season for year in seasons[first : stop - 1] for season in year], int)
        counts = np.cumsum([0, *map(len, seasons[first : stop - 1])])
        lengths, rows = model.lengths.to_numpy()[order], observed.to_numpy()[first:stop]
        return Window(space, rows, weight, _FLOOR * usual, order, lengths, counts)

    def grow(first: int, best: Floats, parallel: Any) -> tuple[Segment, Floats, int]:
        """Steps 1–4: the segment from one year on, its parameters, and where it stops."""
        count = observed.iloc[first].to_numpy()
        start = np.log(np.maximum(np.where(np.isnan(count), usual, count) / (_FLOOR * usual), 0.1))
        middle = np.concatenate([np.zeros(space.size), start])
        bounds = middle - space.reach, middle + space.reach
        point, last_move, stop = np.concatenate([best, start]), math.inf, first
        kept: Segment | None = None
        while True:
            # Years with no count show nothing, so go on to the next that has one.
            end = min(max(stop + step, counted[counted >= stop][0] + 1), len(years))
            data = window(first, end)
            guesses = point + _SPREAD * random.standard_normal((cloud, len(point)))
            jobs = (joblib.delayed(data.fit)(g, best, bounds) for g in (point, *guesses[1:]))
            found = min(parallel(jobs), key=lambda fit: fit[0])[1]
            move = float(np.sqrt(np.mean((found[: space.size] - best) ** 2)))
            trial = _segment(model, data, found, years[first:end])
            drifting = move > max(last_move, _SMALL_MOVE)
            verdict = _verdict(trial, most_error, drifting, weight.argmax(), reject_on)
            history.append((years[first], years[end - 1], trial.error, move, verdict))
            if verdict != "accepted":
                return (kept, best, stop) if kept else (replace(trial, accepted=False), best, end)
            kept, point, best, last_move, stop = trial, found, found[: space.size], move, end
            if stop == len(years):
                return kept, best, stop

    segments, first, best = [], 0, np.zeros(space.size)
    with joblib.Parallel(-1, prefer="threads") as parallel:
        while first < len(years):
            segment, best, stop = grow(first, best, parallel)
            segments.append(segment)
            first = min(counted[counted >= stop], default=len(years))
    columns = ["first", "last", "error", "distance", "verdict"]
    return Refinement(tuple(segments), pd.DataFrame(history, columns=columns), observed)


def _segment(model: MultiSeasonModel, data: Window, point: Floats, years: pd.Index) -> Segment:
    (b,), (alpha,) = data.space.coefficients(point[None])
    species = model.growth.columns
    refined = replace(
        model,
        growth=pd.DataFrame(b, model.growth.index, species),
        interactions=pd.DataFrame(
            alpha.reshape(-1, len(species)), model.interactions.index, species
        ),
        initial_biomass=pd.Series(data.floor * np.exp(point[data.space.size :]), species),
    )
    fitted = pd.DataFrame(data.predict(point), years, species)
    return Segment(refined, fitted, float(np.linalg.norm(data.errors(point))), True)


def _verdict(trial: Segment, most_error: float, drifting: bool, main: Any, reject_on: str) -> str:
    series = trial.fitted.iloc[:, main]
    a = {"large error": trial.error > most_error, "not converging": drifting}
    b = {
        "flat": len(series) > 1 and series.max() < _LEAST_VARIATION * series.min(),
        "no positive equilibrium": not (equilibria(trial.model) > 0).all(axis=None),
    }
    rejected = (any if reject_on == "either" else all)([any(a.values()), any(b.values())])
    return (
        ", ".join(ground for ground, holds in (a | b).items() if holds) if rejected else "accepted"
    )


def _space(model: MultiSeasonModel, free_links: Sequence[str] | None, reach: float) -> Space:
    names = model.lengths.index
    free = as_list(names[:1] if free_links is None else free_links)
    require.species(free, names, "season")
    b, alpha = arrays(model)
    movable = np.eye(b.shape[1], dtype=bool) | names.isin(free)[:, None, None]
    return Space(b, alpha, b != 0, movable & (alpha != 0), math.log(reach))


def _checked_counts(
    observed: pd.DataFrame, weights: Mapping[str, float], model: MultiSeasonModel
) -> tuple[pd.DataFrame, Floats]:
    """The counts, with every species and with every year from the first count to the last."""
    species = model.growth.columns
    if not isinstance(observed, pd.DataFrame) or not pd.api.types.is_integer_dtype(observed.index):
        raise InputError("observed must be a DataFrame with whole years as its index.")
    if not (observed.index.is_unique and observed.columns.is_unique):
        raise InputError("observed has a year or a species twice. Keep one.")
    require.species([*observed.columns, *weights.keys()], species, "modelled species")
    problems = Problems()
    for name, column in observed.items():
        for year, value in column.dropna().items():
            problems.from_to(f"observed, year {year}, {name!r}", value)
    for name, value in weights.items():
        problems.between(f"The weight of {name!r}", value, 0)
    years = observed.dropna(how="all").index
    if len(years) < 2:
        problems.append("observed has fewer than two years with a count. Give more.")
    refuse(problems)
    span = pd.RangeIndex(years.min(), years.max() + 1, name="year")
    table = observed.reindex(index=span, columns=species).astype(float)
    return table, np.array([weights.get(name, 1.0) for name in species], float)


def _checked_calendar(
    calendar: Mapping[int, Sequence[str]], years: pd.Index, model: MultiSeasonModel
) -> list[list[int]]:
    refuse(
        [
            f"calendar has no list of seasons for {year}. Give one, even for a year with no count."
            for year in years
            if isinstance(calendar.get(year, ""), str) or not len(calendar[year])
        ]
    )
    names = model.lengths.index
    require.species({season for year in years for season in calendar[year]}, names, "season")
    return [names.get_indexer(pd.Index(calendar[year])).tolist() for year in years]
