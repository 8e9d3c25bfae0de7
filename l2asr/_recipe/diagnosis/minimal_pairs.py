"""Makes errors in real recordings by changing their texts: a word gives way to the other of a minimal pair."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence, Set
from typing import NamedTuple

import numpy as np

from l2asr._runtime.diagnosis.native_variants import LEFT_OUT
from l2asr._runtime.diagnosis.phones import PHONES, plain
from l2asr._runtime.text.normalise import normalise
from l2asr._runtime.text.right_pronunciations import right_pronunciations

Contrasts = Set[frozenset[str]]

# Those that courses of pronunciation drill.
_TAUGHT = (
    "R L, TH S, TH T, TH F, DH D, DH Z, V B, V W, V F, F P, P B, T D, K G, S Z, S SH, SH CH, CH JH, N L, N M, N NG, "
    "IY IH, UW UH, AE EH, AE AH, AA AH, EY EH, OW AO"
)
TAUGHT_CONTRASTS = {frozenset(pair.split()) for pair in _TAUGHT.split(", ")}
ALL_CONTRASTS = {frozenset((first, second)) for first in PHONES for second in PHONES if first != second}
_LEAST_COUNT = 3  # in the text, for a word to be common


class Partner(NamedTuple):
    """A word that differs in one slot from the one that was said."""

    word: str
    slot: int  # of the partner's usual pronunciation
    due: str
    heard: str


def common_words(text: str) -> list[str]:
    """Those that CMUdict has. A single letter is no word, unless it is A or I."""
    counts = Counter(word for line in text.splitlines() for word in normalise(line, english=False))
    return sorted(
        word
        for word, count in counts.items()
        if count >= _LEAST_COUNT and right_pronunciations(word) and (len(word) > 1 or word in "AI")
    )


def _plain_pronunciations(word: str) -> list[tuple[str, ...]]:
    return [tuple(map(plain, phones)) for phones in right_pronunciations(word)]


class MinimalPairs:
    def __init__(self, words: Sequence[str]) -> None:
        self._with_gap = defaultdict[tuple[tuple[str, ...], ...], list[tuple[str, int, str]]](list)
        for word in words:
            for slot, due, rest in _gaps(_plain_pronunciations(word)[0]):
                self._with_gap[rest].append((word, slot, due))

    def partners(self, word: str, contrasts: Contrasts) -> list[Partner]:
        """No pronunciation of a partner is one of the word's."""
        if not (listed := _plain_pronunciations(word)):
            return []
        return [
            Partner(other, slot, due, heard)
            for _, heard, rest in _gaps(listed[0])
            for other, slot, due in self._with_gap.get(rest, ())
            if frozenset((due, heard)) in contrasts and set(_plain_pronunciations(other)).isdisjoint(listed)
        ]

    def changed_texts(
        self, words: Sequence[str], changeable: Sequence[bool], contrasts: Contrasts, rng: np.random.Generator
    ) -> Iterator[tuple[int, Partner]]:
        """For each changeable word that has a partner: its place, and one of them."""
        for at, word in enumerate(words):
            if changeable[at] and (partners := self.partners(word, contrasts)):
                yield at, partners[rng.integers(len(partners))]


def _gaps(phones: tuple[str, ...]) -> Iterator[tuple[int, str, tuple[tuple[str, ...], ...]]]:
    """Each slot, what it holds, and the phones before and after it."""
    for slot in range(2 * len(phones) + 1):
        yield slot, phones[slot // 2] if slot % 2 else LEFT_OUT, (phones[: slot // 2], phones[(slot + 1) // 2 :])
