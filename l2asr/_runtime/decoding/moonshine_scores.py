"""The pretrained decoder as a judge of our hypotheses, and as a source of its own.

It writes capitals and punctuation, which hypotheses lack. So a word's probability is that of any of its spellings,
given that no punctuation comes first, and a sentence ends with any final mark.
"""

import functools
import re
from collections.abc import Sequence

import numpy as np

from l2asr._arrays import Array
from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.pretrained.decoder import PrefixTree, Units
from l2asr._runtime.pretrained.subwords import END, pieces, to_text, to_units
from l2asr._runtime.text.normalise import normalise

_SEARCH_BEAM = 3.0
_MOST_PUNCTUATION = 0.97  # where the decoder is sure of a mark, going on without it still costs something


@functools.cache
def _marks() -> list[int]:
    """Those that may stand between two words, and then the end."""
    return [*map(pieces().index, (",", ".", "?", "!", "...", ";", ":", "-")), END]


@functools.lru_cache(maxsize=20_000)
def _spellings(word: str) -> tuple[Units, Units]:
    return tuple(to_units(word.lower())), tuple(to_units(word.capitalize()))


class MoonshineScorer:
    """For one utterance, from the encoder's frames."""

    def __init__(self, frames: Array) -> None:
        self._tree = PrefixTree(frames)
        self._capitalised = {"I", "I'M", "I'LL", "I'VE", "I'D"}

    def hypotheses(self, count: int) -> list[Sentence]:
        """Up to so many, normalised like transcripts. The capitals in them guide `costs`."""
        texts = list(map(to_text, self._tree.search(count, _SEARCH_BEAM)))
        self._capitalised |= {
            name.upper() for text in texts[:1] for name in re.findall(r"(?<=[\w,] )[A-Z][\w']*", text)
        }
        return list(dict.fromkeys(tuple(normalise(text)) for text in texts))

    def _spelling(self, word: str, first: bool) -> Units:
        lower, capital = _spellings(word)
        return capital if first or word in self._capitalised or len(capital) < len(lower) else lower

    def costs(self, sentences: Sequence[Sentence]) -> Array:
        """In nats."""
        spelt = [[self._spelling(word, not at) for at, word in enumerate(words)] for words in sentences]
        self._tree.extend(sum(spellings, ()) for spellings in spelt)
        word_cost, costs = functools.cache(self._word_cost), []
        for words, spellings in zip(sentences, spelt, strict=True):
            prefix, cost = tuple[int, ...](), 0.0
            for word, units in zip(words, spellings, strict=True):
                cost, prefix = cost + word_cost(prefix, word, units), prefix + units
            costs.append(cost - np.logaddexp.reduce(self._tree.log_probabilities(prefix, _marks())))
        return np.array(costs, float)

    def _word_cost(self, prefix: Units, word: str, units: Units) -> float:
        starts = {units[0], *(other[0] for other in _spellings(word) if len(other) == 1 or other[1:] == units[1:])}
        shares = np.exp(self._tree.log_probabilities(prefix, [*_marks(), *sorted(starts)]), dtype=float)
        marks, start_shares = np.split(shares, [len(_marks())])
        later = [self._tree.log_probabilities(prefix + units[:at], [units[at]])[0] for at in range(1, len(units))]
        return float(np.log(1 - min(marks[:-1].sum(), _MOST_PUNCTUATION)) - np.log(start_shares.sum()) - sum(later))
