"""One recording, heard once by the scorer and the diagnoser, against which texts can then be set."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import UserError
from l2asr._problems import some
from l2asr._runtime.diagnosis.examination import FRAME_SECONDS, Examination, examine
from l2asr._runtime.diagnosis.phones import plain
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.front_end import Piece, RecordingFeatures
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.reference_text import ReferenceWord
from l2asr._runtime.results.assessment import ExtraWord
from l2asr._runtime.scorer.scorer import WordScore

_MOST_SECONDS, _MOST_WORDS = 300, 1000  # placing the words takes memory for each word at each moment


class Rated(NamedTuple):
    aspects: Array
    words: list[WordScore]
    examination: Examination | None  # if there is a diagnoser, and a word was placed


def check_limits(recording: RecordingFeatures, num_words: int) -> None:
    if recording.is_too_long or num_words > _MOST_WORDS:
        raise UserError(f"only {_MOST_SECONDS} seconds and {_MOST_WORDS:,} words can be assessed at once. Divide it.")


def encoded_for_listening(recogniser: Recogniser, source: Source, num_words: int = 0) -> RecordingFeatures:
    """Beyond a limit, it is not encoded."""
    front_end = recogniser.assessing_front_end
    if num_words > _MOST_WORDS:
        return front_end.read(source, _MOST_SECONDS)[0]
    return front_end.speaker_features([source], cut=False, most_seconds=_MOST_SECONDS).recordings[0]


class Listening:
    def __init__(self, recogniser: Recogniser, recording: RecordingFeatures) -> None:
        """The recording comes from the assessing front end, in one piece or none."""
        self._scorer, self._diagnoser, self.recording = recogniser.scorer, recogniser.diagnoser, recording
        self.row_seconds, self.pieces = self._scorer.listeners.row_seconds, recording.pieces
        self._piece = piece = self.pieces[0] if self.pieces else Piece("", 0.0, np.zeros((0, 0)))
        self._by_listeners = recogniser.listeners.hear(piece.untuned_frames) if self.pieces else []
        lower_frames = piece.lower_frames
        self.by_diagnoser = self._diagnoser.hear(lower_frames) if self._diagnoser and lower_frames is not None else None

    @classmethod
    def to(cls, recogniser: Recogniser, source: Source) -> "Listening":
        return cls(recogniser, encoded_for_listening(recogniser, source))

    def rate(self, words: Sequence[ReferenceWord]) -> Rated:
        """Raises UserError if they cannot be rated."""
        check_limits(self.recording, len(words))
        if not words:
            raise UserError("the text has no word. Give the words that should be said.")
        if lacking := list(dict.fromkeys(word.word for word in words if not word.pronunciations)):
            raise UserError(
                f"no pronunciation can be guessed for {some(lacking)}. Spell it with the lexicon's letters."
            )
        text = [[self._unmarked(phones) for phones in word.pronunciations] for word in words]
        frames = self._piece.untuned_frames
        aspects, rated = self._scorer.rate_words(frames, text, self._by_listeners, self._piece.sounding)
        return Rated(aspects, rated, self.examine(words, rated))

    def examine(
        self, words: Sequence[ReferenceWord], rated: Sequence[WordScore], unheard: Sequence[ExtraWord] = ()
    ) -> Examination | None:
        if not self._diagnoser or not (heard := self.by_diagnoser):
            return None
        if unheard:
            times = self._piece.start + (np.arange(len(heard.stress)) + 0.5) * FRAME_SECONDS
            heard = heard.silenced(np.any([(word.start < times) & (times < word.end) for word in unheard], axis=0))
        return examine(self._diagnoser, heard, self._scorer.listeners, words, rated)

    def _unmarked(self, phones: Sequence[str]) -> list[str]:
        """In another language, a phone's own name may end in a digit."""
        return [phone if phone in self._scorer.phone_numbers else plain(phone) for phone in phones]
