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
from l2asr._runtime.pretrained.adapters import AdapterFile
from l2asr._runtime.pretrained.decoder import PrefixTree, Units
from l2asr._runtime.pretrained.subwords import END, pieces, to_text, to_units
from l2asr._runtime.text.normalise import normalise

_SEARCH_BEAM = 3.0
_FIRST_PERSON = {"I", "I'M", "I'LL", "I'VE", "I'D"}
_MOST_PUNCTUATION = 0.97  # where the decoder is sure of a mark, going on without it still costs something


@functools.cache
def _marks() -> list[int]:
    """Those that may stand between two words, and then the end."""
    return [*map(pieces().index, (",", ".", "?", "!", "...", ";", ":", "-")), END]


@functools.lru_cache(maxsize=20_000)
def _spellings(word: str) -> tuple[Units, Units]:
    return tuple(to_units(word.lower())), tuple(to_units(word.capitalize()))


def spelling(word: str, capitalised: bool) -> Units:
    """The decoder has units of their own for common names, so a capital that shortens a word belongs to it."""
    lower, capital = _spellings(word)
    return capital if capitalised or word in _FIRST_PERSON or len(capital) < len(lower) else lower


def first_units(word: str, units: Units) -> list[int]:
    """Those that may stand in place of the first of these, which spell the word."""
    return sorted({units[0], *(other[0] for other in _spellings(word) if len(other) == 1 or other[1:] == units[1:])})


class MoonshineScorer:
    """For one utterance, from the encoder's frames."""

    def __init__(self, frames: Array, adapters: AdapterFile | None = None) -> None:
        self._tree, self._names = PrefixTree(frames, adapters), set[str]()

    def hypotheses(self, count: int) -> list[Sentence]:
        """Up to so many, normalised like transcripts. The capitals in them guide `costs`."""
        texts = list(map(to_text, self._tree.search(count, _SEARCH_BEAM)))
        self._names |= {name.upper() for text in texts[:1] for name in re.findall(r"(?<=[\w,] )[A-Z][\w']*", text)}
        return list(dict.fromkeys(tuple(normalise(text)) for text in texts))

    def costs(self, sentences: Sequence[Sentence]) -> Array:
        """In nats."""
        return np.array([sum(costs.tolist()) for costs in self.word_costs(sentences)], float)

    def word_costs(self, sentences: Sequence[Sentence]) -> list[Array]:
        """For each sentence, those of its words and then of its end."""
        spelt = [
            [spelling(word, not at or word in self._names) for at, word in enumerate(words)] for words in sentences
        ]
        self._tree.extend(sum(spellings, ()) for spellings in spelt)
        word_cost, found = functools.cache(self._word_cost), []
        for words, spellings in zip(sentences, spelt, strict=True):
            prefix, costs = tuple[int, ...](), []
            for word, units in zip(words, spellings, strict=True):
                costs.append(word_cost(prefix, word, units))
                prefix += units
            found.append(
                np.array([*costs, -np.logaddexp.reduce(self._tree.log_probabilities(prefix, _marks()))], float)
            )
        return found

    def _word_cost(self, prefix: Units, word: str, units: Units) -> float:
        shares = np.exp(self._tree.log_probabilities(prefix, [*_marks(), *first_units(word, units)]), dtype=float)
        marks, start_shares = np.split(shares, [len(_marks())])
        later = [self._tree.log_probabilities(prefix + units[:at], [units[at]])[0] for at in range(1, len(units))]
        return float(np.log(1 - min(marks[:-1].sum(), _MOST_PUNCTUATION)) - np.log(start_shares.sum()) - sum(later))
