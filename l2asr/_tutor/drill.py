"""Judges which word of a minimal pair a learner said, if either."""

import functools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from rapidfuzz.distance import Prefix

from l2asr._errors import UserError
from l2asr._formats.audio import Sound
from l2asr._runtime.diagnosis.diagnoser import Heard
from l2asr._runtime.diagnosis.phones import NOTHING, PHONES, plain
from l2asr._runtime.diagnosis.text_fit import text_fit
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.api import Model
from l2asr._runtime.model.choose import probabilities_of
from l2asr._runtime.model.listening import Listening
from l2asr._runtime.model.reference_text import ReferenceWord, listed_words
from l2asr._tutor.minimal_pairs import Pair

if TYPE_CHECKING:
    from l2asr._tutor.answering import Tutor

# These were chosen on synthetic voices, on words cut from L2-ARCTIC, and on noise.
_SURE_OF_RIGHT, _SURE_OF_OTHER = 0.73, 0.82  # probabilities. To be blamed wrongly is worse than to be asked again.
_LEAST_OVER_SILENCE, _MOST_BELOW_ANY_SOUNDS, _MOST_BELOW_A_THIRD_SOUND = 2.0, 4.0, 2.0  # nats

_MESSAGES = {
    "right": "I heard “{say}”.",
    "other": "That sounded like “{other}”. Listen to “{say}”, and try again.",
    "unsure": "I could not tell if that was “{say}”. Listen to it, and say it once more.",
    "not_heard": "I did not hear “{say}” or “{other}”. Say only “{say}”, close to the microphone.",
}

_Phones = Sequence[str]


@functools.cache
def _ready_model() -> Model:
    return Model()


def _fit(heard: Heard, lead: Sequence[ReferenceWord], pronunciations: Sequence[_Phones]) -> float:
    text = [*(word.pronunciations for word in lead), pronunciations]
    return float(np.mean([text_fit(scores, text) for scores in heard.log_likelihoods]))


def _with_third_sounds(word: ReferenceWord, other: ReferenceWord) -> Iterator[_Phones]:
    """The word with each other phone, or none, at the place where the two differ."""
    right = [list(map(plain, phones)) for phones in word.pronunciations]
    phones, others = right[0], list(map(plain, other.pronunciations[0]))
    at = Prefix.similarity(phones, others)
    rest = phones[at + (len(phones) >= len(others)) :]
    changed = ([*phones[:at], *[phone] * (number != NOTHING), *rest] for number, phone in enumerate(PHONES))
    return (phones for phones in changed if phones and phones not in right)


def outcome_of(model: Model, listening: Listening, pair: Pair) -> str:
    """A choice between two words always has a winner, so the winner must also fit the recording well."""
    if not listening.pieces or not (heard := listening.by_diagnoser):
        return "not_heard"
    due, rival = (listed_words(model._recogniser, [word.upper()])[0] for word in (pair.say, pair.other))
    lead, either = listed_words(model._recogniser, pair.lead.upper().split()), due.pronunciations + rival.pronunciations
    if _fit(heard, [], either) > _fit(heard, lead, either):  # a learner may say just the word that matters
        lead = []
    try:
        of_due, of_rival = probabilities_of(listening, [[*lead, due], [*lead, rival]])
    except UserError:  # too short for either
        return "not_heard"
    winner, loser = (due, rival) if of_due > of_rival else (rival, due)
    fit, scores = _fit(heard, lead, winner.pronunciations), np.array(heard.log_likelihoods)
    if fit < scores[..., NOTHING].sum(axis=1).mean() + _LEAST_OVER_SILENCE:
        return "not_heard"
    if fit < scores.max(axis=2).sum(axis=1).mean() - _MOST_BELOW_ANY_SOUNDS:
        return "unsure"
    third_fit = max(_fit(heard, lead, [phones]) for phones in _with_third_sounds(winner, loser))
    if fit < third_fit - _MOST_BELOW_A_THIRD_SOUND:
        return "unsure"
    return "right" if of_due > _SURE_OF_RIGHT else "other" if of_rival > _SURE_OF_OTHER else "unsure"


def listening_to(model: Model, sound: Sound) -> Listening:
    return Listening.to(model._recogniser, Source("drill", "learner", sound))


def judge_drill(tutor: "Tutor", task: tuple[Pair, Sound]) -> dict[str, str]:
    """The reply. A single word needs a diagnoser, so a tutor that has none borrows the ready model."""
    pair, sound = task
    model = tutor.scoring if tutor.scoring and tutor.scoring._recogniser.diagnoser else _ready_model()
    outcome = outcome_of(model, listening_to(model, sound), pair)
    message = _MESSAGES[outcome].format(say=pair.with_lead(pair.say), other=pair.with_lead(pair.other))
    return {"outcome": outcome, "message": message}
