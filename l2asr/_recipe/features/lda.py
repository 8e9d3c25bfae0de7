"""Spliced frames projected by LDA, and rotated by MLLT (Gales 1999) so that diagonal Gaussians fit."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import scipy.linalg

from l2asr._arrays import Array
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._recipe.acoustic.training import AlignedShard, total
from l2asr._recipe.features.projection import project_features
from l2asr._recipe.sums import sum_by
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.statistics import best_gaussians, weighted_scatters
from l2asr._runtime.features.context import splice

_FILE_NAME = "projection.npz"
_MLLT_ITERATIONS = (2, 4, 6, 9)
_MLLT_FRAMES = 250_000


def _class_moments(model: GmmModel, reach: int, ali_shard: AlignedShard) -> tuple[Array, Array, Array]:
    pdfs = ali_shard.pdfs(model)
    speech = (pdfs >= 0) & ~model.is_silence_pdf[pdfs]
    frames, classes = splice(ali_shard.shard.load(), ali_shard.shard.offsets, reach)[speech], model.num_pdfs
    return (
        np.bincount(pdfs[speech], minlength=classes),
        sum_by(pdfs[speech], frames, classes),
        frames.T @ frames,
    )


def discriminant_directions(counts: Array, sums: Array, scatter: Array, dim: int) -> Array:
    """The rows that best part the classes, scaled to unit variance within a class."""
    mean = sums.sum(axis=0) / counts.sum()
    explained = (sums.T / np.maximum(counts, 1)) @ sums / counts.sum()
    within = scatter / counts.sum() - explained
    within += 1e-6 * np.trace(within) / len(within) * np.eye(len(within))
    vectors = scipy.linalg.eigh(explained - np.outer(mean, mean), within)[1]
    return vectors[:, ::-1][:, :dim].T


def _residual_scatters(model: GmmModel, stride: int, ali_shard: AlignedShard) -> tuple[Array, int]:
    pdfs = ali_shard.pdfs(model)
    chosen = np.flatnonzero((pdfs >= 0) & ~model.is_silence_pdf[pdfs])[::stride]
    frames, mixtures = ali_shard.shard.load()[chosen], model.mixtures
    gaussians = best_gaussians(mixtures, frames, pdfs[chosen])
    return weighted_scatters(frames - mixtures.means[gaussians], 1 / mixtures.variances[gaussians]), len(chosen)


def semi_tied_transform(scatters: Array, count: float, iterations: int = 40) -> Array:
    """Maximises count × log|A| - ½ Σ aᵢ Gᵢ aᵢᵀ, a row at a time."""
    transform = np.eye(len(scatters))
    inverses = np.linalg.inv(scatters + 1e-6 * count * transform)
    for _ in range(iterations):
        for row, inverse in enumerate(inverses):
            cofactors = np.linalg.solve(transform, np.eye(len(transform))[row])
            transform[row] = inverse @ cofactors * np.sqrt(count / (cofactors @ inverse @ cofactors))
    return transform


class Projection:
    """Keeps the training features in step with the matrix as MLLT refines it."""

    def __init__(self, step: Step, earlier: GmmModel, ali_shards: list[AlignedShard]) -> None:
        self._step, self._plain = step, [ali_shard.shard for ali_shard in ali_shards]
        moments = step.map(partial(_class_moments, earlier, step.settings["lda.context"]), ali_shards)
        counts, sums, scatter = total(moments)
        self.matrix = discriminant_directions(counts, sums, scatter, step.settings["lda.dim"])
        self._stride = max(1, round(counts.sum() / _MLLT_FRAMES))

    def apply(self, ali_shards: list[AlignedShard]) -> list[AlignedShard]:
        shards = project_features(self._step, self._plain, self.matrix, self._step.scratch)
        return [replace(ali_shard, shard=shard) for ali_shard, shard in zip(ali_shards, shards, strict=True)]

    def update(
        self, iteration: int, model: GmmModel, ali_shards: list[AlignedShard]
    ) -> tuple[GmmModel, list[AlignedShard]]:
        if iteration not in _MLLT_ITERATIONS:
            return model, ali_shards
        rotation = semi_tied_transform(
            *total(self._step.map(partial(_residual_scatters, model, self._stride), ali_shards))
        )
        self.matrix = rotation @ self.matrix
        means = (model.mixtures.means @ rotation.T).astype(np.float32)
        return replace(model, mixtures=replace(model.mixtures, means=means)), self.apply(ali_shards)

    def write(self, directory: Path) -> None:
        write_arrays(directory / _FILE_NAME, "projection", {"matrix": self.matrix.astype(np.float32)})


def read_projection(directory: Path) -> Array:
    return read_arrays(directory / _FILE_NAME, "projection")["matrix"]
