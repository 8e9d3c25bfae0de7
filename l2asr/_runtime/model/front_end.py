"""From one speaker's recordings to the frames that the acoustic model reads, just as in a run."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.audio import MAX_UTTERANCE_SECONDS, Sound, TooLong, UnusableAudio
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
    is_too_long: bool = False  # it was not read, and lasts for at least `seconds`
    is_blank: bool = False  # it has no samples, or no sound that a microphone would give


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
    def speaker_features(
        self, sources: Sequence[Source], cut: bool = True, most_seconds: float = MAX_UTTERANCE_SECONDS
    ) -> SpeakerFeatures:
        """With `cut`, a long recording is divided at its pauses. One of over `most_seconds` is not read."""

    def read(self, source: Source, most_seconds: float) -> tuple[RecordingFeatures, Array]:
        """The recording, still without pieces, and its samples: none if it is unreadable, too long or blank."""
        working_on(source.id)
        try:
            samples, rate, cut_short = source.read(self.sample_rate, most_seconds)
        except UnusableAudio as error:
            return RecordingFeatures(source, problem=str(error)), np.zeros(0, np.float32)
        except TooLong as error:
            return RecordingFeatures(source, error.seconds, is_too_long=True), np.zeros(0, np.float32)
        is_blank, problem = is_without_sound(samples), cut_short_problem(source) if cut_short else None
        recording = RecordingFeatures(source, len(samples) / rate, problem, is_blank=is_blank)
        return recording, samples[:0] if is_blank else samples

    def source_of(self, samples: Array, whole: Source, number: int) -> Source:
        """A part of a recording, which has been read at this front end's rate."""
        return Source(f"{whole.id}-{number}", whole.speaker, Sound(samples, self.sample_rate, False))


def is_without_sound(samples: Array) -> bool:
    return not len(samples) or bool(np.ptp(samples) <= _SILENT_RANGE)


def cut_short_problem(source: Source) -> str:
    return f"{source.place}: the recording is cut short. Only what is there was read."
