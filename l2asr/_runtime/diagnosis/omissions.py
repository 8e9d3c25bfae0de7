"""Tells a word that was left out from one that was said wrongly, where the raters cannot."""

import numpy as np

from l2asr._runtime.diagnosis.phones import NOTHING
from l2asr._runtime.diagnosis.suspicions import Suspicion
from l2asr._runtime.scorer.scorer import WordScore

_OTHER_PHONES_NATS = 1.25  # the mean shortfall of an attempt, without its worst phone
_LEAST_SAID_LOG_ODDS, _SURE_ALONE_LOG_ODDS = -6.0, -4.2
_OTHER_SOUND_NATS = 0.7  # a phone that fits so much better than none shows that something was said
_DOUBTED_WORDS_ERROR = 0.6  # a probability
_ABSENT = (-1, 2), (0, 3.5)  # by the absence of a word's best phone: the raters' log odds that would outweigh it


def _is_an_attempt(word: WordScore, suspicion: Suspicion, is_alone: bool) -> bool:
    """The raters take a word with a plain error for no word at all, above all when it stands alone."""
    shortfalls, size = suspicion.shortfalls[1::2], len(word.phones)
    worst = shortfalls.argmax()
    is_near = shortfalls.sum() - shortfalls[worst] <= _OTHER_PHONES_NATS * (size - 1)
    if is_alone:
        is_mostly_right = 2 * np.sum(shortfalls < _OTHER_PHONES_NATS) > size
        return bool(is_near or is_mostly_right or word.said_log_odds > _SURE_ALONE_LOG_ODDS)
    is_missing = size < 4 and suspicion.serious[1::2][worst].argmax() == NOTHING
    return bool(is_near and size >= 3 and not is_missing and word.said_log_odds > _LEAST_SAID_LOG_ODDS)


def _is_absent(word: WordScore, suspicion: Suspicion) -> bool:
    """The raters accept a weak word, such as A, that the search has squeezed in between its neighbours."""
    if not suspicion.is_weak or (suspicion.shortfalls - suspicion.absences)[1::2].max() > _OTHER_SOUND_NATS:
        return False
    return bool(word.said_log_odds < np.interp(suspicion.absences[1::2].min(), *_ABSENT, left=-np.inf))


def was_said(word: WordScore, suspicion: Suspicion, is_alone: bool) -> bool:
    return not _is_absent(word, suspicion) and (word.said or _is_an_attempt(word, suspicion, is_alone))


def with_an_error(suspicion: Suspicion) -> Suspicion:
    """For a word that the raters took for no word at all. If it was said, its likeliest error must be real."""
    serious = suspicion.serious.copy()
    worst = serious[1::2][serious[1::2].sum(axis=1).argmax()]
    worst *= max(_DOUBTED_WORDS_ERROR / max(worst.sum(), 1e-30), 1)
    return suspicion._replace(serious=serious)
