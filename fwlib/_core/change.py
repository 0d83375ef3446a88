"""Something that happens to one species at set times during a run."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from fwlib._core.checks import Problems, refuse
from fwlib.errors import InputError

Kind = Literal["removal", "harvest", "growth"]
_SHORTEST_REPEAT = 0.01  # years


@dataclass(frozen=True)
class Change:
    """One entry of a model's ``changes``. The scenarios in `fwlib.seasonal` make these.

    Attributes:
        species: Whom it happens to.
        kind: A "removal" sets the biomass to 0. A "harvest" adds a death rate of ``value``, in
            1/y. A "growth" change multiplies a prey's growth rate by ``value``.
        value: Unused for a removal.
        start: The year in which it begins.
        duration: How many years it lasts. None is for ever.
        every: If given, it begins again after so many years, and so on.
    """

    species: str
    kind: Kind
    value: float = 0
    start: float = 0
    duration: float | None = None
    every: float | None = None

    def __post_init__(self) -> None:
        problems = Problems()
        if not isinstance(self.species, str):
            problems.add(f"species is {self.species!r}. Give one name.")
        problems.choice("kind", self.kind, get_args(Kind))
        problems.from_to("value", self.value)
        problems.from_to("start", self.start)
        if self.duration is not None:
            problems.between("duration", self.duration, 0)
        if self.every is not None:
            problems.between("every", self.every, _SHORTEST_REPEAT)
        refuse(problems)
        if self.kind == "removal" and (self.duration is not None or self.every is not None):
            raise InputError(
                "A removal happens once, and is for ever. Give it no duration or every."
            )
        if self.every is not None and (self.duration is None or self.duration > self.every):
            raise InputError(
                f"duration is {self.duration!r}. Use one that is at most every, {self.every}."
            )

    def applies(self, time: float) -> bool:
        """Whether it is in force at a time, in years."""
        since = time - self.start
        if since < 0:
            return False
        if self.every is not None:
            since %= self.every
        return self.duration is None or since < self.duration

    def switches(self, years: float) -> list[float]:
        """The times at which it begins or ends, within a run of so many years."""
        times = [self.start]
        if self.every is not None:
            repeats = math.ceil((years - self.start) / self.every)
            times = [self.start + n * self.every for n in range(repeats)]
        if self.duration is not None:
            times += [begin + self.duration for begin in times]
        return [float(time) for time in times if 0 < time < years]

    def __str__(self) -> str:
        what = {
            "removal": "is removed",
            "harvest": f"is harvested at {self.value:g} a year",
            "growth": f"grows at {self.value:.3g} times its rate",
        }[self.kind]
        text = f"{self.species} {what} from year {self.start:g}"
        if self.duration is not None:
            text += f", for {self.duration:g} y"
        if self.every is not None:
            text += f" in every {self.every:g}"
        return text
