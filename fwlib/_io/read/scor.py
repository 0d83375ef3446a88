"""Stage 3: one season of a flow web, from the text of a SCOR file.

The file has a title, the numbers of compartments and of living ones, their names, and five blocks
that each end with a line of -1. Numbers are free, or in Fortran's columns of three characters.
"""

import io
import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from fwlib._core.names import name_key
from fwlib._io.read.findings import Findings, quoted, require_few, row_list
from fwlib._io.read.units import plain
from fwlib._io.read.values import CellError, Part, numbered_rows, read_text
from fwlib.errors import InputError

EXCHANGES = ("import", "export", "respiration")  # The flows to and from the world outside.
QUANTITIES = ("biomass", *EXCHANGES)  # Of one compartment.
_BLOCKS = (*QUANTITIES, "flow")

_MOST_PROBLEMS = 200
_LONGEST_LINE = 500  # Characters. Only a comment may run on beyond them.
_LONGEST_VALUE = 100
_WIDEST_GAP = 40
_GAP = re.compile(rf"\s{{{_WIDEST_GAP},}}")

# Two counts of three digits that touch, or any two that are apart.
_COUNTS = re.compile(r"\s*(?:([1-9]\d\d)([1-9]\d\d)|(\d+)\.?[\s,]+(\d+))\.?(?![\w.])")
_END = re.compile(r"\s*[-−]1(0?\.0*)?(?![\d.])")
_NUMBERS_ONLY = re.compile(r"\s*(\d+[\s,]+[-+.\d][-+.,\dED\s]*|-1[-.,\d\s]*)", re.IGNORECASE)

_COLUMN = r"(  \d| \d\d|\d{3})"
_MOST_IN_COLUMN = 999
# A value may touch its column only if it is unlike a line that has lost a number.
_TOUCHING = r"(?=-|\d*\.\d*[-+EDed])|(?<=\d{3})(?=\d*\.)"
_BEFORE_NUMBER = r"(?=[-+]?\.?\d)"

# Fortran may write an exponent with D, with a space for its plus sign, or with a sign alone.
_VALUE = re.compile(
    r"(?P<digits>[-+]?(?:\d+\.?\d*|\.\d+))"
    r"(?:[ED](?P<exponent>[-+ ]?\d+)|(?P<bare_exponent>[-+]\d+))?"
    r"(?:$|[\s!#;]|,(?!\d))"
    r"(?P<comment>.*)",
    re.IGNORECASE,
)
_GOES_ON = re.compile(r"[\s,]*([-+ED]|E[-+]|D[-+]|[x×*] ?)?\.?\d", re.IGNORECASE)
# A scale set apart from its digits, as in "1.5 E-03", "1.5 - 03", "10 (x1000)" or "10 thousand".
_SCALE = re.compile(
    r"[\s,(\[]*(?:[ED]\s*[-+]?\s*\d|[-+]\s*\d+[\s)\]]*$|(?:[x×*·/]|times)\s*\d|10\s*(?:\^|\*\*)"
    r"|(?:hundred|thousand|million|billion)s?\b|[k%]\W*$)",
    re.IGNORECASE,
)
_DATED = re.compile(r"\d+[^\d.,]*[^\W\d]{2}")  # A whole number and a word, as in "1998 survey".


class Value(NamedTuple):
    """An amount, which is NaN if it was refused, and the row that gives it."""

    row: int
    amount: float


@dataclass(frozen=True)
class Scor:
    """What a file holds.

    Attributes:
        names: By row, in the file's order. The first ``living`` of them are living. A name that was
            refused is empty.
        blocks: By block, and by the compartments' positions from 0.
        remarks: By row, the title and the comments.
    """

    label: str
    names: dict[int, str]
    living: int
    blocks: dict[str, dict[tuple[int, ...], Value]]
    remarks: dict[int, str]


class _Line(NamedTuple):
    number: int
    text: str


class _Counts(NamedTuple):
    compartments: int
    living: int


def read_scor(part: Part, found: Findings) -> Scor:
    """Raises `InputError` if the layout is lost. Faults in single lines go to ``found``."""
    label = part.label
    lines = _lines(part)
    at, counts = _find_counts(label, lines)
    require_few(label, counts.compartments, "species")
    end_of_names = at + 1 + counts.compartments
    scor = Scor(
        label,
        names=_read_names(label, lines[at + 1 : end_of_names], found),
        living=counts.living,
        blocks={block: {} for block in _BLOCKS},
        remarks=dict(lines[:at]),
    )
    _read_blocks(scor, lines[end_of_names:], found)
    return scor


def _lines(part: Part) -> list[_Line]:
    """Those that hold anything, cut short so that no pattern takes long over one."""
    text = part.content
    if not isinstance(text, str):
        raise InputError  # Decoding has said why.
    if "\0" in text:
        raise InputError(f"{part.label} is not a text file. Save it as plain text.")
    text = text.rstrip("\x1a \t\r\n")  # DOS ends a file with Ctrl-Z.
    file = io.StringIO(text.replace("\r\r\n", "\n"), newline=None)
    lines = []
    for number, (line,) in numbered_rows(part.label, ([line.rstrip()] for line in file)):
        narrowed = _GAP.sub(" " * _WIDEST_GAP, str(line))
        lines.append(_Line(number, narrowed[:_LONGEST_LINE]))
    return lines


def _find_counts(label: str, lines: list[_Line]) -> tuple[int, _Counts]:
    """Which line has the counts, and those. A title is optional, so it is one of the first two."""
    if not lines:
        raise InputError(f"{label} is empty. Fill it in.")
    candidates = lines[:2]
    readings = []
    miscount = ""
    for at, line in enumerate(candidates):
        counts = _counts_in(line.text)
        if counts is None:
            continue
        if stop := _contradiction(lines[at:], counts.compartments):
            miscount = (
                f"{label}, row {line.number}: it counts {counts.compartments:,} compartments, but "
                f"that many names are not followed by biomasses: see row {stop.number}, "
                f"{quoted(stop.text)}. Correct the count, or give each name one line."
            )
        else:
            readings.append((at, counts))

    if len(readings) == 1:
        return readings[0]
    if readings:
        rows = row_list([line.number for line in candidates])
        raise InputError(
            f"{label}, {rows}: either could be the counts. Start the file with a title in words."
        )
    if miscount:
        raise InputError(miscount)
    last = candidates[-1]
    raise InputError(
        f"{label}, row {last.number}: {quoted(last.text)} is not the number of compartments and "
        "then of living ones, as in '12 10'. Give those under a title of one line."
    )


def _counts_in(text: str) -> _Counts | None:
    match = _COUNTS.match(text)
    if not match:
        return None
    compartments, living = [int(group) for group in match.groups() if group]
    return _Counts(compartments, living) if 0 < living <= compartments else None


def _contradiction(lines: list[_Line], count: int) -> _Line | None:
    """The line which shows that the first is not followed by that many names, and then blocks."""
    for line in lines[1 : count + 1]:
        if _NUMBERS_ONLY.fullmatch(line.text):  # The names end early.
            return line
    if len(lines) <= count + 1:  # So does the file.
        return lines[-1]
    after = lines[count + 1]
    return None if _starts_blocks(after.text, count) else after


def _starts_blocks(text: str, count: int) -> bool:
    return bool(_END.match(text) or _NUMBERS_ONLY.fullmatch(text) or _split(text, 1, count))


def _read_names(label: str, lines: list[_Line], found: Findings) -> dict[int, str]:
    names = {}
    first_rows: dict[str, int] = {}
    for number, text in lines:
        try:
            name = read_text(text)
            if not name or len(text) == _LONGEST_LINE:
                raise CellError(f"{quoted(text)} cannot be a name. Give a few words.")
            first = first_rows.setdefault(name_key(name), number)
            if first != number:
                raise CellError(f"{quoted(name)} is a duplicate of row {first}. Rename one.")
        except CellError as error:
            found.problems.append(f"{label}, row {number}: {error}")
            name = ""
        names[number] = name
    return names


def _read_blocks(scor: Scor, lines: list[_Line], found: Findings) -> None:
    most_problems = len(found.problems) + _MOST_PROBLEMS
    blocks = iter(_BLOCKS)
    block: str | None = next(blocks)  # None once the last has ended.
    comments = []
    for number, text in lines:
        place = f"{scor.label}, row {number}"
        if len(found.problems) > most_problems:
            raise InputError(f"{place}: the rest is not read. Mend the rows above.")
        if end := _END.match(text):
            block = next(blocks, None)
            scor.remarks[number] = text[end.end() :]
        elif block is None and _split(text, 2, len(scor.names)):
            raise InputError(
                f"{place}: {quoted(text)} looks like a flow, but five blocks have ended. Remove a "
                "-1 too many above it, or put # before it if it is a comment."
            )
        elif block is None or text.lstrip().startswith(("#", "!")):
            scor.remarks[number] = text
            comments.append(number)
        else:
            try:
                _add(scor, block, number, text)
            except CellError as error:
                found.problems.append(f"{place}: {error}")
    if block is not None:
        raise InputError(
            f"{scor.label}, row {lines[-1].number}: the file ends in its {block} block. Check "
            f"that it is whole, with a line of -1 after each block: {', '.join(_BLOCKS)}."
        )
    if comments:
        found.unread(f"{scor.label}, {row_list(comments)}", "a comment")


def _split(text: str, ends: int, count: int) -> tuple[tuple[int, ...], str] | None:
    """The positions of the compartments that start a line, and the rest from the next number on.

    A flow has two ``ends``, and any other value one. Only one layout can give numbers within the
    ``count``: touching columns make a number above 1,000, and a web so large does not fit in them.
    """
    with_spaces = r"\s*" + r"(\d+)\s+" * ends
    with_commas = r"\s*" + r"(\d+)\s*,\s*" * ends
    layouts = [with_spaces, with_commas]
    if count <= _MOST_IN_COLUMN:
        layouts.append(_COLUMN * ends + rf"(?:\s+|{_TOUCHING})")
    for layout in layouts:
        if match := re.match(layout + _BEFORE_NUMBER, text):
            positions = tuple(int(number) - 1 for number in match.groups())
            if min(positions) >= 0 and max(positions) < count:
                return positions, text[match.end() :]
    return None


def _add(scor: Scor, block: str, number: int, text: str) -> None:
    """Add the value on one line of a block."""
    count = len(scor.names)
    ends = 2 if block == "flow" else 1
    parts = _split(text, ends, count)
    if parts is None:
        wanted = "two compartments' numbers" if ends == 2 else "a compartment's number"
        raise CellError(
            f"{quoted(text)} does not fit the {block} block. Give {wanted}, from 1 to {count}, and "
            "then a finite value, with spaces between them."
        )
    positions, rest = parts
    values = scor.blocks[block]
    if positions in values:
        first = values[positions].row
        raise CellError(f"{quoted(text)} repeats the {block} of row {first}. Keep one, or the sum.")
    values[positions] = Value(number, math.nan)  # In case it is refused.

    written, amount, comment = _read_amount(rest)
    # After a value with a point, a comment may start with a whole number.
    is_dated = "." in written and _DATED.match(comment)
    if _GOES_ON.match(comment) and not is_dated:
        raise CellError(
            f"{quoted(text)} can be read two ways, as it has a number too many for the {block} "
            "block. Write the value without spaces, and put # before a comment."
        )
    if _SCALE.match(plain(comment)):
        raise CellError(
            f"{quoted(text)} can be read two ways, as {quoted(comment)} may scale the value. Write "
            "it as one number, such as 1.5E-03, and put # before a comment."
        )
    if not 0 <= amount < math.inf:
        names = list(scor.names.values())
        about = " to ".join(quoted(names[at]) for at in positions)
        raise CellError(
            f"the {block} of {about} is {written}. Give a finite number that is 0 or more."
        )
    values[positions] = Value(number, amount)
    scor.remarks[number] = comment


def _read_amount(text: str) -> tuple[str, float, str]:
    """The number that starts a text, as it is written and as a value, and the comment after it."""
    match = _VALUE.match(text)
    if (
        not match
        or (match["bare_exponent"] and "." not in match["digits"])  # 5-10 is a range.
        or match.start("comment") > _LONGEST_VALUE
    ):
        raise CellError(f"{quoted(text)} is not a number. Write it as 0.0015 or as 1.5E-03.")
    written = text[: match.start("comment")].strip()
    exponent = match["exponent"] or match["bare_exponent"] or "0"
    return written, float(f"{match['digits']}e{exponent.strip()}"), match["comment"].strip()
