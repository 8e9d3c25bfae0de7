"""HCLG with its words forgotten: which pdf may follow which, and how likely.

Sums over all its paths cost a small part of a search, so the look-ahead, fMLLR and MMI use it.
"""

from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._kernels import kernel

LEAST_SHARE = np.float32(1e-12)  # of a frame's best: keeps float32 from underflowing


class StateBigram(NamedTuple):
    """Pairs of labels, sorted by the first. Label 0 is the start of the utterance."""

    interleaved: Array  # the pairs in an order where neighbours differ in `before`, so no sum waits on the last
    before: Array
    after: Array
    probability: Array
    may_end: Array  # by label


def likelihoods_of(scores: Array) -> Array:
    """From scaled log-likelihoods, [frames, pdfs], to likelihoods relative to each frame's best."""
    return np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -20))


@kernel(fastmath=True, nogil=True)
def state_posteriors(bigram: StateBigram, likelihoods: Array) -> Array:
    """[frames, pdfs]: each pdf's posterior at each frame, over all paths through the state bigram."""
    frames, size = likelihoods.shape[0], likelihoods.shape[1] + 1
    forward = np.zeros((frames + 1, size), np.float32)
    forward[0, 0] = 1
    for frame in range(frames):
        row, earlier, emissions = forward[frame + 1], forward[frame], likelihoods[frame]
        for pair in range(len(bigram.after)):
            row[bigram.after[pair]] += bigram.probability[pair] * earlier[bigram.before[pair]]
        for pdf in range(size - 1):
            row[pdf + 1] *= emissions[pdf]
        scale = 1 / max(row.sum(), np.float32(1e-30))
        for label in range(size):
            row[label] = max(row[label] * scale, LEAST_SHARE)
    future, ahead = np.ones(size, np.float32), np.zeros(size, np.float32)
    for frame in range(frames - 1, -1, -1):
        row, emissions = forward[frame + 1], likelihoods[frame]
        for pdf in range(size - 1):
            ahead[pdf + 1] = emissions[pdf] * future[pdf + 1]
        for label in range(size):
            row[label] *= future[label]
            future[label] = 0
        for pair in bigram.interleaved:
            future[bigram.before[pair]] += bigram.probability[pair] * ahead[bigram.after[pair]]
        share, scale = 1 / row.sum(), 1 / max(future.sum(), np.float32(1e-30))
        for label in range(size):
            row[label] *= share
            future[label] = max(future[label] * scale, LEAST_SHARE)
    return forward[1:, 1:]
