"""Turns a recording and its phones into a clip. The scorer's listeners find where each phone is."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from l2asr._arrays import Array
from l2asr._recipe.corpus.ratings import RatedWord, Rating
from l2asr._recipe.diagnosis.clips import NO_STRESS_LABEL, SEGMENT, Clip
from l2asr._runtime.diagnosis.phones import NOTHING, NUMBER, is_vowel, plain
from l2asr._runtime.features.encoded_speech import encode_speech
from l2asr._runtime.features.quiet_edges import with_quiet_edges
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.pretrained.encoder import Encoder, MoonshineEncoder
from l2asr._runtime.pretrained.moonshine_encoder import WIDTH
from l2asr._runtime.scorer.word_placement import NO_WORD, place_words
from l2asr._runtime.text.right_pronunciations import right_pronunciations

RATE = MoonshineEncoder.sample_rate
_MARGIN_SECONDS = 0.4
_WELL_SAID = 1.7


class SaidWord(NamedTuple):
    pronunciations: Sequence[Sequence[str]]  # with stress marks, where they are known
    trusted: bool | Sequence[bool] = True  # by phone, if there is one pronunciation


def _american(rated: RatedWord, listed: Sequence[tuple[str, ...]]) -> SaidWord:
    """speechocean762 has many British forms, whose phones would teach the wrong sounds.

    It writes the vowel of NOT as that of NUT, and its experts pass FOR with an R or without.
    """
    phones, trusted = list(rated.phones), [score >= _WELL_SAID for score in rated.phone_scores]
    if not listed:
        return SaidWord([phones], trusted)
    nearest = min(listed, key=lambda other: Levenshtein.distance(phones, [*map(plain, other)]))
    for edit in Levenshtein.editops(rated.phones, [*map(plain, nearest)]):
        tag, at, other = edit.tag, edit.src_pos, edit.dest_pos
        if tag == "replace" and phones[at] == "AH" and plain(nearest[other]) in ("AA", "AO"):
            phones[at] = plain(nearest[other])
        elif tag != "insert" or nearest[other] != "AH0":
            trusted[max(at - (tag == "insert"), 0)] = False
    marks = [phone[-1] for phone in nearest if is_vowel(phone)]
    given = iter(marks if len(marks) == sum(map(is_vowel, phones)) else [])
    return SaidWord([[phone + next(given, "") if is_vowel(phone) else phone for phone in phones]], trusted)


def rated_words(words: Sequence[str], rating: Rating) -> list[SaidWord]:
    """With the phones that the experts scored, and CMUdict's stress where it has as many vowels."""
    return [_american(rated, right_pronunciations(word)) for word, rated in zip(words, rating.words, strict=True)]


def _stress_labels(phones: Sequence[str]) -> list[int]:
    """Only a word with one main stress among several vowels has any."""
    marks = [phone[-1] for phone in phones if is_vowel(phone)]
    is_known = len(marks) > 1 and marks.count("1") == 1
    return [int(phone[-1] == "1") if is_known and is_vowel(phone) else NO_STRESS_LABEL for phone in phones]


class Labeller:
    """`recogniser` is the ready model's. A clip's frames are those of the encoder's `layers`, which end with 4."""

    def __init__(self, recogniser: Recogniser, layers: Sequence[int]) -> None:
        self._recogniser, self._layers = recogniser, layers

    @cached_property
    def _whole_encoder(self) -> Encoder:
        return MoonshineEncoder(self._layers)

    @cached_property
    def _lower_encoder(self) -> Encoder:
        return MoonshineEncoder(self._layers, to_the_end=False)

    def listed_words(self, words: Sequence[str]) -> list[SaidWord]:
        """A word that CMUdict lacks is guessed, only so that the others can be placed."""
        return [
            SaidWord(listed)
            if (listed := right_pronunciations(word))
            else SaidWord([entry.canonical for entry in self._recogniser.canonical.spoken([word])], False)
            for word in words
        ]

    def placed(self, name: str, speaker: str, samples: Array, words: Sequence[SaidWord]) -> Clip | None:
        """None if a word is not found."""
        (frames, start), scorer = _encoded(self._whole_encoder, samples), self._recogniser.scorer
        if not len(frames) or not all(word.pronunciations for word in words):
            return None
        text = [[[scorer.phone_numbers[plain(p)] for p in phones] for phones in word.pronunciations] for word in words]
        placement = place_words(scorer.listeners.hear(frames[:, -2 * WIDTH :])[0], text)
        segments, times = (
            np.zeros(len(placement.word), SEGMENT),
            start + placement.bounds * scorer.listeners.row_seconds,
        )
        segments[:] = NOTHING, NO_STRESS_LABEL, NO_WORD, True, 0, 0
        segments["word"], segments["start"], segments["end"] = placement.word, times[:-1], times[1:]
        for number, word in enumerate(words):
            if not len(at := np.flatnonzero(placement.word == number)):
                return None
            phones = word.pronunciations[placement.pronunciation[at[0]]]
            segments["phone"][at] = [NUMBER[plain(phone)] for phone in phones]
            segments["stressed"][at], segments["trusted"][at] = _stress_labels(phones), word.trusted
        return Clip(name, speaker, start, frames[:, :-WIDTH].astype(np.float16), segments)

    def known(self, name: str, speaker: str, samples: Array, segments: Array) -> Clip:
        """Of speech whose segments are known already."""
        frames, start = _encoded(self._lower_encoder, samples)
        return Clip(name, speaker, start, frames.astype(np.float16), segments)


def _encoded(encoder: Encoder, samples: Array) -> tuple[Array, float]:
    samples, added_seconds = with_quiet_edges(samples, RATE)
    frames, start = encode_speech(encoder, samples, _MARGIN_SECONDS)
    return frames, start - added_seconds
