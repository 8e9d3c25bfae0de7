"""Scores given sentences against the audio, all at once, over a tree of their shared beginnings."""

from collections.abc import Sequence

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._kernels import kernel
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.graphs.lexicon import Lexicon
from l2asr._runtime.graphs.utterance import expand_sentences


@kernel(fastmath=True)
def _viterbi_costs(frame_costs: Array, columns: Array, first: Array, source: Array, cost: Array) -> Array:
    """Each node's best cost after the last frame. Nothing is pruned: a poor sentence needs its score too."""
    size = len(columns)
    now, before = np.full(size, 1e30, np.float32), np.full(size, 1e30, np.float32)
    now[0] = 0
    for frame in range(len(frame_costs)):
        now, before, row = before, now, frame_costs[frame]
        now[0] = 1e30
        for node in range(1, size):
            best = np.float32(1e30)
            for arc in range(first[node], first[node + 1]):
                best = min(best, before[source[arc]] + cost[arc])
            now[node] = best + row[columns[node]]
    return now


def sentence_costs(
    model: AcousticModel, lexicon: Lexicon, frames: Array, sentences: Sequence[Sequence[str]], scale: float
) -> Array:
    """Of each one's best alignment: the scaled acoustic cost with those of the lexicon and the transitions.

    A sentence too long for the frames costs infinity.
    """
    graph = expand_sentences(model, lexicon, sentences)
    pdfs, columns = np.unique(np.maximum(graph.pdf, 0), return_inverse=True)
    scores = model.log_likelihoods(frames, pdfs)
    peaks = scores.max(axis=1, keepdims=True)  # taken out, so that float32 keeps its digits
    order = np.argsort(graph.target, kind="stable")
    first = offsets_of(np.bincount(graph.target, minlength=len(columns))).astype(np.uint32)
    source, cost = graph.source[order].astype(np.uint32), graph.cost[order].astype(np.float32)
    reached = _viterbi_costs((peaks - scores) * np.float32(scale), columns.astype(np.uint32), first, source, cost)
    costs = np.full(len(sentences), np.inf)
    np.minimum.at(costs, graph.end_sentence, reached[graph.end_node] + graph.end_cost)
    return np.where(costs < 1e29, costs - scale * peaks.sum(dtype=np.float64), np.inf)
