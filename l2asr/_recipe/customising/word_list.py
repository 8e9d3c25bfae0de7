"""Reads a user's list of words and names, some of which may have a pronunciation."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from l2asr._errors import UserError, file_error
from l2asr._formats.sheet import Columns, NoHeader, read_sheet
from l2asr._formats.text import read_lines
from l2asr._runtime.text.given_pronunciations import is_cmudict_phone, parse_pronunciation
from l2asr._runtime.text.normalise import UNKNOWN_WORD, normalise
from l2asr._runtime.text.phones import without_stress
from l2asr._runtime.text.syllables import VOWELS

MOST_WORDS = 20_000
_LONGEST_WORD = 60
_COLUMNS = Columns(
    {
        "word": ("words", "name", "names", "term", "terms"),
        "pronunciation": ("pronunciations", "phones", "phonemes", "ipa", "arpabet"),
    },
    ("word",),
)
_SEPARATORS = r"\s,;\"，、；"
_IPA = re.compile(r"\s[/\[]|\s\S*[ɐ-ˑθ]")  # between slashes, or with a letter that only IPA has


class ListedWord(NamedTuple):
    word: str
    phones: tuple[str, ...]  # none, if they are not given
    place: Path
    line: int


def _is_pronunciation(symbols: list[str], phones: Collection[str], english: bool) -> bool:
    """In `Li Wei`, the rest of the line is a name too. One wrong phone among right ones is a slip, and is told of."""
    if not english:
        return bool(symbols) and 2 * sum(symbol in phones for symbol in symbols) > len(symbols)
    right = [symbol for symbol in symbols if is_cmudict_phone(symbol) and (symbol.isupper() or symbol.islower())]
    has_vowel = any(symbol.upper().rstrip("012") in VOWELS for symbol in right)
    return 2 * len(right) > len(symbols) > 1 and (has_vowel or len(symbols) > 2)


def _rows(path: Path, encoding: str, phones: Collection[str], english: bool) -> Iterator[tuple[int, str, str]]:
    """Each with its line, its words, and their pronunciation or nothing."""
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx") and path.is_file():
        with suppress(*[NoHeader] * (path.suffix.lower() != ".xlsx")):
            faults = list[UserError]()
            rows = read_sheet(path, _COLUMNS, encoding, faults.append)
            if faults:
                raise faults[0]
            yield from ((line, row["word"], row.get("pronunciation", "")) for line, row in rows)
            return
    for line, written in read_lines(path, encoding):
        written = re.sub(f"[{_SEPARATORS}]+", " ", re.sub(r"(^|\s)#.*", "", written)).strip()
        word, *rest = written.split() or [""]
        if english and (ipa := _IPA.search(written)):
            yield line, written[: ipa.start()], written[ipa.start() :]
        else:
            yield (line, word, " ".join(rest)) if _is_pronunciation(rest, phones, english) else (line, written, "")


def _phones(written: str, phones: Collection[str], english: bool) -> tuple[str, ...]:
    """Raises ValueError(problem, remedy)."""
    said = (
        tuple(without_stress(phone, "AX" in phones) for phone in parse_pronunciation(written))
        if english
        else tuple(written.split())
    )
    if lacking := [phone for phone in said if phone not in phones]:
        raise ValueError(f"the model has no phone {lacking[0]}", f"Use these: {' '.join(sorted(phones))}")
    return said


def read_word_list(path: Path, encoding: str, phones: Collection[str], english: bool) -> list[ListedWord]:
    """`phones` are the model's. A line may hold a whole name, each of whose words is added."""
    listed = []
    for line, text, pronunciation in _rows(path, encoding, phones, english):
        words = [word for word in normalise(text, english) if word != UNKNOWN_WORD]
        if any(len(word) > _LONGEST_WORD for word in words):
            raise file_error(path, line, f"a word has over {_LONGEST_WORD} letters", "Write one word on each line")
        if pronunciation.strip() and len(words) != 1:
            problem = f"{text.strip()!r} has a pronunciation, but is read as {len(words)} words"
            raise file_error(path, line, problem, "Give each word a line of its own")
        try:
            said = _phones(pronunciation, phones, english) if pronunciation.strip() else ()
        except ValueError as fault:
            raise file_error(path, line, *fault.args) from None
        listed += [ListedWord(word, said, path, line) for word in words]
    if not listed:
        raise file_error(path, None, "the list has no word", "Write a word or a name on each line")
    if len({each.word for each in listed}) > MOST_WORDS:
        raise file_error(path, None, f"the list has over {MOST_WORDS:,} words", "Keep those that will be said")
    return listed
