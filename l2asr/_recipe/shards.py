"""A feature directory: Kaldi archives, cut into shards of whole speakers, beside the transcripts.

Shards follow from the data alone, never from `--nj`, so sums come out the same with any number of jobs.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._errors import UserError
from l2asr._formats.ark import KALDI_FRAME_SECONDS, Location, matrix_offsets, read_stacked, write_matrix
from l2asr._formats.versioned import read_json, write_json
from l2asr._recipe.workflow.step import Step

if TYPE_CHECKING:
    from l2asr._runtime.acoustic.model import AcousticModel

_INDEX_NAME = "features.json"
_SHARD_SECONDS = 1200
_LEAST_SHARDS = 8


def ark_path(directory: Path, number: int) -> Path:
    return directory / f"feats.{number}.ark"


def write_frames(stream: BinaryIO, utterance: str, frames: Array) -> None:
    write_matrix(stream, utterance, frames if len(frames) else frames[:, :0])  # Kaldi's empty matrix is 0 by 0


@dataclass(frozen=True)
class Shard:
    number: int
    ark: Path
    dim: int
    utterances: list[str]
    speakers: list[str]  # one for each utterance, as are the two below
    transcripts: list[str]
    lengths: list[int]  # in frames
    frame_seconds: float = KALDI_FRAME_SECONDS  # from one frame to the next

    @property
    def seconds(self) -> float:
        return sum(self.lengths) * self.frame_seconds

    @cached_property
    def offsets(self) -> Array:
        return offsets_of(self.lengths)

    def frames_of(self, index: int) -> slice:
        return slice(self.offsets[index], self.offsets[index + 1])

    def by_speaker(self) -> Iterator[tuple[str, range, slice]]:
        """Each speaker, with the positions of their utterances and of their frames."""
        first = 0
        for speaker, repeats in groupby(self.speakers):
            last = first + len(list(repeats))
            yield speaker, range(first, last), slice(self.offsets[first], self.offsets[last])
            first = last

    def check_fits(self, model: "AcousticModel") -> None:
        dim, seconds = model.feature_shape
        if dim != self.dim or not math.isclose(seconds, self.frame_seconds):
            raise UserError(
                f"{self.ark.parent} has {self.dim} numbers every {1000 * self.frame_seconds:g} ms, and the model "
                f"reads {dim} every {1000 * seconds:g} ms. Give the features that it was trained on."
            )

    def load(self) -> Array:
        """float32 [frames, dim]: one utterance after another."""
        return read_stacked(self.ark, self.utterances, self.lengths, self.dim)

    def locations(self) -> list[Location]:
        """Of each utterance's matrix, for reading it alone."""
        return [Location(self.ark, offset) for offset in matrix_offsets(self.utterances, self.lengths, self.dim)]

    def saved(self, directory: Path, frames: Array) -> "Shard":
        """These utterances with other features, written into `directory`."""
        shard = replace(self, ark=ark_path(directory, self.number), dim=frames.shape[1])
        with shard.ark.open("wb") as stream:
            for index, utterance in enumerate(self.utterances):
                write_frames(stream, utterance, frames[self.frames_of(index)])
        return shard


def group_speakers(seconds: Mapping[str, float]) -> list[list[str]]:
    """Runs of speakers with about equal amounts of speech; an even number, to keep two cores busy."""
    speakers = sorted(seconds)
    amounts = np.array([seconds[speaker] for speaker in speakers]) + 1e-3
    count = max(_LEAST_SHARDS, 2 * math.ceil(amounts.sum() / _SHARD_SECONDS / 2))
    shard_of = ((np.cumsum(amounts) - amounts / 2) / amounts.sum() * count).astype(int)
    return [[speakers[i] for i in np.flatnonzero(shard_of == shard)] for shard in np.unique(shard_of)]


def write_index(step: Step, shards: Sequence[Shard]) -> None:
    """Completes the feature directory whose archives are already in the step's folder."""
    fields = ("number", "dim", "utterances", "speakers", "transcripts", "lengths")
    index = [{field: getattr(shard, field) for field in fields} for shard in shards]
    write_json(step.dir / _INDEX_NAME, "features", {"frame_seconds": shards[0].frame_seconds, "shards": index})
    lines = [
        f"{utterance} {step.out / shard.ark.name}:{offset}\n"
        for shard in shards
        for utterance, offset in zip(
            shard.utterances, matrix_offsets(shard.utterances, shard.lengths, shard.dim), strict=True
        )
    ]
    (step.dir / "feats.scp").write_text("".join(sorted(lines)), encoding="utf-8")


def read_shards(directory: Path) -> list[Shard]:
    index, folder = read_json(directory / _INDEX_NAME, "features"), directory.resolve()
    seconds = index.get("frame_seconds", KALDI_FRAME_SECONDS)
    return [Shard(ark=ark_path(folder, entry["number"]), frame_seconds=seconds, **entry) for entry in index["shards"]]


class FeatureReader:
    """Frames by utterance, for features whose shards need not be cut like another directory's. It holds one shard."""

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._places = {
            name: (shard, at) for shard in read_shards(directory) for at, name in enumerate(shard.utterances)
        }
        self._held: tuple[Shard, Array] | None = None

    def __getitem__(self, utterance: str) -> Array:
        if utterance not in self._places:
            raise UserError(
                f"{self._directory} has no features for {utterance}. Give those of the same data directory."
            )
        shard, at = self._places[utterance]
        if self._held is None or self._held[0] is not shard:
            self._held = shard, shard.load()
        return self._held[1][shard.frames_of(at)]


def _transform_shard(function: Callable[[Shard], Array], directory: Path, shard: Shard) -> Shard:
    return shard.saved(directory, function(shard))


def transform_shards(
    step: Step,
    shards: Sequence[Shard],
    function: Callable[[Shard], Array],
    directory: Path,
    label: str = "",
) -> list[Shard]:
    return list(step.map(partial(_transform_shard, function, directory.resolve()), shards, label))
