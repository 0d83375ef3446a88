"""How much the outcome depends on the field densities (Supporting Information D and E)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from fwlib._core.checks import Problems, refuse, require
from fwlib._core.model import Model, species_names
from fwlib._core.web import FoodWeb
from fwlib.errors import InputError
from fwlib.seasonal._analyse.diagnostics import seasonal_means
from fwlib.seasonal._estimate.gaps import FilledWeb, fill_gaps
from fwlib.seasonal._scenarios.arguments import any_species
from fwlib.seasonal._scenarios.comparison import require_like_reference
from fwlib.seasonal._simulate.ensemble import Ensemble
from fwlib.seasonal._simulate.run import Run

Factors = Mapping[str, float] | pd.Series  # What to multiply by, for some of the species.


def perturbations(
    groups: Mapping[str, Iterable[str]],
    sizes: Sequence[float] = (0.1, 0.5),
    replicates: int = 3,
    seed: int = 0,
) -> dict[tuple[str, float, int], "pd.Series[float]"]:
    """The paper's design: each species of a group goes up or down by one size, at random.

    Args:
        groups: The species of each group, by its name.
        sizes: The changes, as fractions: 0.1 gives factors of 0.9 and 1.1.
        replicates: How many draws of the signs, for each group and size.
        seed: The same seed and arguments give the same design.

    Returns:
        The factor of each of the group's species, by (group, size, replicate).
    """
    require.whole_number("replicates", replicates)
    require.whole_number("seed", seed, least=0)
    problems = Problems()
    for size in sizes:
        problems.between("A size", size, 0, 1)
    members = {group: sorted(set(names)) for group, names in groups.items()}
    for group, given in groups.items():
        if isinstance(given, str) or not members[group]:
            problems.add(f"The group {group!r} is {given!r}. Give a list of species.")
    refuse(problems)

    random = np.random.default_rng(seed)
    design = {}
    for group, size, replicate in product(members, sizes, range(1, replicates + 1)):
        signs = random.choice([-1, 1], len(members[group]))
        design[group, size, replicate] = pd.Series(1 + size * signs, members[group])
    return design


def scale_start(model: Model, factors: Factors) -> Model:
    """The model with some initial biomasses multiplied, and nothing else changed (D)."""
    require.kind("model", model, Model)
    names = any_species(model, list(factors.keys())) if len(factors) else []
    factors = {name: factor for name, (_, factor) in zip(names, factors.items(), strict=True)}
    _check_factors(factors, species_names(model), "modelled species")
    return replace(
        model,
        prey=_scaled(model.prey, ["initial_biomass"], factors),
        predators=_scaled(model.predators, ["initial_biomass"], factors),
    )


def scale_densities(web: FoodWeb | FilledWeb, factors: Factors) -> FilledWeb:
    """The web with some prey's summer and winter densities multiplied, to estimate again (E).

    These are the densities behind the discovery rates (eqs. 6 and 16). The starting biomasses and
    carrying capacities stay as they were.
    """
    web = fill_gaps(web)
    _check_factors(factors, web.prey.index, "modelled prey")
    return replace(web, prey=_scaled(web.prey, ["biomass_summer", "biomass_winter"], factors))


def sensitivity(runs: Ensemble, reference: Run) -> pd.DataFrame:
    """How far each member ends from a reference run of the same species, length and forcing.

    A species' shift is the difference between its two sets of `seasonal_means`, summed over the
    seasons, as a fraction of their average. It is 0 if they agree, close to the relative change
    while that is small, and 2 if the species is extinct in just one. By member:

    - lost, saved: how many species are extinct that live in the reference, and the reverse.
    - predator_shift, prey_shift: the mean shift at each level.

    A member that failed is left out.

    Raises:
        InputError: if a member and the reference differ in species, length or forcing.
    """
    require.kind("runs", runs, Ensemble)
    require.kind("reference", reference, Run)
    final = runs.final_biomass.dropna(how="all")
    if set(final.columns) != set(reference.biomass.columns) or final.isna().any(axis=None):
        raise InputError("The members and the reference differ in species. Give like with like.")
    require_like_reference(runs, reference)

    was_alive = final.columns.isin(reference.persisting)
    biomass = runs.seasonal_biomass.loc[final.index].T
    means = pd.Series(seasonal_means(reference).unstack(), index=biomass.index)
    difference = biomass.sub(means, axis="index").abs().groupby("species").sum()
    total = biomass.add(means, axis="index").groupby("species").sum()
    shifts = (2 * difference / total).fillna(0.0)  # Extinct in both is no shift.
    return pd.DataFrame(
        {
            "lost": ((final == 0) & was_alive).sum(axis="columns"),
            "saved": ((final > 0) & ~was_alive).sum(axis="columns"),
            "predator_shift": shifts.loc[reference.model.predators.index].mean(),
            "prey_shift": shifts.loc[reference.model.prey.index].mean(),
        }
    )


def _check_factors(factors: Factors, known: pd.Index, kind: str) -> None:
    require.species(factors.keys(), known, kind)
    problems = Problems()
    for name, factor in factors.items():
        problems.between(f"The factor of {name!r}", factor, 0)
    refuse(problems)


def _scaled(table: pd.DataFrame, columns: list[str], factors: Factors) -> pd.DataFrame:
    by_row = pd.Series(factors, dtype=float).reindex(table.index, fill_value=1.0)
    return table.assign(**{column: table[column] * by_row for column in columns})
