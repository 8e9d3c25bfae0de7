"""CSV files in which a spreadsheet runs no formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from l2asr._formats.versioned import write_text_whole

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")


def _as_text(cell: object) -> object:
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Text that would start a formula gets an apostrophe in front. Numbers are left alone."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_as_text, row) for row in (header, *rows))
    write_text_whole(path, buffer.getvalue())
