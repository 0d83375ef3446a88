"""The marks that stand for species, or for compartments, in the figure by trophic level.

Each kind of web has a function that takes a panel, the table of `_levels._in_season` and the
season. It draws the marks, and gives back the rows that it drew, with the places that it gave them.
"""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fwlib.plots._style import GREEN, GREY, INK, group_styles

_PREDATOR = {"marker": "o", "color": INK, "ms": 5.5, "label": "predator"}
_NO_LEVEL = _PREDATOR | {"mfc": "white", "label": "predator with no level"}
_CONSTANT = {"marker": "^", "color": INK, "mfc": "white", "ms": 6, "label": "constant food"}
_COMPARTMENTS = {
    "producer": {"marker": "s", "color": GREEN, "ms": 5.5},
    "living, with no feeding link": {"marker": "s", "color": GREEN, "mfc": "white", "ms": 5.5},
    "non-living food": _CONSTANT,
    "consumer": _PREDATOR | {"ms": 4.5},
    "consumer with no level": _NO_LEVEL,
    "absent in this season": {"marker": "x", "color": GREY, "ms": 5.5},
}


def mark_species(
    axes: Axes, species: pd.DataFrame, _season: str, groups: "pd.Series[str]"
) -> pd.DataFrame:
    """Every predator, and the foods that are eaten in the season, in the styles of their groups."""
    shown = species[species["is_predator"] | species["eaten"]]
    predators = shown[shown["is_predator"]]
    foods = shown[~shown["is_predator"]]
    styles = group_styles(groups)
    for label, colour, marker in styles.drop_duplicates("label").itertuples(index=False):
        members = foods[foods["group"].map(styles["label"]) == label]
        named = members[members["named"]]
        unnamed = members[~members["named"]]
        look = {"marker": marker, "color": colour, "mew": 0}
        if named.empty:  # Then the small marks stand for the group in the legend.
            mark(axes, unnamed, look | {"ms": 3, "label": label})
        else:
            mark(axes, named, look | {"ms": 6, "label": label})
            mark(axes, unnamed, look | {"ms": 3})
    mark(axes, foods[foods["group"].isna()], _CONSTANT)
    mark(axes, predators[predators["level"].notna()], _PREDATOR)
    mark(axes, predators[predators["level"].isna()], _NO_LEVEL)
    return shown


def mark_compartments(
    axes: Axes,
    species: pd.DataFrame,
    season: str,
    present: pd.DataFrame,
    usual_level: "pd.Series[float]",
) -> pd.DataFrame:
    """Every compartment. One that is absent stands at its usual level, that of the other seasons.

    ``present`` has a row for each living compartment, and a column for each season.
    """
    living = present.index
    absent = living[~present[season]]
    rules = {  # The first that holds gives the kind.
        "absent in this season": species.index.isin(absent),
        "non-living food": ~species.index.isin(living),
        "consumer with no level": species["level"].isna().to_numpy(),
        "consumer": species["is_predator"].to_numpy(),
        "producer": species["eaten"].to_numpy(),
    }
    kind = np.select(list(rules.values()), list(rules), "living, with no feeding link")
    shown = species.copy()
    shown.loc[absent, "y"] = usual_level[absent].fillna(species["y"])
    for label, look in _COMPARTMENTS.items():
        mark(axes, shown[kind == label], look | {"label": label})
    return shown


def mark(axes: Axes, species: pd.DataFrame, look: dict[str, object]) -> None:
    """One kind of mark at each row's x and y. With no rows, the legend gets no entry for it."""
    if len(species):
        (line,) = axes.plot(species["x"], species["y"], linestyle="", zorder=4, clip_on=False)
        line.set(**look)
