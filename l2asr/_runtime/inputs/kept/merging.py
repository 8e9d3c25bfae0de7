"""Merges the teacher's edits of a sheet into the record.

Each row carries the version of its answer that it was written from. A cell is an edit if it holds something that the
answer has not held since then. So a row or a column that is missing changes nothing, and nor does an older copy.
"""

import functools
from contextlib import suppress
from pathlib import Path

from l2asr._errors import UserError
from l2asr._formats.numbers import parse_number
from l2asr._formats.sheet import Columns, read_sheet
from l2asr._problems import Problems
from l2asr._runtime.inputs.kept.damage import has_lost_letters, is_formula_error, is_saved_form
from l2asr._runtime.inputs.kept.found import RECORDINGS, Finder, is_as_recognised
from l2asr._runtime.inputs.kept.record import Answer, Record
from l2asr._runtime.inputs.kept.saved_sheet import HEADER, SHEET_NAME, Row, SavedSheet, read_saved_sheet

_EDITABLE = ("speaker", "transcript", "prompt", "grade", "exclude")
_LESSON_COLUMNS = Columns({"expression": ()}, required=("expression",))
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".numbers")


def sheets_in(folder: Path) -> list[Path]:
    """learners.csv, and then all that may be copies of it, the oldest first."""
    files = (path for path in folder.iterdir() if path.suffix.lower() in _SUFFIXES and path.is_file())
    sheets = [path for path in files if not path.name.lower().startswith((".", "~$", "lesson", "lexicon"))]
    return sorted(sheets, key=lambda path: (path.name != SHEET_NAME, path.stat().st_mtime, path.name))


def merge_sheet(record: Record, path: Path, encoding: str, problems: Problems) -> None:
    """Raises UserError or OSError if none of it can be merged. A row or a cell that cannot be draws a warning."""
    is_named = path.name.lower().startswith(Path(SHEET_NAME).stem)
    try:
        sheet = read_saved_sheet(path, encoding, _known_texts(record))
    except UserError:
        if is_named:  # any other table in the folder may be about anything
            raise
        return
    columns = set(sheet.columns)
    if is_named or columns >= {"id", "version"} or columns >= {"audio", "speaker", "transcript", "question"}:
        _Merger(record, sheet, problems).merge()


def checked_cell(column: str, text: str) -> str:
    """As the record holds it. Raises ValueError with the problem."""
    text = " ".join(text.split()) if column in HEADER else text
    if column == "speaker" and not text:
        raise ValueError("the speaker is empty")
    if column != "grade":
        return text
    try:
        grade = parse_number(text)
    except ValueError:
        grade = 0
    if grade is not None and not 1 <= grade <= 5:
        raise ValueError(f"the grade is {text!r}, and not a number from 1 to 5")
    return "" if grade is None else f"{grade:g}"


def _known_texts(record: Record) -> set[str]:
    texts = {value.text for answer in record.answers.values() for values in answer.history.values() for value in values}
    folders = (path.name for path in (record.folder / RECORDINGS).glob("*/"))  # the first release's, which hold names
    return {*texts, *record.added_columns, *folders}


class _Merger:
    def __init__(self, record: Record, sheet: SavedSheet, problems: Problems) -> None:
        self._record, self._sheet, self._problems, self._finder = record, sheet, problems, Finder(record)
        self._names = {column: self._true_column(column) for column in sheet.columns}
        self._outdated: list[int] = []  # lines

    def merge(self) -> None:
        record, sheet = self._record, self._sheet
        added = [name for name in self._names.values() if name not in HEADER]
        added = list(dict.fromkeys([*record.added_columns, *added]))
        separator = sheet.separator if sheet.path.name == SHEET_NAME and sheet.columns else record.separator
        if (separator, added) != (record.separator, record.added_columns):
            record.add("sheet", separator=separator, added_columns=added)
        # Whole names come first, so that a damaged one can be mended from them.
        for row in sorted(sheet.rows, key=lambda row: has_lost_letters(row.cells.get("speaker", ""), True, False)):
            self._merge_row(row)
        if self._outdated:
            problem = f"{len(self._outdated)} of its cells, the first on this line, have been corrected since this copy"
            outcome = f"The corrections stand. To undo one, open {SHEET_NAME} anew, or use the class page"
            self._problems.warn(sheet.path, min(self._outdated), problem, outcome)

    def _true_column(self, column: str) -> str:
        known = self._record.added_columns
        alike = [name for name in known if is_saved_form(column, name, self._sheet.is_unicode)]
        return alike[0] if len(alike) == 1 and column not in known else column

    def _warn(self, row: Row, problem: str, what: str) -> None:
        self._problems.warn(self._sheet.path, row.line, problem, f"{what} is not taken. Mend it, and save again")

    def _merge_row(self, row: Row) -> None:
        audio = row.cells.get("audio", "")
        by_id, by_audio = self._record.answers.get(row.cells.get("id", "").lower()), self._finder.known(audio)
        if row.fault:
            self._warn(row, row.fault, "The row")
        elif by_id and by_audio and by_id is not by_audio:
            self._warn(row, "the row's id and its audio are those of two answers", "The row")
        elif answer := by_id or by_audio:
            self._merge_cells(row, answer)
        elif file := self._finder.file(audio):
            self._finder.adopt(file, self._usable(row, self._cells(row), is_new=True))
        else:
            self._warn(row, "no answer has this row's id or audio", "The row")

    def _cells(self, row: Row) -> dict[str, str]:
        if "" in row.cells:
            self._warn(row, f"{row.cells[''][:40]!r} is in a column whose name is missing or lost", "It")
        cells = {self._names[column]: text for column, text in row.cells.items() if column}
        return {column: text for column, text in cells.items() if column not in ("id", "version", "audio", "time")}

    def _usable(self, row: Row, cells: dict[str, str], is_new: bool = False) -> dict[str, str]:
        """Of a new row, a damaged cell is better than none."""
        usable = {}
        for column, text in cells.items():
            try:
                if is_formula_error(text):
                    raise ValueError(f"the {column} is {text}, a spreadsheet's error")
                if not is_new and has_lost_letters(text, column == "speaker", self._sheet.is_unicode):
                    raise ValueError(f"the {column} {text[:40]!r} has lost letters, which CSV UTF-8 or xlsx would keep")
                usable[column] = checked_cell(column, text)
            except ValueError as fault:
                self._warn(row, str(fault), "It")
        return usable

    def _merge_cells(self, row: Row, answer: Answer) -> None:
        written = row.cells.get("version", "").replace(",", ".").partition(".")[0]
        has_version = written.isdecimal() and len(written) < 9 and int(written) <= answer.version
        is_first_release = answer.was_found and row.cells.get("id") != answer.id and not has_version
        given, edits, lacking = self._cells(row), {}, {}
        # Such a sheet may hold what that tutor heard, where the record starts with a correction.
        if is_first_release and self._is_less_corrected(given.get("transcript", ""), answer["transcript"]):
            given = {column: text for column, text in given.items() if column not in ("transcript", "grade")}
        for column, text in given.items():
            if text == answer[column] or is_first_release and not text:
                continue
            if is_first_release and column not in answer.history and column in HEADER:
                lacking[column] = text
            elif self._is_edit(row, answer, column, text, int(written) if has_version else 0):
                edits[column] = text
        for cells, corrected_at in ((lacking, None), (edits, self._sheet.saved_at)):
            if usable := {name: text for name, text in self._usable(row, cells).items() if text != answer[name]}:
                self._record.add("change", id=answer.id, cells=usable, corrected_at=corrected_at)

    def _is_edit(self, row: Row, answer: Answer, column: str, text: str, version: int) -> bool:
        *earlier, present = answer.texts_since(column, version)
        if column in HEADER and column not in _EDITABLE or is_saved_form(text, present, self._sheet.is_unicode):
            return False
        corrected_at = answer.latest(column).corrected_at
        if earlier and corrected_at is not None and self._sheet.saved_at < corrected_at:
            return False
        if any(is_saved_form(text, old, self._sheet.is_unicode) for old in earlier):
            self._outdated += [row.line] * (corrected_at is not None)
            return False
        return True

    def _is_less_corrected(self, transcript: str, other: str) -> bool:
        """The tutor wrote either bare capitals or an expression of the lesson. All else is a teacher's."""

        def rank(text: str) -> int:
            return 0 if is_as_recognised(text) else 1 if text in self._expressions else 2

        return bool(transcript) and rank(transcript) < rank(other)

    @functools.cached_property
    def _expressions(self) -> set[str]:
        with suppress(UserError, OSError):
            rows = read_sheet(self._record.folder / "lesson.csv", _LESSON_COLUMNS, "auto", lambda _: None)
            return {row["expression"] for _, row in rows}
        return set()
