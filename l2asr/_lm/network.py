"""Small feed-forward language models, with tied embeddings and dropout.

They predict units (frequent words, and groups of rare ones) from the three units before, the position in
the sentence and the speaker's topic weights. A unit's embedding is its own plus its ending group's.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

CONTEXT = 3
POSITIONS = 12  # later ones count as the last
_EMBEDDING, _HIDDEN = 64, 160
_BATCH, _EPOCHS, _MOST_UPDATES = 256, 24, 1400
_LEARNING_RATE, _WEIGHT_DECAY = 0.012, 0.35
_WORD_DROPOUT, _INPUT_DROPOUT, _HIDDEN_DROPOUT = 0.1, 0.33, 0.28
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


def gradients(
    network: Network,
    histories: np.ndarray,
    side: np.ndarray,
    targets: np.ndarray,
    input_mask: np.ndarray,
    hidden_mask: np.ndarray,
) -> Network:
    """Of the batch's summed cross-entropy."""
    rows, width = len(targets), network.embeddings.shape[1]
    inputs = np.hstack([(network.embeddings[histories] * input_mask).reshape(rows, -1), side])
    before_cut = inputs @ network.to_hidden + network.hidden_bias
    gate = hidden_mask * (before_cut > 0)
    hidden = before_cut * gate
    output = hidden @ network.to_output
    errors = _softmax(output @ network.embeddings.T + network.output_bias)
    errors[np.arange(rows), targets] -= 1
    at_output = errors @ network.embeddings
    at_hidden = at_output @ network.to_output.T * gate
    at_inputs = (at_hidden @ network.to_hidden[: CONTEXT * width].T).reshape(input_mask.shape) * input_mask
    scatter = sparse.csc_array(
        (np.ones(histories.size, errors.dtype), histories.ravel(), np.arange(histories.size + 1)),
        (len(network.embeddings), histories.size),
    )
    at_embeddings = errors.T @ output + scatter @ at_inputs.reshape(-1, width)
    return Network(at_embeddings, inputs.T @ at_hidden, at_hidden.sum(0), hidden.T @ at_output, errors.sum(0))


def train_network(
    events: np.ndarray, side: np.ndarray, groups: np.ndarray, expected: np.ndarray, rng: np.random.Generator
) -> Network:
    """Adam with decoupled weight decay. `events` holds units; `groups` and `expected` have a value a unit."""

    def normal(rows: int, columns: int, scale: float) -> np.ndarray:
        return rng.standard_normal((rows, columns), np.float32) * scale

    def mask(rate: float, *shape: int) -> np.ndarray:
        return (rng.random(shape, np.float32) > rate) * np.float32(1 / (1 - rate))

    units, width = len(groups), CONTEXT * _EMBEDDING
    parts = [sparse.eye_array(units), sparse.csr_array((np.ones(units), (np.arange(units), groups)))]
    compose = sparse.hstack(parts, "csr", np.float32)
    decompose = compose.T.tocsr()
    weights = Network(
        normal(compose.shape[1], _EMBEDDING, 0.1),
        normal(width + side.shape[1], _HIDDEN, width**-0.5),
        np.zeros(_HIDDEN, np.float32),
        normal(_HIDDEN, _EMBEDDING, _HIDDEN**-0.5),
        np.log(expected + 1e-20).astype(np.float32),
    )
    means, squares = ([np.zeros_like(weight) for weight in weights] for _ in range(2))
    batches: list[np.ndarray] = []
    an_epoch = -(-len(events) // _BATCH)
    updates = min(_EPOCHS * an_epoch, _MOST_UPDATES)
    for update in range(1, updates + 1):
        batches = batches or np.array_split(rng.permutation(len(events)), an_epoch)
        batch = batches.pop()
        weight_gradients = gradients(
            weights._replace(embeddings=compose @ weights.embeddings),
            events[batch, 1:],
            side[batch],
            events[batch, 0],
            mask(_INPUT_DROPOUT, len(batch), CONTEXT, _EMBEDDING) * mask(_WORD_DROPOUT, len(batch), CONTEXT, 1),
            mask(_HIDDEN_DROPOUT, len(batch), _HIDDEN),
        )
        weight_gradients = weight_gradients._replace(embeddings=decompose @ weight_gradients.embeddings)
        rate = _LEARNING_RATE * min(1, 2 * (1 - update / updates) + 0.01)
        stride = rate * (1 - 0.99**update) ** 0.5 / (1 - 0.9**update)
        for weight, gradient, mean, square in zip(weights, weight_gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient * gradient - square)
            weight -= stride * mean / (np.sqrt(square) + 1e-3)
            if weight.ndim == 2:
                weight *= 1 - rate * _WEIGHT_DECAY
    # Rare words are more common in new text than in the training text.
    correction = np.log((expected + 0.5) / (np.bincount(events[:, 0], minlength=units) + 0.5))
    bias = weights.output_bias + correction.astype(np.float32)
    return weights._replace(embeddings=compose @ weights.embeddings, output_bias=bias)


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
