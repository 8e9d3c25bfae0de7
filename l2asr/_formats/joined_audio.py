"""Finds the recordings in a file that was made by joining others, headers and all. Decoders stop after the first."""

import functools
import mmap
import re
from itertools import pairwise
from pathlib import Path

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


def _ogg_page_end(content: mmap.mmap, start: int) -> int:
    table = start + _OGG_PAGE_HEAD
    sizes = content[table : table + content[min(table, len(content)) - 1]]
    return table + len(sizes) + sum(sizes)


def _starts(content: mmap.mmap, container: str) -> list[int]:
    if container == "mp3":
        return stream_starts(content)
    starts = [found.start() for found in re.finditer(_HEADERS[container], content, re.DOTALL)]
    if container == "ogg":  # the first pages of a video's tracks stand together
        return [start for before, start in pairwise(starts) if _ogg_page_end(content, before) != start]
    return [start - 4 * (container == "mov") for start in starts[1:]]


@functools.lru_cache(maxsize=8)
def _parts(path: Path, container: str, size: int, _changed_ns: int) -> list[range]:
    with path.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return [range(*bounds) for bounds in pairwise([0, *_starts(content, container), size])]


def joined_parts(path: Path, container: str | None) -> list[range]:
    """The bytes of each. Most files have one."""
    status = path.stat()
    if container != "mp3" and container not in _HEADERS:
        return [range(status.st_size)]
    return _parts(path.absolute(), str(container), status.st_size, status.st_mtime_ns)
