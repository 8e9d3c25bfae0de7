"""Synthetic speakers, and their recordings."""

import io
import random
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import soxr

from l2asr._runtime.synthesis.speech import speak

SAMPLE_RATE = 16000
_VARIANTS = {
    "F": "f1 f2 f3 f4 f5 Alicia Andrea Annie anika aunty belinda linda steph steph2 steph3 grandma",
    "M": "m1 m2 m3 m4 m5 m6 m7 m8 Andy Denis Gene Hugo Lee Mario Michael antonio michel miguel quincy",
}
_SNR_DB = (30, 42)
_SPEECH_RMS = 0.05


@dataclass(frozen=True)
class Session:
    """What one speaker records: each file's path, and its words in eSpeak's notation."""

    language: str
    gender: str
    number: int  # among all speakers; it decides the voice
    recordings: dict[Path, list[str]]


def record(session: Session) -> float:
    """Writes the speaker's files, and returns their length in seconds."""
    rng = random.Random(session.number)
    variants = _VARIANTS[session.gender].split()
    voice = f"{session.language}+{variants[session.number // 2 % len(variants)]}"
    rate, pitch, pitch_range = rng.randint(140, 175), rng.randint(35, 65), rng.randint(30, 70)
    vocal_tract, snr = rng.uniform(0.93, 1.07), rng.uniform(*_SNR_DB)
    utterances: list[dict[str, object]] = [
        {
            "text": f"[[{' '.join(words)}]]",
            "rate": rate + rng.randint(-12, 12),
            "pitch": pitch + rng.randint(-5, 5),
            "range": pitch_range,
            "volume": 60,  # some voices clip at the default
        }
        for words in session.recordings.values()
    ]
    noise = np.random.default_rng(session.number)
    seconds = 0.0
    for path, (sample_rate, samples) in zip(session.recordings, speak(voice, utterances), strict=True):
        # Playing a voice faster or slower moves its formants, as a shorter or longer throat would.
        speech = soxr.resample(samples.astype(np.float32), sample_rate * vocal_tract, SAMPLE_RATE)
        audio = _in_a_room(speech, snr, noise)
        path.parent.mkdir(parents=True, exist_ok=True)
        wav = io.BytesIO()  # given the file itself, soundfile prints a full disk's error and carries on
        soundfile.write(wav, audio, SAMPLE_RATE, "PCM_16", format="WAV")
        path.write_bytes(wav.getvalue())
        seconds += len(audio) / SAMPLE_RATE
    return seconds


def _in_a_room(speech: np.ndarray, snr: float, rng: np.random.Generator) -> np.ndarray:
    """Adds silence at both ends, and noise throughout."""
    speech = speech * (_SPEECH_RMS / speech.std(dtype=np.float64))
    before, after = (SAMPLE_RATE * rng.uniform(0.12, 0.25, 2)).astype(int)
    audio = np.pad(speech, (before, after))
    audio += rng.normal(0, _SPEECH_RMS * 10 ** (-snr / 20), len(audio))
    return np.round(32767 * audio.clip(-1, 1)).astype(np.int16)
