"""A speaker's cepstral mean, judged on their speech alone.

The plain mean depends on how much silence surrounds the speech, and on the noise in it. So this finds
the shift of the cepstra under which the speech fits the model best, whatever its words.
"""

from collections.abc import Sequence

import numpy as np

from l2asr._arrays import Array
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.statistics import frame_targets
from l2asr._runtime.decoding.adaptation import wordless_posteriors
from l2asr._runtime.graphs.state_bigram import StateBigram

_PASSES = 3
_PRIOR_FRAMES = 20  # at no shift


def speech_shift(model: GmmModel, bigram: StateBigram, utterances: Sequence[Array], directions: Array) -> Array:
    """What to add to each frame. `directions`, [dimension, cepstra], is how a frame follows a shift of all cepstra."""
    shift = np.zeros(len(directions), np.float32)
    prior = _PRIOR_FRAMES / model.mixtures.variances.mean(axis=0)
    for _ in range(_PASSES):
        pull, precision = np.zeros(len(shift)), prior.astype(float)
        for frames in utterances:
            posteriors = wordless_posteriors(bigram, model.log_likelihoods(frames + shift))
            speech = posteriors.where(~model.is_silence_pdf[posteriors.unit])
            targets, precisions, _ = frame_targets(model.mixtures, frames + shift, speech)
            pull += (targets - precisions * frames).sum(axis=0)
            precision += precisions.sum(axis=0)
        root = np.sqrt(precision)
        shift = (directions @ np.linalg.lstsq(directions * root[:, None], pull / root)[0]).astype(np.float32)
    return shift
