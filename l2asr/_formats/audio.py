"""The one reader of audio files. Samples are mono float32 on the 16-bit scale, as Kaldi has them."""

import functools
import io
import os
import re
import struct
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import soundfile
import soxr

from l2asr._errors import UserError, file_error
from l2asr._formats.containers import ONLY_FFMPEG_READS, container_of
from l2asr._formats.joined_audio import joined_parts
from l2asr._formats.lfs import LFS_POINTER, LFS_REMEDY, holds_lfs_pointer
from l2asr._formats.mp3 import with_stated_length

MAX_UTTERANCE_SECONDS = 600
_RATES = range(4_000, 384_001)
_UNKNOWN_WAV_SIZE = 0x7FFF0000  # writers to a pipe put this or more where the size belongs
_UNKNOWN_FRAMES = 1 << 62
_BLOCK_FRAMES = 1 << 20
_PADDING_SECONDS = 0.4
_LEAST_LEFTOVER_BYTES = 64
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


class _Read(NamedTuple):
    channels: np.ndarray  # frames by channels
    rate: int
    missing_seconds: float
    cut_short: bool


class _Stream(soundfile.SoundFile):
    """soundfile seeks after each read, which fails in a FLAC file that does not state its length."""

    def seekable(self) -> bool:
        return self.frames < _UNKNOWN_FRAMES and super().seekable()


def read_audio(path: Path, rate: int) -> np.ndarray:
    return read_sound(path).at(rate)


def archive_entry(path: Path) -> tuple[Path, int | None]:
    """The file, and the offset that a wav.scp gives into one of Kaldi's archives of recordings, as in x.ark:123."""
    name, _, offset = path.name.rpartition(":")
    is_entry = name and offset.isdecimal() and not os.path.isfile(path)  # noqa: PTH113
    return (path.with_name(name), int(offset)) if is_entry else (path, None)


def read_sound(path: Path, start: float = 0.0, end: float | None = None, channel: int | None = None) -> Sound:
    """At the file's own rate: one channel, from 0, or all mixed. The format is told from the contents."""
    file, offset = archive_entry(path)
    if not file.is_file():
        raise UnusableAudio(path, "missing")
    if file.stat().st_size == 0:
        raise UnusableAudio(path, "empty")
    if holds_lfs_pointer(file):
        raise UnusableAudio(path, LFS_POINTER)
    try:
        channels, rate, missing_seconds, cut_short = _read_any(file, offset, start, end)
    except PermissionError:
        raise UnusableAudio(path, "unreadable (permission denied)") from None
    if not np.isfinite(channels).all():
        raise UnusableAudio(path, "damaged (some samples are not numbers)")
    if channel is not None and channel >= channels.shape[1]:
        raise UnusableAudio(path, f"without a channel {channel} (they count from 0)")
    # Kaldi, too, lets a segment overshoot by half a second; an MP3's stated length is not exact.
    tolerance = 0.1 if end is None else 0.5
    samples = mono(channels if channel is None else channels[:, channel : channel + 1])
    return Sound(samples, rate, missing_seconds > tolerance or (cut_short and end is None))


def _read_any(path: Path, offset: int | None, start: float, end: float | None) -> _Read:
    container = container_of(path) if offset is None else None
    if len(parts := joined_parts(path, container)) > 1:
        return _read_joined(path, parts, start, end)
    return _read_one(path, container, offset, start, end)


@contextmanager
def _copy_of(path: Path, part: range) -> Iterator[Path]:
    with path.open("rb") as stream:
        stream.seek(part.start)
        with AudioBytes(stream.read(len(part)), str(path)).as_file() as copy:
            yield copy


@functools.lru_cache(maxsize=1 << 16)
def _part_shape(path: Path, part: range, _changed_ns: int) -> tuple[float, int, int] | None:
    """Its seconds, rate and channels; None if it is unreadable. Headers of streamed parts state no length."""
    seconds, window = 0.0, MAX_UTTERANCE_SECONDS // 2
    with suppress(UnusableAudio), _copy_of(path, part) as copy:
        while True:
            channels, rate, _, _ = _read_one(copy, container_of(copy), None, seconds, seconds + window)
            seconds += len(channels) / rate
            if len(channels) < window * rate:
                return seconds, rate, channels.shape[1]
    return None


def _read_joined(path: Path, parts: list[range], start: float, end: float | None) -> _Read:
    """At the first part's rate, and with its channels. A part that cannot be read makes the whole cut short."""
    changed_ns, elapsed, blocks, cut_short = path.stat().st_mtime_ns, 0.0, [], False
    if not (first := next(filter(None, (_part_shape(path, part, changed_ns) for part in parts)), None)):
        raise UnusableAudio(path, "cut short or damaged")
    _, rate, width = first
    for part in parts:
        if end is not None and elapsed >= end:
            break
        shape = _part_shape(path, part, changed_ns)
        seconds, cut_short = shape[0] if shape else 0.0, cut_short or not shape
        begin, stop = max(start - elapsed, 0.0), seconds if end is None else min(end - elapsed, seconds)
        _check_length(path, round((elapsed + stop - start) * rate), MAX_UTTERANCE_SECONDS * rate)
        if begin < stop:
            with _copy_of(path, part) as copy:
                channels, its_rate, _, is_short = _read_one(copy, container_of(copy), None, begin, stop)
            if channels.shape[1] != width:
                channels = np.repeat(mono(channels)[:, None] / 32768, width, axis=1)
            blocks.append(channels if its_rate == rate else soxr.resample(channels, its_rate, rate))
            cut_short |= is_short
        elapsed += seconds
    channels = np.concatenate([np.zeros((0, width), np.float32), *blocks])
    return _Read(channels, rate, 0 if end is None else end - start - len(channels) / rate, cut_short)


def _read_one(path: Path, container: str | None, offset: int | None, start: float, end: float | None) -> _Read:
    if container not in ONLY_FFMPEG_READS:
        try:
            return _read_with_libsndfile(path, offset, start, end)
        except soundfile.LibsndfileError as error:
            unreadable = UnusableAudio(path, f"unreadable ({error.error_string.rstrip('. ')})")
        if not container:
            raise unreadable
    try:
        from l2asr._formats import ffmpeg_audio  # FFmpeg is large, and most corpora do without it
    except ModuleNotFoundError:  # in the small installation
        fault = "in a format that only FFmpeg reads" if container in ONLY_FFMPEG_READS else unreadable.fault
        raise UnusableAudio(path, fault, _WITHOUT_FFMPEG) from None
    try:
        decoding = ffmpeg_audio.decoding_from(path, str(container), start)
        rate = _checked_rate(path, decoding.rate)
        first, limit = round(start * rate), MAX_UTTERANCE_SECONDS * rate
        wanted = round((decoding.stated_seconds if end is None else end) * rate) - first
        _check_length(path, wanted, limit)
        channels = decoding.read(first, limit + 1 if end is None else wanted)
    except ffmpeg_audio.Undecodable as error:
        raise (UnusableAudio(path, str(error)) if container in ONLY_FFMPEG_READS else unreadable) from None
    _check_length(path, len(channels), limit)
    if end is not None:
        ffmpeg_audio.keep_for_next_segment(decoding)
    # A stated length may count the encoder's own padding.
    return _Read(channels, rate, (wanted - len(channels)) / rate - _PADDING_SECONDS * (end is None), False)


def _read_with_libsndfile(path: Path, offset: int | None, start: float, end: float | None) -> _Read:
    with path.open("rb") as stream:
        mended, cut_short = _inspect(stream, path) if offset is None else _wav_at(stream, offset)
    with _Stream(mended or os.fsencode(path)) as file:
        rate = _checked_rate(path, file.samplerate)
        try:
            channels, missing_seconds = _read_channels(file, path, start, end)
        except soundfile.LibsndfileError:
            raise UnusableAudio(path, "cut short or damaged") from None
    return _Read(channels, rate, missing_seconds, cut_short)


def _checked_rate(path: Path, rate: int) -> int:
    if rate not in _RATES:
        raise UnusableAudio(path, f"damaged (its header gives a rate of {rate} Hz)")
    return rate


def _check_length(path: Path, frames: int, limit: int) -> None:
    if frames > limit:
        problem = f"an utterance is longer than the limit of {MAX_UTTERANCE_SECONDS} seconds"
        raise file_error(path, None, problem, "Divide it with a segments file, or give a transcript with times")


def _wav_at(stream: BinaryIO, offset: int) -> tuple[BinaryIO, bool]:
    """A copy of an archive's entry, and whether it is cut short. Anything but WAV there is refused as unreadable."""
    stream.seek(min(offset, stream.seek(0, os.SEEK_END)))
    head = stream.read(8)
    size = int.from_bytes(head[4:], "little") if head.startswith(b"RIFF") else 0
    body = stream.read(size)
    return io.BytesIO(head + body), len(body) < size


def _read_channels(file: _Stream, path: Path, start: float, end: float | None) -> tuple[np.ndarray, float]:
    """Frames by channels, and how many of the expected seconds were not there."""
    rate, length_known = file.samplerate, file.frames < _UNKNOWN_FRAMES
    first = round(start * rate)
    expected = round(end * rate) - first if end is not None else max(file.frames - first, 0) * length_known
    limit = MAX_UTTERANCE_SECONDS * rate
    blocks, count = [np.zeros((0, file.channels), np.float32)], 0
    if expected <= limit and first < file.frames:
        if first:
            file.seek(first)
        wanted = expected or limit + 1
        while count < wanted:
            blocks.append(file.read(min(wanted - count, _BLOCK_FRAMES), "float32", always_2d=True))
            count += len(blocks[-1])
            if not len(blocks[-1]):
                break
    _check_length(path, max(expected, count), limit)
    return np.concatenate(blocks), (expected - count) / rate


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


def _inspect(stream: BinaryIO, path: Path) -> tuple[BinaryIO | None, bool]:
    """A mended copy if the file needs one, and whether it is cut short, which libsndfile does not say."""
    head = stream.read(1024)
    size = stream.seek(0, os.SEEK_END)
    if head.startswith(b"RIFF"):
        return _inspect_wav(stream, size)
    if head.startswith((b"ID3", b"\xff")):
        stream.seek(0)
        mended = with_stated_length(stream.read())
        return io.BytesIO(mended) if mended else None, False
    if head.startswith(b"FORM"):
        return None, size < int.from_bytes(head[4:8], "big") < _UNKNOWN_WAV_SIZE // 2
    if head.startswith(b"RF64"):
        return None, size < int.from_bytes(head[28:36], "little") < _UNKNOWN_FRAMES
    if head.startswith(b"OggS"):
        stream.seek(max(size - (1 << 17), 0))
        return None, not _has_last_ogg_page(stream.read())
    if head.startswith(b"NIST_1A"):
        if b"shorten" in head:
            raise UnusableAudio(path, "compressed with shorten (convert it with sph2pipe)")
        fields = re.findall(rb"(?:sample_count|sample_n_bytes|channel_count) -\w+ (\d+)", head)
        return None, len(fields) == 3 and int(fields[0]) * int(fields[1]) * int(fields[2]) > size - 1024
    return None, False


def _is_sound_at(stream: BinaryIO, position: int, size: int) -> bool:
    """Whether what follows a WAV file's data is more of it, and no chunk or tag."""
    stream.seek(min(position, size))
    head = stream.read(9)
    is_chunk = re.match(rb"\0?(?:LIST|id3 |ID3|TAG|APET)", head) or (
        re.match(rb"[A-Za-z_][\w ]{3}", head) and int.from_bytes(head[4:8], "little") <= size - position
    )
    return size - position >= _LEAST_LEFTOVER_BYTES and not is_chunk


def _inspect_wav(stream: BinaryIO, size: int) -> tuple[BinaryIO | None, bool]:
    position = 12
    while position + 8 <= size:
        stream.seek(position)
        name, declared = struct.unpack("<4sI", stream.read(8))
        position += 8
        if name == b"data":
            present = size - position
            if _is_sound_at(stream, position + declared + declared % 2, size):
                stream.seek(0)  # the recorder never came back to fill in the sizes, or went on after it had
                mended = bytearray(stream.read())
                struct.pack_into("<I", mended, 4, min(size - 8, _UNKNOWN_WAV_SIZE))
                struct.pack_into("<I", mended, position - 4, min(present, _UNKNOWN_WAV_SIZE))
                return io.BytesIO(mended), False
            # Some writers count the header in the size of the data.
            return None, size < declared < _UNKNOWN_WAV_SIZE
        position += declared + declared % 2
    return None, False


def _has_last_ogg_page(tail: bytes) -> bool:
    """Whether the last page is whole and carries the end-of-stream flag."""
    page = tail[tail.rfind(b"OggS\x00") :]
    if len(page) < 27:
        return False
    body = 27 + page[26]
    return bool(page[5] & 4) and len(page) >= body + sum(page[27:body])
