"""fMLLR (Gales 1998): an affine map of one speaker's features that makes them fit the model."""

from dataclasses import dataclass

import numpy as np

from l2asr._arrays import Array
from l2asr._kernels import kernel
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.statistics import Posteriors, frame_targets, weighted_scatters

_ROW_SWEEPS = 20


@dataclass(frozen=True)
class FmllrOptions:
    prior_frames: float
    silence_weight: float


def identity(dim: int) -> Array:
    return np.eye(dim, dim + 1, dtype=np.float32)


def apply_affine(transform: Array, frames: Array) -> Array:
    return frames @ transform[:, :-1].T + transform[:, -1]


class FmllrEstimator:
    """Adds a few hundred imaginary frames that fit the model as it is to each speaker's own.

    With no speech the transform is the identity, and with seconds of it the transform stays close to that.
    """

    def __init__(self, model: GmmModel, options: FmllrOptions) -> None:
        self._model, self._options = model, options
        mixtures = model.mixtures
        speech = ~model.is_silence_pdf[mixtures.pdf_of_gaussian]
        means, variances = mixtures.means[speech], mixtures.variances[speech].astype(np.float64)
        shares = mixtures.weights[speech, None] / mixtures.weights[speech].sum() / variances
        extended, diagonal = np.column_stack([means, np.ones(len(means))]), np.arange(mixtures.dim)
        self._prior_linear = (shares * means).T @ extended
        self._prior_quadratic = weighted_scatters(extended, shares)
        self._prior_quadratic[:, diagonal, diagonal] += shares.T @ variances

    def estimate(self, frames: Array, current: Array, posteriors: Posteriors) -> Array:
        """A transform of `frames`. Their pdfs' Gaussians are weighed after the `current` transform."""
        weight = posteriors.weight * np.where(
            self._model.is_silence_pdf[posteriors.unit], self._options.silence_weight, 1
        )
        posteriors = posteriors._replace(weight=weight).where(weight > 0)
        targets, precisions, counts = frame_targets(self._model.mixtures, apply_affine(current, frames), posteriors)
        used, prior = counts > 0, self._options.prior_frames
        extended = np.column_stack([frames[used], np.ones(used.sum(), np.float32)])
        linear = targets[used].T @ extended + prior * self._prior_linear
        quadratic = weighted_scatters(extended, precisions[used]) + prior * self._prior_quadratic
        start = current.astype(np.float64)
        transform = _update_rows(
            start, np.linalg.inv(start[:, :-1]), linear, np.linalg.inv(quadratic), float(counts.sum() + prior)
        )
        return transform.astype(np.float32)


@kernel()
def _times(matrix: Array, vector: Array) -> Array:
    result = np.zeros(len(matrix))
    for i in range(len(matrix)):
        for j in range(len(vector)):
            result[i] += matrix[i, j] * vector[j]
    return result


@kernel()
def _update_rows(transform: Array, inverse: Array, linear: Array, inverse_quadratic: Array, count: float) -> Array:
    """Maximises count × log|A| + Σ (wᵢ kᵢ - ½ wᵢ Gᵢ wᵢᵀ); `inverse` follows A by rank-one updates."""
    dim = len(transform)
    for sweep in range(_ROW_SWEEPS * dim):
        row = sweep % dim
        cofactors = inverse[:, row].copy()
        along, base = _times(inverse_quadratic[row], cofactors), _times(inverse_quadratic[row], linear[row])
        a, b = (cofactors * along[:dim]).sum(), (cofactors * base[:dim]).sum()
        new = base + along * (np.sqrt(b * b + 4 * a * count) - b) / (2 * a)
        change = _times(inverse.T, new[:dim] - transform[row, :dim])
        change /= 1 + change[row]
        for i in range(dim):
            for j in range(dim):
                inverse[i, j] -= cofactors[i] * change[j]
        for j in range(dim + 1):
            transform[row, j] = new[j]
    return transform
