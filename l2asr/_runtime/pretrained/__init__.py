"""Models that others trained, read from the packages that they come in."""

import os

# Unless told so before it loads, ONNX Runtime stores an identifier and sends reports of its use to its makers.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
