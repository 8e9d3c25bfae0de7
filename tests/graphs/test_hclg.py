"""The decoding graph, and the expansion of known words, are built in two unrelated ways. They must agree."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from l2asr._recipe.decoding.graph_writing import write_graph
from l2asr._recipe.graphs.grammar import word_grammar
from l2asr._recipe.pronunciation.multi import tagged_dictionary
from l2asr._runtime.decoding.forced import sentence_costs
from l2asr._runtime.decoding.graph import read_graph
from l2asr._runtime.decoding.lattice import distinct_paths
from l2asr._runtime.decoding.search import Searcher, SearchOptions
from l2asr._settings import Settings
from phoneme_set import PhonemeSet

EXHAUSTIVE = SearchOptions(beam=200, lattice_beam=6, lm_weight=5, word_penalty=0.7, lookahead=0, retry_beam=0)


def graph_of(system, form="utterance"):
    grammar = word_grammar(system.lang, system.folder / "lm.arpa", Settings({"multi.grammar": form}))
    write_graph(system.folder / "graph", system.lang, grammar, system.model)
    return read_graph(system.folder / "graph")


@pytest.mark.parametrize(
    "seed, options, lookahead",
    [(0, {}, 0), (1, {}, 0.7), (2, {"position_dependent": False}, 1), (3, {"silence_states": 3}, 0.7)],
)
def test_the_lattice_has_the_best_sentences_of_all_with_their_true_costs(toy, seed, options, lookahead):
    system = toy(seed, lambda dictionary: replace(dictionary, **options))
    frames = system.rng.normal(size=(13, 2)).astype(np.float32)
    sentences = [words for length in range(5) for words in itertools.product(system.words, repeat=length)]
    costs = sentence_costs(system.model, system.lang.lexicon(), frames, sentences, 1 / 5)
    costs += [system.lm.cost(words) + 0.7 * len(words) for words in sentences]

    searcher = Searcher(graph_of(system), replace(EXHAUSTIVE, lookahead=lookahead))
    lattice = searcher.words(searcher.search(system.model.log_likelihoods(frames)))
    arc_costs = lattice.costs(1 / 5, 0.7)
    paths = distinct_paths(lattice, arc_costs, lattice.word, 5)
    found = [sentences.index(searcher.graph.vocabulary.sentence(lattice.word[path])) for path in paths]
    assert [arc_costs[path].sum() for path in paths] == pytest.approx(costs[found], abs=0.02)
    assert costs[found] == pytest.approx(np.sort(costs)[:5], abs=0.02)


def test_an_utterance_too_short_for_any_sentence_is_partial_and_one_with_no_frames_is_empty(toy):
    system = toy()
    searcher = Searcher(graph_of(system), replace(EXHAUSTIVE, lookahead=0.7))
    scores = system.model.log_likelihoods(np.zeros((1, 2), np.float32))
    assert not searcher.search(scores).complete
    assert not len(searcher.words(searcher.search(scores[:0])).word)


def can_mix_sets(graph):
    """Walks every arc, back-off included, remembering the set that the path has used."""
    arcs, tags = graph.arcs, graph.vocabulary.tags
    leaving = {}
    for source, target, label in zip(arcs.source, arcs.target, arcs.olabel, strict=True):
        leaving.setdefault(source, []).append((target, tags[label]))
    seen, waiting = set(), [(arcs.start, "")]
    while waiting:
        state, used = waiting.pop()
        for target, tag in leaving.get(state, []):
            if used and tag and tag != used:
                return True
            if (target, used or tag) not in seen:
                seen.add((target, used or tag))
                waiting.append((target, used or tag))
    assert {used for _, used in seen} == {"", "coarse", "fine"}
    return False


@pytest.mark.parametrize("form, mixes", [("utterance", False), ("adjacent", True), ("mixture", True)])
def test_only_the_utterance_graph_never_mixes_sets(toy, form, mixes):
    sets = {"coarse": PhonemeSet({"a": ["a"], "bc": ["b", "c"]}), "fine": PhonemeSet({p: [p] for p in "abc"})}
    system = toy(0, lambda dictionary: tagged_dictionary(dictionary, sets)[0])
    assert len(system.lm.ngrams) < 7 * 7, "some bigrams must be reached by backing off"
    assert can_mix_sets(graph_of(system, form)) == mixes
