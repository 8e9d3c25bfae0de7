"""HCLG with its words forgotten: which pdf may follow which, and how likely.

Sums over all its paths cost a small part of a search, so the look-ahead, fMLLR and MMI use it.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from l2asr._arrays import Array
from l2asr._formats.fst import Arcs

LEAST_SHARE = np.float32(1e-12)  # of a frame's best: keeps float32 from underflowing


class StateBigram(NamedTuple):
    """Pairs of labels, sorted by the first. Label 0 is the start of the utterance."""

    interleaved: Array  # the pairs in an order where neighbours differ in `before`, so no sum waits on the last
    before: Array
    after: Array
    probability: Array
    may_end: Array  # by label


def reduce_graph(graph: Arcs, last_label: Array, num_pdfs: int) -> tuple[StateBigram, Array]:
    """The state bigram, and each arc's pair in it, counted from 1 (0 for an arc that reads no frame)."""
    from scipy.sparse import csr_array

    emitting, loop = graph.ilabel > 0, graph.source == graph.target
    # How often a random walk takes each arc stands for how much that arc counts in its pair.
    weight = np.exp(-graph.cost.astype(np.float64)) * ~loop
    weight /= np.bincount(graph.source, weight, graph.num_states)[graph.source] + 1e-300
    walk = csr_array((weight, (graph.target, graph.source)), shape=(graph.num_states,) * 2)
    here, visits = np.zeros(graph.num_states), np.zeros(graph.num_states)
    here[graph.start] = 1
    for _ in range(150):
        visits += here
        here = walk @ here
    keys = last_label[graph.source[emitting]] * (num_pdfs + 1) + graph.ilabel[emitting]
    pairs, pair_of_arc = np.unique(keys, return_inverse=True)
    before, after = np.divmod(pairs, num_pdfs + 1)
    flow = np.bincount(pair_of_arc, (visits[graph.source] * weight)[emitting]) + 1e-12
    probability = np.maximum(flow / np.bincount(before, flow)[before], 1e-5)
    probability[pair_of_arc[loop[emitting]]] = np.exp(-graph.cost[emitting & loop])
    labels = np.zeros(len(emitting), np.int64)
    labels[emitting] = pair_of_arc + 1
    interleaved = np.argsort(np.arange(len(before)) - np.searchsorted(before, before), kind="stable")
    may_end = np.bincount(last_label[np.isfinite(graph.final_cost)], minlength=num_pdfs + 1) > 0
    return StateBigram(
        interleaved.astype(np.uint32),
        before.astype(np.uint32),
        after.astype(np.uint32),
        probability.astype(np.float32),
        may_end,
    ), labels


def likelihoods_of(scores: Array) -> Array:
    """From scaled log-likelihoods, [frames, pdfs], to likelihoods relative to each frame's best."""
    return np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -20))


@njit(cache=True, fastmath=True, nogil=True)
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
