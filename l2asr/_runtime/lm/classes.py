"""Class n-grams."""

import numpy as np

from l2asr._runtime.lm.events import NOTHING
from l2asr._runtime.lm.kneser_ney import KneserNey
from l2asr._runtime.lm.rare_words import shares_within


class ClassModel:
    """P(word | history) = P(its class | the history's classes) P(word | its class)."""

    def __init__(self, events: np.ndarray, classes: np.ndarray, expected: np.ndarray) -> None:
        self._classes = np.append(classes, NOTHING)
        self._shares = shares_within(classes, expected)
        self._ngram = KneserNey(self._classes[events], np.bincount(classes, expected) / expected.sum())

    def probabilities(self, events: np.ndarray) -> np.ndarray:
        return self._ngram.probabilities(self._classes[events]) * self._shares[events[:, 0]]
