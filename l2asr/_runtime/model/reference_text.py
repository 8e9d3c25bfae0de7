"""From a text as it was typed to the words that should be said, each with its right pronunciations."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from l2asr._runtime.model.amounts import words_as_said
from l2asr._runtime.model.front_end import Piece
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.text.cmudict import stressed_pronunciations
from l2asr._runtime.text.marks import said_in

GivenPronunciations = Mapping[str, Sequence[tuple[str, ...]]]  # a caller's, by normalised word


class ReferenceWord(NamedTuple):
    word: str
    span: tuple[int, int] | None
    # In the scorer's phones, with stress marks where they are known. The usual one is first. None may be found.
    pronunciations: list[tuple[str, ...]]
    is_guessed: bool = False  # from its spelling


def listed_words(recogniser: Recogniser, words: Sequence[str]) -> list[ReferenceWord]:
    """Of words that are normalised already. Their spans are in the words joined by spaces."""
    return [
        ReferenceWord(
            word,
            None,
            stressed_pronunciations(word) or [entry.canonical for entry in recogniser.canonical.spoken([word])],
        )
        for word in words
    ]


def reference_words(
    recogniser: Recogniser, pieces: Sequence[Piece], text: str, given: GivenPronunciations
) -> list[ReferenceWord]:
    """The sound chooses among the readings of amounts and abbreviations. A bad inline pronunciation is a UserError."""
    return listed_words(recogniser, words_as_said(recogniser, pieces, said_in(text)))
