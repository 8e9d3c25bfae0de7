"""Reads a copy of learners.csv as a spreadsheet saved it, with every column that it has."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from l2asr._errors import UserError, file_error
from l2asr._formats.csv_out import without_guard
from l2asr._formats.sheet import Columns, NoHeader
from l2asr._formats.text import read_text
from l2asr._formats.workbook import Rows, is_workbook, read_worksheets
from l2asr._runtime.inputs.kept.record import ANSWER_ID
from l2asr._runtime.inputs.learner_sheet import RECORDING_COLUMNS

SHEET_NAME = "learners.csv"
_FIRST_RELEASE_HEADER = ("audio", "speaker", "transcript", "prompt", "grade", "scenario", "question", "time")
HEADER = (*_FIRST_RELEASE_HEADER, "exclude", "id", "version")
_COLUMNS = Columns({**dict.fromkeys(HEADER, ()), **RECORDING_COLUMNS.names, "exclude": ("excluded",)}, HEADER)
_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 50  # rows
_CODE_PAGES = (
    "cp1252", "cp932", "gb18030", "cp949", "cp950", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256",
    "cp1257", "cp1258", "cp874", "mac_roman", "cp850",
)  # fmt: skip


class Row(NamedTuple):
    line: int
    cells: dict[str, str]  # a column that the sheet or the row lacks is not among them
    fault: str = ""


class SavedSheet(NamedTuple):
    path: Path
    saved_at: float
    columns: list[str]
    rows: list[Row]
    separator: str
    is_unicode: bool  # if not, it may have lost letters


def read_saved_sheet(path: Path, encoding: str, known_texts: Collection[str]) -> SavedSheet:
    """`known_texts` are what its cells are likely to hold. They show which legacy encoding it has."""
    saved_at = path.stat().st_mtime
    if is_workbook(path):
        separator, is_unicode, tables = ",", True, [sheet.rows for sheet in read_worksheets(path)]
    else:
        data = path.read_bytes()
        text = _text(path, data, encoding, known_texts)
        is_unicode = not data.isascii() and (b"\x00" in data[:200] or data.decode(errors="ignore").encode() == data)
        if not text.strip():
            return SavedSheet(path, saved_at, [], [], ",", is_unicode)
        top = text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN]
        separator = max(_SEPARATORS, key=lambda mark: max(_COLUMNS.count_required(line.split(mark)) for line in top))
        tables = [_csv_lines(path, text, separator)]
    found = [table for lines in tables if (table := _table(path, lines))]
    if not found:
        remedy = "Put the header back in its first row, or remove the file"
        raise NoHeader(str(file_error(path, 1, "no header names the column id or audio", remedy)))
    columns = list(dict.fromkeys(column for header, _ in found for column in header if column))
    return SavedSheet(path, saved_at, columns, [row for _, rows in found for row in rows], separator, is_unicode)


def _text(path: Path, data: bytes, encoding: str, known_texts: Collection[str]) -> str:
    try:
        return read_text(path, encoding)
    except UserError:
        if data.isascii() or b"\x00" in data:
            raise
    words = {word for text in known_texts if not text.isascii() for word in text.split() if not word.isascii()}
    # Curly quotes are the same in many code pages, so letters count for more.
    weights = {word: 1 + 10 * any(c.isalpha() and not c.isascii() for c in word) for word in words}
    readings = [data.decode(codec, "replace") for codec in ("utf-8", *_CODE_PAGES)]
    # The first reading marks each letter that it cannot read, and so serves when nothing speaks for another.
    text = max(readings, key=lambda text: sum(weight for word, weight in weights.items() if word in text))
    return re.sub("\r*\n|\r", "\n", text.removeprefix("\ufeff"))


def _csv_lines(path: Path, text: str, separator: str) -> Rows:
    reader, lines, line = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), Rows(), 1
    open_quotation = "a quotation mark is not closed", "Close it, or remove it"
    try:
        for cells in reader:
            if any("\n" in cell and (ANSWER_ID.search(cell) or ".wav" in cell) for cell in cells):
                raise file_error(path, line, *open_quotation)
            lines.append((line, cells))
            line = reader.line_num + 1
    except csv.Error:
        raise file_error(path, line, *open_quotation) from None
    return lines


def _table(path: Path, lines: Rows) -> tuple[list[str], list[Row]] | None:
    top = range(len(lines[:_HEADER_WITHIN]))
    start = max(top, key=lambda at: _COLUMNS.count_required(lines[at][1]), default=None)
    if start is None or not (places := _COLUMNS.locate(lines[start][1])).keys() & {"id", "audio"}:
        return None
    header_line, labels = lines[start]
    header = list(map(_as_typed, labels))
    for name, found in places.items():
        header[found[0]] = name
        if len(found) > 1:
            problem = f"{labels[found[0]]!r} and {labels[found[1]]!r} could both be the column {name}"
            raise file_error(path, header_line, problem, f"Call just one of them {name}")
    header = ["" if "?" in name and header.count(name) > 1 else name for name in header]  # their letters are lost
    if twice := [name for name in header if name and header.count(name) > 1]:
        raise file_error(path, header_line, f"two columns are called {twice[0]!r}", "Rename one of them")
    return header, list(_rows(header, [(line, cells) for line, cells in lines[start + 1 :] if cells != labels]))


def _rows(header: list[str], lines: Rows) -> Iterator[Row]:
    for line, cells in lines:
        texts = list(map(_as_typed, cells))
        if not any(texts):
            continue
        named = {name: text for name, text in zip(header, texts, strict=False) if name}
        # A separator too many or too few shifts the later cells into the wrong columns.
        is_shifted = any(ANSWER_ID.fullmatch(text) for name, text in named.items() if name in HEADER and name != "id")
        is_cut = len(texts) < len(header) and any(name in HEADER for name in header[len(texts) :]) and "id" in header
        if is_shifted or is_cut or any(ANSWER_ID.fullmatch(text) for text in texts[len(header) :]):
            yield Row(line, named, "the row's cells do not fit the header")
        elif any(texts[len(header) :]) and named.get("id", "") == "":
            yield Row(line, named, "the row has more cells than the header")
        else:
            unnamed = [text for name, text in zip([*header, *[""] * len(texts)], texts, strict=False) if not name]
            yield Row(line, named | ({"": " ".join(filter(None, unnamed))} if any(unnamed) else {}))


def _as_typed(cell: str) -> str:
    return without_guard(unicodedata.normalize("NFC", cell).strip())
