"""Linguistic discrimination: the objective's second term, and the figures reported for a finished set."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from phoneme_set._lexicon import (
    HashedLexicon,
    Lexicon,
    Pronunciation,
    distinct_entries,
    entropy,
    entry_probabilities,
    numbered,
)
from phoneme_set._sets import PhonemeSet


class Measure(Protocol):
    """A score made of a sum over groups of homophones, so that a split needs only the groups it touches."""

    def total(self, entries: np.ndarray, keys: np.ndarray) -> float:
        """The sum over the groups that these keys make of these entries."""

    def cost_of_parting(self, yes: Sequence[int], no: Sequence[int]) -> float:
        """What the sum loses when these units are no longer one phone."""

    def score(self, total: float) -> float:
        """The objective's term, from the sum over the whole lexicon."""


class SequenceCount:
    """Wang 2017, eq. 5.10: distinct phone sequences, over their number in the canonical set."""

    def __init__(self, lexicon: HashedLexicon) -> None:
        self._canonical = len(np.unique(lexicon.canonical_keys))

    def total(self, entries: np.ndarray, keys: np.ndarray) -> float:
        return float(np.count_nonzero(np.diff(np.sort(keys))) + 1)

    def cost_of_parting(self, yes: Sequence[int], no: Sequence[int]) -> float:
        return 0.0

    def score(self, total: float) -> float:
        return total / self._canonical


class SequencePerplexity:
    """Wang 2017, eq. 5.4, 5.5 and 5.8: the sequences' perplexity, over that in the canonical set."""

    def __init__(self, lexicon: HashedLexicon, word_probabilities: Mapping[str, float]) -> None:
        self._masses = entry_probabilities(lexicon.entries, word_probabilities)
        self._canonical = self.total(np.arange(len(self._masses)), lexicon.canonical_keys)

    def total(self, entries: np.ndarray, keys: np.ndarray) -> float:
        return entropy(np.bincount(numbered(keys), self._masses[entries]))

    def cost_of_parting(self, yes: Sequence[int], no: Sequence[int]) -> float:
        return 0.0

    def score(self, total: float) -> float:
        return math.exp(total - self._canonical)


def word_discrimination(
    phoneme_set: PhonemeSet, lexicon: Lexicon, word_probabilities: Mapping[str, float] | None = None
) -> float:
    """Wang 2017, table 5.3: distinct sequences over entries; or table 5.4: the ratio of their perplexities.

    Unlike eq. 5.10, this counts the lexicon's own homophones against even the canonical set.
    """
    entries = distinct_entries(lexicon)
    numbers: dict[Pronunciation, int] = {}
    groups = [numbers.setdefault(phoneme_set.rewrite(phones), len(numbers)) for _, phones in entries]
    if word_probabilities is None:
        return len(numbers) / len(entries)
    masses = entry_probabilities(entries, word_probabilities)
    return math.exp(entropy(np.bincount(groups, masses)) - entropy(masses))


class Homophones(NamedTuple):
    phones: Pronunciation
    words: tuple[str, ...]


def homophones_created(phoneme_set: PhonemeSet, lexicon: Lexicon) -> list[Homophones]:
    """The groups of words that sound alike in this set, unless all of them already did."""
    groups: dict[Pronunciation, dict[Pronunciation, set[str]]] = defaultdict(lambda: defaultdict(set))
    for word, phones in distinct_entries(lexicon):
        groups[phoneme_set.rewrite(phones)][phones].add(word)
    created = []
    for phones, sources in groups.items():
        words = set().union(*sources.values())
        if words not in sources.values():
            created.append(Homophones(phones, tuple(sorted(words))))
    return sorted(created, key=lambda group: (group.words, group.phones))
