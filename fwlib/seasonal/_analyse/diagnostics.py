"""How a run compares with the observations (§5)."""

from typing import cast

import numpy as np
import pandas as pd

from fwlib._core.checks import require
from fwlib._core.flows import FlowWeb
from fwlib._core.forcing import phase_times, summer_fraction
from fwlib._core.web import FoodWeb
from fwlib.errors import InputError
from fwlib.seasonal._analyse.counts import breeding_counts, observed_counts
from fwlib.seasonal._estimate.gaps import FilledWeb, fill_gaps
from fwlib.seasonal._simulate.run import WEEKLY, Run


def seasonal_means(run: Run, last: float = 10) -> pd.DataFrame:
    """Each species' biomass in spring, summer, autumn and winter, in g/ha.

    Each is the mean over the ``last`` years at one time of year: 0, 0.25, 0.5 and 0.75. Under step
    forcing, the times are the start, middle and end of summer, and the middle of winter.
    A weekly run is solved for those very times, even if they fall between its rows.

    Raises:
        InputError: if the run is too short, or too thinly sampled to read those times from.
    """
    require.kind("run", run, Run)
    require.between("last", last, 0)
    table = run.biomass if run._at_phases is None else run._at_phases
    times, values = table.index.to_numpy(), table.to_numpy()
    summer = summer_fraction(run.forcing, run.model.summer_days)
    means = {}
    for phase, wanted in phase_times(run.years, summer, last).items():
        if not len(wanted):
            raise InputError(f"There is no {phase} in the years asked for. Use a year or more.")
        after = times.searchsorted(wanted).clip(1)
        weight = (wanted - times[after - 1]) / (times[after] - times[after - 1])
        if run.samples_per_year < WEEKLY and not np.allclose(weight, weight.round()):
            raise InputError(
                f"The run has no sample in {phase}. Simulate with samples_per_year=52."
            )
        means[phase] = ((1 - weight) @ values[after - 1] + weight @ values[after]) / len(wanted)
    return pd.DataFrame(means, index=run.biomass.columns).rename_axis(columns="season")


def compare_biomass(run: Run, web: FoodWeb | FilledWeb | FlowWeb, last: float = 10) -> pd.DataFrame:
    """Observed against simulated biomass, by ``species`` and ``season`` (Figs. 5 and 7).

    Every species has a row for spring, and one for after breeding: summer for a prey, and autumn
    for a predator. The columns are:

    - level: "predator" or "prey".
    - observed, simulated: in g/ha. The second is from `seasonal_means`, or 0 if extinct.
    - log_ratio: log₁₀(simulated / observed). Empty if the species is extinct or was not seen. To
      score a fit, count an extinct species as a miss: dropping it flatters the model.
    - squared_deviation: (simulated − observed)², in (g/ha)².
    - extinct: whether the species is lost by the end of the run.
    - filled: whether a mean density stands in for that season's observation.

    For a `FlowWeb`, the rows are for the middle of each of its own seasons in which a compartment
    is present, in its own unit. A further column, no_seasons, is the simplest rival: the geometric
    mean of the compartment's observed biomasses.
    """
    if not isinstance(web, FlowWeb):
        return against_counts(run, breeding_counts(fill_gaps(web)), last)
    table = against_counts(run, observed_counts(web), last)
    log_observed = table["observed"].transform(np.log)
    table["no_seasons"] = np.exp(log_observed.groupby("species").transform("mean"))
    # Renaming would sort the two seasons by name, and figures take their order from the index.
    return table.set_axis(cast(pd.MultiIndex, table.index).set_levels(web.seasons, level="season"))


def against_counts(run: Run, counts: pd.DataFrame, last: float) -> pd.DataFrame:
    """The columns of `compare_biomass`, for any rows of `observed_counts`."""
    means = seasonal_means(run, last)
    species = counts.index.get_level_values("species")
    require.species(species.unique(), run.biomass.columns, "simulated species")
    require.species(run.biomass.columns, species.unique(), "species of the web")

    extinct = species.isin(run.extinct)
    observed = counts["observed"]
    simulated = pd.Series(means.stack(future_stack=True), index=counts.index).mask(extinct, 0.0)
    ratio = (simulated / observed).where((observed > 0) & ~extinct)
    return pd.DataFrame(
        {
            "level": np.where(species.isin(run.model.predators.index), "predator", "prey"),
            "observed": observed,
            "simulated": simulated,
            "log_ratio": np.log10(ratio),
            "squared_deviation": (simulated - observed) ** 2,
            "extinct": extinct,
            "filled": counts["filled"],
        }
    )


def breeding_increase(comparison: pd.DataFrame) -> pd.DataFrame:
    """Biomass after breeding over biomass in spring, from `compare_biomass` (Fig. 6).

    By species: its level, and the observed and simulated factor. The first is empty if a mean
    density stands in for either count, and the second if the species is extinct.
    """
    if "no_seasons" in comparison:
        raise InputError("A web of flows has no counts before and after breeding to compare.")
    values = pd.DataFrame(
        {
            "observed": comparison["observed"].mask(comparison["filled"]),
            "simulated": comparison["simulated"].mask(comparison["extinct"]),
        }
    )
    spring = values.xs("spring", level="season")
    factors = values.drop("spring", level="season").droplevel("season") / spring.replace(0, np.nan)
    return comparison.xs("spring", level="season")[["level"]].join(factors)


def rank_abundance(biomass: "pd.Series[float]") -> "pd.Series[float]":
    """A species abundance distribution: the biomasses above 0 by rank, largest first (Fig. 7)."""
    ranked = biomass[biomass > 0].sort_values(ascending=False)
    return ranked.set_axis(pd.RangeIndex(1, len(ranked) + 1, name="rank"))


def persistence(run: Run) -> "pd.Series[float]":
    """The fraction of the modelled species that is alive at each time."""
    require.kind("run", run, Run)
    return (run.biomass > 0).mean(axis="columns").rename("persistence")
