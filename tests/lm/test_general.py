import math
import random

import numpy as np
import pytest

from l2asr import UserError
from l2asr._formats.sphinx_lm import read_sphinx_trigram
from l2asr._formats.text import read_prose
from l2asr._recipe.lm.first_pass import train_ngram
from l2asr._recipe.lm.texts import Texts, read_extra_text
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.lm import trigram
from l2asr._runtime.lm.events import NOTHING, Vocabulary
from l2asr._runtime.lm.general import GeneralModel
from l2asr._runtime.pretrained.files import SPHINX_TRIGRAM
from l2asr._settings import Settings

WORDS = ["WE", "SEE", "A", "DOG", "ZORBLE"]


@pytest.fixture(scope="module")
def small():
    rng = random.Random(0)
    sentences = [rng.choices(WORDS, k=rng.randint(1, 5)) for _ in range(12)]
    return train_ngram(Texts(Vocabulary(WORDS), sentences, [""] * 12), 3, print)


def test_the_outside_trigram_reads_as_pocketsphinx_reads_it():
    pocketsphinx = pytest.importorskip("pocketsphinx")
    path, rng = SPHINX_TRIGRAM.checked_path(), np.random.default_rng(0)
    ours, theirs = read_sphinx_trigram(path), pocketsphinx.NGramModel.readfile(str(path))
    bigrams = ours.all_bigrams()
    firsts = ours.first_trigram[np.arange(len(bigrams) + 1)]
    chosen = rng.integers(firsts[-1], size=300)
    events = np.column_stack([bigrams[np.searchsorted(firsts, chosen, "right") - 1], ours.oldest_word[chosen]])
    events[100:200, 2], events[200:, 0] = rng.permutation(events[100:200, 2]), rng.permutation(events[200:, 0])
    expected = [theirs.prob([ours.words[word] for word in row]) * math.log(1.0001) for row in events]
    assert np.log(trigram.probabilities(ours, events)) == pytest.approx(expected, abs=1e-3)


def test_arrays_give_the_arpa_models_probabilities(small):
    model = trigram.from_arrays(trigram.as_arrays(trigram.from_ngrams(small)))
    ids = {word: number for number, word in enumerate(model.words)}
    for history in [("<s>",), *((a, b) for a in ["<s>", *WORDS] for b in WORDS)]:
        events = np.array([[ids[word], *map(ids.get, history[::-1]), NOTHING][:3] for word in [*WORDS, "</s>"]])
        expected = [10 ** small.log10_probability(history, word) for word in [*WORDS, "</s>"]]
        assert trigram.probabilities(model, events) == pytest.approx(expected, rel=5e-3)


def test_any_word_has_a_cost_and_a_known_one_a_lower(small):
    pytest.importorskip("pocketsphinx")
    domain_model = trigram.from_ngrams(small)
    assert GeneralModel(domain_model, 0.0).costs([WORDS, []]) == pytest.approx(
        [small.cost(WORDS), small.cost([])], rel=1e-5
    )
    costs = GeneralModel(domain_model, 0.5).costs(
        [["WE", "SEE", "A", last] for last in ("ZORBLE", "GIRAFFE", "ZORBLEQUAXITY")]
    )
    assert costs[0] < costs[1] < costs[2] < 60


def test_a_stray_control_character_in_a_large_text_is_a_space(tmp_path):
    (tmp_path / "text").write_text("Some everyday words.\n" * 1000 + "One\x02more.\n")
    assert read_prose(tmp_path / "text")[-1] == "One more."
    (tmp_path / "text").write_text("One\x02more.\n" * 1000)
    with pytest.raises(UserError, match="text:1: this is not plain text"):
        read_prose(tmp_path / "text")


def test_an_extra_text_with_no_words_is_refused(tmp_path):
    (tmp_path / "text").write_text("...\n")
    with pytest.raises(UserError, match="text: none of its words can be read"):
        read_extra_text(Step(tmp_path / "out", Settings()), tmp_path / "text", english=True)
