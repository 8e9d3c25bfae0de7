"""The one reader of audio files. Samples are mono float32 on the 16-bit scale, as Kaldi has them."""

import functools
import math
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr

from l2asr._errors import UserError
from l2asr._formats.audio_headers import UNKNOWN_FRAMES, inspect, wav_at
from l2asr._formats.containers import ONLY_FFMPEG_READS, container_of
from l2asr._formats.joined_audio import joined_parts
from l2asr._formats.lfs import LFS_POINTER, LFS_REMEDY, holds_lfs_pointer

MAX_UTTERANCE_SECONDS = 600
_RATES = range(4_000, 384_001)
_BLOCK_VALUES = 1 << 22  # frames times channels
_COPIED_BYTES = 1 << 24
_PADDING_SECONDS = 0.4
_USUAL_BYTES_A_SECOND = 8000  # of compressed speech
_WITHOUT_FFMPEG = "Give a WAV, FLAC, Ogg or MP3 file, or add FFmpeg with `pip install 'av>=18.1.1,<18.2'`"

_CHECK_IT = "Check it, or replace it with a WAV file"
_WHOLE_FILE = "Give all the bytes of an audio file, such as WAV or MP3; bare samples go in a NumPy array"


class UnusableAudio(UserError):
    """One recording cannot be read, which need not stop work on the others."""

    def __init__(self, path: Path | str, fault: str, remedy: str = _CHECK_IT) -> None:
        super().__init__(path, fault, remedy)
        self.path, self.fault, self.remedy = path, fault, LFS_REMEDY if fault == LFS_POINTER else remedy

    def __str__(self) -> str:
        return f"{self.path}: the recording is {self.fault}. {self.remedy}."


class TooLong(UserError):
    """More than may be read at once. It lasts for at least `seconds`."""

    def __init__(self, path: Path | str, seconds: float, limit: float) -> None:
        super().__init__(path, seconds, limit)
        self.path, self.seconds, self.limit = path, seconds, limit

    def __str__(self) -> str:
        remedy = "Divide it with a segments file, or give a transcript with times"
        return f"{self.path}: an utterance is longer than the limit of {self.limit:g} seconds. {remedy}."


@dataclass(frozen=True)
class AudioBytes:
    """The contents of an audio file."""

    content: bytes = field(repr=False)
    name: str  # for messages

    def __str__(self) -> str:
        return self.name

    @contextmanager
    def as_file(self) -> Iterator[Path]:
        """A temporary copy, so that the same readers and repairs serve bytes and paths. Errors do not name it."""
        with tempfile.TemporaryDirectory(prefix="l2asr-", ignore_cleanup_errors=True) as folder:
            path = Path(folder, "audio")
            path.write_bytes(self.content)
            try:
                yield path
            except UnusableAudio as error:
                remedy = _WHOLE_FILE if error.remedy == _CHECK_IT else error.remedy
                raise UnusableAudio(self.name, error.fault, remedy) from None


class Sound(NamedTuple):
    samples: np.ndarray
    rate: int
    cut_short: bool  # the file ends before its header, or the segment asked for, says it should

    def at(self, rate: int) -> np.ndarray:
        if rate == self.rate or not len(self.samples):
            return self.samples
        return soxr.resample(self.samples, self.rate, rate)


class _Block(NamedTuple):
    channels: np.ndarray  # frames by channels
    rate: int
    missing_seconds: float = 0.0  # only the last block tells this and the next
    cut_short: bool = False


class _Decoder(NamedTuple):
    rate: int
    width: int
    stated_frames: int  # 0 if the file does not say
    read: Callable[[int], np.ndarray]  # the next frames. Fewer come at the end.
    padding_seconds: float = 0.0  # a stated length may count the encoder's own
    cut_short: bool = False


class _Stream(soundfile.SoundFile):
    """soundfile seeks after each read, which fails in a FLAC file that does not state its length."""

    def seekable(self) -> bool:
        return self.frames < UNKNOWN_FRAMES and super().seekable()


def read_audio(path: Path, rate: int) -> np.ndarray:
    return read_sound(path).at(rate)


def archive_entry(path: Path) -> tuple[Path, int | None]:
    """The file, and the offset that a wav.scp gives into one of Kaldi's archives of recordings, as in x.ark:123."""
    name, _, offset = path.name.rpartition(":")
    is_entry = name and offset.isdecimal() and not os.path.isfile(path)  # noqa: PTH113
    return (path.with_name(name), int(offset)) if is_entry else (path, None)


def read_sound(
    path: Path,
    start: float = 0.0,
    end: float | None = None,
    channel: int | None = None,
    most_seconds: float = MAX_UTTERANCE_SECONDS,
) -> Sound:
    """At the file's own rate: one channel, from 0, or all mixed. The format is told from the contents."""
    blocks = list(sound_blocks(path, start, end, channel, most_seconds))
    return blocks[-1]._replace(samples=np.concatenate([block.samples for block in blocks]))


def sound_blocks(
    path: Path, start: float = 0.0, end: float | None = None, channel: int | None = None, most_seconds: float = math.inf
) -> Iterator[Sound]:
    """The same in blocks, of which there is at least one. The last tells whether the recording is cut short.

    It raises TooLong as soon as that is known, which for most formats is before anything is decoded.
    """
    file, offset = archive_entry(path)
    if not file.is_file():
        raise UnusableAudio(path, "missing")
    if file.stat().st_size == 0:
        raise UnusableAudio(path, "empty")
    if holds_lfs_pointer(file):
        raise UnusableAudio(path, LFS_POINTER)
    # Kaldi, too, lets a segment overshoot by half a second; an MP3's stated length is not exact.
    tolerance, frames = 0.1 if end is None else 0.5, 0
    try:
        for channels, rate, missing_seconds, cut_short in _blocks_of_any(file, offset, start, end, most_seconds):
            _check_length(path, frames := frames + len(channels), rate, most_seconds)
            if not np.isfinite(channels).all():
                raise UnusableAudio(path, "damaged (some samples are not numbers)")
            if channel is not None and channel >= channels.shape[1]:
                raise UnusableAudio(path, f"without a channel {channel} (they count from 0)")
            samples = mono(channels if channel is None else channels[:, channel : channel + 1])
            yield Sound(samples, rate, missing_seconds > tolerance or (cut_short and end is None))
    except PermissionError:
        raise UnusableAudio(path, "unreadable (permission denied)") from None


def rough_seconds(path: Path) -> float:
    """From the header or the file's size, for dividing work and showing progress."""
    file, offset = archive_entry(path)
    with suppress(OSError, UnusableAudio):
        if not file.is_file():
            return 0.0
        if offset is None and container_of(file) in (*ONLY_FFMPEG_READS, "mp3"):
            return file.stat().st_size / _USUAL_BYTES_A_SECOND
        with _opened(file, None, offset, 0.0, False) as decoder:
            return decoder.stated_frames / decoder.rate or file.stat().st_size / _USUAL_BYTES_A_SECOND
    return 0.0


def _check_length(path: Path, frames: float, rate: int, most_seconds: float) -> None:
    if frames > most_seconds * rate:
        raise TooLong(path, frames / rate, most_seconds)


def _blocks_of_any(
    path: Path, offset: int | None, start: float, end: float | None, most_seconds: float
) -> Iterator[_Block]:
    container = container_of(path) if offset is None else None
    if path.stat().st_size > _COPIED_BYTES and end is None:  # looking through it for joins would delay a refusal
        with suppress(UnusableAudio), _opened(path, container, offset, 0.0, False) as decoder:
            _check_length(path, decoder.stated_frames - round(start * decoder.rate), decoder.rate, most_seconds)
    if len(parts := joined_parts(path, container)) > 1:
        return _blocks_of_joined(path, parts, start, end, most_seconds)
    return _blocks_of_one(path, container, offset, start, end, most_seconds)


@contextmanager
def _copy_of(path: Path, part: range) -> Iterator[Path]:
    with AudioBytes(b"", str(path)).as_file() as copy:
        with path.open("rb") as stream, copy.open("wb") as target:
            stream.seek(part.start)
            target.writelines(stream.read(min(part.stop - at, _COPIED_BYTES)) for at in part[::_COPIED_BYTES])
        yield copy


def _blocks_of_part(path: Path, part: range, start: float, end: float | None, most_seconds: float) -> Iterator[_Block]:
    with _copy_of(path, part) as copy:
        try:
            yield from _blocks_of_one(copy, container_of(copy), None, start, end, most_seconds)
        except TooLong as error:
            raise TooLong(path, error.seconds, error.limit) from None


@functools.lru_cache(maxsize=1 << 16)
def _part_seconds(path: Path, part: range, _changed_ns: int) -> float:
    """Headers of streamed parts state no length, so it is decoded."""
    seconds = 0.0
    with suppress(UnusableAudio):
        for block in _blocks_of_part(path, part, 0.0, None, math.inf):
            seconds += len(block.channels) / block.rate
    return seconds


def _rate_and_width(path: Path, parts: list[range]) -> tuple[int, int]:
    for part in parts:
        with suppress(UnusableAudio), _copy_of(path, part) as copy:  # noqa: SIM117
            with _opened(copy, container_of(copy), None, 0.0, False) as decoder:
                return decoder.rate, decoder.width
    raise UnusableAudio(path, "cut short or damaged")


def _blocks_of_joined(
    path: Path, parts: list[range], start: float, end: float | None, most_seconds: float
) -> Iterator[_Block]:
    """At the first part's rate, and with its channels. A part that cannot be read makes the whole cut short."""
    (rate, width), elapsed, cut_short = _rate_and_width(path, parts), 0.0, False
    for part in parts:
        if end is not None and elapsed >= end:
            break
        if elapsed < start and (after := elapsed + _part_seconds(path, part, path.stat().st_mtime_ns)) <= start:
            elapsed = after
            continue
        span = max(start - elapsed, 0.0), None if end is None else end - elapsed
        elapsed = max(elapsed, start)
        try:
            for channels, its_rate, _, is_short in _blocks_of_part(path, part, *span, most_seconds):
                elapsed, cut_short = elapsed + len(channels) / its_rate, cut_short or is_short
                if channels.shape[1] != width:
                    channels = np.repeat(mono(channels)[:, None] / 32768, width, axis=1)
                yield _Block(channels if its_rate == rate else soxr.resample(channels, its_rate, rate), rate)
        except UnusableAudio:
            cut_short = True
    yield _Block(np.zeros((0, width), np.float32), rate, 0 if end is None else end - max(elapsed, start), cut_short)


def _blocks_of_one(
    path: Path, container: str | None, offset: int | None, start: float, end: float | None, most_seconds: float
) -> Iterator[_Block]:
    with _opened(path, container, offset, start, is_segment=end is not None) as decoder:
        rate, count = decoder.rate, 0
        expected = max((decoder.stated_frames if end is None else round(end * rate)) - round(start * rate), 0)
        _check_length(path, expected, rate, most_seconds)
        wanted = most_seconds * rate + 1 if end is None else expected
        while count < wanted and len(
            channels := decoder.read(int(min(wanted - count, _BLOCK_VALUES // decoder.width)))
        ):
            count += len(channels)
            yield _Block(channels, rate)
    missing_seconds = (expected - count) / rate - decoder.padding_seconds * (end is None)
    yield _Block(np.zeros((0, decoder.width), np.float32), rate, missing_seconds, decoder.cut_short)


@contextmanager
def _opened(
    path: Path, container: str | None, offset: int | None, start: float, is_segment: bool
) -> Iterator[_Decoder]:
    with ExitStack() as stack:
        decoder, unreadable = None, None
        if container not in ONLY_FFMPEG_READS:
            try:
                decoder = stack.enter_context(_with_libsndfile(path, offset, start))
            except soundfile.LibsndfileError as error:
                unreadable = UnusableAudio(path, f"unreadable ({error.error_string.rstrip('. ')})")
        if unreadable and not container:
            raise unreadable
        yield decoder or stack.enter_context(_with_ffmpeg(path, str(container), start, is_segment, unreadable))


@contextmanager
def _with_ffmpeg(
    path: Path, container: str, start: float, is_segment: bool, unreadable: UnusableAudio | None
) -> Iterator[_Decoder]:
    """`unreadable` is what libsndfile said, if it has tried."""
    try:
        from l2asr._formats import ffmpeg_audio  # FFmpeg is large, and most corpora do without it
    except ModuleNotFoundError:  # in the small installation
        fault = unreadable.fault if unreadable else "in a format that only FFmpeg reads"
        raise UnusableAudio(path, fault, _WITHOUT_FFMPEG) from None
    try:
        decoding = ffmpeg_audio.decoding_from(path, container, start)
        rate = _checked_rate(path, decoding.rate)
        position = round(start * rate)

        def read(count: int) -> np.ndarray:
            nonlocal position
            position += len(channels := decoding.read(position, count))
            return channels

        yield _Decoder(rate, decoding.channels, round(decoding.stated_seconds * rate), read, _PADDING_SECONDS)
    except ffmpeg_audio.Undecodable as error:
        raise unreadable or UnusableAudio(path, str(error)) from None
    if is_segment:
        ffmpeg_audio.keep_for_next_segment(decoding)


@contextmanager
def _with_libsndfile(path: Path, offset: int | None, start: float) -> Iterator[_Decoder]:
    with path.open("rb") as stream:
        mended, cut_short, fault = inspect(stream, path) if offset is None else wav_at(stream, offset)
        if fault:
            raise UnusableAudio(path, fault)
        with _Stream(mended or os.fsencode(path)) as file:
            rate = _checked_rate(path, file.samplerate)
            first, stated = round(start * rate), file.frames * (file.frames < UNKNOWN_FRAMES)

            def read(count: int) -> np.ndarray:
                return file.read(count * (first < file.frames), "float32", always_2d=True)

            try:
                if 0 < first < file.frames:
                    file.seek(first)
                yield _Decoder(rate, file.channels, stated, read, cut_short=cut_short)
            except soundfile.LibsndfileError:
                raise UnusableAudio(path, "cut short or damaged") from None


def _checked_rate(path: Path, rate: int) -> int:
    if rate not in _RATES:
        raise UnusableAudio(path, f"damaged (its header gives a rate of {rate} Hz)")
    return rate


def mono(channels: np.ndarray) -> np.ndarray:
    """From floats, frames by channels."""
    samples = channels[:, 0]
    if channels.shape[1] > 1:
        samples = channels.mean(axis=1)
        energies = np.square(channels).sum(axis=0)
        # A dead channel would halve the mean, and one wired the wrong way round would cancel it.
        if np.square(samples).sum() < 0.3 * energies.max():
            samples = channels[:, energies.argmax()]
    already_scaled = np.abs(samples).max(initial=0) > 100  # some programs store 16-bit values as floats
    return samples * np.float32(1 if already_scaled else 32768)
