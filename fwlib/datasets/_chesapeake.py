"""Phosphorus in Chesapeake Bay, in four seasons (Ulanowicz and colleagues)."""

from fwlib._core.absence import absent_up_to
from fwlib._core.flows import FlowWeb
from fwlib._core.seasons import DAYS_PER_YEAR
from fwlib._io.download import table_path
from fwlib.datasets._enar import networks_in, tables_of

_DAYS = {"spring": 92, "summer": 92, "fall": 91, "winter": 90}  # Assumed.
_TITLES = {season: f"Chesapeake Bay (P, {season.title()})" for season in _DAYS}
_ABSENT = 1e-9  # mg P/m²


def chesapeake() -> FlowWeb:
    """Chesapeake Bay in spring, summer, fall and winter: 36 compartments, in mg P/m².

    We assume seasons of 92, 92, 91 and 90 days, and use spring's spelling of the names. The source
    gives flows per season, and here they are per year. It writes absence as a biomass of 1e-9 or
    less, which is 0 here. Three biomasses in fall are only a little larger, and stay as they are,
    so `fwlib.check_web` warns of them. Where respiration is missing, it is 0. The table is
    downloaded on first use, and takes some seconds to open.
    """
    in_file = networks_in(table_path("chesapeake/enaModels.rda"), tuple(_TITLES.values()))
    networks = {season: in_file[title] for season, title in _TITLES.items()}
    compartments, flows = tables_of(networks, names_from="spring")
    for season, days in _DAYS.items():
        amounts = [f"{amount}_{season}" for amount in ("import", "export", "respiration")]
        per_year = DAYS_PER_YEAR / days
        compartments[amounts] = compartments[amounts].fillna(0.0) * per_year
        flows[season] *= per_year
    as_written = FlowWeb(
        compartments,
        flows,
        seasons=tuple(_DAYS),
        season_days=tuple(_DAYS.values()),
        name="Chesapeake Bay",
        unit="mg P/m²",
    )
    web, _ = absent_up_to(as_written, _ABSENT)
    return web
