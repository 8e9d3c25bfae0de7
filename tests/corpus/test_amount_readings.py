"""The compiled grammar of amounts under kaldifst, against its source under pynini."""

import lzma
import random

import pynini
import pytest

from l2asr._recipe.corpus.amount_grammar import grammar
from l2asr._runtime.text.amount_readings import COMPILED_GRAMMAR, weighted_readings


def test_the_compiled_grammar_is_that_of_todays_source():
    compiled = pynini.Fst.read_from_string(lzma.decompress(COMPILED_GRAMMAR.read_bytes()))
    assert pynini.equal(compiled, grammar()), "run `python -m l2asr._recipe.corpus.amount_grammar`"


@pytest.mark.parametrize("seed", range(4))
def test_the_readings_are_pyninis(seed):
    rng, read = random.Random(seed), 0
    for _ in range(30):
        number = str(rng.randrange(10 ** rng.randint(1, 6)))
        written = (
            rng.choice(["", "", "-", "y"]) + number + rng.choice(["", "$", "£", ".50$", "%", "TH", ":15", "°C", "?"])
        )
        lattice = pynini.compose(pynini.escape(written), grammar()).project("output").rmepsilon()
        paths = pynini.shortestpath(lattice, nshortest=1000, unique=True).paths().items()
        expected = sorted((float(cost), said.strip()) for _, said, cost in paths)
        assert weighted_readings(written, 1000) == expected
        assert [cost for cost, _ in weighted_readings(written, 2)] == [cost for cost, _ in expected[:2]]
        read += bool(expected)
    assert read > 10
