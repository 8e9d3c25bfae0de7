"""Random changes to a training recording: its speed, the room, noise and loudness. The noise is made, not recorded."""

import numpy as np
import scipy.fft
import scipy.signal
import soxr

from l2asr._arrays import Array

_SPEEDS = 0.86, 1.16
_ECHO_SHARE, _ECHO_SECONDS, _ECHO_DB = 0.3, (0.1, 0.6), (4, 16)
_NOISE_SHARE, _NOISE_DB = 0.6, (10, 32)  # below the speech
_GAIN_DB = -12, 3


def coloured_noise(count: int, rate: int, rng: np.random.Generator) -> Array:
    """With unit variance, and a spectrum between white and brown that has a few broad bumps."""
    size = scipy.fft.next_fast_len(max(count, 16), real=True)
    octaves = np.log(np.linspace(50, rate / 2, size // 2 + 1))
    bumps = np.interp(octaves, np.linspace(octaves[0], octaves[-1], 8), rng.normal(0, 0.6, 8))
    noise = scipy.fft.irfft(scipy.fft.rfft(rng.standard_normal(size)) * np.exp(bumps - rng.random() * octaves), size)
    return noise[:count] / noise.std()


def _with_echo(samples: Array, rate: int, rng: np.random.Generator) -> Array:
    size = int(rng.uniform(*_ECHO_SECONDS) * rate)
    response = rng.standard_normal(size) * np.logspace(0, -3, size)
    response *= 10 ** (-rng.uniform(*_ECHO_DB) / 20) / np.linalg.norm(response)
    response[0] = 1
    return scipy.signal.fftconvolve(samples, response)[: len(samples)]


def distorted(samples: Array, rate: int, rng: np.random.Generator) -> tuple[Array, float]:
    """And the speed at which they now play."""
    speed = round(rng.uniform(*_SPEEDS), 2)
    samples = soxr.resample(samples, rate * speed, rate)
    if rng.random() < _ECHO_SHARE:
        samples = _with_echo(samples, rate, rng)
    if rng.random() < _NOISE_SHARE:
        samples = samples + coloured_noise(len(samples), rate, rng) * samples.std() * 10 ** (
            -rng.uniform(*_NOISE_DB) / 20
        )
    return samples * 10 ** (rng.uniform(*_GAIN_DB) / 20), speed
