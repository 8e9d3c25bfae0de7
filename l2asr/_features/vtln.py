"""Vocal tract length normalisation without transcripts.

A speaker's warp is the one under which their louder frames fit a mixture of normalised speech best.
Each warp's cepstra are standardised first, which stands in for the warp's Jacobian.
"""

from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from l2asr._acoustic.gmm import Mixtures
from l2asr._acoustic.statistics import Posteriors, expand, gaussian_moments
from l2asr._acoustic.update import reestimate, single_gaussians, split_gaussians
from l2asr._arrays import Array
from l2asr._features.mfcc import MfccOptions, cepstra
from l2asr._formats.versioned import read_arrays, write_arrays

WARPS = np.round(np.arange(0.76, 1.25, 0.02), 2)
_SAMPLE_FRAMES = 1000
_LEAST_FRAMES = 40
_GAUSSIANS_BY_ROUND = (1, 2, 4, 8, 16, 32, 64, 64, 64)
_FILE_NAME = "warps.npz"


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


def _best(mixture: Mixtures, samples: Array) -> int:
    scores = mixture.log_likelihoods(samples.reshape(-1, samples.shape[2]))
    return int(scores.reshape(len(WARPS), -1).sum(axis=1).argmax())


@dataclass(frozen=True)
class WarpModel:
    options: MfccOptions
    mixture: Mixtures

    def best_warp(self, spectra: list[Array]) -> float:
        samples = warped_samples(spectra, self.options)
        return 1.0 if samples is None else float(WARPS[_best(self.mixture, samples)])

    @classmethod
    def train(cls, options: MfccOptions, speakers: list[Array]) -> "WarpModel":
        """Alternates between fitting the mixture and choosing the warps. A small one cannot absorb the differences."""
        rng = np.random.default_rng(0)
        chosen = np.full(len(speakers), len(WARPS) // 2)
        mixture = single_gaussians(expand(speakers[0][chosen[0]]).sum(axis=0, keepdims=True))
        for size in _GAUSSIANS_BY_ROUND:
            frames = np.concatenate([samples[warp] for samples, warp in zip(speakers, chosen, strict=True)])
            everywhere = Posteriors.of_alignment(np.zeros(len(frames), int))
            mixture = split_gaussians(mixture, np.array([len(frames)]), size, rng)
            for _ in range(4):
                mixture = reestimate(mixture, gaussian_moments(mixture, frames, everywhere)[0], 0)
            if size >= 8:
                chosen = np.array([_best(mixture, samples) for samples in speakers])
                chosen = np.clip(chosen - round(chosen.mean()) + len(WARPS) // 2, 0, len(WARPS) - 1)
        return cls(options, mixture)

    def write(self, directory: Path) -> None:
        write_arrays(directory / _FILE_NAME, "warp model", asdict(self.options) | self.mixture.__getstate__())

    @classmethod
    def read(cls, directory: Path) -> "WarpModel | None":
        """None for a corpus that came as features, which cannot be warped."""
        if not (directory / _FILE_NAME).is_file():
            return None
        arrays = read_arrays(directory / _FILE_NAME, "warp model")
        mixture = Mixtures(*(arrays.pop(name) for name in ("offsets", "weights", "means", "variances")))
        return cls(MfccOptions(**{name: value.item() for name, value in arrays.items()}), mixture)
