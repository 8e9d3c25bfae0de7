"""Gives a trained network several outputs, each on a tree of its own, and trains them together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._errors import UserError
from l2asr._recipe.acoustic.training import AlignedShard
from l2asr._recipe.neural.examples import AlignedPdfs, Example, aligned_pdfs, read_examples, rows_for
from l2asr._recipe.neural.objective import FrameObjective, Objective, Tally
from l2asr._recipe.neural.optimiser import Weights
from l2asr._recipe.neural.training import NetworkOptions, log_priors_of, network_options, train_networks
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.acoustic.model import MODEL_NAME
from l2asr._runtime.acoustic.network import NetworkModel, count_layers
from l2asr._runtime.decoding.graph import read_graph
from l2asr._runtime.graphs.lexicon import Lexicon, load_lang


class OutputSource(NamedTuple):
    tree: Path  # a model, of which only the HMMs count
    graph: Path
    ali_shards: list[AlignedShard]  # in the tree's own lang


@dataclass(frozen=True)
class _Output:
    objective: Objective
    lexicon: Lexicon
    aligned: dict[str, AlignedPdfs]

    def relabelled(self, example: Example) -> Example:
        return example._replace(lexicon=self.lexicon, aligned=self.aligned.get(example.utterance))


@dataclass(frozen=True)
class _JointObjective(FrameObjective):
    """The mean of the outputs' objectives. Their pdfs lie end to end."""

    outputs: Sequence[_Output]

    @property
    def columns(self) -> list[slice]:
        offsets = offsets_of([output.objective.hmm.num_pdfs for output in self.outputs]).tolist()
        return list(map(slice, offsets, offsets[1:]))

    def gradient(self, example: Example, logits: Array, with_sequence: bool) -> tuple[Array, Tally]:
        gradients, tallies = zip(
            *(
                output.objective.gradient(output.relabelled(example), logits[:, columns], with_sequence)
                for output, columns in zip(self.outputs, self.columns, strict=True)
            ),
            strict=True,
        )
        return np.hstack(gradients) / np.float32(len(gradients)), Tally(*np.sum(tallies, axis=0))


def _output(source: OutputSource, examples: Sequence[Example], rows: int, options: NetworkOptions) -> _Output:
    hmm, graph, lang = read_model(source.tree), read_graph(source.graph), load_lang(source.ali_shards[0].lang)
    graph.check_model(hmm)
    hmm.check_phones(lang)
    aligned = aligned_pdfs(hmm, source.ali_shards)
    relabelled = [example._replace(aligned=aligned.get(example.utterance)) for example in examples]
    priors = log_priors_of(relabelled, rows, hmm.num_pdfs)
    objective = Objective(priors, hmm, graph.bigram, options.acoustic_scale, options.cross_entropy_weight)
    return _Output(objective, lang.lexicon(), aligned)


def _shares(old: Mapping[str, AlignedPdfs], num_old: int, output: _Output) -> Array:
    """[old pdfs, new pdfs]: of each new pdf's frames, the share that each old one had."""
    num_new = output.objective.hmm.num_pdfs
    cells = np.concatenate([alignment.pdfs * num_new + output.aligned[name].pdfs for name, alignment in old.items()])
    counts = np.bincount(cells, minlength=num_old * num_new).reshape(num_old, num_new) + 1e-6
    return (counts / counts.sum(axis=0)).astype(np.float32)


def _with_output(weights: Weights, output: Array, bias: Array) -> Weights:
    return weights | {"output": output, "output_bias": bias}


def train_outputs(
    step: Step, network: Path, feats: Sequence[Path], ali_shards: list[AlignedShard], sources: dict[str, OutputSource]
) -> None:
    """Writes a model for each output, into a folder of its name. `ali_shards` are in the network's own lang.

    A new pdf starts as the mean of the old ones that its frames had, so little training is needed.
    """
    start, lang = read_model(network), load_lang(ali_shards[0].lang)
    if not isinstance(start, NetworkModel):
        raise UserError(f"{network} is no network. Give the output of steps/train_network.py.")
    start.check_phones(lang)
    aligned, rows, first = aligned_pdfs(start, ali_shards), rows_for(start.feature_shape[1]), start.networks[0]
    examples = [example for path in feats for example in read_examples(path, lang.lexicon(), aligned)]
    if not any(example.aligned for example in examples):
        raise UserError(f"{step.out}: the alignments have none of these utterances. Give the same data's features.")
    shape = {"width": len(first["output"]), "layers": count_layers(first)}
    options = replace(network_options(step.settings, "outputs"), frame_epochs=0, **shape)
    outputs = [_output(source, examples, rows, options) for source in sources.values()]
    objective = _JointObjective(np.concatenate([output.objective.log_priors for output in outputs]), outputs)
    shares = np.hstack([_shares(aligned, start.num_pdfs, output) for output in outputs])
    starts = [
        _with_output(weights, weights["output"] @ shares, weights["output_bias"] @ shares) for weights in start.networks
    ]
    trained = train_networks(step, options, objective, [examples] * len(starts), rows, starts)
    for name, output, columns in zip(sources, outputs, objective.columns, strict=True):
        hmm = output.objective.hmm
        networks = [
            _with_output(weights, weights["output"][:, columns], weights["output_bias"][columns]) for weights in trained
        ]
        fields = hmm.phones, hmm.is_silence, hmm.tree, hmm.transitions, start.frame_seconds
        (step.dir / name).mkdir()
        NetworkModel(*fields, networks, output.objective.log_priors).write(step.dir / name / MODEL_NAME)
