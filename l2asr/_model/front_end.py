"""From one speaker's recordings to the frames that the acoustic model reads, just as in a run."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._features.context import splice_and_project
from l2asr._features.extraction import normalised, speaker_cepstra
from l2asr._features.fmllr import apply_affine
from l2asr._features.mfcc import FRAME_SECONDS, power_spectra
from l2asr._formats.audio import UnusableAudio
from l2asr._jobs.local import working_on
from l2asr._model.inputs import Source
from l2asr._model.parts import Parts
from l2asr._model.pauses import cut_at_pauses

_SILENT_RANGE = 8  # on the 16-bit scale, as in a run's check of the data


@dataclass
class Piece:
    """What is decoded as one utterance."""

    name: str
    first_frame: int
    frames: Array


@dataclass
class Heard:
    source: Source
    seconds: float = 0.0
    problem: str | None = None
    pieces: list[Piece] = field(default_factory=list)


@dataclass
class Speaker:
    recordings: list[Heard]
    warp: float = 1.0
    transform: Array | None = None

    @property
    def pieces(self) -> list[Piece]:
        return [piece for heard in self.recordings for piece in heard.pieces]


def _spectra(parts: Parts, source: Source, cut: bool) -> Heard:
    working_on(source.id)
    try:
        samples, rate, cut_short = source.read(parts.mfcc.sample_rate)
    except UnusableAudio as error:
        return Heard(source, problem=str(error))
    heard = Heard(source, len(samples) / rate)
    if cut_short:
        heard.problem = f"{source.audio}: the recording is cut short. Only what is there was read."
    shift, width = int(rate * FRAME_SECONDS), rate * parts.mfcc.frame_length_ms // 1000
    if len(samples) < width or np.ptp(samples) <= _SILENT_RANGE:
        return heard
    # A minute at a time: an hour's overlapping windows would take gigabytes.
    block = 6000 * shift
    spectra = np.concatenate(
        [power_spectra(samples[at : at + block - shift + width], parts.mfcc) for at in range(0, len(samples), block)]
    )
    if not cut or len(spectra) <= round(parts.front_end["longest_whole_seconds"] / FRAME_SECONDS):
        heard.pieces = [Piece(source.id, 0, spectra)]
    else:
        spans = cut_at_pauses(spectra[:, -1])
        heard.pieces = [Piece(f"{source.id}-{span.start:07d}", span.start, spectra[span]) for span in spans]
    return heard


def hear_speaker(parts: Parts, sources: Sequence[Source], cut: bool = True) -> Speaker:
    """The warp, the mean and the fMLLR transform are each estimated from all the recordings together."""
    speaker = Speaker([_spectra(parts, source, cut) for source in sources])
    if not (pieces := speaker.pieces):
        return speaker
    matrices, speaker.warp = speaker_cepstra([piece.frames for piece in pieces], parts.mfcc, parts.warps)
    if (normalisation := parts.front_end["speaker_normalisation"]) != "none":
        matrices = normalised(matrices, normalisation == "variance")
    offsets = offsets_of([len(matrix) for matrix in matrices])
    frames = splice_and_project(np.concatenate(matrices), offsets, parts.projection)
    if parts.adapter:
        utterances = {piece.name: own for piece, own in zip(pieces, np.split(frames, offsets[1:-1]), strict=True)}
        speaker.transform = parts.adapter.transform(parts.adaptation_searcher, utterances)
        frames = apply_affine(speaker.transform, frames)
    for piece, own in zip(pieces, np.split(frames, offsets[1:-1]), strict=True):
        piece.frames = own
    return speaker
