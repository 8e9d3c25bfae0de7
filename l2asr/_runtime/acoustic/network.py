"""The acoustic model that is a small residual time-delay network on an encoder's frames."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._runtime.acoustic.model import AcousticModel, model_file
from l2asr._runtime.graphs.hmm import hmm_fields

NETWORK_KIND = "neural acoustic model"
DILATIONS = 1, 2, 3  # how far each layer looks to either side, in turn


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


def stored_networks(name: str, networks: Sequence[Mapping[str, Array]]) -> dict[str, Array]:
    """For a file, at half precision: `name_*` are the first one's weights, `name2_*` the second's, and so on."""
    return {
        f"{name}{number if number > 1 else ''}_{part}": array.astype(np.float16 if array.ndim == 2 else np.float32)
        for number, weights in enumerate(networks, 1)
        for part, array in weights.items()
    }


def restored_networks(name: str, arrays: Mapping[str, Array]) -> list[dict[str, Array]]:
    networks: dict[str, dict[str, Array]] = {}
    for key, array in arrays.items():
        if found := re.fullmatch(rf"{name}(\d*)_(.*)", key):
            networks.setdefault(found[1], {})[found[2]] = array.astype(np.float32)
    return list(networks.values())


@dataclass(frozen=True)
class NetworkModel(AcousticModel):
    """The standardising of the input and the division by the pdfs' priors are folded into the weights."""

    networks: list[dict[str, Array]]  # whose scores are averaged
    # If given, each row is normalised, so that the scores can be compared with those of a network's other outputs.
    log_priors: Array | None = None
    from_posteriors = True

    @property
    def feature_shape(self) -> tuple[int, float]:
        weights = self.networks[0]
        return len(weights["input"]), self.frame_seconds * (len(weights["rows_bias"]) // len(weights["output"]))

    def log_likelihoods(self, frames: Array, pdfs: Array | None = None) -> Array:
        networks = self.networks
        if self.log_priors is not None:
            scores = replace(self, log_priors=None).log_likelihoods(frames)
            peaks = scores.max(axis=1, keepdims=True)
            scores -= peaks + np.log(np.exp(scores - peaks) @ np.exp(self.log_priors))[:, None]
            return scores if pdfs is None else np.ascontiguousarray(scores[:, pdfs])
        if pdfs is not None:
            networks = [
                network | {name: network[name][..., pdfs] for name in ("output", "output_bias")} for network in networks
            ]
        return np.mean([forward(np, network, frames.astype(np.float32, copy=False)) for network in networks], axis=0)

    def write(self, path: Path) -> None:
        network_arrays = stored_networks("network", self.networks)
        network_arrays |= {} if self.log_priors is None else {"log_priors": self.log_priors}
        write_arrays(path, NETWORK_KIND, self.hmm_arrays() | network_arrays | {"frame_seconds": self.frame_seconds})

    @classmethod
    def read(cls, path: Path) -> "NetworkModel":
        arrays = read_arrays(model_file(path), NETWORK_KIND)
        networks = restored_networks("network", arrays)
        return cls(*hmm_fields(arrays), float(arrays["frame_seconds"]), networks, arrays.get("log_priors"))
