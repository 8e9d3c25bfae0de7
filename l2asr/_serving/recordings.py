"""Decodes uploads. This runs in workers, since a decoder may crash or hang on what a stranger sends."""

from l2asr._errors import UserError
from l2asr._formats.audio import AudioBytes, Sound, UnusableAudio, read_sound

_HIGHEST_RATE = 48_000


class TooLong(UserError):
    """The recording is longer than the server takes."""


def _within_limit(upload: AudioBytes, most_seconds: float) -> Sound:
    """Little more than the limit is decoded, however long the recording is."""
    with upload.as_file() as path:
        try:
            sound = read_sound(path, 0.0, most_seconds + 1)
        except MemoryError:
            raise UnusableAudio(path, "too large once it is decoded", "Give one or two channels, at 48 kHz") from None
    if len(sound.samples) > most_seconds * sound.rate:
        raise TooLong
    return sound


def seconds_of(most_seconds: float, upload: AudioBytes) -> float:
    sound = _within_limit(upload, most_seconds)
    return len(sound.samples) / sound.rate


def sound_of(most_seconds: float, upload: AudioBytes) -> Sound:
    """A higher rate than speech needs would only fill the server's memory while the recording waits."""
    sound = _within_limit(upload, most_seconds)
    rate = min(sound.rate, _HIGHEST_RATE)
    return Sound(sound.at(rate), rate, cut_short=False)
