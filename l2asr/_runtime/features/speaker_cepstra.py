"""One speaker's cepstra, warped and normalised together."""

import numpy as np

from l2asr._arrays import Array
from l2asr._runtime.features.mfcc import MfccOptions, cepstra
from l2asr._runtime.features.vtln import WarpModel


def normalised(matrices: list[Array], variance: bool) -> list[Array]:
    """Cepstral mean, and optionally variance, normalisation over one speaker's utterances."""
    if not any(map(len, matrices)):
        return matrices
    frames = np.concatenate([matrix for matrix in matrices if len(matrix)], dtype=np.float64)
    mean, deviation = frames.mean(axis=0), np.maximum(frames.std(axis=0), 1e-5) if variance else 1
    return [((m - mean) / deviation).astype(np.float32) if len(m) else m for m in matrices]


def speaker_cepstra(spectra: list[Array], options: MfccOptions, warps: WarpModel | None) -> tuple[list[Array], float]:
    warp = warps.best_warp(spectra) if warps else 1.0
    return [cepstra(spectrum, options, warp) for spectrum in spectra], warp
