"""Sheets as spreadsheets and people save them: CSV with any usual separator, TSV, or xlsx."""

import csv
import datetime
import re
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from l2asr._errors import UserError, file_error
from l2asr._formats.text import MAX_FILE_BYTES, read_text

_SEPARATORS = "\t,;|"
_HEADER_WITHIN = 50  # rows
_DATE = "\x01"  # marks a cell that Excel took for a date; no text that is read can hold it

Rows = list[tuple[int, list[str]]]


class NoHeader(UserError):
    """The file may be some other table, and not the sheet that was looked for."""


@dataclass(frozen=True)
class Columns:
    names: Mapping[str, Sequence[str]]  # each column, and the other names that it goes by
    required: Sequence[str]

    def locate(self, cells: list[str]) -> dict[str, list[int]]:
        """Where each column is: under its own name if that is there, or else under another."""
        labels = [_label(cell) for cell in cells]
        places = {
            name: [i for i, label in enumerate(labels) if label == name]
            or [i for i, label in enumerate(labels) if label in others]
            for name, others in self.names.items()
        }
        return {name: found for name, found in places.items() if found}

    def count_required(self, cells: list[str]) -> int:
        return len(self.locate(cells).keys() & set(self.required))


def _label(cell: str) -> str:
    """`Speaker_ID` and `Grade (1-5)` become `speakerid` and `grade`."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", unicodedata.normalize("NFKC", cell)).casefold()


def read_sheet(
    path: Path, columns: Columns, encoding: str, report: Callable[[UserError], None]
) -> list[tuple[int, dict[str, str]]]:
    """The rows below the header, as text, each with its line. A faulty row goes to `report`."""
    rows = _workbook_rows(path, columns) if _is_workbook(path) else _text_rows(path, columns, encoding)
    start = max(range(len(rows[:_HEADER_WITHIN])), key=lambda i: columns.count_required(rows[i][1]), default=0)
    header_line, header = rows[start] if rows else (1, [])
    places = columns.locate(header)
    if absent := [name for name in columns.required if name not in places]:
        problem = f"no header names the column{'s' * (len(absent) > 1)} {', '.join(absent)}"
        remedy = f"Begin with the header {','.join(columns.required)}, parted by commas, semicolons or tabs"
        raise NoHeader(str(file_error(path, header_line, problem, remedy)))
    for name, found in places.items():
        if len(found) > 1:
            problem = f"{header[found[0]]!r} and {header[found[1]]!r} could both be the column {name}"
            raise file_error(path, header_line, problem, f"Call just one of them {name}")
    records = []
    for line, cells in rows[start + 1 :]:
        padded = cells + [""] * len(header)
        record = {name: padded[places[name][0]].strip() if name in places else "" for name in columns.names}
        if any(cell.strip() for cell in cells[len(header) :]):
            problem = f"the row has {len(cells)} cells, and the header {len(header)}"
            report(file_error(path, line, problem, "Put quotation marks around text that holds the separator"))
        elif dated := [name for name, value in record.items() if value == _DATE]:
            problem = f"the spreadsheet has turned the {dated[0]} into a date"
            report(file_error(path, line, problem, "Format the column as text, and type it again"))
        elif any(record.values()) and cells != header:
            records.append((line, record))
    return records


def _is_workbook(path: Path) -> bool:
    with path.open("rb") as stream:
        head = stream.read(4)
    if head == b"\xd0\xcf\x11\xe0" or path.suffix.lower() in (".ods", ".numbers"):
        problem = "this kind of workbook is not read, nor is one with a password"
        raise file_error(path, None, problem, "Save it as .xlsx or CSV")
    return head == b"PK\x03\x04"


def _text_rows(path: Path, columns: Columns, encoding: str) -> Rows:
    text = read_text(path, encoding)
    top = [line[:10_000] for line in text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN]]

    def header_quality(separator: str) -> int:
        return max(columns.count_required(line.split(separator)) for line in top)

    separator = max(_SEPARATORS, key=header_quality)
    if header_quality(separator) < len(columns.required):
        return [(number, line.split(separator)) for number, line in enumerate(top, 1)]
    try:
        return list(_quoted_rows(path, text, separator, len(columns.required)))
    except UserError:
        if separator != "\t":
            raise
    # Programs that write tabs often leave quotation marks as they are.
    return [(number, line.split("\t")) for number, line in enumerate(text.split("\n"), 1)]


def _swallows_rows(lines: list[str], cells: list[str], separator: str, least_cells: int) -> bool:
    """Of a row that spans lines. A line break in a cell is fine, unless a stray quotation mark made it one."""
    try:
        list(csv.reader([f"{line}\n" for line in lines], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:  # the mark that ended the cell is inside another one, or there is none
        return True
    # In prose a space follows a comma.
    parting = re.compile(re.escape(separator) + "(?! )" * (separator != "\t"))
    like_rows = all(len(parting.findall(line)) >= max(least_cells - 1, 1) for line in lines if line.strip())
    names_a_file = re.compile(rf"\n.*\w\.[A-Za-z]\w\w+\s*[{separator}\n]")
    return like_rows or any(map(names_a_file.search, cells))


def _quoted_rows(path: Path, text: str, separator: str, least_cells: int) -> Iterator[tuple[int, list[str]]]:
    lines = [*text.split("\n"), ""]  # so that a mark which is left open in the last row spans lines too
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            spanned = lines[line - 1 : reader.line_num]
            if len(spanned) > 1 and _swallows_rows(spanned, cells, separator, least_cells):
                raise file_error(path, line, "a quotation mark is not closed", "Close it, or remove it")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        problem = f"a cell is longer than the limit of {csv.field_size_limit():,} characters"
        raise file_error(path, line, problem, "Look for a quotation mark that is not closed") from None


def _workbook_rows(path: Path, columns: Columns) -> Rows:
    """Of the one worksheet that has the header."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES // 5:
                problem = f"the workbook unpacks to more than the limit of {MAX_FILE_BYTES // 5 // 10**6} MB"
                raise file_error(path, None, problem, "Save it as CSV")
        with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(stream, data_only=True, read_only=True)
            sheets = {sheet.title: _sheet_rows(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"}
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        LookupError,
        ValueError,
        TypeError,
        SyntaxError,
        OSError,
    ):
        raise file_error(path, None, "the workbook is damaged", "Save it again as .xlsx or CSV") from None
    quality = {
        title: max((columns.count_required(cells) for _, cells in rows[:_HEADER_WITHIN]), default=0)
        for title, rows in sheets.items()
    }
    if len(complete := [title for title in sheets if quality[title] == len(columns.required)]) > 1:
        problem = f"the worksheets {complete[0]!r} and {complete[1]!r} both have the header"
        raise file_error(path, None, problem, "Put all rows on one of them")
    return sheets[max(sheets, key=quality.__getitem__)] if sheets else []


def _sheet_rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # some programs state a wrong size
    rows = [(n, [_cell_text(cell) for cell in row]) for n, row in enumerate(sheet.iter_rows(), 1) if row]
    width = max((len(cells) for _, cells in rows), default=0)
    return [(number, cells + [""] * (width - len(cells))) for number, cells in rows if any(cells)]


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return _DATE
    if isinstance(value, int | float) and not isinstance(value, bool) and float(value).is_integer():
        # The number 7 in the format 000 is shown, and meant, as 007.
        return str(int(value)).zfill(len(cell.number_format) if set(cell.number_format) == {"0"} else 1)
    return "" if value is None else re.sub("_x000D_|[\ufeff\u200b]", "", str(value))
