"""ONNX Runtime's own model format, a flatbuffer. It is run as it is stored, with no optimisation, so we unpack it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from onnx import AttributeProto, NodeProto, helper

from l2asr._arrays import Array


def _main_graph(data: bytes) -> Any:
    from onnxruntime.tools.ort_format_model.ort_flatbuffers_py.fbs.InferenceSession import InferenceSession

    return InferenceSession.GetRootAs(data).Model().Graph()


def _members(table: Any, field: str) -> list[Any]:
    return list(map(getattr(table, field), range(getattr(table, f"{field}Length")())))


def stored_tensors(data: bytes) -> dict[str, Array]:
    """The main graph's constants, by name."""
    return {
        tensor.Name().decode(): np.frombuffer(
            tensor.RawDataAsNumpy() if tensor.RawDataLength() else b"",
            helper.tensor_dtype_to_np_dtype(tensor.DataType()),
        ).reshape(_members(tensor, "Dims"))
        for tensor in _members(_main_graph(data), "Initializers")
    }


def _attribute(stored: Any) -> Any:
    readers = {
        AttributeProto.FLOAT: stored.F,
        AttributeProto.INT: stored.I,
        AttributeProto.STRING: stored.S,
        AttributeProto.INTS: lambda: _members(stored, "Ints"),
    }
    return readers[stored.Type()]()


def stored_nodes(data: bytes) -> Iterator[NodeProto]:
    """Of a main graph that has no branches."""
    for node in _members(_main_graph(data), "Nodes"):
        inputs, outputs = ([name.decode() for name in _members(node, side)] for side in ("Inputs", "Outputs"))
        attributes = {attribute.Name().decode(): _attribute(attribute) for attribute in _members(node, "Attributes")}
        yield helper.make_node(node.OpType().decode(), inputs, outputs, **attributes)


def branch_products(data: bytes, branch: str) -> Iterator[tuple[str, str]]:
    """The output, and the right-hand factor, of each matrix product in one branch of the main graph's `If`."""
    (choice,) = (node for node in _members(_main_graph(data), "Nodes") if node.OpType() == b"If")
    (inner,) = (attribute.G() for attribute in _members(choice, "Attributes") if attribute.Name() == branch.encode())
    for node in _members(inner, "Nodes"):
        if node.OpType() == b"MatMul":
            yield node.Outputs(0).decode(), node.Inputs(1).decode()
