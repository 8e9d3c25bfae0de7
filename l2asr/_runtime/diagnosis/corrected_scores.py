"""Corrects the raters' scores by what the diagnoser heard.

speechocean762's guide gives a word 7 to 9 for a heavy accent, 4 to 6 for a wrong phone, and 2 or 3 if it was said as
another word. The raters seldom go so low for a good speaker, and never give a native's 10.
"""

from collections.abc import Sequence

import numpy as np

from l2asr._arrays import Array
from l2asr._runtime.diagnosis.omissions import was_said
from l2asr._runtime.diagnosis.phones import NOTHING
from l2asr._runtime.diagnosis.suspicions import Suspicion
from l2asr._runtime.diagnosis.verdicts import THRESHOLDS
from l2asr._runtime.scorer.scales import ASPECTS, BEST_PHONE_SCORE, BEST_SCORE
from l2asr._runtime.scorer.scorer import Scores, WordScore

_NORMAL = THRESHOLDS["normal"]
# The most that a word gets, by the probability of its worst error.
_WRONG_PHONE = (0.95, 1), (6, 4.5)
_OTHER_WORD = (0.95, 0.995), (6, 3)
_ACCENTED = (0.2, _NORMAL.audible, 1), (10, 9, 8)
_FURTHER_ERROR, _LEAST_SCORE, _WRONG_STRESS_SCORE = 1.0, 2.0, 8.0
_MOST_PHONE_SHARE = (0.4, _NORMAL.serious, 0.95, 1), (1, 0.85, 0.8, 0.5)  # of the best, by the same probability
_PHONE_LOSS = (0, 6), (0, 0.2)  # by the shortfall
_PHONE_GAIN = (0, 3), (0.35, 0)  # likewise, as a share of the way to the best score
_SENTENCE_SHARE = 0.3  # of the mean loss of the words, which accuracy and the total lose too; more in a phrase
_NATIVE_LIFT = (0.12, 0.42), (0.8, 0)  # by accent: the share of the way to 10
_LIFTED_TOTALS = (8, 8.6), (0, 1)


def _word_ceiling(suspicion: Suspicion) -> float:
    serious = suspicion.serious.sum(axis=1)
    ceiling = float(np.interp(max(suspicion.audible[1::2].sum(axis=1).max(), serious.max()), *_ACCENTED))
    is_wrong = serious > np.where(suspicion.due == NOTHING, _NORMAL.added, _NORMAL.serious)
    if is_wrong.any():
        slot = int((serious * is_wrong).argmax())
        is_other_word = is_wrong.sum() == 1 and suspicion.makes_a_word[slot, suspicion.serious[slot].argmax()]
        ceiling = float(np.interp(serious[slot], *(_OTHER_WORD if is_other_word else _WRONG_PHONE)))
        ceiling = max(ceiling - _FURTHER_ERROR * (int(is_wrong.sum()) - 1), _LEAST_SCORE)
    return min(ceiling, _WRONG_STRESS_SCORE) if suspicion.stress_log_odds > _NORMAL.stress else ceiling


def _corrected_word(word: WordScore, suspicion: Suspicion, is_alone: bool) -> WordScore:
    ceilings = BEST_PHONE_SCORE * np.interp(suspicion.serious[1::2].sum(axis=1), *_MOST_PHONE_SHARE)
    scores, shortfalls = np.array([phone.score for phone in word.phones]), suspicion.shortfalls[1::2]
    scores += (BEST_PHONE_SCORE - scores) * np.interp(shortfalls, *_PHONE_GAIN) - np.interp(shortfalls, *_PHONE_LOSS)
    phones = [
        phone._replace(score=score)
        for phone, score in zip(word.phones, np.clip(scores, 0, ceilings).tolist(), strict=True)
    ]
    score, said = min(word.score, _word_ceiling(suspicion)), was_said(word, suspicion, is_alone)
    return word._replace(said=said, score=score if word.said else max(score, _LEAST_SCORE), phones=phones)


def corrected_scores(
    aspects: Array, words: Sequence[WordScore], suspicions: Sequence[Suspicion | None], accent: float
) -> Scores:
    """Neither the strictness nor the speaker's habits move them."""
    corrected = [
        _corrected_word(word, suspicion, len(words) == 1) if suspicion else word
        for word, suspicion in zip(words, suspicions, strict=True)
    ]
    losses = [old.score - new.score * new.said for old, new in zip(words, corrected, strict=True) if old.said]
    lift = np.interp(accent, *_NATIVE_LIFT) * np.interp(aspects[ASPECTS.index("total")], *_LIFTED_TOTALS)
    kept = 1 - max(_SENTENCE_SHARE, 1 / len(words)) * np.mean(losses or [0]) / BEST_SCORE
    # The raters have judged the sentence with these words squeezed into it, so they do not cost it twice.
    squeezed = sum(old.said and not new.said for old, new in zip(words, corrected, strict=True))
    of_sounds = (aspects + lift * (BEST_SCORE - aspects)) * kept  # the diagnoser knows nothing of fluency or prosody
    return Scores.of_words(np.where(np.isin(ASPECTS, ("accuracy", "total")), of_sounds, aspects), corrected, squeezed)
