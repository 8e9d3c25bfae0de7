"""Lets a trained network go on learning, from the tuned encoder's frames. It aligns the speech itself."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import file_error
from l2asr._recipe.features.encoding import check_one_encoder
from l2asr._recipe.neural.examples import Example, read_examples, rows_for
from l2asr._recipe.neural.objective import Objective
from l2asr._recipe.neural.training import NetworkOptions, train_networks
from l2asr._recipe.shards import read_shards
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.acoustic.model import MODEL_NAME
from l2asr._runtime.acoustic.network import NetworkModel
from l2asr._runtime.decoding.graph import read_graph
from l2asr._runtime.graphs.lexicon import load_lang
from l2asr._runtime.graphs.new_words import lexicon_with
from l2asr._runtime.graphs.state_bigram import likelihoods_of

_PRIOR_EXAMPLES, _PRIOR_ROUNDS, _PRIOR_COUNT = 100, 8, 1.0


def estimated_log_priors(model: NetworkModel, examples: Sequence[Example]) -> Array:
    """A saved network has its pdfs' priors divided out. EM finds those under which its scores fit the speech best."""
    some = examples[:: -(-len(examples) // _PRIOR_EXAMPLES)]
    likelihoods = np.concatenate([likelihoods_of(model.log_likelihoods(each.location.matrix())) for each in some])
    priors = np.full(model.num_pdfs, 1 / model.num_pdfs, np.float32)
    for _ in range(_PRIOR_ROUNDS):
        counts = priors * ((1 / (likelihoods @ priors)) @ likelihoods) + np.float32(_PRIOR_COUNT)
        priors = counts / counts.sum()
    return np.log(priors)


def tune_network(
    step: Step, options: NetworkOptions, model_dir: Path, lang_dir: Path, graph_dir: Path, copies: Sequence[Path]
) -> None:
    check_one_encoder(copies, ())
    if not isinstance(model := read_model(model_dir), NetworkModel):
        raise file_error(model_dir, None, "this is no network", "Give the output of steps/train_network.py")
    lang, graph, shards = load_lang(lang_dir), read_graph(graph_dir), [*map(read_shards, copies)]
    model.check_phones(lang)
    graph.check_model(model)
    shards[0][0].check_fits(model)
    words = {word for copy in shards for shard in copy for text in shard.transcripts for word in text.split()}
    lexicon = lexicon_with(lang, words)
    examples = [example for copy in copies for example in read_examples(copy, lexicon, None)]
    priors = estimated_log_priors(model, examples)
    objective = Objective(priors, model, graph.bigram, options.acoustic_scale, options.cross_entropy_weight)
    speech, rows = [examples] * len(model.networks), rows_for(shards[0][0].frame_seconds)
    networks = train_networks(step, replace(options, frame_epochs=0), objective, speech, rows, model.networks)
    replace(model, networks=networks).write(step.dir / MODEL_NAME)
