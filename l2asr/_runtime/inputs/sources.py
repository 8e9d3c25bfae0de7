"""The recordings that a user names, and who speaks in each."""

import io
import itertools
import math
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, cast

import numpy as np
import soxr

from l2asr._arrays import Array
from l2asr._errors import UserError, file_error
from l2asr._formats.audio import (
    MAX_UTTERANCE_SECONDS,
    AudioBytes,
    Sound,
    TooLong,
    UnusableAudio,
    mono,
    rough_seconds,
    sound_blocks,
)
from l2asr._formats.sheet import Columns, NoHeader
from l2asr._formats.tables import read_table
from l2asr._problems import Problems
from l2asr._runtime.inputs.commands import with_commands_run
from l2asr._runtime.inputs.files import FileFinder, is_recording, list_files
from l2asr._runtime.inputs.kaldi_dir import FAULTS_TABLE, is_kaldi_dir, read_kaldi_recordings
from l2asr._runtime.inputs.kept.folder import kept_folder, read_kept_to_hear
from l2asr._runtime.inputs.learner_sheet import RECORDING_COLUMNS, SHEET_SUFFIXES, find_sheet, recording_of, speaker_of
from l2asr._runtime.inputs.utterance import InputOptions, Utterance, id_with_speaker, safe_id

SPEAKER_RULES = ("auto", "file", "one")
USUAL_OPTIONS = InputOptions()
_BLOCK_SAMPLES = 1 << 22
_BATCH_SECONDS = 1800
_COLUMNS_WITHOUT_TEXT = Columns(RECORDING_COLUMNS.names, required=("audio", "speaker"))

Audio = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | Array


@dataclass(frozen=True)
class Source:
    id: str
    speaker: str
    audio: Path | AudioBytes | Sound
    start: float = 0.0
    end: float | None = None
    fault: str = ""  # what a run's check of the data found; the table counts such a recording as empty
    channel: int | None = None
    in_recording: tuple[str, str] | None = None  # for a segment, its recording and channel, as a CTM names them

    def read(self, rate: int, most_seconds: float = MAX_UTTERANCE_SECONDS) -> Sound:
        """At that rate. Raises TooLong, with little or no work done."""
        blocks = list(self.blocks(rate, most_seconds))
        return blocks[-1]._replace(samples=np.concatenate([block.samples for block in blocks]))

    def blocks(self, rate: int, most_seconds: float = math.inf) -> Iterator[Sound]:
        """The same, a block at a time. The last tells whether the recording is cut short.

        It warns of a recording whose own rate is lower, since that lacks sounds which the model needs.
        """
        resampler = None
        for block in self._blocks_as_recorded(most_seconds):
            if block.rate != rate and not resampler:
                resampler = soxr.ResampleStream(block.rate, rate, 1)
            yield Sound(resampler.resample_chunk(block.samples), rate, block.cut_short) if resampler else block
        if resampler:
            yield Sound(resampler.resample_chunk(block.samples[:0], last=True), rate, block.cut_short)
        if block.rate < rate:
            advice = f"Expect more errors, or record at {rate} Hz or more"
            warnings.warn(
                f"{self.place}: the sample rate is {block.rate} Hz, below the model's {rate}. {advice}.", stacklevel=1
            )

    @property
    def place(self) -> str:
        """For messages."""
        return "the samples" if isinstance(self.audio, Sound) else str(self.audio)

    @property
    def rough_seconds(self) -> float:
        if isinstance(self.audio, Sound):
            return len(self.audio.samples) / self.audio.rate
        if self.end is not None:
            return self.end - self.start
        return max(rough_seconds(self.audio) - self.start, 0.0) if isinstance(self.audio, Path) else 0.0

    def _blocks_as_recorded(self, most_seconds: float) -> Iterator[Sound]:
        if isinstance(sound := self.audio, Sound):
            if self.rough_seconds > most_seconds:
                raise TooLong(self.place, self.rough_seconds, most_seconds)
            for at in range(0, max(len(sound.samples), 1), _BLOCK_SAMPLES):
                yield sound._replace(samples=sound.samples[at : at + _BLOCK_SAMPLES].astype(np.float32, copy=False))
            return
        with sound.as_file() if isinstance(sound, AudioBytes) else nullcontext(sound) as path:
            if self.fault:
                raise UnusableAudio(path, self.fault)
            yield from sound_blocks(path, self.start, self.end, self.channel, most_seconds)


def _rest_of(file: IO[bytes], name: str) -> bytes:
    """It never seeks, so a pipe or a download will do."""
    if getattr(file, "closed", False):
        raise file_error(name, None, "it is closed", "Give it while it is open, or give its path or its bytes")
    in_text_mode = file_error(name, None, "it is open for text", 'Open it with the mode "rb"')
    if isinstance(file, io.TextIOBase):
        raise in_text_mode
    try:
        content = file.read()
    except UnicodeDecodeError:  # a wrapper of a text file, such as tempfile's
        raise in_text_mode from None
    except io.UnsupportedOperation:
        raise file_error(name, None, "it is not open for reading", 'Open it with the mode "rb"') from None
    except (OSError, ValueError) as error:
        raise file_error(name, None, f"it cannot be read ({error})", "Open it again, or give its bytes") from None
    if isinstance(content, str):
        raise in_text_mode
    if not isinstance(content, bytes | bytearray | memoryview):
        raise file_error(name, None, "its read() gives no bytes at once", "Read it yourself, and give the bytes")
    if not content:
        raise UnusableAudio(name, "empty", "If the file was just written or read, rewind it with seek(0)")
    return bytes(content)


def _source_of_open_file(file: IO[bytes]) -> Source:
    name = getattr(file, "name", None)  # it may be a descriptor, or such as <stdin>
    if not isinstance(name, str) or not name or name.startswith("<"):
        return Source("audio", "speaker", AudioBytes(_rest_of(file, "the open file"), "the open file"))
    return replace(_source_of_path(Path(name)), audio=AudioBytes(_rest_of(file, name), name))


def _source_of_path(path: Path) -> Source:
    return Source(safe_id(path.stem), safe_id(path.absolute().parent.name), path)


def single_source(audio: Audio, sample_rate: int | None) -> Source:
    if isinstance(audio, str | os.PathLike):
        path = Path(audio)
        if path.is_dir():
            raise file_error(path, None, "this is a folder", "Give one recording")
        return _source_of_path(path)
    # A view of wider items is one of samples.
    if isinstance(audio, bytes | bytearray) or isinstance(audio, memoryview) and audio.itemsize == 1:
        return Source("audio", "speaker", AudioBytes(bytes(audio), "the bytes"))
    if hasattr(audio, "read"):
        return _source_of_open_file(cast(IO[bytes], audio))
    samples = np.asarray(audio)
    if not sample_rate or not 4000 <= sample_rate <= 384_000:
        raise UserError("an array of samples needs its rate. Give sample_rate, from 4000 to 384000.")
    channels = samples[:, None] if samples.ndim == 1 else samples
    is_sound = channels.dtype == np.int16 or (channels.dtype.kind == "f" and np.isfinite(channels).all())
    if channels.ndim != 2 or not 1 <= channels.shape[1] <= 8 or not is_sound:
        raise UserError("these are not samples. Give int16, or finite floats from -1 to 1, with a column a channel.")
    floats = channels / np.float32(32768) if channels.dtype == np.int16 else channels.astype(np.float32, copy=False)
    return Source("audio", "speaker", Sound(mono(floats), sample_rate, False))


def find_sources(paths: Iterable[Path], speakers: str, options: InputOptions = USUAL_OPTIONS) -> list[Source]:
    """In the order given, and in sorted order within a folder. Ids are distinct, and so are speakers' names."""
    if speakers not in SPEAKER_RULES:
        raise UserError(f"speakers is {speakers!r}. Give one of {', '.join(SPEAKER_RULES)}.")
    found: list[Source | Path] = []
    for path in dict.fromkeys(paths):
        if not path.exists():
            raise file_error(path, None, "there is no such file or folder", "Check the path")
        if folder := kept_folder(path):
            kept = _from_kept_folder(folder, options)
            named = _named([cast(Path, source.audio) for source in kept])  # as in any folder, an id is the file's name
            found += [replace(source, id=by_file.id) for source, by_file in zip(kept, named, strict=True)]
        elif not path.is_dir():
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


def find_sources_without_texts(place: Path, options: InputOptions = USUAL_OPTIONS) -> list[Source]:
    """From a recording, a folder, a data directory, or a sheet, which needs no column of texts here."""
    if folder := kept_folder(place):
        return _from_kept_folder(folder, options)
    if place.is_file() and place.suffix.lower() in (*SHEET_SUFFIXES, ".txt"):
        return _from_sheet(place, options)
    if place.is_dir() and not is_kaldi_dir(place):
        with suppress(NoHeader):  # a sheet in the folder knows the speakers better than the subfolders do
            return _from_sheet(place, options)
    return find_sources([place], "auto", options)


def _from_kept_folder(folder: Path, options: InputOptions) -> list[Source]:
    utterances = read_kept_to_hear(folder, options, problems := Problems(), needs_text=False)
    for warning in dict.fromkeys(problems.warnings):
        warnings.warn(warning, stacklevel=1)
    return [source_of(utterance) for utterance in utterances]


def _from_sheet(place: Path, options: InputOptions) -> list[Source]:
    problems = Problems()
    sheet, rows = find_sheet(place.absolute(), _COLUMNS_WITHOUT_TEXT, options.encoding, problems)
    finder, speakers = FileFinder(sheet.parent), dict[Path, str]()
    for line, row in rows:
        if not row["audio"]:
            warnings.warn(f"{sheet}:{line}: the row has no audio. It is left out.", stacklevel=1)
        elif not (speaker := speaker_of(row)):
            problems.error(sheet, line, "the speaker is empty", "Fill it in on every row, and merge no cells")
        elif speakers.setdefault(recording_of(sheet, line, row, finder, problems), speaker) != speaker:
            problems.error(sheet, line, f"{row['audio']} has another speaker above", "Give each recording one row")
    if problems.errors or not speakers:
        raise UserError("\nerror: ".join(problems.errors) or f"{sheet}: no row names a recording. Fill in `audio`.")
    ids = {path: id_with_speaker(speaker, path.stem) for path, speaker in speakers.items()}
    counts = Counter(ids.values())
    sources = [
        Source(name if counts[name] == 1 else f"{name}-{path.parent.name}", speakers[path], path)
        for path, name in ids.items()
    ]
    return sorted(sources, key=lambda source: source.id)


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


def in_batches(sources: Sequence[Source]) -> list[list[Source]]:
    """One speaker's recordings that are heard together: half an hour's, so that memory and waiting have a bound."""
    batches: list[list[Source]] = [[]]
    seconds = 0.0
    for source in sources:
        if seconds >= _BATCH_SECONDS:
            batches.append([])
            seconds = 0.0
        batches[-1].append(source)
        seconds += source.rough_seconds
    if len(batches) > 1 and seconds < _BATCH_SECONDS / 4:  # a few would tell too little of the speaker
        batches[-2:] = [batches[-2] + batches[-1]]
    return batches
