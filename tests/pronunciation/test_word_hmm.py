import itertools
import math
import random

import numpy as np
import pytest
from scipy.optimize import minimize

from l2asr._recipe.decoding.rescoring import starting_weights, tune
from l2asr._recipe.pronunciation.word_hmm import rescoring
from l2asr._recipe.pronunciation.word_hmm.hmm import Start, WordHmm, expected_counts, floored
from l2asr._recipe.pronunciation.word_hmm.lexicon import StatisticalLexicon, state_phonemes
from l2asr._recipe.pronunciation.word_hmm.training import WordHmmOptions, train
from l2asr._runtime.decoding.nbest import NBest
from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation

PHONEMES = ["ae", "ax", "d", "n", "t"]
WORDS = [("and", "ae n d"), ("and", "ax n d"), ("at", "ae t"), ("a", "ax"), ("tan", "t ae n"), ("<UNK>", "SPN")]
DICTIONARY = Dictionary([Pronunciation(word, tuple(text.split())) for word, text in WORDS], PHONEMES)


def initial():
    return StatisticalLexicon(DICTIONARY, Start.of_paper(len(PHONEMES)))


def random_hmm(rng, size):
    transitions = np.triu(rng.random((size + 1, size + 1)), -1)
    return WordHmm(rng.dirichlet(np.ones(len(PHONEMES)), size), transitions / transitions.sum(axis=1, keepdims=True))


def paths(hmm, recognised):
    """Every path's moves, states and probability."""
    size = len(hmm.emissions)
    for states in itertools.combinations_with_replacement(range(size), len(recognised)):
        moves = list(zip([0, *(state + 1 for state in states)], [*states, size], strict=True))
        emitted = list(zip(states, recognised, strict=True))
        yield moves, emitted, math.prod([hmm.transitions[m] for m in moves] + [hmm.emissions[e] for e in emitted])


def test_the_hmm_for_and():
    emissions, transitions = initial().hmm("and")
    assert emissions.sum(axis=1) == pytest.approx(1)
    assert emissions.min() > 0
    assert [*emissions[0, :2], emissions[1, 3], emissions[2, 2]] == pytest.approx([0.495, 0.495, 0.99, 0.99])
    expected = [
        [1 - 0.05 - 0.05**2 - 0.05**3, 0.05, 0.05**2, 0.05**3],
        [0.05, 0.8975, 0.05, 0.05**2],
        [0, 0.05, 0.9, 0.05],
        [0, 0, 0.05, 0.95],
    ]
    assert transitions == pytest.approx(np.array(expected))


def test_pronunciations_of_different_lengths_share_the_longest_ones_states():
    assert state_phonemes([("ax", "n"), ("ae", "n", "d")]) == [{"ae", "ax"}, {"n"}, {"d"}]


@pytest.mark.parametrize("length", range(6))
def test_viterbi_against_brute_force(length):
    rng = np.random.default_rng(length)
    hmms = {"and": random_hmm(rng, 3), "at": random_hmm(rng, 2), "a": random_hmm(rng, 1)}
    lexicon, recognised = StatisticalLexicon(DICTIONARY, initial().start, hmms), rng.integers(5, size=length)
    sentences = [("and",), ("and", "a", "at"), ("and", "a"), ("tan", "tan"), ("<UNK>", "at")]

    def best(words, rest):
        if not words:
            return float(not len(rest))
        return max(
            max(p for _, _, p in paths(lexicon.hmm(words[0]), rest[:cut])) * best(words[1:], rest[cut:])
            for cut in range(len(rest) + 1)
        )

    costs = lexicon.costs(tuple(PHONEMES[number] for number in recognised), [*sentences, ()])
    assert costs[:-1] == pytest.approx([-math.log(best(words, recognised)) for words in sentences])
    assert np.isfinite(costs[-1])


def test_expected_counts_against_brute_force():
    hmm, examples = random_hmm(np.random.default_rng(0), 3), [[0, 3, 3, 2], [], [4], [1, 2]]
    emissions, transitions, log_likelihood = np.zeros((3, 5)), np.zeros((4, 4)), 0
    for recognised in examples:
        total = sum(p for _, _, p in paths(hmm, recognised))
        log_likelihood += math.log(total)
        for moves, emitted, p in paths(hmm, recognised):
            for table, cells in ((transitions, moves), (emissions, emitted)):
                for cell in cells:
                    table[cell] += p / total
    found = expected_counts(hmm, np.array(sum(examples, [])), np.array([0, 4, 4, 5, 7]))
    for ours, theirs in zip(found, (emissions, transitions, log_likelihood), strict=True):
        assert ours == pytest.approx(theirs)


def test_floors_give_the_constrained_maximum():
    counts, floors = np.array([6.0, 2.1, 0, 1.9]), np.array([0.1, 0.2, 0.3, 0.01])
    best = minimize(
        lambda p: -counts @ np.log(p), np.full(4, 0.3), bounds=[(floor, 1) for floor in floors],
        constraints={"type": "eq", "fun": lambda p: p.sum() - 1}, tol=1e-10,
    )  # fmt: skip
    assert floored(counts[None], floors[None], floors[None])[0] == pytest.approx(best.x, abs=1e-4)


@pytest.mark.parametrize("start", ["lexicon", "pooled"])
@pytest.mark.parametrize("floor", [0.0001, 0.3, 0.9])
def test_baum_welch_never_lowers_the_likelihood(start, floor):
    rng = random.Random(1)
    chunks = {word: [rng.choices(PHONEMES, k=rng.randrange(6)) for _ in range(9)] for word in ("and", "at", "a")}
    steps = list(train(DICTIONARY, chunks, WordHmmOptions(12, floor, 2, start)))
    gains = np.diff([log_likelihood for _, log_likelihood in steps])
    assert gains.min() > -1e-9
    assert gains[0] > 0
    for table, first in zip(steps[-1][0].hmm("and"), steps[0][0].hmm("and"), strict=True):
        assert table.sum(axis=1) == pytest.approx(1)
        assert (table >= floor * first - 1e-12).all()


def test_training_learns_a_habit_and_leaves_rare_words_alone(tmp_path):
    chunks = {"and": [("t", "ae", "d")] * 5, "at": [("ae", "d")]}
    *_, (lexicon, _) = train(DICTIONARY, chunks, WordHmmOptions(3, 0.1, 2, "lexicon"))
    lexicon.write(tmp_path)
    stored, sentences = StatisticalLexicon.read(tmp_path), [("and",), ("tan",)]
    assert initial().costs(("t", "ae", "d"), sentences).argmin() == 1
    assert stored.costs(("t", "ae", "d"), sentences).argmin() == 0
    for word, source in (("and", lexicon), ("at", initial()), ("tan", initial())):
        assert all(map(np.array_equal, stored.hmm(word), source.hmm(word)))


def test_tuning_trusts_the_score_that_is_right():
    first_pass = np.array([[1.0, 5, 1], [1.5, 6, 1]])
    lists = [rescoring.Candidates("u", "s", ("t", "ae", "n"), [("and",), ("tan",)], first_pass)]
    for word in ("and", "tan"):
        weights = rescoring.tune(lists, initial(), {"u": [word]})
        assert rescoring.choose(lists, initial(), weights) == {"u": (word,)}


def test_the_common_rescorer_starts_without_the_score_and_takes_it_up_if_it_helps():
    names = ["acoustic:sat", "lm:first", "words", "pronunciation"]
    assert list(starting_weights(names)) == [1, 1, 1, 0]
    costs = dict(zip(names, np.array([[0, 0.5], [0, 0], [1, 1], [9, 0]]), strict=True))
    lists = {str(number): NBest([("and",), ("tan",)], ["", ""], costs) for number in range(50)}
    assert tune(lists, dict.fromkeys(lists, ["tan"]), names)["pronunciation"] > 0.1
    assert tune(lists, dict.fromkeys(lists, ["and"]), names)["pronunciation"] == 0
