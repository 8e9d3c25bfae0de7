"""Small networks that hear phones out of context, as they sound when they are said well."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from l2asr._arrays import Array, log_softmax
from l2asr._formats.versioned import read_arrays
from l2asr._runtime.acoustic.network import forward, restored_networks, stored_networks
from l2asr._runtime.pretrained.onnx_sessions import rounded_network

LISTENERS_NAME, LISTENERS_KIND = "listeners.npz", "listeners"
PAUSE = 0  # as a phone, and as a class of the output; phone p has the classes 3p - 2 to 3p
STATES = 3


def class_of(phone: Any, state: Any) -> Any:
    return np.where(phone == PAUSE, PAUSE, STATES * (phone - 1) + 1 + state)


@dataclass(frozen=True)
class Listeners:
    phones: list[str]  # from the pause on
    row_seconds: float
    log_priors: Array  # [classes]
    folds: list[dict[str, Array]]  # each has heard all but one fold of the learners
    native: list[dict[str, Array]]  # one that has heard native speakers alone, or none

    def hear(self, frames: Array, fold: int | None = None) -> list[Array]:
        """Log posteriors, [rows, classes], of the learners' listeners and then of the native one.

        A training speaker is heard only by the listener of their own `fold`, to which they are a stranger.
        """
        groups = self.folds if fold is None else [self.folds[fold]], self.native
        return [
            log_softmax(np.mean([forward(np, weights, frames) for weights in group], axis=0) + self.log_priors)
            for group in groups
            if group
        ]

    def rounded(self) -> "Listeners":
        """Quicker ones, in 8 bits, which cannot be stored."""
        return replace(self, folds=[*map(rounded_network, self.folds)], native=[*map(rounded_network, self.native)])

    def as_arrays(self) -> dict[str, Any]:
        facts = {"phones": self.phones, "row_seconds": self.row_seconds, "log_priors": self.log_priors}
        return facts | stored_networks("fold", self.folds) | stored_networks("native", self.native)

    @classmethod
    def from_arrays(cls, arrays: dict[str, Any]) -> "Listeners":
        networks = (restored_networks(name, arrays) for name in ("fold", "native"))
        return cls(arrays["phones"].tolist(), float(arrays["row_seconds"]), arrays["log_priors"], *networks)

    @classmethod
    def read(cls, directory: Path) -> "Listeners":
        return cls.from_arrays(read_arrays(directory / LISTENERS_NAME, LISTENERS_KIND))


def by_phone(log_posteriors: Array) -> Array:
    """From [rows, classes] to [rows, phones]."""
    starts = np.append(PAUSE, np.arange(1, log_posteriors.shape[1], STATES))
    return np.log(np.add.reduceat(np.exp(log_posteriors), starts, axis=1) + np.float32(1e-12))
