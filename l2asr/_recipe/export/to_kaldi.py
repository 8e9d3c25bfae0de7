"""Our tree, acoustic model, graph and alignments as Kaldi's objects."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pynini

from l2asr._arrays import Array, offsets_of
from l2asr._formats.fst import Arcs
from l2asr._formats.kaldi_model import Gmm, KaldiModel, possible_triples, transitions_of
from l2asr._formats.kaldi_topology import Topology
from l2asr._formats.kaldi_tree import PDF_CLASS, KaldiTree, Node, Split
from l2asr._recipe.graphs.hclg import add_self_loops, compose_without_loops, minimised
from l2asr._runtime.acoustic.alignment import Alignment
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.graphs.lexicon import Lang
from l2asr._runtime.graphs.topology import EXIT
from l2asr._runtime.graphs.tree import LEAF

_WIDTH, _CENTRE = 3, 1
_LEAST_PROBABILITY = 1e-20  # Kaldi refuses a log-probability that is not finite


def kaldi_tree(model: GmmModel) -> KaldiTree:
    """Questions about the phone and then its state lead to each of our roots."""
    tree = model.tree

    def converted(node: int, silent: bool) -> Node:
        if tree.position[node] == LEAF:
            return int(tree.question[node])
        key, answers, yes = int(tree.position[node]), tree.questions[tree.question[node]], int(tree.yes[node])
        if silent and key != _CENTRE:  # our graphs give silence no neighbours, and Kaldi's do
            return converted(yes if answers[0] else yes + 1, silent)
        return Split(key, np.flatnonzero(answers).tolist(), converted(yes, silent), converted(yes + 1, silent))

    sharing: dict[tuple[int, ...], list[int]] = {}
    for phone in range(1, len(tree.roots)):
        sharing.setdefault(tuple(root for root in tree.roots[phone].tolist() if root >= 0), []).append(phone)
    phonemes = []
    for roots, phones in sharing.items():
        states = [([state], converted(root, bool(model.is_silence[phones[0]]))) for state, root in enumerate(roots)]
        phonemes.append((phones, _choice(PDF_CLASS, states)))
    return KaldiTree(_WIDTH, _CENTRE, _choice(_CENTRE, phonemes))


def _choice(key: int, branches: Sequence[tuple[list[int], Node]]) -> Node:
    if len(branches) == 1:
        return branches[0][1]
    first, second = branches[: len(branches) // 2], branches[len(branches) // 2 :]
    return Split(
        key, sorted(value for values, _ in first for value in values), _choice(key, first), _choice(key, second)
    )


def _transition_table(model: KaldiModel) -> Array:
    """The rows phone, state, pdf and next state (EXIT to leave the phone); column k is transition id k + 1."""
    return np.array(
        [
            (*triple, EXIT if to == len(model.topology.states(triple.phone)) - 1 else to)
            for triple, to in transitions_of(model.topology, model.triples)
        ]
    ).T


def kaldi_model(model: GmmModel, tree: KaldiTree, topology: Topology) -> KaldiModel:
    """Kaldi keeps transition probabilities by phone and pdf, so the phones that share a pdf each get its own."""
    mixtures, dim = model.mixtures, model.mixtures.dim
    columns = mixtures.parameters[:, -1], mixtures.weights, mixtures.parameters[:, :dim], 1 / mixtures.variances
    gmms = [
        Gmm(*parameters)
        for parameters in zip(*(np.split(column, mixtures.offsets[1:-1]) for column in columns), strict=True)
    ]
    converted = KaldiModel(topology, possible_triples(tree, topology), np.zeros(1), gmms)
    _, _, pdf, following = _transition_table(converted)
    probabilities = np.clip(model.transitions[pdf, following], _LEAST_PROBABILITY, 1)
    return converted._replace(log_probs=np.append(0, np.log(probabilities)))


def transition_ids(model: GmmModel, converted: KaldiModel) -> Array:
    """int32 [phone, pdf, next state or EXIT]; 0 where there is no such transition."""
    phone, _, pdf, following = _transition_table(converted)
    ids = np.zeros((len(model.phones), model.num_pdfs, EXIT + 1), np.int32)
    ids[phone, pdf, following] = np.arange(1, len(phone) + 1)
    return ids


def kaldi_alignment(alignment: Alignment, model: GmmModel, ids: Array) -> Array:
    """Each frame's transition id, of those in `ids`; 0 throughout an utterance that has no alignment.

    They are reordered, as in Kaldi's graphs: a stay in a state begins with the transition that leaves it, and its
    self-loops follow.
    """
    state = alignment.state
    begins_phone = np.zeros(len(state) + 1, bool)
    begins_phone[offsets_of(alignment.length)] = True
    begins_stay = begins_phone.copy()
    begins_stay[1:-1] |= state[1:] != state[:-1]
    edges = np.flatnonzero(begins_stay)
    following = state.copy()
    following[edges[:-1]] = np.where(begins_phone, EXIT, np.append(state, EXIT))[edges[1:]]
    return ids[np.repeat(alignment.phone, alignment.length), alignment.pdfs(model.tree, model.is_silence), following]


def kaldi_graph(lang: Lang, grammar: pynini.Fst, model: GmmModel, converted: KaldiModel) -> Arcs:
    """HCLG with transition ids, as mkgraph.sh makes it: reordered, with a self-loop scale of 0.1."""
    phone, state, pdf, _ = _transition_table(converted)
    ids = transition_ids(model, converted)
    arcs = minimised(compose_without_loops(lang, grammar, model, lambda *transition: ids[transition]))
    loop_label, loop_cost = np.append(0, ids[phone, pdf, state]), np.append(0, model.transition_costs[pdf, state])
    return add_self_loops(arcs, loop_label, loop_cost)[0]


def with_plain_words(arcs: Arcs, lang: Lang, symbols: list[str]) -> tuple[Arcs, list[str]]:
    """A graph of several phoneme sets that writes plain words, and the word table with those at its end."""
    plain = [lang.dictionary.forms.get(symbol, (symbol, None))[0] for symbol in symbols]
    ids = {symbol: number for number, symbol in enumerate(dict.fromkeys(symbols + plain))}
    return replace(arcs, olabel=np.array([ids[word] for word in plain])[arcs.olabel]), list(ids)
