"""A saved GMM's front end: cepstra, normalised and adapted over a speaker's recordings together."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._formats.audio import MAX_UTTERANCE_SECONDS
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.decoding.adaptation import Adapter
from l2asr._runtime.decoding.search import Searcher
from l2asr._runtime.decoding.speech_mean import speech_shift
from l2asr._runtime.features.context import delta_matrix, splice_and_project
from l2asr._runtime.features.fmllr import apply_affine
from l2asr._runtime.features.mfcc import power_spectra
from l2asr._runtime.features.speaker_cepstra import normalised, speaker_cepstra
from l2asr._runtime.features.speech_span import speech_span
from l2asr._runtime.features.vtln import WarpModel
from l2asr._runtime.graphs.state_bigram import StateBigram
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.bundle import Bundle, CepstralFeatures
from l2asr._runtime.model.front_end import FrontEnd, Piece, RecordingFeatures, SpeakerFeatures
from l2asr._runtime.model.pauses import cut_at_pauses

# Where a speaker's recordings have more than this, on average, before and after their speech, the noise would
# skew the mean, the warp and the transform. All but a margin is then dropped, and the mean is judged on speech.
_ORDINARY_EDGE_SECONDS = 3.0
_MARGIN_SECONDS = 0.3
_MOST_SHIFT_PIECES = 30


class CepstralFrontEnd(FrontEnd):
    def __init__(self, features: CepstralFeatures, bundle: Bundle) -> None:
        self.features, self._bundle, self.mfcc = features, bundle, features.mfcc
        self.sample_rate = self.mfcc.sample_rate

    @property
    def warps(self) -> WarpModel | None:
        return self.features.warps.value if self.features.warps else None

    @cached_property
    def projection(self) -> Array:
        return self.features.projection.value if self.features.projection else delta_matrix(self.mfcc.cepstra)

    @property
    def gmm(self) -> GmmModel:
        """The system's own model."""
        model = self._bundle.acoustic.value
        assert isinstance(model, GmmModel)
        return model

    @cached_property
    def adapter(self) -> Adapter | None:
        if not (adaptation := self.features.adaptation):
            return None
        return Adapter(
            adaptation.model.value if adaptation.model else self.gmm,
            adaptation.unadapted.value,
            adaptation.fmllr,
            adaptation.search,
            adaptation.wordless_passes,
            adaptation.lattice_passes,
        )

    @cached_property
    def _adaptation_searcher(self) -> Searcher:
        adaptation = self.features.adaptation
        assert adaptation
        return Searcher((adaptation.graph or self._bundle.graph).value, adaptation.search)

    def _spectra(self, source: Source, cut: bool, most_seconds: float) -> tuple[RecordingFeatures, slice | None]:
        """Pieces of power spectra; and, for a recording that stays whole, the frames of its speech."""
        (recording, samples), frame_seconds = self.read(source, most_seconds), self.mfcc.frame_seconds
        shift, width = int(self.sample_rate * frame_seconds), self.sample_rate * self.mfcc.frame_length_ms // 1000
        if len(samples) < width:
            return recording, None
        # A minute at a time: an hour's overlapping windows would take gigabytes.
        block = round(60 / frame_seconds) * shift
        spectra = np.concatenate(
            [power_spectra(samples[at : at + block - shift + width], self.mfcc) for at in range(0, len(samples), block)]
        )
        if cut and len(spectra) > round(self._bundle.longest_whole_seconds / frame_seconds):
            spans = cut_at_pauses(spectra[:, -1], frame_seconds)
            recording.pieces = [
                Piece(f"{source.id}-{span.start:07d}", span.start * frame_seconds, spectra[span]) for span in spans
            ]
            return recording, None
        recording.pieces, speech = [Piece(source.id, 0, spectra)], speech_span(samples, self.sample_rate, 0)
        return recording, slice(speech.start // shift, min(speech.stop // shift, len(spectra)))

    def _without_long_edges(self, whole: list[tuple[RecordingFeatures, slice]]) -> bool:
        """Whether it had to cut any."""
        seconds = self.mfcc.frame_seconds
        edges = [len(recording.pieces[0].frames) - (speech.stop - speech.start) for recording, speech in whole]
        if sum(edges) * seconds <= _ORDINARY_EDGE_SECONDS * len(whole):
            return False
        for recording, speech in whole:
            (piece,), margin = recording.pieces, round(_MARGIN_SECONDS / seconds)
            first = max(speech.start - margin, 0)
            recording.pieces = [
                replace(piece, start=first * seconds, frames=piece.frames[first : speech.stop + margin])
            ]

        return True

    @cached_property
    def _unadapted_model(self) -> tuple[GmmModel, StateBigram]:
        """The model of frames that have not been adapted."""
        if self.adapter:
            return self.adapter.unadapted, self._adaptation_searcher.graph.bigram
        return self.gmm, self._bundle.graph.value.bigram

    def _speech_shift(self, utterances: list[Array]) -> Array:
        directions = self.projection.reshape(len(self.projection), -1, self.mfcc.cepstra).sum(axis=1)
        return speech_shift(*self._unadapted_model, utterances[:_MOST_SHIFT_PIECES], directions)

    def speaker_features(
        self, sources: Sequence[Source], cut: bool = True, most_seconds: float = MAX_UTTERANCE_SECONDS
    ) -> SpeakerFeatures:
        found = [self._spectra(source, cut, most_seconds) for source in sources]
        was_noisy = self._without_long_edges([(recording, speech) for recording, speech in found if speech])
        speaker = SpeakerFeatures([recording for recording, _ in found])
        if not (pieces := speaker.pieces):
            return speaker
        matrices, speaker.warp = speaker_cepstra([piece.frames for piece in pieces], self.mfcc, self.warps)
        if (normalisation := self.features.speaker_normalisation) != "none":
            matrices = normalised(matrices, normalisation == "variance")
        offsets = offsets_of([len(matrix) for matrix in matrices])
        frames = splice_and_project(np.concatenate(matrices), offsets, self.projection)
        if normalisation != "none" and was_noisy:
            frames += self._speech_shift(np.split(frames, offsets[1:-1]))
        if self.adapter:
            utterances = dict(zip((piece.name for piece in pieces), np.split(frames, offsets[1:-1]), strict=True))
            speaker.transform = self.adapter.transform(self._adaptation_searcher, utterances)
            frames = apply_affine(speaker.transform, frames)
        for piece, piece_frames in zip(pieces, np.split(frames, offsets[1:-1]), strict=True):
            piece.frames = piece_frames
        return speaker
