"""Stage 3: units in headers, such as ``kg`` or ``ind./10 km²``, and their conversion."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple


class _Powers(NamedTuple):
    """A kind of unit: its powers of grams, metres and days."""

    mass: int = 0
    length: int = 0
    time: int = 0

    def times(self, other: "_Powers", power: int) -> "_Powers":
        return _Powers(
            self.mass + power * other.mass,
            self.length + power * other.length,
            self.time + power * other.time,
        )


class _Unit(NamedTuple):
    size: Fraction
    powers: _Powers


class Rate(NamedTuple):
    """What flows, and per what: "g C/m2" and "year" for ``g C/m²/yr``. Either may be empty."""

    amount: str
    period: str


_NONE = _Powers()
_MASS = _Powers(mass=1)
_LENGTH = _Powers(length=1)
_AREA = _Powers(length=2)
_TIME = _Powers(time=1)
_WORDS = {
    word: _Unit(Fraction(size), powers)
    for words, size, powers in (
        ("n no nr num number ind indiv individual animal head capita adult", "1", _NONE),
        ("young juvenile offspring birth", "1", _NONE),
        ("μg ug microgram", "0.000001", _MASS),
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
_TERM = re.compile(
    r"(?P<slash>/)"
    r"|(?:(?P<count>[1-9]\d{0,6}) ?)?(?P<word>[a-zμ]+)\.?"  # As in "10 km", which may be followed
    r"(?: ?\^?(?P<negative>-[12])|\^?(?P<positive>[12]))?"  # by a power.
    r"|1|[ .*·]"  # These change nothing.
)
_THOUSANDS_SEPARATOR = re.compile(r"(?<=[1-9]0)[, ](?=000)|(?<=\b[1-9])[, ](?=000)")
_LONGEST_UNIT = 5  # Words.

# The units of time series.
BIOMASS = "t/km2"
CATCH = "t/km2/y"
# How the library's longer units read here, and what a header may leave unsaid.
_SHORT_FORMS = {"young per head and year": "1/y", "young per pair and year": "1/y"}
_UNSAID = {"g/day": "/day", "young per head and year": "/y", "young per pair and year": "/y"}
_WET = re.compile(
    r",? ?\(?\b(?:(?:wet|fresh|live)(?:[ -]?(?:weight|wt|mass)\.?)?|[wf]w|w\.w\.)(?!\w)\)?", re.I
)
_PER_HEAD = re.compile(r"(/|\bper[ _]) ?(head|capita|adult|ind|animal)|(head|adult|ind)\w*\.? ?-1")
_PAIRS = re.compile(r"(?:breeding )?(?:pairs?|females?|territor(?:y|ies)|nests?)", re.IGNORECASE)

PERIODS = {"season": "season"} | dict.fromkeys(("d", "day"), "day")
PERIODS |= dict.fromkeys(("y", "yr", "year", "annum"), "year")
_OTHER_SPANS = {"month": "month", "mo": "month", "week": "week", "wk": "week"}
_OTHER_SPANS |= dict.fromkeys(("h", "hr", "hour"), "hour")
_SPAN = "|".join([*PERIODS, *_OTHER_SPANS])
_PERIOD = re.compile(
    rf"(?:/|(?<![a-z])per[ _]) ?({_SPAN})(?![a-z])|(?<![a-z])({_SPAN}) ?\^?-1(?!\d)", re.IGNORECASE
)
_ADVERBS = {"daily": "day", "monthly": "month", "annual": "year", "yearly": "year"}
_ADVERBS |= {"weekly": "week", "hourly": "hour"}
_ADVERB = re.compile(rf"\b({'|'.join(_ADVERBS)}) (?=flow|flux|rate)", re.IGNORECASE)
_SUBSTANCE = re.compile(r"(?<=[gt]) ?(C|N|P|DW|WW|AFDW)(?![A-Za-z])")  # As in g C/m².
_MASS_PER = re.compile(
    rf"\b(?:[mk]?g|t)(?:{_SUBSTANCE.pattern})?(?: ?/ ?(?:k?m\^?2|ha)| (?:k?m\^?-2|ha\^?-1)|$)"
)
_IN_CAPITALS = re.compile(r"\b([MK]?G|T)( ?(?:C|N|P|DW|WW|AFDW))?( ?/ ?(?:K?M\^?2|HA)| K?M\^?-2)")
SCALE_WORDS = re.compile(r"[x×*] ?10[0^]|\bin (?:hundred|thousand|million)s\b", re.IGNORECASE)


def split_period(written: str) -> Rate:
    text = plain(written)
    match = _PERIOD.search(text)
    if not match:
        return Rate(text, "")
    amount = text[: match.start()] + text[match.end() :]
    after_per, before_power = match.groups()
    period = (after_per or before_power).lower()
    return Rate(amount.strip(" .*·"), (PERIODS | _OTHER_SPANS)[period])


def are_same(first: str, second: str) -> bool:
    """Whether two units differ only in their spelling, as ``gC m-2`` and ``g C/m²`` do."""
    if plain(first).replace(" ", "") == plain(second).replace(" ", ""):
        return True
    if _SUBSTANCE.findall(first) != _SUBSTANCE.findall(second):
        return False
    return conversion(_SUBSTANCE.sub("", first), _SUBSTANCE.sub("", second)) == 1


def named_in(sentence: str) -> str:
    """The unit of mass, or of time, that a title or a comment names. Often there is none."""

    def as_period(adverb: re.Match[str]) -> str:
        return f"per {_ADVERBS[adverb[1].lower()]} "

    def as_usual(unit: re.Match[str]) -> str:
        mass, substance, area = unit.groups("")
        return mass.lower() + substance + area.lower()

    text = _ADVERB.sub(as_period, _IN_CAPITALS.sub(as_usual, plain(sentence)))
    matches = _MASS_PER.search(text), _PERIOD.search(text)
    return " ".join(match[0] for match in matches if match)


def plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").strip()


def starts_with_number(text: str) -> bool:
    """As "2 kg" does. The 1 of "1/y" is part of the unit."""
    return text[:1].isdigit() and not text.startswith("1/")


def mentions(text: str) -> list[str]:
    """The units in a phrase, even unknown ones such as mg/l, but not "year" in "by year"."""
    # The start of the text, a bracket or a colon announces a unit just as "in" does.
    words = ["in", *re.sub(r"[()\[\]:]", " in ", text).split()]
    found = []
    start = 1
    while start < len(words):
        if unit := _longest_unit(words[start : start + _LONGEST_UNIT], before=words[start - 1]):
            found.append(_phrase(unit))
            start += len(unit)
        else:
            start += 1
    return found


def _phrase(words: list[str]) -> str:
    return " ".join(words).rstrip(".")


def _longest_unit(words: list[str], before: str) -> list[str]:
    """As many of the first words as make a unit, given the word ``before`` them."""
    # In "over 2 kg" and "in 3 years", the unit is that of a number in the phrase.
    if before[-1].isdigit() or starts_with_number(words[0]):
        return []
    for count in range(len(words), 0, -1):
        if _is_meant_as_unit(_phrase(words[:count]), is_announced=before == "in"):
            return words[:count]
    return []


def _is_meant_as_unit(phrase: str, is_announced: bool) -> bool:
    """Masses and densities are units anywhere. Times, and single letters, must be announced."""
    unit = _parse(_PAIRS.sub("n", phrase))
    powers = unit.powers if unit else _NONE
    is_half_known = " " not in phrase and "/" in phrase and any(map(is_unit, phrase.split("/")))
    if powers.mass != 0 or powers.length < 0 or is_half_known:
        return is_announced or len(phrase) > 1
    return is_announced and powers.time != 0


def why_not(written: str, wanted: str) -> str:
    """Why a unit that is near the ``wanted`` one has no `conversion`, if there is more to say."""
    if "pair" in wanted:
        return " Give the young of a pair, which are twice those per head."
    if _PAIRS.search(written):
        if "head" in wanted:
            return " Give the young per head, which are half those of a pair."
        return " Count animals, not pairs: only you know how many do not breed."
    return " Masses are fresh, not dry." if re.search("dry|dw", written, re.IGNORECASE) else ""


def conversion(written: str, wanted: str) -> Fraction | None:
    """What to multiply a value in the ``written`` unit by. None for a unit of another kind."""
    if "pair" in wanted:  # Elsewhere, pairs would need a guess at the animals that do not breed.
        if _PER_HEAD.search(plain(written).lower()) and not _PAIRS.search(written):
            return None
        written = re.sub("pairs?|females?", "n", written, flags=re.IGNORECASE)
    if wanted == CATCH:  # A year's catch is a biomass, with or without "per year".
        rate = split_period(written)
        return conversion(rate.amount if rate.period == "year" else written, BIOMASS)
    target = _parse(_SHORT_FORMS.get(wanted, wanted))
    if target is None:
        return None
    for text in written, written + _UNSAID.get(wanted, ""):
        unit = _parse(text)
        if unit and unit.powers == target.powers:
            return unit.size / target.size
    return None


def is_unit(written: str) -> bool:
    """Whether the text is a unit of mass, area or time, or one made of them."""
    unit = _parse(written)
    return unit is not None and unit.powers != _NONE


def convert(value: float, factor: Fraction) -> float:
    """The product as if worked in decimals, so that 0.021 kg is exactly 21 g."""
    try:
        return value if factor == 1 else float(Fraction(repr(value)) * factor)
    except (OverflowError, ValueError):  # Too large, or not finite to begin with.
        return value * float(factor)


def _parse(written: str) -> _Unit | None:
    """The unit, if the whole text is one. All that follows a slash divides."""
    text = _spelt_plainly(written)
    terms = list(_TERM.finditer(text))
    if not text or "".join(term[0] for term in terms) != text:
        return None
    size = Fraction(1)
    powers = _NONE
    sign = 1
    for term in terms:
        if term["slash"]:
            sign = -1
        elif term["word"]:
            unit = _look_up(term["word"])
            if unit is None:
                return None
            power = sign * int(term["negative"] or term["positive"] or 1)
            count = Fraction(term["count"] or 1)  # It is not squared: 10 km2 is not 100 km2.
            size *= unit.size**power
            size *= count if power > 0 else 1 / count
            powers = powers.times(unit.powers, power)
    return _Unit(size, powers)


def _spelt_plainly(written: str) -> str:
    """As "n / 1000 km2" for "# per 1,000 sq km"."""
    text = re.sub(r"\bMg\b", "t", plain(written))  # In lower case it would be milligrams.
    text = text.lower().replace("_", " ")
    text = _WET.sub("", text).replace("#", "n").strip()
    text = _THOUSANDS_SEPARATOR.sub("", text)
    text = re.sub(r"\b(per|and)\b", "/", text)
    return re.sub(r"\bsq(?:uare)?\.? ?([a-z]+)", r"\g<1>2", text)


def _look_up(word: str) -> _Unit | None:
    if word in _WORDS:
        return _WORDS[word]
    may_be_plural = word.endswith("s") and len(word) > 2  # "ms" is not metres.
    return _WORDS.get(word.removesuffix("s")) if may_be_plural else None
