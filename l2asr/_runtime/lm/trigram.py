"""Back-off trigrams held in arrays: the outside one has millions of n-grams, too many for Python's objects."""

import functools
import math
from typing import Any

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.arpa import NgramModel
from l2asr._formats.sphinx_lm import Trigram, read_sphinx_trigram
from l2asr._runtime.lm.events import NOTHING, look_up
from l2asr._runtime.pretrained.files import SPHINX_TRIGRAM


@functools.cache
def outside_trigram() -> Trigram:
    """CMU Sphinx's general model of American English, with its words in capitals, as ours are."""
    model = read_sphinx_trigram(SPHINX_TRIGRAM.checked_path())
    return model._replace(words=[word if word.startswith("<") else word.upper() for word in model.words])


def probabilities(model: Trigram, events: Array) -> Array:
    """A row has a word's number, then those of one or two words before it. NOTHING is a word that the model lacks."""
    size, word, before = len(model.words), events[:, 0], events[:, 1]
    oldest = events[:, 2] if events.shape[1] > 2 else np.full_like(word, NOTHING)

    def found(keys: Array, first: Array, second: Array) -> Array:
        return np.where((first >= 0) & (second >= 0), look_up(keys, first * size + second), NOTHING)

    def at(values: Array, places: Array, otherwise: Any) -> Array:
        return np.where(places >= 0, values[places], otherwise) if len(values) else otherwise

    pair, history = found(model.bigram_keys, word, before), found(model.bigram_keys, before, oldest)
    logs = at(model.bigram, pair, at(model.unigram, word, -np.inf) + at(model.unigram_backoff, before, 0))
    logs = at(model.trigram, found(model.trigram_keys, pair, oldest), logs + at(model.bigram_backoff, history, 0))
    return np.exp(logs.astype(np.float64))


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
