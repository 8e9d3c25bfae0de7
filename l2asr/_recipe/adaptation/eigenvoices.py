"""Eigenvoices of native speakers and of the mother tongue's (Kim 2010, 3.2.2, step 3c; Kuhn et al. 2000)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from l2asr._arrays import Array
from l2asr._recipe.acoustic.training import AlignedShard
from l2asr._recipe.adaptation.map_estimate import map_estimate
from l2asr._recipe.adaptation.mllr import MllrOptions, mllr_means
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.gmm import Mixtures
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.statistics import Posteriors, gaussian_moments

_MOST_SPEAKERS = 100  # of each language; a speaker's means take about a megabyte
_LEAST_SPREAD = 1e-4  # of the first eigenvoice's; below it there is only rounding


def _speakers_means(
    model: GmmModel, options: MllrOptions, prior_frames: float, stride: int, parts: Sequence[AlignedShard]
) -> list[Array]:
    """Step 2, for the speakers of one shard. Borrowed speech labels the same frames in several parts."""
    mixtures, frames, found = model.mixtures, parts[0].shard.load(), []
    labels = [part.pdfs(model) for part in parts]
    for _, _, rows in list(parts[0].shard.by_speaker())[::stride]:
        moments = np.sum(
            [gaussian_moments(mixtures, frames[rows], Posteriors.of_alignment(pdfs[rows]))[0] for pdfs in labels],
            axis=0,
        )
        if moments[:, -1].any():
            transformed = replace(mixtures, means=mllr_means(mixtures, moments, options))
            found.append(map_estimate(transformed, moments, prior_frames).means)
    return found


def speakers_means(step: Step, model: GmmModel, ali_shards: Sequence[AlignedShard]) -> list[Array]:
    """The model's means, adapted by MLLR and MAP to each speaker."""
    in_order = sorted(ali_shards, key=lambda part: part.shard.number)
    by_shard = [list(parts) for _, parts in groupby(in_order, key=lambda part: part.shard.number)]
    stride = len({speaker for part in ali_shards for speaker in part.shard.speakers}) // _MOST_SPEAKERS + 1
    options, prior_frames = step.settings.fill(MllrOptions, "adaptation"), step.settings["adaptation.map_prior_frames"]
    adapt = partial(_speakers_means, model, options, prior_frames, stride)
    return [means for found in step.map(adapt, by_shard, "adapting to each speaker") for means in found]


def eigenvoice_means(mixtures: Mixtures, voices: Array, moments: Array, count: int) -> Array:
    """The means under which the frames are likeliest, within the first `count` eigenvoices.

    `voices` is [speakers, Gaussians, dimension]. Each mean is measured in its Gaussian's standard deviations.
    """
    deviations, average = np.sqrt(mixtures.variances), voices.mean(axis=0)
    _, spreads, directions = np.linalg.svd(((voices - average) / deviations).reshape(len(voices), -1), False)
    eigenvoices = directions[:count][spreads[:count] > _LEAST_SPREAD * spreads[0]].astype(np.float64)
    residuals = (moments[:, : mixtures.dim] - moments[:, -1:] * average) / deviations
    weighed = eigenvoices * np.repeat(moments[:, -1], mixtures.dim)
    weights = np.linalg.pinv(weighed @ eigenvoices.T, hermitian=True) @ eigenvoices @ residuals.ravel()
    return average + (weights @ eigenvoices).reshape(average.shape) * deviations
