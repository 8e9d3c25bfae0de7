"""Trains the small language models of network.py, with JAX."""

from collections.abc import Callable
from typing import Any

import numpy as np

from l2asr._recipe.jax_start import start_jax
from l2asr._runtime.lm.network import CONTEXT, Network

_EMBEDDING, _HIDDEN = 64, 160
_BATCH, _EPOCHS, _MOST_UPDATES = 256, 24, 1400
_LEARNING_RATE, _WEIGHT_DECAY = 0.012, 0.35
_WORD_DROPOUT, _INPUT_DROPOUT, _HIDDEN_DROPOUT = 0.1, 0.33, 0.28


def logits(xp: Any, network: Network, histories: Any, side: Any, input_mask: Any, hidden_mask: Any) -> Any:
    inputs = xp.hstack([(network.embeddings[histories] * input_mask).reshape(len(side), -1), side])
    hidden = xp.maximum(inputs @ network.to_hidden + network.hidden_bias, 0) * hidden_mask
    return hidden @ network.to_output @ network.embeddings.T + network.output_bias


def _composed(weights: Network, groups: np.ndarray) -> Network:
    """The embeddings that are trained have a row for each unit, and then one for each ending group."""
    return weights._replace(embeddings=weights.embeddings[: len(groups)] + weights.embeddings[len(groups) + groups])


def _update_rule(updates: int, groups: np.ndarray) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """Functions that start the optimiser's state, and that take one step on a batch's summed cross-entropy."""
    jax = start_jax()
    import optax

    rule = optax.adamw(
        lambda done: _LEARNING_RATE * jax.numpy.minimum(1, 2 * (1 - (done + 1) / updates) + 0.01),
        b2=0.99,
        eps=1e-3,
        weight_decay=_WEIGHT_DECAY,
        mask=lambda weights: Network(*(array.ndim == 2 for array in weights)),
    )

    def loss(weights: Network, events: Any, *inputs: Any) -> Any:
        found = logits(jax.numpy, _composed(weights, groups), events[:, 1:], *inputs)
        return optax.softmax_cross_entropy_with_integer_labels(found, events[:, 0]).sum()

    def update(weights: Network, state: Any, *batch: Any) -> tuple[Network, Any]:
        changes, state = rule.update(jax.grad(loss)(weights, *batch), state, weights)
        return optax.apply_updates(weights, changes), state

    return jax.jit(rule.init), jax.jit(update)


def train_networks(
    count: int, events: np.ndarray, side: np.ndarray, groups: np.ndarray, expected: np.ndarray, rng: np.random.Generator
) -> list[Network]:
    """`events` holds units; `groups` and `expected` have a value a unit."""

    def normal(rows: int, columns: int, scale: float) -> np.ndarray:
        return rng.standard_normal((rows, columns), np.float32) * scale

    def mask(rate: float, *shape: int) -> np.ndarray:
        return (rng.random(shape, np.float32) > rate) * np.float32(1 / (1 - rate))

    units, width, an_epoch = len(groups), CONTEXT * _EMBEDDING, -(-len(events) // _BATCH)
    updates, size = min(_EPOCHS * an_epoch, _MOST_UPDATES), len(events) // an_epoch
    start, update = _update_rule(updates, groups)
    # Rare words are more common in new text than in the training text.
    correction = np.log((expected + 0.5) / (np.bincount(events[:, 0], minlength=units) + 0.5)).astype(np.float32)
    networks = []
    for _ in range(count):
        weights = Network(
            normal(units + int(groups.max()) + 1, _EMBEDDING, 0.1),
            normal(width + side.shape[1], _HIDDEN, width**-0.5),
            np.zeros(_HIDDEN, np.float32),
            normal(_HIDDEN, _EMBEDDING, _HIDDEN**-0.5),
            np.log(expected + 1e-20).astype(np.float32),
        )
        state, batches = start(weights), list[np.ndarray]()
        for _ in range(updates):
            batches = batches or np.split(rng.permutation(len(events))[: an_epoch * size], an_epoch)
            batch = batches.pop()
            input_mask = mask(_INPUT_DROPOUT, size, CONTEXT, _EMBEDDING) * mask(_WORD_DROPOUT, size, CONTEXT, 1)
            weights, state = update(
                weights, state, events[batch], side[batch], input_mask, mask(_HIDDEN_DROPOUT, size, _HIDDEN)
            )
        trained = _composed(Network(*map(np.asarray, weights)), groups)
        networks.append(trained._replace(output_bias=trained.output_bias + correction))
    return networks
