"""The errors that fwlib raises on purpose. Each message says what to do about it."""

__all__ = [
    "CycleError",
    "DamagedTableError",
    "FwlibError",
    "InputError",
    "InputWarning",
    "SimulationError",
    "TableUnavailableError",
]

_MOST_PROBLEMS_SHOWN = 30


class FwlibError(Exception):
    """Base of every error below."""


class InputError(FwlibError, ValueError):
    """A table, file or argument cannot be used. ``problems`` holds every fault that was found."""

    @property
    def problems(self) -> tuple[str, ...]:
        return self.args

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        lines = list(self.problems[:_MOST_PROBLEMS_SHOWN])
        hidden = len(self.problems) - len(lines)
        if hidden:
            lines.append(f"and {hidden} more")
        return "\n- ".join([f"{len(self.problems)} problems:", *lines])


class InputWarning(UserWarning):
    """A value can be used, but is hard to believe or had to be guessed."""


class TableUnavailableError(FwlibError):
    """A field table is not on this computer and cannot be downloaded."""


class DamagedTableError(FwlibError):
    """A field table is incomplete, or does not match its checksum."""


class SimulationError(FwlibError):
    """A run blew up or stalled, because of ``species`` at ``time`` (years)."""

    def __init__(self, message: str, species: str, time: float) -> None:
        super().__init__(message, species, time)
        self.species = species
        self.time = time

    def __str__(self) -> str:
        return str(self.args[0])


class CycleError(FwlibError):
    """No annual cycle was found."""
