"""Speaker-adaptive training: the model learns from features that fMLLR has normalised, speaker by speaker."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._recipe.acoustic.training import AlignedShard, TrainOptions, total, train_triphones, write_final_alignments
from l2asr._recipe.acoustic.update import reestimate
from l2asr._recipe.shards import Shard
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.statistics import Posteriors, gaussian_moments
from l2asr._runtime.features.fmllr import FmllrEstimator, FmllrOptions, apply_affine, identity

UNADAPTED_MODEL_NAME = "unadapted.npz"
_FMLLR_ITERATIONS = (2, 5, 9)


def write_transforms(directory: Path, shard: Shard, transforms: dict[str, Array]) -> None:
    arrays = {"speakers": list(transforms), "transforms": np.stack(list(transforms.values()))}
    write_arrays(directory / f"transforms.{shard.number}.npz", "speaker transforms", arrays)


def read_transforms(directory: Path, shard: Shard) -> dict[str, Array]:
    arrays = read_arrays(directory / f"transforms.{shard.number}.npz", "speaker transforms")
    return dict(zip(arrays["speakers"].tolist(), arrays["transforms"], strict=True))


def adapted_frames(directory: Path, shard: Shard) -> Array:
    frames, transforms = shard.load(), read_transforms(directory, shard)
    for speaker, _, span in shard.by_speaker():
        frames[span] = apply_affine(transforms[speaker], frames[span])
    return frames


def _adapt(
    model: GmmModel, options: FmllrOptions, step_dir: Path, scratch: Path, task: tuple[AlignedShard, dict[str, Array]]
) -> Shard:
    """The earlier transforms come with the task, not from the file, so that repeating it changes nothing."""
    ali_shard, earlier = task
    shard, estimator = ali_shard.shard, FmllrEstimator(model, options)
    frames, pdfs, transforms = shard.load(), ali_shard.pdfs(model), {}
    for speaker, _, span in shard.by_speaker():
        current = earlier.get(speaker, identity(shard.dim))
        transforms[speaker] = estimator.estimate(frames[span], current, Posteriors.of_alignment(pdfs[span]))
        frames[span] = apply_affine(transforms[speaker], frames[span])
    write_transforms(step_dir, shard, transforms)
    return shard.saved(scratch, frames)


def _unadapted_moments(model: GmmModel, task: tuple[AlignedShard, Shard]) -> tuple[Array]:
    ali_shard, plain = task
    posteriors = Posteriors.of_alignment(ali_shard.pdfs(model))
    return (gaussian_moments(model.mixtures, ali_shard.shard.load(), posteriors, summed=plain.load())[0],)


class SpeakerNormaliser:
    def __init__(self, step: Step, ali_shards: list[AlignedShard]) -> None:
        self._step, self._plain = step, [ali_shard.shard for ali_shard in ali_shards]

    def adapt(self, model: GmmModel, ali_shards: list[AlignedShard], first: bool = False) -> list[AlignedShard]:
        step = self._step
        options = step.settings.fill(FmllrOptions, "fmllr")
        tasks = [
            (replace(ali_shard, shard=plain), {} if first else read_transforms(step.dir, plain))
            for ali_shard, plain in zip(ali_shards, self._plain, strict=True)
        ]
        shards = step.map(partial(_adapt, model, options, step.dir.resolve(), step.scratch.resolve()), tasks)
        return [replace(ali_shard, shard=shard) for ali_shard, shard in zip(ali_shards, shards, strict=True)]

    def update(
        self, iteration: int, model: GmmModel, ali_shards: list[AlignedShard]
    ) -> tuple[GmmModel, list[AlignedShard]]:
        return model, self.adapt(model, ali_shards) if iteration in _FMLLR_ITERATIONS else ali_shards

    def unadapted_model(self, model: GmmModel, ali_shards: list[AlignedShard]) -> GmmModel:
        """The same tree and Gaussians, refitted to plain features, for a new speaker's first pass."""
        tasks = list(zip(ali_shards, self._plain, strict=True))
        (moments,) = total(self._step.map(partial(_unadapted_moments, model), tasks))
        return replace(model, mixtures=reestimate(model.mixtures, moments, self._step.settings["sat.variance_prior"]))


def train_sat(step: Step, first: GmmModel, ali_shards: list[AlignedShard]) -> None:
    """`first` made the alignments, and gives the first transforms."""
    normaliser = SpeakerNormaliser(step, ali_shards)
    ali_shards = normaliser.adapt(first, ali_shards, first=True)
    model, ali_shards = train_triphones(step, ali_shards, step.settings.fill(TrainOptions, "sat"), normaliser.update)
    ali_shards = write_final_alignments(step, model, ali_shards)
    normaliser.unadapted_model(model, ali_shards).write(step.dir / UNADAPTED_MODEL_NAME)
