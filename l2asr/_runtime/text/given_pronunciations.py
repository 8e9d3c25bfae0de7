"""The pronunciations that a caller gives for words, in ARPAbet or IPA."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from l2asr._errors import UserError, file_error
from l2asr._formats.lexicon import MAX_PHONES_IN_A_WORD, read_numbered_lexicon
from l2asr._formats.sheet import Columns, NoHeader, read_sheet
from l2asr._runtime.text.ipa import phone_ipa, phones_from_ipa
from l2asr._runtime.text.normalise import normalise
from l2asr._runtime.text.syllables import VOWELS

GivenPronunciations = Mapping[str, Sequence[tuple[str, ...]]]  # a caller's, by normalised word

_REMEDY = "Write CMUdict's phones with spaces between them, as in L IH1 V, or IPA, as in /lɪv/"
_COLUMNS = Columns(
    {"word": ("words", "name"), "pronunciation": ("pronunciations", "phones", "phonemes", "ipa", "arpabet")},
    ("word", "pronunciation"),
)
_REDUCED = {"AX": "AH0", "AXR": "ER0"}


def is_cmudict_phone(symbol: str) -> bool:
    """In either case. A vowel may have a stress mark."""
    symbol = symbol.upper()
    return symbol[:-1] in VOWELS if symbol[-1] in "012" else symbol.isalpha() and phone_ipa(symbol) != symbol


def parse_pronunciation(written: str) -> tuple[str, ...]:
    """As CMUdict's phones. Raises ValueError(problem, remedy)."""
    bare = written.strip().strip("/[]").strip()
    if not (symbols := bare.split()):
        raise ValueError("the pronunciation is empty", _REMEDY)
    strays = [symbol for symbol in symbols if not is_cmudict_phone(symbol)]
    if not strays:
        phones = tuple(_REDUCED.get(symbol.rstrip("012"), symbol) for symbol in bare.upper().split())
    elif bare.isascii() and (re.search("[A-Z0-9]", bare) or any(len(s) > 1 and is_cmudict_phone(s) for s in symbols)):
        raise ValueError(f"{strays[0]!r} in {written[:60]!r} is not one of CMUdict's phones", _REMEDY)
    else:
        try:
            # Where spaces part the phones, those between the halves of a diphthong mean nothing.
            phones = phones_from_ipa(re.sub("(?<=[aeoɔ]) (?=[ɪʊ])", "", bare))
        except KeyError as error:
            raise ValueError(f"{error.args[0]!r} in {written[:60]!r} is no sound of English in IPA", _REMEDY) from None
    if not 0 < len(phones) <= MAX_PHONES_IN_A_WORD:
        raise ValueError(f"{written[:60]!r} has {len(phones)} phones", f"Give 1 to {MAX_PHONES_IN_A_WORD}")
    return phones


def _file_rows(path: Path) -> list[tuple[int, str, str]]:
    """A spreadsheet with a header may have other columns too."""
    faults = list[UserError]()
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx") and path.is_file():
        with suppress(NoHeader):
            rows = read_sheet(path, _COLUMNS, "auto", faults.append)
            if faults:
                raise faults[0]
            return [(line, row["word"], row["pronunciation"]) for line, row in rows if any(row.values())]
    return [(line, entry.word, " ".join(entry.phones)) for line, entry in read_numbered_lexicon(path)]


def _rows(source: Path | Mapping[str, str | Sequence[str]]) -> Iterator[tuple[Path | str, int | None, str, str]]:
    """The place and the line to name in an error, the word, and one pronunciation."""
    if not isinstance(source, Mapping):
        for line, word, cell in _file_rows(Path(source)):
            yield from ((source, line, word, written) for written in re.split(r"(?<=/),? (?=/)|, ", cell))
        return
    for word, value in source.items():
        place, listed = f"lexicon[{word!r}]", [value] if isinstance(value, str) else value
        if not (isinstance(word, str) and isinstance(listed, Sequence) and all(isinstance(w, str) for w in listed)):
            raise file_error(place, None, "it is not a word with a string or a list of strings", _REMEDY)
        # ["L", "IH1", "V"] is one pronunciation, and ["EY1", "AH0"] is two.
        is_one = all(text and is_cmudict_phone(text) for text in listed) and not all(
            text.upper().rstrip("012") in VOWELS for text in listed
        )
        for written in [" ".join(listed)] if is_one or not listed else listed:
            yield place, None, word, written


def read_given_pronunciations(source: Path | Mapping[str, str | Sequence[str]]) -> GivenPronunciations:
    """From a lexicon's file, or from each word's pronunciation or list of them. A fault is a UserError."""
    given: dict[str, list[tuple[str, ...]]] = {}
    for place, line, word, written in _rows(source):
        if len(words := normalise(word)) != 1:
            problem = f"{word!r} is read as {len(words)} words"
            raise file_error(place, line, problem, "Give each word an entry, without hyphens or digits")
        try:
            phones = parse_pronunciation(written)
        except ValueError as fault:
            raise file_error(place, line, *fault.args) from None
        if phones not in given.setdefault(words[0], []):
            given[words[0]].append(phones)
    return given
