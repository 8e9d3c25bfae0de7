"""Tells a recording's container from its first bytes, whatever its name claims."""

import re
from pathlib import Path

HEAD_BYTES = 1024
# By FFmpeg's name for its reader. None of these readers opens another file, as those of playlists do.
_SIGNATURES = {
    "wav": rb"(RIF[FX]|RF64|BW64)....WAVE",
    "flac": rb"fLaC",
    "ogg": rb"OggS",
    "aiff": rb"FORM....AIF[FC]",
    "nistsphere": rb"NIST_1A",
    "w64": rb"riff\x2e\x91",
    "caf": rb"caff\x00",
    "au": rb"\.snd",
    "mp3": rb"\xff[\xe2\xe3\xf2-\xf5\xfa-\xfd]",
    "aac": rb"\xff[\xf0\xf1\xf8\xf9]|ADIF",
    "mov": rb"....(ftyp(?!hei[cx]|mif1|avif)|moov|mdat|wide|free|skip)",
    "matroska": rb"\x1a\x45\xdf\xa3",
    "amr": rb"#!AMR",
    "asf": rb"\x30\x26\xb2\x75",
    "avi": rb"RIFF....AVI ",
    "flv": rb"FLV\x01",
    "wv": rb"wvpk",
    "ape": rb"MAC .\x0f",
    "ac3": rb"\x0b\x77",
    "mpeg": rb"\x00\x00\x01\xba",
    "mpegts": rb"(\x47.{187}){4}\x47|....(\x47.{191}){4}\x47|(\x47.{203}){4}\x47",  # the second is .m2ts
}
ONLY_FFMPEG_READS = set(list(_SIGNATURES)[list(_SIGNATURES).index("aac") :])
_PATTERNS = {name: re.compile(signature, re.DOTALL) for name, signature in _SIGNATURES.items()}


def id3_bytes(head: bytes) -> int:
    """The length of the tag that may come before MP3, AAC or FLAC."""
    if not head.startswith(b"ID3"):
        return 0
    return 10 + sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:10])))


def container_of(path: Path) -> str | None:
    with path.open("rb") as stream:
        head = stream.read(HEAD_BYTES)
        if tag := id3_bytes(head):
            stream.seek(tag)
            head = stream.read(HEAD_BYTES).lstrip(b"\0")
    return next((name for name, pattern in _PATTERNS.items() if pattern.match(head)), "mp3" if tag else None)
