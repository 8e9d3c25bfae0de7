"""From one speaker's recordings to the frames that the acoustic model reads, just as in a run."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._features.context import splice_and_project
from l2asr._features.extraction import normalised, speaker_cepstra
from l2asr._features.fmllr import apply_affine
from l2asr._features.mfcc import power_spectra
from l2asr._formats.audio import UnusableAudio
from l2asr._jobs.local import working_on
from l2asr._model.inputs import Source
from l2asr._model.pauses import cut_at_pauses
from l2asr._model.saved_model import SavedModel

_SILENT_RANGE = 8  # on the 16-bit scale, as in a run's check of the data


@dataclass
class Piece:
    """What is decoded as one utterance."""

    name: str
    start: float  # seconds into the recording
    frames: Array  # [frames, dimension]


@dataclass
class RecordingFeatures:
    source: Source
    seconds: float = 0.0
    problem: str | None = None
    pieces: list[Piece] = field(default_factory=list)


@dataclass
class Speaker:
    recordings: list[RecordingFeatures]
    warp: float = 1.0
    transform: Array | None = None

    @property
    def pieces(self) -> list[Piece]:
        return [piece for recording in self.recordings for piece in recording.pieces]


def _spectra(saved: SavedModel, source: Source, cut: bool) -> RecordingFeatures:
    working_on(source.id)
    try:
        samples, rate, cut_short = source.read(saved.mfcc.sample_rate)
    except UnusableAudio as error:
        return RecordingFeatures(source, problem=str(error))
    recording = RecordingFeatures(source, len(samples) / rate)
    if cut_short:
        recording.problem = f"{source.audio}: the recording is cut short. Only what is there was read."
    frame_seconds = saved.mfcc.frame_seconds
    shift, width = int(rate * frame_seconds), rate * saved.mfcc.frame_length_ms // 1000
    if len(samples) < width or np.ptp(samples) <= _SILENT_RANGE:
        return recording
    # A minute at a time: an hour's overlapping windows would take gigabytes.
    block = round(60 / frame_seconds) * shift
    spectra = np.concatenate(
        [power_spectra(samples[at : at + block - shift + width], saved.mfcc) for at in range(0, len(samples), block)]
    )
    if not cut or len(spectra) <= round(saved.front_end["longest_whole_seconds"] / frame_seconds):
        recording.pieces = [Piece(source.id, 0, spectra)]
    else:
        spans = cut_at_pauses(spectra[:, -1], frame_seconds)
        recording.pieces = [
            Piece(f"{source.id}-{span.start:07d}", span.start * frame_seconds, spectra[span]) for span in spans
        ]
    return recording


def speaker_features(saved: SavedModel, sources: Sequence[Source], cut: bool = True) -> Speaker:
    """The warp, the mean and the fMLLR transform are each estimated from all the recordings together."""
    speaker = Speaker([_spectra(saved, source, cut) for source in sources])
    if not (pieces := speaker.pieces):
        return speaker
    matrices, speaker.warp = speaker_cepstra([piece.frames for piece in pieces], saved.mfcc, saved.warps)
    if (normalisation := saved.front_end["speaker_normalisation"]) != "none":
        matrices = normalised(matrices, normalisation == "variance")
    offsets = offsets_of([len(matrix) for matrix in matrices])
    frames = splice_and_project(np.concatenate(matrices), offsets, saved.projection)
    if saved.adapter:
        utterances = {piece.name: own for piece, own in zip(pieces, np.split(frames, offsets[1:-1]), strict=True)}
        speaker.transform = saved.adapter.transform(saved.adaptation_searcher, utterances)
        frames = apply_affine(speaker.transform, frames)
    for piece, own in zip(pieces, np.split(frames, offsets[1:-1]), strict=True):
        piece.frames = own
    return speaker
