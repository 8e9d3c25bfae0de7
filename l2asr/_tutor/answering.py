"""From a learner's recording to the tutor's whole reply. This is the work of the server's jobs."""

import warnings
from collections.abc import Sequence
from typing import Any

from l2asr._errors import file_error
from l2asr._formats.audio import Sound
from l2asr._problems import some
from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.inputs.lesson import Prompt
from l2asr._runtime.model.api import Model
from l2asr._runtime.model.hearing import Hearing
from l2asr._runtime.results.assessment import AssessedWord, Assessment
from l2asr._runtime.text.normalise import normalise
from l2asr._tutor.advice import rejected_advice
from l2asr._tutor.evidence import Evidence
from l2asr._tutor.feedback import feedback
from l2asr._tutor.forms import Form, accepted_forms
from l2asr._tutor.judging import Judgement, judge
from l2asr._tutor.masking import masked_reply
from l2asr._tutor.meant_words import meant_words
from l2asr._tutor.near_misses import near_misses
from l2asr._tutor.voice import as_read
from l2asr._tutor.word_feedback import word_reports

_LEAST_COMPLETENESS, _CLEAR_WORD_SCORE = 5.0, 8.5  # of 10


def _scores(scoring: Hearing, prompt: Prompt, judgement: Judgement, reply: dict[str, Any]) -> Assessment:
    """A teacher may list "a few" as a mistake for "a view". It is still VIEW that gets the score."""
    heard = judgement.words
    meant = meant_words(heard, tuple(normalise(reply["correction"]))) if prompt.english else heard
    meant = heard if reply["verdict"] == "right" else meant
    return scoring.assess(meant, judgement.suspected | (set(meant) - set(heard)))


def _pronunciation(scores: Assessment, prompt: Prompt, heard: Sentence, reply: dict[str, Any]) -> dict[str, Any]:
    is_as_heard = tuple(word.word for word in scores.words) == heard
    reports = word_reports(scores, reply["heard" if is_as_heard and reply["grade"] else "correction"], prompt.english)
    scored = reply["heard"] if is_as_heard else " ".join(report["text"] for report in reports)
    is_mispronounced = reply["outcome"] == "right" and any(word.error != "none" for word in scores.words)
    outcome = "mispronounced" if is_mispronounced else reply["outcome"]
    return {"outcome": outcome, "total": scores.total, "words": reports, "scored": scored}


def _is_another_word(word: AssessedWord) -> bool:
    return not word.said or 2 * sum(phone.wrong for phone in word.phones) > len(word.phones) > 2


def _is_runner_up_truer(scoring: Hearing, judgement: Judgement, scores: Assessment) -> bool:
    """Where the two differ, the expected words are not to be found, and the other ones are well said."""
    lost = [word for word in scores.words if word.word not in judgement.runner_up]
    if not judgement.runner_up or not any(map(_is_another_word, lost)):
        return False
    instead = [word for word in scoring.assess(judgement.runner_up).words if word.word not in judgement.words]
    return all(word.score >= _CLEAR_WORD_SCORE for word in instead)


def _unmasked_reply(
    prompt: Prompt, forms: Sequence[Form], evidence: Evidence, scoring: Hearing | None, judgement: Judgement
) -> dict[str, Any]:
    reply, not_heard = feedback(prompt, forms, judgement.words, judgement.rival), feedback(prompt, forms, ())
    if reply["verdict"] == "not_understood":
        return reply if judgement.words and evidence.is_english(judgement.words) else not_heard
    if not scoring or (scores := _scores(scoring, prompt, judgement, reply)).problem:
        return reply
    if _is_runner_up_truer(scoring, judgement, scores):
        return _unmasked_reply(prompt, forms, evidence, scoring, Judgement(judgement.runner_up))
    if scores.completeness >= _LEAST_COMPLETENESS:
        return reply | _pronunciation(scores, prompt, judgement.words, reply)
    # Most of its words are not to be found, so it won only for want of anything better.
    reply = feedback(prompt, forms, evidence.free[0])
    return reply if reply["outcome"] == "outside" and evidence.is_english(evidence.free[0]) else not_heard


def reply_to(
    prompt: Prompt, forms: Sequence[Form], evidence: Evidence | None, scoring: Hearing | None
) -> dict[str, Any]:
    """A silent recording gives no evidence."""
    if evidence:
        reply = _unmasked_reply(prompt, forms, evidence, scoring, judge(evidence, forms, prompt.english))
    else:
        reply = feedback(prompt, forms, ())
    if not prompt.english:
        return reply | {"correction_spoken": reply["correction"]}
    return masked_reply(reply | {"correction_spoken": as_read(reply["correction"])}, prompt)


class Tutor:
    def __init__(self, model: Model, prompts: Sequence[Prompt]) -> None:
        """A model with no scorer borrows the ready model's, if its language is English."""
        self._model, self._prompts, english = model, prompts, model._lexicon.english
        self.scoring = model._scoring
        self._models = list(dict.fromkeys(filter(None, (model, self.scoring))))
        self._forms = [accepted_forms(prompt, english) for prompt in prompts]
        stored = [expression.words for prompt in prompts for expression in prompt.expressions]
        near = [other for sentence in stored for other in near_misses(sentence)] if english else []
        sentences = [form.words for forms in self._forms for form in forms] + near
        for used in self._models:  # now, not while a learner waits
            used._lexicon.spoken(word for sentence in sentences for word in sentence)
        for prompt in prompts:
            words = {word for expression in prompt.expressions for word in expression.words}
            if lacking := sorted(word for word in words if not model._lexicon.knows(word)):
                problem = f"the model cannot pronounce {some(lacking)}"
                raise file_error(*prompt.first_row, problem, "Spell it with the letters of the model's language")
        for warning in rejected_advice(prompts, english):
            warnings.warn(warning, stacklevel=1)

    def warm_up(self) -> None:
        self._model.warm_up()

    def answer(self, answered: tuple[int, Sound]) -> dict[str, Any]:
        """From a prompt's number and the learner's recording."""
        number, sound = answered
        hearing = self._model._hear(sound)
        scoring = hearing if self.scoring is self._model else self.scoring._hear(sound) if self.scoring else None
        evidence = None if hearing.is_silent else Evidence(hearing, scoring)
        return reply_to(self._prompts[number], self._forms[number], evidence, scoring)
