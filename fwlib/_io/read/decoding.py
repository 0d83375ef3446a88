"""Stage 1: from bytes to text, for files that do not say how they are encoded."""

import codecs
import re
import unicodedata
from collections.abc import Mapping

from fwlib._io.read.findings import Findings, quoted

_BYTE_ORDER_MARKS = {  # UTF-32's first mark starts with UTF-16's, so the order matters.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp932": "Japanese",
    "cp936": "simplified Chinese",
    "cp949": "Korean",
    "cp950": "traditional Chinese",
}
_NOT_TEXT = {
    b"PK\3\4": "a workbook or an archive",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook",
    b"\x1f\x8b": "compressed",
    b"%PDF-": "a PDF",
    b"{\\rtf": "rich text",
}
_PUNCTUATION = "\xa0–—‘’‚“”„«»…°±×·§€©†‰²µ"
# The first words of the characters' names in Unicode.
_EAST_ASIAN = {
    "CJK",
    "HIRAGANA",
    "KATAKANA",
    "KATAKANA-HIRAGANA",
    "HANGUL",
    "IDEOGRAPHIC",
    "FULLWIDTH",
}
_ALPHABETS = {"LATIN", "CYRILLIC", "GREEK"}
_ENCODING_LINE = re.compile(rb"""^\s*encoding\s*=\s*["']([\w -]+)["']""", re.I | re.MULTILINE)
_SAMPLE_BYTES = 400
_MOST_WORDS = 2_000
_MOST_WORDS_QUOTED = 3

_Words = tuple[str, ...]


def is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return True


def declared_encoding(toml: bytes) -> str | None:
    """The encoding that web.toml names, found without knowing the file's own."""
    as_ascii = toml.removeprefix(codecs.BOM_UTF8).replace(b"\0", b"")  # It may be UTF-16.
    match = _ENCODING_LINE.search(as_ascii)
    if not match:
        return None
    name = match[1].decode()
    return name if is_encoding(name) else None


def decode(files: Mapping[str, bytes], declared: str | None, found: Findings) -> dict[str, str]:
    """The text of each named file that can be read.

    Unicode shows itself. The other files are taken to share one code page: the ``declared`` one,
    or else the only one in which they spell words.
    """
    files = _only_text(files, found)
    encodings = {label: _unicode_form(data) for label, data in files.items()}
    legacy = {label: files[label] for label, encoding in encodings.items() if encoding is None}
    if legacy:
        encodings |= dict.fromkeys(legacy, declared or _code_page(legacy, found))
    texts = {}
    for label, data in files.items():
        encoding = encodings[label]
        if encoding is None:
            continue
        try:
            texts[label] = data.decode(encoding).lstrip("\ufeff")
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            found.problems.append(
                f"{label}, row {line}: the text is not in the encoding {encoding}. "
                "Save the file as UTF-8, or correct the encoding in web.toml."
            )
    return texts


def _only_text(files: Mapping[str, bytes], found: Findings) -> dict[str, bytes]:
    """Leave out, as problems, the files whose first bytes show that they are something else."""
    kept = {}
    for label, data in files.items():
        kind = next((kind for start, kind in _NOT_TEXT.items() if data.startswith(start)), None)
        if kind is None:
            kept[label] = data
        else:
            found.problems.append(
                f"{label} is not a text file, but {kind}. Open it, and save it as CSV or as plain "
                "text: a new name does not convert it."
            )
    return kept


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    if sample.count(0) > len(sample) // 4:  # In UTF-16, each ASCII character has a zero byte.
        zeros_come_second = sample[1::2].count(0) > sample[::2].count(0)
        return "utf-16-le" if zeros_come_second else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _code_page(files: Mapping[str, bytes], found: Findings) -> str | None:
    """The code page to read these files in. It is a problem unless just one spells words."""
    readings = _plausible_readings(files)
    which = f"{', '.join(files)}: the text is not UTF-8"
    if not readings:
        found.problems.append(
            f"{which}, and its encoding cannot be told. Save as UTF-8, or name the code page in "
            'web.toml, as in encoding = "cp1257".'
        )
        return None

    first = next(iter(readings))
    if len(readings) == 1:
        examples = ", ".join(map(quoted, readings[first][:_MOST_WORDS_QUOTED]))
        found.warnings.append(
            f"{which}, and is read in the {_CODE_PAGES[first]} code page, which gives {examples}. "
            f'If that is right, put encoding = "{first}" in web.toml; if not, name the right '
            "encoding there."
        )
    else:
        samples = _telling_words(list(readings.values()))
        choices = ", or ".join(
            f'encoding = "{page}" to read {quoted(word)}'
            for page, word in zip(readings, samples, strict=True)
        )
        found.problems.append(
            f"{which}, and its encoding is ambiguous. In web.toml, put {choices}. Or save as UTF-8."
        )
    return first  # Of several, any will do to look for other problems.


def _plausible_readings(files: Mapping[str, bytes]) -> dict[str, _Words]:
    """By code page, the words that are not ASCII. Of pages that agree, only the first is kept."""
    readings: dict[str, _Words] = {}
    for page in _CODE_PAGES:
        try:
            text = "\n".join(data.decode(page) for data in files.values())
        except UnicodeDecodeError:
            continue
        pieces = dict.fromkeys(re.findall(r"[A-Za-z\x80-\U0010ffff]+", text))
        words = tuple(piece for piece in pieces if not piece.isascii())[:_MOST_WORDS]
        if all(map(_is_plausible, words)) and words not in readings.values():
            readings[page] = words
    return readings


def _telling_words(readings: list[_Words]) -> _Words:
    """A word from each reading: the first in which they differ, or else their last."""
    for versions in zip(*readings, strict=False):
        if len(set(versions)) > 1:
            return versions
    return tuple(words[-1] for words in readings)


def _is_plausible(piece: str) -> bool:
    """Whether a run of characters could be words. Read in the wrong code page, few are."""
    return all(map(_could_be_a_word, re.split(f"[{_PUNCTUATION}]", piece)))


def _could_be_a_word(word: str) -> bool:
    if word.isascii():
        return True
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in word}
    if scripts <= _EAST_ASIAN:
        return True
    is_in_one_alphabet = word.isalpha() and len(scripts) == 1 and scripts <= _ALPHABETS
    has_usual_case = word.isupper() or word[1:] == word[1:].lower()
    has_run_of_accents = scripts == {"LATIN"} and re.search(r"[^A-Za-z]{4}", word)
    return is_in_one_alphabet and has_usual_case and not has_run_of_accents
