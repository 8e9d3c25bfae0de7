"""Weighs the cues, by logistic regression on dev recordings whose errors are known."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy.optimize

from l2asr._arrays import Array
from l2asr._jobs.workers import Workers
from l2asr._recipe.diagnosis.trials import WRONG_STRESS, Annotation, Trial, Trials, counterparts
from l2asr._runtime.diagnosis.cues import CUES, Cues
from l2asr._runtime.diagnosis.examination import Examination
from l2asr._runtime.diagnosis.native_variants import LEFT_OUT
from l2asr._runtime.diagnosis.phones import NOTHING, NUMBER, PHONES
from l2asr._runtime.inputs.readings import Reading
from l2asr._runtime.model.listening import Listening
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.reference_text import listed_words, reference_words

_DECAY = 1.0
_VOICES_IMPORTANCE = 2.0  # theirs are few, and the only errors that are made in the sound and not in the text
_NO_WORD_IMPORTANCE = 0.1


class DevSpeech(NamedTuple):
    learners: Sequence[Trials]
    natives: Sequence[Trials]
    voices: Sequence[Trials]  # synthetic
    annotated: Sequence[tuple[Reading, Annotation]]


class Examples(NamedTuple):
    cues: Cues
    heard: Array  # [slots, phones]: the errors that may be the true one. A right slot has none.


def _joined(examples: Sequence[Examples]) -> Examples:
    cues = Cues(*map(np.concatenate, zip(*(one.cues for one in examples), strict=True)))
    return Examples(cues, np.concatenate([one.heard for one in examples]))


def _of_slots(examination: Examination, slots: slice | Array, heard: Array) -> Examples:
    """An error that we take for a native's variant teaches nothing."""
    cues = Cues(*(values[slots] for values in examination.cues))
    kept = (heard & ~cues.is_right).any(axis=1) == heard.any(axis=1)
    return Examples(Cues(*(values[kept] for values in cues)), (heard & ~cues.is_right)[kept])


def _trial_examples(examination: Examination, trial: Trial, pronunciations: Sequence[int]) -> Iterator[Examples]:
    """`pronunciations` says which of each word's was placed."""
    for at in trial.right:
        slots = examination.slots[at]
        yield _of_slots(examination, slots, np.zeros((slots.stop - slots.start, len(PHONES)), bool))
    if (error := trial.error) and error.kind != WRONG_STRESS and not pronunciations[error.word]:
        slots = examination.slots[error.word]
        if error.slot < slots.stop - slots.start:
            heard = np.zeros((slots.stop - slots.start, len(PHONES)), bool)
            heard[error.slot, NUMBER[error.heard]] = True
            yield _of_slots(examination, slots, heard)


def _annotated_examples(examination: Examination, annotation: Annotation) -> Examples:
    due = examination.cues.due
    slots, heard = np.flatnonzero(due != NOTHING), np.zeros((len(due), len(PHONES)), bool)
    ours = iter(counterparts([phone for phone, _ in annotation if phone != LEFT_OUT], [PHONES[n] for n in due[slots]]))
    next_slot = 0
    for phone, said in annotation:
        if phone == LEFT_OUT:
            heard[next_slot, NUMBER.get(said, slice(None))] = said != LEFT_OUT
        elif (at := next(ours)) is not None:
            heard[slots[at], NUMBER.get(said, slice(None))], next_slot = said != phone, slots[at] + 1
    return _of_slots(examination, slice(None), heard)


def _as_if_no_word(examples: Examples) -> Examples:
    """The wrong slots, as if their errors made no other word. Changed texts have none such, but learners do."""
    is_wrong = examples.heard.any(axis=1)
    cues = Cues(*(values[is_wrong] for values in examples.cues))
    cues.values[:, :, CUES.index("another word")] *= ~examples.heard[is_wrong]
    return Examples(cues, examples.heard[is_wrong])


def _fitted(values: Array, is_right: Array, heard: Array, importance: Array) -> Array:
    flat, is_wrong = values.reshape(-1, values.shape[2]), heard.any(axis=1)

    def loss(weights: Array) -> tuple[float, Array]:
        odds = np.exp(np.clip(flat @ weights.astype(np.float32), -40, 40)).reshape(heard.shape) * ~is_right
        total, true = 1 + odds.sum(axis=1), np.where(is_wrong, (odds * heard).sum(axis=1), 1)
        slopes = odds * (1 / total[:, None] - heard / true[:, None]) * importance[:, None]
        value = importance @ np.log(total.astype(np.float64) / true) + _DECAY * weights @ weights / 2
        return value, slopes.astype(np.float32).ravel() @ flat + _DECAY * weights

    return scipy.optimize.minimize(loss, np.zeros(flat.shape[1]), jac=True, method="L-BFGS-B", tol=1e-7).x


def fit_weights(groups: Sequence[tuple[Examples, float]]) -> Array:
    """From examples and their importance. The rows are for the slots of added sounds, and for those of phones."""
    cues, heard = _joined([examples for examples, _ in groups])
    importance = np.concatenate([np.full(len(examples.heard), weight) for examples, weight in groups])
    return np.array(
        [
            _fitted(cues.values[kind], cues.is_right[kind], heard[kind], importance[kind])
            for kind in (cues.due == NOTHING, cues.due != NOTHING)
        ],
        np.float32,
    )


def _made_examples(recogniser: Recogniser, of_recording: Trials) -> list[tuple[bool, Examples]]:
    """Each with whether its text was the true one."""
    listening, found = Listening.to(recogniser, of_recording.source), list[tuple[bool, Examples]]()
    for trial in of_recording.trials:
        _, words, examination = listening.rate(listed_words(recogniser, trial.words))
        if examination:
            examples = _trial_examples(examination, trial, [word.pronunciation for word in words])
            found += [(trial.error is None, one) for one in examples]
    return found


def _annotated(recogniser: Recogniser, task: tuple[Reading, Annotation]) -> Examples | None:
    (source, text), annotation = task
    examination = Listening.to(recogniser, source).rate(reference_words(recogniser, [], text, {})).examination
    return _annotated_examples(examination, annotation) if examination else None


def calibrated_weights(recogniser: Recogniser, dev: DevSpeech, num_jobs: int) -> tuple[Array, Array]:
    """The audible and the serious weights, for the networks of the recogniser's diagnoser."""
    with Workers(recogniser, num_jobs) as workers:
        learners, natives, voices = (
            [pair for found in workers.map(_made_examples, trials) for pair in found]
            for trials in (dev.learners, dev.natives, dev.voices)
        )
        annotated = _joined(list(filter(None, workers.map(_annotated, dev.annotated))))
    made = [
        (_joined([examples for _, examples in pairs]), importance)
        for pairs, importance in ((learners, 1.0), (natives, 1.0), (voices, _VOICES_IMPORTANCE))
    ]
    made += [(_as_if_no_word(examples), _NO_WORD_IMPORTANCE * importance) for examples, importance in made]
    right_natives = _joined([examples for is_true, examples in natives if is_true])
    return fit_weights([(annotated, 1.0), (right_natives, 1.0)]), fit_weights(made)
