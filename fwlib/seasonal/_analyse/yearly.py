"""Which scheduled changes leave a model's years alike, so that it can have an annual cycle."""

import math
from dataclasses import replace

from fwlib._core.change import ONCE, Change, finally_removed
from fwlib._core.model import Model
from fwlib.errors import InputError

_PERIOD_ROUNDING = 1e-9  # years
_END_ROUNDING = 1e-12  # years
_NO_CYCLE = (
    "its years are not all alike, and it has no annual cycle. Use simulate and cycle_periods "
    "instead."
)


def is_yearly_in_the_end(change: Change) -> bool:
    """Whether the years are all alike once it has begun, or once it is over."""
    if change.by_year:
        return False
    if change.every is None or _is_unbroken(change):
        return True
    return abs(math.remainder(1, change.every)) <= _PERIOD_ROUNDING


def is_yearly_from_the_start(change: Change) -> bool:
    """Whether, besides, it never ends and there is no wait for it to begin."""
    if change.every is None:
        return _is_unbroken(change) and change.start == 0 and not change.by_year
    return is_yearly_in_the_end(change) and change.start < min(change.every, 1)


def runs_over(change: Change) -> bool:
    """Whether each of its seasons runs on into the next period, as from December to January.

    The first year of a run then lacks the end of the season before.
    """
    return _overhang(change) >= _END_ROUNDING


def in_the_end(change: Change) -> list[Change]:
    """What is left of a change in the long run, as changes that apply from the first year."""
    if not is_yearly_in_the_end(change):
        what = "a change that differs by year" if change.by_year else "a repeating change"
        raise InputError(f"The model has {what} ({change}), so {_NO_CYCLE}")
    if _is_unbroken(change):
        return [replace(change, start=0, duration=None, every=None)]
    if change.every is None:  # It happens once.
        return []
    start = change.start % change.every
    if not runs_over(change):
        return [replace(change, start=start)]
    return [
        replace(change, start=0, duration=_overhang(change)),
        replace(change, start=start, duration=change.every - start),
    ]


def settled(model: Model) -> Model:
    """The model with its changes as they are `in_the_end`, so that its first year is like all."""
    if model.days_by_year:
        raise InputError(f"The lengths of the model's seasons differ by year, so {_NO_CYCLE}")
    gone = finally_removed(model.changes)
    changes = [part for change in model.changes for part in in_the_end(change)]
    lasting = [each for each in changes if not (each.kind == "arrival" and each.species in gone)]
    return replace(model, changes=tuple(lasting))


def _is_unbroken(change: Change) -> bool:
    """Whether it applies for ever after its start: it has no end, or each season meets the next."""
    return change.kind not in ONCE and change.duration == change.every


def _overhang(change: Change) -> float:
    """The years by which a season outlasts its period. It is 0 or less if it does not."""
    if change.every is None or change.duration is None:
        return 0.0
    return change.start % change.every + change.duration - change.every
