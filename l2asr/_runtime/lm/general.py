"""A language model for any English sentence: the outside trigram, interpolated with the training text's."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.sphinx_lm import SphinxTrie
from l2asr._formats.versioned import read_arrays
from l2asr._runtime.lm import trigram
from l2asr._runtime.lm.additions import Additions
from l2asr._runtime.lm.events import NOTHING, Vocabulary, events_of
from l2asr._runtime.lm.trigram import Trigram
from l2asr._runtime.pretrained.files import SPHINX_TRIGRAM
from l2asr._runtime.pretrained.subwords import to_units

GENERAL_MODEL_NAME, GENERAL_MODEL_KIND = "general.npz", "general language model"
# A word that neither model has costs so much, and more for each subword unit that spells it.
UNKNOWN_NATS, _NATS_A_UNIT = 13.0, 2.0
_WITHOUT_OUTSIDE = (
    "the general trigram is missing, so expect more errors. "
    f"Run `pip install pocketsphinx=={SPHINX_TRIGRAM.version}`, which needs Python 3.11 to 3.13."
)


class GeneralModel:
    def __init__(self, in_domain: Trigram, outside_weight: float) -> None:
        models: list[tuple[Trigram | SphinxTrie, float]] = [(in_domain, 1.0)]
        if SPHINX_TRIGRAM.find():
            models = [(in_domain, 1 - outside_weight), (trigram.outside_trigram(), outside_weight)]
        else:  # it has no wheel for some Pythons
            warnings.warn(_WITHOUT_OUTSIDE, stacklevel=1)
        self._models = [(model, weight, {word: n for n, word in enumerate(model.words)}) for model, weight in models]

    @classmethod
    def read(cls, directory: Path) -> "GeneralModel":
        arrays = read_arrays(directory / GENERAL_MODEL_NAME, GENERAL_MODEL_KIND)
        return cls(trigram.from_arrays(arrays), float(arrays["outside_weight"]))

    def costs(self, sentences: Sequence[Sequence[str]], additions: Additions | None = None) -> Array:
        """Minus the natural log of each one's probability, </s> included. Any word has one."""
        mixed, owners = self.probabilities(sentences, additions)
        return np.bincount(owners, -np.log(np.maximum(mixed, 1e-300)), len(sentences))

    def probabilities(self, sentences: Sequence[Sequence[str]], additions: Additions | None) -> tuple[Array, Array]:
        """Of each word and each end, and the number of its sentence."""
        vocabulary = Vocabulary(dict.fromkeys(word for words in sentences for word in words))
        events, owners = events_of(vocabulary.encode(sentences), 3)
        mixed = np.zeros(len(events))
        for model, weight, ids in self._models:
            mixed += weight * trigram.probabilities(model, token_numbers(vocabulary, ids)[events])
        for row in np.flatnonzero(mixed == 0):
            mixed[row] = np.exp(-UNKNOWN_NATS - _NATS_A_UNIT * len(to_units(vocabulary.tokens[events[row, 0]].title())))
        for model, weight in additions.texts if additions else ():
            numbers = token_numbers(vocabulary, {word: number for number, word in enumerate(model.words)})
            mixed = (1 - weight) * mixed + weight * trigram.probabilities(model, numbers[events])
        return mixed, owners


def token_numbers(vocabulary: Vocabulary, ids: dict[str, int]) -> Array:
    """Each token's number in another model. The extra last entry keeps NOTHING as it is."""
    return np.array([*(ids.get(token, NOTHING) for token in vocabulary.tokens), NOTHING])
