"""Speech whose transcripts are a recogniser's words, for the methods that need none."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from l2asr._formats.versioned import read_json, write_json
from l2asr._recipe.decoding.decode import decode_shards, lattice_paths
from l2asr._recipe.shards import Shard, write_index
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.decoding.confidence import CONFIDENCE_SENTENCES, confidences, ranked_paths
from l2asr._runtime.decoding.graph import WordLabels
from l2asr._runtime.decoding.lattice import read_lattices
from l2asr._runtime.decoding.search import SearchOptions

_NAME, _KIND = "confidences.json", "word confidences"
Labels = dict[str, tuple[str, list[float]]]  # by utterance: its words, and their posteriors


def _labels(options: SearchOptions, lattices: Path) -> Labels:
    vocabulary, labels = WordLabels.read(lattices.parent), {}
    for utterance, lattice in read_lattices(lattices).items():
        ranked = ranked_paths(lattice, vocabulary, options.lm_weight, options.word_penalty, CONFIDENCE_SENTENCES)
        labels[utterance] = " ".join(ranked.sentences[0]), confidences(ranked)
    return labels


def _copied(directory: Path, shard: Shard) -> Shard:
    return shard.saved(directory, shard.load())


def write_recognised_labels(
    step: Step, model: AcousticModel, graph: Path, shards: Sequence[Shard], options: SearchOptions
) -> None:
    """Makes the step's folder a feature directory. The search's own weights choose the words, so nothing is tuned."""
    decoded = step.scratch / "decoded"
    decode_shards(step, model, graph, shards, options, decoded)
    labels: Labels = {}
    for found in step.map(partial(_labels, options), lattice_paths(decoded.resolve())):
        labels |= found
    relabelled = [replace(shard, transcripts=[labels[name][0] for name in shard.utterances]) for shard in shards]
    write_index(step, list(step.map(partial(_copied, step.dir.resolve()), relabelled)))
    write_json(step.dir / _NAME, _KIND, {"utterances": {name: shares for name, (_, shares) in labels.items()}})


def read_confidences(directory: Path) -> dict[str, list[float]]:
    return read_json(directory / _NAME, _KIND)["utterances"]
