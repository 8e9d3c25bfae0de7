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


def _fields(data: bytes, start: int, count: int, widths: list[int]) -> tuple[list[Array], int]:
    """The columns of `count` records and a closing one, packed bit against bit; and where the next table starts."""
    size = ((count + 1) * sum(widths) + 7) // 8 + 8
    windows = as_strided(np.frombuffer(data, "<u4", size // 4, start), (size - 4,), (1,))
    columns, bit = [], np.arange(count + 1) * sum(widths)
    for width in widths:  # none is over 25 bits, so four bytes hold each
        columns.append(windows[bit >> 3] >> (bit & 7).astype(np.uint32) & np.uint32((1 << width) - 1))
        bit += width
    return columns, start + size


def read_sphinx_trigram(path: Path) -> Trigram:
    data = path.read_bytes()
    if not data.startswith(_MAGIC):
        raise file_error(path, None, "this is not a binary Sphinx trigram", "Reinstall pocketsphinx")
    size, bigrams, trigrams = struct.unpack_from("<3I", data, len(_MAGIC))
    at = len(_MAGIC) + 16
    levels = np.frombuffer(data, "<f4", 3 * _LEVELS, at).reshape(3, -1) * _NATS
    first = np.frombuffer(data, [("log", "<f4"), ("backoff", "<f4"), ("next", "<u4")], size + 1, at + levels.nbytes)
    at += levels.nbytes + first.nbytes
    widths = [size.bit_length(), _LEVEL_BITS, _LEVEL_BITS, trigrams.bit_length()]
    (before, backoff, level, following), at = _fields(data, at, bigrams, widths)
    (oldest, last_level), at = _fields(data, at, trigrams, widths[:2])
    word = owners(first["next"].astype(np.int64))
    pair = owners(following[: len(word) + 1].astype(np.int64))
    return Trigram(
        data[at + 4 :].decode().split("\0")[:size],
        first["log"][:-1] * _NATS,
        first["backoff"][:-1] * _NATS,
        word * size + before[: len(word)],
        levels[0, level[: len(word)]],
        levels[1, backoff[: len(word)]],
        pair * size + oldest[: len(pair)],
        levels[2, last_level[: len(pair)]],
    )
