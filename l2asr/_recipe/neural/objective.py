"""The gradient of the training objective at the network's output: cross-entropy, and lattice-free MMI.

As in Povey et al. 2016, the numerator sums over all alignments of the transcript, so every pass realigns the
speech, and needs none from a GMM. The denominator sums over the decoding graph's state bigram.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._kernels import kernel
from l2asr._recipe.neural.examples import NO_TARGET, Example
from l2asr._runtime.graphs.hmm import Hmm
from l2asr._runtime.graphs.state_bigram import StateBigram, likelihoods_of, state_posteriors
from l2asr._runtime.graphs.utterance import StateGraph, expand_sentences

_MOST_SUMMED_ROWS = 5000  # a minute: the numerator's memory grows with the square of the length


@kernel(fastmath=True, nogil=True)
def transcript_posteriors(graph: StateGraph, likelihoods: Array) -> Array:
    """[rows, pdfs], over all paths through one sentence's graph. All are zero if no path fits the rows."""
    rows, nodes, probability = len(likelihoods), len(graph.pdf), np.exp(-graph.cost)
    forward, posteriors = np.zeros((rows + 1, nodes)), np.zeros(likelihoods.shape, np.float32)
    forward[0, 0] = 1
    for row in range(rows):
        now = forward[row + 1]
        for arc in range(len(probability)):
            now[graph.target[arc]] += forward[row, graph.source[arc]] * probability[arc]
        for node in range(1, nodes):
            now[node] *= likelihoods[row, graph.pdf[node]]
        now /= now.sum()
    backward = np.zeros(nodes)
    backward[graph.end_node] = np.exp(-graph.end_cost)
    for row in range(rows - 1, -1, -1):
        total = (forward[row + 1] * backward).sum()
        if total < 1e-290:
            return posteriors * np.float32(0)
        for node in range(1, nodes):
            posteriors[row, graph.pdf[node]] += forward[row + 1, node] * backward[node] / total
            backward[node] *= likelihoods[row, graph.pdf[node]]
        earlier = np.zeros(nodes)
        for arc in range(len(probability)):
            earlier[graph.source[arc]] += probability[arc] * backward[graph.target[arc]]
        backward = earlier / earlier.max()
    return posteriors


class Tally(NamedTuple):
    """Sums over rows, for the log."""

    cross_entropy: float
    aligned_rows: int
    agreement: float  # of the two sums' posteriors
    summed_rows: int


@dataclass(frozen=True)
class FrameObjective:
    """Cross-entropy alone."""

    log_priors: Array

    def gradient(self, example: Example, logits: Array, with_sequence: bool) -> tuple[Array, Tally]:
        """At one utterance's logits, [rows, pdfs]. A row with no target is left to the sequence."""
        gradient = likelihoods_of(logits)
        gradient /= gradient.sum(axis=1, keepdims=True)
        targets = example.targets(len(logits) // example.length)
        right = np.flatnonzero(targets != NO_TARGET), targets[targets != NO_TARGET]
        tally = Tally(-float(np.log(gradient[right]).sum()), len(right[0]), 0.0, 0)
        gradient[right] -= 1
        if example.aligned or not with_sequence:
            gradient[targets == NO_TARGET] = 0
        return gradient, tally


@dataclass(frozen=True)
class Objective(FrameObjective):
    hmm: Hmm
    competitors: StateBigram
    acoustic_scale: float
    cross_entropy_weight: float

    def gradient(self, example: Example, logits: Array, with_sequence: bool) -> tuple[Array, Tally]:
        with_sequence &= len(logits) <= _MOST_SUMMED_ROWS
        gradient, tally = super().gradient(example, logits, with_sequence)
        if not with_sequence:
            return gradient, tally
        likelihoods = likelihoods_of((logits - self.log_priors) * np.float32(self.acoustic_scale))
        graph = expand_sentences(self.hmm, example.lexicon, [example.transcript.split()])
        numerator = transcript_posteriors(graph, likelihoods)
        if not numerator[0].any():
            return np.zeros_like(gradient), tally
        if example.aligned is None:
            gradient -= numerator
        denominator = state_posteriors(self.competitors, likelihoods)
        gradient *= np.float32(self.cross_entropy_weight)
        gradient += denominator - numerator
        return gradient, tally._replace(agreement=float((denominator * numerator).sum()), summed_rows=len(logits))
