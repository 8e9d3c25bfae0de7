"""Finds where the speech in a recording begins and ends: from what is loud, and from any voice above the room."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from l2asr._arrays import Array

_BLOCK_SECONDS = 0.02
_BAND_HZ = 250, 4000  # hum and rumble lie below it
_SHORTEST_BLOCKS = 7  # a sound that fills less than half of so many blocks is a click
_EDGE_BLOCKS = 20  # from which an edge's noise is judged
_ABOVE_NOISE_DB, _BELOW_LOUD_DB = 7, 30
_ALWAYS_SPEECH_DB = 12  # below the loud blocks

_ROOM_BLOCKS = 40  # on each side of a block; the quietest of them gives the room's level there
_VOICE_ABOVE_ROOM_DB = 12
_VOICE_VARIES_DB = 6  # on both sides. A hum that sets in or stops is above the room on one side alone.
_PITCH_HZ = 70, 500
_LEAST_PERIODICITY = 0.55
_LEAST_VOICED_BLOCKS = 3
_CONSONANT_BLOCKS = 10  # beside a voice. A sound that goes on for longer is a noise that has set in.
_BLOCKS_AT_A_TIME = 500


def _levels(samples: Array, size: int, rate: int) -> Array:
    blocks = samples[: len(samples) // size * size].reshape(-1, size) * np.hanning(size).astype(np.float32)
    low, high = (hertz * size // rate for hertz in _BAND_HZ)
    power = (np.abs(np.fft.rfft(blocks)[:, low:high]) ** 2).sum(axis=1)
    levels = np.pad(10 * np.log10(power + 1), _SHORTEST_BLOCKS // 2, "reflect")
    return np.median(sliding_window_view(levels, _SHORTEST_BLOCKS), axis=1)


def _first_loud(levels: Array) -> int:
    loud, noise = levels.max(), np.median(levels[:_EDGE_BLOCKS])
    threshold = np.clip(noise + _ABOVE_NOISE_DB, loud - _BELOW_LOUD_DB, loud - _ALWAYS_SPEECH_DB)
    return int((levels >= threshold).argmax())


def _periodicity(samples: Array, blocks: Array, size: int, rate: int) -> Array:
    """The peak of the autocorrelation at a voice's periods, corrected for the window (Boersma 1993)."""
    window, padded = np.hanning(2 * size), 4 * size
    starts = np.clip(blocks * size - size // 2, 0, len(samples) - len(window))
    power = np.abs(np.fft.rfft(sliding_window_view(samples, len(window))[starts] * window, padded)) ** 2
    power[:, : _PITCH_HZ[0] * 2 * padded // rate] = power[:, _BAND_HZ[1] * padded // rate :] = 0
    correlation = np.fft.irfft(power) / np.fft.irfft(np.abs(np.fft.rfft(window, padded)) ** 2).clip(1e-9)
    return correlation[:, rate // _PITCH_HZ[1] : rate // _PITCH_HZ[0]].max(axis=1) / (correlation[:, 0] + 1e-9)


def _quietest_on_each_side(levels: Array, beyond_the_ends: float) -> tuple[Array, Array]:
    padded = np.pad(levels, _ROOM_BLOCKS, constant_values=beyond_the_ends)
    quietest = sliding_window_view(padded, _ROOM_BLOCKS + 1).min(axis=1)
    return quietest[:-_ROOM_BLOCKS], quietest[_ROOM_BLOCKS:]


def _voiced_sounds(samples: Array, levels: Array, outside: Array, size: int, rate: int) -> Array:
    """The blocks that rise above the room, in or beside a voice among those that are `outside`."""
    above_room = levels - np.minimum(*_quietest_on_each_side(levels, levels.max()))
    is_varying = levels - np.maximum(*_quietest_on_each_side(levels, 0)) >= _VOICE_VARIES_DB
    is_voiced = np.zeros(len(levels), bool)
    risen = np.flatnonzero(outside & is_varying & (above_room >= _VOICE_ABOVE_ROOM_DB))
    for at in range(0, len(risen), _BLOCKS_AT_A_TIME):
        blocks = risen[at : at + _BLOCKS_AT_A_TIME]
        is_voiced[blocks] = _periodicity(samples, blocks, size, rate) >= _LEAST_PERIODICITY
    lasting = np.pad(sliding_window_view(is_voiced, _LEAST_VOICED_BLOCKS).all(axis=1), _LEAST_VOICED_BLOCKS // 2)
    is_near = sliding_window_view(np.pad(lasting, _CONSONANT_BLOCKS), 2 * _CONSONANT_BLOCKS + 1).any(axis=1)
    return np.flatnonzero(is_near & (above_room >= _ABOVE_NOISE_DB))


def speech_span(samples: Array, rate: int, margin_seconds: float) -> slice:
    """Of the samples, with a margin on each side. Each edge is judged against its own noise.

    A recording with no quieter edge, such as one of noise alone, stays whole.
    """
    size, margin = round(_BLOCK_SECONDS * rate), round(margin_seconds * rate)
    if len(samples) < _EDGE_BLOCKS * size:
        return slice(0, len(samples))
    levels = _levels(samples, size, rate)
    first, end = _first_loud(levels), len(levels) - _first_loud(levels[::-1])
    numbers = np.arange(len(levels))
    if len(voiced := _voiced_sounds(samples, levels, (numbers < first) | (numbers >= end), size, rate)):
        first, end = min(first, int(voiced[0])), max(end, int(voiced[-1]) + 1)
    return slice(max(first * size - margin, 0), min(end * size + margin, len(samples)))
