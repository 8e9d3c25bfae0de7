"""Speaks texts with eSpeak NG, which is an optional extra."""

import json
import subprocess
import sys
from collections.abc import Iterator

import numpy as np

from l2asr._errors import UserError
from l2asr._runtime.synthesis import espeak


def find_espeak() -> tuple[str, str]:
    """The library's file and its data folder."""
    try:
        import espeakng_loader
    except ImportError:
        raise UserError(
            "the demo and the tutor speak through espeakng-loader, an optional extra that is not installed. "
            "Install it with: pip install 'espeakng-loader>=0.2.4,<0.3'"
        ) from None
    return espeakng_loader.get_library_path(), espeakng_loader.get_data_path()


def _answer(voice: str, **wanted: object) -> bytes:
    library, data = find_espeak()
    request = json.dumps({"library": library, "voice": voice, **wanted}).encode()
    command = [sys.executable, "-I", "-S", espeak.__file__]
    done = subprocess.run(command, input=request, capture_output=True, cwd=data, check=False)
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "it crashed"
        raise UserError(f"eSpeak failed: {reason}. Reinstall espeakng-loader, and run the command again.")
    return done.stdout


def read_as_ipa(voice: str, words: list[str]) -> list[str]:
    return _answer(voice, words=words).decode().splitlines()


def speak(voice: str, utterances: list[dict[str, object]]) -> Iterator[tuple[int, np.ndarray]]:
    answer, offset = _answer(voice, utterances=utterances), 0
    while offset < len(answer):
        sample_rate, count = espeak.HEADER.unpack_from(answer, offset)
        yield sample_rate, np.frombuffer(answer, np.int16, count, offset + espeak.HEADER.size)
        offset += espeak.HEADER.size + 2 * count
