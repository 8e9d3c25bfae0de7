"""A saved network's front end. Each recording is encoded alone, since nothing adapts to the speaker."""

from collections.abc import Sequence

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.audio import MAX_UTTERANCE_SECONDS
from l2asr._runtime.features.encoded_speech import encode_speech
from l2asr._runtime.features.loudness import measure_loudness
from l2asr._runtime.features.quiet_edges import with_quiet_edges
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.bundle import EncodedFeatures
from l2asr._runtime.model.front_end import FrontEnd, Piece, RecordingFeatures, SpeakerFeatures
from l2asr._runtime.model.pauses import FRAMES_A_SECOND, cut_at_pauses, frame_energies, joined_over_short_pauses
from l2asr._runtime.pretrained.encoder_kinds import MoonshineSpec
from l2asr._runtime.pretrained.moonshine_encoder import WIDTH


class EncoderFrontEnd(FrontEnd):
    def __init__(self, features: EncodedFeatures, longest_whole_seconds: float) -> None:
        features.encoder.check()
        self._features, self._longest_whole_seconds = features, longest_whole_seconds
        self.sample_rate = features.encoder.sample_rate

    @property
    def _frame_seconds(self) -> float:
        return self._features.encoder.load().frame_seconds

    def _spans(self, samples: Array) -> list[slice]:
        size = self.sample_rate // FRAMES_A_SECOND
        energy, seconds = frame_energies(samples, self.sample_rate), size / self.sample_rate
        spans = joined_over_short_pauses(cut_at_pauses(energy, seconds), seconds)
        return [slice(span.start * size, span.stop * size) for span in spans]

    def _piece(self, name: str, start: float, samples: Array) -> Piece:
        frames, delay = encode_speech(self._features.encoder.load(), samples, self._features.margin_seconds)
        return Piece(name, start + delay, frames)

    def _encoded(self, source: Source, cut: bool, most_seconds: float) -> RecordingFeatures:
        (recording, samples), rate = self.read(source, most_seconds), self.sample_rate
        recording.samples = None if cut else samples
        if not len(samples):
            return recording
        is_long = cut and len(samples) > self._longest_whole_seconds * rate
        for span in self._spans(samples) if is_long else [slice(0, len(samples))]:
            name = f"{source.id}-{span.start * FRAMES_A_SECOND // rate:07d}" if is_long else source.id
            if len((piece := self._piece(name, span.start / rate, samples[span])).frames):
                loudness = measure_loudness(samples[span], rate)
                recording.pieces.append(piece.with_loudness(loudness, span.start / rate, self._frame_seconds))
        return recording

    def speaker_features(
        self, sources: Sequence[Source], cut: bool = True, most_seconds: float = MAX_UTTERANCE_SECONDS
    ) -> SpeakerFeatures:
        return SpeakerFeatures([self._encoded(source, cut, most_seconds) for source in sources])


class WideFrontEnd(EncoderFrontEnd):
    """Keeps Moonshine's `lower_layers` too, and a tuned encoder's untuned frames, all from one pass."""

    def __init__(self, features: EncodedFeatures, longest_whole_seconds: float, lower_layers: Sequence[int]) -> None:
        super().__init__(features, longest_whole_seconds)
        encoder = features.encoder
        assert isinstance(encoder, MoonshineSpec)
        layers = sorted({*encoder.inner_layers, *lower_layers})
        self._encoder, inner_blocks = encoder.widened(layers), [*map(layers.index, encoder.inner_layers)]
        self._blocks = (
            [*inner_blocks, len(layers) + bool(encoder.adapters)],
            [*map(layers.index, lower_layers)],
            [*inner_blocks, len(layers)] * bool(encoder.adapters),
        )

    @property
    def _frame_seconds(self) -> float:
        return self._encoder.load().frame_seconds  # the usual encoder need not load

    def _piece(self, name: str, start: float, samples: Array) -> Piece:
        frames, delay = encode_speech(self._encoder.load(), samples, self._features.margin_seconds)
        usual, lower, untuned = (
            np.hstack([frames[:, block * WIDTH : (block + 1) * WIDTH] for block in blocks]) if blocks else None
            for blocks in self._blocks
        )
        assert usual is not None
        return Piece(name, start + delay, usual, lower, before_tuning=untuned)


class DiagnosingFrontEnd(WideFrontEnd):
    """A piece may start before its recording does."""

    def _piece(self, name: str, start: float, samples: Array) -> Piece:
        samples, added_seconds = with_quiet_edges(samples, self.sample_rate)
        return super()._piece(name, start - added_seconds, samples)
