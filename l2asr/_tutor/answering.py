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
from l2asr._runtime.text.normalise import normalise
from l2asr._tutor.advice import rejected_advice
from l2asr._tutor.feedback import feedback
from l2asr._tutor.forms import Form, accepted_forms
from l2asr._tutor.judging import Judge, Judgement, hear
from l2asr._tutor.masking import masked_reply
from l2asr._tutor.meant_words import meant_words
from l2asr._tutor.near_misses import near_misses
from l2asr._tutor.voice import as_read
from l2asr._tutor.word_feedback import word_reports


def _meant(prompt: Prompt, heard: Sentence, reply: dict[str, Any]) -> Sentence:
    """A teacher may list "a few" as a mistake for "a view". It is VIEW that gets the score."""
    return meant_words(heard, tuple(normalise(reply["correction"]))) if prompt.english else heard


def _pronunciation(scoring: Hearing, prompt: Prompt, judgement: Judgement, reply: dict[str, Any]) -> dict[str, Any]:
    words = judgement.words if reply["outcome"] == "right" else _meant(prompt, judgement.words, reply)
    suspected = set(words) - set(judgement.sounded_like or judgement.words)
    scores = scoring.assess(words, suspected)
    if scores.problem:
        return {}
    written = reply["heard"] if words == judgement.words and reply["grade"] else reply["correction"]
    reports = word_reports(scores, written, prompt.english)
    scored = reply["heard"] if words == judgement.words else " ".join(report["text"] for report in reports)
    return {"total": scores.total, "words": reports, "scored": scored}


def reply_to(prompt: Prompt, forms: Sequence[Form], judge: Judge | None, scoring: Hearing | None) -> dict[str, Any]:
    """A silent recording has no judge."""
    judgement = hear(judge, forms, prompt.english) if judge else Judgement(())
    reply = feedback(prompt, forms, judgement.words, judgement.rival)
    if reply["verdict"] != "not_understood" and scoring:
        reply |= _pronunciation(scoring, prompt, judgement, reply)
    if reply["outcome"] == "right" and any(word["error"] != "none" for word in reply.get("words", ())):
        reply["outcome"] = "mispronounced"
    reply["correction_spoken"] = as_read(reply["correction"]) if prompt.english else reply["correction"]
    return masked_reply(reply, prompt) if prompt.english else reply


class Tutor:
    def __init__(self, model: Model, prompts: Sequence[Prompt]) -> None:
        """A model with no scorer borrows the ready model's, if its language is English."""
        self._model, self._prompts, english = model, prompts, model._lexicon.english
        self.scoring = model if model.has_scorer else Model() if english else None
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
        for model in self._models:
            model.warm_up()

    def answer(self, answered: tuple[int, Sound]) -> dict[str, Any]:
        """From a prompt's number and the learner's recording."""
        number, sound = answered
        hearing = self._model._hear(sound)
        scoring = hearing if self.scoring is self._model else self.scoring._hear(sound) if self.scoring else None
        judge = None if hearing.is_silent else Judge(hearing, scoring)
        return reply_to(self._prompts[number], self._forms[number], judge, scoring)
