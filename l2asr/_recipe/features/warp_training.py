"""Trains the mixture by which a speaker's frequency warp is chosen."""

import numpy as np

from l2asr._arrays import Array
from l2asr._recipe.acoustic.update import reestimate, single_gaussians, split_gaussians
from l2asr._runtime.acoustic.statistics import Posteriors, expand, gaussian_moments
from l2asr._runtime.features.mfcc import MfccOptions
from l2asr._runtime.features.vtln import WARPS, WarpModel, likeliest_warp

_GAUSSIANS_BY_ROUND = (1, 2, 4, 8, 16, 32, 64, 64, 64)


def fit_warp_model(options: MfccOptions, speakers: list[Array]) -> WarpModel:
    """Alternates between fitting the mixture and choosing the warps. A small one cannot absorb the differences."""
    rng = np.random.default_rng(0)
    chosen = np.full(len(speakers), len(WARPS) // 2)
    mixture = single_gaussians(expand(speakers[0][chosen[0]]).sum(axis=0, keepdims=True))
    for size in _GAUSSIANS_BY_ROUND:
        frames = np.concatenate([samples[warp] for samples, warp in zip(speakers, chosen, strict=True)])
        everywhere = Posteriors.of_alignment(np.zeros(len(frames), int))
        mixture = split_gaussians(mixture, np.array([len(frames)]), size, rng)
        for _ in range(4):
            mixture = reestimate(mixture, gaussian_moments(mixture, frames, everywhere)[0], 0)
        if size >= 8:
            chosen = np.array([likeliest_warp(mixture, samples) for samples in speakers])
            chosen = np.clip(chosen - round(chosen.mean()) + len(WARPS) // 2, 0, len(WARPS) - 1)
    return WarpModel(options, mixture)
