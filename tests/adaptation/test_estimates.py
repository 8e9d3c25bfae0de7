"""The estimators, against planted answers and cases worked by hand."""

import numpy as np
import pytest

from l2asr._recipe.adaptation.map_estimate import map_estimate
from l2asr._recipe.adaptation.mllr import MllrOptions, mllr_means, regression_tree
from l2asr._recipe.adaptation.mother_tongue import fixed_weight_means, least_squares_weights
from l2asr._runtime.acoustic.gmm import Mixtures

ONE_CLASS = MllrOptions(classes=1, least_class_frames=1, class_prior_frames=0)


def single_gaussians(means, variances=None):
    means = np.array(means, float)
    variances = np.ones_like(means) if variances is None else np.array(variances, float)
    return Mixtures(np.arange(len(means) + 1), np.ones(len(means)), means, variances)


def moments_at(points, counts):
    """Of frames that lie exactly at the points."""
    points = np.array(points, float)
    return np.column_stack([points, points**2, np.ones(len(points))]) * np.reshape(counts, (-1, 1))


def test_mllr_recovers_a_planted_transform_even_for_unseen_gaussians():
    rng = np.random.default_rng(0)
    mixtures = single_gaussians(rng.normal(0, 5, (60, 4)), rng.uniform(0.5, 2, (60, 4)))
    planted = mixtures.means @ (np.eye(4) + rng.normal(0, 0.3, (4, 4))) + [3, -2, 0, 1]
    frames = planted[:, None] + rng.normal(size=(60, 500, 4)) * np.sqrt(mixtures.variances)[:, None]
    moments = np.column_stack([frames.sum(axis=1), (frames**2).sum(axis=1), np.full(60, 500)])
    moments[40:] = 0
    assert mllr_means(mixtures, moments, ONE_CLASS) == pytest.approx(planted, abs=0.1)


def test_mllr_is_the_regression_weighted_by_count_over_variance():
    means, variances, seen, counts = [0, 1, 2, 5], np.array([1, 4, 2, 0.5]), [1, 0, 4, 6], np.array([3, 8, 1, 2])
    line = np.polyfit(means, seen, 1, w=np.sqrt(counts / variances))
    found = mllr_means(single_gaussians(np.c_[means], np.c_[variances]), moments_at(np.c_[seen], counts), ONE_CLASS)
    assert found[:, 0] == pytest.approx(np.polyval(line, means), abs=1e-4)


def test_the_prior_halves_a_shift_that_has_as_many_frames():
    mixtures = single_gaussians([[0], [1], [3], [7]])
    found = mllr_means(mixtures, moments_at(mixtures.means + 2, 25), MllrOptions(1, 1, 100))
    assert found == pytest.approx(mixtures.means + 1, abs=1e-4)


def test_centroid_splitting_finds_the_clusters_and_stops_at_equal_means():
    means = np.array([[0.0, 0], [50, 50], [0, 0], [60, 60], [50, 50]])
    nodes = [sorted(node) for node in regression_tree(means, np.arange(5), 10)]
    assert nodes[0] == [0, 1, 2, 3, 4]
    assert sorted(nodes[1:3]) == [[0, 2], [1, 3, 4]]
    assert sorted(nodes[3:]) == [[1, 4], [3]]


def test_a_class_has_its_own_transform_only_with_enough_frames():
    mixtures = single_gaussians([[0], [1], [2], [100], [101], [102]])
    seen = np.array([[0], [2], [4], [100], [99], [98]])
    moments = moments_at(seen, 10)
    assert mllr_means(mixtures, moments, MllrOptions(2, 30, 0)) == pytest.approx(seen, abs=1e-3)
    assert mllr_means(mixtures, moments, MllrOptions(2, 31, 0)) == pytest.approx(
        mllr_means(mixtures, moments, ONE_CLASS)
    )
    assert mllr_means(mixtures, moments, MllrOptions(2, 61, 0)) == pytest.approx(mixtures.means)


def test_a_variant_class_replaces_the_means_of_its_phoneme_alone():
    mixtures = single_gaussians(np.c_[[0, 1, 2, 3, 4, 5, 6, 7]])
    moments = moments_at(mixtures.means + np.c_[[3, 3, 3, 3, 0, 0, 0, 0]], [0, 9, 9, 9, 9, 9, 9, 9])
    overall = mllr_means(mixtures, moments, ONE_CLASS)
    found = mllr_means(mixtures, moments, ONE_CLASS, [(np.array([0, 1]), np.array([2, 3]))])
    # One Gaussian with frames cannot fix a line: the variant's frames do.
    assert found[:2, 0] == pytest.approx([3, 4], abs=1e-3)
    assert abs(overall[0, 0] - 3) > 0.5
    assert np.array_equal(found[2:], overall[2:])


def test_map_by_hand():
    prior = Mixtures(np.array([0, 2]), np.array([0.5, 0.5]), np.array([[0.0], [9.0]]), np.array([[1.0], [2.0]]))
    # The first Gaussian sees the frames 1 and 3, and two imaginary ones with mean 0 and variance 1.
    found = map_estimate(prior, np.array([[4.0, 10, 2], [0, 0, 0]]), prior_frames=2)
    assert found.means[:, 0] == pytest.approx([4 / 4, 9])
    assert found.variances[:, 0] == pytest.approx([(10 + 2) / 4 - 1, 2])
    assert found.weights == pytest.approx([4 / 6, 2 / 6])


def test_a_fixed_weight_by_hand():
    assert fixed_weight_means(np.array([10.0, 0]), np.array([0.0, 20]), 0.7) == pytest.approx([7, 6])


def test_least_squares_recovers_each_phonemes_weights_and_lends_them_to_an_unseen_one():
    rng = np.random.default_rng(1)
    target = single_gaussians(rng.normal(size=(12, 3)), rng.uniform(0.5, 2, (12, 3)))
    other, phoneme = rng.normal(size=(12, 3)), np.repeat([0, 1, 2], 4)
    planted = np.array([[0.9, 0.2], [0.3, 0.6], [0, 0]])
    seen = planted[phoneme, :1] * target.means + planted[phoneme, 1:] * other
    counts = rng.uniform(1e5, 2e5, 12) * (phoneme < 2)
    found = least_squares_weights(target, other, moments_at(seen, counts), phoneme)
    scale = np.sqrt(counts[:, None] / target.variances).ravel()
    pooled = np.linalg.lstsq(np.c_[target.means.ravel(), other.ravel()] * scale[:, None], seen.ravel() * scale)[0]
    assert found == pytest.approx(np.array([*planted[:2], pooled]), abs=1e-3)


def test_least_squares_without_frames_keeps_the_target_language():
    target = single_gaussians([[1, 2]])
    assert least_squares_weights(target, np.ones((1, 2)), np.zeros((1, 5)), np.array([0])).tolist() == [[1, 0]]
