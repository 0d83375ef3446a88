"""Stage 3: whether the words around a table contradict the way in which its numbers are read.

Only a unit in a header is ever applied. One that is named anywhere else, as in a title, is held
against the columns that it is about. A disagreement is a problem if there is no doubt that the
words give a column's unit, and otherwise a warning.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from fwlib._io.read import units
from fwlib._io.read.findings import Findings, quoted
from fwlib._io.read.headers import NOT_BIOMASS, Basis, Header
from fwlib._io.read.schemas import Schema, split_header

_MOST_REMARKS = 300
_LONGEST_REMARK = 500  # Characters.
_STEM = 5  # Words are compared by this many letters, so that "densities" is "density".
_SEASON_STEMS = {season[:_STEM] for season in ("spring", "summer", "autumn", "winter")}
_OF_COUNTS = re.compile(r"occurrence|frequenc|by number|numerical|% ?(?:FO?|N|O)\b", re.IGNORECASE)
_OF_SCALE = re.compile(
    r"\b(?:in (?:hundred|thousand|million)s|log(?:10|arithm\w*|[- ]transformed))\b"
    r"|(?<!\d )(?<!\w)[x×] ?10(?:0+\b|,000|[\^⁻²³⁴⁵⁶])",  # As in ×1000, but not 100 x 100 m.
    re.IGNORECASE,
)
_BETWEEN_CLAUSES = re.compile(r"[;,] | and (?!year)|\. (?=[A-Z])")


class Remark(NamedTuple):
    """Words that are not read.

    Attributes:
        column: The column that they belong to, if their place shows one. A title has none.
        is_unit: Whether they are in a column whose header says that it holds units.
    """

    place: str
    text: str
    column: str | None = None
    is_unit: bool = False

    @property
    def is_general(self) -> bool:
        """Whether only its own words can tell what it is about."""
        return not self.column and not self.is_unit


class _Contradiction(NamedTuple):
    message: str
    is_certain: bool = False


def heed(
    remarks: Iterable[Remark], headers: Mapping[str, Header], schema: Schema, found: Findings
) -> None:
    """Report the remarks that contradict the ``headers``, which are those of the numbers."""
    specific_first = sorted(_without_repeats(remarks), key=lambda remark: remark.is_general)
    messages: set[str] = set()
    faulted: set[tuple[str, str]] = set()  # A unit that fills a row is one fault, not one a column.
    for remark in specific_first[:_MOST_REMARKS]:
        for message, is_certain in _contradictions(remark, headers, schema):
            is_repeat = message in messages
            messages.add(message)
            if remark.column:
                is_repeat |= (remark.place, remark.text) in faulted
                faulted.add((remark.place, remark.text))
            if not is_repeat:
                report = found.problems if is_certain else found.warnings
                report.append(f"{remark.place}: {message}")


def count_doubt(text: str) -> str:
    """What is wrong if these words describe diet shares. Mostly there is nothing."""
    if _OF_COUNTS.search(text) and "mass" not in text.lower():
        return f"it says {quoted(text)}. {NOT_BIOMASS}"
    return ""


def _without_repeats(remarks: Iterable[Remark]) -> list[Remark]:
    """One of each set of remarks that differ only in place: the first, where the last one was."""
    kept: dict[tuple[str, str | None, bool], Remark] = {}
    for remark in remarks:
        gist = remark.text, remark.column, remark.is_unit
        first = kept.pop(gist, remark)
        kept[gist] = first
    return list(kept.values())


def _contradictions(
    remark: Remark, headers: Mapping[str, Header], schema: Schema
) -> Iterator[_Contradiction]:
    """What a remark says against the scale of the numbers, and against their units."""
    column = remark.column if remark.column in headers else None
    remark = remark._replace(text=remark.text[:_LONGEST_REMARK], column=column)

    scale = _OF_SCALE.search(remark.text)
    if scale and headers:
        yield _Contradiction(
            f"it says {quoted(scale[0])}, but the numbers are read as they stand. Write them out."
        )

    usable = {name: header for name, header in headers.items() if header.is_usable}
    if schema.unit_fault:
        if fault := schema.unit_fault(remark.column or "", _own_unit(remark)):
            yield _Contradiction(fault, is_certain=remark.is_unit)
    elif any(schema.columns[name].unit for name in usable):
        yield from _unit_contradictions(remark, usable, schema)
    elif usable and all(header.basis is Basis.UNSAID for header in headers.values()):
        doubt = count_doubt(remark.text)  # The numbers are shares, and no header says of what.
        if doubt:
            yield _Contradiction(doubt)


def _own_unit(remark: Remark) -> str:
    """The unit that a remark gives to a table that is in the user's own units. It may be empty."""
    unit = units.named_in(remark.text)
    mentioned = units.mentions(remark.text)
    labels_a_column = remark.column and unit and mentioned
    if remark.is_unit or labels_a_column:
        unit = split_header(remark.text).unit or remark.text
    if mentioned and not units.split_period(unit).amount:
        return mentioned[0]  # It may be one that we do not know, such as kcal.
    return unit


def _unit_contradictions(
    remark: Remark, headers: Mapping[str, Header], schema: Schema
) -> Iterator[_Contradiction]:
    """For each unit in a remark, the first column that it is about and that is read in another."""
    for clause in _BETWEEN_CLAUSES.split(remark.text):
        mentioned = units.mentions(clause)
        if not mentioned and remark.is_unit and remark.column:
            mentioned = [clause]  # It is given as a unit, whether or not we know it.
        subjects = _subjects(clause, remark, {name: schema.columns[name].unit for name in headers})
        for unit in mentioned:
            if contradiction := _hold_against_columns(unit, subjects, remark, headers, schema):
                yield contradiction


def _subjects(clause: str, remark: Remark, our_units: Mapping[str, str]) -> list[str]:
    """The columns that a clause speaks of, judged without the units that it mentions.

    That is the remark's own column; or else those that share a word with the clause, other than a
    season's name; or else all of them, if they all measure the same thing.
    """
    if remark.column and remark.column in our_units:
        return [remark.column]
    stems = _stems(re.findall(r"[a-z]{4,}", clause.lower())) - _SEASON_STEMS
    if named := [name for name in our_units if stems & _stems(name.split("_"))]:
        return named
    all_alike = len(set(our_units.values())) == 1
    return list(our_units) if all_alike else []


def _stems(words: Iterable[str]) -> set[str]:
    return {word[:_STEM] for word in words}


def _hold_against_columns(
    unit: str, subjects: list[str], remark: Remark, headers: Mapping[str, Header], schema: Schema
) -> _Contradiction | None:
    """Find the columns that a unit is about, and name the first that is read in another."""
    our_units = {name: schema.columns[name].unit for name in headers}
    factors = {name: units.conversion(unit, ours) for name, ours in our_units.items() if ours}
    fitting = [name for name in factors if factors[name]]  # It is of their kind, as kg is of g.
    disagreeing = {name for name in factors if factors[name] != headers[name].factor}

    if fitting_subjects := [name for name in subjects if name in fitting]:
        about = fitting_subjects
    elif remark.column or not fitting:
        about = subjects  # It is about them all the same, and of the wrong kind.
    elif disagreeing.issuperset(fitting):
        about = fitting  # It must be about one of these, and is right for none.
    else:
        return None  # It is right for some column, and is taken to be about that one.

    if remark.is_general:  # A header's own unit overrules a title's.
        about = [name for name in about if not headers[name].unit]
    wrong = next((name for name in about if name in disagreeing), None)
    if wrong is None:
        return None

    name = schema.alias(wrong)
    read_in = headers[wrong].unit or our_units[wrong]
    example = unit if wrong in fitting else our_units[wrong]
    return _Contradiction(
        f"it names the unit {quoted(unit)}, but {name} is read in {read_in}. Put each column's "
        f"unit in its header, as in '{name} ({example})'.",
        is_certain=remark.is_unit or remark.column in fitting,
    )
