"""The 39 phones of CMUdict, and how alike they are."""

import functools

import numpy as np

from l2asr._arrays import Array

# The place, from the lips back to the glottis; the manner; and whether it is voiced.
_CONSONANTS = {
    "P": (0, "stop", 0), "B": (0, "stop", 1), "M": (0, "nasal", 1), "W": (0, "glide", 1),
    "F": (0.5, "fricative", 0), "V": (0.5, "fricative", 1), "TH": (1.5, "fricative", 0), "DH": (1.5, "fricative", 1),
    "T": (2, "stop", 0), "D": (2, "stop", 1), "S": (2, "fricative", 0), "Z": (2, "fricative", 1),
    "N": (2, "nasal", 1), "L": (2, "glide", 1), "R": (2.5, "glide", 1),
    "SH": (3, "fricative", 0), "ZH": (3, "fricative", 1), "CH": (3, "affricate", 0), "JH": (3, "affricate", 1),
    "Y": (3.5, "glide", 1), "K": (4, "stop", 0), "G": (4, "stop", 1), "NG": (4, "nasal", 1), "HH": (4, "fricative", 0),
}  # fmt: skip
# How open and how far back the tongue is, at the start and at the end.
_VOWELS = {
    "IY": (0, 0, 0, 0), "IH": (0.8, 0.4, 0.8, 0.4), "EY": (1.4, 0.2, 0.4, 0.1), "EH": (1.9, 0.4, 1.9, 0.4),
    "AE": (2.7, 0.4, 2.7, 0.6), "AA": (3, 1.6, 3, 1.6), "AO": (2.3, 2.1, 2.3, 2.1), "OW": (1.5, 2, 0.7, 2.1),
    "UH": (0.9, 1.7, 0.9, 1.7), "UW": (0, 1.9, 0, 2), "AH": (1.9, 1.3, 1.9, 1.3), "ER": (1.3, 1.1, 1.1, 1.1),
    "AY": (3, 1.3, 1, 0.3), "AW": (3, 1, 1.2, 2), "OY": (1.8, 2.1, 0.8, 0.4),
}  # fmt: skip
_MANNER_STEPS = {
    frozenset(("affricate", "stop")): 0.6,
    frozenset(("affricate", "fricative")): 0.6,
    frozenset(("stop", "fricative")): 1.0,
    frozenset(("nasal", "glide")): 1.3,
}
_OTHER_MANNER, _PLACE_STEP, _VOICING, _VOWEL_TO_CONSONANT = 1.7, 0.6, 0.9, 4.0
_SEMIVOWELS = {("Y", "IY"), ("W", "UW"), ("R", "ER"), ("L", "OW"), ("L", "UH")}

NOTHING = 0  # the number of no phone at all, and the blank of CTC
PHONES = ("-", *sorted(_CONSONANTS | _VOWELS))
NUMBER = {phone: number for number, phone in enumerate(PHONES)}
VOWELS = frozenset(_VOWELS)
IS_VOWEL = np.array([phone in VOWELS for phone in PHONES])


def plain(phone: str) -> str:
    """Without its stress mark."""
    return phone.rstrip("012")


def is_vowel(phone: str) -> bool:
    return plain(phone) in VOWELS


def _distance(first: str, second: str) -> float:
    if first in VOWELS and second in VOWELS:
        return float(np.linalg.norm(np.subtract(_VOWELS[first], _VOWELS[second]))) * 0.9
    if first in VOWELS or second in VOWELS:
        return _VOWEL_TO_CONSONANT / (2 if {(first, second), (second, first)} & _SEMIVOWELS else 1)
    (place, manner, voiced), (other_place, other_manner, other_voiced) = _CONSONANTS[first], _CONSONANTS[second]
    manners = 0 if manner == other_manner else _MANNER_STEPS.get(frozenset((manner, other_manner)), _OTHER_MANNER)
    return _PLACE_STEP * min(abs(place - other_place), 2) + manners + _VOICING * (voiced != other_voiced)


@functools.cache
def distances() -> Array:
    """[phones, phones]. One feature, such as voicing, counts about 1. NOTHING is infinitely far from all."""
    table = np.full((len(PHONES), len(PHONES)), np.inf)
    table[1:, 1:] = [[_distance(first, second) for second in PHONES[1:]] for first in PHONES[1:]]
    return table
