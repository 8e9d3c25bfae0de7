"""Expands known words into HMM states: pronunciations, optional silence and cross-word triphones.

The words form a tree, so one expansion serves a transcript and an N-best list alike.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._kernels import kernel
from l2asr._runtime.graphs.hmm import Hmm
from l2asr._runtime.graphs.lexicon import Lexicon, LexiconArrays
from l2asr._runtime.graphs.topology import EXIT, MAX_STATES
from l2asr._runtime.graphs.tree import find_pdfs

NO_WORD = -1


class StateGraph(NamedTuple):
    """Node 0 is the start. Every arc into any other node takes one frame of that node's pdf."""

    pdf: Array  # by node, as are the next four
    phone: Array
    state: Array
    entry: Array  # the position of the word's pronunciation in the dictionary, or NO_WORD
    place: Array  # of the phone in that pronunciation
    source: Array  # by arc, as are the next two
    target: Array
    cost: Array
    end_node: Array  # by way of ending, as are the next two
    end_sentence: Array
    end_cost: Array


def expand_sentences(model: Hmm, lexicon: Lexicon, sentences: Sequence[Sequence[str]]) -> StateGraph:
    children: dict[tuple[int, str], int] = {}
    ends = []
    for words in sentences:
        at = 0
        for word in words:
            at = children.setdefault((at, word), len(children) + 1)
        ends.append(at)
    parents = np.array([parent for parent, _ in children], np.int64)
    rows = lexicon.encode(word for _, word in children)
    phones, links, link_costs = _phone_graph(lexicon.arrays, parents, rows, np.array(ends, np.int64))
    triphones, links, link_costs = _add_context(phones[:, 0].copy(), links, link_costs, model.is_silence)
    contexts = np.column_stack(
        [np.repeat(triphones[:, :3], MAX_STATES, axis=0), np.tile(np.arange(MAX_STATES), len(triphones))]
    )
    pdfs = find_pdfs(model.tree, contexts)
    arcs, costs = _add_states(pdfs.reshape(-1, MAX_STATES), links, link_costs, model.transition_costs)
    used = np.concatenate([[0], np.flatnonzero(pdfs >= 0)])
    phone, entry, place = phones[triphones[used // MAX_STATES, 3]].T
    inner, last = arcs[:, 1] >= 0, arcs[:, 1] < 0
    return StateGraph(
        pdfs[used], phone, used % MAX_STATES, entry, place,
        arcs[inner, 0], arcs[inner, 1], costs[inner],
        arcs[last, 0], -1 - arcs[last, 1], costs[last],
    )  # fmt: skip


# In the three stages below, node 0 is the start, and a link to -1 - k ends sentence k.
@kernel()
def _phone_graph(lexicon: LexiconArrays, parents: Array, rows: Array, ends: Array) -> tuple[Array, Array, Array]:
    nodes = [(0, NO_WORD, 0), (lexicon.silence_phone, NO_WORD, 0)]
    links, costs = [(0, 1)], [-np.log(lexicon.silence_at_start)]
    # For each point in the tree of words, the nodes that a next word can follow, and at what cost.
    exits, exit_offsets = [(0, -np.log(1 - lexicon.silence_at_start)), (1, 0.0)], [0, 2]
    for word in range(len(rows)):
        pause = len(nodes)
        nodes.append((lexicon.silence_phone, NO_WORD, 0))
        exits.append((pause, 0.0))
        for entry in lexicon.entries[lexicon.word_offsets[rows[word]] : lexicon.word_offsets[rows[word] + 1]]:
            for way in range(exit_offsets[parents[word]], exit_offsets[parents[word] + 1]):
                links.append((exits[way][0], len(nodes)))
                costs.append(exits[way][1] + lexicon.cost[entry])
            for place in range(lexicon.phone_offsets[entry + 1] - lexicon.phone_offsets[entry]):
                if place:
                    links.append((len(nodes) - 1, len(nodes)))
                    costs.append(0.0)
                nodes.append((lexicon.phones[lexicon.phone_offsets[entry] + place], entry, place))
            links.append((len(nodes) - 1, pause))
            costs.append(-np.log(lexicon.silence_after[entry]))
            exits.append((len(nodes) - 1, -np.log(1 - lexicon.silence_after[entry])))
        exit_offsets.append(len(exits))
    for sentence in range(len(ends)):
        for way in range(exit_offsets[ends[sentence]], exit_offsets[ends[sentence] + 1]):
            if exits[way][0]:
                links.append((exits[way][0], -1 - sentence))
                costs.append(exits[way][1])
    return np.array(nodes), np.array(links), np.array(costs)


@kernel()
def _add_context(phones: Array, links: Array, link_costs: Array, is_silence: Array) -> tuple[Array, Array, Array]:
    """A copy of each phone for each pair of neighbours; silence, which ignores them, has one."""
    neighbours = np.zeros((len(phones), 2, len(is_silence)), np.bool_)
    for source, target in links:
        neighbours[source, 1, phones[target] if target >= 0 else 0] = True
        if target >= 0:
            neighbours[target, 0, phones[source]] = True
    triphones, offsets = [(0, 0, 0, 0)], [0, 1]
    for node in range(1, len(phones)):
        if is_silence[phones[node]]:
            triphones.append((0, phones[node], 0, node))
        else:
            rights = np.flatnonzero(neighbours[node, 1])
            for left in np.flatnonzero(neighbours[node, 0]):
                for right in rights:
                    triphones.append((int(left), phones[node], int(right), node))
        offsets.append(len(triphones))
    joined, costs = [(0, 0)][:0], [0.0][:0]
    for link in range(len(links)):
        source, target = links[link]
        following = phones[target] if target >= 0 else 0
        for first in range(offsets[source], offsets[source + 1]):
            if source and not is_silence[phones[source]] and triphones[first][2] != following:
                continue
            for second in range(offsets[target], offsets[target + 1]) if target >= 0 else range(target, target + 1):
                if target < 0 or is_silence[following] or triphones[second][0] == phones[source]:
                    joined.append((first, second))
                    costs.append(link_costs[link])
    return np.array(triphones), np.array(joined), np.array(costs)


@kernel()
def _add_states(pdfs: Array, links: Array, link_costs: Array, transition_costs: Array) -> tuple[Array, Array]:
    first_node = np.ones(len(pdfs) + 1, np.int64)
    arcs, costs = [(0, 0)][:0], [0.0][:0]
    for triphone in range(1, len(pdfs)):
        first, count = first_node[triphone], (pdfs[triphone] >= 0).sum()
        first_node[triphone + 1] = first + count
        for state in range(count):
            for following in range(count):
                if transition_costs[pdfs[triphone, state], following] < np.inf:
                    arcs.append((first + state, first + following))
                    costs.append(transition_costs[pdfs[triphone, state], following])
    for link in range(len(links)):
        source, target = links[link]
        last = first_node[source + 1] - 1  # in Kaldi's topologies, only the last state leaves the phone
        leaving = transition_costs[pdfs[source, last - first_node[source]], EXIT] if source else 0.0
        arcs.append((last, first_node[target] if target >= 0 else target))
        costs.append(link_costs[link] + leaving)
    return np.array(arcs), np.array(costs)
