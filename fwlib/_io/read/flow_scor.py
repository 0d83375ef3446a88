"""Stage 4: a web of flows from a SCOR file for each season."""

from collections.abc import Mapping
from pathlib import Path

from fwlib._core.names import name_key
from fwlib._io.read import units
from fwlib._io.read.findings import MOST_SUGGESTIONS, Findings, quoted
from fwlib._io.read.flow_draft import Draft, offer_nearest, unit_fault
from fwlib._io.read.opening import load_parts
from fwlib._io.read.scor import QUANTITIES, Scor, Value, read_scor
from fwlib._io.read.settings import Settings
from fwlib._io.read.unread import MISSING_CODES, code_doubt
from fwlib.errors import InputError


def add_scor_files(draft: Draft, by_season: Mapping[str, list[Path]], found: Findings) -> None:
    """Fill the draft from the files that are named after each season."""
    scors = _read(by_season, draft.settings, found)
    names = {season: list(scor.names.values()) for season, scor in scors.items()}
    none_refused = all(name for each in names.values() for name in each)
    if len(scors) == len(by_season) and none_refused:
        # The others are held against the fullest, since a file may leave out the absent.
        seasons = list(scors)
        first = seasons[0] if len(seasons) == 2 else max(seasons, key=lambda z: len(names[z]))
        for other in seasons:
            if other != first:
                names[other] = _pair(scors[first], scors[other], draft.settings.pair_by, found)
        _spell_alike(names)

    first_places: dict[str, str] = {}
    for season, scor in scors.items():
        _add_compartments(draft, scor, names[season], first_places, found)
        _add_values(draft, scor, names[season], season)


def _read(
    by_season: Mapping[str, list[Path]], settings: Settings, found: Findings
) -> dict[str, Scor]:
    """The file of each season that has just one, if it can be read."""
    every_file = [file for files in by_season.values() for file in files]
    parts = load_parts(every_file, settings.encoding, found)
    scors = {}
    for season, files in by_season.items():
        names = [file.name for file in files]
        with found.collecting():
            if not names:
                raise InputError(
                    f"{season}.scor is missing. Add it, or {season}.dat, or correct seasons."
                )
            if len(names) > 1:
                raise InputError(f"{' and '.join(names)} are one season. Keep one.")
            scors[season] = read_scor(parts[names[0]], found)
            _doubt_remarks(scors[season], settings, found)
            _doubt_codes(scors[season], found)
    return scors


def _doubt_remarks(scor: Scor, settings: Settings, found: Findings) -> None:
    """Warn of a title or a comment that names a scale, or another unit than the settings do."""
    first_rows = {text: number for number, text in reversed(scor.remarks.items())}
    for text, number in first_rows.items():
        if fault := unit_fault(units.named_in(text), settings, is_flow=True):
            found.warnings.append(f"{scor.label}, row {number}: {fault}")
        elif units.SCALE_WORDS.search(text):
            found.warnings.append(
                f"{scor.label}, row {number}: {quoted(text.strip())} seems to scale the values, "
                "which are read as they stand. Write them in full."
            )


def _doubt_codes(scor: Scor, found: Findings) -> None:
    for block in scor.blocks.values():
        for value in block.values():
            if value.amount in MISSING_CODES:
                found.warnings.append(f"{scor.label}, row {value.row}: {code_doubt(value.amount)}")


def _add_compartments(
    draft: Draft, scor: Scor, names: list[str], first_places: dict[str, str], found: Findings
) -> None:
    """Add the new ones, with no values. The others must be living in every file or in none."""
    seasons = draft.settings.seasons
    absent = {f"{quantity}_{season}": 0.0 for quantity in QUANTITIES for season in seasons}
    for at, (name, number) in enumerate(zip(names, scor.names, strict=True)):
        place = f"{scor.label}, row {number}"
        is_living = at < scor.living
        if not name:
            continue
        if name not in draft.compartments:
            draft.compartments[name] = absent | {"living": is_living}
            first_places[name] = place
        elif draft.compartments[name]["living"] != is_living:
            state = "living" if is_living else "not living"
            found.problems.append(
                f"{place}: {quoted(name)} is {state} here, unlike at {first_places[name]}. Make "
                "both files agree: the living come first, and the second count says how many "
                "they are."
            )
            draft.compartments[name]["living"] = False  # So that it needs no biomass.


def _add_values(draft: Draft, scor: Scor, names: list[str], season: str) -> None:
    for at, (name, number) in enumerate(zip(names, scor.names, strict=True)):
        if not name:
            continue
        not_given = Value(number, 0.0)  # Its place is that of the name.
        values = {quantity: scor.blocks[quantity].get((at,), not_given) for quantity in QUANTITIES}
        for quantity, value in values.items():
            draft.compartments[name][f"{quantity}_{season}"] = value.amount
        place = f"{scor.label}, row {values['biomass'].row} ({quoted(name)})"
        draft.places[name, f"biomass_{season}"] = place
    for positions, flow in scor.blocks["flow"].items():
        ends = tuple(names[at] for at in positions)
        draft.add_flow(ends, season, flow.amount, f"{scor.label}, row {flow.row}")


def _pair(first: Scor, second: Scor, pair_by: str, found: Findings) -> list[str]:
    """The second file's compartments. Paired by position, they have the first file's names."""
    if pair_by == "position" and len(first.names) == len(second.names):
        _doubt_pairs(first, second, found)
        return list(first.names.values())

    lost = _only_in(first, second)
    new = _only_in(second, first)
    if pair_by == "position":
        found.problems.append(
            f"{first.label} has {len(first.names)} compartments and {second.label} has "
            f'{len(second.names)}, so pair_by = "position" cannot pair them. Remove that setting.'
        )
    elif lost and new and not pair_by:
        found.problems.append(
            f"{first.label} and {second.label} each have names that the other lacks. Spell them "
            'alike. Or, in web.toml, put pair_by = "position" if both list the same compartments '
            'in the same order, or pair_by = "name" if the unmatched ones really are different.'
        )
        _report_unmatched(first, second, found)
        _report_unmatched(second, first, found)
    else:
        for scor, lacking in (first, new), (second, lost):
            if lacking:
                names = ", ".join(map(quoted, lacking.values()))
                found.notes.append(f"{scor.label} lacks {names}: absent in that season.")
    return list(second.names.values())


def _spell_alike(names: dict[str, list[str]]) -> None:
    """Give each compartment, in every season's list, the first spelling that it has."""
    spellings: dict[str, str] = {}
    for season, listed in names.items():
        names[season] = [spellings.setdefault(name_key(name), name) for name in listed]


def _only_in(scor: Scor, other: Scor) -> dict[int, str]:
    """By row, the names that the other file lacks."""
    theirs = {name_key(name) for name in other.names.values()}
    return {number: name for number, name in scor.names.items() if name_key(name) not in theirs}


def _doubt_pairs(first: Scor, second: Scor, found: Findings) -> None:
    pairs = zip(first.names.values(), second.names.values(), strict=True)
    if differing := [f"{a!r} with {b!r}" for a, b in pairs if name_key(a) != name_key(b)]:
        found.warnings.append(
            f"{first.label} and {second.label} are paired by position, under the names of the "
            f"first. Check these pairs: {', '.join(differing)}."
        )


def _report_unmatched(scor: Scor, other: Scor, found: Findings) -> None:
    candidates = {name_key(name): name for name in _only_in(other, scor).values()}
    for count, (number, name) in enumerate(_only_in(scor, other).items()):
        problem = f"{scor.label}, row {number}: {quoted(name)} is not in {other.label}."
        if count < MOST_SUGGESTIONS:
            problem += offer_nearest(name, candidates)
        found.problems.append(problem)
