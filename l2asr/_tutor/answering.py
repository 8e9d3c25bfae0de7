"""From a learner's recording to the tutor's whole reply. This is the work of the server's jobs."""

import threading
from collections.abc import Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

import numpy as np

from l2asr._errors import UserError, file_error
from l2asr._formats.audio import Sound
from l2asr._jobs.local import LocalPool
from l2asr._problems import some
from l2asr._runtime.inputs.lesson import Prompt
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.assess import assess_features
from l2asr._runtime.model.front_end import Piece, RecordingFeatures
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.results.assessment_tables import remarks
from l2asr._runtime.scorer.evidence import replacement_scores
from l2asr._tutor.feedback import feedback
from l2asr._tutor.hearing import Judge, hear
from l2asr._tutor.near_misses import near_misses


class Tutor:
    def __init__(self, saved: Recogniser, prompts: Sequence[Prompt]) -> None:
        """A model with no scorer borrows the ready model's, if its language is English."""
        self.saved, self.prompts, self._english = saved, prompts, saved.canonical.english
        self.scoring = saved if saved.has_scorer else Recogniser(None) if self._english else None
        stored = [expression.words for prompt in prompts for expression in prompt.expressions]
        near = [other for sentence in stored for other in near_misses(sentence)] if self._english else []
        for model in filter(None, (saved, self.scoring)):
            # Now, not while a learner waits.
            model.canonical.spoken(word for sentence in stored + near for word in sentence)
        for prompt in prompts:
            words = {word for expression in prompt.expressions for word in expression.words}
            if lacking := sorted(word for word in words if not saved.canonical.knows(word)):
                problem = f"the model cannot pronounce {some(lacking)}"
                raise file_error(prompt.path, prompt.line, problem, "Spell it with the letters of the model's language")

    def warm_up(self) -> None:
        """Loads and compiles all that an answer needs, so that jobs share it and no learner waits for it."""
        noise = np.random.default_rng(0).normal(0, 1000, 96000).astype(np.float32)
        sound, words = Sound(noise, 48000, False), self.prompts[0].model_answer.words
        self.saved.canonical.words_of("1")  # the grammar of amounts, for the pretrained decoder's digits
        for piece in _features(self.saved, sound).pieces:
            Judge(self.saved, piece).costs([words], 1.0)
        if self.scoring:
            assess_features(self.scoring, _features(self.scoring, sound), words)
            replacement_scores(np.zeros((1, 1), np.float32), np.zeros(1, int), np.arange(2))  # noise never gets so far

    def answer(self, number: int, sound: Sound) -> dict[str, Any]:
        prompt, recording = self.prompts[number], _features(self.saved, sound)
        heard = self._heard(prompt, recording.pieces)
        reply = feedback(prompt, heard)
        if reply["verdict"] != "not_understood" and self.scoring:
            features = recording if self.scoring is self.saved else _features(self.scoring, sound)
            if not (scores := assess_features(self.scoring, features, heard)).problem:
                reply["total"] = scores.total
                reply["words"] = [
                    {"word": word.word, "score": word.score, "remarks": remarks(word)} for word in scores.words
                ]
        return reply

    def _heard(self, prompt: Prompt, pieces: Sequence[Piece]) -> tuple[str, ...]:
        return hear(Judge(self.saved, pieces[0]), prompt.expressions, self._english) if pieces else ()


def _features(saved: Recogniser, sound: Sound) -> RecordingFeatures:
    return saved.front_end.speaker_features([Source("answer", "learner", sound)], cut=False).recordings[0]


_tutors: dict[int, Tutor] = {}  # forked jobs inherit them


def _answer_in_job(task: tuple[int, int, Sound]) -> dict[str, Any]:
    return _tutors[task[0]].answer(*task[1:])


class TutorJobs:
    """Answers in other processes, for any number of threads. If one dies, all are started anew."""

    def __init__(self, tutor: Tutor, num_jobs: int) -> None:
        _tutors[id(self)], self._num_jobs, self._lock = tutor, num_jobs, threading.Lock()
        # A job dies with the thread that forked it, so that must be one which lasts.
        self._starter = ThreadPoolExecutor(1)
        self._pool = self._starter.submit(LocalPool, num_jobs).result()

    def answer(self, number: int, sound: Sound, attempts: int = 2) -> dict[str, Any]:
        pool = self._pool
        try:
            return next(pool.map(_answer_in_job, [(id(self), number, sound)]))
        except (UserError, CancelledError, RuntimeError):
            with self._lock:
                if self._pool is pool:
                    pool.close(abandon=True)
                    self._pool = self._starter.submit(LocalPool, self._num_jobs).result()
            if attempts == 1:
                raise
        return self.answer(number, sound, attempts - 1)

    def close(self) -> None:
        self._pool.close(abandon=True)
        self._starter.shutdown()
        del _tutors[id(self)]
