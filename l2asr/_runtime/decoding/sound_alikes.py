"""Offers a user's added words where a sentence has something that sounds like them.

The encoder has never heard such a word, and makes common ones of it. So the search seldom finds it by itself.
"""

import functools
from collections.abc import Iterator, Sequence

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.graphs.lexicon import Lang
from l2asr._runtime.graphs.new_words import new_pronunciations

_MOST_REPLACED_WORDS, _MOST_OFFERS = 3, 8
_MOST_DISTANCE = 0.7
_ALIKE = (
    "IY IH Y, EY EH AE AY, AA AO AH AX AW OY, OW UH UW W, ER AXR R L, "
    "M N NG, P B, T D, K G HH, F V TH DH, S Z, SH ZH CH JH"
)
_KIND = {phone: group.split()[0] for group in _ALIKE.split(",") for phone in group.split()}


def _with_kinds(phones: Sequence[str]) -> list[str]:
    """Each phone twice, the second time as its kind, so that a similar one is half as far away as any other."""
    return [symbol for phone in phones for symbol in (phone, _KIND.get(phone, phone) + "~")]


@functools.lru_cache(maxsize=2)
def _added_sounds(lang: Lang, words: frozenset[str]) -> tuple[list[str], list[list[str]]]:
    entries = [entry for word in sorted(words) for entry in lang.entries_of[word]]
    return [entry.word for entry in entries], [_with_kinds(entry.phones) for entry in entries]


def _spans(lang: Lang, sentence: Sentence) -> Iterator[tuple[Sentence, Sentence, list[str]]]:
    """The words before and after each, and its sounds."""
    entries = (lang.entries_of.get(word) or new_pronunciations(lang, word) for word in sentence)
    sounds = [_with_kinds(found[0].phones) if found else [] for found in entries]
    for start in range(len(sentence)):
        for end in range(start + 1, min(start + _MOST_REPLACED_WORDS, len(sentence)) + 1):
            yield sentence[:start], sentence[end:], sum(sounds[start:end], [])


def with_added_words(lang: Lang, words: frozenset[str], sentences: Sequence[Sentence]) -> list[Sentence]:
    """Each is one of the sentences with an added word in place of some of its own. The likeliest come first."""
    if not words or not (spans := [span for sentence in sentences for span in _spans(lang, sentence)]):
        return []
    added, sounds = _added_sounds(lang, words)
    distances = cdist([heard for *_, heard in spans], sounds, scorer=Levenshtein.normalized_distance)
    near = np.argwhere(distances <= _MOST_DISTANCE)
    offers: dict[Sentence, None] = {}
    for span, word in near[np.argsort(distances[tuple(near.T)], kind="stable")].tolist():
        if len(offers) == _MOST_OFFERS:
            break
        offers[(*spans[span][0], added[word], *spans[span][1])] = None
    return list(offers)
