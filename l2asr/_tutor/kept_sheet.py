"""Keeps learners.csv in step with the record, and the record in step with what the teacher saves."""

import sys
import time
from pathlib import Path
from typing import NamedTuple

from l2asr._errors import UserError
from l2asr._formats.csv_out import csv_text
from l2asr._problems import Problems
from l2asr._runtime.inputs.kept.folder import listed_answers
from l2asr._runtime.inputs.kept.merging import merge_sheet, sheets_in
from l2asr._runtime.inputs.kept.record import Answer, Record
from l2asr._runtime.inputs.kept.saved_sheet import HEADER, SHEET_NAME
from l2asr._tutor.durable import finish_writing, keep_copy, write_aside

_SETTLING_SECONDS = 0.2  # a spreadsheet may still be writing a file that is younger
_MOST_TOLD = 10  # of one sheet's problems


class _State(NamedTuple):
    """It changes whenever a file is saved, replaced or made readable."""

    inode: int
    size: int
    modified: int
    changed: int


def _state(path: Path) -> _State | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return _State(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


class KeptSheet:
    """No method fails for a sheet that is locked or cannot be read. It is then left alone, and tried again."""

    def __init__(self, record: Record, encoding: str) -> None:
        self._record, self._encoding, self._path = record, encoding, record.folder / SHEET_NAME
        self._merged: dict[Path, _State | None] = {}  # each file, as it was when the record last had all of it
        self._refused: dict[Path, _State | None] = {}
        self._written: _State | None = None  # learners.csv, as the tutor last left it
        self._listed: set[str] = set()
        self._is_behind = True
        self._notices: dict[Path, list[str]] = {}

    @property
    def notices(self) -> list[str]:
        """What the teacher should know of the sheets as they were last saved."""
        return [notice for notices in self._notices.values() for notice in notices]

    def add(self, answer: Answer) -> None:
        """Usually this only adds a line."""
        if self._is_behind or answer.id in self._listed or not self._appended(answer):
            self.rewrite()

    def rewrite(self) -> None:
        self._is_behind = True
        self.refresh()

    def refresh(self) -> None:
        folder = self._record.folder
        try:
            self.merge()
            self._record.save()
            state = _state(self._path)
            if (self._is_behind or state != self._written) and state in (None, self._merged.get(self._path)):
                self._write(state)
            self._tell(folder, [])
        except OSError as error:
            problem = f"{error.filename or folder}: {error.strerror}"
            self._tell(folder, [f"{problem}. {SHEET_NAME} will be brought up to date once it can be written."])

    def merge(self) -> None:
        paths = sheets_in(self._record.folder)
        for gone in self._notices.keys() - {*paths, self._record.folder}:
            del self._notices[gone]
        for path in paths:
            if (state := _state(path)) not in (self._merged.get(path), self._refused.get(path)):
                self._merge_file(path, state)

    def _merge_file(self, path: Path, state: _State | None) -> None:
        if abs(time.time() - path.stat().st_mtime) < _SETTLING_SECONDS:
            time.sleep(_SETTLING_SECONDS)
        if _state(path) != state:
            return
        problems, waiting = Problems(), "Until then it is left as it is, and answers are still kept."
        try:
            merge_sheet(self._record, path, self._encoding, problems)
        except UserError as error:
            self._refused[path] = state
            self._tell(path, [f"{error} {waiting}"])
        except OSError as error:  # a lock may go with no change to the file
            self._tell(path, [f"{path}: {error.strerror}. Close it, or make it readable. {waiting}"])
        else:
            self._merged[path], self._is_behind = state, True
            told = problems.warnings[:_MOST_TOLD]
            if more := len(problems.warnings) - len(told):
                told.append(f"{path}: there are {more} more such problems.")
            if told and path == self._path:
                told.append(f"The sheet as you saved it is in {keep_copy(path, path.read_bytes())}.")
            self._tell(path, told)

    def _tell(self, path: Path, notices: list[str]) -> None:
        if notices != self._notices.get(path, []):
            for notice in notices:
                print(f"warning: {notice}", file=sys.stderr)
        self._notices[path] = notices

    def _row(self, answer: Answer) -> list[str]:
        facts = {"audio": answer.audio, "id": answer.id, "version": str(answer.version)}
        return [facts.get(column) or answer[column] for column in (*HEADER, *self._record.added_columns)]

    def _appended(self, answer: Answer) -> bool:
        line = csv_text(self._row(answer), [], self._record.separator).encode(errors="replace")
        try:
            if not self._written or _state(self._path) != self._written:
                return False
            with self._path.open("ab") as stream:
                stream.write(line)
            self._note_written(self._written.size + len(line))
        except OSError:
            return False
        self._listed.add(answer.id)
        return True

    def _write(self, state: _State | None) -> None:
        record, answers = self._record, listed_answers(self._record)
        text = csv_text([*HEADER, *record.added_columns], map(self._row, answers), record.separator)
        data = text.encode("utf-8-sig", errors="replace")  # Excel needs the mark to read UTF-8
        present = self._path.read_bytes() if state else b""
        if present != data:
            if state != self._written and not data.startswith(present):
                keep_copy(self._path, present)
            partial = write_aside(self._path, data)
            if _state(self._path) != state:  # the teacher has saved it again meanwhile
                return
            finish_writing(partial, self._path)
        self._note_written(len(data))
        self._listed, self._is_behind = {answer.id for answer in answers}, False

    def _note_written(self, size: int) -> None:
        """With another size, the teacher has saved it in the same instant, and it must be merged."""
        if (state := _state(self._path)) and state.size == size:
            self._written = self._merged[self._path] = state
