"""ONNX Runtime's own model format, a flatbuffer. It is run as it is stored, with no optimisation, so we unpack it.

ONNX Runtime's reader of it is not used: importing that sets up the caller's logging, and loads PyTorch if it is there.
"""

import mmap
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.onnx_graph import ELEMENT_TYPES, FLOAT, INT, INTS, STRING, Attribute, OnnxNode

# The fields' numbers in ort.fbs, for each kind of table.
_SESSION_MODEL, _MODEL_GRAPH = 1, 7
_GRAPH_TENSORS, _GRAPH_NODES = 0, 2
_NODE_OPERATOR, _NODE_INPUTS, _NODE_OUTPUTS, _NODE_ATTRIBUTES = 5, 8, 9, 10
_NAME = 0  # of a tensor or an attribute
_TENSOR_SHAPE, _TENSOR_TYPE, _TENSOR_BYTES = 2, 3, 4
_ATTRIBUTE_TYPE, _ATTRIBUTE_FLOAT, _ATTRIBUTE_INT, _ATTRIBUTE_STRING, _ATTRIBUTE_GRAPH, _ATTRIBUTE_INTS = (
    2,
    3,
    4,
    5,
    7,
    9,
)


class _Table(NamedTuple):
    data: mmap.mmap
    at: int

    def _read(self, form: str, at: int) -> Any:
        return struct.unpack_from(form, self.data, at)[0]

    def _place(self, field: int) -> int:
        """0 for a field that has its default."""
        index, entry = self.at - self._read("<i", self.at), 4 + 2 * field
        offset = self._read("<H", index + entry) if entry < self._read("<H", index) else 0
        return offset and self.at + offset

    def _follow(self, at: int) -> int:
        return at + self._read("<I", at)

    def _vector(self, field: int) -> tuple[int, int]:
        """Where its members start, and their number."""
        if not (place := self._place(field)):
            return 0, 0
        start = self._follow(place)
        return start + 4, self._read("<I", start)

    def number(self, field: int, form: str) -> Any:
        return self._read(form, place) if (place := self._place(field)) else 0

    def array(self, field: int, element: str) -> Array:
        start, count = self._vector(field)
        return np.frombuffer(self.data, element, count, start)

    def text(self, field: int) -> str:
        start, count = self._vector(field)
        return self.data[start : start + count].decode()

    def table(self, field: int) -> "_Table":
        return _Table(self.data, self._follow(self._place(field)))

    def tables(self, field: int) -> list["_Table"]:
        start, count = self._vector(field)
        return [_Table(self.data, self._follow(start + 4 * number)) for number in range(count)]

    def texts(self, field: int) -> list[str]:
        return [self.data[at + 4 : at + 4 + self._read("<I", at)].decode() for _, at in self.tables(field)]


def _attribute(stored: _Table) -> Attribute:
    readers = {
        FLOAT: lambda: float(stored.number(_ATTRIBUTE_FLOAT, "<f")),
        INT: lambda: stored.number(_ATTRIBUTE_INT, "<q"),
        STRING: lambda: stored.text(_ATTRIBUTE_STRING).encode(),
        INTS: lambda: stored.array(_ATTRIBUTE_INTS, "<i8").tolist(),
    }
    return readers[stored.number(_ATTRIBUTE_TYPE, "<i")]()


class OrtFile:
    """Of a file whose checksum is known to be right. It is mapped, so its tensors take memory only when read."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as stream:
            self._data = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
        root = _Table(self._data, struct.unpack_from("<I", self._data)[0])
        self._graph = root.table(_SESSION_MODEL).table(_MODEL_GRAPH)

    def release_memory(self) -> None:
        """The tensors stay valid, and are read from the file again where they are used."""
        self._data.madvise(mmap.MADV_DONTNEED)

    def tensors(self) -> dict[str, Array]:
        """The main graph's constants, by name."""
        return {
            tensor.text(_NAME): tensor.array(_TENSOR_BYTES, "u1")
            .view(ELEMENT_TYPES[tensor.number(_TENSOR_TYPE, "<i")])
            .reshape(tensor.array(_TENSOR_SHAPE, "<i8"))
            for tensor in self._graph.tables(_GRAPH_TENSORS)
        }

    def nodes(self) -> Iterator[OnnxNode]:
        """Of a main graph that has no branches."""
        for node in self._graph.tables(_GRAPH_NODES):
            attributes = {stored.text(_NAME): _attribute(stored) for stored in node.tables(_NODE_ATTRIBUTES)}
            yield OnnxNode(node.text(_NODE_OPERATOR), node.texts(_NODE_INPUTS), node.texts(_NODE_OUTPUTS), attributes)

    def branch_products(self, branch: str) -> Iterator[tuple[str, str]]:
        """The output, and the right-hand factor, of each matrix product in one branch of the main graph's `If`."""
        (choice,) = (node for node in self._graph.tables(_GRAPH_NODES) if node.text(_NODE_OPERATOR) == "If")
        (inner,) = (stored for stored in choice.tables(_NODE_ATTRIBUTES) if stored.text(_NAME) == branch)
        for node in inner.table(_ATTRIBUTE_GRAPH).tables(_GRAPH_NODES):
            if node.text(_NODE_OPERATOR) == "MatMul":
                yield node.texts(_NODE_OUTPUTS)[0], node.texts(_NODE_INPUTS)[1]
