import random
from collections import Counter

import numpy as np
import pytest

from l2asr._formats.arpa import NgramModel
from l2asr._recipe.lm.backoff import perplexity
from l2asr._recipe.lm.first_pass import fit_to_lexicon, train_ngram
from l2asr._recipe.lm.interpolation import fit_weights
from l2asr._recipe.lm.texts import Texts
from l2asr._runtime.lm.events import Vocabulary, distinct_rows, events_of
from l2asr._runtime.lm.kneser_ney import discounts


def train(sentences, words, order, extra=()):
    return train_ngram(Texts(Vocabulary(words), sentences, [""] * len(sentences), list(extra)), order, print)


def test_discounts_by_hand():
    counts = np.repeat([1, 2, 3, 4, 9], [8, 4, 2, 1, 3])  # Y = 1/2
    assert discounts(counts) == pytest.approx([0.5, 1.25, 2.0])


def test_bigram_by_hand():
    # Continuation counts: A 1, B 1, </s> 2; half of their mass goes evenly to 4 tokens.
    # Bigrams: n1 = 3 and n2 = 1, so D1 = 0.6; D2 falls back to 1.
    model = train([["A", "B"], ["A"]], "ABC", 2)
    assert 10 ** model.log10_probability([], "B") == pytest.approx(0.5 / 4 + 0.5 / 4)
    assert 10 ** model.log10_probability(["A"], "B") == pytest.approx(0.4 / 2 + 0.6 * 0.25)
    assert 10 ** model.log10_probability(["<s>"], "C") == pytest.approx(0.5 * 0.125)


def test_trigram_against_the_recursive_definition():
    rng = random.Random(1)
    sentences = [rng.choices("ABCDEFG", range(1, 8), k=rng.randint(1, 5)) for _ in range(60)]
    padded = [("<s>", *sentence, "</s>") for sentence in sentences]
    raw = Counter(s[i : i + n] for s in padded for n in (1, 2, 3) for i in range(len(s) - n + 1))
    del raw["<s>",]
    counts = {g: c if len(g) == 3 or g[0] == "<s>" else sum(o[1:] == g for o in raw) for g, c in raw.items()}

    def probability(history, word):
        lower = probability(history[1:], word) if history else 1 / 9
        level = {g: c for g, c in counts.items() if len(g) == len(history) + 1}
        taken = discounts(np.array(list(level.values())))
        after = {g[-1]: c for g, c in level.items() if g[:-1] == history}
        kept = {w: (c - taken[min(c, 3) - 1]) / sum(after.values()) for w, c in after.items()}
        return kept.get(word, 0) + (1 - sum(kept.values())) * lower

    model = train(sentences, "ABCDEFGH", 3)
    for _ in range(200):
        history, word = (rng.choice(["<s>", *"ABGH"]), rng.choice("AFGH")), rng.choice(["</s>", *"ACGH"])
        assert 10 ** model.log10_probability(history, word) == pytest.approx(probability(history, word))


@pytest.mark.parametrize("order", [1, 2, 3, 5])
@pytest.mark.parametrize("size", [1, 4, 80])
def test_every_history_sums_to_one(assert_normalised, order, size):
    rng = random.Random(size)
    sentences = [["A", *rng.choices("ABCD?", k=rng.randint(0, 5))] for _ in range(size)]
    for words in ("ABCD", "ABCDE"):
        assert_normalised(train(sentences, words, order))
        assert_normalised(train(sentences, words, order, extra=[list("DCBA"), list("BB")]))


def test_no_history_reaches_across_an_unknown_word():
    events, owners = events_of([[2, -1, 3], [4]], 3)
    assert events.tolist() == [[2, 1, -1], [3, -1, -1], [0, 3, -1], [4, 1, -1], [0, 4, 1]]
    assert owners.tolist() == [0, 0, 0, 1, 1]


def test_distinct_rows_too_wide_for_one_key():
    rows = np.random.default_rng(0).choice([-1, 5, 900_000], (500, 6))
    distinct, inverse = distinct_rows(rows)
    assert np.array_equal(distinct, np.unique(rows, axis=0)) and np.array_equal(distinct[inverse], rows)


def test_weights_of_models_that_never_agree():
    assert fit_weights(np.repeat(np.eye(2), [29, 9], axis=0)) == pytest.approx([0.75, 0.25])


def test_a_users_model_is_respelled_and_keeps_its_ratios(assert_normalised):
    rng = random.Random(2)
    words = ["the", "The", "cat", "dog", "zebra"]
    theirs = train([rng.choices(words, [5, 1, 3, 3, 3], k=4) for _ in range(30)], words, 3)
    pruned = NgramModel({ngram: entry for ngram, entry in theirs.ngrams.items() if ngram != ("cat", "the")})
    model, dropped = fit_to_lexicon(pruned, ["BIRD", "CAT", "DOG", "THE"])
    assert (model.vocabulary, dropped) == (["CAT", "DOG", "THE"], ["The", "zebra"])
    assert_normalised(model)
    for history in (["<s>"], ["cat", "the"], ["dog", "dog"]):
        ours = [word if word == "<s>" else word.upper() for word in history]
        assert model.log10_probability(ours, "CAT") - model.log10_probability(ours, "THE") == pytest.approx(
            pruned.log10_probability(history, "cat") - pruned.log10_probability(history, "the")
        )


def test_bigram_matches_the_reference_perplexity(shared):
    corpus = shared / "corpora/speechocean762"
    lexicon, speakers, text = (
        [line.split() for line in (corpus / name).read_text().splitlines()]
        for name in ("resource/lexicon.txt", "train/utt2spk", "train/text")
    )
    dev_speakers = sorted({speaker for _, speaker in speakers})[4::5]
    dev = {utterance for utterance, speaker in speakers if speaker in dev_speakers}
    model = train([row[1:] for row in text if row[0] not in dev], sorted({row[0] for row in lexicon}), 2)
    assert perplexity(model, [row[1:] for row in text if row[0] in dev]) == pytest.approx(123, abs=1)
