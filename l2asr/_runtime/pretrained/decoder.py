"""Moonshine's decoder (Jeffries et al. 2024), run over a tree of prefixes.

The stored graph unpacks all its 8-bit weights at every call, and repeats the work on the audio for every sentence.
Here the weights stay integers, the audio is read once, and sentences share their beginnings.
"""

import functools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._runtime.pretrained.adapters import AdapterFile, adapter_name, merged
from l2asr._runtime.pretrained.files import MOONSHINE_DECODER
from l2asr._runtime.pretrained.moonshine_encoder import LAYERS, WIDTH
from l2asr._runtime.pretrained.onnx_sessions import build_session, integer_product, quantised
from l2asr._runtime.pretrained.ort_file import OrtFile
from l2asr._runtime.pretrained.subwords import END, NUM_PIECES, START

Units = tuple[int, ...]

HEADS, ROTARY_DIM = 8, 32
_NEXT_UNITS = 8  # the likeliest continuations that are kept for each prefix
_NEGLIGIBLE = 10.0  # nats below the best unit
_UNITS_A_FRAME = 0.2  # 8 a second; beyond that the decoder is repeating itself
# Matrices that read the same rows are joined, and share an adapter. By its name, theirs in the stored graph.
MATRICES = {
    "self_attention_qkv": ("self_attn/q_proj", "self_attn/k_proj", "self_attn/v_proj"),
    "self_attention_output": ("self_attn/dense",),
    "cross_attention_q": ("encoder_attn/q_proj",),
    "cross_attention_kv": ("encoder_attn/k_proj", "encoder_attn/v_proj"),
    "cross_attention_output": ("encoder_attn/dense",),
    "up": ("mlp/up_proj",),
    "down": ("mlp/down_proj",),
}
VECTORS = {
    "self_attention_norm_scale": "input_layernorm.weight",
    "cross_attention_norm_scale": "post_attention_layernorm.weight",
    "mlp_norm_scale": "final_layernorm.weight",
    "up_bias": "mlp.up_proj.bias",
    "down_bias": "mlp.down_proj.bias",
}


class StoredDecoder:
    """Its weights in the file. A matrix is integers, their scale and their zero point."""

    def __init__(self) -> None:
        self.file = OrtFile(MOONSHINE_DECODER.checked_path())
        self._tensors, self._products = self.file.tensors(), dict(self.file.branch_products("else_branch"))
        self.embeddings = quantised(self._tensors, "model.decoder.embed_tokens.weight_merged_0")
        self.final_norm_scale = self._tensors["model.decoder.norm.weight_merged_0"]
        self.frequencies = self._tensors["/model/decoder/rotary_emb/Cast_1_output_0"].ravel()

    def matrix(self, layer: int, name: str) -> Sequence[Array]:
        factors = (self._products[f"/model/decoder/layers.{layer}/{part}/MatMul_output_0"] for part in MATRICES[name])
        parts = [quantised(self._tensors, factor.removesuffix("_add_tensor")) for factor in factors]
        if len(parts) == 1:
            return parts[0]
        integers, scales, zero_points = zip(*parts, strict=True)
        return np.hstack(integers), np.repeat(scales, WIDTH), np.repeat(zero_points, WIDTH)

    def vector(self, layer: int, name: str) -> Array:
        return self._tensors[f"model.decoder.layers.{layer}.{VECTORS[name]}_merged_0"]


class _Matrix:
    """An 8-bit matrix to multiply rows by."""

    def __init__(self, matrix: Sequence[Array]) -> None:
        constants = dict[str, Array]()
        self._session = build_session([integer_product("rows", matrix, "out", constants)], constants, "rows", ["out"])

    def __call__(self, rows: Array) -> Array:
        """Each row is rounded on a scale of its own, so its result does not depend on the others."""
        peaks = np.abs(rows).max(axis=1, keepdims=True) + np.float32(1e-20)
        scaled = np.empty((len(rows) + 1, rows.shape[1]), np.float32)
        scaled[:-1], scaled[-1], scaled[-1, 0] = rows / peaks, 1, -1  # the last row fixes the range
        result = self._session.run(None, {"rows": scaled})[0][:-1]
        result *= peaks
        return result


class _Layer(NamedTuple):
    self_attention_norm_scale: Array
    self_attention_qkv: _Matrix
    self_attention_output: _Matrix
    cross_attention_norm_scale: Array
    cross_attention_q: _Matrix
    cross_attention_kv: _Matrix
    cross_attention_output: _Matrix
    mlp_norm_scale: Array
    up: _Matrix
    up_bias: Array
    down: _Matrix
    down_bias: Array


class _Weights(NamedTuple):
    stored_embeddings: tuple[Array, Array, Array]
    layers: list[_Layer]
    final_norm_scale: Array
    to_logits: _Matrix
    frequencies: Array

    def embeddings(self, units: Array | list[int]) -> Array:
        integers, scale, zero_point = self.stored_embeddings
        return (integers[units].astype(np.float32) - zero_point) * scale


@functools.cache
def _to_logits() -> _Matrix:
    """No adapter changes it."""
    stored = StoredDecoder()
    matrix = _Matrix([np.ascontiguousarray(stored.embeddings[0][:NUM_PIECES].T), *stored.embeddings[1:]])
    stored.file.release_memory()
    return matrix


@functools.lru_cache(maxsize=2)
def _weights(adapter_file: AdapterFile | None = None) -> _Weights:
    to_logits = _to_logits()  # first: its copies are the largest
    stored, adapters = StoredDecoder(), adapter_file.read() if adapter_file else {}

    def matrix(layer: int, name: str) -> _Matrix:
        as_stored = stored.matrix(layer, name)
        return _Matrix(merged(as_stored, adapters[adapter_name("decoder", layer, name)]) if adapters else as_stored)

    def layer(number: int) -> _Layer:
        parts: dict[str, Any] = {name: matrix(number, name) for name in MATRICES}
        parts |= {name: stored.vector(number, name) for name in VECTORS}
        return _Layer(**parts)

    layers = list(map(layer, range(LAYERS)))
    stored.file.release_memory()
    return _Weights(stored.embeddings, layers, stored.final_norm_scale, to_logits, stored.frequencies)


def _layer_norm(rows: Array, scale: Array) -> Array:
    rows = rows - rows.mean(axis=1, keepdims=True)
    return rows * scale / np.sqrt((rows * rows).mean(axis=1, keepdims=True) + np.float32(1e-5))


def _split_heads(rows: Array) -> Array:
    """From [rows, k × WIDTH] to [k, heads, rows, numbers]."""
    return np.ascontiguousarray(rows.reshape(len(rows), -1, HEADS, WIDTH // HEADS).transpose(1, 2, 0, 3))


def _attend(queries: Array, keys: Array, values: Array, mask: Array | float = 0.0) -> Array:
    scores = queries * np.float32(queries.shape[2] ** -0.5) @ keys.transpose(0, 2, 1) + mask
    scores = np.exp(scores - scores.max(axis=2, keepdims=True))
    return (scores @ values / scores.sum(axis=2, keepdims=True)).transpose(1, 0, 2).reshape(-1, WIDTH)


class _Node(NamedTuple):
    path: list[int]  # its prefixes' rows in the keys and values, and its own
    output: Array
    log_total: float
    likeliest: list[int]


class PrefixTree:
    """The decoder's state for one utterance, after each sequence of units that has been asked about."""

    def __init__(self, frames: Array, adapters: AdapterFile | None = None) -> None:
        """The last WIDTH columns of `frames` are the output of the encoder, which had the same adapters."""
        self._weights, self._longest = _weights(adapters), 4 + int(_UNITS_A_FRAME * len(frames))
        self._cross_attention_cache = [
            _split_heads(layer.cross_attention_kv(frames[:, -WIDTH:])) for layer in self._weights.layers
        ]
        self._self_attention_cache = [
            np.zeros((2, HEADS, 0, WIDTH // HEADS), np.float32) for _ in self._cross_attention_cache
        ]
        self._nodes: dict[Units, _Node] = {}

    def extend(self, sequences: Iterable[Units]) -> None:
        """Runs the decoder, once, on all their prefixes that are new."""
        wanted = dict.fromkeys(units[:length] for units in sequences for length in range(len(units) + 1))
        if not (new := [prefix for prefix in wanted if prefix not in self._nodes]):
            return
        paths: dict[Units, list[int]] = {}
        mask = np.full((len(new), len(self._nodes) + len(new)), -np.inf, np.float32)
        for row, prefix in enumerate(new):
            before = (paths.get(prefix[:-1]) or self._nodes[prefix[:-1]].path) if prefix else []
            paths[prefix] = [*before, len(self._nodes) + row]
            mask[row, paths[prefix]] = 0
        outputs = self._run([prefix[-1] if prefix else START for prefix in new], list(map(len, new)), mask)
        logits = self._weights.to_logits(outputs)
        for prefix, output, row in zip(new, outputs, logits, strict=True):
            likely = np.flatnonzero(row > row.max() - _NEGLIGIBLE)
            likely = likely[np.argsort(-row[likely], kind="stable")]
            exact = self._weights.embeddings(likely[:_NEXT_UNITS]) @ output  # the rounded product only finds them
            total = np.logaddexp.reduce(exact)
            total += np.log1p(np.exp(row[likely[_NEXT_UNITS:]] - total).sum())
            self._nodes[prefix] = _Node(paths[prefix], output, float(total), likely[:_NEXT_UNITS].tolist())

    def _run(self, units: list[int], positions: list[int], mask: Array) -> Array:
        weights = self._weights
        hidden, rotations = weights.embeddings(units), np.exp(1j * np.outer(positions, weights.frequencies))
        for number, (layer, cross_kv) in enumerate(zip(weights.layers, self._cross_attention_cache, strict=True)):
            qkv = _split_heads(layer.self_attention_qkv(_layer_norm(hidden, layer.self_attention_norm_scale)))
            qkv.view(np.complex64)[:2, :, :, : ROTARY_DIM // 2] *= rotations  # rotary positions, on neighbouring pairs
            self._self_attention_cache[number] = self_kv = np.concatenate(
                [self._self_attention_cache[number], qkv[1:]], axis=2
            )
            hidden += layer.self_attention_output(_attend(qkv[0], self_kv[0], self_kv[1], mask))
            queries = _split_heads(layer.cross_attention_q(_layer_norm(hidden, layer.cross_attention_norm_scale)))[0]
            hidden += layer.cross_attention_output(_attend(queries, cross_kv[0], cross_kv[1]))
            values, gates = np.hsplit(layer.up(_layer_norm(hidden, layer.mlp_norm_scale)) + layer.up_bias, 2)
            hidden += layer.down(values * gates * (1 + np.tanh(gates / 2)) / 2) + layer.down_bias
        return _layer_norm(hidden, weights.final_norm_scale)

    def log_probabilities(self, prefix: Units, units: Array | list[int]) -> Array:
        """Of each of the units, after a prefix that `extend` has seen."""
        node = self._nodes[prefix]
        return self._weights.embeddings(units) @ node.output - node.log_total

    def search(self, width: int, beam: float) -> list[Units]:
        """The decoder's own best sequences, best first: a beam search, which may not end before it has begun."""
        alive: list[tuple[float, Units]] = [(0.0, ())]
        ended: list[tuple[float, Units]] = []
        for _ in range(self._longest):
            self.extend(prefix for _, prefix in alive)
            longer = [
                (score + log_probability, (*prefix, unit))
                for score, prefix in alive
                for units in [[unit for unit in self._nodes[prefix].likeliest if unit > END or prefix]]
                for unit, log_probability in zip(units, self.log_probabilities(prefix, units).tolist(), strict=True)
            ]
            longer = sorted(longer, reverse=True)[:width]
            threshold = max(longer + ended, default=(0.0, ()))[0] - beam  # in noise, the end may be its only guess
            ended += [(score, units[:-1]) for score, units in longer if score >= threshold and units[-1] == END]
            if not (alive := [(score, units) for score, units in longer if score >= threshold and units[-1] != END]):
                break
        return [units for _, units in sorted(ended or alive, reverse=True)[:width]]
