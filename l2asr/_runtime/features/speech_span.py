"""Finds where the speech in a recording begins and ends, from its loudness in the band of the voice."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from l2asr._arrays import Array

_BLOCK_SECONDS = 0.02
_BAND_HZ = 250, 4000  # hum and rumble lie below it
_SHORTEST_BLOCKS = 7  # a sound that fills less than half of so many blocks is a click
_EDGE_BLOCKS = 20  # from which an edge's noise is judged
_ABOVE_NOISE_DB, _BELOW_LOUD_DB = 7, 30
_ALWAYS_SPEECH_DB = 12  # below the loud blocks


def _levels(samples: Array, size: int, rate: int) -> Array:
    blocks = samples[: len(samples) // size * size].reshape(-1, size) * np.hanning(size).astype(np.float32)
    low, high = (hertz * size // rate for hertz in _BAND_HZ)
    power = (np.abs(np.fft.rfft(blocks)[:, low:high]) ** 2).sum(axis=1)
    levels = np.pad(10 * np.log10(power + 1), _SHORTEST_BLOCKS // 2, "reflect")
    return np.median(sliding_window_view(levels, _SHORTEST_BLOCKS), axis=1)


def _first_speech(levels: Array) -> int:
    loud, noise = levels.max(), np.median(levels[:_EDGE_BLOCKS])
    threshold = np.clip(noise + _ABOVE_NOISE_DB, loud - _BELOW_LOUD_DB, loud - _ALWAYS_SPEECH_DB)
    return int((levels >= threshold).argmax())


def speech_span(samples: Array, rate: int, margin_seconds: float) -> slice:
    """Of the samples, with a margin on each side. Each edge is judged against its own noise.

    A recording with no quieter edge, such as one of noise alone, stays whole.
    """
    size, margin = round(_BLOCK_SECONDS * rate), round(margin_seconds * rate)
    if len(samples) < _EDGE_BLOCKS * size:
        return slice(0, len(samples))
    levels = _levels(samples, size, rate)
    start, end = _first_speech(levels) * size, (len(levels) - _first_speech(levels[::-1])) * size
    return slice(max(start - margin, 0), min(end + margin, len(samples)))
