"""Moonshine's decoder (Jeffries et al. 2024), run in numpy over a tree of prefixes.

ONNX Runtime unpacks all the 8-bit weights at every call, and repeats the work on the audio for every sentence.
Here each is done once, and sentences share their beginnings, so a whole N-best list costs about one such call.
"""

import functools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._pretrained.files import MOONSHINE_DECODER
from l2asr._pretrained.ort_file import branch_products, stored_tensors
from l2asr._pretrained.subwords import END, NUM_PIECES, START

Units = tuple[int, ...]

WIDTH = 416
_LAYERS, _HEADS, _ROTATED = 8, 8, 32
_NEXT_UNITS = 8  # the likeliest continuations that are kept for each prefix
_UNITS_A_FRAME = 0.2  # 8 a second; beyond that the decoder is repeating itself


class _Layer(NamedTuple):
    """Each layer norm's gain is folded into the matrix after it."""

    own_qkv: Array
    own_out: Array
    audio_q: Array
    audio_kv: Array
    audio_out: Array
    up: Array
    up_bias: Array
    down: Array
    down_bias: Array


class _Weights(NamedTuple):
    embeddings: Array
    layers: list[_Layer]
    final_gain: Array
    frequencies: Array


@functools.cache
def _weights() -> _Weights:
    data = MOONSHINE_DECODER.checked_path().read_bytes()
    tensors, products = stored_tensors(data), dict(branch_products(data, "else_branch"))

    def unpacked(name: str) -> Array:
        return tensors[f"{name}_quantized"] * tensors[f"{name}_scale"] + tensors[f"{name}_zero_point"]

    def layer(number: int) -> _Layer:
        def matrix(*names: str) -> Array:
            factors = (products[f"/model/decoder/layers.{number}/{name}/MatMul_output_0"] for name in names)
            return np.hstack([unpacked(factor.removesuffix("_add_tensor")) for factor in factors])

        def vector(name: str) -> Array:
            return tensors[f"model.decoder.layers.{number}.{name}_merged_0"].copy()

        return _Layer(
            vector("input_layernorm.weight")[:, None] * matrix(*(f"self_attn/{own}_proj" for own in "qkv")),
            matrix("self_attn/dense"),
            vector("post_attention_layernorm.weight")[:, None] * matrix("encoder_attn/q_proj"),
            matrix("encoder_attn/k_proj", "encoder_attn/v_proj"),
            matrix("encoder_attn/dense"),
            vector("final_layernorm.weight")[:, None] * matrix("mlp/up_proj"),
            vector("mlp.up_proj.bias"),
            matrix("mlp/down_proj"),
            vector("mlp.down_proj.bias"),
        )

    return _Weights(
        unpacked("model.decoder.embed_tokens.weight_merged_0")[:NUM_PIECES],
        list(map(layer, range(_LAYERS))),
        tensors["model.decoder.norm.weight_merged_0"].copy(),
        tensors["/model/decoder/rotary_emb/Cast_1_output_0"].flatten(),
    )


def _normalised(rows: Array) -> Array:
    rows = rows - rows.mean(axis=1, keepdims=True)
    return rows / np.sqrt((rows * rows).mean(axis=1, keepdims=True) + np.float32(1e-5))


def _by_head(rows: Array) -> Array:
    """From [rows, k × WIDTH] to [k, heads, rows, numbers]."""
    return np.ascontiguousarray(rows.reshape(len(rows), -1, _HEADS, WIDTH // _HEADS).transpose(1, 2, 0, 3))


def _attend(queries: Array, keys: Array, values: Array, barred: Array | float = 0.0) -> Array:
    shares = queries * np.float32(queries.shape[2] ** -0.5) @ keys.transpose(0, 2, 1) + barred
    shares = np.exp(shares - shares.max(axis=2, keepdims=True))
    return (shares @ values / shares.sum(axis=2, keepdims=True)).transpose(1, 0, 2).reshape(-1, WIDTH)


class _Node(NamedTuple):
    path: list[int]  # its prefixes' rows in the keys and values, and its own
    output: Array
    log_total: float
    likeliest: list[int]


class PrefixTree:
    """The decoder's state for one utterance, after each sequence of units that has been asked about."""

    def __init__(self, frames: Array) -> None:
        """`frames` is the encoder's output, [frames, WIDTH]."""
        self._weights, self._longest = _weights(), 4 + int(_UNITS_A_FRAME * len(frames))
        self._audio = [_by_head(frames @ layer.audio_kv) for layer in self._weights.layers]
        self._past = [np.zeros((2, _HEADS, 0, WIDTH // _HEADS), np.float32) for _ in self._audio]
        self._nodes: dict[Units, _Node] = {}

    def extend(self, sequences: Iterable[Units]) -> None:
        """Runs the decoder, once, on all their prefixes that are new."""
        wanted = dict.fromkeys(units[:length] for units in sequences for length in range(len(units) + 1))
        if not (new := [prefix for prefix in wanted if prefix not in self._nodes]):
            return
        paths: dict[Units, list[int]] = {}
        barred = np.full((len(new), len(self._nodes) + len(new)), -np.inf, np.float32)
        for row, prefix in enumerate(new):
            before = (paths.get(prefix[:-1]) or self._nodes[prefix[:-1]].path) if prefix else []
            paths[prefix] = [*before, len(self._nodes) + row]
            barred[row, paths[prefix]] = 0
        outputs = self._run([prefix[-1] if prefix else START for prefix in new], list(map(len, new)), barred)
        logits = outputs @ self._weights.embeddings.T
        likeliest = np.argpartition(logits, -_NEXT_UNITS, axis=1)[:, -_NEXT_UNITS:].tolist()
        peaks = logits.max(axis=1)
        logits -= peaks[:, None]
        totals = (np.log(np.exp(logits, out=logits).sum(axis=1)) + peaks).tolist()
        self._nodes |= zip(new, map(_Node, paths.values(), outputs, totals, likeliest), strict=True)

    def _run(self, units: list[int], positions: list[int], barred: Array) -> Array:
        weights = self._weights
        hidden, turns = weights.embeddings[units], np.exp(1j * np.outer(positions, weights.frequencies))
        for number, (layer, audio) in enumerate(zip(weights.layers, self._audio, strict=True)):
            own = _by_head(_normalised(hidden) @ layer.own_qkv)
            own.view(np.complex64)[:2, :, :, : _ROTATED // 2] *= turns  # rotary positions, on neighbouring pairs
            self._past[number] = past = np.concatenate([self._past[number], own[1:]], axis=2)
            hidden += _attend(own[0], past[0], past[1], barred) @ layer.own_out
            hidden += _attend(_by_head(_normalised(hidden) @ layer.audio_q)[0], audio[0], audio[1]) @ layer.audio_out
            values, gates = np.hsplit(_normalised(hidden) @ layer.up + layer.up_bias, 2)
            hidden += (values * gates * (1 + np.tanh(gates / 2)) / 2) @ layer.down + layer.down_bias
        return _normalised(hidden) * weights.final_gain

    def log_probabilities(self, prefix: Units, units: Array | list[int]) -> Array:
        """Of each of the units, after a prefix that `extend` has seen."""
        node = self._nodes[prefix]
        return self._weights.embeddings[units] @ node.output - node.log_total

    def search(self, width: int, beam: float) -> list[Units]:
        """The decoder's own best sequences, best first: a beam search, which may not end before it has begun."""
        alive: list[tuple[float, Units]] = [(0.0, ())]
        ended: list[tuple[float, Units]] = []
        for _ in range(self._longest):
            self.extend(prefix for _, prefix in alive)
            longer = [
                (score + more, (*prefix, unit))
                for score, prefix in alive
                for units in [[unit for unit in self._nodes[prefix].likeliest if unit > END or prefix]]
                for unit, more in zip(units, self.log_probabilities(prefix, units).tolist(), strict=True)
            ]
            longer = sorted(longer, reverse=True)[:width]
            least = max(longer + ended)[0] - beam
            ended += [(score, units[:-1]) for score, units in longer if score >= least and units[-1] == END]
            if not (alive := [(score, units) for score, units in longer if score >= least and units[-1] != END]):
                break
        return [units for _, units in sorted(ended or alive, reverse=True)[:width]]
