"""The acoustic model whose pdfs are Gaussian mixtures."""

from dataclasses import dataclass
from pathlib import Path

from l2asr._arrays import Array
from l2asr._formats.ark import KALDI_FRAME_SECONDS
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._runtime.acoustic.gmm import Mixtures
from l2asr._runtime.acoustic.model import AcousticModel, model_file
from l2asr._runtime.graphs.hmm import first_use, hmm_fields
from l2asr._runtime.graphs.lexicon import Lang
from l2asr._runtime.graphs.tree import Tree

GMM_KIND = "acoustic model"


@dataclass(frozen=True)
class GmmModel(AcousticModel):
    mixtures: Mixtures

    @classmethod
    def start(
        cls, lang: Lang, tree: Tree, mixtures: Mixtures, frame_seconds: float = KALDI_FRAME_SECONDS
    ) -> "GmmModel":
        """With the topology's own transition probabilities."""
        phone, state = first_use(tree)
        return cls(lang.phones, lang.is_silence, tree, lang.topologies[phone, state], frame_seconds, mixtures)

    @property
    def feature_shape(self) -> tuple[int, float]:
        return self.mixtures.dim, self.frame_seconds

    def log_likelihoods(self, frames: Array, pdfs: Array | None = None) -> Array:
        return self.mixtures.log_likelihoods(frames, pdfs)

    def write(self, path: Path) -> None:
        gmm_arrays = self.mixtures.__getstate__() | {"frame_seconds": self.frame_seconds}
        write_arrays(path, GMM_KIND, self.hmm_arrays() | gmm_arrays)

    @classmethod
    def read(cls, path: Path) -> "GmmModel":
        arrays = read_arrays(model_file(path), GMM_KIND)
        mixtures = Mixtures(*(arrays[name] for name in ("offsets", "weights", "means", "variances")))
        return cls(*hmm_fields(arrays), float(arrays.get("frame_seconds", KALDI_FRAME_SECONDS)), mixtures)
