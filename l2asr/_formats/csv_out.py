"""CSV files in which a spreadsheet runs no formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from l2asr._formats.versioned import write_text_whole

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|\t")
_QUOTED_ENDING = re.compile(r"'-[A-Za-z]+'(?!\w)")  # a teacher's '-ed', whose first mark is no guard


def _needs_guard(text: str) -> bool:
    """Text that would look as if it had a guard needs one too."""
    bare = text.lstrip("'")
    return bool(_FORMULA.match(bare)) and not _NUMBER.fullmatch(bare) and not _QUOTED_ENDING.match(text)


def without_guard(cell: str) -> str:
    """The text that `csv_text` was given for this cell, but for spaces at its start."""
    is_guarded = cell.startswith("'") and not _QUOTED_ENDING.match(cell) and _needs_guard(cell[1:])
    return cell[1:].lstrip() if is_guarded else cell


def _as_text(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    text = re.sub("\r\n?", "\n", cell)  # csv leaves a lone \r unquoted, and it would start a new row
    if not _needs_guard(text):
        return text
    return f"' {text}" if _QUOTED_ENDING.match(f"'{text}") else f"'{text}"


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]], separator: str = ",") -> str:
    """Text that would start a formula gets an apostrophe in front. Numbers are left alone."""
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, lineterminator="\n").writerows(
        map(_as_text, row) for row in (header, *rows)
    )
    return buffer.getvalue()


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    write_text_whole(path, csv_text(header, rows))
