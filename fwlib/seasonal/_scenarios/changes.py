"""Scenarios: each takes a model and gives a new one, so they compose and feed `ensemble`.

Where ``species`` is asked for, give one name or several.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from fwlib._core.change import Change
from fwlib._core.checks import as_list, require
from fwlib._core.forcing import Forcing, season_rates, seasonal_growth, summer_of
from fwlib._core.model import SWINGS, Model, checked_model, species_names, started_at
from fwlib._core.seasons import DAYS_PER_YEAR
from fwlib.errors import InputError

Names = str | Iterable[str]
_ROUNDING = 1e-9  # years


def remove(model: Model, species: Names, year: float = 0, interval: float = 0) -> Model:
    """Take species out in a ``year``: all at once, or in order, ``interval`` years apart.

    A set of names goes in alphabetical order. A run lists a removed species among the extinct.

    Args:
        model: The model to change. It stays as it is.
        species: One name, or several.
        year: When the first goes, in years from the start.
        interval: The years from each removal to the next.

    Example:
        >>> from fwlib import datasets, seasonal
        >>> model = datasets.bialowieza_model()
        >>> scenario = seasonal.remove(model, ["Canis_lupus", "Lynx_lynx"], year=10, interval=5)
        >>> print(seasonal.simulate(scenario, years=20).extinction_times["Lynx_lynx"])
        15.0
    """
    require.from_to("year", year)
    require.from_to("interval", interval)
    names = _any_species(model, species)
    changes = (Change(name, "removal", start=year + n * interval) for n, name in enumerate(names))
    return _with(model, changes)


def harvest(
    model: Model,
    species: Names,
    rate: float,
    year: float = 0,
    until: float | None = None,
    every: float | None = None,
) -> Model:
    """Add a death rate, in 1/y: from a ``year``, for ever or ``until`` another.

    Alone, it would take the fraction 1 − exp(−rate) of a population in a year. With ``every``, the
    same span comes again after so many years: ``year=0.5, until=0.75, every=1`` is a hunting season
    in the third quarter of each year.

    Args:
        model: The model to change. It stays as it is.
        species: One name, or several.
        rate: The added death rate, in 1/y.
        year: When it begins, in years from the start.
        until: The year in which it ends. None is never.
        every: The years after which that span comes again.

    Example:
        >>> from fwlib import datasets, seasonal
        >>> model = datasets.bialowieza_model()
        >>> hunted = seasonal.harvest(model, "Cervus_elaphus", rate=0.2)
        >>> print(seasonal.compare(hunted, model)["ratio"].round(1)["Cervus_elaphus"])
        0.2
    """
    require.from_to("rate", rate)
    require.from_to("year", year)
    if until is not None:
        require.between("until", until, year)
    duration = None if until is None else until - year
    if every is not None:
        require.between("every", every, 0)
        if duration is None or duration > every + _ROUNDING:
            raise InputError(
                f"until is {until!r}. A harvest from year {year:g} that repeats every {every:g} "
                f"needs an end for its first season, by year {year + every:g}."
            )
        duration = min(duration, every)
    names = _any_species(model, species)
    return _with(model, (Change(name, "harvest", rate, year, duration, every) for name in names))


def mast_years(
    model: Model, species: Names, every: int, boost: float, year: float = 0, keep_mean: bool = True
) -> Model:
    """Let some prey grow ``boost`` times faster in one year of ``every`` few (§6.3).

    The first such year starts at ``year``. From then on, with ``keep_mean``, growth in all years is
    scaled so that its long-term mean is unchanged; without, the lean years keep the usual rate.
    Competition stays as it is, so the carrying capacity r/β rises and falls with growth.
    """
    require.whole_number("every", every, least=2)
    require.between("boost", boost, 0)
    require.from_to("year", year)
    names = _prey(model, species)
    changes = [Change(name, "growth", boost, year, duration=1, every=every) for name in names]
    if keep_mean:
        over_mean_boost = every / (every - 1 + boost)
        changes += [Change(name, "growth", over_mean_boost, year) for name in names]
    return _with(model, changes)


def seasonal_competition(model: Model, amplitude: float, species: Names | None = None) -> Model:
    """Lower prey competition β in summer by the fraction ``amplitude``, from 0 to 1 (§6.2).

    It rises in winter, so that its yearly mean is unchanged. By default this is for every prey.
    It takes the place of any swing that β had.
    """
    require.from_to("amplitude", amplitude, 0, 1)
    names = _prey(model, species)
    prey = model.prey.copy()
    prey.loc[names, "competition_amplitude"] = amplitude
    prey.loc[names, _swings(prey, "competition")] = 0.0
    return replace(model, prey=prey)


def scale_regulation(model: Model, factor: float, species: Names | None = None) -> Model:
    """Multiply the self-regulation g of some predators, or by default of all (§6.3)."""
    require.from_to("factor", factor)
    names = _predators(model, species)
    predators = model.predators.copy()
    predators.loc[names, ["self_regulation", *_swings(predators, "self_regulation")]] *= factor
    return replace(model, predators=predators)


def scale_seasonality(model: Model, strength: float, forcing: Forcing = "sinusoid") -> Model:
    """Shrink every seasonal swing: a ``strength`` of 1 keeps it, and 0 leaves no seasons.

    The yearly mean of each growth, competition and discovery rate is held constant, as it is under
    the ``forcing`` that you will run the model with. After `winter_length`, that is the step.
    """
    require.from_to("strength", strength, 0, 1)
    model = checked_model(model)
    summer = summer_of(model, forcing)
    links = model.links
    mean = summer * links["summer"] + (1 - summer) * links["winter"]
    prey, predators = model.prey, model.predators
    of_prey = ["growth_amplitude", "competition_amplitude", *_swings(prey, *SWINGS)]
    of_predators = _swings(predators, *SWINGS)
    return replace(
        model,
        links=(strength * links).add((1 - strength) * mean, axis="index"),
        prey=prey.assign(**(prey[of_prey] * strength)),
        predators=predators.assign(**(predators[of_predators] * strength)),
    )


def winter_length(model: Model, days: float, hold: str = "daily growth") -> Model:
    """Make winter last so many days, and summer the rest. Run the result with step forcing.

    A day of summer or of winter keeps its discovery rates and competition, and predators keep
    their mortality. For the prey's growth, ``hold`` one of:

    - "daily growth": each day keeps its rate, so a longer winter means less growth in a year.
    - "yearly growth": the yearly mean stays, so a shorter summer has faster growth.

    Args:
        model: The model to change. It stays as it is.
        days: The length of winter, or of the second season.
        hold: Which of the two to keep constant.

    Example:
        >>> from fwlib import datasets, seasonal
        >>> model = datasets.bialowieza_model()
        >>> short = seasonal.winter_length(model, days=135)
        >>> len(seasonal.simulate(short, forcing="step").persisting)
        128
    """
    require.between("days", days, 0, DAYS_PER_YEAR)
    require.choice("hold", hold, ("daily growth", "yearly growth"))
    model = checked_model(model)
    summer_days = DAYS_PER_YEAR - days
    weights = pd.Series({"summer": summer_days, "winter": days}) / DAYS_PER_YEAR
    prey, predators = model.prey.copy(), model.predators.copy()

    # First the part of each rate that an amplitude gives.
    plain = replace(model, prey=prey.drop(columns=_swings(prey, *SWINGS)))

    def keep_daily(rates: pd.DataFrame, mean: str, amplitude: str, low_season: str) -> None:
        """Set the mean and amplitude that give these seasonal rates in the new year."""
        prey[mean] = rates @ weights
        below_mean = 1 - rates[low_season] / prey[mean]  # Empty if the mean is 0.
        prey[amplitude] = below_mean.clip(0, 1).fillna(prey[amplitude])

    competition = season_rates(plain, "competition", "step")
    keep_daily(competition, "competition", "competition_amplitude", "summer")
    if hold == "daily growth":
        keep_daily(seasonal_growth(plain, "step"), "growth_rate", "growth_amplitude", "winter")

    # Then the part that a swing gives: each day that summer gains moves the yearly mean.
    gained = weights["summer"] - model.summer_days / DAYS_PER_YEAR
    held_daily = [rate for rate in SWINGS if rate != "growth_rate" or hold == "daily growth"]
    for table in prey, predators:
        for rate in held_daily:
            if SWINGS[rate] in table:
                table[rate] += gained * table[SWINGS[rate]]
    return replace(model, prey=prey, predators=predators, summer_days=summer_days, step_only=True)


def start_from(model: Model, biomass: "Mapping[str, float] | pd.Series[float]") -> Model:
    """Start some species, or all, from other biomasses, in g/ha."""
    start = dict(biomass.items())
    _any_species(model, [str(name) for name in start])
    return started_at(model, start)


def _any_species(model: Model, species: Names) -> list[str]:
    return _among(species, species_names(checked_model(model)), "modelled species")


def _prey(model: Model, species: Names | None) -> list[str]:
    """The prey asked for. None stands for all of them."""
    known = checked_model(model).prey.index
    return known.tolist() if species is None else _among(species, known, "modelled prey")


def _predators(model: Model, species: Names | None) -> list[str]:
    """The predators asked for. None stands for all of them."""
    known = checked_model(model).predators.index
    return known.tolist() if species is None else _among(species, known, "predator")


def _among(species: Names, known: pd.Index, kind: str) -> list[str]:
    """The species asked for, which must be ``known``. The ``kind`` says what those are."""
    names = as_list(species) if isinstance(species, Iterable) else []
    all_text = all(isinstance(name, str) for name in names)
    if not names or not all_text or len(set(names)) < len(names):
        raise InputError(f"species is {species!r}. Give a name, or a list of different names.")
    require.species(names, known, kind)
    return names


def _swings(table: pd.DataFrame, *rates: str) -> list[str]:
    """The columns of swings that a table has for some rates. Only a model of flows has any."""
    return [SWINGS[rate] for rate in rates if SWINGS[rate] in table]


def _with(model: Model, changes: Iterable[Change]) -> Model:
    return replace(model, changes=(*model.changes, *changes))
