"""Our writer of ONNX and reader of ORT files, against the package `onnx` and ONNX Runtime's own reader."""

import numpy as np
import onnx
import pytest
from onnx import helper, numpy_helper

from l2asr._formats.onnx_graph import ELEMENT_TYPES, OnnxNode, onnx_bytes
from l2asr._runtime.pretrained.files import MOONSHINE_ENCODER
from l2asr._runtime.pretrained.ort_file import OrtFile


@pytest.mark.parametrize("seed", range(10))
def test_onnx_reads_back_what_was_written(seed):
    rng = np.random.default_rng(seed)
    constants = {
        f"é{number}": np.asarray(rng.integers(-99, 99, rng.integers(0, 40, rng.integers(0, 4)))).astype(element).T
        for number, element in ELEMENT_TYPES.items()
    }
    numbers = (rng.integers(-(2**62), 2**62, 4) >> rng.integers(0, 62, 4)).tolist()
    attributes = {"alpha": 0.25, "axis": numbers[0], "mode": b"constant", "pads": numbers[1:]}
    nodes = [OnnxNode("Pad", ["in", "", "é1"], ["a", "b"], attributes), OnnxNode("Gelu", ["a"], ["c"], {}, "com.ms")]
    model = onnx.load_from_string(onnx_bytes(nodes, constants, "in", ["b", "c"], {"": 14, "com.ms": 1}))
    for node, read in zip(nodes, model.graph.node, strict=True):
        values = {attribute.name: helper.get_attribute_value(attribute) for attribute in read.attribute}
        assert OnnxNode(read.op_type, list(read.input), list(read.output), values, read.domain) == node
    assert [tensor.name for tensor in model.graph.initializer] == list(constants)
    for tensor in model.graph.initializer:
        np.testing.assert_array_equal(numpy_helper.to_array(tensor), constants[tensor.name], strict=True)
    ends = [helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, None) for name in ("in", "b", "c")]
    assert [*model.graph.input, *model.graph.output] == ends
    assert [(operators.domain, operators.version) for operators in model.opset_import] == [("", 14), ("com.ms", 1)]


def test_an_ort_file_reads_as_onnx_runtime_reads_it():
    from onnxruntime.tools.ort_format_model.ort_flatbuffers_py.fbs.InferenceSession import InferenceSession

    path = MOONSHINE_ENCODER.checked_path()
    ours, theirs = OrtFile(path), InferenceSession.GetRootAs(path.read_bytes()).Model().Graph()
    tensors, nodes = ours.tensors(), list(ours.nodes())
    ours.release_memory()
    assert (len(tensors), len(nodes)) == (theirs.InitializersLength(), theirs.NodesLength())
    for tensor in map(theirs.Initializers, range(len(tensors))):
        array = tensors[tensor.Name().decode()]
        assert array.shape == tuple(map(tensor.Dims, range(tensor.DimsLength())))
        assert array.dtype == helper.tensor_dtype_to_np_dtype(tensor.DataType())
        assert array.tobytes() == (tensor.RawDataAsNumpy().tobytes() if array.size else b"")
    for node, stored in zip(nodes, map(theirs.Nodes, range(len(nodes))), strict=True):
        assert (node.operator, len(node.attributes)) == (stored.OpType().decode(), stored.AttributesLength())
        assert node.inputs == [stored.Inputs(number).decode() for number in range(stored.InputsLength())]
