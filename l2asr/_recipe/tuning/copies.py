"""One epoch's speech on disk: the corpus, some native speech and some noise, spliced, distorted and encoded."""

import functools
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import file_error
from l2asr._formats.tables import read_table
from l2asr._jobs.local import working_on
from l2asr._recipe.corpus.recordings import Recording, read_recordings
from l2asr._recipe.features.distortion import distorted, noise_alone
from l2asr._recipe.features.encoding import write_encoder
from l2asr._recipe.features.noises import Noises
from l2asr._recipe.shards import Shard, ark_path, write_frames, write_index
from l2asr._recipe.tuning import splicing
from l2asr._recipe.tuning.splicing import RATE, Phrase
from l2asr._recipe.tuning.word_times import read_word_times
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.pretrained.encoder import Encoder, FrozenLayers
from l2asr._runtime.pretrained.encoder_kinds import EncoderSpec
from l2asr._settings import Settings

_MARGIN_SECONDS = 0.15, 0.5
_NOISES_A_PHRASE = 0.025
_LENDERS = 4  # the speaker's latest phrases, from which a splice takes words
_SHARD_SECONDS, _LEAST_SHARDS = 600, 4


@dataclass(frozen=True)
class CopyOptions:
    spliced_share: float
    native_share: float
    most_minutes: float
    seed: int


def copy_options(settings: Settings, *sections: str) -> CopyOptions:
    """`sections` go before [tuning]."""
    options = settings.fill(CopyOptions, *sections, "tuning")
    return replace(options, seed=options.seed + settings["training.seed"])


def noises_for(step: Step) -> Noises:
    directory = step.settings.path("tuning.noise_dir")
    return Noises.read(directory and step.also_read(directory))


class Timed(NamedTuple):
    name: str
    speaker: str
    recording: Recording
    words: list[str]
    times: Array

    @property
    def seconds(self) -> float:
        return float(self.times[-1, 1] - self.times[0, 0])


def read_timed(data: Path, word_times: Path) -> list[Timed]:
    times, text, speakers = read_word_times(word_times), read_table(data / "text"), read_table(data / "utt2spk")
    timed = [
        Timed(name, speakers[name], recording, text[name].split(), times[name])
        for name, recording in read_recordings(data).items()
        if name in times and len(times[name]) == len(text[name].split())
    ]
    if not timed:
        raise file_error(data, None, "no transcript fits its recording", "Check that they belong together")
    return sorted(timed, key=lambda utterance: utterance.speaker)


def _share_of(utterances: Sequence[Timed], seconds: float, copy: int, seed: int) -> list[Timed]:
    """About so much of them. Each copy goes on where the one before stopped."""
    order = np.random.default_rng(seed).permutation(len(utterances))
    ends = np.cumsum([utterances[number].seconds for number in order])
    return [utterances[number] for number in np.sort(order[(ends - copy * seconds) % ends[-1] < seconds])]


def _varied(
    utterances: Sequence[Timed], options: CopyOptions, noises: Noises, rng: np.random.Generator
) -> Iterator[tuple[str, list[str], Array]]:
    """Each new utterance's speaker, words and samples."""
    lenders, speaker = deque[Phrase](maxlen=_LENDERS), ""
    for utterance in utterances:
        working_on(utterance.name)
        if utterance.speaker != speaker:
            lenders, speaker = deque(maxlen=_LENDERS), utterance.speaker
        samples, margin = utterance.recording.samples(RATE), rng.uniform(*_MARGIN_SECONDS)
        for phrase in splicing.in_short_phrases(
            splicing.cut_into_words(samples, utterance.words, utterance.times, margin)
        ):
            is_spliced = rng.random() < options.spliced_share
            lender = lenders[rng.integers(len(lenders))] if lenders else phrase
            said = splicing.spliced(phrase, lender, rng) if is_spliced else phrase
            lenders.append(phrase)
            yield (
                speaker,
                splicing.words_of(said),
                distorted(splicing.samples_of(said, is_spliced), RATE, rng, noises)[0],
            )
            if rng.random() < _NOISES_A_PHRASE:
                yield speaker, [], noise_alone(RATE, rng, noises)


_frozen_layers = functools.cache(FrozenLayers)


class _Recipe(NamedTuple):
    copy: int
    options: CopyOptions
    noises: Noises
    spec: EncoderSpec | None

    def write_shard(self, directory: Path, task: tuple[int, list[Timed]]) -> Shard:
        encoder: Encoder = self.spec.load() if self.spec else _frozen_layers()
        (number, utterances), rng = task, np.random.default_rng([self.options.seed, self.copy, task[0]])
        shard = Shard(number, ark_path(directory, number), encoder.dim, [], [], [], [], encoder.frame_seconds)
        with shard.ark.open("wb") as stream:
            for speaker, words, samples in _varied(utterances, self.options, self.noises, rng):
                name, frames = f"{speaker}-{self.copy}-{number}-{len(shard.utterances)}", encoder.frames(samples)
                write_frames(stream, name, frames)
                shard.utterances.append(name)
                shard.speakers.append(speaker)
                shard.transcripts.append(" ".join(words))
                shard.lengths.append(len(frames))
        return shard


def write_copy(
    step: Step,
    copy: int,
    options: CopyOptions,
    learners: Sequence[Timed],
    natives: Sequence[Timed],
    noises: Noises,
    spec: EncoderSpec | None,
) -> None:
    """With no `spec`, the frames are the last frozen layer's, for the adapters. Each number gives another copy."""
    seconds = min(sum(utterance.seconds for utterance in learners) + 1, 60 * options.most_minutes)
    chosen = _share_of(learners, seconds, copy, options.seed) or list(learners[:1])
    if natives and options.native_share:
        chosen += _share_of(natives, options.native_share * seconds, copy, options.seed)
    ends = np.cumsum([utterance.seconds for utterance in chosen])
    count = max(_LEAST_SHARDS, 2 * round(ends[-1] / _SHARD_SECONDS / 2))
    numbers = (ends / (ends[-1] + 1e-6) * count).astype(int)
    groups = [[chosen[at] for at in np.flatnonzero(numbers == number)] for number in np.unique(numbers)]
    job = partial(_Recipe(copy, options, noises, spec).write_shard, step.dir.resolve())
    write_index(step, list(step.map(job, list(enumerate(groups, 1)), "encoding")))
    if spec:
        write_encoder(step, spec, {})
