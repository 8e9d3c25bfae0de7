"""The acoustic model that is a small residual time-delay network on an encoder's frames."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from l2asr._acoustic.model import AcousticModel, model_file
from l2asr._arrays import Array
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._graphs.hmm import hmm_fields

NETWORK_KIND = "neural acoustic model"
DILATIONS = 1, 2, 3  # how far each layer looks to either side, in turn
_STORED = "network_"


def forward(xp: Any, weights: Mapping[str, Any], frames: Any, inside: Any = 1, dropout: Any = None) -> Any:
    """From [frames, dimension] to logits [rows, pdfs], with a whole number of rows a frame. `xp` is numpy or JAX's.

    Training lays utterances end to end, with `inside` [frames, 1] zero in the gaps, and gives a mask for each layer.
    """

    def normalised(values: Any) -> Any:
        return values / xp.sqrt((values * values).mean(axis=1, keepdims=True) + 1e-5)

    hidden, count = frames @ weights["input"] + weights["input_bias"], len(frames)
    for layer in range(count_layers(weights)):
        reach = DILATIONS[layer % len(DILATIONS)]
        padded = xp.pad(normalised(hidden) * inside, ((reach, reach), (0, 0)))
        window = xp.concatenate([padded[at : at + count] for at in (0, reach, 2 * reach)], axis=1)
        added = xp.maximum(window @ weights[f"layer{layer}"] + weights[f"bias{layer}"], 0)
        hidden = hidden + (added if dropout is None else added * dropout[layer])
    rows = xp.maximum(normalised(hidden) @ weights["rows"] + weights["rows_bias"], 0)
    return rows.reshape(-1, len(weights["output"])) @ weights["output"] + weights["output_bias"]


def count_layers(weights: Mapping[str, Any]) -> int:
    return sum(name.startswith("layer") for name in weights)


@dataclass(frozen=True)
class NetworkModel(AcousticModel):
    """The standardising of the input and the division by the pdfs' priors are folded into the weights."""

    weights: dict[str, Array]
    from_posteriors = True

    @property
    def feature_shape(self) -> tuple[int, float]:
        rows_a_frame = len(self.weights["rows_bias"]) // len(self.weights["output"])
        return len(self.weights["input"]), self.frame_seconds * rows_a_frame

    def log_likelihoods(self, frames: Array, pdfs: Array | None = None) -> Array:
        weights = self.weights
        if pdfs is not None:
            weights = weights | {name: weights[name][..., pdfs] for name in ("output", "output_bias")}
        return forward(np, weights, frames.astype(np.float32, copy=False))

    def write(self, path: Path) -> None:
        own = {
            _STORED + name: array.astype(np.float16 if array.ndim == 2 else np.float32)
            for name, array in self.weights.items()
        }
        write_arrays(path, NETWORK_KIND, self.hmm_arrays() | own | {"frame_seconds": self.frame_seconds})

    @classmethod
    def read(cls, path: Path) -> "NetworkModel":
        arrays = read_arrays(model_file(path), NETWORK_KIND)
        weights = {
            name.removeprefix(_STORED): arrays[name].astype(np.float32) for name in arrays if name.startswith(_STORED)
        }
        return cls(*hmm_fields(arrays), float(arrays["frame_seconds"]), weights)
