"""Pronunciations in eSpeak's notation, with Japanese speakers' habits planted in the English ones."""

import random
import re
from collections.abc import Sequence

# The first of each pair is spoken as the second. L and R, and V and B, are confused both ways.
PLANTED_PAIRS = (("L", "R"), ("V", "B"), ("TH", "S"), ("DH", "Z"), ("IH", "IY"), ("UH", "UW"), ("AE", "AA"))
_SPOKEN_AS = {first: (second,) for first, second in PLANTED_PAIRS} | {
    phoneme: pair for pair in (("L", "R"), ("V", "B")) for phoneme in pair
}

_VOWELS = {
    "AA": "A:", "AE": "a", "AH": "V", "AO": "O:", "AW": "aU", "AY": "aI", "EH": "E", "ER": "3:",
    "EY": "eI", "IH": "I", "IY": "i:", "OW": "oU", "OY": "OI", "UH": "U", "UW": "u:",
}  # fmt: skip
_REDUCED = {"AH": "@", "ER": "3"}
_CONSONANTS = {"CH": "tS", "DH": "D", "HH": "h", "JH": "dZ", "NG": "N", "SH": "S", "TH": "T", "Y": "j"}
_CONSONANTS |= {"ZH": "Z"} | {letter: letter.lower() for letter in "BDFGKLMNPRSTVWZ"}
_STRESS_MARKS = {"1": "'", "2": ",", "0": ""}

# Japanese syllables end in a vowel or a nasal, and loanwords gain these vowels; the rest gain a u.
_INSERTED_VOWEL = {"T": "OW0", "D": "OW0", "CH": "IY0", "JH": "IY0"}
_NEEDS_NO_VOWEL = {"N", "M", "NG", "R", "W", "Y", "HH"}
_INSERTION_SHARE = 0.3  # of the rate of the planted pairs
_SLIP_SHARE = 0.06

_JAPANESE = {
    "sh": "s\\",
    "ch": "t_s\\",
    "ts": "t_s",
    "j": "d_z\\",
    "f": "p\\",
    "r": "r`",
    "y": "j",
    "nn": "N",
}


def habit_rate(proficiency: float) -> float:
    """The chance of each planted confusion: 1 at proficiency 1, falling to 0.5 at 5."""
    return 1 - 0.5 * ((proficiency - 1) / 4) ** 3


def with_accent(phonemes: Sequence[str], rate: float, rng: random.Random) -> list[str]:
    """One word's CMUdict phonemes, with stress digits, as a learner says them this time."""
    spoken = []
    for at, phoneme in enumerate(phonemes):
        name = phoneme.rstrip("012")
        stress = phoneme[len(name) :]
        if name in _SPOKEN_AS and rng.random() < rate:
            name = rng.choice(_SPOKEN_AS[name])
        elif rng.random() < _SLIP_SHARE * rate:
            name = rng.choice(list(_VOWELS if stress else _CONSONANTS))
        spoken.append(name + stress)
        before_vowel = at + 1 < len(phonemes) and phonemes[at + 1][-1].isdigit()
        if not (stress or before_vowel or name in _NEEDS_NO_VOWEL) and rng.random() < _INSERTION_SHARE * rate:
            spoken.append(_INSERTED_VOWEL.get(name, "UH0"))
    return spoken


def english_notation(phonemes: Sequence[str]) -> str:
    def symbol(phoneme: str) -> str:
        if phoneme in _CONSONANTS:
            return _CONSONANTS[phoneme]
        name, stress = phoneme[:-1], phoneme[-1]
        return _REDUCED[name] if stress == "0" and name in _REDUCED else _STRESS_MARKS[stress] + _VOWELS[name]

    return "|".join(map(symbol, phonemes))  # the bar keeps t and S from being read as tS


def japanese_phonemes(word: str) -> list[str]:
    """Of a word in Hepburn spelling with long vowels doubled. `nn` is the nasal that ends a syllable."""
    return ["nn" if nasal else other for nasal, other in re.findall(r"(n(?![aiueoy]))|(sh|ch|ts|.)", word)]


def japanese_notation(phonemes: Sequence[str]) -> str:
    return "|".join(_JAPANESE.get(phoneme, phoneme) for phoneme in phonemes)
