"""Moonshine's upper encoder layers and its decoder in JAX, with adapters beside the frozen matrices.

Each kind of layer is compiled once, by itself. The whole network at once would take ten times as long to compile.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._recipe.jax_start import start_jax
from l2asr._recipe.tuning.packs import Pack
from l2asr._runtime.pretrained import decoder, moonshine_encoder
from l2asr._runtime.pretrained.adapters import FROZEN_LAYERS, Adapter, adapter_name, unpacked
from l2asr._runtime.pretrained.decoder import HEADS, ROTARY_DIM, StoredDecoder
from l2asr._runtime.pretrained.files import MOONSHINE_ENCODER
from l2asr._runtime.pretrained.moonshine_encoder import LAYERS, WIDTH, product_name, stored_matrix
from l2asr._runtime.pretrained.ort_file import OrtFile
from l2asr._runtime.pretrained.subwords import NUM_PIECES

jax = start_jax()
jnp = jax.numpy

Adapters = dict[str, Adapter]
_Weights = Mapping[str, Any]

_HEAD_WIDTH = WIDTH // HEADS
_HIDDEN = np.float32(-1e9)  # finite, so that a row of padding, which sees nothing, stays finite too
_ENCODER_VECTORS = {
    "attention_norm_scale": "input_layernorm.weight",
    "mlp_norm_scale": "post_attention_layernorm.weight",
    "up_bias": "mlp.fc1.bias",
    "down_bias": "mlp.fc2.bias",
}


def _normalised(rows: Any, scale: Any) -> Any:
    rows = rows - rows.mean(axis=1, keepdims=True)
    return rows * jax.lax.rsqrt((rows * rows).mean(axis=1, keepdims=True) + 1e-5) * scale


def _rotated(rows: Any, turns: tuple[Any, Any]) -> Any:
    """Rotary positions, on neighbouring pairs."""
    cosines, sines = turns
    return rows * cosines + rows.reshape(len(rows), -1, 2)[:, :, ::-1].reshape(rows.shape) * sines


def _attended(queries: Any, keys: Any, values: Any, mask: Any) -> Any:
    queries, keys, values = (
        rows.reshape(len(rows), HEADS, _HEAD_WIDTH).transpose(1, 0, 2)
        for rows in (queries * _HEAD_WIDTH**-0.5, keys, values)
    )
    shares = jax.nn.softmax(jnp.einsum("hqd,hkd->hqk", queries, keys) + mask)
    return jnp.einsum("hqk,hkd->hqd", shares, values).transpose(1, 0, 2).reshape(-1, WIDTH)


def _self_attended(qkv: Any, turns: tuple[Any, Any], mask: Any) -> Any:
    queries, keys, values = jnp.split(qkv, 3, axis=1)
    return _attended(_rotated(queries, turns), _rotated(keys, turns), values, mask)


def _products(frozen: _Weights, adapters: Adapters) -> Callable[[str, Any], Any]:
    return lambda name, rows: rows @ frozen[name] + rows @ adapters[name].down @ adapters[name].up


@jax.jit
def _encoder_layer(frozen: _Weights, adapters: Adapters, hidden: Any, turns: tuple[Any, Any], mask: Any) -> Any:
    times = _products(frozen, adapters)
    qkv = times("qkv", _normalised(hidden, frozen["attention_norm_scale"]))
    hidden += times("output", _self_attended(qkv, turns, mask))
    inner = times("up", _normalised(hidden, frozen["mlp_norm_scale"])) + frozen["up_bias"]
    return hidden + times("down", inner * (1 + jax.lax.erf(inner * 0.5**0.5)) / 2) + frozen["down_bias"]


@jax.jit
def _decoder_layer(
    frozen: _Weights, adapters: Adapters, hidden: Any, frames: Any, turns: tuple[Any, Any], masks: tuple[Any, Any]
) -> Any:
    times = _products(frozen, adapters)
    qkv = times("self_attention_qkv", _normalised(hidden, frozen["self_attention_norm_scale"]))
    hidden += times("self_attention_output", _self_attended(qkv, turns, masks[0]))
    queries = times("cross_attention_q", _normalised(hidden, frozen["cross_attention_norm_scale"]))
    keys, values = jnp.split(times("cross_attention_kv", frames), 2, axis=1)
    hidden += times("cross_attention_output", _attended(queries, keys, values, masks[1]))
    values, gates = jnp.split(times("up", _normalised(hidden, frozen["mlp_norm_scale"])) + frozen["up_bias"], 2, axis=1)
    return hidden + times("down", values * jax.nn.silu(gates)) + frozen["down_bias"]


@jax.jit
def _unit_costs(hidden: Any, scale: Any, embeddings: Any, targets: Any) -> Any:
    """Any of a row's targets will do."""
    logits = _normalised(hidden, scale) @ embeddings.T
    right = jnp.where(targets >= 0, jnp.take_along_axis(logits, jnp.maximum(targets, 0), axis=1), _HIDDEN)
    return jnp.where(targets[:, 0] >= 0, jax.nn.logsumexp(logits, axis=1) - jax.nn.logsumexp(right, axis=1), 0)


class _Part(NamedTuple):
    """The encoder or the decoder."""

    name: str
    layers: dict[int, _Weights]
    norm_scale: Array
    frequencies: Array

    def adapters_of(self, layer: int, adapters: Adapters) -> Adapters:
        names = (name for name, values in self.layers[layer].items() if values.ndim == 2)
        return {name: adapters[adapter_name(self.name, layer, name)] for name in names}

    def turns(self, positions: Array) -> tuple[Any, Any]:
        angles = np.zeros((len(positions), _HEAD_WIDTH), np.float32)
        angles[:, :ROTARY_DIM] = np.outer(positions, self.frequencies).repeat(2, axis=1)
        sines = np.sin(angles) * np.resize(np.array([-1, 1], np.float32), _HEAD_WIDTH)
        return jnp.asarray(np.tile(np.cos(angles), HEADS)), jnp.asarray(np.tile(sines, HEADS))


def _stored_encoder() -> _Part:
    stored = OrtFile(MOONSHINE_ENCODER.checked_path())
    tensors = stored.tensors()
    matrices = {node.outputs[0]: matrix for node in stored.nodes() if (matrix := stored_matrix(node, tensors))}

    def layer(number: int) -> _Weights:
        joined = {
            name: np.hstack([unpacked(matrices[product_name(number, part)]) for part in parts])
            for name, parts in moonshine_encoder.MATRICES.items()
        }
        vectors = {name: tensors[f"layers.{number}.{stored_name}"] for name, stored_name in _ENCODER_VECTORS.items()}
        return {name: jnp.array(values) for name, values in (joined | vectors).items()}

    layers = {number: layer(number) for number in range(FROZEN_LAYERS, LAYERS)}
    return _Part("encoder", layers, tensors["layer_norm.weight"], tensors["/rotary_emb/Cast_1_output_0"].ravel())


def _stored_decoder(stored: StoredDecoder) -> _Part:
    def layer(number: int) -> _Weights:
        matrices = {name: jnp.array(unpacked(stored.matrix(number, name))) for name in decoder.MATRICES}
        return matrices | {name: jnp.array(stored.vector(number, name)) for name in decoder.VECTORS}

    layers = {number: layer(number) for number in range(LAYERS)}
    return _Part("decoder", layers, stored.final_norm_scale, stored.frequencies)


def _mask(is_seen: Array) -> Any:
    return jnp.asarray(np.where(is_seen, np.float32(0), _HIDDEN))


class TunableMoonshine:
    def __init__(self) -> None:
        stored = StoredDecoder()
        self._encoder, self._decoder = _stored_encoder(), _stored_decoder(stored)
        self._embeddings = jnp.array(unpacked(stored.embeddings)[:NUM_PIECES])

    def first_adapters(self, encoder_rank: int, decoder_rank: int, rng: np.random.Generator) -> Adapters:
        """They change nothing yet."""
        return {
            adapter_name(part.name, number, name): Adapter(
                rng.standard_normal((len(matrix), rank), np.float32) / np.float32(len(matrix) ** 0.5),
                np.zeros((rank, matrix.shape[1]), np.float32),
            )
            for part, rank in ((self._encoder, encoder_rank), (self._decoder, decoder_rank))
            for number, layer in part.layers.items()
            for name, matrix in layer.items()
            if matrix.ndim == 2
        }

    def encoded(self, adapters: Adapters, pack: Pack) -> Any:
        part, hidden = self._encoder, jnp.asarray(pack.frames)
        turns, mask = part.turns(pack.frame_positions), _mask(pack.frame_owners[:, None] == pack.frame_owners)
        for number, frozen in part.layers.items():
            hidden = _encoder_layer(frozen, part.adapters_of(number, adapters), hidden, turns, mask)
        return jax.jit(_normalised)(hidden, part.norm_scale)

    def costs(self, adapters: Adapters, pack: Pack) -> Any:
        """In nats, for each of the pack's units."""
        part, frames, owners = self._decoder, self.encoded(adapters, pack), pack.unit_owners[:, None]
        hidden = jnp.asarray(np.asarray(self._embeddings)[pack.units] * (pack.units >= 0)[:, None])
        masks = _mask(np.tril(owners == pack.unit_owners)), _mask(owners == pack.frame_owners)
        turns = part.turns(pack.unit_positions)
        for number, frozen in part.layers.items():
            hidden = _decoder_layer(frozen, part.adapters_of(number, adapters), hidden, frames, turns, masks)
        return _unit_costs(hidden, part.norm_scale, self._embeddings, pack.targets)
