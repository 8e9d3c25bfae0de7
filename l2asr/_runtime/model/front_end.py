"""From one speaker's recordings to the frames that the acoustic model reads, just as in a run."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.audio import UnusableAudio
from l2asr._jobs.local import working_on
from l2asr._runtime.features.loudness import Loudness
from l2asr._runtime.inputs.sources import Source

_SILENT_RANGE = 8  # on the 16-bit scale, as in a run's check of the data


@dataclass
class Piece:
    """What is decoded as one utterance."""

    name: str
    start: float  # seconds into the recording
    frames: Array  # [frames, dimension]
    lower_frames: Array | None = None  # the encoder's lower layers, for the diagnoser
    sounding: Array | None = None  # by frame: whether it is louder than the recording's quiet
    voice_db: Array | None = None  # by frame: the level of the voice's band, relative to loud speech
    before_tuning: Array | None = None  # where `frames` are a tuned encoder's

    @property
    def untuned_frames(self) -> Array:
        """The scorer's and punctuation's. Tuning teaches an encoder to pass over an accent, which scores must not."""
        return self.frames if self.before_tuning is None else self.before_tuning

    def with_loudness(self, loudness: Loudness, measured_from: float, frame_seconds: float) -> "Piece":
        """`measured_from` is the time in the recording of the first sample that was measured."""
        middles = self.start - measured_from + (np.arange(len(self.frames)) + 0.5) * frame_seconds
        sounding, voice_db = loudness.at(middles)
        return replace(self, sounding=sounding, voice_db=voice_db)


@dataclass
class RecordingFeatures:
    source: Source
    seconds: float = 0.0
    problem: str | None = None
    pieces: list[Piece] = field(default_factory=list)
    samples: Array | None = None  # kept only by an encoder's front end, when it is told not to cut


@dataclass
class SpeakerFeatures:
    recordings: list[RecordingFeatures]
    warp: float = 1.0
    transform: Array | None = None

    @property
    def pieces(self) -> list[Piece]:
        return [piece for recording in self.recordings for piece in recording.pieces]


class FrontEnd(ABC):
    sample_rate: int

    @abstractmethod
    def speaker_features(self, sources: Sequence[Source], cut: bool = True) -> SpeakerFeatures:
        """With `cut`, a long recording is divided at its pauses."""

    def read(self, source: Source) -> tuple[RecordingFeatures, Array]:
        """The recording, still without pieces, and its samples: none if it is unreadable or silent."""
        working_on(source.id)
        try:
            samples, rate, cut_short = source.read(self.sample_rate)
        except UnusableAudio as error:
            return RecordingFeatures(source, problem=str(error)), np.zeros(0, np.float32)
        problem = f"{source.audio}: the recording is cut short. Only what is there was read." if cut_short else None
        is_silent = not len(samples) or np.ptp(samples) <= _SILENT_RANGE
        return RecordingFeatures(source, len(samples) / rate, problem), samples[:0] if is_silent else samples
