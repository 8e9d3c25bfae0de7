"""Acoustic look-ahead: lets Kaldi's decoder prune by the frames still to come, as well as the past ones.

A backward pass over the graph's state bigram estimates, for each frame and pdf, how well the rest of the
utterance can fit. The change in that estimate is added to each arc's score. Along any whole path the changes
cancel, so paths keep their scores and their order, but a hopeless one falls out of the beam at once.
"""

import numpy as np

from l2asr._arrays import Array
from l2asr._kernels import kernel
from l2asr._runtime.graphs.state_bigram import LEAST_SHARE, StateBigram, likelihoods_of


@kernel(fastmath=True)
def _best_futures(bigram: StateBigram, likelihoods: Array) -> Array:
    """For each number of frames read and each last label, the best way on, relative to that frame's best."""
    frames, size = likelihoods.shape[0], likelihoods.shape[1] + 1
    futures, ahead = np.zeros((frames + 1, size), np.float32), np.zeros(size, np.float32)
    for label in range(size):
        futures[frames, label] = 1 if bigram.may_end[label] else 1e-3
    for frame in range(frames - 1, -1, -1):
        row, later, emissions = futures[frame], futures[frame + 1], likelihoods[frame]
        for pdf in range(size - 1):
            ahead[pdf + 1] = emissions[pdf] * later[pdf + 1]
        for pair in bigram.interleaved:
            before = bigram.before[pair]
            row[before] = max(row[before], bigram.probability[pair] * ahead[bigram.after[pair]])
        scale = 1 / max(row.max(), np.float32(1e-30))
        for label in range(size):
            row[label] = max(row[label] * scale, LEAST_SHARE)
    return futures


@kernel(fastmath=True)
def _pair_scores(bigram: StateBigram, gained: Array, given_up: Array) -> Array:
    scores = np.empty((len(gained), len(bigram.after)), np.float32)
    for frame in range(len(gained)):
        row, plus, minus = scores[frame], gained[frame], given_up[frame]
        for pair in range(len(row)):
            row[pair] = plus[bigram.after[pair]] - minus[bigram.before[pair]]
    return scores


def scores_with_lookahead(bigram: StateBigram, scores: Array, weight: float) -> Array:
    """From scaled log-likelihoods by frame and pdf to scores by frame and pair."""
    estimates = np.log(_best_futures(bigram, likelihoods_of(scores))) * np.float32(weight)
    estimates[0] = 0
    gained = estimates[1:].copy()
    gained[:, 1:] += scores
    return _pair_scores(bigram, gained, estimates)
