"""A recording, compressed to go inside a web page."""

import base64
import io
import warnings

import numpy as np
import soundfile

from l2asr._formats.audio import TooLong, UnusableAudio
from l2asr._runtime.inputs.sources import Source

_RATE = 16_000
_MP3_COMPRESSION = 0.85  # gives 32 kbit/s. At a constant rate, players seek exactly.
_PEAK, _MOST_GAIN = 0.9, 10


def audio_address(source: Source) -> str | None:
    """A `data:` address of just the source's segment and channel, or None if there is nothing to hear.

    It is MP3, the one compact format that both libsndfile and every browser have.
    """
    try:
        with warnings.catch_warnings(action="ignore"):  # assessing has given them already
            samples = source.read(_RATE).samples / 32768
    except (UnusableAudio, TooLong):
        return None
    if not len(samples):
        return None
    # Pupils' microphones differ, and the teacher should not have to reach for the volume.
    samples = samples * (_PEAK / max(float(np.abs(samples).max()), _PEAK / _MOST_GAIN))
    buffer, kind = io.BytesIO(), "mpeg"
    if "MP3" in soundfile.available_formats():
        soundfile.write(
            buffer, samples, _RATE, format="MP3", compression_level=_MP3_COMPRESSION, bitrate_mode="CONSTANT"
        )
    else:  # a system's libsndfile may lack it
        soundfile.write(buffer, samples, _RATE, format=(kind := "flac"))
    return f"data:audio/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"
