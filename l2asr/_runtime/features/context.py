"""Features that look at neighbouring frames, for many utterances at once. Edges repeat, as in Kaldi."""

import numpy as np

from l2asr._arrays import Array, owners

_DELTA_REACH = 4


def splice(frames: Array, offsets: Array, reach: int) -> Array:
    utterance = owners(offsets)
    neighbours = np.arange(len(frames))[:, None] + np.arange(-reach, reach + 1)
    inside = np.clip(neighbours, offsets[utterance, None], offsets[utterance + 1, None] - 1)
    return frames.take(inside, axis=0).reshape(len(frames), frames.shape[1] * (2 * reach + 1))


def splice_and_project(frames: Array, offsets: Array, matrix: Array) -> Array:
    """The matrix's width says how many frames are spliced."""
    reach = matrix.shape[1] // frames.shape[1] // 2
    return splice(frames, offsets, reach) @ matrix.T.astype(np.float32)


def delta_matrix(dim: int) -> Array:
    """Kaldi's add-deltas, as a projection of spliced frames."""
    slope = np.arange(-2, 3) / 10
    filters = np.stack([np.eye(2 * _DELTA_REACH + 1)[_DELTA_REACH], np.pad(slope, 2), np.convolve(slope, slope)])
    return np.kron(filters, np.eye(dim))
