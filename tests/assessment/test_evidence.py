"""Placing and the evidence, against brute force; the raters' batches; agreement, against numpy."""

import itertools

import numpy as np
import pytest
from scipy.special import log_softmax

from l2asr._recipe.assessment.made_errors import with_unsaid_words, with_wrong_phones
from l2asr._recipe.assessment.rater_training import RaterOptions, _first_weights
from l2asr._recipe.reports.statistics import agreement
from l2asr._runtime.scorer import word_placement
from l2asr._runtime.scorer.evidence import replacement_scores
from l2asr._runtime.scorer.listeners import by_phone, class_of
from l2asr._runtime.scorer.rater import Batch, mean_matrix, rate
from l2asr._runtime.scorer.scorer import with_completeness


def best_division(scores, columns, least):
    """The best way to share the rows among the columns, in order, each with at least so many."""
    totals = (
        sum(scores[start:end, column].sum() for column, start, end in zip(columns, bounds, bounds[1:], strict=False))
        for cuts in itertools.combinations_with_replacement(range(len(scores) + 1), len(columns) - 1)
        if (np.diff(bounds := (0, *cuts, len(scores))) >= least).all()
    )
    return max(totals, default=-np.inf)


def states(phones):
    return [int(class_of(phone, state)) for phone in phones for state in range(3 if phone else 1)]


@pytest.mark.parametrize("seed", range(12))
def test_placing_finds_the_best_of_all_skips_pauses_and_pronunciations(seed, monkeypatch):
    monkeypatch.setattr(word_placement, "SKIP_NATS", 4.0)
    words, rows = [[[1], [2]], [[2]]], 8
    scores = log_softmax(4 * np.random.default_rng(seed).normal(size=(rows, 7)), axis=1)
    found = word_placement.place_words(scores, words)
    scores[:, 0] = np.maximum(scores[:, 0], scores.max(axis=1) - word_placement.OTHER_SPEECH_NATS)

    def costs(phones):
        return 4.0 * (len(words) - np.count_nonzero(phones)) + word_placement.PAUSE_NATS * list(phones).count(0)

    pause = [], [0]
    ways = {tuple(sum(way, [])) for way in itertools.product(pause, [[], *words[0]], pause, [[], *words[1]], pause)}
    best = max(best_division(scores, states(way), 1) - costs(way) for way in ways if 0 < len(states(way)) <= rows)
    segments = zip(found.phone, found.bounds, found.bounds[1:], strict=False)
    placed_score = sum(best_division(scores[start:end], states([phone]), 1) for phone, start, end in segments)
    assert placed_score - costs(found.phone) == pytest.approx(best)
    for word, variant, phone in zip(*found[:3], strict=True):
        assert [phone] == (words[word][variant] if word >= 0 else [0])


def test_a_word_with_no_sound_is_skipped_and_a_repeated_phone_stays_two():
    said = [0, 0, *states([1, 1]), 0, *states([3]), 0]
    found = word_placement.place_words(np.where(np.eye(10)[said], 0.0, -30), [[[1, 1]], [[2, 2]], [[3]]])
    assert found.word.tolist() == [-1, 0, 0, -1, 2, -1] and found.bounds.tolist() == [0, 2, 5, 8, 9, 12, 13]


@pytest.mark.parametrize("seed", range(3))
def test_each_replacement_is_aligned_anew_between_its_neighbours(seed):
    scores = log_softmax(3 * np.random.default_rng(seed).normal(size=(14, 4)), axis=1).astype(np.float32)
    found = replacement_scores(scores, np.array([0, 1, 2, 3]), np.array([0, 2, 6, 9, 14]))[2]
    expected = [best_division(scores[2:], [1, phone, 3], [0, 3, 0]) for phone in range(4)]
    expected[0] = max(expected[0], best_division(scores[2:], [1, 3], 0))
    assert found == pytest.approx(expected, abs=1e-3)


def test_states_add_up_to_phones():
    assert np.exp(by_phone(np.log([[0.1, 0.1, 0.2, 0.3, 0.1, 0.1, 0.1]]))) == pytest.approx(np.array([[0.1, 0.6, 0.3]]))


def test_sentences_in_a_batch_do_not_see_each_other():
    rng = np.random.default_rng(0)
    weights = _first_weights(RaterOptions(1, 8, 2, 1, 0, 0, 0, 0, 0), (5, 3), 4, rng)
    inputs, word = (
        (rng.normal(size=(7, 5)), rng.normal(size=(7, 3)), rng.integers(4, size=7)),
        np.repeat([0, 1, 2], [2, 2, 3]),
    )

    def rated(count):
        word_of_phone = word[:count]
        means = (
            mean_matrix(word_of_phone, word_of_phone[-1] + 1),
            mean_matrix(word_of_phone // 2, word_of_phone[-1] // 2 + 1),
        )
        return rate(np, weights, Batch(*(part[:count] for part in inputs), word_of_phone, word_of_phone // 2, *means))

    for alone, together in zip(rated(4), rated(7), strict=True):
        assert together[: len(alone)] == pytest.approx(alone)


def test_half_a_sentence_gets_a_quarter_of_its_total():
    expected = {"accuracy": 4, "fluency": 9, "prosodic": 7, "total": 2, "completeness": 5}
    assert with_completeness(np.array([8, 9, 7, 8]), 0.5) == expected


def test_an_added_word_counts_as_unsaid_unless_the_sentence_has_it_too():
    sentence, other = [[("A",)], [("B",)]], [[("C",)], [("B",)], [("D",)]]
    for seed in range(20):
        made = with_unsaid_words(sentence, other, np.random.default_rng(seed))
        assert [word for word, said in zip(made.text, made.said, strict=True) if said == 1] == sentence
        assert all(
            np.isnan(said) == (word in sentence) for word, said in zip(made.text, made.said, strict=True) if said != 1
        )


def test_agreement_is_pearsons_r_with_an_interval_over_speakers():
    rng = np.random.default_rng(0)
    right = rng.normal(size=400)
    found, speakers = right + rng.normal(size=400), np.arange(400) % 40
    measured = agreement(speakers, right, found)
    assert (measured.r, measured.error) == pytest.approx(
        (np.corrcoef(right, found)[0, 1], np.mean((right - found) ** 2))
    )
    fisher = np.tanh(np.arctanh(measured.r) + np.array([-1.96, 1.96]) / np.sqrt(397))
    assert measured.r_interval == pytest.approx(fisher, abs=0.02)
    repeated = agreement(*(np.tile(column, 9) for column in (speakers, right, found)))
    assert repeated.r_interval == pytest.approx(measured.r_interval)  # more of the same speakers tells nothing new


def test_made_wrong_phones_are_where_they_are_said_to_be():
    sentence = [[("A", "B", "C"), ("D",)], [("E", "F")], [("G",)]]
    for seed in range(20):
        made = with_wrong_phones(sentence, [[("X",)]], np.random.default_rng(seed))
        places = {
            (word, at) for word, (phones,) in enumerate(made.text) for at, phone in enumerate(phones) if phone == "X"
        }
        assert places == set(made.wrong_phones) and len(places) == 2
