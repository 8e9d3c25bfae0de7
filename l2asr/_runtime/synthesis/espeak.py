"""Speaks through libespeak-ng, as a process of its own: a JSON request in, and samples or words' IPA out.

The library carries state from one utterance to the next and has no call that resets it. A fresh process
for each speaker keeps the audio independent of what else a job has spoken. Only the standard library is
imported, so that it starts quickly.
"""

import ctypes
import json
import struct
import sys
from typing import Any

HEADER = struct.Struct("=ii")  # before each utterance's 16-bit samples: their rate and their number

_SYNCHRONOUS = 2
_DO_NOT_EXIT = 0x8000
_UTF8_WITH_PHONEMES = 0x101
_UTF8, _IPA = 1, 2
_PARAMETERS = {"rate": 1, "volume": 2, "pitch": 3, "range": 4}


def _speak(request: dict[str, Any]) -> None:
    library = ctypes.CDLL(request["library"])
    # The data is found from the working directory, because eSpeak cuts a long path short.
    sample_rate = library.espeak_Initialize(_SYNCHRONOUS, 0, b".", _DO_NOT_EXIT)
    chunks: list[bytes] = []

    @ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)
    def collect(samples: int, count: int, _events: int) -> int:
        if samples and count > 0:
            chunks.append(ctypes.string_at(samples, 2 * count))
        return 0

    library.espeak_SetSynthCallback(collect)
    if sample_rate <= 0 or library.espeak_SetVoiceByName(request["voice"].encode()):
        sys.exit(f"the voice {request['voice']} cannot be loaded")
    library.espeak_ng_SetRandSeed(ctypes.c_long(1))  # breath noise is otherwise seeded by the clock
    library.espeak_TextToPhonemes.restype = ctypes.c_char_p
    for word in request.get("words", ()):
        place = ctypes.byref(ctypes.c_char_p(word.encode()))
        sys.stdout.buffer.write((library.espeak_TextToPhonemes(place, _UTF8, _IPA) or b"") + b"\n")
    for utterance in request.get("utterances", ()):
        for name, number in _PARAMETERS.items():
            library.espeak_SetParameter(number, utterance[name], 0)
        text = utterance["text"].encode()
        size = ctypes.c_size_t(len(text) + 1)
        if library.espeak_Synth(text, size, 0, 1, 0, _UTF8_WITH_PHONEMES, None, None) or not chunks:
            sys.exit(f"{utterance['text']} cannot be spoken")
        samples = b"".join(chunks)
        chunks.clear()
        sys.stdout.buffer.write(HEADER.pack(sample_rate, len(samples) // 2) + samples)


if __name__ == "__main__":
    _speak(json.load(sys.stdin))
