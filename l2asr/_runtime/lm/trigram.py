"""Back-off trigrams held in arrays: the outside one has millions of n-grams, too many for Python's objects."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.arpa import NgramModel
from l2asr._formats.sphinx_lm import PackedField, SphinxTrie, read_sphinx_trigram
from l2asr._runtime.lm.events import NOTHING, distinct_rows, look_up
from l2asr._runtime.pretrained.files import SPHINX_TRIGRAM


class Trigram(NamedTuple):
    """Logs are natural. Each level's keys are sorted, and an entry's place in its level is its number."""

    words: list[str]
    unigram: Array  # by word, as is the next
    unigram_backoff: Array
    bigram_keys: Array  # word × len(words) + the word before
    bigram: Array
    bigram_backoff: Array
    trigram_keys: Array  # the number of the last two words' bigram × len(words) + the first word
    trigram: Array

    def find_bigrams(self, word: Array, before: Array) -> Array:
        """Their numbers, or -1."""
        return look_up(self.bigram_keys, word * len(self.words) + before)

    def find_trigrams(self, bigram: Array, oldest: Array) -> Array:
        return look_up(self.trigram_keys, bigram * len(self.words) + oldest)


@functools.cache
def outside_trigram() -> SphinxTrie:
    """CMU Sphinx's general model of American English, with its words in capitals, as ours are."""
    model = read_sphinx_trigram(SPHINX_TRIGRAM.checked_path())
    return model._replace(words=[word if word.startswith("<") else word.upper() for word in model.words])


def _found(find: Callable[[Array, Array], Array], first: Array, second: Array) -> Array:
    places, known = np.full(len(first), NOTHING), (first >= 0) & (second >= 0)
    places[known] = find(first[known], second[known])
    return places


def _at(values: Array | PackedField, places: Array, otherwise: Any) -> Array:
    logs = np.full(len(places), otherwise, np.float32)
    logs[places >= 0] = values[places[places >= 0]]
    return logs


def probabilities(model: Trigram | SphinxTrie, events: Array) -> Array:
    """A row has a word's number, then those of one or two words before it. NOTHING is a word that the model lacks."""
    events, inverse = distinct_rows(events)
    word, before = events[:, 0], events[:, 1]
    oldest = events[:, 2] if events.shape[1] > 2 else np.full_like(word, NOTHING)
    pair, history = _found(model.find_bigrams, word, before), _found(model.find_bigrams, before, oldest)
    logs = _at(model.bigram, pair, _at(model.unigram, word, -np.inf) + _at(model.unigram_backoff, before, 0))
    triple = _found(model.find_trigrams, pair, oldest)
    logs = _at(model.trigram, triple, logs + _at(model.bigram_backoff, history, 0))
    return np.exp(logs.astype(np.float64))[inverse]


def from_ngrams(model: NgramModel) -> Trigram:
    """The model must list the last two words of each of its trigrams as a bigram."""
    words = [ngram[0] for ngram in model.ngrams if len(ngram) == 1]
    ids = {word: number for number, word in enumerate(words)}

    def level(order: int) -> tuple[Array, Array]:
        listed = {ngram: logs for ngram, logs in model.ngrams.items() if len(ngram) == order}
        rows = np.array([[ids[word] for word in reversed(ngram)] for ngram in listed], np.int64).reshape(-1, order)
        return rows, (math.log(10) * np.array(list(listed.values())).reshape(-1, 2)).astype(np.float32)

    (_, first), (pairs, second), (triples, third) = map(level, (1, 2, 3))
    by_pair = np.argsort(pair_keys := pairs @ [len(words), 1])
    triple_keys = look_up(pair_keys[by_pair], triples[:, :2] @ [len(words), 1]) * len(words) + triples[:, 2]
    by_triple = np.argsort(triple_keys)
    tables = [*first.T, pair_keys[by_pair], *second[by_pair].T, triple_keys[by_triple], third[by_triple, 0]]
    return Trigram(words, *tables)


def as_arrays(model: Trigram) -> dict[str, Array]:
    """In a form that compresses well: keys as differences, and logs in half precision."""
    arrays = {"words": np.frombuffer("\n".join(model.words).encode(), np.uint8)}
    for name in Trigram._fields[1:]:
        values = getattr(model, name)
        arrays[name] = np.diff(values, prepend=0) if name.endswith("_keys") else values.astype(np.float16)
    return arrays


def from_arrays(arrays: dict[str, Array]) -> Trigram:
    tables = (
        np.cumsum(arrays[name]) if name.endswith("_keys") else arrays[name].astype(np.float32)
        for name in Trigram._fields[1:]
    )
    return Trigram(arrays["words"].tobytes().decode().split("\n"), *tables)
