"""Kaldi's archives of matrices: binary, compressed or text.

kaldiio would run a name that ends in | and unpickle an entry that asks for it, so it is only ever
handed an open file at a header that has been checked here.
"""

import os
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from kaldiio.matio import read_matrix_or_vector

from l2asr._errors import UserError, file_error
from l2asr._formats.tables import read_table

_LOCATION = re.compile(r"(.*?)(?::(\d+))?(?:\[(?:(\d+):(\d+)|:)?(?:,(?:(\d+):(\d+)|:))?\])?")
# For each kind of matrix: how its rows and columns are packed, and the bytes in one value.
_HEADERS = {
    b"\0BFM ": ("<xixi", 4),
    b"\0BDM ": ("<xixi", 8),
    b"\0BCM ": ("<8xii", 1),
    b"\0BCM2 ": ("<8xii", 2),
    b"\0BCM3 ": ("<8xii", 1),
}
_LONGEST_KEY = 1024


class Location(NamedTuple):
    """What a line of an scp file points to. The ranges include their ends, as Kaldi's do."""

    path: Path
    offset: int = 0
    rows: tuple[int, int] | None = None
    columns: tuple[int, int] | None = None

    def matrix(self) -> np.ndarray:
        if not self.path.is_file():
            raise file_error(self.path, None, "the archive is missing", "Check its path in the scp file")
        with self.path.open("rb") as stream:
            stream.seek(min(self.offset, self.path.stat().st_size))
            matrix = _read_matrix(stream, self.path)
        rows, columns = (slice(r[0], r[1] + 1) if r else slice(None) for r in (self.rows, self.columns))
        return matrix[rows, columns]

    def __str__(self) -> str:
        rows, columns = (f"{r[0]}:{r[1]}" if r else ":" for r in (self.rows, self.columns))
        return f"{self.path}:{self.offset}" + (f"[{rows},{columns}]" if self.rows or self.columns else "")


def is_command(value: str) -> bool:
    return value.rstrip().endswith("|")


def parse_location(value: str) -> Location:
    found = _LOCATION.fullmatch(value)
    assert found  # every part but the path is optional
    rows, columns = ((int(found[i]), int(found[i + 1])) if found[i] else None for i in (3, 5))
    return Location(Path(found[1]), int(found[2] or 0), rows, columns)


def read_scp(path: Path, encoding: str = "auto") -> dict[str, Location]:
    """A relative path is looked for beside the scp file, then in the current folder. No command runs."""
    locations = {}
    for key, value in read_table(path, encoding).items():
        if is_command(value):
            raise file_error(path, None, f"the entry of {key} is a command", "Write its output to an archive")
        location = parse_location(value)
        beside = path.parent / location.path
        locations[key] = location._replace(path=beside) if beside.is_file() else location
    return locations


def read_ark(path: Path) -> Iterator[tuple[str, np.ndarray]]:
    with path.open("rb") as stream:
        while (head := stream.read(_LONGEST_KEY)).strip():
            key = re.match(rb"\s*(\S+) ", head)
            if not key:
                raise _damaged(path, stream.tell() - len(head))
            stream.seek(key.end() - len(head), os.SEEK_CUR)
            yield key[1].decode(errors="replace"), _read_matrix(stream, path)


def write_matrix(stream: BinaryIO, key: str, matrix: np.ndarray) -> int:
    """Appends an uncompressed float matrix, and returns its offset for the scp file."""
    stream.write(f"{key} ".encode())
    offset = stream.tell()
    stream.write(b"\0BFM " + struct.pack("<bibi", 4, matrix.shape[0], 4, matrix.shape[1]))
    stream.write(matrix.astype("<f4").tobytes())
    return offset


def _damaged(path: Path, offset: int) -> UserError:
    problem = f"there is no whole Kaldi matrix at byte {offset}"
    return file_error(path, None, problem, "Check that the archive is complete and belongs to its scp file")


def _read_matrix(stream: BinaryIO, path: Path) -> np.ndarray:
    start = stream.tell()
    head = stream.read(32)
    size = stream.seek(0, os.SEEK_END)
    stream.seek(start)
    try:
        if head.lstrip().startswith(b"["):
            return _read_text_matrix(stream)
        for token, (layout, value_bytes) in _HEADERS.items():
            if head.startswith(token):
                rows, columns = struct.unpack_from(layout, head, len(token))
                if min(rows, columns) >= 0 and rows * columns * value_bytes <= size - start:
                    return np.array(read_matrix_or_vector(stream), np.float32)
    except (ValueError, AssertionError, struct.error):
        pass
    raise _damaged(path, start)


def _read_text_matrix(stream: BinaryIO) -> np.ndarray:
    rows = []
    for line in stream:
        if values := line.replace(b"[", b" ").replace(b"]", b" ").split():
            rows.append([float(value) for value in values])
        if b"]" in line:
            return np.array(rows, np.float32).reshape(len(rows), len(rows[0]) if rows else 0)
    raise ValueError("the closing bracket is missing")
