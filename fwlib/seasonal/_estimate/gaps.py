"""The rules that complete a web's tables, and the record of where each was used."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fwlib._core.checks import Problem, counted, refuse, require
from fwlib._core.seasons import DAYS_PER_YEAR, SEASONS, own_names, season_days
from fwlib._core.web import FoodWeb, pools_eaten
from fwlib._core.words import OF_DIETS, Words
from fwlib.seasonal._estimate.pools import share_out
from fwlib.seasonal._estimate.record import Gap, gap_table


@dataclass(frozen=True, eq=False, repr=False)
class FilledWeb:
    """The modelled part of a web, complete and sorted by name. `fill_gaps` makes one.

    Attributes:
        prey: The dynamic prey: common_name, group, body_mass (g), growth_rate (1/y, where given)
            and biomass_spring, biomass_summer, biomass_winter, biomass_max (g/ha).
        predators: As in `FoodWeb`, plus biomass_spring (g/ha). Only growth_rate can be empty.
        shares: ω of eq. 1, by predator and prey. Each season sums to 1 for a predator, or to 0.
        constant_food: The foods that have no dynamics.
        filled: By species and quantity: the value, unit and rule of each gap filled.
        source: The web as it was observed.
    """

    prey: pd.DataFrame
    predators: pd.DataFrame
    shares: pd.DataFrame
    constant_food: tuple[str, ...]
    filled: pd.DataFrame
    source: FoodWeb

    @property
    def season_fractions(self) -> "pd.Series[float]":
        """The fraction of the year that each season takes, η of eq. 5."""
        return season_days(self.source.summer_days) / DAYS_PER_YEAR

    @property
    def season_names(self) -> dict[str, str]:
        """What the web calls summer and winter."""
        return own_names(self.source.seasons)

    @property
    def _words(self) -> Words:
        return OF_DIETS

    def __repr__(self) -> str:
        return (
            f"<FilledWeb {self.source.name!r}: {counted(len(self.predators), 'predator')}, "
            f"{len(self.prey)} prey, {counted(len(self.constant_food), 'constant food')}, "
            f"{counted(len(self.shares), 'link')}>"
        )


def fill_gaps(web: FoodWeb | FilledWeb) -> FilledWeb:
    """Complete a web by fixed rules, and record each use of one in ``filled``.

    Every estimator calls this, and a web that is filled already passes through.

    - Prey biomass in spring and summer: that season's density, else the mean. In winter: the
      winter density, else spring's, else the mean.
    - Maximum biomass: the maximum density, else the largest seasonal one, else the mean times the
      average ratio of maximum to mean among the prey that have both.
    - A predator is present all season unless told otherwise, its young eat as adults do, and its
      autumn density is its autumn biomass over its body mass.
    - The share of a pool or group goes to those of its species that are present, by the web's
      ``pool_rule``. If none of them was identified in that diet and season it goes by biomass,
      and if one has no biomass, equally.
    - An empty share is 0, as is a migratory prey's in winter, and any share in a season that the
      eater, or a predator that it eats, spends away. Shares are then rescaled to 1. No diet
      means no intake.
    - Links with no share in either season are left out, and so are prey with no link.

    Raises:
        InputError: with every gap that no rule can fill.
    """
    if isinstance(web, FilledWeb):
        return web
    filled, problems = fill_what_can_be(web)
    refuse(problems)
    return filled


def fill_what_can_be(web: FoodWeb) -> tuple[FilledWeb, list[str]]:
    """`fill_gaps`, but the gaps that no rule fills stay empty, and come back as problems."""
    require.kind("web", web, FoodWeb)
    web = replace(web)  # Check again: a table may have been edited in place.
    gaps: list[Gap] = []
    problems: list[str] = []

    predators = _fill_predators(web, gaps)
    shares = _fill_shares(web, predators, gaps)
    problems += [
        Problem(
            "predators",
            name,
            "species",
            f"{name!r} eats nothing in either season. Give it a diet, or remove the predator.",
        )
        for name in predators.index.difference(shares.index.unique("predator"))
    ]
    if predators.empty:
        problems.append("predators is empty. Give at least one, with its diet.")

    eaten = web.prey.index.isin(shares.index.unique("prey"))
    gaps += [
        (name, "species", np.nan, "", "left out: nothing eats it")
        for name in web.prey.index[~eaten]
    ]
    food = web.prey[eaten].sort_index()
    prey = _fill_prey(food[~food["constant"]], gaps)
    _check_prey(prey, shares, own_names(web.seasons), problems)
    constant = tuple(food.index[food["constant"]])
    return FilledWeb(prey, predators, shares, constant, gap_table(gaps), web), problems


def biomass_by_season(web: FilledWeb) -> pd.DataFrame:
    """Each dynamic species' summer and winter biomass, in g/ha.

    As in §2.2, a predator has the count at each season's end: autumn's, and then spring's.
    """
    tables = (
        web.predators[["biomass_autumn", "biomass_spring"]],
        web.prey[["biomass_summer", "biomass_winter"]],
    )
    return pd.concat(table.set_axis(SEASONS, axis="columns") for table in tables)


def _first_known(
    quantity: str,
    unit: str,
    given: "pd.Series[float]",
    fallbacks: Mapping[str, "pd.Series[float]"],
    gaps: list[Gap],
) -> "pd.Series[float]":
    """Fill the empty cells from each fallback in turn. A fallback's key is its rule."""
    for rule, fallback in fallbacks.items():
        if not (empty := given.isna()).any():
            break
        used = fallback[empty].dropna()
        gaps += [(str(name), quantity, value, unit, rule) for name, value in used.items()]
        given = given.fillna(fallback)
    return given


def _fill_predators(web: FoodWeb, gaps: list[Gap]) -> pd.DataFrame:
    table = web.predators.sort_index()
    rules = [
        ("juvenile_intake", "g/day", "the adult's daily intake", table["daily_intake"]),
        (
            "density_autumn",
            "N/ha",
            "autumn biomass over body mass",
            table["biomass_autumn"] / table["body_mass"],
        ),
        *(
            (f"days_{season}", "days", "present all season", pd.Series(days, index=table.index))
            for season, days in season_days(web.summer_days).items()
        ),
    ]
    return table.assign(
        **{
            column: _first_known(column, unit, table[column], {rule: fallback}, gaps)
            for column, unit, rule, fallback in rules
        },
        biomass_spring=table["density_spring"] * table["body_mass"],
    )


def _fill_shares(web: FoodWeb, predators: pd.DataFrame, gaps: list[Gap]) -> pd.DataFrame:
    shares = web.diets.sort_index().fillna(0.0)
    if pools := pools_eaten(web):
        shares = share_out(shares, pools, _on_offer(web, predators), web.pool_rule, gaps)
    eater, eaten = (shares.index.get_level_values(level) for level in ("predator", "prey"))
    own_row, migratory = predators.index.get_indexer(eater), web.prey["migratory"].to_numpy()

    for season in SEASONS:
        present = predators[f"days_{season}"].to_numpy() > 0
        share = shares[season].to_numpy(copy=True)
        for rule, names in (
            ("migratory prey are", web.prey.index[migratory & (season == "winter")]),
            ("the eaten predator is", predators.index[~present]),
        ):
            away = eaten.isin(names) & (share > 0)
            gaps += [
                (predator, f"{season} share of {prey}", 0.0, "", f"{rule} away in {season}")
                for predator, prey in zip(eater[away], eaten[away], strict=True)
            ]
            share[away] = 0.0

        sums = pd.Series(share).groupby(own_row).sum()
        total = sums.reindex(range(len(predators)), fill_value=0.0).to_numpy()
        feeds = present & (total > 0)
        whole = np.isclose(total, 1) | np.isclose(total, 100)
        for rule, value, where in (
            ("no diet recorded, so no intake", 0.0, present & ~feeds),
            ("no days present, so no intake", 0.0, ~present & (total > 0)),
            ("shares rescaled to sum to 1", 1.0, feeds & ~whole),
        ):
            gaps += [(name, f"{season} diet", value, "", rule) for name in predators.index[where]]
        shares[season] = share / np.where(feeds, total, np.inf)[own_row]

    kept = shares.sum(axis="columns") > 0
    gaps += [
        (predator, f"link to {prey}", np.nan, "", "left out: no share in either season")
        for predator, prey in shares.index[~kept]
    ]
    return shares[kept]


def _on_offer(web: FoodWeb, predators: pd.DataFrame) -> pd.DataFrame:
    """Every species' biomass in each season: 0 if it is away, and NaN for constant food."""
    prey = _fill_prey(web.prey, [])[["biomass_summer", "biomass_winter"]]
    prey.loc[web.prey["constant"]] = np.nan
    prey.loc[web.prey["migratory"], "biomass_winter"] = 0.0
    present = predators[["days_summer", "days_winter"]].to_numpy() > 0
    eaters = predators[["biomass_autumn", "biomass_spring"]] * present
    return pd.concat(table.set_axis(SEASONS, axis="columns") for table in (prey, eaters))


def _fill_prey(prey: pd.DataFrame, gaps: list[Gap]) -> pd.DataFrame:
    biomass = prey.filter(like="density_").mul(prey["body_mass"], axis="index")
    biomass.columns = biomass.columns.str.removeprefix("density_")
    ratio = (biomass["max"] / biomass["mean"]).mean()
    from_mean = {"from the mean density": biomass["mean"]}
    fallbacks = {
        "spring": from_mean,
        "summer": from_mean,
        "winter": {"from the spring density": biomass["spring"]} | from_mean,
        "max": {
            "from the largest seasonal density": biomass[["spring", "autumn", *SEASONS]].max(
                axis=1
            ),
            f"from the mean density times {ratio:.2f}": biomass["mean"] * ratio,
        },
    }
    return prey[["common_name", "group", "body_mass", "growth_rate"]].assign(
        **{
            f"biomass_{when}": _first_known(f"biomass_{when}", "g/ha", biomass[when], rules, gaps)
            for when, rules in fallbacks.items()
        }
    )


def _check_prey(
    prey: pd.DataFrame, shares: pd.DataFrame, seasons: Mapping[str, str], problems: list[str]
) -> None:
    def report(where: "pd.Series[bool]", column: str, fault: str) -> None:
        problems.extend(Problem("prey", name, column, fault) for name in where.index[where])

    report(
        prey["body_mass"].isna(),
        "body_mass",
        "body_mass is empty. Give it in g, or mark the food constant.",
    )
    prey = prey[prey["body_mass"].notna()]
    for when, own in ("spring", "spring"), ("summer", seasons["summer"]):
        report(
            prey[f"biomass_{when}"].isna(),
            f"density_{when}",
            f"there is no {own} density. Give density_{own} or density_mean, in N/ha.",
        )
    report(
        ~(prey["biomass_max"] > 0),
        "density_max",
        "there is no maximum density. Give density_max, in N/ha.",
    )
    for season, own in seasons.items():
        eaten = prey.index.isin(shares.index[shares[season] > 0].get_level_values("prey"))
        report(
            (prey[f"biomass_{season}"] == 0) & eaten,
            f"density_{season}",
            f"it is eaten in {own}, when its density is 0. "
            f"Give density_{own} above 0, or remove its {own} shares.",
        )
