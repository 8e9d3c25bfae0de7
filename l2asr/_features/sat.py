"""Speaker-adaptive training: the model learns from features that fMLLR has normalised, speaker by speaker."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from l2asr._acoustic.model import AcousticModel
from l2asr._acoustic.statistics import Posteriors, gaussian_moments
from l2asr._acoustic.training import Part, total
from l2asr._acoustic.update import reestimate
from l2asr._arrays import Array
from l2asr._features.fmllr import FmllrEstimator, FmllrOptions, apply_affine, identity
from l2asr._features.store import Shard
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._workflow.step import Step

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
    for speaker, _, own in shard.by_speaker():
        frames[own] = apply_affine(transforms[speaker], frames[own])
    return frames


def _adapt(
    model: AcousticModel, options: FmllrOptions, step_dir: Path, scratch: Path, task: tuple[Part, dict[str, Array]]
) -> Shard:
    """The earlier transforms come with the task, not from the file, so that repeating it changes nothing."""
    part, earlier = task
    shard, estimator = part.shard, FmllrEstimator(model, options)
    frames, pdfs, transforms = shard.load(), part.pdfs(model), {}
    for speaker, _, own in shard.by_speaker():
        current = earlier.get(speaker, identity(shard.dim))
        transforms[speaker] = estimator.estimate(frames[own], current, Posteriors.of_alignment(pdfs[own]))
        frames[own] = apply_affine(transforms[speaker], frames[own])
    write_transforms(step_dir, shard, transforms)
    return shard.saved(scratch, frames)


def _unadapted_moments(model: AcousticModel, task: tuple[Part, Shard]) -> tuple[Array]:
    part, plain = task
    posteriors = Posteriors.of_alignment(part.pdfs(model))
    return (gaussian_moments(model.mixtures, part.shard.load(), posteriors, summed=plain.load())[0],)


class SpeakerNormaliser:
    def __init__(self, step: Step, parts: list[Part]) -> None:
        self._step, self._plain = step, [part.shard for part in parts]

    def adapt(self, model: AcousticModel, parts: list[Part], first: bool = False) -> list[Part]:
        step = self._step
        options = step.settings.fill(FmllrOptions, "fmllr")
        tasks = [
            (replace(part, shard=plain), {} if first else read_transforms(step.dir, plain))
            for part, plain in zip(parts, self._plain, strict=True)
        ]
        shards = step.map(partial(_adapt, model, options, step.dir.resolve(), step.scratch.resolve()), tasks)
        return [replace(part, shard=shard) for part, shard in zip(parts, shards, strict=True)]

    def update(self, iteration: int, model: AcousticModel, parts: list[Part]) -> tuple[AcousticModel, list[Part]]:
        return model, self.adapt(model, parts) if iteration in _FMLLR_ITERATIONS else parts

    def unadapted_model(self, model: AcousticModel, parts: list[Part]) -> AcousticModel:
        """The same tree and Gaussians, refitted to plain features, for a new speaker's first pass."""
        tasks = list(zip(parts, self._plain, strict=True))
        (moments,) = total(self._step.map(partial(_unadapted_moments, model), tasks))
        return replace(model, mixtures=reestimate(model.mixtures, moments, self._step.settings["sat.variance_prior"]))
