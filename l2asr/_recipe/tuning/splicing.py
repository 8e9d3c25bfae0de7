"""New utterances out of the words of recorded ones.

A corpus of read sentences is all good English. A decoder that is tuned on it alone learns its sentences by heart, mends
what a learner drops, and never hears a word twice. Spliced speech has no such grammar, so only listening explains it.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import soxr

from l2asr._arrays import Array

RATE = 16000
_FADE = RATE // 200
_MOST_EDGE_SECONDS = 0.3  # of the pause on each side of a word, which goes with it
_LONGEST_SMALL_WORD = 3  # letters: articles, prepositions and forms of BE, which learners drop
_MOST_DRILLED = 6
_MOST_SECONDS = 9.5  # even when slowed down, it then fits into one pack


class Spoken(NamedTuple):
    """One word with its samples. A pause has no word."""

    word: str
    samples: Array


Phrase = list[Spoken]


def cut_into_words(samples: Array, words: Sequence[str], times: Array, margin_seconds: float) -> Phrase:
    """`times` has each one's start and end. Joined again, they are the recording with so much of its edges."""
    starts, ends = times.T
    middles = (ends[:-1] + starts[1:]) / 2
    firsts = np.append(starts[0] - margin_seconds, np.maximum(middles, starts[1:] - _MOST_EDGE_SECONDS))
    lasts = np.append(np.minimum(middles, ends[:-1] + _MOST_EDGE_SECONDS), ends[-1] + margin_seconds)
    cuts = np.clip(np.round(np.column_stack([firsts, lasts]).ravel() * RATE).astype(int), 0, len(samples))
    names = [name for word in words for name in (word, "")]
    parts = (Spoken(name, samples[start:end]) for name, start, end in zip(names, cuts, cuts[1:], strict=False))
    return [part for part in parts if part.word or len(part.samples)]


def in_short_phrases(phrase: Phrase) -> list[Phrase]:
    """Of about equal lengths."""
    ends = np.cumsum([len(part.samples) for part in phrase]) / RATE
    count = int(ends[-1] // _MOST_SECONDS) + 1
    numbers = (ends / (ends[-1] + 1e-6) * count).astype(int)
    phrases = [[phrase[at] for at in np.flatnonzero(numbers == number)] for number in range(count)]
    return [short for short in phrases if any(part.word for part in short)]


def words_of(phrase: Phrase) -> list[str]:
    return [part.word for part in phrase if part.word]


def samples_of(phrase: Phrase, faded: bool) -> Array:
    """Fading each part's edges keeps clicks out of the joints."""

    def fade(samples: Array) -> Array:
        steps = np.arange(len(samples), dtype=np.float32)
        return samples * np.minimum(np.minimum(steps, steps[::-1]) / _FADE, 1)

    return np.concatenate([fade(part.samples) if faded else part.samples for part in phrase])


class _Splicer:
    def __init__(self, phrase: Phrase, other: Phrase, rng: np.random.Generator) -> None:
        self._phrase, self._other, self._rng = phrase, other, rng
        whole = samples_of(phrase, faded=False)
        blocks = whole[: len(whole) // 400 * 400].reshape(-1, 400)
        self._room = 0.0 if rng.random() < 0.3 or not len(blocks) else float(blocks.std(axis=1).min())

    def _place(self, phrase: Phrase, small_words: float = 1.0) -> int:
        """Of one of its words. `small_words` is how much likelier those are."""
        odds = np.array([small_words if len(part.word) <= _LONGEST_SMALL_WORD else 1.0 for part in phrase])
        odds *= [bool(part.word) for part in phrase]
        return int(self._rng.choice(len(phrase), p=odds / odds.sum()))

    def _pause(self, least: float, most: float) -> Spoken:
        count = round(self._rng.uniform(least, most) * RATE)
        return Spoken("", self._rng.standard_normal(count, np.float32) * self._room)

    def _again(self, part: Spoken) -> Spoken:
        if self._rng.random() < 0.3 or not len(part.samples):
            return part
        speed, gain = self._rng.uniform(0.92, 1.08), self._rng.uniform(0.7, 1.3)
        return part._replace(samples=soxr.resample(part.samples, RATE * speed, RATE) * np.float32(gain))

    def dropped(self) -> Phrase:
        at = self._place(self._phrase, small_words=4)
        return self._phrase[:at] + self._phrase[at + 1 :]

    def replaced(self) -> Phrase:
        """Or added."""
        at, kept = self._place(self._phrase), int(self._rng.random() < 0.3)
        return [*self._phrase[:at], self._other[self._place(self._other)], *self._phrase[at + 1 - kept :]]

    def crossed(self) -> Phrase:
        return self._phrase[: self._place(self._phrase) + 1] + self._other[self._place(self._other) :]

    def excerpt(self) -> Phrase:
        first, last = sorted(self._place(self._phrase) for _ in range(2))
        return self._phrase[first : last + 1]

    def restarted(self) -> Phrase:
        end = self._place(self._phrase) + 1
        again = map(self._again, self._phrase[max(end - int(self._rng.integers(1, 4)), 0) : end])
        return [*self._phrase[:end], self._pause(0.05, 0.6), *again, *self._phrase[end:]]

    def drilled(self) -> Phrase:
        word, count = self._phrase[self._place(self._phrase, small_words=0.2)], self._rng.integers(_MOST_DRILLED) + 1
        return [part for _ in range(count) for part in (self._pause(0.15, 0.9), self._again(word))][1:]

    def spliced(self) -> Phrase:
        edits: list[Callable[[], Phrase]] = [self.dropped, self.replaced, self.crossed, self.excerpt]
        edits = [*edits, *edits[:3], self.restarted, self.drilled]
        return [self._pause(0.02, 0.3), *edits[self._rng.integers(len(edits))](), self._pause(0.02, 0.3)]


def spliced(phrase: Phrase, other: Phrase, rng: np.random.Generator) -> Phrase:
    """After one random edit. `other` is the same speaker's, and lends words."""
    edited = _Splicer(phrase, other, rng).spliced()
    return in_short_phrases(edited)[0] if words_of(edited) else phrase
