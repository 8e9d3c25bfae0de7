"""Finds the letters of an English word that spell each of its phones.

The model's letter-to-sound pairing will not do: it takes seconds to train, and gives the TH of "thin" to the T alone.
"""

import functools
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence

from l2asr._runtime.diagnosis.phones import is_vowel, plain
from l2asr._runtime.text.abbreviations import as_letters
from l2asr._runtime.text.traced_text import Span
from l2asr._tutor.tables import table_rows

_Phones = tuple[str, ...]
_VOWEL_LETTERS = "aeiouy"
# The costs of the ways to pair letters with phones.
_USUAL, _RARE, _LAST_RESORT = 1.0, 1.4, 2.0
_LETTER_NAME, _OTHER_VOWEL, _ANY_LETTER = 3.0, 2.5, 4.6
_SILENT_E, _SILENT, _UNSPELT = 0.5, 1.5, 3.0
_REDUCED = {"AX": "AH", "AXR": "ER", "IX": "IH", "UX": "UW"}


@functools.cache
def _spellings() -> dict[str, dict[_Phones, float]]:
    """By their letters: the phones, and what it costs to pair them."""
    spellings = defaultdict[str, dict[_Phones, float]](dict)
    for letter in "abcdefghijklmnopqrstuvwxyz":
        spellings[letter][tuple(map(plain, as_letters(letter.upper())[0]))] = _LETTER_NAME
    for phones, *columns in table_rows("spellings.tsv"):
        for listed, cost in zip(columns, (_USUAL, _RARE, _LAST_RESORT), strict=False):
            for letters in listed.split():
                spellings[letters][tuple(phones.split())] = cost
    return dict(spellings)


def _steps(letters: str, phones: _Phones) -> Iterator[tuple[int, int, float]]:
    """How many of the first letters and phones can go together, and the cost."""
    for size in range(min(len(letters), 4), 0, -1):
        for spelt, cost in _spellings().get(letters[:size], {}).items():
            if phones[: len(spelt)] == spelt:
                yield size, len(spelt), cost
    if letters:
        yield 1, 0, 0.0 if not letters[0].isalpha() else _SILENT_E if letters[0] == "e" else _SILENT
    if phones:
        yield 0, 1, _UNSPELT
    if letters[:1].isalpha() and phones:
        yield 1, 1, _OTHER_VOWEL if letters[0] in _VOWEL_LETTERS and is_vowel(phones[0]) else _ANY_LETTER


def letter_spans(word: str, phones: Sequence[str]) -> list[Span]:
    """For each phone. Two may share their letters, as in "box", and a phone that no letter spells has an empty span."""
    letters = "".join(unicodedata.normalize("NFD", letter.lower())[0] for letter in word)
    sounds = tuple(_REDUCED.get(sound, sound) for sound in (plain(phone).upper() for phone in phones))
    # By how many letters and phones lie behind: the least cost of the rest, and its spans.
    best: dict[tuple[int, int], tuple[float, list[Span]]] = {}
    for at in range(len(letters), -1, -1):
        for place in range(len(sounds), -1, -1):
            ways = [
                (round(cost + rest_cost, 3), [(at, at + size)] * count + rest)
                for size, count, cost in _steps(letters[at:], sounds[place:])
                for rest_cost, rest in [best[at + size, place + count]]
            ]
            best[at, place] = min(ways, key=lambda way: way[0], default=(0.0, []))
    return best[0, 0][1]


def silent_span(word: str, gap: Span, phone: str) -> Span | None:
    """Of the silent letters in `gap`, those that a reader may have said as `phone`."""
    silent = word[slice(*gap)].lower()
    for at, letter in enumerate(silent):
        if silent[at : at + 2] == "gh" and phone in ("G", "F", "HH", "K"):
            return gap[0] + at, gap[0] + at + 2
        is_a_read_vowel = letter in "ei" and plain(phone) in ("EH", "EY", "IH", "IY")
        if is_a_read_vowel or (not is_vowel(phone) and _spellings().get(letter, {}).get((phone,)) == _USUAL):
            return gap[0] + at, gap[0] + at + 1
    return None
