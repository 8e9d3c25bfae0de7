"""Linear interpolation of models, with weights from held-out speakers."""

from collections.abc import Sequence

import numpy as np

FOLDS = 5


def speaker_folds(speakers: Sequence[str]) -> np.ndarray:
    """The fold of each sentence. With too few speakers, sentences are dealt instead."""
    names, index = np.unique(np.array(speakers), return_inverse=True)
    return (index if len(names) >= FOLDS else np.arange(len(speakers))) % FOLDS


def fit_weights(probabilities: np.ndarray, iterations: int = 200) -> np.ndarray:
    """EM over an events x models array. One imagined event a model keeps every weight above zero."""
    count, models = probabilities.shape
    weights = np.full(models, 1 / models)
    for _ in range(iterations):
        weights = (weights * ((1 / (probabilities @ weights)) @ probabilities) + 1) / (count + models)
    return weights
