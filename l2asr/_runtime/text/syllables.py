"""Divides a pronunciation into syllables."""

from collections.abc import Sequence
from itertools import pairwise

VOWELS = frozenset(
    ("AA", "AE", "AH", "AO", "AW", "AX", "AXR", "AY", "EH", "ER", "EY", "IH", "IY", "OW", "OY", "UH", "UW")
)
# Clusters that begin English words. Those of loans alone (TS, VL, SHM) would divide OUTSIDE and LOVELY wrongly.
_CLUSTERS = (
    "P R, P L, P Y, B R, B L, B Y, T R, T W, D R, D W, K R, K L, K W, K Y, G R, G L, G W, G Y, F R, F L, F Y, V Y, "
    "TH R, TH W, SH R, HH Y, HH W, M Y, S P, S T, S K, S M, S N, S L, S W, S F, "
    "S P R, S P L, S P Y, S T R, S K R, S K L, S K W, S K Y"
)
_ONSETS = {tuple(cluster.split()) for cluster in _CLUSTERS.split(",")}


def _is_onset(consonants: Sequence[str]) -> bool:
    return tuple(consonants) in _ONSETS if len(consonants) > 1 else "NG" not in consonants


def syllable_slices(phones: Sequence[str]) -> list[slice]:
    """One for each of CMUdict's vowels, with or without stress marks. Phones with no such vowel are one syllable.

    Each syllable starts with as many consonants as a word can.
    """
    vowels = [at for at, phone in enumerate(phones) if phone.rstrip("012") in VOWELS]
    starts = [
        next(start for start in range(before + 1, vowel + 1) if _is_onset(phones[start:vowel]))
        for before, vowel in pairwise(vowels)
    ]
    return [slice(start, end) for start, end in pairwise([0, *starts, len(phones)])]
