"""What one recording says for and against a sentence."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.model.hearing import Hearing

_FREE_SENTENCES = 3
_PHONES_BEAM, _DECODER_BEAM = 30.0, 18.0
_MOST_STRANGENESS = 2.6  # between the weakest dev speakers and Mandarin speech


class Weights(NamedTuple):
    acoustic: float
    phones: float
    decoder: float


class _Remembered:
    def __init__(self, costs_of: Callable[[Sequence[Sentence]], Array]) -> None:
        self._costs_of, self._known = costs_of, dict[Sentence, float]()

    def __call__(self, sentences: Sequence[Sentence]) -> Array:
        if new := [sentence for sentence in dict.fromkeys(sentences) if sentence not in self._known]:
            self._known.update(zip(new, self._costs_of(new).tolist(), strict=True))
        return np.array([self._known[sentence] for sentence in sentences])


class Evidence:
    def __init__(self, hearing: Hearing, scoring: Hearing | None = None) -> None:
        """`scoring` is the same recording as another model heard it. It lends what `hearing` lacks."""
        self._lexicon, lender = hearing.lexicon, scoring if scoring and not scoring.is_silent else hearing
        decoder = hearing.decoder or lender.decoder
        self._acoustic = _Remembered(hearing.acoustic_costs)
        self._decoded = _Remembered(decoder.costs) if decoder else None
        self._phones = _Remembered(lender.phone_costs) if lender.hears_phones else None
        self.has_phones = self._phones is not None
        ranked = hearing.best_sentences(_FREE_SENTENCES)
        self.free = [words for words in ranked if ranked[0] and words and self.can_say(words)][:_FREE_SENTENCES]

    def can_say(self, sentence: Sentence) -> bool:
        return all(self._lexicon.knows(word) and not word.startswith("<") for word in sentence)

    def costs(self, sentences: Sequence[Sentence], weights: Weights, margins: Sequence[float] = ()) -> Array:
        """In nats, without the margins. If these are given, a sentence that falls far behind costs infinity.

        That spares the dearer kinds of evidence, which come last.
        """
        costs = weights.acoustic * self._acoustic(sentences)
        later = (weights.phones, self._phones, _PHONES_BEAM), (weights.decoder, self._decoded, _DECODER_BEAM)
        for weight, costs_of, beam in later:
            if costs_of and margins:
                costs[costs + margins > np.min(costs + margins) + beam] = np.inf
            if costs_of and (close := np.flatnonzero(np.isfinite(costs)).tolist()):
                costs[close] += weight * costs_of([sentences[at] for at in close])
        return costs

    def misfit(self, sentences: Sequence[Sentence]) -> float:
        """The nats a phone by which even the best of them was said wrongly. A native's is near 0."""
        if not self._phones:
            return 0.0
        phones = sum(len(self._lexicon.spoken([word])[0].canonical) for word in sentences[0])
        return float(np.clip(self._phones(sentences).min() / phones, 0, 10))

    def strangeness(self, sentence: Sentence) -> float:
        """The decoder's nats a word. Clear, natural English costs it next to nothing."""
        return float(self._decoded([sentence])[0]) / max(len(sentence), 2) if self._decoded else 0.0

    def is_english(self, sentence: Sentence) -> bool:
        """Noise and other languages are recognised as words too, but as strange ones."""
        return self.strangeness(sentence) <= _MOST_STRANGENESS
