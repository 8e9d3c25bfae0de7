"""The odds of each error in a word, before any line is drawn between right and wrong."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._runtime.diagnosis.cues import CUES, HEARD_CUES
from l2asr._runtime.diagnosis.diagnoser import Diagnoser
from l2asr._runtime.diagnosis.examination import Examination, TextWord
from l2asr._runtime.diagnosis.native_variants import WEAK_WORDS
from l2asr._runtime.diagnosis.phones import NOTHING, PHONES, is_vowel

_GUESSED_NATS = 2.5  # in the learner's favour, where the right pronunciation is only a guess
_ACCENT_NATS = (0.1, 0.7), (0.45, -0.35)  # an accent raises many false alarms, and a native voice few
_HABIT_ROUNDS, _HABIT_WEIGHT = 8, 0.8
_UNSEEN_ERRORS = 3.0  # a habit must outweigh so many errors at the usual rate
_USUAL_NATS = -0.3  # makes the odds without the sound into a learner's usual rate
# The networks miss some errors far more often than they invent them, so it says little if one is seldom heard.
_RARE_ERROR_WEIGHT = 0.4


class Suspicion(NamedTuple):
    """Of one word, by slot. The odds and probabilities are [slots, phones], of each phone as an error."""

    due: Array
    audible_log_odds: Array  # that a trained listener would note it
    usual_log_odds: Array  # the same, with the sound unheard
    serious: Array  # the probability that it was said so clearly as to spoil the word
    makes_a_word: Array
    shortfalls: Array  # in nats, of the right phone beside the best one
    absences: Array  # in nats, by which no phone at all fits better than the right one
    is_weak: bool  # one of the WEAK_WORDS
    stressed_vowel: int  # the likeliest of those that should not have the main stress
    stress_log_odds: float  # that it had it

    @property
    def audible(self) -> Array:
        return probabilities(self.audible_log_odds)


def probabilities(log_odds: Array) -> Array:
    """A slot is right with the probability that its row leaves over."""
    odds = np.exp(np.minimum(log_odds, 40))
    return odds / (1 + odds.sum(axis=1, keepdims=True))


def _stress(log_odds: Array, word: TextWord) -> tuple[int, float]:
    """Any listed pronunciation's stress is right. So is a lesser stress before the main one, as in THIRteen men."""
    is_right = np.zeros(len(log_odds), bool)
    for phones in word.pronunciations:
        if len(marks := [phone[-1] for phone in phones if is_vowel(phone)]) == len(log_odds):
            allowed = [mark in "12" and "1" in marks[at:] or "1" not in marks for at, mark in enumerate(marks)]
            is_right |= np.array(allowed, bool)
    if is_right.all() or not is_right.any() or word.is_guessed:
        return 0, -np.inf
    vowel = int(np.where(is_right, -np.inf, log_odds).argmax())
    return vowel, float(log_odds[vowel] - log_odds[is_right].max())


def suspect(diagnoser: Diagnoser, examination: Examination, words: Sequence[TextWord]) -> list[Suspicion | None]:
    """None for a word that was not placed."""
    due, is_right, values = examination.cues
    kinds, unheard = (due != NOTHING).astype(int), np.arange(len(CUES)) >= len(HEARD_CUES)
    audible, usual, serious = (
        np.where(is_right, -np.inf, (values @ weights[kinds][:, :, None])[:, :, 0])
        for weights in (diagnoser.audible_weights, diagnoser.audible_weights * unheard, diagnoser.serious_weights)
    )
    serious[due != NOTHING] += np.interp(examination.accent, *_ACCENT_NATS)
    return [
        Suspicion(
            due[slots],
            audible[slots] - _GUESSED_NATS * word.is_guessed,
            usual[slots] - _GUESSED_NATS * word.is_guessed,
            probabilities(serious[slots] - _GUESSED_NATS * word.is_guessed),
            values[slots, :, CUES.index("another word")] > 0,
            values[slots, 0, CUES.index("shortfall")].copy(),
            values[slots, NOTHING, CUES.index("fit")].copy(),
            word.word in WEAK_WORDS,
            *_stress(stresses, word),
        )
        if slots.stop > slots.start
        else None
        for word, slots, stresses in zip(words, examination.slots, examination.stresses, strict=True)
    ]


def habit_log_odds(suspicions: Sequence[Suspicion]) -> Array:
    """[due, heard]: how much likelier one speaker is to make each error than learners are at large.

    It is found with no labels, by the EM of Saerens et al. (2002) for priors that have shifted.
    """
    found = np.zeros((len(PHONES), len(PHONES)), np.float32)
    if not suspicions:
        return found
    due = np.concatenate([word.due[1::2] for word in suspicions])
    heard = np.concatenate([word.audible_log_odds[1::2] for word in suspicions])
    usual = np.concatenate([word.usual_log_odds[1::2] for word in suspicions]) + _USUAL_NATS
    by_phone = np.eye(len(PHONES), dtype=np.float32)[:, due]
    for _ in range(_HABIT_ROUNDS):
        counts, expected = (by_phone @ probabilities(log_odds + found[due]) for log_odds in (heard, usual))
        found = np.log((counts + _UNSEEN_ERRORS) / (expected / np.exp(found) + _UNSEEN_ERRORS))
    return found * np.where(found > 0, _HABIT_WEIGHT, _RARE_ERROR_WEIGHT)
