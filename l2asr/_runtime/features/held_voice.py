"""Finds a voice that is held on one pitch, as in "uh". The networks learned to hear such a sound as a pause."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from l2asr._arrays import Array
from l2asr._runtime.features.loudness import runs

_STEP_SECONDS, _WINDOW_STEPS = 0.02, 2
_LOWEST_HZ, _HIGHEST_HZ = 70, 350  # a cry, a crow and a squeak lie above
_LEAST_CORRELATION, _NEARLY_BEST = 0.7, 0.9
_MOST_PITCH_STEP = 0.08
_MOST_FADING_DB = 15  # below the loudest window


def _periods(windows: Array, rate: int) -> Array:
    """In samples, or 0 for a window that has none in the range of a speaking voice."""
    size, longest = windows.shape[1], rate // _LOWEST_HZ
    taper = np.hanning(size)
    tapered = np.vstack([taper, (windows - windows.mean(axis=1, keepdims=True)) * taper])
    products = np.fft.irfft(np.abs(np.fft.rfft(tapered, 2 * size)) ** 2)[:, : longest + 2]
    products /= products[:, :1] + 1e-10
    correlations = products[1:] / products[0]
    inner = correlations[:, 1:-1]
    peaks = np.where((inner > correlations[:, :-2]) & (inner >= correlations[:, 2:]), inner, 0)
    best = peaks.max(axis=1)
    periods = 1 + (peaks >= _NEARLY_BEST * best[:, None]).argmax(axis=1)  # the period's multiples fit as well
    return np.where((best > _LEAST_CORRELATION) & (periods >= rate / _HIGHEST_HZ), periods, 0)


def held_voice(samples: Array, rate: int) -> tuple[float, float]:
    """The start and end of the longest such stretch, in seconds. They are equal if there is none."""
    step = round(_STEP_SECONDS * rate)
    if len(samples) < (_WINDOW_STEPS + 1) * step:
        return 0.0, 0.0
    windows = sliding_window_view(samples, _WINDOW_STEPS * step)[::step]
    power = windows.var(axis=1)
    periods = _periods(windows, rate) * (power > power.max() * 10 ** (-_MOST_FADING_DB / 10))
    held = runs(np.abs(np.diff(periods)) < _MOST_PITCH_STEP * periods[1:]).tolist()
    start, end = max(held, key=lambda run: run[1] - run[0], default=(0, -_WINDOW_STEPS))
    return start * step / rate, (end + _WINDOW_STEPS) * step / rate
