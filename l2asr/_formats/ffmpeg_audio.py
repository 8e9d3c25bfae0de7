"""What libsndfile does not read, through PyAV: M4A, AAC, WebM, MP4, AMR, WMA and others.

FFmpeg gets an open file and the name of its container, and may open nothing itself. So a playlist, or a reference
inside a file, reaches no other file and no network.
"""

import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av
import numpy as np

_NO_OTHER_FILES = {"protocol_whitelist": "none", "enable_drefs": "0"}
_of_thread = threading.local()


class Undecodable(Exception):
    """Its argument is the recording's fault."""


def _refuse_to_open(url: str, *_: Any) -> Any:
    raise Undecodable(f"a reference to another file ({url})")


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
            with path.open("rb") as stream, av.open(stream, "r", metadata_errors="ignore", **options) as file:  # type: ignore[call-overload]
                if not file.streams.audio:
                    raise Undecodable("without sound")
                track, shape = file.streams.best("audio") or file.streams.audio[0], None
                if container == "mov" and track.duration:  # the others guess it, or state none
                    self.stated_seconds = float(track.duration * track.time_base)
                for frame in file.decode(track):
                    if not self.rate:
                        self.rate, self.channels, layout = frame.sample_rate, frame.layout.nb_channels, frame.layout
                    if shape != (shape := (frame.sample_rate, frame.layout.name, frame.format.name)):
                        converter = av.AudioResampler("flt", layout, self.rate)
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
