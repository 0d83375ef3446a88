"""Running a model through time (§4.3)."""

import math
from dataclasses import dataclass, replace
from typing import get_args

import pandas as pd

from fwlib._core.arrays import Floats, output_times
from fwlib._core.checks import check_choice, check_strictly_between, refuse, require_kind
from fwlib._core.forcing import Forcing
from fwlib._core.model import Model
from fwlib.errors import InputError

_MOST_OUTPUT_BYTES = 2e9
# Any looser, and the error estimate misses unstable steps, which invent extinctions and blow-ups.
_LOOSEST_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """The result of `simulate`, with the model and settings that gave it.

    Attributes:
        biomass: In g/ha. A row for each ``time`` (years), a column for each dynamic species.
        extinction_times: In years, for the extinct species only, earliest first. A species that
            starts below the threshold has time 0, and one that is removed has the time of that.
    """

    biomass: pd.DataFrame
    extinction_times: "pd.Series[float]"
    model: Model
    forcing: Forcing
    samples_per_year: float
    tolerance: float
    extinction_threshold: float

    @property
    def years(self) -> float:
        """The length of the run."""
        return float(self.biomass.index[-1])

    @property
    def persisting(self) -> pd.Index:
        """The species alive at the end."""
        return self.biomass.columns.drop(self.extinct)

    @property
    def extinct(self) -> pd.Index:
        """The species lost, earliest first."""
        return self.extinction_times.index

    def __repr__(self) -> str:
        return (
            f"<Run of {self.model.name!r}: {len(self.persisting)} of {self.biomass.shape[1]} "
            f"species alive at year {self.years:g}>"
        )


def simulate(
    model: Model,
    years: float = 100,
    *,
    forcing: Forcing = "sinusoid",
    samples_per_year: float = 52,
    tolerance: float = 1e-6,
    extinction_threshold: float = 1e-6,
) -> Run:
    """Integrate eq. 2 from the model's initial biomasses. Time 0 is the start of summer.

    The first call after installing compiles the solver, which takes some seconds; later calls, in
    any process, load it from a cache. Ctrl-C interrupts a long run.

    Args:
        model: From `parameterise` or `load_model`.
        years: How long to run. It need not be whole, and it is always the last time in the output.
        forcing: The paper's "sinusoid" (eq. 23), or a "step" that holds each season's rates for
            its real length.
        samples_per_year: Rows of output a year. It has no effect on the solution.
        tolerance: The error allowed in one step: the root mean square, over the living species,
            of the error relative to each one's own biomass. Anything above 0.001 counts as 0.001.
        extinction_threshold: In g/ha. A species that falls below it is exactly 0 from then on.

    Raises:
        InputError: for an impossible setting, or an output above 2 GB.
        SimulationError: if a biomass blows up or the solver stalls, with the species and time.
    """
    from fwlib._solve import solver  # Importing Numba is slow, and only runs need it.

    model = checked_model(model)
    limits = checked_limits(years, forcing, tolerance, extinction_threshold, samples_per_year)
    problem = solver.prepare(model, forcing)
    times = _output_times(float(years), float(samples_per_year), len(problem.species))
    (solution,) = solver.solve_all([problem], times, *limits)
    lost = pd.Series(solution.extinct_at, index=problem.species, name="extinction_time").dropna()
    return Run(
        pd.DataFrame(solution.biomass, pd.Index(times, name="time"), problem.species, copy=False),
        lost.sort_values(kind="stable"),
        model,
        forcing,
        float(samples_per_year),
        *limits,
    )


def checked_model(model: Model) -> Model:
    """A copy that later edits cannot reach, checked again in case of earlier ones."""
    require_kind("model", model, Model)
    return replace(model)


def checked_limits(
    years: float, forcing: Forcing, tolerance: float, threshold: float, samples_per_year: float = 52
) -> tuple[float, float]:
    """Check a run's settings, and give the tolerance and extinction threshold to use."""
    problems: list[str] = []
    check_choice("forcing", forcing, get_args(Forcing), problems)
    check_strictly_between("years", years, 0, math.inf, problems)
    check_strictly_between("samples_per_year", samples_per_year, 0, math.inf, problems)
    check_strictly_between("tolerance", tolerance, 1e-14, 1, problems)
    check_strictly_between("extinction_threshold", threshold, 1e-200, math.inf, problems)
    refuse(problems)
    return min(float(tolerance), _LOOSEST_TOLERANCE), float(threshold)


def _output_times(years: float, samples_per_year: float, n_species: int) -> Floats:
    size = years * samples_per_year * (n_species + 1) * 8
    if size > _MOST_OUTPUT_BYTES:
        raise InputError(
            f"{years:g} years at {samples_per_year:g} samples a year would take "
            f"{size / 1e9:.3g} GB, and the limit is {_MOST_OUTPUT_BYTES / 1e9:g} GB. "
            "Ask for fewer years or samples."
        )
    return output_times(years, samples_per_year)
