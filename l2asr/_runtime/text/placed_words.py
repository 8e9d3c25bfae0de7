"""The words, amounts and abbreviations of a text, as `normalise` finds them, each with its place in the text."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from l2asr._runtime.text.abbreviations import phrases_in
from l2asr._runtime.text.normalise import (
    ENTITIES,
    NO_TAGS,
    UNKNOWN_WORD,
    folded,
    kept_character,
    plain_words,
    with_plain_readings,
)
from l2asr._runtime.text.numbers import BEFORE_AMOUNTS, BEFORE_FOLDING, SIGNS_SAID, Amount, amounts_in
from l2asr._runtime.text.traced_text import Span, TracedText

_INVISIBLE = "\0"
_WORD = re.compile(r"[^ '\0](?:[^ ]*[^ '\0])?")


class PlacedPart(NamedTuple):
    part: str | Amount  # an abbreviation with several readings is an Amount too
    span: Span


def _words(traced: TracedText) -> Iterator[PlacedPart]:
    for found in _WORD.finditer("".join(kept_character(character) or _INVISIBLE for character in traced.text)):
        for word in plain_words(traced.text[found.start() : found.end()]):
            yield PlacedPart(word, traced.span(*found.span()))


def _words_and_phrases(traced: TracedText) -> Iterator[PlacedPart]:
    traced, done = traced.rewritten(SIGNS_SAID), 0
    for start, phrase in phrases_in(traced.text):
        yield from _words(traced[done:start])
        yield PlacedPart(phrase, traced.span(start, done := start + len(phrase.written)))
    yield from _words(traced[done:])


def _english_parts(traced: TracedText) -> Iterator[PlacedPart]:
    traced, done = traced.rewritten(*BEFORE_AMOUNTS), 0
    for start, amount in amounts_in(traced.text):
        yield from _words_and_phrases(traced[done:start])
        yield PlacedPart(with_plain_readings(amount), traced.span(start, done := start + len(amount.written)))
    yield from _words_and_phrases(traced[done:])


def placed_parts(text: str, english: bool = True) -> list[PlacedPart]:
    """The steps are those of `words_and_amounts`, which stays apart because training needs it to be fast."""
    traced = TracedText.of(text).rewritten(ENTITIES, *(BEFORE_FOLDING if english else ()))
    traced, placed, start = traced.converted(folded).converted(str.upper), list[PlacedPart](), 0
    for stretch in traced.text.split(UNKNOWN_WORD):
        if start:
            placed.append(PlacedPart(UNKNOWN_WORD, traced.span(start - len(UNKNOWN_WORD), start)))
        placed += (_english_parts if english else _words)(traced[start : start + len(stretch)].rewritten(NO_TAGS))
        start += len(stretch) + len(UNKNOWN_WORD)
    return placed
