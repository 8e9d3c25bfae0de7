"""Makes the written forms of a transcript and a hypothesis alike, so that only what was heard counts as an error.

A transcript is written in one way, whatever it is compared with. So all systems are scored on the same words.
"""

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from rapidfuzz.distance import Levenshtein

from l2asr._runtime.text.abbreviations import full_words, is_only_an_abbreviation
from l2asr._runtime.text.cmudict import cmudict_words
from l2asr._runtime.text.normalise import normalise
from l2asr._runtime.text.placed_words import placed_parts

Words = tuple[str, ...]

# These tables are model-labelled.
_FILLERS = {"UM", "UMM", "UHM", "UH", "ER", "ERM", "AH", "EH", "HM", "HMM", "MM", "MMM", "MHM"}
_SPELLINGS = {"OK": "OKAY", "ALRIGHT": "ALL RIGHT", "ETC": "ET CETERA", "MISSUS": "MRS", "TILL": "TIL", "MUM": "MOM"}
_SAID_OTHERWISE = {"AEROPLANE", "AEROPLANES", "ALUMINIUM", "MOUSTACHE"}  # though the table of spellings pairs them
_MOST_JOINED = 4  # words that may be written as one, as in U S S R
_MOST_UNKNOWN_SHARE, _FEW_NAMES = 0.2, 3  # of an English text's words


def is_english(texts: Iterable[str]) -> bool:
    """By its words. In German, "er" and "um" are no fillers."""
    words = [word for text in texts for word in normalise(text, english=False) if word.isalpha()]
    return sum(word not in cmudict_words() for word in words) <= max(_MOST_UNKNOWN_SHARE * len(words), _FEW_NAMES)


@functools.cache
def _usual_spellings() -> dict[str, str]:
    from whisper_normalizer.english import EnglishSpellingNormalizer

    pairs = ((british.upper(), american.upper()) for british, american in EnglishSpellingNormalizer().mapping.items())
    american = {word: other.removesuffix("</SPAN>") for word, other in pairs if word not in _SAID_OTHERWISE}
    return {word: other for word, other in american.items() if other.isalpha()} | _SPELLINGS


def _spelt_as_usual(reading: str) -> Words:
    def spelt(word: str) -> str:
        stem, apostrophe, ending = word.partition("'")
        return _usual_spellings().get(stem, stem) + apostrophe + ending

    return tuple(" ".join(spelt(word) for word in reading.split() if word not in _FILLERS).split())


def _readings(text: str, english: bool) -> list[list[Words]]:
    """For each word, amount or abbreviation, the ways of saying it. The usual one is first."""
    if not english:
        return [[(word,)] for word in normalise(text, english)]
    found = []
    for part, (_, end) in placed_parts(text):
        if isinstance(part, str):
            in_full = full_words(part, text[end : end + 4])
            said = [*in_full, part] if is_only_an_abbreviation(part) else [part, *in_full]
        else:
            said = [reading for _, reading in part.readings]
        found.append(list(dict.fromkeys(map(_spelt_as_usual, said))))
    return found


def _runs(words: Sequence[str]) -> Iterator[Words]:
    for size in range(2, _MOST_JOINED + 1):
        yield from (tuple(words[at : at + size]) for at in range(len(words) - size + 1))


class WrittenForms:
    """Of one transcript."""

    def __init__(self, text: str, english: bool) -> None:
        self._english, parts = english, _readings(text, english)
        self.words = [word for readings in parts for word in readings[0]]
        # What a hypothesis may have in place of some of these words.
        self._stands_for: dict[Words, list[Words]] = defaultdict(list)
        for usual, *others in parts:
            for other in others:
                self._stands_for[other].append(usual)
        for run in dict.fromkeys(_runs(self.words)):
            self._stands_for[self._spelt("".join(run))].append(run)

    def _spelt(self, word: str) -> Words:
        return _spelt_as_usual(word) if self._english else (word,)

    def _distance(self, words: Sequence[str]) -> int:
        return Levenshtein.distance(self.words, words)

    def _best_reading(self, hypothesis: str) -> list[str]:
        parts = _readings(hypothesis, self._english)
        chosen = [readings[0] for readings in parts]
        for at, readings in enumerate(parts):
            if len(readings) > 1:
                before, after = ([word for words in side for word in words] for side in (chosen[:at], chosen[at + 1 :]))
                distances = [self._distance([*before, *reading, *after]) for reading in readings]
                chosen[at] = readings[distances.index(min(distances))]
        return [word for words in chosen for word in words]

    def alike(self, hypothesis: str) -> list[str]:
        """Its words, written as the transcript has them wherever that mends an error."""
        words, known, at = self._best_reading(hypothesis), set(self.words), 0
        longest, distance = max([_MOST_JOINED, *map(len, self._stands_for)]), self._distance(words)
        while at < len(words) and distance:
            changed = []
            for end in range(at + 1, min(at + longest, len(words)) + 1):
                written = tuple(words[at:end])
                joined = [self._spelt("".join(written))] if 1 < len(written) <= _MOST_JOINED else []
                others = self._stands_for.get(written, []) + [each for each in joined if each and known >= set(each)]
                changed += [[*words[:at], *other, *words[end:]] for other in others]
            if changed and self._distance(best := min(changed, key=self._distance)) < distance:
                words, distance = best, self._distance(best)
            at += 1
        return words
