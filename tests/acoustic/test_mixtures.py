import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

from l2asr._arrays import offsets_of
from l2asr._recipe.acoustic.mmi import extended_baum_welch
from l2asr._recipe.acoustic.update import reestimate, reestimate_transitions, single_gaussians, split_gaussians
from l2asr._runtime.acoustic.gmm import Mixtures
from l2asr._runtime.acoustic.statistics import Posteriors, expand, gaussian_moments


def one_gaussian(mean, variance):
    return Mixtures(np.array([0, 1]), np.ones(1), np.array([[mean]]), np.array([[variance]]))


@pytest.mark.parametrize("frames", [0, 1, 17, 530])
def test_scores_equal_scipys(frames):
    rng = np.random.default_rng(frames)
    offsets = offsets_of([1, 500, *rng.integers(1, 20, 30)])
    size = offsets[-1]
    mixtures = Mixtures(
        offsets, rng.uniform(0.01, 1, size), rng.normal(0, 2, (size, 3)), rng.uniform(0.2, 2, (size, 3))
    )
    x = rng.normal(0, 2, (frames, 3)).astype(np.float32)
    each = norm.logpdf(x[:, None], mixtures.means, np.sqrt(mixtures.variances)).sum(axis=2) + np.log(mixtures.weights)
    expected = np.column_stack([logsumexp(part, axis=1) for part in np.split(each, offsets[1:-1], axis=1)])
    np.testing.assert_allclose(mixtures.log_likelihoods(x), expected, atol=2e-4)
    np.testing.assert_allclose(mixtures.log_likelihoods(x, np.array([7, 1])), expected[:, [7, 1]], atol=2e-4)


def test_splitting_and_em_find_two_planted_gaussians_and_never_lose_likelihood():
    rng = np.random.default_rng(0)
    frames = np.concatenate([rng.normal(-2, 1, (3000, 1)), rng.normal(3, 0.5, (1000, 1))]).astype(np.float32)
    mixtures = split_gaussians(single_gaussians(expand(frames).sum(axis=0, keepdims=True)), np.array([4000]), 2, rng)
    history = []
    for _ in range(400):
        moments, log_likelihood = gaussian_moments(mixtures, frames, Posteriors.of_alignment(np.zeros(4000, int)))
        mixtures = reestimate(mixtures, moments, variance_prior=0)
        history.append(log_likelihood)
    order = np.argsort(mixtures.means[:, 0])
    found = [mixtures.weights[order], mixtures.means[order, 0], mixtures.variances[order, 0]]
    np.testing.assert_allclose(found, [[0.75, 0.25], [-2, 3], [1, 0.25]], atol=0.06)
    assert np.diff(history).min() > -0.05


def test_the_variance_prior_and_starved_gaussians_by_hand():
    mixtures = Mixtures(np.array([0, 3, 4]), np.array([0.4, 0.4, 0.2, 1]), np.full((4, 1), 7.0), np.ones((4, 1)))
    moments = np.array([[0, 10, 10], [0, 90, 30], [1, 1, 1], [0, 0, 0]], float)
    updated = reestimate(mixtures, moments, variance_prior=10)
    average = (10 + 90 + 0.2) / 40.2
    assert updated.offsets.tolist() == [0, 2, 3] and updated.means.ravel().tolist() == [0, 0, 7]
    assert updated.weights == pytest.approx([0.25, 0.75, 1])
    assert updated.variances.ravel() == pytest.approx([(10 + 10 * average) / 20, (90 + 10 * average) / 40, 1])


def test_gaussians_go_only_where_there_is_data():
    mixtures, rng = single_gaussians(np.array([[0.0, 1e4, 1e4], [0, 30, 30]])), np.random.default_rng(0)
    for _ in range(5):
        mixtures = split_gaussians(mixtures, np.array([1e4, 30]), 10, rng)
    assert np.diff(mixtures.offsets).tolist() == [9, 1]


def test_transitions_are_counted_floored_and_kept_within_the_topology():
    start = np.array([[0.75, 0.25, 0]] * 3)
    updated = reestimate_transitions(start, np.array([[6, 4, 0], [100, 0, 0], [1, 1, 0]]))
    np.testing.assert_allclose(updated, [[0.6, 0.4, 0], [1 / 1.01, 0.01 / 1.01, 0], start[2]])


def test_extended_baum_welch_by_hand():
    # D = 2 * 10 + 20 = 40, so the mean is (10 + 10 + 0) / 40 and the second moment (20 - 20 + 40) / 40.
    updated = extended_baum_welch(one_gaussian(0.0, 1.0), np.array([[10.0, 20, 10]]), np.array([[-10.0, 20, 10]]), 20)
    assert (updated.means.item(), updated.variances.item()) == pytest.approx((0.5, 0.75))
    hostile = extended_baum_welch(one_gaussian(0.0, 1.0), np.zeros((1, 3)), np.array([[90.0, 900, 10]]), 1)
    assert hostile.variances.item() >= 0.5
