"""Something that happens to one species at set times during a run."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from fwlib._core.checks import Problems, refuse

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
            problems.append(f"species is {self.species!r}. Give one name.")
        problems.choice("kind", self.kind, get_args(Kind))
        problems.from_to("value", self.value)
        problems.from_to("start", self.start)
        if self.duration is not None:
            problems.between("duration", self.duration, 0)
        if self.every is not None:
            problems.between("every", self.every, _SHORTEST_REPEAT)
        refuse(problems)
        if self.kind == "removal" and (self.duration or self.every):
            refuse(["A removal happens once, and is for ever. Give it no duration or every."])
        if self.every and (self.duration or math.inf) > self.every:
            refuse([f"duration is {self.duration!r}. Use one that is at most every, {self.every}."])

    def applies(self, time: float) -> bool:
        """Whether it is in force at a time, in years."""
        since = time - self.start
        return since >= 0 and since % (self.every or math.inf) < (self.duration or math.inf)

    def switches(self, years: float) -> list[float]:
        """The times at which it begins or ends, within a run of so many years."""
        count = math.ceil((years - self.start) / self.every) if self.every else 1
        begins = [self.start + n * (self.every or 0) for n in range(count)]
        ends = [begin + self.duration for begin in begins] if self.duration else []
        return [float(time) for time in (*begins, *ends) if 0 < time < years]

    def __str__(self) -> str:
        what = {
            "removal": "is removed",
            "harvest": f"is harvested at {self.value:g} a year",
            "growth": f"grows at {self.value:.3g} times its rate",
        }[self.kind]
        text = f"{self.species} {what} from year {self.start:g}"
        text += f", for {self.duration:g} y" if self.duration else ""
        return text + (f" in every {self.every:g}" if self.every else "")
