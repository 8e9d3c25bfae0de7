"""Finds the recordings in a file that was made by joining others, headers and all. Decoders stop after the first."""

import functools
import re
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

from l2asr._formats.mp3 import stream_starts

# Each is long enough never to occur in sound by chance.
_HEADERS = {
    "wav": rb"R(?:IF[FX]|F64)....WAVE(?:fmt |JUNK|LIST|bext|ds64|FLLR)",
    "flac": rb"fLaC[\x00\x80]\x00\x00\x22",
    "ogg": rb"OggS\x00\x02\x00{8}",
    "aiff": rb"FORM....AIF[FC]",
    "nistsphere": rb"NIST_1A\n",
    "caf": rb"caff\x00\x01\x00\x00desc",
    "matroska": rb"\x1a\x45\xdf\xa3.{1,8}?\x42[\x86\x82\xf7].{0,40}?(?:webm|matroska)",
    "mov": rb"ftyp(?<=\x00\x00\x00.ftyp)(?:M4A |isom|iso[2-6]|mp4[12]|3gp.|qt  |dash)",
    "amr": rb"#!AMR(?:-WB)?\n",
}
_OGG_PAGE_HEAD = 27
_WINDOW_BYTES, _OVERLAP_BYTES = 1 << 22, 128


def _ogg_page_end(stream: BinaryIO, start: int) -> int:
    stream.seek(start + _OGG_PAGE_HEAD - 1)
    sizes = stream.read(int.from_bytes(stream.read(1)))
    return start + _OGG_PAGE_HEAD + len(sizes) + sum(sizes)


def _matches(stream: BinaryIO, pattern: bytes, size: int) -> list[int]:
    found = set[int]()
    for at in range(0, size, _WINDOW_BYTES):
        stream.seek(at)
        window = stream.read(min(size - at, _WINDOW_BYTES + _OVERLAP_BYTES))
        found.update(at + match.start() for match in re.finditer(pattern, window, re.DOTALL))
    return sorted(found)


def _starts(stream: BinaryIO, container: str, size: int) -> list[int]:
    if container == "mp3":
        return stream_starts(stream)
    starts = _matches(stream, _HEADERS[container], size)
    if container == "ogg":  # the first pages of a video's tracks stand together
        return [start for before, start in pairwise(starts) if _ogg_page_end(stream, before) != start]
    return [start - 4 * (container == "mov") for start in starts[1:]]


@functools.lru_cache(maxsize=8)
def _parts(path: Path, container: str, size: int, _changed_ns: int) -> list[range]:
    with path.open("rb") as stream:
        return [range(*bounds) for bounds in pairwise([0, *_starts(stream, container, size), size])]


def joined_parts(path: Path, container: str | None) -> list[range]:
    """The bytes of each. Most files have one."""
    status = path.stat()
    if container != "mp3" and container not in _HEADERS:
        return [range(status.st_size)]
    return _parts(path.absolute(), str(container), status.st_size, status.st_mtime_ns)
