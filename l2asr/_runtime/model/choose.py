"""Decides which of a few texts was said."""

from collections.abc import Sequence

import numpy as np

from l2asr._arrays import Array, log_softmax
from l2asr._errors import UserError
from l2asr._runtime.diagnosis.text_fit import text_fit
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.listening import Listening
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.reference_text import GivenPronunciations, ReferenceWord, reference_words
from l2asr._runtime.scorer.scales import BEST_PHONE_SCORE

_DIAGNOSER_WEIGHT, _RATER_WEIGHT = 0.9, 3.0


def _log_likelihood(listening: Listening, words: Sequence[ReferenceWord]) -> float:
    if not (heard := listening.by_diagnoser):  # then each point that a phone loses counts against the text
        phones = [phone for word in listening.rate(words).words for phone in word.phones]
        return _RATER_WEIGHT * sum(phone.score - BEST_PHONE_SCORE for phone in phones)
    listening.check(words)
    text = [word.pronunciations for word in words]
    return _DIAGNOSER_WEIGHT * float(np.mean([text_fit(scores, text) for scores in heard.log_likelihoods]))


def probabilities_of(listening: Listening, texts: Sequence[Sequence[ReferenceWord]]) -> Array:
    """If all are equally likely beforehand."""
    fits = [_log_likelihood(listening, words) for words in texts]
    if not np.isfinite(max(fits)):
        raise UserError(
            f"{listening.recording.source.id}: it is too short for any of the texts. Check that it is whole."
        )
    return np.exp(log_softmax(np.array([fits])))[0]


def choose(recogniser: Recogniser, source: Source, texts: Sequence[str], given: GivenPronunciations) -> Array:
    listening = Listening.to(recogniser, source)
    if not listening.recording.pieces:
        raise UserError(listening.recording.problem or f"{source.id}: it is silent. Check the microphone.")
    return probabilities_of(listening, [reference_words(recogniser, listening.pieces, text, given) for text in texts])
