"""Reads a lesson's sentences aloud, for a browser that has no voice of its own."""

import functools
import io
import re

import soundfile

from l2asr._runtime.synthesis.speech import speak
from l2asr._tutor.reading_aloud import as_read as as_read

_MANNER = {"rate": 145, "volume": 100, "pitch": 50, "range": 50}


@functools.lru_cache(maxsize=256)
def spoken(text: str) -> bytes:
    """As a WAV file. Without the extra that speaks, it raises UserError."""
    plain = re.sub(r"[\[\]\x00-\x1f]", " ", as_read(text))  # eSpeak takes double brackets for phonemes
    ((rate, samples),), buffer = speak("en-us", [{"text": plain, **_MANNER}]), io.BytesIO()
    soundfile.write(buffer, samples, rate, format="WAV")
    return buffer.getvalue()
