"""What took each species and what fed it, summed over any stretch of a run.

The run is solved again, for the times of a quadrature. That gives the same solution, and shows what
weekly samples would miss, such as a crash within a day or a hunting season of a week.
"""

from typing import NamedTuple, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwlib._core.arrays import Floats, quadrature
from fwlib._core.change import has_harvest
from fwlib._solve.network import Network, Terms, network_of, per_capita_terms
from fwlib._solve.timetable import ends_a_spell_away, rates_in_force, switches
from fwlib.seasonal import Run
from fwlib.seasonal._analyse.budget import term_labels
from fwlib.seasonal._analyse.fixed_point import NO_THRESHOLD
from fwlib.seasonal._simulate.means import closing_years

_NODES = 6  # Of Gauss–Legendre quadrature, between two edges.
_PARTS_OF_A_FALL = 4
_PARTS_OF_THE_LAST_YEAR = 48
_PARTS_OF_A_CAUGHT_YEAR = 12


class Accounts(NamedTuple):
    """Each sum is a change in log biomass. The tables are by season and term."""

    terms: pd.DataFrame  # For each: its ``species``, kind of ``term``, and any ``partner``.
    falling: Floats  # Over the time in which the term's species fell.
    rare: Floats  # Over the last year, had that species been rare. Empty in a shorter run.
    unchecked: "pd.Series[float]"  # By species: the last year as it was, less its own checks on it.
    catch: "pd.Series[float]"  # By species: the biomass harvested, a year, over the closing years.


def accounts(run: Run, falls: pd.DataFrame) -> Accounts:
    """``falls`` has the ``start`` and the ``end`` of each lost species' fall, in years."""
    from fwlib._solve import solver  # Importing Numba is slow, and only runs need it.

    network = network_of(run.model, run.forcing)
    terms = term_labels(run.model, network.species).to_frame(index=False)
    spans = falls.reindex(terms["species"])
    starts, ends = spans["start"].to_numpy(float), spans["end"].to_numpy(float)
    last_year = run.years - 1 if run.years >= 1 else np.inf
    caught_years = closing_years(run.years) or run.years
    caught_since = run.years - caught_years if has_harvest(network.changes) else np.inf

    times, weights = quadrature(_edges(network, run.years, falls, last_year, caught_since), _NODES)
    has_begun = falls[["start"]].to_numpy() < times  # By species and time.
    is_in_a_fall = np.asarray((has_begun & (times < falls[["end"]].to_numpy())).any(axis=0))
    is_wanted = is_in_a_fall | (times > min(last_year, caught_since))
    times = times[is_wanted]
    weights = weights[is_wanted]
    is_in_a_fall = is_in_a_fall[is_wanted]
    limits = run.tolerance, run.extinction_threshold
    (solution,) = solver.solve_all([network], np.append(times, run.years), *limits)

    terms_at = per_capita_terms(network)
    rates_at = rates_in_force(network)
    n_species = len(network.species)
    falling = _journeys(network, run.years, starts, ends)
    rare = _journeys(
        network, run.years, np.full(len(terms), last_year), np.full(len(terms), run.years)
    )
    as_it_was = rare.sum(axis=0)
    catch = np.zeros(n_species)
    for time, weight, falls_now, biomass in zip(
        times, weights, is_in_a_fall, solution.biomass, strict=False
    ):
        season = network.calendar.season_at(time)
        if time > caught_since:
            catch += weight * rates_at(time).harvest * biomass
        if not falls_now and time < last_year:
            continue
        now = terms_at(time, biomass)
        values = weight * _in_a_row(now)
        falling[season] += np.where((starts < time) & (time < ends), values, 0.0)
        if time > last_year:
            as_it_was += values
            discovery = rates_at(time).discovery
            rare[season] += weight * _in_a_row(_when_rare(now, network, discovery, biomass))

    is_own_check = (terms["term"] == "crowding") | (terms["species"] == terms["partner"])
    unchecked = pd.Series(as_it_was).mask(is_own_check, 0.0).groupby(terms["species"]).sum()
    return Accounts(
        terms=terms,
        falling=falling,
        rare=rare if run.years >= 1 else np.full_like(rare, np.nan),
        unchecked=unchecked,
        catch=pd.Series(catch / caught_years, network.species),
    )


def _edges(
    network: Network, years: float, falls: pd.DataFrame, last_year: float, caught_since: float
) -> Floats:
    """No term jumps between two of these, and each sum starts and ends on one."""
    edges = [0, years, *network.calendar.turns(years).ravel(), *switches(network, years)]
    edges += list(np.linspace(falls["start"], falls["end"], _PARTS_OF_A_FALL + 1).ravel())
    for since, parts in (
        (last_year, _PARTS_OF_THE_LAST_YEAR),
        (caught_since, _PARTS_OF_A_CAUGHT_YEAR),
    ):
        if since < years:
            edges += list(np.linspace(since, years, 1 + int(np.ceil(parts * (years - since)))))
    every = np.unique(edges)
    return np.asarray(every[every <= years])


def _in_a_row(terms: Terms) -> Floats:
    """In the order of `term_labels`, whose last are for `_journeys`."""
    return np.concatenate([*terms, np.zeros(len(terms.growth))])


def _journeys(network: Network, years: float, starts: Floats, ends: Floats) -> Floats:
    """By season and term: what migrants lost at their returns, within each term's own stretch."""
    table = np.zeros((len(network.calendar.seasons), len(starts)))
    first_column = len(starts) - len(network.species)
    season_ends = network.calendar.turns(years + 1).ravel()[1:]
    seasons = np.arange(len(season_ends)) % len(table)
    ends_a_spell = ends_a_spell_away(network)
    for change in network.changes:
        if change.kind == "migration":
            position = network.species.get_loc(change.species)
            column = first_column + cast(int, position)
            is_within = (starts[column] < season_ends) & (season_ends <= ends[column])
            returns = np.bincount(seasons, is_within & ends_a_spell[seasons, position], len(table))
            table[:, column] = returns * np.log(max(change.value, NO_THRESHOLD))
    return table


def _when_rare(terms: Terms, network: Network, discovery: Floats, biomass: Floats) -> Terms:
    """Each species' terms with its own biomass near 0, and all the others as they are.

    It is not crowded, it does not eat its own kind, and its predators spend no time handling it.
    """
    eater = network.link_eater
    is_cannibal: NDArray[np.bool_] = network.eaters[eater] == network.link_food
    handled = network.handling[eater] * discovery * np.append(biomass, 1)[network.link_food]
    n_eaters = len(network.eaters)
    busy = 1 + np.bincount(eater, handled, n_eaters)[eater]  # eq. 3b
    with_its_own_kind = np.bincount(eater, handled * is_cannibal, n_eaters)[eater]
    return terms._replace(
        crowding=np.zeros(len(biomass)),
        feeding=terms.feeding * ~is_cannibal * busy / (busy - with_its_own_kind).clip(1),
        predation=terms.predation * ~is_cannibal * busy / (busy - handled).clip(1),
    )
