"""Finds a word's silent consonant letters, which a learner who reads it may sound."""

import itertools
import re
from collections.abc import Sequence

from rapidfuzz.distance import Indel

from l2asr._runtime.diagnosis.phones import is_vowel

# Spelling and phones are both reduced to these letters, with "a" for any run of vowels, and then compared.
_SPELLINGS = (
    (r"(.)\1", r"\1"), ("CK|QU", "K"), ("TCH|[CS]H|DG|[CST]I(?=[AOU])|S?C(?=[EIY])|[JZ]", "S"), ("X", "KS"), ("C", "K"),
    ("TH", "T"), ("PH|V", "F"), ("GH", "G"), ("WH", "W"), ("NG", "N"), ("[AEO]W|[AEIOUY]", "a"),
    ("a+", "a"),
)  # fmt: skip
_LETTERS = {"CH": "S", "SH": "S", "ZH": "S", "JH": "S", "Z": "S", "DH": "T", "V": "F", "Y": "a", "ER": "aR"}
# Each letter that can be silent, and the phones that would show that it is not.
_SOUNDS = {
    "K": ("K",), "B": ("B",), "L": ("L",), "G": ("G", "JH", "ZH", "F"), "P": ("P",), "S": ("S", "Z", "K"),
    "T": ("T", "CH", "SH"), "D": ("D", "T", "JH"), "N": ("N",), "W": ("W",), "H": ("HH",),
}  # fmt: skip


def silent_letters(word: str, phones: Sequence[str]) -> list[tuple[int, str]]:
    """For each: how many phones come before it, and the phone that it would be said as."""
    spelt = word
    for pattern, letters in _SPELLINGS:
        spelt = re.sub(pattern, letters, spelt)
    heard = [
        (at, letter)
        for at, phone in enumerate(phones)
        for letter in _LETTERS.get(phone[:2]) or ("a" if is_vowel(phone) else phone[0])
    ]
    heard = [next(run) for _, run in itertools.groupby(heard, lambda placed: placed[1])]
    places, found = [at for at, _ in heard] + [len(phones)], []
    for edit in Indel.editops(spelt, "".join(letter for _, letter in heard)):
        if edit.tag == "delete" and spelt[edit.src_pos] in word and (sounds := _SOUNDS.get(spelt[edit.src_pos])):
            at = places[edit.dest_pos]
            if set(phones[max(at - 1, 0) : at + 1]).isdisjoint(sounds):
                found.append((at, sounds[0]))
    return found
