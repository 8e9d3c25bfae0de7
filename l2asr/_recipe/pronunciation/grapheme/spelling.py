"""Finds the letters of each vowel of a word, by the seven rules of Minematsu 2003, section 3.2."""

import re
from collections.abc import Sequence

DIPHTHONGS = frozenset({"AW", "AY", "EY", "OW", "OY"})
VOWELS = DIPHTHONGS | {"AA", "AE", "AH", "AO", "AX", "AXR", "EH", "ER", "IH", "IX", "IY", "UH", "UW", "UX"}

_VOWEL_SEGMENT = re.compile(r"[aiueo]+|(?<![aiueoy])y(?![aiueoy])")  # rules 2 and 3


def vowel_graphemes(word: str, phones: Sequence[str]) -> list[str] | None:
    """A grapheme for each of the vowels among the ARPAbet `phones`, or None where the rules fail (rule 7)."""
    spelling = word.lower()
    vowels = [phone for phone in phones if phone in VOWELS]  # rule 1
    segments = list(_VOWEL_SEGMENT.finditer(spelling))
    if len(segments) != len(vowels):  # rule 4
        segments = [segment for segment in segments if segment[0] != "e"]  # rule 5
    if len(segments) != len(vowels):
        return None
    graphemes = []
    for vowel, segment in zip(vowels, segments, strict=True):
        following = spelling[segment.end() : segment.end() + 1]
        graphemes.append(segment[0] + (following if vowel in DIPHTHONGS and following in ("y", "w") else ""))  # rule 6
    return graphemes
