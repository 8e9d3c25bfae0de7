"""Cuts a long recording at its pauses, into pieces of about a sentence."""

import numpy as np

from l2asr._arrays import Array

LONGEST_PIECE_SECONDS = 30  # the search's memory grows with a piece's length
_SENTENCE_SECONDS = 15
_PAUSE_SECONDS = 0.3
_MARGIN_SECONDS = 0.3  # of a pause, kept on each side. Longer silence would skew the speaker's mean.
_DIGITAL_SILENCE = 100  # a frame's energy, on the 16-bit scale: less than any room has
_SPEECH_SHARE = 0.25  # of the way from the floor up to loud speech
_STEADY_DB = 3
FRAMES_A_SECOND = 100


def frame_energies(samples: Array, rate: int) -> Array:
    size = rate // FRAMES_A_SECOND
    frames = samples[: len(samples) // size * size].reshape(-1, size)
    return np.concatenate([size * chunk.var(axis=1) for chunk in np.array_split(frames, len(frames) // 6000 + 1)])


def _moving_mean(values: Array, width: int) -> Array:
    """Over an odd width, with the edges mirrored."""
    padded = np.pad(values, width // 2, "symmetric")
    return np.cumsum(np.append(padded[:width], padded[width:] - padded[:-width]))[width - 1 :] / width


def _levels(energy: Array, width: int) -> Array:
    return 10 * np.log10(np.maximum(_moving_mean(energy.astype(np.float64), width), 1))


def is_steady(energy: Array) -> bool:
    """Whether nothing rises above the room for as long as a syllable."""
    if len(energy) < FRAMES_A_SECOND:
        return False
    levels = _levels(energy, 15)
    return bool(levels.max() - np.quantile(levels, 0.05) < _STEADY_DB)


def middle_of_longest_pause(energy: Array) -> int:
    levels = _levels(energy, 5)
    floor, loud = np.quantile(levels, [0.05, 0.99])
    sounds = np.concatenate([[-1], np.flatnonzero(levels > floor + _SPEECH_SHARE * (loud - floor)), [len(levels)]])
    before = np.diff(sounds).argmax()
    return int(sounds[before] + sounds[before + 1]) // 2


def cut_at_pauses(energy: Array, frame_seconds: float) -> list[slice]:
    """The frames of each piece, from each frame's energy."""
    pause, margin, longest = (
        round(seconds / frame_seconds) for seconds in (_PAUSE_SECONDS, _MARGIN_SECONDS, LONGEST_PIECE_SECONDS)
    )
    level = _levels(energy, 5)
    if not (live := energy > _DIGITAL_SILENCE).any():
        return []
    floor, loud = np.quantile(level[live], [0.05, 0.99])
    speech = np.flatnonzero(live & (level >= floor + _SPEECH_SHARE * (loud - floor)))
    before_pause = np.flatnonzero(np.diff(speech) > pause)
    starts, ends = speech[np.append(0, before_pause + 1)], speech[np.append(before_pause, -1)] + 1
    middles = (ends[:-1] + starts[1:]) // 2
    # The margins stop at digital silence, whose cepstra are unlike anything that the model has heard.
    dead = np.concatenate([[-1], np.flatnonzero(~live), [len(level)]])
    starts = np.max([starts - margin, np.append(0, middles), dead[np.searchsorted(dead, starts) - 1] + 1], 0)
    ends = np.min([ends + margin, np.append(middles, len(level)), dead[np.searchsorted(dead, ends)]], 0)
    smooth = _moving_mean(level, 15)
    return [
        piece for span in zip(starts.tolist(), ends.tolist(), strict=True) for piece in _halved(smooth, longest, *span)
    ]


def _halved(level: Array, longest: int, start: int, end: int) -> list[slice]:
    """Speech with no pause is cut at the quietest moment of its middle half, until it is short enough."""
    if end - start <= longest:
        return [slice(start, end)]
    quarter = (end - start) // 4
    cut = start + quarter + int(level[start + quarter : end - quarter].argmin())
    return _halved(level, longest, start, cut) + _halved(level, longest, cut, end)


def joined_over_short_pauses(pieces: list[slice], frame_seconds: float) -> list[slice]:
    """Pieces whose margins touch become one, up to a long sentence: learners pause within sentences."""
    joined: list[slice] = []
    for piece in pieces:
        if (
            joined
            and joined[-1].stop == piece.start
            and (piece.stop - joined[-1].start) * frame_seconds <= _SENTENCE_SECONDS
        ):
            piece = slice(joined.pop().start, piece.stop)
        joined.append(piece)
    return joined
