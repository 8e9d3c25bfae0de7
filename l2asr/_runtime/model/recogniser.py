"""A bundle at work: what is built from its parts, once, and shared by every recording."""

from functools import cached_property
from pathlib import Path

from l2asr._errors import file_error
from l2asr._kernels import announce_compiling
from l2asr._paths import READY_MODEL
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.decoding.search import Searcher
from l2asr._runtime.decoding.second_pass import LanguageModels, NBestPlan, Rescorer
from l2asr._runtime.diagnosis.diagnoser import Diagnoser
from l2asr._runtime.graphs.lexicon import Lang
from l2asr._runtime.model.bundle import Bundle, EncodedFeatures
from l2asr._runtime.model.canonical import CanonicalLexicon
from l2asr._runtime.model.cepstral_front_end import CepstralFrontEnd
from l2asr._runtime.model.encoder_front_end import DiagnosingFrontEnd, EncoderFrontEnd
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
    def scorer(self) -> Scorer:
        """Raises UserError if the model has none."""
        if not self.bundle.scorer:
            problem = "this model has no scorer: only a neural one has, and only from a corpus with experts' scores"
            raise file_error(self.bundle.origin, None, problem, "Use the ready model, or see docs/assessment.md")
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
        return self.front_end

    def check_scorer(self) -> None:
        _ = self.scorer

    @cached_property
    def searcher(self) -> Searcher:
        return Searcher(self.bundle.graph.value, self.bundle.search)

    @cached_property
    def nbest_plan(self) -> NBestPlan | None:
        if not (second_pass := self.bundle.second_pass):
            return None
        rescoring, general = second_pass.rescoring_lms, second_pass.general_lm
        return NBestPlan(
            second_pass.lists,
            LanguageModels(
                self.bundle.lm.value, rescoring.value if rescoring else None, general.value if general else None
            ),
            [Rescorer(second_pass.acoustic_model_name, self.acoustic, self.lang, second_pass.acoustic_scale)],
        )
