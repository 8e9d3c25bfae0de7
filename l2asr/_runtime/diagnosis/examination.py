"""Sets what the diagnoser hears beside the words that the scorer placed."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._runtime.diagnosis.cues import CUES, Cues, PlacedWord, gather_cues
from l2asr._runtime.diagnosis.diagnoser import Diagnoser, Heard
from l2asr._runtime.diagnosis.phones import NOTHING, PHONES, is_vowel
from l2asr._runtime.pretrained.encoder import MoonshineEncoder
from l2asr._runtime.scorer.listeners import PAUSE, Listeners
from l2asr._runtime.scorer.scales import BEST_PHONE_SCORE
from l2asr._runtime.scorer.scorer import WordScore

FRAME_SECONDS = MoonshineEncoder.hop / MoonshineEncoder.sample_rate
_JOINED_FRAMES = 5  # words that lie closer run into each other


class TextWord(Protocol):
    @property
    def word(self) -> str: ...

    @property
    def pronunciations(self) -> Sequence[tuple[str, ...]]: ...

    @property
    def is_guessed(self) -> bool: ...


class Examination(NamedTuple):
    cues: Cues
    slots: list[slice]  # for each word of the text; empty if it was not placed
    stresses: list[Array]  # for each word, by vowel: the log odds that it had the main stress

    @property
    def accent(self) -> float:
        return float(self.cues.values[0, 0, CUES.index("accent")])


def _frame_bounds(word: WordScore, rows_a_frame: int) -> Array:
    """[phones, 2]; none if the word was not placed."""
    rows = np.array([phone.rows for phone in word.phones if phone.rows], np.int64).reshape(-1, 2)
    return (rows + [0, rows_a_frame - 1]) // rows_a_frame


def examine(
    diagnoser: Diagnoser, heard: Heard, listeners: Listeners, words: Sequence[TextWord], rated: Sequence[WordScore]
) -> Examination | None:
    """None if no word was placed."""
    bounds = [_frame_bounds(word, round(FRAME_SECONDS / listeners.row_seconds)) for word in rated]
    if not (numbers := [number for number, frames in enumerate(bounds) if len(frames)]):
        return None
    said = [word.pronunciations[score.pronunciation] for word, score in zip(words, rated, strict=True)]
    columns = [PAUSE if number == NOTHING else listeners.phones.index(phone) for number, phone in enumerate(PHONES)]

    def adjoin(first: int, second: int) -> bool:
        are_placed = first >= 0 and second < len(words) and len(bounds[first]) and len(bounds[second])
        return bool(are_placed and bounds[second][0, 0] - bounds[first][-1, 1] < _JOINED_FRAMES)

    placed = []
    for number in numbers:
        before = said[number - 1][-1] if adjoin(number - 1, number) else ""
        after = said[number + 1][0] if adjoin(number, number + 1) else ""
        word, phones = words[number], rated[number].phones
        placed.append(
            PlacedWord(
                diagnoser.expecter.expect(word.word, said[number], word.pronunciations, before, after),
                bounds[number][0, 0],
                bounds[number][-1, 1],
                np.array([phone.rivals for phone in phones])[:, columns],
                np.array([phone.score for phone in phones]) / BEST_PHONE_SCORE,
            )
        )
    offsets = offsets_of([len(frames) and 2 * len(frames) + 1 for frames in bounds]).tolist()
    stresses = [
        np.array([heard.stress[slice(*span)].mean() for span, p in zip(frames, phones, strict=False) if is_vowel(p)])
        for frames, phones in zip(bounds, said, strict=True)
    ]
    return Examination(gather_cues(heard.log_likelihoods, placed), list(map(slice, offsets, offsets[1:])), stresses)
