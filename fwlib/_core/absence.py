"""Absence that is written as a tiny biomass, as it is for programs that cannot take a 0."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fwlib._core.checks import refuse
from fwlib._core.flows import FlowWeb

_TINY = 1e-6  # Of a compartment's largest biomass.
_TINY_IF_UNLINKED = 1e-4  # The same, in a season in which it neither eats nor is eaten.
_TOKEN = 1e-3  # Of the largest flow through it in any season.
_AMOUNTS = ("import", "export", "respiration", "production")


def _living_biomass(web: FlowWeb) -> pd.DataFrame:
    """By living compartment, and the web's own name for each season."""
    living = web.compartments[web.compartments["living"]]
    return pd.DataFrame({season: living[f"biomass_{season}"] for season in web.seasons})


def tiny_biomasses(web: FlowWeb) -> list[str]:
    """A warning for each compartment that looks absent in some season, but is not 0."""
    biomass = _living_biomass(web)
    largest = biomass.max(axis="columns")
    has_flow = web.flows > 0
    ends = pd.concat([has_flow.droplevel("source"), has_flow.droplevel("target")])
    is_linked = ends.groupby(level=0).any().reindex(biomass.index, fill_value=False)
    limit = np.where(is_linked, _TINY, _TINY_IF_UNLINKED) * (
        1 + 1e-9
    )  # The margin is for rounding.
    is_tiny = (biomass > 0) & (biomass.div(largest, axis="index") <= limit)
    tiny = biomass.where(is_tiny).dropna(how="all")
    covers_them_all = float(tiny.max().max())
    warnings = []
    for name, row in tiny.iterrows():
        where = " and ".join(f"{value:g} in {season}" for season, value in row.dropna().items())
        warnings.append(
            f"{name!r}: its biomass is {where}, a tiny fraction of its largest, "
            f"{largest[str(name)]:g}. If it is absent then, write 0, or add the setting "
            f"absent_up_to = {covers_them_all!r}. As it stands it counts as present, and may never "
            "recover from so little."
        )
    return warnings


def absent_up_to(web: FlowWeb, limit: float) -> tuple[FlowWeb, list[str]]:
    """The web with each living biomass up to a ``limit`` as 0, and a note of each that was.

    The token flows that go with such a biomass become 0 too. A real flow is refused.
    """
    biomass = _living_biomass(web)
    is_absent = (biomass > 0) & (biomass <= limit)
    through = web.budgets[["inflow", "outflow"]].max(axis="columns")
    largest = through.groupby("name").max()
    compartments = web.compartments.copy()
    flows = web.flows.copy()
    problems = []
    notes = []
    for season in web.seasons:
        names = biomass.index[is_absent[season]].tolist()
        problems += [
            f"{name!r}: absent_up_to makes it absent in {season}, but {through[name, season]:.4g} "
            f"flows through it then ({web.unit} a year). Lower the setting, or remove those flows."
            for name in names
            if through[name, season] > _TOKEN * largest[name]
        ]
        amounts = compartments.columns.intersection([f"{each}_{season}" for each in _AMOUNTS])
        compartments.loc[names, [f"biomass_{season}", *amounts]] = 0.0
        for end in "source", "target":
            flows.loc[flows.index.isin(names, level=end), season] = 0.0
        if names:
            notes.append(f"Read as absent in {season}: {', '.join(map(repr, names))}.")
    refuse(problems)
    return replace(web, compartments=compartments, flows=flows), notes
