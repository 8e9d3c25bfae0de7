"""The values that Kaldi's objects are made of, in its binary form or its text form."""

import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import file_error

_BINARY_MARK = b"\0B"
_TOKEN = re.compile(rb"\s*(\S+)\s?")
_BRACKETED = re.compile(rb"\s*\[([^\]]*)\]")
# A binary number follows its size in bytes, which is negated for an unsigned integer.
_SIGNED, _UNSIGNED, _REAL = (4, "<bi"), (-4, "<bI"), (4, "<bf")


class Reader:
    """Raises ValueError at anything that is out of place."""

    def __init__(self, data: bytes) -> None:
        self._data, self.binary = data, data.startswith(_BINARY_MARK)
        self.position = len(_BINARY_MARK) if self.binary else 0

    def _match(self, pattern: re.Pattern[bytes]) -> bytes:
        if not (found := pattern.match(self._data, self.position)):
            raise ValueError
        self.position = found.end()
        return found[1]

    def token(self) -> str:
        return self._match(_TOKEN).decode("ascii")

    def expect(self, *tokens: str) -> None:
        if any(self.token() != token for token in tokens):
            raise ValueError

    def accept(self, token: str) -> bool:
        """Reads the token only if it comes next."""
        before = self.position
        if self.token() != token:
            self.position = before
        return self.position != before

    def _packed(self, mark: int, layout: str) -> float:
        found, value = struct.unpack_from(layout, self._data, self.position)
        if found != mark:
            raise ValueError
        self.position += struct.calcsize(layout)
        return value

    def _block(self, kind: str, *shape: int) -> Array:
        if min(shape) < 0:
            raise ValueError
        values = np.frombuffer(self._data, kind, int(np.prod(shape)), self.position)
        self.position += values.nbytes
        return values.reshape(shape)

    def integer(self, signed: bool = True) -> int:
        return int(self._packed(*(_SIGNED if signed else _UNSIGNED)) if self.binary else self.token())

    def real(self) -> float:
        return float(np.float32(self._packed(*_REAL) if self.binary else self.token()))

    def integers(self) -> list[int]:
        if self.binary:
            return self._block("<i4", self.integer()).tolist()
        return [int(value) for value in self._match(_BRACKETED).split()]

    def vector(self) -> Array:
        if self.binary:
            self.expect("FV")
            return self._block("<f4", self.integer())
        return np.array([float(value) for value in self._match(_BRACKETED).split()], np.float32)

    def matrix(self) -> Array:
        if self.binary:
            self.expect("FM")
            return self._block("<f4", self.integer(), self.integer())
        lines = self._match(_BRACKETED).strip().splitlines()
        return np.array([[float(value) for value in line.split()] for line in lines], np.float32)


@contextmanager
def reading(path: Path, what: str) -> Iterator[Reader]:
    reader = Reader(path.read_bytes())
    try:
        yield reader
    except (ValueError, IndexError, struct.error, RecursionError):
        problem = f"this is not a whole Kaldi {what} (reading stopped at byte {reader.position})"
        raise file_error(path, None, problem, "Check that the file is complete") from None


class Writer:
    def __init__(self, binary: bool) -> None:
        self.binary = binary
        self.data = bytearray(_BINARY_MARK if binary else b"")

    def token(self, *tokens: str) -> None:
        self.data += "".join(f"{token} " for token in tokens).encode()

    def end_line(self, *tokens: str) -> None:
        """Only the text form has lines."""
        self.token(*tokens)
        self.data += b"" if self.binary else b"\n"

    def integer(self, *values: int, signed: bool = True) -> None:
        mark, layout = _SIGNED if signed else _UNSIGNED
        for value in values:
            self.data += struct.pack(layout, mark, value) if self.binary else b"%d " % value

    def real(self, value: float) -> None:
        self.data += struct.pack(_REAL[1], _REAL[0], value) if self.binary else _digits([value])

    def integers(self, values: Sequence[int]) -> None:
        if self.binary:
            self.integer(len(values))
            self.data += np.array(values, "<i4").tobytes()
        else:
            self.data += b"[ %s]\n" % b"".join(b"%d " % value for value in values)

    def _floats(self, token: str, values: Array) -> None:
        self.token(token)
        self.integer(*values.shape)
        self.data += values.astype("<f4").tobytes()

    def vector(self, values: Array) -> None:
        if self.binary:
            self._floats("FV", values)
        else:
            self.data += b" [ %s]\n" % _digits(values)

    def matrix(self, rows: Array) -> None:
        if self.binary:
            self._floats("FM", rows)
        else:
            self.data += b" [%s]\n" % b"".join(b"\n  " + _digits(row) for row in rows)


def real_text(value: float) -> str:
    """A number as the text form has it."""
    return _digits([value]).decode().rstrip()


def _digits(values: Sequence[float] | Array) -> bytes:
    return b"".join(b"%.7g " % value for value in np.asarray(values, np.float32).tolist())


def matrix_bytes(matrix: Array) -> bytes:
    """A file of one matrix, such as final.mat."""
    writer = Writer(binary=True)
    writer.matrix(matrix)
    return bytes(writer.data)
