"""Draws the line between right and wrong, as strictly as the caller asks."""

from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._runtime.diagnosis.phones import IS_VOWEL, PHONES
from l2asr._runtime.diagnosis.suspicions import Suspicion, probabilities


class Thresholds(NamedTuple):
    serious: float  # probabilities
    audible: float
    added: float
    stress: float  # log odds


THRESHOLDS = {
    "lenient": Thresholds(0.85, 0.9, 0.85, 3.0),
    "normal": Thresholds(0.5, 0.66, 0.5, 1.5),
    "strict": Thresholds(0.4, 0.2, 0.3, 0.7),
}
_HABITUAL = 0.35  # over many words, doubtful cases are worth counting
_SUREST = 0.75  # a trained listener notes only so many of even the plainest errors


class SlotVerdict(NamedTuple):
    probability: float  # that it is wrong
    heard: str | None  # if it is taken to be wrong
    rival: str | None  # the error that counts towards the speaker's habits


class WordVerdict(NamedTuple):
    slots: list[SlotVerdict]
    stressed_vowel: int | None  # if the stress is taken to be wrong


def judge(suspicion: Suspicion, habits: Array, thresholds: Thresholds) -> WordVerdict:
    """`habits` is the speaker's `habit_log_odds`."""
    audible, serious = probabilities(suspicion.audible_log_odds + habits[suspicion.due]), suspicion.serious
    is_audible, is_serious = audible.sum(axis=1), serious.sum(axis=1)
    is_wrong = (is_audible > thresholds.audible) | (is_serious > thresholds.serious)
    is_wrong[::2] = is_serious[::2] > thresholds.added
    is_clear = is_serious > THRESHOLDS["normal"].serious
    likeliest = np.where(is_clear, serious.argmax(axis=1), (audible + serious).argmax(axis=1)).tolist()
    chances = np.maximum(is_audible, is_serious * is_clear)
    chances = (chances / (1 + chances * (1 / _SUREST - 1))).tolist()
    slots = [
        SlotVerdict(
            chances[slot],
            PHONES[phone] if is_wrong[slot] else None,
            PHONES[phone] if is_clear[slot] or audible[slot, phone] > _HABITUAL else None,
        )
        for slot, phone in enumerate(likeliest)
    ]
    return WordVerdict(slots, suspicion.stressed_vowel if suspicion.stress_log_odds > thresholds.stress else None)


def ends_with_an_added_vowel(suspicion: Suspicion) -> bool:
    """After a consonant, as in "miruku" for MILK."""
    return not IS_VOWEL[suspicion.due[-2]] and suspicion.serious[-1, IS_VOWEL].sum() > THRESHOLDS["normal"].added
