"""Moonshine's encoder (Jeffries et al. 2024), rebuilt from its file to run faster."""

from collections.abc import Sequence
from typing import Any

from l2asr._formats.onnx_graph import OnnxNode
from l2asr._runtime.pretrained.files import MOONSHINE_ENCODER
from l2asr._runtime.pretrained.onnx_sessions import build_session, integer_product, quantised
from l2asr._runtime.pretrained.ort_file import OrtFile

WIDTH = 416
_UNPACKED = "_add_tensor"  # ends the name of a matrix that the stored graph turns into floats at every call


def moonshine_session(inner_layers: Sequence[int] = (), to_the_end: bool = True) -> Any:
    """Its outputs are those layers', counted from 1, and then, if it runs `to_the_end`, the encoder's own."""
    stored = OrtFile(MOONSHINE_ENCODER.checked_path())
    constants, nodes = stored.tensors(), []
    for node in stored.nodes():
        if node.operator == "MatMul" and node.inputs[1].endswith(_UNPACKED):
            matrix = quantised(constants, node.inputs[1].removesuffix(_UNPACKED))
            nodes.append(integer_product(node.inputs[0], matrix, node.outputs[0], constants))
        else:
            nodes.append(node)
    outputs = [f"/layers.{layer - 1}/Add_1_output_0" for layer in inner_layers] + ["last_hidden_state"] * to_the_end
    needed, kept = set(outputs), list[OnnxNode]()
    for node in reversed(nodes):
        if not needed.isdisjoint(node.outputs):
            needed.update(node.inputs)
            kept.insert(0, node)
    return build_session(
        kept, {name: constants[name] for name in sorted(needed & constants.keys())}, "input_values", outputs
    )
