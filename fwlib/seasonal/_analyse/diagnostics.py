"""How a run compares with the observations (§5)."""

import numpy as np
import pandas as pd

from fwlib._core.checks import require
from fwlib._core.flows import FlowWeb, by_season
from fwlib._core.forcing import phase_times, summer_fraction
from fwlib._core.seasons import own_names
from fwlib._core.web import FoodWeb
from fwlib.errors import InputError
from fwlib.seasonal._analyse.counts import AFTER_BREEDING
from fwlib.seasonal._estimate.gaps import FilledWeb, fill_gaps
from fwlib.seasonal._simulate.ensemble import Ensemble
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
    require.kind("run", run, Run)
    means = seasonal_means(run, last)
    if isinstance(web, FlowWeb):
        table, filled = _observed_in_flows(web, run), pd.Index([])
        means = means[["summer", "winter"]].rename(columns=own_names(web.seasons))
    else:
        web = fill_gaps(web)
        table, filled = _observed_in_counts(web), web.filled.index
    species = table.index.get_level_values("species")
    require.species(species.unique(), run.biomass.columns, "simulated species")
    require.species(run.biomass.columns, species.unique(), "species of the web")

    simulated = pd.Series(means.stack(future_stack=True), index=table.index)
    extinct = species.isin(run.extinct)
    simulated[extinct] = 0.0
    ratio = (simulated / table["observed"]).where((table["observed"] > 0) & ~extinct)
    table = table.assign(
        simulated=simulated,
        log_ratio=np.log10(ratio),
        squared_deviation=(simulated - table["observed"]) ** 2,
        extinct=extinct,
        filled=[(name, f"biomass_{season}") in filled for name, season in table.index],
    )
    if isinstance(web, FlowWeb):
        logs = table["observed"].transform(np.log)
        table["no_seasons"] = np.exp(logs.groupby("species").transform("mean"))
    return table


def _observed_in_counts(web: FilledWeb) -> pd.DataFrame:
    observed = {
        (level, season): counts[f"biomass_{season}"]
        for level, counts in (("predator", web.predators), ("prey", web.prey))
        for season in ("spring", AFTER_BREEDING[level])
    }
    stacked = pd.concat(observed, names=["level", "season", "species"])
    table: pd.DataFrame = stacked.to_frame("observed").reset_index("level").swaplevel().sort_index()
    return table


def _observed_in_flows(web: FlowWeb, run: Run) -> pd.DataFrame:
    biomass = by_season(web, "biomass")[web.compartments["living"]].sort_index()
    biomass = biomass.set_axis(list(web.seasons), axis="columns")
    observed = pd.Series(biomass.stack(future_stack=True)).rename_axis(["species", "season"])
    observed = observed[observed > 0]
    eats = observed.index.isin(run.model.predators.index, level="species")
    return pd.DataFrame({"level": np.where(eats, "predator", "prey"), "observed": observed})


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


def relative_biomass(runs: Ensemble, reference: Run) -> pd.DataFrame:
    """Each member's biomass over that of a reference run of the same length and forcing.

    A biomass is the average of the four `seasonal_means`, or 0 if the species ends extinct. So the
    ratio is 0 for a species that is lost, infinite for one that is saved, and empty for one that
    is extinct in both. A row for each member, a column for each species.
    """
    require.kind("runs", runs, Ensemble)
    require.kind("reference", reference, Run)
    require.species(runs.final_biomass.columns, reference.biomass.columns, "reference species")
    after = closing_biomasses(runs)
    return after / closing_biomass(reference)[after.columns]


def closing_biomass(run: Run) -> "pd.Series[float]":
    """The average of the four `seasonal_means`, or 0 if extinct. Under a year, the last biomass."""
    last = run.biomass.iloc[-1]
    return seasonal_means(run).mean(axis=1).where(last > 0, 0.0) if run.years >= 1 else last


def closing_biomasses(runs: Ensemble) -> pd.DataFrame:
    """The `closing_biomass` of each member."""
    means = runs.seasonal_biomass.T.groupby("species", sort=False).mean().T
    last, is_short = runs.final_biomass, runs.seasonal_biomass.isna().all().any()
    return (last if is_short else means).mask(last == 0, 0.0)


def rank_abundance(biomass: "pd.Series[float]") -> "pd.Series[float]":
    """A species abundance distribution: the biomasses above 0 by rank, largest first (Fig. 7)."""
    ranked = biomass[biomass > 0].sort_values(ascending=False)
    return ranked.set_axis(pd.RangeIndex(1, len(ranked) + 1, name="rank"))


def persistence(run: Run) -> "pd.Series[float]":
    """The fraction of the modelled species that is alive at each time."""
    require.kind("run", run, Run)
    return (run.biomass > 0).mean(axis="columns").rename("persistence")
