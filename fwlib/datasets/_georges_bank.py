"""Georges Bank, off New England: trawl-survey biomasses, diets and landings from NOAA-EDAB."""

import warnings

import pandas as pd

from fwlib._io.download import table_path
from fwlib.atn import Community

_YEARS = range(1981, 2020)
_GUILDS = 14
_LEAST_SHARE = 0.01
_OTHER = "other food"
_NAMES = {
    "AmLobster": "American lobster",
    "AtlHerring": "Atlantic herring",
    "Butterfish": "butterfish",
    "Cod": "cod",
    "Haddock": "haddock",
    "LittleSkate": "little skate",
    "Loligo": "longfin squid",
    "OtherDemersals": "other demersals",
    "RedHake": "red hake",
    "SilverHake": "silver hake",
    "SpinyDogfish": "spiny dogfish",
    "WinterFlounder": "winter flounder",
    "WinterSkate": "winter skate",
    "YTFlounder": "yellowtail flounder",
}


def georges_bank() -> Community:
    """The 14 largest groups that were surveyed in every year of 1981–2019, in t/km².

    A link among them is kept if it is at least 1% of the consumer's diet. All other food, plankton
    and benthos included, has no series here, and is pooled and held constant. Catches are the
    landings of all fleets, without discards. The tables are downloaded on first use.
    """
    survey = _read("bio.index").pivot_table("B", "YEAR", "RPATH").reindex(_YEARS).dropna(axis=1)
    biomass = survey[survey.mean().nlargest(_GUILDS).index]
    landings = _read("land.index").pivot_table("Landings", "YEAR", "RPATH", aggfunc="sum")
    diets = _read("diet.input")
    diets = diets[diets["Rpred"].isin(biomass.columns)]
    kept = diets["Rprey"].isin(biomass.columns) & (diets["preyper"] >= _LEAST_SHARE)
    links = diets.groupby(["Rpred", diets["Rprey"].where(kept, _OTHER)])[["preyper"]].sum()
    return Community(
        biomass.rename(columns=_NAMES),
        links.rename(_NAMES).rename_axis(["consumer", "resource"]).set_axis(["share"], axis=1),
        pd.DataFrame({"role": "constant"}, [_OTHER]),
        landings.reindex_like(biomass).fillna(0.0).rename(columns=_NAMES),
        "Georges Bank",
    )


def _read(name: str) -> pd.DataFrame:
    import rdata  # Slow to import, and needed only here.

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Missing constructor")  # A data.table is a data.frame.
        table: pd.DataFrame = rdata.read_rda(table_path(f"georges_bank/{name}.rda"))[name]
    return table.rename(columns=str)
