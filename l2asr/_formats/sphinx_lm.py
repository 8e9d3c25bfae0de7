"""CMU Sphinx's binary trigram: a bit-packed trie that is entered by the word, then by its history backwards."""

import math
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from l2asr._arrays import Array, owners
from l2asr._errors import file_error

_MAGIC = b"Trie Language Model\x03"
_LEVELS, _LEVEL_BITS = 1 << 16, 16  # probabilities and back-off weights are quantised
_NATS = np.float32(math.log(1.0001))  # Sphinx's logarithms have this base


class PackedField:
    """One field of a table whose records are packed bit against bit. Only what is indexed gets unpacked."""

    def __init__(self, table: Array, record_bits: int, first_bit: int, bits: int, levels: Array | None = None) -> None:
        # No field is over 25 bits, so the four bytes from its first one on hold it.
        self._windows = as_strided(table[:4].view("<u4"), (len(table) - 4,), (1,))
        self._record_bits, self._first_bit, self._mask = record_bits, first_bit, np.uint32((1 << bits) - 1)
        self._levels = levels

    def __getitem__(self, records: Array) -> Array:
        bit = records * self._record_bits + self._first_bit
        values = self._windows[bit >> 3] >> (bit & 7).astype(np.uint32) & self._mask
        return values.astype(np.int64) if self._levels is None else self._levels[values]


class SphinxTrie(NamedTuple):
    """Logs are natural. A word's bigrams, and a bigram's trigrams, are sorted by the word that they add."""

    words: list[str]
    unigram: Array  # by word, as are the next two
    unigram_backoff: Array
    first_bigram: Array  # with one more entry, for the end; so has `first_trigram`
    word_before: PackedField  # by bigram, as are the next three
    bigram: PackedField
    bigram_backoff: PackedField
    first_trigram: PackedField
    oldest_word: PackedField  # by trigram, as is the next
    trigram: PackedField

    def find_bigrams(self, word: Array, before: Array) -> Array:
        """Their numbers, or -1."""
        return _find(self.word_before, self.first_bigram[word], self.first_bigram[word + 1], before)

    def find_trigrams(self, bigram: Array, oldest: Array) -> Array:
        return _find(self.oldest_word, self.first_trigram[bigram], self.first_trigram[bigram + 1], oldest)

    def all_bigrams(self) -> Array:
        """Rows of a word and the word before it."""
        word = owners(self.first_bigram)
        return np.column_stack([word, self.word_before[np.arange(len(word))]])


def _find(field: PackedField, first: Array, end: Array, wanted: Array) -> Array:
    """A binary search of each range at once."""
    low, high = first, end
    for _ in range(int((end - first).max(initial=0)).bit_length()):
        middle = (low + high) // 2
        is_later = (field[middle] < wanted) & (low < high)
        low, high = np.where(is_later, middle + 1, low), np.where(is_later, high, middle)
    return np.where((low < end) & (field[low] == wanted), low, -1)


def _table_bytes(count: int, record_bits: int) -> int:
    """With a closing record, and padding."""
    return ((count + 1) * record_bits + 7) // 8 + 8


def read_sphinx_trigram(path: Path) -> SphinxTrie:
    """The file is mapped, not read: it has millions of n-grams, and a sentence needs few."""
    data = np.asarray(np.memmap(path, mode="r"))
    if data[: len(_MAGIC)].tobytes() != _MAGIC:
        raise file_error(path, None, "this is not a binary Sphinx trigram", "Reinstall pocketsphinx")
    size, bigrams, trigrams = struct.unpack_from("<3I", data.data, len(_MAGIC))
    at = len(_MAGIC) + 16
    levels = np.frombuffer(data, "<f4", 3 * _LEVELS, at).reshape(3, -1) * _NATS
    first = np.frombuffer(data, [("log", "<f4"), ("backoff", "<f4"), ("next", "<u4")], size + 1, at + levels.nbytes)
    word_bits = size.bit_length()
    bigram_bits, trigram_bits = word_bits + 2 * _LEVEL_BITS + trigrams.bit_length(), word_bits + _LEVEL_BITS
    sizes = at + levels.nbytes + first.nbytes, _table_bytes(bigrams, bigram_bits), _table_bytes(trigrams, trigram_bits)
    _, second, third, words = np.split(data, np.cumsum(sizes))
    return SphinxTrie(
        words[4:].tobytes().decode().split("\0")[:size],
        first["log"][:-1] * _NATS,
        first["backoff"][:-1] * _NATS,
        first["next"].astype(np.int64),
        PackedField(second, bigram_bits, 0, word_bits),
        PackedField(second, bigram_bits, word_bits + _LEVEL_BITS, _LEVEL_BITS, levels[0]),
        PackedField(second, bigram_bits, word_bits, _LEVEL_BITS, levels[1]),
        PackedField(second, bigram_bits, word_bits + 2 * _LEVEL_BITS, trigrams.bit_length()),
        PackedField(third, trigram_bits, 0, word_bits),
        PackedField(third, trigram_bits, word_bits, _LEVEL_BITS, levels[2]),
    )
