"""Graph, decode, tune, score: for a study, what the recipe's make_graph, decode and score steps do in turn."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from l2asr._recipe.decoding.decode import decode_shards
from l2asr._recipe.decoding.graph_writing import write_graph
from l2asr._recipe.decoding.scoring import best_sentences, tune_weights, write_hypotheses
from l2asr._recipe.graphs.grammar import word_grammar
from l2asr._recipe.shards import Shard, read_shards
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.decoding.search import SearchOptions
from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.graphs.lexicon import Lang


class GraphSources(NamedTuple):
    lang: Lang
    arpa: Path


class Evaluation(NamedTuple):
    hypotheses: dict[str, Sentence]
    real_time_factor: float  # CPU seconds of acoustic scoring and search, for each second of speech


def transcripts_of(shards: Sequence[Shard]) -> dict[str, list[str]]:
    return {
        utterance: text.split()
        for shard in shards
        for utterance, text in zip(shard.utterances, shard.transcripts, strict=True)
    }


def evaluate(step: Step, model: AcousticModel, graph: GraphSources | Path, feats: Path, like: str) -> Evaluation:
    """Leaves dev.txt in the step's folder: the hypotheses for `feats`, under weights tuned on its transcripts.

    `graph` is what to make one from, or a finished one for the model's tree. `like` names the sections of the
    settings whose search options come before those of [decode], as for steps/decode.py.
    """
    shards, decoded = read_shards(feats), step.scratch / "decode_dev"
    if isinstance(graph, GraphSources):
        (lang, arpa), graph = graph, step.scratch / "graph"
        write_graph(graph, lang, word_grammar(lang, arpa, step.settings), model)
    options = step.settings.fill(SearchOptions, *like.split(), "decode")
    cpu_seconds = decode_shards(step, model, graph, shards, options, decoded, warm_up=True)
    hypotheses, phoneme_sets = best_sentences(decoded, tune_weights(step, decoded, transcripts_of(shards)))
    write_hypotheses(step.dir, "dev", hypotheses, phoneme_sets)
    return Evaluation(hypotheses, cpu_seconds / (sum(shard.seconds for shard in shards) or 1))
