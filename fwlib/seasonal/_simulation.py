"""Running a model through time (§4.3)."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, get_args

import numpy as np
import pandas as pd

from fwlib._checks import check_between, check_choice, refuse
from fwlib._model import Model
from fwlib._seasons import DAYS_PER_YEAR
from fwlib.errors import InputError, SimulationError
from fwlib.seasonal._equations import Vector, handling_in_use, link_positions
from fwlib.seasonal._forcing import Forcing, mean_and_swing, seasonal_growth

if TYPE_CHECKING:
    from fwlib.seasonal._kernel import System

_MOST_OUTPUT_BYTES = 2e9
# Any looser, and the error estimate misses unstable steps, which invent extinctions and blow-ups.
_LOOSEST_TOLERANCE = 1e-3
# Steps times (links + species) between returns to Python, which is where Ctrl-C is noticed.
_WORK_PER_CALL = 2_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """The result of `simulate`, with the model and settings that gave it.

    Attributes:
        biomass: In g/ha. A row for each ``time`` (years), a column for each dynamic species.
        extinction_times: In years, for the extinct species only, earliest first. A species that
            starts below the threshold has time 0.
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
    from fwlib.seasonal import _kernel  # Importing Numba is slow, and only this needs it.

    if not isinstance(model, Model):
        raise InputError(
            f"model is a {type(model).__name__}. Make a Model with fwlib.parameterise."
        )
    problems: list[str] = []
    check_choice("forcing", forcing, get_args(Forcing), problems)
    check_between("years", years, 0, math.inf, problems)
    check_between("samples_per_year", samples_per_year, 0, math.inf, problems)
    check_between("tolerance", tolerance, 1e-14, 1, problems)
    check_between("extinction_threshold", extinction_threshold, 1e-200, math.inf, problems)
    refuse(problems)
    model = replace(model)  # Check again, and keep a copy that later edits cannot reach.

    start = pd.concat([model.predators["initial_biomass"], model.prey["initial_biomass"]])
    times = _output_times(float(years), float(samples_per_year), len(start))
    y = np.where(start < extinction_threshold, 0.0, start)
    extinct_at = np.where(y == 0, 0.0, np.nan)
    biomass = np.empty((len(times), len(y)))

    system = _as_arrays(model, forcing)
    limits = min(float(tolerance), _LOOSEST_TOLERANCE), float(extinction_threshold)
    steps = max(1, _WORK_PER_CALL // (len(model.links) + len(y)))
    status, progress = _kernel.PAUSED, _kernel.Progress(0.0, _kernel.FIRST_STEP, 0, 0)
    while status == _kernel.PAUSED:
        status, culprit, fields = _kernel.advance(
            system, progress, y, extinct_at, times, biomass, *limits, steps
        )
        progress = _kernel.Progress(*fields)
    if status != _kernel.FINISHED:
        name, time = start.index[culprit], progress.time
        message = (
            f"{name!r} blew up at year {time:.4g}: its biomass passed {_kernel.CEILING:g} g/ha. "
            "Check that its competition or self_regulation is above 0."
            if status == _kernel.BLEW_UP
            else f"The solver stalled at year {time:.4g}: {name!r}, at {y[culprit]:.3g} g/ha, "
            "changes too fast to follow. Check the size and units of its rates and links."
        )
        raise SimulationError(message, name, time)

    lost = pd.Series(extinct_at, index=start.index, name="extinction_time").dropna()
    return Run(
        pd.DataFrame(biomass, index=pd.Index(times, name="time"), columns=start.index, copy=False),
        lost.sort_values(kind="stable"),
        model,
        forcing,
        float(samples_per_year),
        *limits,
    )


def _output_times(years: float, samples_per_year: float, n_species: int) -> Vector:
    size = years * samples_per_year * (n_species + 1) * 8
    if size > _MOST_OUTPUT_BYTES:
        raise InputError(
            f"{years:g} years at {samples_per_year:g} samples a year would take "
            f"{size / 1e9:.3g} GB, and the limit is {_MOST_OUTPUT_BYTES / 1e9:g} GB. "
            "Ask for fewer years or samples."
        )
    # The margin keeps a sample from landing a rounding error short of the end.
    before_end = max(1, math.ceil(years * samples_per_year - 1e-6))
    return np.append(np.arange(before_end) / samples_per_year, years)


def _as_arrays(model: Model, forcing: Forcing) -> "System":
    from fwlib.seasonal._kernel import System

    predators, n = model.predators, len(model.predators)
    eater, eaten = link_positions(model)
    mean, swing = mean_and_swing(model.links)
    growth_mean, growth_swing = mean_and_swing(seasonal_growth(model, forcing))
    constant = eaten >= len(model.prey)
    order = np.lexsort((eaten, eater))
    order = order[~constant[order]]
    return System(
        own_mean=np.concatenate([-predators["mortality"], growth_mean]),
        own_swing=np.concatenate([np.zeros(n), growth_swing]),
        crowding=np.concatenate([predators["self_regulation"], model.prey["competition"]]),
        per_gram=1 / predators["body_mass"].to_numpy(),
        handling=handling_in_use(model),
        constant_mean=np.bincount(eater[constant], mean[constant], n).astype(float),
        constant_swing=np.bincount(eater[constant], swing[constant], n).astype(float),
        first_link=np.searchsorted(eater[order], np.arange(n + 1)).astype(np.uint64),
        link_prey=(n + eaten[order]).astype(np.uint32),
        link_mean=mean[order],
        link_swing=swing[order],
        efficiency=float(model.efficiency),
        step_summer=model.summer_days / DAYS_PER_YEAR if forcing == "step" else 0.0,
        link_rate=np.empty(len(order)),
        searchers=np.empty(n),
    )
