"""The second pass as a step: over a feature directory's shards, with its lists written out."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from l2asr._arrays import Array
from l2asr._errors import UserError
from l2asr._formats.arpa import read_arpa
from l2asr._recipe.decoding.decode import lattice_path
from l2asr._recipe.features.encoding import encoder_of
from l2asr._recipe.shards import FeatureReader, Shard, read_shards
from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.decoding.decoder_kinds import restored_decoder
from l2asr._runtime.decoding.graph import WordLabels
from l2asr._runtime.decoding.lattice import read_lattices
from l2asr._runtime.decoding.nbest import NBest, write_nbest
from l2asr._runtime.decoding.second_pass import (
    LanguageModels,
    ListOptions,
    NBestPlan,
    Rescorer,
    SentenceScorer,
    scored_lists,
    stored_list_options,
)
from l2asr._runtime.graphs.lexicon import load_lang
from l2asr._runtime.lm.general import GeneralModel
from l2asr._runtime.lm.rescoring import RescoringModels
from l2asr._settings import Settings


class ModelSource(NamedTuple):
    """Where a rescorer is, as the step was given it."""

    model: Path
    lang: Path
    feats: Path
    scale: float

    def check(self) -> None:
        model = read_model(self.model)
        model.check_phones(load_lang(self.lang))
        read_shards(self.feats)[0].check_fits(model)

    def read(self) -> Rescorer:
        return Rescorer(self.model.name, read_model(self.model), load_lang(self.lang), self.scale, self.feats.resolve())

    def described(self) -> dict[str, Any]:
        return {name: str(value) if isinstance(value, Path) else value for name, value in self._asdict().items()}


def model_sources(
    models: Sequence[Path], langs: Sequence[Path], feats: Sequence[Path], lm_weights: Sequence[float]
) -> list[ModelSource]:
    if not models or len(models) != len(langs):
        raise UserError("the sentences need acoustic scores. Give one --model or more, and a --lang for each.")
    if len(feats) != len(models) or len(lm_weights) != len(models):
        raise UserError("--model-feats and --model-sections go with the models in order. Give one for each, or none.")
    return list(map(ModelSource, models, langs, feats, [1 / weight for weight in lm_weights]))


def section_lm_weight(settings: Settings, section: str) -> float:
    if f"{section}.lm_weight" not in settings.values:
        raise UserError(f"the settings have no {section}.lm_weight. Name a model's section, such as sat.")
    return settings[f"{section}.lm_weight"]


def _list_options(settings: Settings, section: str, feats: Path, stronger: bool) -> ListOptions:
    weights = section_lm_weight(settings, section), settings["decode.word_penalty"]
    if section != "neural":
        size = settings["best.size" if stronger else "multi.nbest"]
        return ListOptions(size, settings["best.candidates"] if stronger else 0, *weights)
    options = ListOptions(settings["neural.size"], settings["neural.candidates"] if stronger else 0, *weights)
    if (encoder := encoder_of(feats)) and encoder.decoder and settings["neural.decoder"]:
        decoder = restored_decoder(encoder.decoder, feats)
        decoder = decoder and decoder.after(encoder)
        return replace(options, decoder=decoder, decoder_hypotheses=settings["neural.decoder_hypotheses"])
    return options


@functools.lru_cache(maxsize=1)
def _language_models(lm: Path, rescoring: Path | None, general: Path | None) -> LanguageModels:
    return LanguageModels(
        read_arpa(lm / "lm.arpa", "utf-8"),
        RescoringModels.load(rescoring) if rescoring else None,
        GeneralModel.read(general) if general else None,
    )


class _PlanSource(NamedTuple):
    """Jobs are handed paths, and read the language models once each."""

    options: ListOptions
    lm: Path
    rescoring_lms: Path | None
    general_lm: Path | None
    models: Sequence[ModelSource]
    scorers: Mapping[str, SentenceScorer]

    def read(self) -> NBestPlan:
        language_models = _language_models(self.lm, self.rescoring_lms, self.general_lm)
        return NBestPlan(self.options, language_models, [source.read() for source in self.models], self.scorers)


def _write_shard_nbest(source: _PlanSource, decoded: Path, out: Path, shard: Shard) -> None:
    plan = source.read()
    vocabulary, lattices = WordLabels.read(decoded), read_lattices(lattice_path(decoded, shard))
    reader, found = functools.cache(FeatureReader), dict[str, NBest]()

    def frames_of(utterance: str, feats: Path | None) -> Array:
        return reader(feats or shard.ark.parent)[utterance]

    for _, numbers, _ in shard.by_speaker():
        speaker_lattices = {shard.utterances[number]: lattices[shard.utterances[number]] for number in numbers}
        found.update(scored_lists(plan, vocabulary, speaker_lattices, frames_of))
    write_nbest(out / f"nbest.{shard.number}.npz", found)


def make_nbest(
    step: Step,
    feats: Path,
    decoded: Path,
    lm: Path,
    *,
    section: str,
    models: Sequence[ModelSource],
    rescoring_lms: Path | None,
    general_lm: Path | None,
    scorers: Mapping[str, SentenceScorer],
) -> None:
    """`feats`, `lm` and the settings' `section` are those that the lattices were made with."""
    options = _list_options(step.settings, section, feats, stronger=bool(rescoring_lms or general_lm))
    for source in models:
        source.check()
    step.adds(
        Role.NBEST, models={source.model.name: source.described() for source in models}, **stored_list_options(options)
    )
    if options.decoder:
        step.pretrained.add(options.decoder.pretrained)
    lms = lm.resolve(), rescoring_lms and rescoring_lms.resolve(), general_lm and general_lm.resolve()
    plan = _PlanSource(options, *lms, models, scorers)
    job = functools.partial(_write_shard_nbest, plan, decoded.resolve(), step.dir.resolve())
    list(step.map(job, read_shards(feats), "rescoring"))
