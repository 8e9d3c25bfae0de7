"""Moonshine's encoder (Jeffries et al. 2024), rebuilt from its file to run faster."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.onnx_graph import OnnxNode
from l2asr._runtime.pretrained.adapters import FROZEN_LAYERS, Adapter, adapter_name, merged
from l2asr._runtime.pretrained.files import MOONSHINE_ENCODER
from l2asr._runtime.pretrained.onnx_sessions import build_session, integer_product, quantised
from l2asr._runtime.pretrained.ort_file import OrtFile

WIDTH, LAYERS = 416, 8
# Matrices that read the same rows share an adapter. By its name, theirs in the stored graph.
MATRICES = {
    "qkv": ("self_attn/q_proj", "self_attn/k_proj", "self_attn/v_proj"),
    "output": ("self_attn/dense",),
    "up": ("mlp/fc1",),
    "down": ("mlp/fc2",),
}
OUTPUT = "last_hidden_state"
_TUNED = "tuned:"  # begins the names in the copy of the upper layers that has the adapters
TUNED_OUTPUT = _TUNED + OUTPUT
_UNPACKED = "_add_tensor"  # ends the name of a matrix that the stored graph turns into floats at every call


def layer_output(layer: int) -> str:
    """Counted from 1."""
    return f"/layers.{layer - 1}/Add_1_output_0"


def product_name(layer: int, matrix: str) -> str:
    """Counted from 0."""
    return f"/layers.{layer}/{matrix}/MatMul_output_0"


def stored_matrix(node: OnnxNode, tensors: Mapping[str, Array]) -> tuple[Array, Array, Array] | None:
    """The one that this node multiplies by, if it does."""
    if node.operator == "MatMul" and node.inputs[1].endswith(_UNPACKED):
        return quantised(tensors, node.inputs[1].removesuffix(_UNPACKED))
    return None


def _tuned_copies(nodes: Sequence[OnnxNode]) -> Iterator[OnnxNode]:
    """Of all that follow from the last frozen layer."""
    names = {layer_output(FROZEN_LAYERS): layer_output(FROZEN_LAYERS)}
    for node in nodes:
        if not names.keys().isdisjoint(node.inputs):
            names |= {name: _TUNED + name for name in node.outputs}
            inputs, outputs = ([names.get(name, name) for name in ends] for ends in (node.inputs, node.outputs))
            yield node._replace(inputs=inputs, outputs=outputs)


def _by_product(adapters: Mapping[str, Adapter]) -> dict[str, Adapter]:
    found = {}
    for layer in range(FROZEN_LAYERS, LAYERS) if adapters else ():
        for name, matrices in MATRICES.items():
            down, up = adapters[adapter_name("encoder", layer, name)]
            for matrix, columns in zip(matrices, np.hsplit(up, len(matrices)), strict=True):
                found[_TUNED + product_name(layer, matrix)] = Adapter(down, columns)
    return found


def moonshine_session(outputs: Sequence[str], adapters: Mapping[str, Adapter] | None = None) -> Any:
    """It runs only the layers that these outputs need. TUNED_OUTPUT needs the adapters."""
    stored = OrtFile(MOONSHINE_ENCODER.checked_path())
    constants, nodes, changes = stored.tensors(), list(stored.nodes()), _by_product(adapters or {})
    needed, kept = set(outputs), list[OnnxNode]()
    for node in reversed([*nodes, *(_tuned_copies(nodes) if adapters else ())]):
        if needed.isdisjoint(node.outputs):
            continue
        if matrix := stored_matrix(node, constants):
            change = changes.get(product := node.outputs[0])
            node = integer_product(node.inputs[0], merged(matrix, change) if change else matrix, product, constants)
        needed.update(node.inputs)
        kept.append(node)
    return build_session(
        kept[::-1], {name: constants[name] for name in sorted(needed & constants.keys())}, "input_values", outputs
    )
