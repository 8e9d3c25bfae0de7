"""A trained diagnoser: from a recording's lower frames and its placed words to the odds of each error."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from l2asr._arrays import Array, log_softmax
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._runtime.acoustic.network import restored_networks, stored_networks
from l2asr._runtime.diagnosis.expectations import Expecter
from l2asr._runtime.diagnosis.network import ALL_SPEECH, NATIVE_SPEECH, STRESS, forward
from l2asr._runtime.diagnosis.phones import NOTHING, PHONES
from l2asr._runtime.pretrained.onnx_sessions import rounded_network

_KIND = "diagnoser"
_SHARPNESS = 0.7  # of the networks' posteriors, which are too sure of one frame's place
_SILENCED_NATS = 10.0


class Heard(NamedTuple):
    """By frame."""

    log_likelihoods: list[Array]  # [frames, phones], as all speech taught them and as native speech did
    stress: Array  # the log odds that a vowel has the main stress

    def silenced(self, is_silenced: Array) -> "Heard":
        """As if no phone sounded in those frames."""
        silence = np.where(np.arange(len(PHONES)) == NOTHING, 0, -_SILENCED_NATS).astype(np.float32)
        return Heard([np.where(is_silenced[:, None], silence, scores) for scores in self.log_likelihoods], self.stress)


@dataclass(frozen=True)
class Diagnoser:
    layers: tuple[int, ...]  # of Moonshine's encoder, which the networks read
    networks: list[dict[str, Array]]
    log_shares: Array  # of each phone in the training speech, beside an average phone
    common_sounds: frozenset[bytes]  # the `sound_key` of each common word
    # Each is [2, CUES]: for the slots of added sounds, and for those of phones. They give an error's log odds.
    audible_weights: Array  # of any error that a trained listener would note
    serious_weights: Array  # of one that spoils the word

    @cached_property
    def expecter(self) -> Expecter:
        return Expecter(self.common_sounds)

    @cached_property
    def _rounded_networks(self) -> list[dict[str, Any]]:
        return list(map(rounded_network, self.networks))

    def hear(self, lower_frames: Array) -> Heard:
        outputs = [forward(np, network, lower_frames) for network in self._rounded_networks]
        logits = np.mean(outputs, axis=0)
        heads = (log_softmax(logits[:, head]) for head in (ALL_SPEECH, NATIVE_SPEECH))
        return Heard([_SHARPNESS * (log_posteriors - self.log_shares) for log_posteriors in heads], logits[:, STRESS])

    def write(self, path: Path) -> None:
        arrays = {"layers": self.layers, "log_shares": self.log_shares}
        arrays |= {"common_sounds": np.frombuffer(b"\0".join(sorted(self.common_sounds)), np.uint8)}
        arrays |= {"audible_weights": self.audible_weights, "serious_weights": self.serious_weights}
        write_arrays(path, _KIND, arrays | stored_networks("network", self.networks), compressed=True)

    @classmethod
    def read(cls, path: Path) -> "Diagnoser":
        arrays = read_arrays(path, _KIND)
        return cls(
            tuple(arrays["layers"].tolist()),
            restored_networks("network", arrays),
            arrays["log_shares"],
            frozenset(arrays["common_sounds"].tobytes().split(b"\0")),
            arrays["audible_weights"],
            arrays["serious_weights"],
        )
