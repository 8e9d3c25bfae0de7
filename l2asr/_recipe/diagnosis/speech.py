"""Makes the files of clips that the diagnoser learns from. Each holds one speaker, and is made only once."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr

from l2asr._arrays import Array
from l2asr._formats.audio import Sound
from l2asr._recipe.corpus.demo.accent import english_notation
from l2asr._recipe.corpus.ratings import Rating
from l2asr._recipe.diagnosis.changed_phones import changed_sentence
from l2asr._recipe.diagnosis.clips import Clip, read_clips, write_clips
from l2asr._recipe.diagnosis.labelling import RATE, Labeller, SaidWord, rated_words
from l2asr._recipe.diagnosis.phrases import phrases
from l2asr._recipe.diagnosis.piper import PiperVoice, is_said_as_asked
from l2asr._recipe.features.distortion import distorted
from l2asr._runtime.inputs.readings import Reading
from l2asr._runtime.synthesis.speech import speak

_ONE_WORD_SHARE = 0.3  # of the synthetic recordings
_THROAT = 0.92, 1.15  # a further change of speed, so that a few voices stand for many


@dataclass(frozen=True)
class ClipFile:
    path: Path

    def _clips(self, labeller: Labeller, rng: np.random.Generator) -> Iterator[Clip | None]:
        raise NotImplementedError

    def make(self, labeller: Labeller) -> None:
        if not self.path.exists():
            rng = np.random.default_rng(zlib.crc32(self.path.name.encode()))
            write_clips(self.path, [clip for clip in self._clips(labeller, rng) if clip and len(clip.frames)])


@dataclass(frozen=True)
class RealSpeech(ClipFile):
    readings: Sequence[Reading]
    ratings: Mapping[str, Rating]  # none for a native speaker

    def _clips(self, labeller: Labeller, rng: np.random.Generator) -> Iterator[Clip | None]:
        for source, text in self.readings:
            rating = self.ratings.get(source.id)
            words = rated_words(text.split(), rating) if rating else labeller.listed_words(text.split())
            yield labeller.placed(source.id, source.speaker, source.read(RATE).samples, words)


@dataclass(frozen=True)
class ChangedSpeech(ClipFile):
    """Real speech, played at another speed in another room."""

    original: RealSpeech

    def _clips(self, labeller: Labeller, rng: np.random.Generator) -> Iterator[Clip | None]:
        sources = {source.id: source for source, _ in self.original.readings}
        for clip in read_clips(self.original.path):
            for samples, segments in phrases(sources[clip.name].read(RATE).samples, clip.segments, rng):
                samples, speed = distorted(samples, RATE, rng)
                segments["start"] /= speed
                segments["end"] /= speed
                yield labeller.known(clip.name, clip.speaker, samples, segments)


@dataclass(frozen=True)
class SyntheticSpeech(ClipFile):
    voice: Path | str  # a file of Piper's, or a name of eSpeak's
    sentences: Sequence[Sequence[str]]

    def _spoken(self, sentences: list[list[list[str]]], rng: np.random.Generator) -> Iterator[Array]:
        if isinstance(self.voice, Path):
            voice = PiperVoice(self.voice, int(rng.integers(1 << 30)))
            return (voice.say(words, RATE, rng.uniform(0.9, 1.4), rng.choice([*"...?!,"])) for words in sentences)
        requests: list[dict[str, object]] = [
            {"text": f"[[{' '.join(map(english_notation, words))}]]", "volume": 60, "range": 50}
            | {"rate": int(rng.integers(125, 185)), "pitch": int(rng.integers(30, 70))}
            for words in sentences
        ]
        return (
            Sound(samples.astype(np.float32), rate, False).at(RATE) for rate, samples in speak(self.voice, requests)
        )

    def _clips(self, labeller: Labeller, rng: np.random.Generator) -> Iterator[Clip | None]:
        texts = [[max(words, key=len)] if rng.random() < _ONE_WORD_SHARE else words for words in self.sentences]
        sentences, is_piper = [changed_sentence(words, rng) for words in texts], isinstance(self.voice, Path)
        for number, (sentence, samples) in enumerate(zip(sentences, self._spoken(sentences, rng), strict=True)):
            samples = np.pad(
                soxr.resample(samples, RATE * rng.uniform(*_THROAT), RATE), rng.integers(RATE // 4, size=2)
            )
            words = [
                SaidWord([phones], [not is_piper or is_said_as_asked(phones, at) for at in range(len(phones))])
                for phones in sentence
            ]
            speaker = Path(self.voice).stem
            yield labeller.placed(f"{self.path.stem}-{number}", speaker, distorted(samples, RATE, rng)[0], words)
