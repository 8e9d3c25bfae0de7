"""Fits word confidence to dev, so that of the words with 0.9, nine in ten are right."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._runtime.decoding.confidence import CUES, Ranked, agreement, word_cues

# Where a small dev set leaves them. They were fitted to speechocean762's dev speakers.
_USUAL = {"one": -2.6, "lead": 1.0, "soft_share": 1.0, "mean_soft_share": 1.0}
_USUAL_WITH_DECODER = {"one": 0.6, "lead": 0.45, "soft_share": 1.4}
_USUAL_WITH_DECODER |= {"decoder": -1.5, "nearby_decoder": -0.6, "mean_decoder": -1.3}
_PULL = 2.0  # towards those
_NEWTON_STEPS = 30
_BINS = 10


class JudgedWords(NamedTuple):
    cues: Array
    is_right: Array

    @classmethod
    def of(cls, recognised: Iterable[tuple[Ranked, Sequence[str]]]) -> "JudgedWords":
        """From each utterance's sentences, and the words that were said."""
        cues, is_right = [np.zeros((0, len(CUES)))], [np.zeros(0, bool)]
        for ranked, said in recognised:
            cues.append(word_cues(ranked))
            is_right.append(agreement(ranked.sentences[0], said))
        return cls(np.concatenate(cues), np.concatenate(is_right))


def fit_calibration(words: JudgedWords, start: Mapping[str, float] | None = None) -> dict[str, float]:
    """Logistic regression, with a pull towards `start` or the usual weights."""
    usual = start or (_USUAL_WITH_DECODER if words.cues[:, CUES.index("decoder")].any() else _USUAL)
    weights = prior = np.array([usual.get(cue, 0.0) for cue in CUES])
    for _ in range(_NEWTON_STEPS):
        shares = (1 + np.tanh(words.cues @ weights / 2)) / 2
        gradient = (shares - words.is_right) @ words.cues + _PULL * (weights - prior)
        curvature = words.cues.T * (shares * (1 - shares)) @ words.cues + _PULL * np.eye(len(CUES))
        change = np.linalg.solve(curvature, gradient)
        weights = weights - change / max(np.abs(change).max(), 1)  # a whole step from far away may overshoot
    return {cue: round(weight, 4) for cue, weight in zip(CUES, weights.tolist(), strict=True)}


def calibration_error(confidences: Array, is_right: Array) -> float:
    """The expected calibration error (Naeini et al. 2015): the mean gap to the share that is right, in ten bins."""
    bins = np.minimum((confidences * _BINS).astype(int), _BINS - 1)
    return float(np.abs(np.bincount(bins, confidences - is_right)).sum() / max(len(bins), 1))
