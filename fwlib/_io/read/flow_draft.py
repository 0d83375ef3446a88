"""Stage 4: a web of flows as it is read, and the checks that its tables and SCOR files share."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fwlib._core.names import name_key
from fwlib._io.read import units
from fwlib._io.read.findings import quoted
from fwlib._io.read.settings import Settings
from fwlib._io.read.species import LONGEST_SLIP


@dataclass
class Draft:
    """The values so far, with flows in the files' own unit of time.

    Attributes:
        compartments: By name, the value in each column.
        flows: By source and target, the flow in each season.
        places: By compartment and column, where its biomass or its production is.
        flow_places: By compartment and season, where its first flow is.
    """

    settings: Settings
    compartments: dict[str, dict[str, Any]] = field(default_factory=dict)
    flows: dict[tuple[str, ...], dict[str, float]] = field(default_factory=dict)
    places: dict[tuple[str, str], str] = field(default_factory=dict)
    flow_places: dict[tuple[str, str], str] = field(default_factory=dict)

    def add_flow(self, ends: tuple[str, ...], season: str, value: float, place: str) -> None:
        self.flows.setdefault(ends, {})[season] = value
        if value > 0:
            for name in ends:
                self.flow_places.setdefault((name, season), place)


def unit_fault(written: str, settings: Settings, *, is_flow: bool) -> str:
    """How a unit contradicts the settings, if it does.

    Nothing is converted: a unit that differs leaves that of the unmarked numbers in doubt.
    """
    amount, period = units.split_period(written)
    if period and not is_flow:
        return f"{quoted(written)} is not a unit of biomass. Give a standing stock."
    if period and settings.flows_per and period != settings.flows_per:
        return (
            f'{quoted(written)} is per {period}, but flows_per is "{settings.flows_per}". '
            "Correct one of them, and give every flow in one unit."
        )
    web_amount, _ = units.split_period(settings.unit)
    if amount and not units.are_same(amount, web_amount):
        web_unit = quoted(settings.unit) if settings.unit else "not set"
        return (
            f"the unit is {quoted(written)}, but the web's unit is {web_unit}. Give every number "
            "in one unit, and name it in the settings as unit."
        )
    return ""


def offer_nearest(name: str, known: Mapping[str, str]) -> str:
    """A sentence that offers the nearest of some names, given by their keys; or nothing."""
    near = difflib.get_close_matches(name_key(name)[:LONGEST_SLIP], known, n=1)
    return f" Did you mean {known[near[0]]!r}?" if near else ""
