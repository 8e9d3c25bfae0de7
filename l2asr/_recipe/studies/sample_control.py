"""A control for a set that is designed on a sample: the canonical model, adapted on that sample."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from l2asr._recipe.adaptation.acoustic import Sources, adapt_model
from l2asr._recipe.decoding.decode import decode_shards
from l2asr._recipe.decoding.evaluation import transcripts_of
from l2asr._recipe.decoding.scoring import best_sentences, tune_weights, write_hypotheses
from l2asr._recipe.shards import Shard, read_shards
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.decoding.search import SearchOptions

_WAYS = "mllr", "map"


def _without(sample: Sequence[Shard], scored: Sequence[Shard]) -> list[Shard]:
    names = {name for shard in scored for name in shard.utterances}
    return [shard for shard in sample if names.isdisjoint(shard.utterances)]


def score_adapted(step: Step, sources: Sources, sample: Path, graph: Path, sets: dict[str, Path]) -> dict[str, float]:
    """Writes each set's hypotheses, and returns the weights.

    Where the sample is dev, each half of dev is decoded by a model that has heard only the other half.
    """
    options = step.settings.fill(SearchOptions, step.settings["front_end.name"], "decode")
    shards, dev = read_shards(sample), read_shards(sets["dev"])
    adapted = partial(adapt_model, step, sources, ways=_WAYS)
    if is_dev := len(_without(shards, dev)) < len(shards):
        for half in filter(None, (dev[::2], dev[1::2])):
            model = adapted(others) if (others := _without(shards, half)) else GmmModel.read(sources.native)
            decode_shards(step, model, graph, half, options, step.scratch / "dev")
    model = adapted(shards)
    for name, feats in sets.items():
        if name != "dev" or not is_dev:
            decode_shards(step, model, graph, read_shards(feats), options, step.scratch / name)
    weights = tune_weights(step, step.scratch / "dev", transcripts_of(dev))
    for name in sets:
        write_hypotheses(step.dir, name, *best_sentences(step.scratch / name, weights))
    return weights
