"""Stage 4: the links of a web, from a table with a row for each or from two matrices."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from fwlib._core.names import name_key
from fwlib._core.seasons import SEASONS, own_names
from fwlib._io.read.cells import read_cells
from fwlib._io.read.findings import Findings, listed, quoted, require_few, row_list
from fwlib._io.read.matrices import Shares, read_matrix
from fwlib._io.read.opening import Folder, part_name
from fwlib._io.read.records import Table
from fwlib._io.read.species import Match, Species
from fwlib._io.read.values import Percent
from fwlib.errors import InputError

_SEASONS_HINT = (
    'If your seasons have other names, give them in the settings: seasons = ["wet", "dry"].'
)
_NO_NAME = Match(None, is_sure=False)
_STAND_IN = 1.0  # For a share that cannot be read.


@dataclass(frozen=True)
class Diets:
    """The links as they are read.

    Attributes:
        shares: By predator and prey, the share in each season.
        places: By predator and season, where its shares are.
        spoiled: The predators with a share or a name that could not be read. None is one whose
            own name could not.
        pools: Each pool, with one of its species.
    """

    shares: dict[tuple[str, str], list[float]] = field(default_factory=dict)
    places: dict[tuple[str, str], str] = field(default_factory=dict)
    spoiled: set[str | None] = field(default_factory=set)
    pools: set[tuple[str, str]] = field(default_factory=set)

    def foods(self) -> set[str]:
        return {food for _, food in self.shares}

    def frame(self) -> pd.DataFrame:
        """The table for a `FoodWeb`, with each predator's shares of a season on one scale."""
        records = [(*link, *shares) for link, shares in self.shares.items()]
        table = pd.DataFrame(records, columns=["predator", "prey", *SEASONS], dtype=object)
        by_predator = table.groupby("predator")
        scaled = {season: by_predator[season].transform(_on_one_scale) for season in SEASONS}
        return table.assign(**scaled)


def _on_one_scale(shares: "pd.Series[float]") -> list[float]:
    """Shares marked as percent become fractions, if that brings the sum nearer whole."""
    marked = sum(share for share in shares if isinstance(share, Percent))
    plain = [share for share in shares if share > 0 and not isinstance(share, Percent)]
    if plain and max(plain) <= 1:
        # The whole diet in percent, with the plain shares read in each way.
        if_fractions = marked + 100 * sum(plain)
        if_percent = marked + sum(plain)
        # The two readings are equally far from 100, as ratios, when their product is 100².
        if if_fractions * if_percent < 100**2:
            return [share / 100 if isinstance(share, Percent) else share for share in shares]
    return list(shares)


def titles_of_matrices(seasons: Sequence[str]) -> dict[str, str]:
    """The season of each title that a matrix may have."""
    titles = {}
    for season, own in own_names(seasons).items():
        titles[part_name(f"diets_{own}")] = season
        titles[part_name(f"diets_{season}")] = season
    return titles


def find_matrices(folder: Folder, seasons: Sequence[str], found: Findings) -> dict[str, str] | None:
    """Each matrix's season by its title, if they can be used. None if the diets are a table."""
    given = [title for title in folder.parts if title.startswith("diets")]
    possible = titles_of_matrices(seasons)
    matrices = {title: season for title, season in possible.items() if title in given}
    for title in given:
        if title != "diets" and title not in matrices:
            doubt = f"Its name does not end in one of the seasons, {' or '.join(seasons)}."
            found.unread(folder.label(title), doubt=doubt)

    has_table = "diets" in given
    if has_table and matrices:
        both = f"{folder.label('diets')} and {folder.label(next(iter(matrices)))}"
        found.problems.append(f"{both} both give diets. Keep the table, or the matrices.")
        return {}
    if has_table or not given:
        return None
    if sorted(matrices.values()) != list(SEASONS):
        wanted = " and ".join(folder.label(f"diets_{own}") for own in seasons)
        found.problems.append(f"Diet matrices need one of each: {wanted}. {_SEASONS_HINT}")
        return {}
    return matrices


def read_diets(
    folder: Folder,
    tables: Mapping[str, Table],
    matrices: Mapping[str, str] | None,
    decimal: str | None,
    found: Findings,
) -> Diets | None:
    """The links, or None if some of them could not be read at all."""
    diets = Diets()
    species = Species(folder, tables)
    seasons_left = set(SEASONS)
    if "diets" in tables:
        with found.collecting():
            _add_rows(diets, tables["diets"], species, found)
            seasons_left.clear()
    elif matrices and "prey" in species.names:
        for title, season in matrices.items():
            with found.collecting():
                # Only the species' names can show a matrix's delimiter.
                sheet = read_cells(folder.part(title), species.is_named_in)
                _add_matrix(diets, read_matrix(sheet, species, decimal, found), season, species)
                require_few(sheet.label, len(diets.shares), "links")
                seasons_left.remove(season)

    if "pools" in tables:
        _add_pools(diets, tables["pools"], species, found)
        idle = {pool for pool, _ in diets.pools} - diets.foods()
        if idle and not seasons_left:
            names = listed([quoted(pool) for pool in sorted(idle)], most=20)
            found.notes.append(f"{tables['pools'].label}: no diet names {names}.")
    if species.pools:
        require_few("Sharing out the pools and groups", _links_shared_out(diets, species), "links")
    species.report(found)
    return None if seasons_left else diets


def _links_shared_out(diets: Diets, species: Species) -> int:
    """The most links that there can be, once each pool has given way to its species."""
    sizes = {pool.name: pool.size for pool in species.pools.values()}
    foods = Counter[str]()
    for predator, food in diets.shares:
        foods[predator] += sizes.get(food, 1)
    # Pools may overlap, but no predator has more foods than there are names.
    return sum(min(count, len(species.dotted)) for count in foods.values())


def _add_pools(diets: Diets, table: Table, species: Species, found: Findings) -> None:
    stand_in = next(iter(species.names.get("prey", {}).values()), "")  # Any species will do.
    clashes = set()
    for number, row in table.rows.items():
        pool = row["pool"]
        key = name_key(pool)
        if pool and key not in species.pools and key not in clashes:
            clashes.add(key)
            found.problems.append(
                f"{table.place(number, 'pool')}: {quoted(pool)} is a species too. Rename the pool."
            )
        place = table.place(number, "species")
        member = species.match(row["species"], "prey", place).name if row["species"] else None
        if member and name_key(member) in species.pools:
            found.problems.append(f"{place}: {quoted(member)} is no one species. List its species.")
        elif key in species.pools:
            diets.pools.add((species.pools[key].name, member or stand_in))


def _add_rows(diets: Diets, table: Table, species: Species, found: Findings) -> None:
    """Add a table that has a row for each link."""
    _require_sound_header(table, species)

    def match(number: int, role: str) -> Match:
        name = table.rows[number][role]
        return species.match(name, role, table.place(number, role)) if name else _NO_NAME

    first_rows: dict[tuple[str, str], int] = {}
    rows_of: dict[str, list[int]] = {}
    for number, row in table.rows.items():
        predator = match(number, "predator") if row["prey"] else _NO_NAME
        prey = match(number, "prey")
        is_sure = predator.is_sure and prey.is_sure
        if number in table.spoiled or not is_sure:
            diets.spoiled.add(predator.name)
        if predator.name is None or prey.name is None:
            continue
        link = predator.name, prey.name
        if is_sure and first_rows.setdefault(link, number) != number:
            diets.spoiled.add(predator.name)
            found.problems.append(
                f"{table.place(number, 'prey')}: {quoted(row['predator'])} on {quoted(row['prey'])}"
                f" is in row {first_rows[link]} too. Add the shares up in one row."
            )
        diets.shares[link] = [row[season] for season in SEASONS]
        rows_of.setdefault(predator.name, []).append(number)

    for name, numbers in rows_of.items():
        where = f"{table.label}, {row_list(numbers)} ({quoted(name)})"
        for season in SEASONS:
            diets.places[name, season] = f"{where}, column {table.headers[season]}"


def _require_sound_header(table: Table, species: Species) -> None:
    missing = [table.schema.alias(season) for season in SEASONS if season not in table.headers]
    if missing:
        raise InputError(
            f"{table.label}, header: there is no column {' or '.join(map(repr, missing))}. Give "
            f"each season's shares a column, even if it is empty. {_SEASONS_HINT}"
        )
    eaters = {row["predator"] for row in table.rows.values()}
    if len(eaters) > 2 and "predator" in species.names and all(map(species.only_prey, eaters)):
        raise InputError(
            f"{table.label}, column {table.headers['predator']}: all of its names are prey. Check "
            "that the two headers are not swapped."
        )


def _add_matrix(diets: Diets, shares: Shares, season: str, species: Species) -> None:
    """Add one season's shares."""
    for (eater, food), share in shares.items():
        if share is None and species.only_prey(eater.name):
            continue  # The cell has been reported, and may well be a 0.
        predator = species.match(eater.name, "predator", eater.place)
        prey = species.match(food.name, "prey", food.place)
        if share is None or not (predator.is_sure and prey.is_sure):
            diets.spoiled.add(predator.name)
        if predator.name is None or prey.name is None:
            continue
        by_season = diets.shares.setdefault((predator.name, prey.name), [0.0, 0.0])
        by_season[SEASONS.index(season)] = _STAND_IN if share is None else share
        diets.places.setdefault((predator.name, season), f"{eater.place} ({quoted(eater.name)})")
