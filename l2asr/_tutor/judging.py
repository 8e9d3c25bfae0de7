"""Recognition that favours a prompt's stored expressions, right and wrong, but can leave them.

Language models would mend a learner's grammar. So they only propose sentences; the sound decides among them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from l2asr._arrays import Array
from l2asr._runtime.decoding.sentences import Sentence, word_errors
from l2asr._runtime.inputs.lesson import Expression
from l2asr._runtime.model.hearing import Hearing
from l2asr._tutor.near_misses import near_misses

_FREE_SENTENCES = 3
_DECODER_BEAM = 30.0  # nats of acoustic cost, beyond which the decoder is not asked


class Weights(NamedTuple):
    """Chosen on speechocean762's dev speakers. Margins are the nats by which a sentence must beat a stored one."""

    decoder: float = 1.25  # the least that serves, because it too prefers good English
    near_margin: float = 2.0
    free_margin: float = 4.0
    margin_an_edit: float = 14.0  # free recognition has more ways to fit an accent, the more words it changes


WEIGHTS = Weights()


class Judge:
    """Gives sentences their costs against one recording."""

    def __init__(self, hearing: Hearing) -> None:
        self._hearing = hearing
        self._acoustic, self._decoded = dict[Sentence, float](), dict[Sentence, float]()
        ranked = hearing.best_sentences(_FREE_SENTENCES)
        self.free = [words for words in ranked if ranked[0] and words and self.can_say(words)][:_FREE_SENTENCES]

    def can_say(self, sentence: Sentence) -> bool:
        return all(self._hearing.lexicon.knows(word) and not word.startswith("<") for word in sentence)

    def costs(self, sentences: Sequence[Sentence], decoder_weight: float, margins: ArrayLike = 0.0) -> Array:
        if new := [sentence for sentence in dict.fromkeys(sentences) if sentence not in self._acoustic]:
            self._acoustic.update(zip(new, self._hearing.acoustic_costs(new).tolist(), strict=True))
        costs = np.array([self._acoustic[sentence] for sentence in sentences]) + margins
        if not (decoder := self._hearing.decoder) or not np.isfinite(costs).any():
            return costs
        close = [words for words, cost in zip(sentences, costs, strict=True) if cost <= costs.min() + _DECODER_BEAM]
        if new := [sentence for sentence in dict.fromkeys(close) if sentence not in self._decoded]:
            self._decoded.update(zip(new, decoder.costs(new).tolist(), strict=True))
        return costs + [decoder_weight * self._decoded[words] if words in close else np.inf for words in sentences]


def hear(judge: Judge, expressions: Sequence[Expression], english: bool, weights: Weights = WEIGHTS) -> Sentence:
    """The words that were said: none, if there was no speech, or nothing to weigh the stored ones against."""
    if not judge.free:
        return ()
    stored = [expression.words for expression in expressions]
    favourite = stored[judge.costs(stored, weights.decoder).argmin()]
    margins = {
        sentence: weights.free_margin + weights.margin_an_edit * word_errors(sentence, favourite)
        for sentence in judge.free
    }
    if english:
        margins |= {sentence: weights.near_margin for sentence in near_misses(favourite) if judge.can_say(sentence)}
    margins |= dict.fromkeys(stored, 0.0)
    sentences = list(margins)
    costs = judge.costs(sentences, weights.decoder, list(margins.values()))
    if not np.isfinite(costs).any():
        return ()
    best = sentences[costs.argmin()]
    # Of the free sentences, the recogniser's own choice is the better guess.
    return judge.free[0] if best in judge.free and best not in stored and judge.free[0] not in stored else best
