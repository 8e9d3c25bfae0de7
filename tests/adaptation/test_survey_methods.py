"""Interpolation of states, eigenvoices and grammar growing, on cases worked by hand."""

import numpy as np
import pytest

from l2asr._recipe.adaptation.eigenvoices import eigenvoice_means
from l2asr._recipe.adaptation.state_interpolation import (
    PartnerOptions,
    choose_partners,
    interpolated,
    interpolation_weights,
)
from l2asr._recipe.pronunciation.multipron.grammar_growing import (
    GrowingOptions,
    VariationGraph,
    likely_substitutes,
    neighbouring_pairs,
    phoneme_posteriors,
    supported,
)
from l2asr._runtime.acoustic.gmm import Mixtures


def test_weights_are_the_shares_of_the_frames_that_each_state_explains():
    likelihoods = np.array([[1.0, 0], [0, 1], [0, 1], [0, 1]])
    assert interpolation_weights(likelihoods, 0) == pytest.approx([1 / 4, 3 / 4])
    assert interpolation_weights(likelihoods, 2) == pytest.approx([3 / 6, 3 / 6])


def test_the_partners_are_those_that_explain_what_the_state_does_not():
    explained_by = np.repeat([1, 3, 0, 2], [5, 10, 4, 1])
    scores = np.where(np.arange(5) == explained_by[:, None], 0.0, -50)
    for count, expected in ((1, [1, 3]), (2, [1, 3, 0])):
        assert choose_partners(scores, 1, PartnerOptions(count, 0))[0].tolist() == expected
    columns, weights = choose_partners(scores, 1, PartnerOptions(4, 20))  # 1 frame in 40 is too light
    assert columns.tolist() == [1, 3, 0] and weights == pytest.approx(np.array([25, 10, 4]) / 39)


def test_an_interpolated_state_is_the_weighted_sum_of_its_partners(toy):
    model = toy().model
    first, second = np.flatnonzero((model.phone_and_state[1] == 0) & ~model.is_silence_pdf)[:2]
    model.transitions[[first, second], :2] = [0.2, 0.8], [0.6, 0.4]
    partners = [(np.array([pdf]), np.ones(1)) for pdf in range(model.num_pdfs)]
    partners[first] = np.array([first, second]), np.array([0.25, 0.75])
    mixed, frames = interpolated(model, partners), np.random.default_rng(0).normal(size=(5, 2)).astype(np.float32)
    expected = np.exp(model.log_likelihoods(frames), dtype=float)
    expected[:, first] = 0.25 * expected[:, first] + 0.75 * expected[:, second]
    assert mixed.log_likelihoods(frames) == pytest.approx(np.log(expected), abs=1e-3)
    assert mixed.transitions[first, :2] == pytest.approx([0.5, 0.5])


def test_an_eigenvoice_moves_a_gaussian_that_has_no_frames():
    """The voices lie on the line (t, 2t). Frames at 3 put the first mean there, and so the second at 6."""
    mixtures = Mixtures(np.arange(3), np.ones(2), np.zeros((2, 1)), np.array([[1.0], [4.0]]))
    voices = np.array([[0.0, 0], [1, 2], [2, 4]])[..., None]
    moments = np.array([[30.0, 0, 10], [0, 0, 0]])
    assert eigenvoice_means(mixtures, voices, moments, 2).ravel() == pytest.approx([3, 6])
    # As many frames of the second at 2 ask for t = 1, with the same weight: (2t - 2)² / 4 beside (t - 3)².
    moments[1] = 20, 0, 10
    assert eigenvoice_means(mixtures, voices, moments, 1).ravel() == pytest.approx([2, 4])


def test_substitutes_are_likely_and_of_one_class():
    scores = np.log([[1, 1, 2, 4], [3, 3, 1, 1], [1, 1, 1, 5.0]])
    posteriors = phoneme_posteriors(scores, np.array([0, 0, 1, 2]), np.array([0, 0, 2]), 3)
    assert posteriors == pytest.approx(np.array([[8, 3, 5], [0, 0, 0], [2, 1, 5]]) / 8)
    assert likely_substitutes(posteriors, "ABC", ["ABC"], 0.2) == {"A": ["C"], "B": [], "C": ["A"]}
    assert likely_substitutes(posteriors, "ABC", ["AB"], 0.1) == {"A": ["B"], "B": [], "C": []}


def test_the_graph_has_only_the_neighbours_that_the_lexicon_has():
    pairs = {pair for word in ("RAT", "LAS", "AT", "TO") for pair in neighbouring_pairs(tuple(word))}
    graph = VariationGraph({"R": ["L", "W"], "T": ["S"]}, {"A", "O"}, pairs)
    assert ["".join(variant) for variant in graph.variants(tuple("RAT"))] == ["LAT", "RAS", "AT", "LAS", "RATO"]


def test_a_variant_needs_confident_words_and_support():
    said = (
        [(("RAT", "LAT"), 0.9)] * 2 + [(("RAT", "RAT"), 0.8)] * 5 + [(("RAT", "AT"), 0.5)] * 9 + [(("RAT", "RAS"), 1)]
    )
    assert supported(said, GrowingOptions(0, 0.7, 2, 0.25)) == {("RAT", "LAT"): (2, 0.25), ("RAT", "RAT"): (5, 0.625)}
    assert list(supported(said, GrowingOptions(0, 0.7, 2, 0.3))) == [("RAT", "RAT")]
