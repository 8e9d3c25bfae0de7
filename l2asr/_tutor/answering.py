"""From a learner's recording to the tutor's whole reply. This is the work of the server's jobs."""

from collections.abc import Sequence
from typing import Any

from l2asr._errors import file_error
from l2asr._formats.audio import Sound
from l2asr._problems import some
from l2asr._runtime.inputs.lesson import Prompt
from l2asr._runtime.model.api import Model
from l2asr._runtime.results.assessment_tables import remarks
from l2asr._tutor.feedback import feedback
from l2asr._tutor.judging import Judge, hear
from l2asr._tutor.near_misses import near_misses


class Tutor:
    def __init__(self, model: Model, prompts: Sequence[Prompt]) -> None:
        """A model with no scorer borrows the ready model's, if its language is English."""
        self._model, self._prompts, self._english = model, prompts, model._lexicon.english
        self._scoring = model if model.has_scorer else Model() if self._english else None
        self._models = list(dict.fromkeys(filter(None, (model, self._scoring))))
        stored = [expression.words for prompt in prompts for expression in prompt.expressions]
        near = [other for sentence in stored for other in near_misses(sentence)] if self._english else []
        for used in self._models:  # now, not while a learner waits
            used._lexicon.spoken(word for sentence in stored + near for word in sentence)
        for prompt in prompts:
            words = {word for expression in prompt.expressions for word in expression.words}
            if lacking := sorted(word for word in words if not model._lexicon.knows(word)):
                problem = f"the model cannot pronounce {some(lacking)}"
                raise file_error(prompt.path, prompt.line, problem, "Spell it with the letters of the model's language")

    def warm_up(self) -> None:
        for model in self._models:
            model.warm_up()

    def answer(self, answered: tuple[int, Sound]) -> dict[str, Any]:
        """From a prompt's number and the learner's recording."""
        number, sound = answered
        prompt, hearing = self._prompts[number], self._model._hear(sound)
        heard = () if hearing.is_silent else hear(Judge(hearing), prompt.expressions, self._english)
        reply = feedback(prompt, heard)
        if reply["verdict"] != "not_understood" and self._scoring:
            scores = (hearing if self._scoring is self._model else self._scoring._hear(sound)).assess(heard)
            if not scores.problem:
                reply["total"] = scores.total
                reply["words"] = [
                    {"word": word.word, "score": word.score, "remarks": remarks(word)} for word in scores.words
                ]
        return reply
