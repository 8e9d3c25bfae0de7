"""MLLR of the means, with a tree of regression classes (Kim 2010, 3.3.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from l2asr._arrays import Array
from l2asr._runtime.acoustic.gmm import Mixtures

_SPLIT_DISTANCE = 0.2  # in standard deviations
_SPLIT_ITERATIONS = 20
_RIDGE = 1e-9  # a class may have fewer Gaussians than a row of its transform has numbers


@dataclass(frozen=True)
class MllrOptions:
    classes: int
    least_class_frames: float
    class_prior_frames: float


def _halves(points: Array) -> Array:
    """Centroid splitting: two centres set a little apart, and refined by Euclidean distance."""
    side = (points - points.mean(axis=0)) @ (_SPLIT_DISTANCE * points.std(axis=0)) > 0
    for _ in range(_SPLIT_ITERATIONS):
        if side.all() or not side.any():
            break
        first, second = points[side].mean(axis=0), points[~side].mean(axis=0)
        side = (points - (first + second) / 2) @ (first - second) > 0
    return side


def regression_tree(means: Array, pooled: Array, classes: int) -> list[Array]:
    """The Gaussians of every node, parents first. The leaf with the most scatter is split until there are `classes`."""
    nodes, leaves = [pooled], [pooled]
    while leaves and len(nodes) < 2 * classes - 1:
        members = leaves.pop(int(np.argmax([len(leaf) * means[leaf].var(axis=0).sum() for leaf in leaves])))
        side = _halves(means[members])
        if side.any() and not side.all():
            nodes += [members[side], members[~side]]
            leaves += nodes[-2:]
    return nodes


def _affine_shift(means: Array, precisions: Array, counts: Array, residuals: Array) -> Array:
    """The likeliest shift that is an affine function of the means. Under diagonal variances, each row is on its own.

    `residuals` are each Gaussian's sum, over its frames, of the frame less the mean that is to be shifted.
    """
    extended = np.column_stack([means - means.mean(axis=0), np.ones(len(means))])
    quadratic = np.stack([(extended.T * weights) @ extended for weights in (counts[:, None] * precisions).T])
    quadratic += _RIDGE * quadratic.max(axis=(1, 2), keepdims=True) * np.eye(extended.shape[1])
    linear = (residuals * precisions).T @ extended
    return extended @ np.linalg.solve(quadratic, linear[..., None])[..., 0].T


def _descend(mixtures: Mixtures, moments: Array, pooled: Array, start: Array, options: MllrOptions) -> Array:
    """Each class with enough frames refines its parent's means, which count as `class_prior_frames` frames."""
    means, precisions = mixtures.means.astype(np.float64), 1 / mixtures.variances.astype(np.float64)
    sums, counts, adapted = moments[:, : mixtures.dim], moments[:, -1], start.astype(np.float64)
    for members in regression_tree(means, pooled, options.classes):
        if counts[members].sum() >= options.least_class_frames:
            residuals = sums[members] - counts[members, None] * adapted[members]
            with_prior = counts[members] + options.class_prior_frames / len(members)
            adapted[members] += _affine_shift(means[members], precisions[members], with_prior, residuals)
    return adapted


def mllr_means(
    mixtures: Mixtures, moments: Array, options: MllrOptions, variants: Sequence[tuple[Array, Array]] = ()
) -> Array:
    """Kim 2010, 3.3.2, steps 2 to 4. `variants` pairs the Gaussians of a phoneme with those of its acoustic variant.

    The two are pooled in a tree of their own, whose means then replace the phoneme's from the overall tree.
    """
    overall = _descend(mixtures, moments, np.arange(len(moments)), mixtures.means, options)
    adapted = overall.copy()
    for target, variant in variants:
        adapted[target] = _descend(mixtures, moments, np.concatenate([target, variant]), overall, options)[target]
    return adapted.astype(np.float32)
