"""Adapts a feature directory's speakers, as a step."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from l2asr._arrays import Array
from l2asr._recipe.decoding.searchers import load_searcher
from l2asr._recipe.features.sat import UNADAPTED_MODEL_NAME, write_transforms
from l2asr._recipe.shards import Shard, read_shards, transform_shards, write_index
from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.decoding.adaptation import Adapter
from l2asr._runtime.decoding.graph import read_graph
from l2asr._runtime.decoding.search import SearchOptions
from l2asr._runtime.features.fmllr import FmllrOptions, apply_affine
from l2asr._settings import Settings


def _read_adapter(directory: Path, settings: Settings) -> Adapter:
    search = settings.fill(SearchOptions, "adapt", "sat", "decode")
    return Adapter(
        GmmModel.read(directory),
        GmmModel.read(directory / UNADAPTED_MODEL_NAME),
        settings.fill(FmllrOptions, "fmllr"),
        replace(search, retry_beam=0),
        settings["adapt.wordless_passes"],
        settings["adapt.lattice_passes"],
    )


def _adapt_shard(adapter: Adapter, graph: Path, out: Path, shard: Shard) -> Array:
    searcher, frames, transforms = load_searcher(graph, adapter.search), shard.load(), {}
    for speaker, numbers, span in shard.by_speaker():
        utterances = {shard.utterances[number]: frames[shard.frames_of(number)] for number in numbers}
        transforms[speaker] = adapter.transform(searcher, utterances)
        frames[span] = apply_affine(transforms[speaker], frames[span])
    write_transforms(out, shard, transforms)
    return frames


def adapt_features(step: Step, feats: Path, model: Path, graph: Path) -> Sequence[Shard]:
    adapter = _read_adapter(model, step.settings)
    read_graph(graph).check_model(adapter.model)
    step.adds(
        Role.SPEAKER_TRANSFORM,
        wordless_passes=adapter.wordless_passes,
        lattice_passes=adapter.lattice_passes,
        fmllr=asdict(adapter.fmllr),
        search=asdict(adapter.search),
    )
    adapt = partial(_adapt_shard, adapter, graph.resolve(), step.dir.resolve())
    shards = transform_shards(step, read_shards(feats), adapt, step.dir, "adapting")
    write_index(step, shards)
    return shards
