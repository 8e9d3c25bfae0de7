"""One piece of speech, heard once by the scorer and the diagnoser, against which texts can then be set."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._runtime.diagnosis.examination import Examination, examine
from l2asr._runtime.diagnosis.phones import plain
from l2asr._runtime.model.front_end import Piece
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.reference_text import ReferenceWord
from l2asr._runtime.scorer.scorer import WordScore


class Rated(NamedTuple):
    aspects: Array
    words: list[WordScore]
    examination: Examination | None  # if there is a diagnoser, and a word was placed


class Listening:
    def __init__(self, recogniser: Recogniser, pieces: Sequence[Piece]) -> None:
        """There is one piece, from the assessing front end, or none."""
        self._scorer, self._diagnoser = recogniser.scorer, recogniser.diagnoser
        self._piece = piece = pieces[0] if pieces else Piece("", 0.0, np.zeros((0, 0)))
        self.by_listeners = self._scorer.listeners.hear(piece.frames) if pieces else []
        lower_frames = piece.lower_frames
        self.by_diagnoser = self._diagnoser.hear(lower_frames) if self._diagnoser and lower_frames is not None else None

    def rate(self, words: Sequence[ReferenceWord]) -> Rated:
        text = [[[*map(plain, phones)] for phones in word.pronunciations] for word in words]
        aspects, rated = self._scorer.rate_words(self._piece.frames, text, self.by_listeners, self._piece.sounding)
        if not self._diagnoser or not self.by_diagnoser:
            return Rated(aspects, rated, None)
        return Rated(aspects, rated, examine(self._diagnoser, self.by_diagnoser, self._scorer.listeners, words, rated))
