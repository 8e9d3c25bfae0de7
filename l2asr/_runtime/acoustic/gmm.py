"""Diagonal Gaussian mixtures, one for each tied state (pdf), and their scoring."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from l2asr._arrays import Array, offsets_of, owners, ranges
from l2asr._kernels import kernel

# A block of scores stays in the processor's cache between the product and the log-sum.
_BLOCK_GAUSSIANS = 384
_BLOCK_FRAMES = 512


@dataclass(frozen=True)
class Mixtures:
    offsets: Array  # where each pdf's Gaussians start
    weights: Array
    means: Array
    variances: Array

    @property
    def num_pdfs(self) -> int:
        return len(self.offsets) - 1

    @property
    def dim(self) -> int:
        return self.means.shape[1]

    @cached_property
    def pdf_of_gaussian(self) -> Array:
        return owners(self.offsets)

    @cached_property
    def parameters(self) -> Array:
        """A row a Gaussian; its product with [x, x², 1] is the weighted log-likelihood."""
        means, precisions = self.means.astype(np.float64), 1 / self.variances.astype(np.float64)
        normaliser = (np.log(precisions / (2 * np.pi)) - means**2 * precisions).sum(axis=1) / 2
        columns = [means * precisions, -precisions / 2, np.log(self.weights) + normaliser]
        return np.column_stack(columns).astype(np.float32)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("offsets", "weights", "means", "variances")}

    def log_likelihoods(self, frames: Array, pdfs: Array | None = None) -> Array:
        """Frames by pdfs: all of them, or those given."""
        parameters, offsets = self.parameters, self.offsets
        if pdfs is not None:
            sizes = offsets[pdfs + 1] - offsets[pdfs]
            parameters, offsets = parameters[ranges(offsets[pdfs], sizes)], offsets_of(sizes)
        cuts = [0, *(np.flatnonzero(np.diff(offsets[:-1] // _BLOCK_GAUSSIANS)) + 1), len(offsets) - 1]
        result = np.empty((len(frames), len(offsets) - 1), np.float32)
        for at in range(0, len(frames), _BLOCK_FRAMES):
            rows = slice(at, at + _BLOCK_FRAMES)
            expanded = _expand(frames[rows])
            scores = np.empty((len(offsets) - 1, expanded.shape[1]), np.float32)
            for first, last in zip(cuts, cuts[1:], strict=False):
                block = parameters[offsets[first] : offsets[last]] @ expanded
                _log_sum(block, offsets[first : last + 1] - offsets[first], scores[first:last])
            result[rows] = scores[:, : len(result[rows])].T
        return result


def _expand(frames: Array) -> Array:
    """[x, x², 1] as columns, padded to a whole number of vector registers."""
    count, dim = frames.shape
    expanded = np.ones((2 * dim + 1, -(-count // 16) * 16), np.float32)
    expanded[:dim, :count] = frames.T
    np.square(expanded[:dim], out=expanded[dim:-1])
    return expanded


# libm's exp and log keep the loops below from being vectorised; these two are good to 1e-5.
@kernel(fastmath=True, inline="always")
def _exp_of_negative(x: Any) -> Any:
    power = max(x, np.float32(-30)) * np.float32(1.442695041)
    whole = np.floor(power)
    part = power - whole
    series = np.float32(0.0520114606) + part * np.float32(0.0135341679)
    series = np.float32(0.693003834) + part * (np.float32(0.241442757) + part * series)
    scale = np.int32((np.int32(whole) + np.int32(127)) << np.int32(23)).view(np.float32)
    return scale * (np.float32(1.00000259) + part * series)


@kernel(fastmath=True, inline="always", error_model="numpy")
def _log_of_positive(x: Any) -> Any:
    bits = np.float32(x).view(np.int32)
    exponent = np.int32((bits - np.int32(0x3F3504F3)) >> np.int32(23))  # leaves a mantissa within √2 of 1
    mantissa = np.int32(bits - (exponent << np.int32(23))).view(np.float32)
    ratio = (mantissa - np.float32(1)) / (mantissa + np.float32(1))
    square = ratio * ratio
    series = np.float32(2) + square * (np.float32(2 / 3) + square * np.float32(0.4087))
    return np.float32(exponent) * np.float32(0.6931471806) + ratio * series


@kernel(fastmath=True, error_model="numpy")
def _log_sum(block: Array, offsets: Array, out: Array) -> None:
    width = block.shape[1]
    peak, total = np.empty(width, np.float32), np.empty(width, np.float32)
    for pdf in range(len(offsets) - 1):
        for frame in range(width):
            peak[frame], total[frame] = -1e30, 0
        for gaussian in range(offsets[pdf], offsets[pdf + 1]):
            row = block[gaussian]
            for frame in range(width):
                peak[frame] = max(peak[frame], row[frame])
        for gaussian in range(offsets[pdf], offsets[pdf + 1]):
            row = block[gaussian]
            for frame in range(width):
                total[frame] += _exp_of_negative(row[frame] - peak[frame])
        row = out[pdf]
        for frame in range(width):
            row[frame] = peak[frame] + _log_of_positive(total[frame])
