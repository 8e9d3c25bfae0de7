"""Tells a recording's sound from its quiet, moment by moment, by loudness alone.

An encoder attends to a whole recording, so its frames in a long pause are coloured by the speech around them, and
the networks hear phones there. Loudness is local, and shows where no word can be.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from l2asr._arrays import Array

_STEP_SECONDS = 0.01  # a block is two steps long
_BAND_EDGES_HZ = 150, 1000, 3500, 7500  # each band has its floor, so that a faint S shows above a rumble
_BLOCKS_AT_ONCE = 6000
_DIGITAL_SILENCE_DB = 85  # below the loudest block. It says nothing of the room's noise.
_FLOOR_BLOCKS, _FLOOR_QUANTILE, _LOUD_QUANTILE = 9, 0.1, 0.9
_ABOVE_FLOOR_DB = 6
_ALWAYS_SOUND_DB, _CLEAR_DB = 8, 30  # below loud speech, as are the next
_FAINT_DB = np.array([38, 42, 48])  # by band: an F is faint and high, and an echo is low
_FAINT_REACH_BLOCKS = 14  # a faint sound counts only so near to a clear one. Further off, it is a breath or the room.
_STEADY_BLOCKS, _STEADY_DB, _STEADY_BELOW_LOUD_DB = 50, 5, 15  # no speech is so even and so faint for so long
_LEVEL_BLOCKS, _VOTING_BLOCKS = 3, 5
_LEAST_SILENCE_SECONDS = 0.2  # a stop's closure is shorter
_FADING_SECONDS = 0.024  # at each end of a silence, where a consonant may still lie below the noise


class Loudness(NamedTuple):
    """By block."""

    sounding: Array
    voice_db: Array  # in the band where a voice is strongest, relative to loud speech

    def at(self, seconds: Array) -> "Loudness":
        """At those times. It is quiet before and after the recording."""
        blocks = np.clip(np.round(seconds / _STEP_SECONDS).astype(int), 0, len(self.sounding) + 1)
        return Loudness(np.pad(self.sounding, 1)[blocks], np.pad(self.voice_db, 1, constant_values=-100)[blocks])


def runs(mask: Array) -> Array:
    """[runs, 2]: the first index of each run of true values, and the one after its last."""
    return np.flatnonzero(np.append(mask, False) != np.append(False, mask)).reshape(-1, 2)


def _decibels(power: Array) -> Array:
    return 10 * np.log10(power + 1e-10)


def _band_powers(samples: Array, rate: int) -> Array:
    """[blocks, bands]."""
    step = round(_STEP_SECONDS * rate)
    centred = np.subtract(samples, samples.mean(), dtype=np.float32)
    blocks, window = sliding_window_view(centred, 2 * step)[::step], np.hanning(2 * step).astype(np.float32)
    band = np.searchsorted(_BAND_EDGES_HZ, np.fft.rfftfreq(2 * step, 1 / rate), side="right")
    members = (band[:, None] == np.arange(1, len(_BAND_EDGES_HZ))).astype(np.float32)
    chunks = np.array_split(blocks, len(blocks) // _BLOCKS_AT_ONCE + 1)
    spectra = (np.fft.rfft(chunk * window).view(np.float32) for chunk in chunks)  # real and imaginary parts in turn
    return np.concatenate([np.square(parts, out=parts) @ np.repeat(members, 2, axis=0) for parts in spectra])


def _mean_around(values: Array, width: int) -> Array:
    """Over an odd number of blocks."""
    padded = np.concatenate([values[:1]] * (width // 2) + [values] + [values[-1:]] * (width // 2), dtype=np.float32)
    return sum((padded[at : at + len(values)] for at in range(1, width)), padded[: len(values)]) / width


def _is_steady_noise(smooth_db: Array, is_faint: Array) -> Array:
    """Finds the pauses that are noisier than the floor, as in a recording that was joined from several."""
    if (count := len(smooth_db) - _STEADY_BLOCKS + 1) < 1:
        return np.zeros(len(smooth_db), bool)
    moments = np.array([smooth_db[at : at + count] for at in range(0, _STEADY_BLOCKS, _FLOOR_BLOCKS // 2)])
    is_even = (np.ptp(moments, axis=0) < _STEADY_DB).all(axis=1)
    return (np.convolve(is_even, np.ones(_STEADY_BLOCKS)) > 0) & is_faint


def _quantile(values: Array, share: float) -> Array:
    return np.sort(values, axis=0)[int(share * len(values))]  # numpy's takes ten times as long on a sentence


def measure_loudness(samples: Array, rate: int) -> Loudness:
    """It does not depend on the gain. What cannot be judged, such as noise alone, counts as sound."""
    power = _band_powers(np.pad(samples, (0, max(round(4 * _STEP_SECONDS * rate) - len(samples), 0))), rate)
    total_db, smooth_db = _decibels(power.sum(axis=1)), _decibels(_mean_around(power, _FLOOR_BLOCKS))
    is_live = _mean_around(total_db <= total_db.max() - _DIGITAL_SILENCE_DB, _FLOOR_BLOCKS) == 0
    floor_db = _quantile(smooth_db[is_live] if is_live.any() else smooth_db, _FLOOR_QUANTILE)
    level_db = _decibels(_mean_around(power, _LEVEL_BLOCKS))
    above_floor = (level_db > floor_db + _ABOVE_FLOOR_DB).any(axis=1)
    loud_db = _quantile(total_db[above_floor] if above_floor.any() else total_db, _LOUD_QUANTILE)
    if np.diff(runs(is_live & ~above_floor)).max(initial=0) * _STEP_SECONDS < _LEAST_SILENCE_SECONDS:
        floor_db = (
            floor_db - np.inf
        )  # with no pause, as in a tightly cut word, the floor is only the faintest of the speech
    clear, faint = (
        (level_db > np.maximum(floor_db + _ABOVE_FLOOR_DB, loud_db - below)).any(axis=1)
        for below in (_CLEAR_DB, _FAINT_DB)
    )
    sounding = faint & (_mean_around(clear, 2 * _FAINT_REACH_BLOCKS + 1) > 0)
    sounding &= ~_is_steady_noise(smooth_db, total_db < loud_db - _STEADY_BELOW_LOUD_DB)
    sounding = _mean_around(sounding, _VOTING_BLOCKS) > 0.5  # else a flicker of the noise would break a silence
    sounding |= total_db > loud_db - _ALWAYS_SOUND_DB
    return Loudness(sounding, (_decibels(power[:, 0]) - loud_db).astype(np.float32))


def silent_rows(sounding: Array, num_rows: int, row_seconds: float) -> Array:
    """From a decision by frame to the rows of a network's scores in which no word should lie."""
    quiet = ~np.repeat(sounding, num_rows // len(sounding))
    silent, fading = np.zeros(num_rows, bool), round(_FADING_SECONDS / row_seconds)
    for start, end in runs(quiet).tolist():
        if (end - start) * row_seconds >= _LEAST_SILENCE_SECONDS or start == 0 or end == num_rows:
            silent[start and start + fading : end if end == num_rows else max(end - fading, 0)] = True
    return silent
