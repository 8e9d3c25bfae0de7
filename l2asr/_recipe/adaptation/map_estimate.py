"""MAP adaptation of mixtures, with the model itself as the prior."""

import numpy as np

from l2asr._arrays import Array
from l2asr._runtime.acoustic.gmm import Mixtures
from l2asr._runtime.acoustic.statistics import mean_and_variance


def map_estimate(prior: Mixtures, moments: Array, prior_frames: float) -> Mixtures:
    """Adds `prior_frames` imaginary frames from each Gaussian of the prior to the real ones.

    For the weights, a mixture's imaginary frames are shared out as its prior weights are.
    """
    means, pdf = prior.means.astype(np.float64), prior.pdf_of_gaussian
    imaginary = np.column_stack([means, means**2 + prior.variances, np.ones(len(means))])
    means, variances = mean_and_variance(moments + prior_frames * imaginary)
    # In exact arithmetic the imaginary frames alone give this much variance; the moments are rounded.
    variances = np.maximum(variances, prior.variances * prior_frames / (prior_frames + moments[:, -1:]))
    counts = moments[:, -1] + prior_frames * np.diff(prior.offsets)[pdf] * prior.weights
    weights = counts / np.bincount(pdf, counts)[pdf]
    return Mixtures(prior.offsets, *(array.astype(np.float32) for array in (weights, means, variances)))
