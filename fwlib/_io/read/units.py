"""Stage 3: units in headers, such as ``kg`` or ``ind./10 km²``, and their conversion."""

import re
import unicodedata
from fractions import Fraction

# A unit's size, and its powers of grams, metres and days.
_Unit = tuple[Fraction, tuple[int, int, int]]
_NONE, _MASS, _LENGTH, _AREA, _TIME = (0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 2, 0), (0, 0, 1)
_WORDS: dict[str, _Unit] = {
    word: (Fraction(size), powers)
    for words, size, powers in (
        ("n no nr num number ind indiv individual animal head capita adult", "1", _NONE),
        ("young juvenile offspring birth", "1", _NONE),
        ("mg milligram", "0.001", _MASS),
        ("g gram gramme", "1", _MASS),
        ("kg kilogram kilogramme", "1000", _MASS),
        ("t tonne", "1000000", _MASS),
        ("lb pound", "453.59237", _MASS),
        ("oz ounce", "28.349523125", _MASS),
        ("m metre meter", "1", _LENGTH),
        ("km kilometre kilometer", "1000", _LENGTH),
        ("mi mile", "1609.344", _LENGTH),
        ("ha hectare", "10000", _AREA),
        ("acre", "4046.8564224", _AREA),
        ("d day", "1", _TIME),
        ("wk week", "7", _TIME),
        ("mo month", "365/12", _TIME),
        ("y yr year annum", "365", _TIME),
    )
    for word in words.split()
}
_TERM = re.compile(r"(/)|(?:([1-9]\d{0,6}) ?)?([a-z]+)\.?(?: ?\^?(-[12])|\^?([12]))?|1|[ .*·]")
# How the library's longer units read here, and what a header may leave unsaid.
_SHORT_FORMS = {"young per head and year": "1/y", "young per pair and year": "1/y"}
_UNSAID = {"g/day": "/day", "young per head and year": "/y", "young per pair and year": "/y"}

PERIODS = {"season": "season"} | dict.fromkeys(("d", "day"), "day")
PERIODS |= dict.fromkeys(("y", "yr", "year", "annum"), "year")
_SPAN = "|".join([*PERIODS, "month", "week", "hour"])
_PERIOD = re.compile(
    rf"(?:/|(?<![a-z])per[ _]) ?({_SPAN})(?![a-z])|(?<![a-z])({_SPAN}) ?\^?-1(?!\d)", re.IGNORECASE
)
_SUBSTANCE = re.compile(r"(?<=[gt]) ?(C|N|P|DW|WW|AFDW)(?![A-Za-z])")  # As in g C/m².
_MASS_PER = re.compile(
    rf"\b(?:[mk]?g|t)(?:{_SUBSTANCE.pattern})?(?: ?/ ?(?:k?m\^?2|ha)| (?:k?m\^?-2|ha\^?-1)|$)"
)


def split_period(written: str) -> tuple[str, str]:
    """What flows, and per what: "g C/m2" and "year" for ``g C/m²/yr``. Either may be empty."""
    text = _plain(written)
    if not (match := _PERIOD.search(text)):
        return text, ""
    period = (match[1] or match[2]).lower()
    return (text[: match.start()] + text[match.end() :]).strip(" .*·"), PERIODS.get(period, period)


def are_same(first: str, second: str) -> bool:
    """Whether two units differ only in their spelling, as ``gC m-2`` and ``g C/m²`` do."""
    if _plain(first).replace(" ", "") == _plain(second).replace(" ", ""):
        return True
    bare = (_SUBSTANCE.sub("", text) for text in (first, second))
    return _SUBSTANCE.findall(first) == _SUBSTANCE.findall(second) and conversion(*bare) == 1


def named_in(sentence: str) -> str:
    """The unit of mass, or of time, that a title or a comment names. Often there is none."""
    text = _plain(sentence)
    return " ".join(m[0] for m in (_MASS_PER.search(text), _PERIOD.search(text)) if m)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip()


def conversion(written: str, wanted: str) -> Fraction | None:
    """What to multiply a value in the ``written`` unit by. None for a unit of another kind."""
    if "pair" in wanted:  # Elsewhere, pairs would need a guess at the animals that do not breed.
        written = re.sub("pairs?|females?", "n", written, flags=re.IGNORECASE)
    target = _parse(_SHORT_FORMS.get(wanted, wanted))
    for text in written, written + _UNSAID.get(wanted, ""):
        if (unit := _parse(text)) and target and unit[1] == target[1]:
            return unit[0] / target[0]
    return None


def is_unit(written: str) -> bool:
    """Whether the text is a unit of mass, area or time, or one made of them."""
    unit = _parse(written)
    return unit is not None and unit[1] != _NONE


def convert(value: float, factor: Fraction) -> float:
    """The product as if worked in decimals, so that 0.021 kg is exactly 21 g."""
    try:
        return value if factor == 1 else float(Fraction(repr(value)) * factor)
    except (OverflowError, ValueError):  # Too large, or not finite to begin with.
        return value * float(factor)


def _parse(text: str) -> _Unit | None:
    text = re.sub(r"\bMg\b", "t", unicodedata.normalize("NFKC", text)).lower()
    text = text.replace("_", " ").replace("−", "-").replace("#", "n").strip()
    text = re.sub(r"\bsq(?:uare)?\.? ?([a-z]+)", r"\g<1>2", re.sub(r"\b(per|and)\b", "/", text))
    size, powers, sign, end = Fraction(1), _NONE, 1, 0
    for match in _TERM.finditer(text):
        if match.start() != end:
            return None
        end = match.end()
        slash, count, word, negative, positive = match.groups()
        if slash:
            sign = -1
        elif word:
            # "ms" is not metres.
            unit = _WORDS.get(word) or (_WORDS.get(word[:-1]) if word[2:].endswith("s") else None)
            if unit is None:
                return None
            power = sign * int(negative or positive or 1)
            size *= Fraction(count or 1) ** (1 if power > 0 else -1) * unit[0] ** power
            mass, length, time = (a + power * b for a, b in zip(powers, unit[1], strict=True))
            powers = mass, length, time
    return (size, powers) if text and end == len(text) else None
