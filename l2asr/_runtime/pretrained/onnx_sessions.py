"""ONNX Runtime sessions, on one thread, and products with 8-bit weights."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import onnxruntime

from l2asr._arrays import Array
from l2asr._formats.onnx_graph import OnnxNode, onnx_bytes

_OPERATOR_SETS = {"": 14, "com.microsoft": 1}


def open_session(model: bytes | str) -> Any:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1  # jobs are processes
    options.log_severity_level = 4  # its errors reach us as exceptions
    options.add_session_config_entry("session.x64quantprecision", "1")  # or 8-bit sums overflow on older processors
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])


def build_session(nodes: Sequence[OnnxNode], constants: Mapping[str, Array], given: str, wanted: Sequence[str]) -> Any:
    """With one input. It and the outputs are float32."""
    session = open_session(onnx_bytes(nodes, constants, given, wanted, _OPERATOR_SETS))
    session._model_bytes = None  # a second copy of the weights, which it keeps only for a change of provider
    return session


def quantised(tensors: Mapping[str, Array], name: str) -> tuple[Array, Array, Array]:
    """Moonshine stores a matrix as integers × scale + offset. This gives (integers - zero) × scale."""
    scale = tensors[f"{name}_scale"]
    return tensors[f"{name}_quantized"], scale, np.round(-tensors[f"{name}_zero_point"] / scale).astype(np.int8)


def integer_product(left: str, matrix: Sequence[Array], out: str, constants: dict[str, Array]) -> OnnxNode:
    """`left` is rounded to 8 bits too, which makes it over twice as fast. The matrix is added to `constants`."""
    integers, scale, zero_point = matrix
    # Sums of products with signed bytes overflow on older processors. ONNX Runtime converts them far more slowly.
    unsigned = [np.asarray(signed).view(np.uint8) ^ np.uint8(128) for signed in (integers, zero_point)]
    operands = {f"{out}/integers": unsigned[0], f"{out}/scale": scale, f"{out}/zero": np.asarray(unsigned[1])}
    constants |= operands
    return OnnxNode("DynamicQuantizeMatMul", [left, *operands], [out], {}, "com.microsoft")


class IntegerMatrix:
    """A matrix rounded to 8 bits. `values @ matrix` then takes about half the time."""

    __array_ufunc__ = None  # makes numpy leave the product to this class

    def __init__(self, matrix: Array) -> None:
        scale, constants = np.maximum(np.abs(matrix).max(axis=0), 1e-12) / np.float32(127), dict[str, Array]()
        rounded = np.round(matrix / scale).astype(np.int8), scale, np.zeros(len(scale), np.int8)
        node = integer_product("values", rounded, "product", constants)
        self._session = build_session([node], constants, "values", ["product"])
        self._rows = len(matrix)

    def __len__(self) -> int:
        return self._rows

    def __rmatmul__(self, values: Array) -> Array:
        return self._session.run(None, {"values": values})[0]


def rounded_network(weights: Mapping[str, Array]) -> dict[str, Any]:
    return {name: IntegerMatrix(values) if values.ndim == 2 else values for name, values in weights.items()}
