"""Writes a plain ONNX model: nodes, constants and float32 inputs and outputs, in protobuf's wire format.

The package `onnx` does this too, but importing it takes longer than recognising a sentence, and it copies the weights
several times. The numbers below are those of the fields in onnx.proto; the tests check them with that package.
"""

import struct
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array

# By ONNX's numbers for them.
ELEMENT_TYPES = {1: "<f4", 2: "u1", 3: "i1", 6: "<i4", 7: "<i8", 9: "?"}
FLOAT, INT, STRING, INTS = 1, 2, 3, 7

_TYPE_NUMBERS = {np.dtype(name): number for number, name in ELEMENT_TYPES.items()}
_IR_VERSION = 8

Attribute = float | int | bytes | list[int]
_Chunks = list[bytes | memoryview]  # joined only once, at the end


class OnnxNode(NamedTuple):
    operator: str
    inputs: Sequence[str]
    outputs: Sequence[str]
    attributes: Mapping[str, Attribute]
    domain: str = ""


def _varint(number: int) -> bytes:
    number, encoded = number % (1 << 64), bytearray()
    while number > 127:
        encoded.append(number & 127 | 128)
        number >>= 7
    encoded.append(number)
    return bytes(encoded)


def _integer(field: int, number: int) -> bytes:
    return _varint(field << 3) + _varint(number)


def _message(field: int, *chunks: bytes | memoryview) -> _Chunks:
    return [_varint(field << 3 | 2) + _varint(sum(map(len, chunks))), *chunks]


def _text(field: int, text: str | bytes) -> bytes:
    return b"".join(_message(field, text.encode() if isinstance(text, str) else text))


def _attribute(name: str, value: Attribute) -> bytes:
    if isinstance(value, float):
        kind, encoded = FLOAT, _varint(2 << 3 | 5) + struct.pack("<f", value)
    elif isinstance(value, int):
        kind, encoded = INT, _integer(3, value)
    elif isinstance(value, bytes):
        kind, encoded = STRING, _text(4, value)
    else:
        kind, encoded = INTS, b"".join(_integer(8, number) for number in value)
    return _text(1, name) + encoded + _integer(20, kind)


def _node(node: OnnxNode) -> bytes:
    ends = [_text(1, name) for name in node.inputs] + [_text(2, name) for name in node.outputs]
    attributes = [_text(5, _attribute(*attribute)) for attribute in sorted(node.attributes.items())]
    return b"".join([*ends, _text(4, node.operator), *attributes, _text(7, node.domain)])


def _tensor(name: str, array: Array) -> _Chunks:
    shape = b"".join(_integer(1, size) for size in array.shape)
    values = np.ravel(array).view(np.uint8).data
    return [shape + _integer(2, _TYPE_NUMBERS[array.dtype]) + _text(8, name), *_message(9, values)]


def _float_value(name: str) -> bytes:
    """Of any shape."""
    return _text(1, name) + _text(2, _text(1, _integer(1, _TYPE_NUMBERS[np.dtype(np.float32)])))


def onnx_bytes(
    nodes: Sequence[OnnxNode],
    constants: Mapping[str, Array],
    given: str,
    wanted: Sequence[str],
    operator_sets: Mapping[str, int],
) -> bytes:
    graph: _Chunks = [*(_text(1, _node(node)) for node in nodes), _text(2, "l2asr")]
    for name, array in constants.items():
        graph += _message(5, *_tensor(name, array))
    graph += [_text(11, _float_value(given)), *(_text(12, _float_value(name)) for name in wanted)]
    versions = [_text(8, _text(1, domain) + _integer(2, version)) for domain, version in operator_sets.items()]
    return b"".join([_integer(1, _IR_VERSION), *_message(7, *graph), *versions])
