"""Maximum-likelihood updates of mixtures and transitions, and the splitting of Gaussians."""

import heapq

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._runtime.acoustic.gmm import Mixtures
from l2asr._runtime.acoustic.statistics import mean_and_variance

_LEAST_OCCUPANCY = 3.0
_FRAMES_PER_GAUSSIAN = 20
_OCCUPANCY_POWER = 0.25
_SPLIT_DISTANCE = 0.2  # in standard deviations
_TRANSITION_FLOOR = 0.01
_LEAST_TRANSITIONS = 5


def variance_floor(moments: Array) -> Array:
    return 0.01 * mean_and_variance(moments.sum(axis=0))[1] + 1e-6


def _mixtures(sizes: Array, weights: Array, means: Array, variances: Array) -> Mixtures:
    offsets = offsets_of(sizes)
    weights = weights / np.repeat(np.add.reduceat(weights, offsets[:-1]), sizes)
    return Mixtures(offsets, *(array.astype(np.float32) for array in (weights, means, variances)))


def single_gaussians(moments: Array) -> Mixtures:
    """One Gaussian for each row of moments; a row with hardly any data leans on the whole."""
    total = moments.sum(axis=0)
    means, variances = mean_and_variance(moments + total / total[-1])
    ones = np.ones(len(moments), np.int64)
    return _mixtures(ones, ones, means, np.maximum(variances, variance_floor(moments)))


def reestimate(mixtures: Mixtures, moments: Array, variance_prior: float) -> Mixtures:
    """Drops starved Gaussians. Each variance is drawn towards its mixture's average, by `variance_prior` frames."""
    pdf, starts = mixtures.pdf_of_gaussian, mixtures.offsets[:-1]
    counts = moments[:, -1]
    fed = counts >= _LEAST_OCCUPANCY
    keep = fed | ~np.logical_or.reduceat(fed, starts)[pdf]
    means, variances = mean_and_variance(moments)
    means = np.where(fed[:, None], means, mixtures.means)
    variances = np.where(fed[:, None], variances, mixtures.variances)
    counts = np.where(fed, counts, mixtures.weights)[:, None]
    average = np.add.reduceat(counts * variances, starts) / np.add.reduceat(counts, starts)
    variances = (counts * variances + variance_prior * average[pdf]) / (counts + variance_prior)
    variances = np.maximum(variances, variance_floor(moments))
    return _mixtures(np.bincount(pdf[keep]), counts[keep, 0], means[keep], variances[keep])


def _target_sizes(sizes: Array, occupancies: Array, total: int) -> Array:
    """Kaldi's rule: Gaussians in proportion to a small power of the occupancy."""
    targets = sizes.tolist()
    claims = (occupancies**_OCCUPANCY_POWER).tolist()
    limits = np.minimum(occupancies / _FRAMES_PER_GAUSSIAN, 2 * sizes).tolist()
    queue = [(-claim / size, pdf) for pdf, (claim, size) in enumerate(zip(claims, targets, strict=True))]
    heapq.heapify(queue)
    spare = total - sum(targets)
    while queue and spare > 0:
        _, pdf = heapq.heappop(queue)
        if targets[pdf] + 1 <= limits[pdf]:
            targets[pdf] += 1
            spare -= 1
            heapq.heappush(queue, (-claims[pdf] / targets[pdf], pdf))
    return np.array(targets)


def split_gaussians(mixtures: Mixtures, occupancies: Array, total: int, rng: np.random.Generator) -> Mixtures:
    """Grows towards `total` by halving each mixture's heaviest Gaussians, at most doubling it."""
    sizes, pdf = np.diff(mixtures.offsets), mixtures.pdf_of_gaussian
    targets = _target_sizes(sizes, occupancies, total)
    heaviest_first = np.lexsort((-mixtures.weights, pdf))
    rank = np.arange(len(pdf)) - mixtures.offsets[pdf]
    copies = np.ones(len(pdf), np.int64)
    copies[heaviest_first[rank < (targets - sizes)[pdf]]] = 2
    source = np.repeat(np.arange(len(pdf)), copies)
    side = np.where(np.diff(source, prepend=-1) > 0, 1, -1) * (copies[source] - 1)
    shifts = _SPLIT_DISTANCE * np.sqrt(mixtures.variances) * rng.standard_normal(mixtures.means.shape)
    means = mixtures.means[source] + side[:, None] * shifts[source]
    return _mixtures(targets, (mixtures.weights / copies)[source], means, mixtures.variances[source])


def reestimate_transitions(transitions: Array, counts: Array) -> Array:
    totals = counts.sum(axis=1, keepdims=True)
    floored = np.maximum(counts / np.maximum(totals, 1), _TRANSITION_FLOOR) * (transitions > 0)
    return np.where(totals >= _LEAST_TRANSITIONS, floored / floored.sum(axis=1, keepdims=True), transitions)
