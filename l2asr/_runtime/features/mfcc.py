"""Kaldi's MFCCs, in two halves, so that one spectrum serves any number of frequency warps."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.ark import KALDI_FRAME_SECONDS

_PREEMPHASIS = 0.97
_LIFTER = 22
_FLOOR = np.finfo(np.float32).eps


@dataclass(frozen=True)
class MfccOptions:
    sample_rate: int = 16000
    frame_length_ms: int = 25
    window: str = "povey"
    mel_bins: int = 23
    cepstra: int = 13
    use_energy: bool = False

    @property
    def frame_seconds(self) -> float:
        return KALDI_FRAME_SECONDS

    def _frame_options(self) -> Any:
        import kaldi_native_fbank as knf  # a neural model starts sooner without it

        frame = knf.FrameExtractionOptions()
        frame.samp_freq, frame.frame_length_ms = self.sample_rate, self.frame_length_ms
        frame.window_type = self.window
        return frame


@functools.cache
def _window(options: MfccOptions) -> Array:
    import kaldi_native_fbank as knf

    return np.array(knf.FeatureWindowFunction(options._frame_options()).window, np.float32)


@functools.cache
def _mel_filters(options: MfccOptions, warp: float) -> Array:
    import kaldi_native_fbank as knf

    mel = knf.MelBanksOptions()
    mel.num_bins = options.mel_bins
    return np.array(knf.MelBanks(mel, options._frame_options(), warp).get_matrix(), np.float32).T.copy()


@functools.cache
def _liftered_dct(options: MfccOptions) -> Array:
    bins = options.mel_bins
    dct = np.sqrt(2 / bins) * np.cos(np.pi / bins * np.outer(np.arange(bins) + 0.5, np.arange(options.cepstra)))
    dct[:, 0] = np.sqrt(1 / bins)
    return (dct * (1 + _LIFTER / 2 * np.sin(np.pi * np.arange(options.cepstra) / _LIFTER))).astype(np.float32)


def power_spectra(samples: Array, options: MfccOptions) -> Array:
    """A row a frame: the power in each bin, then the frame's raw energy."""
    window = _window(options)
    size = 1 << (len(window) - 1).bit_length()
    if len(samples) < len(window):
        return np.zeros((0, size // 2 + 2), np.float32)
    shift = int(options.sample_rate * options.frame_seconds)
    frames = np.lib.stride_tricks.sliding_window_view(samples.astype(np.float32), len(window))[::shift]
    frames = frames - frames.mean(axis=1, keepdims=True)
    energy = np.einsum("ij,ij->i", frames, frames)
    frames[:, 1:] -= _PREEMPHASIS * frames[:, :-1]
    frames[:, 0] *= 1 - _PREEMPHASIS
    # Only with a norm does numpy work in float32, as the features of trained models were made.
    # Undoing a power of two is exact.
    spectra = np.fft.rfft(frames * window, size, norm="forward") * np.float32(size)
    return np.column_stack([spectra.real**2 + spectra.imag**2, energy])


def cepstra(spectra: Array, options: MfccOptions, warp: float = 1.0) -> Array:
    filters = _mel_filters(options, warp)
    features = np.log(np.maximum(spectra[:, : len(filters)] @ filters, _FLOOR)) @ _liftered_dct(options)
    if options.use_energy:
        features[:, 0] = np.log(np.maximum(spectra[:, -1], _FLOOR))
    return features
