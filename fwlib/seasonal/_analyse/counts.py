"""The one table of observed biomasses, against which runs are scored and models balanced."""

from collections.abc import Sequence
from typing import cast

import numpy as np
import pandas as pd

from fwlib._core.flows import FlowWeb, by_season
from fwlib._core.model import Model
from fwlib._core.seasons import SEASONS, season_keys
from fwlib._core.web import FoodWeb
from fwlib.errors import InputError
from fwlib.seasonal._estimate.gaps import FilledWeb

# When the tables give each level's biomass after breeding.
AFTER_BREEDING = {"predator": "autumn", "prey": "summer"}


def observed_counts(web: FilledWeb | FlowWeb) -> pd.DataFrame:
    """Every biomass that a web observed, by ``species`` and ``season``, as a run's phases name it.

    - observed: in the web's unit. A count of none is 0, but an absent compartment has no row.
    - filled: whether a mean density stands in for spring's count or summer's. Nothing that a rule
      gave to winter is here.
    """
    if isinstance(web, FlowWeb):
        living = by_season(web, "biomass")[web.compartments["living"]]
        present = living.where(living > 0)
        return _as_rows(observed=present, counted=present)

    source = web.source.prey.loc[web.prey.index]
    # The filled web is the one that was estimated from: `scale_densities` changes it alone.
    prey = {
        "spring": web.prey["biomass_spring"],
        "summer": web.prey["biomass_summer"],
        "autumn": source["density_autumn"] * source["body_mass"],
        "winter": web.prey["biomass_winter"].where(source["density_winter"].notna()),
    }
    counted = {season: source[f"density_{season}"] for season in prey}
    predators = pd.DataFrame(
        {"spring": web.predators["biomass_spring"], "autumn": web.predators["biomass_autumn"]}
    )
    return _as_rows(
        observed=pd.concat([pd.DataFrame(prey), predators]),
        counted=pd.concat([pd.DataFrame(counted), predators]),
    )


def require_its_seasons(model: Model, web: FoodWeb | FilledWeb | FlowWeb) -> None:
    """A model can be held against a web only if their seasons pair up."""
    of_web = web.seasons if isinstance(web, FlowWeb) else SEASONS
    if season_keys(of_web) != season_keys(model.seasons):
        raise InputError(
            f"The model's seasons are {', '.join(model.seasons)}, and the web's are "
            f"{', '.join(of_web)}. Give the web that the model was made from."
        )


def in_own_order(counts: pd.DataFrame, seasons: Sequence[str]) -> pd.DataFrame:
    """Rows of `observed_counts` under a flow web's own seasons, whose order the index keeps."""
    index = cast(pd.MultiIndex, counts.index)
    numbers = pd.Index(season_keys(seasons)).get_indexer(index.get_level_values("season"))
    levels = [index.levels[0].tolist(), list(seasons)]
    codes = [index.codes[0].tolist(), numbers.tolist()]
    relabelled = pd.MultiIndex(levels, codes, names=index.names)
    return counts.set_axis(relabelled).iloc[np.lexsort((numbers, index.codes[0]))]


def breeding_counts(web: FilledWeb) -> pd.DataFrame:
    """The two `observed_counts` that every species has: in spring, and after breeding."""
    counts = observed_counts(web)
    seasons = counts.index.get_level_values("season")
    is_predator = counts.index.isin(web.predators.index, level="species")
    predator_bred = is_predator & (seasons == AFTER_BREEDING["predator"])
    prey_bred = ~is_predator & (seasons == AFTER_BREEDING["prey"])
    return counts[(seasons == "spring") | predator_bred | prey_bred]


def starting_counts(model: Model) -> pd.DataFrame:
    """All that a model knows of `observed_counts` without its web: its initial biomasses."""
    start = model.species["initial_biomass"]
    filled = [(name, "biomass_spring") in model.filled.index for name in start.index]
    counts = pd.DataFrame({"season": "spring", "observed": start, "filled": filled})
    return counts.set_index("season", append=True)


def _as_rows(observed: pd.DataFrame, counted: pd.DataFrame) -> pd.DataFrame:
    """From two tables by species and season. A cell that is empty in ``counted`` was filled."""
    rows = pd.DataFrame(
        {
            "observed": observed.stack(future_stack=True),
            "filled": counted.isna().stack(future_stack=True),
        }
    )
    return rows.dropna().rename_axis(["species", "season"]).sort_index()
