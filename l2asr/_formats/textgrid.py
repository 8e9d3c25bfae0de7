"""Praat's TextGrid files, in the long text form, the short one, the chronological one, or in binary."""

import io
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from l2asr._errors import file_error
from l2asr._formats.text import MAX_FILE_BYTES, read_text

# The text forms are one series of strings and free-standing numbers, among labels and `!` comments.
_VALUE = re.compile(r'"((?:[^"]|"")*)"|(?<![^\s=])(-?\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?)(?![^\s!])|![^\n]*')
_BINARY = b"ooBinaryFile"
_CHRONOLOGICAL = "Praat chronological TextGrid text file"


class Interval(NamedTuple):
    start: float
    end: float
    text: str


class Tier(NamedTuple):
    name: str
    intervals: list[Interval]
    speaker: str = ""  # where the format says
    depends: bool = False  # on another tier, which has text too


def is_textgrid(text: str) -> bool:
    return bool(re.match(rf'\s*(File type\s*=\s*"ooTextFile|"ooTextFile|"{_CHRONOLOGICAL})', text))


def is_binary_textgrid(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return stream.read(len(_BINARY)) == _BINARY


def read_textgrid(path: Path, encoding: str = "auto") -> list[Tier]:
    """The interval tiers."""
    try:
        if is_binary_textgrid(path):
            with path.open("rb") as stream:
                return _binary_tiers(io.BytesIO(stream.read(MAX_FILE_BYTES)[len(_BINARY) :]))
        return _text_tiers(_values(read_text(path, encoding)))
    except (ValueError, OverflowError, struct.error):
        problem = f"this is not a whole {'binary ' * is_binary_textgrid(path)}TextGrid"
        raise file_error(path, None, problem, "Open it in Praat and save it as a text file") from None


def _values(text: str) -> Iterator[str | float]:
    for found in _VALUE.finditer(text):
        if found[1] is not None:
            yield found[1].replace('""', '"')
        elif found[2]:
            yield float(found[2].replace(",", "."))


def _take(values: Iterator[str | float], *kinds: type) -> list[Any]:
    taken = [next(values, None) for _ in kinds]
    if not all(map(isinstance, taken, kinds)):
        raise ValueError
    return taken


def _text_tiers(values: Iterator[str | float]) -> list[Tier]:
    if _take(values, str) == [_CHRONOLOGICAL]:
        return _chronological_tiers(values)
    kind, _, _, num_tiers = _take(values, str, float, float, float)
    if kind != "TextGrid":
        raise ValueError
    tiers = []
    for _ in range(int(num_tiers)):
        kind, name, _, _, size = _take(values, str, str, float, float, float)
        if kind == "IntervalTier":
            tiers.append(Tier(name, [Interval(*_take(values, float, float, str)) for _ in range(int(size))]))
        else:
            for _ in range(int(size)):
                _take(values, float, str)
    if next(values, None) is not None:  # someone has added an interval, and not counted it
        raise ValueError
    return tiers


def _chronological_tiers(values: Iterator[str | float]) -> list[Tier]:
    _, _, num_tiers = _take(values, float, float, float)
    heads = [_take(values, str, str, float, float) for _ in range(int(num_tiers))]
    tiers = {number: Tier(name, []) for number, (kind, name, *_) in enumerate(heads, 1) if kind == "IntervalTier"}
    for number in values:
        if number in tiers:
            tiers[int(number)].intervals.append(Interval(*_take(values, float, float, str)))
        else:
            _take(values, float, str)
    return list(tiers.values())


def _binary_tiers(stream: io.BytesIO) -> list[Tier]:
    def numbers(form: str) -> tuple[Any, ...]:
        return struct.unpack(f">{form}", stream.read(struct.calcsize(f">{form}")))

    def string(width: str) -> str:
        """The largest length announces UTF-16, whose own length counts characters."""
        (length,) = numbers(width)
        if length < 256 ** struct.calcsize(width) - 1:
            return numbers(f"{length}s")[0].decode("latin-1")
        data = b""
        for _ in range(numbers(width)[0]):
            (unit,) = numbers("2s")
            data += unit + (numbers("2s")[0] if 0xD8 <= unit[0] <= 0xDB else b"")
        return data.decode("utf-16-be")

    if string("B") != "TextGrid":
        raise ValueError
    tiers = []
    for _ in range(numbers("dd?i")[-1]):
        kind, name, size = string("B"), string("H"), numbers("ddi")[-1]
        labels: list[Any] = [(*numbers("dd" if kind == "IntervalTier" else "d"), string("H")) for _ in range(size)]
        tiers += [Tier(name, [Interval(*label) for label in labels])] if kind == "IntervalTier" else []
    return tiers
