"""The rules that complete a web's tables, before anything is estimated from them (§2.1)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fwlib._core.checks import Problem, counted, refuse, require
from fwlib._core.seasons import DAYS_PER_YEAR, SEASONS, own_names, season_days, season_table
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

    Every estimator calls this, and a web that is filled already passes through. Counts become
    biomasses, and diets become shares that sum to 1::

        R = N · M            g/ha, from a density in N/ha and a body mass in g
        ω = share / Σ share  over one predator's foods in one season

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

    See :doc:`/notebooks/02_web`.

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
    predators = _fill_predators(web, gaps)
    shares = _fill_shares(web, predators, gaps)

    eaten = web.prey.index.isin(shares.index.unique("prey"))
    for name in web.prey.index[~eaten]:
        gaps.append(Gap(name, "species", np.nan, "", "left out: nothing eats it"))
    food = web.prey[eaten].sort_index()
    prey = _fill_prey(food[~food["constant"]], gaps)
    constant_food = tuple(food.index[food["constant"]])

    filled = FilledWeb(prey, predators, shares, constant_food, gap_table(gaps), web)
    return filled, _predator_problems(filled) + _prey_problems(filled)


def biomass_by_season(web: FilledWeb) -> pd.DataFrame:
    """Each dynamic species' summer and winter biomass, in g/ha."""
    return _by_season(web.prey, web.predators)


def _by_season(prey: pd.DataFrame, predators: pd.DataFrame) -> pd.DataFrame:
    """As in §2.2, a predator has the count at each season's end: autumn's, and then spring's."""
    of_predators = season_table(predators, summer="biomass_autumn", winter="biomass_spring")
    of_prey = season_table(prey, summer="biomass_summer", winter="biomass_winter")
    return pd.concat([of_predators, of_prey])


def _first_known(
    given: "pd.Series[float]",
    unit: str,
    fallbacks: Mapping[str, "pd.Series[float]"],
    gaps: list[Gap],
) -> "pd.Series[float]":
    """Fill a column's empty cells from each fallback in turn. A fallback's key is its rule."""
    quantity = str(given.name)
    for rule, fallback in fallbacks.items():
        empty = given.isna()
        if not empty.any():
            break
        for name, value in fallback[empty].dropna().items():
            gaps.append(Gap(str(name), quantity, value, unit, rule))
        given = given.fillna(fallback)
    return given


def _fill_predators(web: FoodWeb, gaps: list[Gap]) -> pd.DataFrame:
    table = web.predators.sort_index()
    as_adults = {"the adult's daily intake": table["daily_intake"]}
    table["juvenile_intake"] = _first_known(table["juvenile_intake"], "g/day", as_adults, gaps)
    from_biomass = {"autumn biomass over body mass": table["biomass_autumn"] / table["body_mass"]}
    table["density_autumn"] = _first_known(table["density_autumn"], "N/ha", from_biomass, gaps)
    for season, days in season_days(web.summer_days).items():
        all_season = {"present all season": pd.Series(days, index=table.index)}
        table[f"days_{season}"] = _first_known(table[f"days_{season}"], "days", all_season, gaps)
    table["biomass_spring"] = table["density_spring"] * table["body_mass"]
    return table


def _fill_prey(prey: pd.DataFrame, gaps: list[Gap]) -> pd.DataFrame:
    biomass = prey.filter(like="density_").mul(prey["body_mass"], axis="index")  # R = N · M
    biomass.columns = biomass.columns.str.replace("density_", "biomass_")
    mean = biomass["biomass_mean"]
    largest = biomass.drop(columns=["biomass_mean", "biomass_max"]).max(axis="columns")
    usual_ratio = (biomass["biomass_max"] / mean).mean()
    fallbacks = {
        "biomass_spring": {"from the mean density": mean},
        "biomass_summer": {"from the mean density": mean},
        "biomass_winter": {
            "from the spring density": biomass["biomass_spring"],
            "from the mean density": mean,
        },
        "biomass_max": {
            "from the largest seasonal density": largest,
            f"from the mean density times {usual_ratio:.2f}": mean * usual_ratio,
        },
    }
    table = prey[["common_name", "group", "body_mass", "growth_rate"]].copy()
    for column, rules in fallbacks.items():
        table[column] = _first_known(biomass[column], "g/ha", rules, gaps)
    return table


def _fill_shares(web: FoodWeb, predators: pd.DataFrame, gaps: list[Gap]) -> pd.DataFrame:
    shares = web.diets.sort_index().fillna(0.0)
    present = season_table(predators, summer="days_summer", winter="days_winter") > 0
    migrants = web.prey.index[web.prey["migratory"]]
    if pools := pools_eaten(web):
        shares = share_out(shares, pools, _on_offer(web, predators, present), web.pool_rule, gaps)

    for season in SEASONS:
        share = shares[season]
        if season == "winter":
            share = _without(share, migrants, "migratory prey are away in winter", gaps)
        absent = predators.index[~present[season]]
        share = _without(share, absent, f"the eaten predator is away in {season}", gaps)
        shares[season] = _rescaled(share, present[season], gaps)

    kept = shares.sum(axis="columns") > 0
    for predator, prey in shares.index[~kept]:
        rule = "left out: no share in either season"
        gaps.append(Gap(predator, f"link to {prey}", np.nan, "", rule))
    return shares[kept]


def _on_offer(web: FoodWeb, predators: pd.DataFrame, present: pd.DataFrame) -> pd.DataFrame:
    """Every species' biomass in each season: 0 if it is away, and NaN for constant food."""
    biomass = _by_season(_fill_prey(web.prey, []), predators)
    biomass.loc[web.prey.index[web.prey["constant"]]] = np.nan
    biomass.loc[web.prey.index[web.prey["migratory"]], "winter"] = 0.0
    biomass.loc[predators.index] *= present
    return biomass


def _without(
    share: "pd.Series[float]", foods: pd.Index, rule: str, gaps: list[Gap]
) -> "pd.Series[float]":
    """One season's shares, with none for the foods that are away."""
    away = share.index.isin(foods, level="prey") & (share > 0)
    for predator, prey in share.index[away]:
        gaps.append(Gap(predator, f"{share.name} share of {prey}", 0.0, "", rule))
    return share.mask(away, 0.0)


def _rescaled(
    share: "pd.Series[float]", present: "pd.Series[bool]", gaps: list[Gap]
) -> "pd.Series[float]":
    """ω: one season's shares, summing to 1 for a predator that feeds then, and otherwise to 0."""
    total = share.groupby("predator").sum().reindex(present.index, fill_value=0.0)
    feeds = present & (total > 0)
    is_whole = np.isclose(total, 1) | np.isclose(total, 100)

    def record(where: "pd.Series[bool]", value: float, rule: str) -> None:
        gaps.extend(Gap(name, f"{share.name} diet", value, "", rule) for name in where.index[where])

    record(present & (total == 0), 0.0, "no diet recorded, so no intake")
    record(~present & (total > 0), 0.0, "no days present, so no intake")
    record(feeds & ~is_whole, 1.0, "shares rescaled to sum to 1")
    divisor = total.where(feeds, np.inf)  # Which leaves 0 for a predator that does not feed.
    return share / divisor.reindex(share.index.get_level_values("predator")).to_numpy()


def _predator_problems(web: FilledWeb) -> list[str]:
    if web.predators.empty:
        return ["predators is empty. Give at least one, with its diet."]
    unfed = web.predators.index.difference(web.shares.index.unique("predator"))
    fault = "eats nothing in either season. Give it a diet, or remove the predator."
    return [Problem("predators", name, "species", f"{name!r} {fault}") for name in unfed]


def _prey_problems(web: FilledWeb) -> list[str]:
    problems: list[str] = []

    def report(where: "pd.Series[bool]", column: str, fault: str) -> None:
        problems.extend(Problem("prey", name, column, fault) for name in where.index[where])

    has_mass = web.prey["body_mass"].notna()
    report(~has_mass, "body_mass", "body_mass is empty. Give it in g, or mark the food constant.")
    prey = web.prey[has_mass]  # Without a mass, every biomass would be reported as well.
    for season, own in {"spring": "spring", "summer": web.season_names["summer"]}.items():
        fault = f"there is no {own} density. Give density_{own} or density_mean, in N/ha."
        report(prey[f"biomass_{season}"].isna(), f"density_{season}", fault)
    fault = "there is no maximum density. Give density_max, in N/ha."
    report(~(prey["biomass_max"] > 0), "density_max", fault)
    for season, own in web.season_names.items():
        eaten = web.shares.index[web.shares[season] > 0].unique("prey")
        fault = (
            f"it is eaten in {own}, when its density is 0. "
            f"Give density_{own} above 0, or remove its {own} shares."
        )
        is_absent = prey[f"biomass_{season}"] == 0
        report(is_absent & prey.index.isin(eaten), f"density_{season}", fault)
    return problems
