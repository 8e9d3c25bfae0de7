"""From a data directory to a feature directory of an encoder's frames."""

import shutil
import zlib
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import UserError, file_error
from l2asr._formats.lfs import refuse_lfs_pointer
from l2asr._formats.versioned import read_json, write_json
from l2asr._jobs.local import working_on
from l2asr._recipe.corpus.recordings import Recording
from l2asr._recipe.features.distortion import distorted, noise_alone
from l2asr._recipe.features.extraction import CorpusSpeaker, read_speakers
from l2asr._recipe.shards import Shard, ark_path, group_speakers, write_frames, write_index
from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.features.encoded_speech import encode_speech
from l2asr._runtime.features.speech_span import speech_span
from l2asr._runtime.pretrained.adapters import ADAPTERS_NAME, AdapterFile
from l2asr._runtime.pretrained.encoder import Encoder
from l2asr._runtime.pretrained.encoder_kinds import (
    EncoderSpec,
    FilterBankSpec,
    MoonshineSpec,
    OnnxFileSpec,
    restored_encoder,
)
from l2asr._runtime.pretrained.files import checksum

MARGIN_SECONDS = 0.4  # kept on each side of the speech
_COPY_MARGIN_SECONDS = 0.1, 0.5
_NOISES_A_SPEAKER = 0.3
_TIMING_NAME = "timing.json"


class Timing(NamedTuple):
    """Where an utterance's frames lie in its recording."""

    start: float  # seconds, to the start of the first frame
    speed: float


def chosen_encoder(step: Step, english: bool) -> EncoderSpec:
    settings = step.settings
    if path := settings.path("neural.encoder_file"):
        if not path.is_file():
            raise file_error(path, None, "the encoder's file is missing", "Check neural.encoder_file")
        refuse_lfs_pointer(path)
        return OnnxFileSpec(
            sample_rate=settings["neural.encoder_sample_rate"], path=str(step.also_read(path)), sha256=checksum(path)
        )
    if settings["neural.encoder"] == "none" or (settings["neural.encoder"] == "auto" and not english):
        return FilterBankSpec(sample_rate=settings["features.sample_rate"])
    return MoonshineSpec(inner_layers=tuple(sorted(set(settings["neural.inner_layers"]))))


def tuned_encoder(step: Step, adapters: Path) -> EncoderSpec:
    """`adapters` is the output of steps/train_adapters.py."""
    if not isinstance(spec := chosen_encoder(step, english=True), MoonshineSpec):
        raise UserError("adapters belong to Moonshine's encoder. Set neural.encoder=moonshine, and no encoder_file.")
    if not (path := adapters.absolute() / ADAPTERS_NAME).is_file():
        raise file_error(adapters, None, "this holds no adapters", "Give the output of steps/train_adapters.py")
    return spec.tuned_by(AdapterFile.at(path))


def _encode_copy(encoder: Encoder, samples: Array, rng: np.random.Generator) -> tuple[Array, Timing]:
    rate = encoder.sample_rate
    span = speech_span(samples, rate, rng.uniform(*_COPY_MARGIN_SECONDS))
    samples, speed = distorted(samples[span], rate, rng)
    return encoder.frames(samples), Timing(span.start / rate + encoder.delay_seconds * speed, speed)


def _encode_speaker(
    encoder: Encoder, copy: int, speaker: CorpusSpeaker
) -> Iterator[tuple[str, str, Array, Timing | None]]:
    """Each utterance's id, transcript, frames and timing."""
    rng = np.random.default_rng([copy, zlib.crc32(speaker.name.encode())])
    for (utterance, recording), text in zip(speaker.sources.items(), speaker.transcripts, strict=True):
        assert isinstance(recording, Recording)
        working_on(utterance)
        samples = recording.samples(encoder.sample_rate)
        if copy and len(samples):
            yield utterance, text, *_encode_copy(encoder, samples, rng)
        else:
            frames, start = encode_speech(encoder, samples, MARGIN_SECONDS)
            yield utterance, text, frames, Timing(start, 1.0)
    if copy and rng.random() < _NOISES_A_SPEAKER:  # so that the network learns to hear no words in noise
        yield f"{speaker.name}-(noise)", "", encoder.frames(noise_alone(encoder.sample_rate, rng)), None


def _encode_shard(
    spec: EncoderSpec, copy: int, directory: Path, task: tuple[int, list[CorpusSpeaker]]
) -> tuple[Shard, dict[str, Timing]]:
    (number, speakers), encoder, timings = task, spec.load(), {}
    shard = Shard(number, ark_path(directory, number), encoder.dim, [], [], [], [], encoder.frame_seconds)
    with shard.ark.open("wb") as stream:
        for speaker in speakers:
            for utterance, text, frames, timing in _encode_speaker(encoder, copy, speaker):
                write_frames(stream, utterance, frames)
                shard.utterances.append(utterance)
                shard.speakers.append(speaker.name)
                shard.transcripts.append(text)
                shard.lengths.append(len(frames))
                if timing:
                    timings[utterance] = timing
    return shard, timings


def encode_data(step: Step, data: Path, spec: EncoderSpec, copy: int) -> None:
    """Copy 0 is the speech as it is. Each other number distorts it in its own way, for training."""
    speakers = {speaker.name: speaker for speaker in read_speakers(data)}
    if not all(speaker.has_audio for speaker in speakers.values()):
        raise file_error(data, None, "the data directory has features, but no audio", "Give one with a wav.scp")
    spec.check()
    groups = group_speakers({name: speaker.seconds for name, speaker in speakers.items()})
    tasks = [(number, [speakers[name] for name in group]) for number, group in enumerate(groups, 1)]
    results = list(step.map(partial(_encode_shard, spec, copy, step.dir.resolve()), tasks, "encoding"))
    write_index(step, [shard for shard, _ in results])
    timings = {utterance: timing for _, shard_timings in results for utterance, timing in shard_timings.items()}
    write_encoder(step, spec, timings)


def write_encoder(step: Step, spec: EncoderSpec, timings: Mapping[str, Timing]) -> None:
    """Says what made a feature directory. Adapters are copied into it, since its decoder needs them too."""
    if adapters := spec.adapters:
        shutil.copyfile(adapters.path, step.dir / ADAPTERS_NAME)
        spec = spec.with_file(Path(ADAPTERS_NAME))
    write_json(step.dir / _TIMING_NAME, "frame timing", {"encoder": spec.stored(), "utterances": timings})
    step.adds(Role.ENCODER, encoder=spec.stored(), margin_seconds=MARGIN_SECONDS)
    step.pretrained.update(spec.pretrained)


def read_timings(directory: Path) -> dict[str, Timing]:
    return {
        name: Timing(*fields)
        for name, fields in read_json(directory / _TIMING_NAME, "frame timing")["utterances"].items()
    }


def check_one_encoder(feats: Sequence[Path], others: Sequence[Path]) -> EncoderSpec:
    encoders = {encoder_of(path) for path in (*feats, *others)}
    if not feats or len(encoders) > 1 or (encoder := encoders.pop()) is None:
        raise UserError("the network needs one encoder's frames. Give --feats once or more, from steps/encode.py.")
    return encoder


def encoder_of(directory: Path) -> EncoderSpec | None:
    """None for features that no encoder made."""
    path = directory / _TIMING_NAME
    if not path.is_file():
        return None
    return restored_encoder(read_json(path, "frame timing")["encoder"], path).inside(directory.absolute())
