"""Recognition that favours a prompt's stored expressions, right and wrong, but can leave them.

Language models would mend a learner's grammar. So they only propose sentences; the sound decides among them.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from l2asr._arrays import Array
from l2asr._runtime.decoding.sentences import Sentence, word_errors
from l2asr._runtime.model.hearing import Hearing
from l2asr._tutor.forms import Form
from l2asr._tutor.meant_words import meant_words
from l2asr._tutor.near_misses import near_misses

_FREE_SENTENCES = 3
_BEAM = 30.0  # nats of acoustic cost, beyond which the dearer kinds of evidence are not asked


class Weights(NamedTuple):
    """Margins are the nats by which a sentence must beat a right answer."""

    acoustic: float
    decoder: float
    phones: float
    dropped_article: float  # a margin. A search can squeeze a short word in anywhere, so it may be below 0.
    slip: float  # the margin of any other near miss
    unlisted: float  # added, if the lesson does not list the near miss
    free: float
    an_edit: float  # free recognition has more ways to fit an accent, the more words it changes
    doubt: float  # a mistake that wins by less is not certain


# Both were chosen on speechocean762's dev speakers. The second is for a model that has no diagnoser and borrows none.
WITH_PHONES = Weights(0.5, 1.25, 0.8, -2, 5, 0, 10, 14, 3)
WITHOUT_PHONES = Weights(1, 1.25, 0, 0, 0, 2, 4, 14, 2)


class Judgement(NamedTuple):
    words: Sentence  # that were meant; none, if no speech was made out
    rival: Sentence = ()  # a right answer that cannot be ruled out
    sounded_like: Sentence = ()  # if an accent made other words of them


class _Remembered:
    def __init__(self, costs_of: Callable[[Sequence[Sentence]], Array]) -> None:
        self._costs_of, self._known = costs_of, dict[Sentence, float]()

    def __call__(self, sentences: Sequence[Sentence]) -> Array:
        if new := [sentence for sentence in dict.fromkeys(sentences) if sentence not in self._known]:
            self._known.update(zip(new, self._costs_of(new).tolist(), strict=True))
        return np.array([self._known[sentence] for sentence in sentences])


class Judge:
    """Gives sentences their costs against one recording."""

    def __init__(self, hearing: Hearing, scoring: Hearing | None = None) -> None:
        """`scoring` is the same recording as another model heard it. It lends the evidence that `hearing` lacks."""
        self._hearing, lender = hearing, scoring if scoring and not scoring.is_silent else hearing
        decoder = hearing.decoder or lender.decoder
        self._acoustic, self._decoded = _Remembered(hearing.acoustic_costs), decoder and _Remembered(decoder.costs)
        self._phones = _Remembered(lender.phone_costs) if lender.hears_phones else None
        self.weights = WITH_PHONES if self._phones else WITHOUT_PHONES
        ranked = hearing.best_sentences(_FREE_SENTENCES)
        self.free = [words for words in ranked if ranked[0] and words and self.can_say(words)][:_FREE_SENTENCES]

    def can_say(self, sentence: Sentence) -> bool:
        return all(self._hearing.lexicon.knows(word) and not word.startswith("<") for word in sentence)

    def costs(self, sentences: Sequence[Sentence], margins: ArrayLike = 0.0) -> Array:
        acoustic, weights = self._acoustic(sentences), self.weights
        costs = weights.acoustic * acoustic + margins
        is_close = np.isfinite(costs) & (costs <= costs.min() + weights.acoustic * _BEAM)
        close = [words for words, chosen in zip(sentences, is_close, strict=True) if chosen]
        for weight, costs_of in ((weights.phones, self._phones), (weights.decoder, self._decoded)):
            if costs_of:
                costs[is_close] += weight * costs_of(close)
        return np.where(is_close, costs, np.inf)


def hear(judge: Judge, forms: Sequence[Form], english: bool) -> Judgement:
    if not judge.free:
        return Judgement(())
    weights, stored = judge.weights, [form.words for form in forms if judge.can_say(form.words)]
    favourite = stored[judge.costs(stored).argmin()]
    margins = {s: weights.free + weights.an_edit * word_errors(s, favourite) for s in judge.free}
    if english:
        margins |= {sentence: weights.slip for sentence in near_misses(favourite) if judge.can_say(sentence)}
    margins |= dict.fromkeys(stored, 0.0)
    sentences = list(margins)
    costs = judge.costs(sentences, list(margins.values()))
    if not np.isfinite(costs).any():
        return Judgement(())
    best = sentences[costs.argmin()]
    if best in judge.free and best not in stored and english:
        return Judgement(meant_words(best, favourite), (), best)
    return Judgement(best)
