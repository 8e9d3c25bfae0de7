"""Goodness of pronunciation (GOP), after Witt and Young."""

import numpy as np

from l2asr._arrays import Array, offsets_of, owners
from l2asr._runtime.acoustic.alignment import Alignment
from l2asr._runtime.acoustic.model import AcousticModel


def phone_gop(model: AcousticModel, frames: Array, alignment: Alignment) -> Array:
    """For each segment of one utterance, the mean over its frames of log P(aligned phoneme | frame).

    A phoneme's likelihood at a frame is that of its best pdf, of any state and context. The posterior
    is that likelihood over the sum of all the phonemes', silences included, with equal priors and no
    acoustic scale. Phones that share a tree root are one phoneme. So 0 is best and no value is above it.

    The alignment must use the model's phone table. Silent segments are scored like the others
    (`model.is_silence[alignment.phone]` finds them); an utterance with no alignment gives one NaN.
    """
    if alignment.num_unaligned:
        return np.full(len(alignment.phone), np.nan)
    return gop_of_scores(model, model.log_likelihoods(frames), alignment)


def gop_of_scores(model: AcousticModel, log_likelihoods: Array, alignment: Alignment) -> Array:
    """As `phone_gop`, from the model's scores of all its pdfs."""
    phoneme_of_pdf = np.unique(model.phone_and_state[0], return_inverse=True)[1]
    by_phoneme = log_likelihoods[:, np.argsort(phoneme_of_pdf, kind="stable")]
    scores = np.maximum.reduceat(by_phoneme, offsets_of(np.bincount(phoneme_of_pdf))[:-1], axis=1)
    scores -= scores.max(axis=1, keepdims=True)
    aligned = phoneme_of_pdf[alignment.pdfs(model.tree, model.is_silence)]
    log_posteriors = scores[np.arange(len(scores)), aligned] - np.log(np.exp(scores).sum(axis=1))
    return np.bincount(owners(offsets_of(alignment.length)), log_posteriors) / alignment.length
