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
    survey = _read("bio.index").pivot_table("B", index="YEAR", columns="RPATH")
    in_every_year = survey.reindex(_YEARS).dropna(axis="columns")
    biomass = in_every_year[in_every_year.mean().nlargest(_GUILDS).index]
    by_fleet = _read("land.index")
    landings = by_fleet.pivot_table("Landings", index="YEAR", columns="RPATH", aggfunc="sum")
    return Community(
        biomass=biomass.rename(columns=_NAMES),
        links=_links(biomass.columns).rename(index=_NAMES),
        guilds=pd.DataFrame({"role": "constant"}, [_OTHER]),
        catches=landings.reindex_like(biomass).fillna(0.0).rename(columns=_NAMES),
        name="Georges Bank",
    )


def _links(guilds: pd.Index) -> pd.DataFrame:
    """The diets of some guilds, with their minor and their other foods pooled."""
    all_diets = _read("diet.input")
    diets = all_diets[all_diets["Rpred"].isin(guilds)]
    kept = diets["Rprey"].isin(guilds) & (diets["preyper"] >= _LEAST_SHARE)
    food = diets["Rprey"].where(kept, _OTHER)
    shares = diets.groupby(["Rpred", food])["preyper"].sum()
    return shares.rename_axis(["consumer", "resource"]).to_frame("share")


def _read(name: str) -> pd.DataFrame:
    import rdata  # Slow to import, and needed only here.

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Missing constructor")  # A data.table is a data.frame.
        table: pd.DataFrame = rdata.read_rda(table_path(f"georges_bank/{name}.rda"))[name]
    return table.rename(columns=str)
