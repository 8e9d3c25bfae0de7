"""Small feed-forward language models, with tied embeddings and dropout.

They predict units (frequent words, and groups of rare ones) from the three units before, the position in
the sentence and the speaker's topic weights. A unit's embedding is its own plus its ending group's.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

CONTEXT = 3
POSITIONS = 12  # later ones count as the last
_CHUNK = 512  # rows scored at once, so that the logits stay in the cache


class Network(NamedTuple):
    embeddings: np.ndarray
    to_hidden: np.ndarray
    hidden_bias: np.ndarray
    to_output: np.ndarray
    output_bias: np.ndarray


def side_inputs(positions: np.ndarray, topics: np.ndarray) -> np.ndarray:
    return np.hstack([np.eye(POSITIONS)[np.minimum(positions, POSITIONS - 1)], 2 * topics], dtype=np.float32)


def _softmax(logits: np.ndarray) -> np.ndarray:
    logits -= logits.max(axis=1, keepdims=True)
    np.exp(logits, out=logits)
    logits /= logits.sum(axis=1, keepdims=True)
    return logits


class Ensemble:
    """Averages the networks' logits, so that one softmax serves them all."""

    def __init__(self, networks: Sequence[Network]) -> None:
        width = networks[0].embeddings.shape[1]
        self._from_units = [
            np.hstack([n.embeddings @ n.to_hidden[back * width : (back + 1) * width] for n in networks])
            for back in range(CONTEXT)
        ]
        self._from_side = np.hstack([n.to_hidden[CONTEXT * width :] for n in networks])
        self._hidden_bias = np.hstack([n.hidden_bias for n in networks])
        self._to_output = [n.to_output for n in networks]
        self._to_logits = np.vstack([n.embeddings.T for n in networks]) / len(networks)
        self._bias = np.mean([n.output_bias for n in networks], axis=0)

    def distributions(self, histories: np.ndarray, side: np.ndarray) -> np.ndarray:
        hidden = side @ self._from_side
        hidden += self._hidden_bias
        for table, units in zip(self._from_units, histories.T, strict=True):
            hidden += table[units]
        parts = np.hsplit(np.maximum(hidden, 0, out=hidden), len(self._to_output))
        logits = np.hstack([part @ to for part, to in zip(parts, self._to_output, strict=True)]) @ self._to_logits
        logits += self._bias
        return _softmax(logits)

    def probabilities(
        self, histories: np.ndarray, side: np.ndarray, rows: np.ndarray, targets: np.ndarray
    ) -> np.ndarray:
        """Of each target, after the history that its entry in `rows` names."""
        result = np.zeros(len(targets))
        order = np.argsort(rows)
        starts = range(0, len(histories), _CHUNK)
        for start, asked in zip(starts, np.split(order, np.searchsorted(rows[order], starts[1:])), strict=False):
            chunk = self.distributions(histories[start : start + _CHUNK], side[start : start + _CHUNK])
            result[asked] = chunk[rows[asked] - start, targets[asked]]
        return result
