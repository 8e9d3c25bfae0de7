"""The lexicon as arrays, and which of its entries sound alike under a clustering."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from phoneme_set._errors import DesignError
from phoneme_set._positions import mark_positions

# Each entry starts with a word and its phones; a probability may follow.
Lexicon = Iterable[Sequence[Any]] | Mapping[str, Any]
Pronunciation = tuple[str, ...]


def distinct_entries(lexicon: Lexicon) -> list[tuple[str, Pronunciation]]:
    entries: Iterable[Sequence[Any]] = lexicon.items() if isinstance(lexicon, Mapping) else lexicon
    pairs = ((word, tuple(said.split() if isinstance(said, str) else said)) for word, said, *_ in entries)
    return list(dict.fromkeys(pairs))


def entry_shares(entries: Sequence[tuple[str, Pronunciation]]) -> np.ndarray:
    """Wang 2017, eq. 5.8: a word's pronunciations share it equally."""
    variants = Counter(word for word, _ in entries)
    return np.array([1 / variants[word] for word, _ in entries])


def entry_probabilities(
    entries: Sequence[tuple[str, Pronunciation]], word_probabilities: Mapping[str, float]
) -> np.ndarray:
    """Wang 2017, eq. 5.17: they sum to 1 over the lexicon."""
    masses = entry_shares(entries) * [word_probabilities.get(word, 0.0) for word, _ in entries]
    if not 0 < masses.sum() < np.inf or (masses < 0).any():
        raise DesignError("the word probabilities must not be negative, and must cover a word of the lexicon")
    return masses / masses.sum()


def entropy(probabilities: np.ndarray) -> float:
    """Wang 2017, eq. 5.5, in nats."""
    positive = probabilities[probabilities > 0]
    return float(-positive @ np.log(positive))


def numbered(keys: np.ndarray) -> np.ndarray:
    """Equal keys get equal numbers, from 0 up."""
    return np.unique(keys, return_inverse=True)[1]


class HashedLexicon:
    """Entries whose 64-bit keys are equal just when their phone sequences are.

    A key is the sum, over positions, of the position's random number times the cluster's. So moving units
    to a new cluster adds a multiple of their `places`, and no pronunciation is ever rewritten.
    """

    def __init__(self, lexicon: Lexicon, units: Sequence[str], vowels: Collection[str] = ()) -> None:
        self.entries = distinct_entries(lexicon)
        if not self.entries:
            raise DesignError("the lexicon is empty")
        said = [mark_positions(phones, vowels) if vowels else phones for _, phones in self.entries]
        numbers = {unit: number for number, unit in enumerate(units)}
        # One token a phone of an entry. Phones outside `units` (SPN) are numbered on, and never merged.
        self.token_units = np.array(
            [numbers.setdefault(unit, len(numbers)) for phones in said for unit in phones], dtype=int
        )
        lengths = np.array([len(phones) for phones in said])
        self.token_entries = np.repeat(np.arange(len(said)), lengths)
        positions = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        self._random = np.random.default_rng(0)
        self.token_places = self.fresh_codes(lengths.max())[positions]
        self.unit_codes = self.fresh_codes(len(numbers))
        self.canonical_keys = self._keys(self.unit_codes)
        root_codes = self.unit_codes.copy()
        root_codes[: len(units)] = root_codes[0]
        self.root_keys = self._keys(root_codes)
        self.places = np.zeros((len(numbers), len(said)), dtype=np.uint64)
        np.add.at(self.places, (self.token_units, self.token_entries), self.token_places)

    def fresh_codes(self, count: int) -> np.ndarray:
        # Odd, so that multiplying by one loses no bits.
        return self._random.integers(0, 2**64, count, dtype=np.uint64) | np.uint64(1)

    def _keys(self, codes: np.ndarray) -> np.ndarray:
        keys = np.zeros(len(self.entries), dtype=np.uint64)
        np.add.at(keys, self.token_entries, self.token_places * codes[self.token_units])
        return keys

    def unresolved(self, keys: np.ndarray, among: np.ndarray) -> np.ndarray:
        """Those of the entries whose group of homophones some split could still divide."""
        groups = numbered(keys[among])
        _, firsts = np.unique(self.canonical_keys[among], return_index=True)
        return among[np.bincount(groups[firsts], minlength=len(among))[groups] > 1]
