import random

import pynini
import pytest

from l2asr._formats.arpa import NgramModel
from l2asr._recipe.lm.first_pass import train_ngram
from l2asr._recipe.lm.grammar import grammar_fst
from l2asr._recipe.lm.texts import Texts
from l2asr._runtime.lm.events import Vocabulary

IDS = {"<eps>": 0, "A": 1, "B": 2, "C": 3, "D": 4, "E": 5, "#0": 6, "<s>": 7, "</s>": 8}


def walk(fst, words):
    """The cost when a back-off arc is taken only for want of another."""
    state, cost = fst.start(), 0.0
    for word in [*words, None]:
        while True:
            arcs = {arc.ilabel: arc for arc in fst.arcs(state)}
            if word is None and float(fst.final(state)) < 1e30:
                return cost + float(fst.final(state))
            arc = arcs.get(IDS.get(word)) or arcs[6]
            state, cost = arc.nextstate, cost + float(arc.weight)
            if arc.olabel:
                break
    raise AssertionError


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_paths_cost_what_the_model_says(order):
    rng = random.Random(order)
    sentences = [rng.choices("ABCD", k=rng.randint(1, 5)) for _ in range(15)]
    model = train_ngram(Texts(Vocabulary("ABCDE"), sentences, [""] * 15), order, print)
    fst = grammar_fst(model, IDS, 6)
    assert fst.properties(pynini.I_LABEL_SORTED, True) == pynini.I_LABEL_SORTED
    labels = {(arc.ilabel, arc.olabel) for state in fst.states() for arc in fst.arcs(state)}
    assert labels == {(i, i) for i in range(1, 6)} | ({(6, 0)} if order > 1 else set())
    for _ in range(100):
        words = rng.choices("ABCDE", k=rng.randint(0, 6))
        assert walk(fst, words) == pytest.approx(model.cost(words), abs=1e-4)


def test_back_off_weights_of_histories_that_nothing_continues_are_paid():
    unigrams = {("<s>",): (-99, -0.2), ("</s>",): (-0.5, 0), ("A",): (-0.4, -0.3), ("B",): (-0.6, -0.1)}
    fst = grammar_fst(NgramModel(unigrams | {("B", "A"): (-0.1, 0), ("B", "Z"): (-1, 0)}), IDS, 6)
    assert walk(fst, "BA") == pytest.approx((0.2 + 0.6 + 0.1 + 0.3 + 0.5) * 2.302585, abs=1e-5)
