"""A bundle at work: what is built from its parts, once, and shared by every recording."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from l2asr._errors import file_error
from l2asr._kernels import announce_compiling
from l2asr._paths import READY_MODEL
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.decoding.decoder_kinds import DecoderKind
from l2asr._runtime.decoding.search import Searcher
from l2asr._runtime.decoding.second_pass import LanguageModels, NBestPlan, Rescorer
from l2asr._runtime.diagnosis.diagnoser import Diagnoser
from l2asr._runtime.graphs.lexicon import Lang
from l2asr._runtime.model.bundle import Bundle, EncodedFeatures
from l2asr._runtime.model.canonical import CanonicalLexicon
from l2asr._runtime.model.cepstral_front_end import CepstralFrontEnd
from l2asr._runtime.model.encoder_front_end import DiagnosingFrontEnd, EncoderFrontEnd, WideFrontEnd
from l2asr._runtime.model.front_end import FrontEnd
from l2asr._runtime.model.storage import load_bundle
from l2asr._runtime.scorer.listeners import Listeners
from l2asr._runtime.scorer.scorer import Scorer


class Recogniser:
    def __init__(self, bundle: Bundle) -> None:
        announce_compiling()
        self.bundle, features = bundle, bundle.features
        self.front_end: FrontEnd = (
            EncoderFrontEnd(features, bundle.longest_whole_seconds)
            if isinstance(features, EncodedFeatures)
            else CepstralFrontEnd(features, bundle)
        )

    @classmethod
    def open(cls, directory: Path | None) -> "Recogniser":
        """With no directory, the ready model."""
        return cls(load_bundle(READY_MODEL if directory is None else directory))

    @property
    def acoustic(self) -> AcousticModel:
        return self.bundle.acoustic.value

    @property
    def lang(self) -> Lang:
        return self.bundle.lang.value

    @cached_property
    def canonical(self) -> CanonicalLexicon:
        rows = self.bundle.canonical
        return CanonicalLexicon(self.lang.dictionary, rows.value if rows else None)

    @property
    def adapts_to_speakers(self) -> bool:
        """Whether a recording's words depend on its speaker's other recordings: on their voice, set or topics."""
        second_pass, sets = self.bundle.second_pass, self.bundle.several_sets
        by_topics, by_set = second_pass and second_pass.rescoring_lms, sets and sets.choice == "speaker"
        return isinstance(self.front_end, CepstralFrontEnd) or bool(by_topics or by_set)

    @property
    def borrows_a_scorer(self) -> bool:
        return not self.bundle.scorer and self.canonical.english

    @cached_property
    def assessor(self) -> "Recogniser":
        """The one that scores pronunciation for this one. Raises UserError if there is none."""
        if self.borrows_a_scorer:
            return Recogniser.open(None)
        _ = self.scorer
        return self

    @property
    def scorer(self) -> Scorer:
        """Raises UserError if the model has none."""
        if not self.bundle.scorer:
            problem = "this model has no scorer, and only an English one can borrow the ready model's"
            remedy = "Train a neural one on a corpus with experts' scores; see docs/assessment.md"
            raise file_error(self.bundle.origin, None, problem, remedy)
        return self.bundle.scorer.value

    @property
    def diagnoser(self) -> Diagnoser | None:
        return self.bundle.diagnoser.value if self.bundle.diagnoser and self.bundle.scorer else None

    @cached_property
    def listeners(self) -> Listeners:
        """Rounding pays for much of the diagnoser's time. A model with none keeps the very scores that it had."""
        return self.scorer.listeners.rounded() if self.diagnoser else self.scorer.listeners

    @cached_property
    def assessing_front_end(self) -> FrontEnd:
        """Its pieces have all that `assess` needs. Transcription is spared the diagnoser's part."""
        if (diagnoser := self.diagnoser) and isinstance(features := self.bundle.features, EncodedFeatures):
            return DiagnosingFrontEnd(features, self.bundle.longest_whole_seconds, diagnoser.layers)
        return self.punctuating_front_end

    @cached_property
    def punctuating_front_end(self) -> FrontEnd:
        """Its pieces have the untuned frames too. It shares its encoder with the diagnoser."""
        if isinstance(features := self.bundle.features, EncodedFeatures) and features.encoder.adapters:
            layers = self.diagnoser.layers if self.diagnoser else ()
            return WideFrontEnd(features, self.bundle.longest_whole_seconds, layers)
        return self.front_end

    @property
    def decoder_kind(self) -> DecoderKind | None:
        second_pass, features = self.bundle.second_pass, self.bundle.features
        kind = second_pass.lists.decoder if second_pass else None
        return kind.after(features.encoder) if kind and isinstance(features, EncodedFeatures) else kind

    @cached_property
    def searcher(self) -> Searcher:
        return Searcher(self.bundle.graph.value, self.bundle.search)

    @cached_property
    def nbest_plan(self) -> NBestPlan | None:
        if not (second_pass := self.bundle.second_pass):
            return None
        parts = second_pass.rescoring_lms, second_pass.general_lm, self.bundle.additions
        later_models: list[Any] = [part and part.value for part in parts]
        return NBestPlan(
            replace(second_pass.lists, decoder=self.decoder_kind),
            LanguageModels(self.bundle.lm.value, *later_models),
            [Rescorer(second_pass.acoustic_model_name, self.acoustic, self.lang, second_pass.acoustic_scale)],
        )
