"""Gives an MP3 file the header that states its length, if its encoder left that out.

Without one, libsndfile guesses the length from the first frame's bit rate, and stops reading there.
"""

import os
import re
import struct
from typing import BinaryIO

from l2asr._formats.containers import id3_bytes

_KILOBITS = {
    True: (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),  # MPEG-1
    False: (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),
}
_LAST_TAG_BYTES = 128  # ID3v1's
_RATES = {3: (44100, 48000, 32000), 2: (22050, 24000, 16000), 0: (11025, 12000, 8000)}  # by version


def _frame_bytes(header: bytes) -> int:
    """Zero unless this begins a Layer III frame."""
    if len(header) < 4 or header[0] != 0xFF or header[1] & 0xE6 != 0xE2:
        return 0
    version, rate_index = header[1] >> 3 & 3, header[2] >> 2 & 3
    kilobits = _KILOBITS[version == 3][header[2] >> 4]
    if version not in _RATES or rate_index == 3 or not kilobits:
        return 0
    return (144_000 if version == 3 else 72_000) * kilobits // _RATES[version][rate_index] + (header[2] >> 1 & 1)


def _head_at(stream: BinaryIO, position: int) -> bytes:
    stream.seek(position)
    return stream.read(48)


def stream_starts(stream: BinaryIO) -> list[int]:
    """Of the MP3 files after the first, if several were joined. Each has its own tags, or its own stated length."""
    starts, position, frames = [], 0, 0
    while head := _head_at(stream, position):
        size = _frame_bytes(head)
        if frames and (head.startswith(b"ID3") or (size and re.search(b"Xing|Info|VBRI", head))):
            starts.append(position)
            frames = 0
        if not (step := size or id3_bytes(head) or _LAST_TAG_BYTES * head.startswith(b"TAG")):
            break
        position, frames = position + step, frames + bool(size)
    return starts if frames else starts[:-1]  # a tag may also end the file


def length_header(stream: BinaryIO) -> tuple[bytes, range] | None:
    """The header, and the bytes that should follow it. None if the file needs no mending, or is not Layer III."""
    start, length = id3_bytes(_head_at(stream, 0)), stream.seek(0, os.SEEK_END)
    first = _head_at(stream, start)
    if not _frame_bytes(first) or b"Xing" in first or b"Info" in first:
        return None
    count, position = 0, start
    while size := _frame_bytes(_head_at(stream, position)):
        count, position = count + 1, position + size
    if length - position > length // 10 + 256:
        return None  # more than tags follow, so the count is not of the whole
    header = bytes([0xFF, first[1] | 1, 0x90 | first[2] & 0x0C, first[3]])
    mpeg1, mono = first[1] >> 3 & 3 == 3, first[3] >> 6 == 3
    side_information = bytes((17 if mono else 32) if mpeg1 else (9 if mono else 17))
    frame = header + side_information + b"Xing" + struct.pack(">II", 1, count)
    return frame.ljust(_frame_bytes(header), b"\0"), range(start, min(position, length))
