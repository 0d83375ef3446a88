"""The compiled loss, for a whole population of candidates at once.

The last axis of every array is the candidate, and the innermost loops run along it, so that the
processor works on several candidates in one instruction. They are written out, since Numba compiles
whole-array expressions slowly. Throughout, n is a candidate, i a guild, and c a position among the
consumers or the producers. `_equations` states the same model plainly.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib._solve.compiling import compiled

TINY = 1e-8  # The paper's stand-in for a biomass of 0.
HUGE = 1e30  # A run that passes it has failed.
LEAST = 1e-200  # With several steps a year, no biomass falls below it.
ABSENT = -1  # The position of something that a web or a variant lacks.
PREDICTION, SPREAD = 0, 1  # The last axis of a trace.
_ROOT_TWO_PI = math.sqrt(2 * math.pi)

OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "arcp"}, "no_cfunc_wrapper": True}
# The parts allocate nothing. Without reference counts, taking a row of an array is free.
part = register_jitable(**OPTIONS, _nrt=False)


class Data(NamedTuple):
    """What all candidates share. Guilds with a series come first, and constant food after."""

    records: Floats  # By year and guild; NaN in a gap.
    catches: Floats
    usual: Floats  # By guild: where it starts if its first year is a gap.
    consumers: NDArray[np.uint64]
    first_link: NDArray[np.uint64]  # Consumer c has the links from entry c up to entry c + 1.
    food: NDArray[np.uint64]  # By link.
    kept: Floats  # By link: u_a e, the share that becomes consumer.
    egested: Floats  # By link: the share that becomes detritus.
    producers: NDArray[np.uint64]
    detritus: int  # Or `ABSENT`.
    n_constant: int
    exudation: float
    power: float  # 1 + q, or NaN if each link has its own.
    steps: int
    free_running: bool  # Under observation noise, no record resets the biomasses.
    relative: bool
    lognormal: bool
    logarithmic: bool  # Then ``relative`` holds too.


class Candidates(NamedTuple):
    """Each by guild or link, and candidate. One that the variant lacks has no rows."""

    r: Floats
    K: Floats
    u: Floats
    J: Floats
    reach: Floats  # B0 to the power −(1 + q).
    q: Floats
    d: Floats
    sigma: Floats
    initial: Floats


class _State(NamedTuple):
    """Where the runs have got to, by guild and candidate."""

    B: Floats
    powers: Floats  # B to the power 1 + q; or ln B, if q differs by link.
    before: Floats  # B a year ago. It is kept only for relative noise.
    alike: NDArray[np.bool_]  # By guild: whether B is a record, and so the same for all candidates.


class _Flows(NamedTuple):
    """By guild and candidate. A spare last row takes the detritus, if no guild does."""

    gain: Floats
    loss: Floats


class _Score(NamedTuple):
    """The sums so far."""

    unlikely: Floats  # By candidate: the negative log-likelihood.
    not_positive: Floats  # By candidate: how many predictions were 0 or less.
    # Under absolute normal noise σ is fixed, so these two are enough until the end.
    squares: Floats  # By guild and candidate: the squared misses.
    seen: Floats  # By guild: how many records.


@compiled(**OPTIONS)
def run(data: Data, p: Candidates, last: int, trace: Floats) -> tuple[Floats, Floats]:
    """Each candidate's negative log-likelihood up to year ``last``, and its predictions ≤ 0.

    If ``trace`` has rows, it gets the first candidate's prediction and spread, by year and guild.
    """
    guilds = data.records.shape[1]
    foods = guilds + data.n_constant
    count = p.J.shape[1]
    state = _State(
        B=np.ones((foods, count)),
        powers=np.ones((foods, count)),
        before=np.ones((guilds, count)),
        alike=np.zeros(guilds, np.bool_),
    )
    flows = _Flows(gain=np.empty((foods + 1, count)), loss=np.empty((foods + 1, count)))
    score = _Score(
        unlikely=np.zeros(count),
        not_positive=np.zeros(count),
        squares=np.zeros((guilds, count)),
        seen=np.zeros(guilds),
    )
    scaled = np.empty((foods, count))  # Room to work in, by a consumer's link.
    row = np.empty(count)  # And for one number a candidate.

    if math.isnan(data.power):
        state.powers[:] = 0.0  # The log of constant food.
    for i in range(guilds):
        for n in range(count):
            state.B[i, n] = p.initial[i, n] if data.free_running else data.usual[i]

    for year in range(last + 1):
        if year > 0:
            if data.relative:
                for i in range(guilds):
                    for n in range(count):
                        state.before[i, n] = state.B[i, n]
            for _ in range(data.steps):
                _raise_biomasses(data.power, state)
                _feed(data, p, state, flows, scaled, row)
                if len(data.producers):
                    _produce(data, p, state.B, flows, row)
                _step(data.steps, data.catches[year - 1], state.B, flows)
        if year > 0 or data.free_running:
            _score_year(data, p.sigma, state, year, score, trace)
        _start_next_year(data.free_running, data.records[year], state)

    if not data.lognormal and not data.relative:
        for i in range(guilds):
            for n in range(count):
                sigma = p.sigma[i, n]
                misses = 0.5 * score.squares[i, n] / sigma**2
                score.unlikely[n] += misses + score.seen[i] * math.log(_ROOT_TWO_PI * sigma)
    return score.unlikely, score.not_positive


@part
def _raise_biomasses(power: float, state: _State) -> None:
    """Fill in the ``powers``, for a step that will set the candidates apart."""
    count = state.B.shape[1]
    for i in range(len(state.alike)):
        distinct = 1 if state.alike[i] else count  # A record is raised just once.
        for n in range(distinct):
            log = math.log(state.B[i, n])
            state.powers[i, n] = log if math.isnan(power) else math.exp(power * log)
        if state.alike[i]:
            for_all = state.powers[i, 0]
            for n in range(count):
                state.powers[i, n] = for_all
            state.alike[i] = False


@part
def _feed(
    data: Data, p: Candidates, state: _State, flows: _Flows, scaled: Floats, busy: Floats
) -> None:
    """Start the flows afresh, with what the consumers respire, eat and egest (eqs. 2, 3 and 5).

    A link carries J x B_i / busy, where x = (B_j / B0)^(1 + q) and busy = 1 + d B_i + Σ x.
    """
    count = len(busy)
    for i in range(len(flows.gain)):
        for n in range(count):
            flows.gain[i, n] = flows.loss[i, n] = 0.0
    supply = flows.gain[data.detritus]  # `ABSENT` picks the spare row.

    for c in range(len(data.consumers)):
        i = data.consumers[c]
        first, stop = data.first_link[c], data.first_link[c + 1]
        own = state.B[i]
        own_gain, own_loss = flows.gain[i], flows.loss[i]
        u = p.u[c]
        for n in range(count):
            busy[n] = 1.0
            own_loss[n] += u[n] * own[n]
        if len(p.d):
            for n in range(count):
                busy[n] += p.d[c, n] * own[n]
        for link in range(first, stop):
            x = scaled[link - first]
            food = state.powers[data.food[link]]
            reach = p.reach[link]
            if len(p.q):
                for n in range(count):
                    x[n] = math.exp((1 + p.q[link, n]) * food[n]) * reach[n]
                    busy[n] += x[n]
            else:
                for n in range(count):
                    x[n] = food[n] * reach[n]
                    busy[n] += x[n]

        searching = busy  # B_i / busy takes over its memory.
        for n in range(count):
            searching[n] = own[n] / busy[n]
        for link in range(first, stop):
            x = scaled[link - first]
            J = p.J[link]
            food_loss = flows.loss[data.food[link]]
            kept, egested = data.kept[link], data.egested[link]
            for n in range(count):
                eaten = J[n] * x[n] * searching[n]
                own_gain[n] += kept * eaten
                food_loss[n] += eaten
            if data.detritus != ABSENT:
                for n in range(count):
                    supply[n] += egested * (J[n] * x[n] * searching[n])


@part
def _produce(data: Data, p: Candidates, B: Floats, flows: _Flows, crowding: Floats) -> None:
    """Add the producers' growth, r B_i (1 − Σ B / K), and what they exude (eqs. 1, 3 and 4)."""
    count = len(crowding)
    supply, drain = flows.gain[data.detritus], flows.loss[data.detritus]
    for n in range(count):
        crowding[n] = 0.0
    for i in data.producers:
        for n in range(count):
            crowding[n] += B[i, n] / p.K[0, n]
    for c, i in enumerate(data.producers):
        for n in range(count):
            most = p.r[c, n] * B[i, n]
            flows.gain[i, n] += (1 - data.exudation) * most
            flows.loss[i, n] += (1 - data.exudation) * most * crowding[n]
            exuded = data.exudation * most * (1 - crowding[n])  # Negative above K.
            supply[n] += max(exuded, 0.0)
            drain[n] -= min(exuded, 0.0)


@part
def _step(steps: int, catches: Floats, B: Floats, flows: _Flows) -> None:
    """Move the biomasses on by one of the year's ``steps``."""
    for i in range(len(catches)):
        now = B[i]
        gain, loss = flows.gain[i], flows.loss[i]
        catch = catches[i]
        if steps == 1:  # Euler's step.
            for n in range(len(now)):
                now[n] = now[n] + gain[n] - loss[n] - catch if now[n] > 0 else 0.0
        else:  # Patankar's. Losses go in proportion to the new biomass, so they cannot exceed it.
            for n in range(len(now)):
                slowing = steps + (loss[n] + catch) / now[n]
                now[n] = max((steps * now[n] + gain[n]) / slowing, LEAST)


@part
def _score_year(
    data: Data, sigma: Floats, state: _State, year: int, score: _Score, trace: Floats
) -> None:
    """Set a year's predictions against its records."""
    count = state.B.shape[1]
    for i in range(data.records.shape[1]):
        predicted = state.B[i]
        if len(trace):
            trace[year, i, PREDICTION] = predicted[0]
            trace[year, i, SPREAD] = _spread(data, sigma[i, 0], predicted[0], state.before[i, 0])
        for n in range(count):
            score.not_positive[n] += 0.0 if predicted[n] > 0 else 1.0

        record = data.records[year, i]
        if math.isnan(record):
            continue
        if not data.lognormal and not data.relative:
            score.seen[i] += 1
            for n in range(count):
                score.squares[i, n] += (predicted[n] - record) ** 2
            continue
        for n in range(count):
            spread = _spread(data, sigma[i, n], predicted[n], state.before[i, n])
            if data.lognormal:
                miss = math.log(max(predicted[n], TINY) / record)
                stretch = record  # From the density of ln B to that of B.
            else:
                miss = predicted[n] - record
                stretch = 1.0
            width = _ROOT_TWO_PI * spread * stretch
            score.unlikely[n] += 0.5 * (miss / spread) ** 2 + math.log(width)


@part
def _spread(data: Data, sigma: float, predicted: float, before: float) -> float:
    """The standard deviation of a record; of its logarithm, if the noise is lognormal."""
    size = max(predicted if data.free_running else before, TINY)
    if data.logarithmic:
        return sigma * max(abs(math.log(size)), TINY)
    if data.lognormal:
        if data.relative:
            return sigma
        return math.sqrt(math.log1p((sigma / max(predicted, TINY)) ** 2))
    return sigma * size if data.relative else sigma  # eqs. 6 and 7


@part
def _start_next_year(free_running: bool, records: Floats, state: _State) -> None:
    """Go on from each record. In a gap or a free run, go on from the prediction, within bounds."""
    floor = 0.0 if free_running else TINY  # Running freely, a lost guild stays lost.
    for i in range(len(records)):
        now = state.B[i]
        state.alike[i] = not free_running and not math.isnan(records[i])
        least, most = (records[i], records[i]) if state.alike[i] else (floor, HUGE)
        for n in range(len(now)):
            now[n] = min(now[n], most) if now[n] > least else least
