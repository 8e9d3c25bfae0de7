"""Boosted MMI (Povey et al. 2008), without lattices.

The competing paths are all those through the decoding graph's state bigram, so the
training data is never searched. That bigram knows no words, which gives the model many errors to learn from.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from l2asr._arrays import Array
from l2asr._jobs.local import working_on
from l2asr._recipe.acoustic.training import AlignedShard, total
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.gmm import Mixtures
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.model import MODEL_NAME
from l2asr._runtime.acoustic.statistics import Posteriors, gaussian_moments, mean_and_variance
from l2asr._runtime.graphs.lexicon import load_lang
from l2asr._runtime.graphs.state_bigram import StateBigram, likelihoods_of, state_posteriors

_LEAST_POSTERIOR = 0.01


@dataclass(frozen=True)
class MmiOptions:
    iterations: int
    utterances: int
    acoustic_scale: float
    boost: float
    smoothing_frames: float


def _statistics(
    model: GmmModel, bigram: StateBigram, options: MmiOptions, sample: slice, ali_shard: AlignedShard
) -> tuple[Array, Array, Array]:
    """Moments of where the alignment outweighs the bigram, and the reverse; and the agreement, with its frames."""
    shard, frames, aligned = ali_shard.shard, ali_shard.shard.load(), ali_shard.pdfs(model)
    phoneme = load_lang(ali_shard.lang).phoneme_of_phone[model.phone_and_state[0]]
    phoneme[model.is_silence_pdf] = 0
    bonus = np.float32(-options.boost) * (phoneme[:, None] == phoneme)
    found, agreement = [Posteriors.of_alignment(aligned[:0])], np.zeros(2)
    for number in range(len(shard.utterances))[sample]:
        span = shard.frames_of(number)
        if span.start == span.stop or aligned[span.start] < 0:
            continue
        working_on(shard.utterances[number])
        scores = model.log_likelihoods(frames[span]) * np.float32(options.acoustic_scale) + bonus[aligned[span]]
        excess = state_posteriors(bigram, likelihoods_of(scores))
        right = np.arange(len(excess)), aligned[span]
        agreement += excess[right].sum(), len(excess)
        excess[right] -= 1
        frame, pdf = np.nonzero(np.abs(excess) > _LEAST_POSTERIOR)
        found.append(Posteriors(frame + span.start, pdf, excess[frame, pdf]))
    both = Posteriors(*map(np.concatenate, zip(*found, strict=True)))
    wanted, unwanted = both._replace(weight=-both.weight).where(both.weight < 0), both.where(both.weight > 0)
    return (
        gaussian_moments(model.mixtures, frames, wanted)[0],
        gaussian_moments(model.mixtures, frames, unwanted)[0],
        agreement,
    )


def extended_baum_welch(mixtures: Mixtures, numerator: Array, denominator: Array, smoothing_frames: float) -> Mixtures:
    """Smoothed towards the present model. Each Gaussian's step is halved until its variances stay well above zero."""
    means, variances = mixtures.means.astype(np.float64), mixtures.variances.astype(np.float64)
    current = np.column_stack([means, variances + means**2, np.ones(len(means))])
    inertia = 2 * denominator[:, -1:] + smoothing_frames
    while True:
        new_means, new_variances = mean_and_variance(numerator - denominator + inertia * current)
        too_far = (new_variances < variances / 2).any(axis=1, keepdims=True)
        if not too_far.any():
            return replace(mixtures, means=new_means.astype(np.float32), variances=new_variances.astype(np.float32))
        inertia = inertia * (1 + too_far)


def train_mmi(step: Step, model: GmmModel, bigram: StateBigram, ali_shards: list[AlignedShard]) -> None:
    options = step.settings.fill(MmiOptions, "mmi")
    stride = max(1, round(sum(len(ali_shard.shard.utterances) for ali_shard in ali_shards) / options.utterances))
    for iteration in step.progress(range(options.iterations), "training"):
        sample = slice(iteration % stride, None, stride)
        numerator, denominator, agreement = total(
            step.map(partial(_statistics, model, bigram, options, sample), ali_shards)
        )
        step.log(
            f"iteration {iteration}: the aligned pdf's mean posterior is {agreement[0] / max(agreement[1], 1):.4f}"
        )
        model = replace(
            model,
            mixtures=extended_baum_welch(model.mixtures, numerator, denominator, options.smoothing_frames),
        )
    model.write(step.dir / MODEL_NAME)
