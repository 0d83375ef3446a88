"""The rates that hold at each moment of a run, once its scenario is counted in."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._core.calendar import Calendar
from fwlib._core.change import OF_RATES, Change
from fwlib._core.forcing import season_weights
from fwlib._core.model import Model, species_names
from fwlib._core.rates import growth_with_its_mean

if TYPE_CHECKING:
    from fwlib._solve.network import Network


class InForce(NamedTuple):
    """What a model's changes do to each species at one moment. In the paper, they do nothing."""

    growth: Floats  # Seasonal: that year's, before the factor.
    factor: Floats  # On its growth rate.
    harvest: Floats  # An added death rate, in 1/y.


class Rates(NamedTuple):
    """The rates of a `Network` at one moment. Those of a migrant that is away are 0."""

    growth: Floats
    crowding: Floats
    harvest: Floats
    efficiency: Floats
    discovery: Floats


def away_by_season(model: Model) -> NDArray[np.bool_]:
    """By season and species: whether it is away."""
    away = np.zeros((len(model.seasons), len(model.predators) + len(model.prey)), bool)
    migrations = [change for change in model.changes if change.away]
    if migrations:
        species = species_names(model)
        for change in migrations:
            away[:, species.get_loc(change.species)] = np.isin(model.seasons, change.away)
    return away


def growth_by_year(model: Model, calendar: Calendar, growth: Floats) -> Floats:
    """By year, season and species: ``growth``, where a year's own calendar changes it."""
    years = calendar.first_years if model.hold_yearly_growth else ()
    table = np.empty((len(years), *growth.shape))
    table[:] = growth
    first_prey = len(model.predators)
    for year, edges in enumerate(years):
        its_own = replace(calendar, edges=edges)
        table[year, :, first_prey:] = growth_with_its_mean(model.prey, calendar, its_own)
    return table


def switches(network: "Network", years: float) -> list[float]:
    """The times at which anything but the season changes, within a run of so many years."""
    one_of_each = {timing(change): change for change in network.changes}
    times = {time for change in one_of_each.values() for time in change.switches(years)}
    times.update(map(float, range(1, len(network.calendar.first_years) + 1)))
    if network.away.any():
        times.update(network.calendar.turns(years)[:, has_journeys(network)].ravel().tolist())
    return sorted(time for time in times if 0 < time < years)


def timing(change: Change) -> tuple[float, float | None, float | None, int]:
    """All that a change's switches depend on."""
    return change.start, change.duration, change.every, len(change.by_year)


def has_journeys(network: "Network") -> NDArray[np.bool_]:
    """By season: whether any migrant leaves or returns as it begins."""
    season_before = np.roll(network.away, 1, axis=0)
    return np.asarray((network.away != season_before).any(axis=1))


def ends_a_spell_away(network: "Network") -> NDArray[np.bool_]:
    """By season and species: whether it returns as that season ends."""
    return np.asarray(network.away & ~np.roll(network.away, -1, axis=0))


def timetable(network: "Network") -> Callable[[float], InForce]:
    """From a time, in years, to the changes that are in force."""
    of_rates = [change for change in network.changes if change.kind in OF_RATES]
    positions = {name: at for at, name in enumerate(network.species.tolist())} if of_rates else {}
    # Series may be very many, so those that always apply are tables: by year, and then for ever.
    last_row = max((len(change.by_year) for change in of_rates), default=0)
    factors = np.ones((last_row + 1, len(network.species)))
    harvests = np.zeros_like(factors)
    timed = []
    for change in of_rates:
        position = positions[change.species]
        if change.by_year and change.start == 0 and change.duration is None:
            values = np.full(last_row + 1, float(change.value))
            values[: len(change.by_year)] = change.by_year
            _apply(change, values, factors.T, harvests.T, position)
        else:
            timed.append((position, change))

    def at(time: float) -> InForce:
        year = max(0, math.floor(time))
        factor = factors[min(year, last_row)]
        harvest = harvests[min(year, last_row)]
        if timed:
            factor, harvest = factor.copy(), harvest.copy()
        for position, change in timed:
            if change.applies(time):
                _apply(change, change.value_in(year), factor, harvest, position)
        own_growth = network.growth_by_year
        growth = own_growth[year] if year < len(own_growth) else network.growth
        return InForce(growth, factor, harvest)

    return at


def _apply(
    change: Change, value: float | Floats, factor: Floats, harvest: Floats, position: int
) -> None:
    if change.kind == "growth":
        factor[position] *= value
    else:
        harvest[position] += value


def rates_in_force(network: "Network") -> Callable[[float], Rates]:
    """From a time, in years, to the rates then."""
    in_force_at = timetable(network)
    has_migrants = network.away.any()

    def at(time: float) -> Rates:
        weights = season_weights(time, network.forcing, network.calendar)
        in_force = in_force_at(time)
        rates = Rates(
            growth=weights @ in_force.growth * in_force.factor,
            crowding=weights @ network.crowding,
            harvest=in_force.harvest,
            efficiency=weights @ network.efficiency,
            discovery=weights @ network.discovery,
        )
        return _while_some_rest(rates, network, time) if has_migrants else rates

    return at


def _while_some_rest(rates: Rates, network: "Network", time: float) -> Rates:
    is_here = ~network.away[network.calendar.season_at(time)]
    eater_is_here = is_here[network.eaters][network.link_eater]
    food_is_here = np.append(is_here, True)[network.link_food]  # The last is constant food.
    return rates._replace(
        growth=rates.growth * is_here,
        crowding=rates.crowding * is_here,
        harvest=rates.harvest * is_here,
        discovery=rates.discovery * (eater_is_here & food_is_here),
    )
