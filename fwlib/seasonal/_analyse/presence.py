"""What is in the place itself, of which a migrant that is away is no part."""

import pandas as pd

from fwlib._core.forcing import calendar_of
from fwlib._core.model import Model, species_names
from fwlib._solve.timetable import away_by_season
from fwlib.seasonal._simulate.run import Run


def links_in_use(model: Model) -> pd.DataFrame:
    """By link and season: whether it has a rate above 0, and both of its ends are here."""
    in_use = model.links > 0
    species = species_names(model)
    for season, is_away in zip(in_use.columns, away_by_season(model), strict=True):
        for end in "predator", "prey":
            in_use.loc[in_use.index.isin(species[is_away], level=end), season] = False
    return in_use


def while_here(run: Run, rows: pd.DataFrame | None = None) -> pd.DataFrame:
    """The run's biomass, or some other ``rows`` by time, left empty while a migrant is away."""
    table = run.biomass if rows is None else rows
    away = away_by_season(run.model)
    if not away.any():
        return table
    calendar = calendar_of(run.model, run.forcing)
    is_away = calendar.away_at(table.index.to_numpy(), away)
    return table.mask(pd.DataFrame(is_away, table.index, species_names(run.model)))
