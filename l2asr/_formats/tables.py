"""Kaldi's tables: an id on each line, then its value."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from l2asr._errors import file_error
from l2asr._formats.text import read_lines


class Row(NamedTuple):
    line: int
    key: str
    value: str


def read_rows(path: Path, encoding: str = "auto") -> list[Row]:
    """Any Unicode space ends the id. Spaces inside the value stay, since it may be a path."""
    rows = []
    for number, line in read_lines(path, encoding):
        key, *value = line.strip().split(maxsplit=1)
        rows.append(Row(number, key, "".join(value)))
    return rows


def read_table(path: Path, encoding: str = "auto") -> dict[str, str]:
    first: dict[str, Row] = {}
    for row in read_rows(path, encoding):
        earlier = first.setdefault(row.key, row)
        if earlier.value != row.value:
            problem = f"the id {row.key} has another value on line {earlier.line}"
            raise file_error(path, row.line, problem, "Give each id one line")
    return {key: row.value for key, row in first.items()}


def read_transcripts(path: Path, encoding: str = "auto") -> dict[str, list[str]]:
    """The words as written. An id alone is an empty transcript."""
    return {key: value.split() for key, value in read_table(path, encoding).items()}


def write_table(path: Path, mapping: Mapping[str, object]) -> None:
    """In Kaldi's order: Python sorts by code point, as `LC_ALL=C sort` does with UTF-8."""
    lines = (f"{key} {mapping[key]}".rstrip(" ") + "\n" for key in sorted(mapping))
    path.write_text("".join(lines), encoding="utf-8", newline="")
