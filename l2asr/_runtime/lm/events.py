"""Sentences as arrays: one row a predicted token, with the tokens before it."""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from l2asr._formats.arpa import END, START

END_ID, START_ID = 0, 1
FIRST_WORD_ID = 2
NOTHING = -1  # before the sentence's start, or at and before a word outside the vocabulary


class Vocabulary:
    def __init__(self, words: Iterable[str]) -> None:
        self.tokens = [END, START, *words]
        self.ids = {token: index for index, token in enumerate(self.tokens) if index >= FIRST_WORD_ID}

    def __len__(self) -> int:
        return len(self.tokens)

    def encode(self, sentences: Iterable[Sequence[str]]) -> list[list[int]]:
        return [[self.ids.get(word, NOTHING) for word in sentence] for sentence in sentences]


def events_of(sentences: Sequence[Sequence[int]], order: int) -> tuple[np.ndarray, np.ndarray]:
    """The events, and the sentence of each. Column k of an event is the token k places before column 0.

    Words outside the vocabulary are not predicted, and no history reaches across one.
    """
    stream = np.fromiter(chain.from_iterable((NOTHING, START_ID, *s, END_ID) for s in sentences), np.int64)
    lengths = np.array([len(sentence) + 3 for sentence in sentences], np.int64)
    at = np.flatnonzero((stream != NOTHING) & (stream != START_ID))
    columns = [stream[at]]
    for back in range(1, order):
        columns.append(np.where(columns[-1] == NOTHING, NOTHING, stream[np.maximum(at - back, 0)]))
    return np.array(columns).T, np.repeat(np.arange(len(sentences)), lengths)[at]


def positions_of(owners: np.ndarray) -> np.ndarray:
    """Each event's place in its sentence, from 0."""
    sizes = np.bincount(owners)
    return np.arange(len(owners)) - (np.cumsum(sizes) - sizes)[owners]


def distinct_rows(events: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As np.unique(axis=0, return_inverse=True), which is many times slower."""
    base = int(events.max(initial=0)) + 2
    keys = np.zeros(len(events), np.int64)
    for column in events.T:
        if int(keys.max(initial=0)) >= (1 << 62) // base:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * base + column + 1
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return events[first], inverse


def look_up(table: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """The place of each key in a sorted table, or -1."""
    if not len(table):
        return np.full(len(keys), -1)
    places = np.minimum(np.searchsorted(table, keys), len(table) - 1)
    return np.where(table[places] == keys, places, -1)
