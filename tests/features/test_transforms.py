import numpy as np
import pytest

from l2asr._recipe.features.lda import discriminant_directions, semi_tied_transform
from l2asr._runtime.acoustic.statistics import Posteriors, weighted_scatters
from l2asr._runtime.features.fmllr import FmllrEstimator, FmllrOptions, apply_affine, identity

PLANTED = np.array([[1.3, 0.4, -1.0], [-0.2, 0.8, 0.5]], np.float32)


def distorted_speech(toy, count):
    """Frames of the toy model, from which PLANTED is the way back."""
    mixtures = toy.model.mixtures
    pdfs = toy.rng.choice(np.flatnonzero(~toy.model.is_silence_pdf), count)
    clean = toy.rng.normal(mixtures.means[pdfs], np.sqrt(mixtures.variances[pdfs]))
    return ((clean - PLANTED[:, 2]) @ np.linalg.inv(PLANTED[:, :2]).T).astype(np.float32), pdfs


def estimate(toy, frames, pdfs):
    estimator = FmllrEstimator(toy.model, FmllrOptions(prior_frames=200, silence_weight=0))
    return estimator.estimate(frames, identity(2), Posteriors.of_alignment(pdfs))


def test_fmllr_undoes_a_planted_distortion(toy):
    system = toy()
    np.testing.assert_allclose(estimate(system, *distorted_speech(system, 50_000)), PLANTED, atol=0.03)


def test_fmllr_stays_near_the_identity_with_little_speech_and_ignores_silence(toy):
    system = toy()
    frames, pdfs = distorted_speech(system, 5)
    assert 0 < np.abs(estimate(system, frames, pdfs) - identity(2)).max() < 0.1
    silence = np.full(5, np.flatnonzero(system.model.is_silence_pdf)[0])
    np.testing.assert_allclose(estimate(system, frames, silence), identity(2), atol=1e-4)


def test_the_affine_map_by_hand():
    assert apply_affine(PLANTED, np.array([[1.0, 2.0]])).ravel() == pytest.approx([1.1, 1.9])


def test_weighted_scatters_equal_the_plain_sum():
    rng = np.random.default_rng(0)
    vectors, weights = rng.normal(size=(700, 4)), rng.random((700, 3))
    expected = np.einsum("td,ti,tj->dij", weights, vectors, vectors)
    np.testing.assert_allclose(weighted_scatters(vectors, weights), expected, atol=1e-3)


def test_lda_finds_fishers_direction():
    rng, within = np.random.default_rng(0), np.array([[4.0, 1.8], [1.8, 1.0]])
    classes = [rng.multivariate_normal(mean, within, 20_000) for mean in ([0, 0], [1, 0])]
    frames = np.concatenate(classes)
    sums = np.array([class_frames.sum(axis=0) for class_frames in classes])
    (found,) = discriminant_directions(np.array([20_000, 20_000]), sums, frames.T @ frames, 1)
    fisher = np.linalg.solve(within, [1, 0])
    assert found[1] / found[0] == pytest.approx(fisher[1] / fisher[0], rel=0.03)
    assert found @ within @ found == pytest.approx(1, rel=0.03)


def test_mllt_makes_a_shared_covariance_diagonal():
    covariance = np.array([[2.0, 1.0, 0.3], [1.0, 1.5, -0.4], [0.3, -0.4, 1.0]])
    transform = semi_tied_transform(np.stack([100 * covariance / v for v in np.diag(covariance)]), 100)
    np.testing.assert_allclose(transform @ covariance @ transform.T, np.diag(np.diag(covariance)), atol=1e-3)
