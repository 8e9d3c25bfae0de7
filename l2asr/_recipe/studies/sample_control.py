"""A control for a set that is designed on a sample: the canonical model, adapted on that sample."""

from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter
from pathlib import Path

from l2asr._recipe.adaptation.acoustic import Sources, adapt_model
from l2asr._recipe.decoding.decode import decode_shards
from l2asr._recipe.decoding.evaluation import transcripts_of
from l2asr._recipe.decoding.scoring import best_sentences, tuned_errors, write_hypotheses
from l2asr._recipe.shards import Shard, read_shards
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.decoding.search import SearchOptions

_WAYS = "mllr", "map"


def _without(sample: Sequence[Shard], scored: Sequence[Shard]) -> list[Shard]:
    names = {name for shard in scored for name in shard.utterances}
    return [shard for shard in sample if names.isdisjoint(shard.utterances)]


def _search_dev(
    step: Step, models: Sequence[tuple[GmmModel, Sequence[Shard]]], graph: Path
) -> tuple[SearchOptions, dict[str, float], Path]:
    """The search, the weights and the lattices with the fewest errors. Each model decodes its own part of dev.

    An adapted silence can take over weak speakers' words, and does so at an LM weight that suits the unadapted model.
    """
    usual, tried = step.settings.fill(SearchOptions, step.settings["front_end.name"], "decode"), []
    references = transcripts_of([shard for _, part in models for shard in part])
    for number, share in enumerate([1, *step.settings["sample.search_shares"]]):
        options, lattices = replace(usual, lm_weight=share * usual.lm_weight), step.scratch / f"dev{number}"
        for model, part in models:
            decode_shards(step, model, graph, part, options, lattices)
        errors, weights = tuned_errors(step, lattices, references)
        tried.append((errors, (options, weights, lattices)))
        step.log(f"{errors} errors on dev after a search with an LM weight of {options.lm_weight:g}")
        if weights["lm_weight"] >= options.lm_weight:
            break
    return min(tried, key=itemgetter(0))[1]


def score_adapted(step: Step, sources: Sources, sample: Path, graph: Path, sets: dict[str, Path]) -> dict[str, float]:
    """Writes each set's hypotheses, and returns the weights.

    Where the sample is dev, each half of dev is decoded by a model that has heard only the other half.
    """
    shards, dev = read_shards(sample), read_shards(sets["dev"])

    def adapted(heard: Sequence[Shard]) -> GmmModel:
        return adapt_model(step, sources, heard, _WAYS) if heard else GmmModel.read(sources.native)

    is_dev = len(_without(shards, dev)) < len(shards)
    halves = [(adapted(_without(shards, half)), half) for half in (dev[::2], dev[1::2]) if half and is_dev]
    model = adapted(shards)
    options, weights, lattices = _search_dev(step, halves or [(model, dev)], graph)
    write_hypotheses(step.dir, "dev", *best_sentences(lattices, weights))
    if "test" in sets:
        decode_shards(step, model, graph, read_shards(sets["test"]), options, step.scratch / "test")
        write_hypotheses(step.dir, "test", *best_sentences(step.scratch / "test", weights))
    return weights
