"""Random changes to a training recording: its speed, the room, noise and loudness."""

import numpy as np
import scipy.fft
import scipy.signal
import soxr

from l2asr._arrays import Array
from l2asr._recipe.features.noises import Noises

_SPEEDS = 0.86, 1.16
_ECHO_SHARE, _ECHO_SECONDS, _ECHO_DB = 0.3, (0.1, 0.6), (4, 16)
_NOISE_SHARE, _NOISE_DB = 0.6, (10, 32)  # below the speech
_RECORDED_SHARE, _RECORDED_DB = 0.6, (4, 22)  # of the noisy copies, where there are recordings of noise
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


def _noise(count: int, rate: int, rng: np.random.Generator, noises: Noises | None) -> tuple[Array, tuple[int, int]]:
    """With unit variance, and the range of its level."""
    is_recorded = noises and noises.paths and rng.random() < _RECORDED_SHARE
    if noises and is_recorded and (recorded := noises.stretch(count, rate, rng)) is not None:
        return recorded, _RECORDED_DB
    return coloured_noise(count, rate, rng), _NOISE_DB


def noise_alone(rate: int, rng: np.random.Generator, noises: Noises | None = None) -> Array:
    """A few seconds at any level, from which a model learns to hear no words in noise."""
    return _noise(int(rng.uniform(1, 4) * rate), rate, rng, noises)[0] * 10 ** rng.uniform(
        0.5, 3.3 + 0.4 * bool(noises)
    )


def distorted(samples: Array, rate: int, rng: np.random.Generator, noises: Noises | None = None) -> tuple[Array, float]:
    """And the speed at which they now play. With no recordings of noise, all of it is made."""
    speed = round(rng.uniform(*_SPEEDS), 2)
    samples = soxr.resample(samples, rate * speed, rate)
    if rng.random() < _ECHO_SHARE:
        samples = _with_echo(samples, rate, rng)
    if rng.random() < _NOISE_SHARE:
        noise, levels = _noise(len(samples), rate, rng, noises)
        samples = samples + noise * samples.std() * 10 ** (-rng.uniform(*levels) / 20)
    return samples * 10 ** (rng.uniform(*_GAIN_DB) / 20), speed
