"""ONNX Runtime's own model format, a flatbuffer, which the `onnx` package cannot open."""

import struct
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from l2asr._arrays import Array

_OUTPUTS_FIELD = 16  # of a graph, as an offset in its table of fields
_TYPES = {1: np.float32, 3: np.int8}


def _main_graph(data: bytes) -> Any:
    from onnxruntime.tools.ort_format_model.ort_flatbuffers_py.fbs.InferenceSession import InferenceSession

    return InferenceSession.GetRootAs(data).Model().Graph()


def with_outputs(data: bytes, names: Sequence[str]) -> bytes:
    """The same model, giving the values of these names, which may lie inside it.

    A flatbuffer's references point forwards, so the new list goes at the end, and the graph is pointed at it.
    """
    graph = _main_graph(data)._tab
    field, result = graph.Pos + graph.Offset(_OUTPUTS_FIELD), bytearray(data + bytes(-len(data) % 4))
    struct.pack_into("<I", result, field, len(result) - field)
    first = len(result) + 4
    result += struct.pack("<I", len(names)) + bytes(4 * len(names))
    for slot, name in zip(range(first, len(result), 4), map(str.encode, names), strict=True):
        struct.pack_into("<I", result, slot, len(result) - slot)
        result += struct.pack("<I", len(name)) + name + bytes(4 - len(name) % 4)
    return bytes(result)


def stored_tensors(data: bytes) -> dict[str, Array]:
    """The main graph's float32 and int8 constants, by name."""
    graph = _main_graph(data)
    return {
        tensor.Name().decode(): tensor.RawDataAsNumpy()
        .view(_TYPES[tensor.DataType()])
        .reshape([tensor.Dims(axis) for axis in range(tensor.DimsLength())])
        for tensor in map(graph.Initializers, range(graph.InitializersLength()))
        if tensor.DataType() in _TYPES and tensor.RawDataLength()
    }


def branch_products(data: bytes, branch: str) -> Iterator[tuple[str, str]]:
    """The output, and the right-hand factor, of each matrix product in one branch of the main graph's `If`."""
    graph = _main_graph(data)
    choice = next(node for node in map(graph.Nodes, range(graph.NodesLength())) if node.OpType() == b"If")
    inner = next(own.G() for own in map(choice.Attributes, range(2)) if own.Name() == branch.encode())
    for node in map(inner.Nodes, range(inner.NodesLength())):
        if node.OpType() == b"MatMul":
            yield node.Outputs(0).decode(), node.Inputs(1).decode()
