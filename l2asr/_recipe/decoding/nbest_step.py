"""The second pass as a step: over a feature directory's shards, with its lists written out."""

import functools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from l2asr._arrays import Array
from l2asr._errors import UserError
from l2asr._recipe.decoding.decode import lattice_path
from l2asr._recipe.features.encoding import encoder_of
from l2asr._recipe.shards import FeatureReader, Shard, read_shards
from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.decoding.graph import WordLabels
from l2asr._runtime.decoding.lattice import read_lattices
from l2asr._runtime.decoding.nbest import NBest, write_nbest
from l2asr._runtime.decoding.second_pass import NBestPlan, Rescorer, SentenceScorer, scored_lists
from l2asr._runtime.graphs.lexicon import load_lang
from l2asr._runtime.pretrained.files import MOONSHINE_DECODER_NAME
from l2asr._settings import Settings


class ModelSource(NamedTuple):
    """Where a rescorer is, as the step was given it."""

    model: Path
    lang: Path
    feats: Path
    scale: float

    def read(self) -> Rescorer:
        model = read_model(self.model)
        model.check_phones(load_lang(self.lang))
        read_shards(self.feats)[0].check_fits(model)
        return Rescorer(self.model.name, model, self.lang.resolve(), self.scale, self.feats.resolve())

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


def _list_options(settings: Settings, section: str, feats: Path, stronger: bool) -> dict[str, Any]:
    options = {"lm_weight": section_lm_weight(settings, section), "word_penalty": settings["decode.word_penalty"]}
    if section != "neural":
        size = settings["best.size" if stronger else "multi.nbest"]
        return options | {"size": size, "candidates": settings["best.candidates"] if stronger else 0}
    options |= {"size": settings["neural.size"], "candidates": settings["neural.candidates"] if stronger else 0}
    if (encoder := encoder_of(feats)) and encoder.kind == "moonshine" and settings["neural.decoder"]:
        options |= {"decoder": True, "decoder_hypotheses": settings["neural.decoder_hypotheses"]}
    return options


def _write_shard_nbest(plan: NBestPlan, decoded: Path, out: Path, shard: Shard) -> None:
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
    plan = NBestPlan(
        lm.resolve(),
        [source.read() for source in models],
        rescoring_lms and rescoring_lms.resolve(),
        scorers=scorers,
        general_lm=general_lm and general_lm.resolve(),
        **options,
    )
    step.adds(
        Role.NBEST,
        models={source.model.name: source.described() for source in models},
        sentences=options.pop("size"),
        **options,
    )
    if plan.decoder:
        step.pretrained.add(MOONSHINE_DECODER_NAME)
    job = functools.partial(_write_shard_nbest, plan, decoded.resolve(), step.dir.resolve())
    list(step.map(job, read_shards(feats), "rescoring"))
