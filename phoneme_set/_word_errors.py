"""An estimate of word errors: acoustic confusions, weighted by what a bigram model cannot tell apart.

A word is lost in one of two ways. It has a homophone that the bigram prefers; or one of its phonemes is
heard outside its cluster, and the bigram prefers another word that fits the remaining phones.
Merging two phonemes trades errors of the second kind for errors of the first.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phoneme_set._errors import DesignError
from phoneme_set._lexicon import HashedLexicon, entry_shares, numbered
from phoneme_set._positions import CODA, phoneme_of
from phoneme_set._rules import confusion_rates


class Bigram(NamedTuple):
    """P(history, word) = max(listed[history, word], backoff[history] * unigram[word])."""

    unigram: Mapping[str, float]
    backoff: Mapping[str, float]  # the history's probability times its back-off weight
    listed: Mapping[tuple[str, str], float]


class ErrorModel(NamedTuple):
    phonemes: Sequence[str]
    confusions: ArrayLike  # counts; row = said, column = recognised
    bigram: Bigram


def _best_of_each(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For groups numbered from 0 with no gaps, the index of each one's first greatest value."""
    count = groups.max(initial=-1) + 1
    greatest, best = np.zeros(count), np.full(count, len(values))
    np.maximum.at(greatest, groups, values)
    candidates = np.flatnonzero(values == greatest[groups])
    np.minimum.at(best, groups[candidates], candidates)
    return best


class _Chooser:
    """A bigram that picks, after each history, the likeliest word of a group."""

    def __init__(self, bigram: Bigram, words: Mapping[str, int]) -> None:
        histories = {history: number for number, history in enumerate(bigram.backoff)}
        self._backoff = np.array(list(bigram.backoff.values()), dtype=float)
        self._unigram = np.array([bigram.unigram.get(word, 0.0) for word in words])
        rows = sorted((words[w], histories[h], p) for (h, w), p in bigram.listed.items() if w in words)
        table = np.array(rows, dtype=float).reshape(-1, 3)
        listed_words, self._histories = table[:, 0].astype(int), table[:, 1].astype(int)
        backed_off = self._backoff[self._histories] * self._unigram[listed_words]
        self._joint = np.maximum(table[:, 2], backed_off)
        self._starts = np.searchsorted(listed_words, np.arange(len(words) + 1))
        self._word_probabilities = self._backoff.sum() * self._unigram + np.bincount(
            listed_words, self._joint - backed_off, len(words)
        )
        self._total = self._word_probabilities.sum()
        if not self._total > 0:
            raise DesignError("the language model knows no word of the lexicon")

    def lost(self, keys: np.ndarray, words: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """For each item: the share of running words that are this item and lose to a word with its key."""
        # Two pronunciations of one word are no rivals, so they are pooled first.
        size = len(self._unigram)
        pooled, members = np.unique(numbered(keys) * size + words, return_inverse=True)
        groups, rivals, weights = pooled // size, pooled % size, np.bincount(members, shares)
        # After most histories all of a group's words back off, and the same one wins.
        unigram = weights * self._unigram[rivals]
        favourites = _best_of_each(groups, unigram)
        won = np.zeros(len(pooled))
        won[favourites] = self._backoff.sum() * unigram[favourites]
        # Only listed bigrams can change that.
        counts = self._starts[rivals + 1] - self._starts[rivals]
        owners = np.repeat(np.arange(len(pooled)), counts)
        rows = np.arange(counts.sum()) + (self._starts[rivals] - np.cumsum(counts) + counts)[owners]
        joint = weights[owners] * self._joint[rows]
        best = _best_of_each(numbered(groups[owners] * len(self._backoff) + self._histories[rows]), joint)
        favourite = favourites[groups[owners[best]]]
        default = self._backoff[self._histories[rows[best]]] * unigram[favourite]
        upset = joint[best] > default
        won += np.bincount(owners[best], joint[best] * upset, len(pooled))
        won -= np.bincount(favourite, default * upset, len(pooled))
        lost = self._word_probabilities[rivals] - won / weights
        return lost[members] * shares / self._total


def _unit_confusions(model: ErrorModel, units: Sequence[str]) -> np.ndarray:
    """A unit is heard as another phoneme in the same position, where that phoneme has it."""
    numbers = {phoneme: number for number, phoneme in enumerate(model.phonemes)}
    if missing := [unit for unit in units if phoneme_of(unit) not in numbers]:
        raise DesignError(f"the confusions have no row for {missing[0]}")
    rows = [numbers[phoneme_of(unit)] for unit in units]
    rates = confusion_rates(model.confusions, len(numbers))[np.ix_(rows, rows)]
    coda = np.array([unit.endswith(CODA) for unit in units])
    only_position = np.bincount(rows)[rows] == 1
    return rates * ((coda[:, None] == coda) | only_position)


class WordAccuracy:
    """One less the estimated word error rate: a `Measure` to use in the place of Wang's F."""

    def __init__(self, lexicon: HashedLexicon, units: Sequence[str], model: ErrorModel) -> None:
        words: dict[str, int] = {}
        self._words = np.array([words.setdefault(word, len(words)) for word, _ in lexicon.entries])
        self._shares = entry_shares(lexicon.entries)
        self._chooser = _Chooser(model.bigram, words)
        entries = lexicon.token_entries
        blank = lexicon.fresh_codes(1) - lexicon.unit_codes[lexicon.token_units]
        blanked_keys = lexicon.canonical_keys[entries] + lexicon.token_places * blank
        lost_if_misheard = self._chooser.lost(blanked_keys, self._words[entries], self._shares[entries])
        lost_anyway = self._chooser.lost(lexicon.canonical_keys, self._words, self._shares)[entries]
        at_stake = np.bincount(lexicon.token_units, np.maximum(lost_if_misheard - lost_anyway, 0), len(units))
        one_way = at_stake[: len(units), None] * _unit_confusions(model, units)
        self._exposure = one_way + one_way.T

    def total(self, entries: np.ndarray, keys: np.ndarray) -> float:
        return -float(self._chooser.lost(keys, self._words[entries], self._shares[entries]).sum())

    def cost_of_parting(self, yes: Sequence[int], no: Sequence[int]) -> float:
        return float(self._exposure[np.ix_(yes, no)].sum())

    def score(self, total: float) -> float:
        return 1 + total
