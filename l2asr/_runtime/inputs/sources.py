"""The recordings that a user names, and who speaks in each."""

import itertools
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import UserError, file_error
from l2asr._formats.audio import MAX_UTTERANCE_SECONDS, Sound, UnusableAudio, read_sound
from l2asr._formats.tables import read_table
from l2asr._problems import Problems
from l2asr._runtime.inputs.commands import with_commands_run
from l2asr._runtime.inputs.files import is_recording, list_files
from l2asr._runtime.inputs.kaldi_dir import FAULTS_TABLE, is_kaldi_dir, read_kaldi_recordings
from l2asr._runtime.inputs.utterance import InputOptions, Utterance, safe_id

SPEAKER_RULES = ("auto", "file", "one")
USUAL_OPTIONS = InputOptions()
_WINDOW_SECONDS = MAX_UTTERANCE_SECONDS // 2


@dataclass(frozen=True)
class Source:
    id: str
    speaker: str
    audio: Path | Sound
    start: float = 0.0
    end: float | None = None
    fault: str = ""  # what a run's check of the data found; the table counts such a recording as empty
    channel: int | None = None
    in_recording: tuple[str, str] | None = None  # for a segment, its recording and channel, as a CTM names them

    def read(self, rate: int) -> Sound:
        """At that rate. It warns of a recording whose own is lower, since that lacks sounds which the model needs."""
        if isinstance(self.audio, Sound):
            return self._converted(self.audio, rate)
        if self.fault:
            raise UnusableAudio(self.audio, self.fault)
        try:
            sound = read_sound(self.audio, self.start, self.end, self.channel)
        except UnusableAudio:
            raise
        except UserError:  # it is too long to be read at once
            return Sound(np.concatenate(list(self._windows(self.audio, rate))), rate, False)
        return self._converted(sound, rate)

    def _converted(self, sound: Sound, rate: int) -> Sound:
        if sound.rate < rate:
            place = self.audio if isinstance(self.audio, Path) else "the samples"
            advice = f"Expect more errors, or record at {rate} Hz or more"
            warnings.warn(
                f"{place}: the sample rate is {sound.rate} Hz, below the model's {rate}. {advice}.", stacklevel=1
            )
        return Sound(sound.at(rate), rate, sound.cut_short)

    def _windows(self, path: Path, rate: int) -> Iterator[Array]:
        for start in itertools.count(self.start, _WINDOW_SECONDS):
            sound = read_sound(path, start, min(start + _WINDOW_SECONDS, self.end or np.inf), self.channel)
            yield self._converted(sound, rate).samples
            if len(sound.samples) < _WINDOW_SECONDS * sound.rate - 1 or start + _WINDOW_SECONDS >= (self.end or np.inf):
                return


def single_source(audio: str | os.PathLike[str] | Array, sample_rate: int | None) -> Source:
    if isinstance(audio, str | os.PathLike):
        path = Path(audio)
        if path.is_dir():
            raise file_error(path, None, "this is a folder", "Give one recording")
        return Source(safe_id(path.stem), safe_id(path.absolute().parent.name), path)
    samples = np.asarray(audio)
    if not sample_rate or not 4000 <= sample_rate <= 384_000:
        raise UserError("an array of samples needs its rate. Give sample_rate, from 4000 to 384000.")
    if samples.ndim == 2 and 1 <= samples.shape[1] <= 8 and (samples.dtype.kind == "f" or samples.dtype == np.int16):
        samples = samples.mean(axis=1).astype(samples.dtype)
    if samples.ndim != 1 or not (samples.dtype == np.int16 or samples.dtype.kind == "f" and np.isfinite(samples).all()):
        raise UserError("these are not samples. Give int16, or finite floats from -1 to 1, with a column a channel.")
    scale = 32768 if samples.dtype.kind == "f" and np.abs(samples).max(initial=0) <= 100 else 1
    return Source("audio", "speaker", Sound(samples.astype(np.float32) * np.float32(scale), sample_rate, False))


def find_sources(paths: Iterable[Path], speakers: str, options: InputOptions = USUAL_OPTIONS) -> list[Source]:
    """In the order given, and in sorted order within a folder. Ids are distinct, and so are speakers' names."""
    if speakers not in SPEAKER_RULES:
        raise UserError(f"speakers is {speakers!r}. Give one of {', '.join(SPEAKER_RULES)}.")
    found: list[Source | Path] = []
    for path in dict.fromkeys(paths):
        if not path.exists():
            raise file_error(path, None, "there is no such file or folder", "Check the path")
        if not path.is_dir():
            found.append(path)
        elif is_kaldi_dir(path):
            found += _from_data_dir(path, options)
        elif files := [file for file in list_files(path) if is_recording(file)]:
            found += files
        else:
            raise file_error(
                path, None, "the folder holds no recording", "Give one with audio files, such as WAV, M4A or MP3"
            )
    sources = _named([Path(os.path.abspath(item)) if isinstance(item, Path) else item for item in found])  # noqa: PTH100
    if speakers == "auto":
        return sources
    return [replace(source, speaker=source.id if speakers == "file" else "speaker") for source in sources]


def _named(found: list[Source | Path]) -> list[Source]:
    files = list(dict.fromkeys(item for item in found if isinstance(item, Path)))
    ids = _short_names({file: (*file.parent.parts, file.stem) for file in files})
    folders = _short_names({file.parent: file.parent.parts for file in files})
    sources = [
        item if isinstance(item, Source) else Source(ids[item], folders[item.parent], item)
        for item in dict.fromkeys(found)
    ]
    for name, count in Counter(source.id for source in sources).items():
        if count > 1:
            raise UserError(f"{count} utterances have the id {name}. Give their folders in separate commands.")
    return sources


def _short_names(parts: dict[Path, tuple[str, ...]]) -> dict[Path, str]:
    """The last part of each path, or as many parts as tell them apart, or else a number."""
    options = [
        {path: safe_id("-".join(path_parts[-depth:])) for path, path_parts in parts.items()}
        for depth in range(1, max(map(len, parts.values()), default=1) + 1)
    ]
    names, taken = max(options, key=lambda names: len(set(names.values()))), set()
    for path, name in names.items():
        numbered = itertools.chain([name], (f"{name}_{number}" for number in itertools.count(2)))
        names[path] = next(choice for choice in numbered if choice not in taken)
        taken.add(names[path])
    return names


def _from_data_dir(folder: Path, options: InputOptions) -> list[Source]:
    problems = Problems()
    utterances = read_kaldi_recordings(folder, options, problems)
    if any(utterance.features for utterance in utterances):
        raise file_error(folder, None, "the data directory has features, but no audio", "Check its wav.scp")
    if problems.errors:
        raise UserError(problems.errors[0])
    faults, files = (
        read_table(folder / name, options.encoding) if (folder / name).is_file() else {}
        for name in (FAULTS_TABLE, "reco2file_and_channel")
    )
    sources = []
    for utterance in with_commands_run(utterances):
        source, recording = (
            source_of(utterance, faults.get(utterance.id, "")),
            utterance.segment.recording if utterance.segment else utterance.id,
        )
        name, *channel = files.get(recording, recording).split()[:2] or [recording]
        default_channel = "1" if utterance.channel is None else chr(ord("A") + utterance.channel)
        sources.append(
            replace(source, in_recording=(name, channel[0] if channel else default_channel))
            if utterance.segment or files
            else source
        )
    return sources


def source_of(utterance: Utterance, fault: str = "") -> Source:
    start, end = utterance.segment[1:] if utterance.segment else (0.0, None)
    return Source(utterance.id, utterance.speaker, Path(utterance.audio), start, end, fault, utterance.channel)


def by_speaker(sources: Iterable[Source]) -> list[list[Source]]:
    """Each speaker's recordings in the order of their ids, as a run takes them."""
    groups: dict[str, list[Source]] = {}
    for source in sources:
        groups.setdefault(source.speaker, []).append(source)
    return [sorted(group, key=lambda source: source.id) for group in groups.values()]
