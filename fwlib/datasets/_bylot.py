"""Bylot Island, in the Canadian Arctic: the model of Hutchison et al. (2020), and field counts."""

from dataclasses import dataclass

import pandas as pd

from fwlib._core.checks import require
from fwlib._io.download import table_path
from fwlib.arctic import MultiSeasonModel, Switch

_SPECIES = {
    "Nearctic brown lemming": "brown lemming",
    "Nearctic collared lemming": "collared lemming",
    "Snow goose": "snow goose",
    "Arctic fox": "Arctic fox",
    "Snowy owl": "snowy owl",
}
# The supplement's eqs. 2.1–2.6, read as signed. It prints "9.9698.2.1270" for two numbers.
_GROWTH = {
    "winter": [3.7588, 8.7888, 0.1394, -0.8003, 6.8620],
    "low summer": [0.9068, 9.9698, 2.1270, -9.9993, 3.1959],
    "peak summer": [0.4576, 9.9690, 16.1250, -9.9982, -3.5495],
}
_INTERACTIONS = {
    "winter": [
        [-0.1481, 0, 0, -13.5012, 0],
        [0, -6.8874, 0, -19.9908, 0],
        [0, 0, -0.0437, 0, 0],
        [1.7848, 0.2341, 0, -1.0430, 0],
        [0, 0, 0, 0, -56.6439],
    ],
    "low summer": [
        [-0.0006, 0, 0, -29.8506, 0],
        [0, -1.1080, 0, -83.7546, 0],
        [0, 0, -0.0413, -2.6821, 0],
        [0.7939, 2.2275, 0.0713, -278.5454, 0],
        [0, 0, 0, 0, -187.4275],
    ],
    "peak summer": [
        [-0.0001, 0, 0, -7.3207, -1.2696],
        [0, -694.9786, 0, -8.4118, -8.1196],
        [0, 0, -0.7034, -0.9229, -0.1563],
        [0.1947, 0.2237, 0.0245, -176.5767, 0],
        [0.1123, 0.7183, 0.0138, 0, -65.6308],
    ],
}
_AREA = 389  # km², of the study area.


@dataclass(frozen=True, eq=False)
class Bylot:
    """Summer counts on Bylot Island, compiled by Moisan et al. They are not the paper's own series.

    Attributes:
        biomass: In kg/km² of fresh mass, by year and species, empty where there was no count. The
            fox has only a long-term mean, which stands in each year with a count. Owls and
            geese are breeders.
        lemmings: Trapped densities in N/ha, by year, species and habitat. They go back further.
    """

    biomass: pd.DataFrame
    lemmings: pd.DataFrame


def bylot_model(
    threshold: float = 5, probability: float = 0.8, summer_months: float = 2
) -> MultiSeasonModel:
    """The printed parameters of Hutchison et al. (2020). It needs no field tables.

    The supplement does not give the rule for switching, the seasons' lengths, the unit of biomass
    or the starting state, so all of these are our **assumptions**. A run starts at winter's start.

    Args:
        threshold: The biomass of both lemmings, at the end of winter, above which owls may come.
        probability: That they do come then, which makes it a peak summer.
        summer_months: The length of either summer. Winter is the rest of the year.
    """
    require.between("summer_months", summer_months, 0, 12)
    species = list(_SPECIES.values())
    lemmings = ("brown lemming", "collared lemming")
    summer = summer_months / 12
    return MultiSeasonModel(
        growth=pd.DataFrame(_GROWTH, species).T,
        interactions=pd.concat(
            {season: pd.DataFrame(rows, species, species) for season, rows in _INTERACTIONS.items()}
        ),
        lengths=pd.Series([1 - summer, summer, summer], list(_GROWTH)),
        switches=(
            Switch("winter", "peak summer", probability, lemmings, threshold),
            Switch("winter", "low summer"),
            Switch("low summer", "winter"),
            Switch("peak summer", "winter"),
        ),
        initial_biomass=pd.Series([1, 0.5, 10, 0.05, 0.05], species),
    )


def bylot() -> Bylot:
    """The field counts, downloaded on first use."""
    return Bylot(_biomass(), _trapped_lemmings())


def _biomass() -> pd.DataFrame:
    counts = _read_species("abundance")
    masses = _read_species("body_mass")
    kilograms = masses.query("site == 'bylot'")["mean_body_mass_g"] / 1000

    yearly = counts.dropna(subset="year").astype({"year": int})
    long_term_means = counts["abundance"][counts["year"].isna()]
    numbers = yearly.pivot_table("abundance", index="year", columns="species_en", aggfunc="sum")
    numbers = numbers.assign(**long_term_means)

    years = pd.RangeIndex(numbers.index.min(), numbers.index.max() + 1, name="year")
    biomass = (numbers * kilograms / _AREA).reindex(index=years, columns=list(_SPECIES.values()))
    return biomass.rename_axis(columns="species")


def _read_species(name: str) -> pd.DataFrame:
    """A table's rows for the model's species, under our names for them."""
    table = pd.read_csv(table_path(f"bylot/BYLOT-species_{name}.csv"))
    modelled = table[table["species_en"].isin(_SPECIES)]
    return modelled.replace({"species_en": _SPECIES}).set_index("species_en")


def _trapped_lemmings() -> pd.DataFrame:
    trapped = pd.read_csv(table_path("bylot/lemming_density_1993-2019.csv"), index_col="Year")
    columns = {
        ("brown lemming", "wet"): trapped["Brown Wet habitat"],
        ("brown lemming", "mesic"): trapped["Brown Mesic habitat"],
        ("collared lemming", "wet"): trapped["Coll Wet habitat"],
        ("collared lemming", "mesic"): trapped["Coll Mesic habitat"],
    }
    return pd.DataFrame(columns).rename_axis(index="year", columns=["species", "habitat"])
