"""ONNX Runtime sessions, on one thread, and products with Moonshine's 8-bit weights."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import onnxruntime
from onnx import NodeProto, TensorProto, helper, numpy_helper

from l2asr._arrays import Array

_OPERATOR_SETS = {"": 14, "com.microsoft": 1}


def open_session(model: bytes | str) -> Any:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1  # jobs are processes
    options.log_severity_level = 4  # its errors reach us as exceptions
    options.add_session_config_entry("session.x64quantprecision", "1")  # or 8-bit sums overflow on older processors
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])


def build_session(nodes: Sequence[NodeProto], constants: Mapping[str, Array], given: str, wanted: Sequence[str]) -> Any:
    """With one input. It and the outputs are float32."""
    source, *outputs = (helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in (given, *wanted))
    tensors = [numpy_helper.from_array(array, name) for name, array in constants.items()]
    operators = [helper.make_opsetid(*operator_set) for operator_set in _OPERATOR_SETS.items()]
    model = helper.make_model(helper.make_graph(nodes, "l2asr", [source], outputs, tensors), opset_imports=operators)
    model.ir_version = 8
    return open_session(model.SerializeToString())


def quantised(tensors: Mapping[str, Array], name: str) -> tuple[Array, Array, Array]:
    """Moonshine stores a matrix as integers × scale + offset. This gives (integers - zero) × scale."""
    scale = tensors[f"{name}_scale"]
    return tensors[f"{name}_quantized"], scale, np.round(-tensors[f"{name}_zero_point"] / scale).astype(np.int8)


def integer_product(left: str, matrix: Sequence[Array], out: str, constants: dict[str, Array]) -> NodeProto:
    """`left` is rounded to 8 bits too, which makes it over twice as fast. The matrix is added to `constants`."""
    operands = dict(zip((f"{out}/integers", f"{out}/scale", f"{out}/zero"), matrix, strict=True))
    constants |= operands
    return helper.make_node("DynamicQuantizeMatMul", [left, *operands], [out], domain="com.microsoft")
