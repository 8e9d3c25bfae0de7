"""Checks a recording's header against its file, and mends one that would make libsndfile stop early."""

import functools
import io
import os
import re
import struct
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from l2asr._formats.mp3 import length_header

UNKNOWN_FRAMES = 1 << 62
_UNKNOWN_WAV_SIZE = 0x7FFF0000  # writers to a pipe put this or more where the size belongs
_LARGEST_WAV_SIZE = 0xFFFFFFF0
_LEAST_LEFTOVER_BYTES = 64


class Spliced(io.RawIOBase):
    """A new header, and then some of a stream's bytes. A copy of hours of sound would not fit into memory."""

    def __init__(self, header: bytes, stream: BinaryIO, body: range) -> None:
        self._header, self._stream, self._body, self._position = header, stream, body, 0

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(offset + (0, self._position, len(self._header) + len(self._body))[whence], 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        content = self._header[self._position : self._position + len(buffer)]
        wanted = self._body[max(self._position - len(self._header), 0) :][: len(buffer) - len(content)]
        self._stream.seek(wanted.start)
        content += self._stream.read(len(wanted))
        buffer[: len(content)] = content
        self._position += len(content)
        return len(content)


class Inspection(NamedTuple):
    mended: Spliced | None = None
    cut_short: bool = False  # which libsndfile does not say
    fault: str = ""


def wav_at(stream: BinaryIO, offset: int) -> Inspection:
    """An entry of one of Kaldi's archives. Anything but WAV there is unreadable."""
    size = stream.seek(0, os.SEEK_END)
    stream.seek(min(offset, size))
    head = stream.read(8)
    end = offset + 8 + (int.from_bytes(head[4:], "little") if head.startswith(b"RIFF") else 0)
    return Inspection(Spliced(b"", stream, range(min(offset, size), min(end, size))), size < end)


@functools.lru_cache(maxsize=8)
def _mp3_mending(path: Path, _size: int, _changed_ns: int) -> tuple[bytes, range] | None:
    """It counts the frames, which should not be done anew for each segment."""
    with path.open("rb") as stream:
        return length_header(stream)


def inspect(stream: BinaryIO, path: Path) -> Inspection:
    head = stream.read(1024)
    size = stream.seek(0, os.SEEK_END)
    if head.startswith(b"RIFF"):
        return _inspect_wav(stream, size)
    if head.startswith((b"ID3", b"\xff")):
        mending = _mp3_mending(path.absolute(), size, path.stat().st_mtime_ns)
        return Inspection(Spliced(mending[0], stream, mending[1]) if mending else None)
    if head.startswith(b"FORM"):
        return Inspection(cut_short=size < int.from_bytes(head[4:8], "big") < _UNKNOWN_WAV_SIZE // 2)
    if head.startswith(b"RF64"):
        return Inspection(cut_short=size < int.from_bytes(head[28:36], "little") < UNKNOWN_FRAMES)
    if head.startswith(b"OggS"):
        stream.seek(max(size - (1 << 17), 0))
        return Inspection(cut_short=not _has_last_ogg_page(stream.read()))
    if head.startswith(b"NIST_1A"):
        if b"shorten" in head:
            return Inspection(fault="compressed with shorten (convert it with sph2pipe)")
        fields = re.findall(rb"(?:sample_count|sample_n_bytes|channel_count) -\w+ (\d+)", head)
        return Inspection(cut_short=len(fields) == 3 and int(fields[0]) * int(fields[1]) * int(fields[2]) > size - 1024)
    return Inspection()


def _is_sound_at(stream: BinaryIO, position: int, size: int) -> bool:
    """Whether what follows a WAV file's data is more of it, and no chunk or tag."""
    stream.seek(min(position, size))
    head = stream.read(9)
    is_chunk = re.match(rb"\0?(?:LIST|id3 |ID3|TAG|APET)", head) or (
        re.match(rb"[A-Za-z_][\w ]{3}", head) and int.from_bytes(head[4:8], "little") <= size - position
    )
    return size - position >= _LEAST_LEFTOVER_BYTES and not is_chunk


def _inspect_wav(stream: BinaryIO, size: int) -> Inspection:
    position = 12
    while position + 8 <= size:
        stream.seek(position)
        name, declared = struct.unpack("<4sI", stream.read(8))
        position += 8
        if name == b"data":
            if _is_sound_at(stream, position + declared + declared % 2, size):
                stream.seek(0)  # the recorder never came back to fill in the sizes, or went on after it had
                header, stated = bytearray(stream.read(position)), min(size, _LARGEST_WAV_SIZE)
                struct.pack_into("<I", header, 4, stated - 8)
                struct.pack_into("<I", header, position - 4, max(stated - position, 0))
                return Inspection(Spliced(bytes(header), stream, range(position, size)), stated < size)
            # Some writers count the header in the size of the data.
            return Inspection(cut_short=size < declared < _UNKNOWN_WAV_SIZE)
        position += declared + declared % 2
    return Inspection()


def _has_last_ogg_page(tail: bytes) -> bool:
    """Whether the last page is whole and carries the end-of-stream flag."""
    page = tail[tail.rfind(b"OggS\x00") :]
    if len(page) < 27:
        return False
    body = 27 + page[26]
    return bool(page[5] & 4) and len(page) >= body + sum(page[27:body])
