import itertools

import numpy as np
import pytest

from l2asr._recipe.decoding.joining import joined
from l2asr._runtime.decoding.graph import WordLabels
from l2asr._runtime.decoding.lattice import (
    Lattice,
    arc_posteriors,
    best_path,
    distinct_paths,
    read_lattices,
    word_lattice,
    write_lattices,
)
from l2asr._runtime.decoding.lookahead import scores_with_lookahead
from l2asr._runtime.decoding.search import SearchOptions
from l2asr._runtime.decoding.set_choice import in_one_set
from l2asr._runtime.graphs.state_bigram import StateBigram, state_posteriors


def lattice_of(arcs):
    source, target, word, graph, acoustic = zip(*sorted(arcs), strict=True)
    return Lattice(*np.array([source, target, word], np.int32), *np.array([graph, acoustic], np.float32))


def random_lattice(seed):
    rng = np.random.default_rng(seed)
    steps = [(state, min(state + jump, 7)) for state in range(7) for jump in (1, *rng.integers(1, 4, 2))]
    return lattice_of([(*step, rng.choice([0, 0, 1, 2, 3]), *rng.random(2)) for step in steps] + [(7, 8, 0, 0.5, 0)])


def all_paths(lattice, state=0):
    if state == lattice.target.max():
        return [[]]
    arcs = np.flatnonzero(lattice.source == state)
    return [[arc, *rest] for arc in arcs for rest in all_paths(lattice, lattice.target[arc])]


def words_of(lattice, path):
    return tuple(word for word in lattice.word[path] if word)


@pytest.mark.parametrize("seed", range(8))
def test_distinct_sentences_and_their_two_costs_equal_brute_force(seed):
    raw = random_lattice(seed)
    costs, expected = raw.costs(0.5, 0.2), {}
    for path in sorted(all_paths(raw), key=lambda path: costs[path].sum()):
        expected.setdefault(words_of(raw, path), (raw.graph[path].sum(), raw.acoustic[path].sum()))
    words = word_lattice(raw, costs, beam=100)
    paths = distinct_paths(words, words.costs(0.5, 0.2), words.word, 50)
    assert [words_of(words, path) for path in paths] == list(expected)[:50]
    found = [(words.graph[path].sum(), words.acoustic[path].sum()) for path in paths]
    np.testing.assert_allclose(found, list(expected.values())[:50], atol=1e-4)
    assert words_of(raw, best_path(raw, costs)) == next(iter(expected))
    narrow = word_lattice(raw, costs, beam=0)
    assert [words_of(narrow, path) for path in all_paths(narrow)] == list(expected)[:1]


def test_arc_posteriors_equal_brute_force():
    lattice = random_lattice(0)
    costs, mass = lattice.costs(1, 0), np.zeros(len(lattice.word))
    for path in all_paths(lattice):
        mass[path] += np.exp(-costs[path].sum())
    np.testing.assert_allclose(arc_posteriors(lattice, costs), mass / mass[-1])


def test_lattices_survive_their_file(tmp_path):
    lattices = {"a": random_lattice(1), "empty": Lattice.empty(), "語": random_lattice(2)}
    write_lattices(tmp_path / "l.npz", lattices)
    np.testing.assert_equal(read_lattices(tmp_path / "l.npz"), lattices)


def test_a_speakers_set_overrules_one_utterance_but_empties_none():
    vocabulary = WordLabels(["<eps>", "X", "Y"], ["", "one", "two"])

    def choice(first, second):
        return lattice_of([(0, 1, 1, first, 0), (0, 1, 2, second, 0), (1, 2, 0, 0, 0)])

    lattices = {"a": choice(0, 3), "b": choice(0, 3), "c": choice(1, 0), "none": Lattice.empty()}
    lattices["pruned"] = lattice_of([(0, 1, 2, 0, 0), (1, 2, 0, 0, 0)])
    kept = in_one_set(lattices, vocabulary, SearchOptions(6, 4, 10, 0, 0, 0))
    assert [vocabulary.sentence(lattice.word) for lattice in kept.values()] == [("X",), ("X",), ("X",), (), ("Y",)]


@pytest.fixture
def bigram():
    before, after = np.array([(b, a) for b in range(4) for a in range(1, 4) if (b, a) != (3, 1)], np.uint32).T.copy()
    probability = np.random.default_rng(0).uniform(0.1, 1, len(before)).astype(np.float32)
    return StateBigram(np.arange(len(before), dtype=np.uint32), before, after, probability, np.ones(4, bool))


def bigram_paths(bigram, frames):
    pairs = {pair: number for number, pair in enumerate(zip(bigram.before, bigram.after, strict=True))}
    for labels in itertools.product((1, 2, 3), repeat=frames):
        steps = list(itertools.pairwise((0, *labels)))
        if all(step in pairs for step in steps):
            yield np.array(labels) - 1, [pairs[step] for step in steps]


def test_the_lookahead_changes_no_whole_paths_score(bigram):
    scores, frames = np.random.default_rng(1).normal(size=(5, 3)).astype(np.float32), np.arange(5)
    steered = scores_with_lookahead(bigram, scores, 0.7)
    assert np.abs(steered - scores[:, bigram.after - 1]).max() > 0.1
    for pdfs, pairs in bigram_paths(bigram, 5):
        assert steered[frames, pairs].sum() == pytest.approx(scores[frames, pdfs].sum(), abs=1e-4)


def test_state_posteriors_equal_brute_force(bigram):
    likelihoods, frames = np.random.default_rng(1).random((5, 3)).astype(np.float32), np.arange(5)
    mass = np.zeros((5, 3))
    for pdfs, pairs in bigram_paths(bigram, 5):
        mass[frames, pdfs] += likelihoods[frames, pdfs].prod() * bigram.probability[pairs].prod()
    np.testing.assert_allclose(state_posteriors(bigram, likelihoods), mass / mass[0].sum(), atol=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_joined_lattices_have_each_ones_paths_and_none_that_mixes_them(seed):
    def paths(lattice, first_label=0):
        costs = lattice.costs(0.5, 0.2)
        return [
            (tuple(first_label + word for word in words_of(lattice, path)), round(costs[path].sum(), 4))
            for path in all_paths(lattice)
        ]

    one, other, short = random_lattice(seed), random_lattice(seed + 10), lattice_of([(0, 1, 0, 2.0, 1.0)])
    union = joined([one, Lattice.empty(), short, other], [0, 10, 20, 30])
    assert sorted(paths(union)) == sorted(paths(one) + paths(short, 20) + paths(other, 30))
    assert (np.diff(union.source) >= 0).all() and (union.source < union.target).all()
