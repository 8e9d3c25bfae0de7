"""A model directory, checked, whose parts are read as they are needed."""

from functools import cache, cached_property
from pathlib import Path

from l2asr._errors import file_error
from l2asr._paths import READY_MODEL
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.decoding.graph import read_graph
from l2asr._runtime.decoding.search import Searcher
from l2asr._runtime.decoding.second_pass import NBestPlan, Rescorer, language_models
from l2asr._runtime.graphs.lexicon import Lang, load_lang
from l2asr._runtime.model import manifest
from l2asr._runtime.model.canonical import CanonicalLexicon
from l2asr._runtime.model.cepstral_front_end import CepstralFrontEnd
from l2asr._runtime.model.encoder_front_end import EncoderFrontEnd
from l2asr._runtime.scorer.scorer import SCORER_NAME, Scorer


class Recogniser:
    def __init__(self, directory: Path | None) -> None:
        """With no directory, the ready model."""
        directory = READY_MODEL if directory is None else directory
        self.manifest = manifest.read_manifest(directory)
        self.directory = directory.resolve()
        front_end = EncoderFrontEnd if "encoder" in self.manifest["front_end"] else CepstralFrontEnd
        self.front_end = front_end(self.directory, self.manifest)
        self.search = manifest.search_options(self.manifest["search"])

    @cached_property
    def acoustic(self) -> AcousticModel:
        return read_model(self.directory / manifest.ACOUSTIC_MODEL)

    @cached_property
    def lang(self) -> Lang:
        return load_lang(self.directory / manifest.LANG)

    @cached_property
    def canonical(self) -> CanonicalLexicon:
        rewritten = manifest.CANONICAL_LEXICON in self.manifest["files"]
        path = self.directory / manifest.CANONICAL_LEXICON if rewritten else None
        return CanonicalLexicon(self.lang.dictionary, path)

    @property
    def has_scorer(self) -> bool:
        return SCORER_NAME in self.manifest["files"]

    def check_scorer(self) -> None:
        if not self.has_scorer:
            problem = "this model has no scorer: only a neural one has, and only from a corpus with experts' scores"
            raise file_error(self.directory, None, problem, "Use the ready model, or see docs/assessment.md")

    @cached_property
    def scorer(self) -> Scorer:
        self.check_scorer()
        return Scorer.read(self.directory)

    @cached_property
    def searcher(self) -> Searcher:
        return Searcher(read_graph(self.directory / manifest.GRAPH), self.search)

    @cached_property
    def second_pass(self) -> NBestPlan | None:
        if not (options := self.manifest["second_pass"]):
            return None
        language_models.cache_clear()  # it goes by the path, where an earlier model may have been
        scale = options.get("acoustic_scale", 1 / options["lm_weight"])
        return NBestPlan(
            lm=self.directory / manifest.LANGUAGE_MODEL,
            rescorers=[Rescorer(options["acoustic_model_name"], self.acoustic, self.directory / manifest.LANG, scale)],
            rescoring_lms=self.directory / manifest.RESCORING if options["rescoring_lms"] else None,
            size=options["sentences"],
            candidates=options["candidates"],
            lm_weight=options["lm_weight"],
            word_penalty=options["word_penalty"],
            general_lm=self.directory / manifest.GENERAL_LM if options.get("general_lm") else None,
            decoder=options.get("decoder", False),
            decoder_hypotheses=options.get("decoder_hypotheses", 0),
        )


model_of_job = cache(Recogniser)  # a job is handed the path, and opens the model once
