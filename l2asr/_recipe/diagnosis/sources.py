"""What the diagnoser learns from: learners' well-said phones, native speech, and synthetic voices that make errors."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from l2asr._jobs.workers import Workers
from l2asr._recipe.corpus.ratings import Rating
from l2asr._recipe.diagnosis.labelling import Labeller
from l2asr._recipe.diagnosis.speech import ChangedSpeech, ClipFile, RealSpeech, SyntheticSpeech
from l2asr._runtime.inputs.readings import Reading
from l2asr._runtime.text.cmudict import cmudict_words
from l2asr._runtime.text.normalise import normalise

LEARNER, NATIVE, SYNTHETIC = "learner", "native", "synthetic"
_PIPER_FILES, _SENTENCES_A_FILE, _SENTENCE_WORDS = 4, 120, range(4, 11)
_ESPEAK_VOICES = "en-us", "en-us+f3", "en-us+m3"


def real_speech(folder: Path, readings: Sequence[Reading], ratings: Mapping[str, Rating]) -> list[RealSpeech]:
    by_speaker = defaultdict[str, list[Reading]](list)
    for reading in readings:
        by_speaker[reading.source.speaker].append(reading)
    folder.mkdir(parents=True, exist_ok=True)
    return [
        RealSpeech(folder / f"{speaker}.npz", listed, {r.source.id: ratings[r.source.id] for r in listed if ratings})
        for speaker, listed in by_speaker.items()
    ]


def changed_speech(originals: Sequence[RealSpeech], copies: int) -> list[ChangedSpeech]:
    return [
        ChangedSpeech(original.path.with_suffix(f".changed{copy}.npz"), original)
        for copy in range(copies)
        for original in originals
    ]


def short_sentences(text: str) -> list[list[str]]:
    """Those lines of a text that a voice can say."""
    lines = map(normalise, text.splitlines())
    return [words for words in lines if len(words) in _SENTENCE_WORDS and cmudict_words() >= set(words)]


def synthetic_speech(
    folder: Path, piper_voices: Sequence[Path], sentences: Sequence[Sequence[str]]
) -> list[SyntheticSpeech]:
    voices: list[Path | str] = [*_ESPEAK_VOICES, *(list(piper_voices) * _PIPER_FILES)]
    folder.mkdir(parents=True, exist_ok=True)
    return [
        SyntheticSpeech(
            folder / f"{Path(voice).stem}-{number}.npz",
            voice,
            [sentences[at] for at in np.random.default_rng(number).choice(len(sentences), _SENTENCES_A_FILE)],
        )
        for number, voice in enumerate(voices)
    ]


def _make(labeller: Labeller, file: ClipFile) -> None:
    file.make(labeller)


def make_clip_files(labeller: Labeller, files: Sequence[ClipFile], num_jobs: int) -> None:
    with Workers(labeller, num_jobs) as workers:
        list(workers.map(_make, [file for file in files if not file.path.exists()]))
