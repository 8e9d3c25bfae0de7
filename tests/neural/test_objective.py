from collections import defaultdict

import numpy as np
import pytest

from l2asr._recipe.decoding.graph_writing import write_graph
from l2asr._recipe.graphs.grammar import word_grammar
from l2asr._recipe.neural.examples import GAP_FRAMES, PACK_FRAMES, AlignedPdfs, Example, packed
from l2asr._recipe.neural.objective import Objective, transcript_posteriors
from l2asr._recipe.neural.optimiser import first_weights
from l2asr._runtime.acoustic.network import NetworkModel, forward
from l2asr._runtime.decoding.graph import read_graph
from l2asr._runtime.graphs.utterance import expand_sentences
from l2asr._settings import Settings


def paths(graph, rows):
    """Every way through the graph, as its pdfs and its probability."""
    leaving = defaultdict(list)
    for source, target, cost in zip(graph.source, graph.target, graph.cost, strict=True):
        leaving[source].append((target, cost))
    ways = [((0,), 0.0)]
    for _ in range(rows):
        ways = [((*nodes, to), cost + more) for nodes, cost in ways for to, more in leaving[nodes[-1]]]
    ends = dict(zip(graph.end_node, graph.end_cost, strict=True))
    return [(graph.pdf[list(nodes[1:])], np.exp(-cost - ends[nodes[-1]])) for nodes, cost in ways if nodes[-1] in ends]


def test_the_numerator_sums_over_every_alignment(toy):
    system = toy()
    graph = expand_sentences(system.model, system.lang.lexicon(), [["C"]])
    likelihoods = system.rng.random((7, system.model.num_pdfs), np.float32)
    expected = np.zeros(likelihoods.shape)
    for pdfs, probability in paths(graph, 7):
        expected[np.arange(7), pdfs] += probability * likelihoods[np.arange(7), pdfs].prod()
    assert transcript_posteriors(graph, likelihoods) == pytest.approx(expected / expected[0].sum(), abs=1e-6)
    assert not transcript_posteriors(graph, likelihoods[:2]).any(), "three states cannot fit two rows"


def test_the_gradient_is_that_of_cross_entropy_and_mmi(toy):
    system, scale, weight = toy(), 0.5, 0.3
    model, lexicon, size = system.model, system.lang.lexicon(), system.model.num_pdfs
    write_graph(
        system.folder / "graph", system.lang, word_grammar(system.lang, system.folder / "lm.arpa", Settings()), model
    )
    bigram = read_graph(system.folder / "graph").bigram
    steps = np.zeros((size + 1, size + 1))
    steps[bigram.before, bigram.after] = bigram.probability
    ways = paths(expand_sentences(model, lexicon, [["A"]]), 6)
    priors, logits, targets = system.rng.normal(size=size), system.rng.normal(size=(6, size)), ways[0][0]

    def loss(logits):
        likelihoods, reached = np.exp(scale * (logits - priors)), np.eye(size + 1)[0]
        for row in likelihoods:
            reached = reached @ steps * np.append(0, row)
        numerator = sum(probability * likelihoods[np.arange(6), pdfs].prod() for pdfs, probability in ways)
        cross_entropy = np.log(np.exp(logits).sum(axis=1)).sum() - logits[np.arange(6), targets].sum()
        return np.log(reached.sum() / numerator) / scale + weight * cross_entropy

    example = Example("u", None, 3, "A", lexicon, AlignedPdfs(targets, 0.01), 0.0075, 0.01)
    objective = Objective(priors.astype(np.float32), model, bigram, scale, weight)
    gradient, _ = objective.gradient(example, logits.astype(np.float32), with_sequence=True)
    for direction in system.rng.normal(size=(5, 6, size)):
        change = (loss(logits + 1e-5 * direction) - loss(logits - 1e-5 * direction)) / 2e-5
        assert (gradient * direction).sum() == pytest.approx(change, abs=1e-3)


def test_targets_follow_a_faster_copy_that_starts_late():
    # Rows stand for 15 ms each from 0.1 s on. The first's centre, 0.1075 s, is between the GMM's frames 9 and 10.
    example = Example("u", None, 2, "", None, AlignedPdfs(np.arange(14), 0.01), 0.1 + 1e-4, 0.015)
    assert example.targets(2).tolist() == [10, 11, 13, 13]


def test_packs_hold_each_utterance_once_and_are_nearly_full():
    lengths = [*np.random.default_rng(0).integers(40, 300, 500).tolist(), 3000]
    packs = packed(
        [Example("u", at, length, "", None, None, 0, 0) for at, length in enumerate(lengths)], np.random.default_rng(1)
    )
    assert sorted(example.location for pack in packs for example in pack) == list(range(501))
    sizes = [sum(example.length + GAP_FRAMES for example in pack) for pack in packs if len(pack) > 1]
    assert max(sizes) <= PACK_FRAMES and np.mean(sizes) > 0.93 * PACK_FRAMES


def test_utterances_in_a_pack_do_not_see_each_other():
    rng = np.random.default_rng(0)
    weights, frames = first_weights(5, 8, 4, 2, np.zeros(6, np.float32), rng), rng.normal(size=(20 + GAP_FRAMES, 5))
    inside = np.repeat([1, 0, 1], [9, GAP_FRAMES, 11])[:, None]
    together = forward(np, weights, frames, inside)
    assert together[:18] == pytest.approx(forward(np, weights, frames[:9]))
    assert together[-22:] == pytest.approx(forward(np, weights, frames[-11:]))


@pytest.mark.parametrize("aligned", [AlignedPdfs(np.array([1]), 0.01), None])
def test_a_very_long_utterance_gets_cross_entropy_alone(aligned):
    example, objective = Example("u", None, 3000, "A", None, aligned, 0, 0.012), Objective(None, None, None, 0.4, 0.4)
    gradient, _ = objective.gradient(example, np.zeros((6000, 2), np.float32), with_sequence=True)
    assert (gradient == ([0.5, -0.5] if aligned else 0)).all()


def test_a_model_of_two_networks_stores_both_and_gives_their_mean(toy, tmp_path):
    hmm, rng = toy().model, np.random.default_rng(0)
    networks = [first_weights(5, 8, 1, 2, np.zeros(hmm.num_pdfs, np.float32), rng) for _ in range(2)]
    NetworkModel(hmm.phones, hmm.is_silence, hmm.tree, hmm.transitions, 0.012, networks).write(tmp_path / "final.npz")
    frames = rng.normal(size=(6, 5))
    expected = (forward(np, networks[0], frames) + forward(np, networks[1], frames)) / 2
    assert NetworkModel.read(tmp_path).log_likelihoods(frames, [3, 1]) == pytest.approx(expected[:, [3, 1]], abs=1e-3)
