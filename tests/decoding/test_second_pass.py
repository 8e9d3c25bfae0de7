import numpy as np
import pytest

from l2asr._recipe.decoding.rescoring import choose, consensus, least_risk, tune
from l2asr._recipe.pronunciation.multi import tagged_dictionary
from l2asr._runtime.decoding.forced import sentence_costs
from l2asr._runtime.decoding.nbest import NBest, read_nbest
from phoneme_set import PhonemeSet


def test_consensus_can_be_a_sentence_that_no_hypothesis_has():
    sentences = [tuple("xbc"), tuple("ayc"), tuple("abz")]
    assert consensus(sentences, np.array([0.4, 0.3, 0.3])) == tuple("abc")


def test_consensus_drops_and_adds_words_by_majority():
    assert consensus([tuple("abxc"), tuple("abcd"), tuple("ybcd")], np.array([0.45, 0.3, 0.25])) == tuple("abcd")


def test_least_risk_is_not_the_likeliest():
    # Expected errors: 0.35 * 2 + 0.25 * 2 = 1.2, and 0.4 * 2 + 0.25 = 1.05.
    assert least_risk([tuple("xy"), tuple("ab"), tuple("ac")], np.array([0.4, 0.35, 0.25])) == 1


def test_tuning_trusts_the_column_that_knows():
    rng, lists = np.random.default_rng(0), {}
    for number in range(600):
        costs = {"acoustic:knows": np.array([2.0, 0]) + rng.normal(0, 0.5, 2), "acoustic:noise": rng.normal(0, 4, 2)}
        lists[str(number)] = NBest([("WRONG",), ("RIGHT",)], ["", ""], costs)
    weights = tune(lists, dict.fromkeys(lists, ["RIGHT"]), ["acoustic:knows", "acoustic:noise"])
    assert weights["acoustic:knows"] > 0.85 and sum(weights.values()) == pytest.approx(1, abs=0.01)
    assert list(choose(lists, weights, vote=False)[0].values()).count(("RIGHT",)) > 570


def test_in_the_second_pass_the_set_may_change_from_word_to_word(toy):
    sets = {"coarse": PhonemeSet({"a": ["a"], "bc": ["b", "c"]}), "fine": PhonemeSet({p: [p] for p in "abc"})}
    system = toy(0, lambda dictionary: tagged_dictionary(dictionary, sets)[0])
    frames, sentences = system.rng.normal(size=(20, 2)).astype(np.float32), [("B", "C", "B"), ("C", "BEE", "AB", "B")]
    free, coarse, fine = (
        sentence_costs(system.model, system.lang.lexicon(tag), frames, sentences, 1) for tag in (None, "coarse", "fine")
    )
    assert (free <= np.minimum(coarse, fine) + 1e-4).all() and (free < np.minimum(coarse, fine) - 0.01).any()
    assert sentence_costs(system.model, system.lang.lexicon(), frames[:8], sentences, 1).tolist() == [np.inf] * 2


def test_the_demos_lists_hold_up_to_fifty_distinct_sentences(demo):
    lists = [nbest.sentences for _, nbest in read_nbest(demo / "exp/multi_rescored/nbest_dev")]
    assert 5 < max(map(len, lists)) <= 50 and all(len(set(sentences)) == len(sentences) for sentences in lists)
