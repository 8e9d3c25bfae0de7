"""The distance-only baseline (Wang 2017, 6.1.2): Linde-Buzo-Gray on the phonemes' mean vectors."""

from collections.abc import Collection

import numpy as np

from phoneme_set._sets import PhonemeSet, named_set
from phoneme_set._statistics import Statistics
from phoneme_set._tree import check_size

_MAX_ITERATIONS = 100


def lbg_set(statistics: Statistics, size: int, vowels: Collection[str] = ()) -> PhonemeSet:
    """Divides the most spread cluster and settles all centroids, one cluster at a time, up to any size."""
    check_size(size, len(statistics.phonemes))
    seen = statistics.counts > 0
    points = np.where(seen[:, None], statistics.means, statistics.means[seen].mean(axis=0))
    labels = np.zeros(len(points), dtype=int)
    for count in range(1, size):
        spreads = np.bincount(labels, ((points - _centroids(points, labels)[labels]) ** 2).sum(axis=1))
        members = np.flatnonzero(labels == np.where(np.bincount(labels) > 1, spreads, -1).argmax())
        labels[members[_far_side(points[members])]] = count
        labels = _settled(points, labels)
    names = np.array(statistics.phonemes)
    return named_set((names[labels == label].tolist() for label in range(size)), vowels)


def _centroids(points: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return np.array([points[labels == label].mean(axis=0) for label in range(labels.max() + 1)])


def _far_side(points: np.ndarray) -> np.ndarray:
    """The centroid is perturbed along the principal axis, which needs no seed."""
    centred = points - points.mean(axis=0)
    side = centred @ np.linalg.svd(centred, full_matrices=False)[2][0] > 0
    side = side != side[0]
    return side if side.any() else np.arange(len(points)) == len(points) - 1


def _settled(points: np.ndarray, labels: np.ndarray) -> np.ndarray:
    for _ in range(_MAX_ITERATIONS):
        nearest = ((points[:, None] - _centroids(points, labels)) ** 2).sum(axis=2).argmin(axis=1)
        if (nearest == labels).all() or len(np.unique(nearest)) <= labels.max():
            break
        labels = nearest
    return labels
