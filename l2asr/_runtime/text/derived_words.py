"""Pronunciations of regular inflections, possessives, other spellings and compounds, from known words'."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence

Phones = tuple[str, ...]
Lookup = Callable[[str], Sequence[Phones]]

_HISSING, _VOICELESS = {"S", "Z", "SH", "ZH", "CH", "JH"}, {"P", "T", "K", "F", "TH", "S", "SH", "CH"}
_FIXED_ENDINGS = {"ING": ("IH0", "NG"), "NESS": ("N", "AH0", "S"), "LESS": ("L", "AH0", "S"), "FUL": ("F", "AH0", "L")}
_AMERICAN = (
    (r"(?<=...)OUR(?=(?:S|ED|ING|ITES?|ABLE|FUL|LESS|HOODS?)?$)", "OR"),
    (r"(?<=...[IY])S(?=(?:E[DS]?|ERS?|ING|ATIONS?)$)", "Z"),
    (r"(?<=..T)RE(?=S?$)", "ER"),
)
_SHORTEST_STEM, _SHORTEST_HALF = 3, 4  # letters; shorter ones are found by chance in names


def with_s(phones: Phones) -> Phones:
    return (*phones, *(("IH0", "Z") if phones[-1] in _HISSING else ("S",) if phones[-1] in _VOICELESS else ("Z",)))


def _with_ending(phones: Phones, ending: str) -> Phones:
    last = phones[-1]
    if ending in ("S", "'S"):
        return with_s(phones)
    if ending == "ED":
        return (*phones, *(("IH0", "D") if last in ("T", "D") else ("T",) if last in _VOICELESS else ("D",)))
    if ending in ("'LL", "'D"):
        return (*phones, *(() if last[0] in "AEIOU" else ("AH0",)), ending[-1])
    if ending == "LY":
        return (*(phones[:-1] if last == "L" else phones), "L", "IY0")
    return phones + _FIXED_ENDINGS[ending]


def _stems(word: str) -> Iterator[tuple[str, str]]:
    """Each with its ending, the likeliest first."""
    if not (found := re.fullmatch(r"(.+?)('S|'LL|'D|NESS|LESS|FUL|ING|ED|LY|(?<!S)S)", word)):
        return
    stem, ending = found.groups()
    stems = [stem]
    if ending in ("ED", "ING"):
        # HOPED is from HOPE and HOPPED from HOP, but WALKED is from WALK.
        stems.insert(0 if re.search(r"[^AEIOU][AEIOU][^AEIOUWXY]$|[CGSUVZ](?<!SS|NG)$", stem) else 1, stem + "E")
        stems += [stem[:-1]] if stem[-2:] == stem[-1] * 2 else []
    elif ending == "S" and re.search(r"(?:[SXZO]|[CS]H)E$", stem):
        stems.append(stem[:-1])
    stems += [re.sub("IE?$", "Y", stem)] if "'" not in ending else []
    yield from ((stem, ending) for stem in stems if len(stem) >= _SHORTEST_STEM or "'" in ending)


def inflected(word: str, lookup: Lookup) -> list[Phones]:
    """None unless it is a known word with a regular ending."""
    for stem, ending in _stems(word):
        if found := lookup(stem):
            return [_with_ending(phones, ending) for phones in found]
    return []


def respelt(word: str, lookup: Lookup) -> Sequence[Phones]:
    """None unless it is a known word with accents, as CAFÉ is, or in its British spelling."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", word))
    spellings = bare, *(re.sub(british, american, bare) for british, american in _AMERICAN)
    return next(filter(None, map(lookup, spellings)), ())


def compounded(word: str, lookup: Lookup) -> list[Phones]:
    """None unless it divides into two known words in just one way. The first has the main stress."""
    halves = [(word[:at], word[at:]) for at in range(_SHORTEST_HALF, len(word) - _SHORTEST_HALF + 1)]
    if len(known := [(first, last) for first, last in halves if lookup(first) and lookup(last)]) != 1:
        return []
    firsts, lasts = map(lookup, known[0])
    return [(*first, *(phone.replace("1", "2") for phone in last)) for first in firsts[:2] for last in lasts[:2]]
