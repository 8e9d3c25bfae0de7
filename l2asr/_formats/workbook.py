"""The cells of an xlsx workbook, as text."""

import datetime
import re
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple

from l2asr._errors import file_error
from l2asr._formats.cell_formats import shown_moment, shown_number
from l2asr._formats.text import MAX_FILE_BYTES

# East Asia's built-in formats, which a workbook gives by number alone, and which openpyxl takes for plain numbers.
_EASTERN_FORMATS = dict.fromkeys((*range(27, 32), 36, *range(50, 59)), "mmmm d, yyyy") | {56: "mmmm d"}
_EASTERN_FORMATS |= dict.fromkeys(range(32, 36), "h:mm")


class Cell(str):
    """The text of a cell that holds more than text: its bare value, with what the spreadsheet shows of it."""

    shown: str
    is_date: bool

    def __new__(cls, bare: str, shown: str, is_date: bool = False) -> "Cell":
        cell = super().__new__(cls, bare)
        cell.shown, cell.is_date = shown, is_date
        return cell


NO_RESULT = "#FORMULA"  # shown for a formula that no spreadsheet has worked out
Rows = list[tuple[int, list[str]]]


class Worksheet(NamedTuple):
    title: str
    is_visible: bool
    rows: Rows


def is_workbook(path: Path) -> bool:
    with path.open("rb") as stream:
        head = stream.read(4)
    if head == b"\xd0\xcf\x11\xe0" or path.suffix.lower() in (".ods", ".numbers"):
        problem = "this kind of workbook is not read, nor is one with a password"
        raise file_error(path, None, problem, "Save it as .xlsx or CSV")
    return head == b"PK\x03\x04"


def read_worksheets(path: Path, find_formulas: bool = False) -> list[Worksheet]:
    """With `find_formulas`, which reads the file twice, a formula that has no result is NO_RESULT, not empty."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES // 5:
                problem = f"the workbook unpacks to more than the limit of {MAX_FILE_BYTES // 5 // 10**6} MB"
                raise file_error(path, None, problem, "Save it as CSV")
        with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
            typed = openpyxl.load_workbook(stream, read_only=True).worksheets if find_formulas else []
            formulas = {sheet.title: _formulas(sheet) for sheet in typed}
            return [
                Worksheet(sheet.title, sheet.sheet_state == "visible", _rows(sheet, formulas.get(sheet.title, set())))
                for sheet in openpyxl.load_workbook(stream, data_only=True, read_only=True).worksheets
            ]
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


def _formulas(sheet: Any) -> set[tuple[int, int]]:
    sheet.reset_dimensions()
    return {(cell.row, cell.column) for row in sheet.iter_rows() for cell in row if cell.data_type == "f"}


def _rows(sheet: Any, formulas: set[tuple[int, int]]) -> Rows:
    sheet.reset_dimensions()  # some programs state a wrong size
    rows = [
        (number, [_cell_text(cell, (number, column) in formulas) for column, cell in enumerate(row, 1)])
        for number, row in enumerate(sheet.iter_rows(), 1)
    ]
    width = max((len(cells) for _, cells in rows), default=0)
    return [(number, cells + [""] * (width - len(cells))) for number, cells in rows if any(cells)]


def _cell_text(cell: Any, is_formula: bool) -> str:
    from openpyxl.utils.datetime import from_excel

    value = cell.value
    if value is None:
        return NO_RESULT if is_formula and cell.data_type == "n" else ""
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        shown = shown_moment(value, cell.number_format)
        return Cell(shown or str(value), shown, is_date=True)
    if isinstance(value, int | float) and not isinstance(value, bool):
        code, bare = cell.number_format, str(value)
        if float(value).is_integer():  # the number 7 in the format 000 is shown, and meant, as 007
            bare = str(int(value)).zfill(len(code) if set(code) == {"0"} else 1)
        if code == "General" and (eastern := _EASTERN_FORMATS.get(cell.style_array.numFmtId)) and 0 <= value < 1e6:
            return Cell(bare, shown_moment(from_excel(value), eastern))
        return Cell(bare, shown_number(value, code))
    return re.sub("_x000D_|[\ufeff\u200b]", "", str(value))
