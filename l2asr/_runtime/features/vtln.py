"""Vocal tract length normalisation without transcripts.

A speaker's warp is the one under which their louder frames fit a mixture of normalised speech best.
Each warp's cepstra are standardised first, which stands in for the warp's Jacobian.
"""

from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._runtime.acoustic.gmm import Mixtures
from l2asr._runtime.features.mfcc import MfccOptions, cepstra

WARPS = np.round(np.arange(0.76, 1.25, 0.02), 2)
_SAMPLE_FRAMES = 1000
_LEAST_FRAMES = 40
WARPS_NAME = "warps.npz"


def warped_samples(spectra: list[Array], options: MfccOptions) -> Array | None:
    """Warps by frames by cepstra, for a sample of one speaker's louder frames; None if there are too few."""
    loud = np.concatenate(
        [frames[frames[:, -1] > np.quantile(frames[:, -1], 0.6)] if len(frames) else frames for frames in spectra]
    )
    if len(loud) < _LEAST_FRAMES:
        return None
    loud = loud[:: -(-len(loud) // _SAMPLE_FRAMES)]
    samples = np.stack([cepstra(loud, options, float(warp)) for warp in WARPS])
    return (samples - samples.mean(axis=1, keepdims=True)) / (samples.std(axis=1, keepdims=True) + 1e-5)


def likeliest_warp(mixture: Mixtures, samples: Array) -> int:
    """Its position in WARPS."""
    scores = mixture.log_likelihoods(samples.reshape(-1, samples.shape[2]))
    return int(scores.reshape(len(WARPS), -1).sum(axis=1).argmax())


@dataclass(frozen=True)
class WarpModel:
    options: MfccOptions
    mixture: Mixtures

    def best_warp(self, spectra: list[Array]) -> float:
        samples = warped_samples(spectra, self.options)
        return 1.0 if samples is None else float(WARPS[likeliest_warp(self.mixture, samples)])

    def write(self, directory: Path) -> None:
        write_arrays(directory / WARPS_NAME, "warp model", asdict(self.options) | self.mixture.__getstate__())

    @classmethod
    def read(cls, directory: Path) -> "WarpModel | None":
        """None for a corpus that came as features, which cannot be warped."""
        if not (directory / WARPS_NAME).is_file():
            return None
        arrays = read_arrays(directory / WARPS_NAME, "warp model")
        mixture = Mixtures(*(arrays.pop(name) for name in ("offsets", "weights", "means", "variances")))
        return cls(MfccOptions(**{name: value.item() for name, value in arrays.items()}), mixture)
