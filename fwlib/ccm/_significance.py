"""Whether a cross map's skill is more than chance, or more than the seasons give."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fwlib._core.arrays import Floats
from fwlib._core.checks import require
from fwlib.ccm._maps import defined
from fwlib.ccm._neighbours import shadow
from fwlib.ccm._series import CONSTANT, paired
from fwlib.errors import InputError

_FEWEST_YEARS = 5
_MEMORY = 12  # The most past values that an autoregression uses.
_WARM_UP = 300  # Its steps before a surrogate starts.
_AT_ONCE = 50  # Surrogates.


def fisher_p(rho: float, size: int) -> float:
    """The two-sided p-value of ρ against 0, by Fisher's z (the supplement's eqs. 3.1–3.2).

    It takes the ``size`` points to be independent, which those of a time series seldom are.
    """
    require.from_to("rho", rho, -1, 1)
    require.whole_number("size", size, least=4)
    z = math.atanh(abs(rho)) if abs(rho) < 1 else math.inf  # eq. 3.1
    return float(2 * scipy.stats.norm.sf(z * math.sqrt(size - 3)))  # eq. 3.2


def critical_rho(size: int, level: float = 0.05) -> float:
    """The ρ at which `fisher_p` equals ``level``."""
    require.whole_number("size", size, least=4)
    require.between("level", level, 0, 1)
    return math.tanh(scipy.stats.norm.isf(level / 2) / math.sqrt(size - 3))


def seasonal_p(
    cause: ArrayLike,
    effect: ArrayLike,
    period: int,
    dimension: int = 2,
    surrogates: int = 99,
    lag: int = 1,
    split: bool = False,
    seed: int = 0,
    method: str = "shuffle",
    exclusion: int = 0,
) -> float:
    """The p-value of `cross_map` against surrogates that have the cause's seasons, and no link.

    A small p says that the two series are not independent. A third thing may drive both.

    - "shift" rotates the cause by a whole number of years. There is one such surrogate for each
      year but the first, so a p of 0.05 takes 20 years. Trends and steady cycles fool it.
    - "shuffle" makes five kinds, with ``surrogates`` copies of each, and gives the largest of the
      five p-values. It rotates the years. It puts them in a random order. It keeps the trend and
      the strength of slow and fast swings, but not their timing. It ranks each season's own values
      as in that third kind, to suit skewed counts. And it simulates a fitted autoregression.

    ``period`` is the number of values in a year. A last, incomplete year is left out. Gaps stay
    where they are in every surrogate. The other arguments are those of `cross_map`.
    """
    require.choice("method", method, ("shuffle", "shift"))
    require.whole_number("period", period)
    require.whole_number("surrogates", surrogates)
    require.whole_number("seed", seed, least=0)
    x, y = paired(cause, effect, period)
    x, y = (each[: len(x) // period * period] for each in (x, y))
    table = x.reshape(-1, period)
    if (years := (~np.isnan(table)).any(axis=1).sum()) < _FEWEST_YEARS:
        raise InputError(f"The series has {years} whole years. Give at least {_FEWEST_YEARS}.")
    past = shadow(y, ~np.isnan(x), dimension, lag, split, exclusion)
    neighbours = past.neighbours()
    observed = defined(past.skill(x[:, None], neighbours)[0])

    random, table, in_order = np.random.default_rng(seed), _bridged(table), np.arange(len(table))
    shifts = random.permutation(in_order[1:])
    shifts = np.resize(shifts, surrogates) if method == "shuffle" else shifts[:surrogates]
    as_good = []
    for done in range(0, len(shifts), _AT_ONCE):
        orders = (in_order + shifts[done : done + _AT_ONCE, None]) % len(table)
        kinds = [table[orders]]
        if method == "shuffle":
            kinds += [table[random.permuted(orders, axis=1)], *_retimed(table, len(orders), random)]
            kinds.append(_autoregressive(table, len(orders), random))
        skills = [past.skill(each.reshape(len(each), -1).T.copy(), neighbours) for each in kinds]
        as_good.append((~(np.array(skills) < observed - 1e-9)).sum(axis=1))
    return (1 + int(np.sum(as_good, axis=0).max())) / (1 + len(shifts))


def _bridged(table: Floats) -> Floats:
    """A table by year and season, with straight lines across the gaps in what the seasons leave."""
    usual = np.nansum(table, axis=0) / (~np.isnan(table)).sum(axis=0).clip(1)
    rest = (table - usual).ravel()
    known = np.flatnonzero(~np.isnan(rest))
    return np.asarray(usual + np.interp(range(len(rest)), known, rest[known]).reshape(table.shape))


def _retimed(table: Floats, copies: int, random: np.random.Generator) -> list[Floats]:
    """Copies of a table with its trend and spectrum; and its own values, ranked as those are.

    What each season's trend leaves is a sum of cosines, and each gets a random sign. Unlike Fourier
    phases, this does not join the end of the series to its start, so it suits drifting series too.
    """
    time = np.linspace(-1, 1, len(table))
    curves = np.linalg.qr(np.vander(time, 1 + min(len(table) // _FEWEST_YEARS, 3)))[0]
    trend = curves @ (curves.T @ table)
    # The swings may grow or fade with the years, as those of a growing population do.
    sizes = np.sqrt(((table - trend) ** 2).mean(axis=1))
    growth = np.polyfit(time, np.log(sizes + 0.1 * sizes.mean() + CONSTANT), 1)[0]
    scale = np.exp(growth * time)[:, None]
    waves = scipy.fft.dct(((table - trend) / scale).ravel())
    signs = np.where(random.random((copies, table.size)) < 0.5, -1, 1)
    smooth = trend + scale * scipy.fft.idct(signs * waves).reshape(copies, *table.shape)
    ranked = np.empty_like(smooth)
    np.put_along_axis(ranked, smooth.argsort(axis=1), np.sort(table, axis=0)[None], axis=1)
    return [smooth, ranked]


def _autoregressive(table: Floats, copies: int, random: np.random.Generator) -> Floats:
    """Copies of a table with its seasons, and with new noise from an autoregression of the rest.

    Only these keep time as well as a steady cycle does. Burg's fit never grows without bound.
    """
    usual = table.mean(axis=0)
    ahead = behind = rest = (table - usual).ravel()
    terms = np.ones(1)
    for _ in range(min(rest.size // 8, _MEMORY)):
        ahead, behind, terms = ahead[1:], behind[:-1], np.append(terms, 0)
        k = -2 * (ahead @ behind) / (ahead @ ahead + behind @ behind + CONSTANT)
        ahead, behind, terms = ahead + k * behind, behind + k * ahead, terms + k * terms[::-1]
    shocks = random.choice(ahead - ahead.mean(), (copies, _WARM_UP + rest.size))
    noise = scipy.signal.lfilter([1], terms, shocks)[:, _WARM_UP:]
    noise *= rest.std() / (noise.std(axis=1, keepdims=True) + CONSTANT)
    return np.asarray(usual + noise.reshape(copies, *table.shape))
