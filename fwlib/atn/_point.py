"""The loss and its derivatives at one point of the search by gradients.

A point is z = ln softplus(x + c), for the x of `Loss`: the log of each parameter's distance from
its bound, over the starting distance. A cell is one guild in one year, and cells go year by year.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fwlib._core.arrays import Floats
from fwlib.atn import _kernel, _slopes
from fwlib.atn._loss import CENTRE, Loss, Trace

_FARTHEST = 25.0  # The largest |z|.
_FLOOR = 0.1  # In widths above 0: where the smoothed penalty begins.


class Derivatives(NamedTuple):
    gradient: Floats
    information: Floats  # Fisher's.
    slopes: Floats  # Of `Point.changes`, with a column for each parameter.


class _Misses(NamedTuple):
    """By cell. Both are 0 in a gap."""

    miss: Floats  # Prediction less record, in logs if the noise is lognormal.
    weight: Floats  # 1 / spread.


class _Pressed(NamedTuple):
    """The predictions that the smoothed penalty acts on."""

    cells: NDArray[np.intp]
    firmness: Floats  # The root of the penalty's slope over the height.


@dataclass(frozen=True, eq=False)
class Point:
    """The loss at z, and its derivatives.

    The penalty is a step, with no slope. A ``width`` above 0 smooths it to y² / (1 + y²), for a
    prediction that is y widths below a floor. A width is a share of the guild's mean biomass.
    """

    loss: Loss
    z: Floats
    width: float = 0.0

    @cached_property
    def parameters(self) -> Floats:
        return np.asarray(self.loss.lower + self.loss.span * np.exp(self.z))

    @property
    def log_likelihood(self) -> float:
        return -float(self._trace.unlikely)

    @property
    def not_positive(self) -> float:
        return float(self._trace.not_positive)

    @cached_property
    def value(self) -> float:
        """With the penalty as a step, unless there is a width."""
        if self.width:
            depths = np.fmin(self._heights, 0)
            penalised = self._lasting @ (1 - 1 / (1 + depths**2))
        else:
            penalised = self.not_positive
        shrinkage = self.loss.pull @ self._x**2 / 2
        total = self._trace.unlikely + self.loss.variant.penalty * penalised + shrinkage
        return float(total) if np.isfinite(total) else np.inf

    def moved(self, step: Floats) -> "Point":
        return replace(self, z=np.clip(self.z + step, -_FARTHEST, _FARTHEST))

    def changes(self, other: "Point") -> Floats:
        """How far the predictions are at another point, in spreads and in the penalty's terms."""
        shifts = (other._misses.miss - self._misses.miss) * self._misses.weight
        cells, firmness = self._pressed
        rises = firmness * (other._heights[cells] - self._heights[cells])
        return np.concatenate([shifts, rises])

    def derivatives(self) -> Derivatives:
        """Of the whole loss, by z."""
        loss = self.loss
        gradient, information, slopes = self.derivatives_by_logs()
        softplus = np.exp(self.z)
        log_by_z = np.nan_to_num(loss.span * softplus / self.parameters)
        gradient *= log_by_z
        information *= np.outer(log_by_z, log_by_z)
        slopes *= log_by_z

        # The shrinkage is pull × x² / 2.
        x_by_z = softplus / -np.expm1(-softplus)
        gradient += loss.pull * self._x * x_by_z
        add_to_diagonal(information, loss.pull * x_by_z**2)
        return Derivatives(gradient, information, slopes)

    def derivatives_by_logs(self) -> Derivatives:
        """Of the loss without its shrinkage, by the log of each parameter."""
        data = self.loss.data
        moves, widens = self._slopes_by_cell()
        miss, weight = self._misses
        cells, firmness = self._pressed

        widths = self.width * np.resize(data.usual, len(miss))
        pressed = moves[cells] * (firmness / widths[cells])[:, None]

        # A record's share of the loss is scaled² / 2 + ln spread.
        scaled = miss * weight
        if data.lognormal:
            predicted = self._trace.predicted.ravel()
            scaled_by_prediction = np.where(predicted > _kernel.TINY, weight / predicted, 0.0)
        else:
            scaled_by_prediction = weight
        moves *= scaled_by_prediction[:, None]
        widens[weight == 0] = 0.0
        gradient = scaled @ moves + (1 - scaled**2) @ widens

        slopes = moves
        if len(cells):
            gradient += (firmness * self._heights[cells]) @ pressed
            slopes = np.vstack([moves, pressed])

        information = slopes.T @ slopes
        used = np.flatnonzero(widens.any(axis=0))  # Mostly just σ.
        widens = widens[:, used]
        information[np.ix_(used, used)] += 2 * (widens.T @ widens)
        return Derivatives(gradient, information, slopes)

    def _slopes_by_cell(self) -> tuple[Floats, Floats]:
        """Those of `_slopes.slopes`, by cell and parameter."""
        loss = self.loss
        firsts = dict.fromkeys(_slopes.Offsets._fields, _kernel.ABSENT)
        firsts |= {name: part.start for name, part in loss.parts.items()}
        offsets = _slopes.Offsets(**firsts)
        moves, widens = _slopes.slopes(loss.data, offsets, self.parameters, loss.last)
        return moves.reshape(-1, len(self.z)), widens.reshape(-1, len(self.z))

    @cached_property
    def _trace(self) -> Trace:
        return self.loss.trace(self.parameters, self.loss.last)

    @cached_property
    def _x(self) -> Floats:
        softplus = np.exp(self.z)
        return np.asarray(softplus + np.log(-np.expm1(-softplus)) - CENTRE)

    @cached_property
    def _misses(self) -> _Misses:
        data = self.loss.data
        records = data.records[: self.loss.last + 1].ravel()
        predicted = self._trace.predicted.ravel()
        if data.lognormal:
            miss = np.log(np.maximum(predicted, _kernel.TINY) / records)
        else:
            miss = predicted - records
        weight = 1 / self._trace.spread.ravel()
        gap = np.isnan(miss)
        return _Misses(np.where(gap, 0.0, miss), np.where(gap, 0.0, weight))

    @cached_property
    def _heights(self) -> Floats:
        """By cell: how many widths the prediction is above the floor."""
        width = self.width if self.width else np.nan  # With no width, none is below it.
        return np.ravel(self._trace.predicted / (width * self.loss.data.usual) - _FLOOR)

    @cached_property
    def _pressed(self) -> _Pressed:
        cells = np.flatnonzero(self._heights < 0)
        # The slope of penalty × y² / (1 + y²) is 2 penalty × y / (1 + y²)².
        twice = 2 * self.loss.variant.penalty * self._lasting[cells]
        return _Pressed(cells, np.sqrt(twice) / (1 + self._heights[cells] ** 2))

    @cached_property
    def _lasting(self) -> Floats:
        """By cell: how often it would be penalised. A free run never regains a lost guild."""
        predicted = self._trace.predicted
        if not self.loss.data.free_running:
            return np.ones(predicted.size)
        was_alive = np.vstack([predicted[:1], predicted[:-1]]) > 0
        years_left = np.arange(len(predicted), 0.0, -1)
        return np.where(was_alive, years_left[:, None], 0.0).ravel()


def add_to_diagonal(matrix: Floats, amount: float | Floats) -> None:
    matrix.flat[:: len(matrix) + 1] += amount
