"""A saved network's front end. Each recording is encoded alone, since nothing adapts to the speaker."""

from collections.abc import Sequence

import numpy as np

from l2asr._arrays import Array
from l2asr._runtime.features.encoded_speech import encode_speech
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.bundle import EncodedFeatures
from l2asr._runtime.model.front_end import FrontEnd, Piece, RecordingFeatures, SpeakerFeatures
from l2asr._runtime.model.pauses import cut_at_pauses, joined_over_short_pauses

_BLOCKS_A_SECOND = 100


class EncoderFrontEnd(FrontEnd):
    def __init__(self, features: EncodedFeatures, longest_whole_seconds: float) -> None:
        features.encoder.check()
        self._features, self._longest_whole_seconds = features, longest_whole_seconds
        self.sample_rate = features.encoder.sample_rate

    def _spans(self, samples: Array) -> list[slice]:
        size = self.sample_rate // _BLOCKS_A_SECOND
        blocks, seconds = samples[: len(samples) // size * size].reshape(-1, size), size / self.sample_rate
        energy = np.concatenate([size * chunk.var(axis=1) for chunk in np.array_split(blocks, len(blocks) // 6000 + 1)])
        spans = joined_over_short_pauses(cut_at_pauses(energy, seconds), seconds)
        return [slice(span.start * size, span.stop * size) for span in spans]

    def _encoded(self, source: Source, cut: bool) -> RecordingFeatures:
        (recording, samples), rate = self.read(source), self.sample_rate
        is_long = cut and len(samples) > self._longest_whole_seconds * rate
        for span in self._spans(samples) if is_long else [slice(0, len(samples))]:
            frames, start = encode_speech(self._features.encoder.load(), samples[span], self._features.margin_seconds)
            if len(frames):
                name = f"{source.id}-{span.start * _BLOCKS_A_SECOND // rate:07d}" if is_long else source.id
                recording.pieces.append(Piece(name, span.start / rate + start, frames))
        return recording

    def speaker_features(self, sources: Sequence[Source], cut: bool = True) -> SpeakerFeatures:
        return SpeakerFeatures([self._encoded(source, cut) for source in sources])
