"""The one thing that search, alignment, N-best scoring, GOP and saved models ask of an acoustic model: scores."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from l2asr._arrays import Array
from l2asr._runtime.graphs.hmm import Hmm

MODEL_NAME = "final.npz"


@dataclass(frozen=True)
class AcousticModel(Hmm, ABC):
    """Frames in, scores by tied state out, as with Kaldi's decodable. kinds.py reads any kind from its file."""

    frame_seconds: float  # from one row of scores to the next
    # Whether its scores are posteriors over priors. These lie closer together, and need lower LM weights.
    from_posteriors: ClassVar[bool] = False

    @property
    @abstractmethod
    def feature_shape(self) -> tuple[int, float]:
        """The dimension of the features that it reads, and the seconds from one of their frames to the next."""

    @abstractmethod
    def log_likelihoods(self, frames: Array, pdfs: Array | None = None) -> Array:
        """From one utterance's [frames, dimension] to a new float32 [rows, pdfs]: all the pdfs, or those given.

        Scores are natural logs, unscaled, and right up to a constant for each row. There may be more rows than
        frames, so count time in rows, by `frame_seconds`.
        """

    @abstractmethod
    def write(self, path: Path) -> None: ...


def model_file(path: Path) -> Path:
    """From a model's file, or from the folder that a training step wrote."""
    return path / MODEL_NAME if path.is_dir() else path
