"""A table of text, and its form in a terminal."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

_FIGURE = re.compile(r"\[?[-+<]?\d[-+\d.,e%()\[\] ]*|-?inf|-|")


class Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]

    @property
    def numeric(self) -> list[bool]:
        return [all(_FIGURE.fullmatch(row[at]) for row in self.rows) for at in range(len(self.header))]


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def as_text(table: Table) -> str:
    lines: Sequence[list[str]] = [table.header, *table.rows]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    numeric = table.numeric

    def padded(cell: str, at: int) -> str:
        padding = " " * (widths[at] - _width(cell))
        return padding + cell if numeric[at] else cell + padding

    return "\n".join("  ".join(padded(cell, at) for at, cell in enumerate(row)).rstrip() for row in lines)
