"""Praat's TextGrid files, in the long text form or the short one."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from l2asr._errors import file_error
from l2asr._formats.text import read_text

# Both forms are one series of strings and free-standing numbers; the long one only adds labels.
_VALUE = re.compile(r'"((?:[^"]|"")*)"|(?<![^\s=])(-?\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?)(?!\S)')


class Interval(NamedTuple):
    start: float
    end: float
    text: str


def read_textgrid(path: Path, encoding: str = "auto") -> list[tuple[str, list[Interval]]]:
    """Each interval tier's name and intervals."""
    values = (
        found[1].replace('""', '"') if found[1] is not None else float(found[2].replace(",", "."))
        for found in _VALUE.finditer(read_text(path, encoding))
    )
    try:
        return _tiers(values)
    except ValueError:
        problem = "this is not a whole TextGrid"
        raise file_error(path, None, problem, "Open it in Praat and save it as a text file") from None


def _tiers(values: Iterator[str | float]) -> list[tuple[str, list[Interval]]]:
    def take(*kinds: type) -> list:
        taken = [next(values, None) for _ in kinds]
        if not all(map(isinstance, taken, kinds)):
            raise ValueError
        return taken

    _, kind, _, _, num_tiers = take(str, str, float, float, float)
    if kind != "TextGrid":
        raise ValueError
    tiers = []
    for _ in range(int(num_tiers)):
        kind, name, _, _, size = take(str, str, float, float, float)
        if kind == "IntervalTier":
            tiers.append((name, [Interval(*take(float, float, str)) for _ in range(int(size))]))
        else:
            for _ in range(int(size)):
                take(float, str)
    return tiers
