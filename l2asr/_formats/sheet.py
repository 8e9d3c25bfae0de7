"""Sheets as spreadsheets and people save them: CSV with any usual separator, TSV, or xlsx."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from l2asr._errors import UserError, file_error
from l2asr._formats.text import read_text
from l2asr._formats.workbook import Cell, Rows, Worksheet, is_workbook, read_worksheets

_SEPARATORS = "\t,;|"
_HEADER_WITHIN = 50  # rows

Report = Callable[[UserError], None]


class NoHeader(UserError):
    """The file may be some other table, and not the sheet that was looked for."""


@dataclass(frozen=True)
class Columns:
    names: Mapping[str, Sequence[str]]  # each column, and the other names that it goes by
    required: Sequence[str]
    prose: Sequence[str] = ()  # those in which a workbook's number is read as it is shown, with its $ or %
    numbered: str = ""  # one that has a number in every row, by which a row can be told from a cell's second line

    def locate(self, cells: list[str]) -> dict[str, list[int]]:
        """Where each column is: under its own name if that is there, or else under another."""
        bracketed = {other for others in self.names.values() for other in others if "(" in other}
        labels = [whole if (whole := _folded(cell)) in bracketed else _label(cell) for cell in cells]
        places = {
            name: [i for i, label in enumerate(labels) if label == name]
            or [i for i, label in enumerate(labels) if label in others]
            for name, others in self.names.items()
        }
        return {name: found for name, found in places.items() if found}

    def count_required(self, cells: list[str]) -> int:
        return len(self.locate(cells).keys() & set(self.required))


class Table(NamedTuple):
    place: str  # the file, and the worksheet if there are several
    header_row: int
    order: list[str]  # the columns that were found, from the left
    records: list[tuple[int, dict[str, str]]]
    unread: list[str]  # the other columns that hold anything, as a message would name them


def _folded(cell: str) -> str:
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", cell)).casefold()


def _label(cell: str) -> str:
    """`Speaker_ID` and `Grade (1-5)` become `speakerid` and `grade`."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", unicodedata.normalize("NFKC", cell)).casefold()


def read_sheet(path: Path, columns: Columns, encoding: str, report: Report) -> list[tuple[int, dict[str, str]]]:
    """The rows below the header, as text, each with its line. A faulty row goes to `report`."""
    rows = _only_worksheet(path, columns) if is_workbook(path) else _text_rows(path, columns, encoding, by_row=False)
    return _table(str(path), rows, columns, report, takes_dates=False).records


def read_tables(path: Path, columns: Columns, encoding: str, report: Report, warn: Report) -> list[Table]:
    """For people who work in a spreadsheet: a table for each worksheet, with rows numbered as they are there.

    `warn` hears of each worksheet and column that is left out.
    """
    if not is_workbook(path):
        sheets = {str(path): _text_rows(path, columns, encoding, by_row=True)}
    else:
        sheets = _worksheets_with_header(path, columns, warn)
    tables = []
    for place, rows in sheets.items():
        tables.append(table := _table(place, rows, columns, report, takes_dates=True))
        for column in table.unread:
            problem = f"the column {column} is not read"
            warn(file_error(place, table.header_row, problem, "If it should be, check its name in the header"))
    return tables


def _header_quality(rows: Rows, columns: Columns) -> int:
    return max((columns.count_required(cells) for _, cells in rows[:_HEADER_WITHIN]), default=0)


def _only_worksheet(path: Path, columns: Columns) -> Rows:
    """The rows of the one that has the header."""
    sheets = [sheet for sheet in read_worksheets(path) if sheet.is_visible]
    if len(complete := [sheet for sheet in sheets if _has_header(sheet, columns)]) > 1:
        problem = f"the worksheets {complete[0].title!r} and {complete[1].title!r} both have the header"
        raise file_error(path, None, problem, "Put all rows on one of them")
    return max((sheet.rows for sheet in sheets), key=lambda rows: _header_quality(rows, columns), default=[])


def _has_header(sheet: Worksheet, columns: Columns) -> bool:
    return _header_quality(sheet.rows, columns) == len(columns.required)


def _worksheets_with_header(path: Path, columns: Columns, warn: Report) -> dict[str, Rows]:
    """By their places. If none has the header, the nearest is given, so that its error says what it lacks."""
    sheets = [sheet for sheet in read_worksheets(path, find_formulas=True) if sheet.rows]
    places = {sheet.title: f"{path}[{sheet.title}]" if len(sheets) > 1 else str(path) for sheet in sheets}
    visible = [sheet for sheet in sheets if sheet.is_visible]
    if not visible:
        return {str(path): []}
    nearest = max(visible, key=lambda sheet: _header_quality(sheet.rows, columns))
    chosen = [sheet for sheet in visible if _has_header(sheet, columns)] or [nearest]
    for sheet in (sheet for sheet in sheets if sheet not in chosen):
        if sheet.is_visible:
            cause, remedy = f"has no header with {', '.join(columns.required)}", "add the header"
        else:
            cause, remedy = "is hidden", "unhide it"
        problem = f"the worksheet is not read, because it {cause}"
        warn(file_error(places[sheet.title], None, problem, f"If it should be, {remedy}"))
    return {places[sheet.title]: sheet.rows for sheet in chosen}


def _table(place: str, rows: Rows, columns: Columns, report: Report, takes_dates: bool) -> Table:
    start = max(range(len(rows[:_HEADER_WITHIN])), key=lambda i: columns.count_required(rows[i][1]), default=0)
    header_line, header = rows[start] if rows else (1, [])
    places = columns.locate(header)
    if absent := [name for name in columns.required if name not in places]:
        problem = f"no header names the column{'s' * (len(absent) > 1)} {', '.join(absent)}"
        remedy = f"Begin with the header {','.join(columns.required)}, parted by commas, semicolons or tabs"
        raise NoHeader(str(file_error(place, header_line, problem, remedy)))
    for name, found in places.items():
        if len(found) > 1:
            problem = f"{header[found[0]]!r} and {header[found[1]]!r} could both be the column {name}"
            raise file_error(place, header_line, problem, f"Call just one of them {name}")
    records, body = [], [(line, cells) for line, cells in rows[start + 1 :] if cells != header]
    for line, cells in body:
        padded = cells + [""] * len(header)
        found_cells = {name: padded[found[0]] for name, found in places.items()}
        record = {name: _text(found_cells.get(name, ""), name in columns.prose) for name in columns.names}
        dated = [name for name, cell in found_cells.items() if isinstance(cell, Cell) and cell.is_date]
        if any(cell.strip() for cell in cells[len(header) :]):
            problem = f"the row has {len(cells)} cells, and the header {len(header)}"
            report(file_error(place, line, problem, "Put quotation marks around text that holds the separator"))
        elif dated := [name for name in dated if not (takes_dates and name in columns.prose)]:
            problem = f"the spreadsheet has turned the {dated[0]} into a date"
            report(file_error(place, line, problem, "Format the column as text, and type it again"))
        elif any(record.values()):
            records.append((line, record))
    filled = {at for _, cells in body for at, cell in enumerate(cells[: len(header)]) if cell.strip()}
    unread = [_column_name(header, at) for at in sorted(filled - {found[0] for found in places.values()})]
    return Table(place, header_line, sorted(places, key=places.__getitem__), records, unread)


def _text(cell: str, is_prose: bool) -> str:
    return (cell.shown if is_prose and isinstance(cell, Cell) else cell).strip()


def _column_name(header: list[str], at: int) -> str:
    letters = chr(ord("A") + at // 26 - 1) * (at >= 26) + chr(ord("A") + at % 26)
    return repr(header[at].strip()) if header[at].strip() else f"{letters}, which has no name,"


def _text_rows(path: Path, columns: Columns, encoding: str, by_row: bool) -> Rows:
    """Numbered by line, or `by_row`, where a cell with line breaks counts once."""
    text = read_text(path, encoding)
    top = [line[:10_000] for line in text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN]]

    def header_quality(separator: str) -> int:
        return max(columns.count_required(line.split(separator)) for line in top)

    separator = max(_SEPARATORS, key=header_quality)
    if header_quality(separator) < len(columns.required):
        return [(number, line.split(separator)) for number, line in enumerate(top, 1)]
    header = max((line.split(separator) for line in top), key=columns.count_required)
    layout = _Layout(separator, len(columns.required), columns.locate(header).get(columns.numbered, [None])[0])
    try:
        return list(_quoted_rows(path, text, layout, by_row))
    except UserError:
        if separator != "\t":
            raise
    # Programs that write tabs often leave quotation marks as they are.
    return [(number, line.split("\t")) for number, line in enumerate(text.split("\n"), 1)]


class _Layout(NamedTuple):
    separator: str
    least_cells: int
    number_place: int | None


def _cells_of(line: str, separator: str) -> list[str]:
    """Of one line by itself. In prose a space follows a comma, so that one parts no cells."""
    return [cell.strip('"') for cell in re.split(re.escape(separator) + "(?! )" * (separator != "\t"), line)]


def _swallows_rows(lines: list[str], cells: list[str], layout: _Layout) -> bool:
    """Of a row that spans lines. A line break in a cell is fine, unless a stray quotation mark made it one."""
    separator, least_cells, number_place = layout
    try:
        list(csv.reader([f"{line}\n" for line in lines], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:  # the mark that ended the cell is inside another one, or there is none
        return True
    if number_place is not None:
        # A swallowed row has its number in the right place, after a cell that is no number of a list.
        later = (_cells_of(line, separator)[max(number_place - 1, 0) : number_place + 1] for line in lines[1:])
        has_row = any(len(pair) > 1 and pair[1].isdigit() and not pair[0].isdigit() for pair in later)
        return has_row and lines[0].count(separator) >= number_place
    like_rows = all(len(_cells_of(line, separator)) >= max(least_cells, 2) for line in lines if line.strip())
    names_a_file = re.compile(rf"\n.*\w\.[A-Za-z]\w\w+\s*[{separator}\n]")
    return like_rows or any(map(names_a_file.search, cells))


def _quoted_rows(path: Path, text: str, layout: _Layout, by_row: bool) -> Iterator[tuple[int, list[str]]]:
    lines = [*text.split("\n"), ""]  # so that a mark which is left open in the last row spans lines too
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=layout.separator, skipinitialspace=True)
    done = 0  # lines
    line = 0 if by_row and re.match(r"sep=.\n", text) else 1  # Excel does not show that line
    try:
        for cells in reader:
            spanned = lines[done : reader.line_num]
            if len(spanned) > 1 and _swallows_rows(spanned, cells, layout):
                raise file_error(path, line, "a quotation mark is not closed", "Close it, or remove it")
            yield line, cells
            done = reader.line_num
            line = line + 1 if by_row else done + 1
    except csv.Error:
        problem = f"a cell is longer than the limit of {csv.field_size_limit():,} characters"
        raise file_error(path, line, problem, "Look for a quotation mark that is not closed") from None
