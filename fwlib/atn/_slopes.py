"""Exact derivatives of one candidate's predictions, carried forwards through the steps of `run`.

Every derivative is by a logarithm. So a product such as u B is its own derivative by each of its
factors, and the comments write that as δ(u B) = u B (δ ln u + δ ln B).

Each step has two stages. First the flows are differentiated as if the biomasses were parameters
too. For that, a flow is a row of numbers, and the row of a sum is the sum of the rows::

    [ by ln of each parameter | by ln of each biomass | the flow itself ]

Then the chain rule replaces each δ ln B by that biomass's own derivatives, from the step before.

As in `_kernel`, i is a guild, and c a position among the consumers or the producers.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._solve.compiling import compiled
from fwlib.atn import _kernel
from fwlib.atn._kernel import ABSENT, HUGE, LEAST, OPTIONS, TINY, Data, part

_VALUE = -1  # Where a row has the flow itself.


class Offsets(NamedTuple):
    """Where each kind of parameter begins among them all, or `ABSENT` if the variant has none."""

    r: int
    K: int
    u: int
    J: int
    B0: int
    q: int
    d: int
    sigma: int
    initial: int


class _State(NamedTuple):
    """Where the run has got to, by guild."""

    B: Floats
    of_log_B: Floats  # δ ln B, by parameter.
    before: Floats  # B as the year began.
    known: NDArray[np.bool_]  # Whether that was a record or a bound, which no parameter moves.


class _Flows(NamedTuple):
    """A row for each guild. A spare last row takes the detritus, if no guild does."""

    gain: Floats
    loss: Floats


class _Numerators(NamedTuple):
    """By link: x = (B_j / B0)^(1 + q) of eq. 5, and the derivatives of ln x.

    δ ln x = (1 + q) (δ ln B_j − δ ln B0) + q ln(B_j / B0) δ ln q
    """

    x: Floats
    by_food: Floats  # 1 + q
    by_q: Floats  # q ln(B_j / B0)


@compiled(_kernel, **OPTIONS)
def slopes(data: Data, at: Offsets, p: Floats, last: int) -> tuple[Floats, Floats]:
    """How each prediction moves, and the log of its spread widens, by year, guild and parameter."""
    guilds = data.records.shape[1]
    foods = guilds + data.n_constant
    links = len(data.food)
    columns = len(p) + foods + 1
    state = _State(
        B=np.ones(foods),
        of_log_B=np.zeros((guilds, len(p))),
        before=np.ones(guilds),
        known=np.zeros(guilds, np.bool_),
    )
    flows = _Flows(gain=np.zeros((foods + 1, columns)), loss=np.zeros((foods + 1, columns)))
    numerators = _Numerators(np.zeros(links), np.zeros(links), np.zeros(links))
    row = np.zeros(columns)  # Room to work in.
    moves = np.zeros((last + 1, guilds, len(p)))
    widens = np.zeros((last + 1, guilds, len(p)))

    for i in range(guilds):
        if data.free_running:
            state.B[i] = p[at.initial + i]
            moves[0, i, at.initial + i] = state.B[i]  # δB = B δ ln B
        else:
            state.B[i] = data.usual[i]

    for year in range(last + 1):
        if year > 0:
            for step in range(data.steps):
                _feed(data, at, p, state.B, flows, numerators, row)
                _produce(data, at, p, state.B, flows)
                _step(data.steps, step, data.catches[year - 1], state, flows, moves[year], row)
        _widen(data, at.sigma, p, state, year, moves, widens[year])
        _start_next_year(data.free_running, data.records[year], state, moves[year])
    return moves, widens


@part
def _feed(
    data: Data,
    at: Offsets,
    p: Floats,
    B: Floats,
    flows: _Flows,
    numerators: _Numerators,
    searching: Floats,
) -> None:
    """Start the flows afresh, with what the consumers respire, eat and egest (eqs. 2, 3 and 5).

    A link carries J x B_i / busy, where busy = 1 + d B_i + Σ x. All of a consumer's links share the
    factor B_i / busy, and ``searching`` is the row of that factor over its own value.
    """
    for i in range(len(flows.gain)):
        _clear(flows.gain[i])
        _clear(flows.loss[i])
    supply = flows.gain[data.detritus]  # `ABSENT` picks the spare row.
    first_B = len(p)

    for c in range(len(data.consumers)):
        i = int(data.consumers[c])
        diet = range(int(data.first_link[c]), int(data.first_link[c + 1]))

        # Maintenance: δ(u B_i) = u B_i (δ ln u + δ ln B_i)
        for column in at.u + c, first_B + i, _VALUE:
            flows.loss[i, column] += p[at.u + c] * B[i]

        busy = 1.0
        for link in diet:
            power = data.power if at.q == ABSENT else 1 + p[at.q + link]
            log_ratio = math.log(B[data.food[link]] / p[at.B0 + link])
            x = math.exp(power * log_ratio)
            numerators.x[link] = x
            numerators.by_food[link] = power
            numerators.by_q[link] = (power - 1) * log_ratio if x > 0 else 0.0
            busy += x

        # δ ln(B_i / busy) = δ ln B_i − (d B_i / busy) (δ ln d + δ ln B_i) − Σ (x / busy) δ ln x
        _clear(searching)
        searching[_VALUE] = 1.0
        searching[first_B + i] = 1.0
        if at.d != ABSENT:
            busy += p[at.d + c] * B[i]
            for column in at.d + c, first_B + i:
                searching[column] -= p[at.d + c] * B[i] / busy
        for link in diet:
            food_column = first_B + int(data.food[link])
            _add_log_x(searching, -numerators.x[link] / busy, at, numerators, link, food_column)

        # δ eaten = eaten (δ ln x + δ ln J + δ ln(B_i / busy))
        kept = egested = 0.0
        for link in diet:
            j = int(data.food[link])
            eaten = p[at.J + link] * numerators.x[link] * B[i] / busy
            for row, share in (
                (flows.gain[i], data.kept[link]),
                (flows.loss[j], 1.0),
                (supply, data.egested[link]),
            ):
                _add_log_x(row, share * eaten, at, numerators, link, first_B + j)
                row[at.J + link] += share * eaten
            _add(flows.loss[j], eaten, searching)
            kept += data.kept[link] * eaten
            egested += data.egested[link] * eaten
        # The last term takes a whole row, so these two get it once for all the links.
        _add(flows.gain[i], kept, searching)
        _add(supply, egested, searching)


@part
def _add_log_x(
    row: Floats, weight: float, at: Offsets, numerators: _Numerators, link: int, food_column: int
) -> None:
    """Add weight × δ ln x of one link."""
    row[food_column] += weight * numerators.by_food[link]
    row[at.B0 + link] -= weight * numerators.by_food[link]
    if at.q != ABSENT:
        row[at.q + link] += weight * numerators.by_q[link]


@part
def _produce(data: Data, at: Offsets, p: Floats, B: Floats, flows: _Flows) -> None:
    """Add the producers' growth, and what they exude (eqs. 1, 3 and 4).

    Each of these flows has the form r B_i (free + crowded × crowding), with crowding = Σ B_k / K.
    """
    first_B = len(p)
    crowding = 0.0
    for k in data.producers:
        crowding += B[k] / p[at.K]
    if crowding <= 1:
        detritus = flows.gain[data.detritus]
        exuded = data.exudation
    else:  # Growth is negative above K, so the detritus loses.
        detritus = flows.loss[data.detritus]
        exuded = -data.exudation

    for c in range(len(data.producers)):
        i = int(data.producers[c])
        for row, free, crowded in (
            (flows.gain[i], 1 - data.exudation, 0.0),
            (flows.loss[i], 0.0, 1 - data.exudation),
            (detritus, exuded, -exuded),
        ):
            # δ flow = flow (δ ln r + δ ln B_i) + r B_i crowded × δ crowding
            most = p[at.r + c] * B[i]
            for column in at.r + c, first_B + i, _VALUE:
                row[column] += most * (free + crowded * crowding)
            # δ crowding = −crowding δ ln K + Σ (B_k / K) δ ln B_k
            row[at.K] -= most * crowded * crowding
            for k in data.producers:
                row[first_B + int(k)] += most * crowded * B[k] / p[at.K]


@part
def _step(
    steps: int,
    step: int,
    catches: Floats,
    state: _State,
    flows: _Flows,
    moves: Floats,
    change: Floats,
) -> None:
    """Move the biomasses on by one of the year's ``steps``, and put each δB in ``moves``."""
    guilds, first_B = moves.shape
    B = state.B
    for i in range(guilds):
        gain, loss = flows.gain[i], flows.loss[i]
        catch = catches[i]
        if steps == 1:
            # Euler's step: new = B + gain − loss − catch
            # δ new = δ gain − δ loss + B δ ln B
            alive = B[i] > 0
            new = B[i] + gain[_VALUE] - loss[_VALUE] - catch if alive else 0.0
            by_gain = 1.0 if alive else 0.0
            by_loss = -by_gain
            by_own = B[i]
        else:
            # Patankar's: new = (steps B + gain) / slowing, and slowing = steps + (loss + catch) / B
            # δ new = (δ gain + steps B δ ln B − new δ slowing) / slowing
            # δ slowing = (δ loss − (loss + catch) δ ln B) / B
            slowing = steps + (loss[_VALUE] + catch) / B[i]
            new = max((steps * B[i] + gain[_VALUE]) / slowing, LEAST)
            by_gain = 1 / slowing if new > LEAST else 0.0
            by_loss = -by_gain * new / B[i]
            by_own = by_gain * steps * B[i] - by_loss * (loss[_VALUE] + catch)
        for column in range(len(change)):
            change[column] = by_gain * gain[column] + by_loss * loss[column]
        change[first_B + i] += by_own

        # The chain rule: δ new = its part by the parameters + Σ (∂ new / ∂ ln B_k) δ ln B_k
        for column in range(first_B):
            moves[i, column] = change[column]
        for k in range(guilds):
            predicted = step > 0 or not state.known[k]
            if predicted and change[first_B + k] != 0:
                _add(moves[i], change[first_B + k], state.of_log_B[k])
        B[i] = new

    if step < steps - 1:
        for i in range(guilds):
            _clear(state.of_log_B[i])
            _add(state.of_log_B[i], 1 / B[i], moves[i])  # δ ln B = δB / B


@part
def _widen(
    data: Data,
    first_sigma: int,
    p: Floats,
    state: _State,
    year: int,
    moves: Floats,
    widens: Floats,
) -> None:
    """Fill in a year's δ ln s = by_sigma δ ln σ + by_size δ ln size, for each guild's spread s.

    The size is the biomass that s depends on, if any. Below `TINY` it has no effect.
    """
    size_is_last_years = data.relative and not data.free_running
    for i in range(len(widens)):
        size = state.before[i] if size_is_last_years else state.B[i]
        by_sigma = 1.0
        if data.logarithmic:  # s = σ |ln size|
            by_size = 1 / math.log(size) if size > TINY and size != 1 else 0.0
        elif data.relative and not data.lognormal:  # s = σ size
            by_size = 1.0 if size > TINY else 0.0
        elif data.lognormal and not data.relative:  # s² = ln(1 + ratio), with ratio = (σ / size)²
            ratio = (p[first_sigma + i] / max(size, TINY)) ** 2
            by_sigma = ratio / (1 + ratio) / math.log1p(ratio)
            by_size = -by_sigma if size > TINY else 0.0
        else:  # s = σ
            by_size = 0.0

        widens[i, first_sigma + i] = by_sigma
        if by_size == 0:
            continue
        if not size_is_last_years:
            _add(widens[i], by_size / size, moves[year, i])
        elif year > 0 and not state.known[i]:
            _add(widens[i], by_size / size, moves[year - 1, i])


@part
def _start_next_year(free_running: bool, records: Floats, state: _State, moves: Floats) -> None:
    """Go on from each record. In a gap or a free run, go on from the prediction, within bounds."""
    floor = 0.0 if free_running else TINY
    B = state.B
    for i in range(len(records)):
        state.known[i] = True
        _clear(state.of_log_B[i])
        if not free_running and not math.isnan(records[i]):
            B[i] = records[i]
        elif floor < B[i] < HUGE:
            state.known[i] = False
            _add(state.of_log_B[i], 1 / B[i], moves[i])  # δ ln B = δB / B
        else:
            B[i] = HUGE if B[i] >= HUGE else floor
        state.before[i] = B[i]


@part
def _add(row: Floats, weight: float, other: Floats) -> None:
    for column in range(len(other)):
        row[column] += weight * other[column]


@part
def _clear(row: Floats) -> None:
    for column in range(len(row)):
        row[column] = 0.0
