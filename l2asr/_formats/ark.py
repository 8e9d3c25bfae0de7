"""Kaldi's archives. kaldi-io reads and writes the plain binary ones; its reader of compressed ones fails in numpy 2.4.

It would run a name that ends in |. So it is only ever handed an open file, and reads only at a header that has been
checked here. No other module imports it.
"""

import functools
import importlib
import io
import os
import re
import struct
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import redirect_stderr
from pathlib import Path
from types import ModuleType
from typing import BinaryIO, NamedTuple

import numpy as np

from l2asr._errors import UserError, file_error
from l2asr._formats.lfs import refuse_lfs_pointer
from l2asr._formats.tables import read_table

# From one frame to the next, in MFCCs and wherever nothing else is stored.
KALDI_FRAME_SECONDS = 0.01

_LOCATION = re.compile(r"(.*?)(?::(\d+))?(?:\[(?:(\d+):(\d+)|:)?(?:,(?:(\d+):(\d+)|:))?\])?")
_FLOAT_MATRIX = b"\0BFM "
_PLAIN_SHAPE = struct.Struct("<bibi")  # rows and columns, each after its own size in bytes
_COMPRESSED_HEADER = struct.Struct("<ffii")  # the least value, the range, rows and columns
# The bytes in one value, for each kind of matrix.
_PLAIN = {_FLOAT_MATRIX: 4, b"\0BDM ": 8}
_BY_QUARTILES = b"\0BCM "
_COMPRESSED = {_BY_QUARTILES: 1, b"\0BCM2 ": 2, b"\0BCM3 ": 1}
_LONGEST_KEY = 1024


@functools.cache
def _kaldi_io() -> ModuleType:
    """On import it sets KALDI_ROOT, warns that no Kaldi is there, and puts that Kaldi's folders first on PATH."""
    before = {name: os.environ.get(name) for name in ("KALDI_ROOT", "PATH")}
    try:
        with redirect_stderr(io.StringIO()), warnings.catch_warnings(action="ignore"):
            return importlib.import_module("kaldi_io")
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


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
    """Keys are read here: to kaldi-io, which takes them for Latin-1, some bytes of UTF-8 are white space."""
    with path.open("rb") as stream:
        while (head := stream.read(_LONGEST_KEY)).strip():
            key = re.match(rb"\s*(\S+) ", head)
            if not key:
                raise _damaged(path, stream.tell() - len(head))
            stream.seek(key.end() - len(head), os.SEEK_CUR)
            yield key[1].decode(errors="replace"), _read_matrix(stream, path)


def read_stacked(path: Path, keys: Sequence[str], lengths: Sequence[int], columns: int) -> np.ndarray:
    """float32 [rows, columns], from an archive that `write_matrix` gave just these keys and numbers of rows.

    Training does this in every iteration. Every header is known, so the values go straight into their place:
    parsing and copying each matrix with kaldi-io takes twice as long.
    """
    stacked, row = np.empty((sum(lengths), columns), np.float32), 0
    with path.open("rb") as stream:
        for key, rows in zip(keys, lengths, strict=True):
            header = f"{key} ".encode() + _FLOAT_MATRIX + _PLAIN_SHAPE.pack(4, rows, 4, columns if rows else 0)
            values = stacked[row : row + rows].reshape(-1)
            if stream.read(len(header)) != header or stream.readinto(values.data) != values.nbytes:
                problem = f"there is no whole Kaldi matrix for {key}"
                raise file_error(path, None, problem, "Run the step that made these features again")
            row += rows
    return stacked


def matrix_offsets(keys: Iterable[str], lengths: Iterable[int], columns: int) -> Iterator[int]:
    """What `write_matrix` returns for each of these, written in turn."""
    end = 0
    for key, rows in zip(keys, lengths, strict=True):
        offset = end + len(key.encode()) + 1
        yield offset
        end = offset + len(_FLOAT_MATRIX) + _PLAIN_SHAPE.size + _PLAIN[_FLOAT_MATRIX] * rows * columns


def write_matrix(stream: BinaryIO, key: str, matrix: np.ndarray) -> int:
    """Appends an uncompressed float matrix to a file opened with "wb", and returns its offset for the scp file."""
    offset = stream.tell() + len(key.encode()) + 1
    _kaldi_io().write_mat(stream, np.asarray(matrix, np.float32), _as_latin1(key))
    return offset


def write_integers(stream: BinaryIO, key: str, values: np.ndarray) -> None:
    """Appends a vector of integers, such as an alignment, to a file opened with "wb"."""
    _kaldi_io().write_vec_int(stream, np.asarray(values, np.int32), _as_latin1(key))


def _as_latin1(key: str) -> str:
    """kaldi-io encodes a key as Latin-1, which turns this back into the key's UTF-8."""
    return key.encode().decode("latin1")


def _damaged(path: Path, offset: int) -> UserError:
    refuse_lfs_pointer(path)
    problem = f"there is no whole Kaldi matrix at byte {offset}"
    return file_error(path, None, problem, "Check that the archive is complete and belongs to its scp file")


def _read_matrix(stream: BinaryIO, path: Path) -> np.ndarray:
    start = stream.tell()
    head = stream.read(32)
    size = stream.seek(0, os.SEEK_END)
    stream.seek(start)

    def fits(rows: int, columns: int, value_bytes: int) -> bool:
        return min(rows, columns) >= 0 and rows * columns * value_bytes <= size - start

    try:
        if head.lstrip().startswith(b"["):
            return _read_text_matrix(stream)
        token = head[: head.find(b" ") + 1]
        if token in _PLAIN:
            row_bytes, rows, column_bytes, columns = _PLAIN_SHAPE.unpack_from(head, len(token))
            if row_bytes == column_bytes == 4 and fits(rows, columns, _PLAIN[token]):
                return np.array(_kaldi_io().read_mat(stream), np.float32)
        elif token in _COMPRESSED:
            *_, rows, columns = _COMPRESSED_HEADER.unpack_from(head, len(token))
            if fits(rows, columns, _COMPRESSED[token]) and fits(1, columns * (token == _BY_QUARTILES), 8):
                stream.seek(start + len(token))
                return _read_compressed_matrix(stream, token)
    except (ValueError, AssertionError, struct.error):
        pass
    raise _damaged(path, start)


def _read_compressed_matrix(stream: BinaryIO, token: bytes) -> np.ndarray:
    """CM2 and CM3 hold steps of the whole matrix's range, row by row.

    CM holds each column's least value, quartiles and greatest value as such steps. Then, column by column, a byte
    says where a value lies between those four, which the bytes 0, 64, 192 and 255 stand for.
    """
    least, span, rows, columns = _COMPRESSED_HEADER.unpack(stream.read(_COMPRESSED_HEADER.size))

    def integers(size: int, *shape: int) -> np.ndarray:
        return np.frombuffer(stream.read(size * shape[0] * shape[1]), f"<u{size}").reshape(shape)

    def steps_of_range(size: int, *shape: int) -> np.ndarray:
        return least + span * integers(size, *shape) / (256**size - 1)

    if token != _BY_QUARTILES:
        return steps_of_range(_COMPRESSED[token], rows, columns).astype(np.float32)
    matrix = np.empty((rows, columns), np.float32)
    for column, (bounds, codes) in enumerate(
        zip(steps_of_range(2, columns, 4), integers(1, columns, rows), strict=True)
    ):
        matrix[:, column] = np.interp(codes, (0, 64, 192, 255), bounds)
    return matrix


def _read_text_matrix(stream: BinaryIO) -> np.ndarray:
    """kaldi-io gives an empty matrix one row, and needs the very spacing that Kaldi writes."""
    rows = []
    for line in stream:
        if values := line.replace(b"[", b" ").replace(b"]", b" ").split():
            rows.append([float(value) for value in values])
        if b"]" in line:
            return np.array(rows, np.float32).reshape(len(rows), len(rows[0]) if rows else 0)
    raise ValueError("the closing bracket is missing")
