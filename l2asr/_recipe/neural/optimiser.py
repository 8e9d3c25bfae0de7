"""The network's weights as JAX trains them: their start, the gradient of a pack, and the update."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._recipe.jax_start import start_jax
from l2asr._runtime.acoustic.network import forward

Weights = dict[str, Any]

_WARM_UP_SHARE, _LAST_RATE = 0.03, 0.02
_AVERAGED_SHARE = 0.05  # of the updates: the memory of the weights' running average


class State(NamedTuple):
    weights: Weights
    average: Weights
    moments: Any


def first_weights(dim: int, width: int, layers: int, rows: int, log_priors: Array, rng: np.random.Generator) -> Weights:
    def matrix(inputs: int, outputs: int, scale: float = 1.0) -> Array:
        return (rng.standard_normal((inputs, outputs)) * scale / inputs**0.5).astype(np.float32)

    weights = {"input": matrix(dim, width), "input_bias": np.zeros(width, np.float32)}
    for layer in range(layers):
        weights |= {f"layer{layer}": matrix(3 * width, width), f"bias{layer}": np.zeros(width, np.float32)}
    weights |= {"rows": matrix(width, rows * width), "rows_bias": np.zeros(rows * width, np.float32)}
    return weights | {"output": matrix(width, len(log_priors), 0.1), "output_bias": log_priors}


class Optimiser:
    """Muon for the matrices and Adam for the biases, with a rate that rises briefly and then falls in a line."""

    def __init__(
        self, updates: int, learning_rate: float, weight_decay: float, network: Callable[..., Any] = forward
    ) -> None:
        self._jax = jax = start_jax()
        import optax

        warm_up = max(round(_WARM_UP_SHARE * updates), 1)
        rising = optax.linear_schedule(learning_rate / warm_up, learning_rate, warm_up)
        falling = optax.linear_schedule(learning_rate, _LAST_RATE * learning_rate, max(updates - warm_up, 1))
        rate = optax.join_schedules([rising, falling], [warm_up])
        muon = optax.contrib.muon(rate, ns_steps=3, weight_decay=weight_decay, consistent_rms=0.2)
        self._rule = rule = optax.chain(optax.clip_by_global_norm(1.0), muon)
        fading = 1 / max(_AVERAGED_SHARE * updates, 1)

        def update(state: State, gradients: list[Weights]) -> State:
            mean = jax.tree.map(lambda *per_pack: sum(per_pack) / len(per_pack), *gradients)
            changes, moments = rule.update(mean, state.moments, state.weights)
            weights = optax.apply_updates(state.weights, changes)
            return State(weights, optax.incremental_update(weights, state.average, fading), moments)

        self.update = jax.jit(update)
        # The objective's sums are numba's, so the forward and backward passes are separate calls.
        self.forward = jax.jit(
            lambda weights, *given: jax.vjp(lambda varied: network(jax.numpy, varied, *given), weights)
        )
        self.backward = jax.jit(lambda pull_back, gradient: pull_back(gradient)[0])

    def start(self, weights: Weights) -> State:
        return State(weights, weights, self._rule.init(weights))

    def as_arrays(self, state: State) -> dict[str, Array]:
        return {f"state{number}": np.asarray(leaf) for number, leaf in enumerate(self._jax.tree.leaves(state))}

    def from_arrays(self, like: State, arrays: dict[str, Array]) -> State:
        structure = self._jax.tree.structure(like)
        return structure.unflatten([arrays[f"state{number}"] for number in range(structure.num_leaves)])
