"""Sufficient statistics of frames that have been assigned to pdfs."""

from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._kernels import kernel
from l2asr._runtime.acoustic.gmm import Mixtures

_NEGLIGIBLE_POSTERIOR = 1e-3


class Posteriors(NamedTuple):
    """Weighted pairs of a frame and a pdf or, one level down, of a frame and a Gaussian."""

    frame: Array
    unit: Array
    weight: Array

    @classmethod
    def of_alignment(cls, pdfs: Array) -> "Posteriors":
        """Frames whose pdf is -1 are left out."""
        frames = np.flatnonzero(pdfs >= 0)
        return cls(frames, pdfs[frames], np.ones(len(frames), np.float32))

    def where(self, keep: Array) -> "Posteriors":
        return Posteriors(self.frame[keep], self.unit[keep], self.weight[keep])


@kernel(fastmath=True, inline="always")
def _expand_into(frame: Array, expanded: Array) -> None:
    squares = expanded[len(frame) :]
    for d in range(len(frame)):
        expanded[d], squares[d] = frame[d], frame[d] * frame[d]


@kernel(fastmath=True, inline="always")
def _share_out(parameters: Array, first: int, last: int, frame: Array, expanded: Array, shares: Array) -> float:
    """Fills `shares` with the Gaussians' posteriors, and gives the log-likelihood."""
    _expand_into(frame, expanded)
    peak = np.float32(-1e30)
    for gaussian in range(first, last):
        row, score = parameters[gaussian], np.float32(0)
        for d in range(len(expanded)):
            score += row[d] * expanded[d]
        shares[gaussian - first], peak = score, max(peak, score)
    total = np.float32(0)
    for k in range(last - first):
        shares[k] = np.exp(shares[k] - peak) if shares[k] > peak - 9 else 0
        total += shares[k]
    for k in range(last - first):
        shares[k] /= total
    return peak + np.log(total)


@kernel(fastmath=True)
def _accumulate(
    parameters: Array, offsets: Array, frames: Array, summed: Array, posteriors: Posteriors
) -> tuple[Array, float]:
    moments = np.zeros(parameters.shape, np.float32)
    expanded, shares = np.ones(parameters.shape[1], np.float32), np.empty(len(parameters), np.float32)
    log_likelihood = 0.0
    for item in range(len(posteriors.frame)):
        first, last = offsets[posteriors.unit[item]], offsets[posteriors.unit[item] + 1]
        weight = posteriors.weight[item]
        log_likelihood += weight * _share_out(parameters, first, last, frames[posteriors.frame[item]], expanded, shares)
        _expand_into(summed[posteriors.frame[item]], expanded)
        for gaussian in range(first, last):
            if shares[gaussian - first] > _NEGLIGIBLE_POSTERIOR:
                row, share = moments[gaussian], weight * shares[gaussian - first]
                for d in range(len(expanded)):
                    row[d] += share * expanded[d]
    return moments, log_likelihood


def _typed(posteriors: Posteriors) -> Posteriors:
    """One signature for the compiled code."""
    frame, unit, weight = posteriors
    return Posteriors(frame.astype(np.int64), unit.astype(np.int64), weight.astype(np.float32))


def gaussian_moments(
    mixtures: Mixtures, frames: Array, posteriors: Posteriors, summed: Array | None = None
) -> tuple[Array, float]:
    """Each Gaussian's sums of [x, x², 1], and the total log-likelihood. x is from `summed`, if that is given."""
    summed = frames if summed is None else summed
    return _accumulate(mixtures.parameters, mixtures.offsets, frames, summed, _typed(posteriors))


@kernel(fastmath=True)
def _expected_parameters(parameters: Array, offsets: Array, frames: Array, posteriors: Posteriors) -> Array:
    expected = np.zeros((len(frames), parameters.shape[1]), np.float32)
    expanded, shares = np.ones(parameters.shape[1], np.float32), np.empty(len(parameters), np.float32)
    for item in range(len(posteriors.frame)):
        first, last = offsets[posteriors.unit[item]], offsets[posteriors.unit[item] + 1]
        _share_out(parameters, first, last, frames[posteriors.frame[item]], expanded, shares)
        row = expected[posteriors.frame[item]]
        for gaussian in range(first, last):
            if shares[gaussian - first] > _NEGLIGIBLE_POSTERIOR:
                gaussian_parameters, share = parameters[gaussian], posteriors.weight[item] * shares[gaussian - first]
                for d in range(len(row) - 1):
                    row[d] += share * gaussian_parameters[d]
                row[-1] += share
    return expected


def frame_targets(mixtures: Mixtures, frames: Array, posteriors: Posteriors) -> tuple[Array, Array, Array]:
    """For each frame, the posterior-weighted sums of mean / variance, of 1 / variance, and of 1."""
    expected = _expected_parameters(mixtures.parameters, mixtures.offsets, frames, _typed(posteriors))
    return expected[:, : mixtures.dim], -2 * expected[:, mixtures.dim : -1], expected[:, -1]


@kernel(fastmath=True)
def _best_gaussians(parameters: Array, offsets: Array, frames: Array, pdfs: Array) -> Array:
    best = np.empty(len(frames), np.int64)
    expanded, shares = np.ones(parameters.shape[1], np.float32), np.empty(len(parameters), np.float32)
    for frame in range(len(frames)):
        first, last = offsets[pdfs[frame]], offsets[pdfs[frame] + 1]
        _share_out(parameters, first, last, frames[frame], expanded, shares)
        best[frame] = first + np.argmax(shares[: last - first])
    return best


def best_gaussians(mixtures: Mixtures, frames: Array, pdfs: Array) -> Array:
    return _best_gaussians(mixtures.parameters, mixtures.offsets, frames, pdfs.astype(np.int64))


def expand(frames: Array) -> Array:
    """[x, x², 1], whose sums are the moments used throughout."""
    return np.column_stack([frames, frames**2, np.ones(len(frames), frames.dtype)])


def mean_and_variance(moments: Array) -> tuple[Array, Array]:
    dim = moments.shape[-1] // 2
    count = np.maximum(moments[..., -1:], 1e-10)
    mean = moments[..., :dim] / count
    return mean, moments[..., dim:-1] / count - mean**2


def weighted_scatters(vectors: Array, weights: Array) -> Array:
    """For each column of `weights`, the sum over rows of weight × v vᵀ: one product for all columns."""
    size = vectors.shape[1]
    rows, columns = np.triu_indices(size)
    packed = np.zeros((len(rows), weights.shape[1]))
    for at in range(0, len(vectors), 256):
        block = np.ascontiguousarray(vectors[at : at + 256].T, np.float32)
        packed += _pair_products(block) @ weights[at : at + 256].astype(np.float32)
    scatters = np.empty((weights.shape[1], size, size))
    scatters[:, rows, columns] = scatters[:, columns, rows] = packed.T
    return scatters


@kernel(fastmath=True)
def _pair_products(block: Array) -> Array:
    size, width = block.shape
    products = np.empty((size * (size + 1) // 2, width), np.float32)
    pair = 0
    for i in range(size):
        for j in range(i, size):
            row, left, right = products[pair], block[i], block[j]
            for k in range(width):
                row[k] = left[k] * right[k]
            pair += 1
    return products
