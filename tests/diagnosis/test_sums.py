"""The diagnoser's sums over alignments, against a count of every path."""

import itertools
from collections import Counter

import numpy as np
import pytest

from l2asr._recipe.diagnosis.clips import SEGMENT
from l2asr._recipe.diagnosis.ctc import ctc_targets
from l2asr._runtime.diagnosis.phones import NUMBER, PHONES
from l2asr._runtime.diagnosis.slots import slot_fits
from l2asr._runtime.diagnosis.text_fit import text_fit


def paths(likelihoods):
    """Each with its likelihood, and the phones that CTC reads in it."""
    for path in itertools.product(range(likelihoods.shape[1]), repeat=len(likelihoods)):
        said = tuple(symbol for symbol, _ in itertools.groupby(path) if symbol)
        yield path, likelihoods[np.arange(len(path)), path].prod(), said


def likelihood_by_phones(likelihoods):
    found = Counter()
    for _, likelihood, said in paths(likelihoods):
        found[said] += likelihood
    return found


@pytest.mark.parametrize("seed", range(6))
def test_a_slots_fit_sums_over_all_that_the_others_may_hold(seed):
    rng = np.random.default_rng(seed)
    frames, slots, size = rng.integers(2, 7), rng.integers(1, 5), 3
    likelihoods, priors = rng.random((frames, size)), rng.dirichlet(np.ones(size), slots)
    by_phones, expected = likelihood_by_phones(likelihoods), np.zeros((slots, size))
    for filling in itertools.product(range(size), repeat=slots):
        chances = priors[np.arange(slots), filling]
        expected[np.arange(slots), filling] += by_phones[tuple(filter(None, filling))] * chances.prod() / chances
    found = np.exp(slot_fits(np.log(likelihoods), priors, np.tile([0, frames], (slots, 1))))
    assert found / found.sum(axis=1, keepdims=True) == pytest.approx(expected / expected.sum(axis=1, keepdims=True))


def test_windows_that_hold_all_the_likely_paths_change_nothing():
    rng = np.random.default_rng(0)
    phones = rng.integers(1, 6, 40)
    scores = rng.normal(0, 0.3, (5 * len(phones), 6)) + [6, 0, 0, 0, 0, 0]
    scores[2::5] = rng.normal(0, 0.3, (len(phones), 6)) + 9 * np.eye(6)[phones]
    priors, middles = 0.02 + 0.88 * np.eye(6)[phones], 5 * np.arange(len(phones)) + 2
    narrow, wide = (slot_fits(scores, priors, middles[:, None] + [-reach, reach]) for reach in (12, 999))
    assert (narrow.argmax(axis=1) == phones).all()
    assert narrow - narrow.max(axis=1)[:, None] == pytest.approx(wide - wide.max(axis=1)[:, None], abs=0.01)


def test_a_texts_fit_sums_over_its_pronunciations():
    likelihoods = np.random.default_rng(0).random((6, 4))
    text = [[("AA1",), ("AE1", "AH0"), ("AA0",)], [("AH0", "AA1"), ("AE1",)]]
    assert [NUMBER[phone] for phone in ("AA", "AE", "AH")] == [1, 2, 3]
    by_phones = likelihood_by_phones(likelihoods)
    expected = sum(by_phones[said] for said in [(1, 3, 1), (1, 2), (2, 3, 3, 1), (2, 3, 2)])
    assert text_fit(np.log(likelihoods), text) == pytest.approx(np.log(expected))
    assert text_fit(np.log(likelihoods[:1]), text) == -np.inf


def test_the_training_targets_are_each_frames_posterior_given_the_phones():
    posteriors, said = np.random.default_rng(0).dirichlet(np.ones(3), 7), (1, 1, 2)
    expected, segments = np.zeros_like(posteriors), np.zeros(3, SEGMENT)
    for path, likelihood, phones in paths(posteriors):
        expected[np.arange(7), path] += likelihood * (phones == said)
    segments["phone"], segments["trusted"] = said, True
    found = ctc_targets(posteriors, segments, np.tile([0, 7], (3, 1)))
    assert found == pytest.approx(expected / expected.sum(axis=1, keepdims=True), abs=1e-5)


def test_a_phone_that_is_not_trusted_is_never_a_target():
    posteriors, segments = np.full((12, len(PHONES)), 1 / len(PHONES)), np.zeros(3, SEGMENT)
    segments["phone"], segments["trusted"] = (1, 2, 3), (True, False, True)
    found = ctc_targets(posteriors, segments, np.array([[0, 2], [2, 10], [10, 12]]))
    assert not found[:, 2].any() and found[5:7].sum() == 0 and found[:, [1, 3]].sum(axis=0).min() >= 0.999
