"""What libsndfile does not read, through PyAV: M4A, AAC, WebM, MP4, AMR, WMA and others.

FFmpeg gets an open file and the name of its container, and may open nothing itself. So a playlist, or a reference
inside a file, reaches no other file and no network.
"""

import io
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av
import numpy as np

_NO_OTHER_FILES = {"protocol_whitelist": "none", "enable_drefs": "0"}
_LEAST_GAP_SECONDS = 0.1  # a smaller one is the clock's jitter
# Past these the clock was reset. A broadcast's is at every join, and players skip such jumps.
_LONGEST_GAP_SECONDS, _LONGEST_BROADCAST_GAP_SECONDS = 3600, 10
_of_thread = threading.local()


class Undecodable(Exception):
    """Its argument is the recording's fault."""


def _refuse_to_open(url: str, *_: Any) -> Any:
    raise Undecodable(f"a reference to another file ({url})")


class _File(io.FileIO):
    def seek(self, offset: int, whence: int = 0) -> int:
        """A damaged header may point anywhere. PyAV would print an exception, but FFmpeg understands -1."""
        try:
            return super().seek(offset, whence)
        except OSError:
            return -1


class _Clock:
    """Keeps the sound at its timestamps, as a player and its subtitles count them."""

    def __init__(self, start: float, container: str) -> None:
        self._expected = start
        self._longest = _LONGEST_BROADCAST_GAP_SECONDS if container.startswith("mpeg") else _LONGEST_GAP_SECONDS

    def gap_before(self, time: float | None, seconds: float) -> float:
        """Of a frame that lasts so long. A frame with no time follows the one before it."""
        gap = 0.0 if time is None else time - self._expected
        self._expected += seconds + (gap if gap >= _LEAST_GAP_SECONDS or gap < -self._longest else 0)
        return gap if _LEAST_GAP_SECONDS <= gap <= self._longest else 0.0


class Decoding:
    """A file, decoded from its start as far as has been asked for. Seeking is inexact in most of these formats."""

    def __init__(self, path: Path, container: str) -> None:
        self.key = path, path.stat().st_mtime_ns, path.stat().st_size
        self.rate, self.channels, self.stated_seconds = 0, 0, 0.0
        self._blocks = self._decode(path, container)
        self._held, self.first = [next(self._blocks, np.zeros((0, 1), np.float32))], 0
        if not self.rate:
            raise Undecodable("empty")

    def _decode(self, path: Path, container: str) -> Iterator[np.ndarray]:
        options = {"format": container, "options": _NO_OTHER_FILES, "io_open": _refuse_to_open}
        try:
            with _File(path) as stream, av.open(stream, "r", metadata_errors="ignore", **options) as file:  # type: ignore[call-overload]
                if not file.streams.audio:
                    raise Undecodable("without sound")
                track, shape = file.streams.best("audio") or file.streams.audio[0], None
                if container == "mov" and track.duration:  # the others guess it, or state none
                    self.stated_seconds = float(track.duration * track.time_base)
                clock = _Clock((file.start_time or 0) / av.time_base, container)
                for frame in file.decode(track):
                    if not self.rate:
                        self.rate, self.channels, layout = frame.sample_rate, frame.layout.nb_channels, frame.layout
                    if shape != (shape := (frame.sample_rate, frame.layout.name, frame.format.name)):
                        converter = av.AudioResampler("flt", layout, self.rate)
                    gap = round(clock.gap_before(frame.time, frame.samples / frame.sample_rate) * self.rate)
                    for at in range(0, gap, self.rate):
                        yield np.zeros((min(gap - at, self.rate), self.channels), np.float32)
                    for converted in converter.resample(frame):
                        yield converted.to_ndarray().reshape(-1, self.channels)
        except (av.FFmpegError, ValueError) as error:
            raise Undecodable(f"cut short or damaged ({getattr(error, 'strerror', None) or error})") from None

    def read(self, first: int, count: int) -> np.ndarray:
        """Frames by channels, from no earlier than the last call's. Fewer come at the end of the file."""
        end = self.first + sum(map(len, self._held))
        while end < first + count and (block := next(self._blocks, None)) is not None:
            if end <= first:
                self._held, self.first = [], end
            self._held.append(block)
            end += len(block)
        held = np.concatenate(self._held)[first - self.first :]
        self._held, self.first = [held], min(first, end)
        return held[:count]


def decoding_from(path: Path, container: str, start: float) -> Decoding:
    """A recording's segments are read in order, so the last decoding goes on if it has not passed `start`."""
    last, _of_thread.decoding = getattr(_of_thread, "decoding", None), None
    key = path, path.stat().st_mtime_ns, path.stat().st_size
    return last if last and last.key == key and last.first <= round(start * last.rate) else Decoding(path, container)


def keep_for_next_segment(decoding: Decoding) -> None:
    _of_thread.decoding = decoding
