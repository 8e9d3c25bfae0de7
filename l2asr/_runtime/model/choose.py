"""Decides which of a few texts was said."""

from collections.abc import Sequence

import numpy as np

from l2asr._arrays import Array, log_softmax
from l2asr._errors import UserError
from l2asr._runtime.diagnosis.phones import is_vowel
from l2asr._runtime.diagnosis.text_fit import text_fit
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.listening import Listening, Rated, check_limits
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.reference_text import GivenPronunciations, ReferenceWord, reference_words
from l2asr._runtime.scorer.scales import BEST_PHONE_SCORE

_DIAGNOSER_WEIGHT, _STRESS_WEIGHT = 0.9, 0.7
_NATS_A_POINT, _NATS_A_SECOND = 3.0, 30.0


def _stress_fit(rated: Rated, words: Sequence[ReferenceWord]) -> float:
    """The log probability that each word had its main stress where it is due."""
    found, stresses = 0.0, rated.examination.stresses if rated.examination else []
    for word, score, log_odds in zip(words, rated.words, stresses, strict=False):
        is_due = [phone[-1] == "1" for phone in word.pronunciations[score.pronunciation] if is_vowel(phone)]
        if len(log_odds) > 1 and any(is_due):
            found += float(log_softmax(log_odds[None])[0, is_due].max())
    return found


def _log_likelihood(listening: Listening, words: Sequence[ReferenceWord]) -> float:
    rated = listening.rate(words)
    if heard := listening.by_diagnoser:
        fit = np.mean([text_fit(scores, [word.pronunciations for word in words]) for scores in heard.log_likelihoods])
        return _DIAGNOSER_WEIGHT * float(fit) + _STRESS_WEIGHT * _stress_fit(rated, words)
    # With raters alone, a text loses by the points that its phones lack, and gains by the speech that it explains.
    phones = [phone for word in rated.words for phone in word.phones]
    seconds = listening.row_seconds * sum(phone.rows[1] - phone.rows[0] for phone in phones if phone.rows)
    return _NATS_A_POINT * sum(phone.score - BEST_PHONE_SCORE for phone in phones) + _NATS_A_SECOND * seconds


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
    check_limits(listening.recording, 0)
    if not listening.recording.pieces:
        raise UserError(listening.recording.problem or f"{source.id}: it is silent. Check the microphone.")
    return probabilities_of(listening, [reference_words(recogniser, listening.pieces, text, given) for text in texts])
