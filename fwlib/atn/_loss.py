"""Between labelled tables and the compiled loss."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib.atn import _kernel
from fwlib.atn._community import Community, link_ends
from fwlib.atn._parameters import balanced, fitted_years, mean_biomass, starting_values
from fwlib.atn._variant import Variant
from fwlib.errors import InputError

CENTRE = math.log(math.e - 1)  # Its softplus is 1.
LOWEST = -30  # Below it, a softplus is as good as 0.
_HIGHEST = 40  # Above it, a softplus is its own argument.
_FAILED = 1e300
_AT_ONCE = 256  # Candidates. Many more would not fit in the processor's cache.
_NO_TRACE = np.empty((0, 0, 2))


class Trace(NamedTuple):
    """One candidate's run."""

    unlikely: float  # The negative log-likelihood.
    not_positive: float  # How many predictions were 0 or less.
    predicted: Floats  # By year and guild; NaN where none is made.
    spread: Floats


@dataclass(frozen=True, eq=False)
class Loss:
    """The function that the search minimises. Call it with a row for each candidate.

    A candidate's x gives the parameter lower + (start − lower) × softplus(x + c), where c makes
    x = 0 the start. The scaling puts all parameters on one footing for the search.
    """

    data: _kernel.Data
    start: "pd.Series[float]"
    lower: Floats
    parts: dict[str, slice]  # Where each kind of parameter is.
    last: int  # The position of the last year that is fitted.
    variant: Variant

    @cached_property
    def span(self) -> Floats:
        return np.asarray(self.start.to_numpy() - self.lower)

    @cached_property
    def pull(self) -> Floats:
        """The shrinkage of each x. The noise and the first biomasses have none."""
        rates = ~self.start.index.isin(["sigma", "initial"], level="parameter")
        return np.where(rates, float(self.variant.shrinkage), 0.0)

    def values(self, points: Floats) -> Floats:
        """The parameters, with a column for each candidate."""
        x = np.add(points.T, CENTRE, order="C")
        # The softplus, ln(1 + eˣ), is worked in place, since it is half of a candidate's cost.
        out: Floats = x.clip(LOWEST, _HIGHEST)
        np.exp(out, out=out)
        out += 1
        np.log(out, out=out)
        np.maximum(x, out, out=out)
        out *= self.span[:, None]
        out += self.lower[:, None]
        return out

    def candidates(self, values: Floats) -> _kernel.Candidates:
        """The same values, as the kernel takes them."""
        no_rows = values[:0]
        named = dict.fromkeys(_kernel.Candidates._fields, no_rows)
        named |= {name: values[part] for name, part in self.parts.items()}
        B0 = named.pop("B0")
        power = 1 + named["q"] if self.variant.exponent is None else self.data.power
        with np.errstate(over="ignore"):
            named["reach"] = np.exp(-power * np.log(B0))
        return _kernel.Candidates(**named)

    def trace(self, parameters: Floats, last: int) -> Trace:
        """Run one set of parameters, up to the year at position ``last``."""
        candidate = self.candidates(parameters[:, None].copy())
        cells = np.full((last + 1, self.data.records.shape[1], 2), np.nan)
        unlikely, not_positive = _kernel.run(self.data, candidate, last, cells)
        return Trace(
            unlikely[0], not_positive[0], cells[..., _kernel.PREDICTION], cells[..., _kernel.SPREAD]
        )

    def __call__(self, points: Floats) -> Floats:
        losses = []
        for first in range(0, len(points), _AT_ONCE):
            some = self.candidates(self.values(points[first : first + _AT_ONCE]))
            unlikely, not_positive = _kernel.run(self.data, some, self.last, _NO_TRACE)
            losses.append(unlikely + self.variant.penalty * not_positive)
        total = np.concatenate(losses)
        if self.variant.shrinkage:
            rates = points[:, self.pull > 0]
            total += 0.5 * self.variant.shrinkage * (rates**2).sum(axis=1)
        return np.where(total < _FAILED, total, _FAILED)


def prepare(
    community: Community,
    variant: Variant,
    until: int | None,
    start: "pd.Series[float] | None" = None,
) -> Loss:
    """The loss of a variant, over the years ``until`` one."""
    if start is not None:
        start = _checked(start, starting_values(community, variant, until).index)
    elif variant.shrinkage:
        start = balanced(community, variant, until)
    else:
        start = starting_values(community, variant, until)

    kinds = start.index.get_level_values("parameter")
    parts = {}
    for name in kinds.unique():
        positions = np.flatnonzero(kinds == name)
        parts[name] = slice(int(positions[0]), int(positions[-1]) + 1)

    lower = np.zeros(len(start))
    lower[parts["u"]] = community.guilds["min_metabolism"][community.having("consumer")]
    last = len(fitted_years(community, until)) - 1
    return Loss(_kernel_data(community, variant, until), start, lower, parts, last, variant)


def _kernel_data(community: Community, variant: Variant, until: int | None) -> _kernel.Data:
    guilds = community.guilds
    recorded = community.biomass.columns
    consumers = community.having("consumer")
    detritus = community.having("detritus")
    eater, food = link_ends(community.links.index)
    efficiency = guilds["efficiency"][food].to_numpy()
    records = community.biomass.replace(0.0, _kernel.TINY)
    catches = community.catches.reindex(columns=recorded, fill_value=0.0)
    # Links are in the order of their consumers.
    first_link = np.searchsorted(consumers.get_indexer(eater), range(len(consumers) + 1))

    def positions(some: pd.Index) -> NDArray[np.uint64]:
        return guilds.index.get_indexer(some).astype(np.uint64)

    return _kernel.Data(
        records=np.array(records, float, order="C"),
        catches=np.array(catches, float, order="C"),
        usual=np.array(mean_biomass(community, until)[recorded], float),
        consumers=positions(consumers),
        first_link=first_link.astype(np.uint64),
        food=positions(food),
        kept=variant.activity * efficiency,
        egested=np.where(food.isin(detritus), 0.0, 1 - efficiency),
        producers=positions(community.having("producer")),
        detritus=int(positions(detritus)[0]) if len(detritus) else _kernel.ABSENT,
        n_constant=len(guilds) - len(recorded),
        exudation=float(variant.exudation),
        power=math.nan if variant.exponent is None else 1.0 + variant.exponent,
        steps=int(variant.steps),
        free_running=variant.noise == "observation",
        relative=variant.scale != "absolute",
        logarithmic=variant.scale == "logarithmic",
        lognormal=variant.distribution == "lognormal",
    )


def _checked(parameters: "pd.Series[float]", wanted: pd.Index) -> "pd.Series[float]":
    if not isinstance(parameters, pd.Series) or not parameters.index.is_unique:
        raise InputError("The parameters must be a Series like that of atn.starting_values.")
    if odd := set(parameters.index) ^ set(wanted):
        raise InputError(f"The parameters do not suit this variant: see {min(odd, key=str)}.")
    parameters = parameters[wanted].astype(float)
    bad = parameters[~parameters.between(0, np.inf, inclusive="left")]
    if len(bad):
        raise InputError(f"The parameter {bad.index[0]} is {bad.iloc[0]}. Give one above 0.")
    return parameters
