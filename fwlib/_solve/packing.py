"""Networks laid out in lanes, as the kernel takes them: four species at a time, or four runs.

The extinct are left out. Species that share a row should have about as many links, so they are
sorted by that number. Lanes that are left over name a spare species, whose biomass is always 0.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._core.seasons import SEASONS
from fwlib._solve.lanes import FLOAT_BYTES, LANES
from fwlib._solve.layout import (
    FIRST_SEASON,
    SPACE_ROWS,
    STALE,
    STEP_ROWS,
    SWING,
    Links,
    Places,
    System,
)
from fwlib._solve.network import CONSTANT, Network
from fwlib._solve.timetable import InForce

_Positions = NDArray[np.intp]
_SPARE = -1  # The spare species' position: after all the others.
_CACHE_LINE = 64  # bytes
_MEAN_AND_SWING = np.array([[0.5, 0.5], [0.5, -0.5]])  # From summer and winter: eqs. 24–25.


class SharedLinks(NamedTuple):
    """Each link that any of some networks has."""

    eater: _Positions
    food: _Positions
    discovery: list[Floats]  # By network. The rate is 0 in one that lacks the link.


class _Rows(NamedTuple):
    """Eaters or species in rows, and their links. Any link will do for a lane left over."""

    members: _Positions
    first: NDArray[np.uint64]  # As in `Links`.
    links: _Positions
    partners: _Positions  # The species at each link's other end.


class _Plan(NamedTuple):
    """Where everything goes, whatever the rates are."""

    species: _Rows
    eaters: _Rows
    predator_cells: Places  # Of the species' partners.
    eater_cells: Places  # Of the eaters themselves.
    food_cells: Places  # Of the eaters' partners.


def pack(networks: Sequence[Network], alive: NDArray[np.bool_]) -> System:
    """One network, or `LANES` of one shape, for the species that are ``alive`` in any of them."""
    one = networks[0]
    runs = len(networks)
    links = shared_links(networks)
    arrays = alive, one.eaters, links.eater, links.food
    plan = _cached_plan(runs, *(each.astype(np.intp).tobytes() for each in arrays))
    species, eaters = plan.species, plan.eaters
    discovery = [_kernel_rows(rates) for rates in links.discovery]
    return System(
        runs=runs,
        species=species.members[: alive.sum()].astype(np.uint32),
        growth=_in_lanes([_kernel_rows(n.growth) for n in networks], species.members),
        crowding=_in_lanes([_kernel_rows(n.crowding) for n in networks], species.members),
        predators=Links(species.first, plan.predator_cells, _in_lanes(discovery, species.links)),
        eaters=plan.eater_cells,
        per_gram=_in_lanes([n.per_gram for n in networks], eaters.members),
        handling=_in_lanes([n.handling for n in networks], eaters.members),
        efficiency=_in_lanes([_kernel_rows(n.efficiency) for n in networks], eaters.members),
        constant=_in_lanes([_on_constant_food(n) for n in networks], eaters.members),
        foods=Links(eaters.first, plan.food_cells, _in_lanes(discovery, eaters.links)),
        edges=np.array(one.calendar.edges if one.forcing == "step" else (), float),
        season=np.full(runs, STALE, np.int64),
        space=_aligned(SPACE_ROWS, len(species.members) * runs),
        step=_aligned(STEP_ROWS * LANES),
    )


def set_growth(system: System, run: int, in_force: InForce) -> None:
    """Give one run other growth rates, without packing all the rest again."""
    rows = _kernel_rows(in_force.growth) * in_force.factor
    if np.count_nonzero(in_force.harvest):
        rows[:SWING] -= in_force.harvest
        rows[FIRST_SEASON:] -= in_force.harvest
    own_cells = slice(run, len(system.species) * system.runs, system.runs)
    system.growth[:, own_cells] = rows[:, system.species]
    system.season[run] = STALE


def _kernel_rows(by_season: Floats) -> Floats:
    """A seasonal rate, with the rows that `System` describes."""
    if len(by_season) == len(SEASONS):
        return np.asarray(_MEAN_AND_SWING @ by_season)
    return np.vstack([np.zeros((FIRST_SEASON, by_season.shape[1])), by_season])


def shared_links(networks: Sequence[Network]) -> SharedLinks:
    one = networks[0]
    if all(_same_links(network, one) for network in networks):
        return SharedLinks(one.link_eater, one.link_food, [n.discovery for n in networks])
    # Each link gets one number, from its eater and its food. Constant food is food number 0.
    foods = len(one.start) + 1
    keys = [n.link_eater * foods + (n.link_food - CONSTANT) for n in networks]
    union = np.unique(np.concatenate(keys))
    discovery = [np.zeros((len(one.discovery), len(union))) for _ in networks]
    for rates, network, own in zip(discovery, networks, keys, strict=True):
        rates[:, union.searchsorted(own)] = network.discovery  # Constant food is summed apart.
    return SharedLinks(union // foods, union % foods + CONSTANT, discovery)


def _same_links(a: Network, b: Network) -> bool:
    same_eaters = a.link_eater.tobytes() == b.link_eater.tobytes()
    return same_eaters and a.link_food.tobytes() == b.link_food.tobytes()


def _on_constant_food(network: Network) -> Floats:
    """Each eater's seasonal rate on all constant food, summed in the network's own order."""
    constant = network.link_food == CONSTANT
    eater = network.link_eater[constant]
    size = len(network.eaters)
    rows = _kernel_rows(network.discovery[:, constant])
    return np.array([np.bincount(eater, rate, size) for rate in rows])


def _in_lanes(by_run: Sequence[Floats], positions: _Positions) -> Floats:
    """Each run's values at some positions along their last axis, with the runs interleaved."""
    runs = len(by_run)
    cells = _aligned(*by_run[0].shape[:-1], len(positions) * runs)
    for run, values in enumerate(by_run):
        cells[..., run::runs] = values.take(positions, axis=-1)
    return cells


@lru_cache(maxsize=8)  # A search solves hundreds of networks with the same links.
def _cached_plan(runs: int, *arrays: bytes) -> _Plan:
    """`_plan`, of arrays that are given as bytes so that they can be a key."""
    return _plan(runs, *(np.frombuffer(each, np.intp) for each in arrays))


def _plan(
    runs: int, alive: _Positions, eaters: _Positions, link_eater: _Positions, link_food: _Positions
) -> _Plan:
    """``alive`` is 1 or 0, by species. The last three are as in a `Network`."""
    living = np.flatnonzero(alive)
    link_predator = eaters[link_eater]
    in_use = (link_food != CONSTANT) & (alive[link_food] == 1) & (alive[link_predator] == 1)
    in_order = np.lexsort((link_food, link_eater))  # Sums run in this order, whatever the layout.
    links = in_order[in_use[in_order]]

    width = LANES // runs
    losses = links if runs == 1 else np.empty(0, np.intp)  # Four runs need only the eaters' links.
    species_rows = _rows(np.append(living, _SPARE), losses, link_food, link_predator, width)
    eater_rows = _rows(np.flatnonzero(alive[eaters]), links, link_eater, link_food, width)

    place = np.full(len(alive) + 1, len(living), np.uint32)  # The spare one follows the living.
    place[species_rows.members[: len(living)]] = np.arange(len(living))
    cell = runs * place
    eating = np.append(eaters, _SPARE)[eater_rows.members]
    return _Plan(
        species_rows,
        eater_rows,
        cell[species_rows.partners],
        cell[eating],
        cell[eater_rows.partners],
    )


def _rows(
    members: _Positions, links: _Positions, owner: _Positions, partner: _Positions, width: int
) -> _Rows:
    """Put the ``members`` in rows of some width, those with most links first if rows are shared."""
    by_owner = links[owner[links].argsort(kind="stable")]
    begins = owner[by_owner].searchsorted(members)
    counts = owner[by_owner].searchsorted(members, "right") - begins
    order = np.argsort(-counts, kind="stable") if width > 1 else np.arange(len(members))

    def in_rows(values: _Positions, left_over: int) -> _Positions:
        filling = np.full(-len(members) % width, left_over)
        return np.append(values[order], filling).reshape(-1, width)

    # A row has as many slots as its first member has links. Slot n has each member's nth link.
    row_counts = in_rows(counts, 0)
    slots = row_counts[:, 0]
    first = np.append(0, slots.cumsum())
    row = np.repeat(np.arange(len(slots)), slots)  # By slot, as are the next three.
    nth = (np.arange(len(row)) - first[row])[:, None]
    is_real = nth < row_counts[row]
    chosen = by_owner[np.where(is_real, in_rows(begins, 0)[row] + nth, 0)]
    return _Rows(
        members=in_rows(members, _SPARE).ravel(),
        first=first.astype(np.uint64),
        links=chosen.ravel(),
        partners=np.where(is_real, partner[chosen], _SPARE).ravel(),
    )


def _aligned(*shape: int) -> Floats:
    """An array of zeros that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    roomy = np.zeros(size + _CACHE_LINE // FLOAT_BYTES)
    start = (-roomy.ctypes.data % _CACHE_LINE) // FLOAT_BYTES
    return roomy[start : start + size].reshape(shape)
