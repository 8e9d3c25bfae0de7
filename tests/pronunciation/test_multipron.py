import math
import random

import pytest
from rapidfuzz.distance import Levenshtein

from l2asr._recipe.pronunciation.multipron import c45
from l2asr._recipe.pronunciation.multipron.confusability import confusability
from l2asr._recipe.pronunciation.multipron.learned_rules import LearnedRules
from l2asr._recipe.pronunciation.multipron.patterns import Pattern, PhonemeHypotheses, rule_patterns
from l2asr._recipe.pronunciation.multipron.variants import VariantRules
from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation


def phones(text):
    return tuple(text.split())


def test_equation_8_by_hand():
    entries = [("THINK", "TH IH NG K"), ("THINK", "S IH NG K"), ("THINK", "T IH NG K"), ("SINK", "S IH NG K")]
    entries += [("IN", "IH N"), ("STINKS", "S T IH NG K S")]
    # l_max is 6. THINK's own variants are no rivals. For STINKS, SINK (2 edits of length 4) beats IN (5 of 2).
    expected = [4 * 1 * 4, 0, 4 * 1 * 4, 0, 2 * 3 * 4, 6 * 2 * 4]
    assert confusability([(word, phones(text)) for word, text in entries]) * 36 == pytest.approx(expected)
    assert list(confusability([("A", ("AH",)), ("A", ("EY",))])) == [math.inf] * 2


@pytest.mark.parametrize("shortest", [1, 2, 4])
def test_equation_8_against_a_double_loop(shortest):
    rng = random.Random(shortest)
    entries = [(str(rng.randrange(40)), tuple(rng.choices("ABCD", k=rng.randint(shortest, 9)))) for _ in range(150)]
    longest = max(len(pronunciation) for _, pronunciation in entries)
    expected = [
        len(x) / longest * min(Levenshtein.distance(x, y) * len(y) / longest for other, y in entries if other != word)
        for word, x in entries
    ]
    assert confusability(entries) == pytest.approx(expected)


def changes(words, recognised, least_accuracy):
    utterance = PhonemeHypotheses([phones(word) for word in words], (), phones(recognised))
    found = list(rule_patterns(utterance, least_accuracy))
    return [(x, " ".join(context), " ".join(y)) for x, context, y in found if y != (x,)], [x for x, _, _ in found]


def test_patterns_have_substitutions_insertions_and_deletions():
    found, _ = changes(["DH IH S", "K AE T", "R AE N D"], "D IH S K AE T AH R AE N", 0.5)
    assert found == [("DH", "# # IH S", "D"), ("T", "K AE # #", "T AH"), ("D", "AE N # #", "")]


def test_filters_of_accuracy_and_of_neighbours():
    words, recognised = ["A B C D E F G H"], "A B x y E z G H"
    assert changes(words, recognised, 5 / 8) == ([], [])
    # Three of E's four neighbours are wrong; two of D's are.
    assert changes(words, recognised, 0.5)[1] == list("ABCDFGH")


WEATHER = """sunny hot high calm no, sunny hot high windy no, overcast hot high calm yes, rain mild high calm yes,
rain cool normal calm yes, rain cool normal windy no, overcast cool normal windy yes, sunny mild high calm no,
sunny cool normal calm yes, rain mild normal calm yes, sunny mild normal windy yes, overcast mild high windy yes,
overcast hot normal calm yes, rain mild high windy no"""


def test_c45_on_quinlans_weather():
    cases = [(phones(row)[:4], phones(row)[4:]) for row in WEATHER.split(",")]
    assert c45.gain_and_ratio(cases, 0) == pytest.approx((0.247, 0.156), abs=1e-3)
    tree = c45.learn_tree(cases, 0.25)
    assert tree.attribute == 0
    assert {value: node.attribute for value, node in tree.branches.items()} == {"overcast": -1, "rain": 3, "sunny": 2}


def test_gain_ratio_prefers_the_test_with_fewer_branches():
    cases = [((str(number // 2), str(number // 4)), (str(number // 4),)) for number in range(8)]
    assert c45.grow(cases).attribute == 1


def test_pruning_replaces_leaves_that_predict_more_errors():
    assert c45.predicted_errors(6, 0, 0.25) == pytest.approx(6 * (1 - 0.25 ** (1 / 6)))
    limit = c45.predicted_errors(16, 1, 0.25) / 16
    assert (1 - limit) ** 16 + 16 * limit * (1 - limit) ** 15 == pytest.approx(0.25)
    cases = [(("n",), ("a",))] * 6 + [(("y",), ("a",))] * 9 + [(("u",), ("b",))]
    assert len(c45.grow(cases).branches) == 3
    assert not c45.learn_tree(cases, 0.25).branches


def test_pruning_raises_the_largest_branch():
    cases = [(("big", "x"), ("a",))] * 10 + [(("big", "y"), ("b",))] * 10
    cases += [(("small", "x"), ("a",)), (("small", "y"), ("b",))]
    grown = c45.Node(None, 0, {"big": c45.grow(cases[:20]), "small": c45.grow(cases[20:])})
    raised = c45._pruned(grown, cases, 0.25)[0]
    assert (raised.attribute, raised.branches["x"].counts) == (1, {("a",): 11})


def planted(least_share=1.0):
    patterns = [Pattern("Z", phones("# IH # #"), ("S",))] * 9 + [Pattern("Z", phones("# IH IY #"), ("Z",))] * 12
    patterns += [Pattern("TH", phones("# # IH NG"), (recognised,)) for recognised in ["S"] * 5 + ["TH"] * 3 + ["F"] * 2]
    return LearnedRules(patterns, 0.25, least_share)


def test_rules_recover_a_planted_habit_in_unseen_words():
    assert planted().variants(phones("K AA Z"), 4) == {phones("K AA S"): 1}
    assert planted().variants(phones("Z UW"), 4) == {}
    assert list(planted().variants(phones("TH AA Z"), 4)) == [phones("S AA S"), phones("TH AA S"), phones("S AA Z")]
    assert list(planted().variants(phones("TH AA Z"), 1)) == [phones("S AA S")]
    assert planted(0.2).variants(phones("TH AA"), 4) == {phones("S AA"): 1, phones("F AA"): 3 / 4}


def test_pruning_keeps_baseforms_and_the_variants_above_the_threshold():
    words = {"<UNK>": "SPN", "THINK": "TH IH NG K", "SINK": "S IH NG K", "SYNC": "S IH NG K", "IS": "IH Z"}
    entries = [Pronunciation(word, phones(text)) for word, text in words.items()]
    multiple = VariantRules(planted(), None, 4).apply(Dictionary(entries, ["IH", "K", "NG", "S", "TH", "Z"]))
    assert multiple.measures == [2 * 3 * 4 / 16, 0]
    added = [Pronunciation("IS", phones("IH S")), Pronunciation("THINK", phones("S IH NG K"))]
    for threshold, count in ((-1, 2), (0, 1), (1.5, 0)):
        assert multiple.pruned(threshold).pronunciations == entries + added[:count]
